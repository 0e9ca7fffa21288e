"""The second pass over a table: each unit's risk, and each group's failures to come."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple, cast

import numpy as np

from wearout._core._data._runs import cuts, map_runs, rows_of_runs, rows_where, starts_of, sum_runs
from wearout._core._types import Floats, Indices, Workers
from wearout.fleet._lives import Fitted
from wearout.fleet._rows import Rows
from wearout.fleet._settings import Settings
from wearout.fleet._sources import Source
from wearout.fleet._survey import Tally
from wearout.fleet._units import Units
from wearout.life._future import SHARES, Lives, counts_of, failing, renewed


class _Sums(NamedTuple):
    """By horizon. The parts of a table add up, but for their risks."""

    firsts: Floats  # by share of the horizon and scenario, the failures of the units now running
    weighted: Floats  # by group, those failures times their cost; and times their usage rate
    risk: Floats | None  # by row of the table


def _of_chunk(lives: Lives, rows: Rows, starts: Indices, spans: Floats) -> _Sums:
    """`spans` has the times ahead, by horizon and share. The risks are the running units'."""
    running, starts = rows_where(rows.running, starts)
    age, (rate, count, cost) = (
        rows.age[running],
        (None if x is None else x[running] for x in (rows.rate, rows.count, rows.cost)),
    )
    ends = (age + span * (1 if rate is None else rate) for span in spans.ravel())
    risks, totals = zip(*failing(lives, age, ends, count, starts), strict=True)
    risk = np.array(risks[spans.shape[1] - 1 :: spans.shape[1]])
    weighted = np.zeros((len(spans), 2, len(starts) - 1))
    for k, column in enumerate((cost, rate)):
        if column is not None:
            units = column if count is None else column * count
            weighted[:, k] = [sum_runs(own * units, starts) for own in risk]
    return _Sums(np.reshape(totals, (*spans.shape, *totals[0].shape)), weighted, risk)


def _sums(
    fitted: Fitted, settings: Settings, is_local: bool, workers: Workers, units: Units
) -> _Sums:
    is_all = units.keys is fitted.keys
    places = np.arange(units.keys.size) if is_all else fitted.keys.find(units.keys)
    spans = np.outer(settings.horizons, SHARES if settings.replacements else 1.0)

    def arguments(groups: slice, rows: slice, starts: Indices) -> tuple[Any, ...]:
        return fitted.lives.take(places[groups]), units.rows.take(rows), starts, spans

    parts = map_runs(_of_chunk, arguments, units.starts, workers)
    firsts = np.concatenate([part.firsts for part in parts], axis=2)
    weighted, risk = np.zeros((len(spans), 2, fitted.keys.size)), None
    weighted[..., places] = np.concatenate([part.weighted for part in parts], axis=2)
    if not is_all:
        owner, own = fitted.lives.layout().owner, firsts
        rows = rows_of_runs(places, starts_of(np.bincount(owner, minlength=fitted.keys.size)))[0]
        firsts = np.zeros((*spans.shape, len(owner), own.shape[-1]))
        firsts[:, :, rows] = own
    if is_local:
        risk, edges = np.zeros((len(spans), len(units.faults))), units.starts[cuts(units.starts)]
        for part, first, stop in zip(parts, edges, edges[1:], strict=False):
            rows = units.place[first:stop][units.rows.running[first:stop]]
            for whole, own in zip(risk, cast(Floats, part.risk), strict=True):
                whole[rows] = own
        risk[:, np.flatnonzero(units.faults)] = np.nan
    return _Sums(firsts, weighted, risk)


def _added(parts: Sequence[_Sums]) -> _Sums:
    firsts = np.sum([part.firsts for part in parts], axis=0)
    return _Sums(firsts, np.sum([part.weighted for part in parts], axis=0), None)


def risk_of(fitted: Fitted, settings: Settings, units: Units) -> Floats:
    risk = _sums(fitted, settings._replace(replacements=False), True, 1, units).risk
    assert risk is not None
    return risk


class Forecast(NamedTuple):
    """By horizon, and then by group. `totals` has the arguments of `summed` for the whole fleet."""

    expected: Floats
    stock: Floats
    cost: Floats
    totals: Floats


def forecast_of(source: Source, fitted: Fitted, tally: Tally) -> tuple[Forecast, Floats | None]:
    """Also the risks, if the rows are in this process."""
    settings, lives, layout = source.settings, fitted.lives, fitted.lives.layout()
    sums = source.gathered(
        partial(_sums, fitted, settings, source.is_whole, source.workers), _added
    )
    each = []
    for horizon, firsts, (cost, use) in zip(
        settings.horizons, sums.firsts, sums.weighted, strict=True
    ):
        counts, totals = counts_of(layout, firsts[-1], tally.running), firsts[-1]
        if settings.replacements:
            # A replacement is used as the units that fail are, and those are the busier ones.
            before = np.maximum(counts.expected, 1e-300)
            span = horizon * (np.ones(len(use)) if settings.usage_rate is None else use / before)
            again = renewed(lives, firsts, tally.running, span)
            counts, totals = counts_of(layout, firsts[-1], tally.running, again), again[0]
            cost = cost * counts.expected / before
        known = ~np.isnan(counts.expected)
        added = counts.expected, counts.doubt, counts.noise, counts.most
        expected, doubt, noise, most = (values[known].sum() for values in added)
        doubt += lives.shared_variance(totals)
        whole = expected, doubt, noise, np.minimum(counts.none[known], 1).prod(), most
        each.append((counts.expected, counts.quantile(settings.service_level), cost, whole))
    return Forecast(*map(np.array, zip(*each, strict=True))), sums.risk
