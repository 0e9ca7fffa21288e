"""What a profile is of: a parameter, a quantile or the odds of failure, as a function g of x."""

from libc.math cimport asinh, exp, fabs, hypot, log, sinh
from libc.string cimport memset

from wearout._core._laws cimport LOG_GAP, MOST, ODDS, Function, Points, at, points_at
from wearout._core._simd cimport passes
from wearout.life._likelihood._loglik cimport Coefficient
from wearout.life._likelihood._surface cimport Surface
from wearout.life._likelihood._terms cimport Terms, position_of


cdef class Quantity:
    def __init__(self, Surface surface not None, Likelihood part, int first):
        self.part, self.first, self.size = part, first, surface.size
        self.row = surface.own(2 * self.size)
        self.slope = self.row + self.size

    cdef void aim(
        self, int function, int parameter, double argument, const double* condition,
    ) noexcept nogil:
        """`condition` has a weight for each of the part's coefficients, and is all ones if null.
        The argument of ODDS is an age, and that of QUANTILE its log odds."""
        cdef int c, intercept, used = 0
        cdef double weight, largest = 0
        cdef Coefficient own
        self.function, self.parameter, self.argument = function, parameter, argument
        self.shift, self.norm, self.target, self.is_gap = 0, 1, -1, False
        memset(self.row, 0, self.size * sizeof(double))
        if self.part is None:
            self.row[self.first], self.target = 1, self.first
            return
        for c in range(self.part.size):
            own = self.part.coefficients[c]
            if function == PARAMETER and own.parameter != parameter:
                continue
            intercept, weight = self.part.first[own.parameter], condition[c] if condition else 1
            if c > intercept:
                weight = (weight - condition[intercept] * own.centre) * own.factor
            elif function == PARAMETER:
                self.shift = weight * self.part.offset[parameter]
            self.row[self.first + c], largest = weight, max(largest, fabs(weight))
        if function == PARAMETER:
            for c in range(self.size):
                self.row[c] /= largest or 1
                if self.row[c]:
                    used, self.target = used + 1, c if used == 0 else -1
            self.norm = largest * self.part.stretch[parameter]
            self.is_gap = self.part.law.threshold == LOG_GAP and parameter == self.part.model.own
        elif self.part.terms.position == self.part.terms.age:
            self.shift, self.norm = self.part.terms.origin, self.part.terms.unit
        else:
            self.shift = log(self.part.terms.unit)

    cdef double measure(self, const double* x) noexcept nogil:
        """Odds are measured by arcsinh of their log, which no tail makes steep."""
        cdef const double* row = self.row + self.first
        cdef double* jet = self.jet
        cdef double[MOST] linked
        cdef double value = 0, age = self.argument, position, scale
        cdef int c, i, j
        if self.function == PARAMETER:
            for c in range(self.size):
                self.slope[c] = self.row[c]
                value += self.row[c] * x[c] if self.row[c] else 0
            return value
        cdef const Terms* terms = &self.part.terms
        memset(linked, 0, sizeof(linked))
        for c in range(self.part.size):
            linked[self.part.coefficients[c].parameter] += row[c] * x[self.first + c]
        cdef Points points = points_at(&age, 1, linked, self.part.model.size)
        if self.function == ODDS:
            age, position = (age - terms.origin) / terms.unit, position_of(terms, age)
            points.log_age = &position
        passes.evaluate(&self.part.law, <Function>self.function, &points, 2, jet, 1)
        if self.function == ODDS:
            scale = 1 / hypot(jet[0], 1)
            for i in range(1, self.part.model.size + 1):
                jet[at(i, 0)] *= scale
                for j in range(1, i + 1):
                    jet[at(i, j)] = scale * (jet[at(i, j)] - jet[0] * jet[at(i, 0)] * jet[at(j, 0)])
            jet[0] = asinh(jet[0])
        memset(self.slope, 0, self.size * sizeof(double))
        for c in range(self.part.size):
            j = self.part.coefficients[c].parameter
            self.slope[self.first + c] = row[c] * jet[at(j + 1, 0)]
        return jet[0]

    cdef void add_bend(self, double factor, double* matrix) noexcept nogil:
        """Add a multiple of the second derivatives, at the last x that was measured."""
        cdef const double* row = self.row + self.first
        cdef int a, b, i, j
        matrix += self.first * (self.size + 1)
        for i in range(0 if self.function == PARAMETER else self.part.size):
            a = self.part.coefficients[i].parameter + 1
            for j in range(self.part.size):
                b = self.part.coefficients[j].parameter + 1
                matrix[i * self.size + j] += (
                    factor * row[i] * row[j] * self.jet[at(max(a, b), min(a, b))])

    cdef double in_caller_terms(self, double g) noexcept nogil:
        """A linked parameter, the position of a quantile, or log odds."""
        if self.function == ODDS:
            return sinh(g)
        return self.shift + self.norm * (-exp(g) if self.is_gap else g)
