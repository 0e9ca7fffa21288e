"""An interval for the ratio of two independent fits' quantiles."""

import math
from typing import Any

import numpy as np
from scipy.special import ndtr

from wearout._core._confidence import normal_scores
from wearout._core._types import Side


def _log_limit(fit: Any, p: float, method: str | None, score: float) -> float:
    side, level = "upper" if score > 0 else "lower", float(ndtr(max(abs(score), 1e-6)))
    age = fit.quantile_interval(p, method=method, side=side, confidence_level=level)[score > 0]
    return -math.inf if age <= 0 else math.log(age)


def log_ratio_limits(
    one: Any, other: Any, p: float, method: str | None, side: Side, level: float
) -> list[float]:
    """The deviances of independent fits add. So the limit at a score z is the extreme of the first
    one's limit at z cos(a) over the other's at -z sin(a), among the angles a. With adjusted or
    exact limits, it is their roots that are added in this way."""
    from scipy.optimize import minimize_scalar

    def limit(score: float) -> float:
        if math.isinf(score) or score == 0:
            return score or math.log(one.quantile(p) / other.quantile(p))
        sign = math.copysign(1, score)

        def cost(angle: float) -> float:
            above = _log_limit(one, p, method, score * math.cos(angle))
            below = _log_limit(other, p, method, -score * math.sin(angle))
            return max(sign * (below - above), -1e6)

        angles = np.linspace(1e-6, math.pi / 2 - 1e-6, 7)
        costs = np.array([cost(angle) for angle in angles])
        if np.isnan(costs).any():
            return math.nan
        if costs.min() <= -1e6:
            return sign * math.inf
        around = angles.take([costs.argmin() - 1, costs.argmin() + 1], mode="clip")
        found = minimize_scalar(cost, bounds=around, method="bounded", options={"xatol": 1e-4})
        return -sign * min(float(found.fun), costs.min())

    return [limit(score) for score in normal_scores(side, level)]
