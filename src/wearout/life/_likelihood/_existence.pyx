"""Whether the likelihood has a finite maximum, as far as the data alone can tell.

For a log-concave law of z = b y - a and no truncation, the likelihood is concave in (a, b). So a
maximum exists unless it rises towards an edge, and `diagnose` settles that. With delayed entry
`diagnose` finds only the sure cases; a maximum must then also beat `highest_edge`. For any other
law it finds the cases that hold for all, and the search must recognise the rest.
"""

from libc.math cimport INFINITY, exp, expm1, fabs, isnan, log

from wearout._core._numeric._laws cimport AFTER, BETWEEN, BY, DENSITY, EXTREME, LOGISTIC
from wearout._core._numeric._newton cimport SMALL_WORK, maximize
from wearout._core._numeric._sort cimport are_tied
from wearout.life._likelihood._structs cimport (
    EARLY_LIFE_UNSEEN, NO_FAILURES, NO_SPREAD, NO_SURVIVORS, NO_TREND, OK, Model)
from wearout.life._likelihood._terms cimport Bounds, Terms, is_truncated, position_of, span_of

cdef struct Exposure:
    const Terms* terms
    double total


cdef double _sum(const Terms* terms, int kind) noexcept nogil:
    """Of weight times position."""
    cdef double total = 0
    cdef Py_ssize_t i
    for i in range(terms.start[kind], terms.start[kind + 1]):
        total += terms.weight[i] * terms.position[i]
    return total


cdef inline double _failed_at_location(const Model* model) noexcept nogil:
    return -expm1(-1.0) if model.standard == EXTREME else 0.5


cdef inline double _rounding(Likelihood likelihood) noexcept nogil:
    """Positions closer than this cannot be told apart."""
    return 1e-15 * (1 + fabs(likelihood.offset[0]) / likelihood.stretch[0])


cdef inline bint _bounds_meet(const Bounds* bounds) noexcept nogil:
    """Whether the last age at which a unit lived is the first by which one had failed."""
    return are_tied(
        min(bounds.last_alive, bounds.first_dead), max(bounds.last_alive, bounds.first_dead))


cdef bint _one_age_fits_all(Likelihood likelihood) noexcept nogil:
    """Whether a law with all its mass at one age is at least as likely as any other."""
    cdef const Terms* terms = &likelihood.terms
    cdef const Bounds* bounds = &terms.bounds
    cdef double y = likelihood.held[0], slack = _rounding(likelihood)
    if not isnan(y):
        if bounds.last_alive > 0 and position_of(terms, bounds.last_alive) > y + slack:
            return False
        return bounds.first_dead == INFINITY or y - slack <= position_of(terms, bounds.first_dead)
    if _bounds_meet(bounds):
        return terms.total[<int>DENSITY] > 0 or terms.total[<int>SEEN_AFTER] == 0
    return bounds.last_alive < bounds.first_dead


cdef bint _rises_with_age(Likelihood likelihood) noexcept nogil:
    """For units inspected once: whether the likelihood rises as b leaves zero."""
    cdef const Terms* terms = &likelihood.terms
    cdef double dead = terms.total[<int>BY], alive = terms.total[<int>AFTER], y = likelihood.held[0]
    cdef double p = _failed_at_location(&likelihood.model), slack = 8 * _rounding(likelihood)
    if isnan(y):
        return _sum(terms, BY) / dead - _sum(terms, AFTER) / alive > slack
    return (
        (_sum(terms, BY) - dead * y) / p - (_sum(terms, AFTER) - alive * y) / (1 - p)
        > (dead + alive) * slack)


cdef Status diagnose(Likelihood likelihood) noexcept nogil:
    cdef const Terms* terms = &likelihood.terms
    cdef const Model* model = &likelihood.model
    cdef bint free = isnan(likelihood.held[0])
    if free and terms.bounds.first_dead == INFINITY:
        return NO_FAILURES
    if free and terms.bounds.last_alive == 0:
        return NO_SURVIVORS
    if likelihood.stress or model.own == 1 or not isnan(likelihood.held[1]):
        return OK
    if (free or model.standard) and _one_age_fits_all(likelihood):
        return NO_SPREAD
    if model.family.standard and (free or model.standard) and terms.bounds.closed == 0:
        if not (is_truncated(terms) or model.law.threshold):
            return OK if _rises_with_age(likelihood) else NO_TREND
    return OK


cdef double _constant_hazard(
    void* problem, const double* log_rate, double* gradient, double* information, double* noise,
) noexcept nogil:
    """The limit of the log-likelihood of positions, when their hazard is constant after entry."""
    cdef const Exposure* exposure = <const Exposure*>problem
    cdef const Terms* terms = exposure.terms
    cdef double rate = exp(log_rate[0]), expected = rate * exposure.total, x, mass, slope
    cdef double value = terms.total[<int>DENSITY] * log_rate[0] - expected
    cdef Py_ssize_t i
    gradient[0] = terms.total[<int>DENSITY] - expected
    information[0] = expected
    for i in range(terms.start[<int>BETWEEN], terms.start[<int>AFTER]):
        x = rate * span_of(terms, i)
        if x < 700:
            mass = -expm1(-x)
            slope = x * exp(-x) / mass
            value += terms.weight[i] * log(mass)
            gradient[0] += terms.weight[i] * slope
            information[0] += terms.weight[i] * slope * (slope + x - 1)
    noise[0] = 4e-15 * (fabs(value) + expected)
    return value


cdef double long_ago_limit(Likelihood likelihood) noexcept nogil:
    """The highest limit of the likelihood as mu falls without bound.

    Units that entered late then lie in the law's far upper tail, where the hazard tends to a
    constant: b for the logistic family, and any value for the others as b tends to zero.
    """
    cdef const Terms* terms = &likelihood.terms
    cdef const Model* model = &likelihood.model
    cdef double work[SMALL_WORK]
    cdef double log_rate, value, variance
    if terms.bounds.from_new > 0 or not isnan(model.mu) or not is_log_concave(likelihood):
        return -INFINITY
    cdef double exact = _sum(terms, DENSITY)
    cdef Exposure exposure = Exposure(
        terms, exact + _sum(terms, BETWEEN) + _sum(terms, AFTER) + _sum(terms, SEEN_AFTER))
    if not isnan(model.sigma):
        if model.standard != LOGISTIC:
            return -INFINITY
        log_rate = -likelihood.held[1]
        value = _constant_hazard(&exposure, &log_rate, work, work + 1, work + 2)
    elif terms.bounds.closed == 0:
        return 0
    else:
        log_rate = log(terms.bounds.closed / exposure.total)
        maximize(_constant_hazard, &exposure, 1, &log_rate, &value, &variance, work)
    return value - exact * model.log_axis  # as a density of age


cdef double _coin(double dead, double alive, double p) noexcept nogil:
    return (dead * log(p) if dead > 0 else 0) + (alive * log(1 - p) if alive > 0 else 0)


cdef inline void _raise_edge(Edge* edge, double value, Status reason) noexcept nogil:
    """On a ridge that joins two edges, the later and plainer reason wins."""
    if value > edge.value - 1e-9 * (1 + fabs(value)):
        edge[0] = Edge(max(value, edge.value), reason)


cdef Edge highest_edge(Likelihood likelihood) noexcept nogil:
    cdef const Terms* terms = &likelihood.terms
    cdef Edge edge = Edge(long_ago_limit(likelihood), EARLY_LIFE_UNSEEN)
    cdef bint free = isnan(likelihood.model.mu)
    cdef double dead = terms.total[<int>BY], alive = terms.bounds.from_new, p, then, slack
    cdef Py_ssize_t i
    if not isnan(likelihood.model.sigma) or not is_log_concave(likelihood):
        return edge
    if terms.bounds.closed == 0:
        # As b tends to zero, a fixed fraction is dead at every age.
        p = dead / (dead + alive) if free else _failed_at_location(&likelihood.model)
        _raise_edge(&edge, _coin(dead, alive, p), NO_TREND)
    if free and _bounds_meet(&terms.bounds):
        # As b grows, all units die just before or just after that age.
        then = (terms.bounds.first_dead - terms.origin) / terms.unit
        dead, alive, slack = 0, 0, 1e-13 * terms.bounds.first_dead / terms.unit
        for i in range(terms.start[<int>BY], terms.start[<int>AFTER + 1]):
            if fabs(terms.age[i] - then) < slack:
                dead += terms.weight[i] * (i < terms.start[<int>BETWEEN])
                alive += terms.weight[i] * (i >= terms.start[<int>BETWEEN])
            elif terms.start[<int>BETWEEN] <= i < terms.start[<int>AFTER]:
                dead += terms.weight[i] * (fabs(terms.age[i] + terms.width[i] - then) < slack)
        _raise_edge(&edge, _coin(dead, alive, dead / (dead + alive)), NO_SPREAD)
    return edge
