"""Each group's likelihood, integrated against normal priors.

With y the log of an age over the reference age, a row has z = a + exp(b) y, and the priors are on
(a, b). The integral is a product of Gauss-Hermite rules about the posterior's mode. The rows fix z
at their own typical age, so their ridge is curved in (a, b), and the rule follows that curve.
"""

from libc.math cimport INFINITY, M_PI, NAN, ceil, exp, expm1, fabs, log, sqrt
from libc.string cimport memcpy

from wearout._core._numeric._laws cimport EXTREME, NORMAL, Standard
from wearout._core._numeric._newton cimport INFEASIBLE, SMALL_WORK, maximize
from wearout._core._numeric._simd cimport PRECISE, Scenarios, Sums, passes

import numpy as np

cdef enum:
    # With few failures the posterior of a is the more skewed, and so has the more nodes.
    ACROSS = 5
    ALONG = 8
    MOST_ALONG = 96
    MOST_NODES = 480
    PASS = 40  # nodes in one call of the vector pass

# Where the rows' expected failures grow by a factor of e over less than the posterior's deviation,
# they end it in a cliff. Gauss's nodes would straddle that, so evenly spaced ones are taken, one
# for each such factor, as far as `REACH` deviations.
cdef double STEEP = 1.3, REACH = 4.5

cdef double[ACROSS] ACROSS_AT, ACROSS_LOG, ACROSS_MASS
cdef double[ALONG] ALONG_AT, ALONG_LOG


cdef void _rule(int size, double* at, double* logs):
    """The nodes, and the logs of the weights that integrate against dx."""
    for k, (node, weight) in enumerate(zip(*np.polynomial.hermite_e.hermegauss(size))):
        at[k], logs[k] = node, log(weight) + node * node / 2


_rule(ACROSS, ACROSS_AT, ACROSS_LOG)
_rule(ALONG, ALONG_AT, ALONG_LOG)
for node in range(ACROSS):
    ACROSS_MASS[node] = exp(ACROSS_LOG[node] - ACROSS_AT[node] ** 2 / 2) / sqrt(2 * M_PI)


# The log-likelihood is failures b + the sum of core(z) over the failures + the sum of weight log S.
# The core is z, or -z^2 / 2 for the normal, and so needs only the failures' sums of y and y^2.
cdef struct Group:
    Standard family
    const double* y
    const double* weight
    Py_ssize_t n
    double failures, sum, squares, top
    double[2] mean
    double[3] precision  # of the prior: aa, ab, bb
    # At the last evaluation: its point and information, the rows' own on z, and that times y.
    double[2] at
    double[4] information
    double held, moment


cdef inline double _core(const Group* group, double a, double slope) noexcept nogil:
    if group.family != NORMAL:
        return group.failures * a + slope * group.sum
    return -0.5 * (a * a * group.failures + slope * (2 * a * group.sum + slope * group.squares))


cdef inline double _log_prior(const Group* group, double a, double b) noexcept nogil:
    cdef const double* p = &group.precision[0]
    a, b = a - group.mean[0], b - group.mean[1]
    return -0.5 * (p[0] * a * a + 2 * p[1] * a * b + p[2] * b * b)


cdef void _tails(const Group* group, double a, double slope, Sums* sums) noexcept nogil:
    cdef double[5] powers
    cdef double size
    if group.family != EXTREME:
        passes.tail_sums(
            group.family, group.y, group.weight, NULL, group.n, -a, slope, PRECISE, sums)
        return
    passes.power_sums(group.y, group.weight, group.n, 0, group.top, slope, PRECISE, powers)
    size = -exp(a + slope * group.top)
    sums.value = sums.first[0] = sums.second[0] = size * powers[0]
    sums.first[1] = sums.second[1] = size * powers[1]
    sums.second[2] = size * powers[2]


cdef double _log_posterior(
    void* problem, const double* x, double* gradient, double* information, double* noise,
) noexcept nogil:
    """An `Objective`. Its information leaves out what could make it indefinite, as the nodes need
    only a scale."""
    cdef Group* group = <Group*>problem
    cdef const double* p = group.precision
    cdef double a = x[0], slope = exp(x[1]), da = a - group.mean[0], db = x[1] - group.mean[1]
    cdef double by_a = group.failures, by_slope = group.sum
    cdef Sums sums
    _tails(group, a, slope, &sums)
    if group.family == NORMAL:
        by_a, by_slope = -(a * by_a + slope * by_slope), -(a * by_slope + slope * group.squares)
        sums.second[0] -= group.failures
        sums.second[1] -= group.sum
        sums.second[2] -= group.squares
    by_slope = slope * (by_slope + sums.first[1])
    group.held = max(-sums.second[0], 0)
    group.moment = -sums.second[1] if group.held > 0 else 0
    gradient[0] = by_a + sums.first[0] - p[0] * da - p[1] * db
    gradient[1] = group.failures + by_slope - p[1] * da - p[2] * db
    information[0] = group.held + p[0]
    information[1] = information[2] = slope * group.moment + p[1]
    information[3] = p[2] + max(
        -slope * slope * sums.second[2] - by_slope,
        slope * slope * group.moment * group.moment / (group.held + 1e-300))
    group.at[0], group.at[1], noise[0] = a, x[1], 1e-9
    memcpy(group.information, information, 4 * sizeof(double))
    # The rule needs its centre only to a tenth of a standard deviation, so the climb ends there.
    cdef double rest = gradient[1] - gradient[0] * information[1] / information[0]
    cdef double across = information[3] - information[1] * information[1] / information[0]
    if gradient[0] * gradient[0] / information[0] + rest * rest / across < 0.01:
        gradient[0] = gradient[1] = 0
    return sums.value + _core(group, a, slope) + group.failures * x[1] + _log_prior(group, a, x[1])


cdef void _start(Group* group, double* x) noexcept nogil:
    """At the prior's b, an a between the prior's and that at which the rows expect their failures.
    For other laws than the extreme value's that is rough, but keeps z from the far tails."""
    cdef double[5] powers
    cdef double slope = exp(group.mean[1]), own, trust = group.failures + 0.5
    x[0], x[1] = group.mean[0], group.mean[1]
    if group.family != EXTREME or group.n == 0:
        return
    passes.power_sums(group.y, group.weight, group.n, 0, group.top, slope, PRECISE, powers)
    if powers[0] > 0:
        own = log(trust / powers[0]) - slope * group.top
        if group.failures > 0 or own < x[0]:
            x[0] += (own - x[0]) * trust / (trust + group.precision[0])


# Nodes in rows, one for each b. z is that at the pivot, and it and b are taken from the mode's.
cdef struct Grid:
    int along
    double pivot, centre, lean, width, reach, b_mode
    double[ACROSS] b, slope
    double[MOST_NODES] z, mass


cdef double _weigh(const Group* group, Grid* grid, double growth) noexcept nogil:
    """Lay the nodes, and give each its share of the posterior. Returns the log of the integral."""
    cdef double[MOST_NODES] minus_a, slopes
    cdef double[MOST_ALONG] at, logs
    cdef double most = -INFINITY, total = 0, b, fixed, steps = growth * grid.width
    cdef int i, j, q, n = ALONG if steps < STEEP else <int>min(ceil(2 * REACH * steps), MOST_ALONG)
    cdef Scenarios some
    grid.along = n
    for i in range(n):
        at[i] = ALONG_AT[i] if steps < STEEP else REACH * (2 * i + 1 - n) / n
        logs[i] = ALONG_LOG[i] if steps < STEEP else log(2 * REACH / n)
    for j in range(ACROSS):
        grid.b[j] = grid.reach * ACROSS_AT[j]
        grid.slope[j] = exp(grid.b_mode + grid.b[j])
        for i in range(n):
            q = j * n + i
            grid.z[q], slopes[q] = grid.lean * grid.b[j] + grid.width * at[i], grid.slope[j]
            minus_a[q] = grid.slope[j] * grid.pivot - grid.centre - grid.z[q]
    for j in range((ACROSS * n + PASS - 1) // PASS):
        q = j * PASS
        some = Scenarios(min(ACROSS * n - q, <int>PASS), &minus_a[q], &slopes[q])
        passes.log_tails(group.family, group.y, group.weight, group.n, &some, &grid.mass[q])
    for j in range(ACROSS):
        b = grid.b_mode + grid.b[j]
        fixed = group.failures * b + ACROSS_LOG[j]
        for i in range(n):
            q = j * n + i
            grid.mass[q] += _core(group, -minus_a[q], slopes[q]) + fixed + logs[i] + (
                _log_prior(group, -minus_a[q], b))
            most = max(most, grid.mass[q])
    for q in range(ACROSS * n):
        grid.mass[q] -= most
    passes.exp(grid.mass, ACROSS * n, grid.mass)
    for q in range(ACROSS * n):
        total += grid.mass[q]
    fixed = 1 / total
    for q in range(ACROSS * n):
        grid.mass[q] *= fixed
    return most + log(total * grid.width * grid.reach)


cdef void _describe(const Grid* grid, double* out) noexcept nogil:
    """All but the first of the fields of `Integrals`."""
    cdef double[ACROSS] share, along, b
    cdef double mean_z = 0, mean_b = 0, mean_slope = 0, u, v
    cdef double bb = 1e-300, bbb = 0, zb = 0, ab = 0, aa = 0, ee = 1e-300, eee = 0
    cdef int j, q, n = grid.along
    for j in range(ACROSS):
        share[j] = along[j] = 0
        for q in range(j * n, (j + 1) * n):
            share[j] += grid.mass[q]
            along[j] += grid.mass[q] * grid.z[q]
        mean_z += along[j]
        mean_b += share[j] * grid.b[j]
        mean_slope += share[j] * grid.slope[j]
    for j in range(ACROSS):
        b[j] = grid.b[j] - mean_b
        bb += share[j] * b[j] * b[j]
        bbb += share[j] * b[j] * b[j] * b[j]
        zb += along[j] * b[j]
        ab += (along[j] - share[j] * grid.slope[j] * grid.pivot) * b[j]
    for j in range(ACROSS):
        for q in range(j * n, (j + 1) * n):
            u = grid.z[q] - mean_z - zb / bb * b[j]
            v = grid.z[q] - mean_z - grid.pivot * (grid.slope[j] - mean_slope)
            ee += grid.mass[q] * u * u
            eee += grid.mass[q] * u * u * u
            aa += grid.mass[q] * v * v
    out[1], out[2] = grid.centre + mean_z - grid.pivot * mean_slope, grid.b_mode + mean_b
    out[3], out[4], out[5] = aa, ab, bb
    out[6], out[7], out[8], out[9] = grid.pivot, grid.centre + mean_z, zb / sqrt(bb), sqrt(ee)
    out[10], out[11] = eee / (ee * sqrt(ee)), bbb / (bb * sqrt(bb))


cdef double _log_mean_exp(double size, double sigma) noexcept nogil:
    """Of `size` times a standardised shifted lognormal, at the nodes that a forecast takes."""
    cdef double[ACROSS] each
    cdef double total = 0, scale = size / sqrt(expm1(sigma * sigma)) * (1 if sigma > 0 else -1)
    cdef int i
    for i in range(ACROSS):
        each[i] = scale * expm1(sigma * (ACROSS_AT[i] - sigma / 2))
    for i in range(ACROSS):
        total += ACROSS_MASS[i] * exp(each[i] - each[ACROSS - 1])
    return each[ACROSS - 1] + log(total)


cdef void _bend_to_cliff(
    const Grid* grid, double offset, double growth, double* out,
) noexcept nogil:
    """A forecast rests on the upper tail of z, which three moments would carry past a cliff. So
    the skewness is lowered until the rows' own expected failures are the posterior's. Those are
    taken as exp(growth z), with z at this offset from the pivot."""
    cdef double exact = 1e-300, across = 0, low = -1.0, high = 0.3, sigma = 0, rise
    cdef int j, q
    for j in range(ACROSS):
        rise = grid.centre - out[7] + (grid.slope[j] - exp(out[2])) * offset
        for q in range(j * grid.along, (j + 1) * grid.along):
            exact += grid.mass[q] * exp(min(growth * (grid.z[q] + rise), 600))
        rise = (exp(out[2] + sqrt(out[5]) * ACROSS_AT[j]) - exp(out[2])) * offset
        across += ACROSS_MASS[j] * exp(min(growth * (out[8] * ACROSS_AT[j] + rise), 600))
    exact = log(exact / across)
    for _ in range(30):
        sigma = (low + high) / 2
        if _log_mean_exp(growth * out[9], sigma) > exact:
            high = sigma
        else:
            low = sigma
    rise = expm1(sigma * sigma)
    out[10] = min(out[10], (rise + 3) * sqrt(rise) * (1 if sigma > 0 else -1))


cdef void _integrate(Group* group, double* out) noexcept nogil:
    """Fills in the fields of `Integrals` in _evidence.py."""
    cdef double[SMALL_WORK] work
    cdef double[4] covariance
    cdef double[2] x, gradient
    cdef const double* information = &group.information[0]
    cdef const double* p = &group.precision[0]
    cdef double peak, noise
    cdef Grid grid
    cdef int q
    _start(group, x)
    if maximize(_log_posterior, group, 2, x, &peak, covariance, work) == INFEASIBLE:
        for q in range(12):
            out[q] = NAN
        return
    if group.at[0] != x[0] or group.at[1] != x[1]:
        _log_posterior(group, x, gradient, covariance, &noise)
    # Given b, the centre of a is a mean of the rows' curve and the prior's line, by precision. So
    # z at the pivot follows a line in b.
    grid.pivot, grid.lean = group.moment / information[0], -p[1] / information[0]
    grid.centre, grid.b_mode = x[0] + exp(x[1]) * grid.pivot, x[1]
    grid.width = 1 / sqrt(information[0])
    grid.reach = 1 / sqrt(information[3] - information[1] ** 2 / information[0])
    # The slope in z of the log of the expected failures: for the normal, where 1% have failed.
    cdef double growth = 2.5 if group.family == NORMAL else 1
    out[0] = _weigh(group, &grid, growth) + log(sqrt(fabs(p[0] * p[2] - p[1] * p[1])) / (2 * M_PI))
    _describe(&grid, out)
    if group.n and growth * sqrt(out[8] * out[8] + out[9] * out[9]) > STEEP:
        peak = group.moment / group.held if group.held > 1e-200 else group.top
        _bend_to_cliff(&grid, min(peak, group.top) - grid.pivot, growth, out)


def integrate(
    Standard family, const double[::1] y not None, const double[::1] weight not None,
    const Py_ssize_t[::1] starts not None, const double[:, ::1] failures not None,
    const double[:, :, :] priors not None,
):
    """For each group and each of its priors, twelve numbers, in the first axis.

    Group g has the rows starts[g]:starts[g + 1], and in failures[g] the sums of 1, y and y^2 over
    its failures. priors[k, g] is a mean of a and of b, and then the covariance: aa, ab, bb.
    """
    cdef double[:, :, ::1] out = np.empty((12, priors.shape[0], priors.shape[1]))
    cdef double[12] found
    cdef double determinant, nothing = 0
    cdef Py_ssize_t g, i, k
    cdef Group group
    group.family = family
    with nogil:
        for g in range(priors.shape[1]):
            group.n = starts[g + 1] - starts[g]
            group.y = &y[starts[g]] if group.n else &nothing
            group.weight = &weight[starts[g]] if group.n else &nothing
            group.failures, group.sum = failures[g, 0], failures[g, 1]
            group.squares = failures[g, 2]
            group.top = group.y[0]
            for i in range(group.n):
                group.top = max(group.top, group.y[i])
            for k in range(priors.shape[0]):
                determinant = priors[k, g, 2] * priors[k, g, 4] - priors[k, g, 3] ** 2
                group.mean[0], group.mean[1] = priors[k, g, 0], priors[k, g, 1]
                for i in range(3):
                    group.precision[i] = priors[k, g, 4 - i] / determinant * (-1 if i == 1 else 1)
                _integrate(&group, found)
                for i in range(12):
                    out[i, k, g] = found[i]
    return out.base
