"""Parametric regression of life on stress."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import check_choice, interval_method, is_word, plain
from wearout._core._confidence import normal_scores, profile_limit
from wearout._core._door._units import Unit
from wearout._core._errors import DataError
from wearout._core._lifetimes import Lifetimes, one_data_set, with_row_order
from wearout._core._result import Summary, Timed, counted, parameter_table
from wearout._core._test_result import TestResult
from wearout._core._types import Floats, Side, Values
from wearout.alt import _model_tests
from wearout.alt._regression import Problem, Profile, Solution, solve, with_sandwich
from wearout.alt._stress import Relation, read_stresses
from wearout.life._cautions import few_failures
from wearout.life._component import Component
from wearout.life._model import get_model
from wearout.life._profile import INTERVAL_METHODS


class Fit(Timed):
    """A fitted life-stress model, from `alt.fit`."""

    __slots__ = ("_solution",)

    def __init__(self, solution: Solution) -> None:
        self._solution = solution

    def _linear(self) -> tuple[list[str], Floats, Floats]:
        """The names, and the matrix and offset that give the coefficients (log sigma's too)."""
        solution = self._solution
        names = ["intercept", *solution.problem.stresses.names]
        by_mu, by_sigma = solution.normals(np.eye(len(names)))
        more = len(solution.theta) - len(names)
        offset = np.zeros(len(solution.theta))
        offset[0], offset[len(names) : len(names) + 1] = solution.base, math.log(solution.unit)
        names += [f"log_sigma_{name}" for name in names] if more > 1 else ["sigma"] * more
        return names, np.vstack([solution.unit * by_mu, by_sigma[:more]]), offset

    def _natural(self) -> tuple[list[str], Floats, Floats]:
        """The names, the parameters, and their derivatives in the kernel's."""
        names, matrix, offset = self._linear()
        values = matrix @ self._solution.theta + offset
        if names[-1] == "sigma":
            values[-1] = math.exp(values[-1])
            matrix[-1] *= values[-1]
        return names, values, matrix

    @property
    def _unit(self) -> Unit | None:
        return self.data._unit

    @property
    def cautions(self) -> list[str]:
        problem = self._solution.problem
        return problem.stresses.cautions + few_failures(problem.model, self.n_failures)

    @property
    def dist(self) -> str:
        """The distribution's name."""
        return self._solution.problem.model.dist.name

    @property
    def data(self) -> Lifetimes:
        """The data that were fitted."""
        return self._solution.problem.data

    @property
    def params(self) -> dict[str, float]:
        """``"intercept"``, a coefficient for each stress, then ``"sigma"`` or those of its log."""
        names, values, _ = self._natural()
        return dict(zip(names, values.tolist(), strict=True))

    @property
    def coef(self) -> Floats:
        """The coefficients of mu on the transformed stresses, intercept first."""
        return self._natural()[1][: len(self._solution.scaling) // 2]

    @property
    def sigma(self) -> float | None:
        """The spread on the axis of mu; None where it depends on the stress: see `at`."""
        return None if self._solution.problem.varying else self.params.get("sigma", 1.0)

    @property
    def cov(self) -> Floats:
        """The covariance of `params`, in their order."""
        matrix = self._natural()[2]
        with np.errstate(all="ignore"):
            return matrix @ self._solution.cov @ matrix.T

    @property
    def std_errors(self) -> dict[str, float]:
        """Standard errors by parameter name."""
        names, _, matrix = self._natural()
        size = np.abs(matrix).max(axis=1)
        matrix = matrix / size[:, None]
        errors = size * np.sqrt(np.sum(matrix @ self._solution.cov * matrix, axis=1))
        return dict(zip(names, errors.tolist(), strict=True))

    @property
    def loglik(self) -> float:
        """The log-likelihood, for times in the caller's unit."""
        return self._solution.loglik

    @property
    def aic(self) -> float:
        """Akaike's criterion."""
        return 2 * len(self._solution.theta) - 2 * self.loglik

    @property
    def n_units(self) -> int:
        """The number of units."""
        return int(self.data.count.sum())

    @property
    def n_failures(self) -> int:
        """The number of units known to have failed."""
        return int(self.data.count.sum(where=self.data.failed))

    @property
    def activation_energy(self) -> float:
        """The coefficient of the one Arrhenius stress, in electronvolts."""
        problem = self._solution.problem
        if problem.stresses.relations.count("arrhenius") != 1 or not problem.model.dist.log_axis:
            raise DataError(
                "an activation energy needs one Arrhenius stress, and a law of log time"
            )
        return float(self.coef[1 + problem.stresses.relations.index("arrhenius")])

    def _location_scale(self, design: Floats) -> tuple[Values, Values]:
        solution = self._solution
        by_mu, by_sigma = solution.normals(design)
        with np.errstate(over="ignore"):
            sigma = solution.unit * np.exp(by_sigma @ solution.theta)
        return solution.base + solution.unit * (by_mu @ solution.theta), sigma

    def at(self, stress: Any) -> Component:
        """The life distribution at one condition, with the intervals of a life fit."""
        solution = self._solution
        design = solution.problem.stresses.one_condition(stress)
        mu, sigma = self._location_scale(design)
        model = solution.problem.model
        if not 0 < sigma < np.inf or ("scale" in model.dist.names and not abs(mu) < 708):
            raise DataError(
                "stress is so far from the test that life there is beyond floating point"
            )
        by_mu, by_sigma = solution.normals(design)
        rows = np.array([by_mu * solution.unit / sigma, by_sigma])
        (v11, v12), (_, v22) = rows @ solution.cov @ rows.T
        numbers = mu, sigma, v11, v12, v22, self.loglik, self.n_units, self.n_failures
        profile = None if solution.sandwich else partial(Profile, solution, design)
        return Component(model, tuple(map(float, numbers)), len(solution.theta), profile)

    def _offsets(self, normal: Floats, method: str | None, side: Side, level: float) -> Floats:
        """How far the limits of normal . theta lie from its estimate."""
        solution = self._solution
        interval_method(method, ["wald"] if solution.sandwich else INTERVAL_METHODS)
        size, scores = np.abs(normal).max(), normal_scores(side, level)
        if size == 0:
            return np.zeros(2)
        normal = normal / size
        error, estimate = math.sqrt(normal @ solution.cov @ normal), normal @ solution.theta
        if method == "wald" or solution.sandwich:
            return size * error * np.array(scores)
        profile = Profile(solution, np.eye(len(solution.scaling) // 2)[0])
        return (
            size
            * error
            * np.array(
                [
                    profile_limit(lambda d: profile.held(normal, estimate + d * error), s, 1, 1e4)
                    for s in scores
                ]
            )
        )

    def interval(
        self,
        name: str,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[float, float]:
        """A confidence interval for a parameter: ``"likelihood_ratio"`` by default, or ``"wald"``,
        which is the only kind with the sandwich covariance. Do not use the sandwich with under
        about 50 failures."""
        names, matrix, offset = self._linear()
        check_choice("name", name, names)
        normal = matrix[names.index(name)]
        ends = (
            normal @ self._solution.theta
            + offset[names.index(name)]
            + self._offsets(normal, method, side, confidence_level)
        )
        with np.errstate(over="ignore"):
            low, high = (np.exp(ends) if name == "sigma" else ends).tolist()
        return low, high

    def _acceleration(self, stress: Any, use: Any) -> Floats:
        problem = self._solution.problem
        if problem.varying or not problem.model.dist.log_axis:
            raise DataError(
                "one factor holds at all ages only for a law of log time with a common sigma"
            )
        return self._solution.normals(
            problem.stresses.one_condition(use) - problem.stresses.design(stress)
        )[0]

    def acceleration_factor(self, stress: Any, use: Any) -> Values:
        """How many times longer life is at the `use` condition than at `stress`, or at each of
        several.
        """
        with np.errstate(over="ignore"):
            return plain(np.exp(self._acceleration(stress, use) @ self._solution.theta))

    def acceleration_factor_interval(
        self,
        stress: Any,
        use: Any,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[float, float]:
        """A confidence interval for the factor of one condition, with the options of `interval`."""
        self._solution.problem.stresses.one_condition(stress)
        normal = self._acceleration(stress, use).ravel()
        with np.errstate(over="ignore"):
            low, high = np.exp(
                normal @ self._solution.theta
                + self._offsets(normal, method, side, confidence_level)
            ).tolist()
        return low, high

    def residuals(self) -> Lifetimes:
        """The Cox-Snell residuals: each row's cumulative hazard, censored as the row is.

        If the model holds they are exponential with mean one, which a life fit or plot can check.
        """
        problem = self._solution.problem
        mu, sigma = self._location_scale(np.insert(problem.stresses.x, 0, 1, axis=1))
        dist, data = problem.model.dist, self.data

        def spent(age: Floats) -> Floats:
            with np.errstate(all="ignore"):
                hazard = -dist.family.log_sf((dist.position(age) - mu) / sigma)
            return np.where((age == 0) | (age == np.inf), age, hazard.clip(1e-300, 1e300))

        entry = np.minimum(spent(data.entry), spent(data.upper) * (1 - 1e-15))
        return Lifetimes.from_intervals(
            spent(data.lower), spent(data.upper), count=data.count, entry=entry
        )

    def relation_test(self) -> TestResult:
        """The likelihood-ratio test of the relation, against a free mu at each level.

        The p-value is that of the F test, which is exact for complete lognormal data.
        """
        return _model_tests.relation_test(self._solution)

    def common_sigma_test(self, *, against: str = "levels") -> TestResult:
        """The likelihood-ratio test of one sigma: against a free one at each of the ``"levels"``,
        with Bartlett's correction, or against a log-linear ``"trend"``, which rejects too often
        with under about 30 failures."""
        return _model_tests.common_sigma_test(self._solution, against)

    def _contents(self) -> Mapping[str, Any]:
        names = "dist params std_errors coef sigma cov loglik aic n_units n_failures"
        return {name: getattr(self, name) for name in names.split()}

    def _summary(self) -> Summary:
        notes = [
            f"Relations: {self._solution.problem.stresses.described()}",
            f"log-likelihood {self.loglik:.6g}, AIC {self.aic:.6g}",
            *["Standard errors are White's sandwich."] * self._solution.sandwich,
        ]
        counts = f"{counted(self.n_units, 'unit')}, {self.n_failures:,} failed"
        title = f"{self.dist.capitalize()} regression: {counts}"
        return Summary(title, parameter_table(self.params, self.std_errors), notes)


def fit(
    data: Lifetimes | ArrayLike,
    stress: Any,
    dist: str = "weibull",
    *,
    relation: Relation | Sequence[Relation] = "linear",
    sigma: str = "common",
    covariance: str = "observed",
) -> Fit:
    """Fit a life distribution whose mu is linear in the transformed stresses.

    Parameters
    ----------
    data : Lifetimes or array_like of failure times
        Any mix of rows that `life.fit` takes.
    stress : array_like, table or dict of columns
        One column or several, with a row for each row of data. Unnamed ones are x0, x1, ...
        A quantity keeps its unit. A category of more than two levels is refused as a linear stress.
    dist : str
        As in `life.fit`.
    relation : str or function, or one for each column
        ``"linear"``, ``"log"``, ``"arrhenius"``, ``"logit"`` (from percent), or a function of an
        array. The Arrhenius coefficient is in electronvolts. Its stress is in degrees Celsius,
        unless the column's unit or name says kelvins, Fahrenheit or Rankine.
    sigma : {"common", "log_linear"}
        One sigma, or one whose logarithm is linear in the same transformed stresses.
    covariance : {"observed", "sandwich"}
        The inverse information, or White's covariance, which allows for a wrong model.

    Examples
    --------
    >>> import wearout as wo
    >>> data, celsius = wo.datasets.motor_insulation()
    >>> fit = wo.alt.fit(data, celsius, "lognormal", relation="arrhenius")
    >>> round(fit.activation_energy, 2), round(fit.at(130).quantile(0.5), -3)
    (0.86, 47000.0)
    """
    data = one_data_set(with_row_order(data, stress=stress))
    model = get_model(dist, None, data._unit)
    if not is_word(sigma, "common") or not is_word(covariance, "observed"):
        check_choice("sigma", sigma, ["common"] + ["log_linear"] * (model.free == 2))
        check_choice("covariance", covariance, ("observed", "sandwich"))
    solution = solve(
        Problem(model, data, read_stresses(stress, relation, len(data)), sigma != "common")
    )
    return Fit(with_sandwich(solution) if covariance == "sandwich" else solution)
