"""Rows grouped by label."""

from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout._core._data import _groups_kernel
from wearout._core._data._columns import Columns
from wearout._core._data._labels import Coding, refuse_missing
from wearout._core._types import Floats, Indices


class Groups:
    """The distinct labels in order, and where each group starts once the rows are sorted."""

    labels: NDArray[Any]
    starts: Indices

    def __init__(self, name: str, by: ArrayLike, rows: int) -> None:
        self._coding = coding = Coding.of(name, by, rows)
        known = coding.ranks >= 0
        sizes = sum_by(coding.ranks[known], coding.sizes[known], len(coding.labels)).astype(np.intp)
        self.labels, self.starts = coding.labels, np.append(0, sizes.cumsum())
        if self.starts[-1] < rows:
            refuse_missing(name, by, self.index())
        if np.count_nonzero(known) > len(self.labels):  # Some label has two codes.
            ranks = np.arange(len(sizes))
            self._coding = Coding(self.labels, self.index(), 0, ranks, sizes)

    def index(self) -> Indices:
        """The position in `labels` of each row's label."""
        index = self._coding.positions()
        return index.copy() if index is self._coding.codes else index

    def sort(self, columns: Columns) -> Columns:
        """The rows in group order; those of one group keep their order."""
        time, failed, *optional = columns
        flags = np.empty_like(failed)
        time = self.sort_column(time, failed.view(np.uint8), flags.view(np.uint8))
        others = (None if column is None else self.sort_column(column) for column in optional)
        return cast(Columns, (time, flags, *others))

    def sort_column(self, column: Floats, flags: Any = None, flags_out: Any = None) -> Floats:
        """Numbers that are not negative, in group order."""
        _, codes, least, ranks, _ = self._coding
        out = np.empty_like(column)
        _groups_kernel.scatter(column, flags, codes, least, self.starts[ranks], out, flags_out)
        return out


def sum_by(index: Indices, values: Any, size: int = 0) -> Floats:
    """The sum of the values at each index, for at least `size` indices."""
    return np.bincount(index, values, size).astype(float, copy=False)
