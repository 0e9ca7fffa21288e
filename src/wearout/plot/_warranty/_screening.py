"""The cost and Type II error of a screening rule, against the failures waited for."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from wearout.plot._canvas._axes import get_axes, label_axes
from wearout.plot._canvas._drawable import drawable
from wearout.plot._canvas._fleet import check_kind
from wearout.plot._canvas._legend import Legend
from wearout.plot._canvas._style import COLOURS, KEY_COLOUR, draw_grid
from wearout.plot._canvas._text import number
from wearout.plot._canvas._thin import thin
from wearout.warranty import ScreeningRule

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@drawable
def screening(rule: ScreeningRule, ax: Axes | None = None) -> Axes:
    """Draw the expected cost and the Type II error for each number of failures, k.

    Parameters
    ----------
    rule : warranty.ScreeningRule
        Its own k is marked.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
        Those of the cost. The error is on twin axes, with its scale on the right.
    """
    check_kind("rule", rule, (ScreeningRule,), "the result of warranty.screening_rule")
    table, ax = rule.to_columns(), get_axes(ax)
    from wearout.plot._canvas._ticks import percent_labels, plain_ticks

    k, twin, legend = table["failures"], ax.twinx(), Legend(ax)
    for axes, name, text, colour, marker, dashes in (
        (ax, "cost", "Cost (left)", COLOURS[0], "o", "-"),
        (twin, "type_two_error", "Type II error (right)", COLOURS[1], "s", "--"),
    ):
        values, kept = table[name], thin(k, table[name])
        line: dict[str, Any] = {"color": colour, "linestyle": dashes, "markersize": 4.5}
        line["marker"] = marker if len(k) <= 40 else ""
        axes.plot(k[kept], values[kept], gid=name, **line)
        axes.plot(rule.failures, getattr(rule, name), marker, ms=10, mfc="none", mec=colour)
        legend.key_line(text, **line)
        # The two curves may fill the axes, so the legend needs room of its own. Unequal
        # room keeps their highest points apart.
        low, high = min(values.min(), 0), max(values.max(), 0)
        reach = high - low or 1
        axes.set_ylim(low - 0.03 * reach, low + (1.25 if axes is ax else 1.4) * reach)
        plain_ticks(axes.yaxis)
    text = f"Chosen: k = {rule.failures:,}, before age {number(rule.age_limit)}"
    text += "" if rule.worthwhile else " (no saving)"
    ax.axvline(rule.failures, color=KEY_COLOUR, ls=":", gid="chosen", label=text)
    margin = max(0.5, 0.02 * len(k))
    ax.set_xlim(k[0] - margin, k[-1] + margin)
    plain_ticks(ax.xaxis, whole=True)
    top = min(twin.get_ylim()[1], 1)
    twin.set_yticks([tick for tick in twin.get_yticks() if 0 <= tick <= top])
    percent_labels(twin.yaxis)
    twin.grid(False)
    twin.set_ylabel("Type II error: lemons kept (%)")
    draw_grid(ax)
    label_axes(ax, "Failures waited for, k", "Expected cost of errors for one system")
    legend.draw("upper right")
    return ax
