"""The usable rows of a table, in the order of their groups."""

from collections.abc import Mapping
from operator import length_hint
from typing import Any, NamedTuple

import numpy as np

from wearout._core._data._groups import Groups
from wearout._core._data._keys import Keys, keyed
from wearout._core._data._labels import coded
from wearout._core._data._runs import sum_runs
from wearout._core._data._service import REASONS, Fault, Faults, note
from wearout._core._door._status import is_blank
from wearout._core._door._units import Unit
from wearout._core._errors import DataError
from wearout._core._result import clipped
from wearout._core._types import Floats, Indices
from wearout.fleet._rows import Rows, read_rows
from wearout.fleet._settings import Settings


class Reading(NamedTuple):
    """What was met in reading a table."""

    faults: Indices  # how many rows have each
    first: str  # the first bad row
    codes: frozenset[str]  # from here on, as in `Read`
    blank: int
    oldest: float
    quiet: float
    unit: Unit | None

    def __add__(self, other: "Reading") -> "Reading":  # type: ignore[override]
        seen = self.first or other.first, self.codes | other.codes, self.blank + other.blank
        days = max(self.oldest, other.oldest), min(self.quiet, other.quiet)
        return Reading(self.faults + other.faults, *seen, *days, self.unit or other.unit)


class Units(NamedTuple):
    """The usable rows in runs by group, with each one's `place` in the table."""

    keys: Keys
    starts: Indices
    rows: Rows
    place: Indices
    faults: Faults  # of all the table's rows, in its order
    reading: Reading

    def total(self, values: Any) -> Floats:
        """By group, of a value for each unit."""
        count = self.rows.count
        return sum_runs(values if count is None else values * count, self.starts)


def units_of(
    table: Mapping[str, Any], settings: Settings, back: float = 0.0, of: str = ""
) -> Units:
    """`back` is the days before `as_of` at which to take the table; `of` says which part it is."""
    rows, faults, known, codes, blank, oldest, quiet, unit = read_rows(table, settings, back)
    labels = {name: coded(f"by {name!r}", table[name]) for name in settings.by}
    for own, index in labels.values():
        note(faults, index < 0, Fault.NO_KEY)
        # Blank text sorts first.
        for empty in np.flatnonzero([is_blank(label) for label in own[:4].tolist()]):
            note(faults, index == empty, Fault.NO_KEY)
    tally, first, kept = np.zeros(len(REASONS), np.intp), "", None
    if faults.any():
        tally, row = np.bincount(faults, minlength=len(REASONS)), int((faults > 0).argmax())
        first = f"in row {row}{of} ({_cells(table, row)}): {REASONS[faults[row]]}"
    if first or known is not None:
        kept = np.flatnonzero((faults == 0) & (True if known is None else known))
        labels = {name: (own, index[kept]) for name, (own, index) in labels.items()}
    keys, index = keyed(labels)
    del labels
    groups = Groups("by", index, len(index))
    whole, rows = rows, rows if kept is None else Rows(*rows[:3], None, None, None, None).take(kept)
    # Each sort moves a flag along with its numbers, and the rows' numbers go as the bits of floats.
    flags = np.empty((2, len(index)), np.uint8)
    age = groups.sort_column(rows.age, rows.failed.view(np.uint8), flags[0])
    numbers = (np.arange(len(index)) if kept is None else kept).view(float)
    place = groups.sort_column(numbers, rows.running.view(np.uint8), flags[1]).view(np.intp)
    others: Any = (None if column is None else column[place] for column in whole[3:])
    ordered = Rows(age, flags[0].view(bool), flags[1].view(bool), *others)
    reading = Reading(tally, first, codes, blank, oldest, quiet, unit)
    return Units(keys, groups.starts, ordered, place, faults, reading)


def _cells(table: Mapping[str, Any], row: int) -> str:
    def shown(column: Any) -> str:
        cell = (column.iloc if hasattr(column, "iloc") else column)[row]
        return clipped(str(cell).removesuffix(" 00:00:00"), 40)

    return ", ".join(f"{name} {shown(column)}" for name, column in table.items())


def check_lengths(table: Mapping[str, Any]) -> None:
    shapes = {
        column.shape if isinstance(column, np.ndarray) else (length_hint(column, -1),)
        for column in table.values()
    }
    if len(shapes) > 1 or len(shape := shapes.pop()) != 1 or shape == (-1,):
        raise DataError("the table's columns differ in shape: give each one value for every row")
