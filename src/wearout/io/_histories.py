"""From the columns of a table to `Histories`."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout._core._histories import Histories
from wearout._core._result import listed
from wearout.io._columns import COUNT, Reading, Roles
from wearout.io._limits import Source
from wearout.io._status import MISSING, assume_failures, distinct, read_status, read_times
from wearout.io._table import Table, read_table
from wearout.io._text import flag

_THINGS = ("system", "unit", "machine", "asset", "equipment", "vehicle", "engine", "serial")
_SYSTEM = tuple(thing + ending for thing in _THINGS for ending in ("", " id", " no", " number"))
_COUNT = (*COUNT, "failures", "repairs", "events", "number of failures")
_MODE = ("mode", "failure mode", "cause", "failure cause")
_END = ("end", "end time", "end age", "end of observation", "observed until")


def read_histories(
    source: "Source | Table",
    *,
    system: str | None = None,
    time: str | None = None,
    failed: str | None = None,
    censored: str | None = None,
    failure_code: str | float | None = None,
    count: str | None = None,
    mode: str | None = None,
    end: str | float | None = None,
    max_failures: str | int | None = None,
    all_failed: bool = False,
    ignore: Iterable[str] = (),
    sheet: str | int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header_line: int | None = None,
    date_order: str | None = None,
) -> Histories:
    r"""Read the repair histories of systems from a text file or a workbook, one event a row.

    Columns with usual names are found unasked. Where a guess could change the answer, a
    `DataError` names the option that settles it.

    Parameters
    ----------
    source : path, bytes, binary file or Table
        Whatever `read_table` takes or returns.
    system, time : str, optional
        The headings of the system's label and of its age at the event.
    failed, censored, failure_code, all_failed, ignore : optional
        As in `read_lifetimes`. A row that is no failure ends its system's observation.
    count : str, optional
        The heading of the number of failures in a row. With no status, 0 ends the observation.
    mode : str, optional
        The heading of the failure mode. An empty cell is unknown, and ``A|B`` is one of the two.
    end, max_failures : str or number, optional
        The stopping rule, as in `Histories`: a heading, or one number for all systems.
    sheet, delimiter, decimal, encoding, header_line, date_order : optional
        As in `read_table`.

    See Also
    --------
    inspect_histories : Also tells which columns were used.

    Examples
    --------
    >>> import wearout as wo
    >>> wo.io.read_histories(b"Unit,Hours,Event\na,120,F\na,500,E\nb,450,E\n")
    Histories(2 systems, 1 failure)
    """
    if not isinstance(source, Table):
        source = read_table(
            source, sheet=sheet, delimiter=delimiter, decimal=decimal, encoding=encoding,
            header_line=header_line, date_order=date_order,
        )  # fmt: skip
    return inspect_histories(
        source, system=system, time=time, failed=failed, censored=censored,
        failure_code=failure_code, count=count, mode=mode, end=end, max_failures=max_failures,
        all_failed=all_failed, ignore=ignore,
    ).data  # fmt: skip


def inspect_histories(
    table: Table,
    *,
    system: str | None = None,
    time: str | None = None,
    failed: str | None = None,
    censored: str | None = None,
    failure_code: str | float | None = None,
    count: str | None = None,
    mode: str | None = None,
    end: str | float | None = None,
    max_failures: str | int | None = None,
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
        "mode": mode,
    }  # fmt: skip
    rules: dict[str, Any] = {}
    for role, value in (("end", end), ("max_failures", max_failures)):
        if isinstance(value, str) and not table._find(value):
            with suppress(ValueError):
                value = float(value)
        if isinstance(value, str):
            named[role] = value
        elif value is not None:
            rules[role] = value
    roles = Roles(table, named, ignore)
    roles.fill_time()
    roles.fill("system", _SYSTEM)
    roles.fill("system", ["id"])
    roles.fill("mode", _MODE)
    for role, names in (("end", _END), ("max_failures", ["max failures"])):
        if role not in rules and roles.fill(role, names):
            rules[role] = roles.numbers(role)
    status = read_status(roles, failure_code, all_failed, repairs=True)
    counts = roles.counts(_COUNT)
    ages, status = read_times(roles, status, all_failed)
    systems = _systems(roles)
    if status is None and (counts is None or counts.all()):
        assume_failures(roles, all_failed)
        if not rules:
            roles.notes.append(
                "Each system is read as observed until its last failure. If they ran on, give "
                f"{flag('end')} or add a row for the end of each."
            )
    modes = _modes(table, roles.used["mode"]) if "mode" in roles.used else None
    with roles.naming_lines():
        data = Histories(systems, ages, failed=status, count=counts, mode=modes, **rules)
    return roles.reading(data)


def _systems(roles: Roles) -> NDArray[Any] | int:
    if "system" in roles.used:
        return roles.table.labels(roles.used["system"])
    if others := roles.unused + [h for h in roles.table._find(*_SYSTEM) if h in roles.ignored]:
        raise roles.error(
            f"has no column 'system': give {flag('system')} to name one of {listed(others)}"
            + f", or {flag('ignore')} for each if all rows are of one system" * bool(roles.unused)
        )
    roles.notes.append("There is no system column, so all rows are read as one system's.")
    return 1


def _modes(table: Table, heading: str) -> NDArray[Any]:
    """Each row's set of possible modes, which is empty where the mode is unknown."""
    cells, place = distinct(table, heading)
    sets: list[set[Any]] = [
        set() if cell.casefold() in (*MISSING, "unknown") else {*map(str.strip, cell.split("|"))}
        for cell in cells
    ]
    # Whole numbers sort as numbers, where that changes no label.
    if all(s.isdecimal() and len(s) < 16 and str(int(s)) == s for s in set().union(*sets)):
        sets = [set(map(int, labels)) for labels in sets]
    return np.fromiter(map(frozenset, sets), object)[place]
