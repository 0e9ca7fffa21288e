"""The likelihood of a sales lag and a life, when silent units may be unsold or working.

The variables are x = (a, b) of the lag, (a, b) of the life, and an angle whose squared sine is
the probability that a sold unit is registered. Each batch's silent units have the probability
P(unsold) + P(not registered) P(sold and working).
"""

cimport numpy as cnp
from libc.math cimport INFINITY, cos, fabs, log, sin
from libc.string cimport memset

from wearout._core._newton cimport CONVERGED, maximize
from wearout._core._simd cimport passes
from wearout._core._subspace cimport expand, project
from wearout.life._likelihood cimport loglik, prepare
from wearout.life._mle_kernel cimport model_of
from wearout.life._standard cimport log_bend, log_slope, probabilities, quantiles
from wearout.life._structs cimport Model, Rows, rows_of, scratch_size

import numpy as np

cnp.import_array()


cdef object _prepare(tuple columns, tuple specification, Sample* sample):
    cdef Rows rows = rows_of(columns)
    cdef Model model = model_of(specification)
    cdef double[::1] scratch = np.empty(scratch_size(&rows))
    prepare(&rows, &model, &scratch[0], sample)
    return scratch


cdef class Likelihood:
    """`weight` is each window's silent units or, if `truncated`, its failures."""

    def __init__(self, lag, life, window, weight, double registered, bint truncated):
        self.owned = _prepare(lag[0], lag[1], &self.lag), _prepare(life[0], life[1], &self.life)
        self.window, self.weight = window, weight
        self.registered, self.truncated = registered, truncated

    def use_rule(self, rule):
        self.rule, self.nodes = rule, np.empty((7, rule.shape[1]))

    def axes(self):
        """For the lag and the life: the log time at y = 0, and the spread of the observed y."""
        return (self.lag.axis.base, self.lag.spread), (self.life.axis.base, self.life.spread)

    cdef void integrate(
        self, const double* x, double window, bint failed, Chance* sold, Chance* unsold,
    ) noexcept nogil:
        """The chance of being sold within the window and then `failed` or not; and of no sale.

        The integral is over u = F(lag), so the nodes follow the lag's law. Derivatives are
        integrals too, of the lag's score and of the life's own derivatives.
        """
        cdef Py_ssize_t i, n = self.rule.shape[1]
        cdef double* u = &self.nodes[0, 0]
        cdef double* z = &self.nodes[1, 0]
        cdef double* hazard = &self.nodes[2, 0]
        cdef double* age = &self.nodes[3, 0]
        cdef double* dead = &self.nodes[4, 0]
        cdef double* alive = &self.nodes[5, 0]
        cdef double* rate = &self.nodes[6, 0]
        cdef double top = log(window), y = top - self.lag.axis.base, edge = x[1] * y - x[0]
        cdef double spread = 1 / x[1], life_spread = 1 / x[3], gone, left, h, k, f, g, s0, s1, v
        cdef Chance total
        memset(&total, 0, sizeof(Chance))
        memset(unsold, 0, sizeof(Chance))
        probabilities(self.lag.model.family, &edge, &gone, &left, &h, 1)
        f = left * h
        g = f * log_slope(self.lag.model.family, edge, h)
        unsold.value, unsold.slope[0], unsold.slope[1] = left, f, -f * y
        unsold.bend[0], unsold.bend[4], unsold.bend[5] = -g, g * y, -g * y * y

        for i in range(n):
            u[i], z[i] = max(gone * self.rule[0, i], 1e-300), left + gone * self.rule[1, i]
        quantiles(self.lag.model.family, u, z, hazard, n)
        for i in range(n):
            age[i] = (z[i] + x[0]) * spread - y
        passes.exp(age, n, age)
        for i in range(n):
            age[i] = max(1 - age[i], 1e-17)
        passes.log_ratio(age, n, 1, age)
        for i in range(n):
            u[i] = x[3] * (age[i] + top - self.life.axis.base) - x[2]
        probabilities(self.life.model.family, u, dead, alive, rate, n)

        for i in range(n):
            y, v = (z[i] + x[0]) * spread, (u[i] + x[2]) * life_spread
            k = gone * self.rule[2, i]
            f = k * alive[i] * rate[i] * (1 if failed else -1)
            g = f * log_slope(self.life.model.family, u[i], rate[i])
            k *= dead[i] if failed else alive[i]
            s0 = -log_slope(self.lag.model.family, z[i], hazard[i])
            s1 = spread - s0 * y
            h = log_bend(self.lag.model.family, hazard[i])
            total.value += k
            total.slope[0] += k * s0
            total.slope[1] += k * s1
            total.slope[2] -= f
            total.slope[3] += f * v
            total.bend[0] += k * (s0 * s0 + h)
            total.bend[4] += k * (s0 * s1 - h * y)
            total.bend[5] += k * (s1 * s1 + h * y * y - spread * spread)
            total.bend[8] -= f * s0
            total.bend[9] -= f * s1
            total.bend[10] += g
            total.bend[12] += f * v * s0
            total.bend[13] += f * v * s1
            total.bend[14] -= g * v
            total.bend[15] += g * v * v
        sold[0] = total

    cdef double _evaluate(
        self, const double* x, double* gradient, double* information, double* noise,
    ) noexcept nogil:
        cdef double block[4]
        cdef double slope[5]
        cdef double value = 0, part, weight, chance, keep = cos(x[4]) * cos(x[4]), rounding = 0
        cdef Chance sold, unsold
        cdef Py_ssize_t batch
        cdef int i, j
        if not (x[1] > 0 and x[3] > 0):
            return -INFINITY
        memset(information, 0, 25 * sizeof(double))
        gradient[4] = noise[0] = 0
        for i in range(2):
            value += (
                loglik(
                    &self.life if i else &self.lag, x + 2 * i, gradient + 2 * i, block, &rounding))
            information[12 * i], information[12 * i + 5] = block[0], block[2]
            information[12 * i + 6] = block[3]
            noise[0] += rounding
        if self.registered > 0:
            part = sin(x[4]) * sin(x[4])
            value += self.registered * log(part)
            gradient[4] = self.registered * sin(2 * x[4]) / part
            information[24] = 2 * self.registered / part
        for batch in range(self.window.shape[0]):
            weight = -self.weight[batch] if self.truncated else self.weight[batch]
            if weight == 0:
                continue
            self.integrate(x, self.window[batch], self.truncated, &sold, &unsold)
            if self.truncated:
                memset(&unsold, 0, sizeof(Chance))
            chance = unsold.value + keep * sold.value
            # Under this the tails are cut off, and the likelihood would be too high.
            if not chance > 1e-250:
                return -INFINITY
            value += weight * log(chance)
            noise[0] += 1e-13 * fabs(weight) * (1 + fabs(log(chance)))
            part = -sin(2 * x[4]) / chance
            slope[4] = part * sold.value
            information[24] += weight * 2 * cos(2 * x[4]) * sold.value / chance
            for i in range(4):
                slope[i] = (unsold.slope[i] + keep * sold.slope[i]) / chance
                information[20 + i] -= weight * part * sold.slope[i]
                for j in range(i + 1):
                    information[5 * i + j] -= (
                        weight * (unsold.bend[4 * i + j] + keep * sold.bend[4 * i + j]) / chance)
            for i in range(5):
                gradient[i] += weight * slope[i]
                for j in range(i + 1):
                    information[5 * i + j] += weight * slope[i] * slope[j]
        for i in range(5):
            for j in range(i):
                information[5 * j + i] = information[5 * i + j]
        return value + self.lag.jacobian + self.life.jacobian

    def at(self, const double[::1] x):
        """The log-likelihood, in the caller's unit of time."""
        cdef double unused[31]
        cdef double value
        with nogil:
            value = self._evaluate(&x[0], unused, unused + 5, unused + 30)
        return value if value == value else -INFINITY

    def climb(self, origin, basis):
        """Maximise over x = origin + basis @ t, from t = 0.

        Returns whether that converged, the log-likelihood, x, and the covariance of t.
        """
        self.origin, self.basis = origin, basis
        cdef int n = self.basis.shape[1]
        cdef double[::1] t = np.zeros(n)
        cdef double[:, ::1] covariance = np.empty((n, n))
        cdef double work[160]
        cdef double value
        cdef bint converged
        with nogil:
            converged = CONVERGED == maximize(
                _objective, <void*>self, n, &t[0], &value, &covariance[0, 0], work)
        return converged, value, origin + basis @ t.base, covariance.base


cdef double _objective(
    void* problem, const double* t, double* gradient, double* information, double* noise,
) noexcept nogil:
    cdef const double* basis = &(<Likelihood>problem).basis[0, 0]
    cdef int n = (<Likelihood>problem).basis.shape[1]
    cdef double x[5]
    cdef double slope[5]
    cdef double full[25]
    expand(&(<Likelihood>problem).origin[0], basis, 5, n, t, x)
    cdef double value = (<Likelihood>problem)._evaluate(x, slope, full, noise)
    if not value > -INFINITY:
        return -INFINITY
    project(basis, 5, n, slope, full, gradient, information)
    return value
