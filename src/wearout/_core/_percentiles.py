"""Intervals and standard errors from bootstrap replicates."""

from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from wearout._core._checks import interval_method, plain
from wearout._core._confidence import normal_scores
from wearout._core._errors import DataError
from wearout._core._types import Floats, Side, Values


def spread(replicates: Floats) -> Values:
    """The standard deviation along the first axis, safe from overflow in the squares."""
    size = np.abs(replicates).max(axis=0)
    with np.errstate(all="ignore"):
        scaled = size * np.std(replicates / size, axis=0, ddof=1)
    constant = (replicates == replicates[0]).all(axis=0)
    return plain(np.where(constant, 0.0, np.where(size == np.inf, np.inf, scaled)))


def covariance(replicates: Floats) -> Floats:
    """Of the columns. Infinite where it overflows, or where a replicate has."""
    size = np.abs(replicates).max(axis=0)
    size = np.where(size > 0, size, 1.0)
    with np.errstate(all="ignore"):
        scaled = np.cov(replicates / size, rowvar=False) * size * size[:, None]
    return np.where(np.isnan(scaled), np.inf, scaled)


def limit_columns(result: Any, usable: int, kind: str) -> tuple[dict[str, Any], list[str]]:
    """A summary's columns of 95% limits and their note; none if the replicates are too few."""
    if usable < 20:
        return {}, []
    low, high = zip(*map(result.interval, result.params), strict=True)
    return {"low": low, "high": high}, [f"low, high: 95% {kind} interval."]


def percentile_interval(
    replicates: Floats,
    estimate: Values | None,
    bounds: tuple[float, float],
    method: str | None,
    side: Side,
    confidence_level: float,
) -> tuple[Values, Values]:
    """Order statistics of the replicates, which run along the first axis.

    `bounds` is the quantity's range, which gives the open end of a one-sided interval. The
    replicates can all lie to one side of an `estimate` near a boundary, and the interval is then
    widened to hold it. A prediction has none.
    """
    method = interval_method(method, ("bias_corrected", "percentile"))
    count, ordered = len(replicates), np.sort(replicates, axis=0)
    bias = np.zeros(ordered.shape[1:])
    if method == "bias_corrected" and estimate is not None:
        below = (np.sum(ordered < estimate, axis=0) + np.sum(ordered <= estimate, axis=0)) / 2
        bias = ndtri(below.clip(0.5, count - 0.5) / count)
    ends = []
    for score, bound in zip(normal_scores(side, confidence_level), bounds, strict=True):
        if ndtr(-abs(score)) * (count + 1) < 0.5 and not np.isinf(score):
            raise DataError(
                f"{count:,} resamples are too few for confidence_level {confidence_level:g}: "
                f"take at least {np.ceil(1 / ndtr(-abs(score))):,.0f}"
            )
        rank = np.rint(ndtr(2 * bias + score) * (count + 1)).clip(1, count).astype(int)
        end = np.take_along_axis(ordered, np.expand_dims(rank - 1, 0), 0)[0]
        if estimate is not None and score:
            end = (np.minimum if score < 0 else np.maximum)(end, estimate)
        ends.append(plain(np.where(np.isinf(score), bound, end)))
    return ends[0], ends[1]
