"""The bootstrap of a life fit."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logit

from wearout._core._checks import (
    as_count,
    as_probabilities,
    check_choice,
    interval_method,
    read_only,
)
from wearout._core._curve import curve
from wearout._core._data._columns import Columns, plain_columns
from wearout._core._data._lifetimes import Lifetimes
from wearout._core._door._units import Unit
from wearout._core._errors import DataError, NoEstimateError
from wearout._core._percentiles import covariance, limit_columns, percentile_interval, spread
from wearout._core._replication import check_memory, chunk_size, run_replicates
from wearout._core._result import Summary, Table, parameter_table
from wearout._core._types import Floats, Seed, Side, Values, Workers
from wearout.life._families._bounded import Bounded
from wearout.life._families._distribution import Distribution, Drawn
from wearout.life._families._model import Model, Recipe
from wearout.life._families._registry import Function
from wearout.life._inference._estimated import EstimatedDistribution
from wearout.life._inference._estimator import Estimator
from wearout.life._inference._replicates import replicate
from wearout.life._simulation._censoring import Censoring, like
from wearout.life._simulation._samples import Sampler
from wearout.life._simulation._simulator import Resampler
from wearout.life._simulation._watch import begins_early

SCHEMES = {
    "parametric": "lifetimes drawn from the fit",
    "units": "units drawn with replacement",
    "weights": "fractional random weights",
}


class Bootstrap(Bounded[float]):
    """The resampled estimates of a fit, from `Fit.bootstrap`.

    Errors and intervals use the resamples that had an estimate. Intervals take `side`,
    `confidence_level` and `method`. The default, ``"pivot"``, is the bootstrap-t with sigma as
    the scale. Under the parametric scheme it is exact for complete data and for a test stopped at
    a failure. ``"bias_corrected"`` and ``"percentile"`` are too narrow with under about 25
    failures, and so is every method under the ``"weights"`` scheme. A fit with a wrapper has no
    pivot, and its default is ``"bias_corrected"``.
    """

    __slots__ = ("_draws", "_failures", "_law", "_scheme")

    def __init__(self, law: Distribution, scheme: str, draws: Floats, failures: int) -> None:
        self._failures = failures
        self._law = law
        self._scheme = scheme
        self._draws = draws  # a row for each linked parameter, with NaN for no estimate

    @property
    def _unit(self) -> Unit | None:
        return self._law._unit

    @property
    def scheme(self) -> str:
        """How the data were resampled."""
        return self._scheme

    @property
    def mu(self) -> Floats:
        """Each resample's estimate of mu; NaN if it had none. None if the fit has no mu."""
        return self._named("mu", self._draws)

    @property
    def sigma(self) -> Floats:
        """Each resample's estimate of sigma, as for `mu`."""
        return self._named("sigma", self._draws)

    @property
    def n_resamples(self) -> int:
        """The number of resamples drawn."""
        return len(self._draws[0])

    @property
    def n_unfitted(self) -> int:
        """The number of resamples that had no estimate."""
        return int(np.isnan(self._draws[0]).sum())

    @property
    def params(self) -> dict[str, float]:
        """The original fit's parameters."""
        return self._law.params

    @property
    def std_errors(self) -> dict[str, float]:
        """The standard deviation of each parameter over the resamples."""
        return {name: spread(self._named(name, self._kept)) for name in self.params}

    @property
    def cov(self) -> Floats:
        """The covariance over the resamples, of what the fit's own `cov` is of."""
        names = self._law._model.dist.described_by
        with np.errstate(all="ignore"):
            moves = [self._named(name, self._kept) - self._law._named(name) for name in names]
            return np.atleast_2d(covariance(np.array(moves).T))

    @curve
    def quantile_std_error(self, p: ArrayLike) -> Values:
        """The standard error of the fit's `quantile(p)`."""
        return spread(self._quantile(p, False))

    @curve
    def sf_std_error(self, t: ArrayLike) -> Values:
        """The standard error of the fit's `sf(t)`."""
        return spread(self._sf(t, False))

    def interval(
        self,
        name: str,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[float, float]:
        """A confidence interval (low, high) for a parameter, ``"mu"`` or ``"sigma"``."""
        dist, (pivot, rule) = self._law._model.dist, self._method(method)
        check_choice("name", name, dict.fromkeys((*dist.quantities, *["sigma"] * dist.has_sigma)))
        bounds = np.sort(
            self._named(name, np.full((len(self._draws), 2), [-np.inf, np.inf]), False)
        )
        values = self._named(name, self._reflected() if pivot else self._kept)
        estimate = self._law._named(name)
        return percentile_interval(values, estimate, tuple(bounds), rule, side, confidence_level)

    def _curve_interval(
        self, function: Function, given: Floats, method: str | None, side: Side, level: float
    ) -> tuple[Any, Any]:
        law, (pivot, rule) = self._law, self._method(method)
        if function == Function.ODDS:
            drawn = self._sf(given, pivot)
            return percentile_interval(drawn, law.sf(given), (0, 1), rule, side, level)
        ages = -np.inf if law._model.dist.by_age else 0.0, np.inf
        if function == Function.QUANTILE:
            drawn = self._quantile(given, pivot)
            return percentile_interval(drawn, law.quantile(given), ages, rule, side, level)
        drawn = self._laws(self._reflected() if pivot else self._kept, 0).mean()
        return percentile_interval(drawn, law.mean(), ages, rule, side, level)

    def to_columns(self) -> Table:
        """A row for each resample, with its parameters."""
        return {name: self._named(name, self._draws).copy() for name in self.params}

    def _method(self, method: str | None) -> tuple[bool, str]:
        """Whether the limits are order statistics of pivots, and the rule for their ranks."""
        methods = ("pivot", "bias_corrected", "percentile")[bool(self._law._model.dist.wrappers) :]
        method = interval_method(method, methods)
        return method == "pivot", "percentile" if method == "pivot" else method

    @property
    def _kept(self) -> Floats:
        lost = np.isnan(self._draws[0])
        return self._draws.compress(~lost, axis=1) if lost.any() else self._draws

    @np.errstate(all="ignore")
    def _named(self, name: str, linked: Floats, held: bool = True) -> Values:
        """A parameter, mu or sigma, for each column; None if the law has none such."""
        dist, fixed = self._law._model.dist, self._law._model.fixed
        if name not in dist.quantities:
            return read_only(np.where(np.isnan(linked[0]), np.nan, 1.0)) if dist.has_sigma else None
        place, parameter = dist.quantities[name]
        if held and dist.parameters[place].name in fixed:
            return read_only(np.where(np.isnan(linked[0]), np.nan, self._law._named(name)))
        return read_only(np.asarray(parameter.natural(linked[place])))

    @np.errstate(all="ignore")
    def _reflected(self) -> Floats:
        """For each resample, the law that would stand to the fit as the fit stands to it.

        With mu and sigma, the pivots are (mu* - mu) / sigma* and sigma* / sigma.
        """
        centre = np.array(self._law._linked())[:, None]
        moves = self._kept - centre
        if self._law._model.dist.has_sigma and len(moves) > 1:
            moves[0] *= np.exp(-moves[1])
        return centre - moves

    def _laws(self, linked: Floats, ndim: int) -> Drawn:
        return Drawn(self._law._model, linked).some(slice(None), ndim)

    @np.errstate(all="ignore")
    def _through(self, function: Function, back: Function, argument: Floats) -> Values:
        """Pivots for any law: there and back by the fit, by a resample, and by the fit. For a
        quantile that is Q(F*(Q(p))), which with mu and sigma is the reflected law's."""
        dist, law = self._law._model.dist, self._law._linked()
        for linked, step in zip(
            (law, self._laws(self._kept, argument.ndim)._linked(), law),
            (function, back, function),
            strict=True,
        ):
            argument = dist.evaluate(step, argument, linked)
            argument = dist.time(argument) if step == Function.QUANTILE else argument
        return argument

    def _quantile(self, p: ArrayLike, pivot: bool) -> Floats:
        fraction = as_probabilities("p", p)
        if pivot and not self._law._model.dist.standard:
            return np.asarray(
                self._through(Function.QUANTILE, Function.ODDS, np.asarray(logit(fraction)))
            )
        return self._laws(self._reflected() if pivot else self._kept, fraction.ndim).quantile(
            fraction
        )

    def _sf(self, t: ArrayLike, pivot: bool) -> Floats:
        time = self._ages(t)
        if pivot and not self._law._model.dist.standard:
            return np.asarray(expit(-self._through(Function.ODDS, Function.QUANTILE, time)))
        return self._laws(self._reflected() if pivot else self._kept, time.ndim).sf(time)

    def _contents(self) -> Mapping[str, Any]:
        names = "scheme n_resamples n_unfitted params std_errors cov mu sigma"
        return {name: getattr(self, name) for name in names.split()}

    def _summary(self) -> Summary:
        kind = "pivot" if self._method(None)[0] else "bias-corrected"
        limits, notes = limit_columns(self, self.n_resamples - self.n_unfitted, kind)
        if self.n_unfitted:
            notes.append(f"{self.n_unfitted:,} resamples had no estimate and are left out.")
        if self._failures < 20 and self.scheme != "parametric":
            notes.append("With so few failures this scheme's intervals are too narrow.")
        return Summary(
            f"Bootstrap of {self.n_resamples:,} resamples, by {SCHEMES[self.scheme]}",
            parameter_table(self.params, self.std_errors) | limits,
            notes,
        )


def _from_model(
    generator: np.random.Generator, size: int, sampler: Sampler, recipe: Recipe | None
) -> Floats:
    estimator = Estimator(sampler.model.specification, recipe, in_full=False)
    source = sampler.source(generator, size)
    return sampler.restored(replicate(generator, size, source, [estimator])[0][0])


def _from_rows(
    generator: np.random.Generator,
    size: int,
    model: Model,
    recipe: Recipe | None,
    resampler: tuple[Columns, float, bool],
    weights: Floats | None,
) -> Floats:
    estimator = Estimator(model.specification, recipe, in_full=False)
    linked: Floats = replicate(generator, size, Resampler(*resampler), [estimator], weights)[0][0]
    return linked


def _one_failure_a_row(data: Lifetimes, weights: Floats | None) -> tuple[Columns, Floats | None]:
    if not data._has("count"):
        return data._columns, weights
    time, failed, count = data.time, data.failed, data.count
    rows = np.arange(len(time)).repeat(np.where(failed, count, 1).astype(int))
    single = plain_columns(time[rows], failed[rows], np.where(failed, 1, count)[rows])
    return single, None if weights is None else weights[rows]


def _choose_scheme(
    fit: Distribution, data: Lifetimes, weighted: bool, scheme: str | None, censoring: object
) -> str:
    simple = not (data._has("upper", "entry", "limit", "weight") or weighted)
    simple &= bool(fit._model.dist.standard) or not begins_early(fit, fit._model)
    if scheme is None:
        scheme = "parametric" if simple or censoring is not None else "weights"
    check_choice("scheme", scheme, SCHEMES)
    if scheme == "parametric" and not simple:
        raise DataError(
            "the parametric bootstrap cannot simulate inspections, delayed entry, limits, weights "
            "or ages below zero: use scheme='weights' or 'units'"
        )
    if scheme != "parametric" and censoring is not None:
        raise DataError(f"censoring belongs to the parametric scheme, not to {scheme!r}")
    return scheme


def bootstrap(
    fit: EstimatedDistribution,
    data: Lifetimes,
    weights: Floats | None,
    n_resamples: int,
    scheme: str | None,
    censoring: Censoring | None,
    rng: Seed | None,
    workers: Workers,
    progress: bool,
) -> Bootstrap:
    """`weights` are those of a line."""
    total = as_count("n_resamples", n_resamples, least=2)
    scheme = _choose_scheme(fit, data, weights is not None, scheme, censoring)
    model, rows, recipe = fit._model, fit.n_units, fit._model.recipe
    check_memory(8 * max(len(model.dist.names), 2) * total, f"{total:,} resamples", "ask for fewer")
    if recipe:
        recipe = recipe._replace(variance=0, fractional=scheme == "weights")
    function: Any = _from_model if scheme == "parametric" else _from_rows
    if scheme == "parametric":
        check_memory(200 * rows, f"simulating {rows:,} units", "use scheme='weights' or 'units'")
        design = like(data) if censoring is None else censoring
        arguments: tuple[Any, ...] = Sampler(fit._alone(), model, rows, design), recipe
    else:
        columns = data._columns
        if recipe and recipe.fractional:
            columns, weights = _one_failure_a_row(data, weights)
        arguments = model, recipe, (columns, rows, scheme == "weights"), weights
        rows = max(len(data), fit.n_failures if recipe else 0)

    draws = np.empty((len(model.dist.names), total))

    def keep(span: slice, part: Floats) -> None:
        draws[:, span] = part

    size = chunk_size(total, rows * model.cost)
    run_replicates(
        function, arguments, keep, total, size, rng=rng, workers=workers, progress=progress
    )
    result = Bootstrap(fit._alone(), scheme, draws, fit.n_failures)
    if result.n_unfitted > min(total - 2, total / 4):
        raise NoEstimateError(
            f"{result.n_unfitted:,} of {total:,} resamples had no estimate, and the rest would "
            "mislead: use the fit's own intervals, or scheme='weights'"
        )
    return result
