"""The best age for preventive replacement."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit

from wearout._core._checks import as_number
from wearout._core._confidence import lower_root, normal_scores
from wearout._core._errors import DataError
from wearout._core._result import Summary, TimedRecord
from wearout._core._types import Floats, Side
from wearout.life._families._distribution import Distribution
from wearout.life._families._life import as_life, known_until
from wearout.life._inference._estimated import EstimatedDistribution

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


def _before_a_step(life: Any, ratio: float) -> tuple[float, float, float]:
    """As `_optimum`, for a curve of steps. The cost rate falls between steps, so the best age is
    just before one. Past its end the curve is taken to fall to zero."""
    steps, last = life._steps
    ages = np.append(steps, last)
    alive = np.append(1.0, life.sf(steps))
    served = np.cumsum(alive * np.diff(ages, prepend=0))
    with np.errstate(divide="ignore"):
        rates = (ratio + (1 - ratio) * (1 - alive)) / served
    k = int(rates.argmin())
    if ratio >= 1 or k == len(steps) or rates[k] >= 1 / served[-1]:
        return math.inf, 1 / served[-1], 1 / served[-1]
    return float(ages[k] * (1 - 1e-12)), float(rates[k]), 1 / served[-1]


@np.errstate(over="ignore")
def _optimum(life: Any, ratio: float) -> tuple[float, float, float]:
    """The best age, its cost rate, and that of never replacing, with a failure costing one."""
    from scipy.optimize import brentq

    ages = np.unique(life.quantile(_FRACTIONS))
    ages = np.append(0.0, ages[(ages > _FIRST_AGE) & (ages < np.inf)])
    served = np.append(0.0, _service(life, ages[:-1], ages[1:]).cumsum())
    # A law on the plain axis has ages below zero, which give no service.
    mean = life.mean() if hasattr(life, "mean") else 0.0
    never = 1 / (served[-1] if mean < served[-1] or math.isnan(mean) else mean)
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
        cautions = list(self._life.cautions)
        if (last := known_until(self._life)) < math.inf:
            cautions.append(
                f"The curve ends at {last:.6g} with units still running. They are taken to fail "
                "there, so running to failure may cost less than is shown."
            )
        return cautions

    def interval(
        self, *, side: Side = "two-sided", confidence_level: float = 0.95
    ) -> tuple[float, float]:
        """A confidence interval for the best age. An infinite end means that "never" may be best.

        It is the range of best ages round the Wald ellipse of the parameters.
        """
        life = self._life
        if not isinstance(life, EstimatedDistribution):
            raise DataError("an interval needs one fitted distribution, and this life is none")
        if not np.isfinite(list(life.std_errors.values())).all():
            raise DataError("an interval needs a fitted distribution that has standard errors")
        scores = normal_scores(side, confidence_level)
        if not scores[0] < 0 < scores[1]:
            raise DataError("a one-sided confidence_level must be above 0.5")
        dist, centre = life._model.dist, np.array(life._linked())
        root = min(map(abs, scores)) * lower_root(life._root[::-1])[::-1]

        def best(direction: Floats) -> float:
            moved = centre + root @ direction[: len(root)]
            params = [p.natural(x) for p, x in zip(dist.parameters, moved, strict=True)]
            return _optimum(Distribution(life._model, params), self._ratio)[0]

        if len(root) <= 2:
            turns = 2 * np.pi * np.arange(72) / 72
            ages = list(map(best, np.c_[np.cos(turns), np.sin(turns)]))
        else:  # Along each axis, and then the way in which the age changes fastest.
            ages = [best(sign * axis) for sign in (1, -1) for axis in np.eye(len(root))]
            with np.errstate(invalid="ignore"):  # No age need be finite.
                slope = np.subtract(*(1 / np.reshape(ages, (2, -1)))) * min(ages)
            if np.isfinite(slope).all() and slope.any():
                ages += [best(sign * slope / np.hypot.reduce(slope)) for sign in (1, -1)]
        ages.append(self.age)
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
    life : a life fit, curve or distribution
        Also competing modes, or a frozen SciPy distribution. For a Kaplan-Meier or Turnbull curve
        the best age is just before one of its steps.
    preventive_cost, failure_cost : float
        The whole cost of a planned replacement, and of one after a failure.
    """
    life = as_life("life", life)
    if not (hasattr(life, "hazard") or hasattr(life, "_steps")):
        raise DataError("life has no hazard and no pdf: give a life fit, curve or distribution")
    planned = as_number("preventive_cost", preventive_cost, positive=True)
    failure = as_number("failure_cost", failure_cost, positive=True)
    if planned < _LEAST_RATIO * failure:
        raise DataError(f"preventive_cost must be at least {_LEAST_RATIO:g} of failure_cost")
    if not life.quantile(0.999) > _FIRST_AGE:
        raise DataError("life has hardly any ages above zero: give a distribution of lifetimes")
    search = _before_a_step if hasattr(life, "_steps") else _optimum
    age, rate, never = search(life, planned / failure)
    saving = 1 - rate / never if age < math.inf else 0.0
    rates = rate * failure, never * failure
    return Replacement(
        age, age == math.inf, *rates, saving, life, planned / failure, _unit=life._unit
    )
