"""The chances that working units fail, under each scenario for their group's life."""

from libc.math cimport exp

from wearout._core._numeric._laws cimport Standard
from wearout._core._numeric._simd cimport MOST_SCENARIOS, Scenarios, passes

import numpy as np

cdef enum:
    BLOCK = 512  # rows, whose logs stay in the nearest cache

# The position of age zero. Times any slope that a fit can have, it is far into the lower tail.
cdef double NEW = -1e6


cdef void _positions(const double* age, Py_ssize_t n, double* y) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        y[i] = age[i] if age[i] > 0 else 1
    passes.log_ratio(y, n, 1, y)
    for i in range(n):
        y[i] = y[i] if age[i] > 0 else NEW


def chances(
    Standard family, const double[::1] age not None, const double[::1] end not None,
    const double[::1] count, const Py_ssize_t[::1] starts not None,
    const Py_ssize_t[::1] owner not None, const double[:, ::1] mu not None,
    const double[:, ::1] log_sigma not None, const double[:, ::1] share not None,
):
    """Each unit's risk of failing between `age` and `end`, and each scenario's expected failures.

    Row k of `mu`, `log_sigma` and `share` has scenarios for the units of the group owner[k], which
    are starts[g]:starts[g + 1]. A risk is the sum of the chances, by those shares.
    """
    cdef double[::1] risk = np.zeros(age.shape[0])
    cdef double[:, ::1] totals = np.zeros((mu.shape[0], mu.shape[1]))
    cdef double[MOST_SCENARIOS] a, b
    cdef double[BLOCK] y0, y1
    cdef Scenarios scenarios = Scenarios(min(mu.shape[1], <int>MOST_SCENARIOS), &a[0], &b[0])
    cdef Py_ssize_t k, q, first, n
    with nogil:
        for k in range(owner.shape[0]):
            for q in range(scenarios.n):
                b[q] = b[q - 1] if q and log_sigma[k, q] == log_sigma[k, q - 1] else (
                    exp(-log_sigma[k, q]))
                a[q] = b[q] * mu[k, q]
            first = starts[owner[k]]
            while first < starts[owner[k] + 1]:
                n = min(starts[owner[k] + 1] - first, <int>BLOCK)
                _positions(&age[first], n, y0)
                _positions(&end[first], n, y1)
                passes.chances(
                    family, y0, y1, NULL if count is None else &count[first], n, &scenarios,
                    &share[k, 0], &risk[first], &totals[k, 0])
                first += n
    return risk.base, totals.base
