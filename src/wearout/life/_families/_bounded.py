"""The three intervals of any life that has an error."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import as_probabilities
from wearout._core._curve import One, Valued, band
from wearout._core._result import Timed
from wearout._core._types import Floats, Side, Values
from wearout.life._families._registry import Function


class Bounded(Timed, Valued[One]):
    """The base of a fit, a batch, competing modes, a remaining life and a bootstrap. Each says in
    its own docstring which methods it has."""

    __slots__ = ()

    def _curve_interval(
        self, function: Function, given: Floats, method: str | None, side: Side, level: float
    ) -> tuple[Any, Any]:
        """For ODDS, that of the reliability at the given ages; for QUANTILE, that at the given
        fractions; or that of the MEAN, which is the time served by an infinite age."""
        raise NotImplementedError

    @band
    def quantile_interval(
        self,
        p: ArrayLike,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[Values, Values]:
        """A confidence interval (low, high) for `quantile(p)`, with the options of `interval`."""
        fractions = as_probabilities("p", p)
        return self._curve_interval(Function.QUANTILE, fractions, method, side, confidence_level)

    @band
    def sf_interval(
        self,
        t: ArrayLike,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[Values, Values]:
        """A confidence interval for the reliability `sf(t)`, with the options of `interval`."""
        return self._curve_interval(Function.ODDS, self._ages(t), method, side, confidence_level)

    def mean_interval(
        self, *, method: str | None = None, side: Side = "two-sided", confidence_level: float = 0.95
    ) -> tuple[One, One]:
        """A confidence interval for `mean()`, the MTTF, with the options of `interval`.

        The default is ``"adjusted"`` wherever that method exists. The upper end is inf if the data
        allow a life with no mean.
        """
        return self._curve_interval(Function.MEAN, np.array(np.inf), method, side, confidence_level)
