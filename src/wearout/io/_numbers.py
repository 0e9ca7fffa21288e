"""Numbers with either decimal mark, and with separators between the thousands."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wearout.io import _text_kernel as kernel
from wearout.io._text import Column

MISSING = frozenset(
    {"", "*", "-", "--", "\u2013", "\u2014", ".", "?"}
    | {"na", "n/a", "n.a.", "#n/a", "<na>", "nan", "nat", "null", "none", "missing"}
)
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

    def marks(self) -> set[str]:
        """The decimal marks that some cell proves."""
        kinds = self.kinds & (0xFF ^ SUFFIX)
        return {mark for mark, bit in BITS.items() if (kinds == bit).any()}

    def first(self, bits: int) -> int | None:
        found = (self.kinds & bits) != 0
        return int(found.argmax()) if found.any() else None


def scan(column: Column, suffix: str | None = None) -> Scan:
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
