"""Fitting many data sets at once."""

from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._data._columns import plain_columns
from wearout._core._data._lifetimes import Lifetimes, refuse_arrivals, with_row_order
from wearout._core._data._sets import DataSets
from wearout._core._types import Workers
from wearout.life._families._model import Model, chosen_wrappers, get_line, get_model
from wearout.life._likelihood._status import CODES, error_for
from wearout.life._models._data_sets import records_of
from wearout.life._models._fit import ON_ARRIVAL
from wearout.life._models._fits import Fits
from wearout.life._models._pooled import pool_sets
from wearout.life._rank_regression._rows import check_for_line


def fit_sets(model: Model, sets: DataSets, workers: Workers = None, progress: bool = False) -> Fits:
    table, codes = records_of(model, sets, workers, progress)
    return Fits(model, table, codes, sets, None if isinstance(workers, Executor) else workers)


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
    precision: str = "double",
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
    precision : {"double", "single"}
        With ``"single"``, an estimate need only be within a thousandth of its standard error. That
        speeds up maximum likelihood for exact and right-censored rows under the seven
        location-scale distributions, most of all on a 2-D batch of float32. Whatever single
        precision cannot fit so well is fitted in double.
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
    model = model.in_precision(precision)
    if is_pooled or line:
        model = model._replace(single=False)
    elif model.single and hasattr(batch, "_narrow"):
        batch = Lifetimes._of(batch._narrow)
    sets = DataSets.of(batch, by, check_for_line(batch, weights, by) if line else None)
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
