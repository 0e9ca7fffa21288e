"""From bytes to a grid of cells."""

import codecs
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from wearout._core._errors import DataError
from wearout._core._result import clipped
from wearout.io._cells import _text_kernel
from wearout.io._files import _limits

Offsets = NDArray[np.uint32]

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = {
    b"\x1f\x8b": "compressed with gzip, and must be unpacked",
    b"%PDF-": "a PDF document",
    b"ARROW1\0": "an Arrow (Feather) file",
    b"SQLite format 3\0": "an SQLite database",
    b"\x89PNG": "a picture",
}


def flag(option: str) -> str:
    """An option as the command line and Python spell it."""
    return f"--{option.replace('_', '-')} ({option}= in Python)"


def settle(option: str, value: object) -> str:
    """An option with the value to give it, as the command line and Python spell it."""
    return f"--{option.replace('_', '-')} {clipped(repr(value))} ({option}= in Python)"


def give(option: str) -> str:
    return f"give {flag(option)}"


def shown(cell: str) -> str:
    return repr(cell[:40]) if cell else "empty"


def to_utf8(data: bytes, name: str, encoding: str | None, notes: list[str]) -> bytes:
    if not isinstance(encoding, str | None):
        raise DataError(f"encoding is {encoding!r}: use a name such as 'cp1252'")
    for start, kind in _NOT_TEXT.items():
        if data.startswith(start):
            raise DataError(f"{name} is {kind}: give CSV, a workbook or Parquet")
    encoding = encoding or _marked_encoding(data)
    if encoding is None and not data.isascii():
        try:
            data.decode()
        except UnicodeDecodeError:
            encoding = "cp1252"
            notes.append(f"The text was read as Windows-1252; if it is not, {give('encoding')}.")
    if encoding is not None:
        try:
            data = data.decode(encoding).encode()
        except LookupError:
            raise DataError(f"encoding is {encoding!r}: use a name such as 'cp1252'") from None
        except UnicodeError as error:
            line = 1 + data.count(b"\n", 0, getattr(error, "start", 0))
            raise DataError(
                f"{name}, line {line}: not {encoding} text: {give('encoding')}"
            ) from None
    if (zero := data.find(b"\0")) >= 0:
        line = 1 + data.count(b"\n", 0, zero)
        raise DataError(
            f"{name}, line {line}: not text: save it as CSV or xlsx, or {give('encoding')}"
        )
    # DOS programs end a file with Ctrl-Z.
    return data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


@dataclass(frozen=True)
class Column:
    cells: NDArray[np.uint8]
    start: Offsets
    stop: Offsets

    def text(self, rows: slice | NDArray[np.intp] = slice(None)) -> list[str]:
        return _text_kernel.strings(self.cells, self.start[rows], self.stop[rows])

    def cell(self, row: int) -> str:
        return self.text(slice(row, row + 1))[0]


class Typed(NamedTuple):
    """A column's values as its file stores them, with NaN for the cells that are not of the kind.

    Dates and durations are in days. In a `pure` column, those other cells are all empty.
    """

    values: NDArray[np.float64]
    pure: bool
    kind: str = "numbers"


class Rows(Protocol):
    """The rows of data in any kind of file."""

    @property
    def from_1904(self) -> bool: ...
    def __len__(self) -> int: ...
    def place(self, row: int) -> str: ...
    def column(self, index: int) -> Column: ...
    def typed(self, index: int) -> Typed | None: ...
    def fault(self, index: int, counted: bool = False) -> tuple[int, str] | None:
        """The first row whose cell has no value that can be read, or none that can be `counted`."""

    def repeated_row(self, indices: list[int]) -> int | None:
        """The first row whose cells in all these columns are merged with the ones above."""


@dataclass(frozen=True)
class Grid:
    """The rows that are not blank. Cell k starts at `edges[k]`, and row r at cell `first[r]`."""

    cells: NDArray[np.uint8]
    edges: Offsets
    first: Offsets
    lines: Offsets
    from_1904: bool = field(default=False, kw_only=True)

    def __len__(self) -> int:
        return len(self.lines)

    def place(self, row: int) -> str:
        return f"line {self.lines[row]}"

    def typed(self, index: int) -> Typed | None:
        return None

    def fault(self, index: int, counted: bool = False) -> tuple[int, str] | None:
        return None

    def repeated_row(self, indices: list[int]) -> int | None:
        return None

    def row(self, row: int) -> list[str]:
        edges = self.edges[self.first[row] : self.first[row + 1] + 1]
        return _text_kernel.strings(self.cells, edges[:-1], edges[1:] - 1)

    def head(self, count: int) -> list[list[str]]:
        return [self.row(row) for row in range(min(count, len(self)))]

    def below(self, row: int) -> Self:
        return replace(self, first=self.first[row:], lines=self.lines[row:])

    def column(self, index: int) -> Column:
        """A row that stops short of the column has a blank there."""
        wanted = self.first[:-1] + np.uint32(index)
        cell = np.minimum(wanted, self.first[1:] - 1)
        stop = self.edges[1:][cell] - 1
        return Column(self.cells, np.where(cell == wanted, self.edges[cell], stop), stop)


def split(text: bytes, delimiter: str, name: str) -> Grid:
    """`delimiter` is a character, two spaces for gaps of at least that, or "" for one column."""
    if not text.endswith(b"\n"):
        text += b"\n"
    mark = delimiter[:1].encode() or b"\0"
    most = text.count(b"\n") + (text.count(b"\r") if b"\r" in text else 0) + 1
    cells = np.empty(len(text), np.uint8)
    edges = np.empty(most + text.count(mark), np.uint32)
    first, lines = np.empty((2, most), np.uint32)
    limits = _limits.LINE_BYTES, _limits.COLUMNS
    status, line, rows, size = _text_kernel.split(
        text, mark[0], delimiter.count(" "), *limits, cells, edges, first, lines
    )
    if status == _text_kernel.TOO_LONG and text.splitlines()[line - 1].count(b'"') % 2:
        status = _text_kernel.OPEN_QUOTE
    if status == _text_kernel.OPEN_QUOTE:
        raise DataError(
            f"{name}, line {line}: a quotation mark is never closed: close or remove it"
        )
    if status == _text_kernel.TOO_LONG:
        raise _limits.long_line(name, line)
    return Grid(cells[:size], edges[: first[rows] + 1], first[: rows + 1], lines[:rows])
