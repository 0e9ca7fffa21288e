"""The Lagrange multiplier of empirical likelihood."""

from libc.math cimport INFINITY, fabs, log
from libc.string cimport memset

from wearout._core._numeric._newton cimport CONVERGED, maximize

cdef struct Dual:
    const double* g
    const double* weight
    Py_ssize_t n
    int r
    double total, mass


cdef bint _solve_scalar(
    const double* g, const double* weight, Py_ssize_t n, double* multiplier,
) noexcept nogil:
    """Newton's method within the bracket in which every 1 + multiplier g is positive."""
    cdef double least = 0, most = 0, low, high, x = multiplier[0], value, slope, term, step
    cdef Py_ssize_t i
    for i in range(n):
        if weight[i] > 0:
            least, most = min(least, g[i]), max(most, g[i])
    if not least < 0 < most:
        multiplier[0] = 0
        return least == most
    low, high = -1 / most, -1 / least
    x = x if low < x < high else 0
    for _ in range(200):
        value = slope = 0
        for i in range(n):
            if weight[i] > 0:
                term = g[i] / (1 + x * g[i])
                value += weight[i] * term
                slope += weight[i] * term * term
        step = value / slope
        if value > 0:
            low = x
        else:
            high = x
        if not low <= x + step <= high or x + step == (high if value > 0 else low):
            step = (low + high) / 2 - x
        x += step
        if fabs(step) < 1e-9 * min(x + 1 / most, -1 / least - x):
            break
    multiplier[0] = x
    return True


cdef double _dual(
    void* problem, const double* x, double* gradient, double* information, double* noise,
) noexcept nogil:
    cdef Dual* dual = <Dual*>problem
    cdef const double* g
    cdef double value = 0, scale, share
    cdef Py_ssize_t i
    cdef int a, b, r = dual.r
    memset(gradient, 0, r * sizeof(double))
    memset(information, 0, r * r * sizeof(double))
    dual.mass = dual.total = 0
    for i in range(dual.n):
        if dual.weight[i] > 0:
            g, scale = dual.g + i * r, 1
            for a in range(r):
                scale += x[a] * g[a]
            if not scale > 0:
                return -INFINITY
            share = dual.weight[i] / scale
            value += dual.weight[i] * log(scale)
            dual.mass += share
            dual.total += dual.weight[i]
            for a in range(r):
                gradient[a] += share * g[a]
                for b in range(r):
                    information[a * r + b] += share / scale * g[a] * g[b]
    noise[0] = 4e-15 * (dual.total + fabs(value))
    return value


cdef bint solve_multiplier(
    const double* g, const double* weight, Py_ssize_t n, int r, double* multiplier, double* work,
) noexcept nogil:
    """Solve the sum of weight g / (1 + multiplier . g) = 0, from the multiplier given.

    `g` has n rows of r. False if zero is not inside the rows' convex hull.
    """
    cdef Dual dual = Dual(g, weight, n, r, 0, 0)
    cdef double value
    if r == 1:
        return _solve_scalar(g, weight, n, multiplier)
    for _ in range(2):
        # Outside the hull the dual rises for ever, and the masses no longer add up.
        if maximize(_dual, &dual, r, multiplier, &value, work, work + r * r) == CONVERGED:
            return fabs(dual.mass - dual.total) < 1e-6 * dual.total
        memset(multiplier, 0, r * sizeof(double))
        if value > -INFINITY:
            break
    return False
