"""Failure histories of systems that are repaired."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout._core._checks import as_array, as_floats, as_numbers, read_only, require
from wearout._core._data._columns import as_ages, matching
from wearout._core._data._ties import just_before
from wearout._core._door._frames import check_named_units, for_frames, paired
from wearout._core._door._instants import as_instants
from wearout._core._door._units import named_unit
from wearout._core._errors import DataError
from wearout._core._repairs._by_system import BySystem
from wearout._core._repairs._calendar import Calendar, before_failures, in_unit, last_part
from wearout._core._repairs._records import Records, failure_flags
from wearout._core._repairs._windows import Windows, outages_of
from wearout._core._result import counted
from wearout._core._types import Flags, Floats

__all__ = ["BySystem", "Histories", "as_histories"]


class Histories(Records):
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
    start : number, array_like or mapping by system, optional
        The age at which observation began, given as `end` is. Values that differ among a system's
        rows say that it was observed from each row's `start` to its `time`, with gaps elsewhere.
    unobserved : table or mapping, optional
        Gaps in the records: a table with the columns `system`, `lower` and `upper`, or a mapping
        from a system to its pairs of ages (lower, upper).
    cost : array_like, optional
        The cost of all the failures in each row, for `repairable.mean_cumulative`.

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

    __slots__ = ()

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
        start: BySystem | None = None,
        unobserved: Any = None,
        cost: ArrayLike | None = None,
    ) -> None:
        ages, self._unit = as_ages("time", time)
        others = {"failed": failed, "count": count, "mode": mode, "cost": cost}
        self._label(system, "time", ages, paired(time=time, system=system, **others))
        check_named_units(time=time, end=end, start=start)
        _, running = self._read_rows(ages, **others)
        begun, by_row = self._starts(start, ages)
        ended = np.flatnonzero(running)
        if by_row:  # Only a system's last row can end it; any other begins a gap.
            last = self._greatest(ages)
            ended = ended[ages[ended] >= just_before(last)[self._row_index[ended]]]
            ended = ended[np.unique(self._row_index[ended], return_index=True)[1]]
        self._close(self._row_index[ended], ages[ended], end, max_failures)
        if by_row:
            spans: Any = (self._row_index, np.arange(len(self))), (begun, last), (ages, self._end)
            system, lower, upper = map(np.concatenate, spans)
            self._watch(Windows.covering(system, lower, upper, len(self)))
        elif begun is not None:
            self._watch_from(begun)
        if unobserved is not None:
            labels, *ends = outages_of(unobserved)
            ends = [as_floats("unobserved", ages, self._unit) for ages in ends]
            self._leave_out(self._places("unobserved", labels), *ends)

    @classmethod
    def from_counts(
        cls,
        system: ArrayLike,
        lower: Any,
        upper: Any,
        count: ArrayLike,
        *,
        mode: Any = None,
        cost: ArrayLike | None = None,
        in_service: Any = None,
        unit: str | None = None,
    ) -> Self:
        """Failures that are known only by period, as at inspections or from monthly totals.

        Parameters
        ----------
        system : array_like of labels
            The system of each row; or one label for all rows.
        lower, upper : array_like
            The failures came after `lower` and by `upper`. Ages that no row covers were not
            observed, so give a period with no failures a row too.
        count : array_like of whole numbers
        mode, cost : optional
            As in `Histories`. A period may have a row for each mode.
        in_service : date, array_like or mapping by system, optional
            The date on which each system was new. `lower` and `upper` are then dates. If periods
            would meet only with the whole day or month of each `upper`, they include it. So for
            monthly totals, give the month as both.
        unit : str, optional
            That of the ages, as in `Lifetimes.from_dates`. From dates, they are in days by default.

        Examples
        --------
        >>> import wearout as wo
        >>> wo.Histories.from_counts("press", [0, 100, 300], [100, 200, 400], [7, 4, 0])
        Histories(1 system, 11 failures, counted in 3 periods)
        """
        fleet = object.__new__(cls)
        labels = paired(lower=lower, upper=upper, system=system, count=count, mode=mode, cost=cost)
        if in_service is None:
            if as_array("upper", upper).dtype.kind == "M":
                raise DataError("upper holds dates: give in_service, the date of age zero")
            high, fleet._unit = as_ages("upper", upper)
            if unit is not None:
                high, fleet._unit = as_floats("upper", upper, named_unit(unit)), named_unit(unit)
            fleet._label(system, "upper", high, labels)
            check_named_units(upper=upper, lower=lower)
            low = matching("lower", as_floats("lower", lower, fleet._unit), high, float)
        else:
            dates, fleet._unit = as_instants("upper", upper), named_unit(unit or "days")
            fleet._label(system, "upper", dates.days, labels)
            calendar, index = Calendar(fleet, in_service, dates), fleet._row_index
            # A system may enter service within its first period.
            low, high = calendar.ages("lower", lower, index), calendar.ages("upper", dates, index)
            high = high + last_part(index, calendar.days("lower", lower), dates.days)[0]
            low, high = in_unit(low.clip(0), fleet._unit), in_unit(high, fleet._unit)
            require(high > 0, "the age at upper", high, "give a date after in_service")
        require(low >= 0, "lower", low, "give an age of zero or more")
        remedy = "give an age above lower; for failures of known age, use Histories(system, time)"
        require(low < just_before(high), "upper", high, remedy)
        rows, _ = fleet._read_rows(high, True, count, mode, cost)
        fleet._divide(low, high, rows)
        return fleet

    @classmethod
    def from_dates(
        cls,
        system: ArrayLike,
        in_service: Any,
        date: Any,
        *,
        as_of: Any,
        whole_fleet: bool | None = None,
        failed: ArrayLike | None = None,
        observed_from: Any = None,
        unobserved: Any = None,
        unit: str = "days",
        count: ArrayLike | None = None,
        mode: Any = None,
        cost: ArrayLike | None = None,
    ) -> Self:
        """Failures that are known by their dates, as in a list of work orders.

        Parameters
        ----------
        system : array_like of labels
        in_service, as_of, observed_from : date, array_like or mapping by system
            The dates on which a system was new, up to which its records are complete, and on
            which they begin. By default they begin when it was new.
        date : array_like of dates
            Of each failure. A null only says that the system is in the fleet.
        whole_fleet : bool, optional
            Needed if `in_service` lists systems that have no row. True says that it is the register
            of the fleet, and that those had no failure. False leaves them out.
        failed : array_like of bool, optional
            False for the date on which a system left service.
        unobserved : table or mapping, optional
            As in `Histories`, with dates for ages.
        unit : str
            As in `Lifetimes.from_dates`.
        count, mode, cost : optional
            As in `Histories`.

        Examples
        --------
        >>> import wearout as wo
        >>> fleet = wo.Histories.from_dates(
        ...     ["a", "a", "b"],
        ...     {"a": "2023-01-01", "b": "2024-03-01"},
        ...     ["2024-02-10", "2024-09-05", None],
        ...     as_of="2024-12-31",
        ...     observed_from="2024-01-01",
        ... )
        >>> fleet.start.tolist(), fleet.end.tolist()
        ([365.0, 0.0], [730.0, 305.0])
        """
        fleet, dates, own = object.__new__(cls), as_instants("date", date), named_unit(unit)
        labels = paired(date=date, system=system, failed=failed, count=count, mode=mode, cost=cost)
        fleet._label(system, "date", dates.days, labels)
        in_service = fleet._enrol(fleet._keyed("in_service", in_service), whole_fleet)
        calendar, index, fleet._unit = Calendar(fleet, in_service, dates), fleet._row_index, own
        days = calendar.ages("date", dates, index, nulls=True)
        require(~(days < 0), "the age in days", days, "give a date after in_service")
        end = calendar.by_system("as_of", as_of) - calendar.born
        fleet._refuse(end < 0, "entered service after as_of: leave it out")
        # A date with no time of day stands for the whole of that day.
        require(~(days >= end[index] + 1), "the age in days", days, "give a date up to as_of")
        broke = np.isnan(days) | (failed is None or failure_flags(failed, days))
        counts = np.ones(len(days)) if count is None else as_numbers("count", count)
        counts = np.where(np.isnan(days), 0, matching("count", counts, days, float))
        # A failure on the day of installation came after part of it.
        days = np.where(np.isnan(days) | (broke & (days == 0)), 0.5, days)
        end = np.maximum(end, fleet._greatest(days * (counts > 0)))
        rows, running = fleet._read_rows(in_unit(days, own), broke, counts, mode, cost)
        # A system that is new on the last day has an end row at age zero.
        new = np.setdiff1d(np.flatnonzero(end == 0), index[running])
        ended, ages = np.append(index[running], new), np.append(days[running], end[new])
        limit = in_unit(np.where(end > 0, end, np.inf), own)
        fleet._settle(ended, in_unit(ages, own), limit, np.full(len(fleet), np.inf))
        if observed_from is not None:
            first = (calendar.by_system("observed_from", observed_from) - calendar.born).clip(0)
            first = before_failures(first, np.arange(len(fleet)), fleet._index, days[rows])
            fleet._watch_from(np.minimum(in_unit(first, own), fleet._end))
        if unobserved is not None:
            named, *ends = outages_of(unobserved)
            places = fleet._places("unobserved", named)
            low, high = (calendar.ages("unobserved", own_dates, places) for own_dates in ends)
            high = before_failures(high, places, fleet._index, days[rows])
            fleet._leave_out(places, in_unit(low, own), in_unit(high, own))
        return fleet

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
    def start(self) -> Floats:
        """The age at which each system's observation began."""
        spans, start = self._spans, self._end.copy()
        start[self._seen] = spans.lower[spans.first[:-1][self._seen]]
        return start

    @property
    def windows(self) -> dict[str, NDArray[Any]]:
        """A table of the stretches that were observed: `system`, `lower` and `upper`."""
        spans = self._spans
        ends = {"lower": read_only(spans.lower), "upper": read_only(spans.upper)}
        return {"system": for_frames(self._systems[spans.owner]), **ends}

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

    def __repr__(self) -> str:
        modes = f", {counted(len(self.modes), 'mode')}" if self.modes else ""
        failures = counted(self._failures.sum(), "failure")
        kept = f", in {counted(len(self._windows.lower), 'window')}" if self._windows else ""
        kept = (
            f", counted in {counted(len(self._periods.lower), 'period')}" if self._periods else kept
        )
        unit = f", in {self.time_unit}" if self._unit else ""
        return f"Histories({counted(len(self), 'system')}, {failures}{modes}{kept}{unit})"

    def to_columns(self) -> dict[str, NDArray[Any]]:
        """The failures and each system's end row, in order of system and age.

        After a late start or with gaps, each row has the `start` of its window, and each window
        ends in such a row. Failures counted by period have the columns of `from_counts`.

        A masked mode is a frozenset of labels, or None. A data frame holds such a set of text as
        "a|b". The rows do not hold the stopping rule, which simulated tests need: pass `end` and
        `max_failures` again with them.
        """
        spans, own = self._periods or self._windows, self._period
        system, lower, upper = np.arange(len(self)), self._end, self._end
        if spans and own is not None:
            empty = np.bincount(own, minlength=len(spans.lower)) == 0
            system, lower, upper = spans.owner[empty], spans.lower[empty], spans.upper[empty]
        elif spans:
            own, bare = spans.find(self._index, self._time), spans.find(system, self._end) < 0
            system = np.append(spans.owner, system[bare])
            lower, upper = np.append(spans.lower, lower[bare]), np.append(spans.upper, upper[bare])
        index, time = np.append(self._index, system), np.append(self._time, upper)
        count, table = np.append(self._count, 0 * upper), {"system": self._systems[index]}
        if spans:
            table["lower" if self._periods else "start"] = np.append(spans.lower[own], lower)
        table |= {"upper": time} if self._periods else {"time": time, "failed": count > 0}
        table["count"] = count
        if self._modes:
            table["mode"] = np.append(self._modes.written(), np.full(len(upper), None))
        if self._cost is not None:
            table["cost"] = np.append(self._cost, 0 * upper)
        order = np.lexsort((count == 0, time, index))
        return {name: for_frames(column[order]) for name, column in table.items()}


def as_histories(fleet: object) -> Histories:
    if not isinstance(fleet, Histories):
        raise DataError(f"fleet is a {type(fleet).__name__}: give Histories(system, time, ...)")
    return fleet
