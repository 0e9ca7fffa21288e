"""The posterior of a process's shape, on which its predictions and pivot intervals rest too.

Under the prior 1 / (rate shape^(1 + epsilon)), the shape has a density proportional to
shape^(N - 1 - epsilon) exp(shape S) / E^N, where S sums y over the N failures and E sums
exp(shape y) over the systems' ends. Given the shape, exp(level) E is Gamma(N).

If failures alone ended observation, log ages are a location-scale sample and the prior with
epsilon = 1 is its invariant measure, so the posterior's quantiles are exact confidence limits.

With windows, 1 / shape^2 in that prior gives way to what it stands for: the variance of y among the
failures that are expected. That stays finite as the shape falls to zero, as the likelihood does.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import betainc, gammainc, gammaincc, gammaincinv, softmax

from wearout._core._types import Floats, Values
from wearout.repairable._process._ages import LogAges

_NODES = 1201


def first_reached(chance: Callable[[float], float], p: float) -> float:
    """The gap in y at which a rising chance reaches p."""
    from scipy.optimize import brentq

    def excess(log_gap: float) -> float:
        return chance(math.exp(log_gap)) - p

    if p == 0 or excess(-100) > 0:
        return 0.0
    return math.inf if excess(100) < 0 else math.exp(brentq(excess, -100, 100, xtol=1e-12))


class ShapeLaw:
    """`mode` is the estimate; if `held`, it is the only shape."""

    def __init__(self, ages: LogAges, mode: float, epsilon: float, held: bool = False) -> None:
        failures, total, self._is_gamma = ages.failures, ages.total, False
        self.failures, self._total, self._order = failures, total, failures - epsilon
        if held or ages.windows:
            self._search(ages, mode, epsilon, held)
            return
        self._ends, self._copies = np.unique(ages.ends, return_counts=True)
        self._is_gamma = len(self._ends) == 1
        # The law is no wider than a gamma about its mode. The trapezoid rule in log shape
        # converges geometrically.
        span = gammaincinv(self._order, [1e-13, 1 - 1e-13]).clip(1e-200) / [failures, self._order]
        self.nodes = mode * np.geomspace(span[0], span[1], _NODES)
        blocks = np.array_split(self.nodes, min(1 + len(self._ends) // 50, len(self.nodes)))
        self.exposure = np.concatenate(
            [np.exp(np.outer(shapes, self._ends)) @ self._copies for shapes in blocks]
        )
        logs = (
            self._order * np.log(self.nodes) + self.nodes * total - failures * np.log(self.exposure)
        )
        self.weights = softmax(logs)

    def _search(self, ages: LogAges, mode: float, epsilon: float, held: bool) -> None:
        """Find where the density is over 1e-12 of its peak, and put the nodes there."""
        fleets = ages.fleets

        def density(shapes: Floats) -> tuple[Floats, Floats]:
            exposure, profile, variance = fleets.at(shapes)
            prior = (1 + epsilon) / 2 * np.log(np.maximum(variance, 1e-300)) + np.log(shapes)
            return np.exp(exposure), np.nan_to_num(profile + prior, nan=-np.inf)

        self.nodes = np.array([mode])
        if not held:
            # Under the least of these, the variance is lost to rounding.
            offsets = np.geomspace(1e-5, 14, 70)
            tried = np.maximum(
                mode * np.exp(np.append(-offsets[::-1], offsets)), min(mode, 1) / 1e4
            )
            logs = density(tried)[1]
            kept = np.flatnonzero(logs > logs.max() - 28)
            low, high = tried.take([kept[0] - 1, kept[-1] + 1], mode="clip")
            self.nodes = np.geomspace(low, high, _NODES)
        self.exposure, logs = density(self.nodes)
        self.weights = softmax(logs)

    def quantile(self, p: Values) -> Values:
        if len(self.nodes) == 1:
            return 0 * p + self.nodes[0]
        if self._is_gamma:
            return gammaincinv(self._order, p) / -self._total
        inner = np.interp(p, np.cumsum(self.weights) - self.weights / 2, self.nodes)
        return np.where(p == 0, 0, np.where(p == 1, np.inf, inner))

    def exposure_at(self, shape: Floats) -> Floats:
        return np.exp(np.interp(shape, self.nodes, np.log(self.exposure)))

    def log_curve(self, y: float, slope: bool, p: float) -> float:
        """The p quantile of the log of the expected failures at y, or of their slope in age.

        Age is in units of the reference.
        """
        if p in (0, 1):
            return math.inf if p else -math.inf
        from scipy.optimize import brentq

        # Where ages ended observation the count is Poisson, and half a failure more balances the
        # two tails, as in Jeffreys's interval.
        order = self.failures + 0.5 * (self._order == self.failures)
        shifts = (self.nodes - slope) * y + slope * np.log(self.nodes) - np.log(self.exposure)
        # The log of the gamma variable spreads over 1 / sqrt(order). Two nodes to that suffice.
        stride = (
            int(0.5 / max(math.sqrt(order) * np.abs(np.diff(shifts)).max(initial=0), 0.04)) or 1
        )
        shifts, weights = shifts[::stride], self.weights[::stride] / self.weights[::stride].sum()
        tail, chance = (gammainc, p) if p < 0.5 else (gammaincc, 1 - p)

        def excess(log: float) -> float:
            with np.errstate(over="ignore", under="ignore"):
                return float(weights @ tail(order, np.exp(log - shifts))) - chance

        centre = math.log(gammaincinv(order, p))
        low, high = centre + shifts.min() - 1, centre + shifts.max() + 1
        return float(brentq(excess, low, high, xtol=1e-11, maxiter=500))

    def next_failure(self, end: float, k: int, share: float, p: float) -> float:
        """The p quantile of y at the k-th further failure of a system that ended at y = `end`.

        `share` is the fraction of the process's failures that count.
        """

        @np.errstate(all="ignore")
        def chance(gap: float) -> float:
            growth = self.nodes * gap
            ahead = share * np.exp(self.nodes * end + growth) * -np.expm1(-growth)
            return float(self.weights @ betainc(k, self.failures, 1 / (1 + self.exposure / ahead)))

        return end + first_reached(chance, p) if p < 1 else math.inf
