"""Which columns of a table of repairs hold the ages, ends, counts and modes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout._core._door import _dates
from wearout._core._door._headings import says
from wearout._core._result import listed
from wearout._core._types import Floats, Indices
from wearout.io._cells._table import Table
from wearout.io._cells._text import flag, settle
from wearout.io._meaning import _dated, _signs
from wearout.io._meaning._columns import Roles
from wearout.io._meaning._decode import MISSING, StatusColumn
from wearout.io._meaning._event_ages import (
    is_by_system,
    rank_in_system,
)
from wearout.io._meaning._labels import respelt
from wearout.io._meaning._leftovers import read_counts
from wearout.io._meaning._signs import Sign

_THINGS = ("system", "unit", "machine", "asset", "equipment", "vehicle", "engine", "serial")
SYSTEM = tuple(thing + ending for thing in _THINGS for ending in ("", " id", " no", " number"))


def read_failure_counts(roles: Roles, system: Indices, dated: bool) -> Floats | None:
    """A column that numbers each system's failures 1, 2, 3 does not count them."""
    for heading in [*roles.unused, roles.used.get("count", "")]:
        if not _signs.count_sign(heading, of_systems=True) or "count" in roles.named:
            continue
        values = roles.content(heading).filled
        if values.max(initial=0) < 3 or not np.array_equal(values, rank_in_system(system) + 1):
            continue
        if heading in roles.unused:
            roles.ignored.append(heading)
            roles.notes.append(f"{heading!r} only numbers the failures, and was not read.")
        else:
            roles.caution(
                f"{heading!r} was read as the failures in each row. If it only numbers them, give "
                f"{settle('ignore', heading)}."
            )
    return read_counts(roles, of_systems=True, dated=dated)


def is_a_date(table: Table, value: object) -> bool:
    return not table._find(str(value)) and bool(_dates.readings(str(value).strip()))


def find_layout(roles: Roles, dated: bool) -> str:
    """Whether ages are given as "time", "gaps" or "dates"; fills the roles of that one."""
    used = roles.used
    dated = dated or "in_service" in used or "failure_date" in used or "observed_from" in used
    if dated + ("time" in used) + ("gaps" in used) > 1:
        raise roles.error(
            f"is to be read in two ways: give {flag('time')}, or {flag('gaps')}, or --in-service, "
            "--failure-date and --as-of, but no mixture"
        )
    if "time" in used and _signs.is_gaps(used["time"]):
        used["gaps"] = used.pop("time")
    if not (dated or "time" in used or "gaps" in used):
        gaps = [
            h for h in roles.unused if _signs.is_gaps(h) and roles.content(h).values is not None
        ]
        times = [h for h in roles.times() if h not in gaps and not roles.content(h).is_dates]
        # Beside times between failures, a duration is that of the repair.
        times = [h for h in times if not (gaps and says(h, ["duration"]))]
        if times:
            roles.choose("time", times)
            if _dated.in_service_dates(roles) and len(_dated.dates_where(roles, bool)) > 1:
                roles.caution(
                    f"{used['time']!r} was read as each system's age. If it is the length of the "
                    f"work, give {settle('in_service', _dated.in_service_dates(roles)[0])}."
                )
        elif (stop := roles.candidates(["stop", "tstop"])) and not roles.content(stop[0]).is_dates:
            roles.choose("time", stop)
        elif gaps:
            roles.choose("gaps", gaps)
        else:
            dated = bool(_dated.dates_where(roles, bool) or roles.candidates(_dated.IN_SERVICE))
    if "gaps" in used:
        return "gaps"
    if not dated:
        roles.fill_time()
        roles.check_not_time_of_day()
    return "dates" if dated else "time"


def find_end(roles: Roles, ages: Floats, system: Indices, needed: bool) -> str | None:
    """The column of the ages up to which the systems were observed."""
    for heading in () if "end" in roles.used else roles.unused:
        sign = _signs.end_sign(heading)
        if not sign and _signs.is_harmless(heading) and not says(heading, _signs.AGE):
            continue
        values = roles.content(heading).values
        if values is None or roles.content(heading).is_dates or not is_by_system(values, system):
            continue
        if not (roles.in_unit(heading, values) >= ages).all():
            continue
        if sign is Sign.SURE and needed:
            roles.used["end"] = heading
            break
        if sign and needed:
            raise roles.error(
                f"has a column {heading!r} that may or may not end each system's observation: give "
                f"{settle('end', heading)} if it does, or {settle('ignore', heading)}"
            )
        if (values <= 20 * ages.max()).all():
            roles.caution(
                f"{heading!r} was not read: if each system was observed up to that age, give "
                f"{settle('end', heading)}."
            )
    return roles.used.get("end")


def check_one_system(roles: Roles) -> None:
    aside = _signs.MONEY | _signs.NOTES
    unused = [h for h in roles.unused if not (says(h, aside) or roles.content(h).is_row_number)]
    if others := unused + [h for h in roles.table._find(*SYSTEM) if h in roles.ignored]:
        raise roles.error(
            f"has no column 'system': give {flag('system')} to name one of {listed(others)}"
            + f", or {flag('ignore')} for each if all rows are of one system" * bool(unused)
        )
    roles.notes.append("There is no system column, so all rows are read as one system's.")


def note_no_end(roles: Roles, layout: str) -> None:
    remedy = (
        flag("as_of") if layout == "dates" else f"{flag('end')} or add a row for the end of each"
    )
    roles.notes.append(
        f"Each system is read as observed until its last failure. If they ran on, give {remedy}."
    )


def caution_on_order(roles: Roles, ages: Floats, system: Indices) -> None:
    order = np.argsort(system, kind="stable")
    if (np.diff(ages[order]) < 0)[np.diff(system[order]) == 0].any():
        heading = roles.used["time"]
        roles.caution(
            f"{heading!r} does not rise from row to row, and was read as ages since "
            f"new. If it holds the times between failures, give {settle('gaps', heading)}."
        )


def read_mode_sets(table: Table, heading: str, spellings: str | None) -> NDArray[Any]:
    """Each row's set of possible modes, which is empty where the mode is unknown."""
    column = StatusColumn(table, heading)
    cells = respelt(table, heading, table.text(heading), spellings)
    sets: list[set[Any]] = [
        set() if code in (*MISSING, "unknown") else {*map(str.strip, cells[row].split("|"))}
        for code, row in zip(
            column.codes, np.unique(column.place, return_index=True)[1], strict=True
        )
    ]
    # Whole numbers sort as numbers, where that changes no label.
    if all(s.isdecimal() and len(s) < 16 and str(int(s)) == s for s in set().union(*sets)):
        sets = [set(map(int, labels)) for labels in sets]
    return np.fromiter(map(frozenset, sets), object)[column.place]
