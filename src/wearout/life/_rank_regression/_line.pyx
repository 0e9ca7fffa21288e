"""Lines through a probability plot.

From "Graphical Estimators from Probability Plots with Right Censored Data". A count of d failures
is d successive points, which keeps (i - 0.5) / N when nothing is censored.
"""

from libc.math cimport INFINITY, copysign, exp, isfinite, isnan, log, sqrt
from libc.stdint cimport uint64_t
from scipy.special.cython_special cimport ndtri

from wearout._core._numeric._laws cimport EXTREME, LOGISTIC, Standard
from wearout._core._numeric._simd cimport passes
from wearout._core._numeric._sort cimport are_tied, key_of, sort_ages, sort_few_ages, time_of
from wearout.life._fast._estimate cimport LOG_ROOT_2PI, in_range
from wearout.life._likelihood._structs cimport (
    FALLING_LINE, INVALID, OK, OUT_OF_RANGE, TOO_FEW_FAILURES)
from wearout.life._rank_regression._line_variance cimport variance_by_integral, variance_by_sum


cdef void _split_units(const uint64_t* keys, Py_ssize_t n, Paper* paper) noexcept nogil:
    """For rows of one unit each. Writes to both lists, so as not to branch on the flag."""
    cdef Py_ssize_t i, points = 0, cuts = 0
    cdef double at_risk = n
    cdef uint64_t key
    for i in range(n):
        key = keys[i]
        paper.y[points] = paper.cut[cuts] = time_of(key)
        paper.at_risk[points] = paper.cut_share[cuts] = at_risk
        points, cuts, at_risk = points + (~key & 1), cuts + (key & 1), at_risk - 1
    for i in range(cuts):
        paper.cut_share[i] = 1 / paper.cut_share[i]
    for i in range(points):
        paper.mass[i] = paper.weight[i] = 1
    paper.points, paper.cuts, paper.units = points, cuts, n


cdef void _level_ties(Paper* paper) noexcept nogil:
    """Tied failures share their weights, since their order on the paper is arbitrary."""
    cdef Py_ssize_t i, first = 0, last
    cdef double weight = 0, mass = 0
    for last in range(paper.points):
        weight += paper.weight[last]
        mass += paper.mass[last]
        if last + 1 == paper.points or not are_tied(paper.y[last], paper.y[last + 1]):
            for i in range(first, last + 1):
                paper.weight[i] = paper.mass[i] * (weight / mass)
            first, weight, mass = last + 1, 0, 0


cdef bint _split_rows(
    const Rows* rows, const double* weights, bint fractional, Paper* paper,
) noexcept nogil:
    """Going from the last row, so that the numbers at risk are sums and not differences."""
    cdef Py_ssize_t i, points = 0, cuts = 0
    cdef double count, at_risk = 0, mass
    cdef Item item
    for i in range(rows.n):
        count = rows.count[i] if rows.count else 1
        if not 0 <= count < INFINITY:
            return False
        if not rows.failed[i]:
            cuts += count > 0
        elif fractional:
            points += count > 0
        else:
            points += <Py_ssize_t>min(count, paper.capacity)
    if points >= paper.capacity:
        return False
    paper.points, paper.cuts = points, cuts
    for i in reversed(range(rows.n)):
        item = paper.items[i]
        count = rows.count[item.row] if rows.count else 1
        if item.key & 1 and count > 0 and cuts > 0:
            at_risk += count
            cuts -= 1
            paper.cut[cuts], paper.cut_share[cuts] = time_of(item.key), count / at_risk
        mass = count if fractional else 1
        while not item.key & 1 and count > 0 and points > 0:
            at_risk += mass
            count -= mass
            points -= 1
            paper.y[points], paper.at_risk[points] = time_of(item.key), at_risk
            paper.mass[points] = mass
            paper.weight[points] = mass * (weights[item.row] if weights else 1)
    paper.units = at_risk
    if weights:
        _level_ties(paper)
    return points == 0 and cuts == 0


cdef bint _split(
    const Rows* rows, const double* weights, bint fractional, Paper* paper,
) noexcept nogil:
    """Put the rows in order, as points and as censorings. False if one is not valid."""
    cdef uint64_t* keys = <uint64_t*>(paper.items + rows.n)
    cdef bint valid = True, bare = not (rows.count or weights)
    cdef Py_ssize_t i
    if not (bare and sort_few_ages(rows.time, rows.failed, rows.n, keys)):
        for i in range(rows.n):
            valid &= (rows.time[i] < INFINITY) & ((rows.time[i] > 0) | (
                (rows.time[i] == 0) & (rows.failed[i] == 0)))
            paper.items[i] = Item(key_of(rows.time[i], rows.failed[i]), i)
        sort_ages(paper.items, paper.items + rows.n, rows.n)
        if not bare:
            return _split_rows(rows, weights, fractional, paper) and valid
        for i in range(rows.n):
            keys[i] = paper.items[i].key
    _split_units(keys, rows.n, paper)
    return valid


cdef void _place(const Recipe* recipe, Paper* paper) noexcept nogil:
    """Plotting positions in `p`, and their complements in `x`, each without a subtraction."""
    cdef double alive = 1, dead = 0, jump, unranked = paper.units + 1, rank = 0, share, ahead
    cdef Py_ssize_t i
    for i in range(paper.points):
        share = paper.mass[i] / paper.at_risk[i]
        jump = alive * share
        alive *= 1 - share
        paper.p[i], paper.x[i] = dead + jump / 2, alive + jump / 2
        dead += jump
        if recipe.jump_weights:
            paper.weight[i] = jump
    if recipe.johnson:
        for i in range(paper.points):
            share = unranked / (paper.at_risk[i] + 1)
            ahead = share * (paper.mass[i] + 1) / 2
            paper.p[i] = (rank + ahead - 0.3) / (paper.units + 0.4)
            paper.x[i] = (unranked - ahead - 0.3) / (paper.units + 0.4)
            rank += share * paper.mass[i]
            unranked -= share * paper.mass[i]


cdef void _quantiles(
    Standard standard, const double* failed, double* z, double* hazard, Py_ssize_t n,
) noexcept nogil:
    """`z` comes in as the complements of `failed`, and goes out as their quantiles. A
    probability travels with its complement, to keep both tails."""
    cdef Py_ssize_t i
    cdef double p, x
    if standard == EXTREME:
        passes.log_ratio(z, n, 1, hazard)
        for i in range(n):
            p = failed[i]
            # Under 1e-4 the series for -log(1 - p) is the more exact.
            hazard[i] = -hazard[i] if p > 1e-4 else p * (1 + p * (0.5 + p / 3))
        passes.log_ratio(hazard, n, 1, z)
    elif standard == LOGISTIC:
        for i in range(n):
            hazard[i] = failed[i]
            z[i] = failed[i] / z[i]
        passes.log_ratio(z, n, 1, z)
    else:
        for i in range(n):
            x = copysign(ndtri(min(failed[i], z[i])), failed[i] - z[i])
            hazard[i] = exp(-0.5 * x * x - LOG_ROOT_2PI) / z[i]
            z[i] = x


cdef Status plot_points(
    const Rows* rows, const double* weights, const Model* model, const Recipe* recipe,
    Paper* paper, Estimate* out,
) noexcept nogil:
    """Fill the paper, with positions still as times, and count the units into `out`."""
    cdef Py_ssize_t first = 0, last
    if not _split(rows, weights, recipe.fractional, paper):
        return INVALID
    out.units, out.failures = paper.units, paper.points
    last = paper.points - 1
    while first < last and not paper.weight[first] > 0:
        first += 1
    while first < last and not paper.weight[last] > 0:
        last -= 1
    if last <= first or are_tied(paper.y[first], paper.y[last]):
        return TOO_FEW_FAILURES
    paper.origin = paper.y[last]
    _place(recipe, paper)
    _quantiles(model.standard, paper.p, paper.x, paper.hazard, paper.points)
    return OK


cdef void _to_axis(bint log_axis, double origin, double* y, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    cdef double scale = 1 / origin
    if log_axis:
        passes.log_ratio(y, n, origin, y)
    elif scale < 1e290 and origin < 1e290:
        for i in range(n):
            y[i] = (y[i] - origin) * scale
    else:
        for i in range(n):
            y[i] = (y[i] - origin) / origin


cdef Status fit_line(
    const Model* model, const Recipe* recipe, const Table* table, Paper* paper, Estimate* out,
) noexcept nogil:
    """Weighted least squares on a filled paper. Sets all of `out` but the counts and loglik."""
    cdef Py_ssize_t i
    cdef double total = 0, x = 0, y = 0, xx = 0, xy = 0, yy = 0, dx, dy, spread, slope, intercept
    cdef double unit = 1 if model.log_axis else paper.origin
    cdef double base = log(paper.origin) if model.log_axis else paper.origin
    cdef double held = (model.mu - base) / unit
    _to_axis(model.log_axis, paper.origin, paper.y, paper.points)
    for i in range(paper.points):
        total += paper.weight[i]
        x += paper.weight[i] * paper.x[i]
        y += paper.weight[i] * paper.y[i]
    x, y = x / total, y / total
    for i in range(paper.points):
        dx, dy = paper.x[i] - x, paper.y[i] - y
        xx += paper.weight[i] * dx * dx
        xy += paper.weight[i] * dx * dy
        yy += paper.weight[i] * dy * dy
    out.correlation = min(xy / (sqrt(xx) * sqrt(yy)), 1)
    spread = xx / total
    if not isnan(held):
        # The line goes through (0, mu) in place of the means.
        xx += total * x * x
        xy += total * x * (y - held)
        yy += total * (y - held) * (y - held)
    if not isnan(model.sigma):
        slope = model.sigma / unit
    elif not xy > 0:
        return FALLING_LINE
    elif recipe.slope == RATIO_OF_SDS:
        slope = sqrt(yy / xx)
    else:
        slope = xy / xx if recipe.slope == TIME_ON_QUANTILE else yy / xy
    intercept = y - slope * x if isnan(held) else held
    out.mu = base + unit * intercept if isnan(held) else model.mu
    out.sigma = unit * slope if isnan(model.sigma) else model.sigma
    out.v11 = out.v12 = out.v22 = 0
    if recipe.variance == BY_SUM:
        variance_by_sum(model, paper, total, x, spread, out)
    elif recipe.variance == BY_INTEGRAL:
        for i in range(paper.cuts):
            paper.cut[i] = max(paper.cut[i], 5e-324)
        _to_axis(model.log_axis, paper.origin, paper.cut, paper.cuts)
        variance_by_integral(model, paper, table, intercept, slope, out)
    return OK if isfinite(out.correlation) and in_range(model, out) else OUT_OF_RANGE
