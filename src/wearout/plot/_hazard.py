"""The plot of the failure rate against age."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from wearout._core._confidence import normal_scores
from wearout._core._types import Floats
from wearout.life import Distribution, ExtendedFit, Fit
from wearout.plot._axes import get_axes, label_axes
from wearout.plot._bands import band_label, check_band, shade
from wearout.plot._drawable import drawable
from wearout.plot._legend import Legend
from wearout.plot._series import Several, as_series, describe
from wearout.plot._span import Span, ages, linear_span
from wearout.plot._style import count_series, draw_grid, next_style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The step of central differences, in sigmas.
_STEP = 1e-5


def _wald_factor(fit: Fit | ExtendedFit, time: Floats, level: float) -> Floats:
    """The ratio of the upper limit to the hazard, by the delta method on its logarithm."""
    score = normal_scores("two-sided", level)[1]
    if isinstance(fit, ExtendedFit):
        with np.errstate(all="ignore"):
            return np.asarray(
                np.exp(score * fit._std_error(lambda near: np.log(near.hazard(time))))
            )
    mu, sigma, v11, v12, v22 = fit._numbers[:5]

    def moved(by_mu: float, by_sigma: float) -> Floats:
        law = Distribution(fit._model, (mu + sigma * by_mu, sigma + sigma * by_sigma))
        return np.asarray(law._log_hazard(time))

    with np.errstate(all="ignore"):
        a = (moved(_STEP, 0) - moved(-_STEP, 0)) / (2 * _STEP)
        b = (moved(0, _STEP) - moved(0, -_STEP)) / (2 * _STEP)
        error = np.sqrt(np.maximum(a * a * v11 + 2 * a * b * v12 + b * b * v22, 0))
        return np.asarray(np.exp(score * error))


@drawable
def hazard(
    fit: Several[Distribution | ExtendedFit],
    ax: Axes | None = None,
    *,
    confidence_level: float | None = 0.95,
    span: Span | None = None,
) -> Axes:
    """Draw the failure rate among survivors against age.

    Parameters
    ----------
    fit : life.Fit or life.Distribution, or a sequence or dict of them
    ax, confidence_level, span
        As in `probability`. A fit's band is Wald's, on the log of the hazard.

    Returns
    -------
    matplotlib.axes.Axes
    """
    series = as_series(fit, (Distribution, ExtendedFit), "a fit or a distribution")
    check_band(confidence_level)
    ends = linear_span([law for _, law in series], span)
    ax = get_axes(ax, len(series))
    from wearout.plot._ticks import plain_ticks

    top, legend = 0.0, Legend(ax)
    if count_series(ax):
        top = ax.get_ylim()[1]
        if span is None:
            ends = min(ends[0], ax.get_xlim()[0]), max(ends[1], ax.get_xlim()[1])
    for label, law in series:
        time, style = ages(law, ends), next_style(ax)
        rate = law.hazard(time)
        time, rate = time[np.isfinite(rate)], rate[np.isfinite(rate)]
        bound = isinstance(law, Fit) and law.is_bound
        text = describe(label, law, "so an upper bound on the hazard" * bound)
        ax.plot(time, rate, "--" if bound else "-", c=style.colour, gid=style.gid(), label=text)
        high = rate
        if isinstance(law, Fit | ExtendedFit) and not bound and confidence_level is not None:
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
