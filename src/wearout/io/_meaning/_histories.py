"""From the columns of a table to `Histories`."""

import datetime
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from wearout._core._checks import is_word
from wearout._core._data._groups import Groups
from wearout._core._data._histories import Histories
from wearout._core._door._codes import Fate
from wearout._core._door._headings import says
from wearout._core._types import Floats, Indices
from wearout.io._cells._read import as_table
from wearout.io._cells._table import Table
from wearout.io._cells._text import flag
from wearout.io._files._limits import Source
from wearout.io._meaning import _signs
from wearout.io._meaning._columns import Reading, Roles, with_warnings
from wearout.io._meaning._counted import (
    check_counts,
    has_periods,
    read_costs,
    read_periods,
    since_last,
)
from wearout.io._meaning._decode import Code, Codes
from wearout.io._meaning._event_ages import (
    from_dates,
    read_start,
    running_sums,
)
from wearout.io._meaning._history_columns import (
    SYSTEM,
    caution_on_order,
    check_one_system,
    find_end,
    find_layout,
    is_a_date,
    note_no_end,
    read_failure_counts,
    read_mode_sets,
)
from wearout.io._meaning._labels import read_labels
from wearout.io._meaning._leftovers import caution_on_content
from wearout.io._meaning._status import assume_failures, read_status, read_times, status_in_modes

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
        are ages, or with `in_service`, dates. One column of months beside the counts is both.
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
    if isinstance(lower, str) and is_word(upper, lower):  # One column of months is both ends.
        named |= {"lower": None, "upper": None, "failure_date": lower}
    one_date = in_service is not None and is_a_date(table, in_service)
    if not one_date:
        named["in_service"] = in_service  # type: ignore[assignment]
    if observed_from is not None and not is_a_date(table, observed_from):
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
    layout = "periods" if has_periods(roles) else find_layout(roles, dated)
    if lower is not None and layout != "periods":
        raise roles.error(f"has {lower!r} as both ends of a period: give months, and their counts")
    roles.fill("system", SYSTEM)
    roles.fill("system", ["id"])
    roles.choose("system", [heading for heading in roles.unused if _signs.is_system(heading)])
    roles.fill("mode", _MODE)
    if layout == "periods":
        monthly = roles.used["lower"] == roles.used["upper"]
        if rules or (grouped and not monthly) or as_of is not None or observed_from is not None:
            raise roles.error(
                "has periods, which give all the ages: leave out any other start or end"
            )
        roles.fill("count", _REPAIRS)
        labels, index = _systems(roles, spellings)
        spans = read_periods(roles, index, in_service if one_date else None)
        return _from_counts(
            roles, labels, *spans, read_failure_counts(roles, index, False), spellings
        )
    for role, names in (("end", _END), ("max_failures", ["max failures"])):
        if role in rules:  # The option overrules a column.
            roles.ignored += roles.candidates(names)
        else:
            roles.fill(role, names)
    roles.fill("count", _REPAIRS)  # before its 0 and 1 could be taken for a status
    fates = read_status(roles, codes, all_failed)
    labels, index = _systems(roles, spellings)
    counts = read_failure_counts(roles, index, layout == "dates")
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
    if "end" not in rules and (heading := find_end(roles, ages, index, fates is None)):
        rules["end"] = roles.ages(heading)
    begun: Any = rules.pop("start") if "start" in rules else read_start(roles, ages, index)
    if layout == "gaps" and np.any(begun):
        raise roles.error(
            "has times between failures, and a late start: give the age at each failure instead"
        )
    if grouped:
        return _from_inspections(
            roles, (labels, index), ages, begun, counts, fates, rules, spellings
        )
    check_counts(roles, counts, ages, index, fates is not None)
    if "system" not in roles.used:
        check_one_system(roles)
    ended = bool(rules) or (counts is not None and not counts.all())
    if fates is None and "mode" in roles.used:
        fates = status_in_modes(roles, codes, all_failed, needed=not ended)
    ended = ended or (fates is not None and bool((fates == Fate.RUNNING).any()))
    if fates is None and (counts is None or counts.all()):
        assume_failures(roles, codes, all_failed)
    if not ended:
        note_no_end(roles, layout)
    # An end that is given apart from the rows does not show that their times are ages.
    unclear = bool(rules) and fates is None and says(roles.used.get("time", ""), ("ttf", "to"))
    if layout == "time" and (unclear or not ended):
        caution_on_order(roles, ages, index)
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
    modes = read_mode_sets(table, roles.used["mode"], spellings) if "mode" in roles.used else None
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
        check_one_system(roles)
    modes = (
        read_mode_sets(roles.table, roles.used["mode"], spellings) if "mode" in roles.used else None
    )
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
