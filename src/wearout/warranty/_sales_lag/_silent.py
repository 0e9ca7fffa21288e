"""Probabilities for units whose sale is not known. Laws may hold arrays of draws, as (draw, 1,
1).
"""

from typing import Any

import numpy as np

from wearout._core._numeric._quadrature import tanh_sinh
from wearout._core._types import Floats, Values
from wearout.life._families import Law


def sold_and_failed(
    lag: Law[Any],
    life: Law[Any],
    first: float,
    last: Values,
    time: Floats,
    warranty: float,
    density: int,
) -> Floats:
    """P(first < lag <= last, lag + life <= time, life <= warranty), with `time` as the last
    axis.
    """
    node, _, weight = tanh_sinh(density)
    time = time[:, None]
    last = np.maximum(np.minimum(np.reshape(last, (-1, 1)), time), first)
    # Units sold before this have had their whole warranty.
    turn = np.clip(time - warranty, first, last)
    start, middle, stop = (lag.cdf(np.broadcast_to(x, time.shape)) for x in (first, turn, last))
    sales = lag.quantile(np.clip(middle + (stop - middle) * node, 0, 1))
    partial = (stop - middle) * (life.cdf(time - sales) @ weight)[..., None]
    return (partial + (middle - start) * life.cdf(np.full((1, 1), warranty)))[..., 0]


def silent_chances(
    lag: Law[Any],
    life: Law[Any],
    registration: Values,
    window: float,
    horizon: Floats,
    warranty: float,
    density: int,
) -> Floats:
    """The chance of a claim by each horizon, for a unit not heard of within the window."""
    now, time = np.array([window]), window + horizon
    unsold = np.reshape(lag.sf(now[:, None]), (*np.shape(lag._numbers[0])[:1], 1))
    working = np.maximum(
        1 - unsold - sold_and_failed(lag, life, 0, window, now, np.inf, density), 0
    )
    earlier = sold_and_failed(lag, life, 0, window, np.append(now, time), warranty, density)
    later = sold_and_failed(lag, life, window, time, time, warranty, density)
    claims = (1 - registration) * (earlier[..., 1:] - earlier[..., :1]) + later
    return (claims / np.maximum(unsold + (1 - registration) * working, 1e-300)).clip(0, 1)
