"""Observed, expected and forecast warranty claims."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from wearout._core._errors import DataError
from wearout._core._types import Floats
from wearout.plot._canvas._axes import get_axes, label_axes
from wearout.plot._canvas._bands import check_band, shade
from wearout.plot._canvas._drawable import drawable
from wearout.plot._canvas._fleet import check_kind
from wearout.plot._canvas._legend import Legend
from wearout.plot._canvas._style import KEY_COLOUR, draw_grid, next_style
from wearout.plot._canvas._text import percent
from wearout.plot._canvas._thin import CELLS, thin
from wearout.warranty import Forecast, SalesLagFit

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class _Band(NamedTuple):
    low: Floats
    high: Floats
    text: str


def _expected(fit: SalesLagFit, time: Floats) -> Floats:
    """Claims by each time from the first shipment. All the windows end at the last time."""
    data, now = fit._problem.returns, time[-1]
    # One table serves every batch. It is finest at small ages, where the curve bends most.
    ages = now * np.linspace(0, 1, CELLS) ** 3
    chance, total = fit.cdf(ages), np.zeros(len(time))
    windows, index = np.unique(data.window, return_inverse=True)
    for window, shipped in zip(windows, np.bincount(index, data.shipped), strict=True):
        total += shipped * np.interp(time - (now - window), ages, chance)
    return total


def _draw_history(
    ax: Axes, fit: SalesLagFit, forecast: Forecast | None, band: _Band | None
) -> None:
    data, style = fit._problem.returns, next_style(ax)
    now, seen = data.window.max(), fit.n_failures
    dates = (now - data.window[data.batch] + data.installed + data.life)[data.failed]
    dates, count = np.r_[0, np.sort(dates), now], np.r_[np.arange(seen + 1.0), seen]
    kept = thin(dates, count)
    steps: dict[str, Any] = {"drawstyle": "steps-post", "color": "#222222", "linewidth": 1.1}
    text = f"Observed: {seen:,} of {fit.n_units:,} units"
    ax.plot(dates[kept], count[kept], gid=style.gid("observed"), label=text, zorder=3, **steps)
    time = np.linspace(0, now, 300)
    text = f"Expected: {fit.lag.dist} lag, {fit.life.dist} life"
    ax.plot(time, _expected(fit, time), c=style.colour, lw=2.2, gid=style.gid(), label=text)
    if forecast is not None:
        time = now + np.r_[0, forecast.horizon]
        line: dict[str, Any] = {"color": style.colour, "linestyle": "--", "label": "Forecast"}
        if len(time) <= 25:
            line |= {"marker": "o", "markersize": 4, "markevery": slice(1, None)}
        ax.plot(time, seen + np.r_[0, forecast.cumulative], gid=style.gid("forecast"), **line)
        ax.axvline(now, color=KEY_COLOUR, ls=":", lw=1, gid=style.gid("now"), label="Now")
        if band is not None:
            low, high = seen + np.r_[0, band.low], seen + np.r_[0, band.high]
            shade(ax, time, low, high, style, label=band.text)
    first = "the first " * bool(data.window.min() < now)
    label_axes(ax, f"Time since {first}shipment", "Cumulative claims")


def _draw_periods(ax: Axes, forecast: Forecast, band: _Band | None) -> None:
    style, edges = next_style(ax), np.r_[0, forecast.horizon]
    line: dict[str, Any] = {"drawstyle": "steps-post", "color": style.colour, "linewidth": 1.8}
    claims = np.r_[forecast.claims, forecast.claims[-1]]
    ax.plot(edges, claims, gid=style.gid(), label="Expected", **line)
    if band is not None:
        low, high = np.r_[band.low, band.low[-1]], np.r_[band.high, band.high[-1]]
        shade(ax, edges, low, high, style, step="post", label=band.text)
    label_axes(ax, "Time from now", "Claims in each period")


@drawable
def claims(
    fit_or_forecast: SalesLagFit | Forecast,
    forecast: Forecast | None = None,
    ax: Axes | None = None,
    *,
    confidence_level: float | None = 0.95,
) -> Axes:
    """Draw observed and expected cumulative claims, and a forecast with its prediction band.

    Parameters
    ----------
    fit_or_forecast : warranty.SalesLagFit or warranty.Forecast
        A fit's batches are added up on one calendar, on which their windows all end now. A
        forecast alone is drawn period by period.
    forecast : warranty.Forecast, optional
        From the fit's `forecast`. It continues from the claims observed.
    ax : matplotlib.axes.Axes, optional
    confidence_level : float or None
        Of the pointwise prediction band; None leaves it out.

    Returns
    -------
    matplotlib.axes.Axes
    """
    given = fit_or_forecast
    check_kind(
        "fit_or_forecast",
        given,
        (SalesLagFit, Forecast),
        "a sales-lag fit, or the forecast of one life",
    )
    if forecast is not None:
        check_kind("forecast", forecast, (Forecast,), "the result of fit.forecast(), then ax")
        if isinstance(given, Forecast):
            raise DataError("there are two forecasts: draw each by a call of its own, with one ax")
    check_band(confidence_level)
    coming, name = (given, "claims") if isinstance(given, Forecast) else (forecast, "cumulative")
    band = None
    if coming is not None and confidence_level is not None:
        low, high = coming.interval(name, confidence_level=confidence_level)
        band = _Band(low, high, f"{percent(confidence_level)} prediction band")
    ax = get_axes(ax)
    from wearout.plot._canvas._ticks import plain_ticks

    if isinstance(given, Forecast):
        _draw_periods(ax, given, band)
    else:
        _draw_history(ax, given, forecast, band)
    if ax.get_autoscaley_on():
        room = 1.2 if isinstance(given, Forecast) else 1.05
        ax.set_ylim(0, room * ax.dataLim.y1 or 1, auto=None)
    ax.set_xmargin(0.01)
    plain_ticks(ax.xaxis)
    plain_ticks(ax.yaxis, whole=ax.get_ylim()[1] > 2)
    draw_grid(ax)
    Legend(ax).draw("upper left")
    return ax
