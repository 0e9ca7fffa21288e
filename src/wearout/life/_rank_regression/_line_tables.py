"""Integrals of the standard laws, for the covariance in _line_variance.pyx."""

from functools import cache

import numpy as np
from scipy.special import logit

from wearout._core._types import Floats
from wearout.life._families._registry import NORMAL, Function, of_z

_STEP = 1 / 64


def _integral(values: Floats, step: float) -> Floats:
    """Simpson's rule from the first point to every second one, along the last axis."""
    pieces = (values[..., :-1:2] + 4 * values[..., 1::2] + values[..., 2::2]) * step / 3
    return np.insert(np.cumsum(pieces, axis=-1), 0, 0, axis=-1)


@cache
def line_table(standard: int) -> tuple[Floats, float, float]:
    """The table for a standard law, its first z, and its rows for each unit of z.

    A row holds the cubic Hermite pieces of six functions, constant terms first: F;
    R, the integral of F e; and Q, that of F (e U' + U e'). Here e = (1, z), and
    U = (z, z^2 / 2) - R has the slope S e.
    Under 1e-19 of the law lies before the table, and about 1e-8 after it. The last row is spare.
    """
    first = -12.0 if standard == NORMAL else -45.0
    rows = int((of_z(standard, Function.QUANTILE, logit(1 - 1e-8)) - first) / _STEP) + 2
    z = first + np.arange(4 * rows - 3) * _STEP / 4
    r_slope = np.exp(of_z(standard, Function.BY, z)) * np.array([np.ones_like(z), z])
    r, z, r_slope = _integral(r_slope, _STEP / 4), z[::2], r_slope[:, ::2]
    (f0, f1), (u0, u1) = r_slope, np.array([z, z * z / 2]) - r
    q_slope = np.array([2 * f0 * u0, f0 * u1 + f1 * u0, 2 * f1 * u1])
    density = np.exp(of_z(standard, Function.DENSITY, z))
    values = np.vstack([f0[::2], r[:, ::2], _integral(q_slope, _STEP / 2)])
    slopes = np.vstack([density, r_slope, q_slope])[:, ::2] * _STEP
    rise, leave, arrive = np.diff(values), slopes[:, :-1], slopes[:, 1:]
    cubic = [values[:, :-1], leave, 3 * rise - 2 * leave - arrive, leave + arrive - 2 * rise]
    return np.pad(np.vstack(cubic).T, [(0, 1), (0, 0)]).copy(), first, 1 / _STEP
