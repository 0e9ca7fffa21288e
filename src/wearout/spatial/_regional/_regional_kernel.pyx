"""The hybrid likelihood of store counts and sampled demand, given the regional mean.

theta holds p coefficients and then log sigma. With eta = design . coefficients, a subregion's
expected demand exceeds the regional mean in proportion to g = expm1(bend eta) / bend, and its
transformed demand has mean eta - bend sigma^2 / 2. The plain scale has bend 0 and g = eta.
Keeping sigma out of g straightens the narrow ridge that many stores or a small slope make.
"""

from libc.math cimport INFINITY, exp, expm1, fabs, isfinite, log1p
from libc.string cimport memcpy, memset

from wearout._core._numeric._multiplier cimport solve_multiplier
from wearout._core._numeric._newton cimport CONVERGED, maximize, work_size

import numpy as np

cdef struct Hybrid:
    const double* design
    const double* count
    const double* gram      # of the sampled rows of the design
    const double* ordinary  # least squares, in units that make its sigma 1
    Py_ssize_t n
    int p
    double sampled, bend, multiplier
    double* g
    double* cross
    double* theta
    # Unless `held` is negative, theta[held] = level + link . theta + lift sigma^2.
    int held
    const double* link
    double level, lift


cdef bint _balance(Hybrid* h, Py_ssize_t* empty) noexcept nogil:
    """Set g and the multiplier t. False if no shares give the regional mean.

    1 + t g may not be negative even where the count is zero. If that stops t, `empty` is the
    subregion that takes the leftover share, and otherwise -1.
    """
    cdef Py_ssize_t k, least = 0, most = 0
    cdef double eta, total = 0, t = 0
    cdef int i
    for k in range(h.n):
        eta = 0
        for i in range(h.p):
            eta += h.design[k * h.p + i] * h.theta[i]
        h.g[k] = expm1(h.bend * eta) / h.bend if h.bend else eta
        total += h.count[k] * h.g[k]
        least = k if h.g[k] < h.g[least] else least
        most = k if h.g[k] > h.g[most] else most
    if not (isfinite(total) and h.g[least] < 0 < h.g[most]):
        return False
    if not solve_multiplier(h.g, h.count, h.n, 1, &t, NULL):
        t = INFINITY if total > 0 else -INFINITY
    empty[0] = least if t * h.g[least] < -1 else most if t * h.g[most] < -1 else -1
    h.multiplier = t if empty[0] < 0 else -1 / h.g[empty[0]]
    return True


cdef double _counts(Hybrid* h, double* gradient, double* information, double* size) noexcept nogil:
    """Add the derivatives of -sum(count log(1 + t g)), in which t follows theta; return it."""
    cdef Py_ssize_t k, empty
    cdef int i, j, p = h.p, q = p + 1
    cdef double value = 0, excess = 0, spread = 0, t, term, inverse, rise, pull, curve
    cdef const double* x
    if not _balance(h, &empty):
        return -INFINITY
    t = h.multiplier
    memset(h.cross, 0, p * sizeof(double))
    for k in range(h.n):
        if h.count[k] > 0:
            x, term = h.design + k * p, h.count[k] * log1p(t * h.g[k])
            value -= term
            size[0] += fabs(term)
            inverse, rise = 1 / (1 + t * h.g[k]), 1 + h.bend * h.g[k]
            excess += h.count[k] * h.g[k] * inverse
            spread += h.count[k] * (h.g[k] * inverse) * (h.g[k] * inverse)
            pull = h.count[k] * t * rise * inverse
            curve = pull * (h.bend - t * rise * inverse)
            for i in range(p):
                gradient[i] -= pull * x[i]
                h.cross[i] += h.count[k] * rise * inverse * inverse * x[i]
                for j in range(p):
                    information[i * q + j] += curve * x[i] * x[j]
    if empty < 0:
        for i in range(p):
            for j in range(p):
                information[i * q + j] += h.cross[i] * h.cross[j] / spread
        return value
    # Here t = -1 / g[empty], whose gradient is pull x.
    x, rise = h.design + empty * p, 1 + h.bend * h.g[empty]
    pull = t * t * rise
    curve = pull * (excess * (h.bend + 2 * t * rise) - spread * pull)
    for i in range(p):
        gradient[i] -= excess * pull * x[i]
        for j in range(p):
            information[i * q + j] += (
                pull * (h.cross[i] * x[j] + x[i] * h.cross[j]) + curve * x[i] * x[j])
    return value


cdef double _demand(Hybrid* h, double* gradient, double* information) noexcept nogil:
    """The normal log-likelihood, from the least-squares fit; this sets its derivatives."""
    cdef int i, j, p = h.p, q = p + 1
    cdef double precision = exp(-2 * h.theta[p]), shift = h.bend / precision / 2
    cdef double squares = h.sampled, first = 0, row
    for i in range(p):
        h.cross[i] = h.theta[i] - h.ordinary[i] - (0 if i else shift)
    for i in range(p):
        row = 0
        for j in range(p):
            row += h.gram[i * p + j] * h.cross[j]
            information[i * q + j] = precision * h.gram[i * p + j]
        squares += row * h.cross[i]
        first = first if i else row
        gradient[i] = -precision * row
        information[i * q + p] = information[p * q + i] = (
            -2 * precision * (row + shift * h.gram[i]))
    gradient[p] = precision * (squares + 2 * shift * first) - h.sampled
    information[p * q + p] = precision * (2 * squares + 4 * shift * (first + shift * h.gram[0]))
    return -h.sampled * h.theta[p] - precision * squares / 2


cdef void _place(Hybrid* h, const double* x) noexcept nogil:
    cdef int i
    memcpy(h.theta, x, (h.p + 1) * sizeof(double))
    if h.held >= 0:
        h.theta[h.held] = h.level + h.lift * exp(2 * x[h.p])
        for i in range(h.p + 1):
            h.theta[h.held] += h.link[i] * x[i]


cdef void _eliminate(Hybrid* h, double* gradient, double* information) noexcept nogil:
    """The chain rule through the held coordinate, which stays as one that never moves."""
    cdef int i, j, p = h.p, q = p + 1, held = h.held
    cdef double lift = h.lift * exp(2 * h.theta[p])
    cdef double* slope = h.cross
    memcpy(slope, h.link, q * sizeof(double))
    slope[p] += 2 * lift
    for i in range(q):
        for j in range(q):
            information[i * q + j] += slope[i] * information[held * q + j]
    for i in range(q):
        for j in range(q):
            information[i * q + j] += slope[j] * information[i * q + held]
    information[p * q + p] -= 4 * lift * gradient[held]
    for i in range(q):
        gradient[i] += slope[i] * gradient[held]
        information[i * q + held] = information[held * q + i] = i == held
    gradient[held] = 0


cdef double _objective(
    void* problem, const double* x, double* gradient, double* information, double* noise,
) noexcept nogil:
    cdef Hybrid* h = <Hybrid*>problem
    cdef double value, size
    _place(h, x)
    value = _demand(h, gradient, information)
    size = h.sampled + fabs(value)
    value += _counts(h, gradient, information, &size)
    if h.held >= 0:
        _eliminate(h, gradient, information)
    noise[0] = 1e-14 * size
    return value


def climb(
    const double[:, ::1] design, const double[::1] count, const double[:, ::1] gram,
    const double[::1] ordinary, double sampled, double bend, double[::1] theta, int held,
    const double[::1] link, double level, double lift,
):
    """Move `theta` to a maximum: (converged, value, multiplier, g). link[held] must be zero."""
    cdef int p = design.shape[1], q = p + 1
    cdef double[::1] g = np.empty(design.shape[0]), work = np.empty(q * q + work_size(q))
    cdef double[:, ::1] scratch = np.empty((2, q))
    cdef Hybrid h = Hybrid(
        &design[0, 0], &count[0], &gram[0, 0], &ordinary[0], design.shape[0], p, sampled, bend, 0,
        &g[0], &scratch[0, 0], &scratch[1, 0], held, &link[0], level, lift)
    cdef double value
    cdef Py_ssize_t empty
    cdef bint converged
    with nogil:
        converged = maximize(
            _objective, &h, q, &theta[0], &value, &work[0], &work[q * q]) == CONVERGED
        _place(&h, &theta[0])
        _balance(&h, &empty)
        memcpy(&theta[0], h.theta, q * sizeof(double))
    return converged, value, h.multiplier, np.asarray(g)
