"""Where a table lies in its file: the delimiter, the header, and rows that are not data."""

import re
from collections import Counter

import numpy as np

from wearout._core._door import _dates
from wearout._core._errors import DataError
from wearout.io._cells import _durations
from wearout.io._cells._numbers import is_missing, is_number
from wearout.io._cells._text import Grid, give, shown, split
from wearout.io._files import _limits

SAMPLE_ROWS = 100
SAMPLE_BYTES = 2**16
DELIMITERS = ("\t", ";", "|", ",", "  ", " ")
NAMED = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " ", "none": ""}

_UNIT = re.compile(r"[(\[].*[)\]]")
_RULE = re.compile(r"[-=_+| ]{3,}")
_TOTAL_STEMS = (b"total", b"sum", b"average", b"mean", b"gesamt")
_TOTAL = re.compile(
    r"((grand|sub)[- ]?)?(totals?|sum|summe|average|mean|gesamt)( ?[:=].*| \(.*\))?"
    r"|total (units|hours|failures|count)\W*",
    re.IGNORECASE,
)


def is_value(cell: str) -> bool:
    bare = cell.rstrip("+ ")
    return is_number(bare) or bool(_dates.readings(cell) or _durations.parse(bare, ""))


def _is_word(cell: str) -> bool:
    return not (is_missing(cell) or is_value(cell) or re.match(r"[-+<>~]?\d|#[A-Z/0]+[!?]", cell))


def check_delimiter(delimiter: str) -> str:
    mark = NAMED.get(str(delimiter).lower(), delimiter)
    if not isinstance(mark, str) or len(mark.encode()) > 1 or mark in ('"', "\n", "\r"):
        raise DataError(f"delimiter is {delimiter!r}: give one character, 'tab', 'space' or 'none'")
    return mark


def find_delimiter(
    text: bytes, name: str, given: str | None, decimal: str | None, header_line: int | None
) -> str:
    if given not in (None, " "):
        return str(given)
    lines = text[: SAMPLE_BYTES + _limits.LINE_BYTES].splitlines()
    lines = [line for line in lines[max(0, (header_line or 1) - 1) :] if line.strip()]
    sample = b"\n".join(lines[:SAMPLE_ROWS]).decode(errors="ignore").encode()
    best, best_rank, above = "", (False, 0, False, False), False
    for mark in DELIMITERS[-2:] if given else DELIMITERS:
        if mark.encode() not in sample:
            continue
        try:
            rows = split(sample, mark, name).head(SAMPLE_ROWS)
        except DataError:  # The sample may end inside quotes.
            try:
                rows = split(sample + b'"', mark, name).head(SAMPLE_ROWS)
            except DataError:
                continue
        if " " in mark:
            rows = [[cell for cell in row if cell] for row in rows]
        data = [k for k, row in enumerate(rows) if any(map(is_value, row))]
        widths = [len(rows[k]) for k in data] or [len(row) for row in rows] or [0]
        width = Counter(widths[::-1]).most_common(1)[0][0]
        headed = _header_grade(rows, data, mark, width)
        if header_line and rows:
            headed = 2 * (len(rows[0]) > 1)
        if width > 1 or (headed and " " not in mark and mark.encode() in lines[-1]):
            steady = bool(data) and 2 * widths.count(width) > len(rows) - data[0]
            rank = (bool(data), headed, steady, True)
            if rank > best_rank:
                best, best_rank, above = mark, rank, bool(data and data[0])
    whole = [line.decode(errors="ignore").strip() for line in lines[:SAMPLE_ROWS]]
    if given or best not in (",", " ", "  "):
        return best
    values = [is_value(line) for line in whole]
    if True not in values or not all(values[values.index(True) :]):
        return best
    if best_rank[0] and best_rank[1]:
        return best
    # Each line is also one number, such as 12,5 or 1 234.
    if above or not best_rank[0] or decimal == best or not all(best in line for line in whole):
        return ""
    line = next(k for k, raw in enumerate(text.splitlines(), 1) if raw.strip())
    raise DataError(
        f"{name}, line {line}: {shown(whole[0])} could be one number or several columns: "
        f"add a header line, or {give('delimiter')}, as {best[0]!r} or 'none'"
    )


def _header_grade(rows: list[list[str]], data: list[int], mark: str, width: int) -> int:
    """2 if the delimiter splits a row of words just above values, and 1 if some are not words."""
    grade = 0
    for start in data[:12] or [1]:
        for row in [row for row in rows[:start] if not _is_decoration(row)][-1:]:
            if len(row) == width if " " in mark else len(row) > 1:
                words = [_is_word(cell) for cell in row if cell]
                if all(words):
                    return 2
                grade |= any(words) and data[:1] in ([], [start])
    return grade


def find_header(grid: Grid, name: str, header_line: int | None) -> tuple[int | None, int]:
    """The header's row if there is one, and the first row of data."""
    if header_line == 0:
        return None, 0
    if header_line is not None:
        at = int(np.searchsorted(grid.lines, min(header_line, int(grid.lines[-1]) + 1)))
        if at == len(grid) or grid.lines[at] != header_line:
            raise DataError(f"{name}, line {header_line}: no headings: {give('header_line')}")
        return at, _below_header(grid, at)
    rows = grid.head(SAMPLE_ROWS)
    body = [row for row in rows if any(map(is_value, row))]
    body = body[len(body) // 3 :]
    filled = Counter(k for row in body for k, cell in enumerate(row) if not is_missing(cell))
    valued = Counter(k for row in body for k, cell in enumerate(row) if is_value(cell))
    numeric = {k for k in valued if 2 * valued[k] >= filled[k]}
    labels = {(k, cell) for row in body for k, cell in enumerate(row) if _is_word(cell)}

    def heads(row: list[str]) -> bool:
        return any(_is_word(cell) for k, cell in enumerate(row) if k in numeric or not numeric)

    def rank(index: int) -> tuple[int, bool, bool]:
        row = rows[index]
        covered = sum(bool(cell) for k, cell in enumerate(row) if k in filled or not filled)
        fresh = labels.isdisjoint(enumerate(row))
        return covered, not any(map(is_value, row)), fresh

    if not numeric:
        header = max(range(len(rows)), key=lambda k: rank(k)[0])
        return header, _below_header(grid, header)
    start = next(
        (k for k, row in enumerate(rows) if not heads(row) and any(map(is_value, row))), len(rows)
    )
    above = [k for k in range(start) if heads(rows[k]) and not _is_decoration(rows[k])]
    header = max(above[::-1], key=rank, default=-1)
    if len(filled) > 1 and (header < 0 or rank(header)[0] < len(filled)):
        # Titles such as "Lot, 7" can look like data, but a full row of words follows them.
        for k, row in enumerate(rows[:12]):
            if k > start and heads(row) and rank(k) == (len(filled), True, True):
                header = k
                break
            if not _is_word(next(cell for cell in row if cell) if any(row) else ""):
                break
    if header < 0:
        return None, 0
    if 2 * rank(header)[0] <= len(filled) and sum(map(bool, rows[header])) == 1 < len(filled) - 1:
        return None, header + 1
    return header, _below_header(grid, header)


def _is_decoration(row: list[str]) -> bool:
    return all(_UNIT.fullmatch(cell) or _RULE.fullmatch(cell) for cell in row if cell)


def _below_header(grid: Grid, header: int) -> int:
    """Pass over a line of units or dashes."""
    return header + 1 + (header + 2 < len(grid) and _is_decoration(grid.row(header + 1)))


def check_widths(grid: Grid, name: str, header: list[str], aligned: bool) -> int:
    """The number of columns. A row may stop short, unless only spaces tell its cells apart."""
    counts = np.diff(grid.first)
    if aligned:
        counts -= np.diff(grid.edges)[grid.first[1:] - 1] == 1
    width = len(header) or int(counts[0])
    suspects = np.flatnonzero(counts != width if aligned else counts > width)
    if not aligned:
        # Each blank cell takes one byte.
        first, last = grid.first[suspects] + np.uint32(width), grid.first[suspects + 1]
        suspects = suspects[grid.edges[last] - grid.edges[first] > last - first]
    if len(suspects):
        row = suspects[0]
        remedy = "put * in empty cells" if aligned else "put quotes round values that hold it"
        raise DataError(
            f"{name}, line {grid.lines[row]}: {counts[row]} values in a table of {width} "
            f"columns: check the delimiter and {remedy}, or {give('delimiter')}, "
            f"or {give('header_line')}"
        )
    return width


def check_totals(grid: Grid, name: str) -> None:
    """Refuse a row labelled as a total. A label that fills its column is an ordinary one."""
    begin = int(grid.edges[grid.first[0]])
    text = grid.cells[begin:].tobytes().lower()
    for stem in _TOTAL_STEMS:
        at = len(text)
        # Totals close their table or their group, so the search runs from the end.
        for _ in range(SAMPLE_ROWS):
            if (at := text.rfind(stem, 0, at)) < 0:
                break
            cell = np.searchsorted(grid.edges, np.uint32(begin + at), "right") - 1
            row = int(np.searchsorted(grid.first, np.uint32(cell), "right")) - 1
            cells, index = grid.row(row), int(cell - grid.first[row])
            if not _TOTAL.fullmatch(cells[index]):
                continue
            plain = cells[index].lower() in ("average", "mean")
            if plain and (row < len(grid) - 3 or grid.column(index).text().count(cells[index]) > 1):
                break
            if row == 0:
                break
            raise DataError(
                f"{name}, line {grid.lines[row]}: {shown(cells[index])} marks a totals row, which "
                "would be counted as data: delete the row, or rename the label if it is data"
            )
