"""The probability plot."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from wearout import alt
from wearout._core._errors import DataError
from wearout.life._families import Life
from wearout.plot._canvas._axes import get_axes, label_axes
from wearout.plot._canvas._bands import check_band, draw_band
from wearout.plot._canvas._drawable import drawable
from wearout.plot._canvas._legend import Legend
from wearout.plot._canvas._style import draw_grid, next_style
from wearout.plot._canvas._thin import thin
from wearout.plot._life._level_probability import level_probability
from wearout.plot._life._marks import ROW, Marks, draw_marks, padded
from wearout.plot._life._paper import Paper, paper_for, paper_of, rule_paper
from wearout.plot._life._positions import Points, plotting_points
from wearout.plot._life._series import Several, as_lives, data_of, describe, is_bound
from wearout.plot._life._span import Span, check_span, observed

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _marks(fit: Life, paper: Paper) -> Marks:
    time, fraction, note = plotting_points(fit)
    kept = thin(paper.position(time), paper.height(fraction))
    points, data = Points(time[kept], fraction[kept], note), data_of(fit)
    units, failures = getattr(fit, "n_units", 1000), getattr(fit, "n_failures", 0)
    if data is None:
        start = fit.cdf(0.0) if paper.log_axis else 0.0
        fractions = start + np.array([0.01, 0.99]) * (fit.cdf(np.inf) - start)
        running, middle = np.empty(0), fit.quantile(fractions)
        first, last = time[[0, -1]] if len(time) else middle
        if not (0 if paper.log_axis else -np.inf) < first <= last < np.inf:
            raise DataError("fit has no range of ages to draw on this paper: use plot.survival")
    else:
        running = np.sort(data.time[~data.failed & (data.count > 0) & (data.time > 0)])
        first, last = observed(data)
    if len(time):
        up = paper.height(fraction[[0, -1]]).tolist()
        if len(running) and running[-1] > time[-1]:
            up.append(paper.height(min(fit.cdf(last), max(0.99, fraction[-1]))))
        # Early removals would push the failures into a corner.
        if running.size and running[0] < time[0]:
            first = max(first, min(time[0], fit.quantile(fraction[0] / 5)))
    else:
        if is_bound(fit):
            first, last = min(first, fit.quantile(0.01)), max(last, fit.quantile(0.5))
        shown = np.clip(fit.cdf([first, last]), 0.01 / max(units, 10), 0.999)
        up = paper.height(shown).tolist()
    if 0 < failures < 4:
        # So few failures have a band much wider than their own range.
        up += [up[0] - 2, up[-1] + 1]
    across = paper.position(np.array([first, last])).tolist()
    if first == last:
        across += [across[0] + side * (0.7 if paper.log_axis else first / 2) for side in (-1, 1)]
    return Marks(points, running, across, up)


def _alike(one: Marks, other: Marks) -> bool:
    pairs = zip((*one.points[:2], one.running), (*other.points[:2], other.running), strict=True)
    return all(a.shape == b.shape and np.allclose(a, b, 1e-9, 0) for a, b in pairs)


@drawable
def probability(
    fit: Several[Any] | alt.Fit,
    ax: Axes | None = None,
    *,
    use: Any = None,
    confidence_level: float | None = 0.95,
    interval: str | None = None,
    span: Span | None = None,
) -> Axes:
    """Draw fits and their data on probability paper.

    Parameters
    ----------
    fit : a life fit, curve or distribution, or a sequence or dict of them; or one alt.Fit
        The paper is that of the first fit, or the one that `ax` already is. A family with no paper
        of its own, such as the gamma, gets one that is ruled for the fitted shape. Fits of another
        distribution are curves on it, as are those with a wrapper.
        An alt.Fit has points and a line for each level.
    ax : matplotlib.axes.Axes, optional
        By default, the axes of a new figure.
    use : optional
        For an alt.Fit, a condition whose line is drawn too. Only that line has a band.
    confidence_level : float or None
        Of the pointwise band; None leaves it out.
    interval : {"likelihood_ratio", "wald", "adjusted", "exact"}, optional
        By default likelihood-ratio for maximum likelihood on small data, and otherwise Wald.
    span : (float, float), optional
        The first and last age to show; by default those of the data.

    Returns
    -------
    matplotlib.axes.Axes
        Its coordinates are ages and fractions failed, which are labelled in percent.
    """
    check_band(confidence_level, interval)
    if isinstance(fit, alt.Fit):
        return level_probability(fit, ax, use, confidence_level, interval, span)
    if isinstance(fit, alt.PercentileFit):
        raise DataError("a percentile regression has no distribution to draw: use plot.life_stress")
    series = as_lives(fit)
    check_band(confidence_level, interval, [one for _, one in series])
    if use is not None:
        raise DataError("use is only for a fit from alt.fit: leave it out")
    ax = get_axes(ax, len(series))
    earlier = paper_of(ax)
    paper = earlier or paper_for(series[0][1])
    marks = [_marks(one, paper) for _, one in series]

    across = padded([x for own in marks for x in own.across], 0.06, 0.06)
    up = [z for own in marks for z in own.up]
    if span is not None:
        span = check_span(span, positive=paper.log_axis)
        across = paper.position(np.array(span))
        up += [paper.height(min(one.cdf(span[1]), 0.999)) for _, one in series]
        up += [paper.height(max(one.cdf(span[0]), 1e-9)) for _, one in series]
    rows = next_style(ax).number + len(series)
    foot = min(0.05 + ROW * rows, 0.5)
    heights = padded(up, foot / (1 - foot), 0.07, least=2.0)
    if earlier is None:
        rule_paper(ax, paper)
    else:
        heights = padded([*heights, *paper.height(np.array(ax.get_ylim()))], 0, 0)
        if span is None:
            across = padded([*across, *paper.position(np.array(ax.get_xlim()))], 0, 0)
    ax.set_xlim(*paper.time(across))
    # A fraction too near 1 has no digits left to place it by.
    ax.set_ylim(*paper.fraction_at(heights).clip(1e-300, 1 - 1e-12))

    time, legend = paper.time(np.linspace(across[0], across[1], 150)), Legend(ax)
    # Several fits of the same data share one set of marks.
    shared = len(marks) > 1 and all(_alike(marks[0], own) for own in marks[1:])
    if shared:
        draw_marks(ax, legend, paper, marks[0], next_style(ax)._replace(colour="#333333"))
    for (label, one), own in zip(series, marks, strict=True):
        style = next_style(ax)
        counts = f"{one.n_failures:,} of {one.n_units:,} failed" if hasattr(one, "n_units") else ""  # type: ignore[attr-defined]
        ax.plot(
            time,
            one.cdf(time),
            color=style.colour,
            linestyle="--" if is_bound(one) else "-",
            linewidth=1.4,
            gid=style.gid(),
            label=describe(label, one, f"{counts}\n{own.points.note}".strip()),
        )
        if not shared:
            draw_marks(ax, legend, paper, own, style)
        draw_band(ax, legend, one, time, style, confidence_level, interval, failed=True)
    draw_grid(ax)
    label_axes(ax, "Time", "Percent failed", f"{paper.dist.title} probability plot")
    middle = paper.height(series[0][1].cdf(time[len(time) // 2]))
    corner_free = rows == 1 and middle < heights @ [0.3, 0.7]
    # On small axes the legend reaches past the corner.
    corner_free = corner_free and ax.bbox.width > 4 * ax.figure.dpi
    legend.draw("upper left" if corner_free else "best")
    return ax
