"""Rows grouped by label."""

from collections.abc import Hashable
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout._core._checks import as_array, require
from wearout._core._data import _groups_kernel
from wearout._core._data._columns import Columns
from wearout._core._errors import DataError
from wearout._core._types import Floats, Indices

MISSING = "give every row a label: text, a number or a date"


class Groups:
    """The distinct labels in order, and where each group starts once the rows are sorted."""

    labels: NDArray[Any]
    starts: Indices

    def __init__(self, name: str, by: ArrayLike, rows: int) -> None:
        array = as_array(name, by)
        if array.dtype.kind in "US" and not isinstance(by, np.ndarray):
            array = np.asarray(by, dtype=object)  # NumPy turns a NaN among strings into "nan".
        if array.shape != (rows,):
            raise DataError(f"{name} has shape {array.shape}: give a label for each of {rows} rows")
        self._least, span = _integer_range(array)
        labels = None
        if not span and rows:
            labels, array = _factorize(name, array)
            span = len(labels)
        self._codes = np.require(array, np.int64, ["C", "A"])
        sizes = _groups_kernel.tally(self._codes, self._least, span)
        present = np.flatnonzero(sizes)
        self._cursor = np.cumsum(sizes) - sizes
        self.labels = (present + self._least).astype(array.dtype) if labels is None else labels
        self.starts = np.append(self._cursor[present], rows)

    def index(self) -> Indices:
        """The position in `labels` of each row's label."""
        position = np.cumsum(np.diff(self._cursor, append=len(self._codes)) > 0) - 1
        return position[self._codes - self._least]

    def sort(self, columns: Columns) -> Columns:
        """The rows in group order; those of one group keep their order."""
        time, failed, *optional = columns
        flags = np.empty_like(failed)
        time = self.sort_column(time, failed.view(np.uint8), flags.view(np.uint8))
        others = (None if column is None else self.sort_column(column) for column in optional)
        return cast(Columns, (time, flags, *others))

    def sort_column(self, column: Floats, flags: Any = None, flags_out: Any = None) -> Floats:
        """Numbers that are not negative, in group order."""
        out, cursor = np.empty_like(column), self._cursor.copy()
        _groups_kernel.scatter(column, flags, self._codes, self._least, cursor, out, flags_out)
        return out


def sum_by(index: Indices, values: Any, size: int = 0) -> Floats:
    """The sum of the values at each index, for at least `size` indices."""
    return np.bincount(index, values, size).astype(float, copy=False)


def _integer_range(array: NDArray[Any]) -> tuple[int, int]:
    """The least label and the span, if the labels can index a table directly; else zeros."""
    if array.dtype.kind in "biu" and array.size:
        least, most = int(array.min()), int(array.max())
        if most - least < len(array) + 1024 and most < 2**63:
            return least, most - least + 1
    return 0, 0


def is_label(value: object) -> bool:
    try:
        return value is not None and isinstance(value, Hashable) and bool(value == value)
    except TypeError:  # pandas.NA
        return False


def factorized(name: str, array: NDArray[Any]) -> tuple[NDArray[Any], Indices]:
    """The distinct labels in order, and each row's position among them."""
    least, span = _integer_range(array)
    if not span:
        return _factorize(name, array)
    codes = np.require(array, np.int64, ["C", "A"])
    present = _groups_kernel.tally(codes, least, span) > 0
    offsets = codes - least if least else codes
    index = offsets if present.all() else (np.cumsum(present) - 1)[offsets]
    return (np.flatnonzero(present) + least).astype(array.dtype), index


def _factorize(name: str, array: NDArray[Any]) -> tuple[NDArray[Any], Indices]:
    if array.dtype.kind in "biufmM":
        require(array == array, name, array, MISSING)
        return np.unique(array, return_inverse=True)
    # Hashing text is several times faster than sorting it.
    values = array.tolist()
    try:
        distinct = set(values)
    except TypeError:
        distinct = {None}
    if not all(map(is_label, distinct)):
        require(np.fromiter(map(is_label, values), bool), name, array, MISSING)
    try:
        code = {label: index for index, label in enumerate(sorted(distinct))}
    except TypeError as error:
        raise DataError(f"{name} mixes kinds of label: use only text or only numbers") from error
    codes = np.fromiter(map(code.__getitem__, values), np.intp, len(values))
    return np.fromiter(code, object, len(code)).astype(array.dtype), codes
