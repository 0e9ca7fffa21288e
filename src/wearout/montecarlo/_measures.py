"""Bias, RMSE, efficiency and coverage, each with its Monte Carlo error."""

from collections.abc import Callable

import numpy as np

from wearout._core._types import Floats, Indices

MEASURES = tuple(
    name + suffix
    for name in ("bias", "rmse", "efficiency", "coverage")
    for suffix in ("", "_error")
)
_BLOCK = 1 << 13


def _sums(estimates: Floats, errors: Callable[[Floats], Floats], reference: int) -> Floats:
    """Moments of the errors for each method and quantity, taken in blocks to spare memory."""
    sums = np.zeros((10, *errors(estimates[:, :, :1]).shape[:2]))
    for start in range(0, estimates.shape[2], _BLOCK):
        block = estimates[:, :, start : start + _BLOCK]
        fitted = ~np.isnan(block[:, :1])
        error = np.where(fitted, errors(block), 0)
        square = error * error
        own, other = square * fitted[reference], square[reference] * fitted
        for total, terms in zip(sums, (fitted, error, square, own, other), strict=False):
            total += terms.sum(axis=-1)
        pairs = (square, square), (own, own), (own, other), (other, other)
        sums[5:9] += [np.vecdot(*pair) for pair in pairs]
        sums[9] += (fitted & fitted[reference]).sum(axis=-1)
    return sums


@np.errstate(all="ignore")
def measure(
    estimates: Floats, errors: Callable[[Floats], Floats], covered: Indices, reference: int
) -> Floats:
    """MEASURES by method and quantity. `errors` turns estimates, by method, parameter and
    replicate, into errors by method, quantity and replicate."""
    count, first, second, own, other, fourth, own_own, own_other, other_other, paired = _sums(
        estimates, errors, reference
    )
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
