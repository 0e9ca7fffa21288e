"""The likelihood, the large-sample covariance and a pivot of straight degradation paths.

`model` is (intercept, slope, v0, v01, v1, s^2), in the kernel's units. A unit's own line is normal
about the mean line with covariance V = [[v0, v01], [v01, v1]] + s^2 W. `design` has each W's three
entries, and `df` counts the residuals about the units' own lines.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import gammainccinv, ndtr

from wearout._core._types import Floats

_SQUARE = [[0, 1], [1, 2]]
# The search ends far nearer to a boundary than this share of a variance, if it goes there.
_ON_BOUNDARY = 1e-7
# Normal scores for the trapezoid rule. That over the spread is fine enough for a quantile of 1e-9.
_SPREAD_SCORES, _NOISE_SCORES = np.linspace(-7, 7, 113), np.linspace(-4.5, 4.5, 7)


def _line_covariances(model: Floats, design: Floats) -> Floats:
    return (model[2:5] + model[5] * design)[:, _SQUARE]


def paths_loglik(model: Floats, design: Floats, df: float) -> float:
    """At the restricted estimates, the standardized squares sum to the rows less two."""
    rows = df + 2 * len(design)
    logs = np.linalg.slogdet(_line_covariances(model, design))[1].sum()
    logs += df * np.log(model[5]) - np.linalg.slogdet(design[:, _SQUARE])[1].sum()
    return float(-(rows * np.log(2 * np.pi) + logs + rows - 2) / 2)


def paths_covariance(model: Floats, design: Floats, df: float) -> Floats:
    """That of the mean line, the two sds, their correlation and the noise's sd.

    It inverts the restricted likelihood's expected information, tr(P dV P dV) / 2, where P
    projects out the mean line. A parameter on a boundary has NaN.
    """
    inverse = np.linalg.pinv(_line_covariances(model, design), 0, hermitian=True)
    line = np.linalg.pinv(inverse.sum(axis=0), 0, hermitian=True)
    # Each variance moves in steps of its own size, so that the information is well scaled.
    first, second = model[[2, 4]] + model[5] * design[:, [0, 2]].min(axis=0)
    steps = np.array([first, np.sqrt(first * second), second, model[5]])
    moves = np.stack([*np.broadcast_arrays(*np.eye(3), design)])[..., _SQUARE]
    each = inverse @ moves * steps[:, None, None, None]
    pooled = line @ (each @ inverse).sum(axis=1)
    information = np.einsum("jiab,kiba->jk", each, each - 2 * each @ inverse @ line)
    information += np.einsum("jab,kba->jk", pooled, pooled)
    information[3, 3] += df

    v0, v01, v1, noise = model[2:]
    with np.errstate(all="ignore"):
        correlation = v01 / np.sqrt(v0 * v1)
        change = np.diag([0.5 / v0**0.5, 0, 0, 0.5 / noise**0.5])
        change[1, 2] = 0.5 / v1**0.5
        change[2, :3] = -correlation / (2 * v0), 1 / np.sqrt(v0 * v1), -correlation / (2 * v1)
        change *= steps
        cov = np.zeros((6, 6))
        cov[:2, :2] = line
        cov[2:, 2:] = 2 * change @ np.linalg.pinv((information + information.T) / 2) @ change.T
    flat = [v0 < _ON_BOUNDARY * first, v1 < _ON_BOUNDARY * second]
    lost = [False, False, *flat, any(flat) or not abs(correlation) < 1 - _ON_BOUNDARY, False]
    cov[lost] = cov[:, lost] = np.nan
    return cov


def _variance_ratios(df: float, scores: Floats) -> tuple[Floats, Floats]:
    """True variances over their estimate on `df` degrees of freedom, and the weight of each."""
    weights = np.exp(-(scores**2) / 2)
    return df / 2 / gammainccinv(df / 2, ndtr(scores)), weights / weights.sum()


def confidence_of_failing(
    model: Floats, design: Floats, df: float
) -> Callable[[Floats, Floats], Floats]:
    """What gives the confidence that, by time t, the fraction of normal score z has failed.

    That has happened if m - z sd is positive, where m and sd are the mean and spread of the true
    paths at t. The units' own lines there have a variance of n times that of the estimate of m,
    which is chi-square on n - 1 degrees of freedom. Part of it is noise, which is chi-square on
    `df`. Putting each variance's pivot in its place gives a generalized pivot for m - z sd. Without
    noise, its limits are those of the noncentral t, and exact.
    """
    n, (start, slope, v0, v01, v1, _) = len(design), model
    (e0, e01), (_, e1) = n * paths_covariance(model, design, df)[:2, :2]
    spread, across = _variance_ratios(n - 1, _SPREAD_SCORES)
    noise, within = _variance_ratios(df, _NOISE_SCORES)

    def confidence(t: Floats, z: Floats) -> Floats:
        t, z = t[..., None, None], z[..., None, None]
        seen, true = e0 + t * (2 * e01 + t * e1), v0 + t * (2 * v01 + t * v1)
        whole = np.maximum(seen, 1e-300) * spread[:, None]
        sd = np.sqrt(np.maximum(whole - (seen - true) * noise, 0))
        return np.asarray(ndtr((start + slope * t - z * sd) / np.sqrt(whole / n)) @ within @ across)

    return confidence
