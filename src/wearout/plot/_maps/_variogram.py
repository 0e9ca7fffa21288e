"""The empirical variogram, with its fitted model."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from wearout.plot._canvas._axes import get_axes, label_axes
from wearout.plot._canvas._drawable import drawable
from wearout.plot._canvas._fleet import check_kind
from wearout.plot._canvas._legend import Legend
from wearout.plot._canvas._style import dots, draw_grid, next_style
from wearout.plot._canvas._text import number
from wearout.spatial import CovarianceFit

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@drawable
def variogram(fit: CovarianceFit, ax: Axes | None = None) -> Axes:
    """Draw the empirical semivariance against distance, and the fitted model's.

    The model is fitted to the values and not to the points, so it need not pass through them.

    Parameters
    ----------
    fit : CovarianceFit
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    check_kind("fit", fit, (CovarianceFit,), "the result of spatial.fit_covariance")
    ax = get_axes(ax)
    legend, style, seen, model = Legend(ax), next_style(ax), fit.variogram, fit.covariance
    terms = ", ".join(f"{name} {number(value, 3)}" for name, value in fit.params.items())
    name = "Matérn" if model.model == "matern" else model.model.replace("_", " ").capitalize()
    marks = dots(style, len(seen.distance))
    ax.plot(
        seen.distance,
        seen.semivariance,
        gid=style.gid(),
        label=f"{name}: {terms}",
        clip_on=False,
        **marks,
    )
    line = np.linspace(0, 1.05 * seen.distance.max(initial=0) or 3 * model.range, 300)
    ax.plot(line, model.semivariance(line), c=style.colour, gid=style.gid("fit"))
    legend.key_line("Fitted")
    ax.update_datalim([(0, 0)])
    ax.autoscale()
    ax.set_xlim(left=0)
    ax.set_ylim(bottom=0)
    draw_grid(ax)
    label_axes(
        ax,
        f"Distance ({fit.unit})" if fit.lonlat else "Distance",
        f"Semivariance of {fit.transform} values" if fit.transform else "Semivariance",
    )
    legend.draw()
    return ax
