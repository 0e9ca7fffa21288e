"""The likelihood of a life distribution with a threshold, a defective fraction or a second part.

The coordinates are (mu, log sigma, g) with a threshold at -exp(g); (mu, log sigma, logit p) with
a defective fraction p; and (mu, log sigma, logit p, mu, log sigma) for a mixture.
"""

from libc.math cimport INFINITY, exp, expm1, fabs, log, log1p
from libc.string cimport memcpy, memset
from scipy.special.cython_special cimport log_ndtr

from wearout._core._interrupt cimport interrupted
from wearout._core._newton cimport CONVERGED, Outcome, maximize
from wearout._core._simd cimport EXTREME, NORMAL, Family, passes
from wearout.life._likelihood cimport LOG_ROOT_2PI
from wearout.life._standard cimport log_bend, log_slope, probabilities

import numpy as np

cdef enum:
    THRESHOLD, DEFECTIVE, MIXTURE

cdef enum:
    MOST = 5     # coordinates
    WORK = 160   # work_size(MOST)

# A mixture's likelihood is unbounded as one sigma goes to zero, so their ratio is held under 50.
cdef double LOG_MOST_RATIO = log(50)

# A row's log-likelihood, with its derivatives in mu (m), log sigma (s) and g.
cdef struct Term:
    double value, m, s, mm, ms, ss, g, mg, sg, gg

# Points come in four runs: exact, running, the upper ends of intervals, and their lower ends.
cdef struct Problem:
    int kind, size, n_free
    Family family
    Py_ssize_t exact, single, rows, points
    const double* place
    const double* weight
    double* y
    double* pull  # dy/dg
    double* z
    double* hazard
    double* log_sf
    double* spare
    Term* terms
    int free[MOST]
    double x[MOST]
    double gradient[MOST]
    double hessian[MOST][MOST]
    double complete[2][3]  # each part's Hessian, were the rows' parts known
    double units, failures, first_failures


cdef inline void _chain(
    Term* term, double slope, double bend, double z, double b, double q, bint shifted,
) noexcept nogil:
    """Add the derivatives of a function of z = b (y - mu), given its own two in z."""
    cdef double mixed = bend * z + slope
    term.m -= slope * b
    term.s -= slope * z
    term.mm += bend * b * b
    term.ms += mixed * b
    term.ss += mixed * z
    if shifted:
        term.g += slope * b * q
        term.mg -= bend * b * b * q
        term.sg -= mixed * b * q
        term.gg += b * q * (bend * b * q + slope * (1 - q))


cdef inline void _add_outer(Term* term, double c) noexcept nogil:
    term.mm += c * term.m * term.m
    term.ms += c * term.m * term.s
    term.ss += c * term.s * term.s
    term.mg += c * term.m * term.g
    term.sg += c * term.s * term.g
    term.gg += c * term.g * term.g


cdef void _shift(Problem* p, double gap) noexcept nogil:
    """y = log(place + gap), and minus infinity for a point before the threshold."""
    cdef Py_ssize_t i
    for i in range(p.points):
        p.y[i] = max(p.place[i] + gap, 1e-300)
        p.pull[i] = gap / p.y[i]
    passes.log_ratio(p.y, p.points, 1, p.y)
    for i in range(p.exact, p.points):
        if p.place[i] + gap <= 0:
            p.y[i], p.pull[i] = -INFINITY, 0


cdef void _tails(Problem* p, double mu, double b) noexcept nogil:
    """z, the hazard and log S at each point. An exact normal row needs only z."""
    cdef Py_ssize_t i, start = p.exact if p.family == NORMAL else 0, n = p.points - start
    cdef double f
    for i in range(p.points):
        p.z[i] = max(b * (p.y[i] - mu), -1e100)
    if p.family == EXTREME:
        for i in range(n):
            p.hazard[i] = min(p.z[i], 200.0)  # so that its square is finite
        passes.exp(p.hazard, n, p.hazard)
        for i in range(n):
            p.log_sf[i] = -p.hazard[i] * (1 + max(p.z[i] - 200, 0.0))
    else:
        probabilities(p.family, p.z + start, p.spare + start, p.log_sf + start, p.hazard + start, n)
        passes.log_ratio(p.log_sf + start, n, 1, p.log_sf + start)
        for i in range(start, p.points):
            f = p.spare[i]
            if f < 1e-4:  # where the series for log(1 - f) is the more exact
                p.log_sf[i] = -f * (1 + f * (0.5 + f / 3))
            elif p.family == NORMAL and p.z[i] > 37:  # where `probabilities` stops
                p.log_sf[i] = log_ndtr(-p.z[i])
                p.hazard[i] = p.z[i] + (1 - 2 / (p.z[i] * p.z[i])) / p.z[i]
    for i in range(p.exact, p.points):
        if p.y[i] == -INFINITY:
            p.z[i] = p.hazard[i] = p.log_sf[i] = 0


cdef void _fill(Problem* p, double mu, double log_sigma, Term* terms) noexcept nogil:
    """Each row's term under one location-scale law."""
    cdef Py_ssize_t i, j, k, end
    cdef double b = exp(-log_sigma), z, h, q, slope, share
    cdef bint shifted = p.kind == THRESHOLD
    cdef Family family = p.family
    cdef Term term
    _tails(p, mu, b)
    for i in range(p.exact):
        z, h, q = p.z[i], p.hazard[i], p.pull[i]
        term = Term(-log_sigma, 0, -1, 0, 0, 0, 0, 0, 0, 0)
        if family == NORMAL:
            term.value -= 0.5 * z * z + LOG_ROOT_2PI
        else:
            term.value += z + p.log_sf[i] * (1 if family == EXTREME else 2)
        _chain(&term, log_slope(family, z, h), log_bend(family, h), z, b, q, shifted)
        if shifted:
            term.value -= p.y[i]
            term.g -= q
            term.gg -= q * (1 - q)
        terms[i] = term
    for i in range(p.exact, p.single):
        z, h = p.z[i], p.hazard[i]
        term = Term(p.log_sf[i], 0, 0, 0, 0, 0, 0, 0, 0, 0)
        slope = 1 if family == EXTREME else log_slope(family, z, h) + h
        _chain(&term, -h, -h * slope, z, b, p.pull[i], shifted)
        terms[i] = term
    for i in range(p.single, p.rows):
        j = i + p.rows - p.single
        share = -expm1(p.log_sf[i] - p.log_sf[j])
        term = Term(-1e100, 0, 0, 0, 0, 0, 0, 0, 0, 0)
        if share > 1e-280:
            term.value = p.log_sf[j] + log(share)
            for end in range(2):
                k = j if end else i
                h = p.hazard[k] * (1 - share if k == i else -1) / share
                slope = log_slope(family, p.z[k], p.hazard[k])
                _chain(&term, h, h * slope, p.z[k], b, p.pull[k], shifted)
            _add_outer(&term, -1)
        terms[i] = term


cdef inline void _add(Term* total, const Term* term, double w) noexcept nogil:
    total.m += w * term.m
    total.s += w * term.s
    total.mm += w * term.mm
    total.ms += w * term.ms
    total.ss += w * term.ss


cdef void _store(Problem* p, const Term* total, int part) noexcept nogil:
    cdef int k = 3 * part
    p.gradient[k], p.gradient[k + 1] = total.m, total.s
    p.complete[part][0], p.complete[part][1], p.complete[part][2] = total.mm, total.ms, total.ss
    p.hessian[k][k] += total.mm
    p.hessian[k][k + 1] += total.ms
    p.hessian[k + 1][k + 1] += total.ss


cdef double _with_threshold(Problem* p, double* size) noexcept nogil:
    cdef Term total = Term(0, 0, 0, 0, 0, 0, 0, 0, 0, 0)
    cdef Term* term
    cdef Py_ssize_t i
    cdef double w
    _shift(p, exp(p.x[2]))
    _fill(p, p.x[0], p.x[1], p.terms)
    for i in range(p.rows):
        term, w = p.terms + i, p.weight[i]
        _add(&total, term, w)
        total.value += w * term.value
        total.g += w * term.g
        total.mg += w * term.mg
        total.sg += w * term.sg
        total.gg += w * term.gg
    # Near the edge of the domain, z is a small difference over a small sigma.
    size[0] = fabs(total.value) + p.units * (1 + fabs(p.x[0]) * exp(-p.x[1]))
    _store(p, &total, 0)
    p.gradient[2] = total.g
    p.hessian[0][2], p.hessian[1][2], p.hessian[2][2] = total.mg, total.sg, total.gg
    return total.value


cdef double _with_two_parts(Problem* p, double* size) noexcept nogil:
    """The Hessian is that of the complete data, plus the variance of their score (Louis)."""
    cdef Term* one = p.terms
    cdef Term* two = p.terms + p.rows
    cdef Term first = Term(0, 0, 0, 0, 0, 0, 0, 0, 0, 0), second = first
    cdef double logit = p.x[2], fraction = 1 / (1 + exp(-logit)), log_rest = -log1p(exp(logit))
    cdef double value = 0, members = 0, failures = 0, w, w1, w2, v
    cdef double u[MOST]
    cdef double outer[MOST][MOST]
    cdef Py_ssize_t i
    cdef int j, k
    memset(outer, 0, sizeof(outer))
    _fill(p, p.x[0], p.x[1], one)
    if p.kind == MIXTURE:
        _fill(p, p.x[3], p.x[4], two)
    for i in range(p.rows):
        p.z[i] = logit + one[i].value - two[i].value
        p.hazard[i] = max(-fabs(p.z[i]), -200.0)  # which keeps products clear of subnormals
    passes.exp(p.hazard, p.rows, p.hazard)
    for i in range(p.rows):
        p.spare[i] = 1 + p.hazard[i]
    passes.log_ratio(p.spare, p.rows, 1, p.log_sf)
    for i in range(p.rows):
        w, w1 = p.weight[i], 1 / p.spare[i]
        w2 = p.hazard[i] * w1 if p.hazard[i] > 1e-80 else 0
        w1, w2 = (w1, w2) if p.z[i] > 0 else (w2, w1)
        value += w * (max(logit + one[i].value, two[i].value) + p.log_sf[i] + log_rest)
        members += w * (w1 - fraction)
        failures += w * w1 * (not p.exact <= i < p.single)
        _add(&first, one + i, w * w1)
        _add(&second, two + i, w * w2)
        u[0], u[1], u[2], u[3], u[4] = one[i].m, one[i].s, 1, -two[i].m, -two[i].s
        for j in range(MOST):
            v = w * w1 * w2 * u[j]
            for k in range(j, MOST):
                outer[j][k] += v * u[k]
    memcpy(p.hessian, outer, sizeof(outer))
    _store(p, &first, 0)
    _store(p, &second, 1)
    p.gradient[2], p.first_failures = members, failures
    p.hessian[2][2] -= p.units * fraction * (1 - fraction)
    size[0] = fabs(value) + p.units * (1 + fabs(logit))
    return value


cdef double _evaluate(Problem* p, double* size) noexcept nogil:
    memset(p.hessian, 0, sizeof(p.hessian))
    if p.kind == THRESHOLD:
        # Beyond these the threshold is at the first failure, or as good as infinitely far.
        return _with_threshold(p, size) if -20 <= p.x[2] <= 9 else -INFINITY
    if fabs(p.x[2]) > 40 or (p.kind == MIXTURE and fabs(p.x[1] - p.x[4]) > LOG_MOST_RATIO):
        return -INFINITY
    return _with_two_parts(p, size)


cdef double _objective(
    void* problem, const double* x, double* gradient, double* information, double* noise,
) noexcept nogil:
    cdef Problem* p = <Problem*>problem
    cdef int i, j, n = p.n_free
    cdef double value, size = 0
    for i in range(n):
        p.x[p.free[i]] = x[i]
    value = _evaluate(p, &size)
    noise[0] = 4e-15 * size
    for i in range(n):
        gradient[i] = p.gradient[p.free[i]]
        for j in range(i, n):
            information[i * n + j] = information[j * n + i] = -p.hessian[p.free[i]][p.free[j]]
    return value


cdef void _em_step(Problem* p) noexcept nogil:
    """An E step, then an M step: exact for the fraction, and one Newton step for each part."""
    cdef double size, fraction, mm, ms, ss, determinant, by_mu, by_sigma, reach
    cdef int part, k
    if not _evaluate(p, &size) > -INFINITY:
        return
    fraction = min(max(1 / (1 + exp(-p.x[2])) + p.gradient[2] / p.units, 1e-12), 1 - 1e-12)
    p.x[2] = log(fraction / (1 - fraction))
    for part in range(2):
        k = 3 * part
        mm, ms, ss = fabs(p.complete[part][0]), -p.complete[part][1], fabs(p.complete[part][2])
        if ms * ms > 0.98 * mm * ss:
            ms = 0
        if p.n_free < MOST:  # an exponential's sigma is held
            ms, ss, p.gradient[k + 1] = 0, 1, 0
        determinant = mm * ss - ms * ms
        if determinant > 0:
            by_mu = (ss * p.gradient[k] - ms * p.gradient[k + 1]) / determinant
            by_sigma = (mm * p.gradient[k + 1] - ms * p.gradient[k]) / determinant
            reach = max(1.0, fabs(by_mu) * exp(-p.x[k + 1]), 2 * fabs(by_sigma))
            p.x[k] += by_mu / reach
            p.x[k + 1] += by_sigma / reach


cdef class Likelihood:
    """One data set's likelihood and its scratch; for one thread at a time."""

    cdef Problem problem
    cdef object arrays

    def __init__(
        self, int kind, int family, const double[::1] place, const double[::1] weight,
        Py_ssize_t exact, Py_ssize_t running,
    ):
        cdef Problem* p = &self.problem
        cdef Py_ssize_t i, n = place.shape[0], rows = weight.shape[0], single = exact + running
        if not (0 <= exact <= single <= rows and 0 < n == 2 * rows - single):
            raise ValueError("the points do not match the rows")
        cdef double[::1] scratch = np.zeros(6 * n + 2 * rows * (sizeof(Term) // sizeof(double)))
        self.arrays = place, weight, scratch
        p.kind, p.family, p.size = kind, <Family>family, 5 if kind == MIXTURE else 3
        p.exact, p.single, p.rows, p.points = exact, single, rows, n
        p.place, p.weight = &place[0], &weight[0]
        p.y, p.pull, p.z = &scratch[0], &scratch[n], &scratch[2 * n]
        p.hazard, p.log_sf, p.spare = &scratch[3 * n], &scratch[4 * n], &scratch[5 * n]
        p.terms = <Term*>&scratch[6 * n]
        memcpy(p.y, p.place, n * sizeof(double))
        for i in range(rows):
            p.units += weight[i]
            if not exact <= i < single:
                p.failures += weight[i]
                p.terms[rows + i].value = -1e200  # a sound unit never fails

    def climb(self, start, held=(), int em_steps=0):
        """Maximise over the coordinates not in `held`.

        Returns whether that converged, the value, the point and the covariance.
        """
        cdef Problem* p = &self.problem
        cdef double x[MOST]
        cdef double inverse[MOST * MOST]
        cdef double work[WORK]
        cdef double value
        cdef int i, j, n = 0
        cdef Outcome outcome
        for i in range(p.size):
            p.x[i] = start[i]
            if i not in held:
                p.free[n] = i
                n += 1
        if not n:
            return True, _evaluate(p, work), np.array(start), np.zeros((p.size, p.size))
        p.n_free = n
        cdef double due = 0
        with nogil:
            for _ in range(em_steps):
                if interrupted(&due):
                    break
                _em_step(p)
            for i in range(n):
                x[i] = p.x[p.free[i]]
            outcome = maximize(_objective, p, n, x, &value, inverse, work)
        point, cov = np.empty(p.size), np.zeros((p.size, p.size))
        cdef double[::1] point_view = point
        cdef double[:, ::1] cov_view = cov
        for i in range(n):
            p.x[p.free[i]] = x[i]
            for j in range(n if outcome == CONVERGED else 0):
                cov_view[p.free[i], p.free[j]] = inverse[i * n + j]
        for i in range(p.size):
            point_view[i] = p.x[i]
        return outcome == CONVERGED, value, point, cov

    def fewest_failures(self):
        """The failures that the lesser part accounts for, at the last point tried."""
        return min(self.problem.first_failures, self.problem.failures - self.problem.first_failures)
