"""The one profile likelihood: of a parameter, a quantile or a reliability, under any model.

A quantity g is not held by solving for some parameter, which only some laws allow. The climb is on
l + force (g - wanted) - stiffness (g - wanted)^2 / 2, as if g hung on a spring. Whatever g that
climb ends at, its point is the highest with that g, so it lies exactly on the profile, and the
spring's pull there is the profile's slope. Newton's method on those points finds a limit.
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, NAN, asinh, copysign, exp, fabs, fmax, hypot, isfinite, isnan, log, sinh, sqrt
from libc.string cimport memcpy, memset

from wearout._core._arrays cimport numbers
from wearout._core._laws cimport (
    AFTER, JET, LOG_GAP, LOG_ODDS, LOGISTIC, MOST, ODDS, QUANTILE, SAME, Function, Points, at,
    points_at)
from wearout._core._newton cimport CONVERGED
from wearout._core._simd cimport passes
from wearout.life._likelihood._existence cimport long_ago_limit
from wearout.life._likelihood._terms cimport KINDS, SEEN_BY, position_of

import numpy as np

from wearout._core._errors import ConvergenceError

# The spring's stiffness over the profile's own curvature. A stiffer one lands nearer to the g that
# was wanted, but makes a narrower ridge to climb along.
cdef double STIFFNESS = 30
# A logit or a log gap at the end of its range stands here: its parameter is there to rounding.
cdef double END = 38


cdef class Profile(Surface):
    """Of `surface`, for quantities of the law of `part`, whose coordinates begin at `first`.

    `linked` and `root` are the estimate's, and `rivals` any other peaks to climb from.
    """

    def __init__(self, Surface surface not None, Likelihood part, int first=0, linked=None, root=None, rivals=()):
        cdef int n = surface.size
        cdef double* point
        self.surface, self.part, self.first = surface, part, first
        self.open(n)
        self.row = self.own(n * (n + 8))
        self.slope, self.estimate, self.inside = self.row + n, self.row + 2 * n, self.row + 3 * n
        self.last, self.trial, self.holding = self.row + 4 * n, self.row + 5 * n, self.row + 6 * n
        self.origin, self.spread = self.row + 7 * n, self.row + 8 * n
        if linked is not None:
            linked, root = np.array(linked, float), np.array(root, float, order="C")
            self.attach(numbers(linked), numbers(root))
        for rival in rivals[:3]:
            point, rival = self.own(n), np.array(rival, float)
            surface.to_own(numbers(rival), point)
            self._restart(-1, 0, False)
            self.restarts[self.n_restarts - 1].point = point

    cdef void _restart(self, int coordinate, double value, bint holds) noexcept nogil:
        self.restarts[self.n_restarts] = Restart(coordinate, value, holds, NULL)
        self.n_restarts += 1

    cdef void attach(self, const double* linked, const double* root) noexcept nogil:
        """Take up the estimate of the surface's present data."""
        cdef int i, j, n = self.size
        cdef bint pinned
        self.surface.to_own(linked, self.estimate)
        self.n_restarts = 0
        for i in range(n):
            # An estimate with no error is on a boundary, and stays there unless a restart frees it.
            pinned = isnan(self.surface.held[i])
            for j in range(n):
                pinned &= root[i * n + j] == 0
            self.held[i] = self.estimate[i] if pinned else self.surface.held[i]
            if <void*>self.part != <void*>self.surface or self.part.stress or not isnan(self.surface.held[i]):
                continue
            if i == self.part.model.own and self.part.law.threshold:
                self.part.low[i] = min(self.part.low[i], self.estimate[i] - 1)
                if pinned:
                    self._restart(i, max(self.estimate[i] + 0.01, -3), False)
            elif self.part.law.dead_on_arrival and i == n - 1:
                if pinned:
                    self._restart(i, -log(1 + self.part.terms.units), False)
            elif self.part.law.defective and i >= self.part.model.own:
                self._restart(i, log(self.part.failed / (self.part.terms.total[<int>AFTER] + 0.5)), False)
                if not pinned:
                    self._restart(i, INFINITY, True)
            elif i == 1 and self.part.terms.start[<int>SEEN_BY] < self.part.terms.start[<int>KINDS]:
                # With truncation a profile can have two ridges.
                if self.part.model.standard:
                    self._restart(1, self.estimate[1] - log(4), False)
                    self._restart(1, self.estimate[1] + log(10), False)
                    if self.part.terms.bounds.from_new == 0:
                        self._restart(0, self.estimate[0] - 10 * exp(self.estimate[1]), False)
        self.surface.climb(self.estimate, self.held, &self.peak)
        memcpy(self.spread, self.surface.covariance, n * n * sizeof(double))

    cdef double aim(
        self, int function, int parameter, double argument, const double* condition,
    ) noexcept nogil:
        """Choose the quantity, and return its standard error; NaN if its estimate is infinite.

        `condition` has a weight for each of the part's coefficients, and is all ones if null. The
        argument of ODDS is an age, and that of QUANTILE its log odds.
        """
        cdef int c, j, first, used = 0, n = self.size
        cdef double[JET] jet
        cdef double variance = 0, weight
        self.function, self.parameter, self.argument = function, parameter, argument
        self.norm, self.shift, self.target = 1, 0, -1
        memset(self.row, 0, n * sizeof(double))
        if self.part is None:
            self.row[self.first] = 1
        for c in range(0 if self.part is None else self.part.size):
            j = self.part.coefficients[c].parameter
            if function == PARAMETER and j != parameter:
                continue
            first, weight = self.part.first[j], condition[c] if condition else 1
            if c > first:
                weight = (weight - condition[first] * self.part.coefficients[c].centre) * self.part.coefficients[c].factor
            elif function == PARAMETER:
                self.shift = weight * self.part.offset[j]
            self.row[self.first + c] = weight
        if function == PARAMETER:
            self.norm = 0
            for c in range(n):
                self.norm = max(self.norm, fabs(self.row[c]))
            for c in range(n):
                self.row[c] /= self.norm or 1
                if self.row[c]:
                    used, self.target = used + 1, c if used == 0 else -1
            self.norm *= 1 if self.part is None else self.part.stretch[parameter]
        self.centre = self._measure(self.estimate, jet)
        if self.target >= 0 and isnan(self.surface.held[self.target]) and not isnan(self.held[self.target]):
            self.centre = min(max(self.centre, -END), END)
            return 1
        for c in range(n):
            for j in range(n):
                variance += self.slope[c] * self.spread[c * n + j] * self.slope[j]
        return sqrt(max(variance, 0)) if isfinite(variance + self.centre) and (function != ODDS or fabs(self.centre) < 200) else NAN

    cdef double _measure(self, const double* x, double* jet) noexcept nogil:
        """The quantity at x. It fills `slope`, and `jet` with the derivatives in the law's linked
        parameters. Odds are measured by arcsinh of their log, which no tail makes steep."""
        cdef int c, i, j
        cdef double[MOST] linked
        cdef double value = 0, age = self.argument, position, scale
        cdef Points points
        if self.function == PARAMETER:
            for c in range(self.size):
                self.slope[c] = self.row[c]
                value += self.row[c] * x[c] if self.row[c] else 0
            return value
        memset(linked, 0, sizeof(linked))
        for c in range(self.part.size):
            linked[self.part.coefficients[c].parameter] += self.row[self.first + c] * x[self.first + c]
        points = points_at(&age, 1, linked, self.part.model.size)
        if self.function == ODDS:
            age, position = (age - self.part.terms.origin) / self.part.terms.unit, position_of(&self.part.terms, age)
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
            self.slope[self.first + c] = self.row[self.first + c] * jet[at(self.part.coefficients[c].parameter + 1, 0)]
        return jet[0]

    cdef double _in_caller_terms(self, double quantity) noexcept nogil:
        """A linked parameter, the position of a quantile, or log odds."""
        if self.function == ODDS:
            return sinh(quantity)
        if self.function == QUANTILE:
            if self.part.terms.position == self.part.terms.age:
                return self.part.terms.origin + self.part.terms.unit * quantity
            return log(self.part.terms.unit) + quantity
        return self.shift + self.norm * (-exp(quantity) if self._is_gap() else quantity)

    cdef bint _is_gap(self) noexcept nogil:
        return (
            self.function == PARAMETER and self.part is not None
            and self.part.law.threshold == LOG_GAP and self.parameter == self.part.model.own)

    cdef double evaluate(self, const double* x, double* gradient, double* information) noexcept nogil:
        cdef double[JET] jet
        cdef double value = self.surface.evaluate(x, gradient, information)
        cdef double miss = self._measure(x, jet) - self.wanted
        cdef double pull = self.sign * self.force - self.stiffness * miss
        cdef int a, b, i, j, n = self.size
        for i in range(n):
            gradient[i] += pull * self.slope[i]
            for j in range(n):
                information[i * n + j] += self.stiffness * self.slope[i] * self.slope[j]
        for i in range(0 if self.function == PARAMETER else self.part.size):
            for j in range(self.part.size):
                a, b = self.part.coefficients[i].parameter + 1, self.part.coefficients[j].parameter + 1
                information[(self.first + i) * n + self.first + j] -= (
                    pull * self.row[self.first + i] * self.row[self.first + j] * jet[at(max(a, b), min(a, b))])
        self.noise = self.surface.noise + 1e-14 * fabs(pull) * (fabs(self.wanted) + fabs(miss))
        return value + miss * (pull + 0.5 * self.stiffness * miss)

    cdef Step _visit(self, const double* start, double distance, double force, double scale) noexcept nogil:
        """Climb to a point of the profile near this distance, and leave it in `last`.

        `force` is the slope expected there, and `scale` the rate of the root of the deviance.
        """
        cdef double[JET] jet
        cdef double value, best = -INFINITY, miss, fall = 0
        cdef int k, c, n = self.size
        cdef Restart restart
        cdef bint converged, sure = False
        self.wanted, self.force = self.centre + self.sign * distance, force
        self.stiffness = STIFFNESS * scale * scale
        start = <double*>memcpy(self.origin, start, n * sizeof(double))
        for k in range(-1, self.n_restarts):
            restart = self.restarts[max(k, 0)]
            memcpy(self.trial, restart.point if k >= 0 and restart.point else start, n * sizeof(double))
            memcpy(self.holding, self.held, n * sizeof(double))
            if k >= 0 and restart.coordinate >= 0:
                if restart.coordinate == self.target or not isnan(self.surface.held[restart.coordinate]):
                    continue
                self.trial[restart.coordinate] = restart.value
                self.holding[restart.coordinate] = restart.value if restart.holds else NAN
            if self.target >= 0 and not isnan(self.held[self.target]):
                self.trial[self.target], self.holding[self.target] = self.wanted, NAN
            for c in range(n):
                if not isfinite(self.trial[c]) and isnan(self.holding[c]):
                    self.holding[c] = self.trial[c]
            converged = self.climb(self.trial, self.holding, &value) == CONVERGED
            if value > best + self.noise:
                best, fall, sure = value, self.noise, converged
                for c in range(n):
                    sure &= self.covariance[c * n + c] < 1e4 * (self.spread[c * n + c] or 1)
                memcpy(self.last, self.trial, n * sizeof(double))
        if best == -INFINITY:
            return Step(distance, INFINITY, 0, False)
        self.noise = fall
        miss = self.sign * (self._measure(self.last, jet) - self.wanted)
        force -= self.stiffness * miss
        fall = self.peak - best + miss * (force + 0.5 * self.stiffness * miss)
        value = sqrt(2 * max(fall, 0))
        return Step(distance + miss, value, force / value if value else 0, sure)

    cdef bint _is_at_edge(self) noexcept nogil:
        """Whether a parameter's limit, if found from `last`, would be the doing of a wall or of a
        mixture's narrow part, and not that of the data."""
        cdef int c, own
        if self.function != PARAMETER or self.part is None or self.part.parameters[self.parameter].link == LOG_ODDS:
            return False
        own = self.part.model.own
        for c in range(self.part.size):
            if isnan(self.part.held[c]) and self.part.is_walled(self.last + self.first, c):
                if self.parameter or self.part.law.threshold:
                    return True
        return self.part.law.mixture and own > 1 and self.part.model.family.standard and (
            fabs(self.last[1] - self.last[own + 1]) > log(49.5))

    cdef double limit(self, double error, double score) noexcept nogil:
        """The quantity at which the root of the deviance is |score|, on that side of the estimate.

        It is infinite if the data leave that side open, and NaN if the search fails.
        """
        cdef double goal = fabs(score), near = 0, far = INFINITY, distance = goal * error
        cdef double scale = 1 / error, force = goal * scale, reach = 1e12 * error, move
        cdef double firmness = 1, last_move = INFINITY
        cdef int level = 0, nearer = 0, n = self.size
        cdef const double* start = self.estimate
        cdef bint edge, ends_at_edge = False
        cdef Step step
        # A threshold falls as its log gap rises.
        self.sign = copysign(1, -score if self._is_gap() else score)
        cdef double unbounded = self._in_caller_terms(self.sign * INFINITY)
        if goal < 1e-4 or error == 0:  # The deviance would be lost in rounding.
            return self._in_caller_terms(self.centre + self.sign * distance)
        if self.function == ODDS:
            reach = 7.4 - self.sign * self.centre  # beyond which a chance underflows
        elif self.target >= 0 and fabs(self.centre) == END:
            if self.sign * self.centre > 0:
                return unbounded
            distance, reach = END - 3, 2 * END
        elif self.function == PARAMETER and self.parameter and self.part.parameters[self.parameter].link != SAME:
            reach = max(30, 20 * error)
            if self.part.parameters[self.parameter].link == LOG_ODDS:
                reach = END - self.sign * self.centre
        if <void*>self.part == <void*>self.surface and 2 * (self.peak - long_ago_limit(self.part)) <= goal * goal:
            # The data allow lives that mostly ended before any unit was seen.
            if self.sign * self.slope[0] < 0 or (self.target == 1 and score > 0 and self.part.model.standard != LOGISTIC):
                return unbounded
        memcpy(self.inside, self.estimate, n * sizeof(double))
        for _ in range(200):
            step = self._visit(start, distance, force, scale * firmness)
            move = (goal - step.root) / step.rate if step.rate > 0 else NAN
            # Where the profile is convex, a soft spring lands no nearer than it began.
            firmness *= 1 + (fabs(step.distance - distance) > 0.5 * last_move and firmness < 100)
            last_move = fabs(move)
            edge = self._is_at_edge()
            # The last step is Newton's, which squares this error.
            if fabs(goal - step.root) < 3e-5 + 4 * self.noise / goal and step.rate > 0 and not edge:
                return self._in_caller_terms(self.centre + self.sign * (step.distance + move))
            if edge or step.root > goal:
                far, nearer, ends_at_edge = min(far, max(step.distance, near)), 0, edge
                move = NAN if edge else move
            else:
                # Where even a thousand times as far would not do, twice running, it has levelled off.
                level = (level + 1) * (step.root > 0.01 and 1e3 * fabs(step.rate) * step.distance < goal - step.root)
                if far == INFINITY and (level == 2 or step.distance > reach):
                    return unbounded
                if step.distance <= near * (1 + 1e-10) and far == INFINITY and distance > 2 * near > 0:
                    far = near  # The quantity is at the end of its own range.
                near, nearer = max(near, step.distance), nearer + 1
                memcpy(self.inside, self.last, n * sizeof(double))
            if ends_at_edge and far - near <= 0.02 * (near + error):
                return unbounded
            if far - near <= 1e-10 * near:
                return self._in_caller_terms(self.centre + self.sign * near)
            start = self.last if step.sure and step.root < 2 * goal and not (edge or self.n_restarts) else self.inside
            distance = step.distance + move
            if near < distance < min(far, 3 * near + 3 * error):
                force, scale = goal * step.rate, max(step.rate, goal / distance)
            elif far == INFINITY:
                distance = 3 * near + error
                force, scale = step.root * max(step.rate, 0), max(step.rate, goal / distance)
            elif nearer > 1:
                # A climb that falls short makes a point seem too far. Try it from this nearer start.
                distance, force, scale, far = far, 0, goal / (far - near), INFINITY
            else:
                distance, force, scale = (near + far) / 2, 0, 2 * goal / (far - near)
        return NAN

    cdef double deviance(self, double error, double value, double cutoff) noexcept nogil:
        """Twice the fall of the log-likelihood, with the quantity at a value in the caller's terms.

        With a cutoff that is not NaN, it need only lie on the right side of that.
        """
        cdef double unit = self.norm if self.function == PARAMETER else (
            self.part.terms.unit if self.part.terms.position == self.part.terms.age else 1)
        cdef double offset = (value - self._in_caller_terms(self.centre)) / unit, force
        cdef double distance = fabs(offset), scale = 1 / error, miss, enough
        cdef Step step = Step(0, 0, scale, True)
        if distance < 1e-4 * error:
            return (distance * scale) ** 2
        self.sign = copysign(1, offset)
        memcpy(self.last, self.estimate, self.size * sizeof(double))
        for _ in range(100):
            miss = min(distance - step.distance, 2 * step.distance + 3 * error)
            force = max(step.root + step.rate * miss, 0) * step.rate
            step = self._visit(self.last, step.distance + miss, force, max(step.rate, 1 / (step.distance + error)))
            miss = distance - step.distance
            enough = fmax(1e-5, 0.1 * step.sure * fabs(step.root - sqrt(cutoff)))
            if not fabs(miss) * max(step.rate, 1 / distance) > enough or (miss > 0 and step.root > 100):
                break
        return (step.root + step.rate * miss) ** 2

    def limits(self, int function, int parameter, arguments, condition, double score):
        """A limit for each argument; NaN where the estimate is at the end of its range."""
        cdef const double[::1] given = np.array(arguments, float).ravel()
        cdef double[::1] out = np.empty(given.shape[0])
        cdef const double* weights = numbers(condition)
        cdef double error
        cdef Py_ssize_t i
        for i in range(given.shape[0]):
            with nogil:
                error = self.aim(function, parameter, given[i], weights)
                out[i] = error if isnan(error) else self.limit(error, score)
            PyErr_CheckSignals()
            if isnan(out[i]) and not isnan(error):
                raise ConvergenceError("the profile likelihood did not converge; try method='wald'")
        return np.reshape(out.base, np.shape(arguments))

    def at(self, int function, int parameter, double argument, condition, double value):
        """The deviance with a parameter, or the position of a quantile, at this value."""
        cdef const double* weights = numbers(condition)
        with nogil:
            value = self.deviance(self.aim(function, parameter, argument, weights), value, NAN)
        return value
