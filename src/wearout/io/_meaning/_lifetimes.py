"""From the columns of a table to `Lifetimes`."""

import datetime
from collections.abc import Iterable
from typing import Any

import numpy as np

from wearout._core._data._lifetimes import Lifetimes
from wearout._core._door._codes import Fate
from wearout._core._door._headings import says
from wearout._core._result import listed
from wearout._core._types import Floats
from wearout.io._cells._numbers import is_missing
from wearout.io._cells._read import as_table
from wearout.io._cells._table import Table
from wearout.io._cells._text import flag, settle
from wearout.io._files._limits import Source
from wearout.io._meaning import _dated, _life_tables, _signs
from wearout.io._meaning._columns import Reading, Roles, with_warnings
from wearout.io._meaning._decode import Code, Codes, Fates
from wearout.io._meaning._leftovers import (
    caution_on_content,
    read_counts,
    read_entry,
    read_limit,
    with_suspensions,
)
from wearout.io._meaning._status import (
    assume_failures,
    check_unread,
    read_status,
    read_times,
    status_headings,
    status_in_modes,
)

_LOWER = ("lower", "left", "start", "start time", "interval start", "lower bound", "from", "begin")
_UPPER = ("upper", "right", "end", "end time", "interval end", "upper bound", "to", "stop")
_INSPECTED = ("last inspected", "last inspection")
_COLUMNS = (
    "time", "lower", "upper", "in_service", "failure_date", "failed", "censored", "count", "entry",
    "limit", "weight", "failures", "suspensions", "mode",
)  # fmt: skip


def read_lifetimes(
    source: "Source | Table",
    *,
    time: str | None = None,
    failed: str | None = None,
    censored: str | None = None,
    failure_code: Code = None,
    suspension_code: Code = None,
    count: str | None = None,
    entry: str | None = None,
    limit: str | None = None,
    weight: str | None = None,
    lower: str | None = None,
    upper: str | None = None,
    in_service: str | None = None,
    failure_date: str | None = None,
    as_of: str | datetime.date | None = None,
    failures: str | None = None,
    suspensions: str | None = None,
    grouped: bool = False,
    mode: str | None = None,
    all_failed: bool = False,
    ignore: Iterable[str] = (),
    sheet: str | int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header_line: int | None = None,
    date_order: str | None = None,
) -> Lifetimes:
    r"""Read life data from a text file, a workbook or a Parquet file.

    Columns are found by the words of their headings and by their content. Where a guess could
    change the answer, a `DataError` names the option that settles it. A column that only looks
    like counts or entry ages is left out, with a `DataWarning`. Each row of data gives one row of
    the result, unless failures and suspensions have a column each.

    Parameters
    ----------
    source : path, bytes, binary file or Table
        Whatever `read_table` takes or returns.
    time : str, optional
        The heading of the ages. A trailing + on an age marks a unit still running.
    failed, censored : str, optional
        The heading of the status, by whether 1, yes and true mean a failure or a suspension.
        Words such as F, S, failed and suspended mean the same under either.
    failure_code, suspension_code : str or number, or a list of them, optional
        The statuses that mean a failure, or a unit still running, for codes such as 1 and 2.
    count, entry : str, optional
        The headings of the number of units in a row and of the age when observation began.
    limit, weight : str, optional
        The headings of those columns of `Lifetimes`. They are read only when they are named.
    lower, upper : str, optional
        The headings of the ages between which each unit failed, in place of `time`.
    in_service, failure_date : str, optional
        The headings of two dates, in place of `time`. Ages are then in days.
    as_of : str or date, optional
        The date on which the units with no failure date were still running.
    failures, suspensions : str, optional
        The headings of the numbers that failed and were suspended at each age, as in a life table.
        With no column of ages, the two list the ages themselves.
    grouped : bool
        A life table's failures happened since the age in the row above, and not at their own.
    mode : str, optional
        The heading of the failure modes. With no status, a mode such as "Suspended" is one.
    all_failed : bool
        Every row is a failure, although columns that could hold a status go unused.
    ignore : list of str
        Headings to leave alone, such as those of groups and stresses.
    sheet, delimiter, decimal, encoding, header_line, date_order : optional
        As in `read_table`.

    See Also
    --------
    inspect_lifetimes : Also tells which columns were used.

    Examples
    --------
    >>> import wearout as wo
    >>> wo.io.read_lifetimes(b"Hours,State,Qty\n450,F,2\n2000,S,20\n")
    Lifetimes(22 units, 2 failed, in hours)
    """
    options = dict(locals())
    return with_warnings(inspect_lifetimes(as_table(options), **options))


def inspect_lifetimes(
    table: Table,
    *,
    time: str | None = None,
    failed: str | None = None,
    censored: str | None = None,
    failure_code: Code = None,
    suspension_code: Code = None,
    count: str | None = None,
    entry: str | None = None,
    limit: str | None = None,
    weight: str | None = None,
    lower: str | None = None,
    upper: str | None = None,
    in_service: str | None = None,
    failure_date: str | None = None,
    as_of: str | datetime.date | None = None,
    failures: str | None = None,
    suspensions: str | None = None,
    grouped: bool = False,
    mode: str | None = None,
    all_failed: bool = False,
    ignore: Iterable[str] = (),
) -> Reading[Lifetimes]:
    r"""As `read_lifetimes`, from a `Table`, with an account of how it was read.

    Examples
    --------
    >>> import wearout as wo
    >>> table = wo.io.read_table(b"Serial,Hours,Censored\nA,450,0\nB,2000,1\n")
    >>> reading = wo.io.inspect_lifetimes(table)
    >>> reading.columns, reading.unused
    ({'time': 'Hours', 'censored': 'Censored'}, ['Serial'])
    """
    options = dict(locals())
    data, roles = interpret(options.pop("table"), options)
    return roles.reading(data)


def interpret(
    table: Table, options: dict[str, Any], groups: Iterable[str] = ()
) -> tuple[Lifetimes, Roles]:
    """With the options of `inspect_lifetimes`, all of them, and the headings that part samples."""
    roles = Roles(table, {role: options[role] for role in _COLUMNS}, options["ignore"])
    codes = Codes.of(options["failure_code"], options["suspension_code"])
    all_failed = bool(options["all_failed"])
    if options["as_of"] is None and not codes.given and _life_tables.find_pair(roles, all_failed):
        for role in {"limit", "weight"} & roles.named:
            raise roles.error(f"is a life table, whose rows take no {role}: drop {flag(role)}")
        data = _from_pair(roles, all_failed, bool(options["grouped"]), groups)
    elif options["grouped"]:
        raise roles.error(f"is no life table: give {flag('failures')}, or drop {flag('grouped')}")
    else:
        data = _from_rows(roles, codes, all_failed, options["as_of"])
    roles.check_merged()
    return data._in(roles.unit), roles


def _from_pair(roles: Roles, all_failed: bool, grouped: bool, groups: Iterable[str]) -> Lifetimes:
    if all_failed:
        running = roles.used.get("suspensions") or roles.used["failures"]
        raise roles.error(f"has units that did not fail, by {running!r}: drop {flag('all_failed')}")
    if _life_tables.find_ranges(roles):
        return _life_tables.read_life_table(roles, grouped, list(groups))
    if "time" not in roles.used and not roles.times() and _has_ends(roles):
        roles.fill("lower", _LOWER)
        roles.fill("upper", _UPPER)
    elif roles.times() or "time" in roles.used:
        roles.fill_time()
        roles.fill("lower", _INSPECTED)
    elif "upper" not in roles.used and not _life_tables.find_ages(roles):
        return _life_tables.read_lists(roles)
    return _life_tables.read_life_table(roles, grouped, list(groups))


def _from_rows(roles: Roles, codes: Codes, all_failed: bool, as_of: object) -> Lifetimes:
    layout, shown = _layout(roles, dated=as_of is not None), {}
    named_date = "failure_date" in roles.named
    if layout == "intervals":
        low, high = _intervals(roles, codes, all_failed)
    else:
        fates = read_status(roles, codes, all_failed)
        if layout == "dates":
            low, fates = _ages(roles, fates, codes, as_of, all_failed, named=named_date)
            shown = dict.fromkeys(("time", "lower", "upper"), "the age in days")
        else:
            low, fates = read_times(roles, fates, all_failed)
            shown = {"upper": roles.used["time"]}
            fates = (
                status_in_modes(roles, codes, all_failed, needed=True) if fates is None else fates
            )
        low, high = _ends(roles, low, fates)
    last = np.where(high < np.inf, high, low)
    entry = _dated_entry(roles) if layout == "dates" else None
    count, entry = read_counts(roles), read_entry(roles, last) if entry is None else entry
    count = None if count is None else with_suspensions(roles, count, high == np.inf)
    if layout == "times" and fates is None:
        assume_failures(roles, codes, all_failed)
    weight = roles.table.numbers(roles.used["weight"]) if "weight" in roles.used else None
    others = {"count": count, "entry": entry, "limit": read_limit(roles, high), "weight": weight}
    caution_on_content(roles, last)
    with roles.naming_lines(**shown):
        if layout == "intervals" or (high < np.inf).any(where=high != low):
            return Lifetimes.from_intervals(low, high, **others)
        return Lifetimes(low, failed=high < np.inf, **others)


def _has_ends(roles: Roles) -> bool:
    pairs = ("lower", _LOWER), ("upper", _UPPER)
    return all(role in roles.used or roles.candidates(names) for role, names in pairs)


def _layout(roles: Roles, dated: bool) -> str:
    """Whether lives are given as "times", "intervals" or "dates"; fills the roles of that one."""
    used = roles.used
    inspected = "lower" in used and not _has_ends(roles) and bool(roles.times())
    asked = {
        "times": "time" in used or inspected,
        "intervals": "upper" in used or ("lower" in used and not ("time" in used or inspected)),
        "dates": dated or "in_service" in used or "failure_date" in used,
    }
    layouts = [layout for layout, chosen in asked.items() if chosen]
    if len(layouts) > 1 or (asked["dates"] and "lower" in used):
        raise roles.error(
            f"is to be read in two ways: give {flag('time')}, or --lower and --upper, or "
            "--in-service, --failure-date and --as-of, but no mixture"
        )
    times = roles.times(by_words=False)
    usual = [
        roles.candidates(names)
        for names in (_dated.IN_SERVICE, _dated.FAILURE_DATE + _dated.END_DATE)
    ]
    if layouts:
        layout = layouts[0]
    elif times and all(usual):
        raise roles.error(
            f"has both times, {listed(times)}, and dates, {listed(usual[0] + usual[1])}: give "
            f"{flag('time')} or {flag('in_service')} to choose"
        )
    elif times:
        layout = "times"
    elif all(usual):
        layout = "dates"
    elif _has_ends(roles) and not any(usual):
        dates = roles.content(roles.candidates(_LOWER)[0]).is_dates
        layout = "dates" if dates else "intervals"
    else:
        dates = any(usual) or bool(_dated.in_service_dates(roles) and _dated.last_dates(roles))
        layout = "dates" if dates and not roles.times() else "times"
    if layout == "times":
        roles.fill_time()
        roles.check_not_time_of_day()
        roles.fill("lower", _INSPECTED)
        return layout
    found = {"lower": roles.candidates(_LOWER), "upper": roles.candidates(_UPPER)}
    if layout == "dates":
        found = {
            "in_service": _dated.in_service_dates(roles) or found["lower"],
            "failure_date": _dated.last_dates(roles) or found["upper"],
        }
    for role, headings in found.items():
        if roles.choose(role, headings) is None:
            raise roles.error(
                f"is read as {layout} but has no column {role.replace('_', ' ')!r}: give "
                f"{flag(role)} to name one of {listed(roles.table.headings)}"
            )
    return layout


def _intervals(roles: Roles, codes: Codes, all_failed: bool) -> tuple[Floats, Floats]:
    """Minitab's layout: with no start a unit was found failed, and with no end it still runs."""
    lower, upper = roles.used["lower"], roles.used["upper"]
    roles.table._sparse |= {lower, upper}
    low, high = (roles.ages(heading, np.nan) for heading in (lower, upper))
    no_start, no_end = np.isnan(low), np.isnan(high)
    roles.refuse(no_start & no_end, f"{lower} and {upper} are both missing: give at least one")
    low, high = np.where(no_start, 0.0, low), np.where(no_end, np.inf, high)
    _check_status_beside(roles, high < np.inf, codes, all_failed)
    if no_start.any():
        roles.notes.append(f"A row with no {lower!r} is read as failed by its {upper!r}.")
    if no_end.any():
        roles.notes.append(f"A row with no {upper!r} is read as still running at its {lower!r}.")
    return low, high


def _check_status_beside(roles: Roles, ended: Any, codes: Codes, all_failed: bool) -> None:
    """Beside a start and an end, a status may mean that they bound the observation instead."""
    lower, upper = roles.used["lower"], roles.used["upper"]
    heading = next(iter(status_headings(roles, codes)), None)
    if heading is None:
        # One that is set aside still counts, where it says that units with an end are running.
        for other in status_headings(roles, codes, roles.ignored):
            if roles.content(other).codes - {"1", "f", "failed"} and ended.all() and not all_failed:
                heading = other
        if heading is None:
            check_unread(roles, codes, settled=True)
            return
    elif not ended.all() or says(lower, ("lower", "left")):
        fates = read_status(roles, codes, all_failed)
        if fates is None or np.array_equal(fates == Fate.RUNNING, ~ended):
            return
    raise roles.error(
        f"has a column {heading!r} that would not be read as the status beside {lower!r} and "
        f"{upper!r}: give {settle('time', upper)}, with {settle('entry', lower)} if observation "
        f"began then, or with {settle('lower', lower)} if a failure lies between the two"
    )


def _ends(roles: Roles, time: Floats, fates: Fates | None) -> tuple[Floats, Floats]:
    """The ages between which each unit failed. In Weibull++'s layout, `lower` is the first."""
    fates = np.zeros(len(time), np.int8) if fates is None else fates
    running = (fates == Fate.RUNNING) | (fates == Fate.SERVICED)
    found = fates == Fate.FOUND_FAILED
    low = np.where(found, 0.0, time)
    if heading := roles.used.get("lower"):
        roles.table._sparse.add(heading)
        inspected, between = roles.ages(heading, np.nan), ~running & ~found
        roles.refuse(
            between & np.isnan(inspected),
            f"{heading} is missing: give the last age at which the unit worked, or 0",
        )
        roles.notes.append(
            f"A failure is read as lying between {heading!r} and {roles.used['time']!r}."
        )
        low = np.where(between, inspected, low)
    else:
        roles.refuse(
            fates == Fate.BETWEEN,
            f"the failure is interval-censored: give {flag('lower')} the column of the last ages "
            "at which units worked",
        )
    roles.refuse(np.isinf(time) & ~running, "the age of a failure is infinite: correct it")
    return low, np.where(running, np.inf, time)


def _ages(
    roles: Roles, fates: Fates | None, codes: Codes, as_of: object, all_failed: bool, *, named: bool
) -> tuple[Floats, Fates]:
    """Ages in days, and the fates. `named` tells that an option chose the failure dates."""
    table, first, last = roles.table, roles.used["in_service"], roles.used["failure_date"]
    start, undated = table._moments(first), np.isnan(table._moments(last, np.nan).local)
    if (
        fates is None
        and (fates := status_in_modes(roles, codes, all_failed, needed=False)) is not None
    ):
        fates = np.where(undated, np.int8(Fate.RUNNING), fates)
    if fates is None:
        settled = all_failed or named or says(last, _signs.FAILED)
        check_unread(roles, codes, settled=settled)
        if not settled:
            raise roles.error(
                f"does not tell whether a date in {last!r} is a failure: give {flag('failed')} to "
                f"name a status column, or {flag('failure_date')} if every date there is one"
            )
        fates = (undated & (not all_failed)).view(np.int8)
        roles.notes.append(f"Every row with a date in {last!r} is read as a failure.")
    failed = (fates != Fate.RUNNING) & (fates != Fate.SERVICED)
    roles.refuse(failed & undated, f"{last} is missing for a failure: give its date")
    ages, reached = _dated.ages_between(roles, start, first, as_of, needed=True)
    if as_of is not None:
        roles.notes.append(f"A row with no {last!r} is read as still running on {as_of}.")
    roles.notes.append(f"Ages are in days from {first!r}.")
    for heading in _dated.leaving_dates(roles):
        # A unit that was taken out stopped ageing then, and not on `as_of`.
        removed = table._moments(heading, np.nan).since(start)
        roles.refuse(undated & (removed < 0), f"{heading} is before {first}: correct one")
        roles.used["suspensions"], reached = heading, np.fmin(reached, removed)
        roles.notes.append(f"A row with no {last!r} is read as suspended on its {heading!r}.")
    for heading in _dated.dates_where(roles, bool) if undated.any() else ():
        given = ~np.array([*map(is_missing, table.text(heading))])
        if not (given & ~undated).any():
            roles.caution(
                f"{heading!r} was not read, and has dates only for units that did not fail: if "
                "they left service then, head it 'Removed'."
            )
    return np.where(undated, reached, ages), fates


def _dated_entry(roles: Roles) -> Floats | None:
    """The ages in days on the dates when observation began."""
    sure = _dated.dates_where(roles, lambda h: _signs.entry_sign(h) is _signs.Sign.SURE)
    heading = roles.choose("entry", sure)
    if heading is None or not roles.content(heading).is_dates:
        return None
    table = roles.table
    return np.maximum(table._moments(heading).since(table._moments(roles.used["in_service"])), 0)
