"""What a demonstration test must show, as the chance that a unit fails in it."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit, logit

from wearout._core._confidence import crossing
from wearout._core._errors import DataError
from wearout._core._types import Floats, Values
from wearout.life._families import RATE, Function, Model


class Requirement(NamedTuple):
    """A reliability at the age `mission`, or a mean life. With a `model`, all parameters are held
    but the first, and each value of the requirement sets that one."""

    is_mean: bool
    mission: float
    shape: float | None
    model: Model | None

    def _law(self, value: Any) -> list[Values]:
        assert self.model is not None
        dist, held, value = self.model.dist, self.model.fixed, np.asarray(value, float)
        others = [about.linked(held[about.name]) for about in dist.parameters[1:]]
        sign = -1 if dist.parameters[0].measure == RATE else 1

        def rising(x: Floats) -> Values:
            if self.is_mean:
                return np.arcsinh(dist.mean([sign * x, *others]) / value - 1)
            odds = dist.evaluate(Function.ODDS, self.mission, [sign * x, *others])
            return np.arcsinh(-odds) - np.arcsinh(logit(value))

        start = np.full(value.shape, dist.position(self.mission))
        found = crossing(rising, start, 1.0 if dist.log_axis else self.mission)
        if self.is_mean and not (np.abs(rising(found)) < 1e-6).all():
            raise DataError(f"no {dist.name} life with those parameters held has that mean")
        return [sign * found, *others]

    @np.errstate(all="ignore")
    def chance(self, value: Any, time: float) -> Values:
        """That a unit fails by this age, if its reliability or its mean is `value`."""
        if self.model:
            return expit(self.model.dist.evaluate(Function.ODDS, time, self._law(value)))
        stretch = (np.float64(time / self.mission) ** (self.shape or 1)).clip(1e-300, 1e300)
        return -np.expm1(stretch * np.log(value))

    @np.errstate(all="ignore")
    def time(self, value: float, chance: float) -> float:
        """The age by which it fails with this chance."""
        if self.model:
            dist = self.model.dist
            return float(
                dist.time(dist.evaluate(Function.QUANTILE, logit(chance), self._law(value)))
            )
        return float(
            self.mission * (np.log1p(-chance) / math.log(value)) ** (1 / (self.shape or 1))
        )
