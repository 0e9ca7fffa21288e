from libc.math cimport fabs
from libc.stdint cimport uint64_t, uintptr_t
from libc.string cimport memcpy

from wearout._core._numeric._simd cimport PRECISE, Precision, Summary, passes
from wearout.life._likelihood._structs cimport Model, Rows


cdef extern from *:
    int __builtin_ctzll(uint64_t) nogil
    void __builtin_prefetch(const void*, int, int) nogil

cdef enum:
    MAX_PASSES = 10
    LINE = 8  # numbers in a cache line, on which each list begins
    LISTS = 8  # the most that one data set has

# A data set as lists of positions y = log(age / origin), or age / origin - 1, for the passes.
cdef struct Layout:
    double origin
    Precision precision  # PRECISE, or SINGLE if y holds floats
    # The exact and running rows.
    Py_ssize_t n
    void* y
    const unsigned char* failed
    const double* count
    Summary summary
    # The failures in intervals.
    Py_ssize_t spans
    const double* lower
    const double* upper
    const double* span_count
    double narrowest
    bint is_one_age  # whether one age of failure fits all rows, where some are intervals
    # Every row's entry, if some are late.
    Py_ssize_t entries
    const double* entry
    const double* entry_count
    double exposure  # the sum of y - entry; beyond 1e8 if a unit was seen to work from new
    # Of all rows, with a failure in an interval spread over it. The squares are only a start.
    Summary whole
    const char* upcoming  # ages to fetch from memory while this data set is worked on
    Py_ssize_t upcoming_bytes


cdef inline Py_ssize_t room_for(const Rows* rows, Py_ssize_t n) noexcept nogil:
    """The scratch that `lay_out` takes for n rows of these kinds."""
    return (n + LINE - 1) // LINE * LINE * (LISTS if rows.upper else 3 if rows.entry else 2)


cdef inline double* aligned(double* scratch) noexcept nogil:
    """The start of the first cache line in it, at most LINE numbers on."""
    return <double*>((<uintptr_t>scratch + 63) & ~<uintptr_t>63)


cdef inline Py_ssize_t first_failure(const Rows* rows) noexcept nogil:
    """The first row with a failed unit, or -1."""
    cdef Py_ssize_t i, first = 0
    cdef uint64_t flags = 0
    if rows.n >= 8:  # Eight at once, since a branch on each is often mispredicted.
        memcpy(&flags, rows.failed, 8)
        first = __builtin_ctzll(flags) >> 3 if flags else 8
    for i in range(first, rows.n):
        if rows.failed[i] and (not rows.count or rows.count[i] > 0):
            return i
    return -1


cdef inline double origin_of(const Rows* rows) noexcept nogil:
    """The age of the first failed row, from which y is measured; zero if none will serve."""
    cdef Py_ssize_t i = first_failure(rows)
    cdef double age = 0 if i < 0 else rows.upper[i] if rows.upper else rows.time[i]
    return age if 1e-290 < age < 1e290 else 0


cdef inline bint is_ordinary(bint log_axis, double low, double high) noexcept nogil:
    """Times of zero, and ratios that overflow, give a y outside these limits."""
    if log_axis:
        return -700 < low and high < 700
    return -1 + 1e-15 < low and high < 1e6


cdef inline void begin_layout(
    const Rows* points, double origin, void* y, Layout* out,
) noexcept nogil:
    out.origin, out.precision, out.spans, out.entries = origin, PRECISE, 0, 0
    out.is_one_age = False
    out.n, out.y, out.failed, out.count = points.n, y, points.failed, points.count


cdef inline bint place_plain(
    const Rows* rows, bint log_axis, double origin, double* y, Layout* out,
) noexcept nogil:
    """All that `solve_extreme` needs of `lay_out`, for plain rows. It leaves `whole` unset."""
    if origin == 0:
        return False
    begin_layout(rows, origin, y, out)
    passes.summarize(rows.time, rows.failed, rows.count, rows.n, origin, log_axis, y, &out.summary)
    return is_ordinary(log_axis, out.summary.low, out.summary.high)


cdef inline int next_set(unsigned* left) noexcept nogil:
    """Take the lowest bit from a set of data sets."""
    cdef int k = __builtin_ctzll(left[0])
    left[0] &= left[0] - 1
    return k


cdef inline void fetch_upcoming(const Layout* data, int turn) noexcept nogil:
    """Half in each of the first two passes, which otherwise leave the memory idle. Ages in single
    precision may have only one."""
    cdef Py_ssize_t place = 64 * turn, turns = 2 if data.precision == PRECISE else 1
    while turn < turns and place < data.upcoming_bytes:
        __builtin_prefetch(data.upcoming + place, 0, 3)
        place += 64 * turns


cdef inline bint holds_in_single(
    const Layout* data, const Model* model, double b, double mean,
) noexcept nogil:
    """Whether single precision leaves an estimate within a thousandth of its standard error.

    That error is about 1 / sqrt(failures) in z. An exponential is out by up to 1e-5. A position is
    out by 2e-7 of its size, and a log by as much again of one. The normal law's sum of squares is
    out by 1e-7 of itself. All are taken at their worst, and doubled.
    """
    cdef double centre = b * fabs(mean)
    cdef double error = 1e-5 + 2e-7 * (b * model.log_axis + centre * (1 + centre))
    return 4 * error * error * data.summary.failures < 1e-6 and data.summary.units < 1e9


cdef bint lay_out(
    const Rows* rows, const Model* model, double origin, double* scratch, Layout* out,
) noexcept nogil
cdef bint lay_out_single(
    const Rows* rows, const float* narrow, const Model* model, double* scratch, Layout* out,
) noexcept nogil
