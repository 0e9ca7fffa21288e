"""The plot of a profile likelihood."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from wearout._core._confidence import normal_scores
from wearout._core._errors import DataError
from wearout._core._types import Floats
from wearout.plot._accelerated._deviances import QUANTITIES, WANTED, Quantity, Request
from wearout.plot._canvas._axes import get_axes, label_axes
from wearout.plot._canvas._drawable import drawable
from wearout.plot._canvas._fleet import check_kind
from wearout.plot._canvas._legend import Legend
from wearout.plot._canvas._style import BAND_ALPHA, draw_grid, next_style
from wearout.plot._canvas._text import number, percent
from wearout.plot._life._conditions import Regression

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from wearout.spatial import RegionalDemandFit

_MARK = "#222222"


def _values(quantity: Quantity, limits: Floats, level: float) -> Floats:
    """Where to evaluate: through the limits and past them, or well past Wald's at an open end."""
    wald = quantity.limits(method="wald", confidence_level=level)
    with np.errstate(divide="ignore"):
        places = np.array([[quantity.estimate] * 2, limits, wald])
        centre, ends, rough = np.log(places) if quantity.log else places
    reach = np.where(np.isfinite(ends), ends - centre, 3 * (rough - centre))
    reach = np.where(np.isfinite(reach), reach, [-20, 20])
    steps = np.arange(1, 46) / 30
    places = centre[0] + np.r_[reach[0] * steps[::-1], 0, reach[1] * steps]
    return np.exp(places.clip(-700, 700)) if quantity.log else np.asarray(places)


def _curve(quantity: Quantity, level: float) -> tuple[Quantity, Floats, Floats, Floats]:
    """With its limits, some values, and the deviance at each."""
    limits = np.array(quantity.limits(method="likelihood_ratio", confidence_level=level))
    values = _values(quantity, limits, level)
    # An impossible value runs off the top.
    deviance = np.clip([quantity.deviance(value) for value in values.tolist()], 0, 1e6)
    return quantity, limits, values, deviance


@drawable
def profile(
    fit: Regression | RegionalDemandFit,
    name: str | None = None,
    ax: Axes | None = None,
    *,
    use: Any = None,
    q: float | str | None = None,
    confidence_level: float = 0.95,
) -> Axes:
    """Draw the profile likelihood of a parameter or a percentile, with its cutoff and interval.

    Parameters
    ----------
    fit : alt.Fit, alt.PercentileFit or spatial.RegionalDemandFit
        A regional fit is drawn with and without its constraint, each from its own peak.
    name : str, optional
        One of ``fit.params``; by default the first stress or covariate.
    ax : matplotlib.axes.Axes, optional
    use : optional
        In place of `name`, the condition at which to profile a percentile.
    q : float, optional
        That percentile's fraction failed; by default 0.1, or a percentile regression's first.
    confidence_level : float

    Returns
    -------
    matplotlib.axes.Axes
        With the deviance upwards: twice the fall of the log-likelihood from its peak.
    """
    check_kind("fit", fit, tuple(QUANTITIES), WANTED)
    if not isinstance(name, str | None):
        raise DataError(f"name has type {type(name).__name__}: give a parameter's name, then ax")
    if (name is not None and use is not None) or (q is not None and use is None):
        raise DataError("give name for a parameter, or else use and q for a percentile")
    cutoff = normal_scores("two-sided", confidence_level)[1] ** 2
    read = next(read for kind, read in QUANTITIES.items() if isinstance(fit, kind))
    quantity = read(fit, Request(name, use, q, 2.5 * cutoff))
    curves = [_curve(each, confidence_level) for each in (quantity, quantity.beside) if each]

    ax = get_axes(ax)
    from wearout.plot._canvas._ticks import plain_ticks

    if quantity.log:
        ax.set_xscale("log")
    for each, limits, values, deviance in curves:
        style = next_style(ax)
        text = f"{each.curve}, estimate {number(each.estimate)}"
        ax.plot(values, deviance, c=style.colour, lw=1.8, gid=style.gid(), label=text)
        ax.axvline(each.estimate, c=style.colour, ls=":", lw=1.1, gid=style.gid("estimate"))
        if each is quantity:
            text = f"Cutoff {number(cutoff, 3)}"
            ax.axhline(cutoff, color=_MARK, ls="--", lw=1.1, gid=style.gid("cutoff"), label=text)
        text = f"{percent(confidence_level)} interval: {number(limits[0])} to {number(limits[1])}"
        alpha = BAND_ALPHA if each is quantity else BAND_ALPHA / 2
        fill: dict[str, Any] = {"color": style.colour, "alpha": alpha, "linewidth": 0}
        low, high = limits.clip(values[0], values[-1])
        ax.axvspan(low, high, gid=style.gid("interval"), label=text, **fill)
    ax.set_xmargin(0)
    ax.set_ylim(0, 2.2 * cutoff)
    plain_ticks(ax.xaxis)
    plain_ticks(ax.yaxis)
    draw_grid(ax)
    label_axes(ax, quantity.label, "Deviance (twice the fall in log-likelihood)")
    Legend(ax).draw("upper center")
    return ax
