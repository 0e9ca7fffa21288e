"""Regressions in which one linked parameter is not linear in the coefficients: the location under a
stress that changes, and the log of a sigma that is linear in stress.

They keep the coordinates, the terms and the families of `Likelihood`, and so its profiles too. A
subclass gives the curved parameter's value, gradient and Hessian at each age of each row, and the
chain rule is here.
"""

from libc.math cimport INFINITY, exp, expm1, fabs, log, log1p
from libc.string cimport memcpy, memset

from wearout._core._numeric._arrays cimport numbers
from wearout._core._numeric._laws cimport (
    AFTER, BETWEEN, BY, DENSITY, JET, MOST, Function, Points, at, points_at)
from wearout._core._numeric._simd cimport passes
from wearout.life._likelihood cimport (
    APART, KINDS, Coefficient, Ending, Likelihood, Taken, function_of)

import numpy as np


cdef class Curved(Likelihood):
    """A jet here is a value, a gradient and a Hessian in the coordinates, end to end."""

    cdef int curved     # the parameter
    cdef double* slope  # of each coordinate's own parameter in it
    cdef double* bend   # of the curved parameter
    cdef double* jet
    cdef double* other

    def __init__(self, specification, columns, stress, design, int curved):
        Likelihood.__init__(self, specification, columns, stress, design)
        cdef int n = self.size
        self.curved, self.slope = curved, self.own(3 * (1 + n + n * n))
        self.bend, self.jet = self.slope + n, self.slope + 1 + n + n * n
        self.other = self.jet + 1 + n + n * n

    cdef void prepare(self, const double* x) noexcept nogil:
        pass

    cdef double curve(
        self, const double* x, Py_ssize_t row, double age, double linear,
    ) noexcept nogil:
        """The curved parameter, given its linear form. It corrects `slope`, and fills `bend`."""
        return linear

    cdef inline double _design_of(self, const double* stress, int c) noexcept nogil:
        cdef const Coefficient* own = self.coefficients + c
        return (stress[own.column] - own.centre) * own.factor if own.column >= 0 else 1

    cdef void _chance(
        self, const double* x, Function function, Py_ssize_t row, double age, double* out,
    ) noexcept nogil:
        cdef double[MOST] linked
        cdef double[JET] own
        cdef int c, e, j, k, n = self.size, curved = self.curved
        cdef const double* stress = self.stress + row * self.columns
        memset(linked, 0, MOST * sizeof(double))
        for c in range(n):
            self.slope[c] = self._design_of(stress, c)
            linked[self.coefficients[c].parameter] += self.slope[c] * x[c]
        cdef double linear = linked[curved]
        linked[curved] = self.curve(x, row, age, linear)
        cdef Points points = points_at(&age, 1, linked, self.model.size)
        passes.evaluate(&self.law, function, &points, 2, own, 1)
        # Under a changing stress, the density also has the present rate of wear over its mean.
        cdef bint has_rate = function == DENSITY and curved == 0
        out[0] = own[0] + has_rate * (linked[0] - linear)
        own[at(1, 0)] += has_rate
        for c in range(n):
            j = self.coefficients[c].parameter
            out[1 + c] = own[at(j + 1, 0)] * self.slope[c]
            if has_rate and j == 0:
                out[1 + c] -= self._design_of(stress, c)
            for e in range(c + 1):
                k = self.coefficients[e].parameter
                out[1 + n + c * n + e] = own[at(j + 1, k + 1)] * self.slope[c] * self.slope[e]
                if j == k == curved:
                    out[1 + n + c * n + e] += own[at(j + 1, 0)] * self.bend[c * n + e]

    cdef double _term(self, const double* x, int kind, Py_ssize_t i) noexcept nogil:
        """Leave the jet of term i in `jet`. Returns the size that its rounding goes with."""
        cdef Function function = function_of(kind)
        cdef Py_ssize_t row = self.terms.row[i]
        cdef double age = self.terms.age[i], gap, odds
        cdef double* jet = self.jet
        cdef double* less = self.other
        cdef int c, e, n = self.size
        if function != BETWEEN:
            self._chance(x, function, row, age, jet)
            return fabs(jet[0])
        # An interval is a difference within whichever tail is the smaller.
        self._chance(x, AFTER, row, age, jet)
        if jet[0] < -0.7:
            self._chance(x, AFTER, row, age + self.terms.width[i], less)
        else:
            self._chance(x, BY, row, age + self.terms.width[i], jet)
            self._chance(x, BY, row, age, less)
        gap = jet[0] - less[0]
        odds = 1 / expm1(gap)
        if odds == 0:
            return fabs(jet[0])
        for c in range(n):
            less[1 + c] = jet[1 + c] - less[1 + c]
            jet[1 + c] += odds * less[1 + c]
            for e in range(c + 1):
                jet[1 + n + c * n + e] += odds * (
                    jet[1 + n + c * n + e] - less[1 + n + c * n + e]
                    - (1 + odds) * less[1 + c] * less[1 + e])
        jet[0] += log(-expm1(-gap))
        return (1 + fabs(less[0])) * odds + fabs(jet[0])

    cdef double evaluate(
        self, const double* x, double* gradient, double* information,
    ) noexcept nogil:
        cdef Py_ssize_t i
        cdef int kind, c, e, n = self.size
        cdef double value = 0, sizes = 0, weight
        self.prepare(x)
        memset(gradient, 0, n * sizeof(double))
        memset(information, 0, n * n * sizeof(double))
        for kind in range(KINDS):
            for i in range(self.terms.start[kind], self.terms.start[kind + 1]):
                weight = self.terms.weight[i]
                sizes += fabs(weight) * self._term(x, kind, i)
                value += weight * self.jet[0]
                for c in range(n):
                    gradient[c] += weight * self.jet[1 + c]
                    for e in range(c + 1):
                        information[c * n + e] -= weight * self.jet[1 + n + c * n + e]
        for c in range(n):
            for e in range(c):
                information[e * n + c] = information[c * n + e]
        return value + self.finish(x, 10 * sizes, gradient, information)

    cdef void add_scores(
        self, const double* x, double* values, double* scores, Py_ssize_t stride, Taken taken,
    ) noexcept nogil:
        cdef Py_ssize_t i, row
        cdef int kind, c
        cdef double weight
        self.prepare(x)
        for kind in range(KINDS):
            for i in range(self.terms.start[kind], self.terms.start[kind + 1]):
                self._term(x, kind, i)
                row, weight = self.terms.row[i], taken.factor * self.terms.weight[i]
                values[row] += weight * self.jet[0]
                for c in range(self.size):
                    scores[c * stride + row] += weight * self.jet[1 + c]

    cdef Ending ending(self) noexcept nogil:
        return APART

    def report(self, linked, bint sandwich):
        """After `maximize` has converged there: the root of the covariance, and whether any
        coordinate is beyond its wall."""
        cdef int c, n = self.size
        given, out = np.array(linked, float), np.empty((n + 1, n))
        cdef double* x = numbers(out)
        self.to_own(numbers(given), x)
        if sandwich:
            self.sandwich(x, self.covariance)
        self.root_of(x, self.covariance, x + n)
        walled = False
        for c in range(n):
            walled |= self.is_walled(x, c)
        return out[1:], walled


cdef class Exposed(Curved):
    """Nelson's cumulative exposure. By the age t a unit has used up E = the integral of exp(-mu),
    where mu is the location at the stress of each moment. That is as if its location had been
    log(t / E) throughout. Its gradient is the mean of the design under the integrand, and its
    Hessian is minus the covariance.

    The integral is a sum over `nodes`, each with its stresses and its duration. Cut k takes the
    nodes `spans[k, 0]:spans[k, 1]`, and rises within each profile. Each row has four of those cuts,
    for its two ends, its entry and its limit.
    """

    cdef const double[:, ::1] nodes
    cdef const double[::1] ages
    cdef const Py_ssize_t[:, ::1] spans, cuts
    cdef double[::1] logs
    cdef double[:, ::1] sums  # at each cut: log E, the mean, and the covariance

    def __init__(self, specification, columns, stress, design, nodes, durations, spans, ages, cuts):
        Curved.__init__(self, specification, columns, stress, design, 0)
        self.nodes, self.spans, self.ages, self.cuts = nodes, spans, ages / self.terms.unit, cuts
        self.logs = np.log(durations) - log(self.terms.unit)
        self.sums = np.zeros((len(spans), 1 + self.first[1] * (1 + self.first[1])))

    cdef void prepare(self, const double* x) noexcept nogil:
        """Welford's updates, on the log scale, so that nothing overflows or cancels."""
        cdef Py_ssize_t k, node, done = 0
        cdef int c, e, n = self.first[1]
        cdef double* now
        cdef double* move = self.slope
        cdef double own, share, rest
        for k in range(self.spans.shape[0]):
            now = &self.sums[k, 0]
            if k and self.spans[k, 0] == self.spans[k - 1, 0]:
                memcpy(now, &self.sums[k - 1, 0], self.sums.shape[1] * sizeof(double))
            else:
                memset(now, 0, self.sums.shape[1] * sizeof(double))
                now[0], done = -INFINITY, self.spans[k, 0]
            for node in range(done, self.spans[k, 1]):
                own = self.logs[node]
                for c in range(n):
                    move[c] = self._design_of(&self.nodes[node, 0], c)
                    own -= move[c] * x[c]
                    move[c] -= now[1 + c]
                share, rest = 1 / (1 + exp(now[0] - own)), 1 / (1 + exp(own - now[0]))
                now[0] = max(now[0], own) + log1p(exp(-fabs(now[0] - own)))
                for c in range(n):
                    now[1 + c] += share * move[c]
                    for e in range(c + 1):
                        now[1 + n + c * n + e] = rest * (
                            now[1 + n + c * n + e] + share * move[c] * move[e])
            done = self.spans[k, 1]

    cdef double curve(
        self, const double* x, Py_ssize_t row, double age, double linear,
    ) noexcept nogil:
        cdef int c, e, n = self.first[1]
        cdef Py_ssize_t k = self.cuts[row, 0]
        for c in range(1, 4):  # A term does not say which of its row's ages it has.
            if fabs(self.ages[self.cuts[row, c]] - age) < fabs(self.ages[k] - age):
                k = self.cuts[row, c]
        cdef const double* now = &self.sums[k, 0]
        for c in range(n):
            self.slope[c] = now[1 + c]
            for e in range(c + 1):
                self.bend[c * self.size + e] = -now[1 + n + c * n + e]
        return log(self.ages[k]) - now[0]

    def exposures(self, linked):
        """log E at each cut, which has no unit."""
        given, x = np.array(linked, float), np.empty(self.size)
        self.to_own(numbers(given), numbers(x))
        self.prepare(numbers(x))
        return np.array(self.sums[:, 0])


cdef class Sloped(Curved):
    """Sigma is linear in its coefficients, and `typical` is a value of it.

    If `anchored`, its columns are zero at some condition, and its intercept is the log of sigma
    there. That condition's law is then linear in the coordinates, as a profile needs. The other
    coefficients are then in multiples of `typical`.
    """

    cdef bint anchored
    cdef double shift  # from the log of sigma over `typical` to the linked parameter

    def __init__(self, specification, columns, stress, design, double typical, bint anchored):
        cdef int c
        Curved.__init__(self, specification, columns, stress, design, 1)
        self.anchored, self.shift = anchored, log(typical) - self.offset[1]
        self.low[1], self.high[1] = -INFINITY, INFINITY
        if not anchored:
            self.stretch[1], self.offset[1] = typical, 0
        for c in range(self.size):
            if anchored and self.coefficients[c].parameter == 1:
                self.coefficients[c].centre = 0
            self._point[c] = self.coefficients[c].fixed
        self.to_own(self._point, self.held)

    cdef double curve(
        self, const double* x, Py_ssize_t row, double age, double linear,
    ) noexcept nogil:
        cdef int c, e, n = self.size, first = self.first[1]
        if self.anchored:
            self.slope[first] = exp(x[first] - self.shift)
            linear += self.slope[first] - x[first]
        for c in range(first, self.first[2]):
            self.slope[c] /= linear
            for e in range(first, c + 1):
                self.bend[c * n + e] = -self.slope[c] * self.slope[e]
        self.bend[first * n + first] += self.anchored * self.slope[first]
        return log(linear) + self.shift
