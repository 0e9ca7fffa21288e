"""From the columns of a table to `Lifetimes`."""

import datetime
from collections.abc import Iterable

import numpy as np

from wearout._core._lifetimes import Lifetimes
from wearout._core._result import listed
from wearout._core._types import Flags, Floats
from wearout.io._columns import TIME, Reading, Roles
from wearout.io._limits import Source
from wearout.io._status import assume_failures, read_status, read_times, status_headings
from wearout.io._table import Table, read_table
from wearout.io._text import flag

_LOWER = ("lower", "left", "start", "start time", "interval start", "lower bound")
_UPPER = ("upper", "right", "end", "end time", "interval end", "upper bound")
_INSPECTED = ("last inspected", "last inspection")
_ENTRY = ("entry", "entry age", "entry time")
_IN_SERVICE = (
    "in service", "in-service", "in service date", "in-service date", "date in service",
    "installed", "install date", "installation date", "date installed", "commissioned",
    "start date",
)  # fmt: skip
_FAILURE_DATE = (
    "failure date",
    "fail date",
    "failed date",
    "date failed",
    "date of failure",
    "failed on",
)
# A unit can leave service without failing, so these need a status.
_END_DATE = ("end date", "removal date", "date removed", "removed", "return date", "date returned")


def read_lifetimes(
    source: "Source | Table",
    *,
    time: str | None = None,
    failed: str | None = None,
    censored: str | None = None,
    failure_code: str | float | None = None,
    count: str | None = None,
    entry: str | None = None,
    lower: str | None = None,
    upper: str | None = None,
    in_service: str | None = None,
    failure_date: str | None = None,
    as_of: str | datetime.date | None = None,
    all_failed: bool = False,
    ignore: Iterable[str] = (),
    sheet: str | int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header_line: int | None = None,
    date_order: str | None = None,
) -> Lifetimes:
    r"""Read life data from a text file or a workbook.

    Columns with usual names are found unasked. Where a guess could change the answer, a
    `DataError` names the option that settles it. Each row of data gives one row of the result.

    Parameters
    ----------
    source : path, bytes, binary file or Table
        Whatever `read_table` takes or returns.
    time : str, optional
        The heading of the ages. A trailing + on an age marks a unit still running.
    failed, censored : str, optional
        The heading of the status, by whether 1, yes and true mean a failure or a suspension.
        Words such as F, S, failed and suspended mean the same under either.
    failure_code : str or number, optional
        The status that means a failure, for codes such as 1 and 2.
    count, entry : str, optional
        The headings of the number of units in a row and of the age when observation began.
    lower, upper : str, optional
        The headings of the ages between which each unit failed, in place of `time`.
    in_service, failure_date : str, optional
        The headings of two dates, in place of `time`. Ages are then in days.
    as_of : str or date, optional
        The date on which the units with no failure date were still running.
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
    Lifetimes(22 units, 2 failed)
    """
    if not isinstance(source, Table):
        source = read_table(
            source, sheet=sheet, delimiter=delimiter, decimal=decimal, encoding=encoding,
            header_line=header_line, date_order=date_order,
        )  # fmt: skip
    return inspect_lifetimes(
        source, time=time, failed=failed, censored=censored, failure_code=failure_code,
        count=count, entry=entry, lower=lower, upper=upper, in_service=in_service,
        failure_date=failure_date, as_of=as_of, all_failed=all_failed, ignore=ignore,
    ).data  # fmt: skip


def inspect_lifetimes(
    table: Table,
    *,
    time: str | None = None,
    failed: str | None = None,
    censored: str | None = None,
    failure_code: str | float | None = None,
    count: str | None = None,
    entry: str | None = None,
    lower: str | None = None,
    upper: str | None = None,
    in_service: str | None = None,
    failure_date: str | None = None,
    as_of: str | datetime.date | None = None,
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
    named = {
        "time": time, "lower": lower, "upper": upper, "in_service": in_service,
        "failure_date": failure_date, "failed": failed, "censored": censored, "count": count,
        "entry": entry,
    }  # fmt: skip
    roles = Roles(table, named, ignore)
    layout = _layout(roles, dated=as_of is not None)
    status = read_status(roles, failure_code, all_failed)
    roles.fill("entry", _ENTRY)
    extras = {"count": roles.counts(), "entry": roles.numbers("entry")}
    shown = {}
    if layout == "intervals":
        low, high = _intervals(roles)
    elif layout == "dates":
        low, status = _ages(roles, status, as_of, all_failed, named=failure_date is not None)
        high, shown = None, {"time": "the age in days"}
    else:
        low, status = read_times(roles, status, all_failed)
        if status is None:
            assume_failures(roles, all_failed)
        high = None
        if "lower" in roles.used:
            low, high = _inspections(roles, low, status)
            shown = {"upper": roles.used["time"]}
    with roles.naming_lines(**shown):
        if high is None:
            return roles.reading(Lifetimes(low, failed=status, **extras))
        return roles.reading(Lifetimes.from_intervals(low, high, **extras))


def _layout(roles: Roles, dated: bool) -> str:
    """Whether lives are given as "times", "intervals" or "dates"; fills the roles of that one."""
    used = roles.used
    asked = {
        "times": "time" in used,
        "intervals": "upper" in used or ("lower" in used and "time" not in used),
        "dates": dated or "in_service" in used or "failure_date" in used,
    }
    layouts = [layout for layout, chosen in asked.items() if chosen]
    if len(layouts) > 1 or (asked["dates"] and "lower" in used):
        raise roles.error(
            f"is to be read in two ways: give {flag('time')}, or --lower and --upper, or "
            "--in-service, --failure-date and --as-of, but no mixture"
        )
    times = roles.candidates(TIME)
    dates = [roles.candidates(_IN_SERVICE), roles.candidates(_FAILURE_DATE + _END_DATE)]
    if layouts:
        layout = layouts[0]
    elif times and all(dates):
        raise roles.error(
            f"has both times, {listed(times)}, and dates, {listed(dates[0] + dates[1])}: give "
            f"{flag('time')} or {flag('in_service')} to choose"
        )
    elif times:
        layout = "times"
    elif any(dates):
        layout = "dates"
    else:
        ends = roles.candidates(_LOWER) and roles.candidates(_UPPER)
        layout = "intervals" if ends else "times"
    if layout == "times":
        roles.fill_time()
        roles.fill("lower", _INSPECTED)
        return layout
    needed: dict[str, dict[str, tuple[str, ...]]] = {
        "intervals": {"lower": _LOWER, "upper": _UPPER},
        "dates": {
            "in_service": _IN_SERVICE + _LOWER,
            "failure_date": _FAILURE_DATE + _END_DATE + _UPPER,
        },
    }
    for role, names in needed[layout].items():
        if roles.fill(role, names) is None:
            raise roles.error(
                f"is read as {layout} but has no column {role.replace('_', ' ')!r}: give "
                f"{flag(role)} to name one of {listed(roles.table.headings)}"
            )
    if layout == "intervals" and (headings := status_headings(roles)):
        raise roles.error(
            f"has a column {headings[0]!r} that would not be read as the status, since "
            f"{used['lower']!r} and {used['upper']!r} bound each failure: give {flag('ignore')} to "
            f"leave it out, or {flag('time')} and {flag('entry')} if they bound the observation"
        )
    return layout


def _intervals(roles: Roles) -> tuple[Floats, Floats]:
    """Minitab's layout: with no start a unit was found failed, and with no end it still runs."""
    lower, upper = roles.used["lower"], roles.used["upper"]
    low, high = (roles.table.numbers(heading, missing=np.nan) for heading in (lower, upper))
    no_start, no_end = np.isnan(low), np.isnan(high)
    roles.refuse(no_start & no_end, f"{lower} and {upper} are both missing: give at least one")
    if no_start.any():
        roles.notes.append(f"A row with no {lower!r} is read as failed by its {upper!r}.")
    if no_end.any():
        roles.notes.append(f"A row with no {upper!r} is read as still running at its {lower!r}.")
    return np.where(no_start, 0.0, low), np.where(no_end, np.inf, high)


def _inspections(roles: Roles, time: Floats, failed: Flags | None) -> tuple[Floats, Floats]:
    """Weibull++'s interval layout: a failure lies between the last inspection and the time."""
    heading = roles.used["lower"]
    failed = np.ones(len(time), bool) if failed is None else failed
    inspected = roles.table.numbers(heading, missing=np.nan)
    roles.refuse(
        failed & np.isnan(inspected),
        f"{heading} is missing: give the last age at which the unit worked, or 0",
    )
    roles.notes.append(
        f"A failure is read as lying between {heading!r} and {roles.used['time']!r}."
    )
    return np.where(failed, inspected, time), np.where(failed, time, np.inf)


def _ages(
    roles: Roles,
    failed: Flags | None,
    as_of: str | datetime.date | None,
    all_failed: bool,
    *,
    named: bool,
) -> tuple[Floats, Flags]:
    """Ages in days, and the failures. `named` tells that an option chose the failure dates."""
    table, first, last = roles.table, roles.used["in_service"], roles.used["failure_date"]
    start, end = table.dates(first), table.dates(last, missing=np.nan)
    undated = np.isnan(end)
    if failed is None:
        if not (all_failed or named) and last not in table._find(*_FAILURE_DATE):
            raise roles.error(
                f"does not tell whether a date in {last!r} is a failure: give {flag('failed')} to "
                f"name a status column, or {flag('failure_date')} if every date there is one"
            )
        failed = ~undated | all_failed
        roles.notes.append(f"Every row with a date in {last!r} is read as a failure.")
    roles.refuse(failed & undated, f"{last} is missing for a failure: give its date")
    roles.refuse(end < start, f"{last} is before {first}: correct one")
    if as_of is None:
        roles.refuse(
            undated,
            f"{last} is missing: if the unit still runs, give {flag('as_of')} the date up to "
            "which that is known",
        )
    else:
        today = table._parse_date(str(as_of))
        for heading, days in ((first, start), (last, end)):
            # A date with no time of day stands for the whole of that day.
            roles.refuse(
                np.floor(days) > today,
                f"{heading} is after {as_of}: correct it, or give a later {flag('as_of')}",
            )
        end = np.where(undated, np.maximum(today, start), end)
        roles.notes.append(f"A row with no {last!r} is read as still running on {as_of}.")
    roles.notes.append(f"Ages are in days from {first!r}.")
    return end - start, failed
