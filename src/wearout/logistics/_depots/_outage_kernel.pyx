"""Each point's nearest depots, and the expectation over their independent outages."""

from libc.math cimport sqrt


def nearest(
    const double[:, ::1] points, const double[:, ::1] depots, int[::1] order, double[::1] square,
    int[:, ::1] which, double[:, ::1] chord,
):
    """Fill each point's row with its nearest depots and the distances to them, in order.

    `order` is any permutation of the depots, and `square` has a place for each. The order carries
    over from point to point, so neighbouring cells need hardly any sorting.
    """
    cdef Py_ssize_t i, j, m, count = depots.shape[0], depth = which.shape[1]
    cdef const double* site
    cdef double x, y, z, value
    cdef int depot
    with nogil:
        for i in range(points.shape[0]):
            x, y, z = points[i, 0], points[i, 1], points[i, 2]
            for j in range(count):
                depot = order[j]
                site = &depots[depot, 0]
                value = (
                    (x - site[0]) * (x - site[0]) + (y - site[1]) * (y - site[1])
                    + (z - site[2]) * (z - site[2]))
                m, square[j] = min(j, depth) - 1, value
                if m < 0 or not _before(value, depot, square[m], order[m]):
                    continue
                square[j], order[j] = square[m], order[m]
                while m > 0 and _before(value, depot, square[m - 1], order[m - 1]):
                    square[m], order[m] = square[m - 1], order[m - 1]
                    m -= 1
                square[m], order[m] = value, depot
            for j in range(depth):
                which[i, j], chord[i, j] = order[j], sqrt(square[j])


cdef inline bint _before(double a, int first, double b, int second) noexcept nogil:
    return a <= b and (a < b or first < second)


def expect(
    const int[:, ::1] which, const double[:, ::1] on_time, const double[::1] weight,
    const double[::1] outage, double[::1] share, double[::1] local, double[:, ::1] by_depot,
):
    """Each point's reliability, and each depot's expected load and the demand lost without it."""
    cdef Py_ssize_t i, j, depth = which.shape[1]
    cdef double reached, rest, p
    cdef int depot
    with nogil:
        for i in range(which.shape[0]):
            reached, rest = weight[i], 0
            for j in range(depth):
                p = outage[which[i, j]]
                share[j] = reached * (1 - p)
                reached *= p
            for j in range(depth - 1, -1, -1):
                depot = which[i, j]
                by_depot[0, depot] += share[j]
                by_depot[1, depot] += share[j] * (on_time[i, j] - rest)
                rest = (1 - outage[depot]) * on_time[i, j] + outage[depot] * rest
            local[i] = rest
