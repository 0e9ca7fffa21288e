"""The Duane plot: cumulative MTBF against age, on logarithmic axes."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from wearout._core._data._histories import Histories
from wearout._core._data._ties import joined, just_after, just_before
from wearout._core._errors import DataError
from wearout._core._types import Floats
from wearout.plot._canvas._axes import get_axes, label_axes
from wearout.plot._canvas._drawable import drawable
from wearout.plot._canvas._fleet import (
    FleetFit,
    check_kind,
    describe_fit,
    fitted_mean,
    rows_by_mode,
)
from wearout.plot._canvas._legend import Legend
from wearout.plot._canvas._style import dots, draw_grid, next_style
from wearout.plot._canvas._text import number, short
from wearout.plot._canvas._thin import thin
from wearout.repairable import Fit, ImperfectFit, MixtureFit, ModeFits, mean_cumulative
from wearout.repairable._process import Model

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class _Series(NamedTuple):
    text: str
    time: Floats
    failures: Floats
    fit: Model | MixtureFit | ImperfectFit | None = None


def _fitted_modes(fits: ModeFits) -> list[_Series]:
    """The lines account for masked failures, so the points take their shares of them too."""
    fleet, masked, series = fits.data, fits.masked, []
    for (label, rows), mode in zip(rows_by_mode(fleet), fits.modes.values(), strict=False):
        share = masked["count"] * masked[f"probability[{label}]"]
        time = np.append(fleet._time[rows], masked["time"][share > 0])
        failures = np.append(fleet._count[rows], share[share > 0])
        text = f"{short(label, 40)}: shape {number(mode.params['shape'], 3)}"
        series.append(_Series(text, time, failures, mode))
    return series


def _are_shared(fleet: Histories) -> bool:
    """Whether no period ends within another that has failures."""
    assert fleet._periods is not None
    ends = np.unique(joined(np.array(fleet._periods[1:])))
    opened = ends.searchsorted(just_after(fleet._periods.lower[fleet._period]), "right")
    return bool((ends.searchsorted(just_before(fleet._time)) == opened).all())


def _series(data: Histories | FleetFit) -> list[_Series]:
    if isinstance(data, ModeFits):
        return _fitted_modes(data)
    if not len((data if isinstance(data, Histories) else data.data)._time):
        raise DataError("the fleet has no failures, so it has no MTBF to draw: use plot.timeline")
    if not isinstance(data, Histories):
        return [_Series("Observed", data.data._time, data.data._count, data)]
    if not data.modes:
        return [_Series("All failures", data._time, data._count)]
    return [
        _Series("Mode masked" if mode is None else short(mode, 40), data._time[i], data._count[i])
        for mode, i in rows_by_mode(data)
        if len(i)
    ]


@drawable
def duane(data: Histories | FleetFit, ax: Axes | None = None) -> Axes:
    """Draw the cumulative mean time between failures against age, on logarithmic axes.

    It is age over the mean cumulative function, which allows for unequal ends. A power law is a
    straight line of slope 1 - shape.

    Parameters
    ----------
    data : Histories, or a repairable fit
        Histories have a series for each mode, and one for masked failures. A ModeFits shares
        those among its modes by their probabilities. Other fits pool the modes.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    check_kind(
        "data",
        data,
        (Histories, Fit, ModeFits, MixtureFit, ImperfectFit),
        "Histories or a repairable fit",
    )
    fleet = data if isinstance(data, Histories) else data.data
    if fleet._windows and mean_cumulative(fleet).cautions:
        raise DataError(
            "a cumulative MTBF needs some system observed at every age from new: use "
            "plot.mean_cumulative"
        )
    if fleet._periods and not _are_shared(fleet):
        raise DataError(
            "a Duane plot of counts needs periods that the systems share: use plot.mean_cumulative"
        )
    series, (starts, ends) = _series(data), map(np.sort, fleet._spans[1:])
    ax = get_axes(ax, len(series))
    from wearout.plot._canvas._ticks import plain_ticks

    legend = Legend(ax)
    ax.set(xscale="log", yscale="log")
    for text, ages, failures, fit in series:
        time, step = np.unique(ages, return_inverse=True)
        at_risk = starts.searchsorted(time) - ends.searchsorted(just_before(time))
        # A share of a masked failure can be so small that it would set the scale.
        total = np.bincount(step, failures, len(time))
        shown = np.cumsum(total) >= min(0.5, total.sum() / 2)
        time, mtbf = time[shown], time[shown] / np.cumsum(total / at_risk)[shown]
        kept, style = thin(np.log(time), np.log(mtbf)), next_style(ax)
        ax.plot(time[kept], mtbf[kept], gid=style.gid(), label=text, **dots(style, len(kept)))
        if fit is not None and len(time):
            line = np.geomspace(time[0], ends[-1], 100)
            ax.plot(line, line / fitted_mean(fit, line), c=style.colour, gid=style.gid("fit"))
            legend.key_line(
                describe_fit(fit) if isinstance(fit, Fit | MixtureFit | ImperfectFit) else "Fitted"
            )
    if isinstance(data, ModeFits) and rows_by_mode(fleet)[-1][0] is None:
        legend.key_line("Points include shares of masked failures", linestyle="none")
    plain_ticks(ax.xaxis)
    plain_ticks(ax.yaxis)
    draw_grid(ax)
    label_axes(ax, "Age", "Cumulative MTBF")
    legend.draw()
    return ax
