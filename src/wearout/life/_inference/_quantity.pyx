"""What a profile is of, as a function g of x: a parameter, or the odds of failure, a quantile or
the mean of the life that is left at any age."""

from libc.math cimport INFINITY, asinh, exp, fabs, hypot, isnan, log, sinh
from libc.string cimport memset

from wearout._core._numeric._laws cimport (
    LOG_GAP, MEAN, ODDS, QUANTILE, Function, Points, at, points_at,
)
from wearout._core._numeric._simd cimport passes
from wearout.life._likelihood._loglik cimport Coefficient
from wearout.life._likelihood._surface cimport Surface
from wearout.life._likelihood._terms cimport Terms, position_of


cdef class Quantity:
    """Of a unit that fails by the first of `parts`, whose coordinates begin at `first`."""

    def __init__(self, Surface surface not None, list parts not None, int first):
        cdef Likelihood part
        cdef int c, k, n = surface.size
        self.first, self.stop, self.size = first, first, n
        self.row = surface.own(4 * n + len(parts))
        self.slope, self.linked = self.row + n, self.row + 2 * n
        self.owner = <int*>(self.row + 3 * n)
        self._parts, self.series = <void**>(self.row + 4 * n), Series.__new__(Series)
        surface._owned.append(parts)
        for k, part in enumerate(parts):
            for c in range(part.size):
                self.owner[self.stop + c] = self.series.size + part.coefficients[c].parameter + 1
            self._parts[k], self.stop = <void*>part, self.stop + part.size
            self.series.size += part.model.size
        self.series.open(len(parts))
        self.part = parts[0] if parts else None

    cdef void aim(self, const Question* asked) noexcept nogil:
        cdef const double* condition = asked.condition
        cdef const Terms* terms
        cdef int c, k, intercept
        cdef Coefficient own
        self.asked, self.shift, self.norm, self.target, self.is_gap = asked[0], 0, 1, -1, False
        for c in range(self.size):
            self.row[c] = self.first <= c < self.stop
        if self.part is None:
            self.row[self.first], self.target = 1, self.first
            return
        for c in range(self.part.size if condition else 0):
            own = self.part.coefficients[c]
            intercept = self.part.first[own.parameter]
            self.row[self.first + c] = condition[c] if c == intercept else (
                (condition[c] - condition[intercept] * own.centre) * own.factor)
        if asked.function == PARAMETER:
            self._aim_at_parameter()
            return
        for k in range(self.series.n_parts):
            terms = &(<Likelihood>self._parts[k]).terms
            self.series.add(
                k, &(<Likelihood>self._parts[k]).law, (<Likelihood>self._parts[k]).model.size,
                terms.origin, terms.unit)
        terms = &self.part.terms
        if self.series.is_by_age(asked.age):
            self.shift, self.norm = 0 if asked.function == MEAN else terms.origin, terms.unit
        else:
            self.shift = log(terms.unit)

    cdef void _aim_at_parameter(self) noexcept nogil:
        cdef int c, used = 0, parameter = self.asked.parameter
        cdef double largest = 0
        self.shift = self.row[self.first + self.part.first[parameter]] * self.part.offset[parameter]
        for c in range(self.first, self.stop):
            self.row[c] *= self.owner[c] == parameter + 1
            largest = max(largest, fabs(self.row[c]))
        for c in range(self.first, self.stop):
            self.row[c] /= largest or 1
            if self.row[c]:
                used, self.target = used + 1, c if used == 0 else -1
        self.norm = largest * self.part.stretch[parameter]
        self.is_gap = self.part.law.threshold == LOG_GAP and parameter == self.part.model.own

    cdef bint _is_by_series(self) noexcept nogil:
        """The odds and quantiles of a new unit under one law have shorter ways of their own."""
        return self.asked.function == MEAN or self.series.n_parts > 1 or not isnan(self.asked.age)

    cdef double measure(self, const double* x) noexcept nogil:
        """Odds are measured by arcsinh of their log, which no tail makes steep."""
        cdef Function function = <Function>self.asked.function
        cdef double* jet = self.series.jet
        cdef double value = 0, age = self.asked.argument, position, scale
        cdef int c, i, j
        cdef const Terms* terms
        cdef Points points
        if self.asked.function == PARAMETER:
            for c in range(self.size):
                self.slope[c] = self.row[c]
                value += self.row[c] * x[c] if self.row[c] else 0
            return value
        memset(self.linked, 0, self.series.size * sizeof(double))
        for c in range(self.first, self.stop):
            self.linked[self.owner[c] - 1] += self.row[c] * x[c]
        if self._is_by_series():
            self.series.evaluate(function, self.linked, self.asked.age, age, 2)
        else:
            terms, points = &self.part.terms, points_at(&age, 1, self.linked, self.series.size)
            if function == ODDS:
                age, position = (age - terms.origin) / terms.unit, position_of(terms, age)
                points.log_age = &position
            passes.evaluate(&self.part.law, function, &points, 2, jet, 1)
        if function == ODDS:
            scale = 1 / hypot(jet[0], 1)
            for i in range(1, self.series.size + 1):
                jet[at(i, 0)] *= scale
                for j in range(1, i + 1):
                    jet[at(i, j)] = scale * (jet[at(i, j)] - jet[0] * jet[at(i, 0)] * jet[at(j, 0)])
            jet[0] = asinh(jet[0])
        memset(self.slope, 0, self.size * sizeof(double))
        for c in range(self.first, self.stop):
            self.slope[c] = self.row[c] * jet[at(self.owner[c], 0)]
        return jet[0]

    cdef double room(self) noexcept nogil:
        """For a quantile, by how much the log odds of ever failing exceed its own, at the last x
        that was measured."""
        if self.asked.function != QUANTILE:
            return INFINITY
        self.series.evaluate(ODDS, self.linked, self.asked.age, INFINITY, 0)
        return self.series.jet[0] - self.asked.argument

    cdef void move_to(self, double* x, double wanted, const double* covariance) noexcept nogil:
        """Move x to where the quantity is about `wanted`, in the way that this covariance makes
        cheapest. A step of over three standard errors is no guide, and is not taken."""
        cdef int i, j, n = self.size
        cdef double miss, variance
        for _ in range(3):
            miss, variance = wanted - self.measure(x), 0
            for i in range(n * n):
                variance += self.slope[i // n] * covariance[i] * self.slope[i % n]
            if not miss * miss < 9 * variance < INFINITY:
                return
            for i in range(n):
                for j in range(n):
                    x[i] += covariance[i * n + j] * self.slope[j] * miss / variance

    cdef void add_bend(self, double factor, double* matrix) noexcept nogil:
        """Add a multiple of the second derivatives, at the last x that was measured."""
        cdef int a, b, i, j
        for i in range(self.first, 0 if self.asked.function == PARAMETER else self.stop):
            for j in range(self.first, self.stop):
                a, b = max(self.owner[i], self.owner[j]), min(self.owner[i], self.owner[j])
                matrix[i * self.size + j] += (
                    factor * self.row[i] * self.row[j] * self.series.jet[at(a, b)])

    cdef double in_caller_terms(self, double g) noexcept nogil:
        """A linked parameter, log odds, or the position of a quantile or a mean."""
        if self.asked.function == ODDS:
            return sinh(g)
        return self.shift + self.norm * (-exp(g) if self.is_gap else g)

    cdef double in_own_terms(self, double value) noexcept nogil:
        if self.asked.function == ODDS:
            return asinh(value)
        value = (value - self.shift) / self.norm
        return log(-value) if self.is_gap else value
