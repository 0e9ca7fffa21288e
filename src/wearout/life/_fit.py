"""Fitting one data set."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, logsumexp

from wearout._core._checks import check_choice
from wearout._core._lifetimes import Lifetimes, one_data_set
from wearout._core._result import Summary, counted
from wearout._core._types import Floats, Side, Values
from wearout.life._distribution import Distribution
from wearout.life._estimated import Estimated, Limits
from wearout.life._mle_kernel import fit_one
from wearout.life._model import Model, get_model
from wearout.life._profile import ProfileLimits
from wearout.life._status import NO_FAILURES, OUT_OF_RANGE, error_for

METHODS = ("mle",)
INTERVAL_METHODS = ("likelihood_ratio", "wald")


class Fit(Estimated, Distribution):
    """A fitted life distribution, from `life.fit`."""

    __slots__ = ("_data",)

    def __init__(self, model: Model, numbers: tuple[float, ...], data: Lifetimes) -> None:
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

    def _limits(self, method: str | None) -> Limits:
        if method is not None:
            check_choice("method", method, INTERVAL_METHODS)
        return Limits(self) if method == "wald" else ProfileLimits(self, self._data)

    def _contents(self) -> Mapping[str, Any]:
        return {**super()._contents(), "is_bound": self.is_bound}

    def _summary(self) -> Summary:
        params, fixed = self.params, self._model.fixed
        errors = ["fixed" if name in fixed else error for name, error in self.std_errors.items()]
        return Summary(
            f"{self.dist.capitalize()} fit by maximum likelihood: "
            f"{counted(self.n_units, 'unit')}, {self.n_failures:,} failed",
            {"parameter": list(params), "estimate": list(params.values()), "std error": errors},
            [f"log-likelihood {self.loglik:.6g}, AIC {self.aic:.6g}"],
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
        if method is not None:
            check_choice("method", method, INTERVAL_METHODS)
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


def fit(
    data: Lifetimes | ArrayLike,
    dist: str = "weibull",
    *,
    method: str = "mle",
    fixed: Mapping[str, float] | None = None,
) -> Fit:
    """Fit a life distribution.

    Parameters
    ----------
    data : Lifetimes, scipy.stats.CensoredData or array_like of failure times
        Any mix of exact, right-, left- and interval-censored rows, with counts and entry ages.
    dist : str
        ``"weibull"``, ``"lognormal"``, ``"loglogistic"``, ``"exponential"``, ``"normal"``,
        ``"logistic"`` or ``"gumbel"``; see `distribution` for their parameters.
    method : {"mle"}
        Maximum likelihood.
    fixed : dict, optional
        Parameters to hold, such as ``{"shape": 2}``. With no failures, a Weibull of fixed shape
        gives the Weibayes lower bound, and `is_bound` is true.

    Returns
    -------
    Fit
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
    if method != "mle":
        check_choice("method", method, METHODS)
    return fit_model(get_model(dist, fixed), one_data_set(data))


def fit_model(model: Model, data: Lifetimes) -> Fit:
    status, numbers = fit_one(data._columns, model.specification)
    if not status:
        return Fit(model, numbers, data)
    if status == NO_FAILURES and model.dist.name == "weibull" and "shape" in model.fixed:
        return _weibayes(model, data)
    raise error_for(status)
