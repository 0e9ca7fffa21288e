"""Planning a test that demonstrates a reliability or a mean life."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, overload

from scipy.special import betaincc, betaincinv

from wearout._core._checks import (
    as_count,
    as_floats,
    as_number,
    as_probabilities,
    plain,
    require,
    unit_set_by,
)
from wearout._core._door._units import Unit, converted
from wearout._core._errors import DataError
from wearout._core._result import Summary, TimedRecord, counted
from wearout._core._types import Values
from wearout.life._families import Model, get_model
from wearout.life._planning._mtbf import (
    MOST_FAILURES,
    MtbfPlan,
    fewest_failures,
    mtbf_plan,
    risk_sentence,
)
from wearout.life._planning._requirement import Requirement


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
    mtbf : float or None
        The mean life that a pass shows, if that was asked for. It is then the `mission` too.
    producer_risk : float or None
        The chance that a design with the `good` value does not pass.
    """

    n_units: int
    test_time: float
    max_failures: int
    reliability: float
    mission: float
    shape: float | None
    confidence_level: float
    mtbf: float | None = None
    producer_risk: float | None = None
    _model: Model | None = None

    def pass_probability(self, truth: Any) -> Values:
        """The chance of passing, for a life distribution, or a true reliability at `mission`. In a
        plan for a mean life, a number is a true mean."""
        if hasattr(truth, "cdf"):
            unit = getattr(truth, "_unit", None)
            chance = truth.cdf(converted("the plan", self.test_time, self._unit, unit))
        else:
            value = (
                as_probabilities("truth", truth)
                if self.mtbf is None
                else as_floats("truth", truth, self._unit)
            )
            if self.mtbf is not None:
                require((value > 0) & (value < math.inf), "truth", value, "give a mean above zero")
            own = Requirement(self.mtbf is not None, self.mission, self.shape, self._model)
            chance = own.chance(value, self.test_time)
        return plain(_at_most(self.max_failures, self.n_units, chance))

    def _summary(self) -> Summary:
        shown = f"a reliability of {self.reliability:.10g} at age {self.mission:g}"
        shown = shown if self.mtbf is None else f"a mean life of {self.mtbf:.6g}"
        notes = [f"A pass shows {shown} with {100 * self.confidence_level:.4g}% confidence."]
        if self._model and (self.mtbf or self.test_time != self.mission):
            held = " and ".join(f"{name} {value:g}" for name, value in self._model.fixed.items())
            family = self._model.dist.family.title
            notes.append(
                f"That holds only if life is {family}" + f", with {held}" * bool(held) + "."
            )
        elif self.test_time != self.mission:
            notes.append(f"That holds only for a Weibull life of shape {self.shape:g}.")
        notes += risk_sentence(self.producer_risk)
        title = f"Test {counted(self.n_units, 'unit')} to age {self.test_time:.6g}, allowing "
        return Summary(title + counted(self.max_failures, "failure"), notes=notes)


def _model_of(dist: str | None, fixed: Any, shape: float | None, unit: Unit | None) -> Model:
    if shape is not None and (dist is not None or fixed is not None):
        raise DataError("shape is that of a Weibull: with dist or fixed, put it in fixed")
    model = get_model(
        "weibull" if dist is None else dist, fixed if shape is None else {"shape": shape}, unit
    )
    first, *others = (about.name for about in model.dist.parameters)
    if set(model.fixed) != set(others):
        wanted = f"give {' and '.join(others)}, and nothing else" if others else "leave it out"
        raise DataError(f"fixed must leave only the {first} of {model.dist.name} free: {wanted}")
    return model


def _fraction(name: str, value: Any) -> float:
    if not 0 < as_number(name, value) < 1:
        raise DataError(f"{name} is {value:g}: give a fraction between 0 and 1, such as 0.9")
    return float(value)


def _fewest_units(allowed: int, chance: float, level: float) -> int:
    # The margin keeps rounding from adding a unit where the bound is met exactly.
    few, count, risk = allowed, 2**53, (1 - level) * (1 + 1e-12)
    while count - few > 1:
        middle = (few + count) // 2
        few, count = (few, middle) if _at_most(allowed, middle, chance) <= risk else (middle, count)
    return count


@overload
def demonstration_plan(reliability: float, **options: Any) -> DemonstrationPlan: ...
@overload
def demonstration_plan(reliability: None = None, *, mtbf: float, **options: Any) -> Any: ...
def demonstration_plan(  # type: ignore[misc]
    reliability: float | None = None,
    *,
    confidence_level: float = 0.95,
    max_failures: int = 0,
    mission: float = 1.0,
    shape: float | None = None,
    n_units: int | None = None,
    test_time: float | None = None,
    mtbf: float | None = None,
    dist: str | None = None,
    fixed: Mapping[str, float] | None = None,
    good: float | None = None,
    producer_risk: float | None = None,
) -> DemonstrationPlan | MtbfPlan:
    """The fewest units, or the shortest test, that can show a reliability or an MTBF.

    The plan is exact: by the binomial, or for an MTBF at a constant rate, by the chi-square.

    Parameters
    ----------
    reliability, mtbf : float
        Give one, for what a pass must show. An `mtbf` alone is that of a constant rate of failure,
        and the result is an `MtbfPlan`. With `shape` or `dist`, it is the mean life of units that
        are not repaired.
    confidence_level : float
        One less the consumer's risk: the chance that a design which is just too poor passes.
    max_failures : int
        The most that may fail in a pass.
    mission : float
        The age at which the reliability is wanted.
    shape : float, optional
        The known Weibull shape. A test of any length but `mission` needs it, or `dist`.
    n_units : int, optional
        Give it to find the test time.
    test_time : float, optional
        Give it, or leave it at `mission`, to find the units.
    dist, fixed : optional
        Any other family, and its known parameters: all but the one that sets how long life is.
    good : float, optional
        A better reliability or MTBF, such as the design's aim. The plan gives its `producer_risk`.
    producer_risk : float, optional
        The greatest chance that the `good` design may have of not passing. The plan allows as many
        more failures as that takes, and grows to match.

    Examples
    --------
    >>> import wearout as wo
    >>> wo.life.demonstration_plan(0.9, confidence_level=0.9).n_units
    22
    >>> round(wo.life.demonstration_plan(mtbf=500, confidence_level=0.9, max_failures=2).total_time)
    2661
    """
    if (reliability is None) == (mtbf is None):
        raise DataError("give reliability or mtbf, for what a pass must show")
    if reliability is not None:
        value, unit = _fraction("reliability", reliability), unit_set_by("mission", mission)
        mission = as_number("mission", mission, positive=True, unit=unit)
        good = None if good is None else _fraction("good", good)
    else:
        if as_number("mission", mission) != 1:
            raise DataError("mission is the age of a reliability: leave it out, with mtbf")
        unit = unit_set_by("mtbf", mtbf)
        value = mission = as_number("mtbf", mtbf, positive=True, unit=unit)
        good = None if good is None else as_number("good", good, positive=True, unit=unit)
    level, allowed = (
        _fraction("confidence_level", confidence_level),
        as_count("max_failures", max_failures, least=0),
    )
    risk = None if producer_risk is None else _fraction("producer_risk", producer_risk)
    if (good is None and risk is not None) or (good is not None and good <= value):
        raise DataError(f"the producer's risk needs good, a value above the {value:g} to be shown")
    time = (
        mission
        if test_time is None
        else as_number("test_time", test_time, positive=True, unit=unit)
    )
    if n_units is not None and test_time is not None:
        raise DataError("give n_units or test_time, and the plan finds the other")
    shape = None if shape is None else as_number("shape", shape, positive=True)
    by_family = dist is not None or fixed is not None or (shape is not None and mtbf is not None)
    if mtbf is not None and not by_family:
        units = None if n_units is None else as_count("n_units", n_units)
        return mtbf_plan(
            value, level, allowed, units, None if test_time is None else time, good, risk, unit
        )
    if not by_family and shape is None and (n_units is not None or time != mission):
        raise DataError("a test of another length than mission needs shape, the Weibull shape")
    model = _model_of(dist, fixed, shape, unit) if by_family else None
    own = Requirement(mtbf is not None, mission, shape, model)
    units = None if n_units is None else as_count("n_units", n_units, least=allowed + 1)
    at_time = float(own.chance(value, time))

    def test_with(failures: int) -> tuple[int, float, float]:
        """The units, their time, and the chance that one fails if the requirement is just met."""
        if units is None:
            return _fewest_units(failures, at_time, level), time, at_time
        chance = float(betaincinv(failures + 1, units - failures, level))
        return units, own.time(value, chance), chance

    def risk_with(failures: int) -> float:
        count, length, _ = test_with(failures)
        return 1 - float(_at_most(failures, count, own.chance(good, length)))

    if risk is not None:
        most = min((units or math.inf) - 1, max(MOST_FAILURES, allowed))
        allowed = fewest_failures(risk_with, risk, allowed, int(most))
    count, length, chance = test_with(allowed)
    if count >= 2**53 or not 0 < length < math.inf:
        raise DataError("no test of a size that can be counted shows that: ask for less")
    return DemonstrationPlan(
        count, length, allowed, value if mtbf is None else 1 - float(own.chance(value, mission)),
        mission, shape, 1 - float(_at_most(allowed, count, chance)),
        None if mtbf is None else value, None if good is None else risk_with(allowed), model,
        _unit=unit,
    )  # fmt: skip
