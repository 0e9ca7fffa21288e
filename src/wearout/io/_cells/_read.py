"""Opening a file of any kind as a table."""

import re
from typing import Any

import numpy as np

from wearout._core._checks import as_count, check_choice
from wearout._core._door import _dates
from wearout._core._errors import DataError
from wearout.io._cells import _layout, _parquet, _slips, _workbook
from wearout.io._cells._numbers import BITS
from wearout.io._cells._table import Table
from wearout.io._cells._text import Grid, Rows, flag, shown, split, to_utf8
from wearout.io._files import _limits
from wearout.io._files._limits import Source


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
    r"""Read delimited text, a workbook or Parquet, and refuse whatever could be read two ways.

    Parameters
    ----------
    source : path, bytes or binary file
        A workbook is xlsx, xls or ods. The kind of file is told by its content.
    sheet : str or int, optional
        A name, or a position from 1. Needed if several visible sheets hold data.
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
        delimiter = _layout.check_delimiter(delimiter)
    name = _limits.name_of(source)
    data = _limits.read_bytes(source, name)
    notes: list[str] = []
    if sheet is not None and not _workbook.is_workbook(data):
        raise DataError(f"{name} is not a workbook: leave out {flag('sheet')}")
    body: Rows
    units: dict[str, str] = {}
    if _parquet.is_parquet(data):
        body = parquet = _parquet.ParquetGrid(data, name)
        columns, has_header = [(heading, k) for k, heading in enumerate(parquet.headings)], True
        if not (len(body) and columns):
            raise DataError(f"{name} has no rows: give a row for each unit")
    else:
        grid: Grid
        if _workbook.is_workbook(data):
            grid, delimiter = _workbook.read_sheet(data, name, sheet, notes), None
        else:
            data = to_utf8(data, name, encoding, notes)
            grid, delimiter = _split_text(data, name, delimiter, decimal, header_line)
        del data
        body, columns, has_header, units = _find_table(grid, name, delimiter, header_line, notes)
    return Table(
        name,
        body,
        columns,
        has_header=has_header,
        units=units,
        notes=notes,
        # In a cell of text, as in comma-separated text, a point is a decimal one.
        delimiter="," if delimiter is None else delimiter,
        decimal=decimal,
        date_order=date_order,
    )


def as_table(options: dict[str, Any]) -> Table:
    """The table of a reader's `source`. That, and the options of `read_table`, leave `options`."""
    names = "sheet", "delimiter", "decimal", "encoding", "header_line", "date_order"
    source, reading = options.pop("source"), {name: options.pop(name) for name in names}
    return source if isinstance(source, Table) else read_table(source, **reading)


def _split_text(
    text: bytes, name: str, given: str | None, decimal: str | None, header_line: int | None
) -> tuple[Grid, str]:
    if hint := re.match(rb'"?sep=([,;|\t])"?(?=[\r\n])', text):
        text, given = text[hint.end() :], given or hint[1].decode()
    delimiter = _layout.find_delimiter(text, name, given, decimal, header_line)
    gaps = given in (None, " ") and not delimiter.strip()
    if gaps and (even := _slips.with_even_gaps(text)) is not text:
        text, delimiter = even, "\t"
    grid = split(text, delimiter, name)
    if b'"' in text:
        _slips.check_quotes(text, grid, name, delimiter)
    return grid, delimiter


def _find_table(
    grid: Grid, name: str, delimiter: str | None, header_line: int | None, notes: list[str]
) -> tuple[Grid, list[tuple[str, int]], bool, dict[str, str]]:
    """The rows of data, each column's heading and place, whether there is a header, and units.

    A sheet has no `delimiter`.
    """
    header, start = _layout.find_header(grid, name, header_line) if len(grid) else (None, 0)
    if start >= len(grid):
        raise DataError(f"{name} has no rows: give a header line, then a line for each unit")
    notes += _skipped(grid, header, start)
    body, headings = grid.below(start), [] if header is None else grid.row(header)
    if delimiter is None:
        width = max(len(headings), int(np.diff(body.first).max()))
    else:
        if " " in delimiter and headings and not headings[-1]:
            headings.pop()
        width = _layout.check_widths(body, name, headings, " " in delimiter)
    _layout.check_totals(body, name)
    columns = [
        (heading or f"column {k + 1}", k)
        for k, heading in enumerate(headings + [""] * (width - len(headings)))
        if heading or ((column := body.column(k)).stop > column.start).any()
    ]
    # A line of units stands between the header and the data.
    units = grid.row(start - 1) if header is not None and start > header + 1 else []
    stated = {heading: units[k] for heading, k in columns if units[k:] and units[k][:1] in "(["}
    return body, columns, header is not None, stated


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
