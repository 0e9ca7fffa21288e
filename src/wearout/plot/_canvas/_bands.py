"""Pointwise confidence bands around a fitted curve."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from wearout._core._checks import check_choice
from wearout._core._confidence import tail_levels
from wearout._core._errors import ConvergenceError
from wearout._core._lifetimes import Lifetimes
from wearout._core._types import Floats
from wearout.life import ExtendedFit, Fit, ModeFits
from wearout.life._families import Life
from wearout.life._inference import INTERVAL_METHODS
from wearout.plot._canvas._legend import Legend
from wearout.plot._canvas._style import BAND_ALPHA, Style
from wearout.plot._canvas._text import percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The rows up to which a likelihood-ratio band takes a fraction of a second. Intervals and
# truncation cost several times as much a row.
_PLAIN_ROWS, _COSTLY_ROWS = 5000, 500


def check_band(confidence_level: float | None, interval: str | None = None) -> None:
    if confidence_level is not None:
        tail_levels("two-sided", confidence_level)
    if interval is not None:
        check_choice("interval", interval, INTERVAL_METHODS)


def limits_by_size(
    limits: Callable[[str], Any], data: Lifetimes, interval: str | None, cost: int = 1
) -> tuple[Any, str]:
    """`limits(method)` and the method's name; by default likelihood-ratio where that is quick."""
    quick = len(data) * cost <= (
        _COSTLY_ROWS if data._has("upper", "entry", "limit") else _PLAIN_ROWS
    )
    if interval == "likelihood_ratio" or (interval is None and quick):
        try:
            return limits("likelihood_ratio"), "likelihood ratio"
        except ConvergenceError:
            if interval is not None:
                raise
    return limits("wald"), "Wald"


def shade(
    ax: Axes,
    along: Floats,
    low: Floats,
    high: Floats,
    style: Style,
    *,
    sideways: bool = False,
    **options: Any,
) -> None:
    options |= {"color": style.colour, "alpha": BAND_ALPHA, "linewidth": 0}
    fill = ax.fill_betweenx if sideways else ax.fill_between
    fill(along, low, high, gid=style.gid("band"), **options)


def band_label(level: float, kind: str) -> str:
    return f"{percent(level)} pointwise band ({kind})"


def draw_band(
    ax: Axes,
    legend: Legend,
    fit: Life,
    time: Floats,
    style: Style,
    level: float | None,
    interval: str | None,
    *,
    failed: bool,
) -> Floats | None:
    """Draw the band of the fraction failed or surviving, and return the lower reliability."""
    if level is None or not isinstance(fit, Fit | ModeFits):
        return None
    if isinstance(fit, Fit) and fit.is_bound:
        low = fit.sf_interval(time, side="lower", confidence_level=level)[0]
        dots: dict[str, Any] = {"linestyle": ":", "linewidth": 1.5}
        ax.plot(time, 1 - low if failed else low, c=style.colour, gid=style.gid("bound"), **dots)
        legend.key_line(f"{percent(level)} lower bound on life", **dots)
        return np.asarray(low)
    if interval is None and isinstance(fit, Fit) and fit._is_irregular():
        if fit._why_no_profile():
            return None
        interval = "likelihood_ratio"
    wald_only = isinstance(fit, ExtendedFit | ModeFits) or bool(fit._why_no_profile())
    (low, high), kind = limits_by_size(
        lambda method: fit.sf_interval(time, method=method, confidence_level=level),
        fit.data,
        "wald" if interval is None and wald_only else interval,
        10 if isinstance(fit, Fit) and not fit._model.dist.standard else 1,
    )
    shade(ax, time, 1 - high if failed else low, 1 - low if failed else high, style)
    legend.key_band(band_label(level, kind))
    return np.asarray(low)
