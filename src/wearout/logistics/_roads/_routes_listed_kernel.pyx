"""The same partition for small networks, where a list of all routes replaces the searches.

A set of links is the bits of one word. A box keeps the routes that avoid its closed links, in
order of length, so its shortest route is the first.
"""

from libc.stdint cimport uint64_t

# A power of two times this de Bruijn sequence has top six bits that tell which power it is.
cdef uint64_t SEQUENCE = 0x03F79D71B4CB0A89ULL


cdef struct Tally:
    const uint64_t* links
    double* mass
    double late
    long long left
    double failure[64]


def list_routes(
    arcs, const double[::1] length, const double[::1] failure, int origin, double limit,
    int[:, ::1] steps, double[::1] total, uint64_t[::1] links,
):
    """Fill (last link, parent, end) for each route without loops. Return their number, or 0
    if they do not fit. At most 64 links.
    """
    cdef const int[::1] start = arcs[0], head = arcs[1], link = arcs[2]
    cdef int arc, step, row = 0, count = 1
    steps[0, 0], steps[0, 1], steps[0, 2], total[0], links[0] = -1, -1, origin, 0, 0
    while row < count:
        for arc in range(start[steps[row, 2]], start[steps[row, 2] + 1]):
            step = row
            while step >= 0 and steps[step, 2] != head[arc]:
                step = steps[step, 1]
            if step >= 0 or failure[link[arc]] == 1 or total[row] + length[link[arc]] > limit:
                continue
            if count == total.shape[0]:
                return 0
            steps[count, 0], steps[count, 1], steps[count, 2] = link[arc], row, head[arc]
            total[count] = total[row] + length[link[arc]]
            links[count] = links[row] | (<uint64_t>1 << link[arc])
            count += 1
        row += 1
    return count


cdef void split(Tally* tally, int* routes, int count, uint64_t up, double mass) noexcept nogil:
    cdef const uint64_t* links = tally.links
    cdef uint64_t link, undecided = links[routes[0]] & ~up
    cdef int* rest = routes + count
    cdef int i, kept
    cdef double chance
    tally.left -= 1
    while undecided and tally.left >= 0:
        link = undecided & (~undecided + 1)
        chance = tally.failure[(link * SEQUENCE) >> 58]
        kept = 0
        for i in range(1, count):
            rest[kept] = routes[i]
            kept += (links[routes[i]] & link) == 0
        if kept:
            split(tally, rest, kept, up, mass * chance)
        else:
            tally.late += mass * chance
        mass *= 1 - chance
        up |= link
        undecided ^= link
    tally.mass[routes[0]] += mass


def credit_routes(
    const uint64_t[::1] links, const double[::1] failure, long long most, int[::1] scratch,
    double[::1] mass,
):
    """Add to `mass` the chance that each route is the first to work, and last that none does.

    Return the number of boxes, which is over `most` if the work was cut short. Each level of
    recursion closes a link, so `scratch` needs 66 times the number of routes.
    """
    cdef Tally tally
    cdef uint64_t up = 0
    cdef int i
    if not links.shape[0]:
        mass[0] = 1
        return 1
    tally.links, tally.mass, tally.late, tally.left = &links[0], &mass[0], 0, most
    with nogil:
        for i in range(failure.shape[0]):
            tally.failure[(SEQUENCE << i) >> 58] = failure[i]
            up |= <uint64_t>(failure[i] == 0) << i
        for i in range(links.shape[0]):
            scratch[i] = i
        split(&tally, &scratch[0], <int>links.shape[0], up, 1)
    mass[links.shape[0]] = tally.late
    return most - tally.left
