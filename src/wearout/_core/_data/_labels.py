"""From a column of labels to the distinct ones, in order, and a code for each row.

A row is looked at once, as a number or as bytes. Only the distinct labels become Python's objects,
and only they are sorted.
"""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearout._core._checks import as_array, require
from wearout._core._data import _groups_kernel, _labels_kernel
from wearout._core._door._frames import category_codes, distinct_values
from wearout._core._errors import DataError
from wearout._core._types import Flags, Indices


class Coding(NamedTuple):
    """Row i has the label at ranks[codes[i] - least]. It has none if either of those is -1."""

    labels: NDArray[Any]
    codes: NDArray[np.signedinteger[Any]]
    least: int
    ranks: Indices
    sizes: Indices  # the rows with each code

    @classmethod
    def of(cls, name: str, column: Any, rows: int | None = None) -> "Coding":
        values, codes = category_codes(column) or distinct_values(column) or (column, None)
        array = _as_labels(name, values)
        shape = array.shape if codes is None else codes.shape
        if len(shape) != 1 or rows not in (None, shape[0]):
            each = "row" if rows is None else f"of {rows} rows"
            raise DataError(f"{name} has shape {shape}: give a label for each {each}")
        least, span = _integer_range(array) if codes is None else (0, 0)
        if codes is None and not span:
            array, codes = _hashed(array)
        codes = array if codes is None else codes
        native = codes.dtype.kind == "i" and codes.dtype.isnative
        codes = np.require(codes, None if native else np.int64, ["C", "A"])
        sizes = _groups_kernel.tally(codes, least, span or len(array))
        used, ranks = np.flatnonzero(sizes), np.full(len(sizes), -1)
        if span:
            labels, ranks[used] = (used + least).astype(array.dtype), np.arange(len(used))
        else:
            labels, ranks[used] = _in_order(name, array[used])
        return cls(labels, codes, least, ranks, sizes)

    def positions(self) -> Indices:
        """Each row's position among the labels, or -1."""
        offsets = np.subtract(self.codes, self.least, dtype=np.intp) if self.least else self.codes
        if np.array_equal(self.ranks, np.arange(len(self.ranks))):
            return np.asarray(offsets, np.intp)
        return np.append(self.ranks, -1)[offsets]


def coded(name: str, column: Any, rows: int | None = None) -> tuple[NDArray[Any], Indices]:
    """The column's labels in order, and each row's position among them; -1 for one with none."""
    coding = Coding.of(name, column, rows)
    return coding.labels, coding.positions()


def refuse_missing(name: str, column: Any, index: Indices) -> None:
    if index.min(initial=0) < 0:
        remedy = "give every row a label: text, a number or a date"
        require(index >= 0, name, _as_labels(name, column), remedy)


def is_label(value: object) -> bool:
    try:
        return value is not None and isinstance(value, Hashable) and bool(value == value)
    except TypeError:  # pandas.NA
        return False


def _as_labels(name: str, values: Any) -> NDArray[Any]:
    if isinstance(values, list | tuple) and values and isinstance(values[0], str):
        return np.fromiter(values, object, len(values))
    array = as_array(name, values)
    if array.dtype.kind in "US" and not isinstance(values, np.ndarray):
        return np.asarray(values, dtype=object)  # NumPy turns a NaN among strings into "nan".
    if array.dtype == float and isinstance(values, list | tuple) and (abs(array) > 2**53).any():
        return np.asarray(values, dtype=object)  # Floats would lose their last digits.
    return array


def _integer_range(array: NDArray[Any]) -> tuple[int, int]:
    """The least label and the span, if the labels can index a table directly; else zeros."""
    if array.dtype.kind in "biu" and array.size:
        least, most = int(array.min()), int(array.max())
        if most - least < len(array) + 1024 and most < 2**63:
            return least, most - least + 1
    return 0, 0


def _hashed(array: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Values among which some may still be equal, as 0.0 and -0.0 are, and each row's place."""
    cells = array
    if not len(array):
        return array, np.zeros(0, np.intp)
    if array.dtype.kind == "T" and not hasattr(array.dtype, "na_object"):
        # Fixed-width text drops a last null character, so each gets an end.
        ended = np.strings.add(array, "$")
        cells = ended.astype(f"U{np.strings.str_len(ended).max(initial=1)}")
    if cells.dtype.hasobject or not cells.nbytes:
        first, codes = _labels_kernel.hash_objects(np.ascontiguousarray(cells, object))
    else:
        first, codes = _labels_kernel.hash_bytes(
            np.ascontiguousarray(cells).view(np.uint8).reshape(len(cells), -1)
        )
    return array[first], codes


def _in_order(name: str, values: NDArray[Any]) -> tuple[NDArray[Any], Indices]:
    """The distinct labels among these, and the position of each value, or -1."""
    ranks = np.full(len(values), -1)
    if values.dtype.kind in "biufmMUS":
        present: Flags = values == values
        labels, ranks[present] = np.unique(values[present], return_inverse=True)
        return labels, ranks
    cells = values.tolist()
    places: Any = range(len(cells))
    if (kinds := set(map(type, cells))) == {str}:
        places = _labels_kernel.rough_order(cells)
    elif kinds != {int}:
        places = [k for k in places if is_label(cells[k])]
    try:
        order = np.array(sorted(places, key=cells.__getitem__), np.intp)
    except TypeError as error:
        raise DataError(f"{name} mixes kinds of label: use only text or only numbers") from error
    ordered, new = values[order], np.ones(len(order), bool)
    new[1:] = ordered[1:] != ordered[:-1]
    ranks[order] = new.cumsum() - 1
    return ordered[new], ranks
