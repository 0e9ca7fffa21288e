"""What a power law expects within stretches of age, with no difference of close numbers.

A stretch of width w in y expects exp(shape upper) k failures, where k = 1 - exp(-x) and
x = shape w. The derivatives of log k in the shape are g / shape and -h / shape^2, where
g = x / (exp(x) - 1) and h = g (g + x). Both go from 1 for a point to 0 for a stretch from new.
"""

from libc.string cimport memset

from wearout._core._numeric._arrays cimport numbers
from wearout._core._numeric._simd cimport passes


cdef Spans spans_of(windows) except *:
    """From contiguous `Windows` of y, which the caller keeps alive, or from None."""
    if windows is None:
        return Spans(NULL, NULL, NULL)
    return Spans(<const Py_ssize_t*>numbers(windows[0]), numbers(windows[1]), numbers(windows[2]))


cdef void shrink(
    const double* lower, const double* upper, int n, double shape, double* kept, double* rise,
) noexcept nogil:
    """k and g of each stretch."""
    cdef double[SPANS] fall, lost
    cdef double x, series
    cdef int i
    if n < 1:
        return
    for i in range(n):
        # Within these limits no product is denormal, and beyond them nothing changes.
        fall[i] = max(min(shape * (lower[i] - upper[i]), -1e-100), -200)
    passes.exp(fall, n, lost)
    for i in range(n):
        # Under 0.03 this series for 1 - exp(-x) is right to 2e-15, and so is the difference above.
        x = fall[i]
        series = -x * (1 + x * (1.0 / 2 + x * (1.0 / 6 + x * (1.0 / 24 + x * (1.0 / 120 + x * (
            1.0 / 720 + x * (1.0 / 5040)))))))
        kept[i], rise[i] = 1 - lost[i], series
        lost[i] *= -x
    for i in range(n):
        x, series = kept[i], rise[i]
        kept[i] = series if fall[i] > -0.03 else x
    passes.divide(lost, kept, n, rise)


cdef void expose(
    const Spans* windows, Py_ssize_t n, double shape, double origin, double* total, double* first,
    double* second,
) noexcept nogil:
    """For each of n systems, the sum of k exp(shape (upper - origin)) over its windows, and the
    first two derivatives of that in the shape."""
    cdef double[SPANS] size, kept, rise
    cdef Py_ssize_t system = 0, start = windows.first[0], stop = windows.first[n]
    cdef double term, mean, inverse = 1 / shape
    cdef const double* lower
    cdef const double* upper
    cdef int i, m
    memset(total, 0, n * sizeof(double))
    memset(first, 0, n * sizeof(double))
    memset(second, 0, n * sizeof(double))
    while start < stop:
        m, lower, upper = min(stop - start, SPANS), windows.lower + start, windows.upper + start
        shrink(lower, upper, m, shape, kept, rise)
        for i in range(m):
            size[i] = max(shape * (upper[i] - origin), -400)
        passes.exp(size, m, size)
        for i in range(m):
            while start + i >= windows.first[system + 1]:
                system += 1
            term, mean = size[i] * kept[i], upper[i] - origin + rise[i] * inverse
            total[system] += term
            first[system] += term * mean
            second[system] += term * (
                mean * mean - bend_of(rise[i], shape, upper[i] - lower[i]) * inverse * inverse)
        start += m
