"""A life that is known by its hazard: that of several laws in series, or the one that is left."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import as_probabilities, plain
from wearout._core._curve import One, curve
from wearout._core._types import Floats, Values
from wearout.life._families._bounded import Bounded
from wearout.life._families._registry import Function, logit
from wearout.life._families._residual import Residual


class InSeries(Bounded[One]):
    __slots__ = ()

    if TYPE_CHECKING:

        @property
        def hazard(self) -> Callable[[Any], Values]: ...

    def _residual(self, ndim: int) -> tuple[Residual, list[Values]]:
        """With the linked parameters, shaped to go with an argument of so many axes."""
        raise NotImplementedError

    def _spent(self, time: Floats) -> Floats:
        residual, linked = self._residual(time.ndim)
        return np.asarray(residual.spent(time, linked))

    @curve
    def cumulative_hazard(self, t: ArrayLike) -> Values:
        """The cumulative hazard over the time `t`."""
        return plain(self._spent(self._ages(t)))

    @curve
    def sf(self, t: ArrayLike) -> Values:
        """The reliability: the probability of surviving the time `t`."""
        return plain(np.exp(-self._spent(self._ages(t))))

    @curve
    def cdf(self, t: ArrayLike) -> Values:
        """The probability of failing within the time `t`."""
        return plain(-np.expm1(-self._spent(self._ages(t))))

    @curve
    def pdf(self, t: ArrayLike) -> Values:
        """The probability density of the time to failure."""
        alive = self.sf(t)
        return plain(np.where(alive == 0, 0, self.hazard(t)) * alive)

    @curve
    def quantile(self, p: ArrayLike) -> Values:
        """The time within which the fraction `p` of the units fail; inf if fewer ever do."""
        return self._time(Function.QUANTILE, np.asarray(logit(as_probabilities("p", p))))

    def mean(self) -> One:
        """The mean time to failure; inf if some units never fail, or if the tail is too long."""
        mean: One = self._time(Function.MEAN, np.array(np.inf))
        return mean

    @np.errstate(all="ignore")
    def _time(self, function: Function, argument: Floats) -> Values:
        residual, linked = self._residual(argument.ndim)
        return plain(np.exp(residual.evaluate(function, argument, linked)))
