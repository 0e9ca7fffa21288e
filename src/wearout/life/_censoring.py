"""Censoring designs, and what they mean on a life distribution's standard axis."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from wearout._core._checks import as_count, as_number, unit_of
from wearout._core._door._units import Unit, converted
from wearout._core._errors import DataError
from wearout._core._types import Floats, Values
from wearout.life._distribution import Distribution
from wearout.life._families import EXTREME, FAMILIES, NORMAL, Family

# Sources of censoring in _simulation.pyx. A family's code is one too.
UNIFORM, CONSTANT, RANK, STEPS = 3, 4, 5, 6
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
            return FAMILIES[self.source].log_sf(draw)

    def end(self, family: Family, n: int) -> float:
        """The z at which observation ends, in a large sample."""
        if self.source == RANK:
            return float(family.quantile(self.shift / n)) if self.shift < n else math.inf
        if self.source == UNIFORM:
            last = self.shift + self.stretch
            return ((math.log(last) if self.link == LOG else last) - self.origin) / self.unit
        return self.shift if self.source == CONSTANT else math.inf


def standard_grid(end: float, points: int) -> Floats:
    """Values of z up to `end`, dense near zero, from where the left tail no longer counts."""
    return np.sinh(np.linspace(math.asinh(min(end, 0) - 45), math.asinh(end), points))


def _rate(value: float) -> float:
    rate = as_number("rate", value)
    if not 0 <= rate < 1:
        raise DataError(f"rate is {rate:g}: give the fraction censored, from 0 to under 1")
    return rate


@dataclass(frozen=True, repr=False)
class Censoring:
    """How units leave a simulated or planned test. Make one with the methods below.

    Examples
    --------
    >>> import wearout as wo
    >>> wo.montecarlo.Censoring.uniform(0.5)
    Censoring.uniform(0.5)
    """

    _kind: str
    _value: float | Distribution
    _unit: Unit | None = None

    @classmethod
    def same_family(cls, rate: float) -> "Censoring":
        """Random censoring by the life's own law, shifted to censor the fraction `rate`."""
        return cls("same_family", _rate(rate))

    @classmethod
    def uniform(cls, rate: float) -> "Censoring":
        """Random censoring, uniform in time from zero, that censors the fraction `rate`."""
        return cls("uniform", _rate(rate))

    @classmethod
    def at_time(cls, t: float) -> "Censoring":
        """The test ends at age `t` (Type I)."""
        unit = unit_of("t", t)
        return cls("at_time", as_number("t", t, positive=True, unit=unit), unit)

    @classmethod
    def at_failure(cls, r: int) -> "Censoring":
        """The test ends at its `r`-th failure (Type II)."""
        return cls("at_failure", as_count("r", r))

    @classmethod
    def from_distribution(cls, law: Distribution) -> "Censoring":
        """Random censoring at ages drawn from `law`, a `life.distribution` or a fit."""
        return cls("from_distribution", as_distribution("law", law))

    def __repr__(self) -> str:
        value = self._value
        shown = f"{value.dist} {value.params}" if isinstance(value, Distribution) else value
        return f"Censoring.{self._kind}({shown})"


def as_distribution(name: str, law: object) -> Distribution:
    """The law alone, without any data that it was fitted to."""
    if not isinstance(law, Distribution):
        raise DataError(f"{name} is a {type(law).__name__}: give a life.distribution or a fit")
    return Distribution(law._model, law._numbers[:2])


def plan_for(censoring: Censoring | None, life: Distribution, n: int) -> Plan:
    if censoring is not None and not isinstance(censoring, Censoring):
        raise DataError(
            f"censoring is a {type(censoring).__name__}: give a design such as "
            "Censoring.uniform(0.5) or Censoring.from_distribution(law)"
        )
    if censoring is None or censoring._value == 0:
        return Plan(CONSTANT, math.inf)
    kind, value, dist = censoring._kind, censoring._value, life._model.dist
    if isinstance(value, Distribution):
        if value._unit and life._unit and value._unit != life._unit:
            raise DataError(
                f"censoring is in {value.time_unit} and the life in {life.time_unit}: use one unit"
            )
        own = value._model.dist
        link = SAME if own.log_axis == dist.log_axis else EXP if own.log_axis else LOG
        if link == SAME:
            shift, stretch = (value.mu - life.mu) / life.sigma, value.sigma / life.sigma
            return Plan(own.family.code, shift, stretch)
        return Plan(own.family.code, value.mu, value.sigma, link, life.mu, life.sigma)
    if kind == "at_time":
        value = converted("censoring", value, censoring._unit, life._unit)
        return Plan(CONSTANT, float((dist.position(value) - life.mu) / life.sigma))
    if kind == "at_failure":
        if value > n:
            raise DataError(f"the test ends at failure {value}, but n is {n}: pass a larger n")
        return Plan(RANK, value)
    if kind == "same_family":
        return Plan(dist.family.code, _family_shift(dist.family, value))
    end = _uniform_end(life, value)
    if dist.log_axis:
        return Plan(UNIFORM, link=LOG, origin=-end * life.sigma, unit=life.sigma)
    return Plan(UNIFORM, -life.mu / life.sigma, end + life.mu / life.sigma)


def _family_shift(family: Family, rate: float) -> float:
    """The d for which P(Z > d + Z') is the rate."""
    if family is EXTREME:
        return -float(special.logit(rate))
    if family is NORMAL:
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
            alive = np.exp(dist.family.log_sf(z))
        share = share.clip(0, 1)
        return float(alive[-1] - np.diff(alive) @ (share[1:] + share[:-1]) / 2 - rate)

    low = -60.0 if dist.log_axis else zero + 1e-9 * (1 + abs(zero))
    high = max(low, 0) + 1
    while excess(high) > 0 and high < 1e30:
        high *= 4
    if not excess(low) > 0 >= excess(high):
        raise DataError(f"rate is {rate!r}: no uniform censoring gives it; use one nearer 0.5")
    return float(brentq(excess, low, high, xtol=1e-10))
