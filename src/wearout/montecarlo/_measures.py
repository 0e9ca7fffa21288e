"""Bias, RMSE, efficiency and coverage, each with its Monte Carlo error."""

from collections.abc import Sequence

import numpy as np

from wearout._core._types import Floats, Indices

MEASURES = tuple(
    name + suffix
    for name in ("bias", "rmse", "efficiency", "coverage")
    for suffix in ("", "_error")
)
_BLOCK = 1 << 13


def _sums(estimates: Floats, z: Sequence[float], reference: int) -> Floats:
    """Moments of the errors for each method and quantity, taken in blocks to spare memory."""
    errors = np.array([[1, quantile] for quantile in z] + [[0, 1]])
    sums = np.zeros((10, len(estimates), len(errors)))
    for start in range(0, estimates.shape[2], _BLOCK):
        block = estimates[:, :, start : start + _BLOCK] - [[0], [1]]
        fitted = ~np.isnan(block[:, :1])
        error = errors @ np.where(fitted, block, 0)
        square = error * error
        own, other = square * fitted[reference], square[reference] * fitted
        for total, terms in zip(sums, (fitted, error, square, own, other), strict=False):
            total += terms.sum(axis=-1)
        pairs = (square, square), (own, own), (own, other), (other, other)
        sums[5:9] += [np.vecdot(*pair) for pair in pairs]
        sums[9] += (fitted & fitted[reference]).sum(axis=-1)
    return sums


def measure(estimates: Floats, z: Sequence[float], covered: Indices, reference: int) -> Floats:
    """MEASURES by method and quantity (each z, then sigma), from estimates of the standard law."""
    count, first, second, own, other, fourth, own_own, own_other, other_other, paired = _sums(
        estimates, z, reference
    )
    with np.errstate(all="ignore"):
        bias, mse, ratio, coverage = first / count, second / count, other / own, covered / count
        # The delta method: the ratio's error is that of the sum of other - ratio * own.
        residual = other_other - ratio * (2 * own_other - ratio * own_own)
        measures = np.array(
            [
                bias,
                np.sqrt((mse - bias * bias) / (count - 1)),
                np.sqrt(mse),
                np.sqrt((fourth / count - mse * mse) / (count - 1) / (4 * mse)),
                np.where(paired < 2, np.nan, ratio),
                np.where(paired < 2, np.nan, np.sqrt(np.maximum(residual, 0)) / own),
                coverage,
                np.sqrt(coverage * (1 - coverage) / count),
            ]
        )
    return np.where(count < 2, np.nan, measures)
