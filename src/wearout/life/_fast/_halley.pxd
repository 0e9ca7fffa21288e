from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from wearout.life._fast._estimate cimport Estimate
from wearout.life._likelihood._structs cimport Model, Rows


cdef extern from *:
    int __builtin_ctzll(uint64_t) nogil

cdef enum:
    MAX_PASSES = 10


cdef inline double origin_of(const Rows* rows) noexcept nogil:
    """The age of the first failed row, from which y is measured; zero if none will serve."""
    cdef Py_ssize_t i, first = 0
    cdef uint64_t flags = 0
    if rows.n >= 8:  # Eight at once, since a branch on each is often mispredicted.
        memcpy(&flags, rows.failed, 8)
        first = __builtin_ctzll(flags) >> 3 if flags else 8
    for i in range(first, rows.n):
        if rows.failed[i] and (not rows.count or rows.count[i] > 0):
            return rows.time[i] if 1e-290 < rows.time[i] < 1e290 else 0
    return 0


cdef inline bint is_ordinary(bint log_axis, double low, double high) noexcept nogil:
    """Times of zero, and ratios that overflow, give a y outside these limits."""
    if log_axis:
        return -700 < low and high < 700
    return -1 + 1e-15 < low and high < 1e6


cdef bint solve_quickly(
    const Rows* rows, const Model* model, double* scratch, Estimate* out) noexcept nogil
