"""The fast path of _halley.pyx for many small Weibull or Gumbel fits, one to a vector lane.

Each lane takes the steps that it would take alone, and waits while others take theirs, so a data
set's result does not depend on its neighbours, to the bit.
"""

from libc.math cimport isnan
from libc.string cimport memcpy, memset

from wearout._core._numeric._laws cimport EXTREME
from wearout._core._numeric._simd cimport Across, Lanes, LaneSummary, passes
from wearout.life._fast._estimate cimport Axis
from wearout.life._fast._extreme_steps cimport (
    Search, begin, cumulants, finish, is_far, is_last, move, step_from)
from wearout.life._fast._halley cimport MAX_PASSES, is_ordinary, origin_of
from wearout.life._likelihood._structs cimport are_plain


cdef extern from *:
    int __builtin_ctz(unsigned) nogil


cdef bint suits_lanes(const Rows* rows, const Model* model) noexcept nogil:
    return (
        model.standard == EXTREME and isnan(model.mu) and isnan(model.sigma)
        and are_plain(rows) and rows.n <= LANE_ROWS)


cdef void _pad(const Rows* rows, Lanes* lanes, int lane, double* room) noexcept nogil:
    """Bring a data set up to the longest with rows of no weight."""
    cdef Py_ssize_t i, n = lanes.n
    cdef double* weight = room + n
    cdef unsigned char* failed = <unsigned char*>(room + 2 * n)
    if rows.count:
        memcpy(weight, rows.count, rows.n * sizeof(double))
    else:
        for i in range(rows.n):
            weight[i] = 1
    lanes.weight[lane] = weight
    if rows.n < n:
        memcpy(room, rows.time, rows.n * sizeof(double))
        memcpy(failed, rows.failed, rows.n)
        memset(failed + rows.n, 0, n - rows.n)
        for i in range(rows.n, n):
            room[i], weight[i] = 1, 0
        lanes.time[lane], lanes.failed[lane] = room, failed


cdef unsigned _arrange(const Rows* sets, int count, double* scratch, Lanes* lanes) noexcept nogil:
    """Give each data set a lane, and return the bits of those that have an origin."""
    cdef Py_ssize_t shortest = sets[0].n
    cdef unsigned usable = 0
    cdef const Rows* rows
    cdef double origin
    cdef int k
    lanes.n = shortest
    for k in range(count):
        shortest, lanes.n = min(shortest, sets[k].n), max(lanes.n, sets[k].n)
    lanes.weighted = sets[0].count != NULL or shortest < lanes.n
    lanes.scratch = scratch + 3 * LANES * lanes.n
    for k in range(LANES):
        rows = sets + min(k, count - 1)
        origin = origin_of(rows)
        usable |= (origin > 0 and k < count) << k
        lanes.origin[k] = origin if origin > 0 else 1
        lanes.time[k], lanes.failed[k], lanes.weight[k] = rows.time, rows.failed, rows.count
        if shortest < lanes.n:
            _pad(rows, lanes, k, scratch + 3 * k * lanes.n)
    return usable


cdef inline unsigned _within_range(const LaneSummary* summary, const double* b) noexcept nogil:
    """The lanes whose exp(b y) the passes can take. Others are declined."""
    cdef unsigned bits = 0
    cdef int k
    for k in range(LANES):
        bits |= ((b[k] * summary.low[k] > -690) & (b[k] * summary.high[k] < 40)) << k
    return bits


cdef unsigned solve_in_lanes(
    const Rows* sets, int count, const Model* model, double* scratch, Estimate* out,
) noexcept nogil:
    """Fit up to LANES data sets that suit them. Returns a bit for each that was not declined."""
    cdef Lanes lanes
    cdef LaneSummary summary
    cdef Search searches[LANES]
    cdef Search* search
    cdef Across b
    cdef Across sums[5]
    cdef double logs[3 * LANES]
    cdef unsigned live = _arrange(sets, count, scratch, &lanes), rough, left, solved = 0
    cdef int k
    cdef Axis axis
    memset(&summary, 0, sizeof(summary))
    passes.summarize_lanes(&lanes, live, model.log_axis, &summary)
    for k in range(LANES):
        logs[k], logs[LANES + k], logs[2 * LANES + k] = lanes.origin[k], 1, 1
        live &= ~((not (
            begin(searches + k, summary.failures[k], summary.sum[k], summary.squares[k],
                  summary.high[k])
            & is_ordinary(model.log_axis, summary.low[k], summary.high[k]))) << k)
        b[k] = searches[k].b
    rough = live
    for _ in range(MAX_PASSES):
        left = rough
        passes.power_lanes(&lanes, rough, b, True, sums)
        while left:
            k, left = __builtin_ctz(left), left & (left - 1)
            search = searches + k
            search.step = step_from(search.b, cumulants(&sums[0][k], LANES, search.mean))
            rough ^= (not is_far(search)) << k
            move(search)
            b[k] = search.b
        if not rough:
            break
    # A rough pass out of range gives only a poor start. These passes must be right.
    for _ in range(MAX_PASSES):
        left = live = live & _within_range(&summary, b)
        passes.power_lanes(&lanes, live, b, False, sums)
        while left:
            k, left = __builtin_ctz(left), left & (left - 1)
            search = searches + k
            search.k = cumulants(&sums[0][k], LANES, search.mean)
            search.step = step_from(search.b, search.k)
            if is_last(search):
                live ^= 1 << k
                solved |= 1 << k
                logs[LANES + k] = sums[0][k] / search.failures
                logs[2 * LANES + k] = search.b + search.step
            else:
                move(search)
                b[k] = search.b
        if not live:
            break
    passes.log_ratio(logs, 3 * LANES, 1, logs)
    for k in range(count):
        if solved >> k & 1:
            search = searches + k
            axis = Axis(logs[k], 1) if model.log_axis else Axis(lanes.origin[k], lanes.origin[k])
            out[k].units, out[k].failures = summary.units[k], summary.failures[k]
            solved ^= (not finish(
                search, model, True, axis, logs[LANES + k] - search.b * search.mean,
                logs[2 * LANES + k], out + k)) << k
    return solved
