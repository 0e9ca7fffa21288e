"""Restricted maximum likelihood for straight paths with random intercept and slope.

A unit's own least-squares line is normal about the mean line, with covariance s^2 (L L' + V),
where V is its design's. The mean and s^2 are profiled out, leaving the triangle L.
"""

from libc.math cimport NAN, fabs, log, sqrt

from wearout._core._numeric._newton cimport EXHAUSTED, INFEASIBLE, maximize
from wearout._core._numeric._random cimport (
    bitgen_t, bits_of, random_standard_gamma, random_standard_normal)

import numpy as np

cdef struct Paths:
    Py_ssize_t n
    const double* lines   # intercept and slope
    const double* design  # V, as three numbers
    double squares, df    # of the residuals about the units' own lines
    double scale[2]       # of the rows of L
    double mean[2]
    double noise


cdef double _restricted(Paths* paths, const double* x) noexcept nogil:
    cdef double l0 = x[0] * paths.scale[0], l1 = x[1] * paths.scale[1], l2 = x[2] * paths.scale[1]
    cdef double p = 0, q = 0, s = 0, u = 0, v = 0, squares = 0, logs = 0, a, b, c, d, first, second
    cdef Py_ssize_t i
    for i in range(paths.n):
        a, b = l0 * l0 + paths.design[3 * i], l0 * l1 + paths.design[3 * i + 1]
        c = l1 * l1 + l2 * l2 + paths.design[3 * i + 2]
        d = a * c - b * b
        logs += log(d)
        a, b, c = c / d, -b / d, a / d
        first, second = paths.lines[2 * i] - paths.lines[0], paths.lines[2 * i + 1] - paths.lines[1]
        p, q, s = p + a, q + b, s + c
        u, v = u + a * first + b * second, v + b * first + c * second
        squares += first * (a * first + 2 * b * second) + c * second * second
    d = p * s - q * q
    first, second = (s * u - q * v) / d, (p * v - q * u) / d
    paths.mean[0], paths.mean[1] = paths.lines[0] + first, paths.lines[1] + second
    paths.noise = (paths.squares + squares - first * u - second * v) / (paths.df + 2 * paths.n - 2)
    return -0.5 * (logs + log(d) + (paths.df + 2 * paths.n - 2) * log(paths.noise))


cdef double _objective(
    void* problem, const double* x, double* gradient, double* information, double* noise,
) noexcept nogil:
    """Three variables of order one, so central differences are good to about 1e-8."""
    cdef Paths* paths = <Paths*>problem
    cdef double[3] y = [x[0], x[1], x[2]]
    cdef double[3] ahead
    cdef double value = _restricted(paths, y), behind, step = 1e-4
    cdef int i, j
    for i in range(3):
        y[i] = x[i] - step
        behind = _restricted(paths, y)
        y[i] = x[i] + step
        ahead[i] = _restricted(paths, y)
        gradient[i] = (ahead[i] - behind) / (2 * step)
        information[4 * i] = (2 * value - ahead[i] - behind) / (step * step)
        for j in range(i):
            y[j] = x[j] + step
            information[3 * i + j] = information[3 * j + i] = (
                (ahead[i] + ahead[j] - value - _restricted(paths, y)) / (step * step))
            y[j] = x[j]
        y[i] = x[i]
    noise[0] = 1e-13 * (fabs(value) + paths.df + paths.n)
    return value


cdef bint _fit(Paths* paths, double* out) noexcept nogil:
    """`out` gets the mean intercept and slope, their covariance's three entries, and s^2."""
    cdef double[3] x = [1, 0, 1]
    cdef double work[96]
    cdef double value, mean, l0, l1, l2
    cdef Py_ssize_t i
    cdef int k, outcome
    for k in range(2):
        mean = value = 0
        for i in range(paths.n):
            mean += paths.lines[2 * i + k] / paths.n
        for i in range(paths.n):
            value += (paths.lines[2 * i + k] - mean) * (paths.lines[2 * i + k] - mean)
        paths.scale[k] = sqrt(value / paths.n * paths.df / paths.squares + paths.design[2 * k])
    outcome = maximize(_objective, paths, 3, x, &value, work, work + 9)
    _restricted(paths, x)
    l0, l1, l2 = x[0] * paths.scale[0], x[1] * paths.scale[1], x[2] * paths.scale[1]
    out[0], out[1], out[5] = paths.mean[0], paths.mean[1], paths.noise
    out[2], out[3], out[4] = out[5] * l0 * l0, out[5] * l0 * l1, out[5] * (l1 * l1 + l2 * l2)
    return outcome != EXHAUSTED and outcome != INFEASIBLE


def fit_paths(const double[:, ::1] lines, const double[:, ::1] design, double squares, double df):
    """The six numbers of `_fit`, or None if the search failed."""
    cdef Paths paths = Paths(
        lines.shape[0], &lines[0, 0], &design[0, 0], squares, df, [0, 0], [0, 0], 0)
    cdef double[::1] out = np.empty(6)
    return out.base if _fit(&paths, &out[0]) else None


def resample_paths(generator, Py_ssize_t size, fitted, designs, double df):
    """Refits of paths drawn from the fitted model, as their sufficient statistics."""
    cdef bitgen_t* bits = bits_of(generator)
    cdef double[:, ::1] design = np.array(designs), out = np.empty((size, 6))
    cdef double[:, ::1] lines = np.empty((design.shape[0], 2))
    cdef double[::1] truth = np.array(fitted)
    cdef Paths paths = Paths(lines.shape[0], &lines[0, 0], &design[0, 0], 0, df, [0, 0], [0, 0], 0)
    cdef double first, mixed, second, draw
    cdef Py_ssize_t i, k
    with nogil:
        for k in range(size):
            for i in range(paths.n):
                first = sqrt(truth[2] + truth[5] * design[i, 0])
                mixed = (truth[3] + truth[5] * design[i, 1]) / first
                second = sqrt(max(truth[4] + truth[5] * design[i, 2] - mixed * mixed, 0))
                draw = random_standard_normal(bits)
                lines[i, 0] = truth[0] + first * draw
                lines[i, 1] = truth[1] + mixed * draw + second * random_standard_normal(bits)
            paths.squares = 2 * truth[5] * random_standard_gamma(bits, df / 2)
            if not _fit(&paths, &out[k, 0]):
                out[k, 0] = NAN
    return out.base
