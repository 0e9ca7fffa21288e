"""The fast path: exact and right-censored rows of ordinary size, by high-order steps.

Single-precision passes come near the maximum, and as a rule one double-precision pass ends the
search: its higher derivatives carry the estimate, information and likelihood the rest of the
way. There are no safeguards. Whatever looks unusual is declined, and goes to the Newton driver.
"""

from libc.math cimport fabs, isnan, log, sqrt

from wearout._core._simd cimport EXTREME, NORMAL, Family, Summary, Sums, passes
from wearout.life._likelihood cimport add_exact
from wearout.life._structs cimport Axis, log_jacobian, report

cdef enum:
    MAX_PASSES = 10

cdef struct Cumulants:
    double first, second, third, fourth


cdef inline Cumulants _cumulants(const double* sums) noexcept nogil:
    cdef double scale = 1 / sums[0]
    cdef double m1 = sums[1] * scale, m2 = sums[2] * scale, m3 = sums[3] * scale
    cdef double square = m1 * m1, variance = m2 - square
    return Cumulants(
        m1, variance, m3 - m1 * (3 * m2 - 2 * square),
        sums[4] * scale - 4 * m1 * m3 + square * (6 * m2 - 3 * square) - 3 * variance * variance)


cdef inline double _profile_step(double b, Cumulants k) noexcept nogil:
    """Householder's fourth-order step for the root of b k1(b) - 1, which is nearly linear."""
    cdef double c0 = b * k.first - 1, c1 = k.first + b * k.second
    cdef double c2 = k.second + 0.5 * b * k.third, c3 = 0.5 * k.third + b * k.fourth * (1.0 / 6)
    cdef double lead = c1 * c1 - c0 * c2
    return -c0 * lead / (c1 * (lead - c0 * c2) + c0 * c0 * c3)


cdef bint _solve_extreme(
    const Rows* rows, const Model* model, const double* y, const Summary* summary, Axis axis,
    Estimate* out,
) noexcept nogil:
    """With a profiled out, b solves b k1 = 1, where k1, k2, ... are the cumulants of y under
    the weights exp(b y), and y is measured from the failures' mean."""
    cdef double r = summary.failures, mean = summary.sum / r, reach = summary.high - mean
    cdef double variance = summary.squares / r - mean * mean, b, a, bb, step = 0
    cdef double sums[5]
    cdef bint free = isnan(model.sigma), rough = free
    cdef Cumulants k
    if free:
        if not reach > 1e-5 * (1 + fabs(mean)):
            return False
        # pi / sqrt(6) is the law's standard deviation. The root is above 1 / reach.
        b = 1.28 / sqrt(max(variance, 0.005 * reach * reach))
        b = max(b, 1 / reach)
    else:
        b = axis.unit / model.sigma
    for _ in range(MAX_PASSES):
        passes.power_sums(y, rows.count, rows.n, mean, summary.high, b, rough, sums)
        k = _cumulants(sums)
        if not free:
            break
        step = _profile_step(b, k)
        # A step of 3e-4 leaves errors of its fourth power in b and its cube in k2.
        if not rough and step * step * (1 + k.second * b * b) < 1e-7 * b * b:
            break
        rough = rough and fabs(step) > 0.25 * b
        b = b + step if step > -b else 1 / reach
    else:
        return False
    if not b * reach < 1e4:
        return False
    a = b * reach + log(sums[0] / r) + step * (k.first + step * (
        0.5 * k.second + step * (k.third + 0.25 * step * k.fourth) * (1.0 / 6)))
    b += step
    bb = 0
    if free:
        bb = b * b / (r * (1 + b * b * (k.second + step * (k.third + 0.5 * step * k.fourth))))
    axis.base += axis.unit * mean
    report(axis, a, b, 1 / r + bb / (b * b), bb / b, bb, out)
    out.loglik = r * (log(b) - a - 1) + log_jacobian(model, axis, r, 0)
    return True


cdef inline Py_ssize_t _keep_running(const Rows* rows, double* y, double* weight) noexcept nogil:
    """Move the running rows to the front, without a branch on the flags."""
    cdef Py_ssize_t i, kept = 0
    cdef const unsigned char* failed = rows.failed
    if rows.count:
        for i in range(rows.n):
            y[kept] = y[i]
            weight[kept] = rows.count[i]
            kept += failed[i] == 0
    else:
        for i in range(rows.n):
            y[kept] = y[i]
            kept += failed[i] == 0
    return kept


cdef inline void _start(
    Family family, const Summary* summary, double mean, double spread, double* a, double* b,
) noexcept nogil:
    """Match the failures' mean and spread in z, taken between those of random and of Type I
    censoring at the observed rate."""
    cdef double failed = summary.failures / summary.units, depth = -log(failed), widen
    if family == NORMAL:
        widen = 1 / sqrt(1 + depth)
        b[0] = widen / spread
        a[0] = b[0] * mean + 1.2 * depth * widen
    else:
        b[0] = (1.2 + 0.6 * failed) / spread
        a[0] = b[0] * mean + depth + 0.9 * (1 - failed)


cdef bint _solve_symmetric(
    const Rows* rows, const Model* model, double* y, const Summary* summary, Axis axis,
    Estimate* out,
) noexcept nogil:
    """Halley's method in (a, b). p, q and s are the information's aa, ab and bb entries."""
    cdef double r = summary.failures, mean = summary.sum / r
    cdef double variance = summary.squares / r - mean * mean
    cdef double a, b, ga, gb, p, q, s, dp, dq, ds, da, db, scale, size, spread
    cdef const double* weight = rows.count
    cdef const unsigned char* twice = rows.failed
    cdef Py_ssize_t n = rows.n
    cdef bint rough = True
    cdef Sums sums
    # The sums are taken about y = 0, and lose digits if that is far from the failures.
    if not (isnan(model.sigma) and variance > 1e-10 + 1e-3 * mean * mean):
        return False
    _start(model.family, summary, mean, sqrt(variance), &a, &b)
    if model.family == NORMAL:
        n = _keep_running(rows, y, y + rows.n)
        if weight:
            weight = y + rows.n
        twice = NULL
    for _ in range(MAX_PASSES):
        passes.tail_sums(model.family, y, weight, twice, n, a, b, rough, &sums)
        add_exact(model.family, r, summary.sum, summary.squares, a, b, &sums)
        spread = 1 / b
        ga, gb = -sums.first[0], sums.first[1] + r * spread
        p, q, s = -sums.second[0], sums.second[1], r * spread * spread - sums.second[2]
        scale = 1 / (p * s - q * q)
        da, db = (s * ga - q * gb) * scale, (p * gb - q * ga) * scale
        size = da * ga + db * gb
        # How the information changes along that Newton step.
        dp = sums.third[0] * da - sums.third[1] * db
        dq = sums.third[2] * db - sums.third[1] * da
        ds = sums.third[2] * da - (sums.third[3] + 2 * r * spread * spread * spread) * db
        if size < 0.5 * r:
            scale = 1 / ((p + 0.5 * dp) * (s + 0.5 * ds) - (q + 0.5 * dq) * (q + 0.5 * dq))
            da = ((s + 0.5 * ds) * ga - (q + 0.5 * dq) * gb) * scale
            db = ((p + 0.5 * dp) * gb - (q + 0.5 * dq) * ga) * scale
        if not (scale > 0 and size >= 0):
            return False
        if db < -0.6 * b:
            da *= -0.6 * b / db
            db = -0.6 * b
        # size / r is the step's square. A step of 3e-5 leaves errors of its cube in the
        # estimate and its square in the information.
        if not rough and size < 1e-9 * r:
            break
        rough = rough and size > 2e-3 * r
        a += da
        b += db
    else:
        return False
    out.loglik = (
        sums.value + r * log(b) + 0.5 * size + log_jacobian(model, axis, r, summary.sum))
    p, q, s = p + dp, q + dq, s + ds
    scale = 1 / (p * s - q * q)
    report(axis, a + da, b + db, s * scale, -q * scale, p * scale, out)
    return True


cdef bint solve_quickly(
    const Rows* rows, const Model* model, double* scratch, Estimate* out,
) noexcept nogil:
    """Fill `out` and return true, or decline."""
    cdef Py_ssize_t first
    cdef double origin
    cdef Summary summary
    cdef Axis axis
    if rows.upper or rows.entry or not isnan(model.mu):
        return False
    for first in range(rows.n):
        if rows.failed[first] and (not rows.count or rows.count[first] > 0):
            break
    else:
        return False
    origin = rows.time[first]
    if not 1e-290 < origin < 1e290:
        return False
    passes.summarize(
        rows.time, rows.failed, rows.count, rows.n, origin, model.log_axis, scratch, &summary)
    # Times of zero, and ratios that overflow, fall outside these limits.
    if model.log_axis:
        if not (-700 < summary.low and summary.high < 700):
            return False
        axis = Axis(log(origin), 1)
    else:
        if not (-1 + 1e-15 < summary.low and summary.high < 1e6):
            return False
        axis = Axis(origin, origin)
    out.units, out.failures = summary.units, summary.failures
    if model.family == EXTREME:
        return _solve_extreme(rows, model, scratch, &summary, axis, out)
    return _solve_symmetric(rows, model, scratch, &summary, axis, out)
