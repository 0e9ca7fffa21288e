"""The rows of repair histories, and the rules that they must keep."""

from collections.abc import Mapping
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import as_array, as_flags, as_floats, as_numbers, require
from wearout._core._data._columns import as_counts, matching
from wearout._core._data._groups import Groups, sum_by
from wearout._core._data._modes import Modes, read_modes
from wearout._core._data._ties import just_before, tied
from wearout._core._door._units import Unit, converted
from wearout._core._errors import DataError
from wearout._core._repairs._by_system import BySystem, Systems
from wearout._core._repairs._windows import Windows, in_order
from wearout._core._types import Flags, Floats, Indices


def failure_flags(failed: Any, ages: Floats) -> Flags:
    remedy = "use 1 or True for a failure, and 0 or False for the end of observation"
    return matching("failed", as_flags("failed", failed, remedy), ages, bool)


def _costs(cost: Any, ages: Floats, failing: Flags) -> Floats:
    costs = matching("cost", as_numbers("cost", cost), ages, float)
    sound = (costs >= 0) & (costs < 1e150)
    require(sound | ~failing, "cost", costs, "give each failure a cost of zero or more")
    if np.ndim(cost):
        require(failing | ~(costs > 0), "cost", costs, "that row has no failure: give it no cost")
    return costs


class Records(Systems):
    """What a `Histories` holds, and the steps of building one."""

    __slots__ = (
        "_cost", "_count", "_end", "_failures", "_index", "_limit", "_modes", "_most", "_period",
        "_periods", "_row_index", "_row_labels", "_stopped", "_systems", "_time", "_unit",
        "_windows",
    )  # fmt: skip

    _unit: Unit | None
    # For each failure row, in the caller's order.
    _index: Indices
    _time: Floats  # for failures that were counted by period, the end of that
    _count: Floats
    _cost: Floats | None
    _modes: Modes | None
    _period: Indices | None  # its row of `_periods`
    # For each system. Its stopping rule was the age `_limit` or the `_most`-th failure.
    _failures: Floats
    _end: Floats
    _stopped: Flags
    _limit: Floats
    _most: Floats
    _windows: Windows | None  # None if all were observed from new without a break
    _periods: Windows | None  # the parts of the windows, if failures were counted by period

    def _label(self, system: ArrayLike, name: str, rows: Floats, row_labels: Any) -> None:
        if rows.ndim != 1 or not len(rows):
            raise DataError(f"{name} has shape {rows.shape}: give one row for each event")
        if as_array("system", system).ndim == 0:
            system = np.full(len(rows), system)
        groups = Groups("system", system, len(rows))
        self._systems, self._row_index, self._row_labels = groups.labels, groups.index(), row_labels
        self._windows = self._periods = self._period = None

    def _enrol(self, register: Any, whole: bool | None) -> Any:
        """Add the systems that have an entry in `in_service` and no row; returns the register."""
        known = self._systems.tolist()
        if not isinstance(whole, bool | np.bool_ | None):
            raise DataError(f"whole_fleet is {whole!r}: give True or False")
        if not isinstance(register, Mapping):
            if whole:
                raise DataError("whole_fleet needs in_service by system: give a mapping")
        elif (idle := register.keys() - set(known)) and whole is None:
            raise DataError(
                f"system {min(map(str, idle))} is in in_service but has no row: give "
                "whole_fleet=True if such systems had no failure, or False to leave them out"
            )
        elif idle and whole:
            groups = Groups("system", [*known, *idle], len(known) + len(idle))
            self._systems, self._row_index = groups.labels, groups.index()[self._row_index]
        return register

    def _read_rows(
        self, ages: Floats, failed: Any, count: Any, mode: Any, cost: Any
    ) -> tuple[Indices, Flags]:
        """Returns the failure rows, and whether each row ends an observation."""
        counts = np.ones(len(ages)) if count is None else as_counts(count, ages)
        running = counts == 0 if failed is None else ~failure_flags(failed, ages)
        require(
            ~running | (counts <= 1), "count", counts, "an end row is of one system: give 0 or 1"
        )
        failing = ~running & (counts > 0)
        rows = np.flatnonzero(failing)
        require(running | (ages > 0), "time", ages, "a failure needs an age above zero")
        self._index, self._time, self._count = self._row_index[rows], ages[rows], counts[rows]
        self._failures = self._total(self._count)
        self._modes = None if mode is None else read_modes(mode, rows, len(ages))
        self._cost = None if cost is None else _costs(cost, ages, failing)[rows]
        return rows, running

    def _greatest(self, ages: Floats) -> Floats:
        """Of each system's rows."""
        greatest = np.zeros(len(self))
        np.maximum.at(greatest, self._row_index, ages)
        return greatest

    def _starts(self, start: BySystem | None, ages: Floats) -> tuple[Any, bool]:
        """The ages at which observation began, and whether they are by row and not by system."""
        if start is None:
            return None, False
        read = partial(as_floats, unit=self._unit)
        if not isinstance(start := self._keyed("start", start), Mapping):
            start = read("start", start)
            require((start >= 0) & (start < np.inf), "start", start, "give an age of zero or more")
            if start.shape == ages.shape:
                if ((each := self._greatest(start))[self._row_index] != start).any():
                    require(just_before(start) <= ages, "start", start, "give an age up to time")
                    return start, True
                return each, False
        each = self._each("start", start, read)
        if each.ndim != 1:
            raise DataError(f"start has shape {each.shape}: give one number for each system")
        self._refuse(each < 0, "has start {}: give an age of zero or more", each)
        return each, False

    def _watch_from(self, start: Floats) -> None:
        problem = "has start {}, after its end at {}: correct one"
        self._refuse(just_before(start) > self._end, problem, start, self._end)
        self._watch(Windows.between(start, self._end))

    def _leave_out(self, system: Indices, lower: Floats, upper: Floats) -> None:
        if lower.shape != system.shape or upper.shape != system.shape:
            raise DataError("unobserved must have one age at each end of a gap")
        require(upper >= lower, "the end of a gap in unobserved", upper, "give its start first")
        holes = Windows.covering(system, lower.clip(0), upper.clip(0, self._end[system]), len(self))
        self._watch(self._spans.without(holes))

    def _watch(self, windows: Windows) -> None:
        """Take these as the stretches that were observed, which must hold the failures."""
        for row in np.flatnonzero(windows.find(self._index, self._time) < 0)[:1]:
            raise DataError(
                f"system {self._systems[self._index[row]]} fails at {self._time[row]:.15g}, when "
                "it was not observed: correct one. If that failure itself began the observation, "
                "leave it out"
            )
        if not len(windows.lower):
            raise DataError("no system was observed for any time: give a start before its end")
        whole = not windows.lower.any() and np.array_equal(windows.upper, self._end[self._end > 0])
        self._windows = None if whole else windows

    def _divide(self, lower: Floats, upper: Floats, rows: Indices) -> None:
        """Take each row as a period. `rows` are those with failures."""
        order = in_order(self._row_index, upper)
        system, low, high = self._row_index[order], lower[order], upper[order]
        same = np.append(False, system[1:] == system[:-1])
        again = overlaps = same & (low < just_before(np.roll(high, 1)))
        if overlaps.any():
            again = overlaps & tied(low, np.roll(low, 1)) & tied(high, np.roll(high, 1))
        for k in np.flatnonzero(overlaps & ~again)[:1]:
            raise DataError(
                f"system {self._systems[system[k]]} has periods that overlap, from "
                f"{low[k - 1]:.15g} to {high[k - 1]:.15g} and from {low[k]:.15g} to "
                f"{high[k]:.15g}: give each period's own failures, not a running total"
            )
        period = np.empty(len(low), np.intp)
        period[order] = np.cumsum(~again) - 1
        if again.any():
            system, low, high = system[~again], low[~again], high[~again]
        self._periods, self._period = Windows.of(system, low, high, len(self)), period[rows]
        self._windows, self._time = self._periods.merged(), high[self._period]
        self._end = self._limit = high[self._periods.first[1:] - 1]
        self._stopped, self._most = np.zeros(len(self), bool), np.full(len(self), np.inf)

    @property
    def _spans(self) -> Windows:
        """The windows, even if they are whole lives."""
        return self._windows or Windows.between(np.zeros(len(self)), self._end)

    @property
    def _seen(self) -> Flags:
        """Whether each system was observed at all."""
        return self._end > 0 if self._windows is None else np.diff(self._windows.first) > 0

    def _require_whole(self, purpose: str, remedy: str) -> None:
        """Refuse windows, and failures counted by period."""
        if self._periods:
            raise DataError(f"{purpose} needs the age of each failure, not counts: {remedy}")
        if self._windows:
            raise DataError(f"{purpose} needs systems observed from new with no gap: {remedy}")

    def _only(self, systems: Flags) -> Self:
        """The chosen systems alone."""
        part, rows = object.__new__(type(self)), systems[self._index]
        for name in ("_systems", "_failures", "_end", "_stopped", "_limit", "_most"):
            setattr(part, name, getattr(self, name)[systems])
        part._unit, part._row_labels = self._unit, None
        position, chosen = np.cumsum(systems) - 1, np.flatnonzero(systems)
        part._index, part._time = position[self._index[rows]], self._time[rows]
        part._count, part._cost = (
            self._count[rows],
            None if self._cost is None else self._cost[rows],
        )
        part._row_index = position[self._row_index[systems[self._row_index]]]
        part._modes = self._modes and self._modes._replace(code=self._modes.code[rows])
        part._windows = part._period = None
        if periods := self._periods and self._periods.take(chosen):
            part._windows, part._period = periods.merged(), periods.find(part._index, part._time)
        elif self._windows:
            part._watch(self._windows.take(chosen))
        part._periods = periods
        return part

    def __getstate__(self) -> tuple[None, dict[str, Any]]:
        # Without the index, so that the other end needs no pandas.
        return None, {name: getattr(self, name) for name in Records.__slots__} | {
            "_row_labels": None
        }

    def _total(self, values: Floats) -> Floats:
        """A value for each failure row, summed by system."""
        return sum_by(self._index, values, len(self))

    def _rule(self, name: str, values: BySystem | None) -> Floats:
        if values is None:
            return np.full(len(self), np.inf)
        read = partial(as_numbers, unit=self._unit if name == "end" else None)
        rule = self._each(name, values := self._keyed(name, values), read).astype(float)
        if name == "end" and isinstance(values, Mapping) and len(values) > len(self):
            absent = next(iter(set(values) - set(self._systems.tolist())))
            raise DataError(
                f"system {absent} is in end but has no row: if it never failed, give it a row with "
                "failed False; otherwise leave it out of end"
            )
        if rule.ndim != 1:
            raise DataError(f"{name} has shape {rule.shape}: give one number for each system")
        good = (rule >= 1) & (rule == np.floor(rule)) if name == "max_failures" else rule > 0
        kind = "a whole number" if name == "max_failures" else "an age"
        self._refuse(~good, f"has {name} {{}}: give {kind} above zero", rule)
        return rule

    def _close(
        self, ended: Indices, ages: Floats, end: BySystem | None, max_failures: BySystem | None
    ) -> None:
        """Settle each system's end and stopping rule, given the end rows."""
        self._settle(ended, ages, self._rule("end", end), self._rule("max_failures", max_failures))

    def _settle(self, ended: Indices, ages: Floats, limit: Floats, most: Floats) -> None:
        failures = self._failures
        end_rows = np.bincount(ended, minlength=len(self))
        self._refuse(end_rows > 1, "has {} end rows: keep one", end_rows)
        last = np.zeros(len(self))
        np.maximum.at(last, self._index, self._time)
        planned = np.where(tied(limit, last), last, limit)
        limit[ended] = ages
        limit = np.where(tied(limit, last), last, limit)
        self._time = np.where(
            self._time < just_before(last)[self._index], self._time, last[self._index]
        )
        self._refuse(last > limit, "fails at {}, after its end at {}: correct one", last, limit)
        earlier = self._total(self._count * (self._time < last[self._index]))
        ruled = end_rows == 0
        self._refuse(
            ruled & (earlier >= most),
            "fails at {}, after the failure that ends it (max_failures {}): correct one",
            last,
            most,
        )
        self._refuse(
            np.isinf(limit) & (failures < np.where(np.isinf(most), 1, most)),
            "has {} failures and no end: give end, or a row with failed False",
            failures,
        )
        stopped = (failures > 0) & (
            (last == limit) | np.isinf(limit) | (ruled & (failures >= most))
        )
        self._stopped, self._end = stopped, np.where(stopped, last, limit)
        # An end that only marks the last failure was no limit on age.
        self._limit = np.where(stopped, np.where(planned > last, planned, np.inf), limit)
        unruled = np.where(failures < most, most, np.inf)
        self._most = np.where(stopped & (last < self._limit), np.minimum(most, failures), unruled)
        if not self._end.max() > 0:
            raise DataError("every system ends at age 0: give the age that each has reached")

    def _ages_in(self, unit: Unit | None, ages: Floats) -> Floats:
        """Some of the fleet's ages, in the unit of a model that was fitted to another."""
        return converted("fleet", ages, self._unit, unit)
