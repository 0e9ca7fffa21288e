"""A rectangle cut into cells."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout._core._checks import SMALLEST, as_array, as_count, as_floats
from wearout._core._errors import DataError
from wearout._core._result import Result, Summary
from wearout._core._types import Floats
from wearout.spatial._geometry._coordinates import (
    Unit,
    area_from_equator,
    as_points,
    earth_radius,
    on_globe,
)

MOST_CELLS = 16_000_000


class Grid(Result):
    """A rectangle cut into cells. Rows run from south to north, columns from west to east.

    Parameters
    ----------
    bounds : (west, south, east, north)
    shape : (rows, columns), or int
        One number is the count of cells along the longer side, and makes them nearly square.
        A grid has at most 16 million cells.
    lonlat : bool
        Whether the coordinates are degrees of longitude and latitude. If not, they are planar,
        in any one unit.
    unit : {"km", "mi"}
        With `lonlat`, the unit of lengths, and squared of areas.
    """

    __slots__ = ("_bounds", "_lonlat", "_shape", "_unit")

    def __init__(
        self,
        bounds: Sequence[float],
        shape: int | Sequence[int],
        *,
        lonlat: bool = False,
        unit: Unit = "km",
    ) -> None:
        earth_radius(unit)
        corners = as_floats("bounds", bounds)
        if corners.shape != (4,) or not (corners[:2] < corners[2:]).all():
            raise DataError(f"bounds is {bounds!r}: give (west, south, east, north), in that order")
        if lonlat:
            corners = on_globe(corners)
        west, south, east, north = as_points("bounds", corners.reshape(2, 2), lonlat).flat
        if lonlat and east - west > 360:
            raise DataError(f"bounds is {bounds!r}: give at most 360 degrees of longitude")
        if min(east - west, north - south) < SMALLEST:
            raise DataError(f"bounds is {bounds!r}: use a unit that brings its sides nearer to one")
        if as_array("shape", shape).ndim == 0:
            width = (east - west) * (np.cos(np.radians(south + north) / 2) if lonlat else 1)
            size = max(width, north - south) / as_count("shape", shape)
            shape = [max(1, round(side / size)) for side in (north - south, width)]
        if np.shape(shape) != (2,):
            raise DataError(f"shape is {shape!r}: give (rows, columns), or one number")
        rows, columns = (as_count("shape", count) for count in np.asarray(shape).tolist())
        if rows * columns > MOST_CELLS:
            raise DataError(
                f"shape is ({rows}, {columns}), past the limit of {MOST_CELLS:,} cells: "
                "use a coarser grid"
            )
        self._bounds = float(west), float(south), float(east), float(north)
        self._shape, self._lonlat, self._unit = (rows, columns), bool(lonlat), unit

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north."""
        return self._bounds

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and columns."""
        return self._shape

    @property
    def lonlat(self) -> bool:
        """Whether the coordinates are degrees of longitude and latitude."""
        return self._lonlat

    @property
    def unit(self) -> Unit:
        """With `lonlat`, the unit of lengths."""
        return self._unit

    @property
    def x(self) -> Floats:
        """The centre of each column."""
        return self._bounds[0] + (np.arange(self._shape[1]) + 0.5) * self._step[0]

    @property
    def y(self) -> Floats:
        """The centre of each row."""
        return self._bounds[1] + (np.arange(self._shape[0]) + 0.5) * self._step[1]

    @property
    def cell_area(self) -> Floats:
        """Each cell's area, in the grid's shape. With `lonlat`, on the WGS 84 ellipsoid."""
        if self._lonlat:
            area = np.diff(area_from_equator(self._edges[1], self._unit)) * self._step[0]
        else:
            area = np.array([self._step[0] * self._step[1]])
        return np.broadcast_to(area[:, None], self._shape)

    @property
    def _step(self) -> tuple[float, float]:
        west, south, east, north = self._bounds
        return (east - west) / self._shape[1], (north - south) / self._shape[0]

    @property
    def _edges(self) -> tuple[Floats, Floats]:
        west, south, east, north = self._bounds
        rows, columns = self._shape
        return np.linspace(west, east, columns + 1), np.linspace(south, north, rows + 1)

    def _lengths(self, y: Floats) -> tuple[Floats, float]:
        """The length of one unit of x at each `y`, and of one unit of y."""
        if not self._lonlat:
            return np.ones_like(y), 1.0
        degree = earth_radius(self._unit) * np.pi / 180
        return degree * np.cos(np.radians(y)), degree

    def _centres(self, cells: NDArray[np.intp] | None = None) -> Floats:
        """Rows of (x, y) for the given positions in the flattened grid, or for all."""
        points = np.empty((*self._shape, 2))
        points[..., 0], points[..., 1] = self.x, self.y[:, None]
        rows = points.reshape(-1, 2)
        return rows if cells is None else rows.take(cells, axis=0)

    def _spread(
        self, values: NDArray[Any], cells: NDArray[np.intp] | None, outside: float = np.nan
    ) -> NDArray[Any]:
        """The values at `_centres(cells)`, laid out on the grid."""
        if cells is None:
            return values.reshape(self._shape)
        out = np.full(self._shape, outside, values.dtype)
        out.reshape(-1)[cells] = values
        return out

    def _wrapped(self, points: Floats) -> Floats:
        """The points, with longitudes turned by whole circles to lie nearest to the grid."""
        if not self._lonlat:
            return points
        turns = np.round((points[:, 0] - (self._bounds[0] + self._bounds[2]) / 2) / 360)
        return points - np.outer(turns, [360, 0])

    def _locate(self, points: Floats) -> NDArray[np.intp]:
        """Each point's position in the flattened grid, or -1 off it."""
        points = self._wrapped(points)
        inside = ((points >= self._bounds[:2]) & (points <= self._bounds[2:])).all(axis=1)
        place = np.clip(
            (points - self._bounds[:2]) / self._step, 0, np.array(self._shape[::-1]) - 1
        )
        column, row = place.astype(np.intp).T
        return np.where(inside, row * self._shape[1] + column, -1)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Grid) and self._contents() == other._contents()

    def __hash__(self) -> int:
        return hash(tuple(self._contents().values()))

    def _contents(self) -> Mapping[str, Any]:
        return {name: getattr(self, name) for name in ("bounds", "shape", "lonlat", "unit")}

    def _summary(self) -> Summary:
        west, south, east, north = self._bounds
        x, y = ("longitude", "latitude") if self._lonlat else ("x", "y")
        return Summary(
            f"Grid of {self._shape[0]:,} by {self._shape[1]:,} cells: {x} {west:g} to {east:g}, "
            f"{y} {south:g} to {north:g}" + (f", lengths in {self._unit}" if self._lonlat else "")
        )
