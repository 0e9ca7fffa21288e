"""The posterior of a process's shape, on which its predictions rest too.

Under the prior 1 / (rate shape^(1 + epsilon)), the shape has a density proportional to
shape^(N - 1 - epsilon) exp(shape S) / E^N, where S sums y over the N failures and E sums
exp(shape y) over the systems' ends. Given the shape, exp(level) E is Gamma(N).
"""

import math

import numpy as np
from scipy.special import betainc, gammaincinv, softmax

from wearout._core._types import Floats, Values


class ShapeLaw:
    def __init__(
        self, ends: Floats, failures: float, total: float, mode: float, epsilon: float
    ) -> None:
        self.failures, self._total, self._order = failures, total, failures - epsilon
        self._ends, self._copies = np.unique(ends, return_counts=True)
        # The law is no wider than a gamma about its mode. The trapezoid rule in log shape
        # converges geometrically.
        span = gammaincinv(self._order, [1e-13, 1 - 1e-13]).clip(1e-200) / [failures, self._order]
        self.nodes = mode * np.geomspace(span[0], span[1], 1201)
        self.exposure = np.array(
            [self._copies @ np.exp(shape * self._ends) for shape in self.nodes]
        )
        logs = (
            self._order * np.log(self.nodes) + self.nodes * total - failures * np.log(self.exposure)
        )
        self.weights = softmax(logs)

    def quantile(self, p: Values) -> Values:
        if len(self._ends) == 1:
            return gammaincinv(self._order, p) / -self._total
        inner = np.interp(p, np.cumsum(self.weights) - self.weights / 2, self.nodes)
        return np.where(p == 0, 0, np.where(p == 1, np.inf, inner))

    def exposure_at(self, shape: Floats) -> Floats:
        return np.exp(np.interp(shape, self.nodes, np.log(self.exposure)))

    def next_failure(self, end: float, k: int, share: float, p: float) -> float:
        """The p quantile of y at the k-th further failure of a system that ended at y = `end`.

        `share` is the fraction of the process's failures that count.
        """
        if p in (0, 1):
            return end if p == 0 else math.inf
        from scipy.optimize import brentq

        def excess(log_gap: float) -> float:
            with np.errstate(all="ignore"):
                growth = self.nodes * math.exp(log_gap)
                ahead = share * np.exp(self.nodes * end + growth) * -np.expm1(-growth)
                chance = betainc(k, self.failures, 1 / (1 + self.exposure / ahead))
            return float(self.weights @ chance) - p

        if excess(100) < 0:
            return math.inf
        return end if excess(-100) > 0 else end + math.exp(brentq(excess, -100, 100, xtol=1e-12))
