"""For each data set of a batch: its covariance, its limits on a profile, and its regression.

A `regression` is the stress and the design that `Likelihood` takes. The stress has a row for each
row of data, or the rows of one data set, which all share. Its record is that of a plain fit, with
the linked coefficients in place of the parameters.
"""

from libc.math cimport INFINITY, NAN, copysign, exp, expm1, fabs, isfinite, isnan, log, log1p
from libc.string cimport memcpy, memset

from wearout._core._numeric._arrays cimport numbers
from wearout._core._numeric._laws cimport MEAN, ODDS, QUANTILE, SAME
from wearout.life._fast._bounds cimport (
    DEVIATE, LOG_MEAN, POSITION, SPREAD, Peak, bound_quickly, take_up)
from wearout.life._fast._levels cimport Levels
from wearout.life._inference._profile_kernel cimport Profile
from wearout.life._inference._quantity cimport PARAMETER, Question
from wearout.life._likelihood._loglik cimport Likelihood
from wearout.life._likelihood._search cimport Search
from wearout.life._likelihood._structs cimport (
    INVALID, NOT_CONVERGED, OK, Rows, Tally, rows_of, some_rows, to_link)

import numpy as np

cdef enum:
    BLOCK = 256  # laws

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


cdef Py_ssize_t _stride(
    Likelihood likelihood, tuple regression, const Py_ssize_t[::1] starts,
) except -1:
    """How far on the stresses lie for each row of earlier data sets."""
    return likelihood.columns * (bool(regression) and len(regression[0]) > starts[1])


def regress_each(
    tuple specification not None, tuple columns not None, const Py_ssize_t[::1] starts,
    tuple regression not None, bint sandwich, bint single,
):
    """Fit each run of rows. Returns a table with a record in each column, and the statuses."""
    cdef Likelihood likelihood = Likelihood(specification, None, *regression)
    cdef Search search = Search(likelihood)
    cdef Levels levels = Levels(likelihood, single)
    cdef const double* stress = likelihood.stress
    cdef Py_ssize_t i, sets = starts.shape[0] - 1, stride = _stride(likelihood, regression, starts)
    cdef int j, n = likelihood.size, fields = n * (n + 1)
    cdef double[:, ::1] table = np.empty((fields + 3, sets))
    cdef signed char[::1] status = np.zeros(sets, np.int8)
    cdef double* record = likelihood.own(fields + 4)
    cdef Tally* tally = <Tally*>(record + fields)
    cdef Rows everything = rows_of(columns)
    cdef Rows rows = some_rows(&everything, 0, np.diff(starts).max())
    cdef bint has_levels = False
    likelihood.reserve(&rows)
    levels.reserve(&rows)
    with nogil:
        for i in range(sets):
            rows = some_rows(&everything, starts[i], starts[i + 1] - starts[i])
            likelihood.stress = stress + starts[i] * stride
            if (stride or not i) and not sandwich:
                has_levels = levels.find(likelihood.stress, rows.n)
            if not (has_levels and levels.solve(&rows, record, record + n, tally)):
                status[i] = search.find() if likelihood.attach(&rows) else INVALID
                tally.units, tally.failures = likelihood.terms.units, likelihood.terms.failures
                if status[i] == OK:
                    tally.loglik = search.report(sandwich, record, record + n)
            for j in range(fields + 3):
                table[j, i] = NAN if status[i] and j <= fields else record[j]
    return table.base, status.base


def limits_of_each(
    tuple specification not None, tuple columns not None, const Py_ssize_t[::1] starts,
    const double[:, :] records, int function, int parameter, const double[:, :, :] given,
    bint adjusted, tuple regression=(), condition=None,
):
    """`Profile.limits` for each run of rows starts[i]:starts[i + 1], whose record is column i and
    whose questions are given[:, i].

    Also returns a status for each: INVALID if its rows no longer have the record's estimate, and
    NOT_CONVERGED if a search failed, in which case that limit is left infinite.
    """
    cdef Likelihood likelihood = Likelihood(specification, None, *regression)
    cdef const double* stress = likelihood.stress
    cdef Py_ssize_t stride = _stride(likelihood, regression, starts)
    cdef Profile profile = Profile(likelihood, [likelihood])
    cdef Rows everything = rows_of(columns), rows
    cdef Question asked = Question(function, parameter, 0, 0, numbers(condition))
    cdef Py_ssize_t i, m, sets = starts.shape[0] - 1, longest = np.diff(starts).max()
    cdef double[:, ::1] out = np.full((sets, given.shape[2]), NAN)
    cdef signed char[::1] status = np.zeros(sets, np.int8)
    cdef double* record = likelihood.own(records.shape[0])
    cdef double* linked = likelihood.own(likelihood.size)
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
                linked[j] = to_link(SAME if stress else likelihood.parameters[j].link, record[j])
            if stress:
                likelihood.stress = stress + starts[i] * stride
            rows, attached = some_rows(&everything, starts[i], starts[i + 1] - starts[i]), False
            quick = n == 2 and not stress and take_up(
                &rows, &likelihood.model, linked[0], exp(linked[1]), adjusted, scratch, &peak)
            for m in range(given.shape[2]):
                asked.argument, asked.age = given[0, i, m], given[1, i, m]
                if quick:
                    out[i, m] = _by_fast_path(
                        &peak, likelihood.model.log_axis, &asked, given[2, i, m])
                if not isnan(out[i, m]) or isnan(asked.argument):
                    continue
                if not attached:
                    attached, loglik = True, record[n * (n + 1)]
                    if not _take_up(profile, &rows, linked, record + n, loglik):
                        status[i] = INVALID
                        break
                if profile.aim(&asked):
                    out[i, m] = profile.limit(given[2, i, m])
                    if isnan(out[i, m]):
                        out[i, m], status[i] = copysign(INFINITY, given[2, i, m]), NOT_CONVERGED
    return out.base, status.base


cdef inline void _add_products(
    const double* one, const double* other, Py_ssize_t n, double* out,
) noexcept nogil:
    cdef Py_ssize_t i
    cdef double x, y
    for i in range(n):
        x, y = one[i], other[i]
        out[i] += (x if y != 0 else 0) * (y if x != 0 else 0)


def covariances(
    const double[:, :, ::1] root, const Py_ssize_t[::1] places, const double[:, ::1] slopes,
    const double[:, ::1] blanks,
):
    """For each law of the last axis, L L', where row i of L is slopes[i] root[places[i]] +
    blanks[i]. A product with zero is zero, though the other factor be infinite or NaN.

    The law is the last axis of the result too.
    """
    cdef Py_ssize_t i, j, k, n, first = 0, size = places.shape[0], laws = root.shape[2]
    cdef double[:, :, ::1] out = np.empty((size, size, laws))
    cdef double[:, ::1] column = np.empty((size, min(laws, BLOCK)))
    with nogil:
        while first < laws:
            n = min(laws - first, BLOCK)
            for i in range(size):
                for j in range(i + 1):
                    memset(&out[i, j, first], 0, n * sizeof(double))
            for k in range(root.shape[1]):
                for i in range(size):
                    memcpy(&column[i, 0], &blanks[i, first], n * sizeof(double))
                    _add_products(&slopes[i, first], &root[places[i], k, first], n, &column[i, 0])
                    for j in range(i + 1):
                        _add_products(&column[i, 0], &column[j, 0], n, &out[i, j, first])
            for i in range(size):
                for j in range(i):
                    memcpy(&out[j, i, first], &out[i, j, first], n * sizeof(double))
            first += n
    return out.base
