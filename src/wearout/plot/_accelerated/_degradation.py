"""The plot of degradation paths."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from wearout._core._checks import as_count
from wearout.alt import DegradationFit
from wearout.plot._canvas._axes import get_axes, label_axes
from wearout.plot._canvas._drawable import drawable
from wearout.plot._canvas._fleet import check_kind
from wearout.plot._canvas._legend import Legend
from wearout.plot._canvas._style import COLOURS, KEY_COLOUR, draw_grid, next_style
from wearout.plot._canvas._text import number
from wearout.plot._canvas._thin import scatter
from wearout.plot._life._marks import padded

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@drawable
def degradation(fit: DegradationFit, ax: Axes | None = None, *, max_units: int = 50) -> Axes:
    """Draw the measured paths, each unit's line, the mean line and the threshold.

    Parameters
    ----------
    fit : alt.DegradationFit
    ax : matplotlib.axes.Axes, optional
    max_units : int
        Of more units this many are drawn, at even steps from the shortest projected life to the
        longest. The title says so.

    Returns
    -------
    matplotlib.axes.Axes
    """
    check_kind("fit", fit, (DegradationFit,), "a fit from alt.fit_degradation")
    table, size = fit.to_columns(), len(fit.units)
    steps = np.linspace(0, size - 1, min(as_count("max_units", max_units), size))
    shown = np.argsort(table["projected"], kind="stable")[steps.round().astype(np.intp)]
    ax = get_axes(ax)
    from wearout.plot._canvas._ticks import plain_ticks

    index, time, value = fit._rows
    rows = np.flatnonzero(np.isin(index, shown))
    rows = rows[np.lexsort((time[rows], index[rows]))]
    start, slope, life = (table[name][shown] for name in ("intercept", "slope", "projected"))
    # A few slow units would squeeze the measurements against the axis.
    last = time.max()
    end = 1.04 * max(last, min(life.max(where=life < np.inf, initial=0), 3 * last))
    style, legend = next_style(ax), Legend(ax)
    for own in np.split(rows, np.flatnonzero(np.diff(index[rows])) + 1):
        own = own[scatter(time[own], value[own])]
        path: dict[str, Any] = {"lw": 0.7, "marker": "o" if len(own) <= 50 else "", "ms": 2.5}
        ax.plot(time[own], value[own], c=style.colour, alpha=0.7, gid=style.gid("path"), **path)
    legend.key_line("Measurements", color=style.colour, lw=0.7, marker="o", ms=2.5)
    ages = np.array([0 * life, np.where(life > 0, np.minimum(life, end), end)])
    thin: dict[str, Any] = {"color": KEY_COLOUR, "lw": 0.6, "alpha": 0.6}
    ax.plot(ages, start + slope * ages, gid=style.gid("line"), zorder=1.8, **thin)
    legend.key_line("Each unit's line", **thin)
    mean, ends = fit.params, np.array([0, min(fit.quantile(0.5), end)])
    text = f"Mean line, median life {number(fit.quantile(0.5))}"
    line = mean["intercept"] + mean["slope"] * ends
    ax.plot(ends, line, c="#222222", lw=2, gid=style.gid(), label=text, zorder=3)
    text = f"Threshold {number(fit.threshold, 6)}"
    ax.axhline(fit.threshold, c=COLOURS[1], ls="--", lw=1.4, gid=style.gid("threshold"), label=text)
    seen = life[(life > 0) & (life <= end)]
    text = "Projected failures" + f" ({len(seen):,} of {len(life):,} in view)" * (
        len(seen) < len(life)
    )
    marks: dict[str, Any] = {"c": COLOURS[1], "ms": 5, "gid": style.gid("projected")}
    ax.plot(seen, np.full(len(seen), fit.threshold), "x", label=text, zorder=3, **marks)

    # The legend goes beyond the threshold, where there are no lines.
    rising = mean["slope"] > 0
    places = [value[rows].min(), value[rows].max(), fit.threshold, start.min(), start.max()]
    ax.set_ylim(*padded(places, *((0.05, 0.27) if rising else (0.27, 0.05))))
    ax.set_xlim(0, end)
    plain_ticks(ax.xaxis)
    plain_ticks(ax.yaxis)
    draw_grid(ax)
    part = f"{len(shown):,} of {size:,} units, evenly spaced by projected life"
    label_axes(ax, "Time", "Measurement", part if len(shown) < size else "")
    legend.draw("upper left" if rising else "lower left", columns=2)
    return ax
