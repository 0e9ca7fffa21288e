"""The rows of a batch, and the estimates and limits that need them."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearout._core._data._columns import Columns, map_columns
from wearout._core._data._groups import Groups
from wearout._core._data._keys import Keys, key_columns, keys_of
from wearout._core._data._lifetimes import Lifetimes
from wearout._core._data._runs import cuts, rows_of_runs
from wearout._core._errors import DataError
from wearout._core._parallel import run_chunks
from wearout._core._types import Floats, Indices, Values, Workers
from wearout.life._families._distribution import against
from wearout.life._families._model import Model
from wearout.life._families._registry import Function
from wearout.life._inference._batch_kernel import limits_of_each
from wearout.life._inference._estimator import Estimator
from wearout.life._likelihood._status import CODES, error_for

Codes = NDArray[np.int8]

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

        def cut(column: NDArray[Any]) -> NDArray[Any]:
            # Arrays that crossed a network may be unaligned.
            rows = column[starts[0] : starts[-1]]
            return rows.copy() if copy or not rows.flags.aligned else rows

        weights = None if self.weights is None else cut(self.weights)
        return DataSets(None, map_columns(cut, self.columns), weights, starts - starts[0])

    def chunk_bounds(self, cost: int) -> list[int]:
        """Where to cut them, for work of so many fits each."""
        return cuts(self.starts, _CHUNK_ROWS // cost)


def _fit_chunk(model: Model, sets: DataSets) -> tuple[Floats, Codes]:
    estimator = Estimator(model.specification, model.recipe, single=model.single)
    return estimator.fit_each(sets.columns, sets.weights, sets.starts)


def records_of(
    model: Model, sets: DataSets, workers: Workers, progress: bool = False
) -> tuple[Floats, Codes]:
    """A table with each data set's record in a column, and their statuses."""
    bounds = sets.chunk_bounds(model.cost)
    table, codes = np.empty((model.width, bounds[-1])), np.empty(bounds[-1], np.int8)

    def arguments(i: int) -> tuple[Model, DataSets]:
        return model, sets.part(bounds[i], bounds[i + 1])

    def keep(i: int, part: tuple[Floats, Codes]) -> None:
        table[:, bounds[i] : bounds[i + 1]], codes[bounds[i] : bounds[i + 1]] = part

    run_chunks(_fit_chunk, arguments, keep, len(bounds) - 1, workers=workers, progress=progress)
    return table, codes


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


class PairedProfiles:
    """The profiles of the data sets at some places, which go with the first axis of an argument.
    This is a `Profiled`."""

    def __init__(self, whole: Profiles, places: Indices, ndim: int) -> None:
        self._whole, self._places = whole, places
        self.adjusted, self.lost = whole.adjusted, against(np.zeros(len(places)), ndim)

    def limits(
        self,
        function: Function,
        argument: Values,
        score: Values,
        place: int = 0,
        age: Values = math.nan,
    ) -> Floats:
        *each, owner = np.broadcast_arrays(
            argument, score, age, against(self._places, self.lost.ndim - 1)
        )
        given, out, whole = np.array(each, float).reshape(3, -1), np.empty(owner.size), self._whole
        order = np.argsort(owner, axis=None, kind="stable")
        sets, first, sizes = np.unique(owner.ravel()[order], return_index=True, return_counts=True)
        # Data sets with about as many questions are asked together, in a table padded with NaN.
        widths = 2 ** np.ceil(np.log2(sizes)).astype(np.intp)
        for width in np.unique(widths):
            own = widths == width
            filled = np.arange(width) < sizes[own, None]
            asked = order[(first[own, None] + np.arange(width))[filled]]
            table = np.full((3, *filled.shape), np.nan)
            table[:, filled] = given[:, asked]
            some = whole._sets.take(sets[own]), whole._records[:, sets[own]]
            part = Profiles(whole._model, *some, self.adjusted, 1, whole._workers)
            out[asked] = (part.limits(function, table[0], table[1], place, table[2]))[filled]
            self.lost[np.isin(self._places, sets[own][np.isnan(part.lost[:, 0])])] = np.nan
        return out.reshape(owner.shape)
