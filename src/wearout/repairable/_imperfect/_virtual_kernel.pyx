"""The likelihood of a power law in Kijima's virtual age, and its highest peak.

A system runs from virtual age v to a = v + gap, fails, and is repaired to v + q gap (type I) or to
q a (type II). At a given q, the stretches (v, a] are the windows of one power-law process. With the
level profiled out, N failures have the log-likelihood

    N log(shape) + (shape - 1) sum(log a) - N log(E) + N log(N) - N,    E = sum(a^shape - v^shape).

Its profile in q may have several peaks, which lie far apart only on the logit scale. So a grid on
that scale is searched first, and Newton's method climbs from each of the grid's peaks.
"""

from libc.math cimport INFINITY, NAN, exp, fabs, isnan, log

from wearout._core._numeric._arrays cimport numbers
from wearout._core._numeric._newton cimport CONVERGED, SMALL_WORK, maximize
from wearout._core._numeric._simd cimport NEVER, passes
from wearout.repairable._process._power_law cimport Fleet, Process, fit_process
from wearout.repairable._process._spans cimport Spans

import numpy as np

cdef enum:
    MOST_POINTS = 104  # from a logit of -30 to one of 21

# A peak of the profile is over one wide in the logit, unless so many failures leave only one.
cdef double STEP = 0.5

# `cov` is that of the first three, row by row; `minimal` is the log-likelihood at q = 1.
cdef struct Peak:
    double level, shape, q, loglik, minimal
    double cov[9]

# Each row is a stretch that ends in `count` failures, and is `fresh` if its system was new.
cdef struct Repairs:
    Py_ssize_t n
    const double* gap
    const double* count
    const unsigned char* fresh
    int kind
    double held, failures
    # At the last q: v, its derivatives in q, the logs of v and a, and the sum of the failures'
    # logs.
    double* start
    double* slope
    double* bend
    double* lower
    double* upper
    double total
    # At the last point: log E, and its derivatives in the log of the shape and the logit of q.
    double* power
    double exposure, by_shape, by_q


cdef void _place(Repairs* r, double q) noexcept nogil:
    cdef double v = 0, slope = 0, bend = 0, a, total = 0
    cdef Py_ssize_t i
    for i in range(r.n):
        if r.fresh[i]:
            v = slope = bend = 0
        a = v + r.gap[i]
        r.start[i], r.slope[i], r.bend[i] = v, slope, bend
        r.lower[i], r.upper[i] = v if v > 0 else 1, a
        if r.kind == 1:
            v, slope = v + q * r.gap[i], slope + r.gap[i]
        else:
            v, slope, bend = q * a, a + q * slope, 2 * slope + q * bend
    passes.log_ratio(r.lower, r.n, 1, r.lower)
    passes.log_ratio(r.upper, r.n, 1, r.upper)
    for i in range(r.n):
        r.lower[i] = r.lower[i] if r.start[i] > 0 else NEVER
        total += r.count[i] * r.upper[i]
    r.total = total


cdef bint _fit_at(Repairs* r, double q, double guess, Process* out) noexcept nogil:
    cdef Py_ssize_t[2] first = [0, r.n]
    _place(r, q)
    cdef Fleet fleet = Fleet(
        1, NULL, NULL, NULL, r.failures, r.total, Spans(&first[0], r.lower, r.upper),
        Spans(NULL, NULL, NULL), NULL, r.held, guess)
    cdef bint found = fit_process(&fleet, out)
    out.loglik -= r.total
    return found


cdef void _add_powers(
    Repairs* r, bint upper, double shape, double top, double* sums, double* own,
) noexcept nogil:
    """Add to E and its derivatives (in the shape, twice; in q; in both; in q twice) the terms of
    the stretches' ends, or take away those of their starts. `own` gets the two derivatives in q of
    the sum of the failures' logs."""
    cdef const double* logs = r.upper if upper else r.lower
    cdef double[6] part = [0, 0, 0, 0, 0, 0]
    cdef double age, y, term, ratio, bend, first = 0, second = 0
    cdef Py_ssize_t i
    for i in range(r.n):
        r.power[i] = max(shape * (logs[i] - top), -400)
    passes.exp(r.power, r.n, r.power)
    for i in range(r.n):
        age = r.start[i] + r.gap[i] * upper
        if age > 0:
            age, y, term = 1 / age, logs[i] - top, r.power[i]
            ratio, bend = r.slope[i] * age, r.bend[i] * age
            part[0] += term
            part[1] += term * y
            part[2] += term * y * y
            part[3] += term * ratio
            part[4] += term * ratio * (1 + shape * y)
            part[5] += term * (bend + (shape - 1) * ratio * ratio)
            first += r.count[i] * ratio
            second += r.count[i] * (bend - ratio * ratio)
    part[3], part[5], own[0], own[1] = shape * part[3], shape * part[5], first, second
    for i in range(6):
        sums[i] += part[i] if upper else -part[i]


cdef double _loglik(
    void* problem, const double* x, double* gradient, double* information, double* noise,
) noexcept nogil:
    """In the log of the shape and the logit of q."""
    cdef Repairs* r = <Repairs*>problem
    if not (-60 < x[1] < 30 and fabs(x[0]) < 30):
        return -INFINITY
    cdef double shape = r.held if r.held else exp(x[0]), q = 1 / (1 + exp(-x[1])), n = r.failures
    cdef double stretch = q / (1 + exp(x[1])), top = -INFINITY
    cdef double[6] e = [0, 0, 0, 0, 0, 0]
    cdef double[2] own
    cdef Py_ssize_t i
    _place(r, q)
    for i in range(r.n):
        top = max(top, r.upper[i])
    _add_powers(r, False, shape, top, e, own)
    cdef double lost = -e[0]
    _add_powers(r, True, shape, top, e, own)
    for i in range(1, 6):
        e[i] /= e[0]
    r.exposure, r.by_shape, r.by_q = log(e[0]) + shape * top, shape * (e[1] + top), stretch * e[3]
    gradient[0] = n + shape * r.total - n * r.by_shape
    gradient[1] = stretch * (shape - 1) * own[0] - n * r.by_q
    information[0] = n * (1 + shape * shape * (e[2] - e[1] * e[1])) - gradient[0]
    information[1] = shape * stretch * (n * (e[4] - e[1] * e[3]) - own[0])
    information[3] = stretch * stretch * (n * (e[5] - e[3] * e[3]) - (shape - 1) * own[1])
    information[3] -= (1 - 2 * q) * gradient[1]
    if r.held:
        gradient[0], information[0], information[1] = 0, 1, 0
    information[2] = information[1]
    noise[0] = 8e-15 * (n * (lost / e[0] + 1 + fabs(r.exposure)) + (1 + shape) * fabs(r.total))
    return n * (log(shape) - r.exposure + log(n) - 1) + (shape - 1) * r.total


cdef int _grid(const Repairs* r, double* logits) noexcept nogil:
    """From where q times the longest life is well under the shortest gap, to where 1 - q times the
    most repairs is well under one. Beyond those the profile is all but linear."""
    cdef double shortest = INFINITY, longest = 0, age = 0, repairs = 0, most = 1
    cdef Py_ssize_t i
    for i in range(r.n):
        if r.fresh[i]:
            age = repairs = 0
        age, repairs = age + r.gap[i], repairs + 1
        longest, most = max(longest, age), max(most, repairs)
        if r.count[i] > 0:
            shortest = min(shortest, r.gap[i])
    cdef double low = max(log(shortest / longest) - 2, -30)
    cdef double high = min(3 + (log(most) if r.kind == 2 else 0), 21)
    cdef int k, size = min(<int>((high - low) / STEP) + 2, MOST_POINTS)
    for k in range(size):
        logits[k] = high - STEP * (size - 1 - k)
    return size


cdef void _settle(const Process* at, double q, Peak* out) noexcept nogil:
    """For a q that is held, or on a boundary."""
    out.level, out.shape, out.q, out.loglik = at.level, at.shape, q, at.loglik
    out.cov[:] = [at.v_level, at.v_both, 0, at.v_both, at.v_shape, 0, 0, 0, 0]


cdef bint _climb(Repairs* r, double shape, double logit, Peak* best) noexcept nogil:
    """Keep the peak above this point if it is the highest yet. False if the shape runs away."""
    cdef double[2] x = [log(shape), logit]
    cdef double[4] c
    cdef double[SMALL_WORK] work
    cdef double value, q
    cdef int i, j
    cdef bint converged = maximize(_loglik, r, 2, x, &value, c, work) == CONVERGED
    if not converged and x[0] > 9:
        return False
    _loglik(r, x, work, work + 2, work + 6)
    # A gain within the rounding leaves a boundary where it is.
    if not value > best.loglik + 1e-9 + 10 * work[6]:
        return True
    shape, q = r.held if r.held else exp(x[0]), 1 / (1 + exp(-x[1]))
    best.level, best.shape, best.q, best.loglik = log(r.failures) - r.exposure, shape, q, value
    if r.held:
        c[0] = 0
    cdef double[6] slopes = [-r.by_shape, -r.by_q, shape, 0, 0, q * (1 - q)]
    for i in range(3):
        for j in range(3):
            best.cov[3 * i + j] = NAN if not converged else (
                slopes[2 * i] * (c[0] * slopes[2 * j] + c[1] * slopes[2 * j + 1])
                + slopes[2 * i + 1] * (c[2] * slopes[2 * j] + c[3] * slopes[2 * j + 1]))
    best.cov[0] += 1 / r.failures
    return True


cdef bint _search(Repairs* r, double q, Peak* best) noexcept nogil:
    """`q` is held unless it is NaN. False if the likelihood has no upper bound."""
    cdef double[MOST_POINTS] logits, values, shapes
    cdef double[8] work
    cdef double[2] x
    cdef Process new, old, at
    if not _fit_at(r, 1, 0, &old) and isnan(q):
        return False
    best.minimal = old.loglik
    if not _fit_at(r, 0 if isnan(q) else q, old.shape, &new):
        return False
    _settle(&new, 0 if isnan(q) else q, best)
    if not isnan(q):
        return True
    if old.loglik >= new.loglik:
        _settle(&old, 1, best)
    cdef int size = _grid(r, logits), first = size, k = size - 1
    cdef double highest = best.loglik, last
    at = old
    while k >= 0:
        first, last = first - 1, at.loglik
        if not _fit_at(r, 1 / (1 + exp(-logits[k])), at.shape, &at):
            return False
        logits[first], values[first], shapes[first] = logits[k], at.loglik, at.shape
        highest = max(highest, at.loglik)
        # Where the profile is level and far below its peak, every fourth point will do.
        k -= max(min(k, 4), 1) if highest - at.loglik > 10 + 20 * fabs(at.loglik - last) else 1
    for k in range(first, size):
        if k > first and values[k] <= values[k - 1] or k + 1 < size and values[k] < values[k + 1]:
            continue
        # With a shape under one, the profile leaves q = 0 straight upwards.
        if k == first and new.loglik >= values[k] and new.shape >= 1:
            continue
        if k + 1 == size and old.loglik >= values[k]:
            x[0], x[1] = log(old.shape), 25
            _loglik(r, x, work, work + 2, work + 6)
            if work[1] >= 0:
                continue
        if not _climb(r, shapes[k], logits[k], best):
            return False
    return True


cdef class Virtual:
    """See `Stretches` in _stretches.py. `held` is the shape, or zero. One thread may use it."""

    cdef Repairs all
    cdef object kept

    def __init__(self, gap, count, fresh, int kind, double held):
        gap, count, fresh = [np.require(own, None, "CA") for own in (gap, count, fresh)]
        room = np.empty((6, len(gap)))
        self.kept = gap, count, fresh, room
        self.all = Repairs(
            len(gap), numbers(gap), numbers(count), <const unsigned char*>numbers(fresh), kind,
            held, count.sum(), numbers(room[0]), numbers(room[1]), numbers(room[2]),
            numbers(room[3]), numbers(room[4]), 0, numbers(room[5]), 0, 0, 0)

    def search_each(self, const Py_ssize_t[::1] starts, double q):
        """A `Peak` for each run of rows; NaN where there is none."""
        cdef double[:, ::1] out = np.full((starts.shape[0] - 1, 14), NAN)
        cdef Repairs r = self.all
        cdef Py_ssize_t g, i, first
        with nogil:
            for g in range(out.shape[0]):
                first, r.n, r.failures = starts[g], starts[g + 1] - starts[g], 0
                r.gap, r.count = self.all.gap + first, self.all.count + first
                r.fresh = self.all.fresh + first
                for i in range(r.n):
                    r.failures += r.count[i]
                if r.failures and not _search(&r, q, <Peak*>&out[g, 0]):
                    out[g, :] = NAN
        return np.asarray(out)

    def grid(self):
        """The logits of q that the search tries."""
        cdef double[::1] logits = np.empty(MOST_POINTS)
        return np.asarray(logits)[:_grid(&self.all, &logits[0])]

    def fit_at(self, const double[:] q):
        """A `Process` at each q."""
        cdef double[:, ::1] out = np.empty((q.shape[0], 6))
        cdef Py_ssize_t i
        with nogil:
            for i in range(q.shape[0]):
                _fit_at(&self.all, q[i], out[i - 1, 1] if i else 0, <Process*>&out[i, 0])
        return np.asarray(out)

    def windows(self, double q):
        """The logs of v and of a, and the sum of the failures' logs."""
        _place(&self.all, q)
        return self.kept[3][3].copy(), self.kept[3][4].copy(), self.all.total
