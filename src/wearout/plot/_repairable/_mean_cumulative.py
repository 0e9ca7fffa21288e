"""The plot of mean failures a system against age."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from wearout import repairable
from wearout._core._data._histories import Histories
from wearout._core._errors import DataError
from wearout.plot._canvas._axes import get_axes, label_axes
from wearout.plot._canvas._bands import band_label, check_band, shade
from wearout.plot._canvas._drawable import drawable
from wearout.plot._canvas._fleet import (
    FleetFit,
    check_kind,
    describe_fit,
    fitted_mean,
    has_covariates,
)
from wearout.plot._canvas._legend import Legend
from wearout.plot._canvas._style import count_series, draw_grid, next_style
from wearout.plot._canvas._text import percent
from wearout.plot._canvas._thin import CELLS, thin
from wearout.plot._life._series import named
from wearout.repairable import Fit, MeanCumulative, MixtureFit, ModeFits

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@drawable
def mean_cumulative(
    data: Histories | MeanCumulative | FleetFit,
    ax: Axes | None = None,
    *,
    confidence_level: float | None = 0.95,
    count_band: bool = False,
    label: object = None,
) -> Axes:
    """Draw the mean number of failures a system by each age.

    Parameters
    ----------
    data : Histories, repairable.MeanCumulative, or a repairable Fit, ModeFits or MixtureFit
        A fit is drawn over its own data's curve. With covariates it is averaged over the systems
        under observation at each age.
    ax : matplotlib.axes.Axes, optional
    confidence_level : float or None
        Of the bands; None leaves them out.
    count_band : bool
        Also shade the fit's `count_band`: the limits on a single system's count.
    label : optional
        The fleet's name in the legend, for several on the same axes.

    Returns
    -------
    matplotlib.axes.Axes
    """
    kinds = Histories, MeanCumulative, Fit, ModeFits, MixtureFit
    check_kind("data", data, kinds, "Histories, their mean_cumulative or a repairable fit")
    check_band(confidence_level)
    if count_band and (not isinstance(data, Fit | ModeFits) or has_covariates(data)):
        raise DataError("count_band needs a repairable.fit, or a fit_modes without covariates")
    if count_band and confidence_level is None:
        raise DataError("count_band needs a confidence_level: give a fraction such as 0.95")
    fit = None if isinstance(data, Histories | MeanCumulative) else data
    source = data if isinstance(data, Histories | MeanCumulative) else data.data
    curve = repairable.mean_cumulative(source) if isinstance(source, Histories) else source
    ax = get_axes(ax)
    from wearout.plot._canvas._ticks import plain_ticks

    legend, style = Legend(ax), next_style(ax)
    time = np.concatenate([[0], curve.time[thin(curve.time, curve.mean)], [curve.last_time]])
    mean, text = curve.expected_failures(time), named(label, "Observed")
    ax.step(time, mean, where="post", c=style.colour, lw=1.4, gid=style.gid(), label=text)
    if confidence_level is not None:
        limits = curve.expected_failures_interval(time, confidence_level=confidence_level)
        shade(ax, time, np.asarray(limits[0]), np.asarray(limits[1]), style, step="post")
        legend.key_band(band_label(confidence_level, curve.variance.replace("poisson", "Poisson")))
    if fit is not None:
        # Closer together near zero, where a shape under one bends most.
        ages = curve.last_time * np.linspace(0, 1, CELLS) ** 2
        colour = "#222222" if label is None and count_series(ax) == 1 else style.colour
        text = named(label, describe_fit(fit))
        ax.plot(ages, fitted_mean(fit, ages), "--", c=colour, gid=style.gid("fit"), label=text)
        if count_band and confidence_level is not None and not isinstance(fit, MixtureFit):
            low, high = fit.count_band(ages, confidence_level=confidence_level)
            area: dict[str, Any] = {"color": colour, "alpha": 0.07, "linewidth": 0, "zorder": 0.8}
            ax.fill_between(ages, low, high, step="post", gid=style.gid("counts"), **area)
            edge: dict[str, Any] = {"linestyle": ":", "linewidth": 1}
            ax.step(ages, np.transpose([low, high]), where="post", c=colour, **edge)
            legend.key_line(f"{percent(confidence_level)} limits on one system's count", **edge)
    ax.set_xlim(0, ax.dataLim.x1)
    # With few systems at risk the band is vast, and must not flatten the curves.
    curves = max(np.nanmax(line.get_ydata(), initial=0) for line in ax.lines)
    ax.set_ylim(0, 1.08 * min(ax.dataLim.y1, 3 * curves) or 1)
    plain_ticks(ax.xaxis)
    plain_ticks(ax.yaxis)
    draw_grid(ax)
    label_axes(ax, "Age", "Mean cumulative failures per system")
    legend.draw("upper left")
    return ax
