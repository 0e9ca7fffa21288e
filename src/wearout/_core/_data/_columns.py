"""The columns of life data, and their checks."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout._core._checks import (
    as_flags,
    as_numbers,
    check_size,
    check_whole,
    measured,
    require,
)
from wearout._core._data._lifetimes_kernel import clean_intervals, compare_entries
from wearout._core._data._ties import just_before, tied
from wearout._core._door._frames import is_table
from wearout._core._door._units import PLAIN, Unit
from wearout._core._errors import DataError
from wearout._core._types import Flags, Floats

# The columns, contiguous, aligned and of one shape, as kernels assume. All but two may be None.
COLUMNS = ("time", "failed", "upper", "count", "entry", "limit", "weight")
_Maybe: TypeAlias = Floats | None
Columns: TypeAlias = tuple[Floats, Flags, _Maybe, _Maybe, _Maybe, _Maybe, _Maybe]


def map_columns(function: Callable[[NDArray[Any]], NDArray[Any]], columns: Columns) -> Columns:
    """Apply `function`, which must return a contiguous array, to each column that is present."""
    mapped: Any = tuple(None if column is None else function(column) for column in columns)
    return mapped


def plain_columns(time: Floats, failed: Flags, count: Floats | None = None) -> Columns:
    return time, failed, None, count, None, None, None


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


def right_censored(ages: Floats, failed: ArrayLike | None) -> Columns:
    remedy = "use 1 or True for a failure, and 0 or False for a unit still running"
    flags = as_flags("failed", True if failed is None else failed, remedy)
    return plain_columns(ages, matching("failed", flags, ages, bool))


def in_intervals(lower: ArrayLike, upper: ArrayLike) -> tuple[Columns, Unit | None]:
    low, unit = as_ages("lower", lower)
    high = matching("upper", as_numbers("upper", upper, unit=unit), low, float)
    if columns := clean_intervals(low, high):
        return columns, unit
    high = np.where(tied(low, high), low, high)
    require(high >= low, "upper", high, "give an age of at least lower, or inf if running")
    failed = high < np.inf
    exact = np.array_equal(failed, low == high)
    return (low, failed, None if exact else high, None, None, None, None), unit


def widened(columns: Columns) -> Columns:
    """With ages that are doubles, where a batch has kept them as float32."""
    return np.asarray(columns[0], float), *columns[1:]


def with_others(
    columns: Columns, unit: Unit | None, count: Any, entry: Any, limit: Any, weight: Any
) -> Columns:
    time, failed, upper = columns[:3]
    if count is not None:
        count = as_counts(count, time)
        if not 0 < count.sum(axis=-1).max() <= 2.0**53:
            raise DataError(f"count adds up to {count.sum():g}: give from 1 to 2**53 units")
    if entry is not None:
        entry = _entries(as_numbers("entry", entry, unit=unit), time, failed, upper)
    if limit is not None:
        limit = matching("limit", as_numbers("limit", limit, unit=unit), time, float)
        failed, upper, limit = _within_limits(limit, time, failed, upper, entry)
    if weight is not None:
        weight = matching("weight", as_numbers("weight", weight), time, float)
        require(
            (weight >= 0) & (weight < np.inf), "weight", weight, "give a number of zero or more"
        )
        check_size("weight", weight)
        if not np.any(weight if count is None else weight * count):
            raise DataError("weight is 0 for every unit: give some a weight above zero")
    return time, failed, upper, count, entry, limit, weight


def _entries(entry: Floats, time: Floats, failed: Flags, upper: _Maybe) -> _Maybe:
    entry = matching("entry", entry, time, float)
    ordered, equal, late = compare_entries(entry, time)
    if ordered and equal:  # Unless it is seen from new, a unit cannot fail as it enters.
        rows = np.nonzero((entry == time) & failed & (entry > 0))
        ordered = not len(rows[0]) or (upper is not None and bool((upper[rows] > time[rows]).all()))
    if ordered:
        return entry if late else None
    require(entry >= 0, "entry", entry, "give an age of zero or more")
    if (same := tied(entry, time)).any():
        entry = np.where(same, time, entry)
    last = time if upper is None else just_before(upper)
    in_time = np.where(failed, entry < last, entry <= time) | (entry == 0)
    if upper is not None:
        in_time &= (entry <= time) | (time == 0)
    remedy = "observation must begin before the failure, and no later than the row's time"
    require(in_time, "entry", entry, remedy)
    return entry if entry.any() else None


def _within_limits(
    limit: Floats, time: Floats, failed: Flags, upper: _Maybe, entry: _Maybe
) -> tuple[Flags, _Maybe, _Maybe]:
    """A unit that was seen had failed by its limit, which so ends its interval."""
    ends = np.where(failed, time, np.inf) if upper is None else upper
    exact = ends == time
    limit = np.where(tied(limit, ends), ends, limit)
    later = just_before(limit) > (time if entry is None else np.maximum(time, entry))
    remedy = "a unit is seen only if it fails by its limit; give inf for one that was seen anyway"
    require((limit > 0) & np.where(exact, limit >= time, later), "limit", limit, remedy)
    if (ends > limit).any():
        upper = np.minimum(ends, limit)
        failed = upper < np.inf
    return failed, upper, limit if (limit < np.inf).any() else None
