"""Claims to come in each group of a batch."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout._core._checks import check_choice, read_only
from wearout._core._confidence import tail_levels
from wearout._core._data._keys import Keys
from wearout._core._data._runs import map_runs, rows_where, starts_of, sum_runs
from wearout._core._result import Summary, Table, counted
from wearout._core._types import Floats, Indices, Side
from wearout.life import Fits
from wearout.life._future import Counts, Lives, counts_of, failing
from wearout.warranty._cover import Cover
from wearout.warranty._forecast import Claims


@dataclass(frozen=True, eq=False, repr=False)
class Forecasts(Claims):
    """Claims to come in a batch. Arrays have a row for each group, and a column for each period.

    A group that has units in the field but no estimate has NaN.

    Attributes
    ----------
    horizon : ndarray
        The time from now to the end of each period.
    claims : ndarray
        The expected claims within each period: at the fitted parameters, or for pooled fits, over
        each group's posterior.
    cost_per_claim : float
    """

    _keys: Keys
    _within: tuple[Counts, ...]
    _by: tuple[Counts, ...]
    _cautions: tuple[str, ...]

    @property
    def groups(self) -> NDArray[Any]:
        """Those of the batch."""
        return read_only(self._keys.labels)

    @property
    def cautions(self) -> list[str]:
        return list(self._cautions)

    def interval(
        self, name: str = "claims", *, side: Side = "two-sided", confidence_level: float = 0.95
    ) -> tuple[Floats, Floats]:
        """Each group's prediction intervals, as in `Forecast.interval`. They take no simulation."""
        check_choice("name", name, ("claims", "cumulative", "cost", "cumulative_cost"))
        periods = self._by if "cumulative" in name else self._within
        low, high = (
            np.column_stack([counts.quantile(level) for counts in periods])
            * (self.cost_per_claim if "cost" in name else 1)
            for level in tail_levels(side, confidence_level)
        )
        return low, high

    def to_columns(self) -> Table:
        """A row for each group and period, with 95% prediction intervals."""
        groups, periods = self.claims.shape
        table = self._keys.take(np.arange(groups).repeat(periods)).to_columns()
        table["horizon"] = np.tile(self.horizon, groups)
        for name in ("claims", "cumulative", "cost"):
            columns = zip(
                ("", "_low", "_high"), (getattr(self, name), *self.interval(name)), strict=True
            )
            table |= {name + end: values.ravel() for end, values in columns}
        return table

    def _contents(self) -> Mapping[str, Any]:
        own = {"groups": self.groups, "cumulative": self.cumulative, "cost": self.cost}
        intervals = {name: self.interval(name) for name in ("claims", "cumulative", "cost")}
        return {**super()._contents(), **own, "intervals": intervals}

    def _summary(self) -> Summary:
        table = self.to_columns()
        return Summary(
            f"Forecast of claims in {counted(len(self.claims), 'group')}",
            {
                k: v
                for k, v in table.items()
                if self.cost_per_claim != 1 or not k.startswith("cost")
            },
            ["low, high: 95% prediction intervals."],
        )


def _totals(
    lives: Lives, age: Floats, count: Floats, starts: Indices, horizon: Floats, cover: Cover
) -> Floats:
    total: Any = 0.0
    for length, share in zip(*cover, strict=True):
        ends = (np.clip(length, age, age + time) for time in horizon)
        total += share * np.array([own for _, own in failing(lives, age, ends, count, starts)])
    return np.asarray(total)


def forecast_each(
    fits: Fits,
    age: Floats,
    count: Floats,
    group: Indices,
    horizon: Floats,
    cover: Cover,
    cost: float,
) -> Forecasts:
    """From the working units' ages, counts and places in the batch."""
    order = np.argsort(group, kind="stable")
    starts = starts_of(np.bincount(group, minlength=len(fits)))
    covered, starts = rows_where((age < cover.longest)[order], starts)
    age, count, lives = age[order[covered]], count[order[covered]], fits._lives()
    units, layout = sum_runs(count, starts), lives.layout()

    def arguments(groups: slice, rows: slice, own: Indices) -> tuple[Any, ...]:
        return lives.take(groups), age[rows], count[rows], own, horizon, cover.fewer(32)

    totals = np.concatenate(map_runs(_totals, arguments, starts, fits._workers), axis=1)
    by, within = (
        tuple(counts_of(layout, own, units) for own in each)
        for each in (totals, np.maximum(np.diff(totals, axis=0, prepend=0), 0))
    )
    claims, cautions = np.column_stack([counts.expected for counts in within]), fits.cautions
    if lost := np.isnan(claims[:, 0]).sum():
        cautions.append(
            f"{counted(lost, 'group')} with no estimate got no forecast: fit them with pool=True."
        )
    return Forecasts(
        horizon, claims, cost, fits._keys, within, by, tuple(cautions), _unit=fits._unit
    )
