"""Solving a regression under changing stress, or with a sigma that is linear in stress."""

import math
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from wearout._core._data._lifetimes import Lifetimes, refuse_arrivals
from wearout._core._errors import DataError, NoEstimateError
from wearout._core._types import Floats, Indices
from wearout.alt._regression._curved_kernel import Curved, Exposed, Sloped
from wearout.alt._stress._stress import check_rank
from wearout.life._inference import Profile, Slice
from wearout.life._likelihood import Likelihood, Search

if TYPE_CHECKING:
    from wearout.alt._regression._problem import Problem, Solution

# Past this variance, in coordinates on which one is a modest step, a peak is only a plateau.
_WIDEST = 1e6


def exposed(problem: "Problem") -> tuple[Exposed, Floats, Indices]:
    """The likelihood, the design at its nodes, and each row's four cuts."""
    assert problem.steps is not None
    rule = problem.steps.rule(problem.data)
    nodes = np.ascontiguousarray(problem.matrix(problem.stresses.design_at(rule.given)[:, 1:]))
    own = problem.model.specification, problem.data._columns, *problem.regression()[:2]
    return Exposed(*own, nodes, *rule[1:]), nodes, rule.cuts


def sloped(problem: "Problem", typical: float) -> Sloped:
    own = problem.model.specification, problem.data._columns, *problem.regression()[:2]
    return Sloped(*own, typical, False)


def _of_sigma(problem: "Problem") -> list[int]:
    return [k for k, c in enumerate(problem.coefficients) if c.parameter == 1]


def typical_sigma(solution: "Solution") -> float:
    problem, own = solution.problem, _of_sigma(solution.problem)
    return float(problem.weights(problem.stresses.x).mean(axis=0)[own] @ solution.linked[own])


def anchored(solution: "Solution", weights: Floats, adjusted: bool) -> Slice:
    """The profile of the law at one condition, if sigma is linear in stress."""
    problem, linked, root = solution.problem, solution.linked, solution.root.copy()
    (first, *slopes), typical = (own := _of_sigma(problem)), typical_sigma(solution)
    sigma, (x, design, _) = weights[own] @ linked[own], problem.regression()
    root[first], linked[first] = weights[own] @ root[own] / sigma, math.log(sigma)
    root[slopes], linked[slopes] = root[slopes] / typical, linked[slopes] / typical
    shifted, design = x[:, [design[k][1] for k in slopes]] - weights[slopes], list(design)
    for column, k in enumerate(slopes, x.shape[1]):
        design[k] = 1, column, design[k][2] / typical
    columns, condition = np.ascontiguousarray(np.hstack([x, shifted])), weights.copy()
    condition[slopes] = 0
    likelihood = Sloped(
        problem.model.specification, problem.data._columns, columns, design, typical, True
    )
    return Slice(Profile(likelihood, [likelihood], 0, linked, root, (), adjusted), condition)


def _highest(
    likelihood: Curved, starts: list[Floats], sandwich: bool, reason: str
) -> tuple[float, Floats, Floats]:
    climbs = [likelihood.maximize(start) for start in starts]
    peaks = [climb for climb in climbs if climb[0] and climb[4] < _WIDEST]
    highest = max((climb[1] for climb in climbs if climb[1] == climb[1]), default=-math.inf)
    best = max(peaks, key=lambda climb: climb[1], default=None)
    if best is not None and best[1] > highest - 1e-6:
        _, loglik, linked, *_ = likelihood.maximize(best[2])
        root, walled = likelihood.report(linked, sandwich)
        if not walled:
            return loglik, linked, root
    raise NoEstimateError(f"no estimate: the likelihood has no single peak. {reason}")


def solve_sloped(problem: "Problem", common: "Solution") -> tuple[float, Floats, Floats]:
    """From the fit with one sigma."""
    own, start = _of_sigma(problem), common.linked
    typical = math.exp(start[own[0]])
    start = np.concatenate(
        [start[: own[0]], [typical], np.zeros(len(own) - 1), start[own[0] + 1 :]]
    )
    reason = "Sigma falls to zero where it rests on too few failures: use sigma='log_linear'"
    return _highest(sloped(problem, typical), [start], common.sandwich, reason)


def solve_exposed(problem: "Problem", sandwich: bool) -> tuple[float, Floats, Floats]:
    """The likelihood is not concave, and a steeper relation can make up for a wider law. So each
    slope is tried at several values, with the law's own parameters at their best."""
    data, model = problem.data, problem.model
    refuse_arrivals(data, "leave out the units that were dead on arrival")
    if not data.count @ data.failed:
        raise NoEstimateError("no estimate: there are no failures")
    likelihood, nodes, cuts = exposed(problem)
    every = problem.coefficients
    slopes = [k for k, c in enumerate(every) if c.column >= 0 and math.isnan(c.fixed)]
    if slopes and math.isnan(every[0].fixed):
        x, seen = nodes[:, [every[k].column for k in slopes]], np.ones(len(nodes), bool)
        check_rank(x, [every[k].about.name for k in slopes], seen, seen)
    # The first nodes of a ramp from zero lie far from where any unit fails.
    rows = problem.weights(problem.stresses.x)
    spread = np.ptp(rows[:, slopes], axis=0)
    spread = np.where(spread > 0, spread, np.ptp(nodes, axis=0)[[every[k].column for k in slopes]])
    moves = np.array(
        [[0.0] * len(slopes)]
        + [size * np.eye(len(slopes))[j] for j, size in product(range(len(slopes)), (-8, -2, 2, 8))]
    ) / np.where(spread > 0, spread, 1)
    held, starts = np.array([c for *_, c in problem.regression()[1]]), []
    for move in moves:
        start = np.nan_to_num(held)
        start[slopes] = move
        start[0] = -rows.mean(axis=0)[1:] @ start[1:]
        used = np.exp(likelihood.exposures(start)[cuts[:, 1]].clip(-600, 600))
        rough = Lifetimes(used, failed=data.failed, count=data.count)
        sketch = Search(Likelihood(model.specification, rough._columns)).start()
        start[[k for k, c in enumerate(every) if c.column < 0]] += sketch
        start = np.where(np.isnan(held), start, held)
        starts.append(likelihood.maximize(start, slopes)[2])
    reason = (
        "Failures must come at several stresses. On one ramp from zero, the relation cannot be "
        "told from the distribution's shape: use two rates, or hold one of them with fixed="
    )
    return _highest(likelihood, starts, sandwich, reason)


def check_family(problem: "Problem") -> None:
    dist = problem.model.dist
    if problem.steps and (problem.varying or not dist.scales_ages):
        raise DataError(
            "a stress that changes needs a law of log time with a common sigma, in which stress "
            "scales the ages, such as weibull or lognormal"
        )
    if problem.is_sloped and not dist.has_sigma:
        raise DataError(f"{dist.name} has no sigma to be linear: use sigma='log_linear'")
    if problem.is_sloped and "sigma_intercept" in problem.fixed:
        raise DataError("sigma_intercept cannot be held: hold the other coefficients of sigma")
