"""The rows of a batch."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearout._core._data._columns import Columns, map_columns
from wearout._core._data._groups import Groups
from wearout._core._data._keys import Keys, key_columns, keys_of
from wearout._core._data._lifetimes import Lifetimes
from wearout._core._data._runs import cuts, rows_of_runs
from wearout._core._errors import DataError
from wearout._core._types import Floats, Indices

Codes = NDArray[np.int8]  # of each data set's status

# About a millisecond of the fastest fits, which is long beside the runner's own cost.
_CHUNK_ROWS = 1 << 18


class DataSets(NamedTuple):
    """Data sets that lie end to end: the i-th has the rows starts[i]:starts[i + 1]."""

    labels: NDArray[Any] | None
    columns: Columns
    weights: Floats | None
    starts: Indices
    names: tuple[str, ...] = ()  # of the keys, if there are several

    @classmethod
    def of(cls, data: Lifetimes, by: Any, weights: Floats | None = None) -> "DataSets":
        """Those of a 2-D batch, or of rows with labels. `weights` is any further column."""
        if (by is None) != (len(data.shape) == 2):
            raise DataError(
                "give either a 2-D batch with a data set in each row, or 1-D data with by= labels"
            )
        if by is None:
            starts = np.arange(len(data) + 1) * data.shape[1]
            weights = None if weights is None else weights.ravel()
            return cls(None, map_columns(np.ravel, data._columns), weights, starts)
        keys = None
        if key_columns("by", by) is not None:
            keys, by = keys_of("by", by, len(data))
        groups = Groups("by", by, len(data))
        weights = None if weights is None else groups.sort_column(weights)
        labels, names = (groups.labels, ()) if keys is None else (keys.labels, keys.names)
        names = names if len(names) > 1 else ()
        return cls(labels, groups.sort(data._columns), weights, groups.starts, names)

    @property
    def keys(self) -> Keys:
        labels = np.arange(len(self.starts) - 1) if self.labels is None else self.labels
        return Keys.from_labels(self.names, labels)

    def take(self, places: Indices) -> "DataSets":
        rows, starts = rows_of_runs(places, self.starts)
        columns = map_columns(lambda column: column[rows], self.columns)
        weights = None if self.weights is None else self.weights[rows]
        labels = places if self.labels is None else self.labels[places]
        return DataSets(labels, columns, weights, starts, self.names)

    def part(self, first: int, stop: int, *, copy: bool = False) -> "DataSets":
        starts = self.starts[first : stop + 1]
        span = slice(int(starts[0]), int(starts[-1]))

        def cut(column: "NDArray[Any]") -> "NDArray[Any]":  # Unquoted, each call would build them.
            # Arrays that crossed a network may be unaligned.
            rows = column[span]
            return rows.copy() if copy or not rows.flags.aligned else rows

        weights = None if self.weights is None else cut(self.weights)
        return DataSets(None, map_columns(cut, self.columns), weights, starts - starts[0])

    def chunk_bounds(self, cost: int) -> list[int]:
        """Where to cut them, for work of so many fits each."""
        return cuts(self.starts, _CHUNK_ROWS // cost)
