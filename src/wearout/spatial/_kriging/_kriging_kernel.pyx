"""Covariances between points, and the inner products that kriging is made of.

Points are the columns of a (3, n) array. With L L' the covariance matrix of the sites, c their
covariances with a target and z their values, let w = L^-1 c, u = L^-1 1 and r = L^-1 z. Simple
and ordinary kriging need only w'w, w'r, w'u, u'u and u'r.
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport asin, exp, lgamma, log, sqrt
from scipy.special.cython_special cimport j0, kve

from wearout._core._numeric._linalg cimport ddot, dpotf2, dpotrf, dtrmm, dtrsv
from wearout._core._numeric._simd cimport passes

cdef enum:
    # In the order of MODELS in _covariance.py.
    EXPONENTIAL, MATERN, SPHERICAL, HOLE_EFFECT, EXPONENTIAL_LINEAR

cdef enum:
    BLOCK = 256
    COLUMNS = 64  # of a matrix, between looks for Ctrl-C

# `radius` is that of the sphere on which chords become arcs, or 0 for straight lines.
ctypedef struct Model:
    int kind
    double sill, range, smoothness, frequency, slope, offset, radius


cdef inline void measure(
    const double* points, Py_ssize_t stride, Py_ssize_t n, double x, double y, double z,
    double* out,
) noexcept nogil:
    """Squared straight-line distances from (x, y, z) to n points."""
    cdef Py_ssize_t i
    cdef double a, b, c
    for i in range(n):
        a, b, c = points[i] - x, points[stride + i] - y, points[2 * stride + i] - z
        out[i] = a * a + b * b + c * c


cdef inline double matern(double x, double smoothness) noexcept nogil:
    """2^(1 - v) x^v K_v(x) / Gamma(v). The cut-offs keep K_v finite for v up to 10."""
    if x < 1e-28:
        return 1
    if x > 1e3:
        return 0
    return kve(smoothness, x) * exp(smoothness * log(x / 2) - x - lgamma(smoothness)) * 2


cdef void covary_block(const Model* model, double* h, Py_ssize_t n) noexcept nogil:
    cdef double power[BLOCK]
    cdef double decay[BLOCK]
    cdef double x, sill = model.sill, rate = 1 / model.range, width = 2 * model.radius
    cdef Py_ssize_t i
    if n < 1:
        return
    for i in range(n):
        h[i] = sqrt(h[i])
    if width > 0:
        for i in range(n):
            h[i] = width * asin(min(h[i] / width, 1.0))
    if model.kind == SPHERICAL:
        for i in range(n):
            x = min(h[i] * rate, 1.0)
            h[i] = sill * (1 - x) * (1 - x) * (1 + x / 2)
        return
    # Stopping at exp(-230) = 1e-100 keeps slow subnormal numbers out of the products.
    for i in range(n):
        power[i] = max(-h[i] * rate, -230.0)
    passes.exp(power, n, decay)
    if model.kind == HOLE_EFFECT:
        for i in range(n):
            h[i] = sill * decay[i] * j0(h[i] * model.frequency)
    elif model.kind == EXPONENTIAL_LINEAR:
        for i in range(n):
            h[i] = sill * decay[i] + model.slope * h[i] + model.offset
    elif model.kind == EXPONENTIAL or model.smoothness == 0.5:
        for i in range(n):
            h[i] = sill * decay[i]
    elif model.smoothness == 1.5:
        for i in range(n):
            h[i] = sill * decay[i] * (1 - power[i])
    elif model.smoothness == 2.5:
        for i in range(n):
            h[i] = sill * decay[i] * (1 - power[i] + power[i] * power[i] / 3)
    else:
        for i in range(n):
            h[i] = sill * matern(h[i] * rate, model.smoothness)


cdef void covary(const Model* model, double* h, Py_ssize_t n) noexcept nogil:
    """Replace squared distances with covariances, without the nugget."""
    cdef Py_ssize_t block
    for block in range((n + BLOCK - 1) // BLOCK):
        covary_block(model, h + block * BLOCK, min(<Py_ssize_t>BLOCK, n - block * BLOCK))


cdef inline double dot(int n, const double* a, const double* b) noexcept nogil:
    cdef int one = 1
    return ddot(&n, <double*>a, &one, <double*>b, &one)


cdef bint cholesky(double* matrix, int n) noexcept nogil:
    cdef int info
    # The blocked routine wakes the BLAS threads, which on a busy machine takes far longer than
    # all the work on a small matrix.
    if n <= 300:
        dpotf2("L", &n, matrix, &n, &info)
    else:
        dpotrf("L", &n, matrix, &n, &info)
    return info == 0


def factorize(double[::1, :] matrix):
    """Replace the lower triangle with its Cholesky factor. False if there is none."""
    cdef bint done
    with nogil:
        done = cholesky(&matrix[0, 0], <int>matrix.shape[0])
    return done


def covariances(Model model, double[::1] squares):
    """Replace squared distances with covariances."""
    if squares.shape[0]:
        with nogil:
            covary(&model, &squares[0], squares.shape[0])


def fill_matrix(
    Model model, const double[:, ::1] sites, const double[::1] noise, double[::1, :] out
):
    """The lower triangle of the sites' covariance matrix, with `noise` added to its diagonal."""
    cdef Py_ssize_t j, first, n = sites.shape[1]
    for first in range(0, n, COLUMNS):
        PyErr_CheckSignals()
        with nogil:
            for j in range(first, min(first + COLUMNS, n)):
                measure(&sites[0, j], n, n - j, sites[0, j], sites[1, j], sites[2, j], &out[j, j])
                covary(&model, &out[j, j], n - j)
                out[j, j] += noise[j]


def products_with_all(
    Model model, const double[:, ::1] sites, const double[::1, :] inverse, const double[::1] r,
    const double[::1] u, const double[:, ::1] targets, double[:, ::1] scratch, double[:, ::1] out,
):
    """The five products for each target, from every site. `inverse` is L^-1.

    `scratch` has a row for each target of a batch, and a column for each site.
    """
    cdef int count, n = <int>sites.shape[1]
    cdef Py_ssize_t i, t, start = 0
    cdef double uu, ur, unit = 1
    cdef double* w
    with nogil:
        uu, ur = dot(n, &u[0], &u[0]), dot(n, &u[0], &r[0])
        while start < targets.shape[1]:
            count = <int>min(scratch.shape[0], targets.shape[1] - start)
            for i in range(count):
                t, w = start + i, &scratch[i, 0]
                measure(&sites[0, 0], n, n, targets[0, t], targets[1, t], targets[2, t], w)
                covary(&model, w, n)
            dtrmm(
                "L", "L", "N", "N", &n, &count, &unit, <double*>&inverse[0, 0], &n,
                &scratch[0, 0], &n,
            )
            for i in range(count):
                t, w = start + i, &scratch[i, 0]
                out[0, t], out[1, t] = dot(n, w, w), dot(n, w, &r[0])
                out[2, t], out[3, t], out[4, t] = dot(n, w, &u[0]), uu, ur
            start += count


def products_with_nearest(
    Model model, const double[:, ::1] sites, const double[::1] values, const double[::1] noise,
    const Py_ssize_t[:, ::1] nearest, const double[:, ::1] targets, double[::1] scratch,
    double[:, ::1] out,
):
    """The five products for each target, from the sites in its row of `nearest`.

    A row ends at its first negative entry. For rows of k, `scratch` holds 2 k (k + 3) numbers.
    Returns the first target whose sites' matrix is not positive definite, or -1.
    """
    cdef Py_ssize_t i, j, t, site, filled, failed = -1, k = nearest.shape[1]
    cdef int n, one = 1
    cdef double* near = &scratch[0]
    cdef double* w = near + 3 * k
    cdef double* r = w + k
    cdef double* u = r + k
    cdef double* packed = u + k
    cdef double* factor = packed + k * k
    with nogil:
        for t in range(targets.shape[1]):
            n = 0
            while n < k and 0 <= nearest[t, n] < sites.shape[1]:
                site = nearest[t, n]
                for j in range(3):
                    near[j * k + n] = sites[j, site]
                r[n], u[n] = values[site], 1
                n += 1
            if n:
                # One long pass over the packed triangle is faster than n short ones.
                filled = 0
                for j in range(n):
                    measure(
                        near + j, k, n - j, near[j], near[k + j], near[2 * k + j], packed + filled
                    )
                    filled += n - j
                covary(&model, packed, filled)
                filled = 0
                for j in range(n):
                    for i in range(j, n):
                        factor[j * n + i] = packed[filled + i - j]
                    factor[j * n + j] += noise[nearest[t, j]]
                    filled += n - j
                if not cholesky(factor, n):
                    failed = t
                    break
                measure(near, k, n, targets[0, t], targets[1, t], targets[2, t], w)
                covary(&model, w, n)
                for j in range(3):
                    dtrsv("L", "N", "N", &n, factor, &n, w + j * k, &one)
            out[0, t], out[1, t], out[2, t] = dot(n, w, w), dot(n, w, r), dot(n, w, u)
            out[3, t], out[4, t] = dot(n, u, u), dot(n, u, r)
    return failed
