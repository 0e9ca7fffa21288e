"""The map of kriged predictions."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

import numpy as np

from wearout._core._checks import check_choice
from wearout.plot._canvas._drawable import drawable
from wearout.plot._canvas._fleet import check_kind
from wearout.plot._maps._maps import (
    COLOUR_MAP,
    INK,
    draw_cells,
    draw_colour_bar,
    draw_outlines,
    draw_points,
    frame,
    map_axes,
)
from wearout.spatial import Kriged, Zones

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LABELS = {"mean": "Kriged mean", "std": "Kriging standard deviation"}


@drawable
def kriged(
    result: Kriged,
    ax: Axes | None = None,
    *,
    show: Literal["mean", "std"] = "mean",
    zones: Zones | None = None,
    label: str | None = None,
) -> Axes:
    """Draw kriged predictions or their standard deviations as a map, with the observed sites.

    Parameters
    ----------
    result : spatial.Kriged
        Targets on a grid are drawn as cells, and others as squares.
    ax : matplotlib.axes.Axes, optional
    show : {"mean", "std"}
        Either is on the data's scale.
    zones : spatial.Zones, optional
        Zones to outline.
    label : str, optional
        Of the colour bar.

    Returns
    -------
    matplotlib.axes.Axes
    """
    check_kind("result", result, (Kriged,), "the result of spatial.krige")
    check_kind("zones", zones, (Zones, type(None)), "spatial.Zones")
    check_choice("show", show, _LABELS)
    values = result.mean if show == "mean" else np.sqrt(result.variance)
    colour_map = COLOUR_MAP if show == "mean" else "YlOrBr"
    ax = map_axes(ax)
    if zones is not None:
        draw_outlines(ax, zones, result.lonlat)
    sites = result.sites
    if result.grid is None:
        x, y = result.targets.T
        size, edge = (60, 0.4) if len(x) <= 300 else (8, 0)
        colours = ax.scatter(
            x, y, size, values, marker="s", cmap=colour_map, edgecolors=INK, linewidths=edge
        )
        colours.set(gid="targets", rasterized=not edge)
        draw_colour_bar(ax, colours, _LABELS[show] if label is None else label)
    else:
        cells = draw_cells(ax, result.grid, values, cmap=colour_map)
        draw_colour_bar(ax, cells, _LABELS[show] if label is None else label)
        sites = result.grid._wrapped(sites)
    draw_points(ax, sites, "Sites", "sites")
    frame(ax, result.lonlat)
    # Above the map, where it hides no site.
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0, frameon=False)
    return ax
