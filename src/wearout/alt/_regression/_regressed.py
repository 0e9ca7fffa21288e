"""What one regression and a batch of them share."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from wearout._core._checks import check_choice, interval_method, plain
from wearout._core._confidence import normal_scores
from wearout._core._curve import One, Valued
from wearout._core._door._units import Unit
from wearout._core._errors import DataError
from wearout._core._result import Timed, schwarz
from wearout._core._types import Floats, Side, Values
from wearout.alt._regression._problem import Problem, Solution
from wearout.life._families import Model, get_model
from wearout.life._inference import Limits, Profiled


class Regressed(Timed, Valued[One]):
    """In a batch, each number of the solution has a last axis for the data set."""

    __slots__ = ("_solution",)

    @property
    def n_units(self) -> Values:
        raise NotImplementedError

    def _profile(self, weights: Floats, adjusted: bool = False) -> Profiled:
        raise NotImplementedError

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
        return self._problem.data._unit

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
    def _methods(self) -> tuple[str, ...]:
        """Those of its intervals, besides Wald's."""
        if self._problem.data._has("weight"):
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
    def params(self) -> dict[str, One]:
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
        return np.array(self._solution.values[: 1 + len(self._problem.columns)]).T

    @property
    def sigma(self) -> One | None:
        """The spread on the axis of mu. None where it depends on the stress, for which see `at`,
        and for a distribution that has none."""
        common = self._problem.model.dist.has_sigma and not self._problem.varying
        return self.params.get("sigma", 1 + 0 * self._solution.loglik) if common else None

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
            root = self._root if self._root.ndim == 2 else self._root.transpose(2, 0, 1)
            return root @ root.mT

    @property
    def std_errors(self) -> dict[str, One]:
        """Standard errors by parameter name; zero for one that was held."""
        errors = np.hypot.reduce(self._root, axis=1, initial=0.0)
        return dict(zip(self._places, map(plain, errors), strict=True))

    @property
    def loglik(self) -> One:
        """The log-likelihood, for times in the caller's unit."""
        return self._solution.loglik

    @property
    def aic(self) -> One:
        """Akaike's criterion, counting the parameters that were not held."""
        return 2 * len(self._problem.free()) - 2 * self._solution.loglik

    @property
    def bic(self) -> One:
        """Schwarz's criterion, for a sample of `n_units`."""
        return schwarz(self.aic, self.loglik, self.n_units)

    @property
    def activation_energy(self) -> One:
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

    def _limits(
        self, weights: Floats, parameter: int, method: str | None, side: Side, level: float
    ) -> Values:
        """Of a weighted sum of one parameter's linked coefficients."""
        solution, method = self._solution, self._method(method)
        estimate, root = weights @ solution.linked, np.tensordot(weights, solution.root, 1)
        if not np.nan_to_num(root).any():
            normal_scores(side, level)
            return [estimate, estimate]
        profile = None if method == "wald" else self._profile(weights, method == "adjusted")
        # The sum stands in for each of the law's parameters, of which only this one is asked for.
        each = parameter + 1
        limits = Limits(self._model.dist, [estimate] * each, np.array([root] * each), profile)
        ends = [
            score if math.isinf(score) else limits.parameter(parameter, score)
            for score in limits.scores(side, level)
        ]
        return [end + limits.blank for end in ends]

    def interval(
        self,
        name: str,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[One, One]:
        """A confidence interval for a parameter: ``"likelihood_ratio"``, the default for one fit;
        ``"wald"``, that for a batch; or ``"adjusted"``, which holds best with few failures. The
        sandwich covariance has Wald's alone, and weights have that and ``"adjusted"``. Do not use
        Wald's with under about 50 failures."""
        check_choice("name", name, self._places)
        every, k = self._problem.coefficients, self._places[name]
        limits = self._limits(
            np.eye(len(every))[k], every[k].parameter, method, side, confidence_level
        )
        with np.errstate(over="ignore"):
            low, high = (plain(every[k].about.natural(np.asarray(x))) for x in limits)
        return (self.params[name],) * 2 if name in self.fixed else (low, high)

    def _acceleration(self, stress: Any, use: Any) -> Floats:
        """The coefficients' weights in the log of the factor."""
        problem, dist = self._problem, self._problem.model.dist
        if problem.varying or not dist.scales_ages:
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
            return plain(np.exp(self._acceleration(stress, use) @ self._solution.linked).T)

    def acceleration_factor_interval(
        self,
        stress: Any,
        use: Any,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[One, One]:
        """A confidence interval for the factor of one condition, with the options of `interval`."""
        self._problem.stresses.one_condition(stress)
        weights = self._acceleration(stress, use).ravel()
        with np.errstate(over="ignore"):
            low, high = map(plain, np.exp(self._limits(weights, 0, method, side, confidence_level)))
        return low, high

    def _contents(self) -> Mapping[str, Any]:
        names = "dist params std_errors fixed coef sigma cov loglik aic bic n_units n_failures"
        return {name: getattr(self, name) for name in names.split()}
