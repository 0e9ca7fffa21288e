"""The covariates of a Cox regression: numbers as they are, and factors as columns of 0 and 1."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from wearout._core import _factors
from wearout._core._checks import as_numbers, check_size, measured, require
from wearout._core._door._frames import columns_of, is_category
from wearout._core._door._units import Unit
from wearout._core._errors import DataError
from wearout._core._replication import check_memory
from wearout._core._types import Floats

_MOST_COLUMNS = 1000
_NAMES = tuple(f"x{k}" for k in range(_MOST_COLUMNS + 1))


class Covariates(NamedTuple):
    names: tuple[str, ...]
    labels: tuple[_factors.Labels | None, ...]  # a factor's levels, by whose places it is given
    units: tuple[Unit | None, ...]
    given: Floats

    @classmethod
    def read(cls, covariates: Any, rows: int) -> Self:
        if type(covariates) is np.ndarray and covariates.ndim == 2 and covariates.dtype == float:
            width = covariates.shape[1]
            own = cls(
                _NAMES[:width], (None,) * width, (None,) * width, np.array(covariates, order="C")
            )
            return own.checked(rows)
        table, found = _factors.as_columns(covariates, _NAMES, "covariates"), list[Any]()
        for name, column in table.items():
            if is_category(column) or _factors.is_text(column, "covariates"):
                labels, places = _factors.read_factor(f"covariate {name}", column, rows, "")
                found.append((labels, None, places))
            else:
                values, unit = measured(f"covariate {name}", column)
                found.append((None, unit and Unit(*unit), values.astype(float)))
        if not found or any(values.shape != (rows,) for *_, values in found):
            raise DataError(f"covariates must have one column or more, each with {rows} rows")
        every, units, columns = zip(*found, strict=True)
        return cls(tuple(map(str, table)), every, units, np.column_stack(columns)).checked(rows)

    def checked(self, rows: int) -> Self:
        if len(self.given) != rows or not self.names:
            raise DataError(
                f"covariates has shape {self.given.shape}: give a row for each of the {rows} rows"
            )
        for name, labels in zip(self.names, self.labels, strict=True):
            if labels and len(labels) < 2:
                raise DataError(f"covariate {name} has only the level {labels[0]!r}: leave it out")
        if len(columns := self.columns) > _MOST_COLUMNS:
            raise DataError(f"the model has over {_MOST_COLUMNS:,} columns: merge some levels")
        if len(set(columns)) < len(columns):
            raise DataError("covariates has a repeated name: rename that column")
        check_memory(24 * rows * len(columns), "this model", "merge some levels")
        if not -1e100 < self.given.min(initial=0) <= self.given.max(initial=0) < 1e100:
            self._check(self.given)
        return self

    def _check(self, given: Floats) -> None:
        for name, column in zip(self.names, given.T, strict=True):
            require(np.isfinite(column), f"covariate {name}", column, "give a finite number")
            check_size(f"covariate {name}", column, least=0)

    @property
    def terms(self) -> dict[str, list[str]]:
        """The columns of each covariate. A factor has one for each level but its first."""
        return {
            name: [f"{name}[{label}]" for label in labels[1:]] if labels else [name]
            for name, labels in zip(self.names, self.labels, strict=True)
        }

    @property
    def columns(self) -> list[str]:
        return [column for own in self.terms.values() for column in own]

    def matrix(self, given: Floats) -> Floats:
        if not any(self.labels):
            return given
        parts = [
            column[:, None] == np.arange(1, len(labels)) if labels else column[:, None]
            for column, labels in zip(given.T, self.labels, strict=True)
        ]
        return np.hstack(parts, dtype=float)

    def one(self, values: Any) -> Floats:
        """The columns at one value of each covariate."""
        if hasattr(values, "keys") and set(map(str, values.keys())) & set(self.names):
            values = dict(values)
        if (table := columns_of("covariates", values)) is None:
            several = isinstance(values, list | tuple) or np.ndim(values) > 0
            cells = list(values) if several else [values]
            table = (
                dict(zip(self.names, cells, strict=True)) if len(cells) == len(self.names) else {}
            )
        named: Mapping[str, Any] = {str(name): cell for name, cell in table.items()}
        if named.keys() != set(self.names):
            raise DataError(f"covariates must have one value for each of {list(self.names)}")
        given = []
        for name, labels, unit in zip(self.names, self.labels, self.units, strict=True):
            called = f"covariate {name}"
            if labels:
                given.append(_factors.places_of(called, named[name], labels))
            else:
                given.append(as_numbers(called, named[name], unit=unit))
            if given[-1].size != 1:
                raise DataError(f"{called} has several values, or none: give one")
        row = np.array([[own.item() for own in given]], float)
        self._check(row)
        return np.asarray(self.matrix(row)[0])
