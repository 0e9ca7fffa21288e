"""A fleet's file as the table and the column names that `fleet.outlook` takes."""

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

import wearout as wo
from wearout._core._door._dates import readings
from wearout._core._door._headings import says, words
from wearout._core._result import clipped, listed
from wearout.cli._messages import flag
from wearout.cli._options import Options, open_table, refuse
from wearout.io._cells import ParquetFiles, is_missing
from wearout.io._meaning import END_DATE, FAILURE_DATE, IN_SERVICE, STATUS_WORDS, respelt

COLUMNS = {
    "in_service": "the date on which the unit was installed",
    "removed": "the date on which it was removed, blank if it is in service",
    "failed": "whether a removal was a failure: 1 or yes, or see --failure-code",
    "age": "in place of dates, the age of the unit",
    "entry": "with --age, the age at which observation began",
    "usage_rate": "the age that a unit gains in a day; a number serves for all",
    "count": "how many units the row stands for",
    "cost": "the cost of a failure; a number serves for all",
}
_USUAL = {
    "by": ("part", "part number", "part no", "part id", "pn", "sku"),
    "in_service": IN_SERVICE,
    "removed": (*END_DATE, *FAILURE_DATE, "removed date"),
    "failed": ("failed", "failure", "is failure", "status", "reason", "removal reason"),
    "count": ("count", "quantity", "qty"),
}
_DATES = "in_service", "removed", "observed_from"


def _plain(heading: str) -> str:
    return "".join(words(heading))


def _find(headings: Sequence[str], role: str, given: str | None, name: str) -> str | None:
    wanted = _USUAL.get(role, ()) if given is None else [given]
    found = [h for h in headings if _plain(h) in map(_plain, wanted)]
    found = [heading for heading in headings if heading == given] or found
    if len(found) > 1:
        raise wo.DataError(f"{name} has {listed(found)}: name one with {flag(role)}")
    if given is not None and not found:
        raise wo.DataError(
            f"{name} has no column {given!r} ({flag(role)}); it has {listed(headings, 30)}"
        )
    return found[0] if found else None


def _number(text: str | None) -> float | None:
    try:
        return float(text or "")
    except ValueError:
        return None


def _roles(options: Options, headings: Sequence[str], name: str) -> dict[str, Any]:
    """The arguments of `outlook` that describe the table."""
    named: dict[str, Any] = {"by": [_find(headings, "by", by, name) for by in options.by or [None]]}
    for role in COLUMNS:
        given = getattr(options, role)
        if role in ("usage_rate", "cost") and given not in headings and _number(given) is not None:
            named[role] = _number(given)
        elif given is not None or not (role in _DATES and options.age):
            named[role] = _find(headings, role, given, name)
    if options.all_failed:
        refuse(options, "--all-failed", "failed", "failure_code")
        named["failed"] = None
    needed = ("by",) if options.age else ("by", "in_service", "removed")
    if absent := [flag(role) for role in needed if named[role] in (None, [None])]:
        raise wo.DataError(
            f"name a column with {' and '.join(absent)}: {name} has {listed(headings, 30)}"
        )
    if named["failed"] is None and not options.all_failed:
        removal = named.get("removed") or ""
        others = [
            h
            for h in headings
            if says(h, STATUS_WORDS) and h not in (*named.values(), *named["by"])
        ]
        if others or _plain(removal) not in map(_plain, FAILURE_DATE):
            hint = f", perhaps {listed(others)}" if others else ""
            raise wo.DataError(
                f"{name} does not say which removals were failures: name that column with --failed"
                f"{hint}, or give --all-failed"
            )
    start = options.observed_from
    is_column = start is not None and _plain(start) in map(_plain, headings)
    named["observed_from"] = _find(headings, "observed_from", start, name) if is_column else start
    return named | {"failure_code": options.failure_code}


def _as_dates(days: Any) -> Any:
    """To the day, unless some have a time."""
    whole = not np.any(days % 1 > 0)
    ticks = np.round(days * (1 if whole else 86_400_000))
    return np.datetime64(0, "D") + ticks.astype(f"timedelta64[{'D' if whole else 'ms'}]")


def _dates(table: wo.io.Table, heading: str, set_aside: bool) -> Any:
    """Those with a time zone, or with a cell that is no date, are left for the library to judge."""
    try:
        local, offset = table._moments(heading, np.nan)
        if np.isnan(offset).all():
            return _as_dates(local)
    except wo.DataError as error:
        if not (set_aside and "give a date such as" in str(error)):
            raise

    def written(cell: str) -> str | None:
        if is_missing(cell) or not readings(cell):
            return None if is_missing(cell) else cell
        local, offset = table._moment(cell)
        zone = None if np.isnan(offset) else dt.timezone(dt.timedelta(float(offset)))
        return (dt.datetime(1970, 1, 1, tzinfo=zone) + dt.timedelta(float(local))).isoformat()

    cells = table.text(heading)
    return np.array(list(map({cell: written(cell) for cell in set(cells)}.get, cells)), object)


def _of_cells(table: wo.io.Table, used: Mapping[str, str], options: Options) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    table._sparse.update(heading for heading, role in used.items() if role in ("removed", "failed"))
    for heading, role in used.items():
        if role in _DATES and not options.age:
            columns[heading] = _dates(table, heading, options.set_aside)
        elif role in ("by", "failed", "removed"):
            cells = table.text(heading)
            cells = respelt(table, heading, cells, options.spellings) if role == "by" else cells
            blank = {cell for cell in set(cells) if not cell or (role != "by" and is_missing(cell))}
            columns[heading] = np.array([None if cell in blank else cell for cell in cells], object)
        else:
            columns[heading] = table.numbers(heading, missing=np.nan)
    return columns


def read_fleet(
    options: Options, model: wo.fleet.Outlook | None
) -> tuple[Any, dict[str, Any], list[str]]:
    """Also sentences on what was read. A model names the columns itself."""
    source = ParquetFiles.at(options.file) or open_table(options)
    headings = list(source.headings)
    named = (
        _roles(options, headings, source.name) if model is None else model._parts.settings._asdict()
    )
    used = dict.fromkeys(named["by"], "by")
    for role in (*COLUMNS, "observed_from"):
        if named.get(role) in headings:
            used.setdefault(named[role], role)
    if model is not None:
        model._parts.settings.columns(headings)
    if options.as_of is None and not named.get("age"):
        raise wo.DataError(f"give --as-of, the date up to which {source.name} is complete")
    if isinstance(source, ParquetFiles):
        refuse(options, "Parquet", "sheet", "delimiter", "decimal", "encoding", "header_line")
        table = source.read(list(used), [h for h, role in used.items() if role in ("by", "failed")])
        notes: Sequence[str] = ()
    else:
        options = Options(**vars(options) | {"age": named.get("age")})
        table, notes = _of_cells(source, used, options), source.notes
    named["as_of"] = options.as_of
    for role in ("as_of", "observed_from"):
        if isinstance(source, wo.io.Table) and named[role] not in (None, *used):
            local, offset = source._moment(named[role])
            named[role] = str(_as_dates(np.asarray(local))) if np.isnan(offset) else named[role]
    each = (role if role == h else f"{clipped(h)!r} (as {role})" for h, role in used.items())
    unused = [heading for heading in headings if heading not in used]
    rest = f"; not used: {listed(unused, 30)}" if unused else ""
    return table, named, [f"Columns: {', '.join(each)}{rest}", *notes]
