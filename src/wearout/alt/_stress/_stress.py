"""Stresses, and the relations that make log life linear in them."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logit

from wearout._core import _factors
from wearout._core._checks import (
    LARGEST,
    as_numbers,
    check_choice,
    check_size,
    is_word,
    measured,
    require,
    unit_of,
)
from wearout._core._data._ties import TIE, joined
from wearout._core._door._frames import check_not_levels, columns_of, is_table, name_of
from wearout._core._door._units import (
    CELSIUS,
    FAHRENHEIT,
    KELVIN,
    Unit,
    converted,
    temperature_scale,
)
from wearout._core._errors import DataError, NoEstimateError, warn
from wearout._core._types import Flags, Floats, Indices

Relation: TypeAlias = str | Callable[[Floats], ArrayLike]
KELVIN_PER_EV = 11604.518
# Life tests are not run colder than this many kelvins, and seldom hotter in degrees Celsius.
_COLDEST_KELVINS, _HOTTEST_CELSIUS = 200, 273
# Most tests reach this many degrees Fahrenheit, and few so many degrees Celsius.
_MILD_FAHRENHEIT = 200

_RELATIONS: dict[str, tuple[Callable[[Floats], Floats], str]] = {
    "linear": (lambda x: x, "give a finite number"),
    "log": (np.log, "the log relation needs a finite number above zero"),
    "arrhenius": (
        lambda x: KELVIN_PER_EV / np.where((x > -273.15) & (x < np.inf), x + 273.15, np.nan),
        "the Arrhenius relation needs a temperature above absolute zero (-273.15 in Celsius)",
    ),
    "logit": (lambda x: logit(x / 100), "the logit relation needs a percentage between 0 and 100"),
}
# These two are for `alt.fit` alone, whose design adds the rest of each.
_RELATIONS |= {"eyring": _RELATIONS["arrhenius"], "factor": _RELATIONS["linear"]}


def _is_thermal(relation: Relation) -> bool:
    return isinstance(relation, str) and relation in ("arrhenius", "eyring")


class _Given(NamedTuple):
    """Stresses in the last axis. The rest has an entry for each named column, or one for all."""

    values: Floats
    names: tuple[str, ...] | None = None
    units: tuple[Unit | None, ...] = (None,)
    columns: tuple[Any, ...] = (None,)


def _given(stress: Any) -> _Given:
    if type(stress) is np.ndarray and stress.dtype == float:
        return _Given(stress)
    if (table := columns_of("stress", stress)) is None:
        (values, unit), name = measured("stress", stress), name_of(stress)
        return _Given(values.astype(float), (name,) if name else None, (unit,), (stress,))
    arrays = [measured(f"stress {name!r}", column) for name, column in table.items()]
    if len({array.shape for array, _ in arrays}) != 1:
        raise DataError("stress must have one or more columns, all of one length")
    columns, units = zip(*arrays, strict=True)
    values = np.stack(columns, axis=-1).astype(float)
    return _Given(values, tuple(map(str, table)), units, tuple(table.values()))


def _each(values: tuple[Any, ...], width: int) -> tuple[Any, ...]:
    return values * width if len(values) == 1 else values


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
    units: tuple[Unit | None, ...]
    labels: tuple[_factors.Labels | None, ...]  # a factor's levels, by whose places it is given

    @property
    def cautions(self) -> list[str]:
        cautions = []
        for k, (name, relation) in enumerate(zip(self.names, self.relations, strict=True)):
            if self.units[k] or not _is_thermal(relation):
                continue
            read = f"The stress {name} was read as degrees Celsius"
            if temperature_scale(name) not in (None, CELSIUS):  # in a file of format 1
                cautions.append(f"{read}, against its name. Fit the data again.")
            elif self.given[:, k].min() >= _HOTTEST_CELSIUS:
                cautions.append(
                    f"{read}, though none is under {_HOTTEST_CELSIUS}. If it is in kelvins, "
                    "end its name with (K)."
                )
        return cautions

    @property
    def eyring(self) -> tuple[int, ...]:
        """The places of the stresses with that relation."""
        if "eyring" not in self.relations:
            return ()
        return tuple(k for k, relation in enumerate(self.relations) if relation == "eyring")

    def rows(self, rows: Any) -> "Stresses":
        return self._replace(given=self.given[rows], x=self.x[rows])

    def related(self, relation: Relation | Sequence[Relation]) -> "Stresses":
        """The same under other relations. One for all is that of the stresses that are numbers."""
        several = isinstance(relation, list | tuple)
        each: Any = relation if several else ["factor" if own else relation for own in self.labels]
        if [is_word(own, "factor") for own in each] != list(map(bool, self.labels)):
            raise DataError(
                f"relation must have an entry for each of {list(self.names)}, with 'factor' for "
                "those that are factors and for no other"
            )
        units = tuple(
            _scale_of(name, values) if _is_thermal(new) and not (unit or _is_thermal(old)) else unit
            for name, values, unit, old, new in zip(
                self.names, self.given.T, self.units, self.relations, each, strict=True
            )
        )
        columns = dict(zip(self.names, self.given.T, strict=True))
        return read_stresses(columns, each, len(self.x), units, dict(enumerate(self.labels)))

    def thermal(self) -> str | None:
        """The name of the one stress that has an activation energy."""
        names = [n for n, each in zip(self.names, self.relations, strict=True) if _is_thermal(each)]
        return names[0] if len(names) == 1 else None

    def described(self) -> str:
        return ", ".join(
            f"{name} {relation if isinstance(relation, str) else 'own function'}"
            + (f" (in {unit.name})" if unit else "")
            + (f" (against {labels[0]})" if labels else "")
            for name, relation, unit, labels in zip(
                self.names, self.relations, self.units, self.labels, strict=True
            )
        )

    def _in_own_units(self, values: Floats, units: tuple[Unit | None, ...]) -> Floats:
        values = values.copy()
        for k, (name, own) in enumerate(zip(self.names, units, strict=True)):
            wanted = self.units[k]
            if _is_thermal(self.relations[k]):
                wanted = wanted or CELSIUS
            elif wanted is None and own and not own.base:
                continue  # Percentages stand beside plain numbers as they are.
            values[..., k] = converted(f"stress {name}", values[..., k], own, wanted)
        return values

    def _conditions(self, stress: Any) -> Floats:
        """The stresses as given, in the last axis and in the fit's order."""
        width = len(self.names)
        table = isinstance(stress, Mapping) or is_table(stress)
        # One row of a pandas table has the names as its labels.
        if not table and hasattr(stress, "keys") and set(self.names) & set(stress.keys()):
            stress, table = dict(stress), True
        if any(self.labels):
            if not table and width > 1 and np.ndim(np.asarray(stress, object)) == 1:
                stress = (
                    dict(zip(self.names, stress, strict=False)) if len(stress) == width else stress
                )
            stress, table = _factors.as_columns(stress, self.names), True
            if width == len(stress) == 1:
                stress = dict(zip(self.names, stress.values(), strict=True))
            for name, labels in zip(self.names, self.labels, strict=True):
                if labels and name in stress:
                    stress[name] = _factors.places_of(f"stress {name}", stress[name], labels)
        # In one condition, each value may have a unit of its own.
        listing = isinstance(stress, list | tuple) and 1 < width == len(stress)
        if listing and any(np.ndim(cell) == 0 and unit_of("stress", cell) for cell in stress):
            stress = dict(zip(self.names, stress, strict=True))
        values, names, units, _ = _given(stress)
        named = width > 1 or (table and self.names != _DEFAULT_NAMES[:1])
        if names and named and (set(names) != set(self.names)):
            raise DataError(f"stress has {list(names)}: give {list(self.names)}")
        if names and width > 1:
            order = [names.index(name) for name in self.names]
            values, units = values[..., order], tuple(units[k] for k in order)
        elif width == 1 and values.ndim < 2 and not isinstance(stress, Mapping):
            values = values[..., None]
        if values.shape[-1:] != (width,) or values.ndim > 2:
            raise DataError(
                f"stress has shape {values.shape}: give {width} values for each condition"
            )
        if names and width == 1 and _is_thermal(self.relations[0]) and not units[0]:
            units = (_scale_of(names[0], values) if names != self.names else None,)
        elif names and width == 1 and not units[0]:
            self._check_scale(names[0])
        values = self._in_own_units(values, _each(units, width)) if any(units) else values
        if KELVIN in self.units and not any(units):
            self._check_kelvins(values)
        return values

    def _check_scale(self, name: str) -> None:
        scales = temperature_scale(name), temperature_scale(self.names[0])
        if all(scales) and scales[0] != scales[1]:
            warn(f"stress {name} was taken to be on the scale of {self.names[0]}: convert it")

    def _check_kelvins(self, values: Floats) -> None:
        for k in (k for k, unit in enumerate(self.units) if unit == KELVIN):
            if (
                (least := values[..., k].min(initial=np.inf))
                < _COLDEST_KELVINS
                < self.given[:, k].min()
            ):
                warn(f"stress {self.names[k]} is {least:g}, and was read in kelvins like the data")

    def one_given(self, stress: Any, argument: str) -> Floats:
        """One checked condition, not transformed."""
        if self.design(stress).size != len(self.names) + 1:
            raise DataError(f"{argument} has several conditions, or none: give one")
        return self._conditions(stress).ravel()

    def design(self, stress: Any) -> Floats:
        """A one and the transformed stresses, in the last axis, for one condition or several."""
        return self.design_at(self._conditions(stress))

    def transformed(self, stress: Any) -> Floats:
        """A row for each condition, in memory of its own."""
        values = np.array(self._conditions(stress), ndmin=2)
        return transform(values, self.names, self.relations, self.units, check=True)

    def design_at(self, values: Floats) -> Floats:
        """As `design`, for conditions in the form of `given`."""
        x = transform(np.atleast_2d(values), self.names, self.relations, self.units, check=True)
        return np.insert(x, 0, 1, axis=1).reshape(*values.shape[:-1], len(self.names) + 1)

    def one_condition(self, stress: Any) -> Floats:
        design = self.design(stress)
        if design.size != len(self.names) + 1:
            raise DataError("stress has several conditions, or none: give one")
        return design.ravel()

    def levels(self, rows: Flags) -> tuple[Indices, Indices]:
        """Among these rows, one row of each distinct condition, and each row's level."""
        first, index = _distinct_rows(np.apply_along_axis(joined, 0, self.given[rows]))
        return np.flatnonzero(rows)[first], index

    def check_values(self) -> None:
        x = transform(self.given, self.names, self.relations, self.units, check=True)
        for name, column in zip(self.names, x.T, strict=True):
            check_size(f"stress {name}", column)


def check_rank(x: Floats, names: Sequence[str], seen: Flags, failed: Flags) -> None:
    """Name what is wrong, if these rows of these columns cannot fix their coefficients."""
    wanted = len(names) + 1
    if (levels := len(_distinct_rows(x[seen])[0])) < wanted:
        raise DataError(
            f"stress has {levels} distinct level{'s' * (levels != 1)} for {wanted} "
            "coefficients: test at more levels, drop a stress, or fix its coefficient"
        )
    if not has_full_rank(x[seen]):
        raise DataError(f"the stresses {list(names)} are constant or collinear: drop one")
    if not (seen & failed).any():
        raise NoEstimateError("no estimate: there are no failures")
    if not has_full_rank(x[seen & failed]):
        levels = len(_distinct_rows(x[seen & failed])[0])
        where = (
            "one level only" if levels == 1 else f"{levels} levels that do not span the stresses"
        )
        raise NoEstimateError(f"no estimate: there are failures at {where}")


def has_full_rank(x: Floats) -> bool:
    if len(x) <= x.shape[1]:
        return False
    spread = np.ptp(x, axis=0)
    if (spread <= TIE * np.abs(x).max(axis=0)).any():  # constant but for rounding
        return False
    centred = (x - x.mean(axis=0)) / spread
    return bool(np.linalg.eigvalsh(centred.T @ centred)[0] > 1e-11 * len(x))


def transform(
    given: Floats,
    names: Sequence[str],
    relations: Sequence[Relation],
    units: Sequence[Unit | None],
    *,
    check: bool,
) -> Floats:
    """Untransformed columns are checked only on request: the kernel finds any that is not
    finite.
    """
    as_given = all(relation in ("linear", "factor") for relation in relations)
    if as_given and (not check or max(given.max(initial=0), -given.min(initial=0)) < LARGEST):
        return given
    x = np.empty(given.shape)
    for k, (name, relation) in enumerate(zip(names, relations, strict=True)):
        function, remedy = (
            _RELATIONS[relation]
            if isinstance(relation, str)
            else (relation, "its relation gives no finite number")
        )
        values = given[:, k].copy()
        if _is_thermal(relation):
            values = converted(f"stress {name}", values, units[k], CELSIUS)
        try:
            with np.errstate(all="ignore"):
                result = function(values)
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


def _scale_of(name: str, values: Floats) -> Unit | None:
    """The scale of temperatures that only their name states."""
    scale = temperature_scale(name)
    # A column keeps its name when 273.15 is taken from it.
    if scale is KELVIN and values.min(initial=np.inf) < _COLDEST_KELVINS:
        warn(
            f"stress {name} has {values.min():g}, which is too cold for kelvins, so it was read as "
            "degrees Celsius: give it in degrees Celsius, under a name that does not say kelvins"
        )
        return CELSIUS
    if scale is FAHRENHEIT and values.max(initial=-np.inf) < _MILD_FAHRENHEIT:
        warn(
            f"stress {name} was read as degrees Fahrenheit, by its name: if it has been converted "
            "to Celsius, rename it"
        )
    return scale


def _with_factors(
    stress: Any, relation: Any, rows: int
) -> tuple[Any, Any, dict[int, _factors.Labels]]:
    """The stresses and their relations with each factor's levels as places, and those levels."""
    table, found = _factors.as_columns(stress, _DEFAULT_NAMES), {}
    several = isinstance(relation, list | tuple)
    relations = list(relation) if several else [relation] * len(table)
    for k, ((name, column), each) in enumerate(zip(table.items(), relations, strict=False)):
        # One relation for several stresses is that of those that are numbers.
        may_be = is_word(each, "linear") or (not several and len(table) > 1)
        chosen = is_word(each, "factor")
        levelled = is_word(each, "linear") and _factors.has_many_levels(str(name), column)
        if chosen or levelled or (may_be and _factors.is_text(column)):
            remedy = None if chosen else "give relation='factor'"
            found[k], table[name] = _factors.read_factor(f"stress {name}", column, rows, remedy)
            relations[k] = "factor"
    return (table, relations, found) if found else (stress, relation, found)


def read_stresses(
    stress: Any,
    relation: Relation | Sequence[Relation],
    rows: int,
    units: tuple[Unit | None, ...] | None = None,
    labels: Mapping[int, Any] | None = None,
) -> Stresses:
    """`units` and `labels` are those of a saved model, whose columns are not asked again. With
    labels of {}, no stress is a factor."""
    with_factors, numbers = labels is None, type(stress) is np.ndarray and stress.dtype == float
    if labels is None and numbers and is_word(relation, "linear"):
        labels = {}
    elif labels is None:
        stress, relation, labels = _with_factors(stress, relation, rows)
    given, names, measured_in, columns = _given(stress)
    given = np.array(given[:, None] if given.ndim == 1 else given, order="C")
    if given.ndim != 2 or len(given) != rows or not 0 < given.shape[1] <= len(_DEFAULT_NAMES):
        raise DataError(
            f"stress has shape {given.shape}: give a row for each of the {rows} rows of data"
        )
    width = given.shape[1]
    if names and (len(set(names)) < width or {"intercept", "sigma", "mu"} & set(names)):
        raise DataError("stress has a repeated name, or one of a parameter: rename that column")
    names = names or _DEFAULT_NAMES[:width]
    if is_word(relation, "linear") and columns[0] is None:
        return Stresses(names, ("linear",) * width, given, given, (None,) * width, (None,) * width)
    relations = tuple(relation) if isinstance(relation, list | tuple) else (relation,) * width
    if len(relations) != width:
        raise DataError(
            f"relation has {len(relations)} entries: give one for each of {width} stresses"
        )
    remedy = "give relation='factor'" * with_factors
    found = [unit and Unit(*unit) for unit in _each(measured_in, width)]
    for k, (each, column) in enumerate(zip(relations, _each(columns, width), strict=True)):
        if not callable(each):
            check_choice("relation", each, _RELATIONS)
        check_not_levels(
            f"stress {names[k]!r}", column, given[:, k], is_word(each, "linear"), remedy
        )
        if _is_thermal(each) and units is None:
            found[k] = found[k] or _scale_of(names[k], given[:, k])
    units = units or tuple(found)
    x = transform(given, names, relations, units, check=False)
    return Stresses(names, relations, given, x, units, tuple(map(labels.get, range(width))))


def read_levels(stress: Any, relation: Relation | Sequence[Relation]) -> Stresses:
    """Those of a planned test, which has no data to say how many rows there are."""
    columns = list(_factors.as_columns(stress, _DEFAULT_NAMES).values())
    if columns and not np.ndim(columns[0]):
        raise DataError("stress is one number: give a list of the test's levels")
    return read_stresses(stress, relation, int(np.size(columns[0])) if columns else 0)
