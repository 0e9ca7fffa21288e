"""The censored empirical likelihood of one stress level, under smoothed constraints.

Mass lies at the distinct failures y, and at infinity for the units that outlast them all. A
fraction q constrains the mean of G = K((xi - y) / h) - q to zero; NaN stands for the mean, y - xi.
"""

from libc.math cimport INFINITY, fabs, isnan, log

from wearout._core._numeric._multiplier cimport multiplier_work, solve_multiplier

import numpy as np


cdef inline double _smooth_step(double u, bint fourth, double* slope) noexcept nogil:
    """The integral of the Epanechnikov kernel, or of one of fourth order."""
    cdef double s = u * u
    if s >= 1:
        slope[0] = 0
        return u > 0
    if fourth:
        slope[0] = 105.0 / 64 * (1 - s * (5 - s * (7 - 3 * s)))
        return 0.5 + 105.0 / 64 * u * (1 - s * (5.0 / 3 - s * (1.4 - s * 3.0 / 7)))
    slope[0] = 0.75 * (1 - s)
    return 0.5 + u * (0.75 - 0.25 * s)


cdef class Level:
    """`censored[i]` units leave just before failure i, and the last entry after them all.

    `last` is infinite, or the end of observation at a level that never reaches its fraction:
    beyond it the data have nothing to say. One thread at a time may use a Level.
    """

    def __init__(
        self, y, failures, censored, fractions, double bandwidth, bint fourth, bint adjusted,
        double last,
    ):
        # Units that leave before the first failure say nothing.
        censored = np.append(0, censored[1:])
        self.y, self.failures, self.censored, self.fractions = y, failures, censored, fractions
        self.k, self.r, self.bandwidth = len(y), len(fractions), bandwidth
        self.fourth, self.adjusted, self.last = fourth, adjusted, last
        self.km, self.followed, self.mass, self.weight = np.empty((4, self.k + 1))
        self.g, self.slope, self.scaled = np.empty((3, self.k + 1, self.r))
        self.multiplier, self.work = np.zeros(self.r), np.empty(multiplier_work(self.r) + self.r)
        cdef double at_risk = failures.sum() + censored.sum(), alive = 1, followed = 1
        cdef Py_ssize_t i
        self.units = at_risk
        for i in range(self.k):
            followed *= 1 - self.censored[i] / at_risk
            at_risk -= self.censored[i]
            self.followed[i], self.km[i] = followed, alive * self.failures[i] / at_risk
            alive *= (at_risk - self.failures[i]) / at_risk
            at_risk -= self.failures[i]
        self.followed[self.k], self.km[self.k] = followed, alive
        self.whole = adjusted or np.isnan(fractions).any()

    cdef Py_ssize_t _constrain(self, const double* xi, double* tail) noexcept nogil:
        """Fill G. Points beyond every window join the tail, which changes no exact statistic.

        Returns the number of points before the tail, and its units in `tail`.
        """
        cdef Py_ssize_t i, n = 0
        cdef double reach = -INFINITY, q, scale = 1 / self.bandwidth
        cdef int a
        for a in range(self.r):
            reach = max(reach, xi[a] + self.bandwidth)
        tail[0] = self.units
        while n < self.k and (self.whole or self.y[n] < reach):
            tail[0] -= self.failures[n] + self.censored[n]
            n += 1
        for a in range(self.r):
            q = self.fractions[a]
            for i in range(n):
                if isnan(q):
                    self.g[i, a], self.slope[i, a] = self.y[i] - xi[a], -1
                else:
                    self.g[i, a] = _smooth_step(
                        (xi[a] - self.y[i]) * scale, self.fourth, &self.slope[i, a]) - q
                    self.slope[i, a] *= scale
            self.g[n, a], self.slope[n, a] = 0 if isnan(q) else -q, 0
        return n

    cdef double _fall(self, Py_ssize_t n, double tail) noexcept nogil:
        """Twice the fall in log-likelihood from the Kaplan-Meier masses to `mass`."""
        cdef double own = self.mass[n], best = 1, total = 0
        cdef Py_ssize_t i
        for i in range(n):
            best -= self.km[i]
        if tail > 1e-6:
            total = tail * log(best / own) if own > 0 else INFINITY
        for i in reversed(range(n)):
            own += self.mass[i]
            best += self.km[i]
            total += self.failures[i] * log(self.km[i] / self.mass[i])
            if self.censored[i] > 0:
                total += self.censored[i] * log(best / own) if own > 0 else INFINITY
        return 2 * total

    cdef double _exact(self, Py_ssize_t n, double tail) noexcept nogil:
        """EM from Kaplan-Meier: share the censored units out, then solve as for complete data."""
        cdef Py_ssize_t i
        cdef double alive, share, scale, moved
        cdef bint interleaved = False
        cdef int a
        self.mass[n] = 1
        for i in range(n):
            self.mass[i] = self.km[i]
            self.mass[n] -= self.km[i]
            interleaved |= self.censored[i] > 0
        self.mass[n] = self.mass[n] if tail > 1e-6 else 0
        for _ in range(1000):
            alive, share, moved = 1, 0, 0
            for i in range(n):
                share += self.censored[i] / alive
                self.weight[i] = self.failures[i] + self.mass[i] * share
                alive -= self.mass[i]
            self.weight[n] = tail + self.mass[n] * share if tail > 1e-6 else 0
            if not solve_multiplier(
                &self.g[0, 0], &self.weight[0], n + 1, self.r, &self.multiplier[0], &self.work[0],
            ):
                return INFINITY
            for i in range(n + 1):
                scale = 1
                for a in range(self.r):
                    scale += self.multiplier[a] * self.g[i, a]
                scale = self.weight[i] / (self.units * scale) if self.weight[i] > 0 else 0
                moved += fabs(scale - self.mass[i])
                self.mass[i] = scale
            if moved < 1e-11 or not interleaved:
                break
        return self._fall(n, tail)

    cdef double _adjusted(self, Py_ssize_t n, double tail) noexcept nogil:
        """The censoring is held at its Kaplan-Meier value, and the tail takes what is left."""
        cdef Py_ssize_t i
        cdef double scale
        cdef int a
        for i in range(n + 1):
            self.weight[i] = self.failures[i] if i < n else tail if tail > 1e-6 else 0
            for a in range(self.r):
                self.scaled[i, a] = self.g[i, a] / self.followed[i]
        if not solve_multiplier(
            &self.scaled[0, 0], &self.weight[0], n + 1, self.r, &self.multiplier[0], &self.work[0],
        ):
            return INFINITY
        self.mass[n] = 1
        for i in range(n):
            scale = 1
            for a in range(self.r):
                scale += self.multiplier[a] * self.scaled[i, a]
            self.mass[i] = self.km[i] / scale
            self.mass[n] -= self.mass[i]
        return self._fall(n, tail) if self.mass[n] > -1e-9 else INFINITY

    cdef double _plain(self, const double* xi, double* gradient) noexcept nogil:
        cdef double tail, value, fade, slope
        cdef Py_ssize_t i, n = self._constrain(xi, &tail)
        cdef int a
        value = self._adjusted(n, tail) if self.adjusted else self._exact(n, tail)
        for a in range(self.r):
            gradient[a] = 0
            for i in range(n):
                gradient[a] += 2 * self.units * self.multiplier[a] * self.mass[i] * self.slope[i, a]
        if self.last < INFINITY:
            fade = _smooth_step(1 - 2 * (xi[0] - self.last) / self.bandwidth, False, &slope)
            gradient[0] = gradient[0] * fade - 2 * value * slope / self.bandwidth
            value *= fade
        return value if value == value else INFINITY

    cdef double deviance(self, double* xi, double* gradient) noexcept nogil:
        """The statistic at these places, infinite outside the convex hull, and its gradient."""
        cdef double value, step = 1e-6 * self.bandwidth, place
        cdef double* unused = &self.work[multiplier_work(self.r)]
        cdef int a
        if self.adjusted:
            # The multiplier gives the slope only of the exact statistic.
            for a in range(self.r):
                place = xi[a]
                xi[a] = place + step
                value = self._plain(xi, unused)
                xi[a] = place - step
                gradient[a] = (value - self._plain(xi, unused)) / (2 * step)
                xi[a] = place
        return self._plain(xi, unused if self.adjusted else gradient)

    def tabulate(self, const double[::1] places):
        """The statistic at each place, for a level with one constraint."""
        cdef double[::1] out = np.empty(places.shape[0])
        cdef double slope
        cdef Py_ssize_t i
        with nogil:
            for i in range(places.shape[0]):
                out[i] = self._plain(&places[i], &slope)
        return out.base

    def masses(self, const double[::1] xi):
        """The constrained masses with the tail's last, and each one's G."""
        cdef double[::1] gradient = np.empty(self.r)
        whole, self.whole = self.whole, True
        self._plain(&xi[0], &gradient[0])
        self.whole = whole
        return np.array(self.mass), np.array(self.g)


cdef class Tabulated(Level):
    """A level whose statistic is the square of a root that is given at some places, with its slope.
    The root is a cubic between those, and straight beyond them."""

    cdef const double[::1] places, roots, slopes

    def __init__(self, places, roots, slopes, double error):
        self.places, self.roots, self.slopes = places, roots, slopes
        self.r, self.units, self.bandwidth = 1, 1, error

    cdef double _plain(self, const double* xi, double* gradient) noexcept nogil:
        cdef Py_ssize_t middle, low = 0, high = self.places.shape[0] - 1
        cdef double x = min(max(xi[0], self.places[low]), self.places[high])
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if self.places[middle] <= x else (low, middle)
        cdef double width = self.places[high] - self.places[low], u = (x - self.places[low]) / width
        cdef double mean = (self.roots[high] - self.roots[low]) / width, first = self.slopes[low]
        cdef double b = 3 * mean - 2 * first - self.slopes[high]
        cdef double c = first + self.slopes[high] - 2 * mean
        cdef double slope = first + u * (2 * b + 3 * u * c)
        cdef double root = self.roots[low] + width * u * (first + u * (b + u * c))
        root += slope * (xi[0] - x)
        gradient[0] = 2 * root * slope
        return root * root

    cdef double deviance(self, double* xi, double* gradient) noexcept nogil:
        return self._plain(xi, gradient)
