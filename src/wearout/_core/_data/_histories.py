"""Failure histories of systems that are repaired."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout._core._checks import as_array, as_flags, as_numbers, read_only, require
from wearout._core._data._columns import as_ages, as_counts, matching
from wearout._core._data._groups import Groups, sum_by
from wearout._core._data._modes import Modes, read_modes
from wearout._core._data._ties import just_before, tied
from wearout._core._door._frames import check_named_units, counts_rows, for_frames, index_of, paired
from wearout._core._door._units import Unit, converted
from wearout._core._errors import DataError, warn
from wearout._core._result import counted
from wearout._core._types import Flags, Floats, Indices

BySystem = ArrayLike | Mapping[Any, Any]


class Histories:
    """The failures of one or more repairable systems, and how long each was observed.

    Parameters
    ----------
    system : array_like of labels
        The system of each row, in any order; or one label for all rows.
    time : array_like
        The system's age at the event. Durations become days, and a quantity keeps its unit.
    failed : array_like of bool or 0/1, optional
        A row with False ends that system's observation. That is also how a system with no
        failures appears.
    count : array_like of whole numbers, optional
        The failures in each row. Without `failed`, a row with count 0 ends the observation.
    mode : sequence, optional
        For each row a label, a set of labels (it was one of these), or None (unknown).
    end, max_failures : number, array_like or mapping by system, optional
        A system with no end row ends at the age `end` or at its `max_failures`-th failure,
        whichever comes first; with neither, at its last failure. A pandas Series whose index
        holds the systems' labels is a mapping.

    Notes
    -----
    A system whose observation ends at the age of its last failure counts as stopped by that
    failure (failure-truncated), however the end was given.

    Examples
    --------
    >>> import wearout as wo
    >>> wo.Histories(["a", "a", "a", "b"], [120, 310, 500, 450], failed=[1, 1, 0, 0])
    Histories(2 systems, 2 failures)
    """

    __slots__ = (
        "_count", "_end", "_failures", "_index", "_limit", "_modes", "_most", "_row_index",
        "_row_labels", "_stopped", "_systems", "_time", "_unit",
    )  # fmt: skip

    _unit: Unit | None
    _row_labels: Any  # the index of the pandas columns that the rows came from, if any
    # For each failure row, in the caller's order.
    _index: Indices
    _time: Floats
    _count: Floats
    _modes: Modes | None
    # For each system. Its stopping rule was the age `_limit` or the `_most`-th failure.
    _systems: NDArray[Any]
    _failures: Floats
    _end: Floats
    _stopped: Flags
    _limit: Floats
    _most: Floats

    def __init__(
        self,
        system: ArrayLike,
        time: ArrayLike,
        *,
        failed: ArrayLike | None = None,
        count: ArrayLike | None = None,
        mode: Any = None,
        end: BySystem | None = None,
        max_failures: BySystem | None = None,
    ) -> None:
        ages, self._unit = as_ages("time", time)
        if ages.ndim != 1:
            raise DataError(f"time has shape {ages.shape}: give one row for each event")
        self._row_labels = paired(time=time, system=system, failed=failed, count=count, mode=mode)
        check_named_units(time=time, end=end)
        if as_array("system", system).ndim == 0:
            system = np.full(len(ages), system)
        groups = Groups("system", system, len(ages))
        self._systems, self._row_index = groups.labels, groups.index()
        counts = np.ones(len(ages)) if count is None else as_counts(count, ages)
        running = counts == 0
        if failed is not None:
            remedy = "use 1 or True for a failure, and 0 or False for the end of observation"
            running = ~matching("failed", as_flags("failed", failed, remedy), ages, bool)
        require(
            ~running | (counts <= 1), "count", counts, "an end row is of one system: give 0 or 1"
        )
        rows = np.flatnonzero(~running & (counts > 0))
        require(running | (ages > 0), "time", ages, "a failure needs an age above zero")
        self._index, self._time, self._count = self._row_index[rows], ages[rows], counts[rows]
        self._failures = self._total(self._count)
        self._modes = None if mode is None else read_modes(mode, rows, len(ages))
        self._close(self._row_index[running], ages[running], end, max_failures)

    def _only(self, systems: Flags) -> "Histories":
        """The chosen systems alone."""
        part, rows = object.__new__(Histories), systems[self._index]
        for name in ("_systems", "_failures", "_end", "_stopped", "_limit", "_most"):
            setattr(part, name, getattr(self, name)[systems])
        part._unit, part._row_labels = self._unit, None
        position = np.cumsum(systems) - 1
        part._index, part._time, part._count = (
            position[self._index[rows]],
            self._time[rows],
            self._count[rows],
        )
        part._row_index = position[self._row_index[systems[self._row_index]]]
        part._modes = self._modes and self._modes._replace(code=self._modes.code[rows])
        return part

    def __getstate__(self) -> tuple[None, dict[str, Any]]:
        # Without the index, so that the other end needs no pandas.
        return None, {name: getattr(self, name) for name in self.__slots__} | {"_row_labels": None}

    def _total(self, values: Floats) -> Floats:
        """A value for each failure row, summed by system."""
        return sum_by(self._index, values, len(self))

    def _refuse(self, bad: Flags, problem: str, *values: NDArray[Any]) -> None:
        if bad.any():
            k = int(bad.argmax())
            shown = problem.format(*(f"{column[k]:.15g}" for column in values))
            raise DataError(f"system {self._systems[k]} {shown}")

    def _keyed(self, name: str, values: Any) -> Any:
        """A pandas Series as a mapping, if its index labels the systems and not the rows."""
        index, rows = index_of(values), self._row_labels
        if index is None or np.ndim(values) != 1:
            return values
        one_a_row = len(index) == len(self._row_index)
        if one_a_row and rows is not None and index.names == rows.names and index.equals(rows):
            return values
        systems = set(self._systems.tolist())
        known = systems.intersection(index) if index.is_unique else set()
        if index.dtype.kind not in "iu":
            keyed = bool(known)
        elif not one_a_row:
            keyed = known == systems
        else:
            # Whole numbers label rows as often as systems, and 0, 1, 2, ... do so by default.
            keyed = known == systems and len(index) == len(systems)
            if keyed and counts_rows(index) and index.name is None:
                keyed = False
                if (self._row_index != np.arange(len(index))).any():
                    warn(
                        f"the index of {name} could number the rows or the systems, and was taken "
                        "for the rows: give .to_dict() for the systems, or .to_numpy() for the rows"
                    )
        if keyed:
            return values.to_dict()
        if one_a_row and (rows is not None or len(index) != len(self)):
            paired(time=self, **{name: values})
        elif len(index) == len(self) and not counts_rows(index):
            order = "rows in turn" if one_a_row else "systems in sorted order"
            warn(
                f"the index of {name} does not hold the systems' labels, so its values went to the "
                f"{order}: index it by system, or give .to_numpy()"
            )
        return values

    def _by_system(self, name: str, values: BySystem) -> NDArray[Any]:
        """From one value, a mapping by system, or a value for each row or for each system."""
        return self._each(name, self._keyed(name, values), as_array)

    def _each(self, name: str, values: Any, read: Callable[..., NDArray[Any]]) -> NDArray[Any]:
        if isinstance(values, Mapping):
            missing = np.array([label not in values for label in self._systems.tolist()])
            self._refuse(missing, f"has no entry in {name}: give one for every system")
            return read(name, [values[label] for label in self._systems.tolist()])
        array = read(name, values)
        if array.ndim == 0:
            return np.full(len(self), array)
        if len(array) == len(self._row_index):
            each = np.empty_like(array, shape=(len(self), *array.shape[1:]))
            each[self._row_index] = array
            spread = each[self._row_index]
            same = (spread == array) | ((spread != spread) & (array != array))
            varies = np.bincount(self._row_index, ~same.reshape(len(array), -1).all(axis=1)) > 0
            self._refuse(varies, f"has more than one value of {name}: give it a single one")
            return each
        if len(array) != len(self):
            raise DataError(
                f"{name} has length {len(array)}: give a value for each of {len(self._row_index)} "
                f"rows or of {len(self)} systems, or a mapping by system"
            )
        return array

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
        limit, most = self._rule("end", end), self._rule("max_failures", max_failures)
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

    @property
    def systems(self) -> NDArray[Any]:
        """The systems' labels, in sorted order. Arrays by system follow this order."""
        return read_only(self._systems)

    @property
    def time_unit(self) -> str | None:
        """The unit of the ages, such as ``"days"``; None if they were plain numbers."""
        return self._unit.name if self._unit else None

    @property
    def end(self) -> Floats:
        """The age at which each system's observation ended."""
        return read_only(self._end)

    @property
    def failures(self) -> NDArray[np.int64]:
        """The number of failures of each system."""
        return self._failures.astype(np.int64)

    @property
    def failure_truncated(self) -> Flags:
        """Whether each system's observation ended at a failure."""
        return read_only(self._stopped)

    @property
    def modes(self) -> tuple[Any, ...]:
        """The labels of the failure modes, in sorted order."""
        return self._modes.labels if self._modes else ()

    def _ages_in(self, unit: Unit | None, ages: Floats) -> Floats:
        """Some of the fleet's ages, in the unit of a model that was fitted to another."""
        return converted("fleet", ages, self._unit, unit)

    def __len__(self) -> int:
        return len(self._systems)

    def __repr__(self) -> str:
        modes = f", {counted(len(self.modes), 'mode')}" if self.modes else ""
        failures = counted(self._failures.sum(), "failure")
        unit = f", in {self.time_unit}" if self._unit else ""
        return f"Histories({counted(len(self), 'system')}, {failures}{modes}{unit})"

    def to_columns(self) -> dict[str, NDArray[Any]]:
        """The failures and each system's end row, in order of system and age.

        A masked mode is a frozenset of labels, or None. A data frame holds such a set of text as
        "a|b". The rows do not hold the stopping rule, which simulated tests need: pass `end` and
        `max_failures` again with them.
        """
        index = np.append(self._index, np.arange(len(self)))
        time, count = np.append(self._time, self._end), np.append(self._count, 0 * self._end)
        table = {"system": self._systems[index], "time": time, "failed": count > 0, "count": count}
        if self._modes:
            table["mode"] = np.append(self._modes.written(), np.full(len(self), None))
        order = np.lexsort((count == 0, time, index))
        return {name: for_frames(column[order]) for name, column in table.items()}


def as_histories(fleet: object) -> Histories:
    if not isinstance(fleet, Histories):
        raise DataError(f"fleet is a {type(fleet).__name__}: give Histories(system, time, ...)")
    return fleet
