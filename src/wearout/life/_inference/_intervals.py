"""The intervals of a fitted life's reliability, quantiles and mean, by any method."""

import math
from typing import Any

import numpy as np
from scipy.special import expit

from wearout._core._checks import check_choice, plain
from wearout._core._curve import One
from wearout._core._errors import DataError
from wearout._core._types import Floats, Side, Values
from wearout.life._families._bounded import Bounded
from wearout.life._families._registry import Function, logit
from wearout.life._families._residual import Residual
from wearout.life._inference._limits import INTERVAL_METHODS, Limits

# The default of whatever has no older one, and what stands in where a fit has no such method.
BEST = ("adjusted", "likelihood_ratio", "wald")


class Intervals(Bounded[One]):
    """The base of a fitted life, of a batch of them, and of competing modes."""

    __slots__ = ()

    def _refusal(self, method: str) -> str:
        """Why it has no intervals by this method, with the remedy; nothing if it has."""
        raise NotImplementedError

    def _limits(self, method: str, ndim: int) -> Limits:
        """By a method that it has, for arguments of so many axes."""
        raise NotImplementedError

    @property
    def _curve_method(self) -> str:
        """The default for the reliability and the quantiles."""
        return "wald"

    def _method(self, method: str | None, *defaults: str) -> str:
        if method is None:
            return next((name for name in defaults if not self._refusal(name)), "wald")
        check_choice("method", method, INTERVAL_METHODS)
        if refusal := self._refusal(method):
            raise DataError(f"method is {method!r}: {refusal}")
        return method

    def _for_curves(self, limits: Limits, score: float, level: float, ndim: int) -> Values:
        """A score as the curves take it; NaN for a law that has no interval by these limits."""
        return score

    def _curve_interval(
        self, function: Function, given: Floats, method: str | None, side: Side, level: float
    ) -> tuple[Any, Any]:
        return self._limited(function, given, method, side, level)

    @np.errstate(all="ignore")
    def _limited(
        self,
        function: Function,
        given: Floats,
        method: str | None,
        side: Side,
        level: float,
        residual: Residual | None = None,
    ) -> tuple[Any, Any]:
        """`_curve_interval`, of the life itself or of one that is left."""
        argument = np.asarray(logit(given)) if function == Function.QUANTILE else given
        ndim = np.ndim(residual.age) if residual else argument.ndim
        older = function != Function.MEAN and residual is None
        method = self._method(method, *[self._curve_method] if older else BEST)
        limits = self._limits(method, ndim)
        limits = limits.of(residual) if residual else limits
        ends, blank = [], np.zeros(np.broadcast_shapes(argument.shape, np.shape(limits.age)))
        for score in limits.scores(side, level):
            own = self._for_curves(limits, score, level, ndim)
            blank = blank + np.where(np.isnan(own), np.nan, 0)
            if math.isinf(score):
                ends.append(score)
            elif function == Function.ODDS:
                ends.append(-limits.odds(argument, -own))
            else:
                is_mean = function == Function.MEAN
                ends.append(limits.mean(own) if is_mean else limits.quantile(argument, own))
        natural = expit if function == Function.ODDS else limits.law.time
        low, high = (natural(blank + limits.blank + end) for end in ends)
        if method == "adjusted" or (method != "exact" and not older):
            # A limit may be the estimate itself, but for rounding.
            estimate = limits.estimate(function, argument)
            low, high = np.minimum(low, estimate), np.maximum(high, estimate)
        return plain(low), plain(high)
