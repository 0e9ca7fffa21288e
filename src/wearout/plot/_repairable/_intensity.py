"""The plot of failures for each unit of age, by mode."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from wearout import repairable
from wearout._core._checks import as_count
from wearout._core._data._histories import Histories
from wearout._core._errors import DataError
from wearout.plot._canvas._axes import get_axes, label_axes
from wearout.plot._canvas._drawable import drawable
from wearout.plot._canvas._fleet import FleetFit, check_kind, describe_fit, fitted_mean
from wearout.plot._canvas._legend import Legend
from wearout.plot._canvas._style import draw_grid, next_style
from wearout.plot._canvas._text import short
from wearout.repairable import Fit, ImperfectFit, MixtureFit, ModeFits

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_MODES = 20


@drawable
def intensity(
    data: Histories | FleetFit, ax: Axes | None = None, *, n_bins: int | None = None
) -> Axes:
    """Draw a system's failures for each unit of age, in equal stretches of age.

    Parameters
    ----------
    data : Histories, or a repairable fit
        Histories and a ModeFits have a series for each mode. A fit is drawn over its data, as its
        own mean in each stretch.
    ax : matplotlib.axes.Axes, optional
    n_bins : int, optional
        The number of stretches. By default it grows with the failures.

    Returns
    -------
    matplotlib.axes.Axes
    """
    kinds = Histories, Fit, ModeFits, MixtureFit, ImperfectFit
    check_kind("data", data, kinds, "Histories or a repairable fit")
    fleet = data if isinstance(data, Histories) else data.data
    fits: dict[Any, Any] = {None: None if data is fleet else data}
    if isinstance(data, ModeFits):
        fits = data.modes
    elif data is fleet and fleet._modes:
        known = np.unique(fleet._modes.code)
        fits = dict.fromkeys(fleet.modes[j] for j in known[known < len(fleet.modes)]) or fits
    if len(fits) > _MOST_MODES:
        raise DataError(f"the fleet has {len(fits):,} modes: group them into at most {_MOST_MODES}")
    usual = int(np.clip(1.5 * (fleet.failures.sum() / len(fits)) ** (1 / 3), 3, 40))
    size = usual if n_bins is None else as_count("n_bins", n_bins, most=10_000)
    ax = get_axes(ax, len(fits))
    from wearout.plot._canvas._ticks import plain_ticks

    legend = Legend(ax)
    for mode, fit in fits.items():
        curve, style = repairable.mean_cumulative(fleet, mode=mode), next_style(ax)
        edges = np.linspace(curve._seen.lower[0], curve.last_time, size + 1)
        with np.errstate(all="ignore"):
            share = 1 / np.diff(curve._observed(edges))
            rates = np.diff(curve.expected_failures(edges)) * share
            fitted = None if fit is None else np.diff(fitted_mean(fit, edges)) * share
        text = "Observed" if mode is None else short(mode, 40)
        steps = edges, np.append(rates, rates[-1])
        ax.plot(*steps, ds="steps-post", c=style.colour, lw=1.5, gid=style.gid(), label=text)
        if fitted is not None:
            middles = (edges[1:] + edges[:-1]) / 2
            ax.plot(middles, fitted, "--", c=style.colour, lw=1.2, gid=style.gid("fit"))
            legend.key_line("Fitted" if mode is not None else describe_fit(fit), linestyle="--")
    ax.set_xlim(0, ax.dataLim.x1)
    ax.set_ylim(0, 1.25 * ax.dataLim.y1 or 1)
    plain_ticks(ax.xaxis)
    plain_ticks(ax.yaxis)
    draw_grid(ax)
    label_axes(ax, "Age", "Failures per system and unit of age")
    legend.draw()
    return ax
