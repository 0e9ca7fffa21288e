"""The fit of one data set."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import log_ndtr, logsumexp

from wearout._core._checks import check_choice, interval_method
from wearout._core._errors import DataError, NoEstimateError
from wearout._core._lifetimes import Lifetimes
from wearout._core._result import Summary, counted
from wearout._core._types import Floats, Seed, Side, Values, Workers
from wearout.life._families._distribution import Distribution
from wearout.life._families._model import METHODS, Model, get_model
from wearout.life._families._registry import DISTS, Function
from wearout.life._inference._bootstrap import Bootstrap, bootstrap
from wearout.life._inference._estimated import EstimatedDistribution
from wearout.life._inference._estimator import Estimator
from wearout.life._inference._limits import INTERVAL_METHODS, Limits, Slice
from wearout.life._inference._profile_kernel import Profile
from wearout.life._likelihood._loglik import Likelihood
from wearout.life._likelihood._status import CODES, error_for
from wearout.life._simulation._censoring import Censoring

WEIGHTED = "with weights the likelihood ratio is not chi-square: use 'wald' or bootstrap()"


class Fit(EstimatedDistribution):
    """A fitted life distribution, from `life.fit`."""

    __slots__ = ("_data", "_weights")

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

    def _why_no_profile(self) -> str:
        if self._model.line:
            return (
                "likelihood-ratio intervals belong to maximum likelihood: use 'wald' or bootstrap()"
            )
        return WEIGHTED if self._data._has("weight") else ""

    def _likelihood(self) -> Likelihood:
        return Likelihood(self._model.specification, self._data._columns)

    def _profile(self) -> Slice:
        likelihood = self._likelihood()
        return Slice(Profile(likelihood, likelihood, 0, self._linked(), self._root))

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


class _ZeroFailureLimits(Limits):
    """The exact bound: the shortest life under which no failure has the stated probability."""

    def _bound(self, score: float) -> list[Values]:
        # The fit's own line expects one failure; the bound's expects -log(alpha).
        mu, log_sigma = self._linked
        return [mu - math.exp(log_sigma) * np.log(-log_ndtr(score)), log_sigma]

    def parameter(self, place: int, score: float) -> Values:
        return self._bound(score)[place]

    def quantile(self, odds: Floats, score: float) -> Values:
        return self._dist.evaluate(Function.QUANTILE, odds, self._bound(score))

    def odds(self, time: Floats, score: float) -> Values:
        return self._dist.evaluate(Function.ODDS, time, self._bound(-score))


class WeibayesBound(Fit):
    """No failures and a known shape. The scale is the 63.2% lower bound, not an estimate."""

    __slots__ = ()

    @property
    def is_bound(self) -> bool:
        return True

    def _scores(self, side: Side, confidence_level: float) -> tuple[float, float]:
        return super()._scores(side, confidence_level)[0], math.inf

    def _limits(self, method: str | None, ndim: int, default: str | None = None) -> Limits:
        interval_method(method, INTERVAL_METHODS)
        return _ZeroFailureLimits(self._model.dist, self._linked(), self._root)

    def _summary(self) -> Summary:
        params = self.params
        return Summary(
            f"Weibayes lower bound: {counted(self.n_units, 'unit')}, none failed",
            {"parameter": list(params), "value": list(params.values()), "": ["fixed", "at least"]},
            [
                "With no failures there is no estimate. The scale shown is its 63.2% lower bound;",
                f"the 95% lower bound is {self.interval('scale', side='lower')[0]:.6g}.",
            ],
        )


def weibayes(model: Model, data: Lifetimes) -> Fit:
    """scale^shape = sum of count (time^shape - entry^shape), summed in logarithms."""
    shape = model.fixed["shape"]
    seen = (data.time > data.entry) & (data.count > 0)
    if data._has("weight"):
        raise NoEstimateError("there are no failures, and the Weibayes bound takes no weights")
    if not seen.any():
        raise error_for(CODES["no_failures"])
    time, entry, count = data.time[seen], data.entry[seen], data.count[seen]
    with np.errstate(all="ignore"):
        share = -np.expm1(shape * np.log(entry / time))
        mu = float(logsumexp(shape * np.log(time), b=count * share)) / shape
        if not 0 < np.exp(mu) < np.inf:
            raise error_for(CODES["out_of_range"])
    numbers = (math.exp(mu), shape, math.inf, 0.0, 0.0, 0.0, 0.0, float(data.count.sum()), 0.0)
    return WeibayesBound(model, numbers, data)
