"""Stresses, and the relations that make log life linear in them."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logit

from wearout._core._checks import (
    as_numbers,
    check_choice,
    check_size,
    column_names,
    is_word,
    require,
)
from wearout._core._errors import DataError, NoEstimateError
from wearout._core._types import Flags, Floats, Indices

Relation: TypeAlias = str | Callable[[Floats], ArrayLike]
KELVIN_PER_EV = 11604.518

_RELATIONS: dict[str, tuple[Callable[[Floats], Floats], str]] = {
    "linear": (lambda x: x, "give a finite number"),
    "log": (np.log, "the log relation needs a finite number above zero"),
    "arrhenius": (
        lambda x: KELVIN_PER_EV / np.where((x > -273.15) & (x < np.inf), x + 273.15, np.nan),
        "the Arrhenius relation needs degrees Celsius above -273.15",
    ),
    "logit": (lambda x: logit(x / 100), "the logit relation needs a percentage between 0 and 100"),
}


def _columns(stress: Any) -> tuple[Floats, tuple[str, ...] | None]:
    """An array, and the columns' names if they have any."""
    if type(stress) is np.ndarray and stress.dtype == float:
        return stress, None
    if (names := column_names(stress)) is None:
        name = getattr(stress, "name", None)
        named = (name,) if name and isinstance(name, str) else None
        return as_numbers("stress", stress).astype(float), named
    if len(set(names)) < len(names):
        raise DataError("stress has a repeated name: rename that column")
    columns = [as_numbers(f"stress {name!r}", stress[name]) for name in names]
    if not columns or len({column.shape for column in columns}) > 1:
        raise DataError("stress must have one or more columns, all of one length")
    return np.stack(columns, axis=-1).astype(float), tuple(map(str, names))


def _distinct_rows(table: Floats) -> tuple[Indices, Indices]:
    """Where each distinct row first stands, in sorted order, and which of them each row is.

    `numpy.unique` takes ten times as long on rows, which Ctrl-C would have to wait for.
    """
    order = np.lexsort(table.T[::-1])
    ordered, new = table[order], np.ones(len(table), bool)
    new[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
    index = np.empty_like(order)
    index[order] = np.cumsum(new) - 1
    return order[new], index


class Stresses(NamedTuple):
    """A test's stresses: as given and as transformed, with a row for each row of data."""

    names: tuple[str, ...]
    relations: tuple[Relation, ...]
    given: Floats
    x: Floats

    def _conditions(self, stress: Any) -> Floats:
        """The stresses as given, in the last axis and in the fit's order."""
        width = len(self.names)
        table = isinstance(stress, Mapping) or hasattr(stress, "columns")
        # One row of a pandas table has the names as its labels.
        if not table and hasattr(stress, "keys") and set(self.names) & set(stress.keys()):
            stress, table = dict(stress), True
        values, names = _columns(stress)
        named = width > 1 or (table and self.names != _DEFAULT_NAMES[:1])
        if names and named and (set(names) != set(self.names)):
            raise DataError(f"stress has {list(names)}: give {list(self.names)}")
        if names and width > 1:
            values = values[..., [names.index(name) for name in self.names]]
        elif width == 1 and values.ndim < 2 and not isinstance(stress, Mapping):
            values = values[..., None]
        if values.shape[-1:] != (width,) or values.ndim > 2:
            raise DataError(
                f"stress has shape {values.shape}: give {width} values for each condition"
            )
        return values

    def one_given(self, stress: Any, argument: str) -> Floats:
        """One checked condition, not transformed."""
        if self.design(stress).size != len(self.names) + 1:
            raise DataError(f"{argument} has several conditions, or none: give one")
        return self._conditions(stress).ravel()

    def design(self, stress: Any) -> Floats:
        """A one and the transformed stresses, in the last axis, for one condition or several."""
        values = self._conditions(stress)
        x = transform(np.atleast_2d(values), self.names, self.relations, check=True)
        return np.insert(x, 0, 1, axis=1).reshape(*values.shape[:-1], len(self.names) + 1)

    def one_condition(self, stress: Any) -> Floats:
        design = self.design(stress)
        if design.size != len(self.names) + 1:
            raise DataError("stress has several conditions, or none: give one")
        return design.ravel()

    def levels(self, rows: Flags) -> tuple[Indices, Indices]:
        """Among these rows, one row of each distinct condition, and each row's level."""
        first, index = _distinct_rows(self.given[rows])
        return np.flatnonzero(rows)[first], index

    def check_rank(self, seen: Flags, failed: Flags) -> None:
        """Name what is wrong, if the conditions of these rows cannot fix the coefficients."""
        x = transform(self.given, self.names, self.relations, check=True)
        for name, column in zip(self.names, x.T, strict=True):
            check_size(f"stress {name}", column)
        wanted = len(self.names) + 1
        if (levels := len(_distinct_rows(self.x[seen])[0])) < wanted:
            raise DataError(
                f"stress has {levels} distinct level{'s' * (levels != 1)} for {wanted} "
                "coefficients: test at more levels, or drop a stress"
            )
        if not has_full_rank(self.x[seen]):
            raise DataError(f"the stresses {list(self.names)} are constant or collinear: drop one")
        if not (seen & failed).any():
            raise NoEstimateError("no estimate: there are no failures")
        if not has_full_rank(self.x[seen & failed]):
            levels = len(_distinct_rows(self.x[seen & failed])[0])
            where = (
                "one level only"
                if levels == 1
                else f"{levels} levels that do not span the stresses"
            )
            raise NoEstimateError(f"no estimate: there are failures at {where}")


def has_full_rank(x: Floats) -> bool:
    if len(x) <= x.shape[1]:
        return False
    spread = np.ptp(x, axis=0)
    if (spread <= 4 * np.spacing(np.abs(x).max(axis=0))).any():  # constant but for rounding
        return False
    centred = (x - x.mean(axis=0)) / spread
    return bool(np.linalg.eigvalsh(centred.T @ centred)[0] > 1e-11 * len(x))


def transform(
    given: Floats, names: Sequence[str], relations: Sequence[Relation], *, check: bool
) -> Floats:
    """Untransformed columns are checked only on request: the kernel finds any that is not
    finite.
    """
    if not check and all(relation == "linear" for relation in relations):
        return given
    x = np.empty(given.shape)
    for k, (name, relation) in enumerate(zip(names, relations, strict=True)):
        function, remedy = (
            _RELATIONS[relation]
            if isinstance(relation, str)
            else (relation, "its relation gives no finite number")
        )
        try:
            with np.errstate(all="ignore"):
                result = function(given[:, k].copy())
        except (TypeError, ValueError) as error:
            raise DataError(
                f"the relation of stress {name} failed ({error}): give a function of an array, "
                "such as numpy.log"
            ) from error
        column = as_numbers("relation's result", result)
        if column.shape != (len(given),):
            raise DataError("a relation must return one number for each that it is given")
        require(np.isfinite(column), f"stress {name}", given[:, k], remedy)
        check_size(f"stress {name}", [given[:, k], column], least=0)
        x[:, k] = column
    return x


_DEFAULT_NAMES = tuple(f"x{k}" for k in range(200))


def read_stresses(stress: Any, relation: Relation | Sequence[Relation], rows: int) -> Stresses:
    given, names = _columns(stress)
    given = np.array(given[:, None] if given.ndim == 1 else given, order="C")
    if given.ndim != 2 or len(given) != rows or not 0 < given.shape[1] <= len(_DEFAULT_NAMES):
        raise DataError(
            f"stress has shape {given.shape}: give a row for each of the {rows} rows of data"
        )
    width = given.shape[1]
    if names and (len(set(names)) < width or {"intercept", "sigma", "mu"} & set(names)):
        raise DataError("stress has a repeated name, or one of a parameter: rename that column")
    names = names or _DEFAULT_NAMES[:width]
    if is_word(relation, "linear"):
        return Stresses(names, ("linear",) * width, given, given)
    relations = tuple(relation) if isinstance(relation, list | tuple) else (relation,) * width
    if len(relations) != width:
        raise DataError(
            f"relation has {len(relations)} entries: give one for each of {width} stresses"
        )
    for each in relations:
        if not callable(each):
            check_choice("relation", each, _RELATIONS)
    return Stresses(names, relations, given, transform(given, names, relations, check=False))
