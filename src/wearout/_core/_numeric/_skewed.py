"""The law of three given moments: a normal variate, bent as a shifted lognormal is."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from wearout._core._confidence import crossing
from wearout._core._types import Floats, Values


def _bend(skew: Values) -> tuple[Values, Values]:
    """The lognormal's sigma and its coefficient of variation, with the sign of the skewness."""
    variation = 2 * np.sinh(np.arcsinh(skew / 2) / 3)
    variation = np.where(abs(variation) > 1e-9, variation, 1e-9)
    return np.copysign(np.sqrt(np.log1p(variation**2)), variation), variation


def bent(score: Values, skew: Values) -> Values:
    """The quantile at a normal score, of the law with mean 0, variance 1 and this skewness."""
    sigma, variation = _bend(skew)
    return np.expm1(sigma * (score - sigma / 2)) / variation


class Skewed(NamedTuple):
    """Laws by their first three cumulants, which add for independent variates."""

    mean: Floats
    variance: Floats
    third: Floats

    @classmethod
    def of(cls, values: Floats, weights: Floats) -> "Skewed":
        """Of the values along the last axis."""
        mean = values @ weights
        offsets = values - mean[..., None]
        squares = offsets * offsets
        return cls(mean, squares @ weights, (squares * offsets) @ weights)

    def _scaled(self) -> tuple[Floats, Floats]:
        deviation = np.sqrt(np.maximum(self.variance, 1e-200))
        return deviation, self.third / deviation / deviation / deviation

    @np.errstate(all="ignore")
    def cdf(self, x: Values) -> Floats:
        deviation, skew = self._scaled()
        sigma, variation = _bend(skew)
        ratio = np.maximum(variation * (x - self.mean) / deviation, -1.0)
        return ndtr(np.log1p(ratio) / sigma + sigma / 2)

    @np.errstate(all="ignore")
    def mixed_quantile(self, shares: Floats, score: Values) -> Floats:
        """At a normal score, of the mixture of the laws along the first axis."""
        deviation, skew = self._scaled()
        each = self.mean + deviation * bent(score, skew)
        start = np.asarray((shares * each).sum(axis=0))
        if len(shares) == 1:
            return start

        def excess(x: Floats) -> Floats:
            return as_score((shares * self.cdf(x)).sum(axis=0)) - score

        return where_zero(excess, start, (shares * deviation).sum(axis=0))


@np.errstate(all="ignore")
def where_zero(excess: Callable[[Floats], Floats], start: Floats, spread: Floats) -> Floats:
    """For a normal score, which rises by about one in `spread`. That is so nearly straight that the
    secant method as a rule ends in a few steps; a search by brackets takes any that remain."""
    x, value, slope = start, excess(start), 1 / spread
    for _ in range(12):
        if not (going := abs(value) > 1e-9).any():
            return x
        step = np.where(going, (-value / slope).clip(-2 * spread, 2 * spread), 0.0)
        x, before, value = x + step, value, excess(x + step)
        slope = np.where((value - before) * step > 0, (value - before) / step, slope)
    going = abs(value) > 1e-7
    return np.where(going, crossing(excess, np.where(going, start, np.nan), 16 * spread), x)


def as_score(chance: Values) -> Values:
    """Its normal score, kept finite for the sake of a search."""
    return ndtri(np.clip(chance, 1e-300, 1 - 1e-16))


def normal_rule(size: int) -> tuple[Floats, Floats]:
    """Gauss-Hermite nodes for a standard normal variate, and their weights."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(size)
    return nodes, weights / weights.sum()
