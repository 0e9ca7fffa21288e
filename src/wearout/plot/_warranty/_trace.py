"""The trace of an imputation chain."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from wearout._core._checks import check_choice
from wearout._core._errors import DataError
from wearout._core._types import Floats, Indices
from wearout.plot._canvas._axes import get_axes, label_axes
from wearout.plot._canvas._drawable import drawable
from wearout.plot._canvas._fleet import check_kind
from wearout.plot._canvas._legend import Legend
from wearout.plot._canvas._style import BAND_ALPHA, KEY_COLOUR, draw_grid, next_style
from wearout.plot._canvas._text import number
from wearout.plot._canvas._thin import CELLS
from wearout.warranty import SalesLagFit

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _extremes(values: Floats) -> Indices:
    """The rounds that outline a chain: its ends, and the lowest and highest of each stretch."""
    size = len(values)
    width = -(-size // (2 * CELLS))
    blocks = np.pad(values, (0, -size % width), mode="edge").reshape(-1, width)
    first = width * np.arange(len(blocks))
    return np.unique(np.r_[0, first + blocks.argmin(1), first + blocks.argmax(1), size - 1])


@drawable
def trace(fit: SalesLagFit, name: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw an imputation chain round by round, with its burn-in and its average.

    Parameters
    ----------
    fit : warranty.SalesLagFit
        Fitted with ``method="imputation"``.
    name : str, optional
        One of ``fit.params``, by default the first; or ``"imputed"`` for the units imputed.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    check_kind("fit", fit, (SalesLagFit,), "a fit from warranty.fit_sales_lag, by imputation")
    if not isinstance(name, str | None):
        raise DataError(f"name has type {type(name).__name__}: give a parameter's name, then ax")
    table, averages = fit.trace, fit.params | {"imputed": fit.mean_imputed}
    name = next(iter(averages)) if name is None else name
    check_choice("name", name, averages)
    values, burn_in = table[name], np.count_nonzero(~table["kept"])
    ax = get_axes(ax)
    from wearout.plot._canvas._ticks import plain_ticks

    style, legend, shown = next_style(ax), Legend(ax), _extremes(values)
    line: dict[str, Any] = {"color": style.colour, "linewidth": 0.7, "alpha": 0.75}
    line["marker"] = "." if len(values) <= 50 else ""
    ax.plot(shown + 1, values[shown], gid=style.gid(), label="Each round", **line)
    ax.plot(
        [burn_in + 0.5, len(values) + 0.5],
        [averages[name]] * 2,
        color="#222222",
        gid=style.gid("average"),
        label=f"Average {number(averages[name])}",
    )
    if burn_in:
        fill: dict[str, Any] = {"color": KEY_COLOUR, "alpha": BAND_ALPHA, "linewidth": 0}
        text = f"Burn-in, to round {burn_in:,}"
        ax.axvspan(0.5, burn_in + 0.5, gid=style.gid("burn-in"), label=text, **fill)
    if ax.get_autoscaley_on():
        # The chain fills the axes, so the legend needs room of its own.
        low, high = ax.dataLim.intervaly
        reach = max(high - low, 1e-6 * abs(high)) or 1
        ax.set_ylim(low - 0.05 * reach, high + 0.25 * reach, auto=None)
    ax.set_xmargin(0)
    plain_ticks(ax.xaxis, whole=True)
    plain_ticks(ax.yaxis, whole=name == "imputed")
    draw_grid(ax)
    up = "Units imputed" if name == "imputed" else name.replace("_", " ").capitalize()
    label_axes(ax, "Round", up)
    legend.draw("upper right")
    return ax
