"""The fast path of likelihood-ratio and adjusted limits: a Weibull or Gumbel, on plain rows.

Let u be the position from the failures' mean, z = b u - a, and K(b) the log of the sum of exp(b u)
over the r failures. With v = K(b) - a, the log-likelihood is r (log b - K(b) + v - e^v), and one
pass gives K and four derivatives. A limit is where a contour of that touches a curve on which the
quantity is constant. That curve's slope da/db is a position, the pivot. The two conditions are
solved by Newton's method on the Taylor series of K, with a new pass whenever b has moved.

There are no safeguards. Whatever looks unusual is declined, and goes to the one profile.
"""

from libc.math cimport NAN, copysign, exp, fabs, isnan, log, sqrt
from libc.string cimport memmove

from wearout._core._numeric._laws cimport EXTREME
from wearout._core._numeric._simd cimport PRECISE, Summary, passes
from wearout.life._fast._extreme cimport cumulants
from wearout.life._fast._layout cimport MAX_PASSES, is_ordinary, origin_of
from wearout.life._likelihood._modified_root cimport (
    BRIDGE, LEAST_SPAN, Drift, next_goal, root_shift, stopped_by_failures)
from wearout.life._likelihood._structs cimport are_plain

# A point of the search, and what follows from it.
cdef struct Point:
    double b, v
    double level, first, second  # K and its derivatives
    double growth                # e^v
    double value, pivot, bend    # the quantity; and its curve's da/db and d2a/db2
    double root, slope           # that of the deviance; and dl/db over r, at constant v


cdef void _pass(const Peak* peak, double b, double estimate, Sums* out) noexcept nogil:
    cdef const Rows* rows = peak.rows
    cdef double[5] sums
    passes.power_sums(peak.y, rows.count, rows.n, peak.mean, peak.high, b, PRECISE, sums)
    out.b, out.k = b, cumulants(sums, 0)
    out.level = b * (peak.high - peak.mean) + log(sums[0] / peak.failures)
    if peak.is_empirical:
        passes.power_sums(peak.y, peak.failed, rows.n, peak.mean, peak.high, b, PRECISE, out.failed)
        passes.power_sums(
            peak.y, rows.count, rows.n, peak.mean, peak.high, b + estimate, PRECISE, out.mixed)


cdef inline double _moved(const double* sums, int k, double d) noexcept nogil:
    """A sum at b + d, to the second order."""
    return sums[k] + d * (sums[k + 1] + 0.5 * d * sums[k + 2])


cdef inline double _top(const Peak* peak, double b, double a) noexcept nogil:
    """e^z at the greatest position."""
    return exp(b * (peak.high - peak.mean) - a)


cdef bint _is_stopped(const Rows* rows, double* ages) noexcept nogil:
    """`ages` is scratch, in which the failures go to the front and the suspensions to the back."""
    cdef Py_ssize_t i, failures = 0, back = rows.n - 1
    cdef bint real, failed
    for i in range(rows.n):
        real, failed = not rows.count or rows.count[i] > 0, rows.failed[i] != 0
        ages[failures] = ages[back] = rows.time[i]
        failures, back = failures + (real & failed), back - (real & (not failed))
    memmove(ages + failures, ages + back + 1, (rows.n - 1 - back) * sizeof(double))
    return stopped_by_failures(ages, failures, failures + rows.n - 1 - back)


cdef bint take_up(
    const Rows* rows, const Model* model, double mu, double sigma, bint adjusted, double* scratch,
    Peak* peak,
) noexcept nogil:
    """Fill `peak`, or decline; as it does if this is not the estimate of these rows. `scratch` has
    two numbers for each row."""
    cdef Summary summary
    cdef Py_ssize_t i
    cdef int k
    if not (model.standard == EXTREME and isnan(model.mu) and isnan(model.sigma)):
        return False
    cdef double origin = origin_of(rows) if are_plain(rows) else 0
    if origin == 0:
        return False
    passes.summarize(
        rows.time, rows.failed, rows.count, rows.n, origin, model.log_axis, scratch, &summary)
    if summary.failures < 2 or not is_ordinary(model.log_axis, summary.low, summary.high):
        return False
    cdef double r = summary.failures, mean = summary.sum / r, unit = 1 if model.log_axis else origin
    cdef double b = unit / sigma, top
    peak.rows, peak.y, peak.failed, peak.adjusted = rows, scratch, scratch + rows.n, adjusted
    peak.axis = Axis((log(origin) if model.log_axis else origin) + unit * mean, unit)
    peak.failures, peak.mean, peak.high = r, mean, summary.high
    peak.squares = summary.squares - mean * summary.sum
    peak.is_empirical = adjusted and not _is_stopped(rows, scratch + rows.n)
    for i in range(rows.n if peak.is_empirical else 0):
        scratch[rows.n + i] = (rows.failed[i] != 0) * (rows.count[i] if rows.count else 1)
    _pass(peak, b, b, &peak.sums)
    if peak.is_empirical:
        top = _top(peak, b, peak.sums.level)
        for k in range(3):
            peak.dead[k] = (r if k == 0 else peak.squares * (k - 1)) - top * peak.sums.failed[k]
            peak.own[k] = peak.dead[k] + top * (top * peak.sums.mixed[k] - peak.sums.failed[k])
        peak.variance = (
            peak.own[0] * ((r / b + 2 * peak.dead[1]) / b + peak.own[2])
            - (peak.dead[0] / b + peak.own[1]) ** 2)
        peak.is_empirical = (
            peak.variance > (LEAST_SPAN * r) ** 2 * (1 / (b * b) + peak.sums.k.second))
    return (
        fabs(b * peak.sums.k.first - 1) + fabs((mu - peak.axis.base) / sigma - peak.sums.level)
        < 1e-8 and b * (summary.high - mean) < 1e3)


cdef inline void _log_gamma(double x, double* out) noexcept nogil:
    """With its two derivatives: Stirling's series at x + 10, good to 1e-13, and the recurrence."""
    cdef double product = 1, first = 0, second = 0, t, s
    for _ in range(10):
        t = 1 / x
        product, first, second, x = product * x, first + t, second + t * t, x + 1
    t, s = 1 / x, 1 / (x * x)
    out[1] = log(x)
    out[0] = (x - 0.5) * out[1] - x + 0.9189385332046728 - log(product) + t * (
        1.0 / 12 - s * (1.0 / 360 - s * (1.0 / 1260 - s * (1.0 / 1680 - s / 1188))))
    out[1] -= first + 0.5 * t + s * (1.0 / 12 - s * (1.0 / 120 - s * (1.0 / 252 - s / 240)))
    out[2] = second + t + s * (0.5 + t * (1.0 / 6 - s * (1.0 / 30 - s * (1.0 / 42 - s / 30))))


cdef inline void _look(
    const Peak* peak, const Sums* sums, Bounded what, double argument, Point* p,
) noexcept nogil:
    """Fill in a point from its b and v."""
    cdef Cumulants k = sums.k
    cdef double d = p.b - sums.b, spread = 1 / p.b
    cdef double[3] gamma
    p.second = k.second + d * (k.third + 0.5 * d * k.fourth)
    p.first = k.first + d * (k.second + d * (0.5 * k.third + d * k.fourth * (1.0 / 6)))
    p.level = sums.level + d * (
        k.first + d * (0.5 * k.second + d * (k.third + 0.25 * d * k.fourth) * (1.0 / 6)))
    p.growth, p.bend, p.slope = exp(p.v), 0, spread - p.first
    p.root = sqrt(2 * peak.failures * (
        log(peak.sums.b * spread) + p.level - peak.sums.level + p.growth - 1 - p.v))
    if what == DEVIATE:
        p.value, p.pivot = p.b * argument - p.level + p.v, argument
    elif what == POSITION:
        p.value = p.pivot = (p.level - p.v + argument) * spread
    elif what == LOG_MEAN:  # which is a / b + log Gamma(1 + 1 / b)
        _log_gamma(1 + spread, gamma)
        p.pivot = (p.level - p.v + gamma[1]) * spread
        p.value, p.bend = (p.level - p.v) * spread + gamma[0], -gamma[2] * spread ** 3
    else:
        p.value, p.pivot = spread, p.first


cdef inline double _step(const Peak* peak, Bounded what, double goal, Point* p) noexcept nogil:
    """Newton's step for root = goal and dl/db = 0 along the curve. Returns its size."""
    cdef double spread = 1 / p.b, lever = p.first - p.pivot, rest = 1 - p.growth
    cdef double miss = (p.root - goal) * p.root / peak.failures, tilt = p.slope + rest * lever
    cdef double by_b = -spread * spread - p.growth * p.second, by_v = -p.growth * lever
    if what == SPREAD:
        tilt, by_b, by_v = 0, 0, 1
    elif what != DEVIATE:  # The pivot moves too.
        by_b -= rest * (lever * spread + p.bend)
        by_v += rest * spread
    cdef double scale = 1 / (p.slope * by_v - rest * by_b)
    cdef double db = (miss * by_v + rest * tilt) * scale
    cdef double dv = -(p.slope * tilt + by_b * miss) * scale
    cdef double size = sqrt(db * db * (spread * spread + fabs(p.second)) + dv * dv)
    scale = 1 if size < 0.5 else 0.5 / size
    p.b, p.v = p.b + scale * db, p.v + scale * dv
    return size


cdef double _shift(
    const Peak* peak, const Sums* sums, Bounded what, double side, const Point* p,
) noexcept nogil:
    """That of _adjustment.pyx, in the coordinates (a, b). A row's scores are -m and
    failed / b + u m, where m is its residual, so all their sums come from the passes."""
    cdef double r = peak.failures, b = peak.sums.b, lever = p.first - p.pivot, empirical = NAN
    cdef double along = 1, force = p.slope, top, d = p.b - sums.b, alpha, beta = b - p.b
    cdef double qa, qb, sa, sb
    cdef double[3] dead, both
    cdef const double* own = peak.dead
    cdef int k
    if what != SPREAD:
        force = 1 - p.growth
        along = 1 / (p.b * p.b) + p.growth * (p.second + lever * lever) + force * p.bend
    # The root of the information along the curve, over that of the determinant at the estimate.
    cdef double half = sqrt(along / (r * (1 / (b * b) + peak.sums.k.second)))
    if peak.is_empirical:
        top = _top(peak, sums.b, p.level - p.v)
        alpha = top * _top(peak, b, peak.sums.level)
        for k in range(3):
            both[k] = top * _moved(sums.failed, k, d)
            dead[k] = (r if k == 0 else peak.squares * (k - 1)) - both[k]
            both[k] = own[k] - both[k] + alpha * _moved(sums.mixed, k, d)
        # A row's log-likelihood falls by failed (alpha + beta u), and by the fall of its residual.
        alpha = log(b / p.b) - peak.sums.level + p.level - p.v
        qa = both[0] - peak.own[0] - alpha * own[0] - beta * own[1]
        qb = (
            (alpha * r + own[0] - dead[0]) / b + alpha * own[1] + beta * own[2] + peak.own[1]
            - both[1])
        sa, sb = both[0], -dead[0] / b - both[1]
        if what != SPREAD:
            sa = p.pivot * sa - own[0] / p.b - both[1]
            sb = p.pivot * sb + (r / b + own[1]) / p.b + dead[1] / b + both[2]
        empirical = side * (qb * sa - qa * sb) / (peak.variance * half * p.root)
    # A prior that is flat in mu and log sigma is 1 / b^2 here.
    return root_shift(p.root, r * fabs(force) * half * (p.b / b) ** 2 / p.root, empirical)


cdef double bound_quickly(
    const Peak* peak, Bounded what, double argument, double score,
) noexcept nogil:
    """The limit, in the caller's terms, or NaN if it declines. The argument of POSITION is a z, and
    that of DEVIATE a position."""
    cdef Sums sums = peak.sums
    cdef Drift drift = Drift(NAN, 0, 0)
    cdef Point p
    cdef double b = sums.b, goal = fabs(score), size, tolerance = 1e-2
    cdef double side = copysign(1, -score if what == DEVIATE else score)  # of the position
    cdef int turn, n_passes = 0
    if not BRIDGE < goal < 10:
        return NAN
    if what == DEVIATE:
        argument = (argument - peak.axis.base) / peak.axis.unit
    # The start is on Wald's ellipse, with log b and v, which are independent, as its coordinates.
    p.b, p.v = b, 0
    _look(peak, &sums, what, argument, &p)
    cdef double curvature = 1 + b * b * sums.k.second, lever = b * (p.first - p.pivot)
    cdef double across = -1
    if what == SPREAD:
        lever, across = -1, 0
    size = side * goal / sqrt(peak.failures * (lever * lever / curvature + across * across))
    p.b, p.v = b * exp(size * lever / curvature), size * across
    for turn in range(60):
        # Far from the last pass its series is no guide.
        if (p.b - sums.b) ** 2 * (sums.k.second + 1 / (b * b)) > 0.3:
            _pass(peak, p.b, b, &sums)
        _look(peak, &sums, what, argument, &p)
        # The shift is that of a point of the profile, so it waits until the point is nearly one.
        if peak.adjusted and turn and size < tolerance:
            goal = next_goal(&drift, fabs(score), p.root, _shift(peak, &sums, what, side, &p))
        size = _step(peak, what, goal, &p)
        if not (size < 1e3 and goal > BRIDGE):
            return NAN
        if size > tolerance or (peak.adjusted and isnan(drift.root)):
            continue
        # The series leaves errors of the move's fifth power in a limit, and its cube in a shift.
        if (p.b - sums.b) ** 2 * (sums.k.second + 1 / (p.b * p.b)) > (
                1e-5 if peak.adjusted else 1e-3):
            n_passes, drift.root = n_passes + 1, NAN
            if n_passes > MAX_PASSES:
                return NAN
            _pass(peak, p.b, b, &sums)
        elif size < (1e-8 if peak.adjusted else 1e-5):
            break
    else:
        return NAN
    _look(peak, &sums, what, argument, &p)
    if not side * (b - p.b if what == SPREAD else -p.v) > 0:  # the tangent on the other side
        return NAN
    if what == SPREAD:
        return log(peak.axis.unit * p.value)
    return p.value if what == DEVIATE else peak.axis.base + peak.axis.unit * p.value
