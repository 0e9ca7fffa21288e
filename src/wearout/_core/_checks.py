"""Conversion and checking of arguments."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout._core._door._frames import column_values
from wearout._core._door._units import DURATION, Unit, as_days, converted, split_unit
from wearout._core._errors import DataError, brief
from wearout._core._types import Flags, Floats, Seed, Values

# A product of three such numbers neither overflows nor underflows.
LARGEST, SMALLEST = 1e100, 1e-100
# Beyond this, floats skip whole numbers.
_MOST_COUNT = 2**53
_BARE = {int, float, bool, np.float64, np.float32, np.int64, np.int32, np.bool_}
_PLAIN = {np.ndarray, *_BARE}


class RowError(DataError):
    """A `DataError` about one row, in parts, so that a file reader can name the line instead."""

    def __init__(self, argument: str, index: tuple[int, ...], found: str, remedy: str) -> None:
        super().__init__(argument, index, found, remedy)
        self.argument, self.index, self.found, self.remedy = argument, index, found, remedy

    def __str__(self) -> str:
        match self.index:
            case ():
                place = ""
            case (row,):
                place = f" in row {row}"
            case (data_set, row):
                place = f" in row {row} of data set {data_set}"
            case _:
                place = f" at {self.index}"
        return brief(f"{self.argument} is {self.found}{place}: {self.remedy}")


def require(good: Flags | np.bool_, name: str, values: NDArray[Any], remedy: str) -> None:
    """Raise for the first row that is not `good`."""
    if not good.all():
        index = tuple(int(i) for i in np.unravel_index(np.argmin(good), good.shape))
        value = values.item(*index)
        found = f"{value:.15g}" if isinstance(value, float) else repr(value)
        raise RowError(name, index, found, remedy)


def check_whole(
    name: str, values: Floats, remedy: str = "give a whole number, zero or more"
) -> None:
    """For numbers of units."""
    require((values >= 0) & (values == np.floor(values)), name, values, remedy)
    require(values <= _MOST_COUNT, name, values, f"that is too large: give at most {_MOST_COUNT:,}")


def check_size(name: str, values: ArrayLike, *, least: float = SMALLEST) -> None:
    """For numbers that will be squared or multiplied. NaN and all zeros pass."""
    size = np.fmax.reduce(np.abs(values), axis=None, initial=0.0)
    if size > LARGEST or 0 < size < least:
        raise DataError(f"{name} is of size {size:g}: use a unit that brings it nearer to one")


def as_array(name: str, values: Any) -> NDArray[Any]:
    """Of any dtype, with NaN, NaT or None wherever the input has a null."""
    if type(values) in _PLAIN:
        return np.asarray(values)
    values = column_values(split_unit(name, values)[0])
    try:
        array = np.asarray(values)
    except (TypeError, ValueError) as error:
        raise DataError(f"{name} is not a rectangular array; give rows of one length") from error
    masked = getattr(values, "mask", None) if hasattr(type(values), "filled") else None
    if masked is not None:
        present = ~np.broadcast_to(masked, array.shape)
        require(present, f"{name} (masked)", array, "drop or fill that row")
    return array


def _is_number(value: object) -> bool:
    try:
        float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return False
    return not isinstance(value, str | bytes | np.timedelta64 | np.datetime64)


def _cell_by_cell(name: str, cells: Any) -> tuple[Any, Unit | None]:
    """Cells that each have a unit of their own, in that of the first."""
    parts = [
        (as_days(name, cell), DURATION) if type(cell) is np.timedelta64 else split_unit(name, cell)
        for cell in cells
    ]
    unit = next((own for _, own in parts if own), None)
    return [converted(name, value, own, unit) for value, own in parts], unit


def measured(
    name: str, values: Any, remedy: str = "give a number"
) -> tuple[NDArray[Any], Unit | None]:
    """An array of any real dtype, not copied if it need not be, and the unit that it came in."""
    unit = None
    if type(values) not in _PLAIN:
        if isinstance(values, list | tuple) and not set(map(type, values)) <= _BARE:
            values, unit = _cell_by_cell(name, values)
        else:
            values, unit = split_unit(name, values)
    array = as_array(name, values)
    if array.dtype.kind in "biuf":
        return array, unit
    if array.dtype.kind == "m":
        return np.asarray(as_days(name, array)), DURATION
    if array.dtype.kind == "M":
        raise DataError(f"{name} holds dates: subtract the date of age zero, to give durations")
    # NumPy turns the numbers of a list into text if one cell is text.
    array = np.asarray(values if isinstance(values, list | tuple) else array, dtype=object)
    if unit is None:
        cells, unit = _cell_by_cell(name, array.flat)
        array = np.fromiter(cells, object, array.size).reshape(array.shape)
    numeric = np.fromiter(map(_is_number, array.flat), bool, array.size).reshape(array.shape)
    require(numeric, name, array, remedy)
    return array.astype(float), unit


def as_numbers(
    name: str, values: Any, remedy: str = "give a number", *, unit: Unit | None = None
) -> NDArray[Any]:
    """As `measured`, in `unit`: that of the numbers which these go with, if they have one."""
    array, own = measured(name, values, remedy)
    return array if own is None else np.asarray(converted(name, array, own, unit))


def as_floats(name: str, values: Any, unit: Unit | None = None) -> Floats:
    """An array with no NaN."""
    array = as_numbers(name, values, unit=unit).astype(float, copy=False)
    require(~np.isnan(array), name, array, "give a number")
    return array


def as_probabilities(name: str, values: ArrayLike) -> Floats:
    array = as_floats(name, values)
    require((array >= 0) & (array <= 1), name, array, "give a fraction from 0 to 1, such as 0.1")
    return array


def as_flags(name: str, values: ArrayLike, remedy: str) -> Flags:
    array = as_numbers(name, values, remedy)
    flags: Flags = (array.view(np.uint8) if array.dtype == bool else array) != 0
    if array.dtype != bool:
        require(array == flags, name, array, remedy)
    return np.asarray(flags)


def unit_of(name: str, value: object) -> Unit | None:
    """The unit of one quantity or duration."""
    return DURATION if type(value) is np.timedelta64 else split_unit(name, value)[1]


def unit_set_by(name: str, value: object) -> Unit | None:
    """As `unit_of`, for the value that sets the unit of all others. A duration sets days."""
    return Unit(*own) if (own := unit_of(name, value)) else None


def as_number(
    name: str, value: object, *, positive: bool = False, unit: Unit | None = None
) -> float:
    if type(value) not in (float, int) and (own := unit_of(name, value)):
        if unit is None and own.base:
            raise DataError(
                f"{name} is in {own.name}, but the numbers that go with it have no unit: give a "
                "plain number in their unit"
            )
        value = as_numbers(name, value, unit=unit)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, Real) or not _is_number(value) or not math.isfinite(value):
        raise DataError(f"{name} is {value!r}: give a finite number")
    if positive and value <= 0:
        raise DataError(f"{name} is {value!r}: give a number above zero")
    return float(value)


def as_count(name: str, value: object, *, least: int = 1, most: int = _MOST_COUNT) -> int:
    if isinstance(value, float | Integral) and value > most:  # type: ignore[operator]
        raise DataError(f"{name} is too large: give a whole number up to {most:,}")
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise DataError(f"{name} is {value!r}: give a whole number of at least {least}")
    return int(value)


def one_each(name: str, values: Floats, count: int, noun: str) -> Floats:
    """One number for all, or one for each."""
    if values.shape not in ((), (count,)):
        raise DataError(
            f"{name} has shape {values.shape}: give one number, or one for each of {count} {noun}"
        )
    return np.full(count, values)


def as_position(index: object, length: int) -> int:
    """A place in a batch of fits, counted from either end."""
    if not isinstance(index, Integral):
        raise TypeError("fits[i] takes one position; find a label's position in fits.groups")
    if not -length <= int(index) < length:
        raise IndexError(f"there is no position {index} among {length} fits")
    return int(index) % length


def as_selection(chosen: Any, length: int) -> NDArray[np.intp]:
    """The positions that one position, a slice, a mask or a list of positions stands for."""
    if isinstance(chosen, slice):
        return np.arange(length)[chosen]
    array = as_array("the selection", chosen)
    if array.dtype == bool and array.ndim == 1:
        if len(array) != length:
            raise DataError(f"the mask has length {len(array)}: give a flag for each of {length}")
        return np.flatnonzero(array)
    if array.ndim > 1 or (array.dtype.kind not in "iu" and array.size):
        raise TypeError("choose by a position, a slice, a mask or a list of positions")
    if np.any(outside := (array < -length) | (array >= length)):
        raise IndexError(f"there is no position {np.extract(outside, array)[0]} among {length}")
    return np.asarray(array.astype(np.intp) % length)


def as_generator(rng: Seed | None) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise DataError(f"rng is {rng!r}: give a seed of 0 or more, or a Generator") from error


def is_word(value: object, word: str) -> bool:
    """Unlike ``==``, safe for an argument that may be an array."""
    return isinstance(value, str) and value == word


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise DataError(f"{name} is {value!r}: use one of {', '.join(map(repr, choices))}")


def interval_method(method: str | None, choices: Collection[str]) -> str:
    """An interval's `method`, where None stands for the first choice."""
    if method is None:
        return next(iter(choices))
    check_choice("method", method, choices)
    return method


def plain(values: ArrayLike) -> Values:
    """A Python float in place of an array of no dimensions."""
    array = np.asarray(values)
    return array.item() if array.ndim == 0 else array


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    view = array.view()
    view.flags.writeable = False
    return view
