"""Maps: the pieces that they share, and the map of a surface."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from wearout._core._errors import DataError
from wearout._core._types import Floats
from wearout.plot._canvas._axes import get_axes, label_axes
from wearout.plot._canvas._drawable import drawable
from wearout.plot._canvas._fleet import check_kind
from wearout.plot._canvas._text import literal, number
from wearout.spatial import Grid, Surface, Zones

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.cm import ScalarMappable

# Light where there is little, so that dark outlines and marks stay visible.
COLOUR_MAP = "YlGnBu"
INK = "#333333"


def frame(ax: Axes, lonlat: bool) -> None:
    """Label the axes, and give a length the same size both ways at the middle latitude."""
    ax.use_sticky_edges = False
    ax.margins(0.02)
    if lonlat:
        ax.set_aspect(1 / max(math.cos(math.radians(sum(ax.dataLim.intervaly) / 2)), 0.05))
        label_axes(ax, "Longitude (degrees)", "Latitude (degrees)")
    else:
        ax.set_aspect(1)
        label_axes(ax, "x", "y")


def draw_cells(ax: Axes, grid: Grid, values: Floats, **colours: Any) -> ScalarMappable:
    """A value for each cell, with NaN left blank."""
    west, south, east, north = grid.bounds
    return ax.imshow(
        np.reshape(values, grid.shape),
        origin="lower",
        extent=(west, east, south, north),
        interpolation="nearest",
        gid="cells",
        **{"cmap": COLOUR_MAP, **colours},
    )


def draw_outlines(ax: Axes, zones: Zones, lonlat: bool) -> None:
    from matplotlib.collections import LineCollection

    if zones.grid.lonlat != lonlat:
        raise DataError("zones and the map must both be planar, or both in longitude and latitude")
    width = 0.5 if len(zones.keys) <= 100 else 0.25
    ax.add_collection(LineCollection(zones._outlines(), colors=INK, lw=width, gid="outlines"))


def draw_points(ax: Axes, points: Floats, label: str, gid: str, **style: Any) -> None:
    """Marks that show on light and dark cells."""
    many = len(points) > 300
    size = {"ms": 1.5, "mew": 0, "rasterized": True} if many else {"ms": 4.5, "mew": 0.6}
    style = {"marker": "o", "color": INK, "mec": "white", **size, **style}
    ax.plot(*points.T, ls="none", label=label, gid=gid, **style)


def draw_colour_bar(ax: Axes, colours: ScalarMappable, label: str) -> None:
    """Beside the map and as tall as it, whatever its aspect."""
    from matplotlib.ticker import FuncFormatter

    ticks = FuncFormatter(lambda value, _: number(value, 6))
    bar = ax.inset_axes((1.03, 0, 0.035, 1))
    ax.figure.colorbar(colours, cax=bar, label=literal(label), format=ticks)


def map_axes(ax: Axes | None) -> Axes:
    """The caller's axes, or new ones whose layout allows for a fixed aspect."""
    drawn = get_axes(ax)
    if ax is None:
        drawn.figure.figure.set_layout_engine("compressed")
    return drawn


@drawable
def surface(
    surface: Surface,
    ax: Axes | None = None,
    *,
    zones: Zones | None = None,
    label: str | None = None,
) -> Axes:
    """Draw a surface as a map, with zone outlines and a colour bar.

    Parameters
    ----------
    surface : spatial.Surface
    ax : matplotlib.axes.Axes, optional
    zones : spatial.Zones, optional
        The zones to outline; by default the surface's own, if it has any.
    label : str, optional
        Of the colour bar.

    Returns
    -------
    matplotlib.axes.Axes
    """
    check_kind("surface", surface, (Surface,), "a Surface, as from spatial.smooth_totals")
    check_kind("zones", zones, (Zones, type(None)), "spatial.Zones")
    grid, zones = surface.grid, surface.zones if zones is None else zones
    if label is None:
        label = f"Density (per {grid.unit}²)" if grid.lonlat else "Density (per unit area)"
    ax = map_axes(ax)
    if zones is not None:
        draw_outlines(ax, zones, grid.lonlat)
    draw_colour_bar(ax, draw_cells(ax, grid, surface.values), label)
    frame(ax, grid.lonlat)
    return ax
