"""The plot of a Cox coefficient against age."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from wearout._core._checks import as_count, check_choice
from wearout._core._confidence import normal_scores
from wearout.life import CoxFit
from wearout.plot._canvas._axes import get_axes, label_axes
from wearout.plot._canvas._drawable import drawable
from wearout.plot._canvas._fleet import check_kind
from wearout.plot._canvas._legend import Legend
from wearout.plot._canvas._style import KEY_COLOUR, draw_grid, next_style
from wearout.plot._canvas._text import number, percent, short

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@drawable
def proportional_hazards(
    fit: CoxFit,
    ax: Axes | None = None,
    *,
    name: str | None = None,
    n_bins: int | None = None,
    confidence_level: float = 0.95,
) -> Axes:
    """Draw a coefficient of a Cox regression within spans of age, to check that it is constant.

    Each point is the fit's coefficient plus the scaled Schoenfeld residuals of its span.

    Parameters
    ----------
    fit : life.CoxFit
    ax : matplotlib.axes.Axes, optional
    name : str, optional
        A key of `params`; by default the first.
    n_bins : int, optional
        The spans, which have about equal numbers of failures; by default from 2 to 20.
    confidence_level : float
        Of each span's interval.

    Returns
    -------
    matplotlib.axes.Axes
        Its coordinates are ages and logs of the hazard ratio.
    """
    check_kind("fit", fit, (CoxFit,), "a fit from life.fit_cox")
    check_choice("name", name := next(iter(fit.params)) if name is None else name, fit.params)
    usual = int(np.clip(fit.n_failures ** (1 / 3), 2, 20))
    size = usual if n_bins is None else as_count("n_bins", n_bins, most=200)
    score, spans = normal_scores("two-sided", confidence_level)[1], fit._local(name, size)
    ax = get_axes(ax)
    from wearout.plot._canvas._ticks import plain_ticks

    style, legend, estimate = next_style(ax), Legend(ax), fit.params[name]
    age, value, reach = spans["middle"], spans["estimate"], score * spans["std_error"]
    text = f"Within each span, with its {percent(confidence_level)} interval"
    ax.plot(age, value, "o", c=style.colour, ms=4.5, gid=style.gid(), label=text)
    ax.vlines(age, value - reach, value + reach, style.colour, lw=1.2, gid=style.gid("interval"))
    ax.hlines(value, spans["first"], spans["last"], style.colour, lw=0.8, alpha=0.5)
    text = f"At all ages: hazard ratio {number(fit.hazard_ratios[name], 3)}"
    ax.axhline(estimate, color="#222222", ls="--", lw=1.2, gid=style.gid("fit"), label=text)
    ax.axhline(0, color=KEY_COLOUR, lw=0.8, gid="zero")
    ax.set_xlim(left=0)
    ax.margins(y=0.2)
    plain_ticks(ax.xaxis)
    plain_ticks(ax.yaxis)
    draw_grid(ax)
    label_axes(ax, "Age", f"Log hazard ratio of {short(name, 40)}")
    legend.draw()
    return ax
