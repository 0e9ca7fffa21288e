"""Censoring designs."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from wearout._core._checks import as_count, as_number, unit_of
from wearout._core._data._lifetimes import Lifetimes
from wearout._core._door._units import Unit, converted
from wearout._core._errors import DataError
from wearout._core._types import Floats
from wearout.life._families._distribution import Distribution
from wearout.life._families._life import Life, as_life, title_of


class Steps(NamedTuple):
    """Observation ends at ages[i] with probability chances[i]."""

    ages: Floats
    chances: Floats


def _rate(value: float) -> float:
    rate = as_number("rate", value)
    if not 0 <= rate < 1:
        raise DataError(f"rate is {rate:g}: give the fraction censored, from 0 to under 1")
    return rate


@dataclass(frozen=True, repr=False)
class Censoring:
    """How units leave a simulated or planned test. Make one with the methods below.

    With late entry, the designs that have a `rate` count their time from each unit's entry.

    Examples
    --------
    >>> import wearout as wo
    >>> wo.montecarlo.Censoring.uniform(0.5)
    Censoring.uniform(0.5)
    """

    _kind: str
    _value: Any  # a number, a life or `Steps`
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
    def after(cls, t: float) -> "Censoring":
        """Each unit is observed for the time `t` from its entry, as in a window of records."""
        unit = unit_of("t", t)
        return cls("after", as_number("t", t, positive=True, unit=unit), unit)

    @classmethod
    def at_failure(cls, r: int) -> "Censoring":
        """The test ends at its `r`-th failure (Type II)."""
        return cls("at_failure", as_count("r", r))

    @classmethod
    def from_distribution(cls, law: Any) -> "Censoring":
        """Random censoring at ages drawn from `law`: a distribution, a fit or a curve."""
        return cls("from_distribution", alone("law", law))

    def __repr__(self) -> str:
        value = self._value
        shown = described(value) if self._kind == "from_distribution" else value
        return f"Censoring.{self._kind}({shown})"


def described(life: Life) -> str:
    return f"{life.dist} {life.params}" if isinstance(life, Distribution) else title_of(life)


def alone(argument: str, given: object) -> Life:
    """A life, without any data that it was fitted to and need not take along."""
    life = as_life(argument, given)
    return life._alone() if isinstance(life, Distribution) else life


def like(data: Lifetimes) -> Censoring | None:
    """The data's own censoring, by the product-limit law, with what is left over at infinity."""
    order = np.lexsort((~data.failed, data.time))  # failures leave before tied censorings
    count = data.count[order]
    at_risk = np.cumsum(count[::-1])[::-1]
    running = ~data.failed[order] & (count > 0)
    if not running.any():
        return None
    followed = np.cumprod(1 - count[running] / at_risk[running])
    ages = np.append(data.time[order][running], np.inf)
    return Censoring("steps", Steps(ages, -np.diff(followed, prepend=1, append=0)))


def checked(censoring: Censoring | None, life: Life, n: int) -> tuple[str, Any]:
    """The design's kind, and its value in the life's unit. No design ends at infinity."""
    if censoring is not None and not isinstance(censoring, Censoring):
        raise DataError(
            f"censoring is a {type(censoring).__name__}: give a design such as "
            "Censoring.uniform(0.5) or Censoring.from_distribution(law)"
        )
    if censoring is None or (isinstance(censoring._value, float) and censoring._value == 0):
        return "at_time", math.inf
    kind, value = censoring._kind, censoring._value
    if kind == "from_distribution" and value._unit and life._unit and value._unit != life._unit:
        raise DataError(
            f"censoring is in {value._unit.name} and the life in {life._unit.name}: use one unit"
        )
    if kind == "at_failure" and value > n:
        raise DataError(f"the test ends at failure {value}, but n is {n}: pass a larger n")
    if kind in ("at_time", "after"):
        value = converted("censoring", value, censoring._unit, life._unit)
    return kind, value
