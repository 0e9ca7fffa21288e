"""The likelihood and large-sample covariance of straight degradation paths.

`model` is (intercept, slope, v0, v01, v1, s^2), in the kernel's units. A unit's own line is normal
about the mean line with covariance V = [[v0, v01], [v01, v1]] + s^2 W. `design` has each W's three
entries, and `df` counts the residuals about the units' own lines.
"""

import numpy as np

from wearout._core._types import Floats

_SQUARE = [[0, 1], [1, 2]]
# The search ends far nearer to a boundary than this share of a variance, if it goes there.
_ON_BOUNDARY = 1e-7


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
