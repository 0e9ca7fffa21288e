"""The predictive law of each group's failures to come, allowing for chance and for error.

Given a life, a group's count is taken to be binomial, which is a little wide if its units' risks
differ. It is then at most s if a cumulative hazard falls short of a variate that is nearly gamma.
The cube root of that variate is nearly normal (Wilson and Hilferty), and so is that of the
uncertain hazard, so three cumulants of their difference give the chance.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import digamma

from wearout._core._data._groups import sum_by
from wearout._core._numeric._skewed import Skewed, normal_rule
from wearout._core._types import Floats, Indices
from wearout.life._future._scenarios import STEP, Layout

_SCORES, _MASSES = normal_rule(5)
# A chance is kept this far under one, so that it has a cumulative hazard.
_SURE = 1 - 1e-12


def _trigamma(x: Floats) -> Floats:
    """Within 0.6% from one on, and closer in its differences; many times as fast as SciPy's."""
    return 1 / (x - 0.5 + 1 / (12 * x - 3))


class Counts(NamedTuple):
    """Arrays by group, with NaN for one that has no estimate; then by row of scenarios."""

    expected: Floats
    doubt: Floats  # the variance of the expectation
    noise: Floats  # the variance that would be left if the life were known
    none: Floats  # the chance of no failure
    most: Floats  # the most that can fail
    is_binomial: bool  # or else the count is a Poisson one, scaled to have that noise
    owner: Indices
    share: Floats
    hazard: Skewed  # the cube root of the units' summed cumulative hazard

    def _cdf(self, counts: Floats, groups: Indices) -> Floats:
        """The chance of at most these counts, which are from one to under `most`."""
        if self.is_binomial:
            n = self.most[groups]
            mean = n * (digamma(n + 1) - digamma(n - counts))
            variance = n * n * (_trigamma(n - counts) - _trigamma(n + 1))
        else:
            scale = np.maximum(self.noise[groups] / self.expected[groups], 1e-6)
            mean = counts + (1 + scale) / 2
            variance = mean * scale
        root, relative = np.cbrt(mean), variance / (9 * mean * mean)
        place = np.full(len(self.expected), -1)
        place[groups] = np.arange(len(groups))
        rows = np.flatnonzero(place[self.owner] >= 0)
        own, hazard = place[self.owner[rows]], Skewed(*(x[rows] for x in self.hazard))
        both = hazard._replace(variance=hazard.variance + (root * root * relative)[own])
        return sum_by(own, self.share[rows] * both.cdf((root * (1 - relative))[own]), len(groups))

    def quantile(self, level: float) -> Floats:
        """The least count that is not exceeded with this chance."""
        if level in (0, 1):
            return 0 * self.expected + (self.most if level else 0)
        # Cantelli's inequality gives a count that is sure to be enough.
        reach = np.sqrt((self.doubt + self.noise) * level / (1 - level))
        high = np.where(
            self.none >= level, 0, np.minimum(np.ceil(self.expected + reach), self.most)
        )
        low, high = np.zeros(len(high)), np.minimum(high, 2.0**52)
        while len(groups := np.flatnonzero(high - low > 1)):
            middle = np.floor((low[groups] + high[groups]) / 2)
            enough = self._cdf(middle, groups) >= level
            high[groups[enough]], low[groups[~enough]] = middle[enough], middle[~enough]
        return high + 0 * self.expected


def _hazards(totals: Floats, units: Floats) -> Floats:
    return -units * np.log1p(-np.minimum(totals / np.maximum(units, 1), _SURE))


def _nodes(values: Floats, masses: Floats | None) -> tuple[Floats, Floats]:
    """Values by scenario, with weights. An estimate and its steps stand for a lognormal."""
    if masses is not None:
        return values, masses
    logs = np.log(values + 1e-300)
    error = np.hypot.reduce(logs[:, 1:] - logs[:, :1], axis=1, initial=0.0) / STEP
    return values[:, :1] * np.exp(np.minimum(error, 10)[:, None] * _SCORES), _MASSES


def counts_of(
    layout: Layout, first: Floats, units: Floats, renewed: tuple[Floats, Floats] | None = None
) -> Counts:
    """`first` has the failures that each scenario expects of the groups' `units`. `renewed` has the
    mean and the variance of those together with the failures of their replacements."""
    owner, share, masses = layout
    n, size = units[owner, None], len(units)
    blank = np.where((np.bincount(owner, minlength=size) > 0) | (units == 0), 0.0, np.nan)

    def by_group(values: Floats) -> Floats:
        """The mean over the posterior, or the value at the estimate."""
        return sum_by(owner, share * (values[:, 0] if masses is None else values @ masses), size)

    hazards, weights = _nodes(_hazards(first, n), masses)
    none = sum_by(owner, share * (np.exp(-hazards) @ weights), size)
    noise: Floats
    if renewed is None:
        totals, noise = first, first * (1 - first / np.maximum(n, 1))
        means = totals if masses is not None else -n * np.expm1(-hazards / np.maximum(n, 1))
    else:
        totals, noise = renewed
        means = hazards = _nodes(totals, masses)[0]
    expected = by_group(totals)
    doubt = sum_by(owner, share * ((means - expected[owner, None]) ** 2 @ weights), size)
    most = units if renewed is None else np.where(units > 0, np.inf, 0)
    numbers = expected + blank, doubt, np.maximum(by_group(noise), 0), none + (units == 0), most
    return Counts(*numbers, renewed is None, owner, share, Skewed.of(np.cbrt(hazards), weights))


def summed(expected: float, doubt: float, noise: float, none: float, most: float) -> Counts:
    """Of one total, whose expectation is taken to be lognormal."""
    log_variance = np.log1p(doubt / expected**2) if expected > 1e-100 else 0.0
    means = expected * np.exp(np.sqrt(log_variance) * _SCORES - log_variance / 2)
    one, two, three, four, five = np.array([[expected, doubt, noise, none, most]]).T
    hazard = Skewed.of(np.cbrt(means)[None], _MASSES)
    return Counts(one, two, three, four, five, False, np.zeros(1, np.intp), np.ones(1), hazard)
