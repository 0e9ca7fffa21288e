"""Assigning points to depots, and moving the depots toward their weighted medians."""

from libc.math cimport INFINITY, asin, sqrt


cdef inline double _square(const double* a, const double* b) noexcept nogil:
    cdef double x = a[0] - b[0], y = a[1] - b[1], z = a[2] - b[2]
    return x * x + y * y + z * z


cdef inline double _length(double square, double radius) noexcept nogil:
    """Along the sphere, or straight if the radius is zero."""
    return 2 * radius * asin(min(sqrt(square) / (2 * radius), 1)) if radius > 0 else sqrt(square)


def assign(
    const double[:, ::1] points, const double[::1] weight, const double[:, ::1] sites,
    const double[::1] rate, double radius, Py_ssize_t[::1] region, double[::1] cost,
    double[:, ::1] pull,
):
    """Each point's cheapest site, and the cost of carrying its demand from there.

    A site's row of `pull` gets the sum of weighted unit vectors toward its points, the sum of
    weights over distances, and the weight that lies on the site itself.
    """
    cdef Py_ssize_t i, j, best
    cdef double square, least, price, strength
    cdef bint even = True
    with nogil:
        pull[:, :] = 0
        for j in range(sites.shape[0]):
            even = even and rate[j] == rate[0]
        for i in range(points.shape[0]):
            best, least = 0, INFINITY
            for j in range(sites.shape[0]):
                price = _square(&points[i, 0], &sites[j, 0])
                if not even:
                    price = rate[j] * _length(price, radius)
                best = j if price < least else best
                least = min(price, least)
            square = _square(&points[i, 0], &sites[best, 0])
            region[i], cost[i] = best, weight[i] * rate[best] * _length(square, radius)
            if radius > 0:
                square *= max(1 - square / (4 * radius * radius), 1e-6)
            if square > 1e-24 * radius * radius:
                strength = weight[i] / sqrt(square)
                for j in range(3):
                    pull[best, j] += strength * (points[i, j] - sites[best, j])
                pull[best, 3] += strength
            else:
                pull[best, 4] += weight[i]


def haul(
    const double[:, ::1] points, const double[::1] weight, const double[:, ::1] sites,
    double radius, double[::1] out,
):
    """The sum of weight times distance from each site to all the points."""
    cdef Py_ssize_t i, j
    cdef double total
    with nogil:
        for j in range(sites.shape[0]):
            total = 0
            for i in range(points.shape[0]):
                total += weight[i] * _length(_square(&points[i, 0], &sites[j, 0]), radius)
            out[j] = total
