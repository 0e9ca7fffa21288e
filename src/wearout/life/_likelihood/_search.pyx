"""The search for the maximum: where to start, and whether a climb has ended at a peak."""

from libc.math cimport INFINITY, NAN, exp, fabs, isnan, log, sqrt
from libc.string cimport memcpy

from wearout._core._numeric._arrays cimport numbers
from wearout._core._numeric._laws cimport AFTER, BETWEEN, BY, EXTREME, FAMILY_MOST
from wearout._core._numeric._newton cimport CONVERGED
from wearout._core._numeric._simd cimport passes
from wearout.life._likelihood._existence cimport Edge, diagnose, highest_edge, is_log_concave
from wearout.life._likelihood._loglik cimport Coefficient
from wearout.life._likelihood._structs cimport (
    COLLINEAR, INVALID, NO_FAILURES, NO_PEAK, NOT_CONVERGED, OK, OUT_OF_RANGE)
from wearout.life._likelihood._terms cimport KINDS, Terms, is_truncated, middle_of, position_of

import numpy as np

cdef enum:
    STARTS = 9
    SAMPLE = 8192  # terms, on which a large regression is fitted first

# Where the likelihood levels off, a climb goes on until its gains are lost in rounding, and the
# variance there is the inverse of that. No proper peak is as flat as this. A mixture's part that
# shrinks into one interval levels off far more abruptly.
cdef double PLATEAU = 1e7, MIXTURE_PLATEAU = 1e4
# Where it is unbounded, a climb ends on the rounding of the rows, with a variance under this.
cdef double SPIKE = 1e-27


cdef class Search:
    """Climbs from several starts, and keeps the highest proper maximum."""

    def __init__(self, Likelihood likelihood not None):
        cdef int n = likelihood.size
        self.likelihood, self.x = likelihood, likelihood.own(n * (n + 6))
        self.held, self.peak, self.run = self.x + n, self.x + 2 * n, self.x + 3 * n
        self._start, self._others, self.covariance = self.x + 4 * n, self.x + 5 * n, self.x + 6 * n

    cdef Sketch sketch(self, double gap) noexcept nogil:
        """The failures' own mean and deviation; those of log(age + gap), unless gap is NaN."""
        cdef const Terms* terms = &self.likelihood.terms
        cdef double total = 0, mean = 0, squares = 0, y
        cdef Py_ssize_t i
        cdef Sketch sketch
        self.likelihood.residual_range(self.x, &sketch.low, &sketch.high)
        if not isnan(gap):
            sketch.low, sketch.high = log(gap), log(max(sketch.high, 0) + gap)
        for i in range(terms.start[<int>AFTER]):
            y = terms.position[i] if i < terms.start[<int>BETWEEN] else middle_of(terms, i)
            if not isnan(gap):
                y = log(max(y, 0) + gap) - log(1 + gap)
            total += terms.weight[i]
            mean += terms.weight[i] * y
            squares += terms.weight[i] * y * y
        mean /= total or 1
        sketch.deviation = sqrt(max(squares / (total or 1) - mean * mean, 0))
        sketch.mean = mean if isnan(gap) else mean + log(1 + gap)
        return sketch

    cdef void place(self, double mean, double deviation, int first) noexcept nogil:
        """Set the intercepts of the family whose parameters begin at `first`."""
        cdef double linked[FAMILY_MOST]
        cdef int j
        passes.start(self.likelihood.law.family, mean, deviation, linked)
        for j in range(self.likelihood.model.own):
            self.x[self.likelihood.first[first + j]] = linked[j]

    cdef bint climb(self) noexcept nogil:
        return self.likelihood.climb(self.x, self.held, &self.reached) == CONVERGED

    cdef bint is_proper(self) noexcept nogil:
        """Whether the point at which a climb converged is a peak, and not a plateau or a wall."""
        cdef int i, n = self.likelihood.size, spread = self.likelihood.first[1]
        cdef bint by_sigma = self.likelihood.model.family.standard and self.likelihood.model.own > 1
        cdef double flattest
        if is_log_concave(self.likelihood):
            return True
        for i in range(n):
            flattest = MIXTURE_PLATEAU if self.likelihood.law.mixture else PLATEAU
            if by_sigma and i < spread:  # A location's error counts in sigmas.
                flattest *= exp(2 * self.x[spread])
            if not self.likelihood.covariance[i * n + i] < flattest:
                return False
            if isnan(self.held[i]) and (
                self.likelihood.is_walled(self.x, i)
                or self.likelihood.covariance[i * n + i] * self.likelihood.failed < SPIKE
            ):
                return False
        return True

    cdef bint attempt(self) noexcept nogil:
        """Climb from x and take note of the end. True if that is a proper peak."""
        cdef int i, n = self.likelihood.size
        memcpy(self._start, self.x, n * sizeof(double))
        cdef bint proper = self.climb() and self.is_proper()
        # Far out in a tail, log S(time) - log S(entry) keeps few digits.
        cdef double margin = 1e-8 + 4 * self.likelihood.noise
        cdef double lead = margin + 1e-9 * (self.likelihood.failed + fabs(self.reached))
        if not self.reached - lead > self.floor:
            return False
        if proper and self.reached - margin > self.best:
            self.best = self.reached
            memcpy(self.peak, self.x, n * sizeof(double))
            memcpy(self.covariance, self.likelihood.covariance, n * n * sizeof(double))
        elif not proper and self.reached - margin > self.highest:
            self.highest = self.reached - margin
            for i in range(n):
                self.run[i] = self.x[i] - self._start[i] if isnan(self.held[i]) else 0
        return proper

    cdef void from_sketch(self, Sketch sketch) noexcept nogil:
        """Try the family's starts. x holds those of all other coordinates."""
        cdef const Terms* terms = &self.likelihood.terms
        cdef double[STARTS] shifts = [0, -1, 2, 0, 0, 0, 0, 0, 0]
        cdef double[STARTS] stretches = [1, 0.25, 2, 10, 1000, 1, 1.0 / 8, 1.0 / 64, 1]
        cdef int i, n = self.likelihood.size, feasible = 0, wanted = 3
        cdef bint truncated = is_truncated(terms)
        # Censoring hides the upper tail. These corrections lie between those for random censoring
        # and for a test stopped at one age.
        cdef double depth = log(1 + terms.total[<int>AFTER] / self.likelihood.failed)
        cdef double mean = sketch.mean + 1.2 * depth * sketch.deviation
        cdef double deviation = sketch.deviation * sqrt(1 + depth), centre
        # No row may start deep in a tail, where a term can overflow.
        deviation = max(deviation, (sketch.high - mean) / 4, (mean - sketch.low) / 12) or 1
        if self.likelihood.model.standard and not isnan(self.held[0]):
            centre = self.held[0]
            deviation = max(deviation, (sketch.high - centre) / 4, (centre - sketch.low) / 4)
        if truncated:
            # Truncation spoils concavity, and wide intervals can hide a narrow peak near the last
            # age at which any unit lived. But with delayed entry alone, the profile of an
            # extreme-value law in b is still concave.
            wanted = 8 if terms.start[<int>BY] < terms.start[<int>AFTER] else 4
            truncated = wanted == 8 or not (
                is_log_concave(self.likelihood) and self.likelihood.model.standard == EXTREME
                and isnan(self.held[0]))
        memcpy(self._others, self.x, n * sizeof(double))
        for i in range(STARTS):
            memcpy(self.x, self._others, n * sizeof(double))
            centre = mean + shifts[i] * deviation if i < 5 else sketch.high if i < 8 else sketch.low
            if (
                5 <= i < 8 and truncated and terms.bounds.last_alive
                and not self.likelihood.law.threshold
            ):
                centre = position_of(terms, terms.bounds.last_alive)
            self.place(centre, deviation * stretches[i], 0)
            if self.attempt() and not truncated:
                break
            # With its spread held, a law may fit nowhere near the first starts.
            feasible += self.reached > -1e3 * (terms.units + 1e3)
            if feasible == wanted:
                break

    cdef bint _least_squares(self, Sketch* sketch) noexcept nogil:
        """Start a regression from the failures' least-squares line; false if they have none."""
        cdef int i, n = self.likelihood.size, width = self.likelihood.first[1]
        cdef double[FAMILY_MOST] below, above
        cdef Coefficient own
        cdef bint found
        for i in range(n):
            self.x[i] = 0
            self._start[i] = self.held[i] if i < width else 0
        # The first parameter need not be the mean position, nor even rise with it.
        passes.start(self.likelihood.law.family, -0.5, 1, below)
        passes.start(self.likelihood.law.family, 0.5, 1, above)
        cdef double slope = above[0] - below[0]
        for i in range(width):
            self._start[i] /= slope
        self.likelihood.by_squares = True
        found = self.likelihood.climb(self.x, self._start, &self.reached) == CONVERGED
        self.likelihood.by_squares = False
        for i in range(width):
            found &= self.likelihood.covariance[i * n + i] * self.likelihood.failed < 1e13
            # Scaling would magnify the round-off in a stress that has one level.
            own = self.likelihood.coefficients[i]
            found &= fabs(own.centre * own.factor) < 1e12 or not isnan(self.held[i])
        self.likelihood.residual_range(self.x, &sketch.low, &sketch.high)
        sketch.mean, sketch.deviation = self.x[0], sqrt(-2 * self.reached / self.likelihood.failed)
        if not sketch.deviation > 1e-6 * (sketch.high - sketch.low) + 1e-12:
            sketch.deviation = 0.1
        for i in range(1, width):
            self.x[i] *= slope
        return found

    cdef Status explore(self) noexcept nogil:
        """Make the attempts that suit the model. A status is a reason found along the way."""
        cdef Sketch sketch
        if not self.likelihood.stress:
            self.from_sketch(self.sketch(NAN))
            return OK
        self.likelihood.skip = self.likelihood.terms.start[<int>KINDS] // SAMPLE | 1
        if self.likelihood.skip > 1:
            if self._least_squares(&sketch):
                self.from_sketch(sketch)
            # Each sample's peak is the start on one that is about twelve times as large.
            while self.likelihood.skip > 1 and self.best > -INFINITY:
                self.likelihood.skip = self.likelihood.skip // 12 | 1
                memcpy(self.x, self.peak, self.likelihood.size * sizeof(double))
                self.best, self.highest = -INFINITY, -INFINITY
                if self.attempt() and self.likelihood.skip == 1:
                    return OK
            self.likelihood.skip, self.best, self.highest = 1, -INFINITY, -INFINITY
        if not self._least_squares(&sketch):
            return COLLINEAR
        self.from_sketch(sketch)
        return OK

    cdef Status find(self) noexcept nogil:
        """Search the data set that the likelihood has now."""
        cdef Status status = diagnose(self.likelihood)
        cdef Edge edge
        if status == OK:
            edge = highest_edge(self.likelihood)
            self.floor, self.best, self.highest = edge.value, -INFINITY, -INFINITY
            memcpy(self.held, self.likelihood.held, self.likelihood.size * sizeof(double))
            status = self.explore()
        if status == OK and not self.best > self.highest - 1e-6:
            if self.highest == -INFINITY:
                status = edge.reason if edge.value > -INFINITY else NOT_CONVERGED
            elif is_log_concave(self.likelihood):  # There is a peak, which the climb fell short of.
                status = OUT_OF_RANGE if fabs(self.run[0]) > 700 else NOT_CONVERGED
            else:
                status = NO_PEAK
        return NO_FAILURES if status != OK and self.likelihood.terms.failures == 0 else status

    cdef double report(self, bint sandwich, double* linked, double* root) noexcept nogil:
        """The peak in the caller's units, and its log-likelihood. `root` may be null."""
        self.likelihood.to_linked(self.peak, linked)
        if root:
            if sandwich:
                self.likelihood.sandwich(self.peak, self.covariance)
            self.likelihood.root_of(self.peak, self.covariance, root)
        return (self.best + self.likelihood.constant()) * self.likelihood.terms.mean_weight

    def solve(self, bint sandwich):
        """Returns the status, the log-likelihood, the linked coefficients and their root."""
        cdef int n = self.likelihood.size
        cdef double value = NAN
        cdef Status status
        out = np.empty((n + 1, n))
        cdef double* linked = numbers(out)
        with nogil:
            status = self.find() if self.likelihood.is_valid else INVALID
            if status == OK:
                value = self.report(sandwich, linked, linked + n)
        return status, value, out[0], out[1:]

    def start(self, double later=0):
        """The linked parameters of a law like the failures' own, moved so many deviations later."""
        cdef Sketch sketch = self.sketch(NAN)
        cdef double deviation = sketch.deviation if self.likelihood.model.own > 1 else 1.28
        out = np.empty(self.likelihood.size)
        self.place(sketch.mean + later * deviation, deviation, 0)
        self.likelihood.to_linked(self.x, numbers(out))
        return out

    def direction(self):
        """After NO_PEAK: how far each coordinate ran, on scales on which one is a modest step."""
        return [self.run[i] for i in range(self.likelihood.size)]
