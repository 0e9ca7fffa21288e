"""Failure modes, some of them known only to lie in a set."""

from collections.abc import Callable, Set
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from wearout._core._checks import as_array
from wearout._core._data._labels import is_label
from wearout._core._errors import DataError, warn
from wearout._core._types import Flags, Indices


class OneOf(str):
    """A set of text labels: a frozenset to Python code, and the text "a|b" to a data frame.

    A column of polars or Arrow has one type, so it cannot hold sets among labels.
    """

    labels: frozenset[str]

    def __new__(cls, labels: frozenset[str]) -> Self:
        cell = super().__new__(cls, "|".join(sorted(labels)))
        cell.labels = labels
        return cell

    def __reduce__(self) -> tuple[Any, ...]:
        return OneOf, (self.labels,)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return frozenset  # which `isinstance` asks for

    def __getattr__(self, name: str) -> Any:
        return getattr(self.labels, name)

    def __hash__(self) -> int:
        return hash(self.labels)


def _as_set(name: str) -> Callable[..., Any]:
    def method(self: OneOf, *others: Any) -> Any:
        sets = (other.labels if type(other) is OneOf else other for other in others)
        return getattr(self.labels, name)(*sets)

    return method


for _name in ("eq", "ne", "le", "lt", "ge", "gt", "and", "or", "sub", "iter", "len", "contains"):
    setattr(OneOf, f"__{_name}__", _as_set(f"__{_name}__"))


class Modes(NamedTuple):
    """Each failure has a code, which is a row of `sets`: the modes that it may have had.

    The first rows are the single modes, in the order of `labels`.
    """

    labels: tuple[Any, ...]
    sets: Flags
    code: Indices

    def written(self) -> NDArray[Any]:
        """Each failure's mode as a caller would give it."""
        text = all(isinstance(label, str) for label in self.labels)
        masked = [
            None if row.all() else OneOf(some) if text else some
            for row in self.sets[len(self.labels) :]
            for some in [frozenset(self.labels[j] for j in np.flatnonzero(row))]
        ]
        return np.fromiter([*self.labels, *masked], object)[self.code]

    def position(self, label: object) -> int:
        if isinstance(label, np.ndarray) and label.ndim:
            raise DataError("mode is an array: give one label")
        if label not in self.labels:
            raise DataError(f"mode is {label!r}: use one of {', '.join(map(repr, self.labels))}")
        return self.labels.index(label)


def _members(value: object) -> frozenset[Any]:
    """The labels that a cell names; none for a missing or empty one."""
    members = value if isinstance(value, Set | tuple | list | np.ndarray) else [value]
    return frozenset(
        m.item() if isinstance(m, np.generic) else m for m in members if is_label(m) and m != ""
    )


def _distinct(mode: Any, rows: Indices, length: int) -> tuple[list[Any], Indices]:
    """The distinct cells among the chosen rows, and each row's position among them."""
    mode = [mode] * length if isinstance(mode, str | int) else mode
    array = np.fromiter(mode, object) if isinstance(mode, list | tuple) else as_array("mode", mode)
    if array.shape != (length,):
        raise DataError(f"mode has shape {array.shape}: give a value for each of {length} rows")
    array = array[rows]
    if array.dtype.kind in "biuf":
        values = np.unique(array)
        return values.tolist(), values.searchsorted(array)
    cells = array.tolist()
    try:
        distinct = set(cells)
    except TypeError:
        cells = [c if isinstance(c, str) else _members(c) for c in cells]
        distinct = set(cells)
    position = {cell: i for i, cell in enumerate(distinct)}
    return list(position), np.fromiter(map(position.__getitem__, cells), np.intp, len(cells))


def read_modes(mode: Any, rows: Indices, length: int) -> Modes | None:
    cells, position = _distinct(mode, rows, length)
    members = [_members(cell) for cell in cells]
    # "a|b" beside the labels "a" and "b" is a set, as files and frames hold it.
    alone = {cell for cell in cells if type(cell) is str and "|" not in cell}
    for k, cell in enumerate(cells):
        if type(cell) is not str or "|" not in cell:
            continue
        if alone.issuperset(parts := cell.split("|")):
            members[k] = _members(parts)
        elif not alone.isdisjoint(parts):
            warn(f"the mode {cell[:60]!r} was read as one label: for one of several, give a set")
    try:
        labels = tuple(sorted(frozenset().union(*members)))
    except TypeError as error:
        raise DataError("mode mixes kinds of label: use only text or only numbers") from error
    if len(labels) > 1000:
        raise DataError(f"mode has {len(labels):,} labels: group them into at most 1,000")
    if not labels:
        return None
    rows_of = [tuple(not named or label in named for label in labels) for named in members]
    singles = [tuple(label == other for other in labels) for label in labels]
    sets = {row: code for code, row in enumerate([*singles, *sorted(set(rows_of) - set(singles))])}
    return Modes(labels, np.array(list(sets)), np.array([sets[row] for row in rows_of])[position])
