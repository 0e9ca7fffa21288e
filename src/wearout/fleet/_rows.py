"""A table's columns as each row's age and fate, with the reason for any that cannot be used."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from wearout._core._checks import LARGEST, as_array, as_numbers, measured, require
from wearout._core._data._service import (
    Fault,
    Faults,
    Service,
    note,
    note_status,
    service_of,
)
from wearout._core._door._codes import plain_code
from wearout._core._door._frames import distinct_values, without_zone
from wearout._core._door._instants import as_instants
from wearout._core._door._status import FLAGS, as_status, is_blank
from wearout._core._door._units import DAYS, PLAIN, Unit, converted
from wearout._core._errors import DataError
from wearout._core._types import Flags, Floats
from wearout.fleet._settings import Settings


class Rows(NamedTuple):
    """What is known of each row. A column that the table lacks is None."""

    age: Floats
    failed: Flags
    running: Flags
    entry: Floats | None
    rate: Floats | None
    count: Floats | None  # type: ignore[assignment]
    cost: Floats | None
    later: Floats | None = None  # in a back-test: 1 if it then failed, and -1 if it was withdrawn

    def take(self, rows: Any) -> "Rows":
        columns: Any = (None if column is None else column[rows] for column in self)
        return Rows(*columns)


class Read(NamedTuple):
    """A table's rows, in its own order."""

    rows: Rows
    faults: Faults
    known: Flags | None  # in a back-test, the rows that were on record by its date
    codes: frozenset[str]  # those of the status, if `failure_code` is given
    blank: int  # removals that have no code
    oldest: float  # in days
    quiet: float  # the days since the last removal
    unit: Unit | None


def _measured(name: str, column: Any) -> tuple[Floats, Unit | None]:
    """With NaN for each null. Any unit of time becomes days."""
    if (array := as_array(name, column)).dtype == object:
        column = [np.nan if is_blank(cell) else cell for cell in array]
    values, unit = measured(name, column)
    if unit is None or unit == PLAIN:
        return values.astype(float), None
    wanted = DAYS if unit.base == DAYS.base else unit
    return np.array(converted(name, values, unit, wanted), float), wanted


def _is_out(name: str, column: Any) -> Flags:
    """From a column of flags, or of removal dates."""
    values = without_zone(column)[0]
    array = as_array(name, (distinct_values(values) or (values,))[0])
    is_text = array.dtype.kind in "OU"
    words = (
        {plain_code(cell) for cell in set(array.tolist()) if not is_blank(cell)} if is_text else ()
    )
    if array.dtype.kind in "biuf" or (is_text and set(words) <= set(FLAGS)):
        return np.asarray(as_status(name, column)[0] == 1)
    days = as_instants(name, column).days
    require(~np.isinf(days), name, as_array(name, column), "give flags such as 1 and 0, or dates")
    return ~np.isnan(days)


def _per_row(table: Mapping[str, Any], role: str, given: str | float | None, size: int) -> Any:
    if isinstance(given, str):
        values, unit = _measured(role, table[given])
        return values if unit is None else as_numbers(role, table[given])  # which objects to a unit
    return None if given is None else np.broadcast_to(given, size)


def _of_ages(table: Mapping[str, Any], settings: Settings) -> tuple[Service, Unit | None]:
    """With no column of removals, `removed` is empty."""
    age, unit = _measured("age", table[str(settings.age)])
    if unit != DAYS and settings.usage_rate is None and settings.is_timed and len(age):
        raise DataError(
            "horizon is a duration, but the ages are not: give usage_rate, the age that a unit "
            "gains in a day, or give horizon as a plain number in the unit of the ages"
        )
    faults, entry, nothing = np.zeros(len(age), np.uint8), None, np.empty(0, np.intp)
    note(faults, ~((age >= 0) & (age < np.inf)), Fault.NO_AGE)
    if settings.entry is not None:
        entry, own = _measured("entry", table[settings.entry])
        entry = np.nan_to_num(converted("entry", entry, own, unit))
    out = nothing > 0 if settings.removed is None else _is_out("removed", table[settings.removed])
    return Service(age, out, entry, faults, np.empty(0), nothing, 0.0), unit


def _earlier(rows: Rows, since: Floats, back: float, horizon: float) -> tuple[Rows, Flags]:
    """The rows as they stood so many days before, and which of them were on record by then."""
    reached = since - back
    running = rows.running | (rows.age > reached)
    ended = running & ~rows.running & (rows.age <= reached + horizon)
    then = rows._replace(age=np.minimum(rows.age, reached), failed=rows.failed & ~running)
    known = reached >= (0 if rows.entry is None else rows.entry)
    return then._replace(running=running, later=np.where(ended, 2.0 * rows.failed - 1, 0)), known


def _note_faults(faults: Faults, rows: Rows, settings: Settings) -> None:
    age, failed, running, entry, rate, count, cost, _ = rows
    if entry is not None and settings.age is not None:
        late = (entry > age) | (failed & (entry == age) & (age > 0))
        note(faults, (entry < 0) | late, Fault.BAD_ENTRY)
    if rate is not None:
        # With dates, the rate also gives the ages of the units that have left.
        is_dated = settings.age is None
        usable = (rate >= 0) & (rate < LARGEST) & ~(is_dated & failed & (rate == 0))
        note(faults, ~usable & (running | is_dated), Fault.NO_RATE)
    if count is not None:
        note(faults, ~((count >= 0) & (count < 2.0**53) & (count % 1 == 0)), Fault.NO_COUNT)
    if cost is not None:
        note(faults, running & ~((cost >= 0) & (cost < LARGEST)), Fault.NO_COST)


@np.errstate(invalid="ignore", over="ignore")
def read_rows(table: Mapping[str, Any], settings: Settings, back: float) -> Read:
    """`back` is the days before `as_of` at which to take the table."""
    unit: Unit | None = DAYS
    if is_dated := settings.age is None:
        start, end = (table[str(name)] for name in (settings.in_service, settings.removed))
        records = table.get(str(settings.observed_from), settings.observed_from)
        service = service_of(start, end, settings.as_of, records, back > 0)
    else:
        service, unit = _of_ages(table, settings)
    age, out, entry, faults, since, at_once, quiet = service
    failed, codes, blank = out, set[str](), 0
    if settings.failed is not None:
        status, codes = as_status("failed", table[settings.failed], settings.failure_code)
        out = np.ones(len(age), bool) if settings.removed is None else out
        if settings.failure_code:  # A column of causes is blank for a unit that did not fail.
            blank = int(np.count_nonzero(out & (status < 0) & (faults == 0))) * bool(
                settings.removed
            )
            status = np.maximum(status, 0)
        failed = note_status(faults, out, status)
        out = failed if settings.removed is None else out
    at_once = at_once[failed[at_once]]
    age[at_once] = 0
    if entry is not None:
        entry[at_once] = 0
    roles = "usage_rate", "count", "cost"
    rate, count, cost = (_per_row(table, role, getattr(settings, role), len(age)) for role in roles)
    rows, known = Rows(age, failed, ~out, entry, rate, count, cost), None
    _note_faults(faults, rows, settings)
    oldest = float(age.max(initial=0, where=faults == 0)) if is_dated else 0.0
    if back:
        (rows, known), quiet = _earlier(rows, since, back, settings.horizons[0]), 0.0
    if is_dated and rate is not None:
        rows = rows._replace(age=rows.age * rate, entry=None if entry is None else entry * rate)
        unit = None
    return Read(rows, faults, known, frozenset(codes), blank, oldest, quiet, unit)
