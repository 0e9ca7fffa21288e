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
from wearout.plot._canvas._style import KEY_COLOUR, count_series, draw_grid, next_style
from wearout.plot._canvas._text import percent, short
from wearout.plot._canvas._thin import CELLS, thin
from wearout.plot._life._series import named
from wearout.repairable import (
    Fit,
    ImperfectFit,
    MeanCumulative,
    MeanCumulatives,
    MixtureFit,
    ModeFits,
)
from wearout.repairable._cumulative import Difference

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_MOST_GROUPS = 20


def _draw_curve(
    ax: Axes, legend: Legend, curve: MeanCumulative | Difference, text: str, level: float | None
) -> Any:
    own, style = curve._curves[0] if isinstance(curve, Difference) else curve, next_style(ax)
    first, straight = own._seen.lower[0], own._events.fleet._periods is not None
    time = np.concatenate([[first], curve.time[thin(curve.time, curve.mean)], [curve.last_time]])
    line: dict[str, Any] = {"c": style.colour, "lw": 1.4, "gid": style.gid(), "label": text}
    time = np.sort(time)
    ax.plot(time, curve.expected_failures(time), ds="default" if straight else "steps-post", **line)
    if level is not None:
        low, high = curve.expected_failures_interval(time, confidence_level=level)
        shade(ax, time, np.asarray(low), np.asarray(high), style, step=None if straight else "post")
        legend.key_band(band_label(level, own.variance.replace("poisson", "Poisson")))
    return style


@drawable
def mean_cumulative(
    data: Histories | MeanCumulative | MeanCumulatives | Difference | FleetFit,
    ax: Axes | None = None,
    *,
    confidence_level: float | None = 0.95,
    count_band: bool = False,
    label: object = None,
) -> Axes:
    """Draw the mean number of failures a system by each age.

    Parameters
    ----------
    data : Histories, their mean_cumulative, a difference of two, or a repairable fit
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
    kinds = (
        Histories,
        MeanCumulative,
        MeanCumulatives,
        Difference,
        Fit,
        ModeFits,
        MixtureFit,
        ImperfectFit,
    )
    check_kind("data", data, kinds, "Histories, their mean_cumulative or a repairable fit")
    check_band(confidence_level)
    if count_band and (not isinstance(data, Fit | ModeFits) or has_covariates(data)):
        raise DataError("count_band needs a repairable.fit, or a fit_modes without covariates")
    if count_band and confidence_level is None:
        raise DataError("count_band needs a confidence_level: give a fraction such as 0.95")
    fit = data if isinstance(data, Fit | ModeFits | MixtureFit | ImperfectFit) else None
    if count_band and fit is not None and repairable.mean_cumulative(fit.data).cautions:
        raise DataError(
            "count_band is of a system observed from new, and no system was at some ages"
        )
    source: Any = data if fit is None else fit.data
    curve = repairable.mean_cumulative(source) if isinstance(source, Histories) else source
    if isinstance(curve, MeanCumulatives) and len(curve) > _MOST_GROUPS:
        raise DataError(f"data has {len(curve):,} groups: draw up to {_MOST_GROUPS}, or each group")
    ax = get_axes(ax, len(curve) if isinstance(curve, MeanCumulatives) else 1)
    from wearout.plot._canvas._ticks import plain_ticks

    legend, apart = Legend(ax), isinstance(curve, Difference)
    if isinstance(curve, MeanCumulatives):
        for group, own in zip(curve.groups, curve, strict=True):
            _draw_curve(ax, legend, own, named(label, short(group, 40)), confidence_level)
    else:
        text = (
            "Difference" if apart else "Observed" if curve.mode is None else short(curve.mode, 40)
        )
        style = _draw_curve(ax, legend, curve, named(label, text), confidence_level)
    if fit is not None:
        # Closer together near zero, where a shape under one bends most.
        first = curve._seen.lower[0]
        ages = first + (curve.last_time - first) * np.linspace(0, 1, CELLS) ** 2
        colour = "#222222" if label is None and count_series(ax) == 1 else style.colour
        text = named(label, describe_fit(fit))
        ax.plot(ages, fitted_mean(fit, ages), "--", c=colour, gid=style.gid("fit"), label=text)
        if count_band and confidence_level is not None and isinstance(fit, Fit | ModeFits):
            low, high = fit.count_band(ages, confidence_level=confidence_level)
            area: dict[str, Any] = {"color": colour, "alpha": 0.07, "linewidth": 0, "zorder": 0.8}
            ax.fill_between(ages, low, high, step="post", gid=style.gid("counts"), **area)
            edge: dict[str, Any] = {"linestyle": ":", "linewidth": 1}
            ax.step(ages, np.transpose([low, high]), where="post", c=colour, **edge)
            legend.key_line(f"{percent(confidence_level)} limits on one system's count", **edge)
    ax.set_xlim(0, ax.dataLim.x1)
    # With few systems at risk the band is vast, and must not flatten the curves.
    curves = max(np.nanmax(line.get_ydata(), initial=0) for line in ax.lines)
    if apart:
        ax.axhline(0, color=KEY_COLOUR, lw=1, gid="zero")
    else:
        ax.set_ylim(0, 1.08 * min(ax.dataLim.y1, 3 * curves) or 1)
    plain_ticks(ax.xaxis)
    plain_ticks(ax.yaxis)
    draw_grid(ax)
    of = (curve._curves[0] if isinstance(curve, Difference) else curve).of
    label_axes(ax, "Age", f"{'Difference in mean' if apart else 'Mean'} cumulative {of} per system")
    legend.draw("upper left")
    return ax
