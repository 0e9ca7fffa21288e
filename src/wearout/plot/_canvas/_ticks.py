"""Ticks that follow the view. This module loads matplotlib, so import it inside functions."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, Locator, LogLocator, MaxNLocator, NullFormatter

from wearout.plot._canvas._text import number

_DECADES = [10.0**-k for k in range(2, 16)]
# Fractions in the order of their claim to a label.
_LABELLED = [
    *(0.5, 0.1, 0.01, 0.9, 0.99),
    *_DECADES[1:],
    *(1 - p for p in _DECADES[1:10]),
    *(0.05, 0.2, 0.02, 0.3, 0.7, 0.95),
    *(k * p for k in (0.5, 0.2) for p in _DECADES),
    *(0.4, 0.8, 0.6, 0.98),
]
_RULED = [k * p for p in (0.1, *_DECADES) for k in range(1, 10)]


def _view(locator: Locator) -> tuple[float, float, int]:
    """The ends of the axis, and how many labels it has room for."""
    axis: Any = locator.axis
    low, high = sorted(axis.get_view_interval())
    return low, high, max(axis.get_tick_space(), 2)


class PaperLocator(Locator):
    """Round percentages, as many as there is room for on this probability paper."""

    def __init__(self, paper: Any, *, minor: bool = False) -> None:
        self.paper = paper
        self._minor = minor

    def __call__(self) -> Sequence[float]:
        low, high, room = _view(self)
        low, high, place = max(low, 1e-300), min(high, 1 - 1e-16), self.paper.height
        gap = 0.7 * (place(high) - place(low)) / room
        if self._minor:
            return [p for p in _RULED if low <= p <= high] if gap < 0.7 else []
        ticks: dict[float, float] = {}
        for p, z in zip(_LABELLED, place(_LABELLED).tolist(), strict=True):
            if low <= p <= high and all(abs(z - other) >= gap for other in ticks.values()):
                ticks[p] = z
        if len(ticks) < 3:
            return [p for p in MaxNLocator(min(room, 6)).tick_values(low, high) if 0 < p < 1]
        return sorted(ticks)


class _PlainLogLocator(Locator):
    """Decades, with 2 and 5 where there is room, and even steps within a narrow range."""

    def __call__(self) -> Sequence[float]:
        low, high, room = _view(self)
        low = low if low > 0 else high / 1000
        decades = math.log10(high) - math.log10(low)
        if decades < 0.9:
            even = MaxNLocator(min(room // 2 + 1, 6), steps=[1, 2, 5, 10]).tick_values(low, high)
            return [tick for tick in even if tick > 0]
        steps = (1, 2, 5) if 4.2 * decades <= room or decades < 1.5 else (1,)
        stride = math.ceil(1.3 * decades / room)
        powers = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 1)
        return [step * 10.0**k for k in powers if k % stride == 0 for step in steps]


def _as_number(value: float, _: object) -> str:
    return number(value, 12)


def _as_percent(value: float, _: object) -> str:
    return np.format_float_positional(100 * value, 13, fractional=False, trim="-")


def plain_ticks(axis: Axis, *, whole: bool = False, decades: bool = False) -> None:
    """Label a linear or logarithmic axis with ordinary numbers, `whole` ones for a count.

    `decades` gives logarithmic ticks to an axis that is nearly so.
    """
    if decades or axis.get_scale() == "log":
        axis.set_major_locator(_PlainLogLocator())
        axis.set_minor_locator(LogLocator(subs="auto"))
        axis.set_minor_formatter(NullFormatter())
    else:
        least = 1 if whole else 2
        axis.set_major_locator(
            MaxNLocator("auto", steps=[1, 2, 5, 10], integer=whole, min_n_ticks=least)
        )
    axis.set_major_formatter(FuncFormatter(_as_number))


def percent_labels(axis: Axis) -> None:
    """Label an axis of fractions in percent."""
    axis.set_major_formatter(FuncFormatter(_as_percent))
    axis.set_minor_formatter(NullFormatter())
