"""The best age for preventive replacement."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit

from wearout._core._checks import as_number
from wearout._core._confidence import normal_scores
from wearout._core._errors import DataError
from wearout._core._result import Summary, TimedRecord
from wearout._core._types import Floats, Side
from wearout.life._distribution import Distribution
from wearout.life._estimated import Estimated

# Beyond the last, so few units survive that no replacement could save anything.
_FRACTIONS = expit(np.linspace(-46, 30, 305))
_LEAST_RATIO = 1e-12
# The first float at full precision. Hazards overflow below it.
_FIRST_AGE = 2.3e-308
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


def _service(life: Any, start: Floats, stop: Floats) -> Floats:
    """The integral of the reliability over short spans."""
    half = (stop - start) / 2
    return life.sf(start[:, None] + half[:, None] * (_NODES + 1)) @ _WEIGHTS * half


@np.errstate(over="ignore")
def _optimum(life: Any, ratio: float) -> tuple[float, float, float]:
    """The best age, its cost rate, and that of never replacing, with a failure costing one."""
    from scipy.optimize import brentq

    ages = np.unique(life.quantile(_FRACTIONS))
    ages = np.append(0.0, ages[(ages > _FIRST_AGE) & (ages < np.inf)])
    served = np.append(0.0, _service(life, ages[:-1], ages[1:]).cumsum())
    # A law on the plain axis has ages below zero, which give no service.
    never = 1 / max(life.mean(), served[-1])
    best = math.inf, never
    if ratio < 1:
        target = ratio / (1 - ratio)

        def served_by(age: float, k: int) -> float:
            return served[k] + _service(life, ages[k : k + 1], np.array([age]))[0]

        def slope(age: float, k: int) -> float:
            """Of the sign of the cost rate's derivative."""
            return (life.hazard(age) * served_by(age, k) if age else 0) - life.cdf(age) - target

        rising = np.append(False, life.hazard(ages[1:]) * served[1:] - life.cdf(ages[1:]) > target)
        for k in np.flatnonzero(~rising[:-1] & rising[1:]).tolist():
            age = ages[k + 1]
            if slope(ages[k], k) < 0 < slope(age, k):
                age = brentq(slope, ages[k], age, (k,), xtol=max(1e-14 * age, 5e-324))
            rate = (ratio + (1 - ratio) * life.cdf(age)) / served_by(age, k)
            best = (float(age), float(rate)) if rate < best[1] * (1 - 1e-12) else best
    return *best, float(never)


@dataclass(frozen=True, eq=False, repr=False)
class Replacement(TimedRecord):
    """The result of `life.replacement_age`.

    Attributes
    ----------
    age : float
        Replace a unit that reaches it. Infinite if `never`.
    never : bool
        Whether it is cheapest to run every unit to failure.
    cost_rate, run_to_failure_rate : float
        The long-run cost for a unit of time, at that age and with no preventive replacement.
    saving : float
        The share of the latter that is saved.
    """

    age: float
    never: bool
    cost_rate: float
    run_to_failure_rate: float
    saving: float
    _life: Any
    _ratio: float

    @property
    def cautions(self) -> list[str]:
        return list(getattr(self._life, "cautions", ()))

    def interval(
        self, *, side: Side = "two-sided", confidence_level: float = 0.95
    ) -> tuple[float, float]:
        """A confidence interval for the best age. An infinite end means that "never" may be best.

        It is the range of best ages round the Wald ellipse of mu and log sigma.
        """
        life = self._life
        if not isinstance(life, Estimated) or not np.isfinite(life.cov).all():
            raise DataError("an interval needs a one- or two-parameter fit of data with failures")
        scores = normal_scores(side, confidence_level)
        if not scores[0] < 0 < scores[1]:
            raise DataError("a one-sided confidence_level must be above 0.5")
        v11, v12, v22 = life._numbers[2:5]
        slope = v12 / math.sqrt(v22) if v22 else 0.0
        rest, radius = math.sqrt(max(v11 - slope**2, 0)), min(map(abs, scores))
        ages = [self.age]
        for point in radius * np.exp(2j * np.pi * np.arange(72) / 72):
            mu = life.mu + life.sigma * (slope * point.real + rest * point.imag)
            sigma = life.sigma * math.exp(math.sqrt(v22) * point.real)
            ages.append(_optimum(Distribution(life._model, (mu, sigma)), self._ratio)[0])
        return 0.0 if side == "upper" else min(ages), math.inf if side == "lower" else max(ages)

    def _summary(self) -> Summary:
        cost = f"The cost is {self.cost_rate:.6g} for a unit of time"
        if self.never:
            return Summary("Never replace a unit before it fails", notes=[cost + "."])
        notes = [f"{cost}, {self.saving:.1%} less than running to failure."]
        return Summary(f"Replace at age {self.age:.6g}", notes=notes)


def replacement_age(life: Any, *, preventive_cost: float, failure_cost: float) -> Replacement:
    """The age at which to replace a working unit, for the least cost in the long run.

    Parameters
    ----------
    life : a life fit or distribution
    preventive_cost, failure_cost : float
        The whole cost of a planned replacement, and of one after a failure.
    """
    needs = ("sf", "cdf", "hazard", "quantile", "mean")
    if not all(hasattr(life, name) for name in needs) or np.ndim(life.quantile(0.5)):
        raise DataError(f"life is a {type(life).__name__}: give one life fit or distribution")
    planned = as_number("preventive_cost", preventive_cost, positive=True)
    failure = as_number("failure_cost", failure_cost, positive=True)
    if planned < _LEAST_RATIO * failure:
        raise DataError(f"preventive_cost must be at least {_LEAST_RATIO:g} of failure_cost")
    if not life.quantile(0.999) > _FIRST_AGE:
        raise DataError("life has hardly any ages above zero: give a distribution of lifetimes")
    age, rate, never = _optimum(life, planned / failure)
    saving = 1 - rate / never if age < math.inf else 0.0
    rates = rate * failure, never * failure
    unit = getattr(life, "_unit", None)
    return Replacement(age, age == math.inf, *rates, saving, life, planned / failure, _unit=unit)
