"""Points of a profile likelihood: of a parameter, a quantile, a reliability or a mean.

A quantity g is not held by solving for some parameter, which only some laws allow. The climb is on
l + force (g - wanted) - stiffness (g - wanted)^2 / 2, as if g hung on a spring. Whatever g that
climb ends at, its point is the highest with that g, so it lies exactly on the profile, and the
spring's pull there is the profile's slope.
"""

from libc.math cimport INFINITY, NAN, exp, fabs, isfinite, isnan, log, sqrt
from libc.string cimport memcpy

from wearout._core._numeric._arrays cimport numbers
from wearout._core._numeric._laws cimport AFTER, LOG_GAP, LOG_ODDS, ODDS
from wearout._core._numeric._newton cimport CONVERGED
from wearout.life._inference._quantity cimport PARAMETER
from wearout.life._likelihood._terms cimport Terms, is_truncated

import numpy as np

# The spring's stiffness over the profile's own curvature. A stiffer one lands nearer to the g that
# was wanted, but makes a narrower ridge to climb along.
cdef double STIFFNESS = 30
# Nothing is near its large-sample law with one failure and a free shape. Such samples would be most
# of a bound's misses where five failures are expected, so their root is taken as this much less.
cdef double LONE_FAILURE = 0.5


cdef class Spring(Surface):
    """On `surface`, for quantities of the laws of `parts`, whose coordinates begin at `first`.

    `linked` and `root` are the estimate's, and `rivals` any other peaks to climb from.
    """

    def __init__(
        self, Surface surface not None, list parts not None, int first=0, linked=None, root=None,
        rivals=(), bint adjusted=False,
    ):
        cdef int n = surface.size
        cdef double* point
        self.open(n)
        self.surface, self.quantity = surface, Quantity(self, parts, first)
        self.part = parts[0] if len(parts) == 1 else None
        if adjusted:
            self.adjust(surface.n_rows())
        self.estimate = self.own(n * (n + 6))
        self.inside, self.last = self.estimate + n, self.estimate + 2 * n
        self.origin, self.trial = self.estimate + 3 * n, self.estimate + 4 * n
        self.holding, self.spread = self.estimate + 5 * n, self.estimate + 6 * n
        if linked is not None:
            linked, root = np.array(linked, float), np.array(root, float, order="C")
            self.attach(numbers(linked), numbers(root))
        for rival in rivals[:3]:
            point, rival = self.own(n), np.array(rival, float)
            surface.to_own(numbers(rival), point)
            self._restart(-1, 0, False)
            self.restarts[self.n_restarts - 1].point = point

    @property
    def is_adjusted(self):
        return self.adjustment is not None

    cdef int adjust(self, Py_ssize_t rows) except -1:
        """Make the limits adjusted ones, for data sets of up to these rows."""
        cdef Likelihood part
        self.adjustment = Adjustment(self.surface, rows)
        for part in getattr(self.surface, "parts", [self.surface]):
            part.reserve_blocks()
        return 0

    cdef void _restart(self, int coordinate, double value, bint holds) noexcept nogil:
        self.restarts[self.n_restarts] = Restart(coordinate, value, holds, NULL)
        self.n_restarts += 1

    cdef void _plan_restarts(self, int i, bint pinned) noexcept nogil:
        """Where the profile may have another ridge, along a free parameter of a plain fit."""
        cdef const Terms* terms = &self.part.terms
        cdef double x = self.estimate[i]
        if self.part.law.threshold and i == self.part.model.own:
            self.part.low[i] = min(self.part.low[i], x - 1)
            if pinned:
                self._restart(i, max(x + 0.01, -3), False)
        elif self.part.law.dead_on_arrival and i == self.size - 1:
            if pinned:  # One unit in the sample.
                self._restart(i, -log(1 + terms.units), False)
        elif self.part.law.defective and i >= self.part.model.own:
            # All that can fail have done so, or all can fail.
            self._restart(i, log(self.part.failed / (terms.total[<int>AFTER] + 0.5)), False)
            if not pinned:
                self._restart(i, INFINITY, True)
        elif self.part.model.standard and is_truncated(terms) and i == 1:
            self.are_rare = True
            self._restart(1, x - log(4), False)
            self._restart(1, x + log(10), False)
            if terms.bounds.from_new == 0 and isnan(self.part.held[0]):
                self._restart(0, self.estimate[0] - 10 * exp(x), False)

    cdef void attach(self, const double* linked, const double* root) noexcept nogil:
        """Take up the estimate of the surface's present data."""
        cdef bint free, pinned, plain = self.part is self.surface and not self.part.stress
        cdef int i, j, n = self.size
        self.surface.to_own(linked, self.estimate)
        self.n_restarts, self.are_rare = 0, False
        for i in range(n):
            # An estimate with no error is on a boundary, and stays there unless a restart frees it.
            pinned = free = isnan(self.surface.held[i])
            for j in range(n):
                pinned &= root[i * n + j] == 0
            self.held[i] = self.estimate[i] if pinned else self.surface.held[i]
            if free and plain:
                self._plan_restarts(i, pinned)
        self.surface.climb(self.estimate, self.held, &self.peak)
        memcpy(self.spread, self.surface.covariance, n * n * sizeof(double))
        if self.adjustment is not None:
            self.adjustment.attach(self.estimate, self.held, self.spread)

    cdef bint aim(self, const Question* asked) noexcept nogil:
        """Choose the quantity. False if its estimate is infinite, or as good as that."""
        cdef const double* slope = self.quantity.slope
        cdef double variance = 0
        self.quantity.aim(asked)
        self.centre = self.quantity.measure(self.estimate)
        cdef int i, j, n = self.size, target = self.quantity.target
        if target >= 0 and isnan(self.surface.held[target]) and not isnan(self.held[target]):
            self.centre, self.error = min(max(self.centre, -END), END), 1
            return True
        for i in range(n):
            for j in range(n):
                variance += slope[i] * self.spread[i * n + j] * slope[j]
        self.error = sqrt(max(variance, 0))
        return isfinite(variance + self.centre) and (
            asked.function != ODDS or fabs(self.centre) < 200)

    cdef double evaluate(
        self, const double* x, double* gradient, double* information,
    ) noexcept nogil:
        self.allowance -= 1
        if self.allowance < 0:
            return NAN
        cdef double value = self.surface.evaluate(x, gradient, information)
        cdef double miss = self.quantity.measure(x) - self.wanted
        cdef double pull = self.sign * self.force - self.stiffness * miss
        cdef const double* slope = self.quantity.slope
        cdef int i, j, n = self.size
        for i in range(n):
            gradient[i] += pull * slope[i]
            for j in range(n):
                information[i * n + j] += self.stiffness * slope[i] * slope[j]
        self.quantity.add_bend(-pull, information)
        self.noise = self.surface.noise + 1e-14 * fabs(pull) * (fabs(self.wanted) + fabs(miss))
        return value + miss * (pull + 0.5 * self.stiffness * miss)

    cdef bint _prepare(self, const Restart* restart) noexcept nogil:
        """Set `trial` and `holding` for a climb from `origin`, or for a restart that applies."""
        cdef int c, n = self.size, target = self.quantity.target
        cdef const double* start = restart.point if restart and restart.point else self.origin
        memcpy(self.trial, start, n * sizeof(double))
        memcpy(self.holding, self.held, n * sizeof(double))
        if restart and restart.coordinate >= 0:
            if restart.coordinate == target:
                return False
            self.trial[restart.coordinate] = restart.value
            self.holding[restart.coordinate] = restart.value if restart.holds else NAN
        if target >= 0 and not isnan(self.held[target]):
            self.trial[target], self.holding[target] = self.wanted, NAN
        for c in range(n):
            if not isfinite(self.trial[c]) and isnan(self.holding[c]):
                self.holding[c] = self.trial[c]
        return True

    cdef Step _visit(
        self, const double* start, double distance, double force, double scale,
    ) noexcept nogil:
        """Climb to a point of the profile near this distance, and leave it in `last`.

        `force` is the slope expected there, and `scale` the rate of the root of the deviance.
        """
        cdef double value, best = -INFINITY, noise = 0
        cdef int k, c, n = self.size
        cdef bint converged, sure = False, regular = False
        self.wanted, self.force = self.centre + self.sign * distance, force
        self.stiffness = STIFFNESS * scale * scale
        memcpy(self.origin, start, n * sizeof(double))
        for k in range(-1 - (self.is_wary and self.quantity.target < 0), self.n_tried):
            if not self._prepare(self.restarts + k if k >= 0 else NULL):
                continue
            if k == -2:  # From far off, the spring's pull can fling a climb onto a lower ridge.
                self.quantity.move_to(self.trial, self.wanted, self.spread)
            converged = self.climb(self.trial, self.holding, &value) == CONVERGED
            if value > best + self.noise:
                best, noise, sure, regular = value, self.noise, converged, converged
                for c in range(n):
                    sure &= self.covariance[c * n + c] < 1e4 * (self.spread[c * n + c] or 1)
                    regular &= (not isnan(self.holding[c])) == (not isnan(self.held[c]))
                memcpy(self.last, self.trial, n * sizeof(double))
        if best == -INFINITY:
            self.step = Step(distance, INFINITY, 0, False, False)
            return self.step
        self.noise = noise
        cdef double miss = self.sign * (self.quantity.measure(self.last) - self.wanted)
        force -= self.stiffness * miss
        cdef double fall = self.peak - best + miss * (force + 0.5 * self.stiffness * miss)
        cdef double root = sqrt(2 * max(fall, 0))
        self.step = Step(distance + miss, root, force / root if root else 0, sure, regular)
        return self.step

    cdef bint _work_out_shift(self) noexcept nogil:
        """At the last visit. The theory needs a peak within the same range as the estimate's, so
        this is false where a parameter has reached or left a boundary, or has run away."""
        cdef Step step = self.step
        cdef int c
        if not (step.regular and step.sure):
            return False
        for c in range(self.part.size if self.part is not None else 0):
            if isnan(self.held[self.quantity.first + c]):
                if self.part.is_walled(self.last + self.quantity.first, c):
                    return False
        self.value_at(self.last)
        self.shift = self.adjustment.shift(
            self.last, self._point + 2 * self.size, self.spread, self.quantity.slope, step.root,
            -self.sign * step.rate * step.root)
        if self.part is None:
            return True
        if self.part.law.threshold == LOG_GAP and self.size == 2 and not isnan(self.held[1]):
            # An exponential's threshold at the first failure uses that one up, and the likelihood
            # of the rest is greater by a factor of the scale. Only a wider limit is taken from it.
            self.shift -= max(self.last[0] - self.estimate[0], 0) / step.root
        if self.part.terms.failures < 2 <= self.adjustment.n:
            self.shift = min(self.shift, 0) - LONE_FAILURE
        return True

    cdef bint _is_at_edge(self) noexcept nogil:
        """Whether a parameter's limit, if found from `last`, would be the doing of a wall or of a
        mixture's narrow part, and not that of the data."""
        cdef int c, parameter = self.quantity.asked.parameter
        if self.quantity.asked.function != PARAMETER or self.part is None:
            return False
        if self.part.parameters[parameter].link == LOG_ODDS:
            return False
        for c in range(self.part.size if parameter or self.part.law.threshold else 0):
            if isnan(self.part.held[c]) and self.part.is_walled(self.last + self.quantity.first, c):
                return True
        cdef int own = self.part.model.own
        if not (self.part.law.mixture and own > 1 and self.part.model.family.standard):
            return False
        return fabs(self.last[1] - self.last[own + 1]) > log(49.5)
