"""The stretches of age over which systems were observed."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from wearout._core._checks import as_array
from wearout._core._data._runs import Runs, owners, rows_of_runs, starts_of
from wearout._core._data._ties import just_after, just_before
from wearout._core._door._frames import columns_of
from wearout._core._errors import DataError
from wearout._core._repairs import _windows_kernel as kernel
from wearout._core._types import Floats, Indices

_OUTAGES = (
    "give a table with the columns system, lower and upper, or a mapping from a system to its "
    "pairs (lower, upper)"
)


def in_order(system: Indices, age: Floats) -> Indices | slice:
    """The rows by system and then by age. Most tables are so already."""
    rise = np.diff(system)
    if ((rise > 0) | ((rise == 0) & (age[1:] >= age[:-1]))).all():
        return slice(None)
    return np.lexsort((age, system))


class Windows(NamedTuple):
    """System i has the stretches (lower, upper] in the rows first[i]:first[i + 1], in order. None
    is empty, and no two overlap."""

    first: Indices
    lower: Floats
    upper: Floats

    @classmethod
    def of(cls, system: Indices, lower: Floats, upper: Floats, size: int) -> Self:
        """From rows that are in order."""
        return cls(starts_of(np.bincount(system, minlength=size)), lower, upper)

    @classmethod
    def between(cls, start: Floats, end: Floats) -> Self:
        """One for each system that has any."""
        seen = start < just_before(end)
        return cls(starts_of(seen), start[seen], end[seen])

    @classmethod
    def covering(cls, system: Indices, lower: Floats, upper: Floats, size: int) -> Self:
        """The union of any stretches."""
        rows = np.flatnonzero(lower < just_before(upper))
        rows = rows[in_order(system[rows], lower[rows])]
        system, lower, upper = system[rows], lower[rows], upper[rows]
        first = starts_of(np.bincount(system, minlength=size))
        return cls(first, lower, -Runs(first).least(-upper)).merged()

    def merged(self) -> Self:
        """With those that touch made one."""
        opens = np.append(False, np.append(self.lower[1:] > just_after(self.upper[:-1]), False))
        opens[self.first] = True
        rows = np.flatnonzero(opens[: len(self.lower) + 1])
        return type(self)(
            rows.searchsorted(self.first), self.lower[rows[:-1]], self.upper[rows[1:] - 1]
        )

    @property
    def owner(self) -> Indices:
        return owners(self.first)

    def take(self, systems: Indices) -> Self:
        rows, first = rows_of_runs(systems, self.first)
        return type(self)(first, self.lower[rows], self.upper[rows])

    def without(self, holes: "Windows") -> Self:
        return type(self)(*kernel.without(self.first, self.lower, self.upper, *holes))

    def find(self, system: Indices, age: Floats) -> Indices:
        """The window that holds each of these systems' ages, or -1."""
        return kernel.find(*self, system, age)


def outages_of(given: Any) -> tuple[Any, Any, Any]:
    """The labels, and the two ends as they were given, of the stretches in `unobserved`."""
    table = columns_of("unobserved", given)
    if table is not None and {"system", "lower", "upper"} <= set(table):
        labels = as_array("unobserved", table["system"])
        if labels.ndim == 1 and all(np.shape(table[k]) == labels.shape for k in ("lower", "upper")):
            return labels, table["lower"], table["upper"]
    elif isinstance(given, Mapping):
        rows = []
        try:
            for label, pairs in given.items():
                alone = len(pairs) and not np.ndim(pairs[0])
                rows += [(label, low, high) for low, high in ([pairs] if alone else pairs)]
        except (TypeError, ValueError, KeyError):
            pass
        else:
            return [row[0] for row in rows], [row[1] for row in rows], [row[2] for row in rows]
    raise DataError(f"unobserved cannot be read: {_OUTAGES}")
