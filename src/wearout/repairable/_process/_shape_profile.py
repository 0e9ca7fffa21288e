"""The shape's two intervals: the conditional pivot, and the profile likelihood.

Given each system's count and end, 2 s shape is chi-square on 2 K, where s sums log(end / age) over
the K failures that stopped no system. That holds whatever the rates, but it leaves out what the
counts say when ends differ, which the estimate uses. So the pivot can exclude the estimate, and
the profile likelihood then takes its place. With the rate profiled out, that is

    N log(shape) + shape S - N log(E),

where S sums y over the N failures, and E sums exp(shape y) over the systems' ends. It is concave.
"""

import numpy as np
from scipy.special import gammaincinv

from wearout._core._confidence import normal_scores, tail_levels
from wearout._core._data._groups import sum_by
from wearout._core._types import Flags, Floats, Indices, Side, Values

DISAGREEMENT = (
    "the systems' counts and the ages of their failures point to different shapes, as when systems "
    "that end at different ages have different rates"
)


def pivot_limits(free: Values, total: Values, side: Side, level: float) -> tuple[Values, Values]:
    with np.errstate(all="ignore"):
        low, high = (gammaincinv(free, p) / total for p in tail_levels(side, level))
    return low, high


def pivot_holds(
    shape: Values, free: Values, total: Values, side: Side = "two-sided", level: float = 0.95
) -> Flags:
    """Whether this interval holds the estimate, and so does the usual one of 95%.

    The second keeps a fit to one method at all ordinary levels and on both sides. A one-sided
    level under a half excludes an estimate by design.
    """
    holds: Flags = np.greater(total, 0) & np.greater(free, 0)
    tail_levels(side, level)  # refuses any that is not valid
    for own in {("two-sided", 0.95), (side, level if side == "two-sided" or level > 0.5 else 0.95)}:
        low, high = pivot_limits(free, total, *own)
        holds = holds & (low <= shape) & (shape <= high)
    return holds


def profile_limits(
    shape: Floats, failures: Floats, ends: Floats, group: Indices, side: Side, level: float
) -> tuple[Floats, Floats]:
    """For each group, from its estimate. `ends` has each system's y, at most 0 in every group."""

    def exposure(at: Floats) -> Floats:
        return np.exp(at[group] * ends)

    best = sum_by(group, exposure(shape), len(shape))
    # The score is zero at the estimate, which gives S / N.
    mean = sum_by(group, ends * exposure(shape), len(shape)) / best - 1 / shape

    def limit(score: float) -> Floats:
        if np.isinf(score) or score == 0:
            return shape * np.exp(score)
        # Newton's method in u = log(shape / estimate), on the signed root of the deviance, which
        # is nearly linear. The first guess is the limit for equal ends, and no step is over 1.
        u = score / np.sqrt(failures)
        for _ in range(100):
            at = shape * np.exp(u)
            total = sum_by(group, terms := exposure(at), len(shape))
            fall = failures * (np.log(total / best) - u - (at - shape) * mean)
            slope = failures * (at * (sum_by(group, ends * terms, len(shape)) / total - mean) - 1)
            root = np.sqrt(2 * np.maximum(fall, 0))
            step = np.nan_to_num((abs(score) - root) * root / slope).clip(-1, 1)
            # A step back towards the estimate never passes it.
            u = np.where((u + step) * score > 0, u + step, u / 2)
            if not (np.abs(step) > 1e-10).any():
                break
        return shape * np.exp(u)

    with np.errstate(all="ignore"):
        low, high = map(limit, normal_scores(side, level))
    return low, high
