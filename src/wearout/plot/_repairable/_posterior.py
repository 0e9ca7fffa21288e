"""The plot of each system's probability of being nonconforming."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from wearout._core._checks import as_number
from wearout.plot._canvas._axes import get_axes, label_axes
from wearout.plot._canvas._drawable import drawable
from wearout.plot._canvas._fleet import check_kind
from wearout.plot._canvas._legend import Legend
from wearout.plot._canvas._style import KEY_COLOUR, dots, draw_grid, next_style
from wearout.plot._canvas._text import number, short
from wearout.plot._canvas._thin import thin
from wearout.repairable import MixtureFit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The most systems whose labels fit along the axis.
_LABELS = 45


@drawable
def posterior(mixture: MixtureFit, ax: Axes | None = None, *, threshold: float = 0.5) -> Axes:
    """Draw each system's probability of being nonconforming, from the highest to the lowest.

    Parameters
    ----------
    mixture : repairable.MixtureFit
    ax : matplotlib.axes.Axes, optional
    threshold : float
        As in `MixtureFit.classify`.

    Returns
    -------
    matplotlib.axes.Axes
        With the ranks 1, 2, ... across. Up to 45 systems are labelled by name.
    """
    check_kind("mixture", mixture, (MixtureFit,), "a fit from repairable.fit_mixture")
    threshold = as_number("threshold", threshold)
    flagged, chance = mixture.classify(threshold), mixture.posterior
    order, rank = np.argsort(-chance, kind="stable"), np.arange(1.0, len(chance) + 1)
    chance, flagged, few = chance[order], flagged[order], len(chance) <= _LABELS
    ax = get_axes(ax)
    from wearout.plot._canvas._ticks import plain_ticks

    for name, own in (("Conforming", ~flagged), ("Nonconforming", flagged)):
        x, y, style = rank[own], chance[own], next_style(ax)
        kept, text = thin(x, y), f"{name}: {len(x):,}"
        ax.plot(x[kept], y[kept], gid=style.gid(), label=text, zorder=3, **dots(style, len(rank)))
        if few:
            ax.vlines(x, 0, y, color=style.colour, linewidth=1.2)
    text = f"Threshold {number(threshold)}"
    ax.axhline(threshold, color=KEY_COLOUR, ls="--", lw=1.2, gid="threshold", label=text)
    ax.set_ylim(-0.03, 1.03)
    draw_grid(ax)
    if few:
        labels = [short(label) for label in mixture.systems[order]]
        upright = len(labels) * (max(map(len, labels)) + 1) > 80
        ax.set_xticks(rank, labels, fontsize="small", rotation=90 * upright)
        ax.grid(False, axis="x")
    else:
        plain_ticks(ax.xaxis)
    title = "The best fit has one component" * (mixture.n_components == 1)
    label_axes(ax, "System" if few else "Rank of system", "Probability nonconforming", title)
    Legend(ax).draw("upper right" if chance[len(chance) // 2] < 0.8 else "lower left")
    return ax
