from wearout._core._newton cimport Outcome
from wearout._core._simd cimport EXTREME, NORMAL, Family, Sums
from wearout.life._structs cimport Axis, Model, Rows

cdef extern from *:
    """
    #define WO_LOG_ROOT_2PI 0.91893853320467274
    """
    const double LOG_ROOT_2PI "WO_LOG_ROOT_2PI"

# Rows of one kind.
cdef struct Part:
    Py_ssize_t n
    double* y
    double* weight
    double total, sum, top  # of the weights, of weight * y, and the largest y

# What decides whether a maximum exists. A row's life is known to lie between two bounds; a lower
# bound counts only if it is above the row's entry age.
cdef struct Bounds:
    double last_alive, first_dead  # the largest lower bound and the least upper one, as times
    double alive_then, dead_then   # the weight of the rows that have those very bounds
    double closed                  # the weight of exact rows and of intervals with two ends
    double from_new                # the weight of rows with a lower bound and no entry age

# One data set, sorted by kind of row. Failures have their mean near y = 0.
cdef struct Sample:
    Model model
    Axis axis
    Bounds bounds
    Part exact, running, entry, interval
    Part tail        # the rows that contribute log S: the running ones, and maybe the exact
    double* width    # of the intervals, whose y is the upper end; see interval_sums
    bint truncated   # whether any row entered late
    double units, squares, spread, jacobian


cdef inline void add_exact(
    Family family, double r, double total, double squares, double a, double b, Sums* sums,
) noexcept nogil:
    """Add the part of r exact failures' log density that is a polynomial in z.

    The rest is log b, and log S once (extreme value), twice (logistic) or not at all (normal).
    """
    cdef double z = b * total - a * r, zy = b * squares - a * total
    if family == NORMAL:
        sums.value -= 0.5 * (b * zy - a * z) + r * LOG_ROOT_2PI
        sums.first[0] -= z
        sums.first[1] -= zy
        sums.second[0] -= r
        sums.second[1] -= total
        sums.second[2] -= squares
    else:
        sums.value += z
        sums.first[0] += r
        sums.first[1] += total


cdef inline double least_a(const Sample* sample, double b) noexcept nogil:
    """An `a` above which no extreme-value term is large; a start for the search."""
    return b * sample.tail.top - 8 if sample.model.family == EXTREME and sample.tail.n else -1e300


cdef bint prepare(
    const Rows* rows, const Model* model, double* scratch, Sample* sample) noexcept nogil
cdef double position(const Sample* sample, double time) noexcept nogil
cdef double loglik(
    void* sample, const double* x, double* gradient, double* information,
    double* noise) noexcept nogil
cdef Outcome maximize_a(
    const Sample* sample, double* x, double* value, double* variance) noexcept nogil
cdef Outcome maximize_through(
    const Sample* sample, double y, double z, double* x, double* value,
    double* variance) noexcept nogil
