"""Limits on a system's next failures where masking, covariates or frailty leave no pivot.

Given the parameters, a system's frailty has the gamma law of shape 1 / v + n and rate 1 / v + m,
where it had n failures and expected m. Its failures to come are then negative binomial. That law is
averaged over the parameters' large-sample one, at Sobol's points.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import betainc, ndtri

from wearout._core._types import Floats
from wearout.repairable._process._ages import LogAges, log_ages
from wearout.repairable._process._competing import Solution
from wearout.repairable._process._shape_law import first_reached

_POINTS = 1024
# With more windows than this, the errors are so small that the levels need no correction.
_FEW = 5000


def _moves(cov: Floats) -> Floats:
    from scipy.stats import qmc

    scale = np.sqrt(np.maximum(cov.diagonal(), 1e-300))
    values, vectors = np.linalg.eigh(cov / scale / scale[:, None])
    points = qmc.Sobol(len(cov), seed=0).random(_POINTS).clip(1e-9, 1 - 1e-9)
    return np.asarray(ndtri(points) @ (vectors * np.sqrt(values.clip(0))).T * scale)


def _drawn(solution: Solution, ages: LogAges) -> tuple[Floats, Floats]:
    """Each point's theta and frailty variance.

    What is near normal is the cube root of a shape, as of any gamma variable, and the log of the
    failures that the whole fleet expects of a mode.
    """
    best, x, fleets = solution.theta, solution.covariates.values, ages.fleets
    moves = _moves(solution.cov)
    move = moves[:, :-1].reshape(-1, *best.shape)
    theta = best + move
    theta[..., 1] = best[:, 1] * np.maximum(1 + move[..., 1] / (3 * best[:, 1]), 0.05) ** 3

    def log_total(own: Floats) -> float:
        effects = x @ own[2:]
        total = fleets.exposures(own[1]) @ np.exp(effects - effects.max())
        return float(np.log(total) + effects.max())

    for j, row in enumerate(best if len(solution.fleet._spans.lower) <= _FEW else ()):
        for point, step in zip(theta[:, j], 1e-5 * move[:, j], strict=True):
            linear = log_total(row) + (log_total(row + step) - log_total(row)) / 1e-5
            point[0] += linear - log_total(point)
    spread = solution.variance + (floor := np.count_nonzero(solution.fleet._seen) / ages.failures)
    return theta, np.maximum(spread * np.exp(moves[:, -1] / spread) - floor, 1e-9)


@np.errstate(all="ignore")
def next_failure(
    solution: Solution, chosen: Sequence[int], system: int, k: int, levels: Sequence[float]
) -> list[float]:
    """The quantiles of y at the k-th further failure of this system, by the chosen modes."""
    ages, fleet = log_ages(solution.fleet), solution.fleet
    theta, variance = _drawn(solution, ages)
    shape, end = theta[..., 1], max(ages.ends[system], -700)
    rate = np.exp(theta[..., 0] + theta[..., 2:] @ solution.covariates.values[system])
    spans = fleet._spans.take(np.array([system]))
    lower, upper = ((own / ages.reference) ** shape[..., None] for own in spans[1:])
    past = (rate * (upper - lower).sum(axis=-1)).sum(axis=1)
    size, scale = 1 / variance + fleet._failures[system], 1 / variance + past
    rate, shape = rate[:, chosen], shape[:, chosen]

    def chance(gap: float) -> float:
        ahead = (rate * np.exp(shape * (end + gap)) * -np.expm1(-shape * gap)).sum(axis=1)
        return float(np.nanmean(betainc(k, size, 1 / (1 + scale / ahead))))

    return [end + first_reached(chance, p) if p < 1 else math.inf for p in levels]
