"""The one profile likelihood: of a parameter, a quantile, a reliability or a mean, in any model.

A quantity g is not held by solving for some parameter, which only some laws allow. The climb is on
l + force (g - wanted) - stiffness (g - wanted)^2 / 2, as if g hung on a spring. Whatever g that
climb ends at, its point is the highest with that g, so it lies exactly on the profile, and the
spring's pull there is the profile's slope. Newton's method on those points finds a limit, at which
the root of the deviance is a normal score. For an adjusted limit, that root is first shifted.
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, NAN, copysign, exp, fabs, fmax, isfinite, isnan, log, sqrt
from libc.string cimport memcpy

from wearout._core._numeric._arrays cimport numbers
from wearout._core._numeric._laws cimport (
    AFTER, LOG_GAP, LOG_ODDS, LOGISTIC, MEAN, ODDS, QUANTILE, SAME,
)
from wearout._core._numeric._newton cimport CONVERGED
from wearout.life._inference._quantity cimport PARAMETER
from wearout.life._likelihood._existence cimport long_ago_limit
from wearout.life._likelihood._modified_root cimport BRIDGE, Drift, next_goal
from wearout.life._likelihood._terms cimport Terms, is_truncated

import numpy as np

from wearout._core._errors import ConvergenceError

# The spring's stiffness over the profile's own curvature. A stiffer one lands nearer to the g that
# was wanted, but makes a narrower ridge to climb along.
cdef double STIFFNESS = 30
# A logit or a log gap at the end of its range stands here: its parameter is there to rounding.
cdef double END = 38
# Nothing is near its large-sample law with one failure and a free shape. Such samples would be most
# of a bound's misses where five failures are expected, so their root is taken as this much less.
cdef double LONE_FAILURE = 0.5
# Evaluations for one limit of a mean, each of which may be an integral. About forty is usual.
cdef double MEAN_ALLOWANCE = 3000


cdef class Profile(Surface):
    """Of `surface`, for quantities of the laws of `parts`, whose coordinates begin at `first`.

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
        self.allowance = MEAN_ALLOWANCE if asked.function == MEAN else INFINITY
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
        for k in range(-1, self.n_tried):
            if not self._prepare(self.restarts + k if k >= 0 else NULL):
                continue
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
        if not (step.regular and step.sure):
            return False
        self.value_at(self.last)
        self.shift = self.adjustment.shift(
            self.last, self._point + 2 * self.size, self.spread, self.quantity.slope, step.root,
            -self.sign * step.rate * step.root)
        if self.part is not None and self.part.terms.failures < 2 <= self.adjustment.n:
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

    cdef double _reach(self, double score) noexcept nogil:
        """The distance past which a limit counts as infinite; zero if it is known to be."""
        cdef int parameter = self.quantity.asked.parameter
        cdef bint earlier = self.sign * self.quantity.slope[0] < 0
        cdef bint wider = self.quantity.target == 1 and score > 0
        if self.part is self.surface and isnan(self.quantity.asked.age):
            if 2 * (self.peak - long_ago_limit(self.part)) <= score * score:
                # The data allow lives that mostly ended before any unit was seen.
                if earlier or (wider and self.part.model.standard != LOGISTIC):
                    return 0
        if self.quantity.asked.function == ODDS:
            return max(7.4 - self.sign * self.centre, 1e-300)  # beyond which a chance underflows
        if self.quantity.target >= 0 and fabs(self.centre) == END:
            return END - self.sign * self.centre
        if self.quantity.asked.function == PARAMETER and parameter:
            if self.part.parameters[parameter].link == LOG_ODDS:
                return END - self.sign * self.centre
            if self.part.parameters[parameter].link != SAME:
                return max(30, 20 * self.error)
        return 1e12 * self.error

    cdef double _distance_to(self, double score, double reach, bint adjusted) noexcept nogil:
        """That at which the root of the deviance, with any shift, is `score`. This is Newton's
        method between `near`, which is within the limit, and `far`, which is beyond it or at an
        edge. `goal` is the root that is expected there. With a shift, it gives up early."""
        cdef double goal = max(score, BRIDGE) if adjusted else score
        cdef Drift drift = Drift(NAN, 0, 0)
        cdef double near = 0, far = INFINITY, error = self.error, move, last_move = INFINITY
        cdef double distance = END - 3 if reach == 2 * END else goal * error
        cdef double scale = 1 / error, force = goal * scale, firmness = 1
        cdef int turn, level = 0, nearer = 0
        cdef bint edge, ends_at_edge = False, walled = False
        cdef const double* start = self.estimate
        cdef Step step
        memcpy(self.inside, self.estimate, self.size * sizeof(double))
        self.n_tried = 0 if self.are_rare else self.n_restarts
        for turn in range(12 if adjusted else 200):
            step, edge = self._visit(start, distance, force, scale * firmness), self._is_at_edge()
            if self.allowance < 0:
                break
            # A quantile leaps to infinity as the share that ever fails falls to its own, too fast
            # for a climb to follow. A point within the limit that is so near shows that it will.
            if not adjusted and self.sign > 0 and step.root < goal:
                if self.quantity.room() < 1e-4 + 0.02 * (goal - step.root):
                    return INFINITY
            if adjusted and BRIDGE / 2 < step.root < INFINITY:
                if not self._work_out_shift():
                    break
                goal = next_goal(&drift, score, step.root, self.shift)
            move = (goal - step.root) / step.rate if step.rate > 0 and not edge else NAN
            # The last step is Newton's, which squares this error.
            if fabs(goal - step.root) < 3e-5 + min(4 * self.noise / goal, 0.01) and not isnan(move):
                if self.n_tried == self.n_restarts:
                    return step.distance + move
                self.n_tried, far, start = self.n_restarts, INFINITY, self.last
                distance, force, scale = step.distance + move, goal * step.rate, step.rate
                continue
            # Where the profile is convex, a soft spring lands no nearer than it began.
            firmness *= 1 + (fabs(step.distance - distance) > 0.5 * last_move and firmness < 100)
            last_move = fabs(move)

            if edge or step.root > goal:
                far, nearer, ends_at_edge = min(far, max(step.distance, near)), 0, edge
            else:
                # It has levelled off if, twice running, a thousand times as far would not do.
                level = level + 1 if far == INFINITY else 0
                level *= 0.01 < step.root < goal - 1e3 * fabs(step.rate) * step.distance
                if far == INFINITY and (level == 2 or step.distance > reach):
                    return INFINITY
                if far == INFINITY and 0 < near < distance / 2:
                    if step.distance <= near * (1 + 1e-10):
                        return near  # The quantity is at the end of its own range.
                near, nearer = max(near, step.distance), nearer + 1
                memcpy(self.inside, self.last, self.size * sizeof(double))
            if ends_at_edge and far - near <= 0.02 * (near + error):
                return INFINITY
            if far - near <= 1e-10 * near:
                if self.n_tried == self.n_restarts:
                    return near
                self.n_tried, far = self.n_restarts, INFINITY

            start, distance = self.inside, step.distance + move
            if turn > 12 and turn % 2 and far < INFINITY:
                distance = NAN  # Newton's steps may be going to and fro across a bend.
            if step.sure and step.root < 2 * goal and not (edge or self.n_tried):
                start = self.last
            if not (walled or step.sure or nearer == 0) and step.rate * near > 1e3 * goal:
                # The law has narrowed to a point at an inspection, and this ridge ends in a wall.
                # Another may go on beyond it, which only a climb from elsewhere can reach.
                walled, start, distance = True, self.estimate, min(1.01 * near, (near + far) / 2)
                force, scale = 0, 2 * goal / (distance - near)
            elif near < distance < min(far, 3 * near + 3 * error):
                force, scale = goal * step.rate, max(step.rate, goal / distance)
            elif far == INFINITY:
                distance = 3 * near + error
                force, scale = step.root * max(step.rate, 0), max(step.rate, goal / distance)
            elif nearer > 1:
                # A climb that falls short makes a point seem too far. Try that one from here.
                distance, force, scale, far = far, 0, goal / (far - near), INFINITY
            else:
                distance, force, scale = (near + far) / 2, 0, 2 * goal / (far - near)
        return NAN

    cdef double _shift_by_probes(self, double score, double reach) noexcept nogil:
        """The shift at the adjusted limit, from plain limits at one root after another. If the
        shift ceases to exist on the way there, it is held at its last value."""
        cdef double low = 0, high = INFINITY, root = max(score, BRIDGE), goal, within = 0
        cdef Drift drift = Drift(NAN, 0, 0)
        for _ in range(12):
            goal = BRIDGE
            if isfinite(self._distance_to(root, reach, False)) and self._work_out_shift():
                goal = next_goal(&drift, score, self.step.root, self.shift)
                if fabs(goal - root) < 1e-5:
                    return self.shift
            if goal > root:
                low, within = root, self.shift
            else:
                high = root
            if high <= BRIDGE or (high - low < 0.1 and not low < goal < high):
                break
            root = goal if low < goal < high else (low + high) / 2
        return within

    cdef double limit(self, double score) noexcept nogil:
        """The quantity at which the root of the deviance is |score|, on that side of the estimate.

        It is infinite if the data leave that side open, and NaN if the search fails. An adjusted
        limit that would lie on the other side is the estimate.
        """
        cdef double reach = 1, error = self.error, root = fabs(score), distance = root * error
        cdef bint adjusted = self.adjustment is not None
        cdef int function = self.quantity.asked.function
        if self.part is not None and self.part.law.threshold == LOG_GAP and score < 0:
            if (function == QUANTILE or function == MEAN) and not isnan(
                    self.held[self.part.model.own]):
                # A threshold on its boundary has no error, yet may lie a spacing or so earlier.
                self.error += 1 / self.part.failed
        self.sign, self.shift = copysign(1, -score if self.quantity.is_gap else score), 0
        if (adjusted or root >= 1e-4) and self.error > 0:  # or the deviance is lost in rounding
            reach = self._reach(score)
            distance = self._distance_to(root, reach, adjusted) if reach else INFINITY
        if adjusted and isnan(distance):
            self.shift = self._shift_by_probes(root, reach)
        if adjusted and (isnan(distance) or (distance < INFINITY and root - self.shift < BRIDGE)):
            root = max(root - self.shift, 0)
            distance = self._distance_to(root, reach, False) if root >= 1e-4 else root * error
        if self.allowance < 0:  # It was creeping along the edge of the laws that have a mean.
            distance = INFINITY
        self.error = error
        return self.quantity.in_caller_terms(self.centre + self.sign * distance)

    cdef double root_at(self, double value, double cutoff) noexcept nogil:
        """The score whose limit is this value of a parameter, or position of a quantile.

        With a cutoff that is not NaN, its size need only lie on the right side of that.
        """
        cdef double offset = self.quantity.in_own_terms(value) - self.centre
        cdef double distance = fabs(offset), error = self.error, miss, force, scale, enough
        cdef double side = copysign(1, -offset if self.quantity.is_gap else offset)
        cdef Step step = Step(0, 0, 1 / error, True, False)
        if distance < 1e-4 * error:
            return side * distance / error
        self.sign, self.shift, self.n_tried = copysign(1, offset), 0, self.n_restarts
        memcpy(self.last, self.estimate, self.size * sizeof(double))
        for _ in range(100):
            miss = min(distance - step.distance, 2 * step.distance + 3 * error)
            force = max(step.root + step.rate * miss, 0) * step.rate
            scale = max(step.rate, 1 / (step.distance + error))
            step = self._visit(self.last, step.distance + miss, force, scale)
            if self.adjustment is not None and BRIDGE / 2 < step.root < INFINITY:
                self._work_out_shift()
            miss = distance - step.distance
            enough = fmax(1e-5, 0.1 * step.sure * fabs(step.root + self.shift - cutoff))
            if not fabs(miss) * max(step.rate, 1 / distance) > enough:
                break
            if miss > 0 and step.root > 100:
                break
        return side * max(step.root + step.rate * miss + self.shift, 0)

    def limits(self, int function, int parameter, condition, const double[:, ::1] given):
        """A limit for each column of `given`, whose rows are the argument, the age and the score.
        It is NaN where the estimate is at the end of its range."""
        cdef double[::1] out = np.empty(given.shape[1])
        cdef Question asked = Question(function, parameter, 0, 0, numbers(condition))
        cdef bint finite
        cdef Py_ssize_t i
        for i in range(given.shape[1]):
            asked.argument, asked.age = given[0, i], given[1, i]
            with nogil:
                finite = self.aim(&asked)
                out[i] = self.limit(given[2, i]) if finite else NAN
            PyErr_CheckSignals()
            if finite and isnan(out[i]):
                raise ConvergenceError("the profile likelihood did not converge; try method='wald'")
        return out.base

    def at(self, int function, int parameter, double argument, condition, double value):
        """The deviance with a parameter, or the position of a quantile, at this value."""
        cdef Question asked = Question(function, parameter, argument, NAN, numbers(condition))
        with nogil:
            value = self.root_at(value, NAN) if self.aim(&asked) else NAN
        return value * value
