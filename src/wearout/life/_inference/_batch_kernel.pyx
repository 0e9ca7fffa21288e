"""The covariance, and likelihood-ratio and adjusted limits, for each data set of a batch."""

from libc.math cimport INFINITY, NAN, copysign, exp, expm1, fabs, isfinite, isnan, log, log1p

from wearout._core._numeric._laws cimport MEAN, MOST, ODDS, QUANTILE
from wearout.life._fast._bounds cimport (
    DEVIATE, LOG_MEAN, POSITION, SPREAD, Peak, bound_quickly, take_up)
from wearout.life._inference._profile_kernel cimport Profile
from wearout.life._inference._quantity cimport PARAMETER, Question
from wearout.life._likelihood._loglik cimport Likelihood
from wearout.life._likelihood._structs cimport (
    INVALID, NOT_CONVERGED, RECORD, Rows, rows_of, some_rows, tally_of, to_link)

import numpy as np

cdef double EULER = 0.5772156649015329


cdef double _by_fast_path(
    const Peak* peak, bint log_axis, const Question* asked, double score,
) noexcept nogil:
    """NaN if it declines."""
    cdef double x = asked.argument
    if not isnan(asked.age):
        return NAN
    if asked.function == PARAMETER:
        return bound_quickly(peak, SPREAD if asked.parameter else POSITION, 0, score)
    if asked.function == QUANTILE:
        return bound_quickly(peak, POSITION, log(log1p(exp(x))), score)
    if asked.function == ODDS:
        x = exp(bound_quickly(peak, DEVIATE, log(x) if log_axis else x, score))
        return x + log(-expm1(-x))
    if asked.function == MEAN and not isfinite(x):
        return bound_quickly(peak, LOG_MEAN if log_axis else POSITION, -EULER, score)
    return NAN


cdef bint _take_up(
    Profile profile, const Rows* rows, const double* linked, const double* root, double loglik,
) noexcept nogil:
    if not profile.part.attach(rows):
        return False
    profile.attach(linked, root)
    cdef double found = (profile.peak + profile.part.constant()) * profile.part.terms.mean_weight
    return fabs(found - loglik) < 1e-6 * (1 + fabs(loglik))


def limits_of_each(
    tuple specification not None, tuple columns not None, const Py_ssize_t[::1] starts,
    const double[:, :] records, int function, int parameter, const double[:, :, :] given,
    bint adjusted,
):
    """`Profile.limits` for each run of rows starts[i]:starts[i + 1], whose record is column i and
    whose questions are given[:, i].

    Also returns a status for each: INVALID if its rows no longer have the record's estimate, and
    NOT_CONVERGED if a search failed, in which case that limit is left infinite.
    """
    cdef Likelihood likelihood = Likelihood(specification)
    cdef Profile profile = Profile(likelihood, [likelihood])
    cdef Rows everything = rows_of(columns), rows
    cdef Question asked = Question(function, parameter, 0, 0, NULL)
    cdef Py_ssize_t i, m, sets = starts.shape[0] - 1, longest = np.diff(starts).max()
    cdef double[:, ::1] out = np.full((sets, given.shape[2]), NAN)
    cdef signed char[::1] status = np.zeros(sets, np.int8)
    cdef double[RECORD] record
    cdef double[MOST] linked
    cdef double* scratch = likelihood.own(2 * longest)
    cdef double loglik
    cdef int j, n = likelihood.size
    cdef bint quick, attached
    cdef Peak peak
    rows = some_rows(&everything, 0, longest)
    likelihood.reserve(&rows)
    if adjusted:
        profile.adjust(longest)
    with nogil:
        for i in range(sets):
            for j in range(n * (n + 1) + 1):
                record[j] = records[j, i]
            if isnan(record[0]):
                continue
            for j in range(n):
                linked[j] = to_link(likelihood.parameters[j].link, record[j])
            rows, attached = some_rows(&everything, starts[i], starts[i + 1] - starts[i]), False
            quick = n == 2 and take_up(
                &rows, &likelihood.model, linked[0], exp(linked[1]), adjusted, scratch, &peak)
            for m in range(given.shape[2]):
                asked.argument, asked.age = given[0, i, m], given[1, i, m]
                if quick:
                    out[i, m] = _by_fast_path(
                        &peak, likelihood.model.log_axis, &asked, given[2, i, m])
                if not isnan(out[i, m]) or isnan(asked.argument):
                    continue
                if not attached:
                    attached, loglik = True, tally_of(&likelihood.model, record).loglik
                    if not _take_up(profile, &rows, linked, record + n, loglik):
                        status[i] = INVALID
                        break
                if profile.aim(&asked):
                    out[i, m] = profile.limit(given[2, i, m])
                    if isnan(out[i, m]):
                        out[i, m], status[i] = copysign(INFINITY, given[2, i, m]), NOT_CONVERGED
    return out.base, status.base


cdef inline double _unless_zero(double product, double one, double other) noexcept nogil:
    return product if product == product or (one != 0 and other != 0) else 0


def covariances(
    const double[:, :, ::1] root, const Py_ssize_t[::1] places, const double[:, ::1] slopes,
    const double[:, ::1] blanks,
):
    """For each law of the last axis, L L', where row i of L is slopes[i] root[places[i]] +
    blanks[i]. A product with zero is zero, though the other factor be infinite or NaN.

    The law is the last axis of the result too.
    """
    cdef Py_ssize_t law, i, j, k, size = places.shape[0], laws = root.shape[2]
    cdef double[:, :, ::1] out = np.zeros((size, size, laws))
    cdef double[:, ::1] column = np.empty((size, laws))
    cdef double one, other
    with nogil:
        for k in range(root.shape[1]):
            for i in range(size):
                for law in range(laws):
                    one = slopes[i, law]
                    column[i, law] = _unless_zero(one * root[places[i], k, law], one, one)
                    column[i, law] += blanks[i, law]
                for j in range(i + 1):
                    for law in range(laws):
                        one, other = column[i, law], column[j, law]
                        out[i, j, law] += _unless_zero(one * other, one, other)
        for i in range(size):
            for j in range(i):
                for law in range(laws):
                    out[j, i, law] = out[i, j, law]
    return out.base
