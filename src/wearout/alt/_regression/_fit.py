"""Parametric regression of life on stress."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import check_choice, interval_method, is_word, plain
from wearout._core._confidence import lower_root, normal_scores
from wearout._core._data._lifetimes import Lifetimes, one_data_set, with_row_order
from wearout._core._door._units import Unit
from wearout._core._errors import DataError
from wearout._core._result import Summary, Timed, counted, parameter_table, schwarz
from wearout._core._test_result import TestResult
from wearout._core._types import Floats, Side, Values
from wearout.alt._regression import _model_tests
from wearout.alt._regression._problem import Problem, Solution, solve
from wearout.alt._stress._stress import Relation, read_stresses
from wearout.life._families import NUMBER, Drawn, Model, get_model
from wearout.life._inference import Limits, Profile, Slice, cautions_of
from wearout.life._models import Component, Components, Whole

# Conditions whose errors are worked out together, in the processor's cache.
_BLOCK = 4096


class Fit(Timed):
    """A fitted life-stress model, from `alt.fit`."""

    __slots__ = ("_solution",)

    def __init__(self, solution: Solution) -> None:
        self._solution = solution

    @property
    def _problem(self) -> Problem:
        return self._solution.problem

    @property
    def _places(self) -> dict[str, int]:
        """Of the coefficients that users see."""
        return {c.about.name: k for k, c in enumerate(self._problem.coefficients) if c.about.name}

    @property
    def _unit(self) -> Unit | None:
        return self.data._unit

    @property
    def _model(self) -> Model:
        """That of the life at one condition, with any of its parameters that are held."""
        model, held = self._problem.model, {}
        for c in self._problem.coefficients:
            about = model.dist.parameters[c.parameter]
            if c.parameter and c.about.name in (about.name, "sigma") and not math.isnan(c.fixed):
                held[about.name] = c.fixed if c.about.name == about.name else 1 / c.fixed
        return get_model(self.dist, held, model.unit) if held else model

    @property
    def cautions(self) -> list[str]:
        remedy = "method='adjusted'" if self._methods else "covariance='observed' and 'adjusted'"
        free, method = len(self._problem.free()), self._method(None)
        few = cautions_of(self._model, self.n_failures, free, method, remedy)
        return self._problem.stresses.cautions + few

    @property
    def _methods(self) -> tuple[str, ...]:
        """Those of its intervals, besides Wald's."""
        if self.data._has("weight"):
            return ("adjusted",)
        return () if self._solution.sandwich else ("likelihood_ratio", "adjusted")

    def _method(self, method: str | None) -> str:
        if method is None:
            return "wald" if self._solution.sandwich else "likelihood_ratio"
        return interval_method(method, ("wald", *self._methods))

    @property
    def dist(self) -> str:
        """The distribution's name."""
        return self._problem.model.dist.name

    @property
    def data(self) -> Lifetimes:
        """The data that were fitted."""
        return self._problem.data

    @property
    def params(self) -> dict[str, float]:
        """``"intercept"`` and a coefficient for each column; then ``"sigma"``, or the family's
        own other parameters, or the coefficients of one that depends on the stress."""
        return {name: self._solution.values[k] for name, k in self._places.items()}

    @property
    def fixed(self) -> dict[str, float]:
        """The parameters that were held."""
        return self._problem.fixed

    @property
    def coef(self) -> Floats:
        """The coefficients of mu, or of the family's own location, intercept first."""
        return np.array(self._solution.values[: 1 + len(self._problem.columns)])

    @property
    def sigma(self) -> float | None:
        """The spread on the axis of mu. None where it depends on the stress, for which see `at`,
        and for a distribution that has none."""
        common = self._problem.model.dist.has_sigma and not self._problem.varying
        return self.params.get("sigma", 1.0) if common else None

    @property
    def _root(self) -> Floats:
        """Of the covariance of `params`."""
        _, values, root, _, _ = self._solution
        every = self._problem.coefficients
        return np.array([every[k].about.slope(values[k]) * root[k] for k in self._places.values()])

    @property
    def cov(self) -> Floats:
        """The covariance of `params`, in their order."""
        with np.errstate(all="ignore"):
            return self._root @ self._root.T

    @property
    def std_errors(self) -> dict[str, float]:
        """Standard errors by parameter name; zero for one that was held."""
        errors = np.hypot.reduce(self._root, axis=1, initial=0.0)
        return dict(zip(self._places, errors.tolist(), strict=True))

    @property
    def loglik(self) -> float:
        """The log-likelihood, for times in the caller's unit."""
        return self._solution.loglik

    @property
    def aic(self) -> float:
        """Akaike's criterion, counting the parameters that were not held."""
        return 2 * len(self._problem.free()) - 2 * self.loglik

    @property
    def bic(self) -> float:
        """Schwarz's criterion, for a sample of `n_units`."""
        return float(schwarz(self.aic, self.loglik, self.n_units))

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
        """The coefficient of the one Arrhenius or Eyring stress, in electronvolts."""
        dist, name = self._problem.model.dist, self._problem.stresses.thermal()
        if not name or not dist.moves_log_life:
            raise DataError(
                "an activation energy needs one Arrhenius stress, and a law of log time"
            )
        if any(name in term for term in self._problem.interactions):
            raise DataError(f"{name} is in an interaction, so no one activation energy holds")
        return self.params[name]

    def _by_parameter(self, values: Floats) -> Floats:
        """For each of the law's parameters, these values of the coefficients that are its own."""
        owners = np.array([c.parameter for c in self._problem.coefficients])
        own = np.arange(owners[-1] + 1)[:, None] == owners
        return own.reshape(own.shape + (1,) * (values.ndim - 1)) * values

    def _laws(self, design: Floats) -> Drawn:
        """A law for each row of a one and the transformed stresses."""
        return Drawn(self._problem.model, self._linked(design[:, 1:]))

    def _linked(self, x: Floats) -> Floats:
        problem, each = self._problem, self._by_parameter(self._solution.linked)
        columns = problem.matrix(x)
        slopes = np.zeros((len(each), columns.shape[1] + 1))
        np.add.at(slopes.T, [c.column for c in problem.coefficients], each.T)
        linked = slopes[:, :-1] @ columns.T
        linked += slopes[:, -1:]
        return linked

    @np.errstate(all="ignore")
    def _parameters(self, x: Floats) -> Floats:
        fixed, params = self._model.fixed, self._linked(x)
        for about, row in zip(self._problem.model.dist.parameters, params, strict=True):
            row[:] = fixed[about.name] if about.name in fixed else about.natural(row)
            least = 1e-307 if about.link else -np.inf
            if not least < row.min(initial=1) <= row.max(initial=1) < np.inf:
                raise DataError(
                    "stress is so far from the test that life there is beyond floating point"
                )
        return params

    @property
    def _whole(self) -> Whole:
        return Whole(self.loglik, self.n_units, self.n_failures, len(self._problem.free()))

    def _profile(self, weights: Floats, adjusted: bool = False) -> Slice:
        likelihood, solution = self._problem.likelihood(), self._solution
        profile = Profile(likelihood, [likelihood], 0, solution.linked, solution.root, (), adjusted)
        return Slice(profile, np.ascontiguousarray(weights))

    def at(self, stress: Any) -> Component:
        """The life distribution at one condition, with the intervals of a life fit."""
        return self._at(self._problem.stresses.one_condition(stress))

    def _at(self, design: Floats) -> Component:
        weights = self._problem.weights(design[None, 1:])[0]
        root = self._by_parameter(weights) @ self._solution.root
        return Component(
            self._model,
            self._parameters(design[None, 1:])[:, 0].tolist(),
            root,
            self._whole,
            partial(self._profile, weights),
            self._methods,
        )

    def at_many(self, stress: Any) -> Components:
        """The life distributions at many conditions, given as a row for each.

        Their numbers and functions are arrays, as those of `life.Fits` are.

        Examples
        --------
        >>> import wearout as wo
        >>> fit = wo.alt.fit(*wo.datasets.motor_insulation(), "lognormal", relation="arrhenius")
        >>> fit.at_many([130, 150]).quantile(0.5).round(-3).tolist()
        [47000.0, 15000.0]
        """
        x = self._problem.stresses.transformed(stress)
        roots, profile = partial(self._roots, x), partial(self._profiles, x)
        return Components(
            self._model, self._parameters(x), roots, self._whole, profile, self._methods
        )

    def _profiles(self, x: Floats, adjusted: bool) -> Slice:
        return self._profile(self._problem.weights(x), adjusted)

    def _roots(self, x: Floats) -> Floats:
        each = self._by_parameter(self._solution.root).swapaxes(1, 2)
        roots = np.empty((len(each), len(each), len(x)))
        for start in range(0, len(x), _BLOCK):
            rows = slice(start, start + _BLOCK)
            roots[..., rows] = lower_root(each @ self._problem.weights(x[rows]).T)
        return roots

    def _limits(
        self, weights: Floats, parameter: int, method: str | None, side: Side, level: float
    ) -> list[float]:
        """Of a weighted sum of one parameter's linked coefficients."""
        solution, method = self._solution, self._method(method)
        estimate, root = float(weights @ solution.linked), weights @ solution.root
        if not root.any():
            normal_scores(side, level)
            return [estimate, estimate]
        profile = None if method == "wald" else self._profile(weights, method == "adjusted")
        # The sum stands in for each of the law's parameters, of which only this one is asked for.
        each = parameter + 1
        limits = Limits(self._model.dist, [estimate] * each, np.tile(root, (each, 1)), profile)
        return [
            score if math.isinf(score) else float(limits.parameter(parameter, score))
            for score in limits.scores(side, level)
        ]

    def interval(
        self,
        name: str,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[float, float]:
        """A confidence interval for a parameter: ``"likelihood_ratio"`` by default, ``"wald"``,
        or ``"adjusted"``, which holds best with few failures. The sandwich covariance has Wald's
        alone, and weights have that and ``"adjusted"``. Do not use Wald's with under about 50
        failures."""
        check_choice("name", name, self._places)
        every, k = self._problem.coefficients, self._places[name]
        limits = self._limits(
            np.eye(len(every))[k], every[k].parameter, method, side, confidence_level
        )
        with np.errstate(over="ignore"):
            low, high = (self.fixed.get(name, float(every[k].about.natural(x))) for x in limits)
        return low, high

    def _acceleration(self, stress: Any, use: Any) -> Floats:
        """The coefficients' weights in the log of the factor."""
        problem, dist = self._problem, self._problem.model.dist
        if (
            problem.varying
            or not dist.log_axis
            or any(p.measure != NUMBER for p in dist.parameters[1:])
        ):
            raise DataError(
                "one factor holds at all ages only for a law of log time with a common sigma, in "
                "which stress scales the ages: compare quantiles from at() instead"
            )
        design = problem.stresses.design(stress)
        both = np.r_[problem.stresses.one_condition(use)[None], np.atleast_2d(design)]
        weights = problem.weights(both[:, 1:])
        return (weights[0] - weights[1:]).reshape(*design.shape[:-1], len(problem.coefficients))

    def acceleration_factor(self, stress: Any, use: Any) -> Values:
        """How many times longer life is at the `use` condition than at `stress`, or at each of
        several.
        """
        with np.errstate(over="ignore"):
            return plain(np.exp(self._acceleration(stress, use) @ self._solution.linked))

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
        self._problem.stresses.one_condition(stress)
        weights = self._acceleration(stress, use).ravel()
        with np.errstate(over="ignore"):
            low, high = np.exp(self._limits(weights, 0, method, side, confidence_level)).tolist()
        return low, high

    def residuals(self) -> Lifetimes:
        """The Cox-Snell residuals: each row's cumulative hazard, censored as the row is.

        If the model holds they are exponential with mean one, which a life fit or plot can check.
        """
        laws, data = self._laws(np.insert(self._problem.stresses.x, 0, 1, axis=1)), self.data

        def spent(age: Floats) -> Floats:
            return np.where((age == 0) | (age == np.inf), age, laws._spent(age).clip(1e-300, 1e300))

        return Lifetimes.from_intervals(
            spent(data.lower),
            spent(data.upper),
            count=data.count,
            entry=np.minimum(spent(data.entry), spent(data.upper) * (1 - 1e-15)),
            limit=spent(data.limit),
            weight=data._columns[-1],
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
        names = "dist params std_errors fixed coef sigma cov loglik aic bic n_units n_failures"
        return {name: getattr(self, name) for name in names.split()}

    def _summary(self) -> Summary:
        notes = [
            f"Relations: {self._problem.stresses.described()}",
            f"log-likelihood {self.loglik:.6g}, AIC {self.aic:.6g}",
            *["Standard errors are White's sandwich."] * self._solution.sandwich,
        ]
        counts = f"{counted(self.n_units, 'unit')}, {self.n_failures:,} failed"
        title = f"{self._problem.model.dist.title} regression: {counts}"
        return Summary(
            title,
            parameter_table(self.params, self.std_errors | dict.fromkeys(self.fixed, "fixed")),
            notes,
        )


def fit(
    data: Lifetimes | ArrayLike,
    stress: Any,
    dist: str = "weibull",
    *,
    relation: Relation | Sequence[Relation] = "linear",
    interactions: Sequence[Sequence[str]] = (),
    fixed: Mapping[str, float] | None = None,
    sigma: str | Sequence[str] = "common",
    covariance: str = "observed",
) -> Fit:
    """Fit a life distribution whose mu is linear in the transformed stresses.

    Parameters
    ----------
    data : Lifetimes or array_like of failure times
        Any mix of rows that `life.fit` takes.
    stress : array_like, table or dict of columns
        One column or several, with a row for each row of data. Unnamed ones are x0, x1, ...
        A quantity keeps its unit. Text is a factor, and so is a category of three levels or more,
        unless its name and levels are those of amounts, such as volts.
    dist : str
        As in `life.fit`. For a distribution with no mu, the stresses move the log of its `scale`,
        of the inverse Gaussian's `mean`, or of the Gompertz `rate`.
    relation : str or function, or one for each column
        ``"linear"``, ``"log"``, ``"arrhenius"``, ``"eyring"``, ``"logit"`` (from percent),
        ``"factor"``, or a function of an array. The Arrhenius coefficient is in electronvolts. Its
        stress is in degrees Celsius, unless the column's unit or name says kelvins, Fahrenheit or
        Rankine. Eyring's life is that over the absolute temperature. A factor has a coefficient
        for each level but its first, under a name such as ``"supplier[B]"``.
    interactions : sequence of tuples of names
        Each adds the product of those transformed stresses, under a name such as ``"volts:rh"``.
        A name that is given twice adds its square.
    fixed : dict, optional
        Keys of `params` to hold, or ``"activation_energy"``, or a Weibull's ``"shape"``. A stress
        whose coefficient is held may have been tested at one level.
    sigma : {"common", "log_linear"} or sequence of names
        One sigma, or one whose logarithm is linear in all of the columns, or in those named. For a
        distribution with no sigma this is about its `shape`. For a column that moves sigma alone,
        hold its coefficient at 0.
    covariance : {"observed", "sandwich"}
        The inverse information, or White's covariance, which allows for a wrong model. Data with
        weights always have the latter.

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
    if not is_word(covariance, "observed"):
        check_choice("covariance", covariance, ("observed", "sandwich"))
    stresses = read_stresses(stress, relation, len(data))
    problem = Problem.of(model, data, stresses, interactions, sigma, fixed)
    return Fit(solve(problem, covariance == "sandwich" or data._columns[-1] is not None))
