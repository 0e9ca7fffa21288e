"""The data of each stress level, on the axis of log time."""

import math
from typing import NamedTuple

import numpy as np

from wearout._core._types import Floats
from wearout.alt._percentile._level_kernel import Level


class Sample(NamedTuple):
    y: Floats  # the distinct failures,
    failures: Floats  # how many at each,
    censored: Floats  # and the units that leave just before each, then after them all
    last: float  # the greatest y observed

    @property
    def units(self) -> float:
        return float(self.failures.sum() + self.censored.sum())

    @property
    def at_risk(self) -> Floats:
        gone = np.cumsum(self.censored[:-1] + self.failures) - self.failures
        return self.units - gone

    @property
    def survival(self) -> Floats:
        return np.cumprod(1 - self.failures / self.at_risk)

    @property
    def jumps(self) -> Floats:
        return -np.diff(self.survival, prepend=1)

    def estimate(self, q: float) -> float:
        """The level's own percentile, infinite if it is not reached; its mean for a q of NaN."""
        if math.isnan(q):
            return float(self.jumps @ self.y)
        return float(np.append(self.y, np.inf)[np.searchsorted(-self.survival, q - 1 - 1e-12)])

    def influence(self, g: Floats) -> Floats:
        """Rows whose products add up to Greenwood's covariance of the means of g's columns.

        `g` has a row for each failure, and then one for the tail.
        """
        survival, at_risk = self.survival, self.at_risk
        mass = np.append(self.jumps, survival[-1])[:, None]
        later = np.cumsum((mass * g)[::-1], axis=0)[-2::-1]
        with np.errstate(all="ignore"):
            scale = np.sqrt(self.failures / at_risk / (at_risk - self.failures))
        return np.where(survival > 0, scale, 0)[:, None] * (survival[:, None] * g[:-1] - later)

    def density(self, place: float, width: float) -> float:
        """By an Epanechnikov kernel, widened if need be to hold a few failures."""
        nearest = np.sort(np.abs(self.y - place))[min(2, len(self.y) - 1)]
        width = max(width, 1.2 * nearest)
        # Only the part of the window that was observed counts.
        u = min((self.last - place) / width, 1) if self.censored[-1] else 1
        seen = max(0.5 + u * (0.75 - 0.25 * u * u), 0.25) if u > -1 else 0.25
        return float(
            self.jumps @ (0.75 * (1 - ((self.y - place) / width) ** 2)).clip(0) / width / seen
        )


class Smoothing(NamedTuple):
    bandwidth: float
    fourth: bool
    adjusted: bool

    def level(self, sample: Sample, fractions: Floats) -> Level:
        y, failures, censored, last = sample
        if math.isfinite(sample.estimate(fractions[0])):
            return Level(y, failures, censored, fractions, *self, math.inf)
        # A level that never reaches its fraction may have no failure to carry the mass, so a
        # trace of one is put before all others.
        y, failures, censored = (
            np.append(-1e9, y),
            np.append(1e-9, failures),
            np.append(0.0, censored),
        )
        return Level(y, failures, censored, fractions, self.bandwidth, self.fourth, False, last)


def sample_of(y: Floats, failed: Floats, running: Floats) -> Sample:
    """From each row's log time, and its failed and running units."""
    places, index = np.unique(y[failed > 0], return_inverse=True)
    failures = np.bincount(index, failed[failed > 0], len(places)).astype(float)
    censored = np.bincount(places.searchsorted(y, "right"), running, len(places) + 1).astype(float)
    return Sample(places, failures, censored, float(y.max()))
