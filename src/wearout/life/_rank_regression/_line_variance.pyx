"""The large-sample covariance of a line through a probability plot (Theorem 2.2), from data.

With e(u) = (1, u), a weight function W and a censoring survivor G on the standard axis,

    B(z) = integral of S W e from z on,     N V = integral of B B' f / (S^2 G),

and a linear map of V, set by the weighted mean and variance of z, is the covariance over sigma^2.
"""

from libc.math cimport isnan

from wearout._core._numeric._simd cimport passes

cdef struct Symmetric:
    double first, mixed, second

# The functions that _line_tables.py tabulates, in its order.
cdef struct Knot:
    double failed, r0, r1, q00, q01, q11


cdef inline void _finish(
    const Model* model, Symmetric v, double mean, double spread, Estimate* out,
) noexcept nogil:
    cdef double square = spread + mean * mean, centred, slope
    if isnan(model.mu) and isnan(model.sigma):
        centred = (v.mixed - mean * v.first) / spread
        slope = (v.second - mean * (2 * v.mixed - mean * v.first)) / (spread * spread)
        out.v11 = v.first - mean * (2 * centred - mean * slope)
        out.v12 = centred - mean * slope
        out.v22 = slope
    elif isnan(model.mu):
        out.v11 = v.first
    elif isnan(model.sigma):
        out.v22 = v.second / (square * square)


cdef void variance_by_sum(
    const Model* model, const Paper* paper, double total, double mean, double spread,
    Estimate* out,
) noexcept nogil:
    """The integrals as sums over the plotted points, for any weights."""
    cdef Symmetric v = Symmetric(0, 0, 0)
    cdef double later0 = 0, later1 = 0, b, a0, a1, scale
    cdef Py_ssize_t i
    for i in reversed(range(paper.points)):
        b = paper.weight[i] / (total * paper.hazard[i])
        scale = 1 / (paper.at_risk[i] - 0.5)
        a0, a1 = (later0 + b / 2) * scale, (later1 + b / 2 * paper.x[i]) * scale
        later0 += b
        later1 += b * paper.x[i]
        v = Symmetric(v.first + a0 * a0, v.mixed + a0 * a1, v.second + a1 * a1)
    _finish(model, v, mean, spread, out)


cdef void variance_by_integral(
    const Model* model, Paper* paper, const Table* table, double intercept, double slope,
    Estimate* out,
) noexcept nogil:
    """For equal weights, W = G: the fitted law with the reverse Kaplan-Meier curve.

    G is constant between censorings. By parts, a piece then adds the integral of F (e B' + B e'),
    which the table gives, and its lower end adds B B' F / S times the fall of 1 / G there.
    """
    cdef double last = table.first + table.rows / table.density, scale = 1 / slope
    cdef double g = 1, before, z, high = last, b0 = 0, b1 = 0, r0, r1, beta0, beta1, fall
    cdef double m0 = 0, m1 = 0, m2 = 0
    cdef Symmetric v = Symmetric(0, 0, 0)
    cdef Knot* knots = <Knot*>paper.knots + 1
    cdef const Knot* upper
    cdef const Knot* lower
    cdef Py_ssize_t i
    cdef double* places = paper.knots + 6 * (paper.cuts + 2) + 2
    cdef double* falls = places + 1  # once the table has been read
    # What does not wait for the last piece has a short loop of its own.
    places[0], places[paper.cuts + 1] = 0, table.rows
    for i in range(paper.cuts):
        z = (paper.cut[i] - intercept) * scale
        z = z if z > table.first else table.first
        paper.cut[i] = z = z if z < last else last
        places[i + 1] = (z - table.first) * table.density
    passes.cubics(table.values, table.rows, places, paper.cuts + 2, paper.knots)
    for i in range(paper.cuts):
        before, g = g, g * (1 - paper.cut_share[i])
        paper.cut_share[i], fall = g, knots[i].failed
        falls[i] = fall * (g - before) / ((1 - fall) * g * before) if g > 0 else 0
    for i in reversed(range(-1, paper.cuts)):
        z, lower, upper = paper.cut[i] if i >= 0 else table.first, knots + i, knots + i + 1
        r0, r1 = upper.r0 - lower.r0, upper.r1 - lower.r1
        # On this piece B(u) = beta - g U(u), with U = (u - R0, u^2 / 2 - R1).
        beta0, beta1 = b0 + g * (high - upper.r0), b1 + g * (high * high / 2 - upper.r1)
        v.first += 2 * r0 * beta0 - g * (upper.q00 - lower.q00)
        v.mixed += r0 * beta1 + r1 * beta0 - g * (upper.q01 - lower.q01)
        v.second += 2 * r1 * beta1 - g * (upper.q11 - lower.q11)
        m0 += g * (upper.failed - lower.failed)
        m1 += g * (high * upper.failed - z * lower.failed - r0)
        m2 += g * (high * high * upper.failed - z * z * lower.failed - 2 * r1)
        b0, b1 = beta0 - g * (z - lower.r0), beta1 - g * (z * z / 2 - lower.r1)
        fall = falls[i] if i >= 0 else 0
        v = Symmetric(v.first + fall * b0 * b0, v.mixed + fall * b0 * b1, v.second + fall * b1 * b1)
        g, high = paper.cut_share[i - 1] if i > 0 else 1, z
    scale = 1 / (m0 * m0 * paper.units)
    m1 /= m0
    _finish(
        model, Symmetric(v.first * scale, v.mixed * scale, v.second * scale),
        m1, m2 / m0 - m1 * m1, out)
