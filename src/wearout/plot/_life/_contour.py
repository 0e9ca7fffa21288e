"""Tracing contours of a two-parameter likelihood along rays from its peak.

A law is written as (a, b), where it gives b z - a to the age that the fit puts at z. Without
delayed entry the log-likelihood is concave in these, so each ray crosses each contour once. Other
families have no such form, nor have data with limits, and their rays are straight in the linked
parameters.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from wearout._core._confidence import lower_root
from wearout._core._types import Floats
from wearout.life import Fit

# The error allowed in the root of the deviance, as a fraction: under a pixel.
_TOLERANCE = 1e-3
# A contour not met within this many standard errors, or this factor in sigma, is open.
_REACH = 1e4
_VERTICES = 720


def free_places(fit: Fit) -> list[int]:
    return [k for k, p in enumerate(fit._model.dist.parameters) if p.name not in fit.fixed]


def _is_concave(fit: Fit) -> bool:
    return bool(fit._model.dist.standard) and not fit.data._has("limit")


def _law(fit: Fit, offset: Floats) -> Floats:
    """The linked parameters at an offset of the two that are free, or of (a, b) from (0, 1)."""
    linked = np.add.outer(fit._linked(), 0 * offset[0])
    if _is_concave(fit):
        offset = np.array([fit.sigma * offset[0] / (1 + offset[1]), -np.log1p(offset[1])])
    linked[free_places(fit)] += offset
    return linked


def _crossing(root: Callable[[float], float], target: float, guess: float, end: float) -> float:
    """Where `root`, nearly proportional to its argument, reaches `target`; NaN if not by `end`."""
    inside, outside, radius = 0.0, math.inf, min(guess, end)
    for attempt in range(60):
        value = root(radius)
        if abs(value - target) <= _TOLERANCE * target:
            return min(radius * target / value, end) if attempt == 0 else radius
        if value > target:
            outside = radius
        elif radius >= end:
            return math.nan
        else:
            inside = radius
        radius = min(radius * target / max(value, target / 4), end)
        if attempt > 3 or not inside < radius < outside:
            radius = (inside + outside) / 2 if outside < math.inf else min(2 * inside, end)
    return radius


def trace(fit: Fit, levels: Sequence[float]) -> list[Floats]:
    """The linked parameters around each level's joint region; NaN where it is open."""
    from scipy.interpolate import CubicSpline

    standard, likelihood = _is_concave(fit), fit._likelihood()
    # In these directions the quadratic approximation's contours are circles.
    shear = lower_root(
        fit._root[free_places(fit)] * (np.c_[[1 / fit.sigma, -1]] if standard else 1)
    )
    rows, few = len(fit.data), fit.n_failures < 100
    rays = _VERTICES // 2 if rows <= 1000 else 72 if rows <= 20_000 else 24 if few else 12
    angles = np.linspace(0, 2 * np.pi, rays + 1)
    radii = np.empty((len(levels), rays + 1))
    for k, angle in enumerate(angles[:-1]):
        ray = shear @ [math.cos(angle), math.sin(angle)]
        end = min(_REACH, (1 / _REACH - 1) / ray[1]) if standard and ray[1] < 0 else _REACH
        if fit.data._has("limit") and fit._model.dist.log_axis:
            end = math.log(100) / max(abs(ray[0]), 1 / _REACH)  # It often never closes that way.

        def root(radius: float, ray: Floats = ray) -> float:
            deviance = 2 * (fit.loglik - likelihood.loglik(_law(fit, radius * ray)))
            return math.sqrt(max(deviance, 0.0)) if deviance < 1e4 else 100.0

        for own, level in zip(radii, levels, strict=True):
            # The deviance is chi-squared with two degrees of freedom.
            target = math.sqrt(-2 * math.log1p(-level))
            # A ray may cross more than once, so the search works out from the ellipse.
            guess = own[k - 1] if k and own[k - 1] > 0 and standard else target
            own[k] = _crossing(root, target, guess, end)
    radii[:, -1] = radii[:, 0]

    def offsets(at: Floats, radius: Floats) -> Floats:
        return np.asarray(shear @ (radius * np.array([np.cos(at), np.sin(at)])))

    contours = []
    for own in radii:
        vertices = offsets(angles, own)
        # Where a bent region hides part of itself from the peak, the radius jumps.
        if (jumps := abs(np.diff(np.log(own), prepend=np.log(own[0]))) > 1).any() and not standard:
            vertices[:, jumps] = np.nan
        elif np.isfinite(own).all():
            fine = np.linspace(0, 2 * np.pi, _VERTICES + 1)
            smooth = offsets(fine, CubicSpline(angles, own, bc_type="periodic")(fine))
            vertices = smooth if smooth[1].min() > -1 or not standard else vertices
        contours.append(_law(fit, vertices))
    return contours
