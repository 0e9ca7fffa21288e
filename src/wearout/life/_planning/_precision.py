"""The units or the time that a life test needs, to estimate a quantile."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wearout._core._checks import as_count, as_number, check_choice
from wearout._core._errors import DataError, NoEstimateError
from wearout._core._result import Summary, TimedRecord, counted
from wearout.life._families import Distribution
from wearout.life._planning import _information


@dataclass(frozen=True, eq=False, repr=False)
class PrecisionPlan(TimedRecord):
    """Test `n_units` for `test_time` each, from `life.precision_plan`.

    Attributes
    ----------
    n_units : int
    test_time, expected_failures : float
    quantile : float
        The fraction failed at the age that is to be estimated.
    std_error : float
        That of the log of the estimate, in large samples.
    precision, confidence_level : float
        The interval is expected to run from the estimate over `precision` to it times that.
    """

    n_units: int
    test_time: float
    expected_failures: float
    quantile: float
    std_error: float
    precision: float
    confidence_level: float

    @property
    def cautions(self) -> list[str]:
        return _information.few_failures(self.expected_failures)

    def _outcome(self) -> str:
        return (
            f"Expect {self.expected_failures:.3g} failures, and a {100 * self.confidence_level:g}% "
            f"interval for the B{100 * self.quantile:g} life within a factor of "
            f"{self.precision:.3g}."
        )

    def _summary(self) -> Summary:
        title = f"Test {counted(self.n_units, 'unit')} to age {self.test_time:.6g}"
        return Summary(title, notes=[self._outcome()])


def sized(
    spread: Any, n_units: Any, test_time: Any, precision: Any, level: float, life: Distribution
) -> tuple[int, float]:
    """The units and the time, from any two of the three. `spread` gives one unit's variance at a
    test time."""
    if sum(value is None for value in (n_units, test_time, precision)) != 1:
        raise DataError(
            "give two of n_units, test_time and precision, and the plan finds the third"
        )
    wanted = 0.0 if precision is None else _information.wanted_error(precision, level) ** 2
    if test_time is None:
        units, typical = as_count("n_units", n_units), float(life.quantile(0.5))
        return units, _information.shortest(spread, units * wanted, min(abs(typical), 1e280) or 1.0)
    never = isinstance(test_time, float) and test_time == math.inf
    time = math.inf if never else as_number("test_time", test_time, positive=True, unit=life._unit)
    if not (each := spread(time)) < (2**53 * wanted or math.inf):
        raise NoEstimateError("next to no unit would fail in that test_time: give a longer one")
    return (math.ceil(each / wanted) if n_units is None else as_count("n_units", n_units)), time


def factor_of(error: float, level: float) -> float:
    return math.exp(min(_information.score_of(level) * error, 700))


def precision_plan(
    life: Distribution,
    *,
    quantile: float = 0.1,
    precision: float | None = None,
    n_units: int | None = None,
    test_time: float | None = None,
    fixed: Sequence[str] = (),
    confidence_level: float = 0.95,
) -> PrecisionPlan:
    """The units, or the time, to estimate a quantile to a given precision; or that precision.

    Parameters
    ----------
    life : Distribution
        The planning values: a guess, or the fit of an earlier test. Its family is the one that will
        be fitted.
    quantile : float
        The fraction failed: 0.1 for the B10 life.
    precision, n_units, test_time : optional
        Give two. With a `precision` of 1.5, the interval runs from the estimate over 1.5 to it
        times 1.5. With a `test_time` of inf, all units are run until they fail.
    fixed : sequence of names
        Parameters that will be taken as known, such as ``["shape"]``.
    confidence_level : float

    Examples
    --------
    >>> import wearout as wo
    >>> life = wo.life.distribution("weibull", shape=2, scale=1000)
    >>> wo.life.precision_plan(life, precision=1.5, test_time=500).n_units
    43
    """
    if not isinstance(life, Distribution) or life._model.dist.wrappers:
        raise DataError("life must be one plain distribution or fit, as from life.distribution")
    dist, linked = life._model.dist, life._linked()
    if isinstance(fixed, str) or not isinstance(fixed, Sequence):
        raise DataError(
            f"fixed is {fixed!r}: give a list of names, such as ['shape']. `life` has their values"
        )
    for name in fixed:
        check_choice("a parameter in fixed", name, dist.quantities)
    free = np.setdiff1d(range(len(linked)), [dist.quantities[name][0] for name in fixed]).astype(
        int
    )
    if not len(free):
        raise DataError("fixed has every parameter, which leaves nothing to estimate")
    slopes = _information.quantile_slopes(dist, linked, quantile)[free]

    def spread(time: float) -> float:
        own = _information.information(dist, linked, time)[np.ix_(free, free)]
        return float(_information.variance(own, slopes))

    units, time = sized(spread, n_units, test_time, precision, confidence_level, life)
    error, expected = math.sqrt(spread(time) / units), units * life.cdf(time)
    reached = error, factor_of(error, confidence_level), float(confidence_level)
    return PrecisionPlan(units, time, expected, float(quantile), *reached, _unit=life._unit)
