"""From the columns of a file to `Lifetimes`."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from wearout._core._checks import RowError
from wearout._core._errors import DataError
from wearout._core._lifetimes import Lifetimes
from wearout.cli._csv import CsvFile

_FLAGS = {"1": True, "1.0": True, "true": True, "0": False, "0.0": False, "false": False}


class LifeFile(NamedTuple):
    data: Lifetimes
    by: list[Any] | None
    used: dict[str, str]  # the heading that fills each role
    ignored: list[str]


def _choose(file: CsvFile, named: Mapping[str, str | None]) -> dict[str, str]:
    headings = ", ".join(map(repr, file.header))
    used: dict[str, str] = {}
    for role, name in named.items():
        if name is not None:
            heading = file.find(name)
            if heading is None:
                raise DataError(f"{file.path} has no column {name!r} (--{role}); it has {headings}")
            if heading in used.values():
                raise DataError(f"the column {heading!r} is named by two options")
            used[role] = heading
    intervals = not {"time", "failed"} & set(used) and file.find("time") is None
    roles = ("lower", "upper") if intervals else ("time", "failed")
    for role in (*roles, "count", "entry"):
        if role not in used and (heading := file.find(role)) and heading not in used.values():
            used[role] = heading
    if "by" in used and used["by"] == file.find("time") and "time" not in used:
        raise DataError("--by names the column of times: name a column of group labels")
    if "time" not in used and not {"lower", "upper"} <= set(used):
        raise DataError(f"{file.path} has no column 'time': name one of {headings} with --time")
    if "failed" not in used and (heading := file.find("failed")):
        raise DataError(
            f"{file.path} has a column {heading!r} that would not be read as the status: rename "
            "it, or with lower and upper, drop it and write inf as the upper end of running units"
        )
    # To take every row as a failure would be wrong if another column says otherwise.
    if "time" in used and "failed" not in used and len(used) < len(file.header):
        raise DataError(
            f"{file.path} has no column 'failed': name one of {headings} with --failed, or add "
            "one that holds 1 for a failure and 0 for a unit still running"
        )
    return used


def _label(cell: str) -> str:
    if not cell:
        raise ValueError
    return cell


def _labels(file: CsvFile, heading: str) -> list[Any]:
    """Whole numbers, so that they sort as numbers, where that changes no label; else text."""
    labels = file.column(heading, _label, "give every row a label")
    numeric = all(s.isdecimal() and len(s) < 16 and str(int(s)) == s for s in set(labels))
    return list(map(int, labels)) if numeric else labels


def life_data(file: CsvFile, named: Mapping[str, str | None]) -> LifeFile:
    """`named` gives headings for some roles; a column named as its role fills each other one."""
    used = _choose(file, named)
    columns: dict[str, Any] = {
        role: file.column(
            heading, float, "give a number" + ", or inf if running" * (role == "upper")
        )
        for role, heading in used.items()
        if role not in ("failed", "by")
    }
    if "failed" in used:
        remedy = "use 1 for a failure and 0 for a unit still running"
        columns["failed"] = file.column(used["failed"], lambda cell: _FLAGS[cell.lower()], remedy)
    try:
        data = Lifetimes(**columns) if "time" in used else Lifetimes.from_intervals(**columns)
    except RowError as error:
        problem = f"{used[error.argument]} is {error.found}: {error.remedy}"
        raise file.error(error.index[0], problem) from None
    by = _labels(file, used["by"]) if "by" in used else None
    return LifeFile(data, by, used, [h for h in file.header if h not in used.values()])
