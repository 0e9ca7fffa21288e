"""The mean cumulative function of a fleet, or of each of its groups."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, SupportsIndex, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout._core._batch import positions_of
from wearout._core._checks import as_position, check_choice, interval_method, read_only
from wearout._core._data._groups import Groups, sum_by
from wearout._core._data._histories import BySystem, Histories, as_histories
from wearout._core._data._keys import Keys
from wearout._core._data._runs import Runs, owners, starts_of, sum_runs
from wearout._core._door._frames import for_frames
from wearout._core._errors import DataError
from wearout._core._result import Summary, Table, TimedRecord, counted
from wearout._core._types import Flags, Floats, Indices, Side
from wearout.repairable._cumulative._curve import (
    METHODS,
    Difference,
    MeanCumulative,
    curve_of,
    log_limits,
    steps_of,
)
from wearout.repairable._cumulative._steps import Events, Steps, nelson
from wearout.repairable._process._curves import as_times


@dataclass(frozen=True, eq=False, repr=False)
class MeanCumulatives(TimedRecord):
    """A curve for each group, from `repairable.mean_cumulative` with `by`.

    Arrays have the group as their first axis. ``curves[i]`` and `group` give one whole
    `MeanCumulative`.

    Attributes
    ----------
    groups : ndarray
        Their labels, in sorted order.
    n_systems, n_failures, last_time : ndarray
    of : str
    mode : label or None
    """

    groups: NDArray[Any]
    n_systems: NDArray[np.int64]
    n_failures: NDArray[np.int64]
    last_time: Floats
    of: str
    mode: Any
    _steps: Steps
    _starts: Indices
    _events: Events
    _group: Indices
    _robust: Flags

    def __len__(self) -> int:
        return len(self.groups)

    def __getitem__(self, index: SupportsIndex) -> MeanCumulative:
        i = as_position(index, len(self))
        return curve_of(self._events.only(self._group == i), self._robust[i], self.of, self.mode)

    def __iter__(self) -> Iterator[MeanCumulative]:
        return map(self.__getitem__, range(len(self)))

    def group(self, label: Any) -> MeanCumulative:
        """The curve of the group with this label."""
        places = positions_of(Keys.from_labels((), self.groups), label, "label")
        if places.ndim:
            raise DataError("label is a list: give that of one group")
        return self[int(places)]

    def difference(self, label: Any, other: Any) -> Difference:
        """The curve of one group less that of another."""
        first, second = self.group(label), self.group(other)
        if label == other:
            raise DataError("label and other are the same: give two groups")
        return first.difference(second)

    def _read(self, values: Floats, t: ArrayLike) -> Floats:
        ages, straight = as_times(t, self._unit), self._events.fleet._periods is not None
        runs = Runs(self._starts, np.arange(len(self)).reshape(-1, *[1] * ages.ndim))
        return self._steps.read(values, runs, ages, straight)

    def expected_failures(self, t: ArrayLike) -> Floats:
        """Each group's estimate at age `t`. Past its `last_time` it keeps its last value."""
        return self._read(self._steps.mean, t)

    def expected_failures_interval(
        self,
        t: ArrayLike,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[Any, Any]:
        """As that of `MeanCumulative`."""
        steps, adjusted = self._steps, interval_method(method, METHODS) == "adjusted"
        mean, error, systems = (
            self._read(own, t) for own in (steps.mean, steps.std_error, steps.systems)
        )
        robust = self._robust.reshape(-1, *[1] * (mean.ndim - 1))
        return log_limits(mean, error, systems, robust & adjusted, side, confidence_level)

    @property
    def cautions(self) -> list[str]:
        if (spans := self._events.fleet._windows) is None:
            return []
        seen = spans.covering(self._group[spans.owner], spans.lower, spans.upper, len(self))
        number = len(np.unique(seen.owner[seen.lower > 0]))
        sentence = (
            f"In {counted(number, 'group')}, no system was observed at some ages, so the curve "
            "leaves out what happened then. Each such curve's summary gives the ages."
        )
        return [sentence] * bool(number)

    def to_columns(self) -> Table:
        """A row for each step of each group."""
        steps = {name: read_only(getattr(self._steps, name)) for name in Steps._fields[:5]}
        return {"group": for_frames(self.groups[owners(self._starts)]), **steps}

    def _contents(self) -> Mapping[str, Any]:
        return {**super()._contents(), "steps": self.to_columns()}

    def _summary(self) -> Summary:
        runs = Runs(self._starts, np.arange(len(self)))
        table = {name: getattr(self, name) for name in ("n_systems", "n_failures", "last_time")}
        for name in ("mean", "std_error"):
            table[name] = runs.at(getattr(self._steps, name), runs.stop - 1, 0.0)
        whose = "" if self.mode is None else f" of mode {self.mode}"
        return Summary(
            f"Mean cumulative {self.of}{whose}: {counted(len(self), 'group')}",
            {"group": self.groups, **table},
            ["mean, std_error: at each group's own last_time."],
        )


def _of_mode(fleet: Histories, mode: Any) -> Floats:
    """For each row, 0, or what one failure that is known to be of this mode stands for.

    Masked failures are shared within their sets in proportion to the modes' totals, by EM.
    """
    if (modes := fleet._modes) is None:
        raise DataError("the fleet has no modes: give Histories a mode for each failure")
    j, found = modes.position(mode), sum_by(modes.code, fleet._count, len(modes.sets))
    if not found[j]:
        raise DataError(f"no failure is known to be of mode {mode!r}, so it has no curve")
    totals = found[: len(modes.labels)]
    for _ in range(10_000):
        before, totals = (
            totals,
            totals * ((found / np.maximum(modes.sets @ totals, 1e-300)) @ modes.sets),
        )
        if np.allclose(before, totals, 1e-12, 0):
            break
    return np.asarray((modes.code == j) * (totals[j] / found[j]))


@overload
def mean_cumulative(
    fleet: Histories, *, variance: str | None = ..., mode: Any = ..., of: str = ..., by: None = ...
) -> MeanCumulative: ...
@overload
def mean_cumulative(
    fleet: Histories, *, variance: str | None = ..., mode: Any = ..., of: str = ..., by: BySystem
) -> MeanCumulatives: ...
def mean_cumulative(
    fleet: Histories,
    *,
    variance: str | None = None,
    mode: Any = None,
    of: str = "failures",
    by: BySystem | None = None,
) -> MeanCumulative | MeanCumulatives:
    """Estimate the mean cumulative function (MCF): the failures a system by each age, with no
    model.

    A system counts only at the ages at which it was observed. Where failures were counted in
    periods that differ between systems, the rate is fitted as constant over a few pieces of age.

    Parameters
    ----------
    fleet : Histories
    variance : {"robust", "poisson"}, optional
        By default robust (Lawless and Nadeau), which allows systems to differ. One system shows
        no spread, so it has Poisson errors.
    mode : label, optional
        Count only this mode. If some failures are masked, its known ones are scaled up for its
        share of those, which takes masking to be as likely at any age.
    of : {"failures", "cost"}
    by : array_like or mapping, optional
        A group label for each of the fleet's rows or systems, or a mapping by system.

    Returns
    -------
    MeanCumulative, or with `by`, MeanCumulatives

    Examples
    --------
    >>> import wearout as wo
    >>> round(wo.repairable.mean_cumulative(wo.datasets.valve_seat()).expected_failures(500), 3)
    0.809
    """
    fleet = as_histories(fleet)
    check_choice("of", of, ("failures", "cost"))
    if variance is not None:
        check_choice("variance", variance, ("robust", "poisson"))
    if (value := fleet._count if of == "failures" else fleet._cost) is None:
        raise DataError("the fleet has no costs: give Histories a cost for each failure")
    events = Events(fleet, fleet._count, value)
    if mode is not None:
        weight = _of_mode(fleet, mode)
        events = Events(fleet, fleet._count * (weight > 0), value * weight)
    groups = None if by is None else Groups("by", fleet._by_system("by", by), len(fleet))
    group = groups.index() if groups else np.zeros(len(fleet), np.intp)
    observed = np.bincount(group, fleet._seen)
    robust = (observed > 1) & (variance != "poisson")
    if variance == "robust" and not robust.all():
        raise DataError("robust errors need two systems or more: use variance='poisson'")
    if groups is None:
        return curve_of(events, bool(robust[0]), of, mode)
    if not observed.all():
        raise DataError(
            f"group {groups.labels[observed.argmin()]} was never observed: leave it out"
        )
    if (found := nelson(events, group, robust)) is None:
        each = [steps_of(events.only(group == i), own) for i, own in enumerate(robust)]
        steps = Steps(*map(np.concatenate, zip(*each, strict=True)))
        found = steps, starts_of([len(own.time) for own in each])
    last, spans = np.zeros(len(robust)), fleet._spans
    np.maximum.at(last, group[spans.owner], spans.upper)
    failures = sum_runs(found[0].failures, found[1]).astype(np.int64)
    return MeanCumulatives(
        groups.labels, np.diff(groups.starts), failures, last, of, mode, *found, events, group,
        robust, _unit=fleet._unit,
    )  # fmt: skip
