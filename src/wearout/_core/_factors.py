"""Stresses and covariates whose values are names of levels. Inside a model, a level is its place
among them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from wearout._core._checks import as_array, require
from wearout._core._data._groups import Groups
from wearout._core._door._frames import columns_of, is_category, may_be_amounts, name_of
from wearout._core._errors import DataError, warn
from wearout._core._result import listed
from wearout._core._types import Floats

Labels = tuple[Any, ...]
_MOST_LEVELS = 500


def as_columns(stress: Any, names: Sequence[str], argument: str = "stress") -> dict[Any, Any]:
    """The columns of a table, or of an array with these names in its last axis."""
    if (table := columns_of(argument, stress)) is not None:
        return table
    cells = np.asarray(stress, object) if isinstance(stress, list | tuple) else stress
    if np.ndim(cells) < 2:
        return {name_of(stress) or names[0]: stress}
    return dict(zip(names, np.asarray(cells).T, strict=False))


def is_text(column: Any, argument: str = "stress") -> bool:
    cells = (
        np.asarray(column, object)
        if isinstance(column, list | tuple)
        else as_array(argument, column)
    )
    if cells.dtype.kind != "O":
        return cells.dtype.kind in "UT"
    kinds = set(map(type, cells.flat))
    # A null may be NaN, but among numbers a word is a slip.
    numbers = (
        any(isinstance(cell, int | float) and cell == cell for cell in cells.flat)
        if kinds - {str}
        else False
    )
    return any(issubclass(kind, str) for kind in kinds) and not numbers


def has_many_levels(name: str, column: Any) -> bool:
    """Whether it is a category that one slope would misread. Between two levels, that is exact."""
    if not is_category(column):
        return False
    levels = np.array(list(set(as_array("stress", column).tolist())))
    return len(levels) > 2 and not (
        levels.dtype != object and may_be_amounts(name, np.sort(levels))
    )


def read_factor(name: str, column: Any, rows: int, remedy: str | None) -> tuple[Labels, Floats]:
    """The levels, in a category's own order or else sorted, and each row's place among them.

    `remedy` ends the warning on text that looks like numbers, and None says that it was chosen.
    """
    groups = Groups(name, column, rows)
    labels = groups.labels.tolist()
    if len(labels) > _MOST_LEVELS:
        raise DataError(
            f"{name} is a factor of {len(labels):,} levels: give at most {_MOST_LEVELS}, or numbers"
        )
    if remedy is not None and not is_category(column) and all(map(_looks_numeric, labels)):
        warn(
            f"{name} is text, so it was taken as a factor, although it looks like numbers: "
            f"convert it, or {remedy or 'make it a category'}"
        )
    stated: Any = getattr(getattr(column, "dtype", None), "categories", None)
    order = {label: k for k, label in enumerate(getattr(stated, "to_list", list)())}
    ordered = tuple(sorted(labels, key=lambda label: order.get(label, 0)))
    return ordered, np.array([ordered.index(label) for label in labels], float)[groups.index()]


def _looks_numeric(label: object) -> bool:
    return str(label).strip().lstrip("+-").replace(".", "", 1).isdecimal()


def places_of(name: str, column: Any, labels: Labels) -> Floats:
    """Each value's place among a fit's levels."""
    cells = (
        np.asarray(column, object) if isinstance(column, list | tuple) else as_array(name, column)
    )
    places = np.full(cells.shape, -1.0)
    if cells.size:
        groups, known = (
            Groups(name, cells.ravel(), cells.size),
            dict(zip(labels, range(len(labels)), strict=True)),
        )
        own = np.array([known.get(label, -1.0) for label in groups.labels.tolist()])
        places = own[groups.index()].reshape(cells.shape)
    require(places >= 0, name, cells, f"give one of its levels, {listed(labels)}")
    return places
