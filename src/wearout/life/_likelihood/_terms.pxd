from wearout._core._numeric._laws cimport BETWEEN, BY, DENSITY, ON_ARRIVAL, Function
from wearout.life._likelihood._structs cimport Model, Rows

# The first five kinds of term are how a row ended, and are the first five Functions. The others
# are how it came to be seen, and have negative weights.
cdef enum:
    SEEN_BY = 5
    SEEN_BETWEEN
    SEEN_AFTER
    KINDS

# What decides whether a maximum exists. A row's life is known to lie between two bounds; a lower
# bound counts only if it is above the row's entry age.
cdef struct Bounds:
    double last_alive, first_dead  # the largest lower bound and the least upper one, as given
    double closed                  # the weight of exact rows and of intervals with two ends
    double from_new                # the weight of rows with a lower bound and no entry age

# One data set. Ages are measured from `origin` in multiples of `unit`, which puts the failures
# near position zero, so that a search does not depend on the caller's unit of time.
cdef struct Terms:
    Py_ssize_t start[KINDS + 1]  # of each kind
    double total[KINDS]          # of its weights
    double* age                  # the lower end of an interval, and otherwise the one end
    double* position             # its log, or with a threshold or on the plain axis, the same
    double* width                # of an interval
    double* weight
    Py_ssize_t* row
    double origin, unit
    double units, failures       # as counted, whatever the weights
    double mean_weight           # by which all weights have been divided
    Bounds bounds


cdef inline Function function_of(int kind) noexcept nogil:
    return <Function>(kind if kind <= ON_ARRIVAL else kind - ON_ARRIVAL)


cdef inline bint is_truncated(const Terms* terms) noexcept nogil:
    return terms.start[<int>SEEN_BY] < terms.start[<int>KINDS]


cdef inline double failed_weight(const Terms* terms) noexcept nogil:
    return terms.total[<int>DENSITY] + terms.total[<int>BY] + terms.total[<int>BETWEEN]


cdef inline Py_ssize_t room_for(const Rows* rows) noexcept nogil:
    """The numbers of scratch that `sort_rows` needs."""
    cdef Py_ssize_t terms = 1 + rows.n * (2 if rows.entry or rows.limit else 1)
    return terms * (5 if rows.upper or rows.limit else 4)


cdef bint sort_rows(
    const Rows* rows, const Model* model, double* scratch, Terms* terms) noexcept nogil
cdef double position_of(const Terms* terms, double age) noexcept nogil
cdef double span_of(const Terms* terms, Py_ssize_t i) noexcept nogil
cdef double middle_of(const Terms* terms, Py_ssize_t i) noexcept nogil
cdef bint is_stopped_by_failures(const Terms* terms) noexcept nogil
cdef bint stops_others(
    const Terms* terms, const double* stress, Py_ssize_t columns) noexcept nogil
