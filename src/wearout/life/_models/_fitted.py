"""The fit of one data set."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from wearout._core._checks import as_number, check_choice, interval_method
from wearout._core._data._columns import Columns
from wearout._core._data._lifetimes import Lifetimes
from wearout._core._door._units import converted
from wearout._core._errors import DataError, NoEstimateError
from wearout._core._result import Summary, counted
from wearout._core._types import Floats, Seed, Side, Workers
from wearout.life._families._distribution import Distribution
from wearout.life._families._model import METHODS, Model, get_model
from wearout.life._families._registry import DISTS
from wearout.life._inference._bootstrap import Bootstrap, bootstrap
from wearout.life._inference._estimated import EstimatedDistribution
from wearout.life._inference._estimator import Estimator
from wearout.life._inference._exact import ExactLimits, exposure, known_shape, why_not_exact
from wearout.life._inference._intervals import BEST
from wearout.life._inference._limits import INTERVAL_METHODS, Limits, Slice
from wearout.life._inference._profile_kernel import Profile
from wearout.life._inference._ratio import log_ratio_limits
from wearout.life._likelihood._loglik import Likelihood
from wearout.life._likelihood._status import CODES, error_for
from wearout.life._simulation._censoring import Censoring

WEIGHTED = "with weights the likelihood ratio is not chi-square: use 'adjusted' or 'wald'"


def why_refused(method: str, model: Model, columns: Columns) -> str:
    """Why a fit of these rows has no intervals by a method; nothing if it has."""
    if method == "exact":
        return why_not_exact(model, columns)
    if model.line and method != "wald":
        return "such intervals belong to maximum likelihood: use 'wald' or bootstrap()"
    return WEIGHTED if method == "likelihood_ratio" and columns[-1] is not None else ""


class Fit(EstimatedDistribution):
    """A fitted life distribution, from `life.fit`."""

    __slots__ = ("_data", "_weights")

    _borrows = False  # from other groups, as a pooled fit does

    def __init__(
        self,
        model: Model,
        numbers: tuple[float, ...],
        data: Lifetimes,
        weights: Floats | None = None,
    ) -> None:
        self._model = model
        self._numbers = numbers
        self._data = data
        self._weights = weights  # of a line's points

    @property
    def data(self) -> Lifetimes:
        """The data that were fitted."""
        return self._data

    @property
    def is_bound(self) -> bool:
        """True if there were no failures, so that the scale is a Weibayes lower bound."""
        return False

    def bootstrap(
        self,
        n_resamples: int = 2000,
        *,
        scheme: str | None = None,
        censoring: Censoring | str | None = None,
        rng: Seed | None = None,
        workers: Workers = None,
        progress: bool = False,
    ) -> Bootstrap:
        """Resample the data and refit them by the same method, for errors and intervals.

        Parameters
        ----------
        n_resamples : int
        scheme : {"parametric", "units", "weights"}, optional
            Draw lifetimes from the fit and censor them; draw units with replacement; or give
            each unit a fractional random weight, which keeps every failure in every resample.
            The last two understate the error when failures are few; do not use ``"weights"``
            with under about 25. The default is ``"parametric"``, or ``"weights"`` for interval
            data, truncation and weights.
        censoring : str or montecarlo.Censoring, optional
            For the parametric scheme: by default the reverse Kaplan-Meier curve; or the name of a
            distribution to fit to the censoring times; or a known design.
        rng : seed or numpy.random.Generator, optional
        workers, progress
            As in `fit_many`.

        Examples
        --------
        >>> import wearout as wo
        >>> boot = wo.life.fit(wo.datasets.generator_fan()).bootstrap(rng=1)
        >>> low, high = boot.quantile_interval(0.1)
        >>> 1000 < low < high < 7000
        True
        """
        if self.is_bound:
            raise NoEstimateError("there are no failures to resample: use the exact fit.interval()")
        if self._is_irregular():
            raise DataError(
                "the bootstrap fails for a threshold on its boundary: use fit.interval()"
            )
        if isinstance(censoring, str):
            censoring = _fitted_censoring(self._data, censoring)
        return bootstrap(
            self, self._data, self._weights, n_resamples, scheme, censoring, rng, workers, progress
        )

    def _against(self, other: "Fit", p: float) -> float:
        """Check the arguments of a ratio. Returns what turns the other's ages into this one's."""
        if not isinstance(other, Fit) or other is self or other.data is self.data:
            raise DataError("other must be a life fit of other units, such as fits.group(label)")
        if not 0 < as_number("p", p) < 1:
            raise DataError(f"p is {p:g}: give a fraction between 0 and 1, such as 0.1")
        for fit in (self, other):
            if fit.is_bound or not 0 < fit.quantile(p) < math.inf or fit._borrows:
                raise NoEstimateError(
                    "a ratio needs two fits with failures of their own and no pooling, whose "
                    "quantiles are finite and above zero"
                )
        return float(converted("other", 1.0, other._unit, self._unit))

    def quantile_ratio(self, other: "Fit", p: float = 0.1) -> float:
        """This fit's `quantile(p)` over that of another: by default, the ratio of their B10."""
        scale = self._against(other, p)
        return self.quantile(p) / (other.quantile(p) * scale)

    def quantile_ratio_interval(
        self,
        other: "Fit",
        p: float = 0.1,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[float, float]:
        """A confidence interval for `quantile_ratio`, for fits of different units. Each keeps its
        own shape. `method` is as in `quantile_interval`, and for plain fits is ``"adjusted"`` by
        default."""
        scale, ratio = self._against(other, p), self.quantile_ratio(other, p)
        if method is None:
            usable = (name for name in BEST if not (self._refusal(name) or other._refusal(name)))
            # With a wrapper, each of the hundred limits that this takes is a long search.
            wrapped = self._model.dist.wrappers or other._model.dist.wrappers
            method = "wald" if wrapped else next(usable, "wald")
        limits = log_ratio_limits(self, other, p, method, side, confidence_level)
        if np.isnan(limits).any():
            raise NoEstimateError(f"a fit has no {method} interval: use 'likelihood_ratio'")
        with np.errstate(over="ignore"):
            low, high = (np.exp(limits) / scale).tolist()
        return min(low, ratio), max(high, ratio)

    def _refusal(self, method: str) -> str:
        return why_refused(method, self._model, self._data._columns)

    @property
    def _remedy(self) -> str:
        if self._model.line:
            return "bootstrap()"
        return "method='adjusted'" if self._refusal("exact") else "method='exact'"

    def _limits(self, method: str, ndim: int) -> Limits:
        if method == "exact":
            return ExactLimits(self._model, self._data._columns, None, ndim)
        return super()._limits(method, ndim)

    def _likelihood(self) -> Likelihood:
        return Likelihood(self._model.specification, self._data._columns)

    def _profile(self, adjusted: bool = False, ndim: int = 0) -> Slice:
        likelihood = self._likelihood()
        return Slice(Profile(likelihood, [likelihood], 0, self._linked(), self._root, (), adjusted))

    def _points(self) -> tuple[Floats, Floats]:
        """The times and plotting positions that a line was fitted to; not for ``"mle"``."""
        return Estimator(self._model.specification, self._model.recipe).points(self._data._columns)

    def _contents(self) -> Mapping[str, Any]:
        return {**super()._contents(), "is_bound": self.is_bound}

    def _notes(self) -> list[str]:
        weighted = self._data._has("weight")
        return ["The rows are weighted, and the errors are the sandwich's."] * weighted

    def _summary(self) -> Summary:
        params, fixed = self.params, self._model.fixed
        errors = [
            "fixed" if name in fixed else "none" if math.isnan(error) else error
            for name, error in self.std_errors.items()
        ]
        correlation = f"correlation {self.correlation:.6g}, " if self._model.line else ""
        return Summary(
            f"{self._model.dist.heading} fit by {METHODS[self.method]}: "
            f"{counted(self.n_units, 'unit')}, {self.n_failures:,} failed",
            {"parameter": list(params), "estimate": list(params.values()), "std error": errors},
            [f"{correlation}log-likelihood {self.loglik:.6g}, AIC {self.aic:.6g}", *self._notes()],
        )


def _fitted_censoring(data: Lifetimes, dist: str) -> Censoring:
    check_choice("censoring", dist, DISTS)
    model, removed = get_model(dist), ~data.failed & (data.time > 0)
    ends = Lifetimes(data.time, failed=removed, count=data.count)
    status, record = Estimator(model.specification).fit(ends._columns)
    if status:
        raise NoEstimateError(
            f"the censoring times admit no {dist} fit: leave out censoring=, or give a design "
            "such as Censoring.at_time(t)"
        ) from error_for(status)
    return Censoring.from_distribution(Distribution(model, record))


class WeibayesBound(Fit):
    """No failures and a known shape. The scale is the 63.2% lower bound, not an estimate."""

    __slots__ = ()

    @property
    def is_bound(self) -> bool:
        return True

    def _method(self, method: str | None, *defaults: str) -> str:
        interval_method(method, INTERVAL_METHODS)
        return "exact"

    def _summary(self) -> Summary:
        params, name = self.params, "Weibayes" if self.fixed else "Exponential"
        return Summary(
            f"{name} lower bound: {counted(self.n_units, 'unit')}, none failed",
            {
                "parameter": list(params),
                "value": list(params.values()),
                "": ["fixed", "at least"][-len(params) :],
            },
            [
                "With no failures there is no estimate. The scale shown is its 63.2% lower bound;",
                f"the 95% lower bound is {self.interval('scale', side='lower')[0]:.6g}.",
            ],
        )


def weibayes(model: Model, data: Lifetimes) -> Fit:
    """The scale under which one failure was to be expected. The model has a `known_shape`."""
    if data._has("weight"):
        raise NoEstimateError("there are no failures, and the Weibayes bound takes no weights")
    shape, size = known_shape(model) or 1.0, len(model.dist.parameters)
    mu = exposure(data._columns, np.array([0, len(data)]), shape)[0][0]
    if not -744 < mu < 709.7:
        raise error_for(CODES["out_of_range" if mu > -np.inf else "no_failures"])
    root = (math.inf, *[0.0] * (size * size - 1))
    numbers = (*(math.exp(mu), shape)[:size], *root, 0.0, float(data.count.sum()), 0.0)
    return WeibayesBound(model, numbers, data)
