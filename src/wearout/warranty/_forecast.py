"""A forecast of claims, and the simulation behind its prediction intervals."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from wearout._core._checks import as_number, check_choice, check_size
from wearout._core._data._groups import sum_by
from wearout._core._door._units import Unit
from wearout._core._errors import DataError
from wearout._core._percentiles import percentile_interval
from wearout._core._result import Summary, Table, TimedRecord
from wearout._core._types import Floats, Side
from wearout.life._families import Draws, Life
from wearout.warranty._cover import Cover

# Ages in the field are merged into this many cohorts for the simulation.
_COHORTS = 200


@dataclass(frozen=True, eq=False, repr=False)
class Claims(TimedRecord):
    """What the forecast of one life and that of a batch share. The period is the last axis."""

    horizon: Floats
    claims: Floats
    cost_per_claim: float

    @property
    def cumulative(self) -> Floats:
        """The expected claims from now to each horizon."""
        return np.cumsum(self.claims, axis=-1)

    @property
    def cost(self) -> Floats:
        """The expected cost within each period."""
        return self.claims * self.cost_per_claim

    @property
    def cumulative_cost(self) -> Floats:
        """The expected cost from now to each horizon."""
        return self.cumulative * self.cost_per_claim


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Claims):
    """Claims to come. Arrays have an entry for each period.

    Attributes
    ----------
    horizon : ndarray
        The time from now to the end of each period.
    claims : ndarray
        The expected claims within each period, at the fitted parameters.
    cost_per_claim : float
    """

    _draws: Floats
    _cautions: tuple[str, ...] = ()
    _replaced: Floats | None = None

    @property
    def replacement_claims(self) -> Floats:
        """The part of `claims` that comes from replacements; zero unless they were counted."""
        return np.zeros(len(self.claims)) if self._replaced is None else self._replaced

    @property
    def cautions(self) -> list[str]:
        return list(self._cautions)

    def interval(
        self, name: str = "claims", *, side: Side = "two-sided", confidence_level: float = 0.95
    ) -> tuple[Floats, Floats]:
        """Prediction intervals for `claims`, `cumulative`, `cost` or `cumulative_cost`.

        They allow both for chance and for the uncertainty of the parameters.
        """
        check_choice("name", name, ("claims", "cumulative", "cost", "cumulative_cost"))
        draws = np.cumsum(self._draws, axis=1) if "cumulative" in name else self._draws
        draws = draws * (self.cost_per_claim if "cost" in name else 1)
        return percentile_interval(draws, None, (0, np.inf), "percentile", side, confidence_level)

    @property
    def intervals(self) -> dict[str, tuple[Floats, Floats]]:
        """The 95% prediction intervals of `claims`, `cumulative` and `cost`."""
        return {name: self.interval(name) for name in ("claims", "cumulative", "cost")}

    def to_columns(self) -> Table:
        """A row for each period, with 95% prediction intervals."""
        table = {"horizon": self.horizon}
        for name, (low, high) in self.intervals.items():
            table |= {name: getattr(self, name), f"{name}_low": low, f"{name}_high": high}
        return table

    def _contents(self) -> Mapping[str, Any]:
        own = {"cumulative": self.cumulative, "cost": self.cost}
        own |= {} if self._replaced is None else {"replacement_claims": self._replaced}
        return {**super()._contents(), **own, "intervals": self.intervals}

    def _summary(self) -> Summary:
        table = {
            k: v
            for k, v in self.to_columns().items()
            if self.cost_per_claim != 1 or "cost" not in k
        }
        notes = ["low, high: 95% prediction intervals."]
        if self._replaced is not None:
            notes.append(f"Of these claims, {self._replaced.sum():.3g} are those of replacements.")
        return Summary("Forecast of claims", table, notes)


def warranty_length(warranty: float | None, unit: Unit | None) -> float:
    """Infinite if cover never ends."""
    if warranty is None or (isinstance(warranty, float) and warranty == math.inf):
        return math.inf
    return as_number("warranty", warranty, positive=True, unit=unit)


def check_terms(warranty: float | None, cost: float, unit: Unit | None) -> tuple[float, float]:
    length = warranty_length(warranty, unit)
    check_size("cost", cost := as_number("cost", cost), least=0)
    if cost < 0:
        raise DataError(f"cost is {cost:g}: give the cost of one claim, zero or more")
    return length, cost


def failing_by(
    spent: Callable[[Floats], Floats], age: Floats, horizon: Floats, cover: Cover
) -> Floats:
    """The chance of a claim by each horizon (the last axis), for a working unit of each age, given
    the cumulative hazard.

    A negative age is a unit that goes into service later. At an age of zero or less, it has yet
    to show whether it is dead on arrival.
    """
    start = np.maximum(age, 0)[:, None]
    end = np.minimum(age[:, None] + horizon, cover.longest)
    if len(cover.lengths) > 1:
        chance = cover.claiming(spent, np.where(start > 0, start, -1e-300), end)
    else:
        both = spent(np.c_[np.where(start > 0, start, -1e-300), end])
        with np.errstate(all="ignore"):
            chance = -np.expm1(both[..., :1] - both[..., 1:])
    return np.where(end > start, np.nan_to_num(chance, nan=1.0), 0.0)


def expected_by(life: Life, age: Floats, count: Floats, horizon: Floats, cover: Cover) -> Floats:
    """The expected claims by each horizon, a block of cohorts at a time."""
    step, total = 1 + 2**18 // len(horizon), np.zeros(len(horizon))
    for i in range(0, len(age), step):
        total += count[i : i + step] @ failing_by(life._spent, age[i : i + step], horizon, cover)
    return total


def cohorts(age: Floats, count: Floats, warranty: float) -> tuple[Floats, Floats]:
    """The units still under warranty, merged by age into few enough groups to simulate."""
    covered = (age < warranty) & (count > 0)
    ages, index = np.unique(age[covered], return_inverse=True)
    counts = sum_by(index, count[covered], len(ages))
    if len(ages) <= _COHORTS:
        return ages, counts
    edges = np.linspace(0, len(ages), _COHORTS, endpoint=False, dtype=int)
    sizes = np.add.reduceat(counts, edges)
    return np.add.reduceat(counts * ages, edges) / sizes, sizes


def simulate_claims(generator: np.random.Generator, count: Floats, chance: Floats) -> Floats:
    """Claims by draw and period, given the chances of one by each horizon: (draw, cohort,
    horizon).
    """
    chance = np.maximum.accumulate(chance.clip(0, 1), axis=-1)
    steps = np.diff(chance, axis=-1, prepend=0, append=1)
    return generator.multinomial(count.astype(np.int64), steps)[..., :-1].sum(axis=1)


def simulate_field(
    generator: np.random.Generator,
    draws: Draws,
    size: int,
    age: Floats,
    count: Floats,
    horizon: Floats,
    cover: Cover,
) -> Floats:
    """Claims by draw and period from these cohorts, under each of so many drawn lives."""
    claims, step = np.zeros((size, len(horizon))), 1 + 2**19 // (len(horizon) * len(age) + 1)
    for i in range(0, size if len(age) else 0, step):
        span = slice(i, min(i + step, size))
        chances = failing_by(partial(draws, span), age, horizon, cover)
        claims[span] = simulate_claims(generator, count, chances)
    return claims
