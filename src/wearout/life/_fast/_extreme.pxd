from wearout.life._fast._estimate cimport Estimate
from wearout.life._fast._layout cimport Layout
from wearout.life._likelihood._structs cimport Model

cdef struct Cumulants:
    double first, second, third, fourth


cdef inline Cumulants cumulants(const double* sums, double mean) noexcept nogil:
    """From sums of powers about a point from which the failures' mean lies at `mean`."""
    cdef double scale = 1 / sums[0]
    cdef double m1 = sums[1] * scale, m2 = sums[2] * scale
    cdef double m3 = sums[3] * scale, m4 = sums[4] * scale
    cdef double square = m1 * m1, variance = m2 - square
    return Cumulants(
        m1 - mean, variance, m3 - m1 * (3 * m2 - 2 * square),
        m4 - 4 * m1 * m3 + square * (6 * m2 - 3 * square) - 3 * variance * variance)


cdef unsigned solve_extreme(
    const Layout* sets, unsigned live, const Model* model, Estimate* out) noexcept nogil
