"""Choosing the stresses of an accelerated test, and the units at each."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout._core._checks import as_number, check_choice
from wearout._core._errors import DataError, NoEstimateError
from wearout._core._result import Summary, Table, counted
from wearout._core._types import Floats
from wearout.alt._regression._fit import Fit
from wearout.alt._regression._plan import from_values
from wearout.alt._stress._stress import read_levels
from wearout.life._families import Distribution
from wearout.life._planning import (
    PrecisionPlan,
    factor_of,
    information,
    quantile_slopes,
    sized,
    variance,
)


@dataclass(frozen=True, eq=False, repr=False)
class Plan(PrecisionPlan):
    """An accelerated test, from `alt.plan`. `montecarlo.alt_study` takes it whole.

    It has the attributes of `life.PrecisionPlan`, whose quantile is that at `use`.

    Attributes
    ----------
    design : str
    use : float
    stress, share, units, failures : ndarray
        For each level, from the mildest: its stress, its best share of the units, that in whole
        units, and the failures that are expected there.
    """

    design: str
    use: float
    stress: Floats
    share: Floats
    units: NDArray[np.int64]
    failures: Floats
    _truth: Fit

    @property
    def cautions(self) -> list[str]:
        cautions = [*self._truth._problem.stresses.cautions, *super().cautions]
        if self.failures.min() < 5:
            cautions.append(
                f"Only {self.failures.min():.2g} failures are expected at the stress "
                f"{self.stress[self.failures.argmin()]:.4g}, and there may be none."
            )
        if len(self.stress) == 2:
            cautions.append(
                "Two levels cannot check the relation: design='compromise' adds a third."
            )
        return cautions

    def to_columns(self) -> Table:
        """A row for each level."""
        return {name: getattr(self, name) for name in ("stress", "share", "units", "failures")}

    def _summary(self) -> Summary:
        title = (
            f"{self.design.title()} plan for use at {self.use:g}: "
            f"{counted(self.n_units, 'unit')}, each to age {self.test_time:.6g}"
        )
        return Summary(title, self.to_columns(), [self._outcome()])


class _Choices:
    """Plans, by where the low level lies between its two limits and by the share that it has of the
    units that are not in the middle. Places are even steps of the transformed stress."""

    def __init__(self, truth: Fit, ends: Floats, middle: float, quantile: float) -> None:
        """`ends` has the use condition, the mildest stress allowed and the highest."""
        self.truth, self.middle, problem = truth, middle, truth._problem
        self._free = np.isnan([c.fixed for c in problem.coefficients])
        self._owner = np.array([c.parameter for c in problem.coefficients])
        self.ends, x = ends, problem.stresses.design_at(ends[:, None])[:, 1:]
        self._x = x[1:, 0]
        linked = truth._linked(x[:1])[:, 0].tolist()
        slopes = quantile_slopes(problem.model.dist, linked, quantile)[self._owner]
        self._slopes = (slopes * problem.weights(x[:1])[0])[self._free]

    def x(self, places: Floats) -> Floats:
        return np.reshape(self._x[0] + places * (self._x[1] - self._x[0]), (-1, 1))

    def stress(self, place: float) -> float:
        from scipy.optimize import brentq

        if place in (0, 1):
            return float(self.ends[1 + int(place)])
        stresses, wanted = self.truth._problem.stresses, self.x(np.array(place)).item()
        return float(
            brentq(
                lambda s: stresses.design_at(np.array([s]))[1] - wanted,
                *self.ends[1:],
                xtol=1e-300,
                rtol=1e-13,
            )
        )

    def layout(self, place: Any, share: Any) -> tuple[Floats, Floats]:
        """The levels' places, and their shares, in the last axis."""
        rest, kept = 1 - self.middle, [0, 1, 2] if self.middle else [0, 2]
        places = np.stack(np.broadcast_arrays(place, (place + 1) / 2, 1.0), -1)
        shares = np.stack(np.broadcast_arrays(rest * share, self.middle, rest * (1 - share)), -1)
        return places[..., kept], shares[..., kept]

    @np.errstate(all="ignore")
    def variance(self, places: Floats, shares: Floats, time: float) -> Floats:
        """Of the log quantile at use, times the number of units."""
        problem, x = self.truth._problem, self.x(places)
        own = information(problem.model.dist, list(self.truth._linked(x)), time)
        weights, owner = problem.weights(x)[:, self._free], self._owner[self._free]
        each = own[:, owner[:, None], owner] * weights[:, None] * weights[..., None]
        each = each.reshape(*places.shape, *each.shape[1:])
        return variance((each * shares[..., None, None]).sum(axis=-3), self._slopes)

    def best(self, time: float) -> tuple[float, Floats, Floats]:
        """The least variance and its layout. Each round searches a finer grid about the best."""
        centre, reach, steps = np.array([0.5, 0.5]), 0.5, np.linspace(-1, 1, 25)
        for _ in range(11):
            place, share = (centre[:, None] + reach * steps).clip(0, [[0.999], [1]])
            found = self.variance(*self.layout(place[:, None], share), time)
            i, j = np.unravel_index(found.argmin(), found.shape)
            centre, reach, steps = np.array([place[i], share[j]]), reach / 4, np.linspace(-1, 1, 13)
        return float(found[i, j]), *self.layout(*centre)


def _twice(use: Any) -> Any:
    """The use condition as a column, which is all that the stress's name and unit take."""
    if isinstance(use, Mapping):
        return {name: _twice(value) for name, value in use.items()}
    as_number("use", getattr(use, "value", getattr(use, "magnitude", use)))
    return [use, use]


def _truth(truth: Any, use: Any, coefficients: Any, relation: Any) -> Fit:
    if isinstance(truth, Distribution) and not truth._model.dist.wrappers:
        stresses = read_levels(_twice(use), "linear" if relation is None else relation)
        truth = from_values(truth, stresses, use, coefficients)
    elif not isinstance(truth, Fit) or coefficients is not None or relation is not None:
        raise DataError(
            f"truth is a {type(truth).__name__}: give an alt.Fit alone, or a plain life "
            "distribution at the use condition with coefficients= and relation="
        )
    stresses = truth._problem.stresses
    if len(stresses.names) > 1 or stresses.labels[0] or truth._problem.is_sloped:
        raise DataError(
            "a plan takes one stress that is a number, and no linear sigma: try other tests with "
            "montecarlo.alt_study"
        )
    found: Fit = truth
    return found


def _whole(shares: Floats, units: int) -> NDArray[np.int64]:
    """By the largest remainders, with a unit at least at each level."""
    if units < len(shares):
        raise DataError(
            f"n_units is {units}: give a unit at least for each of {len(shares)} levels"
        )
    whole = np.maximum(np.floor(shares * units), 1).astype(np.int64)
    while excess := int(whole.sum()) - units:
        lacking = np.where((whole > 1) | (excess < 0), shares * units - whole, np.inf)
        whole[lacking.argmin() if excess > 0 else lacking.argmax()] -= np.sign(excess)
    return whole


def plan(
    truth: Any,
    *,
    use: Any,
    high: Any,
    coefficients: Mapping[str, float] | ArrayLike | None = None,
    relation: Any = None,
    n_units: int | None = None,
    test_time: float | None = None,
    precision: float | None = None,
    quantile: float = 0.1,
    design: str = "compromise",
    middle_share: float = 0.2,
    low: Any = None,
    confidence_level: float = 0.95,
) -> Plan:
    """Choose the stresses and the units at each, for the narrowest interval of a quantile at use.

    All units run together, to one age. The method is that of Meeker and Escobar, "Statistical
    Methods for Reliability Data", chapter 20.

    Parameters
    ----------
    truth, coefficients, relation
        The planning values, as in `montecarlo.alt_study`: a pilot test's `alt.Fit` of one stress,
        or the life at `use` with coefficients such as ``{"activation_energy": 0.7}``.
    use, high : float
        The stress in use, and the harshest at which units still fail in the same way.
    n_units, test_time, precision, quantile, confidence_level
        Give two of the first three, as in `life.precision_plan`.
    design : {"compromise", "optimum"}
        The optimum has two levels. The compromise has a third halfway between them, on the scale
        of the relation, so that the relation can be checked.
    middle_share : float
        The share of the units at that third level.
    low : float, optional
        The mildest stress that can be tested; by default `use`.

    Examples
    --------
    >>> import wearout as wo
    >>> life = wo.life.distribution("weibull", shape=2, scale=100_000)
    >>> energy = {"coefficients": {"activation_energy": 0.7}, "relation": "arrhenius"}
    >>> plan = wo.alt.plan(life, **energy, use=55, high=150, n_units=80, test_time=3000)
    >>> plan.stress.round().tolist(), plan.units.tolist()
    ([104.0, 125.0, 150.0], [44, 16, 20])
    """
    check_choice("design", design, ("compromise", "optimum"))
    if not 0 < as_number("middle_share", middle_share) < 1:
        raise DataError(f"middle_share is {middle_share:g}: give a fraction between 0 and 1")
    model = _truth(truth, use, coefficients, relation)
    stresses, given = model._problem.stresses, {"use": use, "low": use if low is None else low}
    ends = np.concatenate([stresses.one_given(v, k) for k, v in (given | {"high": high}).items()])
    life, harsh = model.at(use), model.at(high)
    if ends[1] == ends[2] or not min(ends[::2]) <= ends[1] <= max(ends[::2]):
        raise DataError("high must differ from use, and low must lie between them")
    if not harsh.quantile(0.5) < life.quantile(0.5):
        raise DataError("life is no shorter at high than at use: check the coefficient's sign")
    choices = _Choices(model, ends, middle_share * (design == "compromise"), quantile)
    count, time = sized(
        lambda time: choices.best(time)[0], n_units, test_time, precision, confidence_level, life
    )
    _, places, shares = choices.best(time)
    if shares.min() < 1e-3 and shares[0] > shares[-1]:
        raise NoEstimateError(
            "the best plan has no unit at high, since enough fail without it: give a shorter "
            "test_time, or test at one stress with life.precision_plan"
        )
    # Whole units are not quite the best shares, so a precision may take a few more.
    for count in range(count, count + 50):  # noqa: B020
        units = _whole(shares, max(count, len(shares)) if n_units is None else count)
        error = math.sqrt(choices.variance(places, 1.0 * units, time))
        factor = factor_of(error, confidence_level)
        if n_units is not None or factor <= (precision or 0):
            break
    stress = np.array([choices.stress(place) for place in places])
    failures = units * model.at_many(stress).cdf(time)
    return Plan(
        int(units.sum()), time, float(failures.sum()), float(quantile), error, factor,
        float(confidence_level), design, float(ends[0]), stress, shares, units, failures, model,
        _unit=model._unit,
    )  # fmt: skip
