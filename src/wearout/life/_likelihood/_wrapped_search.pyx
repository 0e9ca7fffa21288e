"""The search under wrappers, whose likelihoods have several peaks, boundaries and poles."""

from libc.math cimport INFINITY, NAN, exp, fabs, isnan, log, sqrt
from libc.string cimport memcpy, memset

from wearout._core._numeric._laws cimport (
    AFTER, BETWEEN, BY, LOG_GAP, NO_THRESHOLD, ON_ARRIVAL, QUANTILE, Law, Points,
    points_at)
from wearout._core._numeric._simd cimport passes
from wearout._core._numeric._sort cimport key_of, sort_items
from wearout.life._likelihood._structs cimport (
    FRACTION_UNSEEN, OK, SECOND_PART_SOUND, THRESHOLD_FALLS, THRESHOLD_RISES)
from wearout.life._likelihood._terms cimport (
    SEEN_AFTER, SEEN_BETWEEN, SEEN_BY, Terms, failed_weight, function_of, middle_of)

cdef enum:
    GRID = 55  # log gaps from 8 down to -19, which are the likelihood's walls


cdef inline double _logit(double share, double rest) noexcept nogil:
    return log(share / rest)


cdef class WrappedSearch(Search):
    cdef Status explore(self) noexcept nogil:
        """A fraction may be best at the end of its range, where no climb converges. So each is
        first held there, and then freed, and the simpler model wins a tie."""
        cdef const Law* law = &self.likelihood.law
        cdef const Terms* terms = &self.likelihood.terms
        cdef const double* fixed = self.likelihood.held
        cdef int freed, n = self.likelihood.size
        cdef bint inside, with_dead
        cdef Status status = OK
        self.dead = n - 1 if law.dead_on_arrival else -1
        self.fraction = n - 1 - law.dead_on_arrival if law.mixture or law.defective else -1
        if self._cancels(self.dead, SEEN_AFTER):
            return FRACTION_UNSEEN
        if law.defective and self._cancels(self.fraction, SEEN_BY):
            return FRACTION_UNSEEN
        for freed in range(4):
            inside, with_dead = freed & 2, freed & 1
            if (inside and self.fraction < 0) or (with_dead and self.dead < 0):
                continue
            memcpy(self.held, fixed, n * sizeof(double))
            if self.dead >= 0 and not with_dead:
                if terms.total[<int>ON_ARRIVAL] or not isnan(fixed[self.dead]):
                    continue
                self.held[self.dead] = -INFINITY
            if self.fraction >= 0 and not inside:
                if not isnan(fixed[self.fraction]) and not law.mixture:
                    continue
                self.held[self.fraction] = INFINITY
            self._neutral(inside)
            if law.threshold == LOG_GAP:
                status = self._with_threshold()
            elif inside and law.mixture:
                status = self._with_mixture()
            elif inside:
                self._with_sound_units(self.sketch(1e-9 if law.threshold else NAN))
            else:
                self.from_sketch(self.sketch(1e-9 if law.threshold else NAN))
                memcpy(
                    self.whole, self.peak if self.best > -INFINITY else self.x, n * sizeof(double))
                if law.mixture and self._is_held():
                    self.best = self.highest = -INFINITY  # It was only a start.
        if self.best == -INFINITY or status == SECOND_PART_SOUND:
            return status
        if law.mixture and self.peak[self.fraction] == INFINITY:
            n = self.likelihood.model.own
            memcpy(self.peak + n, self.peak, n * sizeof(double))
        # Beside a pole of the likelihood, the estimate is its highest local maximum.
        if law.mixture or law.threshold == LOG_GAP:
            self.highest = -INFINITY
        return OK

    cdef bint _is_held(self) noexcept nogil:
        """Whether a mixture's parts or their share are, so that one part alone is another model."""
        cdef int j
        for j in range(self.fraction + 1):
            if not isnan(self.likelihood.held[j]):
                return True
        return False

    cdef bint _cancels(self, int place, int kind) noexcept nogil:
        """Whether a free fraction cancels from every row, since all are truncated on its side."""
        cdef const Terms* terms = &self.likelihood.terms
        cdef double rows = failed_weight(terms) + terms.total[<int>AFTER]
        cdef double truncated = -terms.total[kind] - terms.total[<int>SEEN_BETWEEN]
        rows += terms.total[<int>ON_ARRIVAL]
        return place >= 0 and isnan(self.likelihood.held[place]) and truncated > rows * (1 - 1e-12)

    cdef void _neutral(self, bint inside) noexcept nogil:
        """Start each fraction at what the counts suggest, and hold a second part that is empty."""
        cdef const Terms* terms = &self.likelihood.terms
        cdef double failed = self.likelihood.failed, running = terms.total[<int>AFTER]
        cdef int j, own = self.likelihood.model.own
        if self.fraction >= 0:
            self.x[self.fraction] = _logit(failed, running + 0.5) + 1
        if self.dead >= 0:
            self.x[self.dead] = _logit(terms.total[<int>ON_ARRIVAL] + 0.5, failed + running)
        if self.likelihood.law.mixture and not inside:
            self.place(0, 1, own)
            for j in range(own, 2 * own):
                self.held[j] = self.x[j] if isnan(self.held[j]) else self.held[j]

    cdef void _with_sound_units(self, Sketch sketch) noexcept nogil:
        """The two extremes: nearly all that can fail have done so, or most units can fail."""
        cdef double logit = _logit(
            self.likelihood.failed, self.likelihood.terms.total[<int>AFTER] + 1e-9)
        if self.likelihood.terms.total[<int>AFTER] == 0 and isnan(self.held[self.fraction]):
            return
        self.place(sketch.mean, max(sketch.deviation, 1e-3 * (sketch.high - sketch.low)) or 1, 0)
        self.x[self.fraction] = logit + 0.2
        self.attempt()
        self._neutral(True)
        self.x[self.fraction] = max(logit, 0) + 1
        if isnan(self.likelihood.held[self.fraction]):
            memcpy(self.x, self.whole, self.likelihood.model.own * sizeof(double))
            self.attempt()
        else:
            self.from_sketch(sketch)

    cdef bint _with_gap(self, double log_gap) noexcept nogil:
        """Climb with the threshold held this far before the first failure."""
        cdef int own = self.likelihood.model.own
        cdef double gap = exp(log_gap)
        cdef Sketch sketch = self.sketch(gap)
        self._neutral(True)
        self.place(sketch.mean, max(sketch.deviation, 0.3 / (1 + gap)), 0)
        self.held[own] = log_gap
        cdef bint converged = self.climb()
        self.held[own] = NAN
        return converged

    cdef void _at_corner(self, double low, double high) noexcept nogil:
        """Where the density jumps at the threshold, as the exponential's does, the likelihood has
        a corner at each inspection. Find one between these log gaps, by golden sections."""
        cdef double near, far, value
        for _ in range(45):
            near, far = high - 0.618 * (high - low), low + 0.618 * (high - low)
            self._with_gap(near)
            value = self.reached
            self._with_gap(far)
            low, high = (near, high) if self.reached > value else (low, far)
        self.held[self.likelihood.model.own] = far
        self.attempt()
        self.held[self.likelihood.model.own] = NAN

    cdef Status _with_threshold(self) noexcept nogil:
        cdef const Terms* terms = &self.likelihood.terms
        cdef double[GRID] values
        cdef double before, after, last, wall
        cdef int k, own = self.likelihood.model.own
        cdef Py_ssize_t i
        cdef bint exact = False
        # With many failures the profile has one peak, and Newton's method finds it. With few, the
        # peak can be a slight one beside the unbounded rise, so the whole profile is searched.
        if terms.start[<int>AFTER] >= 100:
            self._with_gap(-2)
            if self.attempt():
                return OK
        for k in range(GRID):
            self._with_gap(8 - 0.5 * k)
            values[k] = self.reached
        # A peak between two points of the grid shows as a turn, or as a pause in the rise.
        for k in range(1, GRID - 1):
            before, after = values[k] - values[k - 1], values[k + 1] - values[k]
            last = values[k - 1] - values[k - 2] if k > 1 else 0
            if before > 0 >= after or fabs(before) < min(fabs(last), fabs(after)):
                self._with_gap(8 - 0.5 * k)
                if not self.attempt() and min(before, -after) > 1e-6 and terms.total[<int>BETWEEN]:
                    self._at_corner(7.5 - 0.5 * k, 8.5 - 0.5 * k)
        # If the density is finite at its start, the likelihood levels off as the threshold reaches
        # an exact failure, and that is the estimate.
        for i in range(terms.start[<int>BY]):
            exact |= terms.age[i] == 0
        wall, self.likelihood.low[own] = self.likelihood.low[own], -INFINITY
        if (
            exact and self._with_gap(-40)
            and fabs(self.reached - values[GRID - 1]) < 1e-7 * terms.units
        ):
            self.held[own] = -40
            self.attempt()
            self.held[own] = NAN
        self.likelihood.low[own] = wall
        return THRESHOLD_FALLS if values[0] > values[4] else THRESHOLD_RISES

    cdef void _quartiles(self, int first, double* out) noexcept nogil:
        cdef Law part = Law(self.likelihood.law.family, NO_THRESHOLD, False, False, False, 0)
        cdef double[3] odds = [-log(3), 0, log(3)]
        cdef Points points = points_at(odds, 3, self.x + first, self.likelihood.model.own)
        passes.evaluate(&part, QUANTILE, &points, 0, out, 3)

    cdef bint is_proper(self) noexcept nogil:
        """A mixture's likelihood is unbounded where a part collapses onto one age. So each part
        must account for 2.5 failures, which is three less the other's share in them, and neither
        may be 50 times as wide as the other. The first must have the shorter median."""
        cdef const Terms* terms = &self.likelihood.terms
        cdef int j, kind, own = self.likelihood.model.own, place = self.fraction + 1
        cdef double[MOST * MOST] jet
        cdef double[3] one, other
        cdef double share, failed = self.likelihood.failed
        cdef Points points
        if not Search.is_proper(self):
            return False
        if self.likelihood.law.threshold == LOG_GAP:
            return self.likelihood.covariance[own * self.likelihood.size + own] < 1e4
        if not self.likelihood.law.mixture or self.x[self.fraction] == INFINITY:
            return True
        # A failure's slope in the logit is the first part's share in it, less the fraction.
        memset(jet, 0, sizeof(jet))
        for kind in range(AFTER):
            points = self.likelihood.points(
                terms.start[kind], terms.start[kind + 1] - terms.start[kind], self.x)
            passes.evaluate(&self.likelihood.law, function_of(kind), &points, 2, jet, 0)
        share = jet[place * (place + 1) // 2] + failed / (1 + exp(-self.x[self.fraction]))
        self._quartiles(0, one)
        self._quartiles(own, other)
        cdef double ratio = (one[2] - one[0]) / (other[2] - other[0])
        if min(share, failed - share) < 2.5 or max(ratio, 1 / ratio) > 50:
            return False
        if one[1] <= other[1]:
            return True
        if self._is_held():
            return False
        for j in range(own):
            self.x[j], self.x[own + j] = self.x[own + j], self.x[j]
        self.x[self.fraction] *= -1
        return self.climb()

    cdef void _stretch(self, double begin, double end, double* sums) noexcept nogil:
        """The share, mean and mean square of the failures between two fractions of them, in order
        of age. A row with a count is split as repeated rows would be."""
        cdef const Terms* terms = &self.likelihood.terms
        cdef double before = 0, after, share, y
        cdef Py_ssize_t i
        sums[0] = sums[1] = sums[2] = 0
        for i in range(terms.start[<int>AFTER]):
            after = before + terms.weight[self.items[i].row] / self.likelihood.failed
            share, before = max(min(after, end) - max(before, begin), 0), after
            y = middle_of(terms, self.items[i].row)
            sums[0] += share
            sums[1] += share * y
            sums[2] += share * y * y

    cdef void _two_parts(self, const double* one, const double* other, double share) noexcept nogil:
        """Attempt parts with these sums of `_stretch`; null stands for the law of all the units."""
        cdef int k, own = self.likelihood.model.own
        cdef double least = 0.08 * self.sketch(NAN).deviation, mean
        cdef const double* sums
        cdef bint swapped = other and other[1] / other[0] < one[1] / one[0]
        self._neutral(True)
        for k in range(2):
            sums = other if k != swapped else one
            if sums:
                mean = sums[1] / sums[0]
                self.place(mean, sqrt(max(sums[2] / sums[0] - mean * mean, least * least)), k * own)
            else:
                memcpy(self.x + own, self.whole, own * sizeof(double))
        self.x[self.fraction] = _logit(share, 1 - share) * (-1 if swapped else 1)
        self.attempt()

    cdef Status _with_mixture(self) noexcept nogil:
        cdef const Terms* terms = &self.likelihood.terms
        # The stretch of the failures, in order of age, that each start gives to one part.
        cdef double[6] begins = [0, 0, 0, 0, 0.95, 0.25], ends = [0.05, 0.2, 0.5, 0.8, 1, 0.75]
        cdef double[3] part, rest, every
        cdef double failed = self.likelihood.failed, best
        cdef Py_ssize_t i, n = terms.start[<int>AFTER]
        cdef int j, k, own = self.likelihood.model.own
        cdef Sketch sketch = self.sketch(NAN)
        for i in range(n):
            self.items[i] = Item(key_of(middle_of(terms, i) - sketch.low + 1e-300, True), i)
        sort_items(self.items, self.items + n, n)
        self._stretch(0, 1, every)
        for k in range(6):
            self._stretch(begins[k], ends[k], part)
            for j in range(3):
                rest[j] = every[j] - part[j]
            self._two_parts(part, NULL, part[0] * failed / (failed + terms.total[<int>AFTER]))
            self._two_parts(part, rest, part[0])
        # As the second part's life grows, the model becomes one with sound units. That is the
        # answer if it is clearly better: by half the 95% point of chi-square.
        self.place(sketch.high + 60 * (sketch.high - sketch.low), sketch.high - sketch.low, own)
        for j in range(own, 2 * own):
            if not isnan(self.held[j]):
                return OK
            self.held[j] = self.x[j]
        best, self.highest = self.best, -INFINITY
        self._with_sound_units(sketch)
        return SECOND_PART_SOUND if self.highest > best + 1.92 > -INFINITY else OK
