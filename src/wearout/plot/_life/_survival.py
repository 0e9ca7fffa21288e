"""The plot of reliability against age."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from wearout._core._errors import DataError
from wearout._core._types import Floats
from wearout.life import KaplanMeier
from wearout.plot._canvas._axes import get_axes, label_axes
from wearout.plot._canvas._bands import band_label, check_band, draw_band, shade
from wearout.plot._canvas._drawable import drawable
from wearout.plot._canvas._legend import Legend
from wearout.plot._canvas._style import count_series, draw_grid, next_style
from wearout.plot._canvas._text import short
from wearout.plot._canvas._thin import thin
from wearout.plot._life._series import Several, as_lives, describe, is_bound
from wearout.plot._life._span import Span, ages, linear_span

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS = 10


def _draw_steps(
    ax: Axes,
    legend: Legend,
    label: object,
    curve: Any,
    span: Span,
    level: float | None,
    interval: str | None,
) -> Floats:
    """Draw the curve as far as the data go, and return its lowest edge."""
    steps, end = curve._steps
    first, last = min(span[0], end), min(span[1], end)
    time = np.concatenate([[first], steps[(steps > first) & (steps <= last)], [last]])
    survival: Floats = curve.sf(time)
    kept = thin(time, survival)
    time, survival, style = time[kept], survival[kept], next_style(ax)
    text = describe(label, curve, f"{curve.n_failures:,} of {curve.n_units:,} failed")
    ax.step(time, survival, where="post", c=style.colour, lw=1.4, gid=style.gid(), label=text)
    if level is None:
        return survival
    if interval in ("adjusted", "exact"):
        # These bounds also move where a unit leaves, between the steps.
        time = np.union1d(time[:: 1 + len(time) // 200], np.linspace(first, last, 100))
        options: dict[str, Any] = {"method": "adjusted"}
        kind = "beta product" if isinstance(curve, KaplanMeier) else "adjusted"
    elif isinstance(curve, KaplanMeier):
        options, kind = {}, curve._band_name
    else:  # The seed makes the same picture each time.
        options, kind = {"rng": 0}, "bootstrap"
    low, high = curve.sf_interval(time, confidence_level=level, **options)
    shade(ax, time, low, high, style, step="post")
    legend.key_band(band_label(level, kind))
    return np.asarray(low)


def _write_at_risk(ax: Axes, series: list[tuple[Any, Any]], colours: list[str]) -> None:
    """A row for each curve, under the ticks and the axis's label."""
    low, high = ax.get_xlim()
    ages = np.array([age for age in ax.get_xticks() if low <= age <= high])
    ax.set_xticks(ages)  # or a change of size would move them from their numbers
    look: dict[str, Any] = {"textcoords": "offset points", "va": "top", "size": "small"}
    ax.annotate("Number at risk", (0, 0), (0, -36), "axes fraction", weight="bold", **look)
    for row, ((label, curve), colour) in enumerate(zip(series, colours, strict=True)):
        look["color"], down = colour, -50 - 12 * row
        numbers = [f"{n:,.0f}" for n in curve._reading.reaching(ages)]
        for age, text in zip(ages, numbers, strict=True):
            where = ("data", "axes fraction")
            ax.annotate(text, (age, 0), (0, down), where, ha="center", gid=f"at-risk-{row}", **look)
        if label is not None:
            left = -10 - 3 * len(numbers[0])
            ax.annotate(short(label, 18), (0, 0), (left, down), "axes fraction", ha="right", **look)


@drawable
def survival(
    fit: Several[Any],
    ax: Axes | None = None,
    *,
    confidence_level: float | None = 0.95,
    interval: str | None = None,
    span: Span | None = None,
    at_risk: bool = False,
) -> Axes:
    """Draw reliability against age.

    Parameters
    ----------
    fit : a life fit, curve or distribution, or a sequence or dict of them
        Also competing modes, or a frozen SciPy distribution.
    ax, confidence_level, interval, span
        As in `probability`. A known distribution has no band, and a curve of steps its own,
        or with ``"adjusted"`` the one that holds in the tails.
    at_risk : bool
        Write each Kaplan-Meier curve's numbers at risk under the axis.

    Returns
    -------
    matplotlib.axes.Axes
        Its coordinates are ages and fractions surviving, which are labelled in percent.
    """
    series = as_lives(fit)
    check_band(confidence_level, interval, [item for _, item in series])
    ends = linear_span([item for _, item in series], span)
    if at_risk and not all(type(item) is KaplanMeier and item._watched for _, item in series):
        raise DataError("at_risk needs curves from life.kaplan_meier, and nothing else")
    if at_risk and len(series) > _MOST_ROWS:
        raise DataError(f"at_risk has room for {_MOST_ROWS} curves: choose some, as curves[mask]")
    ax = get_axes(ax, len(series))
    from wearout.plot._canvas._ticks import percent_labels, plain_ticks

    bottom, legend = 1.0, Legend(ax)
    if count_series(ax):
        bottom = ax.get_ylim()[0]
        if span is None:
            ends = min(ends[0], ax.get_xlim()[0]), max(ends[1], ax.get_xlim()[1])
    lowest, colours = 1.0, []
    for label, item in series:
        colours.append(next_style(ax).colour)
        if hasattr(item, "_steps"):
            edge = _draw_steps(ax, legend, label, item, ends, confidence_level, interval)
        else:
            time, style = ages(item, ends), next_style(ax)
            edge, text = item.sf(time), describe(label, item)
            dashes = "--" if is_bound(item) else "-"
            ax.plot(time, edge, dashes, c=style.colour, lw=1.6, gid=style.gid(), label=text)
            low = draw_band(ax, legend, item, time, style, confidence_level, interval, failed=False)
            edge = edge if low is None else low
        lowest = min(lowest, edge.min())
    # Where few fail, the whole range would show only a flat line.
    bottom = min(bottom, 1 - 1.15 * (1 - lowest) if 0.3 < lowest < 1 else 0.0)
    ax.set_xlim(*ends)
    ax.set_ylim(bottom, 1 + 0.02 * (1 - bottom))
    plain_ticks(ax.xaxis)
    percent_labels(ax.yaxis)
    draw_grid(ax)
    label_axes(ax, "Time", "Reliability (%)")
    if at_risk:
        _write_at_risk(ax, series, colours)
    legend.draw()
    return ax
