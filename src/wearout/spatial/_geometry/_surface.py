"""A quantity for each cell of a grid."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import as_numbers, read_only, require
from wearout._core._errors import DataError, warn
from wearout._core._result import Result, Summary, Table, counted
from wearout._core._types import Floats, Values
from wearout.spatial._geometry import _outlines
from wearout.spatial._geometry._coordinates import as_points
from wearout.spatial._geometry._grid import Grid
from wearout.spatial._geometry._zones import Zones, as_zones

# Value times area for one cell, so that the sum over any grid is finite.
_MOST_MASS = 1e300


def _check_resolution(zones: Zones) -> None:
    """Warn of a polygon that its cells stand for badly, since its sum is off by as much."""
    ratio = zones._sum(zones.grid.cell_area) / zones.area
    for k in np.flatnonzero(np.abs(np.log(ratio)) > np.log(1.25))[:1]:
        warn(
            f"zone {zones.keys[k]!r} was summed over whole cells, of {ratio[k]:.3g} times its "
            "area: make the zones with a shape of their own, and shares of cells are used"
        )


class Surface(Result):
    """A value for each cell of a grid, such as stores per unit of area.

    Parameters
    ----------
    grid : Grid or Zones
    values : array_like
        In the grid's shape, with row 0 the southmost, and NaN outside the region. One number
        fills the grid. Cells outside the zones become NaN.
    """

    __slots__ = ("_grid", "_values", "_zones")

    def __init__(self, grid: Grid | Zones, values: ArrayLike) -> None:
        if not isinstance(grid, Grid | Zones):
            raise DataError(f"grid is a {type(grid).__name__}: give a Grid or Zones")
        self._zones = grid if isinstance(grid, Zones) else None
        self._grid = grid.grid if isinstance(grid, Zones) else grid
        array = as_numbers("values", values)
        if array.shape not in ((), self._grid.shape):
            raise DataError(f"values has shape {array.shape}: give the grid's, {self._grid.shape}")
        self._values = np.full(self._grid.shape, array, float)
        if self._zones is not None:
            self._values[self._zones.labels < 0] = np.nan
        require(~np.isinf(self._values), "values", self._values, "give a finite number, or NaN")
        most = _MOST_MASS / max(float(self._grid.cell_area[:, 0].max()), 1.0)
        require(~(np.abs(self._values) > most), "values", self._values, "use a larger unit")

    @property
    def grid(self) -> Grid:
        """The cells that `values` belong to."""
        return self._grid

    @property
    def zones(self) -> Zones | None:
        """The zones that make up the region, if it was given by zones."""
        return self._zones

    @property
    def values(self) -> Floats:
        """Rows from south to north, columns from west to east; NaN outside the region."""
        return read_only(self._values)

    @property
    def x(self) -> Floats:
        """The centre of each column."""
        return self._grid.x

    @property
    def y(self) -> Floats:
        """The centre of each row."""
        return self._grid.y

    @property
    def total(self) -> float:
        """The sum of value times area."""
        return float(np.nansum(self._values * self._grid.cell_area))

    def at(self, points: ArrayLike) -> Values:
        """The value of the cell at each (x, y) or (longitude, latitude); NaN outside."""
        cells = self._grid._locate(as_points("points", points, self._grid.lonlat))
        values = np.where(cells < 0, np.nan, self._values.reshape(-1)[cells])
        return float(values[0]) if np.shape(points) == (2,) else values

    def sum_over(self, zones: Zones | ArrayLike) -> dict[Hashable, float]:
        """Value times area, summed over each of any zones, by key. Outside counts as zero.

        Zones on this surface's grid take their own cells. Polygons that were laid on another
        grid take each cell by the share of it that they cover.
        """
        if not isinstance(zones, Zones) and np.shape(zones) == self._grid.shape:
            zones = Zones(zones, grid=self._grid)
        zones = as_zones(zones)
        mass = np.nan_to_num(self._values) * self._grid.cell_area
        if zones.grid.lonlat != self._grid.lonlat:
            raise DataError("zones and the surface must both be planar, or both have lonlat=True")
        own = self._zones
        if own and own._crs and zones._crs and own._crs != zones._crs and not own._crs.lonlat:
            raise DataError(
                f"zones have the CRS {zones._crs.name}, and the surface {own._crs.name}: convert "
                "the zones with to_crs"
            )
        if zones.grid == self._grid:
            sums = zones._sum(mass).tolist()
            if not (own and np.array_equal(own.labels, zones.labels)):
                _check_resolution(zones)
        elif zones._polygons is None:
            raise DataError(f"zones without polygons must be on the surface's grid: {self._grid}")
        else:
            covers = (_outlines.coverage(polygon, self._grid) for polygon in zones._polygons)
            sums = [float(mass.reshape(-1)[cells] @ share) for cells, share in covers]
        return dict(zip(zones.keys, sums, strict=True))

    def to_columns(self) -> Table:
        """`x`, `y`, `area` and `value` of each cell in the region."""
        inside = ~np.isnan(self._values)
        x, y = self._grid._centres(np.flatnonzero(inside)).T
        return {"x": x, "y": y, "area": self._grid.cell_area[inside], "value": self._values[inside]}

    def _contents(self) -> Mapping[str, Any]:
        return {name: getattr(self, name) for name in ("grid", "x", "y", "values", "total")}

    def _describe(self, title: str, *notes: str) -> Summary:
        values = self._values[~np.isnan(self._values)]
        title = f"{title}: {counted(len(values), 'cell')}"
        if self._grid.lonlat:
            title += f", areas in square {self._grid.unit}"
        if not len(values):
            return Summary(title)
        table = {"total": [self.total], "least": [values.min()], "greatest": [values.max()]}
        return Summary(title, table, notes)

    def _summary(self) -> Summary:
        return self._describe("Surface")
