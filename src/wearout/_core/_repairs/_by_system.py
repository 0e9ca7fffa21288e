"""Values that belong to a system, however a caller lays them out."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout._core._checks import as_array
from wearout._core._door._frames import counts_rows, index_of, paired
from wearout._core._errors import DataError, warn
from wearout._core._types import Flags, Indices

BySystem = ArrayLike | Mapping[Any, Any]


class Systems:
    """The labels of some systems, and the system of each row that the caller gave."""

    __slots__ = ()
    _systems: NDArray[Any]
    _row_index: Indices
    _row_labels: Any  # the index of the pandas columns that the rows came from, if any

    def __len__(self) -> int:
        return len(self._systems)

    def _refuse(self, bad: Flags, problem: str, *values: NDArray[Any]) -> None:
        if bad.any():
            k = int(bad.argmax())
            shown = problem.format(*(f"{column[k]:.15g}" for column in values))
            raise DataError(f"system {self._systems[k]} {shown}")

    def _keyed(self, name: str, values: Any) -> Any:
        """A pandas Series as a mapping, if its index labels the systems and not the rows."""
        index, rows = index_of(values), self._row_labels
        if index is None or np.ndim(values) != 1:
            return values
        one_a_row = len(index) == len(self._row_index)
        if one_a_row and rows is not None and index.names == rows.names and index.equals(rows):
            return values
        systems = set(self._systems.tolist())
        known = systems.intersection(index) if index.is_unique else set()
        if index.dtype.kind not in "iu":
            keyed = bool(known)
        elif not one_a_row:
            keyed = known == systems
        else:
            # Whole numbers label rows as often as systems, and 0, 1, 2, ... do so by default.
            keyed = known == systems and len(index) == len(systems)
            if keyed and counts_rows(index) and index.name is None:
                keyed = False
                if (self._row_index != np.arange(len(index))).any():
                    warn(
                        f"the index of {name} could number the rows or the systems, and was taken "
                        "for the rows: give .to_dict() for the systems, or .to_numpy() for the rows"
                    )
        if keyed:
            return values.to_dict()
        if one_a_row and (rows is not None or len(index) != len(self)):
            paired(time=self, **{name: values})
        elif len(index) == len(self) and not counts_rows(index):
            order = "rows in turn" if one_a_row else "systems in sorted order"
            warn(
                f"the index of {name} does not hold the systems' labels, so its values went to the "
                f"{order}: index it by system, or give .to_numpy()"
            )
        return values

    def _by_system(self, name: str, values: BySystem) -> NDArray[Any]:
        """From one value, a mapping by system, or a value for each row or for each system."""
        return self._each(name, self._keyed(name, values), as_array)

    def _each(self, name: str, values: Any, read: Callable[..., NDArray[Any]]) -> NDArray[Any]:
        if isinstance(values, Mapping):
            missing = np.array([label not in values for label in self._systems.tolist()])
            self._refuse(missing, f"has no entry in {name}: give one for every system")
            return read(name, [values[label] for label in self._systems.tolist()])
        array = read(name, values)
        if array.ndim == 0:
            return np.full(len(self), array)
        if len(array) == len(self._row_index):
            idle = np.bincount(self._row_index, minlength=len(self)) == 0
            self._refuse(idle, f"has no row: give {name} as a mapping by system")
            each = np.empty_like(array, shape=(len(self), *array.shape[1:]))
            each[self._row_index] = array
            spread = each[self._row_index]
            same = (spread == array) | ((spread != spread) & (array != array))
            varies = np.bincount(self._row_index, ~same.reshape(len(array), -1).all(axis=1)) > 0
            self._refuse(varies, f"has more than one value of {name}: give it a single one")
            return each
        if len(array) != len(self):
            raise DataError(
                f"{name} has length {len(array)}: give a value for each of {len(self._row_index)} "
                f"rows or of {len(self)} systems, or a mapping by system"
            )
        return array

    def _places(self, name: str, labels: Any) -> Indices:
        if isinstance(labels, np.ndarray):
            if labels.dtype.kind == self._systems.dtype.kind != "O":
                found = self._systems.searchsorted(labels).clip(max=len(self) - 1)
                if (self._systems[found] == labels).all():
                    return found
            labels = labels.tolist()
        place = {label: k for k, label in enumerate(self._systems.tolist())}
        for label in labels:
            if not isinstance(label, Hashable) or label not in place:
                raise DataError(f"{name} has the system {label!r}, which has no row: correct one")
        return np.array([place[label] for label in labels], np.intp)
