"""Likelihood-ratio tests of a regression against freer models."""

import numpy as np
from scipy.special import betainc, chdtrc

from wearout._core._checks import check_choice
from wearout._core._data._lifetimes import Lifetimes
from wearout._core._errors import DataError, NoEstimateError
from wearout._core._test_result import TestResult, bartlett_factor, ratio_test
from wearout._core._types import Indices
from wearout.alt._regression._problem import Problem, Solution, solve
from wearout.alt._stress._stress import read_stresses
from wearout.life import fit_many

_MOST_LEVELS = 100


def _levels(problem: Problem) -> tuple[Lifetimes, Indices]:
    if problem.steps:
        raise DataError("this test needs each unit to stay at one stress: plot the residuals")
    if problem.data._has("weight"):
        raise DataError("with weights the likelihood ratio is not chi-square, so there is no test")
    rows = problem.data.count > 0
    first, index = problem.stresses.levels(rows)
    if len(first) > _MOST_LEVELS:
        raise DataError(
            f"this test needs units tested at a few levels, and there are {len(first):,}"
        )
    return problem.data._rows(rows), index


def _free_locations(problem: Problem, data: Lifetimes, index: Indices, kept: Indices) -> float:
    """The log-likelihood of the kept levels, with one sigma and a mu for each."""
    rows = np.isin(index, kept)
    levels = read_stresses({"mu at level": index[rows]}, "factor", int(rows.sum()))
    held = {
        c.about.name: c.fixed for c in problem.coefficients if c.parameter and c.fixed == c.fixed
    }
    return solve(Problem.of(problem.model, data._rows(rows), levels, fixed=held)).loglik


def relation_test(solution: Solution) -> TestResult:
    problem = solution.problem
    if problem.varying:
        raise DataError("the test of the relation needs a common sigma")
    data, index = _levels(problem)
    df = int(index.max()) + 1 - len(problem.free(0))
    if df < 1:
        raise NoEstimateError("the relation fits any data at so few levels: a test needs one more")
    # A level with no failure, or no unit seen working, fits perfectly with an infinite mu.
    kept = np.intersect1d(index[data.failed], index[data.time > data.entry])
    gain = _free_locations(problem, data, index, kept) - solution.loglik
    units, pvalue = float(data.count.sum()), None
    residual_df = units - (int(index.max()) + 1)
    if problem.free(1) and residual_df > 0:
        # The F test of a linear model, which is exact for complete normal or lognormal data.
        pvalue = betainc(residual_df / 2, df / 2, np.exp(-2 * max(gain, 0) / units))
    name = "Likelihood-ratio test of the relation"
    return ratio_test(name, "mu follows the relation", gain, df, pvalue=pvalue)


def common_sigma_test(solution: Solution, against: str) -> TestResult:
    problem = solution.problem
    name, null = "Likelihood-ratio test of a common sigma", "sigma does not depend on stress"
    check_choice("against", against, ("levels", "trend"))
    if problem.model.free == 1:
        raise DataError("the exponential has no sigma to test: fit a Weibull")
    if any(c.parameter and c.fixed == c.fixed for c in problem.coefficients):
        raise DataError("a test of a common sigma needs the distribution's shape to be estimated")
    if against == "trend" and not (problem.data._has("weight") or problem.steps):
        trend = "linear" if problem.is_sloped else "log_linear"
        common, varying = (
            Problem.of(*problem[:4], own, problem.fixed) for own in ("common", trend)
        )
        gain = solve(varying).loglik - solve(common).loglik
        return ratio_test(name, null, gain, len(problem.columns))
    data, index = _levels(problem)
    own = fit_many(data, problem.model.dist.name, by=index, workers=1)
    if (kept := np.flatnonzero(own.ok)).size < 2:
        raise NoEstimateError("under two levels have a sigma of their own: try against='trend'")
    gain = own.loglik[kept].sum() - _free_locations(problem, data, index, kept)
    left = len(own) - len(kept)
    notes = [f"Levels left out, with no sigma of their own: {left}."] * (left > 0)
    df = (len(kept) - 1) * (problem.model.free - 1)
    factor = bartlett_factor(own.n_failures[kept].astype(float), "spread")
    return ratio_test(name, null, gain, df, *notes, pvalue=chdtrc(df, 2 * max(gain, 0) / factor))
