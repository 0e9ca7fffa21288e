"""The plot of each system's events against age."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from wearout._core._checks import as_count
from wearout._core._data._histories import Histories, as_histories
from wearout._core._types import Indices
from wearout.plot._canvas._axes import get_axes, label_axes
from wearout.plot._canvas._drawable import drawable
from wearout.plot._canvas._fleet import rows_by_mode
from wearout.plot._canvas._legend import Legend
from wearout.plot._canvas._style import KEY_COLOUR, next_style
from wearout.plot._canvas._text import short
from wearout.plot._canvas._thin import scatter

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The most rows that are each given a label.
_LABELS = 50


def _shown(fleet: Histories, most: int) -> Indices:
    """Every system, or some at even steps through the order of end and then of failures."""
    if len(fleet) <= most:
        return np.arange(len(fleet))
    order = np.lexsort((fleet.failures, fleet.end))[::-1]
    return order[np.linspace(0, len(fleet) - 1, most).round().astype(np.intp)]


def _draw_failures(ax: Axes, legend: Legend, fleet: Histories, shown: Indices) -> None:
    place = np.full(len(fleet), -1.0)
    place[shown] = np.arange(len(shown))
    row = place[fleet._index]
    name, time = "Failures, somewhere in the period" if fleet._periods else "Failure", fleet._time
    if fleet._periods:
        time = (time + fleet._periods.lower[fleet._period]) / 2
    groups = rows_by_mode(fleet) if fleet.modes else [(name, np.arange(len(row)))]
    size = 5.5 if np.count_nonzero(row >= 0) <= 600 else 3.0
    for label, rows in groups:
        rows, style = rows[row[rows] >= 0], next_style(ax)
        marks: dict[str, Any] = {"marker": style.marker, "c": style.colour, "mew": 0}
        if label is None:
            marks = {"marker": "x", "c": "#222222", "mew": size / 5}
        rows = rows[scatter(time[rows], row[rows])]
        text = "Mode masked" if label is None else short(label, 40)
        ax.plot(time[rows], row[rows], ls="", ms=size, gid=style.gid(), label=text, **marks)

    rows = np.flatnonzero(row >= 0)
    events, which = np.unique(row[rows] + 1j * time[rows], return_inverse=True)
    tied = events[np.bincount(which, fleet._count[rows], len(events)) > 1]
    if fleet._periods and len(events) <= 200:
        for event, count in zip(events, np.bincount(which, fleet._count[rows]), strict=True):
            at = event.imag, event.real
            ax.annotate(f"{count:,.0f}", at, (3, 1), textcoords="offset points", fontsize="x-small")
    elif len(tied):
        tied = tied[scatter(tied.imag, tied.real)]
        ring: dict[str, Any] = {"ls": "", "marker": "o", "ms": 1.8 * size, "mfc": "none"}
        ax.plot(tied.imag, tied.real, c=KEY_COLOUR, mew=0.7, gid="tied", **ring)
        legend.key_line("Several" + " at once" * (not fleet._periods), mew=0.7, **ring)


@drawable
def timeline(fleet: Histories, ax: Axes | None = None, *, max_systems: int = 50) -> Axes:
    """Draw a line for each system, with its failures and the end of its observation.

    The line is drawn only where the system was observed. Failures that were counted stand at the
    middle of their period.

    Parameters
    ----------
    fleet : Histories
        Each mode has its own marker, and masked failures are crosses.
    ax : matplotlib.axes.Axes, optional
    max_systems : int
        Of a larger fleet this many are drawn, at even steps from the longest observed to the
        shortest. The title says so.

    Returns
    -------
    matplotlib.axes.Axes
        With age across, and rows 0, 1, ... from the top.
    """
    fleet = as_histories(fleet)
    shown, own = _shown(fleet, as_count("max_systems", max_systems)), ax is None
    ax = get_axes(ax)
    from wearout.plot._canvas._ticks import plain_ticks

    if own:
        height = max(1.2 + 0.15 * min(len(shown), _LABELS), 1.6 + 0.2 * min(len(fleet.modes), 30))
        ax.figure.figure.set_size_inches(8.5, max(height, 2.5))
    legend, end, row = Legend(ax), fleet.end[shown], np.arange(len(shown))
    spans = fleet._spans.take(shown)
    ax.hlines(spans.owner, *spans[1:], color="#bbbbbb", linewidth=0.9, zorder=1, gid="observed")
    if fleet._periods:
        periods = fleet._periods.take(shown)
        tick: dict[str, Any] = {"ls": "none", "marker": "|", "ms": 5, "mew": 0.8}
        ages, rows = np.append(periods.lower, periods.upper), np.tile(periods.owner, 2)
        kept = scatter(ages, 1.0 * rows)
        ax.plot(ages[kept], rows[kept], color="#999999", gid="periods", **tick)
        legend.key_line("Ends of periods", **tick)
    _draw_failures(ax, legend, fleet, shown)
    bar: dict[str, Any] = {"linestyle": "none", "marker": "|", "ms": 10, "mew": 1.3}
    ax.plot(end, row, color=KEY_COLOUR, gid="ends", zorder=3, **bar)
    legend.key_line("End of observation", **bar)

    ax.set_xlim(0, 1.03 * end.max())
    ax.set_ylim(len(shown) - 0.3, -0.7)
    room = _LABELS if own else max(int(1.8 * ax.yaxis.get_tick_space()), 1)
    ticks = row[:: -(-len(shown) // room)]
    ax.set_yticks(ticks, [short(label) for label in fleet.systems[shown[ticks]]], fontsize="small")
    plain_ticks(ax.xaxis)
    ax.set_axisbelow(True)
    ax.grid(True, axis="x", color="#eeeeee", linewidth=0.6)
    part = f"{len(shown):,} of {len(fleet):,} systems, evenly spaced by length of observation"
    label_axes(ax, "Age", "System", part if len(shown) < len(fleet) else "")
    legend.draw(beside=True)
    return ax
