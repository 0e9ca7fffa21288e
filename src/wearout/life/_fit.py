"""Fitting one data set."""

import math
from collections.abc import Mapping
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, logsumexp

from wearout._core._checks import interval_method, is_word
from wearout._core._errors import DataError
from wearout._core._lifetimes import Lifetimes, with_row_order
from wearout._core._result import Summary, counted
from wearout._core._types import Floats, Seed, Side, Values, Workers
from wearout.life._bootstrap import Bootstrap, bootstrap
from wearout.life._censoring import Censoring
from wearout.life._defective import DefectiveFit, fit_defective
from wearout.life._estimated import EstimatedDistribution, Limits
from wearout.life._estimator import Estimator
from wearout.life._extended import ExtendedFit
from wearout.life._mle_kernel import fit_one
from wearout.life._model import METHODS, Model, check_for_line, get_line, model_and_data
from wearout.life._profile import INTERVAL_METHODS, ProfileLimits
from wearout.life._profile_kernel import Profile
from wearout.life._status import NO_FAILURES, OUT_OF_RANGE, error_for
from wearout.life._threshold import ThresholdFit, fit_threshold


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
        self._weights = weights
        self._model = model
        self._numbers = numbers
        self._data = data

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
            data, delayed entry and a line with its own weights.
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
        return bootstrap(self, n_resamples, scheme, censoring, rng, workers, progress)

    def _limits(self, method: str | None) -> Limits:
        interval_method(method, INTERVAL_METHODS)
        if self._model.line and method == "likelihood_ratio":
            raise DataError(
                "likelihood-ratio intervals belong to maximum likelihood: use 'wald' or bootstrap()"
            )
        if method == "wald" or self._model.line:
            return Limits(self)
        profile = Profile(self._data._columns, self._model.specification, self._numbers)
        return ProfileLimits(self, profile)

    def _points(self) -> tuple[Floats, Floats]:
        """The times and plotting positions that a line was fitted to; not for ``"mle"``."""
        return Estimator(self._model.specification, self._model.recipe).points(self._data._columns)

    def _contents(self) -> Mapping[str, Any]:
        return {**super()._contents(), "is_bound": self.is_bound}

    def _summary(self) -> Summary:
        params, fixed = self.params, self._model.fixed
        errors = ["fixed" if name in fixed else error for name, error in self.std_errors.items()]
        correlation = f"correlation {self.correlation:.6g}, " if self._model.line else ""
        return Summary(
            f"{self.dist.capitalize()} fit by {METHODS[self.method]}: "
            f"{counted(self.n_units, 'unit')}, {self.n_failures:,} failed",
            {"parameter": list(params), "estimate": list(params.values()), "std error": errors},
            [f"{correlation}log-likelihood {self.loglik:.6g}, AIC {self.aic:.6g}"],
        )


class _ZeroFailureLimits(Limits):
    """The exact bound: the shortest life under which no failure has the stated probability."""

    def scores(self, side: Side, confidence_level: float) -> tuple[float, float]:
        return super().scores(side, confidence_level)[0], math.inf

    def quantile(self, z: Floats, score: float) -> Values:
        # The fit's own line expects one failure; the bound's expects -log(alpha).
        return np.full(z.shape, -np.log(-log_ndtr(score)))

    def z(self, z: Values, time: Floats, score: float) -> Values:
        return -self.quantile(z, -score)


class WeibayesBound(Fit):
    """No failures and a known shape. The scale is the 63.2% lower bound, not an estimate."""

    __slots__ = ()

    @property
    def is_bound(self) -> bool:
        return True

    def _limits(self, method: str | None) -> Limits:
        interval_method(method, INTERVAL_METHODS)
        return _ZeroFailureLimits(self)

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


def _weibayes(model: Model, data: Lifetimes) -> Fit:
    """scale^shape = sum of count (time^shape - entry^shape), summed in logarithms."""
    shape = model.fixed["shape"]
    seen = (data.time > data.entry) & (data.count > 0)
    if not seen.any():
        raise error_for(NO_FAILURES)
    time, entry, count = data.time[seen], data.entry[seen], data.count[seen]
    with np.errstate(all="ignore"):
        share = -np.expm1(shape * np.log(entry / time))
        mu = float(logsumexp(shape * np.log(time), b=count * share)) / shape
        if not 0 < np.exp(mu) < np.inf:
            raise error_for(OUT_OF_RANGE)
    numbers = (mu, 1 / shape, math.inf, 0.0, 0.0, 0.0, float(data.count.sum()), 0.0)
    return WeibayesBound(model, numbers, data)


def _fit_extended(
    model: Model, data: Lifetimes, threshold: bool, defective: bool, plain: bool
) -> ExtendedFit:
    for name, value in (("threshold", threshold), ("defective", defective)):
        if not isinstance(value, bool | np.bool_):
            raise DataError(f"{name} is {value!r}: give True to estimate it, or False")
    if threshold and defective:
        raise DataError("threshold and defective cannot be fitted together: choose one")
    if model.fixed or not plain:
        raise DataError(
            f"{'threshold' if threshold else 'defective'}=True is fitted by maximum likelihood "
            "with no parameter held: leave out method, fixed and the options of a line"
        )
    return fit_threshold(model, data) if threshold else fit_defective(model, data)


@overload
def fit(
    data: Lifetimes | ArrayLike,
    dist: str = ...,
    *,
    threshold: Literal[False] = ...,
    defective: Literal[False] = ...,
    method: str = ...,
    fixed: Mapping[str, float] | None = ...,
    positions: str | None = ...,
    regress: str | None = ...,
    weights: ArrayLike | None = ...,
    covariance: str | None = ...,
) -> Fit: ...
@overload
def fit(
    data: Lifetimes | ArrayLike, dist: str = ..., *, threshold: Literal[True]
) -> ThresholdFit: ...
@overload
def fit(
    data: Lifetimes | ArrayLike, dist: str = ..., *, defective: Literal[True]
) -> DefectiveFit: ...
@overload
def fit(
    data: Lifetimes | ArrayLike,
    dist: str = ...,
    *,
    threshold: bool = ...,
    defective: bool = ...,
    method: str = ...,
    fixed: Mapping[str, float] | None = ...,
) -> Fit | ExtendedFit: ...
def fit(
    data: Lifetimes | ArrayLike,
    dist: str = "weibull",
    *,
    method: str = "mle",
    fixed: Mapping[str, float] | None = None,
    threshold: bool = False,
    defective: bool = False,
    positions: str | None = None,
    regress: str | None = None,
    weights: ArrayLike | None = None,
    covariance: str | None = None,
) -> Fit | ExtendedFit:
    """Fit a life distribution.

    Parameters
    ----------
    data : Lifetimes, scipy.stats.CensoredData or array_like of failure times
        Any mix of exact, right-, left- and interval-censored rows, with counts and entry ages.
    dist : str
        ``"weibull"``, ``"lognormal"``, ``"loglogistic"``, ``"exponential"``, ``"normal"``,
        ``"logistic"`` or ``"gumbel"``; see `distribution` for their parameters.
    method : {"mle", "ols", "mls", "rsd"}
        Maximum likelihood, or a line through the probability plot: by least squares, by least
        squares weighted by the Kaplan-Meier jumps, or with the ratio of standard deviations as
        its slope. The lines take exact and right-censored rows of units followed from new.
    fixed : dict, optional
        Parameters to hold, such as ``{"shape": 2}``. With no failures, a Weibull of fixed shape
        gives the Weibayes lower bound, and `is_bound` is true.
    threshold : bool
        Also estimate an age before which no unit fails, for a Weibull, lognormal or loglogistic.
        The estimate is the likelihood's local maximum, and may be negative.
    defective : bool
        Also estimate the `fraction` of units that can ever fail. This and `threshold` exclude
        each other, `fixed`, the lines and entry ages.
    positions : {"kaplan_meier", "johnson_benard"}, optional
        A line's plotting positions: by default the midpoints of the Kaplan-Meier jumps.
        Johnson's adjusted ranks with Benard's formula give Minitab's line.
    regress : {"time", "quantile"}, optional
        A line's dependent variable: by default time, or its logarithm.
    weights : array_like, optional
        For ``"ols"`` and ``"rsd"``, the weight of each row's failures in the line.
    covariance : {"integral", "sum"}, optional
        The form of a line's large-sample covariance. The integral needs equal weights, and is
        then the default.

    Returns
    -------
    Fit, ThresholdFit or DefectiveFit
        The distribution (`sf`, `quantile`, ...), with `params`, `std_errors` and intervals.

    Raises
    ------
    NoEstimateError
        If the likelihood has no finite maximum. The message says why.

    Examples
    --------
    >>> import wearout as wo
    >>> fit = wo.life.fit(wo.datasets.generator_fan())
    >>> round(fit.params["shape"], 3)
    1.058
    >>> [round(hours) for hours in fit.quantile_interval(0.1)]
    [1420, 5662]
    """
    plain = is_word(method, "mle") and positions is regress is weights is covariance is None
    given = data if weights is None else with_row_order(data, weights=weights)
    model, data = model_and_data(dist, fixed, given)
    if threshold or defective:
        return _fit_extended(model, data, threshold, defective, plain)
    if plain:
        return fit_model(model, data)
    line = get_line(method, positions, regress, covariance, weights is not None)
    return fit_model(model._replace(line=line), data, check_for_line(data, weights))


def fit_model(model: Model, data: Lifetimes, weights: Floats | None = None) -> Fit:
    if model.line:
        estimator = Estimator(model.specification, model.recipe, with_loglik=True)
        table, codes = estimator.fit_each(data._columns, weights, np.array([0, len(data)]))
        if codes[0]:
            raise error_for(codes[0])
        return Fit(model, tuple(table[:, 0].tolist()), data, weights)
    status, numbers = fit_one(data._columns, model.specification)
    if not status:
        return Fit(model, numbers, data)
    if status == NO_FAILURES and model.dist.name == "weibull" and "shape" in model.fixed:
        return _weibayes(model, data)
    raise error_for(status)
