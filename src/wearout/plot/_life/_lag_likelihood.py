"""Joint confidence regions for the locations of a sales lag and a life."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from wearout._core._types import Floats
from wearout.plot._canvas._axes import label_axes
from wearout.plot._canvas._legend import Legend
from wearout.plot._canvas._style import draw_grid, next_style
from wearout.plot._canvas._text import number, percent
from wearout.plot._life._lag_surface import locations, surface
from wearout.warranty import SalesLagFit

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_regions(ax: Axes, fit: SalesLagFit, dashes: dict[float, str]) -> None:
    """`dashes` has the line style for each confidence level."""
    from contourpy import contour_generator

    from wearout.plot._canvas._ticks import plain_ticks

    # The deviance is chi-squared with two degrees of freedom.
    cutoffs = {level: -2 * np.log1p(-level) for level in dashes}
    widest = max(cutoffs.values())
    lag, life, deviance = surface(fit, widest)
    across, up = (law._model.dist.parameters[0] for law in (fit.lag, fit.life))

    def place(mu: Floats) -> tuple[Any, Any]:
        return across.natural(mu[0]), up.natural(mu[1])

    ax.set_xscale("log" if across.link else "linear")
    ax.set_yscale("log" if up.link else "linear")
    style, legend = next_style(ax), Legend(ax)
    tracer = contour_generator(lag, life, deviance.T, line_type="Separate")
    for level, cutoff in cutoffs.items():
        pieces: list[Any] = list(tracer.lines(cutoff))
        gap = np.full((1, 2), np.nan)
        path = np.vstack([gap, *(part for piece in pieces for part in (piece, gap))])
        line: dict[str, Any] = {"linestyle": dashes[level], "linewidth": 1.3}
        ax.plot(*place(path.T), color=style.colour, gid=style.gid(f"contour-{level:g}"), **line)
        legend.key_line(f"{percent(level)} joint region", **line)
        grid = across.natural(lag), up.natural(life)
        ax.contourf(*grid, deviance.T, [-np.inf, cutoff], colors=[style.colour], alpha=0.07)
    best, *others = fit._peaks
    text = f"Maximum: {fit.lag.dist} lag, {fit.life.dist} life"
    if min(deviance[[0, -1]].min(), deviance[:, [0, -1]].min()) < widest:
        text += "\n(a contour is open, or cut short)"
    mark: dict[str, Any] = {"color": style.colour, "linestyle": "none", "markersize": 5.5}
    ax.plot(
        *place(locations(fit, best.values)),
        marker=style.marker,
        gid=style.gid(),
        label=text,
        **mark,
    )
    for peak in others:
        text = f"Another maximum, lower by {number(best.loglik - peak.loglik, 3)}"
        point = place(locations(fit, peak.values))
        ax.plot(*point, marker="D", mfc="white", gid=style.gid("maximum"), label=text, **mark)
    if fit.method == "imputation":
        point, text = place(locations(fit, fit._values)), "Estimate by imputation"
        ax.plot(*point, marker="x", gid=style.gid("imputation"), label=text, **mark)
    if ax.get_autoscaley_on():
        # Regions fill the axes, so the legend needs room of its own.
        scale = ax.yaxis.get_transform()
        low, high = scale.transform(ax.dataLim.intervaly)
        bottom, top = scale.inverted().transform([low, high + 0.3 * (high - low)])
        ax.set_ylim(bottom, top, auto=None)
    plain_ticks(ax.xaxis)
    plain_ticks(ax.yaxis)
    draw_grid(ax)
    label_axes(ax, f"Lag {across.name}", f"Life {up.name}")
    legend.draw("upper right")
