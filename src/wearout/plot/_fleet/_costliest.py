"""The groups of a fleet that will cost most."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from wearout._core._checks import as_count
from wearout._core._errors import DataError
from wearout.fleet import Outlook
from wearout.plot._canvas._axes import get_axes, label_axes
from wearout.plot._canvas._drawable import drawable
from wearout.plot._canvas._legend import Legend
from wearout.plot._canvas._style import COLOURS, draw_grid
from wearout.plot._canvas._text import number, percent, short

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@drawable
def costliest(outlook: Outlook, ax: Axes | None = None, *, n: int = 15) -> Axes:
    """Draw the groups with the most failures to come, beside their stock; or if the outlook has a
    cost, those that will cost most. Of several horizons, the longest is drawn.

    Parameters
    ----------
    outlook : fleet.Outlook
    ax : matplotlib.axes.Axes, optional
    n : int
        How many groups.
    """
    if not isinstance(outlook, Outlook):
        raise DataError(f"outlook is a {type(outlook).__name__}: give the result of fleet.outlook")
    table, settings = outlook._costliest(as_count("n", n)), outlook._parts.settings
    ax, failures = get_axes(ax), table["expected_failures"]
    size, places = table.get("expected_cost", failures), np.arange(len(failures))
    ax.barh(places, size, 0.7, color=COLOURS[0], label="Expected", gid="bars")
    with np.errstate(all="ignore"):
        stock = table["stock"] * np.where(failures > 0, size / failures, 0)
    label = (
        f"{'Cost of the stock' if settings.cost else 'Stock'} at {percent(settings.service_level)}"
    )
    ax.plot(stock, places, "D", color=COLOURS[1], ms=5, label=label, gid="stock")
    keys = zip(*(table[name] for name in settings.by), strict=True)
    ax.set_yticks(places, [short(", ".join(map(str, key)), 30) for key in keys])
    ax.set_ylim(len(places) - 0.4, -0.6)
    ax.set_xlim(0)
    ax.xaxis.set_major_formatter(lambda value, _: number(value))
    draw_grid(ax)
    ax.grid(False, axis="y")
    what, verb = ("Cost of failures", "cost") if settings.cost else ("Failures", "fail")
    groups = outlook._parts.fitted.keys.size
    title = f"The {len(places)} of {groups:,} groups that will {verb} most"
    ahead = outlook._ahead(max(settings.horizons))
    label_axes(ax, f"{what} {ahead}", "", title if len(places) < groups else "Forecast by group")
    Legend(ax).draw("lower right")
    return ax
