"""Stress against strength."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit, logit

from wearout._core._checks import as_count, as_generator, interval_method
from wearout._core._confidence import tail_levels
from wearout._core._door._units import converted
from wearout._core._errors import DataError, NoEstimateError
from wearout._core._result import Record, Summary
from wearout._core._types import Floats, Seed, Side
from wearout.life._comparing._interference import grid, probabilities, probability
from wearout.life._families import Draws, Life, as_life, known_until
from wearout.life._families._life import known
from wearout.life._inference._pivots import pivotal_draws
from wearout.life._models._fitted import Fit

# With more failures than this, a likelihood is as good as normal.
_PLENTY = 500
_CHUNK = 500


def _has_pivots(life: Life) -> bool:
    plain = type(life) is Fit and life.method == "mle" and not life.data._has("weight")
    return plain and isinstance(life, Fit) and bool(life._root.any()) and life.n_failures <= _PLENTY


def _draws(life: Any, generator: np.random.Generator, size: int, pivots: bool) -> Draws:
    if not (pivots and _has_pivots(life)):
        drawn: Draws = life._draws(generator, size)
        return drawn
    centre = np.array(life._linked())
    return pivotal_draws(generator, size, life._model, life._likelihood(), centre, life._root).spent


@dataclass(frozen=True, eq=False, repr=False)
class StressStrength(Record):
    """The interference of a stress and a strength, from `life.stress_strength`.

    Attributes
    ----------
    probability : float
        That of failure: the chance that the stress exceeds the strength.
    """

    probability: float
    _stress: Life
    _strength: Life
    _scale: float  # from the strength's unit to the stress's

    @property
    def reliability(self) -> float:
        """One less the `probability`."""
        return 1 - self.probability

    def interval(
        self,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
        n_draws: int = 4000,
        rng: Seed | None = 0,
    ) -> tuple[float, float]:
        """A confidence interval for `probability`, from draws of each fit. Its seed is fixed by
        default. A known distribution adds no width.

        ``"pivot"``, the default, draws a plain maximum-likelihood fit from its likelihood, and
        holds with few failures. Any other life is drawn as its standard errors say, which is too
        hopeful with under about 50 failures. ``"wald"`` draws all lives in that way.
        """
        pivots = interval_method(method, ("pivot", "wald")) == "pivot"
        levels, lives = tail_levels(side, confidence_level), (self._stress, self._strength)
        size, generator = as_count("n_draws", n_draws, least=100, most=10**6), as_generator(rng)
        first, second = (getattr(life, "_whole", life) for life in lives)
        if first is second or (
            type(first) is type(second) and isinstance(first, tuple) and first == second
        ):
            raise DataError(
                "stress and strength come from one fit, so their errors are not independent: fit "
                "each to its own data"
            )
        for life in (life for life in lives if hasattr(life, "_steps")):
            if getattr(life, "n_units", 0) * min(self.probability, self.reliability) < 2:
                raise NoEstimateError(
                    "there is no interval: under two units of a curve of steps lie where the "
                    "stress meets the strength. Fit a distribution to those data"
                )
        found = self._drawn(generator, size, pivots)
        low, high = (float(np.quantile(found, p)) if 0 < p < 1 else p for p in levels)
        if pivots and low and all(map(_has_pivots, lives)):
            # Either of two uncertain tails can raise the chance, but both are needed to lower it,
            # so their pivots lean high. That is safe for the upper end, and not for the lower.
            low = min(low, float(np.quantile(self._drawn(generator, size, False), levels[0])))
        return min(low, self.probability), max(high, self.probability)

    def _drawn(self, generator: np.random.Generator, size: int, pivots: bool) -> Floats:
        lives = self._stress, self._strength
        load, limit = (_draws(life, generator, size, pivots) for life in lives)
        ages = grid(*lives, self._scale)
        spans = (slice(k, min(k + _CHUNK, size)) for k in range(0, size, _CHUNK))
        found = np.concatenate(
            [probabilities(load, limit, own, ages, self._scale) for own in spans]
        )
        # The rule's small error at the estimate is taken from each draw.
        own = probabilities(known(lives[0]), known(lives[1]), slice(0, 1), ages, self._scale)[0]
        if min(own, self.probability) > 1e-290 and self.probability < 1:
            with np.errstate(divide="ignore"):
                found = expit(logit(found) + (logit(self.probability) - logit(own)))
        return found

    @property
    def cautions(self) -> list[str]:
        cautions = []
        for name, life in (("stress", self._stress), ("strength", self._strength)):
            units = getattr(life, "n_units", math.inf)
            if hasattr(life, "_steps") and units * self.probability < 2:
                cautions.append(
                    f"The {name} is a curve of {units:,} units, too few to show so small a chance."
                )
            elif units * self.probability < 0.01:
                cautions.append(
                    f"The result rests on a tail of the {name} far beyond its {units:,} units, and "
                    "so on the choice of distribution. The interval does not allow for that."
                )
        return cautions

    def _contents(self) -> Mapping[str, Any]:
        return {"probability": self.probability, "reliability": self.reliability}

    def _summary(self) -> Summary:
        return Summary(
            f"The stress exceeds the strength with a probability of {self.probability:.6g}"
        )


def stress_strength(stress: Any, strength: Any) -> StressStrength:
    """The probability that a stress exceeds an independent strength.

    For smooth laws the integral has about nine digits, also where it is as small as 1e-15.

    Parameters
    ----------
    stress, strength : a fit, curve or distribution
        Any life, or a frozen SciPy distribution. If both have a unit, they are put in one.

    Examples
    --------
    >>> import wearout as wo
    >>> load = wo.life.distribution("normal", mu=20, sigma=6)
    >>> strength = wo.life.distribution("normal", mu=40, sigma=7)
    >>> round(wo.life.stress_strength(load, strength).probability, 7)
    0.0150298
    """
    load, limit = as_life("stress", stress), as_life("strength", strength)
    if getattr(stress, "is_bound", False) or getattr(strength, "is_bound", False):
        raise DataError("a fit with no failures is only a bound: give a distribution in its place")
    scale = float(converted("strength", 1.0, limit._unit, load._unit))
    if limit._unit and load._unit and limit._unit.zero != load._unit.zero:
        raise DataError("stress and strength are on scales with different zeros: convert one")
    found = probability(load, limit, scale)
    if (end := min(known_until(load), known_until(limit) * scale)) < math.inf:
        unknown = float(load.sf(end) * limit.sf(end / scale))
        if unknown > 1e-3 * found:
            raise NoEstimateError(
                f"a curve ends at {end:.6g}, and a chance of {unknown:.2g} lies beyond it: fit a "
                "distribution to those data"
            )
    return StressStrength(found, load, limit, scale)
