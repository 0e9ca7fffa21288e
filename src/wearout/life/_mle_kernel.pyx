"""Maximum likelihood for one data set."""

cimport numpy as cnp
from libc.math cimport INFINITY, NAN, fabs, isfinite, isnan, log

from wearout._core._newton cimport CONVERGED, INFEASIBLE, SMALL_WORK, Outcome, maximize
from wearout._core._simd cimport EXTREME, NORMAL
from wearout.life._existence cimport Edge, diagnose, highest_edge
from wearout.life._halley cimport solve_quickly
from wearout.life._likelihood cimport (
    Sample, least_a, loglik, maximize_a, maximize_through, position, prepare)
from wearout.life._structs cimport (
    INVALID, NO_FAILURES, NOT_CONVERGED, OK, OUT_OF_RANGE, in_range, report, rows_of,
    scratch_size)

cnp.import_array()

cdef struct Peak:
    bint converged
    double value
    double x[2]
    double covariance[4]


cdef void _climb(const Sample* sample, double a, double b, Peak* peak) noexcept nogil:
    """Maximise over the parameters that are not held, from (a, b)."""
    cdef const Model* model = &sample.model
    cdef double work[SMALL_WORK]
    cdef double y = (model.mu - sample.axis.base) / sample.axis.unit, variance = 0
    cdef Outcome outcome
    peak.x[0] = a
    peak.x[1] = b if isnan(model.sigma) else sample.axis.unit / model.sigma
    peak.covariance[:] = [0, 0, 0, 0]
    if isnan(model.mu) and isnan(model.sigma):
        peak.x[0] = max(a, least_a(sample, b))
        outcome = maximize(loglik, <void*>sample, 2, peak.x, &peak.value, peak.covariance, work)
    elif isnan(model.mu):
        peak.x[0] = max(a, least_a(sample, peak.x[1]))
        outcome = maximize_a(sample, peak.x, &peak.value, peak.covariance)
    elif isnan(model.sigma):
        peak.x[1] = b / (1 + b * fabs(y) / 8)
        outcome = maximize_through(sample, y, 0, peak.x, &peak.value, &variance)
        peak.covariance[:] = [y * y * variance, y * variance, y * variance, variance]
    else:
        peak.x[0] = peak.x[1] * y
        peak.value = loglik(<void*>sample, peak.x, work, work + 2, work + 6)
        outcome = CONVERGED if isfinite(peak.value) else INFEASIBLE
    peak.converged = outcome == CONVERGED


cdef Status _climb_truncated(
    const Sample* sample, double a, double b, double overlap, Peak* best,
) noexcept nogil:
    """Delayed entry spoils concavity: try several starts, and demand a peak above the edges."""
    cdef Edge edge = highest_edge(sample)
    cdef double[5] shifts = [0, 2, -2, 0, 0], stretches = [1, 4, 0.5, 0.1, 0.001]
    cdef double highest = -INFINITY, margin, narrow
    cdef Peak peak
    cdef int i, starts = 4
    if sample.interval.n:
        starts = 8 if overlap > 0 else 5
    elif sample.model.family == EXTREME and isnan(sample.model.mu):
        starts = 1  # The profile in b is still concave.
    best.value = -INFINITY
    for i in range(starts):
        if i < 5:
            _climb(sample, a + shifts[i], b * stretches[i], &peak)
        else:
            # Wide intervals can hide a narrow peak near the last age at which any unit lived.
            narrow = (1 << 3 * (i - 5)) / overlap
            _climb(sample, narrow * position(sample, sample.bounds.last_alive), narrow, &peak)
        # Far out in the normal tail, log S(time) - log S(entry) keeps few digits.
        margin = 1e-9 * (sample.exact.total + sample.interval.total + fabs(peak.value))
        if sample.model.family == NORMAL and peak.x[0] < 0:
            margin += 1e-14 * peak.x[0] * peak.x[0] * sample.units
        if peak.value - margin > edge.value:
            highest = max(highest, peak.value - margin)
            if peak.converged and peak.value - margin > best.value:
                best[0] = peak
    if highest == -INFINITY and edge.value > -INFINITY:
        return edge.reason
    return OK if best.value >= highest > -INFINITY else NOT_CONVERGED


cdef Status _solve_safely(
    const Rows* rows, const Model* model, double* scratch, Estimate* out,
) noexcept nogil:
    cdef Sample sample
    cdef Peak peak
    cdef Status status
    cdef double a = 0, spread, overlap = 0
    if not prepare(rows, model, scratch, &sample):
        out.units = out.failures = NAN
        return INVALID
    out.units, out.failures = sample.units, sample.exact.total + sample.interval.total
    status = diagnose(&sample)
    if status != OK:
        return status
    if out.failures > 0:
        a = log(1 + sample.running.total / out.failures)
    # A sigma far under the overlap of the bounds would start some row deep in a tail.
    if sample.bounds.last_alive > sample.bounds.first_dead:
        overlap = (
            position(&sample, sample.bounds.last_alive)
            - position(&sample, sample.bounds.first_dead))
    spread = max(sample.spread, overlap / (1 + log(1 + sample.units)))
    spread = spread if spread > 0 else 1
    if sample.truncated:
        status = _climb_truncated(&sample, a, 1 / spread, overlap, &peak)
    else:
        _climb(&sample, a, 1 / spread, &peak)
        status = OK if peak.converged else NOT_CONVERGED
    if status == OK:
        report(
            sample.axis, peak.x[0], peak.x[1],
            peak.covariance[0], peak.covariance[1], peak.covariance[3], out)
        out.loglik = peak.value + sample.jacobian
    return status


cdef Status solve(
    const Rows* rows, const Model* model, double* scratch, Estimate* out,
) noexcept nogil:
    """Fit one data set, with `scratch_size(rows)` numbers of scratch. Failure leaves NaN."""
    cdef Status status = OK
    if not solve_quickly(rows, model, scratch, out):
        status = _solve_safely(rows, model, scratch, out)
    if status != OK and out.failures == 0:
        status = NO_FAILURES
    if status == OK:
        if not isnan(model.mu):
            out.mu, out.v11, out.v12 = model.mu, 0, 0
        if not isnan(model.sigma):
            out.sigma = model.sigma
        if not (in_range(model, out) and isfinite(out.loglik)):
            status = OUT_OF_RANGE
    if status != OK:
        out.mu = out.sigma = out.v11 = out.v12 = out.v22 = out.loglik = NAN
    return status


cdef double loglik_at(
    const Rows* rows, const Model* model, double mu, double sigma, double* scratch,
) noexcept nogil:
    """The log-likelihood at any parameters; -inf if it overflows."""
    cdef Model held = Model(model.family, model.log_axis, mu, sigma)
    cdef Estimate estimate
    return estimate.loglik if _solve_safely(rows, &held, scratch, &estimate) == OK else -INFINITY


def fit_one(tuple columns not None, tuple specification not None):
    """Returns the status, and the estimate as a tuple."""
    cdef Rows rows = rows_of(columns)
    cdef Model model = model_of(specification)
    cdef cnp.npy_intp size = scratch_size(&rows)
    cdef cnp.ndarray owner = cnp.PyArray_EMPTY(1, &size, cnp.NPY_DOUBLE, 0)
    cdef double* scratch = <double*>cnp.PyArray_DATA(owner)
    cdef Estimate e
    cdef Status status
    # Handing over the interpreter lock costs more than a small fit.
    if rows.n < 1000:
        status = solve(&rows, &model, scratch, &e)
    else:
        with nogil:
            status = solve(&rows, &model, scratch, &e)
    return status, (e.mu, e.sigma, e.v11, e.v12, e.v22, e.loglik, e.units, e.failures)
