# The search for the maximum under the extreme-value law, for one data set or one vector lane.
#
# With a profiled out, b solves b k1 = 1, where k1, k2, ... are the cumulants of y under the
# weights exp(b y), and y is measured from the failures' mean.

from libc.math cimport fabs, isfinite, sqrt

from wearout.life._fast._estimate cimport Axis, Estimate, in_range, log_jacobian, report
from wearout.life._likelihood._structs cimport Model

cdef struct Cumulants:
    double first, second, third, fourth

cdef struct Search:
    double failures, mean
    double reach  # from the failures' mean to the greatest y
    double b, step
    Cumulants k


cdef inline bint begin(
    Search* search, double failures, double total, double squares, double high,
) noexcept nogil:
    """Start from the failures' sums of y and y^2. False if there may be no maximum."""
    cdef double scale = 1 / failures, mean = total * scale, reach = high - mean
    cdef double variance = max(squares * scale - mean * mean, 0.005 * reach * reach)
    search.failures, search.mean, search.reach, search.step = failures, mean, reach, 0
    # pi / sqrt(6) is the law's standard deviation. The root is above 1 / reach.
    search.b = 1 / min(sqrt(variance) * (1 / 1.28), reach)
    return reach > 1e-5 * (1 + fabs(mean))


cdef inline Cumulants cumulants(const double* sums, Py_ssize_t stride, double mean) noexcept nogil:
    """From sums of powers about a point from which the failures' mean lies at `mean`."""
    cdef double scale = 1 / sums[0]
    cdef double m1 = sums[stride] * scale, m2 = sums[2 * stride] * scale
    cdef double m3 = sums[3 * stride] * scale, m4 = sums[4 * stride] * scale
    cdef double square = m1 * m1, variance = m2 - square
    return Cumulants(
        m1 - mean, variance, m3 - m1 * (3 * m2 - 2 * square),
        m4 - 4 * m1 * m3 + square * (6 * m2 - 3 * square) - 3 * variance * variance)


cdef inline double step_from(double b, Cumulants k) noexcept nogil:
    """Householder's fourth-order step for the root of b k1(b) - 1, which is nearly linear."""
    cdef double c0 = b * k.first - 1, c1 = k.first + b * k.second
    cdef double c2 = k.second + 0.5 * b * k.third, c3 = 0.5 * k.third + b * k.fourth * (1.0 / 6)
    cdef double lead = c1 * c1 - c0 * c2
    return -c0 * lead / (c1 * (lead - c0 * c2) + c0 * c0 * c3)


cdef inline bint is_far(const Search* search) noexcept nogil:
    """Whether the step is so long that a single-precision pass should follow it."""
    return fabs(search.step) > 0.25 * search.b


cdef inline bint is_last(const Search* search) noexcept nogil:
    """A step of 3e-4 leaves errors of its fourth power in b and its cube in k2."""
    cdef double square = search.b * search.b
    return search.step * search.step * (1 + search.k.second * square) < 1e-7 * square


cdef inline void move(Search* search) noexcept nogil:
    search.b = search.b + search.step if search.step > -search.b else 1 / search.reach


cdef inline bint finish(
    const Search* search, const Model* model, bint free, Axis axis, double log_mean_power,
    double log_b, Estimate* out,
) noexcept nogil:
    """Take the last step, given the logs of the last pass's sum of exp(b y) over the failures, and
    of the final b. False if the data are too narrow for the digits that the passes keep."""
    cdef Cumulants k = search.k
    cdef double r = search.failures, step = search.step, b = search.b + step, share = 0
    cdef double a = log_mean_power + step * (k.first + step * (
        0.5 * k.second + step * (k.third + 0.25 * step * k.fourth) * (1.0 / 6)))
    if free:
        share = 1 / (r * (1 + b * b * (k.second + step * (k.third + 0.5 * step * k.fourth))))
    axis.base += axis.unit * search.mean
    report(axis, a, b, 1 / r + share, share * b, share * b * b, out)
    out.loglik = r * (log_b - a - 1) + log_jacobian(model, axis, r, 0)
    return search.b * search.reach < 1e4 and in_range(model, out) and isfinite(out.loglik)
