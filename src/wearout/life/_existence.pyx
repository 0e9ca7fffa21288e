"""Whether the likelihood has a finite maximum.

Without delayed entry it is concave in (a, b), so a maximum exists unless it rises towards an
edge, and `diagnose` settles that from the data. With delayed entry `diagnose` finds only the
sure cases; a maximum must then also beat `highest_edge`.
"""

from libc.math cimport INFINITY, exp, expm1, fabs, isnan, log

from wearout._core._newton cimport SMALL_WORK, maximize
from wearout._core._simd cimport EXTREME, LOGISTIC
from wearout._core._sort cimport are_tied
from wearout.life._likelihood cimport Bounds, position
from wearout.life._structs cimport (
    EARLY_LIFE_UNSEEN, NO_FAILURES, NO_SPREAD, NO_SURVIVORS, NO_TREND, OK)

cdef struct Exposure:
    const Sample* sample
    double total


cdef inline double _held_location(const Sample* sample) noexcept nogil:
    return (sample.model.mu - sample.axis.base) / sample.axis.unit


cdef inline double _failed_at_location(const Sample* sample) noexcept nogil:
    return -expm1(-1.0) if sample.model.family == EXTREME else 0.5


cdef inline double _rounding(const Sample* sample) noexcept nogil:
    """Positions closer than this cannot be told apart."""
    return 1e-15 * (1 + fabs(sample.axis.base) / sample.axis.unit)


cdef inline bint _bounds_meet(const Bounds* bounds) noexcept nogil:
    """Whether the last age at which a unit lived is the first by which one had failed."""
    return are_tied(
        min(bounds.last_alive, bounds.first_dead), max(bounds.last_alive, bounds.first_dead))


cdef bint _one_age_fits_all(const Sample* sample) noexcept nogil:
    """Whether a law with all its mass at one age is at least as likely as any other."""
    cdef const Bounds* bounds = &sample.bounds
    cdef double y
    if not isnan(sample.model.mu):
        y = _held_location(sample)
        return (
            (bounds.last_alive == 0 or position(sample, bounds.last_alive) <= y + _rounding(sample))
            and y - _rounding(sample) <= position(sample, bounds.first_dead)
        )
    if _bounds_meet(bounds):
        return sample.exact.n > 0 or not sample.truncated
    return bounds.last_alive < bounds.first_dead


cdef bint _rises_with_age(const Sample* sample) noexcept nogil:
    """For units inspected once: whether the likelihood rises as b leaves zero."""
    cdef double dead = sample.interval.total, alive = sample.running.total, y, p, slope, size
    if isnan(sample.model.mu):
        slope = sample.interval.sum / dead - sample.running.sum / alive
        size = 1
    else:
        y = _held_location(sample)
        p = _failed_at_location(sample)
        slope = (sample.interval.sum - dead * y) / p - (sample.running.sum - alive * y) / (1 - p)
        size = dead + alive
    return slope > 8 * size * _rounding(sample)


cdef Status diagnose(const Sample* sample) noexcept nogil:
    if isnan(sample.model.mu):
        if sample.bounds.first_dead == INFINITY:
            return NO_FAILURES
        if sample.bounds.last_alive == 0:
            return NO_SURVIVORS
    if isnan(sample.model.sigma):
        if _one_age_fits_all(sample):
            return NO_SPREAD
        if sample.bounds.closed == 0 and not sample.truncated and not _rises_with_age(sample):
            return NO_TREND
    return OK


cdef double _constant_hazard(
    void* problem, const double* log_rate, double* gradient, double* information, double* noise,
) noexcept nogil:
    """The log-likelihood when the hazard on the fitting axis is constant after entry."""
    cdef const Exposure* exposure = <const Exposure*>problem
    cdef const Sample* sample = exposure.sample
    cdef double rate = exp(log_rate[0]), expected = rate * exposure.total, x, mass, slope, weight
    cdef double value = sample.exact.total * log_rate[0] - expected
    cdef Py_ssize_t i
    gradient[0] = sample.exact.total - expected
    information[0] = expected
    for i in range(sample.interval.n):
        x = rate * fabs(sample.width[i])
        if x < 700:
            weight = sample.interval.weight[i]
            mass = -expm1(-x)
            slope = x * exp(-x) / mass
            value += weight * log(mass)
            gradient[0] += weight * slope
            information[0] += weight * slope * (slope + x - 1)
    noise[0] = 4e-15 * (fabs(value) + expected)
    return value


cdef double long_ago_limit(const Sample* sample) noexcept nogil:
    """The highest limit of the likelihood as mu falls without bound.

    Units that entered late then lie in the law's far upper tail, where the hazard tends to a
    constant: b for the logistic family, and any value for the others as b tends to zero.
    """
    cdef Exposure exposure = Exposure(
        sample, sample.exact.sum + sample.running.sum - sample.entry.sum)
    cdef double work[SMALL_WORK]
    cdef double log_rate, value, variance
    cdef Py_ssize_t i
    if sample.bounds.from_new > 0 or not isnan(sample.model.mu):
        return -INFINITY
    for i in range(sample.interval.n):
        if 0 < sample.width[i] < INFINITY:
            exposure.total += sample.interval.weight[i] * (sample.interval.y[i] - sample.width[i])
    if not isnan(sample.model.sigma):
        if sample.model.family != LOGISTIC:
            return -INFINITY
        log_rate = log(sample.axis.unit / sample.model.sigma)
        return _constant_hazard(&exposure, &log_rate, work, work + 1, work + 2)
    if sample.bounds.closed == 0:
        return 0
    log_rate = log(sample.bounds.closed / exposure.total)
    maximize(_constant_hazard, &exposure, 1, &log_rate, &value, &variance, work)
    return value


cdef double _coin(double dead, double alive, double p) noexcept nogil:
    return (dead * log(p) if dead > 0 else 0) + (alive * log(1 - p) if alive > 0 else 0)


cdef inline void _raise_edge(Edge* edge, double value, Status reason) noexcept nogil:
    """On a ridge that joins two edges, the later and plainer reason wins."""
    if value > edge.value - 1e-9 * (1 + fabs(value)):
        edge[0] = Edge(max(value, edge.value), reason)


cdef Edge highest_edge(const Sample* sample) noexcept nogil:
    cdef const Bounds* bounds = &sample.bounds
    cdef Edge edge = Edge(long_ago_limit(sample), EARLY_LIFE_UNSEEN)
    cdef bint free = isnan(sample.model.mu)
    cdef double dead = sample.interval.total, alive = bounds.from_new, p
    if not isnan(sample.model.sigma):
        return edge
    if bounds.closed == 0:
        # As b tends to zero, a fixed fraction is dead at every age.
        p = dead / (dead + alive) if free else _failed_at_location(sample)
        _raise_edge(&edge, _coin(dead, alive, p), NO_TREND)
    if free and _bounds_meet(bounds):
        # As b grows, all units die just before or just after that age.
        p = bounds.dead_then / (bounds.dead_then + bounds.alive_then)
        _raise_edge(&edge, _coin(bounds.dead_then, bounds.alive_then, p), NO_SPREAD)
    return edge
