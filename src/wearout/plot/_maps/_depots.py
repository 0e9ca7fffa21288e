"""Depots: their regions on a map, their importance, and their degradation paths."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from wearout._core._errors import DataError
from wearout.logistics import CapacityLoss, DepotPlan, RouteLengths, ServiceReliability
from wearout.plot._canvas._axes import get_axes, label_axes
from wearout.plot._canvas._drawable import drawable
from wearout.plot._canvas._fleet import check_kind
from wearout.plot._canvas._text import literal
from wearout.plot._maps._maps import (
    INK,
    draw_cells,
    draw_colour_bar,
    draw_outlines,
    draw_points,
    frame,
    map_axes,
)
from wearout.spatial._geometry import borders

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED = 30


def _names(names: Sequence[object] | None, count: int) -> list[str]:
    if names is not None and len(names) != count:
        raise DataError(f"names has {len(names)} entries: give one for each of {count} depots")
    return [literal(str(name)) for name in (range(count) if names is None else names)]


@drawable
def depots(
    result: ServiceReliability | DepotPlan,
    ax: Axes | None = None,
    *,
    names: Sequence[object] | None = None,
) -> Axes:
    """Map the depots and their regions, over the reliability or, for a plan, the demand.

    `names` has a label for each depot; by default they are numbered. Returns the axes.
    """
    wanted = "the result of logistics.service_reliability or place_depots"
    check_kind("result", result, (ServiceReliability, DepotPlan), wanted)
    labels, ax = _names(names, len(result.depots)), map_axes(ax)
    from matplotlib.collections import LineCollection

    demand, closed = result._demand, np.zeros(len(labels), bool)
    if isinstance(result, ServiceReliability):
        values, title, closed = result.local, "Chance of delivery on time", result.outage == 1
    elif demand.surface is None:
        values, title = demand.weights, "Demand"
    else:
        values = demand.shaped(demand.weights, np.nan) / demand.surface.grid.cell_area
        title = f"Demand per {demand.unit}²" if demand.lonlat else "Demand per unit area"
    palette = "YlOrRd_r" if isinstance(result, ServiceReliability) else "YlGnBu"
    if demand.surface is None:
        served = result.region >= 0
        spokes = np.stack([demand.points[served], result.depots[result.region[served]]], axis=1)
        lines = LineCollection(list(spokes[:: 1 + len(spokes) // 2000]), colors="#bbbbbb", lw=0.4)
        x, y = demand.points.T
        edge = 0.3 if len(x) <= 2000 else 0
        colours = ax.scatter(x, y, 14, values, cmap=palette, ec=INK, lw=edge, zorder=2.1)
        draw_colour_bar(ax, colours, title)
    else:
        grid = demand.surface.grid
        if demand.surface.zones is not None:
            draw_outlines(ax, demand.surface.zones, grid.lonlat)
            ax.collections[-1].set_alpha(0.35)
        inside = ~np.isnan(demand.surface.values)
        lines = LineCollection(borders(grid, result.region, inside), colors="black", lw=1.3)
        draw_colour_bar(ax, draw_cells(ax, grid, values, cmap=palette), title)
    lines.set_gid("regions")
    ax.add_collection(lines)
    draw_points(ax, result.depots[~closed], "Depot", "depots", marker="s", ms=7, zorder=3)
    if closed.any():
        draw_points(ax, result.depots[closed], "Closed", "closed", marker="X", ms=10, zorder=3)
        ax.legend(loc="lower left")
    if len(labels) <= _MOST_NAMED:
        box = {"fc": "white", "ec": "none", "alpha": 0.8, "pad": 1}
        for label, site in zip(labels, result.depots, strict=True):
            ax.annotate(label, site, (6, 6), textcoords="offset points", bbox=box, fontsize=9)
    frame(ax, demand.lonlat)
    return ax


@drawable
def importance(
    result: ServiceReliability | RouteLengths,
    ax: Axes | None = None,
    *,
    names: Sequence[object] | None = None,
) -> Axes:
    """Bars of the reliability lost if each depot closes, or of each node's chance of being late.

    The 30 largest are drawn. `names` has a label for each depot or node. Returns the axes.
    """
    wanted = "the result of logistics.service_reliability or route_lengths"
    check_kind("result", result, (ServiceReliability, RouteLengths), wanted)
    if isinstance(result, RouteLengths):
        values, titles = result.to_columns()["late"], ("Chance of being cut off or late", "Node")
        names = result.nodes if names is None else names
    else:
        values = result.importance
        titles = "Fall in service reliability if the depot closes", "Depot"
    labels, ax = _names(names, len(values)), get_axes(ax)
    order = np.argsort(-values, kind="stable")[:_MOST_NAMED]
    ax.barh(-np.arange(len(order)), values[order], tick_label=[labels[j] for j in order])
    label_axes(ax, *titles)
    return ax


@drawable
def capacity_loss(
    result: CapacityLoss, ax: Axes | None = None, *, names: Sequence[object] | None = None
) -> Axes:
    """Draw each depot's degradation path. The ten that fall furthest are named.

    `names` has a label for each depot; by default they are numbered. Returns the axes.
    """
    check_kind("result", result, (CapacityLoss,), "the result of logistics.capacity_loss")
    labels, ax = _names(names, len(result.reliability)), get_axes(ax)
    steps, worst = np.argsort(result.available), np.argsort(result.reliability.min(axis=1))
    x, paths = 100 * result.available[steps], result.reliability[:, steps]
    for j in worst[10:]:
        ax.plot(x, paths[j], color="#bbbbbb", lw=0.8)
    lines = [ax.plot(x, paths[j], marker=".")[0] for j in worst[:10]]
    ax.legend(lines, [labels[j] for j in worst[:10]], title="Depot", loc="lower left")
    ax.set_xlim(102, -2)
    label_axes(ax, "Capacity left at the depot (%)", "Service reliability")
    return ax
