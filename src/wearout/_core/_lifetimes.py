"""Life data of units that fail once."""

import sys
from collections.abc import Callable
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout._core._checks import as_flags, as_numbers, check_whole, measured, read_only, require
from wearout._core._door._frames import check_named_units, is_table, paired
from wearout._core._door._units import PLAIN, Unit
from wearout._core._errors import DataError
from wearout._core._lifetimes_kernel import clean_columns
from wearout._core._ties import just_before, tied
from wearout._core._types import Flags, Floats

# time, failed, upper, count and entry: contiguous, aligned and of one shape, as kernels assume.
Columns: TypeAlias = tuple[Floats, Flags, Floats | None, Floats | None, Floats | None]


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

    Notes
    -----
    `failed`, `count` and `entry` may be single values and, in a batch, one row for all data sets.
    One data set is copied. A batch shares the memory of contiguous arrays, so leave those
    unchanged while it is in use.

    Examples
    --------
    >>> import wearout as wo
    >>> wo.Lifetimes([450, 1150, 2000], failed=[True, True, False], count=[1, 2, 20])
    Lifetimes(23 units, 3 failed)
    """

    __slots__ = ("_columns", "_row_labels", "_unit")
    _columns: Columns
    _row_labels: Any  # the index of the pandas columns that the rows came from, if any
    _unit: Unit | None

    def __init__(
        self,
        time: ArrayLike,
        *,
        failed: ArrayLike | None = None,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
    ) -> None:
        self._unit = self._row_labels = None
        columns = clean_columns(time, failed)
        if columns is None or count is not None or entry is not None:
            if columns is None:
                ages, self._unit = as_ages("time", time)
                columns = _right_censored(ages, failed)
            columns = _with_count_and_entry(columns, count, entry, self._unit)
            self._row_labels = paired(time=time, failed=failed, count=count, entry=entry)
            if entry is not None:
                check_named_units(time=time, entry=entry)
        self._columns = columns

    @classmethod
    def from_intervals(
        cls,
        lower: ArrayLike,
        upper: ArrayLike,
        *,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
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
        low, unit = as_ages("lower", lower)
        high = matching("upper", as_numbers("upper", upper, unit=unit), low, float)
        high = np.where(tied(low, high), low, high)
        require(high >= low, "upper", high, "give an age of at least lower, or inf if running")
        require(high > 0, "upper", high, "a failure needs an age above zero")
        failed = high < np.inf
        exact = np.array_equal(failed, low == high)
        columns = (low, failed, None if exact else high, None, None)
        data = cls._of(_with_count_and_entry(columns, count, entry, unit), unit)
        data._row_labels = paired(lower=lower, upper=upper, count=count, entry=entry)
        check_named_units(lower=lower, upper=upper, entry=entry)
        return data

    @classmethod
    def _of(cls, columns: Columns, unit: Unit | None = None) -> Self:
        """Wrap columns that are already checked."""
        data = object.__new__(cls)
        data._columns, data._unit, data._row_labels = columns, unit, None
        return data

    def _in(self, unit: Unit | None) -> Self:
        """The same numbers, known to be in this unit."""
        return self._of(self._columns, unit)

    def __reduce__(self) -> tuple[Any, ...]:
        # Without the index, so that the other end needs no pandas.
        return self._of, (self._columns, self._unit)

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
        time, failed, upper, _, _ = self._columns
        return read_only(np.where(failed, time, np.inf) if upper is None else upper)

    @property
    def count(self) -> Floats:
        """The number of units in each row."""
        count = self._columns[3]
        return np.broadcast_to(1.0 if count is None else count, self.shape)

    @property
    def entry(self) -> Floats:
        """The age at which observation of each row began."""
        entry = self._columns[4]
        return np.broadcast_to(0.0 if entry is None else entry, self.shape)

    @property
    def shape(self) -> tuple[int, ...]:
        """(rows,), or (data sets, rows) for a batch."""
        return self._columns[0].shape

    def __len__(self) -> int:
        return len(self._columns[0])

    def __repr__(self) -> str:
        sets = f"{len(self):,} data sets, " if len(self.shape) == 2 else ""
        units, failures = self.count.sum(), self.count.sum(where=self.failed)
        unit = f", in {self.time_unit}" if self._unit else ""
        return f"Lifetimes({sets}{units:,.0f} units, {failures:,.0f} failed{unit})"

    def to_columns(self) -> dict[str, NDArray[Any]]:
        """The rows as a table; a batch gains a `data_set` column."""
        _, _, upper, count, entry = self._columns
        names = ["time", "failed"] if upper is None else ["lower", "upper"]
        names += ["count"] * (count is not None) + ["entry"] * (entry is not None)
        table = {name: getattr(self, name).flatten() for name in names}
        if len(self.shape) == 2:
            table = {"data_set": np.arange(len(self)).repeat(self.shape[1]), **table}
        return table


def map_columns(function: Callable[[NDArray[Any]], NDArray[Any]], columns: Columns) -> Columns:
    """Apply `function`, which must return a contiguous array, to each column that is present."""
    time, failed, *optional = columns
    upper, count, entry = (None if column is None else function(column) for column in optional)
    return function(time), function(failed), upper, count, entry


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


def _stored(array: NDArray[Any], dtype: type) -> NDArray[Any]:
    if array.ndim == 1:
        return np.array(array, dtype)
    return np.require(array, dtype, ["C", "A"]).view()


def as_ages(name: str, values: ArrayLike) -> tuple[Floats, Unit | None]:
    """The ages that set the unit of all others, and that unit."""
    if is_table(values):
        raise DataError(
            f"{name} is a table: pass its columns, as in Lifetimes(table['time'], "
            "failed=table['failed']), or numpy.asarray(table) if each row is a data set"
        )
    array, unit = measured(name, values)
    if array.ndim not in (1, 2):
        raise DataError(
            f"{name} has {array.ndim} dimensions: give a list of ages, or a 2-D batch of them"
        )
    if array.size == 0:
        raise DataError(f"{name} has no rows: give at least one")
    if array.dtype == bool:
        raise DataError(f"{name} holds True and False: give ages")
    ages = _stored(array, float)
    if not (ages.min() >= 0 and ages.max() < np.inf):
        require((ages >= 0) & (ages < np.inf), name, ages, "give a finite age of zero or more")
    # A copy, because durations have their number now.
    return ages, None if unit in (None, PLAIN) else Unit(*unit)


def matching(name: str, array: NDArray[Any], time: Floats, dtype: type) -> NDArray[Any]:
    """A column with a value for each row of `time`."""
    if array.shape not in (time.shape, time.shape[-1:], ()):
        if array.ndim == time.ndim == 1:
            raise DataError(
                f"{name} has length {len(array)} for {len(time)} ages, so row "
                f"{min(len(array), len(time))} is incomplete: give one value for each row"
            )
        raise DataError(f"{name} has shape {array.shape}: give one value for each of {time.shape}")
    return _stored(np.broadcast_to(array, time.shape), dtype)


def as_counts(count: ArrayLike, time: Floats) -> Floats:
    counts: Floats = matching("count", as_numbers("count", count), time, float)
    check_whole("count", counts)
    return counts


def _right_censored(ages: Floats, failed: ArrayLike | None) -> Columns:
    remedy = "use 1 or True for a failure, and 0 or False for a unit still running"
    flags = as_flags("failed", True if failed is None else failed, remedy)
    flags = matching("failed", flags, ages, bool)
    if ages.min() == 0:
        remedy = "a failure needs an age above zero; leave out units that were dead on arrival"
        require((ages > 0) | ~flags, "time", ages, remedy)
    return ages, flags, None, None, None


def _with_count_and_entry(
    columns: Columns, count: ArrayLike | None, entry: ArrayLike | None, unit: Unit | None
) -> Columns:
    time, failed, upper, counts, entries = columns
    if count is not None:
        counts = as_counts(count, time)
        if not 0 < counts.sum(axis=-1).max() <= 2.0**53:
            raise DataError(f"count adds up to {counts.sum():g}: give from 1 to 2**53 units")
    if entry is not None:
        entries = matching("entry", as_numbers("entry", entry, unit=unit), time, float)
        require(entries >= 0, "entry", entries, "give an age of zero or more")
        if (same := tied(entries, time)).any():
            entries = np.where(same, time, entries)
        last = time if upper is None else just_before(upper)
        in_time = np.where(failed, entries < last, entries <= time)
        if upper is not None:
            in_time &= (entries <= time) | (time == 0)
        remedy = "observation must begin before the failure, and no later than the row's time"
        require(in_time, "entry", entries, remedy)
        if not entries.any():
            entries = None
    return time, failed, upper, counts, entries
