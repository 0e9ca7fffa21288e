"""A data set's rows, sorted by kind into lists of positions. Each function may decline.

The log-likelihood is a sum over the exact and running rows, plus one over the intervals, less the
sum of log S over the entries.
"""

from libc.math cimport INFINITY
from libc.string cimport memset

from wearout._core._numeric._laws cimport NORMAL
from wearout._core._numeric._simd cimport NEVER, SINGLE, Stretches, passes
from wearout._core._numeric._sort cimport are_tied

ctypedef fused Number:
    float
    double


cdef inline void _keep_running(Layout* out, Number* y, double* count) noexcept nogil:
    """The normal density needs only the summary, so drop the failures, without a branch."""
    cdef Py_ssize_t i, kept = 0
    cdef const unsigned char* failed = out.failed
    cdef const double* given = out.count
    if given:
        for i in range(out.n):
            y[kept], count[kept] = y[i], given[i]
            kept += failed[i] == 0
        out.count = count
    else:
        for i in range(out.n):
            y[kept] = y[i]
            kept += failed[i] == 0
    out.n, out.failed = kept, NULL


cdef void _deal(const Rows* rows, double* scratch, Py_ssize_t room, Layout* out) noexcept nogil:
    """Copy the ages of exact and running rows to one list, and those of intervals to another.

    Each row is written to both, and one cursor moves on: a branch would often be mispredicted.
    """
    cdef double* time = scratch
    cdef double* count = scratch + room
    cdef double* lower = scratch + 2 * room
    cdef double* upper = scratch + 3 * room
    cdef double* span_count = scratch + 4 * room
    cdef unsigned char* failed = <unsigned char*>(scratch + 5 * room)
    cdef Rows given = rows[0]
    cdef double start, end, first_dead = INFINITY, last_alive = 0
    cdef Py_ssize_t i, n = 0, spans = 0
    cdef bint is_span
    for i in range(given.n):
        start, end = given.time[i], given.upper[i]
        if given.count:
            if given.count[i] == 0:
                continue
            count[n] = span_count[spans] = given.count[i]
        first_dead, last_alive = min(first_dead, end), max(last_alive, start)
        if given.entry:
            start = max(start, given.entry[i])
        is_span = given.failed[i] & (start < end)
        time[n], failed[n], lower[spans], upper[spans] = start, given.failed[i], start, end
        spans += is_span
        n += not is_span
    out.n, out.failed, out.count = n, failed, count if given.count else NULL
    out.spans, out.lower, out.upper = spans, lower, upper
    out.span_count = span_count if given.count else NULL
    out.is_one_age = are_tied(first_dead, last_alive)


cdef void _place_spans(const Model* model, double* scratch, Layout* out) noexcept nogil:
    """Turn the ages of the intervals into positions, and add them to the summary of the whole."""
    cdef double* lower = scratch
    cdef double* upper = <double*>out.upper
    cdef double width, middle, share, total = 0, squares = 0
    cdef Py_ssize_t i
    cdef Summary ends
    cdef Stretches found
    cdef unsigned char* failed = <unsigned char*>lower  # until the positions take its place
    memset(failed, 1, out.spans)
    passes.summarize(
        upper, failed, out.span_count, out.spans, out.origin, model.log_axis, upper, &ends)
    passes.place_starts(
        out.lower, upper, out.span_count, out.spans, out.origin, model.log_axis, lower, &found)
    out.lower, out.narrowest = lower, found.shortest
    for i in range(out.spans):
        # A unit found failed at its first inspection is taken to have lasted about half as long.
        width = upper[i] - lower[i]
        width = min(width, 1.5 if model.log_axis else 1 + upper[i])
        middle, share = upper[i] - 0.5 * width, out.span_count[i] if out.span_count else 1
        total += share * middle
        squares += share * (middle * middle + width * width * (1.0 / 12))
    out.whole = Summary(
        out.summary.units + ends.units, out.summary.failures + ends.units,
        out.summary.sum + total, out.summary.squares + squares,
        min(min(out.summary.low, ends.low), found.low), max(out.summary.high, ends.high))


cdef inline bint _works_from_new(const Rows* rows) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(rows.n):
        if rows.entry[i] == 0 < rows.time[i] and (not rows.count or rows.count[i] > 0):
            return True
    return False


cdef bint _place_entries(
    const Rows* rows, const Model* model, double* y, Layout* out,
) noexcept nogil:
    cdef Stretches found
    cdef const double* ends = NULL if rows.upper else <const double*>out.y
    passes.place_starts(
        rows.entry, ends, rows.count, rows.n, out.origin, model.log_axis, y, &found)
    out.entries, out.entry, out.entry_count = rows.n, y, rows.count
    out.exposure = -NEVER if rows.upper else found.length
    out.whole.low = min(out.whole.low, found.low)
    # With intervals and no such unit, the supremum may be a limit that has no closed form.
    return not rows.upper or _works_from_new(rows)


cdef bint lay_out(
    const Rows* rows, const Model* model, double origin, double* scratch, Layout* out,
) noexcept nogil:
    cdef Py_ssize_t room = (rows.n + LINE - 1) // LINE * LINE
    cdef const double* time = rows.time
    if origin == 0:
        return False
    begin_layout(rows, origin, scratch, out)
    if rows.upper:
        _deal(rows, scratch, room, out)
        time = scratch
    passes.summarize(
        time, out.failed, out.count, out.n, origin, model.log_axis, scratch, &out.summary)
    out.whole = out.summary
    if out.spans:
        _place_spans(model, scratch + 6 * room, out)
    if rows.entry and not _place_entries(
            rows, model, scratch + (7 if rows.upper else 2) * room, out):
        return False
    if model.standard == NORMAL:
        _keep_running(out, scratch, scratch + room)
    return is_ordinary(model.log_axis, out.whole.low, out.whole.high)


cdef bint lay_out_single(
    const Rows* rows, const float* narrow, const Model* model, double* scratch, Layout* out,
) noexcept nogil:
    """For plain rows, whose ages are `narrow` unless that is null."""
    cdef Py_ssize_t first = first_failure(rows)
    if first < 0:
        return False
    begin_layout(rows, narrow[first] if narrow else rows.time[first], scratch, out)
    out.precision = SINGLE
    passes.summarize_single(
        rows.time, narrow, rows.failed, rows.count, rows.n, out.origin, model.log_axis,
        <float*>scratch, &out.summary)
    out.whole = out.summary
    if model.standard == NORMAL:
        _keep_running(out, <float*>scratch, scratch + rows.n)
    # Within these limits, every age and every ratio is a float with all its digits.
    if not 1e-15 < out.origin < 1e15:
        return False
    if model.log_axis:
        return -40 < out.summary.low and out.summary.high < 40
    return -1 + 1e-6 < out.summary.low and out.summary.high < 1e6
