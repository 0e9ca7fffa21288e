"""Pointwise confidence bands around a fitted curve."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from wearout._core._checks import check_choice
from wearout._core._confidence import tail_levels
from wearout._core._data._lifetimes import Lifetimes
from wearout._core._errors import ConvergenceError, DataError
from wearout._core._types import Floats
from wearout.life import Fit, ModeFits, PooledFit, Remaining
from wearout.life._families import Life
from wearout.life._inference import INTERVAL_METHODS
from wearout.life._models import Component
from wearout.plot._canvas._legend import Legend
from wearout.plot._canvas._style import BAND_ALPHA, Style
from wearout.plot._canvas._text import percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The rows up to which a likelihood-ratio band takes a fraction of a second. Intervals and
# truncation cost several times as much a row.
_PLAIN_ROWS, _COSTLY_ROWS = 5000, 500
_BANDED = (Fit, ModeFits, Component)
_NAMES = {
    "likelihood_ratio": "likelihood ratio",
    "wald": "Wald",
    "adjusted": "adjusted",
    "exact": "exact",
}


def check_band(
    confidence_level: float | None, interval: str | None = None, lives: Iterable[Any] = ()
) -> None:
    """Before anything is drawn. `lives` are those that are to have bands."""
    if confidence_level is not None:
        tail_levels("two-sided", confidence_level)
    if interval is not None:
        check_choice("interval", interval, INTERVAL_METHODS)
        for life in lives:
            fit = life._life if isinstance(life, Remaining) else life
            banded = isinstance(fit, _BANDED) and not getattr(fit, "is_bound", False)
            if banded and confidence_level and (refusal := fit._refusal(interval)):
                raise DataError(f"interval is {interval!r}: {refusal}")


def limits_by_size(
    limits: Callable[[str], Any],
    data: Lifetimes,
    interval: str | None,
    cost: int = 1,
    usual: str = "likelihood_ratio",
) -> tuple[Any, str]:
    """`limits(method)` and the method's name; by default `usual` where that is quick."""
    quick = len(data) * cost <= (
        _COSTLY_ROWS if data._has("upper", "entry", "limit") else _PLAIN_ROWS
    )
    method = interval or (usual if quick else "wald")
    try:
        return limits(method), _NAMES[method]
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
    curve: Any = fit
    if isinstance(fit, Remaining):
        fit = fit._life
    if level is None or not isinstance(fit, _BANDED):
        return None
    if isinstance(fit, Fit) and fit.is_bound:
        low = curve.sf_interval(time, side="lower", confidence_level=level)[0]
        dots: dict[str, Any] = {"linestyle": ":", "linewidth": 1.5}
        ax.plot(time, 1 - low if failed else low, c=style.colour, gid=style.gid("bound"), **dots)
        legend.key_line(f"{percent(level)} lower bound on life", **dots)
        return np.asarray(low)
    usual = fit._curve_method if curve is fit else fit._method(None, "adjusted")
    if (
        interval is None
        and isinstance(fit, Fit)
        and (fit._is_irregular() or isinstance(fit, PooledFit))
    ):
        interval = fit._method(None, usual, "adjusted")

    def limits(method: str) -> Any:
        return curve.sf_interval(time, method=method, confidence_level=level)

    if isinstance(fit, Component):  # It has no data of its own, and once saved no profile.
        (low, high), kind = limits(interval or "wald"), _NAMES[interval or "wald"]
    else:
        cost = 10 if isinstance(fit, Fit) and not fit._model.dist.standard else 1
        (low, high), kind = limits_by_size(limits, fit.data, interval, cost, usual)
    shade(ax, time, 1 - high if failed else low, 1 - low if failed else high, style)
    legend.key_band(band_label(level, kind))
    return np.asarray(low)
