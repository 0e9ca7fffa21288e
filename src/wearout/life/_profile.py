"""Likelihood-ratio limits."""

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np

from wearout._core._confidence import profile_limit
from wearout._core._types import Floats, Values
from wearout.life._estimated import Estimated, Limits
from wearout.life._families import LOGISTIC

INTERVAL_METHODS = ("likelihood_ratio", "wald")
# A limit further than this many sigmas away, or this factor in sigma, is reported as infinite.
_REACH = 1e12


class Deviances(Protocol):
    """What `Profile` of _profile_kernel.pyx offers."""

    def at_sigma(self, ratio: float) -> float: ...
    def through(self, place: float, z: float) -> float: ...
    def long_ago(self) -> float: ...


class ProfileLimits(Limits):
    def __init__(self, fit: Estimated, profile: Deviances) -> None:
        super().__init__(fit)
        specification = fit._model.specification
        self._profile = profile
        self._free_mu, self._free_sigma = map(math.isnan, specification[2:])
        self._long_ago = self._profile.long_ago()

    def log_sigma(self, score: float) -> float:
        if not self._free_sigma:
            return 0.0
        if score > 0 and self._fit._model.dist.family is not LOGISTIC and self._unbounded(score):
            return math.inf

        def deviance(offset: float) -> float:
            return self._profile.at_sigma(math.exp(offset))

        return profile_limit(deviance, score, super().log_sigma(1), math.log(_REACH))

    def quantile(self, z: Floats, score: float) -> Values:
        if not self._free_mu:
            return self._through_sigma(z, score, 1)
        if score < 0 and self._unbounded(score):
            return np.full(z.shape, -np.inf)
        return self._each(z, score, lambda at, offset: self._profile.through(at + offset, at))

    def z(self, z: Values, time: Floats, score: float) -> Values:
        if not self._free_mu:
            return self._through_sigma(z, score, -1)
        if score > 0 and self._unbounded(score):
            return np.full(z.shape, np.inf)
        return self._each(z, score, lambda at, offset: self._profile.through(at, at + offset))

    def _unbounded(self, score: float) -> bool:
        """Whether the data allow lives that mostly ended before any unit was seen."""
        return self._long_ago <= score * score

    def _each(self, z: Floats, score: float, deviance: Callable[[float, float], float]) -> Floats:
        def limit(at: float, std_error: float) -> float:
            reach = _REACH * (1 + abs(at))
            return profile_limit(lambda offset: deviance(at, offset), score, std_error, reach)

        limits: Floats = np.vectorize(limit, otypes=[float])(z, self._std_error(z, z))
        return limits

    def _through_sigma(self, z: Floats, score: float, power: int) -> Floats:
        """With mu held, the quantity is z times a power of sigma, so it follows sigma's limits."""
        with_score, against = (np.expm1(power * self.log_sigma(s * power)) for s in (score, -score))
        return np.where(z > 0, z * with_score, np.where(z < 0, z * against, 0.0))
