"""Probability paper: axes on which one family's distributions are straight lines."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from wearout._core._types import Values
from wearout.life._families import Dist

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def height(paper: Dist, fraction: Values) -> Values:
    """A fraction's place on the paper; 0 and 1 are far off the sheet, but finite."""
    return paper.family.quantile(np.clip(fraction, 1e-300, 1 - 2.0**-53))


def fraction_at(paper: Dist, z: Values) -> Values:
    with np.errstate(all="ignore"):
        return paper.family.cdf(z)


def paper_of(ax: Axes) -> Dist | None:
    """The paper that the axes already are, if any."""
    from wearout.plot._ticks import PaperLocator

    locator = ax.yaxis.get_major_locator()
    return locator.dist if isinstance(locator, PaperLocator) else None


def rule_paper(ax: Axes, paper: Dist) -> None:
    """Data coordinates stay times and fractions; only the labels are in percent."""
    from wearout.plot._ticks import PaperLocator, percent_labels, plain_ticks

    ax.set_xscale("log" if paper.log_axis else "linear")
    plain_ticks(ax.xaxis)
    ax.set_yscale("function", functions=(partial(height, paper), partial(fraction_at, paper)))
    ax.yaxis.set_major_locator(PaperLocator(paper))
    ax.yaxis.set_minor_locator(PaperLocator(paper, minor=True))
    percent_labels(ax.yaxis)
