"""Fitting many data sets at once."""

from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._data._columns import map_columns, plain_columns
from wearout._core._data._groups import Groups
from wearout._core._data._keys import key_columns, keys_of
from wearout._core._data._lifetimes import Lifetimes, refuse_arrivals, with_row_order
from wearout._core._errors import DataError
from wearout._core._parallel import run_chunks
from wearout._core._types import Floats, Workers
from wearout.life._families._model import Model, chosen_wrappers, get_line, get_model
from wearout.life._inference._estimator import Estimator
from wearout.life._likelihood._status import CODES, error_for
from wearout.life._models._data_sets import DataSets
from wearout.life._models._fit import ON_ARRIVAL
from wearout.life._models._fits import Codes, Fits
from wearout.life._models._pooled import pool_sets
from wearout.life._rank_regression._rows import check_for_line


def _fit_chunk(model: Model, sets: DataSets) -> tuple[Floats, Codes]:
    _, columns, weights, starts, _ = sets
    estimator = Estimator(model.specification, model.recipe)
    return estimator.fit_each(columns, weights, starts)


def fit_sets(model: Model, sets: DataSets, workers: Workers = None, progress: bool = False) -> Fits:
    bounds = sets.chunk_bounds(model.cost)
    table, codes = np.empty((model.width, bounds[-1])), np.empty(bounds[-1], np.int8)

    def arguments(i: int) -> tuple[Model, DataSets]:
        return model, sets.part(bounds[i], bounds[i + 1])

    def keep(i: int, part: tuple[Floats, Codes]) -> None:
        table[:, bounds[i] : bounds[i + 1]], codes[bounds[i] : bounds[i + 1]] = part

    run_chunks(_fit_chunk, arguments, keep, len(bounds) - 1, workers=workers, progress=progress)
    return Fits(model, table, codes, sets, None if isinstance(workers, Executor) else workers)


def _end_to_end(data: Lifetimes, by: Any, weights: Floats | None) -> DataSets:
    if (by is None) != (len(data.shape) == 2):
        raise DataError(
            "give either a 2-D batch with a data set in each row, or 1-D data with by= labels"
        )
    if by is None:
        starts = np.arange(len(data) + 1) * data.shape[1]
        weights = None if weights is None else weights.ravel()
        return DataSets(None, map_columns(np.ravel, data._columns), weights, starts)
    keys = None
    if key_columns("by", by) is not None:
        keys, by = keys_of("by", by, len(data))
    groups = Groups("by", by, len(data))
    weights = None if weights is None else groups.sort_column(weights)
    labels, names = (groups.labels, ()) if keys is None else (keys.labels, keys.names)
    names = names if len(names) > 1 else ()
    return DataSets(labels, groups.sort(data._columns), weights, groups.starts, names)


def _unchecked(data: Lifetimes | ArrayLike) -> Lifetimes | None:
    """A bare batch of failure times, as it is. The fits' first pass finds any that is no age,
    which spares a pass over memory."""
    if type(data) is not np.ndarray or data.ndim != 2 or data.dtype != float or not data.size:
        return None
    if not (data.flags.c_contiguous and data.flags.aligned):
        return None
    return Lifetimes._of(plain_columns(data.view(), np.ones(data.shape, bool)))


def fit_many(
    data: Lifetimes | ArrayLike,
    dist: str = "weibull",
    *,
    by: Any = None,
    pool: bool | str = False,
    method: str = "mle",
    fixed: Mapping[str, float] | None = None,
    threshold: bool = False,
    defective: bool = False,
    dead_on_arrival: bool = False,
    mixture: bool = False,
    positions: str | None = None,
    regress: str | None = None,
    weights: ArrayLike | None = None,
    covariance: str | None = None,
    workers: Workers = None,
    progress: bool = False,
) -> Fits:
    """Fit a life distribution to each of many data sets.

    Parameters
    ----------
    data : Lifetimes or array_like
        A 2-D batch with one data set in each row, or 1-D data to split with `by`.
    dist, method, fixed, threshold, defective, dead_on_arrival
        As in `fit`.
    positions, regress, weights, covariance
        As in `fit`, for a line.
    mixture : bool
        Fit two subpopulations, as `fit_mixture` does.
    by : array_like, optional
        A label for each row, in any order: numbers, text or dates. For several keys, a data frame,
        a dict or a list of such columns.
    pool : bool or str
        Let each data set borrow from the others, as much as its own rows warrant, so that all have
        an estimate. The name of the first of several keys pools within that key.
    workers : int or concurrent.futures.Executor, optional
        By default, a thread for each CPU that the process may use, capped by
        ``OMP_NUM_THREADS``. Results do not depend on it. A number is kept for the intervals.
    progress : bool
        Show a progress bar.

    Returns
    -------
    Fits
        A data set with no estimate gets its `status` and NaN, and leaves the others alone.

    Examples
    --------
    >>> import wearout as wo
    >>> data = wo.Lifetimes([12, 30, 41, 25, 50], failed=[1, 1, 1, 0, 0])
    >>> fits = wo.life.fit_many(data, by=["a", "a", "a", "b", "b"])
    >>> fits.status.tolist()
    ['ok', 'no_failures']
    >>> fits.quantile(0.1).round(1).tolist()
    [13.1, nan]
    """
    line = get_line(method, positions, regress, covariance, weights is not None)
    is_pooled = not isinstance(pool, bool | np.bool_) or bool(pool)
    bare = None if is_pooled else _unchecked(data)
    batch = bare or with_row_order(data, by=by, weights=weights)
    wrappers = chosen_wrappers(
        threshold=threshold, mixture=mixture, defective=defective, dead_on_arrival=dead_on_arrival
    )
    model = get_model(dist, fixed, batch._unit, wrappers).by(line)
    sets = _end_to_end(batch, by, check_for_line(batch, weights, by) if line else None)
    if is_pooled:
        if not dead_on_arrival:
            refuse_arrivals(batch, ON_ARRIVAL)
        return pool_sets(model, sets, pool, workers)
    fits = fit_sets(model, sets, workers, progress)
    if CODES["invalid"] in fits._codes:
        batch = with_row_order(data, by=by)  # Names the first bad row of a bare batch.
        if not dead_on_arrival:
            refuse_arrivals(batch, ON_ARRIVAL)
        raise error_for(CODES["invalid"])
    return fits
