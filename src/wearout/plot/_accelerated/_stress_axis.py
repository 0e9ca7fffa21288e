"""An axis of stress on which its relation is a straight line."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from wearout._core._types import Floats
from wearout.alt._stress import Stresses, transform

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _extended(known: Floats, values: Floats, x: Floats) -> Floats:
    """Interpolation that goes on straight past both ends, where a relation may not be defined."""
    k = (np.searchsorted(known, x) - 1).clip(0, len(known) - 2)
    return np.asarray(values[k] + (x - known[k]) * (np.diff(values) / np.diff(known))[k])


def rule_stress(ax: Axes, stresses: Stresses, k: int, low: float, high: float) -> Floats:
    """Scale the x axis, and return stresses from `low` to `high` at even steps along it.

    A user's relation that turns back leaves the axis linear.
    """
    from wearout.plot._canvas._ticks import plain_ticks

    relation, steps = stresses.relations[k], np.linspace(0, 1, 61)
    grid = np.geomspace(low, high, 2001) if low > 0 else np.linspace(low, high, 2001)
    x = transform(grid[:, None], [stresses.names[k]], [relation], [stresses.units[k]], check=True)[
        :, 0
    ]
    x = x * np.sign(x[-1] - x[0])
    if relation == "log":
        ax.set_xscale("log")
        x = np.log(grid)
    elif relation != "linear" and np.all(np.diff(x) > 0):
        ax.set_xscale(
            "function", functions=(partial(_extended, grid, x), partial(_extended, x, grid))
        )
    else:
        x = grid
    scale = ax.xaxis.get_transform()
    ends = scale.transform(np.array([low, high]))
    ax.set_xlim(*scale.inverted().transform(ends + np.array([-0.05, 0.05]) * np.ptp(ends)))
    even = np.interp(x[0] + steps * (x[-1] - x[0]), x, grid)
    # Even ticks would bunch at one end of a strongly curved scale.
    plain_ticks(ax.xaxis, decades=low > 0 and even[len(even) // 2] < low + 0.3 * (high - low))
    return even
