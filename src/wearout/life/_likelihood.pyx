"""The location-scale likelihood of any mix of rows, and its maxima along lines."""

from libc.math cimport INFINITY, exp, fabs, isfinite, log, log1p, sqrt
from libc.string cimport memset

from wearout._core._newton cimport INFEASIBLE, SMALL_WORK, maximize
from wearout._core._simd cimport LOGISTIC, passes
from wearout.life._structs cimport log_jacobian

cdef struct Row:
    double lower, upper, weight, entry

cdef struct Line:
    const Sample* sample
    double a, b, along_a, along_b


cdef inline Row _row(const Rows* rows, Py_ssize_t i) noexcept nogil:
    cdef Row row = Row(rows.time[i], INFINITY, 1, 0)
    if rows.upper:
        row.upper = rows.upper[i]
    elif rows.failed[i]:
        row.upper = row.lower
    if rows.count:
        row.weight = rows.count[i]
    if rows.entry:
        row.entry = rows.entry[i]
        if row.lower == 0:
            row.lower = row.entry
    return row


cdef inline void _append(Part* part, double value, double weight) noexcept nogil:
    part.y[part.n] = value
    part.weight[part.n] = weight
    part.n += 1
    part.total += weight


cdef inline void _note_bounds(Bounds* bounds, Row row) noexcept nogil:
    if row.lower > row.entry:
        if row.entry == 0:
            bounds.from_new += row.weight
        if row.lower >= bounds.last_alive:
            bounds.alive_then = row.weight + bounds.alive_then * (row.lower == bounds.last_alive)
            bounds.last_alive = row.lower
    if row.upper <= bounds.first_dead and row.upper < INFINITY:
        bounds.dead_then = row.weight + bounds.dead_then * (row.upper == bounds.first_dead)
        bounds.first_dead = row.upper
    if row.lower > 0 and row.upper < INFINITY:
        bounds.closed += row.weight


cdef double _sort_rows(const Rows* rows, double* scratch, Sample* sample) noexcept nogil:
    """Copy the times into the parts. Returns the largest, or -1 if a row is not valid."""
    cdef Py_ssize_t i, n = rows.n
    cdef double largest = 0
    cdef Row row
    cdef Part* exact = &sample.exact
    cdef Part* running = &sample.running
    # Exact rows fill the front of two arrays and running rows the back, so that both can be
    # read as one part when no row is of another kind.
    exact.y, exact.weight = scratch, scratch + n
    running.y, running.weight = scratch + n, scratch + 2 * n
    scratch += 2 * n
    if rows.upper:
        sample.interval.y, sample.interval.weight = scratch, scratch + n
        sample.width = scratch + 2 * n
        scratch += 3 * n
    if rows.entry:
        sample.entry.y, sample.entry.weight = scratch, scratch + n
    for i in range(n):
        row = _row(rows, i)
        if not (
            0 <= row.entry <= row.lower <= row.upper and row.entry < row.upper
            and row.lower < INFINITY and 0 <= row.weight < INFINITY
        ):
            return -1
        sample.units += row.weight
        if row.weight == 0 or (row.upper == INFINITY and row.lower == row.entry):
            continue
        _note_bounds(&sample.bounds, row)
        largest = max(largest, row.upper if row.upper < INFINITY else row.lower)
        if row.upper == INFINITY:
            running.y -= 1
            running.weight -= 1
            running.y[0], running.weight[0] = row.lower, row.weight
            running.n += 1
            running.total += row.weight
        elif row.upper == row.lower:
            _append(exact, row.lower, row.weight)
        else:
            # An interval that starts at entry cancels its own term for entry, exactly.
            sample.width[sample.interval.n] = row.lower if row.lower > row.entry else -row.lower
            _append(&sample.interval, row.upper, row.weight)
        sample.truncated |= row.entry > 0
        if 0 < row.entry < row.lower:
            _append(&sample.entry, row.entry, row.weight)
    for i in range(running.n):
        exact.y[exact.n + i], exact.weight[exact.n + i] = running.y[i], running.weight[i]
    running.y, running.weight = exact.y + exact.n, exact.weight + exact.n
    return largest


cdef void _to_axis(Sample* sample, Part* part, double origin) noexcept nogil:
    cdef Py_ssize_t i
    if sample.model.log_axis:
        passes.log_ratio(part.y, part.n, origin, part.y)
    else:
        for i in range(part.n):
            part.y[i] = (part.y[i] - origin) / sample.axis.unit


cdef void _shift(Part* part, double centre) noexcept nogil:
    cdef Py_ssize_t i
    cdef double total = 0, top = -INFINITY
    for i in range(part.n):
        part.y[i] -= centre
        total += part.weight[i] * part.y[i]
        top = max(top, part.y[i])
    part.sum, part.top = total, top


cdef inline double _width(const Sample* sample, double lower, double upper) noexcept nogil:
    if lower == 0:
        return INFINITY
    if not sample.model.log_axis:
        return (upper - lower) / sample.axis.unit
    return log1p((upper - lower) / lower) if upper < 1e100 * lower else log(upper) - log(lower)


cdef inline double _middle(const Sample* sample, Py_ssize_t i) noexcept nogil:
    cdef double width = fabs(sample.width[i])
    return sample.interval.y[i] - (width / 2 if width < INFINITY else 0)


cdef bint prepare(
    const Rows* rows, const Model* model, double* scratch, Sample* sample,
) noexcept nogil:
    """Fill `sample`, which points into `scratch`; false if a row is not valid."""
    cdef Py_ssize_t i
    cdef double largest, origin, width, failures, centre = 0, squares = 0
    cdef Part* exact = &sample.exact
    cdef Part* interval = &sample.interval
    cdef Part* parts[4]
    parts[:] = [exact, interval, &sample.running, &sample.entry]

    memset(sample, 0, sizeof(Sample))
    sample.model = model[0]
    sample.bounds.first_dead = INFINITY
    largest = _sort_rows(rows, scratch, sample)
    if largest < 0:
        return False
    largest = largest if largest > 0 else 1
    origin = min(sample.bounds.first_dead, largest)
    sample.axis.unit = 1 if model.log_axis else max(sample.bounds.last_alive, origin)
    for i in range(interval.n):
        width = _width(sample, fabs(sample.width[i]), interval.y[i])
        sample.width[i] = -width if sample.width[i] < 0 else width
    for i in range(4):
        _to_axis(sample, parts[i], origin)

    failures = max(exact.total + interval.total, 1e-300)
    for i in range(exact.n):
        centre += exact.weight[i] * exact.y[i]
    for i in range(interval.n):
        centre += interval.weight[i] * _middle(sample, i)
    centre /= failures
    sample.axis.base = (log(origin) if model.log_axis else origin) + sample.axis.unit * centre
    for i in range(4):
        _shift(parts[i], centre)
    for i in range(exact.n):
        squares += exact.weight[i] * exact.y[i] * exact.y[i]
    sample.squares = squares
    for i in range(interval.n):
        squares += interval.weight[i] * _middle(sample, i) * _middle(sample, i)
    sample.spread = sqrt(squares / failures)
    sample.jacobian = log_jacobian(model, sample.axis, exact.total, exact.sum)

    sample.tail = sample.running
    if model.family != NORMAL:
        sample.tail = Part(
            exact.n + sample.running.n, exact.y, exact.weight, 0, 0,
            max(exact.top, sample.running.top))
    if model.family == LOGISTIC:
        for i in range(exact.n):
            exact.weight[i] *= 2
    return True


cdef double position(const Sample* sample, double time) noexcept nogil:
    return ((log(time) if sample.model.log_axis else time) - sample.axis.base) / sample.axis.unit


cdef double _add(Sums* sums, const Sums* part, double sign) noexcept nogil:
    """Add a part's sums, and return the size of its value."""
    cdef int k
    sums.value += sign * part.value
    for k in range(2):
        sums.first[k] += sign * part.first[k]
    for k in range(3):
        sums.second[k] += sign * part.second[k]
    return fabs(part.value)


cdef double _add_log_sf(
    Family family, const Part* rows, double a, double b, double sign, Sums* sums,
) noexcept nogil:
    cdef Sums part
    cdef double powers[5]
    if rows.n == 0:
        return 0
    if family == EXTREME:
        passes.power_sums(rows.y, rows.weight, rows.n, 0, rows.top, b, False, powers)
        sign *= -exp(b * rows.top - a)
        part.value = part.first[0] = part.second[0] = powers[0]
        part.first[1] = part.second[1] = powers[1]
        part.second[2] = powers[2]
    else:
        passes.tail_sums(family, rows.y, rows.weight, NULL, rows.n, a, b, False, &part)
    return fabs(sign) * _add(sums, &part, sign)


cdef double loglik(
    void* problem, const double* x, double* gradient, double* information, double* noise,
) noexcept nogil:
    """The log-likelihood of y at x = (a, b), as an objective for the Newton driver."""
    cdef const Sample* sample = <const Sample*>problem
    cdef Family family = sample.model.family
    cdef double a = x[0], b = x[1], r = sample.exact.total, size, stretch
    cdef Sums sums, part
    if not b > 0:
        return -INFINITY
    memset(&sums, 0, sizeof(Sums))
    add_exact(family, r, sample.exact.sum, sample.squares, a, b, &sums)
    stretch = r * log(b)
    size = fabs(sums.value) + fabs(stretch) + r
    size += _add_log_sf(family, &sample.tail, a, b, 1, &sums)
    size += _add_log_sf(family, &sample.entry, a, b, -1, &sums)
    if sample.interval.n:
        passes.interval_sums(
            family, sample.interval.y, sample.width, sample.interval.weight, sample.interval.n,
            a, b, &part)
        # A normal interval just too wide for the midpoint rule is good to 1e-13.
        size += _add(&sums, &part, 1) + 30 * sample.interval.total
    # Each term carries the rounding of its z, which grows with a.
    noise[0] = 4e-15 * (size + fabs(a) * (r + sample.interval.total))
    gradient[0] = -sums.first[0]
    gradient[1] = sums.first[1] + r / b
    information[0] = -sums.second[0]
    information[1] = information[2] = sums.second[1]
    information[3] = r / (b * b) - sums.second[2]
    return sums.value + stretch


cdef double _on_line(
    void* problem, const double* t, double* gradient, double* information, double* noise,
) noexcept nogil:
    cdef const Line* line = <const Line*>problem
    cdef double u = line.along_a, v = line.along_b, value
    cdef double[2] x = [line.a + t[0] * u, line.b + t[0] * v], g = [0, 0]
    cdef double[4] h = [0, 0, 0, 0]
    value = loglik(<void*>line.sample, x, g, h, noise)
    gradient[0] = g[0] * u + g[1] * v
    information[0] = h[0] * u * u + 2 * h[1] * u * v + h[3] * v * v
    return value


cdef Outcome maximize_a(
    const Sample* sample, double* x, double* value, double* variance,
) noexcept nogil:
    """Maximise over a at the b of x = (a, b), from its a. `variance` is that of a."""
    cdef Line line = Line(sample, 0, x[1], 1, 0)
    cdef double work[SMALL_WORK]
    cdef double start = x[0]
    cdef Outcome outcome = maximize(_on_line, &line, 1, x, value, variance, work)
    if outcome == INFEASIBLE or value[0] < -1e100:
        x[0] = max(start, least_a(sample, x[1]))
        outcome = maximize(_on_line, &line, 1, x, value, variance, work)
    return outcome


cdef Outcome maximize_through(
    const Sample* sample, double y, double z, double* x, double* value, double* variance,
) noexcept nogil:
    """Maximise over the models that put position y at z, from the b of x = (a, b).

    `variance` is that of b.
    """
    cdef double work[SMALL_WORK]
    cdef double t = 1, b = x[1]
    cdef Line line
    cdef Outcome outcome
    # Only exp(z) can overflow at the start. A smaller b pulls every row's z towards the given
    # one; if that is itself too large, a larger b pushes the rows before y below it.
    for _ in range(40):
        line = Line(sample, -z, 0, b * y, b)
        t = 1
        outcome = maximize(_on_line, &line, 1, &t, value, variance, work)
        if outcome != INFEASIBLE or not isfinite(b):
            break
        b = b / 16 if z < 100 else b * 2
    x[1] = t * line.along_b
    x[0] = x[1] * y - z
    variance[0] *= line.along_b * line.along_b
    return outcome
