"""Rows as terms of a likelihood.

A row contributes log P(it ended as observed) - log P(it could have been seen). Each is the chance
of an interval: (lower, upper] for the first, and (entry, limit] for the second.
"""

from libc.math cimport INFINITY, exp, fabs, isnan, log1p
from libc.stdint cimport INT64_MAX, int64_t
from libc.string cimport memcpy, memset

from wearout._core._numeric._laws cimport AFTER, BETWEEN, BY, DENSITY
from wearout._core._numeric._simd cimport passes
from wearout.life._likelihood._modified_root cimport stopped_by_failures
from wearout.life._likelihood._structs cimport are_plain

cdef int64_t INFINITE_BITS = 0x7FF0000000000000

cdef struct Row:
    double lower, upper, entry, limit, count, weight


cdef inline Row _row(const Rows* rows, Py_ssize_t i) noexcept nogil:
    cdef Row row = Row(rows.time[i], 0, 0, INFINITY, 1, 1)
    cdef double[2] ends = [INFINITY, row.lower]  # since a branch on the flag is often mispredicted
    row.upper = ends[rows.failed[i] != 0]
    if rows.upper:
        row.upper = rows.upper[i]
    if rows.count:
        row.weight = row.count = rows.count[i]
    if rows.weight:
        row.weight *= rows.weight[i]
    if rows.entry:
        row.entry = rows.entry[i]
        row.lower += row.entry * (row.lower == 0)
    if rows.limit:
        row.limit = rows.limit[i]
    return row


cdef inline int _kind(double lower, double upper) noexcept nogil:
    """That of the chance of (lower, upper], or KINDS if it is certain. Kinds come in no order that
    a processor could predict, so here and below they choose no branch."""
    cdef int[8] kinds = [KINDS, KINDS, BY, ON_ARRIVAL, AFTER, KINDS, BETWEEN, DENSITY]
    return kinds[4 * (lower > 0) + 2 * (upper < INFINITY) + (lower == upper)]


cdef inline int _seen_kind(Row row) noexcept nogil:
    cdef int[4] kinds = [KINDS, SEEN_BY, SEEN_AFTER, SEEN_BETWEEN]
    return kinds[2 * (row.entry > 0) + (row.limit < INFINITY)]


cdef inline bint _says_nothing(Row row) noexcept nogil:
    return (row.weight == 0) | ((row.lower == row.entry) & (row.upper == row.limit))


cdef bint _count(const Rows* rows, Terms* terms) noexcept nogil:
    """Set `start`, the tallies and the bounds. False if a row is not valid."""
    cdef Bounds bounds = Bounds(0, INFINITY, 0, 0)
    cdef double units = 0, failures = 0, weights = 0
    cdef bint valid = True, truncated = rows.entry or rows.limit
    cdef Py_ssize_t[KINDS + 1] counts
    cdef Py_ssize_t i
    cdef Row row
    memset(counts, 0, sizeof(counts))
    for i in range(rows.n):
        row = _row(rows, i)
        valid &= (
            (0 <= row.entry) & (row.entry <= row.lower) & (row.lower <= row.upper)
            & (row.upper <= row.limit) & (row.lower < INFINITY) & (0 <= row.weight)
            & (row.weight < INFINITY))
        units, weights = units + row.count, weights + row.weight
        failures += row.count * (row.upper < INFINITY)
        if _says_nothing(row) or not valid:
            continue
        counts[_kind(row.lower, row.upper)] += 1
        if truncated:
            counts[_seen_kind(row)] += 1
        if row.lower > row.entry:
            bounds.last_alive = max(bounds.last_alive, row.lower)
            bounds.from_new += row.weight * (row.entry == 0)
        if row.upper > 0:
            bounds.first_dead = min(bounds.first_dead, row.upper)
        bounds.closed += row.weight * ((row.lower > 0) & (row.upper < INFINITY))
    for i in range(KINDS):
        terms.start[i + 1] = terms.start[i] + counts[i]
    terms.bounds, terms.units, terms.failures = bounds, units, failures
    terms.mean_weight = weights / units if rows.weight and weights > 0 else 1
    return valid


cdef inline void _append(
    Terms* terms, Py_ssize_t* cursor, int kind, double lower, double upper, double weight,
    Py_ssize_t row,
) noexcept nogil:
    """A term of no kind goes to a spare place after the last. So may others, if another thread has
    changed the rows of a batch since they were counted."""
    cdef Py_ssize_t i = min(cursor[kind], terms.start[<int>KINDS])
    cdef double[2] ends = [upper, lower]
    terms.age[i], terms.weight[i], terms.row[i] = ends[lower > 0], weight, row
    if terms.width:
        terms.width[i] = upper - lower
    cursor[kind] += 1


cdef bint _fill(const Rows* rows, Terms* terms) noexcept nogil:
    cdef Py_ssize_t[KINDS + 1] cursor
    cdef Py_ssize_t i
    cdef double scale = 1 / terms.mean_weight, total
    cdef Row row
    cdef int kind
    memcpy(cursor, terms.start, sizeof(cursor))
    for i in range(rows.n):
        row = _row(rows, i)
        if _says_nothing(row):
            continue
        _append(
            terms, cursor, _kind(row.lower, row.upper), row.lower, row.upper, scale * row.weight, i)
        if rows.entry or rows.limit:
            _append(terms, cursor, _seen_kind(row), row.entry, row.limit, -scale * row.weight, i)
    for kind in range(KINDS):
        if cursor[kind] != terms.start[kind + 1]:
            return False
        total = cursor[kind] - terms.start[kind]
        if rows.count or rows.weight or kind > ON_ARRIVAL:
            total = 0
            for i in range(terms.start[kind], cursor[kind]):
                total += terms.weight[i]
        terms.total[kind] = total
    return True


cdef bint _count_bare(const Rows* rows, Terms* terms) noexcept nogil:
    """`_count` for rows that have only an age and a flag. It declines any age that is not positive
    and finite. Such numbers are in the order of their bits, which are quicker to compare."""
    cdef const int64_t* bits = <const int64_t*>rows.time
    cdef int64_t least = INT64_MAX, first = INFINITE_BITS, last = 0, failures = 0, running
    cdef Py_ssize_t i
    for i in range(rows.n):
        running = -<int64_t>(rows.failed[i] == 0)
        least, last = min(least, bits[i]), max(last, bits[i])
        first = min(first, bits[i] | (running & INT64_MAX))
        failures += 1 + running
    if least <= 0 or last >= INFINITE_BITS:
        return False
    for i in range(KINDS):
        terms.start[i + 1] = failures if i < AFTER else rows.n
    terms.total[<int>DENSITY], terms.total[<int>AFTER] = failures, rows.n - failures
    terms.bounds, terms.mean_weight = Bounds(0, 0, failures, rows.n), 1
    memcpy(&terms.bounds.last_alive, &last, sizeof(double))
    memcpy(&terms.bounds.first_dead, &first, sizeof(double))
    terms.units, terms.failures = rows.n, failures
    return True


cdef bint _fill_bare(const Rows* rows, Terms* terms) noexcept nogil:
    cdef Py_ssize_t i, place, failed, failures = 0, first_running = terms.start[<int>AFTER]
    for i in range(rows.n):
        failed = rows.failed[i] != 0
        place = min(failures + (1 - failed) * (first_running + i - 2 * failures), rows.n)
        terms.age[place], terms.row[place], terms.weight[i] = rows.time[i], i, 1
        failures += failed
    return failures == first_running


cdef double position_of(const Terms* terms, double age) noexcept nogil:
    """Of an age in the caller's unit."""
    if terms.position == terms.age:
        return (age - terms.origin) / terms.unit
    passes.log_ratio(&age, 1, terms.unit, &age)
    return age


cdef double span_of(const Terms* terms, Py_ssize_t i) noexcept nogil:
    """The width of an interval, as a difference of positions."""
    return terms.width[i] if terms.position == terms.age else log1p(terms.width[i] / terms.age[i])


cdef double middle_of(const Terms* terms, Py_ssize_t i) noexcept nogil:
    """A typical position for a failed term. They are the first, up to start[AFTER]."""
    if i < terms.start[<int>BETWEEN]:
        return terms.position[i]
    if terms.position != terms.age and terms.width[i] < terms.age[i]:  # within 4% of half the span
        return terms.position[i] + terms.width[i] / (2 * terms.age[i] + terms.width[i])
    return terms.position[i] + min(span_of(terms, i), 1e3) / 2


cdef bint is_stopped_by_failures(const Terms* terms) noexcept nogil:
    """Whether the failures are exact, no row has a limit, and `stopped_by_failures` holds."""
    cdef const Py_ssize_t* start = terms.start
    if start[<int>AFTER] > start[<int>BY] or start[<int>SEEN_AFTER] > start[<int>ON_ARRIVAL]:
        return False
    return stopped_by_failures(terms.age, start[<int>BY], start[<int>ON_ARRIVAL])


cdef bint stops_others(const Terms* terms, const double* stress, Py_ssize_t columns) noexcept nogil:
    """Whether a unit was suspended at the last failure, and is at another stress than that one."""
    cdef Py_ssize_t i, c, last = 0
    for i in range(terms.start[<int>BY]):
        last = i if terms.age[i] > terms.age[last] else last
    for i in range(terms.start[<int>AFTER], terms.start[<int>ON_ARRIVAL]):
        for c in range(columns if terms.age[i] == terms.age[last] else 0):
            if stress[terms.row[i] * columns + c] != stress[terms.row[last] * columns + c]:
                return True
    return False


cdef void _choose_axis(const Model* model, Terms* terms) noexcept nogil:
    cdef Py_ssize_t i, n = terms.start[<int>AFTER]
    cdef double first = terms.bounds.first_dead, total = 0, half
    cdef double failed = failed_weight(terms)
    if n == 0:
        first, failed = terms.bounds.last_alive or 1, 1
    if model.law.threshold:
        for i in range(n):
            half = terms.width[i] / 2 if i >= terms.start[<int>BETWEEN] else 0
            total += terms.weight[i] / failed * fabs(terms.age[i] + half - first)
        terms.origin = first if isnan(model.fixed[model.own]) else model.fixed[model.own]
        terms.unit = total or first
    elif not model.log_axis:
        terms.origin, terms.unit = first, max(first, terms.bounds.last_alive)
    else:
        passes.log_ratio(terms.age, n, first, terms.position)
        for i in range(n):
            total += terms.weight[i] * middle_of(terms, i)
        half = exp(total / failed / 2)  # since the whole factor may overflow
        terms.origin, terms.unit = 0, min(first * half * half, 1e308)


cdef bint sort_rows(
    const Rows* rows, const Model* model, double* scratch, Terms* terms,
) noexcept nogil:
    """Fill `terms`, which points into `scratch`; false if a row is not valid."""
    cdef Py_ssize_t i, n, room
    cdef double origin, unit
    memset(terms, 0, sizeof(Terms))
    cdef bint bare = are_plain(rows) and not rows.count and _count_bare(rows, terms)
    if not (bare or _count(rows, terms)):
        return False
    if terms.start[<int>ON_ARRIVAL] < terms.start[<int>SEEN_BY] and not model.law.dead_on_arrival:
        return False
    n = terms.start[<int>KINDS]
    room = n + 1
    terms.age, terms.weight, terms.row = scratch, scratch + room, <Py_ssize_t*>scratch + 2 * room
    terms.position = scratch + 3 * room if model.log_axis and not model.law.threshold else terms.age
    if rows.upper or rows.limit:
        terms.width = scratch + 4 * room
    if not (_fill_bare(rows, terms) if bare else _fill(rows, terms)):
        return False
    terms.bounds.closed /= terms.mean_weight
    terms.bounds.from_new /= terms.mean_weight
    _choose_axis(model, terms)
    origin, unit = terms.origin, terms.unit
    for i in range(terms.start[<int>ON_ARRIVAL], terms.start[<int>SEEN_BY]):
        terms.age[i] = unit  # Any age will do, and zero has no log.
    if terms.position != terms.age:
        passes.log_ratio(terms.age, n, unit, terms.position)
    for i in range(n):
        terms.age[i] = (terms.age[i] - origin) / unit
    for i in range(n if terms.width else 0):
        terms.width[i] /= unit
    return True
