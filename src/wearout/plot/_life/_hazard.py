"""The plot of the failure rate against age."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from wearout._core._confidence import normal_scores
from wearout._core._errors import DataError
from wearout._core._types import Floats
from wearout.life import Fit
from wearout.life._families import Function
from wearout.plot._canvas._axes import get_axes, label_axes
from wearout.plot._canvas._bands import band_label, check_band, shade
from wearout.plot._canvas._drawable import drawable
from wearout.plot._canvas._legend import Legend
from wearout.plot._canvas._style import count_series, draw_grid, next_style
from wearout.plot._life._series import Several, as_lives, describe, is_bound
from wearout.plot._life._span import Span, ages, linear_span

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _wald_factor(fit: Fit, time: Floats, level: float) -> Floats:
    """The ratio of the upper limit to the hazard, by the delta method on its logarithm."""
    error = fit._limits("wald", 0).wald(Function.HAZARD, time)[1]
    return np.asarray(
        np.exp(normal_scores("two-sided", level)[1] * np.where(fit.cdf(time) > 0, error, np.nan))
    )


@drawable
def hazard(
    fit: Several[Any],
    ax: Axes | None = None,
    *,
    confidence_level: float | None = 0.95,
    span: Span | None = None,
) -> Axes:
    """Draw the failure rate among survivors against age.

    Parameters
    ----------
    fit : a life fit or distribution, or a sequence or dict of them
        Also competing modes, or a frozen SciPy distribution.
    ax, confidence_level, span
        As in `probability`. A fit's band is Wald's, on the log of the hazard.

    Returns
    -------
    matplotlib.axes.Axes
    """
    series: list[tuple[Any, Any]] = as_lives(fit)
    for _, life in series:
        if not hasattr(life, "hazard"):
            raise DataError(
                f"fit has type {type(life).__name__}, which falls in steps and so has no failure "
                "rate: give a fit or a distribution, or use plot.survival"
            )
    check_band(confidence_level)
    ends = linear_span([law for _, law in series], span)
    ax = get_axes(ax, len(series))
    from wearout.plot._canvas._ticks import plain_ticks

    top, legend = 0.0, Legend(ax)
    if count_series(ax):
        top = ax.get_ylim()[1]
        if span is None:
            ends = min(ends[0], ax.get_xlim()[0]), max(ends[1], ax.get_xlim()[1])
    for label, law in series:
        time, style = ages(law, ends), next_style(ax)
        rate = law.hazard(time)
        time, rate = time[np.isfinite(rate)], rate[np.isfinite(rate)]
        bound = is_bound(law)
        text = describe(label, law, "so an upper bound on the hazard" * bound)
        ax.plot(time, rate, "--" if bound else "-", c=style.colour, gid=style.gid(), label=text)
        high = rate
        if isinstance(law, Fit) and not bound and confidence_level is not None:
            factor = _wald_factor(law, time, confidence_level)
            with np.errstate(all="ignore"):
                low, high = rate / factor, rate * factor
            shade(ax, time, low, high, style)
            legend.key_band(band_label(confidence_level, "Wald"))
        # Neither a pole at age zero nor a very wide band may flatten the curve.
        later = time >= ends[0] + 0.02 * (ends[1] - ends[0])
        peak = rate.max(where=later | (law.hazard(ends[0]) < np.inf), initial=0)
        edge = high.max(where=later & np.isfinite(high), initial=peak)
        top = max(top, 1.25 * peak, 1.05 * min(edge, 3 * peak))
    ax.set_xlim(*ends)
    ax.set_ylim(0, top or 1)
    plain_ticks(ax.xaxis)
    draw_grid(ax)
    label_axes(ax, "Time", "Hazard (failures per unit of time)")
    legend.draw()
    return ax
