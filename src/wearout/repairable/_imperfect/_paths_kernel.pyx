"""Systems under imperfect repair, simulated from new.

From virtual age v, the next failure comes at the virtual age a for which rate (a^shape - v^shape)
is a standard exponential.
"""

from libc.math cimport NAN, exp, log

from wearout._core._numeric._random cimport (
    bitgen_t, bits_of, random_standard_exponential, random_standard_exponential_fill)
from wearout._core._numeric._simd cimport passes

import numpy as np


cdef inline void _raise(double* x, Py_ssize_t n, double power) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        x[i] = max(x[i], 1e-300)
    passes.log_ratio(x, n, 1, x)
    for i in range(n):
        x[i] *= power
    passes.exp(x, n, x)


def follow(
    generator, Py_ssize_t size, int kind, double level, double shape, double q,
    const double[::1] ages, Py_ssize_t most,
):
    """Over `size` systems, the sums of the integrated intensity and of the intensity at each of
    these rising ages. NaN at an age that some system takes over `most` failures to reach.

    The integrated intensity has the mean of the count, but is smooth in age, and exact at q = 1.
    Every system draws for its k-th failure in the k-th round, whether it needs to or not. So the
    same generator gives the same luck for any ages and parameters.
    """
    cdef bitgen_t* bits = bits_of(generator)
    cdef Py_ssize_t i, k, m = ages.shape[0], left = size if m else 0
    cdef double[:, ::1] out = np.zeros((2, m)), room = np.zeros((6, size))
    cdef Py_ssize_t[::1] passed = np.zeros(size, np.intp)
    cdef double* wait = &room[0, 0]
    cdef double* reached = &room[1, 0]
    cdef double* virtual = &room[2, 0]
    cdef double* power = &room[3, 0]
    cdef double* now = &room[4, 0]
    cdef double* spent = &room[5, 0]
    cdef double rate = exp(level), gap, age, term
    with nogil:
        for _ in range(most):
            if not left:
                break
            random_standard_exponential_fill(bits, size, wait)
            for i in range(size):
                reached[i] = min(power[i] + wait[i] / rate, 1e300)
            _raise(reached, size, 1 / shape)
            for i in range(size):
                gap, k = max(reached[i] - virtual[i], 0), passed[i]
                while k < m and ages[k] <= now[i] + gap:
                    age = virtual[i] + (ages[k] - now[i])
                    term = exp(shape * log(age))
                    out[0, k] += spent[i] + rate * (term - power[i])
                    out[1, k] += rate * shape * term / age
                    k += 1
                left -= k == m and passed[i] < m
                passed[i], now[i], spent[i] = k, now[i] + gap, spent[i] + wait[i]
                power[i] = virtual[i] = virtual[i] + q * gap if kind == 1 else q * reached[i]
            _raise(power, size, shape)
            for i in range(size):
                power[i] *= virtual[i] > 0
        for i in range(size if left else 0):
            out[:, passed[i]:] = NAN
    return np.asarray(out)


def draw(
    generator, int kind, double level, double shape, double q, const double[::1] limit,
    const double[::1] most, Py_ssize_t room,
):
    """The stretches of systems that run to an age `limit` or to their `most` failures: each one's
    length, failures and system. None if there are more than `room`."""
    cdef bitgen_t* bits = bits_of(generator)
    cdef double[:, ::1] out = np.empty((room, 3))
    cdef double rate = exp(level), virtual, now, gap, failures
    cdef Py_ssize_t i, n = 0
    with nogil:
        for i in range(limit.shape[0]):
            virtual = now = failures = 0
            while now < limit[i] and failures < most[i] and n < room:
                gap = exp(shape * log(virtual)) + random_standard_exponential(bits) / rate
                gap = max(exp(log(gap) / shape) - virtual, 1e-15 * virtual + 1e-200)
                out[n, 0], out[n, 1], out[n, 2] = min(gap, limit[i] - now), now + gap < limit[i], i
                virtual = virtual + q * gap if kind == 1 else q * (virtual + gap)
                now, failures, n = now + gap, failures + 1, n + 1
    return np.asarray(out)[:n].T if n < room else None
