"""The bootstrap of a life fit."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import (
    as_count,
    as_probabilities,
    check_choice,
    interval_method,
    read_only,
)
from wearout._core._door._units import Unit
from wearout._core._errors import DataError, NoEstimateError
from wearout._core._lifetimes import Columns, Lifetimes, map_columns
from wearout._core._percentiles import covariance, limit_columns, percentile_interval, spread
from wearout._core._replication import check_memory, chunk_size, run_replicates
from wearout._core._result import Summary, Table, Timed, parameter_table
from wearout._core._types import Floats, Seed, Side, Values, Workers
from wearout.life import _bootstrap_kernel as kernel
from wearout.life._censoring import CONSTANT, STEPS, Censoring, Plan, plan_for
from wearout.life._distribution import Distribution
from wearout.life._families import DISTS, parameter
from wearout.life._model import Recipe

if TYPE_CHECKING:
    from wearout.life._fit import Fit

SCHEMES = {
    "parametric": "lifetimes drawn from the fit",
    "units": "units drawn with replacement",
    "weights": "fractional random weights",
}


class Bootstrap(Timed):
    """The resampled estimates of a fit, from `Fit.bootstrap`.

    Errors and intervals use the resamples that had an estimate. Intervals take `side`,
    `confidence_level` and `method`. The default, ``"pivot"``, is the bootstrap-t with sigma as
    the scale. Under the parametric scheme it is exact for complete data and for a test stopped at
    a failure. ``"bias_corrected"`` and ``"percentile"`` are too narrow with under about 25
    failures, and so is every method under the ``"weights"`` scheme.
    """

    __slots__ = ("_draws", "_failures", "_law", "_scheme")

    def __init__(self, law: Distribution, scheme: str, draws: Floats, failures: int) -> None:
        self._failures = failures
        self._law = law
        self._scheme = scheme
        self._draws = draws

    @property
    def _unit(self) -> Unit | None:
        return self._law._unit

    @property
    def scheme(self) -> str:
        """How the data were resampled."""
        return self._scheme

    @property
    def mu(self) -> Floats:
        """Each resample's estimate of mu; NaN if it had none."""
        return read_only(self._draws[0])

    @property
    def sigma(self) -> Floats:
        """Each resample's estimate of sigma; NaN if it had none."""
        return read_only(self._draws[1])

    @property
    def n_resamples(self) -> int:
        """The number of resamples drawn."""
        return len(self.mu)

    @property
    def n_unfitted(self) -> int:
        """The number of resamples that had no estimate."""
        return int(np.isnan(self.mu).sum())

    @property
    def params(self) -> dict[str, float]:
        """The original fit's parameters."""
        return self._law.params

    @property
    def std_errors(self) -> dict[str, float]:
        """The standard deviation of each parameter over the resamples."""
        return {name: spread(self._parameter(name)[0]) for name in self.params}

    @property
    def cov(self) -> Floats:
        """The covariance of `mu` and `sigma` over the resamples."""
        with np.errstate(all="ignore"):
            return covariance(self._kept(0).T - [self._law.mu, self._law.sigma])

    def quantile_std_error(self, p: ArrayLike) -> Values:
        """The standard error of the fit's `quantile(p)`."""
        return spread(self._quantile(p))

    def sf_std_error(self, t: ArrayLike) -> Values:
        """The standard error of the fit's `sf(t)`."""
        return spread(self._sf(t))

    def interval(
        self,
        name: str,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[float, float]:
        """A confidence interval (low, high) for a parameter, ``"mu"`` or ``"sigma"``."""
        check_choice("name", name, dict.fromkeys((*self.params, "mu", "sigma")))
        bounds = (-np.inf if name == "mu" else 0, np.inf)
        source, rule = self._source(method)
        return percentile_interval(*source._parameter(name), bounds, rule, side, confidence_level)

    def quantile_interval(
        self,
        p: ArrayLike,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[Values, Values]:
        """A confidence interval for the fit's `quantile(p)`."""
        estimate, bounds = self._law.quantile(p), (self._law.quantile(0), np.inf)
        source, rule = self._source(method)
        return percentile_interval(
            source._quantile(p), estimate, bounds, rule, side, confidence_level
        )

    def sf_interval(
        self,
        t: ArrayLike,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[Values, Values]:
        """A confidence interval for the fit's `sf(t)`."""
        estimate, (source, rule) = self._law.sf(t), self._source(method)
        return percentile_interval(source._sf(t), estimate, (0, 1), rule, side, confidence_level)

    def to_columns(self) -> Table:
        """A row for each resample, with its parameters."""
        with np.errstate(all="ignore"):
            return {name: parameter(name, self.mu, self.sigma) for name in self.params}

    def _source(self, method: str | None) -> tuple["Bootstrap", str]:
        """The draws whose order statistics are this method's limits, and the rule for the ranks.

        The pivots are (mu* - mu) / sigma* and sigma* / sigma. Each resample gives the law that
        would stand to the fit as the fit stands to that resample.
        """
        method = interval_method(method, ("pivot", "bias_corrected", "percentile"))
        if method != "pivot":
            return self, method
        law = self._law
        with np.errstate(all="ignore"):
            ratio = law.sigma / self.sigma
            draws = np.array([law.mu - (self.mu - law.mu) * ratio, law.sigma * ratio])
        return Bootstrap(law, self._scheme, draws, self._failures), "percentile"

    def _kept(self, dimensions: int) -> Floats:
        """mu and sigma where there was an estimate, with axes to broadcast over an argument."""
        kept: Floats = self._draws[:, ~np.isnan(self.mu)]
        return kept.reshape(kept.shape + (1,) * dimensions)

    def _parameter(self, name: str) -> tuple[Floats, float]:
        with np.errstate(all="ignore"):
            values = parameter(name, *self._kept(0))
        if name in self._law._model.fixed:
            return np.full_like(values, self.params[name]), self.params[name]
        return values, parameter(name, self._law.mu, self._law.sigma)

    def _quantile(self, p: ArrayLike) -> Floats:
        laws = Distribution(self._law._model, tuple(self._kept(as_probabilities("p", p).ndim)))
        return np.asarray(laws.quantile(p))

    def _sf(self, t: ArrayLike) -> Floats:
        laws = Distribution(self._law._model, tuple(self._kept(self._ages(t).ndim)))
        return np.asarray(laws.sf(t))

    def _contents(self) -> Mapping[str, Any]:
        names = (
            "scheme",
            "n_resamples",
            "n_unfitted",
            "params",
            "std_errors",
            "cov",
            "mu",
            "sigma",
        )
        return {name: getattr(self, name) for name in names}

    def _summary(self) -> Summary:
        limits, notes = limit_columns(self, self.n_resamples - self.n_unfitted, "pivot")
        if self.n_unfitted:
            notes.append(f"{self.n_unfitted:,} resamples had no estimate and are left out.")
        if self._failures < 20 and self.scheme != "parametric":
            notes.append("With so few failures this scheme's intervals are too narrow.")
        return Summary(
            f"Bootstrap of {self.n_resamples:,} resamples, by {SCHEMES[self.scheme]}",
            parameter_table(self.params, self.std_errors) | limits,
            notes,
        )


def _reverse_kaplan_meier(fit: "Fit") -> Plan:
    """The censoring's own product-limit law, with what is left over placed at infinity."""
    data = fit.data
    order = np.lexsort((~data.failed, data.time))  # failures leave before tied censorings
    count = data.count[order]
    at_risk = np.cumsum(count[::-1])[::-1]
    running = ~data.failed[order] & (count > 0)
    if not running.any():
        return Plan(CONSTANT, np.inf)
    followed = np.cumprod(1 - count[running] / at_risk[running])
    with np.errstate(divide="ignore"):
        steps = fit._standardize(data.time[order][running])
    return Plan(
        STEPS, steps=np.append(steps, np.inf), chances=-np.diff(followed, prepend=1, append=0)
    )


def _plan(fit: "Fit", censoring: Censoring | str | None) -> Plan:
    data = fit.data
    if censoring is None:
        return _reverse_kaplan_meier(fit)
    if isinstance(censoring, str):
        from wearout.life._fit import fit as fit_law

        check_choice("censoring", censoring, DISTS)
        removed = ~data.failed & (data.time > 0)
        try:
            law = fit_law(Lifetimes(data.time, failed=removed, count=data.count), censoring)
        except NoEstimateError as error:
            raise NoEstimateError(
                f"the censoring times admit no {censoring} fit: leave out censoring=, or give a "
                "design such as Censoring.at_time(t)"
            ) from error
        censoring = Censoring.from_distribution(law)
    return plan_for(censoring, fit, fit.n_units)


def _from_rows(
    generator: np.random.Generator,
    size: int,
    columns: Columns,
    weights: Floats | None,
    **options: Any,
) -> Floats:
    # Arrays that crossed a network may be unaligned.
    columns = map_columns(partial(np.require, requirements="A"), columns)
    weights = None if weights is None else np.require(weights, requirements="A")
    return kernel.from_rows(generator, size, columns=columns, weights=weights, **options)


def _one_failure_a_row(columns: Columns, weights: Floats | None) -> tuple[Columns, Floats | None]:
    time, failed, _, count, _ = columns
    if count is None:
        return columns, weights
    rows = np.arange(len(time)).repeat(np.where(failed, count, 1).astype(int))
    single = time[rows], failed[rows], None, np.where(failed, 1, count)[rows], None
    return single, None if weights is None else weights[rows]


def _choose_scheme(fit: "Fit", scheme: str | None, censoring: object) -> str:
    _, _, upper, _, entry = fit.data._columns
    simple = upper is None and entry is None and fit._weights is None
    if scheme is None:
        scheme = "parametric" if simple or censoring is not None else "weights"
    check_choice("scheme", scheme, SCHEMES)
    if scheme == "parametric" and not simple:
        raise DataError(
            "the parametric bootstrap cannot simulate inspections, delayed entry or a line's "
            "weights: use scheme='weights' or 'units'"
        )
    if scheme != "parametric" and censoring is not None:
        raise DataError(f"censoring belongs to the parametric scheme, not to {scheme!r}")
    return scheme


def bootstrap(
    fit: "Fit",
    n_resamples: int,
    scheme: str | None,
    censoring: Censoring | str | None,
    rng: Seed | None,
    workers: Workers,
    progress: bool,
) -> Bootstrap:
    if fit.is_bound:
        raise NoEstimateError("there are no failures to resample: use the exact fit.interval()")
    total = as_count("n_resamples", n_resamples, least=2)
    scheme = _choose_scheme(fit, scheme, censoring)
    check_memory(16 * total, f"{total:,} resamples", "ask for fewer")
    model, rows = fit._model, fit.n_units
    recipe: Recipe | None = model.recipe
    if recipe:
        recipe = recipe._replace(variance=0, fractional=scheme == "weights")
    function: Any
    if scheme == "parametric":
        check_memory(200 * rows, f"simulating {rows:,} units", "use scheme='weights' or 'units'")
        function = kernel.from_model
        arguments: tuple[Any, ...] = (model.specification, recipe, rows, _plan(fit, censoring))
    else:
        arguments = fit.data._columns, fit._weights
        if recipe and recipe.fractional:
            arguments = _one_failure_a_row(*arguments)
        options = {"specification": model.specification, "recipe": recipe, "units": rows}
        function = partial(_from_rows, fractional=scheme == "weights", **options)
        rows = max(len(fit.data), fit.n_failures if recipe else 0)

    draws = np.empty((2, total))

    def keep(span: slice, part: Floats) -> None:
        if scheme == "parametric":
            part = part * fit.sigma + [[fit.mu], [0]]
        draws[:, span] = part

    size = chunk_size(total, rows)
    run_replicates(
        function, arguments, keep, total, size, rng=rng, workers=workers, progress=progress
    )
    result = Bootstrap(Distribution(model, fit._numbers[:2]), scheme, draws, fit.n_failures)
    if result.n_unfitted > min(total - 2, total / 4):
        raise NoEstimateError(
            f"{result.n_unfitted:,} of {total:,} resamples had no estimate, and the rest would "
            "mislead: use the fit's own intervals, or scheme='weights'"
        )
    return result
