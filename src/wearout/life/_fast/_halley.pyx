"""The fast path: exact and right-censored rows of ordinary size, by high-order steps.

Single-precision passes come near the maximum, and as a rule one double-precision pass ends the
search: its higher derivatives carry the estimate, information and likelihood the rest of the
way. There are no safeguards. Whatever looks unusual is declined, and goes to the one likelihood.
"""

from libc.math cimport isfinite, isnan, log, sqrt

from wearout._core._numeric._laws cimport EXTREME, NORMAL, Standard
from wearout._core._numeric._simd cimport Summary, Sums, passes
from wearout.life._fast._estimate cimport LOG_ROOT_2PI, Axis, in_range, log_jacobian, report
from wearout.life._fast._extreme_steps cimport (
    Search, begin, cumulants, finish, is_far, is_last, move, step_from)
from wearout.life._likelihood._structs cimport are_plain


cdef bint _solve_extreme(
    const Rows* rows, const Model* model, const double* y, const Summary* summary, Axis axis,
    Estimate* out,
) noexcept nogil:
    cdef double sums[5]
    cdef bint free = isnan(model.sigma), rough = free
    cdef Search search
    if not begin(&search, summary.failures, summary.sum, summary.squares, summary.high) and free:
        return False
    if not free:
        search.b = axis.unit / model.sigma
    for _ in range(MAX_PASSES):
        passes.power_sums(y, rows.count, rows.n, search.mean, summary.high, search.b, rough, sums)
        search.k = cumulants(sums, 1, 0)
        if not free:
            break
        search.step = step_from(search.b, search.k)
        if not rough and is_last(&search):
            break
        rough = rough and is_far(&search)
        move(&search)
    else:
        return False
    return finish(
        &search, model, free, axis, search.b * search.reach + log(sums[0] / search.failures),
        log(search.b + search.step), out)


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


cdef inline void _add_exact(
    Standard standard, double r, double total, double squares, double a, double b, Sums* sums,
) noexcept nogil:
    """Add the part of r exact failures' log density that is a polynomial in z.

    The rest is log b, and log S twice (logistic) or not at all (normal).
    """
    cdef double z = b * total - a * r, zy = b * squares - a * total
    if standard == NORMAL:
        sums.value -= 0.5 * (b * zy - a * z) + r * LOG_ROOT_2PI
        sums.first[0] -= z
        sums.first[1] -= zy
        sums.second[0] -= r
        sums.second[1] -= total
        sums.second[2] -= squares
    else:
        sums.value += z
        sums.first[0] += r
        sums.first[1] += total


cdef inline void _start(
    Standard standard, const Summary* summary, double mean, double spread, double* a, double* b,
) noexcept nogil:
    """Match the failures' mean and spread in z, taken between those of random and of Type I
    censoring at the observed rate."""
    cdef double failed = summary.failures / summary.units, depth = -log(failed), widen
    if standard == NORMAL:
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
    _start(model.standard, summary, mean, sqrt(variance), &a, &b)
    if model.standard == NORMAL:
        n = _keep_running(rows, y, y + rows.n)
        if weight:
            weight = y + rows.n
        twice = NULL
    for _ in range(MAX_PASSES):
        passes.tail_sums(model.standard, y, weight, twice, n, a, b, rough, &sums)
        _add_exact(model.standard, r, summary.sum, summary.squares, a, b, &sums)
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
    return in_range(model, out) and isfinite(out.loglik)


cdef bint solve_quickly(
    const Rows* rows, const Model* model, double* scratch, Estimate* out,
) noexcept nogil:
    """Fill `out` and return true, or decline."""
    cdef Summary summary
    if not (model.standard and are_plain(rows) and isnan(model.mu)):
        return False
    cdef double origin = origin_of(rows)
    if origin == 0:
        return False
    passes.summarize(
        rows.time, rows.failed, rows.count, rows.n, origin, model.log_axis, scratch, &summary)
    if not is_ordinary(model.log_axis, summary.low, summary.high):
        return False
    cdef Axis axis = Axis(log(origin), 1) if model.log_axis else Axis(origin, origin)
    out.units, out.failures = summary.units, summary.failures
    if model.standard == EXTREME:
        return _solve_extreme(rows, model, scratch, &summary, axis, out)
    return _solve_symmetric(rows, model, scratch, &summary, axis, out)
