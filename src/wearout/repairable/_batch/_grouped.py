"""A fleet's systems in groups, as the kernels take them."""

import math
from typing import Any, NamedTuple, Self

import numpy as np

from wearout._core._data._groups import sum_by
from wearout._core._data._histories import Histories
from wearout._core._data._runs import cuts, rows_of_runs, starts_of, sum_runs
from wearout._core._parallel import run_chunks
from wearout._core._repairs._windows import Windows
from wearout._core._types import Flags, Floats, Indices
from wearout.repairable._imperfect._stretches import Stretches
from wearout.repairable._process._ages import (
    found_in_periods,
    log_age,
    log_factorials,
    log_spans,
)
from wearout.repairable._process._power_law import Fleets

_CHUNK = 1 << 13  # groups
_STRETCHES = 1 << 14  # in a chunk of imperfect repairs


def _searched(stretches: Stretches, starts: Indices, *model: Any) -> Floats:
    return stretches.search(starts, *model)


class Grouped(NamedTuple):
    """The arguments of `Fleets`, with each group's greatest end as its reference."""

    ends: Floats
    starts: Indices
    failures: Floats
    totals: Floats
    windows: Windows | None
    periods: Windows | None
    found: Floats | None
    reference: Floats
    order: Indices  # of the systems

    @classmethod
    def of(cls, fleet: Histories, group: Indices, size: int) -> Self:
        order, starts = np.argsort(group, kind="stable"), starts_of(np.bincount(group))
        ends, owner = fleet._end[order], group[fleet._index]
        reference = np.maximum(np.maximum.reduceat(ends, starts[:-1]), 5e-324)
        own, found = reference.repeat(np.diff(starts)), found_in_periods(fleet, fleet._count)
        windows, periods = (
            log_spans(spans and spans.take(order), own)
            for spans in (fleet._windows, fleet._periods)
        )
        if found is not None and fleet._periods:
            found = found[rows_of_runs(order, fleet._periods.first)[0]]
        totals = sum_by(owner, fleet._count * log_age(fleet._time, reference[owner]), size)
        failures = sum_by(group, fleet._failures)
        return cls(
            log_age(ends, own), starts, failures, totals, windows, periods, found, reference, order
        )

    def fleets(self, first: int = 0, stop: int | None = None) -> Fleets:
        edges, own = self.starts[first : stop and stop + 1], slice(first, stop)
        systems, found = np.arange(edges[0], edges[-1]), self.found
        windows, periods = (spans and spans.take(systems) for spans in (self.windows, self.periods))
        if found is not None and self.periods:
            found = found[self.periods.first[edges[0]] : self.periods.first[edges[-1]]]
        sums = edges - edges[0], self.failures[own], self.totals[own]
        return Fleets(self.ends[edges[0] : edges[-1]], *sums, windows, periods, found)

    def log_exposure(self, shape: float) -> Floats:
        """The log of the failures that each group expects at a rate of one."""
        with np.errstate(divide="ignore"):
            total = np.log(sum_runs(self.fleets().exposures(shape), self.starts))
        return np.asarray(total + shape * np.log(self.reference))

    def processes(self, shape: float | None, **options: Any) -> Floats:
        """Each group's `Process`, with its complete log-likelihood."""
        size = len(self.failures)
        numbers = np.empty((size, 6))

        def arguments(i: int) -> tuple[Any, ...]:
            return self.fleets(i * _CHUNK, (i + 1) * _CHUNK), shape or 0

        def keep(i: int, part: Floats) -> None:
            numbers[i * _CHUNK : (i + 1) * _CHUNK] = part

        run_chunks(Fleets.fit_each, arguments, keep, math.ceil(size / _CHUNK), **options)
        if self.found is not None and self.periods:
            numbers[:, 5] -= sum_runs(log_factorials(self.found), self.periods.first[self.starts])
        else:
            numbers[:, 5] -= self.totals + self.failures * np.log(self.reference)
        return numbers

    def repairs(
        self, fleet: Histories, group: Indices, repair: str, held: dict[str, float], **options: Any
    ) -> tuple[Floats, Floats, Flags]:
        """As `processes`, under imperfect repair; rows of q and its error; and whether each group
        has too few failures."""
        place = np.empty_like(self.order)
        place[self.order] = np.arange(len(place))
        stretches = Stretches.of(fleet, self.reference[group], place)
        starts = stretches.system.searchsorted(self.starts)
        bounds, peaks = cuts(starts, _STRETCHES), np.empty((len(self.failures), 14))

        def arguments(i: int) -> tuple[Any, ...]:
            own = starts[bounds[i] : bounds[i + 1] + 1]
            part = stretches.rows(slice(own[0], own[-1]))
            return part, own - own[0], repair, held

        def keep(i: int, part: Floats) -> None:
            peaks[bounds[i] : bounds[i + 1]] = part

        run_chunks(_searched, arguments, keep, len(bounds) - 1, **options)
        numbers, q = peaks[:, [0, 1, 5, 6, 9, 3]], peaks[:, 2]
        numbers[:, 5] -= self.failures * np.log(self.reference)
        edge = ((q == 0) | (q == 1)) & ("q" not in held)
        errors = np.where(edge, np.nan, np.sqrt(peaks[:, 13].clip(0)))
        return numbers, np.array([q, errors]), stretches.too_few(starts, held)
