"""The plot of a stress against a strength."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from wearout.life import StressStrength
from wearout.life._families import known_until
from wearout.plot._canvas._axes import get_axes, label_axes
from wearout.plot._canvas._drawable import drawable
from wearout.plot._canvas._fleet import check_kind
from wearout.plot._canvas._legend import Legend
from wearout.plot._canvas._style import draw_grid, next_style
from wearout.plot._canvas._text import number

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@drawable
def stress_strength(result: StressStrength, ax: Axes | None = None) -> Axes:
    """Draw the densities of a stress and a strength. A curve of steps is drawn as a histogram.

    Parameters
    ----------
    result : life.StressStrength
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
        Its coordinates are stresses, in the unit of the stress, and densities.
    """
    check_kind("result", result, (StressStrength,), "that of life.stress_strength")
    ax = get_axes(ax, 2)
    from wearout.plot._canvas._ticks import plain_ticks

    lives = {"Stress": (result._stress, 1.0), "Strength": (result._strength, result._scale)}
    for name, (life, scale) in lives.items():
        ends = np.array(life.quantile(np.array([0.001, 0.25, 0.5, 0.9, 0.99, 0.999])))
        ends = np.append(ends, known_until(life))
        ends = ends[np.isfinite(ends)] if np.isfinite(ends).any() else np.zeros(1)
        steps, margin = hasattr(life, "_steps"), 0.02 * (np.ptp(ends) or abs(ends[0]) or 1)
        edges = np.linspace(ends.min() - margin, ends.max() + margin, 16 if steps else 400)
        density, style = np.diff(life.cdf(edges)) / np.diff(edges * scale), next_style(ax)
        places = edges.repeat(2)[1:-1] if steps else (edges[1:] + edges[:-1]) / 2
        places, density = places * scale, density.repeat(1 + steps)
        ax.plot(places, density, c=style.colour, lw=1.6, gid=style.gid(), label=name)
        ax.fill_between(places, density, color=style.colour, alpha=0.15, lw=0)
    ax.set_ylim(0, 1.2 * ax.dataLim.y1 or 1)
    plain_ticks(ax.xaxis)
    plain_ticks(ax.yaxis)
    draw_grid(ax)
    unit = f" ({result._stress._unit.name})" if result._stress._unit else ""
    title = f"Probability of failure {number(result.probability, 3)}"
    label_axes(ax, f"Stress or strength{unit}", "Probability density", title)
    Legend(ax).draw()
    return ax
