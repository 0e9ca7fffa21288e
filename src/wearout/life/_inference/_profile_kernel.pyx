"""The one profile likelihood's limits, in any model.

Newton's method on the points of _spring.pyx finds a limit, at which the root of the deviance is a
normal score. For an adjusted limit, that root is first shifted.
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, NAN, copysign, fabs, fmax, isfinite, isnan
from libc.string cimport memcpy, memmove

from wearout._core._numeric._arrays cimport numbers
from wearout._core._numeric._laws cimport LOG_GAP, LOG_ODDS, LOGISTIC, MEAN, ODDS, QUANTILE, SAME
from wearout.life._inference._quantity cimport PARAMETER, Question
from wearout.life._inference._spring cimport END, Step
from wearout.life._likelihood._existence cimport long_ago_limit
from wearout.life._likelihood._modified_root cimport BRIDGE, Drift, next_goal

import numpy as np

from wearout._core._errors import ConvergenceError

# Evaluations for one limit of a mean, each of which may be an integral. About forty is usual. An
# upper limit that uses them up is infinite, and a lower one has failed.
cdef double UPPER_ALLOWANCE = 6000, LOWER_ALLOWANCE = 30000
# With more than two parameters a profile can have several ridges. A shift of more than this is then
# not trusted to change smoothly, and is found by probes, at roots that are this far apart.
cdef double TAME = 0.45, PROBE = 0.5


cdef class Profile(Spring):
    """It takes the arguments of `Spring`."""

    cdef bint _is_cut_off(self) noexcept nogil:
        """Whether the quantity stands in for the infinite mean of a defective law. Its limit is
        then on the fraction's boundary, where there is no adjustment."""
        cdef const Question* asked = &self.quantity.asked
        if self.part is None or not self.part.law.defective:
            return False
        return asked.function == MEAN and isfinite(asked.argument)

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
        cdef bint is_rough = self.quantity.series.size > 2
        # A mean that was cut off falls a long way, at no cost, as the units that never fail go.
        cdef bint can_level = not self._is_cut_off()
        self.allowance = INFINITY
        if self.quantity.asked.function == MEAN:
            self.allowance = UPPER_ALLOWANCE if self.sign > 0 else LOWER_ALLOWANCE
        memcpy(self.inside, self.estimate, self.size * sizeof(double))
        self.n_tried = 0 if self.are_rare else self.n_restarts
        for turn in range(12 if adjusted else 200):
            self.is_wary = is_rough or turn > 12
            if turn > 12 and self.are_rare and not walled:
                # With late entry even a climb from the last point can be flung onto a lower ridge.
                start = <double*>memmove(self.last, start, self.size * sizeof(double))
                self.quantity.move_to(self.last, self.centre + self.sign * distance, self.spread)
            step, edge = self._visit(start, distance, force, scale * firmness), self._is_at_edge()
            if self.allowance < 0:
                break
            # A quantile leaps to infinity as the share that ever fails falls to its own, too fast
            # for a climb to follow. A point within the limit that is so near shows that it will.
            if not adjusted and self.sign > 0 and step.root < goal:
                if self.quantity.room() < 1e-4 + 0.02 * (goal - step.root):
                    return INFINITY
            if turn > 30 and step.root == 0 and step.distance > error:
                return INFINITY  # It has found where the likelihood has no bound.
            if adjusted and BRIDGE / 2 < step.root < INFINITY:
                if not self._work_out_shift() or (is_rough and fabs(self.shift) > TAME):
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
                level = level + 1 if far == INFINITY and can_level else 0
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

    cdef bint _probe(self, double root, double reach) noexcept nogil:
        """Work out the shift at the plain limit of this root, if it has one."""
        return isfinite(self._distance_to(root, reach, False)) and self._work_out_shift()

    cdef double _shift_by_probes(self, double score, double reach) noexcept nogil:
        """The shift where r* first reaches `score`. It is sought from plain limits at the same
        roots for every score, so that a higher level has a wider interval even if r* is not
        monotone. Where the shift ceases to exist, it is held at its last value."""
        cdef double low = 0, high = PROBE, before, root
        cdef double after = self.shift if self._probe(high, reach) else 0
        before = after
        while high + after < score:
            low, before, high = high, after, high + PROBE
            if high > score + 3 or not self._probe(high, reach):
                return before
            after = self.shift
        if low + before >= score:
            return before
        for _ in range(4):  # false position
            root = low + (high - low) * (score - low - before) / (high + after - low - before)
            if not (root > BRIDGE and self._probe(root, reach)):
                break
            if fabs(root + self.shift - score) < 1e-5:
                break
            if root + self.shift < score:
                low, before = root, self.shift
            else:
                high, after = root, self.shift
        return score - root

    cdef double limit(self, double score) noexcept nogil:
        """The quantity at which the root of the deviance is |score|, on that side of the estimate.

        It is infinite if the data leave that side open, and NaN if the search fails. An adjusted
        limit that would lie on the other side is the estimate.
        """
        cdef double reach = 1, error = self.error, root = fabs(score), distance = root * error
        cdef bint adjusted = self.adjustment is not None and not self._is_cut_off()
        cdef int function = self.quantity.asked.function
        if self.part is not None and self.part.law.threshold == LOG_GAP and score < 0:
            if (function == QUANTILE or function == MEAN) and not isnan(
                    self.held[self.part.model.own]):
                # A threshold on its boundary has no error, yet may lie a spacing or so earlier.
                self.error += 1 / self.part.failed
        self.allowance = INFINITY
        self.sign, self.shift = copysign(1, -score if self.quantity.is_gap else score), 0
        if (adjusted or root >= 1e-4) and self.error > 0:  # or the deviance is lost in rounding
            reach = self._reach(score)
            distance = self._distance_to(root, reach, adjusted) if reach else INFINITY
        if adjusted and isnan(distance):
            self.shift = self._shift_by_probes(root, reach)
        if adjusted and (isnan(distance) or (distance < INFINITY and root - self.shift < BRIDGE)):
            root = max(root - self.shift, 0)
            distance = self._distance_to(root, reach, False) if root >= 1e-4 else root * error
        if self.allowance < 0 and self.sign > 0:
            # It was creeping along the edge of the laws that have a mean.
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
        self.allowance, self.is_wary = INFINITY, self.quantity.series.size > 2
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
