# What the life kernels share: the rows, the model to fit to them, and the record of a fit.

from libc.math cimport NAN, exp, log

from wearout._core._numeric._arrays cimport length, numbers
from wearout._core._numeric._laws cimport (
    LOG, LOG_ODDS, MINUS_LOG, MOST, NO_STANDARD, SAME, Family, Law, Link, Standard, law_of, size_of)
from wearout._core._numeric._simd cimport passes

# _status.py gives each a name and an explanation, in this order.
cdef enum Status:
    OK
    NO_FAILURES
    NO_SURVIVORS
    NO_SPREAD
    NO_TREND
    EARLY_LIFE_UNSEEN
    OUT_OF_RANGE
    NOT_CONVERGED
    INVALID
    TOO_FEW_FAILURES
    FALLING_LINE
    NO_PEAK
    THRESHOLD_FALLS
    THRESHOLD_RISES
    SECOND_PART_SOUND
    COLLINEAR
    FRACTION_UNSEEN

# The columns of Lifetimes. All but the first two may be null.
cdef struct Rows:
    Py_ssize_t n
    const double* time
    const unsigned char* failed
    const double* upper
    const double* count
    const double* entry
    const double* limit
    const double* weight

cdef struct Model:
    Law law
    const Family* family
    int own, size        # the number of the family's parameters, and of all
    double fixed[MOST]   # the held ones, as users know them; NaN for the rest
    # For the kernels that only a bare location-scale law has. Other laws have NO_STANDARD.
    Standard standard
    bint log_axis
    double mu, sigma     # held values, or NaN

# A fit's record holds the parameters; then a root L of the linked parameters' covariance L L',
# row by row, which unlike the covariance never squares the unit of time; and then these.
cdef struct Tally:
    double loglik, units, failures
    double extra  # a line's correlation, or with a threshold the age of the first failure

cdef enum:
    RECORD = MOST * (MOST + 1) + 4  # the most numbers in one


cdef inline Tally* tally_of(const Model* model, double* record) noexcept nogil:
    return <Tally*>(record + model.size * (model.size + 1))


cdef inline double to_link(Link link, double value) noexcept nogil:
    if link == SAME:
        return value
    if link == LOG_ODDS:
        return log(value / (1 - value))
    return log(value) if link == LOG else -log(value)


cdef inline double natural(Link link, double x) noexcept nogil:
    if link == SAME:
        return x
    return exp(x) if link == LOG else exp(-x) if link == MINUS_LOG else 1 / (1 + exp(-x))


cdef inline Model model_of(tuple specification) except *:
    """From `Model.specification`: a law's code, and its held values or else nothing."""
    cdef Model model
    cdef tuple fixed = specification[1]
    cdef int j
    model.law = law_of(specification[0])
    model.family = passes.describe(model.law.family)
    model.own = size_of(model.family)
    model.size = (
        model.own + (model.own + 1) * model.law.mixture + (model.law.threshold != 0)
        + model.law.defective + model.law.dead_on_arrival)
    for j in range(MOST):
        model.fixed[j] = fixed[j] if j < len(fixed) else NAN
    model.standard = model.family.standard if model.size == model.own else NO_STANDARD
    model.log_axis = not model.family.plain_axis
    model.mu, model.sigma = NAN, NAN if model.own > 1 else 1
    if fixed:
        model.mu = to_link(model.family.parameters[0].link, model.fixed[0])
        if model.own > 1:
            model.sigma = model.fixed[1]
            if model.family.parameters[1].link == MINUS_LOG:
                model.sigma = 1 / model.sigma
    return model


cdef inline Rows rows_of(tuple columns) noexcept:
    """The rows of a checked `Lifetimes`; a batch's data sets lie end to end."""
    return Rows(
        length(columns[0], 0), numbers(columns[0]), <const unsigned char*>numbers(columns[1]),
        numbers(columns[2]), numbers(columns[3]), numbers(columns[4]), numbers(columns[5]),
        numbers(columns[6]))


cdef inline Rows plain_rows(
    Py_ssize_t n, const double* time, const unsigned char* failed, const double* count,
) noexcept nogil:
    return Rows(n, time, failed, NULL, count, NULL, NULL, NULL)


cdef inline bint are_plain(const Rows* rows) noexcept nogil:
    """Whether they are exact and right-censored times, with counts at most."""
    return not (rows.upper or rows.entry or rows.limit or rows.weight)


cdef inline const double* from_row(const double* values, Py_ssize_t start) noexcept nogil:
    if values == NULL:
        return NULL
    return values + start


cdef inline Rows some_rows(const Rows* rows, Py_ssize_t start, Py_ssize_t n) noexcept nogil:
    return Rows(
        n, rows.time + start, rows.failed + start, from_row(rows.upper, start),
        from_row(rows.count, start), from_row(rows.entry, start), from_row(rows.limit, start),
        from_row(rows.weight, start))


cdef inline double failed_units(const Rows* rows) noexcept nogil:
    """An upper bound: the number of rows if there are no counts."""
    cdef double total = 0
    cdef Py_ssize_t i
    if not rows.count:
        return rows.n
    for i in range(rows.n):
        total += rows.count[i] * (rows.failed[i] != 0)
    return total
