"""The normal plot of each system's count of failures."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtri

from wearout._core._types import Floats
from wearout.plot._canvas._axes import get_axes, label_axes
from wearout.plot._canvas._drawable import drawable
from wearout.plot._canvas._fleet import check_kind
from wearout.plot._canvas._legend import Legend
from wearout.plot._canvas._style import KEY_COLOUR, dots, draw_grid, next_style
from wearout.plot._canvas._text import short
from wearout.plot._canvas._thin import thin
from wearout.repairable import Fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED = 8
# The least distance between names, as a fraction of the axes' height.
_GAP = 0.04


def _name(ax: Axes, names: list[str], x: Floats, y: Floats, side: int) -> None:
    """Stack names in a column beyond the upper (+1) or lower (-1) tail, outermost first."""
    low, high = ax.get_ylim()
    place = side * np.inf
    for name, across, up in zip(names, x, y, strict=True):
        place = side * min(side * up, side * place - _GAP * (high - low))
        ax.annotate(
            name,
            (across, up),
            (1.12 * x[0], place),
            ha="left" if side > 0 else "right",
            va="center",
            fontsize="small",
            arrowprops={
                "arrowstyle": "-",
                "color": "#999999",
                "lw": 0.5,
                "relpos": (side < 0, 0.5),
            },
        )


@drawable
def standardized_counts(fit: Fit, ax: Axes | None = None) -> Axes:
    """Draw a normal plot of ``fit.standardized_counts``, to show whether the systems are alike.

    Up to eight systems are named: the furthest out of those beyond the limits that n standard
    normal values would pass half a time on average (Chauvenet's criterion).

    Parameters
    ----------
    fit : repairable.Fit
        Systems that were never observed are left out.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
        With the normal quantiles of (rank - 1/2) / n across.
    """
    check_kind("fit", fit, (Fit,), "a fit from repairable.fit")
    counts, seen = fit.standardized_counts, np.flatnonzero(fit.data._seen)
    order, size = seen[np.argsort(counts[seen], kind="stable")], len(seen)
    x, y = ndtri((np.arange(size) + 0.5) / size), counts[order]
    ax = get_axes(ax)
    kept, style = thin(x, y), next_style(ax)
    ax.plot(x[kept], y[kept], gid=style.gid(), label="Systems", zorder=3, **dots(style, len(kept)))
    reach = np.array([-1, 1]) * max(x[-1], 1)
    ax.plot(reach, reach, "--", c=KEY_COLOUR, lw=1.2, gid="normal", label="Standard normal")
    ax.set_ylim(ax.get_ylim())

    furthest = np.argsort(-abs(y), kind="stable")[:_MOST_NAMED]
    furthest = furthest[abs(y[furthest]) > -ndtri(0.25 / size)]
    limits = 1.1 * reach
    for side in (-1, 1):
        tail = np.sort(furthest[side * y[furthest] > 0])[::-side]
        if len(tail):
            labels = fit.data.systems[order[tail]]
            _name(ax, [short(label) for label in labels], x[tail], y[tail], side)
            letters = min(max(len(str(label)) for label in labels), 24)
            limits[int(side > 0)] *= 1.1 + 0.04 * letters
    ax.set_xlim(*limits)
    draw_grid(ax)
    label_axes(ax, "Normal quantile", "Standardized count of failures")
    Legend(ax).draw("upper left")
    return ax
