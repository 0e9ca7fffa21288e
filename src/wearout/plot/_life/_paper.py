"""Probability paper: axes on which a family's laws, or those of one shape, are straight."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.special import expit, logit

from wearout._core._types import Values
from wearout.life import Distribution
from wearout.life._families import Dist, Function, Life, get_dist, on_plain_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Paper(NamedTuple):
    """A fraction's height is its quantile's position under a ruling law, shifted and scaled."""

    dist: Dist  # which it is named for, and whose axis it has
    ruler: Dist
    linked: tuple[float, ...]
    origin: float = 0.0
    unit: float = 1.0

    @property
    def log_axis(self) -> bool:
        return self.dist.log_axis

    def position(self, time: Values) -> Values:
        return self.dist.position(time)

    def time(self, position: Values) -> Values:
        return self.dist.time(position)

    def height(self, fraction: Values) -> Values:
        """0 and 1 are far off the sheet, but finite."""
        odds = logit(np.clip(fraction, 1e-300, 1 - 2.0**-53))
        return (self.ruler.evaluate(Function.QUANTILE, odds, self.linked) - self.origin) / self.unit

    @np.errstate(all="ignore")
    def fraction_at(self, height: Values) -> Values:
        age = self.ruler.time(self.origin + self.unit * np.asarray(height))
        return expit(self.ruler.evaluate(Function.ODDS, age, self.linked))


def paper_for(life: Life) -> Paper:
    """A family with a standard law has a paper of its own. Another gets one that is ruled for its
    fitted shape. Any other life, and one that leaves some units unfailed, is on Weibull paper."""
    dist = get_dist(life.dist if isinstance(life, Distribution) else "weibull")
    if isinstance(life, Distribution) and not dist.standard:
        linked = tuple(life._part()._linked())
        low, middle, high, last = dist.evaluate(
            Function.QUANTILE, np.array([-1, 0, 1, 37.0]), linked
        )
        if np.isfinite(last):  # The heights are then of the size of a standard law's.
            return Paper(dist, dist, linked, middle, (high - low) / 1.4)
        dist = get_dist("weibull")
    return Paper(dist, on_plain_axis(dist.standard), (0.0, 0.0))


def paper_of(ax: Axes) -> Paper | None:
    """The paper that the axes already are, if any."""
    from wearout.plot._canvas._ticks import PaperLocator

    locator = ax.yaxis.get_major_locator()
    return locator.paper if isinstance(locator, PaperLocator) else None


def rule_paper(ax: Axes, paper: Paper) -> None:
    """Data coordinates stay times and fractions; only the labels are in percent."""
    from wearout.plot._canvas._ticks import PaperLocator, percent_labels, plain_ticks

    ax.set_xscale("log" if paper.log_axis else "linear")
    plain_ticks(ax.xaxis)
    ax.set_yscale("function", functions=(paper.height, paper.fraction_at))
    ax.yaxis.set_major_locator(PaperLocator(paper))
    ax.yaxis.set_minor_locator(PaperLocator(paper, minor=True))
    percent_labels(ax.yaxis)
