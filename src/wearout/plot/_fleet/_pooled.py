"""One group's data, against its own fit and its pooled one."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from wearout import life
from wearout._core._errors import ConvergenceError, DataError, NoEstimateError
from wearout.plot._canvas._drawable import drawable
from wearout.plot._canvas._legend import Legend
from wearout.plot._canvas._style import next_style
from wearout.plot._life._probability import probability
from wearout.plot._life._series import describe

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@drawable
def pooled(fit: life.Fit, ax: Axes | None = None, *, confidence_level: float | None = 0.95) -> Axes:
    """Draw a group's data and its pooled life on probability paper, with the fit of its rows alone.

    Parameters
    ----------
    fit : life.PooledFit
        From ``outlook.group(label)``, or from the `group` of a pooled batch.
    ax : matplotlib.axes.Axes, optional
    confidence_level : float or None
        Of the pooled life's band.
    """
    if not isinstance(fit, life.PooledFit):
        raise DataError(
            f"fit is a {type(fit).__name__}: give one group of a pooled outlook or batch, or use "
            "plot.probability"
        )
    ax = probability({"Pooled": fit}, ax, confidence_level=confidence_level)
    legend, own = Legend(ax), None
    with suppress(NoEstimateError, ConvergenceError):
        arrived = bool((fit.data.failed & (fit.data.time == 0)).any())
        own = life.fit(fit.data, fit.dist, fixed=fit.fixed, dead_on_arrival=arrived)
    if own is None or own.is_bound:
        legend.key_line("Its own rows give no fit", linestyle="none")
    else:
        time, style = np.geomspace(*ax.get_xlim(), 150), next_style(ax)
        failed, label = (
            own.cdf(time).clip(1e-300, 1 - 1e-12),
            describe("Its own rows alone", own, ""),
        )
        ax.plot(time, failed, "--", color=style.colour, linewidth=1.4, gid=style.gid(), label=label)
    legend.draw()
    return ax
