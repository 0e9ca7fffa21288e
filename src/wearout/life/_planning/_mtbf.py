"""Planning a test of fixed length that demonstrates an MTBF, at a constant rate of failure."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincc, gammaincinv

from wearout._core._checks import as_floats, plain, require
from wearout._core._door._units import Unit
from wearout._core._errors import DataError
from wearout._core._result import Summary, TimedRecord, counted
from wearout._core._types import Values

MOST_FAILURES = 100_000


@dataclass(frozen=True, eq=False, repr=False)
class MtbfPlan(TimedRecord):
    """Run for `total_time` in all, and pass if there are at most `max_failures`.

    A unit that fails is repaired or replaced, and the test goes on.

    Attributes
    ----------
    total_time, test_time : float
        That of all units together, and of each.
    n_units, max_failures : int
    mtbf, confidence_level : float
        What a pass shows. One less the level is the consumer's risk.
    producer_risk : float or None
        The chance that a design with the `good` MTBF does not pass.
    """

    total_time: float
    test_time: float
    n_units: int
    max_failures: int
    mtbf: float
    confidence_level: float
    producer_risk: float | None

    def pass_probability(self, truth: ArrayLike) -> Values:
        """The chance of passing, for a true MTBF."""
        mtbf = as_floats("truth", truth, self._unit)
        require(mtbf > 0, "truth", mtbf, "give an MTBF above zero")
        with np.errstate(over="ignore"):
            return plain(gammaincc(self.max_failures + 1, self.total_time / mtbf))

    def _summary(self) -> Summary:
        notes = [
            f"A pass shows an MTBF of {self.mtbf:.6g} with {100 * self.confidence_level:.4g}% "
            "confidence, if the rate of failure is constant.",
            *risk_sentence(self.producer_risk),
        ]
        each = f" ({self.n_units:,} units for {self.test_time:.6g} each)" * (self.n_units > 1)
        title = f"Test for {self.total_time:.6g} in all{each}, allowing "
        return Summary(title + counted(self.max_failures, "failure"), notes=notes)


def risk_sentence(risk: float | None) -> list[str]:
    return [] if risk is None else [f"The good design fails it with a chance of {100 * risk:.3g}%."]


def fewest_failures(risk_with: Callable[[int], float], wanted: float, least: int, most: int) -> int:
    """The least allowance whose producer's risk is no more than `wanted`. Since units are whole,
    that risk does not fall steadily, so the allowances just under the bisection's are tried too."""
    # With a fixed number of units the risk rises again, so even steps are tried as well.
    tried = np.unique(
        np.append(np.geomspace(least + 1, most + 1, 60) - 1, np.linspace(least, most, 40)).round()
    )
    low = high = least - 1
    for high in map(int, tried):
        if risk_with(high) <= wanted:
            break
        low = high
    else:
        raise DataError(
            "no such test has both risks so small: give more units or larger risks, or a good "
            "value that is further from the requirement"
        )
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if risk_with(middle) > wanted else (low, middle)
    return next(k for k in range(max(high - 30, least), high + 1) if risk_with(k) <= wanted)


def mtbf_plan(
    mtbf: float,
    level: float,
    allowed: int,
    units: int | None,
    time: float | None,
    good: float | None,
    risk: float | None,
    unit: Unit | None,
) -> MtbfPlan:
    def total_with(failures: int) -> float:
        return mtbf * float(gammaincinv(failures + 1, level))

    def risk_with(failures: int) -> float:
        return 1 - float(gammaincc(failures + 1, total_with(failures) / (good or 1)))

    if risk is not None:
        allowed = fewest_failures(risk_with, risk, allowed, max(MOST_FAILURES, allowed))
    total = total_with(allowed)
    if not 0 < total < math.inf or (time is not None and total / time >= 2**53):
        raise DataError("no test of a size that can be counted shows that: ask for less")
    # Rounding the units up leaves each with a little under `time`, and both risks as they are.
    units = units or (1 if time is None else max(math.ceil(total / time * (1 - 1e-12)), 1))
    found = None if good is None else risk_with(allowed)
    return MtbfPlan(total, total / units, units, allowed, mtbf, float(level), found, _unit=unit)
