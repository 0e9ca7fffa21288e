"""Numbers with either decimal mark, and with separators between the thousands."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wearout.io._cells import _text_kernel as kernel
from wearout.io._cells._text import Column, Rows

MISSING = frozenset(
    {"", "*", "-", "--", "\u2013", "\u2014", ".", "?"}
    | {"na", "n/a", "n.a.", "#n/a", "<na>", "nan", "nat", "null", "none", "missing"}
)
CURRENCIES = tuple("$€£¥₹")
BITS = {".": int(kernel.POINT), ",": int(kernel.COMMA)}
EITHER, SUFFIX = int(kernel.EITHER), int(kernel.SUFFIX)
BLANK, OTHER = int(kernel.BLANK), int(kernel.OTHER)

_GAPS = " '\u2019\u00a0\u202f\u2009"
_FORMS = {
    # The third form of the whole part is the Indian one, 12,34,567.
    mark: re.compile(
        rf"[-+]?(?=[{mark}]?\d)(\d*|[1-9]\d{{0,2}}([{group}{_GAPS}])\d{{3}}(\2\d{{3}})*"
        rf"|[1-9]\d?(,\d\d)+,\d{{3}})([{mark}]\d*)?([eE][-+]?\d+)?"
    )
    for mark, group in (".,", ",.")
}
_PLAIN = {
    ".": str.maketrans("", "", "," + _GAPS),
    ",": str.maketrans(",", ".", "." + _GAPS),
}


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def parse(cell: str, mark: str) -> float | None:
    cell = cell.replace("\u2212", "-")
    if cell.lower().lstrip("+-") in ("inf", "infinity", "\u221e"):
        return -np.inf if cell[0] == "-" else np.inf
    if _FORMS[mark].fullmatch(cell) and cell.translate(_PLAIN[mark]).count(".") < 2:
        return float(cell.translate(_PLAIN[mark]))
    return None


def is_number(cell: str) -> bool:
    return any(parse(cell, mark) is not None for mark in BITS)


@dataclass(frozen=True)
class Scan:
    """Each cell's value if its mark is a decimal one, and its kind in the kernel's bits."""

    values: NDArray[np.float64]
    kinds: NDArray[np.uint8]

    def marks(self, share: float = 0.0) -> set[str]:
        """The decimal marks that some cell proves, or over this share of the cells."""
        kinds = self.kinds & (0xFF ^ SUFFIX)
        return {mark for mark, bit in BITS.items() if (kinds == bit).mean() > share}

    def first(self, bits: int) -> int | None:
        found = (self.kinds & bits) != 0
        return int(found.argmax()) if found.any() else None


def scan(grid: Rows, index: int, suffix: str | None = None) -> Scan:
    """Of a column. The cells that the file stores as numbers are taken as they are."""
    if (typed := grid.typed(index)) is None:
        return _scan_text(grid.column(index), suffix)
    rest = np.isnan(typed.values)
    kinds = np.where(rest, BLANK, 0 if typed.kind == "numbers" else OTHER).astype(np.uint8)
    if not typed.pure and rest.any():
        column = grid.column(index)
        found = _scan_text(Column(column.cells, column.start[rest], column.stop[rest]), suffix)
        typed.values[rest], kinds[rest] = found.values, found.kinds
    return Scan(typed.values, kinds)


def _scan_text(column: Column, suffix: str | None) -> Scan:
    """Stops at the first cell that is neither a number nor missing, which stays OTHER."""
    values, kinds = np.empty(len(column.start)), np.empty(len(column.start), np.uint8)
    code = ord(suffix) if suffix and len(suffix) == 1 and suffix.isascii() else -1
    kernel.numbers(column.cells, column.start, column.stop, code, values, kinds)
    rest = np.flatnonzero(kinds == OTHER)
    for begin in range(0, len(rest), 1024):
        rows = rest[begin : begin + 1024]
        for row, cell in zip(rows.tolist(), column.text(rows), strict=True):
            values[row], kinds[row] = _dressed(cell, suffix)
            if kinds[row] == OTHER:
                return Scan(values, kinds)
    return Scan(values, kinds)


def _dressed(cell: str, suffix: str | None) -> tuple[float, int]:
    if is_missing(cell):
        return np.nan, BLANK
    kind = 0
    if suffix and cell.endswith(suffix):
        cell, kind = cell.removesuffix(suffix).rstrip(), SUFFIX
    elif suffix and suffix in CURRENCIES:
        cell = cell.removeprefix(suffix).lstrip()
    point, comma = parse(cell, "."), parse(cell, ",")
    if point is None:
        return (np.nan, OTHER) if comma is None else (comma, kind | BITS[","])
    if comma is None:
        return point, kind | BITS["."]
    if point == comma:
        return point, kind
    if "." in cell:
        return point, kind | EITHER | BITS["."]
    return comma, kind | EITHER | BITS[","]


def settle(found: Scan, mark: str) -> int | None:
    """Read the other mark as one between thousands. Returns the first row where it cannot be."""
    other = BITS["," if mark == "." else "."]
    kinds = found.kinds & (other | EITHER)
    grouped = kinds == other | EITHER
    found.values[grouped] = np.rint(1000 * found.values[grouped])
    wrong = kinds == other
    return int(wrong.argmax()) if wrong.any() else None
