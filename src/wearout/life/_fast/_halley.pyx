"""The maximum in (a, b) by Halley's method, for the normal and logistic laws, and for intervals.

The log-likelihood is concave unless there is late entry, so a point at which the step vanishes is
the maximum. In what follows p, q and s are the aa, ab and bb entries of the information.
"""

from libc.math cimport INFINITY, isfinite, isnan, log, sqrt

from wearout._core._numeric._simd cimport LANES, PRECISE, ROUGH, SINGLE, Precision, Sums, passes
from wearout.life._fast._estimate cimport Axis, in_range, log_jacobian, report
from wearout.life._fast._layout cimport MAX_PASSES, fetch_upcoming, holds_in_single, next_set
from wearout.life._fast._sums cimport Shape, shape_of, sum_terms

cdef enum Outcome:
    GO_ON
    LAST
    DECLINED

cdef struct Search:
    Precision precision  # of the next pass
    double mean, a, b, spread
    double da, db, p, q, s  # the last step, and the information at its end
    double gain  # in log-likelihood, by that step
    double gross  # what the entries took from p
    double ga, gb, scale  # the gradient, and one over the information's determinant
    bint is_concave
    Sums sums


cdef inline bint _begin(
    Search* search, const Layout* data, const Model* model, double depth,
) noexcept nogil:
    """Match the failures' mean and spread in z. `depth` is -log of the fraction failed."""
    cdef double scale = 1 / data.whole.failures, mean = data.whole.sum * scale
    cdef double variance = data.whole.squares * scale - mean * mean
    cdef Shape shape = shape_of(model.standard, data.whole.failures / data.whole.units, depth)
    if isnan(model.sigma):
        search.b = shape.spread / sqrt(variance)
    else:
        search.b = (1 if model.log_axis else data.origin) / model.sigma
    search.mean, search.a = mean, search.b * mean - shape.centre
    search.precision = SINGLE if data.precision == SINGLE else ROUGH
    # The chance of a narrow interval is a difference, of which single precision leaves little.
    if data.spans and search.b * data.narrowest < 3e-3:
        search.precision = PRECISE
    # The sums are taken about y = 0, and lose digits if that is far from the failures.
    return variance > 1e-10 + 1e-3 * mean * mean or (
        not isnan(model.sigma) and search.b * search.b * mean * mean < 1e3)


cdef inline void _newton(Search* search, const Layout* data, bint held) noexcept nogil:
    """Newton's step from the sums."""
    cdef Sums* sums = &search.sums
    cdef double spread = 1 / search.b, r = data.summary.failures
    cdef double ga = -sums.first[0], gb = sums.first[1] + r * spread
    cdef double p = -sums.second[0], q = sums.second[1], s = r * spread * spread - sums.second[2]
    if held:
        gb, q, s = 0, 0, 1
    cdef double scale = 1 / (p * s - q * q)
    search.is_concave = not data.entries or scale > 0 and p > 0
    if not search.is_concave:
        # Climb with the information that the failures would have if exact.
        p, q = data.whole.failures * 0.5, -data.whole.sum * 0.5 * (not held)
        s = 0.5 * data.whole.squares + data.whole.failures * spread * spread
        scale = 1 / (p * s - q * q)
    search.da, search.db = (s * ga - q * gb) * scale, (p * gb - q * ga) * scale
    search.p, search.q, search.s = p, q, s
    search.ga, search.gb, search.scale, search.spread = ga, gb, scale, spread


cdef inline void _halley(Search* search, const Layout* data, bint held) noexcept nogil:
    """Correct it by the third derivatives."""
    cdef Sums* sums = &search.sums
    cdef double spread = search.spread, r = data.summary.failures, dp, dq, ds, cut
    cdef double ga = search.ga, gb = search.gb, p = search.p, q = search.q, s = search.s
    cdef double da = search.da, db = search.db
    search.gain = 0.5 * (da * ga + db * gb)
    # How the information changes along that Newton step.
    dp = sums.third[0] * da - sums.third[1] * db
    dq = 0 if held else sums.third[2] * db - sums.third[1] * da
    ds = 0 if held else sums.third[2] * da - (sums.third[3] + 2 * r * spread * spread * spread) * db
    cut = (p + 0.5 * dp) * (s + 0.5 * ds) - (q + 0.5 * dq) * (q + 0.5 * dq)
    if search.is_concave and 0.25 < cut * search.scale < 4:
        cut = 1 / cut
        search.da = ((s + 0.5 * ds) * ga - (q + 0.5 * dq) * gb) * cut
        search.db = ((p + 0.5 * dp) * gb - (q + 0.5 * dq) * ga) * cut
    search.p, search.q, search.s = p + dp, q + dq, s + ds


cdef inline Outcome _step(Search* search, int turn) noexcept nogil:
    """Take the step, unless it is the last."""
    cdef double b = search.b, spread = search.spread, da = search.da, db = search.db
    cdef double size, shift, cut
    if not (0 < search.scale < INFINITY and search.gain >= 0):
        if search.precision != ROUGH:
            return DECLINED
        search.precision = PRECISE
        return GO_ON
    # The step's square, in z at the failures' mean and in log b. It leaves errors of its cube in
    # the estimate and its square in the information: 3e-14 and 1e-9, or 1e-6 and 1e-4.
    shift = da - db * search.mean
    size = shift * shift + db * db * spread * spread
    if search.precision == ROUGH:
        if size < 2e-3 or turn > 6 and search.is_concave:
            search.precision = PRECISE
    elif search.is_concave and size < (1e-4 if search.precision == SINGLE else 1e-9):
        return LAST
    if size > 0.36:  # Neither overshoot, nor let b reach zero.
        cut = min(min(1.0, 2 / sqrt(size)), 0.6 * b / -db if db < 0 else 1)
        da, db = da * cut, db * cut
    search.a += da
    search.b += db
    return GO_ON


cdef inline bint _finish(
    const Search* search, const Layout* data, const Model* model, const double* logs, Estimate* out,
) noexcept nogil:
    """Take the last step, given the logs of the origin and of the last pass's b."""
    cdef double p = search.p, q = search.q, s = search.s, scale = 1 / (p * s - q * q)
    cdef double r = data.summary.failures, b = search.b + search.db
    cdef double loglik = search.sums.value + r * logs[1] + search.gain
    cdef Axis axis = Axis(logs[0], 1) if model.log_axis else Axis(data.origin, data.origin)
    if isnan(model.sigma):
        report(axis, search.a + search.da, b, s * scale, -q * scale, p * scale, out)
    else:
        report(axis, search.a + search.da, b, 1 / p, 0, 0, out)
    out.units, out.failures = data.whole.units, data.whole.failures
    out.loglik = loglik + log_jacobian(model, axis, r, data.summary.sum)
    # Each of these guards a difference that has lost four digits.
    if not (scale * p * s < 1e4 and b > 1e-4) or data.spans and b * data.narrowest < 1e-4:
        return False
    if data.entries:
        # If all entered late, the law tends to a constant hazard in y as mu falls. That limit, or
        # a second peak on the way to it, may be higher.
        if p < 1e-4 * search.gross or (
                data.exposure < 1e8 and loglik < r * (log(r / data.exposure) - 1) + 1e-3):
            return False
    if data.precision == SINGLE and not holds_in_single(data, model, b, search.mean):
        return False
    return in_range(model, out) and isfinite(out.loglik)


cdef unsigned solve_by_halley(
    const Layout* sets, unsigned live, const Model* model, Estimate* out,
) noexcept nogil:
    """Fit the data sets whose bits are set, and return the bits of those not declined."""
    cdef Search searches[LANES]
    cdef Search* search
    cdef double logs[2 * LANES]
    cdef unsigned left = live, solved = 0
    cdef int k, turn, filled = 0
    cdef Outcome outcome
    cdef bint held = not isnan(model.sigma)
    while left:
        k = next_set(&left)
        logs[filled] = sets[k].whole.units / sets[k].whole.failures
        filled += 1
    if not filled:
        return 0
    passes.log_ratio(logs, filled, 1, logs)
    left, filled = live, 0
    while left:
        k = next_set(&left)
        live ^= (not _begin(searches + k, sets + k, model, logs[filled])) << k
        filled += 1
    for turn in range(2 * MAX_PASSES):
        left = live
        while left:
            k = next_set(&left)
            fetch_upcoming(sets + k, turn)
            search = searches + k
            search.gross = sum_terms(
                sets + k, model.standard, search.a, search.b, search.precision, &search.sums)
        # Short loops, so that one data set's divisions need not wait for those of another.
        left = live
        while left:
            k = next_set(&left)
            _newton(searches + k, sets + k, held)
        left = live
        while left:
            k = next_set(&left)
            _halley(searches + k, sets + k, held)
        left = live
        while left:
            k = next_set(&left)
            outcome = _step(searches + k, turn)
            solved |= (outcome == LAST) << k
            live ^= (outcome != GO_ON) << k
        if not live:
            break
    left, filled = solved, 0
    while left:
        k = next_set(&left)
        logs[filled], logs[filled + 1] = sets[k].origin, searches[k].b
        filled += 2
    passes.log_ratio(logs, filled, 1, logs)
    left, filled = solved, 0
    while left:
        k = next_set(&left)
        solved ^= (not _finish(searches + k, sets + k, model, logs + filled, out + k)) << k
        filled += 2
    return solved
