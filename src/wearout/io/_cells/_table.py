"""A table from a file, with columns read as text, numbers or dates on request."""

import re
from collections import Counter
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from wearout._core._door import _dates
from wearout._core._door._headings import without_brackets
from wearout._core._door._units import DAYS, Unit, converted, unit_of_ages
from wearout._core._errors import DataError
from wearout._core._result import clipped, listed
from wearout.io._cells import _durations, _numbers
from wearout.io._cells._numbers import BITS, BLANK, EITHER, OTHER, SUFFIX, is_missing
from wearout.io._cells._text import Column, Rows, give, shown

Floats = NDArray[np.float64]

# With fewer rows above it, a last value can equal their sum by chance.
_ROWS_FOR_A_SUM = 6


def _key(heading: str) -> str:
    bare = without_brackets(heading).strip() or heading
    return re.sub(r"[\s_]", "", bare).casefold()


class Moments(NamedTuple):
    """Dates in days since 1970 by their own clocks, and how far those are ahead of UTC, or NaN."""

    local: Any
    offset: Any

    def since(self, earlier: "Moments") -> Floats:
        """In days. A date with no zone is taken to be on the clock of the other."""
        days = self.local - earlier.local - np.nan_to_num(self.offset - earlier.offset)
        # To the millisecond, since the round-off of a date is large beside that of an age.
        return np.round(days * 86_400_000) / 86_400_000


class Table:
    """The rows of a file, from `read_table`."""

    def __init__(
        self,
        name: str,
        grid: Rows,
        columns: list[tuple[str, int]],
        *,
        has_header: bool,
        units: dict[str, str],
        notes: list[str],
        delimiter: str,
        decimal: str | None,
        date_order: str | None,
    ) -> None:
        self._name, self._has_header = name, has_header
        self._headings = tuple(heading for heading, _ in columns)
        self._grid, self._places, self._notes = grid, dict(columns), notes
        self._units, self._keys = units, [_key(heading) for heading in self._headings]
        self._uses = Counter(self._headings)
        # Columns in which a blank has a meaning, and so is no sign of a totals row.
        self._sparse: set[str] = set()
        self._delimiter, self._decimal, self._date_order = delimiter, decimal, date_order

    def __len__(self) -> int:
        return len(self._grid)

    def __repr__(self) -> str:
        headings = clipped(", ".join(self.headings), 300)
        return f"<Table of {len(self):,} rows from {self.name}: {headings}>"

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
        return DataError(f"{self.name}, {self._grid.place(row)}: {problem}")

    def _with_unit(self, heading: str) -> str:
        """The heading, with whatever a line of units has under it."""
        return f"{heading} {self._units.get(heading, '')}".strip()

    def _find(self, *names: str) -> list[str]:
        """The headings that match a name, whatever their case, spaces, underscores and unit.

        A name that has a unit and is a heading as it stands finds only that heading.
        """
        exact = {name for name in names if name in self._places and re.search(r"[(\[]", name)}
        keys = {_key(name) for name in names if name not in exact}
        pairs = zip(self.headings, self._keys, strict=True)
        return [heading for heading, key in pairs if heading in exact or key in keys]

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
        place = self._place(heading)
        if not isinstance(missing, Real | None):
            raise DataError(f"missing is {missing!r}: give a number, or NaN")
        if not isinstance(suffix, str | None):
            raise DataError(f"suffix is {suffix!r}: give text, such as '+'")
        found = _numbers.scan(self._grid, place, suffix)
        if (row := found.first(OTHER | (BLANK if missing is None else 0))) is not None:
            raise self._bad_cell(row, heading, "a number")
        mark = self._decimal or self._find_decimal(heading, found)
        if (row := _numbers.settle(found, mark)) is not None:
            raise self._error(
                row,
                f"{heading} is {shown(self._column(heading).cell(row))}, but the decimal mark is "
                f"{mark!r}: use one mark throughout, or {give('decimal')}",
            )
        self._check_sum(heading, found.values)
        if missing is not None:
            found.values[found.kinds == BLANK] = missing
        return found.values if suffix is None else (found.values, (found.kinds & SUFFIX) != 0)

    def _amounts(self, heading: str) -> Floats:
        """As `numbers`, with NaN for a blank; also with the sign of one currency, or per cent."""
        try:
            return self.numbers(heading, missing=np.nan)
        except DataError:
            cells = "".join(self.text(heading))
            if not (signs := [sign for sign in (*_numbers.CURRENCIES, "%") if sign in cells]):
                raise
        values, marked = self.numbers(heading, missing=np.nan, suffix=signs[0])
        return np.where(marked & (signs[0] == "%"), values / 100, values)

    def _ages(
        self, heading: str, missing: float | None = None
    ) -> tuple[Floats, NDArray[np.bool_], Unit | None]:
        """As `numbers` with the suffix "+", also for durations; and the unit, if one is stated."""
        place, stated = self._place(heading), self._with_unit(heading)
        typed = self._grid.typed(place)
        if typed is not None and typed.kind == "durations":
            blank = np.isnan(typed.values)
            if missing is None and blank.any():
                raise self._bad_cell(int(blank.argmax()), heading, "a duration")
            return typed.values, np.zeros(len(self), bool), DAYS
        try:
            return *self.numbers(heading, missing=missing, suffix="+"), unit_of_ages(stated)
        except DataError:
            cells = self.text(heading)
            filled = (
                cell.rstrip("+ ") for cell in cells if cell.strip("0") and not is_missing(cell)
            )
            if not (found := _durations.parse(first := next(filled, ""), stated)):
                raise
        ages, unit = {"0": 0.0}, found[1]
        for cell in dict.fromkeys(cells):
            if missing is not None and is_missing(cell):
                ages[cell] = missing
            elif (found := _durations.parse(cell.rstrip("+ "), stated)) and found[
                1
            ].base == unit.base:
                ages[cell] = converted(heading, *found, unit)
            elif cell != "0":
                raise self._bad_cell(cells.index(cell), heading, f"an age written like {first!r}")
        self._notes.append(f"Ages such as {first!r} in {heading!r} were read in {unit.name}.")
        plus = np.array([cell.endswith("+") for cell in cells])
        return np.fromiter(map(ages.__getitem__, cells), float, len(cells)), plus, unit

    def dates(self, heading: str, *, missing: float | None = None) -> Floats:
        """The cells as days since 1970, with times of day as fractions; in UTC if given a zone."""
        local, offset = self._moments(heading, missing)
        return local - np.nan_to_num(offset)

    def _moments(self, heading: str, missing: float | None = None) -> Moments:
        place = self._place(heading)
        local, offset = np.full((2, len(self)), np.nan)
        if (typed := self._grid.typed(place)) and typed.kind == "dates":
            local = typed.values
        elif typed and typed.kind == "numbers":
            local = _dates.from_serials(typed.values, self._grid.from_1904)
            if self._grid.from_1904 and not np.isnan(local).all():
                self._notes.append("Day numbers count from 1904, as the workbook says.")
        rows = np.flatnonzero(np.isnan(local))
        cells = self._column(heading).text(rows) if len(rows) else []
        days: dict[str, tuple[float, float]] = {}
        for cell in dict.fromkeys(cells):
            if missing is not None and is_missing(cell):
                days[cell] = missing, np.nan
            elif not (readings := _dates.readings(cell)):
                raise self._bad_cell(rows[cells.index(cell)], heading, "a date such as 2024-01-31")
            elif isinstance(day := self._choose_date(readings), str):
                raise self._error(rows[cells.index(cell)], f"{heading} is {shown(cell)}, {day}")
            else:
                days[cell] = day, _dates.offset(cell) if ":" in cell else np.nan
        if cells:
            place_of = {cell: k for k, cell in enumerate(days)}
            index = np.fromiter(map(place_of.__getitem__, cells), np.intp, len(cells))
            utc, offset[rows] = np.array(list(days.values()))[index].T
            local[rows] = utc + np.nan_to_num(offset[rows])
        return Moments(local, offset)

    def _moment(self, date: object) -> Moments:
        """One date, in the order of the table's own dates."""
        offset = _dates.offset(str(date))
        return Moments(self._parse_date(str(date)) + np.nan_to_num(offset), offset)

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
            found = _numbers.scan(self._grid, self._place(heading))
            numeric = found.first(OTHER) is None and not (found.kinds == BLANK).all()
            columns[heading] = (
                self.numbers(heading, missing=np.nan) if numeric else self.text(heading)
            )
        return columns

    def _column(self, heading: str) -> Column:
        return self._grid.column(self._place(heading))

    def _place(self, heading: str, *, counted: bool = False) -> int:
        """The place of a column that is to be read, or `counted`."""
        if not isinstance(heading, str):
            raise DataError(f"heading is {heading!r}: give a column's heading, as text")
        matches = [heading] if heading in self._places else self._find(heading)
        if not matches:
            raise DataError(
                f"{self.name} has no column {heading!r}, only {listed(self.headings, 30)}"
            )
        if len(matches) > 1 or self._uses[matches[0]] > 1:
            raise DataError(f"{self.name} has more than one column named {heading!r}: rename one")
        if fault := self._grid.fault(place := self._places[matches[0]], counted):
            raise self._error(fault[0], f"in {matches[0]!r}, {fault[1]}")
        return place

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
        scans = (_numbers.scan(self._grid, k, "+") for k in self._places.values())
        # Among commas, a stray "1,2" is more likely a list than a decimal.
        share = 0.5 if self._delimiter == "," else 0.0
        proofs = (s.marks(share) | s.marks() - {","} for s in scans if s.first(OTHER) is None)
        return set().union(*proofs)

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
            mark = next(iter(self._marks))
            self._notes.append(
                f"The decimal mark in {heading!r} was taken to be {mark!r}, as in other columns; "
                f"if it is not, {give('decimal')}."
            )
            return mark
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
        needed = (k for other, k in self._places.items() if other not in self._sparse)
        ends = [self._grid.column(k).text(slice(-3, None)) for k in needed]
        emptied = any(third and second and not last for third, second, last in ends)
        problem = f"{heading} is the sum of the rows above"
        if emptied or (len(above) >= _ROWS_FOR_A_SUM and above.min() > 1):
            raise self._error(
                len(above),
                f"{problem}, as in a totals row: delete the row, or move it up if it is data",
            )
        self._notes.append(f"On {self._grid.place(len(above))}, {problem}; it was read as data.")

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
