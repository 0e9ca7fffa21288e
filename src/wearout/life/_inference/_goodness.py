"""A test of a fitted distribution that holds under right censoring."""

import numpy as np

from wearout._core._data._columns import map_columns
from wearout._core._data._groups import sum_by
from wearout._core._data._lifetimes import Lifetimes
from wearout._core._data._ties import joined
from wearout._core._parallel import run_chunks
from wearout._core._test_result import TestResult, simulated_test
from wearout._core._types import Flags, Floats, Workers
from wearout.life._families._distribution import Drawn
from wearout.life._inference._estimated import EstimatedDistribution
from wearout.life._inference._estimator import Estimator
from wearout.life._nonparametric._kaplan_meier import kaplan_meier

_MOST_UNITS = 100_000
# Up to this many units, each resample draws them all.
_WHOLE_UNITS = 2000
# In a larger sample the statistic's distribution has all but reached its limit, which does not
# depend on the size. So a resample has about this many failures, and this many censoring ages.
_FAILURES, _COHORTS = 300, 100

_FLOATS = np.finfo(float)


def why_untestable(data: Lifetimes) -> str:
    if (data.failed & (data.lower < data.upper)).any() or data.entry.any():
        return "the test needs exact or right-censored times of units followed from new"
    if data._has("limit", "weight") or not data.upper.all():
        return "the test takes no limit, no weight and no failure at age zero"
    if data.count.sum() > _MOST_UNITS:
        return f"the test takes at most {_MOST_UNITS:,} units"
    return ""


def _statistic(spent: Floats, failed: Flags, seen: Floats, count: Floats) -> Floats:
    """Cramér-von Mises: failures seen less those expected, squared and summed over the failures.

    Rows are in order of age, and `spent` is each one's fitted cumulative hazard. A failed row is
    one unit.
    """
    later = count.sum(axis=-1, keepdims=True) - count.cumsum(axis=-1)
    expected = (spent * count).cumsum(axis=-1) + spent * later
    return ((seen - expected) ** 2 * failed).sum(axis=-1) / failed.sum(axis=-1) ** 2


def _every_unit(
    rng: np.random.Generator, size: int, fit: EstimatedDistribution, ends: Floats, chance: Floats
) -> tuple[Floats, Flags, None]:
    shape = size, fit.n_units
    life, end = fit.sample(shape, rng=rng), rng.choice(ends, shape, p=chance)
    return np.minimum(life, end), (life <= end) & (life < np.inf), None


def _failures_and_cohorts(
    rng: np.random.Generator, size: int, fit: EstimatedDistribution, ends: Floats, chance: Floats
) -> tuple[Floats, Flags, Floats]:
    """A row for each failure, and one with a count for the survivors at each censoring age."""
    units = min(fit.n_units, round(_FAILURES * fit.n_units / fit.n_failures))
    reach = fit.cdf(ends)
    # Cohorts have equal shares of the failures, and of the units too.
    share = (np.cumsum(chance * reach) / (chance @ reach) + np.cumsum(chance)) / 2
    cohort = np.unique(np.ceil(_COHORTS * share), return_inverse=True)[1]
    sizes = np.maximum(sum_by(cohort, chance), 1e-300)
    reach = (sum_by(cohort, chance * reach) / sizes).clip(0, 1)
    members = rng.multinomial(units, sizes / sizes.sum(), size)
    dead = rng.binomial(members, reach)
    failed = np.arange(max(dead.sum(axis=1).max(), 1)) < dead.sum(axis=1, keepdims=True)
    fraction = np.full(failed.shape, 0.5)  # for the rows that only fill up the batch
    fraction[failed] = np.tile(reach, size).repeat(dead.ravel()) * (1 - rng.random(dead.sum()))
    time = np.hstack([fit.quantile(fraction), np.tile(fit.quantile(reach), (size, 1))])
    count = np.hstack([failed, members - dead]).astype(float)
    time = np.where(
        count > 0, time, time.min(axis=1, keepdims=True, where=count > 0, initial=np.inf)
    )
    return time, np.hstack([failed, np.zeros(dead.shape, bool)]), count


def _simulate(
    fit: EstimatedDistribution, ends: Floats, chance: Floats, size: int, seed: list[int]
) -> Floats:
    draw = _every_unit if fit.n_units <= _WHOLE_UNITS else _failures_and_cohorts
    time, failed, count = draw(np.random.default_rng(seed), size, fit, ends, chance)
    order, dist = time.argsort(axis=1), fit._model.dist
    time, failed = np.take_along_axis(time, order, 1), np.take_along_axis(failed, order, 1)
    count = None if count is None else np.take_along_axis(count, order, 1)
    # On the plain axis a shift changes nothing, and keeps the ages positive.
    with np.errstate(all="ignore"):
        time = time if dist.log_axis else time - time[:, :1] + fit.sigma
    time = np.fmax(np.fmin(time, _FLOATS.max), _FLOATS.smallest_subnormal)
    batch = Lifetimes(time, failed=failed, count=count)
    starts = np.arange(size + 1) * time.shape[1]
    estimator = Estimator(fit._model.specification, in_full=False)
    table = estimator.fit_each(map_columns(np.ravel, batch._columns), None, starts)[0]
    fits = Drawn(fit._model, dist.linked(table)[..., None])
    with np.errstate(all="ignore"):
        return _statistic(fits._spent(time), failed, failed.cumsum(axis=1) - 0.5, batch.count)


def goodness_of_fit(
    fit: EstimatedDistribution,
    data: Lifetimes,
    resamples: int,
    seed: list[int],
    workers: Workers,
    progress: bool,
) -> TestResult:
    """Lives are drawn from the fit, and censoring from the reverse Kaplan-Meier curve."""
    ages, counts = joined(data.time), data.count.astype(np.intp)
    order = np.argsort(ages)
    units = np.repeat(order, counts[order])
    time, failed = ages[units], data.failed[units]
    # Tied failures stand at the middle of their step.
    seen = (np.searchsorted(time[failed], time) + np.searchsorted(time[failed], time, "right")) / 2
    statistic = float(_statistic(fit.cumulative_hazard(time), failed, seen, np.ones(len(time))))
    ends, chance = np.array([np.inf]), np.ones(1)
    if not failed.all():
        curve = kaplan_meier(Lifetimes(time, failed=~failed))
        last = time[-1] if curve.time[-1] == time[-1] else np.inf
        ends, chance = np.append(curve.time, last), np.append(curve.jump, curve.survival[-1])
    rows = len(time) if len(time) <= _WHOLE_UNITS else _FAILURES + _COHORTS
    size, draws = max(200_000 // (rows * fit._model.cost), 1), np.empty(resamples)

    def arguments(i: int) -> tuple[object, ...]:
        return fit, ends, chance, min(size, resamples - i * size), [*seed, i]

    def keep(i: int, part: Floats) -> None:
        draws[i * size : (i + 1) * size] = part

    run_chunks(
        _simulate, arguments, keep, -(-resamples // size), workers=workers, progress=progress
    )
    name = "Bootstrap Cramér-von Mises test"
    return simulated_test(name, f"life is {fit.dist}", statistic, draws)
