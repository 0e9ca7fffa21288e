"""What to fit and how: a distribution, the parameters that are held, and the method."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy import inf
from numpy.typing import ArrayLike

from wearout._core._checks import as_numbers, check_choice, require
from wearout._core._door._units import Unit
from wearout._core._errors import DataError
from wearout._core._groups import Groups, sum_by
from wearout._core._lifetimes import Lifetimes, matching, one_data_set
from wearout._core._types import Floats
from wearout.life._families import DISTS, Dist, Specification, get_dist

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


_PLAIN = {name: Model(dist, {}, dist.specify({})) for name, dist in DISTS.items()}


def get_model(
    name: str, fixed: Mapping[str, float] | None, unit: Unit | None = None, argument: str = "fixed"
) -> Model:
    if fixed is None and unit is None and type(name) is str and name in _PLAIN:
        return _PLAIN[name]
    dist = get_dist(name)
    held = dist.check(argument, {} if fixed is None else fixed, unit)
    return Model(dist, held, dist.specify(held), None, unit)


def model_and_data(
    name: str, fixed: Mapping[str, float] | None, data: Lifetimes | ArrayLike
) -> tuple[Model, Lifetimes]:
    """One data set as this distribution reads it, and the model in the unit of its ages."""
    data = one_data_set(data, type(data) is Lifetimes or get_dist(name).log_axis)
    return get_model(name, fixed, data._unit), data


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


def check_for_line(
    data: Lifetimes, weights: ArrayLike | None, by: ArrayLike | None = None
) -> Floats | None:
    """Refuse rows that a probability plot has no place for, and return the checked weights."""
    time, failed, upper, _, entry = data._columns
    if upper is not None:
        remedy = "a line through the probability plot needs exact failure times; use method='mle'"
        require(~failed | (upper == time) | (data.count == 0), "upper", upper, remedy)
    if entry is not None:
        remedy = "a line through the probability plot needs units seen from new; use method='mle'"
        require((entry == 0) | (data.count == 0), "entry", entry, remedy)
    if weights is None:
        return None
    checked: Floats = matching("weights", as_numbers("weights", weights), time, float)
    require((checked >= 0) & (checked < inf), "weights", checked, "give a number of zero or more")
    # The line's variance loses digits as the square of one row's lead over all the others.
    used = np.where(data.failed & (data.count > 0), checked, 0.0).ravel()
    index = np.arange(time.size) // time.shape[-1]
    if by is not None and time.ndim == 1:
        index = Groups("by", by, len(time)).index()
    most = np.zeros(index.max() + 1)
    np.maximum.at(most, index, used)
    share = used / np.where(most > 0, most, 1)[index]
    led = (sum_by(index, share) < 1 + 1e-6) & (sum_by(index, used > 0) > 1)
    alone = (led[index] & (share == 1)).reshape(time.shape)
    require(~alone, "weights", checked, "give no row a million times the weight of all the others")
    return checked
