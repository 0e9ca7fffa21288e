"""The masses p that maximise sum_i count_i log P_i, where P_i = sum of p[first_i:stop_i].

Steps of the iterative convex minorant, which move mass far and empty intervals, alternate with
EM steps, which settle exact failures. Each raises the likelihood and takes linear time.

Truncation adds rows of negative count, for the ranges within which units could be seen. Their
terms are convex, so each step raises the likelihood if it raises their tangent. In that, a unit of
mass in interval j costs the sum of -count_i / P_i over the ranges that hold it, which without
truncation is the number of units.
"""

from libc.math cimport INFINITY, fabs, log
from libc.stdint cimport int64_t, uint64_t

import numpy as np

# Node k lies before interval k. Every array over nodes or intervals has size + 1 places.
cdef struct Problem:
    Py_ssize_t rows, size
    const int64_t *first
    const int64_t *stop
    const double *count
    Py_ssize_t ended  # the rows before this one have positive counts
    double units      # of those, the ones that were sure to be seen
    double *cost
    double *mass
    double *total
    double *lost
    double *inverse
    double *slope
    double *weight
    double *move
    double *shift
    double *width
    int64_t *start


cdef inline void accumulate(Problem *p, const double *values) noexcept nogil:
    """Prefix sums with their rounding errors, so that a small difference keeps its digits."""
    cdef Py_ssize_t j
    cdef double total = 0, lost = 0, after, part
    p.total[0] = p.lost[0] = 0
    for j in range(p.size):
        after = total + values[j]
        part = after - total
        lost += (total - (after - part)) + (values[j] - part)
        total = after
        p.total[j + 1], p.lost[j + 1] = total, lost


cdef inline double row_sum(Problem *p, Py_ssize_t i) noexcept nogil:
    cdef int64_t a = p.first[i], b = p.stop[i]
    return (p.total[b] - p.total[a]) + (p.lost[b] - p.lost[a])


cdef void em_step(Problem *p) noexcept nogil:
    """Share out each row's failures, then take the Kaplan-Meier estimate of those.

    Rows that reach the last interval stay censored, so heavy censoring does not slow the steps.
    """
    cdef Py_ssize_t i, j, m = p.size
    cdef double share, running = 0, later = 0, survival = 1
    cdef double *failures = p.slope
    cdef double *left = p.weight
    accumulate(p, p.mass)
    for j in range(m + 1):
        failures[j] = left[j] = 0
    for i in range(p.rows):
        if p.stop[i] == m:
            left[p.first[i]] += p.count[i]
        else:
            share = p.count[i] / row_sum(p, i)
            failures[p.first[i]] += share
            failures[p.stop[i]] -= share
    for j in range(m - 1):
        running += failures[j]
        share = running * p.mass[j]
        # Mass on its way to zero would never arrive. Each row keeps a whole unit, so none is
        # emptied, and the other step restores an interval that is needed.
        failures[j] = share if share > 1e-14 else 0
    failures[m - 1] = 0
    for j in range(m - 1, -1, -1):
        share = left[j] + failures[j]
        left[j] = later
        later += share
    for j in range(m - 1):
        share = survival / (failures[j] + left[j])
        p.mass[j], survival = share * failures[j], share * left[j]
    p.mass[m - 1] = survival


cdef void add_costs(Problem *p) noexcept nogil:
    """Fill `cost`, given the prefix sums of the masses."""
    cdef Py_ssize_t i, j
    cdef double running = p.units
    for j in range(p.size + 1):
        p.cost[j] = 0
    for i in range(p.ended, p.rows):
        p.inverse[i] = 1 / row_sum(p, i)
        p.cost[p.first[i]] -= p.count[i] * p.inverse[i]
        p.cost[p.stop[i]] += p.count[i] * p.inverse[i]
    for j in range(p.size):
        running += p.cost[j]
        p.cost[j] = running


cdef void truncated_em_step(Problem *p) noexcept nogil:
    """Each interval's expected failures over its cost: Efron and Petrosian's iteration."""
    cdef Py_ssize_t j
    cdef double running = 0, total = 0
    differentiate(p)
    for j in range(p.size):
        running -= p.slope[j]
        p.mass[j] *= running / p.cost[j] if running * p.mass[j] > 1e-14 else 0
        total += p.mass[j]
    for j in range(p.size):
        p.mass[j] /= total


cdef double differentiate(Problem *p) noexcept nogil:
    """Fill the slope and curvature in the cumulative mass at each node; return the residual.

    With d_j the derivative in p_j over its cost, the maximum has d_j <= 1, and 1 where p_j > 0.
    """
    cdef Py_ssize_t i, j
    cdef double share, excess, running = 0, residual = 0
    accumulate(p, p.mass)
    add_costs(p)
    for j in range(p.size + 1):
        p.slope[j] = p.weight[j] = 0
    for i in range(p.ended):
        p.inverse[i] = 1 / row_sum(p, i)
        share = p.count[i] * p.inverse[i]
        p.slope[p.first[i]] -= share
        p.slope[p.stop[i]] += share
        share *= p.inverse[i]
        p.weight[p.first[i]] += share
        p.weight[p.stop[i]] += share
    for j in range(p.size):
        running -= p.slope[j]
        excess = running / p.cost[j] - 1
        if not fabs(excess) < INFINITY:
            return INFINITY
        residual = max(residual, fabs(excess) if p.mass[j] > 0 else excess)
    return residual


cdef void propose(Problem *p) noexcept nogil:
    """Fill `move`: the diagonal Newton step, made monotone by pooling adjacent violators.

    A block's level is held as a shift from its first node, which keeps small masses accurate.
    """
    cdef Py_ssize_t j, top = 0, m = p.size
    cdef double shift, weight, width, gap
    # The end nodes stay at 0 and 1: no data can outweigh this.
    cdef double pinned = 1e200
    p.shift[0], p.weight[0], p.width[0], p.start[0] = 0, pinned, p.mass[0], 0
    for j in range(1, m + 1):
        if j < m:
            # A node at which only ranges end has no curvature.
            weight, width = max(p.weight[j], 1e-3 * p.cost[j]), p.mass[j]
            shift = (p.slope[j] + (p.cost[j] - p.cost[j - 1])) / weight
        else:
            shift, weight, width = 0, pinned, 0
        top += 1
        p.start[top] = j
        while top > 0:
            gap = p.width[top - 1] + (shift - p.shift[top - 1])
            if gap > 0:
                break
            top -= 1
            weight, width = weight + p.weight[top], width + p.width[top]
            shift = p.shift[top] + gap * (1 - p.weight[top] / weight)
        p.shift[top], p.weight[top], p.width[top] = shift, weight, width
    for j in range(m):
        p.move[j] = -p.mass[j]
    for j in range(top):
        gap = p.shift[j + 1] - p.shift[j]
        m = p.start[j + 1] - 1
        p.move[m] = max(-p.mass[m], (p.width[j] - p.mass[m]) + gap)


cdef void minorant_step(Problem *p) noexcept nogil:
    """Go as far along the proposal as a bound on the gain allows.

    With x_i the relative change of P_i and `fall` the greatest -x_i, a step t gains at least
    t rise - t^2 curvature / (2 (1 - t fall)). Unlike a difference of two log-likelihoods, this
    is not lost in rounding near the maximum.
    """
    cdef Py_ssize_t i, j
    cdef double x, step = 1, rise = 0, curvature = 0, fall = 0, running = 0
    propose(p)
    for j in range(p.size):
        running -= p.slope[j]
        rise += (running - p.cost[j]) * p.move[j]
    accumulate(p, p.move)
    for i in range(p.ended):
        x = row_sum(p, i) * p.inverse[i]
        curvature += p.count[i] * x * x
        fall = max(fall, -x)
    if not rise > 0:
        return
    # The whole step empties intervals, so it is preferred if it gains a quarter of `rise`.
    if curvature > 1.5 * rise * (1 - fall):
        step = min(1.0, rise / (curvature + rise * fall))
    for j in range(p.size):
        p.mass[j] += step * p.move[j]


def innermost(
    const uint64_t[::1] left, const uint64_t[::1] right,
    const Py_ssize_t[::1] by_left, const Py_ssize_t[::1] by_right, const Py_ssize_t[::1] runs,
    uint64_t[::1] starts, uint64_t[::1] ends, int64_t[:, ::1] covered,
):
    """In each run of rows, find the left ends that a right end follows at once. Returns where those
    of each run start.

    `by_left` and `by_right` sort the ends. Row i covers those from covered[0, i] up to, but not
    including, covered[1, i].
    """
    cdef Py_ssize_t[::1] found = np.zeros(runs.shape[0], np.intp)
    cdef Py_ssize_t g, i, j, before, size = 0
    cdef uint64_t end
    with nogil:
        for g in range(runs.shape[0] - 1):
            i = runs[g]
            for j in range(runs[g], runs[g + 1]):
                before, end = i, right[by_right[j]]
                while i < runs[g + 1] and left[by_left[i]] <= end:
                    covered[0, by_left[i]] = size
                    i += 1
                if i > before:
                    starts[size], ends[size] = left[by_left[i - 1]], end
                    size += 1
                covered[1, by_right[j]] = size
            found[g + 1] = size
    return found.base


cdef void _order_by(
    const int64_t[::1] key, const int64_t[::1] rank, const int64_t* rows, int64_t[::1] place,
    int64_t* out,
) noexcept nogil:
    """A stable counting sort of `rows`, or of all rows if that is null, by the rank of a key."""
    cdef Py_ssize_t i, row, total = 0
    place[:] = 0
    for i in range(key.shape[0]):
        place[rank[key[i]]] += 1
    for i in range(place.shape[0]):
        place[i], total = total, total + place[i]
    for i in range(key.shape[0]):
        row = rows[i] if rows else i
        out[place[rank[key[row]]]] = row
        place[rank[key[row]]] += 1


def merge(
    const int64_t[::1] first, const int64_t[::1] stop, const double[::1] count,
    const int64_t[::1] rank,
):
    """The same columns with node k renamed rank[k], in order and with equal rows as one."""
    cdef Py_ssize_t i, a, b, last = -1, n = first.shape[0]
    cdef int64_t[::1] place = np.empty(rank[rank.shape[0] - 1] + 1, np.int64)
    cdef int64_t[:, ::1] order = np.empty((2, n), np.int64)
    columns = np.empty(n, np.int64), np.empty(n, np.int64), np.zeros(n)
    cdef int64_t[::1] new_first = columns[0], new_stop = columns[1]
    cdef double[::1] new_count = columns[2]
    cdef int64_t last_a = -1, last_b = -1
    with nogil:
        _order_by(stop, rank, NULL, place, &order[0, 0])
        _order_by(first, rank, &order[0, 0], place, &order[1, 0])
        for i in range(n):
            a, b = rank[first[order[1, i]]], rank[stop[order[1, i]]]
            last += (a != last_a) | (b != last_b)
            new_first[last], new_stop[last], last_a, last_b = a, b, a, b
            new_count[last] += count[order[1, i]]
    return tuple([column[:last + 1] for column in columns])


cdef Py_ssize_t _improve(
    Problem* p, double* scratch, double tolerance, Py_ssize_t most, double* residual,
) noexcept nogil:
    """For a problem that has its rows, masses and `inverse`."""
    cdef Py_ssize_t i, done = 0, nodes = p.size + 1
    p.total, p.lost, p.slope = scratch, scratch + nodes, scratch + 2 * nodes
    p.weight, p.move, p.shift = scratch + 3 * nodes, scratch + 4 * nodes, scratch + 5 * nodes
    p.width, p.cost = scratch + 6 * nodes, scratch + 7 * nodes
    p.start, p.units, p.ended, residual[0] = <int64_t*>scratch + 8 * nodes, 0, 0, INFINITY
    for i in range(p.rows):
        p.units += p.count[i]
        p.ended += p.count[i] > 0
    p.units = max(p.units, 0)
    while done < most:
        done += 1
        if p.ended < p.rows:
            truncated_em_step(p)
        else:
            em_step(p)
        residual[0] = differentiate(p)
        if residual[0] <= tolerance or residual[0] == INFINITY:
            break
        minorant_step(p)
    return done


def improve(
    const int64_t[::1] first, const int64_t[::1] stop, const double[::1] count,
    double[::1] mass, double[::1] inverse, double tolerance, Py_ssize_t most,
):
    """Update `mass` up to `most` times. Returns the iterations done and the residual.

    `inverse` receives 1 / P_i.
    """
    cdef Problem p
    cdef double[::1] scratch = np.empty(9 * (mass.shape[0] + 1))
    cdef double residual
    p.rows, p.size, p.mass, p.inverse = count.shape[0], mass.shape[0], &mass[0], &inverse[0]
    p.first, p.stop, p.count = &first[0], &stop[0], &count[0]
    with nogil:
        most = _improve(&p, &scratch[0], tolerance, most, &residual)
    return most, residual


def improve_each(
    const int64_t[::1] first, const int64_t[::1] stop, const double[::1] count,
    const Py_ssize_t[::1] rows, const Py_ssize_t[::1] intervals, Py_ssize_t few, double tolerance,
    Py_ssize_t most,
):
    """From equal masses, for each run of up to `few` rows, whose nodes count from its own first.

    Returns the masses, and rows of each run's log-likelihood, residual and iterations.
    """
    cdef Problem p
    cdef double[::1] mass = np.zeros(intervals[intervals.shape[0] - 1]), inverse = np.empty(few)
    cdef double[::1] scratch = np.empty(9 * (np.diff(intervals).max() + 1))
    cdef double[:, ::1] out = np.full((3, rows.shape[0] - 1), INFINITY)
    cdef Py_ssize_t g, i
    with nogil:
        for g in range(rows.shape[0] - 1):
            p.rows, p.size = rows[g + 1] - rows[g], intervals[g + 1] - intervals[g]
            if not 0 < p.rows <= few:
                continue
            p.first, p.stop, p.count = &first[rows[g]], &stop[rows[g]], &count[rows[g]]
            p.mass, p.inverse, out[0, g] = &mass[intervals[g]], &inverse[0], 0
            for i in range(p.size):
                p.mass[i] = 1.0 / p.size
            out[2, g] = _improve(&p, &scratch[0], tolerance, most, &out[1, g])
            for i in range(p.rows):
                out[0, g] -= p.count[i] * log(p.inverse[i])
    return mass.base, out.base
