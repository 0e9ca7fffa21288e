"""Distances from the uniform law of u = (age / end)^shape, with the unbiased shape.

The last three statistics are of the gaps, -log u, against the exponential law.
"""

from libc.math cimport expm1, log

from wearout._core._numeric._random cimport bitgen_t, bits_of, random_standard_exponential_fill
from wearout._core._numeric._simd cimport passes

import numpy as np

# In the order of STATISTICS in _goodness.py.
cdef enum:
    CRAMER_VON_MISES, ANDERSON_DARLING, KOLMOGOROV_SMIRNOV, KUIPER, WATSON
    LILLIEFORS, SHAPIRO_WILK, STEPHENS


cdef double _distance(int kind, const double* gaps, Py_ssize_t n, double* u) noexcept nogil:
    """`gaps` holds log(end / age) in falling order, so that u rises."""
    cdef double shape = 0, squares = 1 / (12.0 * n), mean = 0, above = 0, below = 0, total = 0, d
    cdef Py_ssize_t i
    for i in range(n):
        shape += gaps[i]
    if kind >= SHAPIRO_WILK:
        mean = shape / n
        for i in range(n):
            total += (gaps[i] / mean - 1) ** 2
        # Stephens' W* is Shapiro and Wilk's W of the gaps and one more of zero.
        if kind == STEPHENS:
            return n / ((n + 1) * total + n)
        return n * (1 - gaps[n - 1] / mean) ** 2 / ((n - 1) * total)
    shape = (n - (kind != LILLIEFORS)) / shape
    if kind == ANDERSON_DARLING:
        for i in range(n):
            d = shape * gaps[i]
            total += (2 * i + 1) * d - (2 * (n - i) - 1) * log(-expm1(-d))
        return total / n - n
    for i in range(n):
        u[i] = -shape * gaps[i]
    passes.exp(u, n, u)
    for i in range(n):
        d = u[i] - (i + 0.5) / n
        squares += d * d
        mean += d
        above, below = max(above, 0.5 / n + d), max(below, 0.5 / n - d)
    if kind == CRAMER_VON_MISES:
        return squares
    if kind == WATSON:
        return squares - mean * mean / n
    return above + below if kind == KUIPER else max(above, below)


def distances(int kind, const double[:, ::1] gaps):
    """That of each row."""
    cdef double[::1] u = np.empty(gaps.shape[1]), out = np.empty(gaps.shape[0])
    cdef Py_ssize_t i
    with nogil:
        for i in range(gaps.shape[0]):
            out[i] = _distance(kind, &gaps[i, 0], gaps.shape[1], &u[0])
    return np.asarray(out)


def null_distances(generator, Py_ssize_t size, int kind, Py_ssize_t n):
    """The gaps are exponential under any power law; their spacings give them already sorted."""
    cdef bitgen_t* bits = bits_of(generator)
    cdef double[::1] gaps = np.empty(n), u = np.empty(n), out = np.empty(size)
    cdef double total
    cdef Py_ssize_t i, k
    with nogil:
        for i in range(size):
            random_standard_exponential_fill(bits, n, &gaps[0])
            total = 0
            for k in reversed(range(n)):
                total += gaps[k] / (k + 1)
                gaps[k] = total
            out[i] = _distance(kind, &gaps[0], n, &u[0])
    return np.asarray(out)
