"""Fitting many data sets at once."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout._core._checks import as_position, read_only
from wearout._core._door._frames import for_frames
from wearout._core._errors import DataError, WearoutError
from wearout._core._groups import Groups
from wearout._core._lifetimes import (
    Columns,
    Lifetimes,
    map_columns,
    plain_columns,
    refuse_arrivals,
    with_row_order,
)
from wearout._core._parallel import run_chunks
from wearout._core._result import Summary, Table, counted
from wearout._core._types import Flags, Floats, Indices, Workers
from wearout.life._families._model import METHODS, Model, chosen_wrappers, get_line, get_model
from wearout.life._inference._cautions import FEWEST_FAILURES, spread_name
from wearout.life._inference._estimated import Estimated
from wearout.life._inference._estimator import Estimator
from wearout.life._likelihood._status import CODES, STATUSES, error_for
from wearout.life._models._fit import ON_ARRIVAL, fit_model
from wearout.life._models._fitted import Fit
from wearout.life._rank_regression._rows import check_for_line

# About a millisecond of the fastest fits, which is long beside the runner's own cost.
_CHUNK_ROWS = 1 << 18
_CHUNK_SETS = 1 << 12

Codes = NDArray[np.int8]


class _DataSets(NamedTuple):
    """Data sets that lie end to end: the i-th has the rows starts[i]:starts[i + 1]."""

    labels: NDArray[Any] | None
    columns: Columns
    weights: Floats | None
    starts: Indices

    def part(self, first: int, stop: int, *, copy: bool = False) -> "_DataSets":
        starts = self.starts[first : stop + 1]

        def cut(column: NDArray[Any]) -> NDArray[Any]:
            # Arrays that crossed a network may be unaligned.
            rows = column[starts[0] : starts[-1]]
            return rows.copy() if copy or not rows.flags.aligned else rows

        weights = None if self.weights is None else cut(self.weights)
        return _DataSets(None, map_columns(cut, self.columns), weights, starts - starts[0])


class Fits(Estimated[Floats]):
    """Many fits, from `life.fit_many`.

    The numbers and curves of `Fit` are arrays here, with the data set as the first axis
    and NaN where there is no estimate. ``fits[i]`` is the `Fit` of the i-th data set, or raises
    the error that says why there is none.
    """

    __slots__ = ("_codes", "_sets")

    def __init__(self, model: Model, numbers: Floats, codes: Codes, sets: _DataSets) -> None:
        self._model = model
        self._numbers = read_only(numbers)
        self._codes = codes
        self._sets = sets

    def __reduce__(self) -> tuple[Any, ...]:
        return Fits, (self._model, self._numbers, self._codes, self._sets)

    def _why_no_profile(self) -> str:
        return "a batch has 'wald' intervals; take others from fits[i]"

    @property
    def groups(self) -> NDArray[Any]:
        """The labels of `by` in sorted order, or the row numbers of a 2-D batch."""
        return read_only(np.arange(len(self)) if self._sets.labels is None else self._sets.labels)

    @property
    def ok(self) -> Flags:
        """Whether each data set has an estimate."""
        return np.equal(self._codes, 0)

    @property
    def status(self) -> NDArray[np.str_]:
        """``"ok"``, or a word for why there is no estimate, such as ``"no_failures"``."""
        return np.array([status.name for status in STATUSES])[self._codes]

    @property
    def cautions(self) -> list[str]:
        few = int(np.count_nonzero(self.ok & (self.n_failures < FEWEST_FAILURES)))
        if not few or (name := spread_name(self._model)) is None:
            return []
        return [f"In {counted(few, 'data set')}, the {name} rests on one failure or two."]

    def __len__(self) -> int:
        return len(self._codes)

    def __iter__(self) -> Iterator[Fit]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, index: SupportsIndex) -> Fit:
        i = as_position(index, len(self))
        own = self._sets.part(i, i + 1, copy=True)
        try:
            fit = fit_model(self._model, Lifetimes._of(own.columns, self._unit), own.weights)
        except WearoutError as error:
            raise type(error)(f"group {self.groups[i]}: {error}") from None
        # The batch shares the caller's arrays, which may have been refilled since.
        if fit.is_bound:
            return fit
        own_numbers, size = self._numbers[:, i], len(self._model.dist.names)
        fields = [*range(size), *range(size * (size + 1), len(own_numbers))]
        if not np.allclose(np.take(fit._numbers, fields), own_numbers[fields], 1e-6, 1e-12):
            raise error_for(CODES["invalid"])
        return type(fit)(self._model, tuple(own_numbers.tolist()), fit.data, own.weights)

    def to_columns(self) -> Table:
        """A row for each data set: its counts, status, parameters and standard errors."""
        return {
            "group": for_frames(self.groups),
            "n_units": self.n_units,
            "n_failures": self.n_failures,
            "status": self.status,
            **self.params,
            **{f"{name}_std_error": error for name, error in self.std_errors.items()},
            "loglik": self.loglik,
            **({"correlation": self.correlation} if self._model.line else {}),
        }

    def _contents(self) -> Mapping[str, Any]:
        return {**super()._contents(), "groups": self.groups, "status": self.status, "ok": self.ok}

    def _summary(self) -> Summary:
        tally = np.bincount(self._codes)
        return Summary(
            f"{self._model.dist.heading} fits by {METHODS[self.method]}: "
            f"{counted(len(self), 'data set')}, {tally[0]:,} with an estimate",
            self.to_columns(),
            [
                f"{status.name} ({number:,}): {status.reason}."
                for status, number in zip(STATUSES[1:], tally[1:], strict=False)
                if number
            ],
        )


def _fit_chunk(model: Model, sets: _DataSets) -> tuple[Floats, Codes]:
    _, columns, weights, starts = sets
    estimator = Estimator(model.specification, model.recipe)
    return estimator.fit_each(columns, weights, starts)


def _chunk_bounds(starts: Indices, cost: int) -> list[int]:
    bounds, sets = [0], len(starts) - 1
    while (first := bounds[-1]) < sets:
        enough_rows = int(starts.searchsorted(starts[first] + _CHUNK_ROWS // cost))
        bounds.append(min(enough_rows, first + _CHUNK_SETS, sets))
    return bounds


def fit_sets(
    model: Model, sets: _DataSets, workers: Workers = None, progress: bool = False
) -> Fits:
    bounds = _chunk_bounds(sets.starts, model.cost)
    table, codes = np.empty((model.width, bounds[-1])), np.empty(bounds[-1], np.int8)

    def arguments(i: int) -> tuple[Model, _DataSets]:
        return model, sets.part(bounds[i], bounds[i + 1])

    def keep(i: int, part: tuple[Floats, Codes]) -> None:
        table[:, bounds[i] : bounds[i + 1]], codes[bounds[i] : bounds[i + 1]] = part

    run_chunks(_fit_chunk, arguments, keep, len(bounds) - 1, workers=workers, progress=progress)
    return Fits(model, table, codes, sets)


def _end_to_end(data: Lifetimes, by: ArrayLike | None, weights: Floats | None) -> _DataSets:
    if (by is None) != (len(data.shape) == 2):
        raise DataError(
            "give either a 2-D batch with a data set in each row, or 1-D data with by= labels"
        )
    if by is None:
        starts = np.arange(len(data) + 1) * data.shape[1]
        weights = None if weights is None else weights.ravel()
        return _DataSets(None, map_columns(np.ravel, data._columns), weights, starts)
    groups = Groups("by", by, len(data))
    weights = None if weights is None else groups.sort_column(weights)
    return _DataSets(groups.labels, groups.sort(data._columns), weights, groups.starts)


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
    by: ArrayLike | None = None,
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
        A label for each row, in any order: numbers, text or dates.
    workers : int or concurrent.futures.Executor, optional
        By default, a thread for each CPU that the process may use, capped by
        ``OMP_NUM_THREADS``. Results do not depend on it.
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
    bare = _unchecked(data)
    batch = bare or with_row_order(data, by=by, weights=weights)
    wrappers = chosen_wrappers(
        threshold=threshold, mixture=mixture, defective=defective, dead_on_arrival=dead_on_arrival
    )
    model = get_model(dist, fixed, batch._unit, wrappers).by(line)
    sets = _end_to_end(batch, by, check_for_line(batch, weights, by) if line else None)
    fits = fit_sets(model, sets, workers, progress)
    if CODES["invalid"] in fits._codes:
        batch = with_row_order(data, by=by)  # Names the first bad row of a bare batch.
        if not dead_on_arrival:
            refuse_arrivals(batch, ON_ARRIVAL)
        raise error_for(CODES["invalid"])
    return fits
