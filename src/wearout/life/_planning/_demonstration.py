"""Planning a test that demonstrates a reliability."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import betaincc, betaincinv

from wearout._core._checks import as_count, as_number, as_probabilities, plain, unit_set_by
from wearout._core._door._units import converted
from wearout._core._errors import DataError
from wearout._core._result import Summary, TimedRecord, counted
from wearout._core._types import Values


def _at_most(failures: int, units: int, chance: Values) -> Values:
    """The binomial probability of no more than that many failures."""
    return betaincc(failures + 1, units - failures, chance)


@dataclass(frozen=True, eq=False, repr=False)
class DemonstrationPlan(TimedRecord):
    """Test `n_units` for `test_time` each, and pass if at most `max_failures` fail.

    Attributes
    ----------
    n_units, max_failures : int
    test_time : float
    reliability, mission, shape : float
        As given; `shape` may be None.
    confidence_level : float
        That which a pass gives: at least the one asked for, since units are whole.
    """

    n_units: int
    test_time: float
    max_failures: int
    reliability: float
    mission: float
    shape: float | None
    confidence_level: float

    def pass_probability(self, truth: Any) -> Values:
        """The chance of passing, for a true reliability at `mission` or a life distribution."""
        if hasattr(truth, "cdf"):
            unit = getattr(truth, "_unit", None)
            chance = truth.cdf(converted("the plan", self.test_time, self._unit, unit))
        else:
            with np.errstate(divide="ignore", over="ignore"):
                power = np.float64(self.test_time / self.mission) ** (self.shape or 1)
                stretch = power.clip(1e-300, 1e300)
                chance = -np.expm1(stretch * np.log(as_probabilities("truth", truth)))
        return plain(_at_most(self.max_failures, self.n_units, chance))

    def _summary(self) -> Summary:
        notes = [
            f"A pass shows a reliability of {self.reliability:.10g} at age {self.mission:g} with "
            f"{100 * self.confidence_level:.4g}% confidence."
        ]
        if self.test_time != self.mission:
            notes.append(f"That holds only for a Weibull life of shape {self.shape:g}.")
        title = f"Test {counted(self.n_units, 'unit')} to age {self.test_time:.6g}, allowing "
        return Summary(title + counted(self.max_failures, "failure"), notes=notes)


def demonstration_plan(
    reliability: float,
    *,
    confidence_level: float = 0.95,
    max_failures: int = 0,
    mission: float = 1.0,
    shape: float | None = None,
    n_units: int | None = None,
    test_time: float | None = None,
) -> DemonstrationPlan:
    """The fewest units, or the shortest test, that can show a reliability; exact, by the binomial.

    Parameters
    ----------
    reliability, confidence_level : float
        What a pass must show.
    max_failures : int
        The most that may fail in a pass.
    mission : float
        The age at which the reliability is wanted.
    shape : float, optional
        The known Weibull shape. A test of any length but `mission` needs it.
    n_units : int, optional
        Give it to find the test time.
    test_time : float, optional
        Give it, or leave it at `mission`, to find the units.
    """
    for name, value in (("reliability", reliability), ("confidence_level", confidence_level)):
        if not 0 < as_number(name, value) < 1:
            raise DataError(f"{name} is {value:g}: give a fraction between 0 and 1, such as 0.9")
    allowed, spent = as_count("max_failures", max_failures, least=0), -math.log(reliability)
    unit = unit_set_by("mission", mission)
    mission = as_number("mission", mission, positive=True, unit=unit)
    time = (
        mission
        if test_time is None
        else as_number("test_time", test_time, positive=True, unit=unit)
    )
    if n_units is not None and test_time is not None:
        raise DataError("give n_units or test_time, and the plan finds the other")
    if shape is not None:
        shape = as_number("shape", shape, positive=True)
    elif n_units is not None or time != mission:
        raise DataError("a test of another length than mission needs shape, the Weibull shape")
    with np.errstate(all="ignore"):
        if n_units is not None:
            count = as_count("n_units", n_units, least=allowed + 1)
            chance = betaincinv(allowed + 1, count - allowed, confidence_level)
            time = float(mission * (-np.log1p(-chance) / spent) ** (1 / (shape or 1)))
        else:
            chance = -np.expm1(-spent * np.float64(time / mission) ** (shape or 1))
            # The margin keeps rounding from adding a unit where the bound is met exactly.
            few, count, risk = allowed, 2**53, (1 - confidence_level) * (1 + 1e-12)
            while count - few > 1:
                middle = (few + count) // 2
                enough = _at_most(allowed, middle, chance) <= risk
                few, count = (few, middle) if enough else (middle, count)
    if count >= 2**53 or not 0 < time < math.inf:
        raise DataError("no test of a size that can be counted shows that: ask for less")
    reached = 1 - float(_at_most(allowed, count, chance))
    return DemonstrationPlan(
        count, time, allowed, float(reliability), mission, shape, reached, _unit=unit
    )
