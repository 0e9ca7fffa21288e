"""Monte Carlo studies of the plan of an accelerated test."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logit

from wearout._core._checks import as_count, as_floats, as_numbers
from wearout._core._data._sets import DataSets
from wearout._core._errors import DataError
from wearout._core._replication import check_memory, chunk_size
from wearout._core._types import Floats, Indices, Seed, Side, Workers
from wearout.alt import Plan
from wearout.alt._regression import Lives, Problem, fit_sets, planned
from wearout.life._families import Function
from wearout.life._simulation import Censoring, Watch
from wearout.montecarlo._measures import measure
from wearout.montecarlo._study import Design, Study, checked_fractions, collect

_B10 = (0.1,)  # the default, which a plan's own quantile replaces


class _Test(NamedTuple):
    problem: Problem  # with a row of stresses for each unit
    watches: list[Watch]  # one for each level
    use: Floats
    params: dict[str, float]
    fractions: Floats
    ages: Floats  # the true quantiles
    options: dict[str, Any]  # of the intervals

    def run(self, generator: np.random.Generator, size: int) -> tuple[Floats, Indices]:
        """The estimates of the parameters and then of the quantiles' positions, by replicate; and
        how often the interval of each studied quantity held the truth."""
        levels = zip(*(watch.draw(generator, size) for watch in self.watches), strict=True)
        columns: Any = tuple(None if own[0] is None else np.hstack(own).ravel() for own in levels)
        starts = np.arange(size + 1) * len(self.problem.stresses.x)
        fits = fit_sets(self.problem, DataSets(None, columns, None, starts), False, 1)
        lives, held = Lives(fits, self.use), []
        for name, value in self.params.items():
            low, high = fits.interval(name, **self.options)
            held.append(np.count_nonzero((low <= value) & (value <= high)))
        low, high = lives.quantile_interval(self.fractions, **self.options)
        held += np.count_nonzero((low <= self.ages) & (self.ages <= high), axis=0).tolist()
        positions = lives._log(Function.QUANTILE, logit(self.fractions))
        return np.vstack([*fits.params.values(), positions.T]), np.array(held, np.intp)


def _for_each_level(name: str, given: Any, levels: int) -> list[Any]:
    each = list(given) if isinstance(given, list | tuple) else [given] * levels
    if len(each) != levels:
        raise DataError(
            f"{name} has {len(each)} entries: give one, or one for each of {levels} levels"
        )
    return each


def alt_study(
    truth: Any,
    *,
    stress: Any = None,
    n: ArrayLike | None = None,
    use: Any = None,
    coefficients: Mapping[str, float] | ArrayLike | None = None,
    relation: Any = None,
    dist: str | None = None,
    fixed: Mapping[str, float] | None = None,
    censoring: Censoring | Sequence[Censoring | None] | None = None,
    inspections: ArrayLike | None = None,
    replicates: int,
    quantiles: ArrayLike = _B10,
    interval: str = "wald",
    side: Side = "two-sided",
    confidence_level: float = 0.95,
    precision: str = "double",
    rng: Seed | None = None,
    workers: Workers = None,
    progress: bool = False,
) -> Study:
    """Simulate an accelerated test, and fit each outcome as `alt.fit` would.

    The result has the one method ``"mle"``. Its quantiles are those at the use condition, on the
    axis of mu: for a law of log time, an RMSE of 0.3 is an error by a factor of exp(0.3).

    Parameters
    ----------
    truth : alt.Plan, alt.Fit, or a life distribution
        A plan has its own truth, levels, units, use, censoring and quantile. Any that you give
        take their place, such as stresses that are rounded.
        Otherwise a regression, such as that of a pilot test; or planning values, as the life at
        `use` and `coefficients`.
    stress : array_like, table or dict of columns
        The levels of the test, with a row for each.
    n : int or array_like
        The units at every level, or at each.
    use : one condition
    coefficients : dict or array_like, optional
        With a life distribution, the coefficient of each column as in `alt.Fit.params`, such as
        ``{"activation_energy": 0.7}``.
    relation, dist, fixed : optional
        The model to fit, as in `alt.fit`; by default the truth's own. With a life distribution,
        `relation` is that of the truth too. Under another model only the quantiles are studied.
        With an `alt.Fit`, a list of relations is in the order of its stresses.
    censoring : Censoring, or one for each level, optional
        Each level is censored on its own, so a rate or a number of failures holds at each.
    inspections, replicates, quantiles, interval, side, confidence_level, precision
        As in `life_study`.
    rng, workers, progress
        Likewise.

    Examples
    --------
    >>> import wearout as wo
    >>> study = wo.montecarlo.alt_study(
    ...     wo.life.distribution("weibull", shape=2, scale=100_000),
    ...     coefficients={"activation_energy": 0.7},
    ...     relation="arrhenius",
    ...     use=55,
    ...     stress=[105, 125, 150],
    ...     n=[40, 20, 20],
    ...     censoring=wo.montecarlo.Censoring.at_time(3000),
    ...     replicates=20_000,
    ...     rng=1,
    ... )
    >>> round(study.rmse["mle"]["quantile_0.1"], 1)
    0.3
    """
    total = as_count("replicates", replicates)
    if isinstance(truth, Plan):
        ending = Censoring.at_time(truth.test_time) if truth.test_time < np.inf else None
        given: Any = stress, n, use, censoring, None if quantiles is _B10 else quantiles
        own: Any = truth.stress, truth.units, truth.use, ending, [truth.quantile]
        stress, n, use, censoring, quantiles = (
            b if a is None else a for a, b in zip(given, own, strict=True)
        )
        truth = truth._truth
    if stress is None or n is None or use is None:
        raise DataError("give stress, n and use, or a plan from alt.plan")
    fractions = checked_fractions(quantiles, interval, side, confidence_level)
    problem, lives, condition, life, params = planned(
        truth, stress, use, coefficients, relation, dist, fixed
    )
    model, levels = problem.model.in_precision(precision), problem.stresses
    units = [
        as_count("n", own) for own in _for_each_level("n", as_numbers("n", n).tolist(), len(lives))
    ]
    designs = _for_each_level("censoring", censoring, len(lives))
    check_memory(200 * sum(units), f"a test of {sum(units):,} units", "give a smaller n")
    marks = None if inspections is None else as_floats("inspections", inspections, life._unit)
    watches = [
        Watch.of(own, model, number, design, marks)
        for own, number, design in zip(lives, units, designs, strict=True)
    ]
    ages = life.quantile(fractions)
    with np.errstate(divide="ignore"):
        truths = np.append(list(params.values()), model.dist.position(ages))
    if not np.isfinite(truths).all():
        raise DataError("quantiles has a fraction whose true value is at no finite, positive age")
    problem = problem._replace(
        model=model, stresses=levels.rows(np.arange(len(lives)).repeat(units))
    )
    options = {"method": interval, "side": side, "confidence_level": float(confidence_level)}
    test = _Test(problem, watches, condition, params, fractions, ages, options)

    positions = [f"quantile_{p}" for p in fractions.tolist()]
    names = [*(c.about.name for c in problem.coefficients if c.about.name), *positions]
    check_memory(8 * len(names) * total, f"{total:,} replicates", "ask for fewer at a time")
    # The intervals of a chunk cost about as much as fitting a thousand small tests.
    size = chunk_size(total, sum(units) * model.cost) * (4 if interval == "wald" else 1)
    shape = 1, len(names), total
    estimates, covered = collect(
        test.run, (), shape, len(truths), size, rng=rng, workers=workers, progress=progress
    )

    studied = (*params, *positions)
    places = [names.index(name) for name in studied]
    measures = measure(estimates, lambda block: block[:, places] - truths[:, None], covered, 0)
    plan = {"stress": dict(zip(levels.names, levels.given.T, strict=True)), "units": units}
    plan |= {} if marks is None else {"inspections": marks}
    held = ", ".join(f"{name} at {value:g}" for name, value in problem.fixed.items())
    notes = [
        f"Units at the levels: {', '.join(map(str, units))}. Quantiles are at the use condition.",
        f"Relations fitted: {levels.described()}" + f"; holding {held}" * bool(held),
    ]
    ended = tuple(designs) if isinstance(censoring, Sequence) else censoring
    asked = interval, float(confidence_level), side
    design = Design(
        life, model.dist.name, sum(units), ended, ("mle",), studied, *asked, plan, notes
    )
    return Study(design, dict(zip(names, estimates.swapaxes(0, 1), strict=True)), measures)
