"""The probability plot of an accelerated test, level by level."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from wearout import alt
from wearout._core._data._lifetimes import Lifetimes
from wearout._core._errors import DataError
from wearout.life import Distribution
from wearout.plot._canvas._axes import get_axes, label_axes
from wearout.plot._canvas._bands import band_label, limits_by_size, shade
from wearout.plot._canvas._legend import Legend
from wearout.plot._canvas._style import draw_grid, next_style
from wearout.plot._canvas._thin import thin
from wearout.plot._life._conditions import describe_condition, middle_failure, stresses_of
from wearout.plot._life._marks import ROW, Marks, draw_marks, padded
from wearout.plot._life._paper import Paper, paper_for, paper_of, rule_paper
from wearout.plot._life._positions import Points, curve_points
from wearout.plot._life._span import Span, check_span

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LEVELS = 20
_USE_COLOUR = "#222222"


def _marks(data: Lifetimes, law: Distribution, paper: Paper) -> Marks:
    time, fraction, note = curve_points(data, law)
    kept = thin(paper.position(time), paper.height(fraction))
    running = np.sort(data.time[~data.failed & (data.time > 0)])
    # Early removals would push the failures into a corner.
    ages = np.r_[time[:1], time[-1:], running[-1:]] if len(time) else data.upper[data.failed]
    across = paper.position(np.r_[ages, running[-1:]])
    up = paper.height(np.r_[fraction[:1], fraction[-1:]]).tolist()
    ends = [across.min(), across.max()] if len(across) else []
    return Marks(Points(time[kept], fraction[kept], note), running, ends, up)


def level_probability(
    fit: alt.Fit,
    ax: Axes | None,
    use: Any,
    level: float | None,
    interval: str | None,
    span: Span | None,
) -> Axes:
    stresses, every, moved = stresses_of(fit), fit.data, bool(fit._problem.steps)
    rows = np.flatnonzero(every.count > 0)
    first, index = stresses.levels(every.count > 0)
    if moved:  # All go to the stress at which the middle failure came.
        first, index = np.array([middle_failure(fit)]), 0 * index
        every = fit._equivalent(stresses.design_at(stresses.given[first[0]]))
    if len(first) > _MOST_LEVELS:
        raise DataError(
            f"the fit has {len(first):,} levels of stress, and the plot has room for "
            f"{_MOST_LEVELS}: use plot.life_stress, or plot a life fit of its residuals()"
        )
    use = None if use is None else stresses.one_given(use, "use")
    at_use = None if use is None else fit._at(stresses.design_at(use))
    ax = get_axes(ax, len(first) + (use is not None))
    earlier = paper_of(ax)
    laws, marks, labels = (
        [fit._at(stresses.design_at(stresses.given[row])) for row in first],
        [],
        [],
    )
    paper = earlier or paper_for(laws[0])
    for j, law in enumerate(laws):
        data = every._rows(rows[index == j])
        marks.append(_marks(data, law, paper))
        counts = f"{data.count[data.failed].sum():,.0f} of {data.count.sum():,.0f} failed"
        counts += "\nAges moved to this stress by the fit" * moved
        labels.append(f"{describe_condition(stresses, stresses.given[first[j]])}: {counts}")

    up = [*(z for own in marks for z in own.up), *paper.height(np.array([0.05, 0.5]))]
    places = [x for own in marks for x in own.across]
    if at_use is not None:
        reach = paper.position(at_use.quantile(paper.fraction_at(np.array([min(up), max(up)]))))
        places += reach[np.isfinite(reach)].tolist()
    across = padded(places, 0.06, 0.06, least=0.0 if np.ptp(places) else 1.0)
    foot = min(0.05 + ROW * (next_style(ax).number + len(laws)), 0.5)
    heights = padded(up, foot / (1 - foot), 0.07)
    if earlier is None:
        rule_paper(ax, paper)
    else:
        heights = padded([*heights, *paper.height(np.array(ax.get_ylim()))], 0, 0)
        across = padded([*across, *paper.position(np.array(ax.get_xlim()))], 0, 0)
    if span is not None:
        across = paper.position(np.array(check_span(span, positive=paper.log_axis)))
    ax.set_xlim(*paper.time(across))
    ax.set_ylim(*paper.fraction_at(heights).clip(1e-300, 1 - 1e-12))

    # Each line is laid out by height, since it may cross only a sliver of the ages.
    low, high = paper.fraction_at(heights).clip(1e-300, 1 - 1e-12)
    fractions = paper.fraction_at(np.linspace(paper.height(low), paper.height(high), 40))
    legend = Legend(ax)
    for law, mark, label in zip(laws, marks, labels, strict=True):
        style = next_style(ax)
        line: dict[str, Any] = {"c": style.colour, "lw": 1.4, "marker": style.marker}
        # The marker is for the legend alone.
        line |= {"markevery": [], "ms": 4.5, "label": label}
        ax.plot(law.quantile(fractions), fractions, gid=style.gid(), **line)
        draw_marks(ax, legend, paper, mark, style)
    if at_use is not None:
        style, text = next_style(ax), f"Use: {describe_condition(stresses, use)}"
        time = at_use.quantile(fractions)
        ax.plot(time, fractions, "--", c=_USE_COLOUR, lw=1.6, gid=style.gid(), label=text)
        if level is not None:
            (early, late), kind = limits_by_size(
                lambda method: at_use.quantile_interval(
                    fractions, method=method, confidence_level=level
                ),
                fit.data,
                "wald" if fit._solution.sandwich and interval is None else interval,
            )
            # An unbounded limit runs off the sheet.
            sheet = paper.time(padded(across.tolist(), 1, 1))
            early, late = np.clip([early, late], *sheet)
            shade(ax, fractions, early, late, style._replace(colour=_USE_COLOUR), sideways=True)
            legend.key_band(band_label(level, kind))
    for note in {mark.points.note: None for mark in marks if mark.points.note}:
        legend.key_line(note[0].upper() + note[1:], linestyle="none")
    draw_grid(ax)
    label_axes(ax, "Time", "Percent failed", f"{paper.dist.title} probability plot")
    legend.draw()
    return ax
