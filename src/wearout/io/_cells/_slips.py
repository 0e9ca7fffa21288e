"""Slips in typed text that leave it valid, and change its rows: stray quotes and mixed gaps."""

import re

import numpy as np

from wearout._core._errors import DataError
from wearout.io._cells._layout import SAMPLE_BYTES, SAMPLE_ROWS, is_value
from wearout.io._cells._numbers import is_number
from wearout.io._cells._text import Grid

_WIDE_GAP = re.compile(rb"\s*\t\s*| {2,}")


def _cut(line: bytes, width: int) -> list[bytes] | None:
    """The line's cells, by the widest kind of gap that gives this many."""
    ways = line.split(b"\t"), _WIDE_GAP.split(line.strip()), line.split()
    return next((cells for cells in ways if len(cells) == width), None)


def _has_value(line: bytes) -> bool:
    return any(is_value(cell.decode(errors="ignore")) for cell in line.split())


def _keeps_numbers_in_line(lines: list[bytes], width: int) -> bool:
    """False if cutting puts a word under numbers, as it does to a short row of "Truck B" and 5."""
    rows = [[cell.decode(errors="ignore").strip() for cell in _cut(x, width) or ()] for x in lines]
    whole = [row for row, line in zip(rows, lines, strict=True) if line.count(b"\t") == width - 1]
    for k in range(width):
        cells = [row[k] for row in whole if row[k]]
        if cells and all(map(is_value, cells)) and not all(is_value(r[k]) for r in rows if r[k]):
            return False
    return True


def with_even_gaps(text: bytes) -> bytes:
    """Tabs throughout, if some columns are parted by tabs and some by spaces.

    Only where the header and every row then have as many cells, since a space may be part of one.
    """
    if b"\t" not in text[:SAMPLE_BYTES] or b'"' in text[:SAMPLE_BYTES]:
        return text
    lines = text.splitlines()
    sample = [line for line in lines[:SAMPLE_ROWS] if line.strip()]
    if not sample:
        return text
    last, widths = sample[-1], []
    start = next((k for k, line in enumerate(sample) if _has_value(line)), 0)
    tabs = {line.count(b"\t") for line in sample[max(start - 1, 0) :]}
    if len(tabs) > 1 or text.count(b"\t") != last.count(b"\t") * (len(lines) - lines.count(b"")):
        widths = [last.count(b"\t") + 1] if len(tabs) == 1 else [len(last.split())]
    for width in (len(_WIDE_GAP.split(last.strip())), *widths):
        if width < 2 or (not widths and width <= last.count(b"\t") + 1):
            continue
        # Titles may stand above the header, which is the line before the first row that fits.
        fits = [_cut(line, width) is not None for line in sample]
        body = next((k for k, line in enumerate(sample) if fits[k] and _has_value(line)), None)
        if body is None or not all(fits[max(body - 1, 0) :]):
            continue
        if not _keeps_numbers_in_line(sample[body:], width):
            continue
        for k in range(lines.index(sample[max(body - 1, 0)]), len(lines)):
            if lines[k].count(b"\t") != width - 1 and (cells := _cut(lines[k], width)):
                lines[k] = b"\t".join(cells)
        return b"\n".join(lines)
    return text


def _kind(cell: str) -> str:
    return "number" if is_number(cell.rstrip("+ ")) else "date" if is_value(cell) else "text"


def _check_dittos(text: bytes, name: str, delimiter: str) -> None:
    """Refuse quotation marks that stand alone in a cell, at the ends of two lines running."""
    mark = re.escape(delimiter[:1].encode() or b",")
    if found := re.search(rb'%b" *\r?\n[^"\n]*%b" *(\r?\n|$)' % (mark, mark), text):
        before = text[: found.start()]
        if not before.count(b'"') % 2:
            line = 1 + before.count(b"\n")
            raise DataError(
                f"{name}, line {line}: a quotation mark opens here and takes in the next row: "
                "if the marks mean ditto, write the value or remove the quote"
            )


def check_quotes(text: bytes, grid: Grid, name: str, delimiter: str) -> None:
    """Refuse a quoted cell of several lines, if its lines are rows of the table."""
    _check_dittos(text, name, delimiter)
    breaks = np.flatnonzero((grid.cells == ord("\n")) | (grid.cells == ord("\r")))
    if not len(breaks):
        return
    head = grid.head(SAMPLE_ROWS)
    width = max(map(len, head))
    kinds = {(k, _kind(cell)) for row in head for k, cell in enumerate(row) if is_value(cell)}
    numeric = {k for k, _ in kinds}

    def cut(line: str) -> list[str]:
        cells = line.split(delimiter.strip(" ") or None) if delimiter else [line]
        return [cell.strip(' "') for cell in cells]

    def is_row(cells: list[str]) -> bool:
        valued = [(k, _kind(cells[k])) in kinds for k in numeric if k < len(cells) and cells[k]]
        return least <= len(cells) <= width and 2 * sum(valued) > len(valued)

    for cell in np.unique(grid.edges.searchsorted(breaks, "right") - 1).tolist():
        row = int(grid.first.searchsorted(cell, "right")) - 1
        cells, k = grid.row(row), cell - int(grid.first[row])
        lines = [cut(line) for line in cells[k].splitlines()]
        if len(lines) < 2:
            continue
        # A row may stop short of a column of notes, which is where quotes are typed.
        least = max(width - (k == width - 1), min(width, 2))
        if k + len(lines[0]) >= least and any(
            map(is_row, [*lines[1:-1], lines[-1] + cells[k + 1 :]])
        ):
            raise DataError(
                f"{name}, line {grid.lines[row]}: a quotation mark opens here and takes in the "
                f"rows down to line {grid.lines[row] + len(lines) - 1}: close or remove the quote"
            )
