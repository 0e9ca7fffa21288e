"""A regression as the one likelihood takes it, and its solution."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from wearout._core._checks import is_word
from wearout._core._data._lifetimes import Lifetimes, refuse_arrivals
from wearout._core._errors import ConvergenceError, NoEstimateError
from wearout._core._types import Flags, Floats, Values
from wearout.alt._regression import _curved, _design
from wearout.alt._regression._design import Coefficient, Column
from wearout.alt._stress._steps import Steps
from wearout.alt._stress._stress import Stresses, check_rank
from wearout.life._families import DISTS, SAME, Model
from wearout.life._likelihood import STATUSES, Likelihood, Search, error_for, no_peak
from wearout.life._models import Regression


@lru_cache(64)
def _usual(dist: str, names: tuple[str, ...], eyring: tuple[int, ...]) -> tuple[Any, Any]:
    """Working these out takes as long as a small fit."""
    columns = _design.columns_for(names, [None] * len(names), ())
    return columns, _design.coefficients_for(DISTS[dist], columns, eyring, ())


class Problem(NamedTuple):
    model: Model
    data: Lifetimes
    stresses: Stresses
    interactions: tuple[tuple[str, ...], ...]
    varying: tuple[str, ...]  # the terms that the spread depends on
    columns: list[Column]
    coefficients: list[Coefficient]
    is_sloped: bool = False  # whether it is sigma itself that is linear, and not its log
    steps: Steps | None = None  # with which `stresses` are those at each row's last age

    @classmethod
    def of(
        cls,
        model: Model,
        data: Lifetimes,
        stresses: Stresses,
        interactions: Any = (),
        sigma: Any = "common",
        fixed: Mapping[str, float] | None = None,
        steps: Steps | None = None,
    ) -> "Problem":
        is_sloped = is_word(sigma, "linear")
        none = type(interactions) is tuple and not interactions
        terms = () if none else _design.checked_interactions(interactions, stresses)
        if not terms and is_word(sigma, "common") and not any(stresses.labels):
            varying: tuple[str, ...] = ()
            columns, coefficients = _usual(model.dist.name, stresses.names, stresses.eyring)
        else:
            columns = _design.columns_for(stresses.names, stresses.labels, terms)
            varying = _design.spread_terms(sigma, model.dist, columns)
            coefficients = _design.coefficients_for(
                model.dist, columns, stresses.eyring, varying, is_sloped
            )
        if fixed is not None:
            coefficients = _design.with_fixed(
                list(coefficients), fixed, model.dist, stresses, data._unit
            )
        problem = cls(
            model, data, stresses, terms, varying, columns, coefficients, is_sloped, steps
        )
        if is_sloped or steps:
            _curved.check_family(problem)
        return problem

    @property
    def fixed(self) -> dict[str, float]:
        held = (c for c in self.coefficients if c.about.name and not math.isnan(c.fixed))
        return {c.about.name: c.fixed for c in held}

    def free(self, parameter: int | None = None) -> list[Coefficient]:
        return [
            c for c in self.coefficients if math.isnan(c.fixed) and parameter in (None, c.parameter)
        ]

    def matrix(self, x: Floats) -> Floats:
        return _design.matrix(self.stresses, self.columns, x)

    def weights(self, x: Floats) -> Floats:
        """At these transformed stresses, each coefficient's weight in its parameter."""
        return np.c_[self.matrix(x), np.ones(len(x))][:, [c.column for c in self.coefficients]]

    def check_rank(self, seen: Flags, failed: Flags) -> None:
        """Name what is wrong, if these rows cannot fix the coefficients of mu."""
        free = [c for c in self.free(0) if c.column >= 0]
        if free and self.coefficients[0] in self.free(0):
            x = self.matrix(self.stresses.x)[:, [c.column for c in free]]
            check_rank(x, [c.about.name for c in free], seen, failed)

    def regression(self, sandwich: bool = False) -> Regression:
        design = [
            (c.parameter, c.column, c.fixed if math.isnan(c.fixed) else c.about.linked(c.fixed))
            for c in self.coefficients
        ]
        return Regression(self.matrix(self.stresses.x), design, sandwich)

    def likelihood(self) -> Likelihood:
        """That of constant stresses, and a common or log-linear sigma."""
        return Likelihood(self.model.specification, self.data._columns, *self.regression()[:2])


class Solution(NamedTuple):
    problem: Problem
    values: Sequence[Values]  # of the coefficients, as users see them
    root: Floats  # of the covariance of their linked forms
    loglik: Values
    sandwich: bool

    @property
    def linked(self) -> Floats:
        pairs = zip(self.problem.coefficients, self.values, strict=True)
        return np.array([c.about.linked(value) for c, value in pairs])

    def likelihood(self) -> Likelihood:
        if self.problem.is_sloped:
            return _curved.sloped(self.problem, _curved.typical_sigma(self))
        return _curved.exposed(self.problem)[0] if self.problem.steps else self.problem.likelihood()


def solve(problem: Problem, sandwich: bool = False) -> Solution:
    if problem.steps:
        loglik, linked, root = _curved.solve_exposed(problem, sandwich)
    elif problem.is_sloped:
        held = {c.about.name for c in problem.coefficients if c.parameter != 1}
        fixed = {name: value for name, value in problem.fixed.items() if name in held}
        common = solve(Problem.of(*problem[:4], fixed=fixed), sandwich)
        loglik, linked, root = _curved.solve_sloped(problem, common)
    else:
        search = Search(problem.likelihood())
        status, loglik, linked, root = search.solve(sandwich)
        if status:
            raise _refusal(problem, status, search.direction())
    values = [
        (float(c.about.natural(x)) if c.about.link else x) if math.isnan(c.fixed) else c.fixed
        for c, x in zip(problem.coefficients, linked.tolist(), strict=True)
    ]
    return Solution(problem, values, root, loglik, sandwich)


def _refusal(problem: Problem, status: int, direction: list[float]) -> Exception:
    data, stresses, name = problem.data, problem.stresses, STATUSES[status].name
    refuse_arrivals(data, "leave out the units that were dead on arrival")
    seen = (data.count * data.weight > 0) & (data.failed | (data.time > data.entry))
    stresses.check_values()
    for k, labels in enumerate(stresses.labels):
        failing = set(stresses.given[seen & data.failed, k].tolist())
        tested = set(stresses.given[seen, k].tolist())
        if absent := [x for j, x in enumerate(labels or ()) if j not in tested]:
            return NoEstimateError(
                f"no estimate: no unit was tested with {stresses.names[k]} at {absent[0]!r}. Fit "
                "these rows on their own, without that level"
            )
        if failing and (spared := [x for j, x in enumerate(labels or ()) if j not in failing]):
            return NoEstimateError(
                f"no estimate: no unit failed with {stresses.names[k]} at {spared[0]!r}, so the "
                "likelihood rises for ever as life there grows. Merge that level, or leave it out"
            )
    problem.check_rank(seen, data.failed)
    if name in ("collinear", "not_converged"):
        return ConvergenceError(
            "the search found no place to start: check for extreme stresses or times"
        )
    if name != "no_peak":
        return error_for(status)
    moves = [
        (c, move) for c, move in zip(problem.coefficients, direction, strict=True) if c.about.name
    ]
    if not problem.varying and any(c.about.name == "sigma" and move < -12 for c, move in moves):
        return NoEstimateError("no estimate: the relation fits every row exactly, so sigma is zero")
    first = problem.model.dist.parameters[0]._replace(name="intercept", link=SAME)
    return no_peak(
        [(first if c.about.name == "intercept" else c.about, move) for c, move in moves],
        "It has no peak when some level's units all fail before their first inspection, or a "
        "level's sigma rests on one failure. Use a simpler model",
    )
