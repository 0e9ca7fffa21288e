"""Life data of units that fail once."""

import sys
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout._core._checks import (
    as_selection,
    read_only,
    require,
)
from wearout._core._data._columns import (
    COLUMNS,
    Columns,
    as_ages,
    in_intervals,
    map_columns,
    plain_columns,
    right_censored,
    widened,
    with_others,
)
from wearout._core._data._lifetimes_kernel import clean_columns, clean_intervals, narrow_columns
from wearout._core._data._service import dated_rows
from wearout._core._door._frames import check_named_units, paired
from wearout._core._door._units import Unit, named_unit
from wearout._core._errors import DataError
from wearout._core._types import Flags, Floats


class Lifetimes:
    """Ages at which units failed, or at which they were last seen running.

    Parameters
    ----------
    time : array_like
        Ages, in any unit. Durations become days, and a pint or astropy quantity keeps its unit.
        A 2-D array is a batch, with one data set in each row.
    failed : array_like of bool or 0/1, optional
        False where the unit was still running at `time`. By default all failed.
    count : array_like of whole numbers, optional
        How many units each row stands for. A row with count 0 is ignored.
    entry : array_like, optional
        The age at which observation began, where units that failed earlier would never have
        been seen (left truncation). 0 means from new.
    limit : array_like, optional
        The age by which the unit had to fail in order to be seen at all (right truncation), as in
        a list of returns with no count of the units sold. inf means no limit. A unit that was
        last seen running under a limit is known to have failed by it, and becomes that interval.
    weight : array_like, optional
        How much each of the row's units counts in the likelihood, such as the inverse of its
        chance of being sampled. Any number of zero or more. Fits then have the sandwich covariance.

    Notes
    -----
    A failure at age 0 is a unit that was dead on arrival: see `dead_on_arrival` in `life.fit`.

    All but `time` may be single values and, in a batch, one row for all data sets.
    One data set is copied. A batch shares the memory of contiguous arrays, so leave those
    unchanged while it is in use.

    Examples
    --------
    >>> import wearout as wo
    >>> wo.Lifetimes([450, 1150, 2000], failed=[True, True, False], count=[1, 2, 20])
    Lifetimes(23 units, 3 failed)
    """

    __slots__ = ("_columns", "_narrow", "_row_labels", "_unit", "_waits")
    _columns: Columns
    _narrow: Columns  # of a float32 batch alone, whose `_columns` wait until they are asked for
    _row_labels: Any  # the index of the pandas columns that the rows came from, if any
    _unit: Unit | None
    _waits: Floats  # the time until each row starts service; set only if some has yet to

    def __init__(
        self,
        time: ArrayLike,
        *,
        failed: ArrayLike | None = None,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        limit: ArrayLike | None = None,
        weight: ArrayLike | None = None,
    ) -> None:
        self._unit = self._row_labels = None
        columns = clean_columns(time, failed)
        bare = count is entry is limit is weight is None
        if columns is None or not bare:
            if bare and (narrow := narrow_columns(time, failed)):
                self._narrow = narrow
                return
            if columns is None:
                ages, self._unit = as_ages("time", time)
                columns = right_censored(ages, failed)
            others = {"count": count, "entry": entry, "limit": limit, "weight": weight}
            columns = with_others(columns, self._unit, **others)
            self._row_labels = paired(time=time, failed=failed, **others)
            if not (entry is limit is None):
                check_named_units(time=time, entry=entry, limit=limit)
        self._columns = columns

    if not TYPE_CHECKING:  # or every misspelt attribute would pass

        def __getattr__(self, name: str) -> Any:
            if name == "_columns":
                self._columns = widened(self._narrow)
            return object.__getattribute__(self, name)

    @classmethod
    def from_intervals(
        cls,
        lower: ArrayLike,
        upper: ArrayLike,
        *,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        limit: ArrayLike | None = None,
        weight: ArrayLike | None = None,
    ) -> Self:
        """Units known to have failed after `lower` and no later than `upper`.

        Equal ends are an exact failure. `lower` 0 is a unit found failed at its first inspection
        (left-censored), and `upper` inf is one still running at `lower`.

        Examples
        --------
        >>> import wearout as wo
        >>> wo.Lifetimes.from_intervals([0, 1, 2], [1, 2, float("inf")], count=[2, 3, 95])
        Lifetimes(100 units, 5 failed)
        """
        columns, unit = clean_intervals(lower, upper), None
        if columns is None:
            columns, unit = in_intervals(lower, upper)
        others = {"count": count, "entry": entry, "limit": limit, "weight": weight}
        data = cls._of(with_others(columns, unit, **others), unit)
        data._row_labels = paired(lower=lower, upper=upper, **others)
        check_named_units(lower=lower, upper=upper, entry=entry, limit=limit)
        return data

    @classmethod
    def from_dates(
        cls,
        in_service: Any,
        removed: Any,
        *,
        as_of: Any,
        failed: ArrayLike | None = None,
        observed_from: Any = None,
        unit: str = "days",
        count: ArrayLike | None = None,
    ) -> Self:
        """Units known by the dates on which they entered and left service.

        Parameters
        ----------
        in_service, removed : array_like of dates
            `removed` is null for a unit that is still in service. A failure on the day of
            installation has age 0: see `dead_on_arrival` in `life.fit`.
        as_of : date
            The date up to which the records are complete.
        failed : array_like of bool, optional
            False for a unit that was removed for another reason. By default each removal is a
            failure.
        observed_from : date or array_like of dates, optional
            The date on which the records begin. Units that were older enter late.
        unit : {"days", "hours", "weeks", "months", "years", "minutes", "seconds"}
        count : array_like of whole numbers, optional

        Examples
        --------
        >>> import wearout as wo
        >>> wo.Lifetimes.from_dates(
        ...     ["2024-01-01", "2024-03-01"], ["2024-01-31", None], as_of="2024-12-31"
        ... ).time.tolist()
        [30.0, 305.0]
        """
        own = named_unit(unit)
        ages, flags, entry = dated_rows(in_service, removed, as_of, failed, observed_from, own)
        columns = with_others(plain_columns(ages, flags), own, count, entry, None, None)
        data = cls._of(columns, own)
        data._row_labels = paired(
            in_service=in_service, removed=removed, failed=failed, count=count
        )
        return data

    @classmethod
    def _of(cls, columns: Columns, unit: Unit | None = None) -> Self:
        """Wrap columns that are already checked."""
        data = object.__new__(cls)
        data._columns, data._unit, data._row_labels = columns, unit, None
        return data

    def _in(self, unit: Unit | None) -> Self:
        """The same numbers, known to be in this unit."""
        return self._of(self._columns, unit)._after(self._waiting)

    @property
    def _waiting(self) -> Any:
        return getattr(self, "_waits", 0.0)

    def _after(self, waits: Any) -> Self:
        """Note the time until each row of these new data starts service."""
        if np.ndim(waits) and waits.any():
            self._waits = waits
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        # Without the index, so that the other end needs no pandas.
        state = (None, {"_waits": self._waits}) if hasattr(self, "_waits") else None
        return self._of, (self._columns, self._unit), state

    @property
    def time_unit(self) -> str | None:
        """The unit of the ages, such as ``"days"``; None if they were plain numbers."""
        return self._unit.name if self._unit else None

    @property
    def time(self) -> Floats:
        """The age at failure, or the last age at which the unit is known to have worked."""
        return read_only(self._columns[0])

    @property
    def failed(self) -> Flags:
        """Whether the unit is known to have failed."""
        return read_only(self._columns[1])

    @property
    def lower(self) -> Floats:
        """The lower end of each life: the same as `time`."""
        return self.time

    @property
    def upper(self) -> Floats:
        """The upper end of each life: inf for a unit still running."""
        time, failed, upper = self._columns[:3]
        return read_only(np.where(failed, time, np.inf) if upper is None else upper)

    @property
    def count(self) -> Floats:
        """The number of units in each row."""
        return self._filled(3, 1.0)

    @property
    def entry(self) -> Floats:
        """The age at which observation of each row began."""
        return self._filled(4, 0.0)

    @property
    def limit(self) -> Floats:
        """The age by which each row had to fail in order to be seen."""
        return self._filled(5, np.inf)

    @property
    def weight(self) -> Floats:
        """The weight of each of a row's units."""
        return self._filled(6, 1.0)

    def _filled(self, place: int, otherwise: float) -> Floats:
        column: Any = self._columns[place]
        return np.broadcast_to(otherwise if column is None else column, self.shape)

    def _has(self, *names: str) -> bool:
        """Whether any of these columns says something."""
        return any(self._columns[COLUMNS.index(name)] is not None for name in names)

    def _rows(self, rows: Any) -> Self:
        data = self._of(map_columns(lambda column: column[rows], self._columns), self._unit)
        return data._after(self._waits[rows]) if hasattr(self, "_waits") else data

    @property
    def shape(self) -> tuple[int, ...]:
        """(rows,), or (data sets, rows) for a batch."""
        return self._columns[0].shape

    def __len__(self) -> int:
        return len(self._columns[0])

    def __getitem__(self, rows: Any) -> Self:
        """The rows that a slice, a mask or positions choose; of a batch, such data sets."""
        chosen = as_selection(rows, len(self))
        if np.ndim(chosen) == 0 and len(self.shape) == 1:
            chosen = np.atleast_1d(chosen)
        data = self._rows(chosen)
        if not data.count.any():
            raise DataError("the selection has no units: choose at least one")
        if self._row_labels is not None and len(self.shape) == 1:
            paired(data=self, rows=rows if len(self) == np.size(rows) else None)
            data._row_labels = self._row_labels[chosen]
        return data

    __iter__ = None

    def __array__(self, dtype: Any = None, copy: Any = None) -> NDArray[Any]:
        """One object. NumPy would else take it for a sequence of rows, each of them another."""
        array = np.empty((), object)
        array[()] = self
        return array

    def __repr__(self) -> str:
        sets = f"{len(self):,} data sets, " if len(self.shape) == 2 else ""
        units, failures = self.count.sum(), self.count.sum(where=self.failed)
        unit = f", in {self.time_unit}" if self._unit else ""
        return f"Lifetimes({sets}{units:,.0f} units, {failures:,.0f} failed{unit})"

    def to_columns(self) -> dict[str, NDArray[Any]]:
        """The rows as a table; a batch gains a `data_set` column."""
        names = ["lower", "upper"] if self._has("upper") else ["time", "failed"]
        names += filter(self._has, COLUMNS[3:])
        table = {name: getattr(self, name).flatten() for name in names}
        if len(self.shape) == 2:
            table = {"data_set": np.arange(len(self)).repeat(self.shape[1]), **table}
        return table


def refuse_columns(data: Lifetimes, method: str, remedy: str) -> None:
    """For a method that takes neither right truncation nor weights."""
    for name in filter(data._has, ("limit", "weight")):
        raise DataError(f"the data have a {name}, which {method} does not take: {remedy}")


def refuse_arrivals(data: Lifetimes, remedy: str) -> None:
    """For a method that takes no failures at age zero."""
    require(data.upper != 0, "time", data.time, f"a failure needs an age above zero; {remedy}")


def as_lifetimes(data: Lifetimes | ArrayLike, log_axis: bool = True) -> Lifetimes:
    """Accept `Lifetimes`, SciPy's `CensoredData`, or failure times.

    `log_axis` is false for a distribution that reaches below zero.
    """
    if isinstance(data, Lifetimes):
        return data
    return _from_scipy(data, log_axis) if _is_scipy(data) else Lifetimes(data)


def with_row_order(data: Lifetimes | ArrayLike, **others: object) -> Lifetimes:
    """As `as_lifetimes`, for data whose rows are matched with those of other arguments."""
    if _is_scipy(data):
        raise DataError(
            f"CensoredData reorders its rows, so {next(iter(others))} cannot be matched to them: "
            "use Lifetimes"
        )
    rows = as_lifetimes(data)
    paired(data=rows, **others)
    return rows


def _is_scipy(data: object) -> bool:
    # Whoever holds a CensoredData has imported scipy.stats, which is slow to load.
    return isinstance(data, getattr(sys.modules.get("scipy.stats"), "CensoredData", ()))


def one_data_set(data: Lifetimes | ArrayLike, log_axis: bool = True) -> Lifetimes:
    if type(data) is not Lifetimes:
        data = as_lifetimes(data, log_axis)
    if data._columns[0].ndim != 1:
        raise DataError(
            f"data is a batch of shape {data.shape}: pass one data set, or use life.fit_many"
        )
    return data


def _from_scipy(data: Any, log_axis: bool) -> Lifetimes:
    # CensoredData has no public view of its rows.
    exact, left, right, inside = data._uncensored, data._left, data._right, data._interval
    upper = np.concatenate([exact, left, np.full(len(right), np.inf), inside[:, 1]])
    survived = np.append(right, inside[:, 0]).astype(float)
    if not log_axis:
        # To SciPy these units outlived age 0, where a lower end of 0 would say nothing. An age
        # that is lost in the rounding of all the others says the same.
        survived[survived == 0] = 2.0**-60 * upper.min(where=upper > 0, initial=1.0)
    return Lifetimes.from_intervals(np.concatenate([exact, np.zeros(len(left)), survived]), upper)
