"""The keys of groups: one column of labels, or several."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearout._core._data._labels import coded, refuse_missing
from wearout._core._door._frames import columns_of, for_frames, name_of
from wearout._core._errors import DataError
from wearout._core._types import Indices


class Keys(NamedTuple):
    """Distinct keys in sorted order, as a column for each name."""

    names: tuple[str, ...]
    columns: tuple[NDArray[Any], ...]

    @classmethod
    def from_labels(cls, names: Sequence[str], labels: NDArray[Any]) -> "Keys":
        if len(names) < 2:
            return cls(tuple(names) or ("group",), (labels,))
        columns = (np.fromiter(own, object, len(labels)) for own in zip(*labels, strict=True))
        return cls(tuple(names), tuple(map(_typed, columns)))

    @property
    def size(self) -> int:
        return len(self.columns[0])

    @property
    def labels(self) -> NDArray[Any]:
        """Tuples, if there are several columns."""
        if len(self.columns) == 1:
            return self.columns[0]
        cells = (own if own.dtype.kind in "mM" else own.tolist() for own in self.columns)
        return np.fromiter(zip(*cells, strict=True), object, self.size)

    def take(self, positions: Any) -> "Keys":
        return Keys(self.names, tuple(column[positions] for column in self.columns))

    def to_columns(self) -> dict[str, NDArray[Any]]:
        return dict(zip(self.names, map(for_frames, self.columns), strict=True))

    def find(self, others: "Keys", by_text: bool = False) -> Indices:
        """The position of each of the other keys here, or -1. With `by_text`, one that is not
        found matches a key that is written alike, as 101 and "101" are."""
        place = {key: k for k, key in enumerate(self._hashable())}
        asked = list(others._hashable())
        found = np.fromiter((place.get(key, -1) for key in asked), np.intp, len(asked))
        if by_text and len(lost := np.flatnonzero(found < 0)):
            written = {tuple(map(_text, key)): k for key, k in place.items()}
            found[lost] = [written.get(tuple(map(_text, asked[k])), -1) for k in lost]
        return found

    def _hashable(self) -> Any:
        return zip(*map(_comparable, self.columns), strict=True)


def _text(label: Any) -> str:
    whole = isinstance(label, float) and label.is_integer()
    return str(int(label) if whole else label).removesuffix(" 00:00:00")


def _typed(cells: NDArray[Any]) -> NDArray[Any]:
    """Objects as an array of their own type, if they are all numbers or all NumPy's dates."""
    kinds = set(map(type, cells))
    plain = len(kinds) == 1 and kinds <= {int, float, bool, np.datetime64, np.timedelta64}
    return np.array(cells.tolist()) if plain else cells


def _comparable(column: NDArray[Any]) -> list[Any]:
    """Values that are equal whichever library or resolution a date came in."""
    first = column[0] if len(column) else None
    if hasattr(first, "toordinal") and getattr(first, "tzinfo", None) is None:
        column = column.astype("datetime64[us]")
    elif isinstance(first, np.generic) and column.dtype == object:
        column = _typed(column)
    kind = column.dtype.kind
    cells: list[Any] = (column.astype(f"{kind}8[us]") if kind in "mM" else column).tolist()
    return cells


def keyed(columns: Mapping[str, tuple[NDArray[Any], Indices]]) -> tuple[Keys, Indices]:
    """From `coded` columns with no missing labels: the keys that occur, and each row's position."""
    places: list[Indices] = []
    index: Any = None
    for labels, codes in columns.values():
        pairs = codes if index is None else index * len(labels) + codes
        found, index = coded("by", pairs)
        earlier, own = np.divmod(found, max(len(labels), 1))
        places = [*(place[earlier] for place in places), own]
    each = (labels[place] for (labels, _), place in zip(columns.values(), places, strict=True))
    return Keys(tuple(columns), tuple(each)), index


def joined(parts: Sequence[Keys]) -> tuple[Keys, list[Indices]]:
    """The keys that any part has, and the positions of each part's among them."""
    filled = [part for part in parts if part.size] or parts[:1]
    columns = map(np.concatenate, zip(*(part.columns for part in filled), strict=True))
    pairs = zip(parts[0].names, columns, strict=True)
    keys, index = keyed({name: coded(name, column) for name, column in pairs})
    return keys, np.split(index, np.cumsum([part.size for part in parts])[:-1])


def key_columns(name: str, by: Any) -> dict[str, Any] | None:
    """Those of a table, a dict, a list of columns or a list of tuples; None for one column."""
    if (table := columns_of(name, by)) is not None:
        if not table:
            raise DataError(f"{name} has no columns: give at least one")
        return {str(heading): column for heading, column in table.items()}
    if isinstance(by, np.ndarray) and by.ndim == 2:
        by = list(by.T)
    if not isinstance(by, list | tuple) or not by or not hasattr(by[0], "__len__"):
        return None
    if isinstance(by[0], str | bytes):
        return None
    if isinstance(by[0], tuple):
        if {len(row) if isinstance(row, tuple) else 0 for row in by} != {len(by[0])}:
            raise DataError(f"{name} has keys of different lengths: give each a label a column")
        by = list(map(list, zip(*by, strict=True)))
    names = [name_of(column) or f"key_{k}" for k, column in enumerate(by, 1)]
    if len(set(names)) < len(names):
        names = [f"key_{k}" for k in range(1, len(by) + 1)]
    return dict(zip(names, by, strict=True))


def keys_of(name: str, by: Any, rows: int | None = None) -> tuple[Keys, Indices]:
    """As `keyed`, for an argument that must have a key in every row."""
    columns = {}
    for heading, column in (key_columns(name, by) or {"": by}).items():
        called = f"{name} {heading!r}" if heading else name
        columns[heading or "group"] = _, codes = coded(called, column, rows)
        refuse_missing(called, column, codes)
        rows = len(codes)
    return keyed(columns)
