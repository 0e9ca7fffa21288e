"""Ages from the dates on which units entered and left service."""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearout._core._door._instants import Instants, as_instants
from wearout._core._door._status import Status, as_status
from wearout._core._door._units import DAYS, Unit, converted
from wearout._core._errors import DataError
from wearout._core._result import counted
from wearout._core._types import Flags, Floats, Indices


class Fault(IntEnum):
    """Why a row cannot be used. A row has the first that applies."""

    NONE = 0
    NO_KEY = 1
    NOT_A_DATE = 2
    NO_START = 3
    FUTURE_START = 4
    FUTURE_END = 5
    ENDS_BEFORE_START = 6
    ENDS_BEFORE_RECORDS = 7
    NO_RECORDS = 8
    NO_AGE = 9
    BAD_ENTRY = 10
    NO_STATUS = 11
    FAILED_IN_SERVICE = 12
    NO_RATE = 13
    NO_COUNT = 14
    NO_COST = 15


REASONS = (
    "",
    "no key",
    "a date that cannot be read",
    "no install date",
    "installed in the future",
    "removed in the future",
    "removed before it was installed",
    "removed before the records begin",
    "the date on which its records begin is missing, or in the future",
    "an age that is missing or negative",
    "an entry age that is negative, or not before the unit's age",
    "no status",
    "failed, but not removed",
    "a usage rate that is missing or negative",
    "a count that is not a whole number of zero or more",
    "a cost that is missing or negative",
)
Faults = NDArray[np.uint8]
# So many impossible removal dates are unlikely to be slips.
_MANY = 10


def note(faults: Faults, rows: Any, fault: Fault) -> None:
    """Give this fault to those of the rows that have no earlier one."""
    if np.any(rows):
        faults[rows & ((faults == 0) | (faults > fault))] = fault


def each_fault(tally: NDArray[Any]) -> str:
    """`tally` counts the rows that have each."""
    return "; ".join(f"{REASONS[k]}: {n:,}" for k, n in enumerate(tally) if k and n)


def placeholder_hint(tally: NDArray[Any]) -> str:
    """Many systems write 9999-12-31 or 1900-01-01 for a unit that has not been removed."""
    if tally[Fault.FUTURE_END] + tally[Fault.ENDS_BEFORE_START] < _MANY:
        return ""
    return " If such a removal date stands for a unit that is still in service, make it null."


def bad_rows_error(tally: NDArray[Any], first: str, remedy: str) -> DataError:
    """`first` describes the first bad row."""
    others = f" In all, {each_fault(tally)}." if np.count_nonzero(tally[1:]) > 1 else ""
    rows, hint = counted(tally[1:].sum(), "row"), placeholder_hint(tally)
    return DataError(f"{rows} cannot be used. The first is {first}.{others}{hint} {remedy}")


class Service(NamedTuple):
    """Ages in days. `entry` is None if every unit was seen from new."""

    age: Floats
    removed: Flags
    entry: Floats | None
    faults: Faults
    since: Floats  # the days from each installation to `as_of`; empty unless asked for
    at_once: Indices  # the rows that were removed later on the day of their installation
    quiet: float  # the days from the last removal to `as_of`


def _column(name: str, days: Floats, rows: int) -> Floats:
    if days.ndim and len(days) != rows:
        raise DataError(f"{name} has length {len(days)}: give a date for each of {rows} rows")
    return np.broadcast_to(days, rows)


@np.errstate(invalid="ignore")
def service_of(
    in_service: Any, removed: Any, as_of: Any, observed_from: Any, with_since: bool = False
) -> Service:
    """`as_of` and `observed_from` are one date, or one for each row."""
    given = {"in_service": in_service, "removed": removed, "as_of": as_of}
    given |= {} if observed_from is None else {"observed_from": observed_from}
    read = {name: as_instants(name, values) for name, values in given.items()}
    for name in {"as_of", "observed_from"} & set(read):
        if not (read[name].days.ndim or np.isfinite(read[name].days)):
            raise DataError(f"{name} is {given[name]!r}: give a date, such as '2024-01-31'")
    zone = next((own.zone for own in read.values() if own.zone and own.days.ndim), None)
    rows = max((len(own.days) for own in read.values() if own.days.ndim), default=1)
    # If the columns have no zone, a single date's own clock is what counts.
    placed = {k: own.placed(k, zone) if zone else own.on_its_clock() for k, own in read.items()}
    start, end, today, *records = (_column(name, days, rows) for name, days in placed.items())

    faults = np.zeros(rows, np.uint8)
    out, since = end == end, today - start if with_since else np.empty(0)
    age = np.where(out, end, today)
    age -= start
    # A date with no time of day stands for the whole of that day.
    grace = np.where(read["as_of"].days % 1 == 0, 1, 1e-9)
    if not (age.min(initial=0) >= 0 and age.max(initial=0) < np.inf and (start <= today).all()):
        note(faults, np.isinf(start) | np.isinf(end) | ~np.isfinite(today), Fault.NOT_A_DATE)
        note(faults, np.isnan(start), Fault.NO_START)
        note(faults, start >= today + grace, Fault.FUTURE_START)
        note(faults, out & (age < 0) & (end != np.floor(start)), Fault.ENDS_BEFORE_START)
        np.maximum(age, 0, out=age)
    note(faults, end >= placed["as_of"] + grace, Fault.FUTURE_END)
    rows_out = np.flatnonzero(out)
    ended, ages = end[rows_out], age[rows_out]
    brief = rows_out[(ages > 0) & (ages < 1)]
    # In UTC, by the zone's present offset.
    now = Instants(np.asarray(np.max(placed["as_of"], initial=0) if len(brief) else 0.0), zone)
    midnight = now.days - now.on_its_clock()
    brief = brief[np.floor(end[brief] - midnight) == np.floor(start[brief] - midnight)]
    quiet = float((today[rows_out] - ended).min(initial=np.inf, where=faults[rows_out] == 0))
    if not records:
        return Service(age, out, None, faults, since, brief, quiet)
    if not np.ndim(too_late := placed["observed_from"] > placed["as_of"]) and too_late:
        raise DataError("observed_from is after as_of: give the date on which the records begin")
    note(faults, ~(placed["observed_from"] <= placed["as_of"]), Fault.NO_RECORDS)
    note(faults, end < records[0], Fault.ENDS_BEFORE_RECORDS)
    entry = records[0] - start
    np.maximum(entry, 0, out=entry)
    # A unit that was removed as the records began had been seen for part of that day.
    first = rows_out[entry[rows_out] >= ages]
    entry[first] = np.maximum(age[first] - 0.5, age[first] / 2)
    return Service(age, out, entry if entry.any() else None, faults, since, brief, quiet)


def note_status(faults: Faults, removed: Flags, status: Status) -> Flags:
    """Which units failed, from a status of 1, 0 or -1."""
    note(faults, removed & (status < 0), Fault.NO_STATUS)
    failed: Flags = status == 1
    note(faults, failed & ~removed, Fault.FAILED_IN_SERVICE)
    return failed


def dated_rows(
    in_service: Any, removed: Any, as_of: Any, failed: Any, observed_from: Any, unit: Unit
) -> tuple[Floats, Flags, Floats | None]:
    """The ages, the failures and the entries of `Lifetimes.from_dates`."""
    age, out, entry, faults, *_ = service_of(in_service, removed, as_of, observed_from)
    if not len(age):
        raise DataError("in_service has no rows: give at least one")
    if failed is not None:
        status = as_status("failed", failed)[0]
        if status.shape not in ((), age.shape):
            raise DataError(
                f"failed has shape {status.shape}: give one for each of {len(age)} rows"
            )
        out = note_status(faults, out, status if status.ndim else status * out)
    if faults.any():
        row = int(faults.nonzero()[0][0])
        first = f"in row {row}: {REASONS[faults[row]]}"
        raise bad_rows_error(
            np.bincount(faults, minlength=len(REASONS)), first, "Correct them, or leave them out."
        )
    entry = None if entry is None else converted("", entry, DAYS, unit)
    return converted("", age, DAYS, unit), out, entry
