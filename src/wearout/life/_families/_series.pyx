"""The life that is left at an age, to a unit that fails by the first of one or more laws.

All follows from H(w), the cumulative hazard over a further time w, which the laws add up to. The
odds of failing are e^H - 1, a quantile is a root of H, and the mean is the integral of e^-H. Each
comes as a jet, laid out as in csrc/wearout_laws.h, in the parts' linked parameters end to end.
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, NAN, copysign, exp, expm1, fabs, isfinite, isnan, log, log1p
from libc.string cimport memset

from wearout._core._numeric._arrays cimport length, numbers
from wearout._core._numeric._laws cimport (
    AFTER, FAMILY_MOST, JET, LOG_GAP, MEAN, NO_THRESHOLD, ODDS, QUANTILE, SPENT, Family, Points, at,
    law_of, points_at, power_of, size_of)
from wearout._core._numeric._simd cimport passes

import numpy as np

# Kronrod's 15 nodes on (-1, 1) from the outside in, their weights, and those of Gauss's 7.
cdef double[8] NODE = [
    0.9914553711208126, 0.9491079123427585, 0.8648644233597691, 0.7415311855993945,
    0.5860872354676911, 0.4058451513773972, 0.20778495500789848, 0]
cdef double[8] KRONROD = [
    0.022935322010529224, 0.06309209262997856, 0.10479001032225019, 0.14065325971552592,
    0.1690047266392679, 0.19035057806478542, 0.20443294007529889, 0.20948214108472782]
cdef double[8] GAUSS = [
    0, 0.1294849661688697, 0, 0.27970539148927664, 0, 0.3818300505051189, 0, 0.4179591836734694]
# The log of a time is kept within this, so that the time is a normal number.
cdef double FAR = 700


cdef inline double _log_expm1(double x) noexcept nogil:
    return x + log(-expm1(-x))


cdef class Series:
    """For one thread. Times are in the unit of the first part. Only a lone part has wrappers."""

    def __init__(self, codes=(), sizes=()):
        cdef Law law
        self.size = sum(sizes)
        self.open(len(sizes))
        for k, code in enumerate(codes):
            law = law_of(code)
            self.add(k, &law, sizes[k], 0, 1)

    cdef int open(self, int n_parts) except -1:
        cdef int n = at(self.size + 1, 0)
        self._memory = np.empty(n * (NODES + 3)), np.empty(n_parts * (sizeof(Part) + sizeof(View)))
        self.n_parts, self.jet = n_parts, numbers(self._memory[0])
        self._panel, self._other, self._nodes = self.jet + n, self.jet + 2 * n, self.jet + 3 * n
        self.parts = <Part*>numbers(self._memory[1])
        self._views = <View*>(self.parts + n_parts)
        return 0

    cdef void add(self, int k, const Law* law, int size, double origin, double unit) noexcept nogil:
        cdef int first = self.parts[k - 1].first + self.parts[k - 1].size if k else 0
        self.parts[k] = Part(law[0], first, size, origin, unit)

    cdef bint is_by_age(self, double age) noexcept nogil:
        """Whether a mean may be negative, and so is given as itself and not by its log."""
        cdef const Law* law = &self.parts[0].law
        return isnan(age) and (law.threshold or passes.describe(law.family).plain_axis)

    cdef void _look(self, const double* linked, double age, bint from_threshold) noexcept nogil:
        """Fill the views. A unit that is alive at any age was not dead on arrival."""
        cdef const Part* part
        cdef View* view
        cdef int j, k, own
        for k in range(self.n_parts):
            part, view = self.parts + k, self._views + k
            view.law, view.size = part.law, 0
            view.age, view.scale = (age - part.origin) / part.unit, self.parts[0].unit / part.unit
            view.law.dead_on_arrival, own = False, size_of(passes.describe(part.law.family))
            if from_threshold:
                view.law.threshold, view.age = NO_THRESHOLD, 0
            for j in range(part.size - part.law.dead_on_arrival):
                if not (from_threshold and j == own):
                    view.place[view.size] = part.first + j + 1
                    view.linked[view.size] = linked[part.first + j]
                    view.size += 1

    cdef void _spend(self, const double* widths, int n) noexcept nogil:
        """Put the jets of H at up to NODES widths in `_nodes`."""
        cdef double[JET * NODES] own
        cdef double[NODES] ages, scaled
        cdef const View* view
        cdef double* row
        cdef Points points
        cdef int i, j, k, m, a, b, order = 2 * (self._length > 1)
        memset(self._nodes, 0, self._length * NODES * sizeof(double))
        for k in range(self.n_parts):
            view = self._views + k
            for m in range(n):
                ages[m], scaled[m] = view.age, widths[m] * view.scale
            points = points_at(ages, n, view.linked, view.size)
            points.width = scaled
            passes.evaluate(&view.law, SPENT, &points, order, own, NODES)
            for i in range(view.size + 1 if order else 1):
                for j in range(i + 1):
                    a, b = view.place[i - 1] if i else 0, view.place[j - 1] if j else 0
                    row = self._nodes + at(a, b) * NODES
                    for m in range(n):
                        row[m] += own[at(i, j) * NODES + m]

    cdef void _take(self, int node, double* jet) noexcept nogil:
        cdef int i
        for i in range(self._length):
            jet[i] = self._nodes[i * NODES + node]

    cdef void _chain(self, double* jet, double value, double first, double second) noexcept nogil:
        """Apply a function f, given its value, f' and f'' / f'^2, which need not overflow."""
        cdef int i, j
        for i in range(1, self.size + 1 if self._length > 1 else 0):
            jet[at(i, 0)] *= first
            for j in range(1, i + 1):
                jet[at(i, j)] = first * jet[at(i, j)] + second * jet[at(i, 0)] * jet[at(j, 0)]
        jet[0] = value

    cdef double _guess(self, double goal) noexcept nogil:
        """The log of the least width at which one part alone has H = goal, but for rounding."""
        cdef double least = INFINITY, x
        cdef const View* view
        cdef Points points
        cdef int k
        for k in range(self.n_parts):
            view = self._views + k
            points = points_at(&view.age, 1, view.linked, view.size)
            passes.evaluate(&view.law, AFTER, &points, 0, &x, 1)
            x, points.age = _log_expm1(goal - x), &x
            passes.evaluate(&view.law, QUANTILE, &points, 0, &x, 1)
            if not (view.law.threshold or passes.describe(view.law.family).plain_axis):
                x = exp(x)
            least = min(least, max(1e-12 * fabs(view.age), x - view.age) / view.scale)
        return min(max(log(least), -FAR), FAR)

    cdef double _solve(self, double goal, double* step) noexcept nogil:
        """The y = log w at which H is `goal`, by Newton's method on log H, which is nearly straight
        in y. It leaves in `_nodes` the jets at y, a step before it, and a step after."""
        cdef double y = self._guess(goal), low = -INFINITY, high = INFINITY, leap = 1
        cdef double miss, slope, ahead
        cdef double[3] widths
        step[0] = 1e-5
        for _ in range(200):
            widths[0], widths[1], widths[2] = exp(y), exp(y - step[0]), exp(y + step[0])
            self._spend(widths, 3)
            miss = log(self._nodes[0] / goal)
            slope = log(self._nodes[2] / self._nodes[1]) / (2 * step[0])
            if isnan(miss):
                return NAN
            if fabs(miss) < 1e-7 and slope > 0:
                return y - miss / slope
            if y == copysign(FAR, -miss):
                return copysign(INFINITY, y)
            low, high = (y, high) if miss < 0 else (low, y)
            if high - low < 1e-14 * (1 + fabs(y)):
                return y
            ahead = y - miss / slope
            if not (low < ahead < high and fabs(ahead - y) < 30 * leap):
                ahead = (low + high) / 2 if isfinite(high - low) else y - copysign(leap, miss)
            y, leap = min(max(ahead, -FAR), FAR), 2 * leap
            if 1 < slope < INFINITY:
                step[0] = max(1e-4 / max(slope, 10), 1e-10)
        return NAN

    cdef void _quantile(self, double goal) noexcept nogil:
        """G = log H stays put along a quantile y, so y' = -G' / G_y, and likewise for y''. The
        derivatives in y are central differences."""
        cdef double step = 0, y = self._solve(goal, &step) if 0 < goal < INFINITY else log(goal)
        cdef double* jet = self.jet
        cdef double* before = self._panel
        cdef double* after = self._other
        cdef double* each
        cdef double bend
        cdef int i, j
        if isfinite(y) and self._length > 1:
            for i in range(3):
                each = jet if i == 0 else before if i == 1 else after
                self._take(i, each)
                self._chain(each, log(each[0] / goal), 1 / each[0], -1)
            bend = (after[0] - 2 * jet[0] + before[0]) / (step * step)
            for i in range(self.size + 1):
                after[at(i, 0)] = (after[at(i, 0)] - before[at(i, 0)]) / (2 * step)
            for i in range(1, self.size + 1):
                jet[at(i, 0)] /= -after[0]
                for j in range(1, i + 1):
                    jet[at(i, j)] = -(
                        jet[at(i, j)] + after[at(j, 0)] * jet[at(i, 0)]
                        + (after[at(i, 0)] + bend * jet[at(i, 0)]) * jet[at(j, 0)]) / after[0]
        jet[0] = y

    cdef double _integrate(self, double low, double high, double top) noexcept nogil:
        """Add to `jet` the integral of exp(y - top - H) over these y, halving the range until
        Gauss's rule is within 1e-8 of Kronrod's, whose own error is then near rounding. Returns H
        at the first node."""
        cdef double[NODES] y, share
        cdef double half = (high - low) / 2, coarse = 0, fine = 0, total, first
        cdef const double* nodes = self._nodes
        cdef int i, j, m
        for m in range(8):
            y[m], y[NODES - 1 - m] = low + half * (1 - NODE[m]), low + half * (1 + NODE[m])
        passes.exp(y, NODES, share)
        self._spend(share, NODES)
        for m in range(NODES):
            y[m] -= top + nodes[m]
        passes.exp(y, NODES, share)
        for m in range(NODES):
            coarse += GAUSS[min(m, NODES - 1 - m)] * half * share[m]
            share[m] *= KRONROD[min(m, NODES - 1 - m)] * half
            fine += share[m]
        # The integral up to the median is at least a half.
        if fabs(fine - coarse) > 1e-8 * (0.5 + self.jet[0] + fine) and self._splits:
            self._splits -= 1
            first = self._integrate(low, low + half, top)
            self._integrate(low + half, high, top)
            return first
        self.jet[0] += NAN if isnan(y[0]) else fine
        for i in range(1, self.size + 1 if self._length > 1 else 0):
            for j in range(i + 1):
                total = 0
                for m in range(NODES):
                    if y[m] > -100:  # Beyond that a node is of no account, and may overflow.
                        total += share[m] * (
                            (nodes[at(i, 0) * NODES + m] * nodes[at(j, 0) * NODES + m] if j else 0)
                            - nodes[at(i, j) * NODES + m])
                self.jet[at(i, j)] += total
        return nodes[0]

    cdef bint _add_tail(self, double y, double top) noexcept nogil:
        """Add the integral beyond y, where the integrand f is taken to go on falling at the rate r
        of its last hundred. That is f / r. False if it does not fall."""
        cdef double[2] widths = [exp(y), exp(y - 100)]
        cdef double* rate = self._other
        cdef double value
        cdef int i
        self._spend(widths, 2)
        self._take(0, self._panel)
        for i in range(self._length):
            rate[i] = (self._nodes[i * NODES] - self._nodes[i * NODES + 1]) / 100 - (i == 0)
        if not rate[0] > 1e-12:
            return False
        self._chain(rate, log(rate[0]), 1 / rate[0], -1)
        for i in range(self._length):
            rate[i] = -rate[i] - self._panel[i]
        value = exp(rate[0] + y - top)
        self._chain(rate, value, value, 1 / value)
        for i in range(self._length if value > 1e-100 else 0):
            self.jet[i] += rate[i]
        return True

    cdef void _mean(self, double end) noexcept nogil:
        """The log of the integral of e^-H up to the width e^end. It is taken over y = log w, in
        panels that double in length away from the median."""
        cdef double step, width, y, spent, stop = min(end, FAR)
        cdef int whole = self._length
        width, self._length = exp(stop), 1
        self._spend(&width, 1)
        cdef double ever = self._nodes[0], top = self._solve(min(0.7, ever / 2), &step)
        cdef double first = 4 * step / log(self._nodes[2] / self._nodes[1])
        # That is the length of the first panels, which in 50 doublings reach any distance.
        self._length, first = whole, max(first, 1e-11) if 0 <= first < 2 else 2
        if ever == 0 or (end > FAR and ever < FAR - top):  # The integrand never falls.
            top = end
        if not isfinite(top) or top == end:
            self.jet[0] = top
            return
        y, width, self._splits = top, first, 100  # Only rounding would ask for more.
        while True:
            spent = self._integrate(y - width, y, top)
            y, width = y - width, 2 * width
            if not spent * exp(y - top) > 1e-13 or y < -FAR:
                break
        self.jet[0] += exp(y - top)
        y, width = top, first
        while y < stop:
            self._integrate(y, min(y + width, stop), top)
            y, width = min(y + width, stop), 2 * width
            if not y - top - self._nodes[NODES - 1] > log(1e-14 * self.jet[0]):
                break
        else:
            if end > FAR and not self._add_tail(y, top):
                self.jet[0] = INFINITY
        self._chain(self.jet, top + log(self.jet[0]), 1 / self.jet[0], -1)

    cdef void _own_mean(self, const double* linked) noexcept nogil:
        """The log of a bare family's own mean, which is far quicker than its integral. The
        derivatives are central differences, along each parameter and each pair. The first round
        finds steps over which the log moves little, even near a pole."""
        cdef double[FAMILY_MOST] h = [1e-6, 1e-6, 1e-6]
        cdef double[FAMILY_MOST * NODES] moved
        cdef double[NODES] f
        cdef double* jet = self.jet
        cdef int i, j, k, m, turn, n = self.size
        cdef double up, down
        cdef Points points = points_at(moved, 2 * at(n, 0) + 1, linked, n)
        points.varying = (1 << n) - 1
        for turn in range(2 if self._length > 1 else 1):
            for k in range(n):
                points.linked[k], moved[k * NODES] = moved + k * NODES, linked[k]
                for i in range(1, n + 1):
                    for j in range(i):
                        m = k * NODES + at(i, j) - i
                        moved[m + 1] = linked[k] + h[k] * (k + 1 == i or k + 1 == j)
                        moved[m + at(n, 0) + 1] = 2 * linked[k] - moved[m + 1]
            passes.evaluate(&self.parts.law, MEAN, &points, 0, f, NODES)
            jet[0] = log(f[0])
            for i in range(1, n + 1 if self._length > 1 else 0):
                for j in range(i):
                    m = at(i, j) - i + 1
                    up, down = log(f[m] / f[0]), log(f[m + at(n, 0)] / f[0])
                    if j:
                        jet[at(i, j)] = (
                            up + down - jet[at(i, i)] * h[i - 1] ** 2
                            - jet[at(j, j)] * h[j - 1] ** 2) / (2 * h[i - 1] * h[j - 1])
                    else:
                        jet[at(i, 0)] = (up - down) / (2 * h[i - 1])
                        jet[at(i, i)] = (up + down) / h[i - 1] ** 2
            for k in range(n if self._length > 1 and turn == 0 else 0):
                h[k] = 1e-4 / max(fabs(jet[at(k + 1, 0)]), 1)

    cdef void evaluate(
        self, Function function, const double* linked, double age, double argument, int order,
    ) noexcept nogil:
        """Set `jet`, to an order of 0 or 2: the log ODDS of failing within the time `argument`; the
        log of the QUANTILE with those log odds; or the log of the MEAN time served within
        `argument`. Ages and times are given in the caller's unit. For the mean of a new unit the
        age is NaN, and there see `is_by_age`."""
        cdef const Part* part = self.parts
        cdef const Family* family = passes.describe(part.law.family)
        cdef int own = size_of(family), last = part.size
        cdef double* jet = self.jet
        cdef double lead = 0, slope = 1, x, odds = -45
        cdef bint shifted = False
        cdef Points points
        self._length = at(self.size + 1, 0) if order else 1
        memset(jet, 0, self._length * sizeof(double))
        if isnan(argument + linked[0] * 0):
            jet[0] = NAN
            return
        if function == MEAN and isnan(age) and argument == INFINITY and self.size == own:
            # A parameter that keeps the unit of time has no size of step that would suit.
            if not (self.is_by_age(age) or power_of(family.parameters + 1)):
                self._own_mean(linked)
                return
        # Up to a threshold the unit is sure to last, and beyond it the family's own life begins.
        if part.law.threshold and function != ODDS:
            slope = -exp(linked[own]) if part.law.threshold == LOG_GAP else 1
            lead = slope if part.law.threshold == LOG_GAP else linked[own]
            lead += (part.origin - (0 if isnan(age) else age)) / part.unit
            shifted = lead >= 0 or isnan(age)
        self._look(linked, 0 if isnan(age) else age, shifted)
        if not shifted and self.is_by_age(age):  # It begins where as good as none have failed.
            points = points_at(&odds, 1, self._views.linked, self._views.size)
            passes.evaluate(&self._views.law, QUANTILE, &points, 0, &self._views.age, 1)
            lead = self._views.age + part.origin / part.unit
        if function == ODDS:
            x = max(argument, 0) / part.unit
            self._spend(&x, 1)
            self._take(0, jet)
            self._chain(jet, _log_expm1(jet[0]), -1 / expm1(-jet[0]), -exp(-jet[0]))
            return
        if function == QUANTILE:
            self._quantile(max(argument, 0) + log1p(exp(-fabs(argument))))
        else:
            self._mean(log(argument / part.unit))
        if shifted or self.is_by_age(age):
            x = exp(jet[0])
            self._chain(jet, x + lead, x, 1 / x)
            if shifted and order:
                jet[at(own + 1, 0)] = slope
                jet[at(own + 1, own + 1)] = slope * (part.law.threshold == LOG_GAP)
            if not isnan(age):
                self._chain(jet, log(jet[0]), 1 / jet[0], -1)
        if isnan(age) and part.law.dead_on_arrival:
            x = 1 / (1 + exp(-linked[last - 1]))
            _times_rest(jet, last if order else 0, x, self.is_by_age(age))

    def values(self, int function, chunks, out):
        """Fill `out`, whose rows are the values and then any first derivatives. `chunks` yields
        contiguous arrays: of the argument, the age, and each linked parameter."""
        cdef double* place = numbers(out)
        cdef Py_ssize_t i, n, stride = length(out, 1)
        cdef int j, rows = length(out, 0)
        memory = np.empty(2 * self.size + 2)
        cdef double* linked = numbers(memory)
        cdef double** columns = <double**>(linked + self.size)
        for chunk in chunks:
            n = length(chunk[0], 0)
            for j in range(self.size + 2):
                columns[j] = numbers(chunk[j])
            with nogil:
                for i in range(n):
                    for j in range(self.size):
                        linked[j] = columns[j + 2][i]
                    self.evaluate(
                        <Function>function, linked, columns[1][i], columns[0][i], 2 * (rows > 1))
                    for j in range(rows):
                        place[j * stride + i] = self.jet[at(j, 0)]
            place += n
            PyErr_CheckSignals()


cdef void _times_rest(double* jet, int n, double share, bint by_age) noexcept nogil:
    """Multiply a mean by 1 - share, where the logit of the share is variable n, the last. The jet
    is that of the mean itself if `by_age`, and otherwise that of its log."""
    cdef int i
    if not by_age:
        jet[0] += log1p(-share)
        if n:
            jet[at(n, 0)], jet[at(n, n)] = -share, -share * (1 - share)
        return
    for i in range(max(at(n, 0), 1)):
        jet[i] *= 1 - share
    for i in range(n):
        jet[at(n, i)] = -share * jet[at(i, 0)]
    if n:
        jet[at(n, n)] = -share * (1 - 2 * share) * jet[0]
