"""One power-law process, fitted to a fleet.

With the level profiled out, the log-likelihood of N failures is own + shape S - N log E, but for a
constant. S sums their y, and the exposure E is what the fleet expects at a level of zero.
"""

from libc.math cimport INFINITY, NAN, exp, fabs, isinf, log, sqrt

from wearout._core._numeric._arrays cimport numbers
from wearout._core._numeric._newton cimport CONVERGED, SMALL_WORK, maximize
from wearout._core._numeric._simd cimport PRECISE, passes
from wearout.repairable._process._spans cimport (
    SPANS, bend_of, expose, from_system, shrink, spans_of)

import numpy as np

# The rest is of the last shape that was tried: the exposure over exp(shape top), the mean and the
# variance of y - top that its derivatives give, and the failures' own terms.
cdef struct Profile:
    const Fleet* fleet
    double top, unit
    double total, mean, variance, noise
    Own own


cdef Own own_terms(const Fleet* fleet, double shape) noexcept nogil:
    if not fleet.periods.first:
        return Own(fleet.failures * log(shape), fleet.failures, fleet.failures)
    cdef double[SPANS] kept, rise
    cdef const Spans* periods = &fleet.periods
    cdef Py_ssize_t row, system = 0, start = periods.first[0], stop = periods.first[fleet.n]
    cdef Own own = Own(0, 0, 0), part
    cdef double count
    cdef int i, m
    while start < stop:
        m, part = min(stop - start, SPANS), Own(0, 0, 0)
        shrink(periods.lower + start, periods.upper + start, m, shape, kept, rise)
        passes.log_ratio(kept, m, 1, kept)
        for i in range(m):
            row = start + i
            count = fleet.found[row]
            if fleet.copies:
                while row >= periods.first[system + 1]:
                    system += 1
                count *= fleet.copies[system]
            part.value += count * kept[i]
            part.rise += count * rise[i]
            part.bend += count * bend_of(rise[i], shape, periods.upper[row] - periods.lower[row])
        own = Own(own.value + part.value, own.rise + part.rise, own.bend + part.bend)
        start += m
    return own


cdef double _exposure(const Fleet* fleet, double shape, double top, double* sums) noexcept nogil:
    """E and its first two derivatives, with y measured from `top`. Returns the factor by which a
    difference has raised their rounding."""
    cdef double[SPANS] total, first, second
    cdef double[5] lost
    cdef Spans windows = fleet.windows
    cdef Py_ssize_t start, n
    cdef double copies
    cdef int i, m
    if not windows.first:
        passes.power_sums(fleet.end, fleet.copies, fleet.n, top, top, shape, PRECISE, sums)
        return 1
    if not fleet.copies:
        # The ends less the starts is several times as fast, and serves unless three digits go.
        start, n = windows.first[0], windows.first[fleet.n] - windows.first[0]
        passes.power_sums(windows.upper + start, NULL, n, top, top, shape, PRECISE, sums)
        passes.power_sums(windows.lower + start, NULL, n, top, top, shape, PRECISE, lost)
        for i in range(3):
            sums[i] -= lost[i]
        if sums[0] > 1e-3 * lost[0]:
            return 1 + lost[0] / sums[0]
    start, sums[0], sums[1], sums[2] = 0, 0, 0, 0
    while start < fleet.n:
        m, windows = min(fleet.n - start, SPANS), from_system(fleet.windows, start)
        expose(&windows, m, shape, top, total, first, second)
        for i in range(m):
            copies = fleet.copies[start + i] if fleet.copies else 1
            if copies:
                sums[0] += copies * total[i]
                sums[1] += copies * first[i]
                sums[2] += copies * second[i]
        start += m
    return 4


cdef double _at(Profile* p, double shape) noexcept nogil:
    """The log-likelihood for each failure, less log N - 1."""
    cdef double[5] sums
    cdef double n = max(p.fleet.failures, 1), lead = p.fleet.log_ages / n - p.top
    cdef double rounding = _exposure(p.fleet, shape, p.top, sums)
    p.total, p.mean, p.own = sums[0], sums[1] / sums[0], own_terms(p.fleet, shape)
    p.variance = sums[2] / sums[0] - p.mean * p.mean
    p.noise = 4e-15 * (rounding + fabs(p.own.value / n) - shape * lead + fabs(log(p.total)))
    return p.own.value / n + shape * lead - log(p.total)


cdef inline double _slope(const Profile* p, double shape) noexcept nogil:
    return (p.own.rise / shape + p.fleet.log_ages) / p.fleet.failures - p.top - p.mean


cdef inline double _information(const Profile* p, double shape) noexcept nogil:
    return p.own.bend / (p.fleet.failures * shape * shape) + p.variance


cdef double _profile(
    void* problem, const double* x, double* gradient, double* information, double* noise,
) noexcept nogil:
    """For known ages it is concave in the shape. For periods it is searched in the log of that."""
    cdef Profile* p = <Profile*>problem
    cdef bint by_log = p.fleet.periods.first != NULL
    cdef double shape = exp(x[0]) if by_log else x[0] * p.unit, unit = shape if by_log else p.unit
    if not 0 < shape < 1e200:
        return -INFINITY
    cdef double value = _at(p, shape)
    gradient[0], noise[0] = unit * _slope(p, shape), p.noise
    information[0] = unit * unit * _information(p, shape) - by_log * gradient[0]
    return value


cdef Profile _begin(const Fleet* fleet) noexcept nogil:
    cdef Profile p = Profile(fleet, -INFINITY, 0, 0, 0, 0, 0, Own(0, 0, 0))
    cdef const Py_ssize_t* first = fleet.windows.first
    cdef Py_ssize_t i, row
    for i in range(fleet.n):
        if fleet.copies and not fleet.copies[i] > 0:
            continue
        if not first:
            p.top = max(p.top, fleet.end[i])
            continue
        for row in range(first[i], first[i + 1]):
            p.top = max(p.top, fleet.windows.upper[row])
    return p


cdef bint _come_late_enough(const Fleet* fleet) noexcept nogil:
    """At a shape of zero, y is uniform over the windows. The failures' mean must be above that."""
    cdef const Spans* windows = &fleet.windows
    cdef double width, total = 0, moment = 0
    cdef Py_ssize_t i, row
    for i in range(fleet.n):
        for row in range(windows.first[i], windows.first[i + 1]):
            width = windows.upper[row] - windows.lower[row]
            width *= fleet.copies[i] if fleet.copies else 1
            if width > 1e8:
                return True
            total += width
            moment += width * (windows.upper[row] + windows.lower[row]) / 2
    return fleet.log_ages * total > moment * fleet.failures


cdef double _best_shape(Profile* p) noexcept nogil:
    """NaN if the likelihood has no peak."""
    cdef const Fleet* fleet = p.fleet
    cdef double work[SMALL_WORK]
    cdef double x = 0, value, variance, n = fleet.failures
    if not n > 0:
        return NAN
    if fleet.periods.first:
        # A search that runs out along a plateau ends where it has next to no curvature.
        if maximize(_profile, p, 1, &x, &value, &variance, work) != CONVERGED or variance > 1e11:
            return NAN
        return exp(x)
    if not p.top * n - fleet.log_ages > 1e-14 * n * fabs(p.top):
        return NAN
    # This is the estimate if all ends are equal, with no windows; other ends put it higher.
    x, p.unit = 1, n / (p.top * n - fleet.log_ages)
    if fleet.windows.first:
        if not _come_late_enough(fleet):
            return NAN
        x = fleet.guess / p.unit if fleet.guess > 0 else min(1, 1 / p.unit)
    return x * p.unit if maximize(_profile, p, 1, &x, &value, &variance, work) == CONVERGED else NAN


cdef bint fit_process(const Fleet* fleet, Process* out) noexcept nogil:
    """With no windows, there is an estimate just when some failure comes before the greatest end.
    With a held shape and no failures, the level is -inf."""
    cdef Profile p = _begin(fleet)
    cdef double n = fleet.failures, shape = fleet.held if fleet.held > 0 else _best_shape(&p)
    out[0] = Process(NAN, NAN, NAN, NAN, NAN, NAN)
    if not (shape > 0 and p.top > -1e8):
        return False
    cdef double value = _at(&p, shape), mean = p.mean + p.top
    out.shape, out.v_shape = shape, 0 if fleet.held > 0 else 1 / (n * _information(&p, shape))
    out.level = log(n / p.total) - shape * p.top
    out.v_level, out.v_both = 1 / n + mean * mean * out.v_shape, -mean * out.v_shape
    out.loglik = n * (value + log(n) - 1) if n else 0
    if not 0 <= out.v_shape < INFINITY:
        out[0] = Process(NAN, NAN, NAN, NAN, NAN, NAN)
    return out.shape > 0


cdef double _limit(const Fleet* fleet, double shape, double score) noexcept nogil:
    """The shape at which the signed root of the deviance is `score`.

    This is Newton's method in u = |log(shape / estimate)|, in which that root is nearly linear.
    """
    if isinf(score) or score == 0:
        return shape * exp(score)
    cdef Profile p = _begin(fleet)
    cdef double n = fleet.failures, best = _at(&p, shape), side = 1 if score > 0 else -1
    cdef double u = fabs(score) / (shape * sqrt(n * _information(&p, shape)))
    cdef double near = 0, far = INFINITY, at, root, step
    u = u if u < 1 else 1
    for _ in range(200):
        at = shape * exp(side * u)
        root = sqrt(2 * n * max(best - _at(&p, at), 0))
        near, far = (u, far) if root < fabs(score) else (near, u)
        if near > 25:  # After a late start, or with periods, the likelihood levels off.
            return shape * exp(side * INFINITY)
        step = (root - fabs(score)) * root / (side * n * at * _slope(&p, at))
        if (fabs(step) < 1e-11 and root > 0) or far - near < 1e-13:
            break
        u = u + step if near < u + step < min(far, u + 2) else min((near + far) / 2, u + 2)
    return shape * exp(side * u)


cdef class Fleets:
    """Fleet i is the systems starts[i]:starts[i + 1]. It has failures[i], whose y sum to totals[i].

    `windows` and `periods` are `Windows` of y, or None; `found` has the failures in each period.
    """

    def __init__(self, ends, starts, failures, totals, windows=None, periods=None, found=None):
        # Arrays that crossed a network may be unaligned.
        ends, starts, failures, totals, found = [
            own if own is None else np.require(own, None, "CA")
            for own in (ends, starts, failures, totals, found)]
        windows, periods = [
            spans and [np.require(own, None, "CA") for own in spans]
            for spans in (windows, periods)]
        self.given = ends, starts, failures, totals, windows, periods, found
        self.starts, self.failures, self.totals = starts, failures, totals
        self.whole = Fleet(
            len(ends), numbers(ends), NULL, NULL, 0, 0, spans_of(windows), spans_of(periods),
            numbers(found), 0, 0)

    def __reduce__(self):
        return Fleets, self.given

    cdef Fleet one(self, Py_ssize_t i) noexcept nogil:
        cdef Fleet fleet = self.whole
        cdef Py_ssize_t first = self.starts[i]
        fleet.n, fleet.end = self.starts[i + 1] - first, fleet.end + first
        fleet.failures, fleet.log_ages = self.failures[i], self.totals[i]
        fleet.windows = from_system(fleet.windows, first)
        fleet.periods = from_system(fleet.periods, first)
        return fleet

    def fit_each(self, double held=0):
        """A `Process` in each row."""
        cdef double[:, ::1] out = np.empty((self.failures.shape[0], 6))
        cdef Fleet fleet
        cdef Py_ssize_t i
        with nogil:
            for i in range(out.shape[0]):
                fleet = self.one(i)
                fleet.held = held
                fit_process(&fleet, <Process*>&out[i, 0])
        return np.asarray(out)

    def limits(self, const double[:] shapes, double score):
        """A likelihood-ratio limit of each estimated shape; NaN for NaN."""
        cdef double[::1] out = np.full(shapes.shape[0], NAN)
        cdef Fleet fleet
        cdef Py_ssize_t i
        with nogil:
            for i in range(out.shape[0]):
                if shapes[i] > 0:
                    fleet = self.one(i)
                    out[i] = _limit(&fleet, shapes[i], score)
        return np.asarray(out)

    def at(self, const double[:] shapes):
        """For the first fleet at each shape, rows of: log E; the profile, but for a constant; and
        the variance of y among the failures that are expected."""
        cdef double[:, ::1] out = np.empty((3, shapes.shape[0]))
        cdef Fleet fleet = self.one(0)
        cdef Profile p = _begin(&fleet)
        cdef Py_ssize_t i
        with nogil:
            for i in range(shapes.shape[0]):
                out[1, i] = fleet.failures * _at(&p, shapes[i])
                out[0, i] = log(p.total) + shapes[i] * p.top
                out[2, i] = p.variance + 1 / (shapes[i] * shapes[i])
        return np.asarray(out)

    def exposures(self, double shape):
        """Each system's part of E."""
        if not self.whole.windows.first:
            return np.exp(shape * self.given[0])
        cdef double[:, ::1] out = np.empty((3, self.whole.n))
        expose(&self.whole.windows, self.whole.n, shape, 0, &out[0, 0], &out[1, 0], &out[2, 0])
        return np.asarray(out[0])
