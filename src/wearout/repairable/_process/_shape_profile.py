"""Exact intervals: the shape's conditional pivot, and the limits of a count.

Given each system's count and end, 2 s shape is chi-square on 2 K, where s sums log(end / age) over
the K failures that stopped no system. That holds whatever the rates, but it leaves out what the
counts say when ends differ, which the estimate uses. So the pivot can exclude the estimate, and
the profile likelihood then takes its place. With a known shape, the count is all that matters.
"""

import numpy as np
from scipy.special import gammaincinv

from wearout._core._confidence import tail_levels
from wearout._core._types import Flags, Floats, Side, Values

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


def log_count_limit(failures: Values, stopped: bool | Flags, below: float, upper: bool) -> Floats:
    """The log of a limit on the failures that were expected: half a chi-square quantile.

    That is on 2 N degrees of freedom, or for an upper limit on 2 N + 2 unless failures alone
    `stopped` the observation.
    """
    order = failures + upper * np.logical_not(stopped)
    with np.errstate(divide="ignore"):
        return np.log(np.where(order > 0, gammaincinv(order, below), 0.0))
