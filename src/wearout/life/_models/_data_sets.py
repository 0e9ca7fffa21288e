"""The estimates of a batch, and the limits that need its rows."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearout._core._data._runs import rows_of_runs
from wearout._core._data._sets import Codes, DataSets
from wearout._core._parallel import run_chunks
from wearout._core._types import Floats, Indices, Values, Workers
from wearout.life._families._distribution import against
from wearout.life._families._model import Model
from wearout.life._families._registry import Function
from wearout.life._inference._batch_kernel import limits_of_each, regress_each
from wearout.life._inference._estimator import Estimator
from wearout.life._likelihood._status import CODES, error_for


class Regression(NamedTuple):
    """The stress and the design of a `Likelihood`. The stress has a row for each row of a batch, or
    those of one data set, which all share."""

    stress: Floats
    design: list[tuple[int, int, float]]
    sandwich: bool

    def part(self, starts: Indices, first: int, stop: int) -> "Regression":
        shared = len(self.stress) < starts[-1]
        return self if shared else self._replace(stress=self.stress[starts[first] : starts[stop]])


def _fit_chunk(model: Model, sets: DataSets, regression: Regression | None) -> tuple[Floats, Codes]:
    if regression:
        given = regression[:2], regression.sandwich, model.single
        return regress_each(model.specification, sets.columns, sets.starts, *given)
    estimator = Estimator(model.specification, model.recipe, single=model.single)
    return estimator.fit_each(sets.columns, sets.weights, sets.starts)


def records_of(
    model: Model,
    sets: DataSets,
    workers: Workers,
    progress: bool = False,
    regression: Regression | None = None,
) -> tuple[Floats, Codes]:
    """A table with each data set's record in a column, and their statuses."""
    size = len(regression.design) if regression else 0
    bounds = sets.chunk_bounds(model.cost * max(size, 1))
    table, codes = (
        np.empty((size * (size + 1) + 3 if size else model.width, bounds[-1])),
        np.empty(bounds[-1], np.int8),
    )

    def arguments(i: int) -> tuple[Any, ...]:
        own = bounds[i : i + 2]
        return model, sets.part(*own), regression and regression.part(sets.starts, *own)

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
        regression: Regression | None = None,
        condition: Floats | None = None,
    ) -> None:
        self._regression, self._condition = regression, condition
        self._model, self._sets, self._records, self._workers = model, sets, records, workers
        self.adjusted, self.lost = adjusted, against(np.zeros(records.shape[1]), ndim)

    def take(self, places: Indices, ndim: int) -> "Profiles":
        regression, starts = self._regression, self._sets.starts
        if regression and len(regression.stress) == starts[-1]:
            rows = rows_of_runs(places, starts)[0]
            regression = regression._replace(stress=regression.stress[rows])
        some = self._sets.take(places), self._records[:, places], self.adjusted, ndim
        return Profiles(self._model, *some, self._workers, regression, self._condition)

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
        cost = max(model.cost, 8 if self._regression else 1)
        bounds = self._sets.chunk_bounds(cost * (2 + 2 * given.shape[2]))

        def arguments(i: int) -> tuple[Any, ...]:
            own, sets = slice(*bounds[i : i + 2]), self._sets.part(*bounds[i : i + 2])
            data = model.specification, sets.columns, sets.starts, self._records[:, own]
            whole = self._regression
            regression = whole.part(self._sets.starts, own.start, own.stop)[:2] if whole else ()
            asked = int(function), place, given[:, own], self.adjusted
            return *data, *asked, regression, self._condition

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
            part = whole.take(sets[own], 1)
            out[asked] = (part.limits(function, table[0], table[1], place, table[2]))[filled]
            self.lost[np.isin(self._places, sets[own][np.isnan(part.lost[:, 0])])] = np.nan
        return out.reshape(owner.shape)
