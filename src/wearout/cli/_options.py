"""The flags that commands share, and opening the files that they name."""

import argparse
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import wearout as wo
from wearout._core._result import clipped, counted, listed
from wearout._core._types import Indices
from wearout.cli._answer import Answer
from wearout.cli._messages import flag
from wearout.io._meaning import SPELLINGS, interpret
from wearout.life._families import DISTS

Options = argparse.Namespace

_READING: dict[str, dict[str, Any]] = {
    "sheet": {"metavar": "NAME", "help": "the sheet of a workbook"},
    "delimiter": {"metavar": "CHAR", "help": "what parts the columns"},
    "decimal": {"metavar": "CHAR", "help": "the decimal mark: . or ,"},
    "encoding": {"metavar": "NAME", "help": "such as cp1252"},
    "header_line": {"metavar": "N", "type": int, "help": "the line of the headings"},
    "date_order": {"choices": ("dmy", "mdy", "ymd"), "help": "the order of day, month and year"},
}
STATUS_COLUMNS = {
    "failed": "the status, where 1 or yes is a failure",
    "censored": "the status, where 1 or yes is no failure",
    "count": "how many the row stands for",
}
LIFE_COLUMNS = {
    "time": "the age at failure, or when last seen running",
    **STATUS_COLUMNS,
    "entry": "the age at which observation began",
    "limit": "the age by which a unit had to fail to be listed at all",
    "weight": "a fractional weight for the row",
    "lower": "the last age at which the unit was seen working",
    "upper": "the first age at which it was seen failed",
    "in_service": "the date on which service began",
    "failure_date": "the date of failure, blank if still running",
    "failures": "a life table's number failed, or a list of failure ages",
    "suspensions": "its number suspended, or a list of suspension ages",
}


def add_command(
    commands: Any, name: str, run: Callable[[Options], Answer], description: str, example: str
) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = commands.add_parser(
        name,
        help=description.partition(".")[0],
        description=description,
        epilog="example:\n  " + example.replace("\n", "\n  "),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.set_defaults(run=run)
    parser.add_argument("file", metavar="FILE", help="the data, or - for standard input")
    add = parser.add_argument_group("results").add_argument
    add("--json", action="store_true", help="print JSON in place of the summary")
    add("--output", metavar="FILE", help="write the main table as CSV")
    add("--plot", metavar="FILE", help="write the main plot, as .png, .svg or .pdf")
    add("--report", metavar="FILE", help="write one HTML page with estimates, plots and method")
    add("--seed", type=int, default=0, metavar="N", help="for whatever is random (default 0)")
    add("--workers", type=int, metavar="N", help="threads (default: every CPU)")
    group = parser.add_argument_group("reading tables (found from the file where that is safe)")
    for option, settings in _READING.items():
        group.add_argument(flag(option), **settings)
    return parser


def add_columns(parser: argparse.ArgumentParser, columns: Mapping[str, str]) -> Callable[..., Any]:
    add = parser.add_argument_group(
        "columns (the usual names are found without these)"
    ).add_argument
    for role, meaning in columns.items():
        add(flag(role), metavar="COLUMN", help=meaning)
    if "failed" in columns:
        for name, meaning in (("failure", "a failure"), ("suspension", "no failure")):
            add(
                f"--{name}-code",
                action="append",
                metavar="CODE",
                help=f"a status that means {meaning}",
            )
        add("--all-failed", action="store_true", help="there is no status: every row is a failure")
    if columns.keys() & {"failed", "shipments"}:
        add("--ignore", action="append", default=[], metavar="COLUMN", help="leave it unread")
    if "in_service" in columns:
        add("--as-of", metavar="DATE", help="the date on which running units were last seen")
    if "failures" in columns:
        add(
            "--grouped", action="store_true", help="a life table's units failed since the row above"
        )
    if columns.keys() & {"by", "system", "from"}:
        add("--spellings", choices=SPELLINGS, help="what labels such as 'Lot A' and 'lot a' are")
    return add


def add_distribution(
    parser: argparse.ArgumentParser, more: str = "", log_axis: bool = False
) -> None:
    _, *others = (name for name, dist in DISTS.items() if dist.log_axis or not log_axis)
    meaning = f"weibull (default), {', '.join(others)}{more}"
    parser.add_argument("--dist", default="weibull", metavar="NAME", help=meaning)


def chosen(options: Options, *names: str) -> dict[str, Any]:
    return {name: getattr(options, name) for name in names}


def need(options: Options, purpose: str, *names: str) -> None:
    if absent := [flag(name) for name in names if getattr(options, name) is None]:
        raise wo.DataError(f"{purpose} needs {' and '.join(absent)}")


def refuse(options: Options, purpose: str, *names: str) -> None:
    for name in names:
        if getattr(options, name) is not None and getattr(options, name) is not False:
            raise wo.DataError(f"{flag(name)} does not apply to {purpose}")


def threads(options: Options) -> dict[str, Any]:
    return {"workers": options.workers, "progress": sys.stderr.isatty()}


def open_table(options: Options, path: str | None = None) -> wo.io.Table:
    """FILE, or another table. `--sheet` and `--header-line` are for FILE alone."""
    reading = chosen(options, *_READING)
    if path is not None:
        reading |= {"sheet": None, "header_line": None}
    path = options.file if path is None else path
    return wo.io.read_table(sys.stdin.buffer if path == "-" else path, **reading)


def find_column(
    table: wo.io.Table, role: str, given: str | None, usual: Sequence[str] = ()
) -> str | None:
    """The heading that a flag names, or else the one with a usual name, if any."""
    found = table._find(*(usual if given is None else [given]))
    found = [given] if given in found and found.count(given) == 1 else found
    if len(found) > 1:
        names = listed(found)
        raise wo.DataError(f"{table.name} has {names} for the {role}: name one, or rename the rest")
    if given is not None and not found:
        names = listed(table.headings)
        raise wo.DataError(f"{table.name} has no column {given!r} ({flag(role)}); it has {names}")
    return found[0] if found else None


def need_column(
    table: wo.io.Table, role: str, given: str | None, usual: Sequence[str] = (), hint: str = ""
) -> str:
    if (heading := find_column(table, role, given, usual)) is None:
        names = listed(table.headings)
        remedy = hint or f"name one with {flag(role)}"
        raise wo.DataError(f"{table.name} has no column {usual[0]!r} among {names}: {remedy}")
    return heading


def columns_read(table: wo.io.Table, columns: Mapping[str, str | None], of: str = "") -> list[str]:
    """`of` says what the table holds, where a command reads several."""
    used = {role: heading for role, heading in columns.items() if heading is not None}
    names = [
        role if role == name else f"{clipped(name)!r} (as {role})" for role, name in used.items()
    ]
    unused = [heading for heading in table.headings if heading not in used.values()]
    rest = f"; not used: {listed(unused, 30)}" if unused else ""
    return [f"Columns{of and f' of {of}'}: {', '.join(names)}{rest}", *table.notes]


class LifeData(NamedTuple):
    data: wo.Lifetimes
    rows: Indices | slice  # the table's row for each of the data's
    axis: str  # a label for the time axis
    read: list[str]  # sentences on what was read


def read_life_data(options: Options, table: wo.io.Table, others: Mapping[str, str]) -> LifeData:
    """`others` are the headings of the groups, modes and stresses."""
    flags = "failure_code", "suspension_code", "all_failed", "as_of", "grouped"
    groups = [heading for role, heading in others.items() if role != "mode"]
    ignore = groups + options.ignore
    given = chosen(options, *LIFE_COLUMNS, *flags) | {"mode": others.get("mode"), "ignore": ignore}
    data, roles = interpret(table, given, groups)
    if not getattr(options, "dead_on_arrival", False):
        remedy = "give --dead-on-arrival, or " * hasattr(options, "dead_on_arrival")
        remedy += "leave out the units that were dead on arrival"
        roles.refuse_data(data.upper == 0, f"a failure needs an age above zero; {remedy}")
    failed, running = (data.count[rows].sum() for rows in (data.failed, ~data.failed))
    counts = f"{counted(failed, 'failure')} and {counted(running, 'suspension')}"
    lines = [*columns_read(table, {**roles.used, **others}), *roles.notes, f"Read {counts}."]
    axis = roles.used.get("time", "time")
    if axis == "time":
        axis = (data.time_unit or axis).capitalize()
    return LifeData(data, roles.rows, clipped(axis), list(dict.fromkeys(lines)))
