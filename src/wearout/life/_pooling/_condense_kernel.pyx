"""Gauss's quadrature rule for the rows of each group.

The rule of m points has the rows' first 2 m - 1 moments and positive weights, so it is a small data
set that stands for them in any smooth sum. Lanczos's recurrence gives its Jacobi matrix, whose
eigenvalues are the points (Golub and Welsch, "Calculation of Gauss quadrature rules").
"""

from libc.math cimport copysign, fabs, sqrt

import numpy as np

cdef enum:
    MOST = 32  # points

# Under this share of the rows' spread, a coupling is rounding: the rule has all distinct values.
cdef double SPENT = 1e-7


cdef inline double _dot(const double* u, const double* v, Py_ssize_t n) noexcept nogil:
    """In four sums, which the compiler can keep in vectors."""
    cdef double[4] part = [0, 0, 0, 0]
    cdef Py_ssize_t i, k
    for i in range(n // 4):
        for k in range(4):
            part[k] += u[4 * i + k] * v[4 * i + k]
    for i in range(n - n % 4, n):
        part[0] += u[i] * v[i]
    return (part[0] + part[1]) + (part[2] + part[3])


cdef int _tridiagonalize(
    const double* x, double* here, double* before, double* image, Py_ssize_t n, int m,
    double* diagonal, double* coupling,
) noexcept nogil:
    """From the unit vector `here`. Returns the size of the matrix, which is at most m."""
    cdef Py_ssize_t i
    cdef double last = 0, centre, inverse
    cdef int j
    for i in range(n):
        before[i] = 0
    for j in range(m):
        for i in range(n):
            image[i] = x[i] * here[i] - last * before[i]
        diagonal[j] = centre = _dot(image, here, n)
        if j == m - 1:
            break
        for i in range(n):
            image[i] -= centre * here[i]
        coupling[j] = last = sqrt(_dot(image, image, n))
        if not last > SPENT * coupling[0] + 1e-13 * fabs(diagonal[0]):
            return j + 1
        inverse, before, here = 1 / last, here, before
        for i in range(n):
            here[i] = image[i] * inverse
    return m


cdef void _diagonalize(double* d, double* e, double* first, int m) noexcept nogil:
    """The implicit QL method. It keeps only the first row of the eigenvectors, which LAPACK cannot
    do, and which is several times as fast."""
    cdef int top, end, i
    cdef double g, r, s, c, p, f, b
    e[m - 1] = 0
    for i in range(m):
        first[i] = i == 0
    for top in range(m - 1):
        for _ in range(40):
            end = top
            # Leaving out a coupling moves a smooth sum by about its square.
            while end < m - 1 and fabs(e[end]) > 1e-10 * (fabs(d[end]) + fabs(d[end + 1])):
                end += 1
            if end == top:
                break
            g = (d[top + 1] - d[top]) / (2 * e[top])
            g = d[end] - d[top] + e[top] / (g + copysign(sqrt(1 + g * g), g))
            s, c, p = 1, 1, 0
            for i in range(end - 1, top - 1, -1):
                f, b = s * e[i], c * e[i]
                e[i + 1] = r = sqrt(f * f + g * g) + 1e-300
                r = 1 / r
                s, c, g = f * r, g * r, d[i + 1] - p
                r = (d[i] - g) * s + 2 * c * b
                p = s * r
                d[i + 1], g = g + p, c * r - b
                first[i], first[i + 1] = c * first[i] - s * first[i + 1], (
                    s * first[i] + c * first[i + 1])
            d[top], e[top], e[end] = d[top] - p, g, 0


def condense(
    const double[::1] x not None, const double[::1] weight, const Py_ssize_t[::1] starts not None,
    const Py_ssize_t[::1] points not None,
):
    """For each run starts[g]:starts[g + 1], at most points[g] values and their weights, which must
    be positive. Returns the values, weights and starts of those. A short run is left as it is."""
    sizes = np.diff(starts)
    cdef Py_ssize_t g, i, n, first, filled = 0, longest = sizes.max(initial=1)
    cdef Py_ssize_t room = np.minimum(sizes, np.minimum(points, <int>MOST)).sum()
    cdef double[::1] values = np.empty(room), weights = np.empty(room)
    cdef double[:, ::1] work = np.empty((3, longest))
    cdef Py_ssize_t[::1] ends = np.zeros(starts.shape[0], np.intp)
    cdef double[MOST] diagonal, coupling, row
    cdef double total, low, high
    cdef int m
    with nogil:
        for g in range(starts.shape[0] - 1):
            first, n, m = starts[g], starts[g + 1] - starts[g], min(points[g], <int>MOST)
            if n <= m:
                for i in range(n):
                    values[filled + i] = x[first + i]
                    weights[filled + i] = 1 if weight is None else weight[first + i]
                ends[g + 1] = filled = filled + n
                continue
            total, low, high = 0, x[first], x[first]
            for i in range(first, first + n):
                total += 1 if weight is None else weight[i]
                low, high = min(low, x[i]), max(high, x[i])
            work[0, 0] = 1 / sqrt(total)
            for i in range(n):
                work[0, i] = work[0, 0] if weight is None else sqrt(weight[first + i] / total)
            m = _tridiagonalize(
                &x[first], &work[0, 0], &work[1, 0], &work[2, 0], n, m, diagonal, coupling)
            _diagonalize(diagonal, coupling, row, m)
            for i in range(m):
                if row[i] * row[i] > 0:
                    values[filled] = min(max(diagonal[i], low), high)
                    weights[filled] = total * row[i] * row[i]
                    filled += 1
            ends[g + 1] = filled
    return values.base[:filled], weights.base[:filled], ends.base
