"""The probability plot."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from wearout._core._types import Floats
from wearout.life import Fit
from wearout.life._families import Dist
from wearout.plot._axes import get_axes, label_axes
from wearout.plot._bands import check_band, draw_band
from wearout.plot._legend import Legend
from wearout.plot._paper import fraction_at, height, paper_of, rule_paper
from wearout.plot._positions import Points, plotting_points
from wearout.plot._series import Several, as_series, describe
from wearout.plot._span import Span, check_span, observed
from wearout.plot._style import Style, dots, draw_grid, next_style
from wearout.plot._thin import thin

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The height of each row of censoring marks, as a fraction of the axes.
_ROW = 0.022


class _Marks(NamedTuple):
    """What a fit puts on the sheet, and the places across and up it that must be in view."""

    points: Points
    running: Floats
    across: list[float]
    up: list[float]


def _marks(fit: Fit, paper: Dist) -> _Marks:
    time, fraction, note = plotting_points(fit)
    kept = thin(paper.position(time), height(paper, fraction))
    points, data = Points(time[kept], fraction[kept], note), fit.data
    running = np.sort(data.time[~data.failed & (data.count > 0) & (data.time > 0)])
    first, last = observed(fit)
    if len(time):
        up = height(paper, fraction[[0, -1]]).tolist()
        if len(running) and running[-1] > time[-1]:
            up.append(height(paper, min(fit.cdf(last), max(0.99, fraction[-1]))))
        # Early removals would push the failures into a corner.
        if running.size and running[0] < time[0]:
            first = max(first, min(time[0], fit.quantile(fraction[0] / 5)))
    else:
        if fit.is_bound:
            first, last = min(first, fit.quantile(0.01)), max(last, fit.quantile(0.5))
        shown = np.clip(fit.cdf([first, last]), 0.01 / max(fit.n_units, 10), 0.999)
        up = height(paper, shown).tolist()
    if 0 < fit.n_failures < 4:
        # So few failures have a band much wider than their own range.
        up += [up[0] - 2, up[-1] + 1]
    across = paper.position(np.array([first, last])).tolist()
    if first == last:
        across += [across[0] + side * (0.7 if paper.log_axis else first / 2) for side in (-1, 1)]
    return _Marks(points, running, across, up)


def _alike(one: _Marks, other: _Marks) -> bool:
    pairs = zip((*one.points[:2], one.running), (*other.points[:2], other.running), strict=True)
    return all(a.shape == b.shape and np.allclose(a, b, 1e-9, 0) for a, b in pairs)


def _padded(places: list[float], below: float, above: float, least: float = 0.0) -> Floats:
    low, high = min(places), max(places)
    width = max(high - low, least)
    spare = (width - (high - low)) / 2
    return np.array([low - spare - below * width, high + spare + above * width])


def _draw_marks(ax: Axes, legend: Legend, paper: Dist, marks: _Marks, style: Style) -> None:
    time, fraction, _ = marks.points
    if len(time):
        ax.plot(time, fraction, gid=style.gid("points"), zorder=3, **dots(style, len(time)))
        legend.key_line("Failures", linestyle="none", marker="o", markersize=4.5)
    low, high = ax.get_xlim()
    running = marks.running[(marks.running >= low) & (marks.running <= high)]
    if len(running):
        running = running[thin(paper.position(running))]
        row = np.full(len(running), _ROW * (style.number + 0.8))
        ticks: dict[str, Any] = {"linestyle": "none", "marker": "|", "markersize": 6}
        where = ax.get_xaxis_transform()
        ax.plot(running, row, c=style.colour, transform=where, gid=style.gid("censored"), **ticks)
        legend.key_line("Censoring times", **ticks)


def probability(
    fit: Several[Fit],
    ax: Axes | None = None,
    *,
    confidence_level: float | None = 0.95,
    interval: str | None = None,
    span: Span | None = None,
) -> Axes:
    """Draw fits and their data on probability paper.

    Parameters
    ----------
    fit : life.Fit, or a sequence of them, or a dict of them by label
        The paper is that of the first fit, or the one that `ax` already is. Fits of another
        distribution are curves on it.
    ax : matplotlib.axes.Axes, optional
        By default, the axes of a new figure.
    confidence_level : float or None
        Of the pointwise band; None leaves it out.
    interval : {"likelihood_ratio", "wald"}, optional
        By default likelihood-ratio for maximum likelihood on small data, and otherwise Wald.
    span : (float, float), optional
        The first and last age to show; by default those of the data.

    Returns
    -------
    matplotlib.axes.Axes
        Its coordinates are ages and fractions failed, which are labelled in percent.
    """
    series = as_series(fit, (Fit,), "a fit from life.fit")
    check_band(confidence_level, interval)
    ax = get_axes(ax, len(series))
    earlier = paper_of(ax)
    paper = earlier or series[0][1]._model.dist
    marks = [_marks(one, paper) for _, one in series]

    across = _padded([x for own in marks for x in own.across], 0.06, 0.06)
    up = [z for own in marks for z in own.up]
    if span is not None:
        span = check_span(span, positive=paper.log_axis)
        across = paper.position(np.array(span))
        up += [height(paper, min(one.cdf(span[1]), 0.999)) for _, one in series]
        up += [height(paper, max(one.cdf(span[0]), 1e-9)) for _, one in series]
    rows = next_style(ax).number + len(series)
    foot = min(0.05 + _ROW * rows, 0.5)
    heights = _padded(up, foot / (1 - foot), 0.07, least=2.0)
    if earlier is None:
        rule_paper(ax, paper)
    else:
        heights = _padded([*heights, *height(paper, np.array(ax.get_ylim()))], 0, 0)
        if span is None:
            across = _padded([*across, *paper.position(np.array(ax.get_xlim()))], 0, 0)
    ax.set_xlim(*paper.time(across))
    # A fraction too near 1 has no digits left to place it by.
    ax.set_ylim(*fraction_at(paper, heights).clip(1e-300, 1 - 1e-12))

    time, legend = paper.time(np.linspace(across[0], across[1], 150)), Legend(ax)
    # Several fits of the same data share one set of marks.
    shared = len(marks) > 1 and all(_alike(marks[0], own) for own in marks[1:])
    if shared:
        _draw_marks(ax, legend, paper, marks[0], next_style(ax)._replace(colour="#333333"))
    for (label, one), own in zip(series, marks, strict=True):
        style = next_style(ax)
        counts = f"{one.n_failures:,} of {one.n_units:,} failed"
        ax.plot(
            time,
            one.cdf(time),
            color=style.colour,
            linestyle="--" if one.is_bound else "-",
            linewidth=1.4,
            gid=style.gid(),
            label=describe(label, one, f"{counts}\n{own.points.note}".strip()),
        )
        if not shared:
            _draw_marks(ax, legend, paper, own, style)
        draw_band(ax, legend, one, time, style, confidence_level, interval, failed=True)
    draw_grid(ax)
    label_axes(ax, "Time", "Percent failed", f"{paper.name.capitalize()} probability plot")
    middle = height(paper, series[0][1].cdf(time[len(time) // 2]))
    corner_free = rows == 1 and middle < heights @ [0.3, 0.7]
    # On small axes the legend reaches past the corner.
    corner_free = corner_free and ax.bbox.width > 4 * ax.figure.dpi
    legend.draw("upper left" if corner_free else "best")
    return ax
