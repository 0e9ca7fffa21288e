"""What a workbook says of its sheets that calamine does not pass on.

calamine gives an error cell and a formula with no stored value as blanks, and it holds a sheet as
a full rectangle, however few cells are filled. So each format is surveyed before it is opened.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

Cell = tuple[int, int]  # row and column, from 0

NO_VALUE = "holds a formula with no stored value: open the workbook and save it again"


def error_in(shown: str = "") -> str:
    return f"holds {f'the error {shown[:20]}' if shown else 'an error'}: correct its formula"


def cell_name(cell: Cell) -> str:
    letters, rest = "", cell[1] + 1
    while rest:
        rest, digit = divmod(rest - 1, 26)
        letters = chr(ord("A") + digit) + letters
    return f"{letters}{cell[0] + 1}"


@dataclass
class Sheet:
    filled: int = 0
    height: int = 0
    width: int = 0
    farthest: Cell = (0, 0)
    faults: dict[Cell, str] = field(default_factory=dict)
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)
    hides_rows: bool = False

    def add(self, row: int, column: int, count: int = 1) -> None:
        """Count filled cells, of which this is the last."""
        self.filled += count
        self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)
        if (row + 1) * (column + 1) > (self.farthest[0] + 1) * (self.farthest[1] + 1):
            self.farthest = row, column


class Survey(NamedTuple):
    sheets: list[Sheet]  # in the workbook's order
    from_1904: bool  # whether day numbers count from 1904 and not from 1900
