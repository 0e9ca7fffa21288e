"""Failures and censoring times on probability paper."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from wearout._core._types import Floats
from wearout.plot._canvas._legend import Legend
from wearout.plot._canvas._style import Style, dots
from wearout.plot._canvas._thin import thin
from wearout.plot._life._paper import Paper
from wearout.plot._life._positions import Points

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The height of each row of censoring marks, as a fraction of the axes.
ROW = 0.022


class Marks(NamedTuple):
    """What a fit puts on the sheet, and the places across and up it that must be in view."""

    points: Points
    running: Floats
    across: list[float]
    up: list[float]


def padded(places: list[float], below: float, above: float, least: float = 0.0) -> Floats:
    low, high = min(places), max(places)
    width = max(high - low, least)
    spare = (width - (high - low)) / 2
    return np.array([low - spare - below * width, high + spare + above * width])


def draw_marks(ax: Axes, legend: Legend, paper: Paper, marks: Marks, style: Style) -> None:
    time, fraction, _ = marks.points
    if len(time):
        ax.plot(time, fraction, gid=style.gid("points"), zorder=3, **dots(style, len(time)))
        legend.key_line("Failures", linestyle="none", marker="o", markersize=4.5)
    low, high = ax.get_xlim()
    running = marks.running[(marks.running >= low) & (marks.running <= high)]
    if len(running):
        running = running[thin(paper.position(running))]
        row = np.full(len(running), ROW * (style.number + 0.8))
        ticks: dict[str, Any] = {"linestyle": "none", "marker": "|", "markersize": 6}
        where = ax.get_xaxis_transform()
        ax.plot(running, row, c=style.colour, transform=where, gid=style.gid("censored"), **ticks)
        legend.key_line("Censoring times", **ticks)
