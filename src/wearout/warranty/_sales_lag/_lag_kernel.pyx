"""The likelihood of a sales lag and a life, when silent units may be unsold or working.

The coordinates are the lag's, the life's, and an angle whose squared sine is the probability that
a sold unit is registered. Each batch's silent units have the probability
P(unsold) + P(not registered) P(sold and working).
"""

from libc.math cimport INFINITY, cos, exp, fabs, log, sin

from wearout._core._numeric._laws cimport AFTER, BY, FAMILY_MOST, JET, at
from wearout.life._likelihood cimport Joint

cdef enum:
    SIZE = 2 * FAMILY_MOST + 1


cdef class SalesLag(Joint):
    """`weight` is each window's silent units or, if `truncated`, its failures. `angle` is the held
    one, or NaN."""

    cdef const double[::1] window, weight
    cdef double registered
    cdef bint truncated

    def __init__(self, lag, life, window, weight, double registered, double angle, bint truncated):
        Joint.__init__(self, [lag, life], 1)
        self.window, self.weight, self.held[self.size - 1] = window, weight, angle
        self.registered, self.truncated = registered, truncated

    cdef double add_links(
        self, const double* x, double* gradient, double* information,
    ) noexcept nogil:
        cdef int i, j, n = self.size, last = n - 1, own = self.first[1]
        cdef double[JET] jet
        cdef double[SIZE] slope
        cdef double value = 0, angle = x[last], keep = cos(angle) * cos(angle)
        cdef double weight, sold, unsold, chance, bend
        cdef Py_ssize_t batch
        if self.registered > 0:
            value += self.registered * log(sin(angle) * sin(angle))
            gradient[last] += self.registered * 2 * cos(angle) / sin(angle)
            information[last * n + last] += 2 * self.registered / (sin(angle) * sin(angle))
        for batch in range(self.window.shape[0]):
            weight = -self.weight[batch] if self.truncated else self.weight[batch]
            if weight == 0:
                continue
            sold = exp(
                self.integrate(x, 0, 0, self.window[batch], BY if self.truncated else AFTER, True))
            self.chance(0, x, AFTER, self.window[batch], 0, jet)
            unsold = 0 if self.truncated else exp(jet[0])
            chance = unsold + keep * sold
            if not chance > 1e-250:
                return -INFINITY
            value += weight * log(chance)
            self.noise += 1e-13 * fabs(weight) * (1 + fabs(log(chance)))
            # From here on, these are the two shares in that chance.
            sold, unsold = sold / chance, unsold / chance
            slope[last] = -sin(2 * angle) * sold
            information[last * n + last] += weight * 2 * cos(2 * angle) * sold
            for i in range(last):
                slope[i] = keep * sold * self.slope[i]
                information[last * n + i] -= weight * slope[last] * self.slope[i]
                for j in range(i + 1):
                    bend = keep * sold * self.bend[i * n + j]
                    if i < own and unsold:
                        bend += (
                            unsold
                            * (jet[at(i + 1, j + 1)] + jet[at(i + 1, 0)] * jet[at(j + 1, 0)]))
                    information[i * n + j] -= weight * bend
                if i < own and unsold:
                    slope[i] += unsold * jet[at(i + 1, 0)]
            for i in range(n):
                gradient[i] += weight * slope[i]
                for j in range(i + 1):
                    information[i * n + j] += weight * slope[i] * slope[j]
        return value
