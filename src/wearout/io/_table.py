"""A table from a file, with columns read as text, numbers or dates on request."""

import re
from collections import Counter
from functools import cached_property
from numbers import Real
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from wearout._core._checks import as_count, check_choice
from wearout._core._errors import DataError
from wearout._core._result import listed
from wearout.io import _dates, _limits, _numbers, _table_layout, _workbook
from wearout.io._limits import Source
from wearout.io._numbers import BITS, BLANK, EITHER, OTHER, SUFFIX, is_missing
from wearout.io._text import Column, Grid, give, shown, split, to_utf8

Floats = NDArray[np.float64]

# With fewer rows above it, a last value can equal their sum by chance.
_ROWS_FOR_A_SUM = 6


def _key(heading: str) -> str:
    bare = re.sub(r"\([^()]*\)|\[[^\[\]]*\]", "", heading).strip() or heading
    return re.sub(r"[\s_]", "", bare).casefold()


class Table:
    """The rows of a file, from `read_table`."""

    def __init__(
        self,
        name: str,
        grid: Grid,
        columns: list[tuple[str, int]],
        *,
        has_header: bool,
        notes: list[str],
        delimiter: str,
        decimal: str | None,
        date_order: str | None,
    ) -> None:
        self._name, self._has_header = name, has_header
        self._headings = tuple(heading for heading, _ in columns)
        self._grid, self._places, self._notes = grid, dict(columns), notes
        self._delimiter, self._decimal, self._date_order = delimiter, decimal, date_order

    def __len__(self) -> int:
        return len(self._grid)

    def __repr__(self) -> str:
        return f"<Table of {len(self):,} rows from {self.name}: {', '.join(self.headings)}>"

    @property
    def name(self) -> str:
        """The file's name, as messages give it."""
        return self._name

    @property
    def headings(self) -> tuple[str, ...]:
        """As in the file. A column without one is "column 1", "column 2" and so on."""
        return self._headings

    @property
    def has_header(self) -> bool:
        """Whether the file has a line of headings."""
        return self._has_header

    @property
    def notes(self) -> tuple[str, ...]:
        """What was skipped or assumed, in the file and in the columns read so far."""
        return tuple(dict.fromkeys(self._notes))

    def _error(self, row: int, problem: str) -> DataError:
        """An error that names the file's line for a row, counted from 0."""
        return DataError(f"{self.name}, line {self._grid.lines[row]}: {problem}")

    def _find(self, *names: str) -> list[str]:
        """The headings that match a name, whatever their case, spaces, underscores and unit.

        A name that has a unit and is a heading as it stands finds only that heading.
        """
        exact = {name for name in names if name in self._places and re.search(r"[(\[]", name)}
        keys = {_key(name) for name in names if name not in exact}
        return [heading for heading in self.headings if heading in exact or _key(heading) in keys]

    def text(self, heading: str) -> list[str]:
        """The cells without their outer spaces."""
        return self._column(heading).text()

    def labels(self, heading: str) -> NDArray[Any]:
        """The cells as integers if that changes none of them, and otherwise as strings."""
        cells = self.text(heading)
        distinct = set(cells)
        if "" in distinct:
            raise self._error(cells.index(""), f"{heading} is empty: give every row a label")
        if all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", cell) for cell in distinct):
            return np.fromiter(map(int, cells), np.int64, len(cells))
        # A fixed-width array would spend the longest label's size on every row.
        return np.array(cells, dtype=str if max(map(len, distinct)) <= 64 else object)

    @overload
    def numbers(
        self, heading: str, *, missing: float | None = None, suffix: None = None
    ) -> Floats: ...

    @overload
    def numbers(
        self, heading: str, *, missing: float | None = None, suffix: str
    ) -> tuple[Floats, NDArray[np.bool_]]: ...

    def numbers(
        self, heading: str, *, missing: float | None = None, suffix: str | None = None
    ) -> Floats | tuple[Floats, NDArray[np.bool_]]:
        """The cells as floats, with `missing` for blanks, `*`, NA and the like if it is given.

        With a `suffix` such as "+", also flags for the cells that end in it.
        """
        column = self._column(heading)
        if not isinstance(missing, Real | None):
            raise DataError(f"missing is {missing!r}: give a number, or NaN")
        if not isinstance(suffix, str | None):
            raise DataError(f"suffix is {suffix!r}: give text, such as '+'")
        found = _numbers.scan(column, suffix)
        if (row := found.first(OTHER | (BLANK if missing is None else 0))) is not None:
            raise self._bad_cell(row, heading, "a number")
        mark = self._decimal or self._find_decimal(heading, found)
        if (row := _numbers.settle(found, mark)) is not None:
            raise self._error(
                row,
                f"{heading} is {shown(column.cell(row))}, but the decimal mark is {mark!r}: "
                f"use one mark throughout, or {give('decimal')}",
            )
        self._check_sum(heading, found.values)
        if missing is not None:
            found.values[found.kinds == BLANK] = missing
        return found.values if suffix is None else (found.values, (found.kinds & SUFFIX) != 0)

    def dates(self, heading: str, *, missing: float | None = None) -> Floats:
        """The cells as days since 1970, with times of day as fractions."""
        cells = self.text(heading)
        days: dict[str, float] = {}
        for cell in dict.fromkeys(cells):
            if missing is not None and is_missing(cell):
                days[cell] = missing
            elif not (readings := _dates.readings(cell)):
                raise self._bad_cell(cells.index(cell), heading, "a date such as 2024-01-31")
            elif isinstance(day := self._choose_date(readings), str):
                raise self._error(cells.index(cell), f"{heading} is {shown(cell)}, {day}")
            else:
                days[cell] = day
        return np.fromiter(map(days.__getitem__, cells), float, len(cells))

    def _parse_date(self, text: str) -> float:
        """One date as days since 1970, in the order of the table's own dates."""
        readings = _dates.readings(str(text).strip())
        if not readings:
            raise DataError(f"{text!r} is not a date: give one such as 2024-01-31")
        if len(values := set(readings.values())) == 1:
            return values.pop()
        if isinstance(day := self._choose_date(readings), str):
            raise DataError(f"the date is {text!r}, {day}")
        return day

    def to_columns(self) -> dict[str, NDArray[Any] | list[str]]:
        """Numeric columns as floats, with NaN where a value is missing, and the others as text."""
        columns: dict[str, NDArray[Any] | list[str]] = {}
        for heading in self.headings:
            found = _numbers.scan(self._column(heading))
            numeric = found.first(OTHER) is None and not (found.kinds == BLANK).all()
            columns[heading] = (
                self.numbers(heading, missing=np.nan) if numeric else self.text(heading)
            )
        return columns

    def _column(self, heading: str) -> Column:
        if not isinstance(heading, str):
            raise DataError(f"heading is {heading!r}: give a column's heading, as text")
        matches = [heading] if heading in self._places else self._find(heading)
        if not matches:
            raise DataError(
                f"{self.name} has no column {heading!r}, only {listed(self.headings, 30)}"
            )
        if len(matches) > 1 or self.headings.count(matches[0]) > 1:
            raise DataError(f"{self.name} has more than one column named {heading!r}: rename one")
        return self._grid.column(self._places[matches[0]])

    def _bad_cell(self, row: int, heading: str, wanted: str) -> DataError:
        cell = self._column(heading).cell(row)
        remedy = f"give {wanted}"
        if is_missing(cell):
            remedy = f"a value is missing: {remedy}, or delete the row"
        elif row < 3 and cell[0].isalpha():
            remedy += f", or if the table starts further down, {give('header_line')}"
        return self._error(row, f"{heading} is {shown(cell)}: {remedy}")

    @cached_property
    def _marks(self) -> set[str]:
        scans = (_numbers.scan(self._grid.column(k), "+") for k in self._places.values())
        return set().union(*(found.marks() for found in scans if found.first(OTHER) is None))

    def _find_decimal(self, heading: str, found: _numbers.Scan) -> str:
        marks = found.marks()
        if len(marks) == 2:
            return "." if (found.first(BITS["."]) or 0) < (found.first(BITS[","]) or 0) else ","
        if marks or (row := found.first(EITHER)) is None:
            return marks.pop() if marks else "."
        points_only = found.first(BITS[","]) is None
        if points_only and self._delimiter == "," and "," not in self._marks:
            return "."
        if len(self._marks) == 1:
            return next(iter(self._marks))
        if points_only and self._delimiter not in (";", "\t") and (found.kinds & EITHER).all():
            self._notes.append(
                f"Points in {heading} were read as decimal; if they are not, {give('decimal')}."
            )
            return "."
        raise self._error(
            row,
            f"{heading} is {shown(self._column(heading).cell(row))}, where the mark could be a "
            f"decimal one or separate thousands: {give('decimal')}, as '.' or ','",
        )

    def _check_sum(self, heading: str, values: Floats) -> None:
        """Refuse a totals row that has no label."""
        above, last = values[:-1], values[-1]
        if len(above) < 2 or not 0 < last < np.inf or not (np.abs(above) < last).all():
            return
        with np.errstate(over="ignore"):
            if abs(above.sum() - last) > 1e-9 * last:
                return
        filled = [sum(map(bool, self._grid.row(len(self) - k))) for k in (1, 2, 3)]
        problem = f"{heading} is the sum of the rows above"
        if filled[0] < min(filled[1:]) or (len(above) >= _ROWS_FOR_A_SUM and above.min() > 1):
            raise self._error(
                len(above),
                f"{problem}, as in a totals row: delete the row, or move it up if it is data",
            )
        self._notes.append(f"On line {self._grid.lines[-1]}, {problem}; it was read as data.")

    @cached_property
    def _orders(self) -> set[str]:
        """The orders that fit the most dates, so that a slip is reported on its own line."""
        if self._date_order:
            return {self._date_order}
        votes: Counter[str] = Counter()
        for place in self._places.values():
            column = self._grid.column(place)
            first = column.text(np.flatnonzero(column.stop > column.start)[:100])
            first = [cell for cell in first if not is_missing(cell)]
            dated = sum(bool(_dates.readings(c)) and not _numbers.is_number(c) for c in first)
            if 2 * dated > len(first):
                for cell in set(column.text()):
                    votes.update(_dates.readings(cell).keys())
        most = max(votes.values(), default=0)
        return {order for order in _dates.ORDERS if votes[order] == most}

    def _choose_date(self, readings: dict[str, float]) -> float | str:
        """The day, or why there is none."""
        if len(readings) == len(_dates.ORDERS) and len(set(readings.values())) == 1:
            return readings["ymd"]
        fitting = {order: day for order, day in readings.items() if order in self._orders}
        if "ymd" in fitting and fitting.get("dmy") == fitting.get("mdy") is not None:
            del fitting["ymd"]  # 05-Jan-24 is a spreadsheet's form, and ends with the year.
        if not fitting or (len(readings) == 1 and {"dmy", "mdy"} <= self._conflict):
            return f"unlike the order of other dates: write all one way, or {give('date_order')}"
        if len(set(fitting.values())) > 1:
            ways = " or ".join(f"{_dates.ORDERS[order]} ({order})" for order in fitting)
            return f"which could be {ways}: {give('date_order')}"
        return next(iter(fitting.values()))

    @cached_property
    def _conflict(self) -> set[str]:
        """Tied orders that some date rules out."""
        if len(self._orders) == 1:
            return set()
        cells = {cell for k in self._places.values() for cell in self._grid.column(k).text()}
        readings = filter(None, map(_dates.readings, cells))
        return set().union(*(self._orders - found.keys() for found in readings))


def read_table(
    source: Source,
    *,
    sheet: str | int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header_line: int | None = None,
    date_order: str | None = None,
) -> Table:
    r"""Read delimited text or an xlsx workbook, and refuse whatever could be read two ways.

    Parameters
    ----------
    source : path, bytes or binary file
    sheet : str or int, optional
        A name, or a position from 1. Needed if several sheets hold data.
    delimiter : str, optional
        One character, "tab", "space", or "none" for a single column.
    decimal : {".", ","}, optional
    encoding : str, optional
    header_line : int, optional
        The line of the headings, counted from 1, or 0 if there are none.
    date_order : {"dmy", "mdy", "ymd"}, optional

    Examples
    --------
    >>> import wearout as wo
    >>> table = wo.io.read_table(b"Pump test\nTime (h);State\n1.250,5;F\n980;S\n")
    >>> table.numbers("time").tolist()
    [1250.5, 980.0]
    """
    if decimal is not None:
        check_choice("decimal", decimal, BITS)
    if date_order is not None:
        check_choice("date_order", date_order, _dates.ORDERS)
    if header_line is not None:
        header_line = as_count("header_line", header_line, least=0)
    if delimiter is not None:
        delimiter = _table_layout.check_delimiter(delimiter)
    name = _limits.name_of(source)
    data = _limits.read_bytes(source, name)
    notes: list[str] = []
    if _workbook.is_workbook(data, name):
        grid = split(_workbook.read_sheet(data, name, sheet, decimal or ".", notes), "\t", name)
        delimiter = ","  # As in comma-separated text, a point is a decimal one.
    elif sheet is not None:
        raise DataError(f"{name} is not a workbook: leave out --sheet (sheet= in Python)")
    else:
        data = to_utf8(data, name, encoding, notes)
        if hint := re.match(rb'"?sep=([,;|\t])"?(?=[\r\n])', data):
            data, delimiter = data[hint.end() :], delimiter or hint[1].decode()
        delimiter = _table_layout.find_delimiter(data, name, delimiter, decimal, header_line)
        grid = split(data, delimiter, name)
    del data
    header, start = _table_layout.find_header(grid, name, header_line) if len(grid) else (None, 0)
    if start >= len(grid):
        raise DataError(f"{name} has no rows: give a header line, then a line for each unit")
    notes += _skipped(grid, header, start)
    body, aligned = grid.below(start), " " in delimiter
    headings = [] if header is None else grid.row(header)
    if aligned and headings and not headings[-1]:
        headings.pop()
    width = _table_layout.check_widths(body, name, headings, aligned)
    _table_layout.check_totals(body, name)
    columns = [
        (heading or f"column {k + 1}", k)
        for k, heading in enumerate(headings or [""] * width)
        if heading or ((column := body.column(k)).stop > column.start).any()
    ]
    return Table(
        name,
        body,
        columns,
        has_header=header is not None,
        notes=notes,
        delimiter=delimiter,
        decimal=decimal,
        date_order=date_order,
    )


def _skipped(grid: Grid, header: int | None, start: int) -> list[str]:
    rows = [row for row in range(start) if row != header]
    notes = [
        f"Line {grid.lines[row]} was skipped as a title: "
        f"{shown(' '.join(filter(None, grid.row(row))))}."
        for row in rows[:10]
    ]
    if len(rows) > 10:
        notes.append(f"So were {len(rows) - 10} more lines, up to line {grid.lines[rows[-1]]}.")
    return notes
