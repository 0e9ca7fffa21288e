"""What the cells of a column look like, whatever its heading."""

import re
from functools import cached_property

import numpy as np

from wearout._core._door import _dates
from wearout._core._door._codes import plain_code
from wearout._core._door._headings import says
from wearout._core._errors import DataError
from wearout._core._types import Floats
from wearout.io._cells import _durations, _numbers
from wearout.io._cells._table import Table

# Text is judged by this many cells, spread over the column, so that notes cost little time.
_SAMPLE = 5000


class Content:
    """Nothing here raises or leaves a note, since the column may never be read."""

    def __init__(self, table: Table, heading: str) -> None:
        self._table, self._heading = table, heading
        self._grid, self._place = table._grid, table._places[heading]

    @cached_property
    def cells(self) -> list[str]:
        """The distinct cells that are not missing."""
        size = len(self._table)
        rows = np.linspace(0, size - 1, min(size, _SAMPLE)).astype(np.intp)
        cells = dict.fromkeys(self._grid.column(self._place).text(rows))
        return [cell for cell in cells if not _numbers.is_missing(cell) or cell.lower() == "none"]

    @cached_property
    def codes(self) -> set[str]:
        return set(map(plain_code, self.cells))

    @cached_property
    def values(self) -> Floats | None:
        """With NaN for blanks. None if any cell is text, or if all are blank."""
        found = _numbers.scan(self._grid, self._place, "+")
        if found.first(_numbers.OTHER) is not None:
            if not (self.cells and _durations.parse(self.cells[0].rstrip("+ "), "")):
                return None
        elif np.isnan(found.values).all():
            return None
        elif found.first(_numbers.EITHER) is None:
            return found.values
        notes = list(self._table._notes)
        try:
            return self._table._ages(self._heading, np.nan)[0]
        except DataError:
            return found.values if found.first(_numbers.OTHER) is None else None
        finally:
            self._table._notes[:] = notes

    @cached_property
    def has_error(self) -> bool:
        """Whether a formula in it has failed, or has no value."""
        errors = (re.fullmatch(r"#[A-Z/0]+[!?]", cell) for cell in self.cells)
        return any(errors) or self._grid.fault(self._place) is not None

    @property
    def is_damaged(self) -> bool:
        """Whether it is meant to hold numbers, and some cell does not."""
        if self.values is not None or not self.cells:
            return False
        return self.has_error or 2 * sum(map(_numbers.is_number, self.cells)) > len(self.cells)

    @cached_property
    def filled(self) -> Floats:
        return np.empty(0) if self.values is None else self.values[~np.isnan(self.values)]

    @property
    def is_whole(self) -> bool:
        """Whether it could count something."""
        x = self.filled
        return bool(len(x) and ((x >= 0) & (x == np.floor(x)) & (x < np.inf)).all())

    @property
    def is_row_number(self) -> bool:
        """Whether it goes up or down by one, for longer than counts or ages would by chance."""
        steps = np.diff(self.filled if self.is_whole else [0])
        return len(steps) > 2 and abs(steps[0]) == 1 and (steps == steps[0]).all()

    @property
    def is_row_number_with_gaps(self) -> bool:
        """As when some rows of a numbered list have been deleted."""
        steps = np.diff(self.filled if self.is_whole else [0])
        rising = len(steps) > 2 and steps.min() == np.median(steps) == 1
        return bool(rising and steps.max() <= 3 and not self.is_row_number)

    @property
    def is_serial(self) -> bool:
        """Whether it numbers the rows, in any order, or has long numbers that all differ."""
        x = self.filled
        if not self.is_whole or len(x) < 3 or len(np.unique(x)) < len(x):
            return False
        return bool((len(x) > 3 and np.ptp(x) == len(x) - 1) or x.min() >= max(100, x.max() / 2))

    @property
    def is_binary(self) -> bool:
        pairs = "0 1", "n y", "no yes", "false true", "f t", "nein ja", "non oui"
        return any(self.codes == set(pair.split()) for pair in pairs)

    @cached_property
    def is_dates(self) -> bool:
        """A spreadsheet's day numbers count only under a heading that speaks of a date."""
        cells = self.cells[:100]
        numbered = says(self._heading, ("date", "dates", "datum", "installed", "commissioned"))
        dated = [c for c in cells if _dates.readings(c) and (numbered or not _numbers.is_number(c))]
        return 2 * len(dated) > len(cells)
