"""What a censoring design means on the standard axis of a location-scale life."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from wearout._core._errors import DataError
from wearout._core._types import Floats, Values
from wearout.life._families._distribution import Distribution
from wearout.life._families._registry import EXTREME, NORMAL, Function, of_z
from wearout.life._simulation._censoring import Censoring, checked

# Sources of censoring in _simulator.pyx. A standard law's code is one too.
UNIFORM, CONSTANT, RANK, STEPS = 0, 4, 5, 6
SAME, LOG, EXP = range(3)


class Plan(NamedTuple):
    """A unit is censored at z = (link(shift + stretch * draw) - origin) / unit.

    CONSTANT censors at `shift`, and RANK at the failure that `shift` counts. STEPS censors at
    steps[i] with probability chances[i].
    """

    source: int
    shift: float = 0.0
    stretch: float = 1.0
    link: int = SAME
    origin: float = 0.0
    unit: float = 1.0
    steps: Floats | None = None
    chances: Floats | None = None

    def log_uncensored(self, z: Floats) -> Values:
        """The log probability that a unit is still followed at z, for z under `end`."""
        if self.source in (CONSTANT, RANK):
            return np.zeros_like(z)
        with np.errstate(all="ignore"):
            place = self.origin + self.unit * z
            if self.link != SAME:
                place = np.exp(place) if self.link == LOG else np.log(np.maximum(place, 0))
            draw = (place - self.shift) / self.stretch
            if self.source == UNIFORM:
                return np.log1p(-draw.clip(0, 1))
            return of_z(self.source, Function.AFTER, draw)

    def end(self, standard: int, n: int) -> float:
        """The z at which observation ends, in a large sample."""
        if self.source == RANK:
            return float(of_z(standard, Function.QUANTILE, special.logit(self.shift / n)))
        if self.source == UNIFORM:
            last = self.shift + self.stretch
            return ((math.log(last) if self.link == LOG else last) - self.origin) / self.unit
        return self.shift if self.source == CONSTANT else math.inf


def standard_grid(end: float, points: int) -> Floats:
    """Values of z up to `end`, dense near zero, from where the left tail no longer counts."""
    return np.sinh(np.linspace(math.asinh(min(end, 0) - 45), math.asinh(end), points))


def plan_for(censoring: Censoring | None, life: Distribution, n: int) -> Plan | None:
    """None if the life, or a law of censoring, is not of a standard law."""
    (kind, value), dist = checked(censoring, life, n), life._model.dist
    if not dist.standard:
        return None
    if kind == "from_distribution":
        if not isinstance(value, Distribution) or not (own := value._model.dist).standard:
            return None
        link = SAME if own.log_axis == dist.log_axis else EXP if own.log_axis else LOG
        if link == SAME:
            return Plan(own.standard, (value.mu - life.mu) / life.sigma, value.sigma / life.sigma)
        return Plan(own.standard, value.mu, value.sigma, link, life.mu, life.sigma)
    if kind in ("at_time", "after", "steps"):
        with np.errstate(divide="ignore"):
            z = (dist.position(getattr(value, "ages", value)) - life.mu) / life.sigma
        return (
            Plan(STEPS, steps=z, chances=value.chances) if np.ndim(z) else Plan(CONSTANT, float(z))
        )
    if kind == "at_failure":
        return Plan(RANK, value)
    if kind == "same_family":
        return Plan(dist.standard, _family_shift(dist.standard, value))
    end = _uniform_end(life, value)
    if dist.log_axis:
        return Plan(UNIFORM, link=LOG, origin=-end * life.sigma, unit=life.sigma)
    return Plan(UNIFORM, -life.mu / life.sigma, end + life.mu / life.sigma)


def _family_shift(standard: int, rate: float) -> float:
    """The d for which P(Z > d + Z') is the rate."""
    if standard == EXTREME:
        return -float(special.logit(rate))
    if standard == NORMAL:
        return -math.sqrt(2) * float(special.ndtri(rate))
    from scipy.optimize import brentq

    def beyond(d: float) -> float:
        return (
            0.5 - d / 6 if d < 1e-4 else math.exp(-d) * (d + math.expm1(-d)) / math.expm1(-d) ** 2
        )

    shift = brentq(lambda d: beyond(d) - min(rate, 1 - rate), 0, 800)
    return math.copysign(shift, 0.5 - rate)


def _uniform_end(life: Distribution, rate: float) -> float:
    """The z of the age a at which the censored fraction, E[min(T, a)] / a, is the rate."""
    from scipy.optimize import brentq

    dist, zero = life._model.dist, -life.mu / life.sigma
    if not dist.log_axis and rate >= life.sf(0):
        raise DataError(f"rate is {rate:g}, but only {life.sf(0):g} of lives are above zero")

    def excess(end: float) -> float:
        z = standard_grid(end, 20_001)
        with np.errstate(all="ignore"):
            share = np.exp(life.sigma * (z - end)) if dist.log_axis else (z - zero) / (end - zero)
            alive = np.exp(of_z(dist.standard, Function.AFTER, z))
        share = share.clip(0, 1)
        return float(alive[-1] - np.diff(alive) @ (share[1:] + share[:-1]) / 2 - rate)

    low = -60.0 if dist.log_axis else zero + 1e-9 * (1 + abs(zero))
    high = max(low, 0) + 1
    while excess(high) > 0 and high < 1e30:
        high *= 4
    if not excess(low) > 0 >= excess(high):
        raise DataError(f"rate is {rate!r}: no uniform censoring gives it; use one nearer 0.5")
    return float(brentq(excess, low, high, xtol=1e-10))
