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

    G falls by c at each censoring, and to zero at the table's end. With U = (z - R0, z^2 / 2 - R1),
    B(z) is the sum of c (U - U(z)) over the later falls. By parts, each fall then adds
    c (R U' + U R' - Q) to the integral, and takes B B' F / S times the rise of 1 / G from it.
    """
    cdef double last = table.first + table.rows / table.density, scale = 1 / slope
    cdef double g = 1, after, z, c, u0, u1, b0, b1, later0 = 0, later1 = 0, rise
    cdef double m0 = 0, m1 = 0, m2 = 0
    cdef Symmetric v = Symmetric(0, 0, 0)
    cdef Py_ssize_t i, n = paper.cuts
    cdef const Knot* knots = <const Knot*>paper.knots
    cdef const Knot* at
    cdef double* places = paper.knots + 6 * (n + 1) + 2
    cdef double* ends = paper.cut
    cdef double* levels = paper.cut_share  # G just before each fall
    for i in range(n):
        z = (ends[i] - intercept) * scale
        z = z if z > table.first else table.first
        ends[i] = z = z if z < last else last
        places[i] = (z - table.first) * table.density
        levels[i], g = g, g * (1 - levels[i])
    places[n], ends[n], levels[n] = table.rows, last, g
    passes.cubics(table.values, table.rows, places, n + 1, paper.knots)
    g = 0
    for i in reversed(range(n + 1)):
        z, at, after, g = ends[i], knots + i, g, levels[i]
        c, u0, u1 = g - after, z - at.r0, z * z / 2 - at.r1
        b0, b1 = later0 - after * u0, later1 - after * u1
        rise = at.failed * c / ((1 - at.failed) * g * after) if after > 0 else 0
        u0, u1 = c * u0, c * u1
        later0, later1 = later0 + u0, later1 + u1
        v.first += 2 * at.r0 * u0 - c * at.q00 - rise * b0 * b0
        v.mixed += at.r0 * u1 + at.r1 * u0 - c * at.q01 - rise * b0 * b1
        v.second += 2 * at.r1 * u1 - c * at.q11 - rise * b1 * b1
        m0 += c * at.failed
        m1 += c * (z * at.failed - at.r0)
        m2 += c * (z * (z * at.failed) - 2 * at.r1)
    scale = 1 / (m0 * m0 * paper.units)
    m1 /= m0
    _finish(
        model, Symmetric(v.first * scale, v.mixed * scale, v.second * scale),
        m1, m2 / m0 - m1 * m1, out)
