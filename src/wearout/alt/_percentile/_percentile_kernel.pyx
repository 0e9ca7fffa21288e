"""Local minima of the levels' summed statistic, as a function of the regression coefficients."""

from libc.math cimport INFINITY, fabs, isfinite
from libc.string cimport memset

from wearout._core._numeric._newton cimport maximize, work_size
from wearout._core._numeric._subspace cimport expand, project
from wearout.alt._percentile._level_kernel cimport Level

import numpy as np


cdef class Total:
    """The coefficients are a row for each constraint, flattened. Level j is at design[j]."""

    cdef list levels
    cdef const double[:, ::1] design, basis
    cdef const double[::1] origin
    cdef double[::1] theta, slope, full
    cdef double[:, ::1] local
    cdef int r, p

    def __init__(self, levels, design):
        self.levels, self.design = list(levels), design
        self.r, self.p = (<Level>levels[0]).r, design.shape[1]
        self.theta, self.slope = np.empty((2, self.r * self.p))
        self.full, self.local = np.empty((self.r * self.p) ** 2), np.empty((3, self.r))

    cdef double _add(self, Level level, const double* x) noexcept nogil:
        """The gradient is exact, and the curvature a difference of gradients."""
        cdef double* xi = &self.local[0, 0]
        cdef double* slope = &self.local[1, 0]
        cdef double* moved = &self.local[2, 0]
        cdef int a, b, i, j, p = self.p, size = self.r * p
        cdef double value, step, bend
        for a in range(self.r):
            xi[a] = 0
            for i in range(p):
                xi[a] += x[i] * self.theta[a * p + i]
        value = level.deviance(xi, slope)
        for a in range(self.r if isfinite(value) else 0):
            # Downhill, and so away from the edge of the hull.
            step = level.bandwidth * (1e-4 if slope[a] < 0 else -1e-4)
            xi[a] += step
            level.deviance(xi, moved)
            xi[a] -= step
            for i in range(p):
                self.slope[a * p + i] -= slope[a] * x[i]
                for b in range(self.r):
                    bend = (moved[b] - slope[b]) / (2 * step) * x[i]
                    for j in range(p):
                        self.full[(a * p + i) * size + b * p + j] += bend * x[j]
                        self.full[(b * p + j) * size + a * p + i] += bend * x[j]
        return value

    cdef double _evaluate(
        self, const double* t, double* gradient, double* information, double* noise,
    ) noexcept:
        cdef int j, size = self.r * self.p, n = self.basis.shape[1]
        cdef double value = 0
        cdef Level level
        expand(&self.origin[0], &self.basis[0, 0], size, n, t, &self.theta[0])
        memset(&self.slope[0], 0, size * sizeof(double))
        memset(&self.full[0], 0, size * size * sizeof(double))
        noise[0] = 1e-11
        for j, level in enumerate(self.levels):
            value += self._add(level, &self.design[j, 0])
            noise[0] += 1e-14 * level.units
        project(&self.basis[0, 0], size, n, &self.slope[0], &self.full[0], gradient, information)
        # A touch of curvature keeps steps short on the plateaus between failures.
        for j in range(n):
            information[j * n + j] += 1e-4
        noise[0] += 1e-13 * fabs(value)
        return -value if value < INFINITY else -INFINITY

    def descend(self, origin, basis):
        """A local minimum over origin + basis @ t, from t = 0: its value and place."""
        cdef int n = basis.shape[1]
        cdef double[::1] scratch = np.zeros(n + n * n + work_size(n) + 1)
        cdef double* t = &scratch[0]
        cdef double value, noise
        self.origin, self.basis = origin, basis
        if n:
            maximize(_objective, <void*>self, n, t, &value, t + n, t + n + n * n)
        else:
            value = self._evaluate(t, t, t, &noise)
        return -value, origin + basis @ scratch.base[:n]


cdef double _objective(
    void* problem, const double* t, double* gradient, double* information, double* noise,
) noexcept with gil:
    return (<Total>problem)._evaluate(t, gradient, information, noise)
