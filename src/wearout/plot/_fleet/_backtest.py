"""A fleet's forecast from an earlier date, against what happened."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from wearout._core._errors import DataError
from wearout.fleet import Backtest
from wearout.plot._canvas._axes import get_axes, label_axes
from wearout.plot._canvas._drawable import drawable
from wearout.plot._canvas._legend import Legend
from wearout.plot._canvas._style import COLOURS, KEY_COLOUR, draw_grid
from wearout.plot._canvas._text import number, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Of more groups than this, the points are those that expect most and an even spread of the rest.
_MOST_POINTS = 3000


@drawable
def backtest(result: Backtest, ax: Axes | None = None) -> Axes:
    """Draw the failures that each group had against those that were forecast.

    Parameters
    ----------
    result : fleet.Backtest
        From ``outlook.backtest(table)``.
    ax : matplotlib.axes.Axes, optional
        Both of its scales are square roots, on which chance scatters all counts about equally.
    """
    if not isinstance(result, Backtest):
        raise DataError(
            f"result is a {type(result).__name__}: give that of outlook.backtest(table)"
        )
    ax, order = get_axes(ax), np.argsort(result._scored()[0])
    expected, stock, observed = (column[order] for column in result._scored())
    rank, size = np.arange(len(order)), len(order)
    shown = (rank % (1 + size // _MOST_POINTS) == 0) | (rank >= size - 300)
    level, short = percent(result._then._parts.settings.service_level), observed > stock
    marks = {"linestyle": "none", "marker": "o", "mew": 0, "ms": 3.5 if size > 150 else 6}
    for rows, colour, label in (
        (~short, COLOURS[0], f"A group whose {level} stock lasted"),
        (short, COLOURS[1], f"One that ran short ({result.share_short:.1%})"),
    ):
        points = expected[rows & shown], observed[rows & shown]
        ax.plot(*points, color=colour, alpha=0.5 if size > 150 else 1, label=label, **marks)  # type: ignore[arg-type]
    if size >= 100:
        # Each class has a like share of the expected failures, and so is about as precise.
        classes = np.minimum(10 * np.cumsum(expected) / expected.sum(), 9).astype(int)
        groups = np.bincount(classes)
        means = (
            np.bincount(classes, x)[groups > 0] / groups[groups > 0] for x in (expected, observed)
        )
        ax.plot(
            *means, "s-", color="#222222", ms=4, lw=1, label="Means of like groups", gid="means"
        )
    top = 1.1 * max(expected.max(), observed.max(), 1)
    ax.plot([0, top], [0, top], "--", color=KEY_COLOUR, lw=1, label="As forecast", zorder=1)
    roots = (lambda x: np.sign(x) * np.sqrt(np.abs(x))), (lambda x: x * np.abs(x))
    ticks = np.r_[0, np.outer(10.0 ** np.arange(9), [1, 2, 5]).ravel()]
    ticks = ticks[(ticks == 0) | ((ticks > top / 60) & (ticks <= top))]
    ax.set_xscale("function", functions=roots)
    ax.set_yscale("function", functions=roots)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_ticks(ticks, list(map(number, ticks)))
    ax.set(xlim=(-top / 2500, top), ylim=(-top / 2500, top))
    draw_grid(ax)
    title = (
        f"Forecast on {result.at}: {number(result.total, 3)} failures; {result.observed:,} followed"
    )
    label_axes(
        ax, f"Failures forecast for {result.horizon:,g} days", "Failures that followed", title
    )
    Legend(ax).draw("lower right")
    return ax
