"""From the columns of a table to `Histories`."""

import datetime
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout._core._data._groups import Groups
from wearout._core._data._histories import Histories
from wearout._core._door import _dates
from wearout._core._door._codes import Fate
from wearout._core._door._headings import says
from wearout._core._result import listed
from wearout._core._types import Floats, Indices
from wearout.io._cells._read import as_table
from wearout.io._cells._table import Table
from wearout.io._cells._text import flag, settle
from wearout.io._files._limits import Source
from wearout.io._meaning import _dated, _signs
from wearout.io._meaning._columns import Reading, Roles, with_warnings
from wearout.io._meaning._counted import (
    caution_on_counts,
    has_periods,
    read_costs,
    read_periods,
    since_last,
)
from wearout.io._meaning._decode import MISSING, Code, Codes, StatusColumn
from wearout.io._meaning._event_ages import (
    from_dates,
    is_by_system,
    rank_in_system,
    read_start,
    running_sums,
)
from wearout.io._meaning._labels import read_labels, respelt
from wearout.io._meaning._leftovers import caution_on_content, read_counts
from wearout.io._meaning._signs import Sign
from wearout.io._meaning._status import assume_failures, read_status, read_times, status_in_modes

_THINGS = ("system", "unit", "machine", "asset", "equipment", "vehicle", "engine", "serial")
_SYSTEM = tuple(thing + ending for thing in _THINGS for ending in ("", " id", " no", " number"))
_REPAIRS = ("failures", "repairs", "events", "number of failures")
_MODE = ("mode", "failure mode", "cause", "failure cause")
_END = ("end", "end time", "end age", "end of observation", "observed until")


def read_histories(
    source: "Source | Table",
    *,
    system: str | None = None,
    time: str | None = None,
    failed: str | None = None,
    censored: str | None = None,
    failure_code: Code = None,
    suspension_code: Code = None,
    count: str | None = None,
    mode: str | None = None,
    end: str | float | None = None,
    max_failures: str | int | None = None,
    start: str | float | None = None,
    lower: str | None = None,
    upper: str | None = None,
    grouped: bool = False,
    cost: str | None = None,
    gaps: str | None = None,
    in_service: str | datetime.date | None = None,
    failure_date: str | None = None,
    as_of: str | datetime.date | None = None,
    observed_from: str | datetime.date | None = None,
    spellings: str | None = None,
    all_failed: bool = False,
    ignore: Iterable[str] = (),
    sheet: str | int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header_line: int | None = None,
    date_order: str | None = None,
) -> Histories:
    r"""Read the repair histories of systems from a table with one event in each row.

    Columns are found as in `read_lifetimes`. Where a guess could change the answer, a `DataError`
    names the option that settles it.

    Parameters
    ----------
    source : path, bytes, binary file or Table
        Whatever `read_table` takes or returns.
    system, time : str, optional
        The headings of the system's label and of its age at the event.
    failed, censored, failure_code, suspension_code, all_failed, ignore : optional
        As in `read_lifetimes`. A row that is no failure ends its system's observation, unless it
        is planned work, such as PM, which is left out.
    count : str, optional
        The heading of the number of failures in a row. With no status, 0 ends the observation.
    mode : str, optional
        The heading of the failure mode. An empty cell is unknown, and ``A|B`` is one of the two.
    end, max_failures : str or number, optional
        The stopping rule, as in `Histories`: a heading, or one number for all systems.
    start : str or number, optional
        The age at which observation began, likewise. A column that differs among a system's rows
        gives the start of each row's own stretch, so that there may be gaps.
    lower, upper : str, optional
        The headings of the ends of periods in which failures were counted, in place of `time`. They
        are ages, or with `in_service`, dates.
    grouped : bool
        Each row's failures were found at its age or date, and came since its system's row before.
    cost : str, optional
        The heading of the cost of each row's failures.
    gaps : str, optional
        The heading of the times between failures, in place of `time`. Rows must be in order.
    in_service, failure_date : str, optional
        The headings of two dates, in place of `time`; `in_service` may be one date for all
        systems. Ages are then in days, and `end` may be a column of dates.
    as_of : str or date, optional
        The date up to which the systems were observed.
    observed_from : str or date, optional
        The date on which the records begin, or the heading of such dates.
    spellings : {"same", "different"}, optional
        What labels are that differ only in case or spacing, as "Truck A" and "truck a" do.
    sheet, delimiter, decimal, encoding, header_line, date_order : optional
        As in `read_table`.

    See Also
    --------
    inspect_histories : Also tells which columns were used.

    Examples
    --------
    >>> import wearout as wo
    >>> wo.io.read_histories(b"Unit,Hours,Event\na,120,F\na,500,E\nb,450,E\n")
    Histories(2 systems, 1 failure, in hours)
    """
    options = dict(locals())
    return with_warnings(inspect_histories(as_table(options), **options))


def inspect_histories(
    table: Table,
    *,
    system: str | None = None,
    time: str | None = None,
    failed: str | None = None,
    censored: str | None = None,
    failure_code: Code = None,
    suspension_code: Code = None,
    count: str | None = None,
    mode: str | None = None,
    end: str | float | None = None,
    max_failures: str | int | None = None,
    start: str | float | None = None,
    lower: str | None = None,
    upper: str | None = None,
    grouped: bool = False,
    cost: str | None = None,
    gaps: str | None = None,
    in_service: str | datetime.date | None = None,
    failure_date: str | None = None,
    as_of: str | datetime.date | None = None,
    observed_from: str | datetime.date | None = None,
    spellings: str | None = None,
    all_failed: bool = False,
    ignore: Iterable[str] = (),
) -> Reading[Histories]:
    r"""As `read_histories`, from a `Table`, with an account of how it was read.

    Examples
    --------
    >>> import wearout as wo
    >>> table = wo.io.read_table(b"Machine,Hours\na,120\na,310\nb,450\n")
    >>> wo.io.inspect_histories(table, end=500).columns
    {'time': 'Hours', 'system': 'Machine'}
    """
    named = {
        "system": system, "time": time, "failed": failed, "censored": censored, "count": count,
        "mode": mode, "gaps": gaps, "failure_date": failure_date, "lower": lower, "upper": upper,
        "cost": cost,
    }  # fmt: skip
    one_date = in_service is not None and _is_a_date(table, in_service)
    if not one_date:
        named["in_service"] = in_service  # type: ignore[assignment]
    if observed_from is not None and not _is_a_date(table, observed_from):
        named["observed_from"], observed_from = observed_from, None  # type: ignore[assignment]
    rules: dict[str, Any] = {}
    for role, value in (("end", end), ("max_failures", max_failures), ("start", start)):
        if isinstance(value, str) and not table._find(value):
            with suppress(ValueError):
                value = float(value)
        if isinstance(value, str):
            named[role] = value
        elif value is not None:
            rules[role] = value
    roles = Roles(table, named, ignore)
    codes = Codes.of(failure_code, suspension_code, repairs=True)
    dated = one_date or as_of is not None or observed_from is not None
    layout = "periods" if has_periods(roles) else _layout(roles, dated)
    roles.fill("system", _SYSTEM)
    roles.fill("system", ["id"])
    roles.choose("system", [heading for heading in roles.unused if _signs.is_system(heading)])
    roles.fill("mode", _MODE)
    if layout == "periods":
        if rules or grouped or as_of is not None or observed_from is not None:
            raise roles.error(
                "has periods, which give all the ages: leave out any other start or end"
            )
        roles.fill("count", _REPAIRS)
        labels, index = _systems(roles, spellings)
        spans = read_periods(roles, index, in_service if one_date else None)
        return _from_counts(roles, labels, *spans, _counts(roles, index, False), spellings)
    for role, names in (("end", _END), ("max_failures", ["max failures"])):
        if role in rules:  # The option overrules a column.
            roles.ignored += roles.candidates(names)
        else:
            roles.fill(role, names)
    roles.fill("count", _REPAIRS)  # before its 0 and 1 could be taken for a status
    fates = read_status(roles, codes, all_failed)
    labels, index = _systems(roles, spellings)
    counts = _counts(roles, index, layout == "dates")
    if layout == "dates":
        ages, began, ends = from_dates(
            roles, index, in_service if one_date else None, as_of, observed_from
        )
        if began.any():
            if "start" in rules or "start" in roles.used:
                raise roles.error(
                    f"has two starts: give {flag('start')} or {flag('observed_from')}"
                )
            rules["start"] = began
        if (undated := np.isnan(ages)).any():
            # Such a row only says that its system is in the fleet.
            idle = np.zeros(len(table), bool) if fates is None else fates == Fate.FAILED
            roles.refuse(
                undated & idle, f"{roles.used['failure_date']} is missing for a failure: give it"
            )
            roles.refuse(
                undated & np.isnan(ends),
                f"{roles.used['failure_date']} is missing: if the system has not failed, give "
                f"{flag('as_of')} the date up to which that is known",
            )
        if not np.isnan(ends).all():
            if "end" in rules:
                raise roles.error(f"has two ends: give {flag('end')} or {flag('as_of')}")
            rules["end"] = ends
    else:
        ages, fates = read_times(roles, fates, all_failed, layout)
        ages = running_sums(roles, ages, index) if layout == "gaps" else ages
    if "max_failures" in roles.used:
        rules["max_failures"] = table.numbers(roles.used["max_failures"])
    if "end" not in rules and (heading := _find_end(roles, ages, index, fates is None)):
        rules["end"] = roles.ages(heading)
    begun = rules.pop("start") if "start" in rules else read_start(roles, ages, index)
    if layout == "gaps" and np.any(begun):
        raise roles.error(
            "has times between failures, and a late start: give the age at each failure instead"
        )
    if grouped:
        return _from_inspections(
            roles, (labels, index), ages, begun, counts, fates, rules, spellings
        )
    caution_on_counts(roles, counts)
    if "system" not in roles.used:
        _check_one_system(roles)
    ended = bool(rules) or (counts is not None and not counts.all())
    if fates is None and "mode" in roles.used:
        fates = status_in_modes(roles, codes, all_failed, needed=not ended)
    ended = ended or (fates is not None and bool((fates == Fate.RUNNING).any()))
    if fates is None and (counts is None or counts.all()):
        assume_failures(roles, codes, all_failed)
    if not ended:
        _note_no_end(roles, layout)
    # An end that is given apart from the rows does not show that their times are ages.
    unclear = bool(rules) and fates is None and says(roles.used.get("time", ""), ("ttf", "to"))
    if layout == "time" and (unclear or not ended):
        _caution_on_order(roles, ages, index)
    caution_on_content(roles, ages, of_systems=True)
    broke: Any = None if fates is None else fates != Fate.RUNNING
    if fates is not None:
        roles.refuse(
            (fates == Fate.FOUND_FAILED) | (fates == Fate.BETWEEN),
            "a repairable system's failure needs its exact age: give that",
        )
    skipped = np.isnan(ages) | (False if fates is None else fates == Fate.SERVICED)
    if skipped.any():
        # `Histories` passes over a failure row of count 0, and still knows its system.
        counts = np.ones(len(ages)) if counts is None else counts
        broke = (counts > 0 if broke is None else broke) | skipped
        ages = np.where(
            skipped & ~(ages > 0), np.maximum(0.0 if begun is None else begun, 1.0), ages
        )
        counts = np.where(skipped, 0.0, counts)
    failing = np.ones(len(ages), bool) if broke is None else broke
    rules |= {"start": begun, "cost": read_costs(roles, failing & (counts is None or counts > 0))}
    modes = _modes(table, roles.used["mode"], spellings) if "mode" in roles.used else None
    with roles.naming_lines(time=roles.used.get(layout, "the age in days")):
        data = Histories(labels, ages, failed=broke, count=counts, mode=modes, **rules)
    roles.check_merged()
    data._unit = roles.unit
    return roles.reading(data)


def _systems(roles: Roles, spellings: str | None) -> tuple[Any, Indices]:
    """The rows' labels, and each row's system."""
    table = roles.table
    labels = read_labels(table, roles.used["system"], spellings) if "system" in roles.used else 1
    return labels, Groups("system", np.broadcast_to(labels, len(table)), len(table)).index()


def _from_counts(
    roles: Roles,
    labels: Any,
    lower: Floats,
    upper: Floats,
    counts: Floats | None,
    spellings: str | None,
) -> Reading[Histories]:
    if counts is None:
        raise roles.error(f"has no column of each period's failures: give {flag('count')}")
    if "system" not in roles.used:
        _check_one_system(roles)
    modes = _modes(roles.table, roles.used["mode"], spellings) if "mode" in roles.used else None
    costs = read_costs(roles, counts > 0)
    with roles.naming_lines(upper=roles.used.get("upper") or roles.used.get("time", "the age")):
        data = Histories.from_counts(labels, lower, upper, counts, mode=modes, cost=costs)
    roles.check_merged()
    data._unit = roles.unit
    return roles.reading(data)


def _from_inspections(
    roles: Roles,
    systems: tuple[Any, Indices],
    ages: Floats,
    start: Any,
    counts: Floats | None,
    fates: Any,
    rules: dict[str, Any],
    spellings: str | None,
) -> Reading[Histories]:
    if rules:
        raise roles.error(
            f"is read as inspections, by {flag('grouped')}, so a system's last row is its end: "
            "leave out any other"
        )
    roles.refuse(np.isnan(ages), "the inspection has no date: give it")
    if fates is not None:
        counts = (1.0 if counts is None else counts) * ~np.isin(
            fates, [Fate.RUNNING, Fate.SERVICED]
        )
    lower = since_last(roles, ages, systems[1], 0.0 if start is None else start)
    return _from_counts(roles, systems[0], lower, ages, counts, spellings)


def _counts(roles: Roles, system: Indices, dated: bool) -> Floats | None:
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


def _is_a_date(table: Table, value: object) -> bool:
    return not table._find(str(value)) and bool(_dates.readings(str(value).strip()))


def _layout(roles: Roles, dated: bool) -> str:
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


def _find_end(roles: Roles, ages: Floats, system: Indices, needed: bool) -> str | None:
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


def _check_one_system(roles: Roles) -> None:
    aside = _signs.MONEY | _signs.NOTES
    unused = [h for h in roles.unused if not (says(h, aside) or roles.content(h).is_row_number)]
    if others := unused + [h for h in roles.table._find(*_SYSTEM) if h in roles.ignored]:
        raise roles.error(
            f"has no column 'system': give {flag('system')} to name one of {listed(others)}"
            + f", or {flag('ignore')} for each if all rows are of one system" * bool(unused)
        )
    roles.notes.append("There is no system column, so all rows are read as one system's.")


def _note_no_end(roles: Roles, layout: str) -> None:
    remedy = (
        flag("as_of") if layout == "dates" else f"{flag('end')} or add a row for the end of each"
    )
    roles.notes.append(
        f"Each system is read as observed until its last failure. If they ran on, give {remedy}."
    )


def _caution_on_order(roles: Roles, ages: Floats, system: Indices) -> None:
    order = np.argsort(system, kind="stable")
    if (np.diff(ages[order]) < 0)[np.diff(system[order]) == 0].any():
        heading = roles.used["time"]
        roles.caution(
            f"{heading!r} does not rise from row to row, and was read as ages since "
            f"new. If it holds the times between failures, give {settle('gaps', heading)}."
        )


def _modes(table: Table, heading: str, spellings: str | None) -> NDArray[Any]:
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
