"""The maximum under the extreme-value law, for exact and running rows with any late entry.

With a profiled out, b solves k1 = 1 / b, where k1, k2, ... are the cumulants of y under the weights
exp(b y), and y is measured from the failures' mean. An entry has a negative weight. The profile
is concave even so, so a root is the maximum.
"""

from libc.math cimport fabs, isfinite, isnan, sqrt

from wearout._core._numeric._simd cimport LANES, PRECISE, ROUGH, SINGLE, Precision, passes
from wearout.life._fast._estimate cimport Axis, in_range, log_jacobian, report
from wearout.life._fast._layout cimport MAX_PASSES, fetch_upcoming, holds_in_single, next_set

cdef struct Search:
    Precision precision  # of the next pass
    double mean
    double reach  # from the failures' mean to the greatest y
    double b, step
    double size  # the step's square in log b, times the curvature
    double sums[5]
    double gross  # sums[0] before the entries were taken from it
    Cumulants k


cdef inline bint _begin(Search* search, const Layout* data, const Model* model) noexcept nogil:
    """Start from the failures' mean and spread. False if there may be no maximum."""
    cdef double scale = 1 / data.summary.failures, mean = data.summary.sum * scale
    cdef double reach = data.summary.high - mean
    cdef double variance = max(data.summary.squares * scale - mean * mean, 0.005 * reach * reach)
    search.mean, search.reach, search.step = mean, reach, 0
    search.precision = data.precision
    if not isnan(model.sigma):
        search.b = (1 if model.log_axis else data.origin) / model.sigma
        return search.b > 1e-5
    if data.precision == PRECISE:
        search.precision = ROUGH
    # pi / sqrt(6) is the law's standard deviation. With no late entry the root is above 1 / reach.
    search.b = max(1.28 / sqrt(variance), 1 / reach)
    return reach > 1e-5 * (1 + fabs(mean))


cdef inline void _sum(Search* search, const Layout* data) noexcept nogil:
    """The sums are taken about the greatest y, near which the weight lies however large b is."""
    cdef double entered[5]
    cdef double top = data.summary.high
    cdef int k
    passes.power_sums(
        data.y, data.count, data.n, top, top, search.b, search.precision, search.sums)
    if data.entries:
        passes.power_sums(
            data.entry, data.entry_count, data.entries, top, top, search.b, search.precision,
            entered)
        search.gross = search.sums[0]
        for k in range(5):
            search.sums[k] -= entered[k]


cdef inline double _householder(double c0, double c1, double c2, double c3) noexcept nogil:
    """The fourth-order step to the root of a function with these Taylor coefficients."""
    cdef double lead = c1 * c1 - c0 * c2
    return -c0 * lead / (c1 * (lead - c0 * c2) + c0 * c0 * c3)


cdef inline double _step_from(double b, Cumulants k, bint late) noexcept nogil:
    """For b k1 - 1, which is nearly linear. With late entry that has a false root at zero."""
    cdef double s
    if not late:
        return _householder(
            b * k.first - 1, k.first + b * k.second, k.second + 0.5 * b * k.third,
            0.5 * k.third + b * k.fourth * (1.0 / 6))
    s = 1 / b
    return _householder(
        k.first - s, k.second + s * s, 0.5 * k.third - s * s * s,
        k.fourth * (1.0 / 6) + s * s * s * s)


cdef inline void _work_out_step(Search* search, bint late) noexcept nogil:
    cdef double b = search.b, square = b * b
    search.k = cumulants(search.sums, -search.reach)
    search.step = _step_from(b, search.k, late)
    cdef double curve = 1 + max(search.k.second * square, 0), miss = b * search.k.first - 1
    # Householder's step can vanish far from the root, and Newton's cannot.
    search.size = max((search.step * curve) ** 2, miss * miss * square) * (1 / (curve * square))


cdef inline bint _is_last(Search* search, const Layout* data, int turn) noexcept nogil:
    """Take the step, unless it is the last."""
    cdef double b = search.b, step = search.step, size = search.size
    if search.precision == ROUGH:
        # After a step of under a quarter, one precise pass is enough as a rule.
        if not (size > 0.12 and turn < 4):
            search.precision = PRECISE
    elif search.precision == SINGLE:
        # The error left in log b is under size^2 / 10, and its standard error is about
        # 1 / sqrt(failures). That of the covariance is under 3 size^1.5.
        if size < 0.012 and size * size * size * size * data.summary.failures < 9e-6:
            return True
    # A step leaves errors of its fourth power in b, and its cube in k2: 1e-14 and 3e-11 for one
    # of 3e-4.
    elif size < 1e-7:
        return True
    search.b = b + step if step > -b else 0.25 * b if data.entries else 1 / search.reach
    return False


cdef inline bint _finish(
    const Search* search, const Layout* data, const Model* model, const double* logs, Estimate* out,
) noexcept nogil:
    """Take the last step, given the logs of the origin, of the last pass's sum over the number of
    failures, and of the final b. False if the data are too narrow for the digits of the passes."""
    cdef Cumulants k = search.k
    cdef double r = data.summary.failures, step = search.step, b = search.b + step, share = 0
    cdef double curve = 1 + b * b * (k.second + step * (k.third + 0.5 * step * k.fourth))
    cdef double a = logs[1] + search.b * search.reach + step * (k.first + step * (
        0.5 * k.second + step * (k.third + 0.25 * step * k.fourth) * (1.0 / 6)))
    cdef Axis axis = Axis(logs[0], 1) if model.log_axis else Axis(data.origin, data.origin)
    if isnan(model.sigma):
        share = 1 / (r * curve)
    axis.base += axis.unit * search.mean
    report(axis, a, b, 1 / r + share, share * b, share * b * b, out)
    out.units, out.failures = data.summary.units, r
    out.loglik = r * (logs[2] - a - 1) + log_jacobian(model, axis, r, 0)
    # Each of these differences may lose three digits.
    if data.entries and not (search.sums[0] > 1e-3 * search.gross and curve > 1e-3 and b > 1e-4):
        return False
    if data.precision == SINGLE and not holds_in_single(data, model, b, search.mean):
        return False
    return search.b * search.reach < 1e4 and in_range(model, out) and isfinite(out.loglik)


cdef unsigned solve_extreme(
    const Layout* sets, unsigned live, const Model* model, Estimate* out,
) noexcept nogil:
    """Fit the data sets whose bits are set, and return the bits of those not declined."""
    cdef Search searches[LANES]
    cdef Search* search
    cdef double logs[3 * LANES]
    cdef unsigned left = live, solved = 0
    cdef int k, turn, filled = 0
    while left:
        k = next_set(&left)
        live ^= (not _begin(searches + k, sets + k, model)) << k
    for turn in range(MAX_PASSES):
        left = live
        while left:
            k = next_set(&left)
            fetch_upcoming(sets + k, turn)
            _sum(searches + k, sets + k)
        # The steps have a loop of their own, so that none waits behind a mispredicted branch.
        left = live if isnan(model.sigma) else 0
        while left:
            k = next_set(&left)
            _work_out_step(searches + k, sets[k].entries)
        left = live
        while left:
            k = next_set(&left)
            if isnan(model.sigma):
                solved |= _is_last(searches + k, sets + k, turn) << k
            else:
                searches[k].k, solved = Cumulants(0, 0, 0, 0), solved | 1 << k
        live &= ~solved
        if not live:
            break
    left = solved
    while left:
        k = next_set(&left)
        search = searches + k
        logs[filled], logs[filled + 2] = sets[k].origin, search.b + search.step
        logs[filled + 1] = search.sums[0] / sets[k].summary.failures
        filled += 3
    passes.log_ratio(logs, filled, 1, logs)
    left, filled = solved, 0
    while left:
        k = next_set(&left)
        solved ^= (not _finish(searches + k, sets + k, model, logs + filled, out + k)) << k
        filled += 3
    return solved
