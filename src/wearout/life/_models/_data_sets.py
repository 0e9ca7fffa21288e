"""The rows of a batch, and the limits that need them."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearout._core._data._lifetimes import Columns, map_columns
from wearout._core._parallel import run_chunks
from wearout._core._types import Floats, Indices, Values, Workers
from wearout.life._families._distribution import against
from wearout.life._families._model import Model
from wearout.life._families._registry import Function
from wearout.life._inference._batch_kernel import limits_of_each
from wearout.life._likelihood._status import CODES, error_for

# About a millisecond of the fastest fits, which is long beside the runner's own cost.
_CHUNK_ROWS = 1 << 18
_CHUNK_SETS = 1 << 12


class DataSets(NamedTuple):
    """Data sets that lie end to end: the i-th has the rows starts[i]:starts[i + 1]."""

    labels: NDArray[Any] | None
    columns: Columns
    weights: Floats | None
    starts: Indices

    def part(self, first: int, stop: int, *, copy: bool = False) -> "DataSets":
        starts = self.starts[first : stop + 1]

        def cut(column: NDArray[Any]) -> NDArray[Any]:
            # Arrays that crossed a network may be unaligned.
            rows = column[starts[0] : starts[-1]]
            return rows.copy() if copy or not rows.flags.aligned else rows

        weights = None if self.weights is None else cut(self.weights)
        return DataSets(None, map_columns(cut, self.columns), weights, starts - starts[0])

    def chunk_bounds(self, cost: int) -> list[int]:
        """Where to cut them, for work of so many fits each."""
        bounds, sets = [0], len(self.starts) - 1
        while (first := bounds[-1]) < sets:
            enough = int(self.starts.searchsorted(self.starts[first] + 1 + _CHUNK_ROWS // cost))
            bounds.append(min(enough, first + _CHUNK_SETS, sets))
        return bounds


class Profiles:
    """The profile of each data set, for arguments of `ndim` axes. This is a `Profiled`."""

    def __init__(
        self,
        model: Model,
        sets: DataSets,
        records: Floats,
        adjusted: bool,
        ndim: int,
        workers: Workers,
    ) -> None:
        self._model, self._sets, self._records, self._workers = model, sets, records, workers
        self.adjusted, self.lost = adjusted, against(np.zeros(records.shape[1]), ndim)

    def limits(
        self,
        function: Function,
        argument: Values,
        score: Values,
        place: int = 0,
        age: Values = math.nan,
    ) -> Floats:
        *each, shaped = np.broadcast_arrays(argument, age, score, self.lost)
        given = np.array(each, float).reshape(3, len(shaped), -1)
        model, out, lost = self._model, np.empty(given.shape[1:]), self.lost.reshape(-1)
        bounds = self._sets.chunk_bounds(model.cost * (2 + 2 * given.shape[2]))

        def arguments(i: int) -> tuple[Any, ...]:
            own, sets = slice(*bounds[i : i + 2]), self._sets.part(*bounds[i : i + 2])
            data = model.specification, sets.columns, sets.starts, self._records[:, own]
            return *data, int(function), place, given[:, own], self.adjusted

        def keep(i: int, part: tuple[Floats, NDArray[np.int8]]) -> None:
            own = slice(*bounds[i : i + 2])
            if CODES["invalid"] in part[1]:
                raise error_for(CODES["invalid"])
            out[own], lost[own] = part[0], np.where(part[1], np.nan, lost[own])

        chunks = len(bounds) - 1
        run_chunks(limits_of_each, arguments, keep, chunks, workers=self._workers, progress=False)
        return out.reshape(shaped.shape)
