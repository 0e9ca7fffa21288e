"""From stresses to the columns of a regression, and from those to its coefficients."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from wearout._core._checks import check_choice, check_size
from wearout._core._errors import DataError
from wearout._core._types import Floats
from wearout.alt._stress._stress import KELVIN_PER_EV, Stresses
from wearout.life._families import LOG, RATE, SAME, Dist, Parameter

_MOST_COLUMNS = 1000


class Column(NamedTuple):
    """A product of transformed stresses, and of factors that are each at one level."""

    name: str
    term: str  # the stress or interaction that it belongs to
    parts: tuple[tuple[int, int | None], ...]  # each one's place, and its level if it is a factor


class Coefficient(NamedTuple):
    about: Parameter  # its name and link, as users see it
    parameter: int  # the law's, whose linked form it is a term of
    column: int = -1  # or an intercept
    fixed: float = math.nan


def columns_for(
    stresses: Sequence[str], levels: Sequence[Any], interactions: Sequence[Sequence[str]]
) -> list[Column]:
    """A factor has one for each level but its first, which the intercept stands for."""
    each = {
        name: [(name, (k, None))]
        if labels is None
        else [(f"{name}[{label}]", (k, level)) for level, label in enumerate(labels) if level]
        for k, (name, labels) in enumerate(zip(stresses, levels, strict=True))
    }
    columns: list[Column] = []
    for term in [*([name] for name in each), *interactions]:
        if len(columns) + math.prod(len(each[name]) for name in term) > _MOST_COLUMNS:
            raise DataError(f"the model has over {_MOST_COLUMNS:,} columns: merge some levels")
        for parts in product(*(each[name] for name in term)):
            names, places = zip(*parts, strict=True)
            columns.append(Column(":".join(names), ":".join(term), places))
    return columns


def checked_interactions(interactions: Any, stresses: Stresses) -> tuple[tuple[str, ...], ...]:
    if not isinstance(interactions, list | tuple) or not all(
        isinstance(term, list | tuple) and len(term) > 1 for term in interactions
    ):
        raise DataError(
            f"interactions is {interactions!r}: give a list of pairs, such as [('volts', 'heat')]"
        )
    for name in (name for term in interactions for name in term):
        check_choice("a stress in interactions", name, stresses.names)
    return tuple(map(tuple, interactions))


def matrix(stresses: Stresses, columns: Sequence[Column], x: Floats) -> Floats:
    """The columns at these transformed stresses, and after them the log of each Eyring stress."""
    eyring = list(stresses.eyring)
    if not eyring and len(columns) == x.shape[1] and not any(stresses.labels):
        return x
    out = np.ones((len(x), len(columns) + len(eyring)))
    for own, column in zip(out.T, columns, strict=False):
        with np.errstate(all="ignore"):
            for k, level in column.parts:
                own *= x[:, k] if level is None else x[:, k] == level
        if len(column.parts) > 1:
            check_size(f"the interaction {column.name}", own, least=0)
    out[:, len(columns) :] = np.log(KELVIN_PER_EV / x[:, eyring])
    return out


def spread_terms(sigma: Any, dist: Dist, columns: Sequence[Column]) -> tuple[str, ...]:
    """The stresses and interactions that the spread depends on."""
    terms = dict.fromkeys(column.term for column in columns)
    if len(dist.parameters) == 1 or not isinstance(sigma, list | tuple):
        check_choice(
            "sigma", sigma, ["common", "log_linear", "linear"][: 2 * len(dist.parameters) - 1]
        )
        return tuple(terms) if sigma != "common" else ()
    for name in sigma:
        check_choice("a column in sigma", name, terms)
    return tuple(term for term in terms if term in sigma)


def coefficients_for(
    dist: Dist,
    columns: Sequence[Column],
    eyring: Sequence[int],
    varying: Sequence[str],
    is_sloped: bool = False,
) -> list[Coefficient]:
    """Stresses move the family's first parameter, and those in `varying` its second too."""
    first, *others = dist.parameters
    every = [Coefficient(Parameter("intercept", SAME), 0)]
    every += [Coefficient(Parameter(c.name, SAME), 0, k) for k, c in enumerate(columns)]
    # Eyring's life is Arrhenius's over the absolute temperature. Users do not see this term.
    for k in range(len(eyring)):
        if not dist.log_axis:
            raise DataError(
                f"the Eyring relation is one of log life, which {dist.name} does not model"
            )
        power = 1.0 if first.measure == RATE else -1.0
        every.append(Coefficient(Parameter("", SAME), 0, len(columns) + k, power))
    for j, about in enumerate(others, 1):
        if j == 1 and dist.has_sigma:
            about = Parameter("sigma", LOG, about.measure)
        if j > 1 or not varying:
            every.append(Coefficient(about, j))
            continue
        start = about.name if about.link == SAME or is_sloped else f"log_{about.name}"
        own = [
            (-1, "intercept"),
            *((k, c.name) for k, c in enumerate(columns) if c.term in varying),
        ]
        every += [Coefficient(Parameter(f"{start}_{name}", SAME), j, k) for k, name in own]
    names = [c.about.name for c in every if c.about.name]
    if len(set(names)) < len(names):
        raise DataError("stress has a repeated name, or one of a parameter: rename that column")
    return every


def with_fixed(
    coefficients: list[Coefficient], fixed: Any, dist: Dist, stresses: Stresses, unit: Any
) -> list[Coefficient]:
    """A Weibull's sigma may also be given as its shape, and one thermal stress's coefficient as
    the activation energy."""
    if not isinstance(fixed, Mapping):
        raise DataError(f"fixed is {fixed!r}: give a dict such as {{'activation_energy': 0.7}}")
    places = {c.about.name: k for k, c in enumerate(coefficients) if c.about.name}
    if "sigma" in places:
        places.setdefault(dist.parameters[1].name, places["sigma"])
    if (thermal := stresses.thermal()) and dist.moves_log_life:
        places.setdefault("activation_energy", places[thermal])
    for name, value in fixed.items():
        check_choice("a parameter in fixed", name, places)
        own = coefficients[places[name]]
        if not math.isnan(own.fixed):
            raise DataError(f"fixed gives {own.about.name} twice, once as {name}: give one")
        if own.about.name == "sigma" != name:
            value = 1 / dist.parameters[1].checked(value, unit)
        coefficients[places[name]] = own._replace(fixed=own.about.checked(value, unit))
    return coefficients
