"""Solving a regression, and profiling it."""

import math
from operator import mul
from typing import NamedTuple

import numpy as np

from wearout._core._errors import ConvergenceError, NoEstimateError
from wearout._core._groups import sum_by
from wearout._core._lifetimes import Lifetimes
from wearout._core._subspace import free_directions, least_move
from wearout._core._types import Floats, Indices, Values
from wearout.alt._regression_kernel import Regression
from wearout.alt._stress import Stresses
from wearout.life._model import Model


class Problem(NamedTuple):
    model: Model
    data: Lifetimes
    stresses: Stresses
    varying: bool  # whether sigma depends on the stresses

    def kernel(self) -> tuple[Regression, Indices | None]:
        """The kernel, and the row of data behind each of its rows if they are not the same."""
        time, failed, upper, count, entry = self.data._columns
        specification, x = self.model.specification, self.stresses.x
        if upper is None and entry is None and count is None and time.all():
            return Regression(specification, time, failed, None, None, x, self.varying), None
        upper, count, entry = self.data.upper, self.data.count, self.data.entry
        lower = np.maximum(time, entry)
        seen, wide = (count > 0) & (failed | (lower > entry)), failed & (upper > lower)
        points, late, intervals = map(
            np.flatnonzero, (seen & ~wide, seen & (entry > 0) & (lower > entry), seen & wide)
        )
        if not seen.any():
            raise NoEstimateError("no estimate: there are no failures")
        rows, low, high = (
            np.concatenate([points, late, intervals]),
            lower[intervals],
            upper[intervals],
        )
        with np.errstate(divide="ignore"):
            width = np.log1p((high - low) / low) if self.model.dist.log_axis else high - low
        width = np.where(low == 0, np.inf, np.where(low > entry[intervals], width, -width))
        ages = np.concatenate([time[points], entry[late], high])
        exact = np.append(failed[points], np.zeros(len(late) + len(intervals), bool))
        weight = np.concatenate([count[points], -count[late], count[intervals]])
        return Regression(specification, ages, exact, width, weight, x[rows], self.varying), rows


class Solution(NamedTuple):
    """In the kernel's terms: see _regression_kernel.pyx."""

    problem: Problem
    theta: Floats
    cov: Floats
    loglik: float
    base: float
    unit: float
    scaling: Floats
    sandwich: bool = False

    def standardized(self, design: Floats) -> Floats:
        centre, factor = self.scaling.reshape(2, -1)
        return (design - centre * design[..., :1]) * factor

    def normals(self, design: Floats) -> tuple[Floats, Floats]:
        """The vectors whose products with theta are (mu - base) / unit and log(sigma / unit)."""
        x, size = self.standardized(design), len(self.theta)
        normals = np.zeros((2, *x.shape[:-1], size))
        normals[0, ..., : x.shape[-1]], normals[1, ..., x.shape[-1] :] = (
            x,
            x[..., : size - x.shape[-1]],
        )
        return normals[0], normals[1]


def solve(problem: Problem) -> Solution:
    kernel, _ = problem.kernel()
    status, value, out = kernel.fit()
    scaling = kernel.scaling_of()
    width = len(scaling) // 2
    size = width + (width if problem.varying else problem.model.free - 1)
    theta, cov = out[:size], out[size : size + size * size].reshape(size, size)
    # On a plateau the search stops with an enormous variance.
    stopped, terms = status or not max(cov.diagonal().tolist()) < 1e7, scaling.tolist()
    # The kernel would magnify round-off in a stress that has one level.
    if stopped or max(map(abs, map(mul, terms, terms[width:]))) > 1e12:
        data = problem.data
        problem.stresses.check_rank(
            (data.count > 0) & (data.failed | (data.time > data.entry)), data.failed
        )
    if stopped:
        if status != 1 and size > width and theta[width] < -12:
            raise NoEstimateError(
                "no estimate: the relation fits every row exactly, so sigma is zero"
            )
        if status == 1 or value == -math.inf:
            raise ConvergenceError(
                "the search found no place to start: check for extreme stresses or times"
            )
        raise NoEstimateError(
            "no estimate: the likelihood has no peak, as when some level's units all fail before "
            "their first inspection, or a level's sigma rests on one failure. Use a simpler model"
        )
    return Solution(problem, theta, cov, value + kernel.jacobian, kernel.base, kernel.unit, scaling)


def with_sandwich(solution: Solution) -> Solution:
    """White's covariance: the spread of the units' scores between two inverse informations."""
    problem = solution.problem
    kernel, rows = problem.kernel()
    scores, count = kernel.scores(solution.theta), problem.data.count
    if rows is not None:
        scores = np.array([sum_by(rows, row, len(count)) for row in scores])
    by_mu, by_sigma = solution.normals(np.insert(problem.stresses.x, 0, 1, axis=1))
    each = (scores[0, :, None] * by_mu + scores[1, :, None] * by_sigma) / np.sqrt(count.clip(1))[
        :, None
    ]
    return solution._replace(cov=solution.cov @ (each.T @ each) @ solution.cov, sandwich=True)


class Profile:
    """Deviances under one constraint. `design` is the condition that life's `ProfileLimits`
    asks of.
    """

    def __init__(self, solution: Solution, design: Floats) -> None:
        self._solution, self._kernel = solution, solution.problem.kernel()[0]
        self._anchor = solution.standardized(design)
        self._by_mu, self._by_sigma = solution.normals(design)

    def held(self, normal: Floats, level: Values, z: float = 0.0) -> float:
        """Under normal . theta + z sigma = level, with the sigma of this condition."""
        theta, cov = self._solution.theta, self._solution.cov
        sigma = math.exp(min(float(self._by_sigma @ theta), 300))  # far from every tested level
        basis, best = free_directions(normal), -math.inf
        slope = normal + z * sigma * self._by_sigma
        near = theta + least_move(cov, slope)[:, 0] * (level - normal @ theta - z * sigma)
        # From the peak of the quadratic approximation or, if that overflows, with a wider sigma.
        for widen in (None, 0, 3, 10):
            start = (
                near.copy()
                if widen is None
                else theta + widen * (np.arange(len(theta)) == len(self._anchor))
            )
            with np.errstate(all="ignore"):
                start[0] += z * np.exp(np.minimum(self._by_sigma @ start, 50))
            start = start + normal * (level - normal @ start) / (normal @ normal)
            best = max(best, self._kernel.climb(start, basis, self._anchor, z))
            if best + self._kernel.jacobian > self._solution.loglik - 50:
                break
        return 2 * (self._solution.loglik - best - self._kernel.jacobian)

    def at_sigma(self, ratio: float) -> float:
        return self.held(self._by_sigma, self._by_sigma @ self._solution.theta + math.log(ratio))

    def through(self, place: float, z: float) -> float:
        theta = self._solution.theta
        return self.held(
            self._by_mu, self._by_mu @ theta + place * math.exp(self._by_sigma @ theta), z
        )

    def long_ago(self) -> float:
        return math.inf
