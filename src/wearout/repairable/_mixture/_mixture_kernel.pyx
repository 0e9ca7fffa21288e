"""Two power-law processes of one shape, mixed: EM from three starts, then Newton.

Newton's variables are the roots of the two rates over the pooled rate, the shape over the pooled
shape, and the logit of the fraction. With roots, a rate of zero is an ordinary smooth maximum.
"""

from libc.math cimport INFINITY, NAN, exp, fabs, log, log1p, sqrt
from libc.string cimport memcpy, memset

from wearout._core._numeric._newton cimport CONVERGED, EXHAUSTED, Outcome, maximize
from wearout._core._numeric._simd cimport passes
from wearout._core._numeric._sort cimport Item, key_of, sort_items
from wearout.repairable._process._power_law cimport Fleets, Own, fit_process, own_terms
from wearout.repairable._process._spans cimport expose

import numpy as np

cdef enum:
    BLOCK = 256
    EM_STEPS = 4

# Distinct (count, end) pairs. y is shape * (end - centre), so that the pooled fit expects
# exposure * exp(y) failures. With windows each system has a row, and y is the log of its exposure.
cdef struct Problem:
    Py_ssize_t n
    double* y
    double* count
    double* copies
    double systems, failures, log_ages, exposure, pooled
    const Fleet* fleet
    double shape, centre, own  # of the pooled fit
    Py_ssize_t* system  # of each row, with windows
    double* exposed  # room for what `expose` gives

# Posterior-weighted sums for one component: systems, failures, and w, w y and w y^2, where w is
# the exposure.
cdef struct Share:
    double systems, failures, w, wy, wyy


cdef inline void _expose(const Problem* p, double shape) noexcept nogil:
    cdef Py_ssize_t n = p.fleet.n
    expose(&p.fleet.windows, n, shape, p.centre, p.exposed, p.exposed + n, p.exposed + 2 * n)


cdef inline void _weigh(
    const Problem* p, double shape, Py_ssize_t start, Py_ssize_t m, double* w, double* y,
    double* yy,
) noexcept nogil:
    """Some rows' exposures at this multiple of the pooled shape, and the derivatives of those over
    themselves."""
    cdef Py_ssize_t i, n = p.fleet.n
    cdef const double* own
    if not p.system:
        for i in range(m):
            y[i] = p.y[start + i]
            w[i], yy[i] = shape * y[i], y[i] * y[i]
        passes.exp(w, m, w)
        return
    for i in range(m):
        own = p.exposed + p.system[start + i]
        w[i] = max(own[0], 1e-300)
        y[i], yy[i] = p.shape * own[n] / w[i], p.shape * p.shape * own[2 * n] / w[i]


cdef double _sweep(
    const Problem* p, const double* x, Share* shares, Own* own, double* missing, double* size,
) noexcept nogil:
    """The E-step. Returns the log-likelihood; `missing`, if given, gets the missing information
    for the variables (rate roots, shape, logit)."""
    cdef double[BLOCK] w, means, squares
    cdef double odds[BLOCK]
    cdef double small[BLOCK]
    cdef double[2] rates = [x[0] * x[0] + 1e-200, x[1] * x[1] + 1e-200]
    cdef double[2] logs = [log(rates[0]), log(rates[1])]
    cdef double[2] slopes = [2 * x[0] / rates[0], 2 * x[1] / rates[1]]
    cdef double d[4]
    cdef double value = 0, product = 1, k, c, y, best, likely, part, term
    cdef Py_ssize_t start = 0, i, m, a, b
    memset(shares, 0, 2 * sizeof(Share))
    size[0], own[0] = 0, own_terms(p.fleet, x[2] * p.shape)
    if p.system:
        _expose(p, x[2] * p.shape)
    while start < p.n:
        m = min(p.n - start, BLOCK)
        _weigh(p, x[2], start, m, w, means, squares)
        for i in range(m):
            w[i] *= p.exposure
            odds[i] = x[3] + p.count[start + i] * (logs[1] - logs[0]) - w[i] * (rates[1] - rates[0])
            small[i] = -fabs(odds[i])
        passes.exp(small, m, small)
        for i in range(m):
            k, c, y = p.count[start + i], p.copies[start + i], means[i]
            a = odds[i] > 0
            best = a * x[3] + k * logs[a] - w[i] * rates[a]
            value += c * best
            size[0] += c * fabs(best)
            if c == 1:
                product *= 1 + small[i]
            else:
                value += c * log1p(small[i])
            likely = c / (1 + small[i])
            for b in range(2):
                part = likely * small[i] if b else likely
                shares[a ^ b].systems += part
                shares[a ^ b].failures += part * k
                term = part * w[i]
                shares[a ^ b].w += term
                shares[a ^ b].wy += term * y
                shares[a ^ b].wyy += term * squares[i]
            if missing:
                part = likely * small[i] / (1 + small[i])
                d[0], d[1] = 2 * x[0] * w[i] - k * slopes[0], k * slopes[1] - 2 * x[1] * w[i]
                d[2], d[3] = (rates[0] - rates[1]) * w[i] * y, 1
                for a in range(4):
                    for b in range(a + 1):
                        missing[4 * a + b] += part * d[a] * d[b]
        value += log(product)
        product = 1
        start += m
    term = p.systems * (max(x[3], 0) + log1p(exp(-fabs(x[3]))))
    size[0] += term + p.failures + fabs(p.own)
    return value - term + (own.value - p.own) + x[2] * p.log_ages


cdef void _em_step(const Problem* p, double* x) noexcept nogil:
    """With the rates profiled out, the M-step is concave in the shape; take one Newton step."""
    cdef Share shares[2]
    cdef double mean[2]
    cdef double spread[2]
    cdef double size, step
    cdef Own own
    cdef int j
    _sweep(p, x, shares, &own, NULL, &size)
    cdef double slope = own.rise / x[2] + p.log_ages, bend = own.bend / (x[2] * x[2])
    if not (min(shares[0].w, shares[1].w) > 1e-200):
        return
    for j in range(2):
        mean[j] = shares[j].wy / shares[j].w
        spread[j] = shares[j].wyy / shares[j].w - mean[j] * mean[j]
        slope -= shares[j].failures * mean[j]
        bend += shares[j].failures * spread[j]
    step = max(slope / bend, -x[2] / 2) if bend > 0 else 0
    if p.system:  # The exposure of windows is far from exponential in the shape.
        step = min(step, x[2] / 2)
    for j in range(2):
        size = shares[j].w * exp(step * (mean[j] + step * spread[j] / 2))
        x[j] = sqrt(max(shares[j].failures / size, 1e-6))
    x[2] += step
    x[3] = log(shares[1].systems / shares[0].systems)


cdef double _loglik(
    void* problem, const double* x, double* gradient, double* information, double* noise,
) noexcept nogil:
    """The observed information is the complete one less the missing (Louis)."""
    cdef const Problem* p = <const Problem*>problem
    cdef Share shares[2]
    cdef double value, rate, fraction = 1 / (1 + exp(-x[3])), gap = x[1] * x[1] - x[0] * x[0]
    cdef Own own
    cdef int a, b
    if not x[2] > 0:
        return -INFINITY
    memset(information, 0, 16 * sizeof(double))
    value = _sweep(p, x, shares, &own, information, noise)
    noise[0] *= 4e-15
    for a in range(16):
        information[a] = -information[a]
    gradient[2] = own.rise / x[2] + p.log_ages
    gradient[3] = shares[1].systems - p.systems * fraction
    information[10] += own.bend / (x[2] * x[2])
    information[15] += p.systems * fraction * (1 - fraction)
    for a in range(2):
        rate = x[a] * x[a] + 1e-200
        gradient[a] = 2 * x[a] * (shares[a].failures / rate - shares[a].w)
        gradient[2] -= rate * shares[a].wy
        information[5 * a] += 2 * (shares[a].failures / rate + shares[a].w)
        information[8 + a] += 2 * x[a] * shares[a].wy
        information[10] += rate * shares[a].wyy
    for a in range(4):
        for b in range(a):
            information[4 * b + a] = information[4 * a + b]
    # A climb that is still under the pooled fit, with its extra variance down to a thousandth of
    # a standard error, is collapsing onto that fit, which Newton would approach only linearly.
    if (
        value < p.pooled
        and fraction * (1 - fraction) * gap * gap * p.failures < 1e-3 * sqrt(p.systems)
    ):
        noise[0] = INFINITY
    return value


cdef void _gather(
    const Fleet* fleet, const Process* single, double* scratch, Problem* p,
) noexcept nogil:
    """Sort the systems by (count + 1/2) / exposure, and merge those that are alike."""
    cdef Item* items = <Item*>(scratch + 3 * fleet.n)
    cdef Py_ssize_t i, row, n = 0
    cdef double centre = -single.v_both / single.v_shape, y, copies
    p[0] = Problem(
        0, scratch, scratch + fleet.n, scratch + 2 * fleet.n, 0, fleet.failures,
        single.shape * (fleet.log_ages - fleet.failures * centre),
        exp(single.level + single.shape * centre), 0, fleet, single.shape, centre,
        own_terms(fleet, single.shape).value, NULL, scratch + 8 * fleet.n)
    if fleet.windows.first:
        p.system = <Py_ssize_t*>(scratch + 7 * fleet.n)
        _expose(p, single.shape)
    for i in range(fleet.n):
        p.y[i] = -log(max(p.exposed[i], 1e-300)) if p.system else single.shape * (
            centre - fleet.end[i])
    passes.exp(p.y, fleet.n, p.y)
    for i in range(fleet.n):
        if (not fleet.copies or fleet.copies[i] > 0) and (not p.system or p.exposed[i] > 0):
            items[n] = Item(key_of(min((fleet.count[i] + 0.5) * p.y[i], 1e300), True), i)
            n += 1
    sort_items(items, items + fleet.n, n)
    for i in range(n):
        row = items[i].row
        y, copies = (
            single.shape * (fleet.end[row] - centre), fleet.copies[row] if fleet.copies else 1)
        if p.system:
            p.system[p.n], y = row, log(p.exposed[row])
        if p.system or p.n == 0 or y != p.y[p.n - 1] or fleet.count[row] != p.count[p.n - 1]:
            p.y[p.n], p.count[p.n], p.copies[p.n] = y, fleet.count[row], 0
            p.n += 1
        p.copies[p.n - 1] += copies
        p.systems += copies
    p.pooled = p.log_ages - p.failures


cdef void _split(const Problem* p, double lower, double* x) noexcept nogil:
    """Start with this many of the lowest systems in one component."""
    cdef double left = lower, failures = 0, exposure = 0, taken
    cdef Py_ssize_t i
    for i in range(p.n):
        taken = min(left, p.copies[i])
        failures += taken * p.count[i]
        exposure += taken * p.exposure * exp(p.y[i])
        left -= taken
        if left <= 0:
            break
    x[0] = sqrt((failures + 0.5) / (exposure + 0.5))
    x[1] = sqrt((p.failures - failures + 0.5) / (p.failures - exposure + 0.5))
    x[2], x[3] = 1, log((p.systems - lower) / lower)


cdef Py_ssize_t mixture_scratch(Py_ssize_t n) noexcept nogil:
    return 11 * n


cdef bint fit_mixture(
    const Fleet* fleet, double* scratch, Process* single, Mixture* out, double* covariance,
) noexcept nogil:
    """False if there is no estimate. `covariance`, if given, gets that of the four fields of
    `out`, with logarithms for the rates; it is NaN unless the fit is a regular peak."""
    cdef Problem p
    cdef double x[4]
    cdef double[4] best = [0, 0, 0, 0]
    cdef double inverse[16]
    cdef double kept[16]
    cdef double work[112]
    cdef double value, centre, gain
    cdef Outcome outcome, ended = CONVERGED
    cdef int start, a, b, swap
    out[0] = Mixture(NAN, NAN, NAN, NAN, NAN)
    if not fit_process(fleet, single):
        return False
    _gather(fleet, single, scratch, &p)
    memset(kept, 0, sizeof(kept))
    # A gain under the rounding of the likelihood is none.
    gain = 1e-8 + 1e-13 * p.failures
    out[0] = Mixture(exp(single.level), exp(single.level), single.shape, 0, 0)
    for start in range(3 if p.n > 1 else 0):
        _split(&p, p.systems // 2 if start == 0 else 1 if start == 1 else p.systems - 1, x)
        for _ in range(EM_STEPS):
            _em_step(&p, x)
        outcome = maximize(_loglik, &p, 4, x, &value, inverse, work)
        if value - p.pooled > out.gain + gain:
            out.gain, ended = value - p.pooled, outcome
            memcpy(best, x, sizeof(x))
            memcpy(kept, inverse, sizeof(inverse))
    if ended == EXHAUSTED:
        out[0] = Mixture(NAN, NAN, NAN, NAN, NAN)
        return False
    if out.gain == 0:
        return True

    centre, swap = -single.v_both / single.v_shape, fabs(best[0]) > fabs(best[1])
    out.shape = best[2] * single.shape
    out.fraction = 1 / (1 + exp(best[3] if swap else -best[3]))
    value = p.exposure * exp(-out.shape * centre)
    out.high = best[1 - swap] * best[1 - swap] * value
    out.low = best[swap] * best[swap] * value if best[swap] * best[swap] * p.failures > 1e-9 else 0
    if covariance and ended == CONVERGED:
        # The Jacobian, row by row, then J V J'.
        memset(inverse, 0, sizeof(inverse))
        inverse[swap], inverse[5 - swap] = 2 / best[swap], 2 / best[1 - swap]
        inverse[2] = inverse[6] = -single.shape * centre
        inverse[10], inverse[15] = single.shape, out.fraction * (1 - out.fraction) * (1 - 2 * swap)
        for start in range(16):
            covariance[start] = 0
            for a in range(4):
                for b in range(4):
                    covariance[start] += (
                        inverse[start // 4 * 4 + a] * kept[4 * a + b] * inverse[start % 4 * 4 + b])
    return True


def fit_fleet(Fleets given not None, counts):
    """Returns the pooled `Process` and the `Mixture` as dicts, and the covariance."""
    cdef Fleet fleet = given.one(0)
    cdef double[::1] count = np.array(counts), scratch = np.empty(mixture_scratch(fleet.n))
    cdef double[:, ::1] covariance = np.full((4, 4), np.nan)
    fleet.count = &count[0]
    cdef Process single
    cdef Mixture mixture
    with nogil:
        fit_mixture(&fleet, &scratch[0], &single, &mixture, &covariance[0, 0])
    return single, mixture, np.asarray(covariance)
