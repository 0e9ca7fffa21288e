"""A sheet of an xlsx, xls or ods workbook, as a grid whose numbers keep their type."""

import datetime
import io
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import reduce
from typing import Any
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError

import numpy as np

from wearout._core._errors import DataError, missing_extra
from wearout._core._result import listed
from wearout._core._types import Floats
from wearout.io._cells import _survey_ods, _survey_xls, _survey_xlsx
from wearout.io._cells._survey import Cell, Sheet, Survey, cell_name
from wearout.io._cells._text import Grid, Typed, give
from wearout.io._files import _limits

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DAMAGE = (
    zipfile.BadZipFile, zlib.error, struct.error, ExpatError, ParseError, EOFError, LookupError,
    OSError, RuntimeError, ValueError,
)  # fmt: skip
# calamine spends 32 bytes on each cell of the rectangle. This many cost nothing that matters.
_SPARE_CELLS = 4_000_000


@dataclass(frozen=True)
class SheetGrid(Grid):
    """The cells' text serves to find the header and as labels, and is never parsed for a number."""

    values: Floats  # of each cell; NaN unless it is a number
    faults: dict[Cell, str]
    copies: set[Cell]  # cells that took the value of the merged cell that covers them

    def typed(self, index: int) -> Typed:
        cell = self.first[:-1].astype(np.intp) + index
        there = cell < self.first[1:]
        return Typed(np.where(there, self.values[np.where(there, cell, 0)], np.nan), False)

    def _among(self, cells: Any, index: int) -> list[Cell]:
        return [cell for cell in cells if cell[1] == index and cell[0] + 1 >= self.lines[0]]

    def fault(self, index: int, counted: bool = False) -> tuple[int, str] | None:
        faults = self.faults
        if counted:
            merged = "is merged with the cell above, so its count is in doubt: unmerge them"
            faults = faults | dict.fromkeys(self.copies, merged)
        if not (cells := self._among(faults, index)):
            return None
        cell = min(cells)
        return int(self.lines.searchsorted(cell[0] + 1)), f"cell {cell_name(cell)} {faults[cell]}"

    def repeated_row(self, indices: list[int]) -> int | None:
        rows = ({row for row, _ in self._among(self.copies, index)} for index in indices)
        common = reduce(set.intersection, rows) if indices else ()
        return int(self.lines.searchsorted(min(common) + 1)) if common else None


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND))


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except DataError:
        raise
    except _survey_xls.LockedError:
        raise DataError(f"{name} is locked with a password: save it without one") from None
    except BaseException as error:
        # calamine's errors have a base of their own, and its panics are no Exception at all.
        theirs = {"CalamineError", "PanicException"} & {kind.__name__ for kind in type(error).mro()}
        if not theirs and not isinstance(error, _DAMAGE):
            raise
        raise DataError(
            f"{name} is not a readable xlsx, xls or ods workbook: open it and save it again, as "
            "xlsx or CSV"
        ) from None


def _check_span(sheet: Sheet, name: str, *, sparse: bool) -> None:
    span = sheet.height * sheet.width
    if span > _limits.WORKBOOK_CELLS or (sparse and span > _SPARE_CELLS + 20 * sheet.filled):
        remedy = "if that is a stray cell, delete its row and column"
        raise DataError(
            f"{name} has a sheet that spans {span:,} cells, as far as {cell_name(sheet.farthest)}: "
            + ("save it as CSV" if span < 2 * sheet.filled else remedy)
        )


def _survey(data: bytes, name: str) -> tuple[Survey, bool]:
    """And whether calamine loads every sheet as it opens the workbook."""
    if data.startswith(_COMPOUND):
        return _survey_xls.survey(data), True
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > _limits.WORKBOOK_BYTES:
            raise DataError(
                f"{name} unpacks to more than the limit of {_limits.WORKBOOK_BYTES >> 20} MiB: "
                "save the sheet as CSV"
            )
        outlines = {part: _survey_xlsx.outline(archive, part) for part in archive.namelist()}
        if "xl/workbook.xml" not in outlines:
            return _survey_ods.survey(archive), True
        if "xl/_rels/workbook.xml.rels" not in outlines:
            # Nothing tells which parts are sheets, so any of them may be.
            for sheet, _ in outlines.values():
                _check_span(sheet, name, sparse=False)
        return _survey_xlsx.survey(archive, outlines), False


def _choose(book: Any, survey: Survey, sheet: str | int | None, name: str) -> int:
    names: list[str] = book.sheet_names
    if sheet is None:
        filled = [k for k, each in enumerate(survey.sheets[: len(names)]) if each.filled]
        shown = [k for k in filled if str(book.sheets_metadata[k].visible).endswith("Visible")]
        if len(choices := shown or filled) > 1:
            raise DataError(
                f"{name} has data on the sheets {listed((names[k] for k in choices), 20)}: "
                + give("sheet")
            )
        return (choices or [0])[0]
    for k, title in enumerate(names):
        if title.strip().casefold() == str(sheet).strip().casefold():
            return k
    if str(sheet).isdecimal() and 1 <= int(sheet) <= len(names):
        return int(sheet) - 1
    raise DataError(f"{name} has no sheet {sheet!r}, only {listed(names, 20)}: {give('sheet')}")


def _text(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        return f"{'-' * (value.days < 0)}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return " ".join(str(value).replace("\0", " ").splitlines()).strip()


def _put(rows: dict[int, list[Any]], cell: Cell, value: object) -> None:
    row = rows.setdefault(cell[0], [])
    row += [""] * (cell[1] + 1 - len(row))
    row[cell[1]] = value


def _unmerge(rows: dict[int, list[Any]], sheet: Sheet) -> set[Cell]:
    """Copy each merged value down its rows. Across columns, it cannot be the value of each."""
    copies = set()
    for (top, left), (bottom, right) in sheet.merged:
        if (value := [*rows.get(top, ())[left : left + 1], ""][0]) == "":
            continue
        span = f"{cell_name((top, left))}:{cell_name((bottom, right))}"
        for row in filter(rows.__contains__, range(top, min(bottom + 1, sheet.height))):
            if row > top:
                _put(rows, (row, left), value)
                copies.add((row, left))
            for column in range(left + 1, min(right + 1, sheet.width)):
                sheet.faults[row, column] = f"is merged into {span}: unmerge it, and fill it in"
    return copies


def _grid(
    rows: dict[int, list[Any]], sheet: Sheet, copies: set[Cell], from_1904: bool
) -> SheetGrid:
    texts, values, first, lines = [], [], [0], []
    for line in sorted(rows):
        row = [_text(value).encode(errors="replace") for value in rows[line]]
        while row and not row[-1]:
            row.pop()
        if row:
            texts += row
            values += [v if type(v) in (float, int) else np.nan for v in rows[line][: len(row)]]
            first.append(len(texts))
            lines.append(line + 1)
    edges = np.cumsum([0, *map(len, texts)]) + np.arange(len(texts) + 1)
    starts, firsts, numbers = (np.array(part, np.uint32) for part in (edges, first, lines))
    cells = np.frombuffer(b"\0".join([*texts, b""]), np.uint8)
    return SheetGrid(
        cells,
        starts,
        firsts,
        numbers,
        np.array(values, float),
        sheet.faults,
        copies,
        from_1904=from_1904,
    )


def read_sheet(data: bytes, name: str, wanted: str | int | None, notes: list[str]) -> SheetGrid:
    with _reading(name):
        survey, loads_all = _survey(data, name)
    for sheet in survey.sheets if loads_all else ():
        _check_span(sheet, name, sparse=True)
    try:
        import python_calamine as calamine
    except ImportError as error:
        raise missing_extra("workbooks", "python_calamine", "excel") from error
    with _reading(name):
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheet = survey.sheets[position := _choose(book, survey, wanted, name)]
        _check_span(sheet, name, sparse=True)
        cells = book.get_sheet_by_index(position)
        (top, left), table = cells.start or (0, 0), cells.to_python()
        sheet.merged += cells.merged_cell_ranges or ()
    margin: list[Any] = [""] * left
    rows = {top + k: margin + row for k, row in enumerate(table) if row.count("") < len(row)}
    # A fault with nothing else in its row or its column is no part of the table.
    columns = (
        {k for row in rows.values() for k, cell in enumerate(row) if cell != ""}
        if sheet.faults
        else ()
    )
    sheet.faults = {c: why for c, why in sheet.faults.items() if c[0] in rows or c[1] in columns}
    for cell in sheet.faults:
        _put(rows, cell, "#VALUE!")
    copies = _unmerge(rows, sheet)
    if len(survey.sheets) > 1:
        notes.append(f"The sheet {book.sheet_names[position]!r} was read.")
    if copies:
        notes.append(f"Merged cells, as at {cell_name(min(copies))}, count for each of their rows.")
    if sheet.hides_rows:
        notes.append("The sheet has hidden rows, which were read like the others.")
    return _grid(rows, sheet, copies, survey.from_1904)
