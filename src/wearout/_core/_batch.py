"""What the results for many data sets share: their labels, and the ways to choose among them."""

from collections.abc import Iterator, Sequence
from typing import Any, Generic, Self, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout._core._checks import as_floats, as_position, as_selection, read_only
from wearout._core._data._keys import Keys, keys_of
from wearout._core._data._sets import DataSets
from wearout._core._door._frames import paired
from wearout._core._door._units import Unit
from wearout._core._errors import DataError
from wearout._core._result import counted, listed
from wearout._core._types import Floats, Indices

Member = TypeVar("Member")


def is_one_label(keys: Keys, group: Any) -> bool:
    def is_cell(value: Any) -> bool:
        return isinstance(value, str | bytes) or not hasattr(value, "__len__")

    several = len(keys.names) > 1 and isinstance(group, tuple) and all(map(is_cell, group))
    return several or (is_cell(group) and not hasattr(group, "columns"))


def positions_of(keys: Keys, group: Any, name: str = "group") -> Indices:
    """Among `keys`, that of one label, with no axes, or those of a column or columns of them."""
    if is_one_label(keys, group):
        return positions_of(keys, [group], name).reshape(())
    asked, index = keys_of(name, group)
    if len(asked.names) != len(keys.names):
        given = counted(len(asked.names), "key")
        raise DataError(f"{name} has {given}: give one for each of {listed(keys.names)}")
    if set(asked.names) == set(keys.names):
        asked = Keys(keys.names, tuple(asked.columns[asked.names.index(k)] for k in keys.names))
    found = keys.find(asked)
    if (found < 0).any():
        raise DataError(
            f"{name} has {listed(asked.labels[found < 0].tolist())}, which no group is called: the "
            f"groups are {listed(keys.labels.tolist())}"
        )
    return found[index]


def pairs_of(
    keys: Keys, name: str, given: ArrayLike, group: Any, unit: Unit | None
) -> tuple[Indices, Floats]:
    """The position of the group that goes with each value, and those values: fractions if their
    name is p, and otherwise ages."""
    values = as_floats(name, given, None if name == "p" else unit)
    places = positions_of(keys, group)
    paired(**{name: given, "group": group})
    if places.ndim and values.shape not in ((), places.shape):
        raise DataError(
            f"{name} has shape {values.shape}: give one value, or one for each of the "
            f"{len(places):,} labels of group"
        )
    places, values = np.broadcast_arrays(places, values)
    return places, values


class Batch(Generic[Member]):
    __slots__ = ()
    _given: DataSets

    @property
    def _keys(self) -> Keys:
        return self._given.keys

    def __len__(self) -> int:
        return len(self._given.starts) - 1

    def _one(self, i: int) -> Member:
        raise NotImplementedError

    def _some(self, places: Indices) -> Self:
        raise NotImplementedError

    @property
    def groups(self) -> NDArray[Any]:
        """The labels of `by` in sorted order, or the row numbers of a 2-D batch. With several keys,
        each is a tuple."""
        return read_only(np.arange(len(self)) if self._given.labels is None else self._given.labels)

    def __iter__(self) -> Iterator[Member]:
        return map(self._one, range(len(self)))

    @overload
    def __getitem__(self, index: int | np.integer[Any]) -> Member: ...
    @overload
    def __getitem__(self, index: slice | Sequence[int] | NDArray[Any]) -> Self: ...
    def __getitem__(self, index: Any) -> Member | Self:
        if isinstance(index, str):
            raise TypeError("batch[i] takes one position: for a label, use .group(label)")
        if not isinstance(index, slice) and is_one_label(Keys((), ()), index):
            return self._one(as_position(index, len(self)))
        places = np.atleast_1d(as_selection(index, len(self)))
        if not len(places) or len(np.unique(places)) < len(places):
            raise DataError("choose at least one data set, and none twice")
        return self._some(places)

    def group(self, label: Any) -> Member:
        """The result for the group with this label, which is a tuple if there are several keys."""
        if not is_one_label(keys := self._keys, label):
            raise DataError("label is a list: give that of one group, or index by a mask")
        return self._one(int(positions_of(keys, label, "label")))
