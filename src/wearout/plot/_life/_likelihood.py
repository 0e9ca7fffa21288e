"""The plot of joint confidence regions."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import as_floats, require
from wearout._core._errors import DataError
from wearout.life import Fit
from wearout.plot._canvas._axes import FEW, get_axes, label_axes
from wearout.plot._canvas._drawable import drawable
from wearout.plot._canvas._legend import Legend
from wearout.plot._canvas._style import count_series, draw_grid, next_style
from wearout.plot._canvas._text import percent
from wearout.plot._life._contour import free_places, trace
from wearout.plot._life._lag_likelihood import draw_regions
from wearout.plot._life._series import Several, as_series, describe
from wearout.warranty import SalesLagFit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# From the outermost contour inwards.
_DASHES = ("-", "--", ":", "-.")


def _check(fit: Fit, first: Fit) -> None:
    if fit.method != "mle":
        raise DataError(
            f"likelihood contours surround the maximum, which a fit by {fit.method!r} is not: "
            "fit with method='mle'"
        )
    if fit.data._has("weight"):
        raise DataError(
            "with weights the likelihood ratio gives no confidence region: use fit.interval"
        )
    if fit._model.free != 2 or fit._model.dist.wrappers:
        cause = f"{' and '.join(fit.fixed)} held" if fit.fixed else "only a scale"
        cause = cause if fit._model.free < 2 else " and ".join(fit.params)
        raise DataError(
            f"likelihood contours need two estimated parameters, and this {fit.dist} "
            f"fit has {cause}: use fit.interval for one"
        )
    if fit.dist != first.dist or free_places(fit) != free_places(first):
        raise DataError(
            f"{first.dist} and {fit.dist} have different parameters: draw each on its own axes"
        )


def _levels(confidence_level: ArrayLike) -> list[float]:
    given = as_floats("confidence_level", confidence_level)
    require((given > 0) & (given < 1), "confidence_level", given, "give a fraction such as 0.95")
    levels: list[float] = np.unique(given)[::-1].tolist()
    if not 0 < len(levels) <= len(_DASHES):
        raise DataError(f"confidence_level has {len(levels)} values: give from one to four")
    return levels


@drawable
def likelihood(
    fit: Several[Fit] | SalesLagFit,
    ax: Axes | None = None,
    *,
    confidence_level: ArrayLike = (0.5, 0.9, 0.95),
) -> Axes:
    """Draw joint likelihood-ratio confidence regions for the two parameters.

    Parameters
    ----------
    fit : life.Fit, or a sequence of them, or a dict of them by label; or one warranty.SalesLagFit
        Maximum-likelihood fits of one distribution, with both parameters estimated. For a
        sales-lag fit the two are the locations of the lag and the life, with the rest profiled out.
    ax : matplotlib.axes.Axes, optional
    confidence_level : float or sequence of up to four

    Returns
    -------
    matplotlib.axes.Axes
        With the location, such as `scale` or `mu`, across and the other up. For a sales-lag fit,
        with the lag's `scale` or `mu` across and the life's up.
    """
    levels = _levels(confidence_level)
    if isinstance(fit, SalesLagFit):
        ax = get_axes(ax)
        draw_regions(ax, fit, dict(zip(levels, _DASHES, strict=False)))
        return ax
    series = as_series(fit, (Fit,), "a fit from life.fit (or one sales-lag fit by itself)")
    for _, one in series:
        _check(one, series[0][1])
    ax = get_axes(ax, len(series))
    from wearout.plot._canvas._ticks import plain_ticks

    places = free_places(series[0][1])
    first, second = (series[0][1]._model.dist.parameters[k] for k in places)
    across, up, legend = first.name, second.name, Legend(ax)
    if logarithmic := places[0] == 0 and first.link:
        ax.set_xscale("log")
    for label, one in series:
        style, closed = next_style(ax), True
        for level, dashes, linked in zip(levels, _DASHES, trace(one, levels), strict=False):
            # Past a factor of 1e12 from the estimate, a scale would leave the rest unreadable.
            if logarithmic:
                linked[0, abs(linked[0] - one._linked()[0]) > 27.6] = np.nan
            x, y = first.natural(linked[places[0]]), second.natural(linked[places[1]])
            line: dict[str, Any] = {"linestyle": dashes, "linewidth": 1.3}
            ax.plot(x, y, color=style.colour, gid=style.gid(f"contour-{level:g}"), **line)
            legend.key_line(f"{percent(level)} joint region", **line)
            if np.isfinite(x).all():
                ax.fill(x, y, color=style.colour, alpha=0.07, linewidth=0)
            else:
                closed = False
        ax.plot(
            one.params[across],
            one.params[up],
            style.marker,
            color=style.colour,
            markersize=5.5,
            gid=style.gid(),
            label=describe(label, one, "" if closed else "a contour is open, or cut short"),
        )
    if ax.get_autoscaley_on() and count_series(ax) <= FEW:
        # Regions fill the axes, so the legend needs room of its own.
        low, high = ax.dataLim.intervaly
        room = 0.25 + 0.15 * count_series(ax)
        bottom = max(low - 0.05 * (high - low), 0 if second.link else -np.inf)
        ax.set_ylim(bottom, high + room * (high - low), auto=None)
    plain_ticks(ax.xaxis)
    plain_ticks(ax.yaxis)
    draw_grid(ax)
    label_axes(ax, across.capitalize(), up.capitalize())
    legend.draw("upper right")
    return ax
