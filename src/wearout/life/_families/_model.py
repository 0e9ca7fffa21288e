"""What to fit and how: a distribution, the parameters that are held, and the method."""

import math
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import check_choice
from wearout._core._data._lifetimes import Lifetimes, one_data_set
from wearout._core._door._units import Unit
from wearout._core._errors import DataError
from wearout.life._families._registry import DISTS, Dist, get_dist

# What the kernels know of a model: its law's code, and each parameter's held value or NaN.
Specification: TypeAlias = tuple[tuple[int, ...], tuple[float, ...]]

METHODS = {
    "mle": "maximum likelihood",
    "ols": "least squares on the probability plot",
    "mls": "least squares weighted by Kaplan-Meier jumps",
    "rsd": "the ratio of standard deviations on the probability plot",
}


class Recipe(NamedTuple):
    """`Recipe` of _line.pxd."""

    slope: int
    variance: int
    jump_weights: bool
    johnson: bool
    fractional: bool = False


class Line(NamedTuple):
    """The options of an estimator from the probability plot."""

    method: str
    positions: str
    regress: str
    covariance: str

    @property
    def recipe(self) -> Recipe:
        return Recipe(
            slope=2 if self.method == "rsd" else ("time", "quantile").index(self.regress),
            variance=1 if self.covariance == "sum" else 2,
            jump_weights=self.method == "mls",
            johnson=self.positions == "johnson_benard",
        )


class Model(NamedTuple):
    dist: Dist
    fixed: dict[str, float]
    specification: Specification
    line: Line | None = None
    unit: Unit | None = None
    single: bool = False  # whether estimates need only be right to a thousandth of their errors

    @property
    def free(self) -> int:
        """The number of parameters to estimate."""
        return len(self.dist.names) - len(self.fixed)

    @property
    def method(self) -> str:
        return self.line.method if self.line else "mle"

    @property
    def recipe(self) -> Recipe | None:
        return self.line.recipe if self.line else None

    @property
    def width(self) -> int:
        """The numbers in the record of a fit: see _likelihood/_structs.pxd."""
        size = len(self.dist.parameters)
        return size * (size + 1) + 3 + bool(self.line or self.dist.threshold)

    @property
    def cost(self) -> int:
        """Roughly, a fit's time over that of a fast path, by which work is cut into chunks."""
        dist = self.dist
        return 1 if dist.standard else 1024 if dist.mixture or dist.threshold else 32

    def by(self, line: Line | None) -> "Model":
        if line and not self.dist.standard:
            takers = ", ".join(name for name, dist in DISTS.items() if dist.standard)
            raise DataError(
                f"a line through the probability plot is for a plain {takers} distribution: "
                "leave out method and the options of a line"
            )
        return self._replace(line=line)

    def in_precision(self, precision: str) -> "Model":
        check_choice("precision", precision, ("double", "single"))
        return self._replace(single=precision == "single")


_PLAIN = {name: Model(dist, {}, (dist.code, ())) for name, dist in DISTS.items()}


def get_model(
    name: str,
    fixed: Mapping[str, float] | None = None,
    unit: Unit | None = None,
    wrappers: tuple[str, ...] = (),
    argument: str = "fixed",
) -> Model:
    if fixed is None and unit is None and not wrappers and type(name) is str and name in _PLAIN:
        return _PLAIN[name]
    dist = get_dist(name, *wrappers)
    held = dist.check(argument, {} if fixed is None else fixed, unit)
    values = tuple(held.get(p.name, math.nan) for p in dist.parameters) if held else ()
    return Model(dist, held, (dist.code, values), None, unit)


def chosen_wrappers(**flags: object) -> tuple[str, ...]:
    for name, value in flags.items():
        if not isinstance(value, bool | np.bool_):
            raise DataError(
                f"{name} is {value!r}: give True to estimate it, or False. To hold it at a value, "
                "give True and fixed="
            )
    return tuple(name for name, value in flags.items() if value)


def model_and_data(
    name: str,
    fixed: Mapping[str, float] | None,
    data: Lifetimes | ArrayLike,
    wrappers: tuple[str, ...] = (),
) -> tuple[Model, Lifetimes]:
    """One data set as this distribution reads it, and the model in the unit of its ages."""
    data = one_data_set(data, type(data) is Lifetimes or get_dist(name).log_axis)
    return get_model(name, fixed, data._unit, wrappers), data


def get_line(
    method: str,
    positions: str | None = None,
    regress: str | None = None,
    covariance: str | None = None,
    weighted: bool = False,
) -> Line | None:
    """The checked options, with their defaults; None for maximum likelihood."""
    check_choice("method", method, METHODS)
    if method == "mle":
        if weighted or not (positions is regress is covariance is None):
            raise DataError(
                "positions, regress, weights and covariance belong to the methods 'ols', 'mls' "
                "and 'rsd'; for rows that stand for several units, give Lifetimes a count"
            )
        return None
    if method == "mls" and weighted:
        raise DataError("method 'mls' has weights of its own: give weights with 'ols' or 'rsd'")
    forms = ["sum"] if weighted or method == "mls" else ["integral", "sum"]
    line = Line(
        method,
        "kaplan_meier" if positions is None else positions,
        "time" if regress is None else regress,
        forms[0] if covariance is None else covariance,
    )
    check_choice("positions", line.positions, ("kaplan_meier", "johnson_benard"))
    check_choice("regress", line.regress, ("time", "quantile"))
    check_choice("covariance", line.covariance, forms)
    return line
