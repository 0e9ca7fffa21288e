"""The regression of one data set."""

from functools import partial
from typing import Any

import numpy as np

from wearout._core._confidence import lower_root
from wearout._core._data._lifetimes import Lifetimes
from wearout._core._errors import DataError
from wearout._core._result import Summary, counted, parameter_table
from wearout._core._test_result import TestResult
from wearout._core._types import Floats
from wearout.alt._regression import _curved, _model_tests
from wearout.alt._regression._regressed import Regressed
from wearout.alt._stress._steps import ends_of
from wearout.life._families import Drawn
from wearout.life._inference import Profile, Slice, cautions_of
from wearout.life._models import Component, Components, Whole

# Conditions whose errors are worked out together, in the processor's cache.
_BLOCK = 4096


class Fit(Regressed[float]):
    """A fitted life-stress model, from `alt.fit`."""

    __slots__ = ()

    @property
    def cautions(self) -> list[str]:
        remedy = "method='adjusted'" if self._methods else "covariance='observed' and 'adjusted'"
        free, method = len(self._problem.free()), self._method(None)
        few = cautions_of(self._model, self.n_failures, free, method, remedy)
        return self._problem.stresses.cautions + few

    @property
    def data(self) -> Lifetimes:
        """The data that were fitted."""
        return self._problem.data

    @property
    def n_units(self) -> int:
        """The number of units."""
        return int(self.data.count.sum())

    @property
    def n_failures(self) -> int:
        """The number of units known to have failed."""
        return int(self.data.count.sum(where=self.data.failed))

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
        if problem.is_sloped:
            with np.errstate(all="ignore"):
                linked[1] = np.log(linked[1])
        return linked

    @np.errstate(all="ignore")
    def _parameters(self, x: Floats) -> Floats:
        fixed, params = self._model.fixed, self._linked(x)
        if self._problem.is_sloped and not (params[1] > -np.inf).all():
            raise DataError("the line for sigma is not above zero at that stress: use 'log_linear'")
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
        likelihood, solution = self._solution.likelihood(), self._solution
        profile = Profile(likelihood, [likelihood], 0, solution.linked, solution.root, (), adjusted)
        return Slice(profile, np.ascontiguousarray(weights))

    def at(self, stress: Any) -> Component:
        """The life distribution at one condition, with the intervals of a life fit."""
        return self._at(self._problem.stresses.one_condition(stress))

    def _at(self, design: Floats) -> Component:
        x, problem = design[None, 1:], self._problem
        params, weights = self._parameters(x)[:, 0].tolist(), problem.weights(x)[0]
        root = self._by_parameter(weights) @ self._solution.root
        profile = partial(self._profile, weights)
        if problem.is_sloped:
            root[1] /= np.exp(self._linked(x)[1, 0])
            profile = partial(_curved.anchored, self._solution, weights)
        return Component(self._model, params, root, self._whole, profile, self._methods)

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
        # A linear sigma has another profile at each condition, which only `at` works out.
        methods = () if self._problem.is_sloped else self._methods
        return Components(self._model, self._parameters(x), roots, self._whole, profile, methods)

    def _profiles(self, x: Floats, adjusted: bool) -> Slice:
        return self._profile(self._problem.weights(x), adjusted)

    def _roots(self, x: Floats) -> Floats:
        each = self._by_parameter(self._solution.root).swapaxes(1, 2)
        roots = np.empty((len(each), len(each), len(x)))
        for start in range(0, len(x), _BLOCK):
            rows = slice(start, start + _BLOCK)
            roots[..., rows] = lower_root(each @ self._problem.weights(x[rows]).T)
        if self._problem.is_sloped:
            roots[1] /= np.exp(self._linked(x)[1])
        return roots

    def _equivalent(self, design: Floats) -> Lifetimes:
        """Under a stress that changes: the data at the ages by which a constant condition, or
        one for each row, would have done the same harm."""
        (likelihood, _, cuts), data = _curved.exposed(self._problem), self.data
        mu = self._linked(np.atleast_2d(design)[:, 1:])[0, :, None]
        logs = likelihood.exposures(self._solution.linked)[cuts] + mu
        ends = ends_of(data)
        lower, upper, entry, limit = np.where(
            (ends == 0) | (ends == np.inf), ends, np.exp(logs.clip(-600, 600))
        ).T
        own = {"count": data.count, "limit": limit, "weight": data._columns[-1]}
        entry = np.minimum(entry, upper * (1 - 1e-15))
        return Lifetimes.from_intervals(lower, upper, entry=entry, **own)._in(self._unit)

    def residuals(self) -> Lifetimes:
        """The Cox-Snell residuals: each row's cumulative hazard, censored as the row is.

        If the model holds they are exponential with mean one, which a life fit or plot can check.
        """
        design, data = np.insert(self._problem.stresses.x, 0, 1, axis=1), self.data
        if self._problem.steps:
            design, data = design[:1], self._equivalent(design[0])
        laws = self._laws(design)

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

    def _summary(self) -> Summary:
        notes = [
            f"Relations: {self._problem.stresses.described()}",
            *["The stress changes, and its harm adds up."] * bool(self._problem.steps),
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
