"""Named zones on a grid."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout._core._checks import RowError, as_floats, as_numbers, read_only, require
from wearout._core._errors import DataError
from wearout._core._result import Result, Summary, Table, counted, listed
from wearout._core._types import Flags, Floats, Indices
from wearout.spatial._geometry import _outlines
from wearout.spatial._geometry._coordinates import Unit, as_points, on_globe
from wearout.spatial._geometry._crs import System
from wearout.spatial._geometry._grid import MOST_CELLS, Grid


def borders(grid: Grid, labels: NDArray[Any], within: Flags | None = None) -> list[Floats]:
    """The sides between cells of different labels; with `within`, only between those cells."""
    x, y = grid._edges
    padded = np.pad(labels, 1, constant_values=-1).astype(float)
    if within is not None:
        padded[~np.pad(within, 1)] = np.nan
    lines = []
    for axis, inner in enumerate((padded[:, 1:-1], padded[1:-1])):
        row, column = np.nonzero(np.abs(np.diff(inner, axis=axis)) > 0)
        ends = x[column], y[row], x[column + 1 - axis], y[row + axis]
        lines += list(np.column_stack(ends).reshape(-1, 2, 2))
    return lines


class Zones(Result):
    """States, counties or other zones, each a set of cells of a grid. See also `from_geojson`.

    Parameters
    ----------
    labels : array_like, 2-D
        Each cell's zone, from 0 to k - 1, or a negative number outside. Row 0 is the southmost.
    grid : Grid, optional
        By default the cells are unit squares.
    keys : sequence, optional
        The k zones' names. By default, their numbers.
    """

    __slots__ = ("_cells", "_crs", "_grid", "_keys", "_labels", "_polygons", "_properties")

    def __init__(
        self, labels: ArrayLike, *, grid: Grid | None = None, keys: Sequence[Hashable] | None = None
    ) -> None:
        array = as_numbers("labels", labels)
        if array.ndim != 2 or not array.size:
            raise DataError(f"labels has shape {array.shape}: give a 2-D array, one label a cell")
        if grid is None:
            grid = Grid((0, 0, *array.shape[::-1]), array.shape)
        if not isinstance(grid, Grid) or grid.shape != array.shape:
            raise DataError(f"grid is {grid!r}: give a Grid of the labels' shape, {array.shape}")
        whole = array == np.floor(array) if array.dtype.kind == "f" else np.True_
        remedy = "number the zones from 0, with -1 outside"
        require(whole & (array < np.int64(MOST_CELLS)), "labels", array, remedy)
        self._grid = grid
        self._labels = np.where(array < 0, np.int32(-1), array).astype(np.int32, order="C")
        self._cells = np.bincount(self._labels[self._labels >= 0])
        if not len(self._cells):
            raise DataError(f"labels has no cell in a zone: {remedy}")
        if not self._cells.all():
            absent = listed(np.flatnonzero(self._cells == 0).tolist())
            raise DataError(f"labels has no cell for zones {absent}: {remedy}, skipping none")
        named = range(len(self)) if keys is None else keys if isinstance(keys, Iterable) else ()
        self._keys = tuple(key.item() if isinstance(key, np.generic) else key for key in named)
        hashable = all(isinstance(key, Hashable) for key in self._keys)
        if not hashable or not len(set(self._keys)) == len(self._keys) == len(self):
            raise DataError(f"keys must be {len(self):,} different names, one for each zone")
        self._crs: System | None = None
        self._polygons: list[Any] | None = None
        self._properties: dict[str, list[Any]] = {}

    @classmethod
    def from_geojson(
        cls,
        source: Any,
        *,
        key: str | None,
        shape: int | Sequence[int] | Grid,
        lonlat: bool = True,
        unit: Unit = "km",
    ) -> "Zones":
        """Lay polygons on a grid. Needs shapely, from the `geo` extra.

        A cell belongs to the zone at its centre. A zone that holds no centre takes the cell
        that it covers most, so none is dropped.

        Parameters
        ----------
        source : path, str, dict, or object with ``__geo_interface__``
            GeoJSON polygons and multipolygons, a GeoDataFrame, or a list of shapely shapes.
        key : str or None
            The property that names the zones; features with one name are joined. None numbers
            the features from 0.
        shape : (rows, columns), int or Grid
            The cells of a grid that just covers the zones, as for `Grid`; or the grid itself,
            which then also sets `lonlat` and `unit`.
        lonlat, unit
            As for `Grid`. Give ``lonlat=False`` for projected coordinates. A source
            with a projected CRS is planar without that, and one in degrees cannot be.
        """
        keys, polygons, properties, crs = _outlines.read_polygons(source, key)
        lonlat = shape.lonlat if isinstance(shape, Grid) else lonlat
        if crs and crs.lonlat != bool(lonlat) and (crs.lonlat or isinstance(shape, Grid)):
            remedy = "give lonlat=True" if crs.lonlat else "give a planar Grid"
            raise DataError(
                f"the zones have the CRS {crs.name}, which is {'not ' * (not crs.lonlat)}in "
                f"degrees: {remedy}, or convert them with to_crs"
            )
        lonlat = crs.lonlat if crs else lonlat
        bounds = _outlines.bounds_of(polygons)
        bounds = on_globe(bounds) if lonlat else bounds
        try:
            as_points("bounds", bounds.reshape(2, 2), lonlat)
        except DataError as error:
            raise DataError(
                f"the zones span {tuple(bounds.tolist())}, so a latitude or longitude is out of "
                "range: put longitude first, or give lonlat=False for projected coordinates"
            ) from error
        if not isinstance(shape, Grid):
            shape = Grid(bounds.tolist(), shape, lonlat=lonlat, unit=unit)
        zones = cls(_outlines.rasterize(keys, polygons, shape), grid=shape, keys=keys)
        zones._polygons, zones._properties, zones._crs = polygons, properties, crs
        return zones

    def __len__(self) -> int:
        return len(self._cells)

    @property
    def grid(self) -> Grid:
        """The cells that the zones are made of."""
        return self._grid

    @property
    def labels(self) -> NDArray[np.int32]:
        """Each cell's position in `keys`, or -1 outside."""
        return read_only(self._labels)

    @property
    def keys(self) -> tuple[Hashable, ...]:
        """The zones' names, in the order of their numbers."""
        return self._keys

    @property
    def cells(self) -> Indices:
        """How many cells each zone has."""
        return read_only(self._cells)

    @property
    def area(self) -> Floats:
        """Each zone's true area: that of its polygon, if it came from one."""
        if self._polygons is None:
            return self._sum(self._grid.cell_area)
        return _outlines.areas_of(self._polygons, self._grid)

    @property
    def properties(self) -> dict[str, dict[Hashable, Any]]:
        """The GeoJSON properties, by name and then by key. None where joined features differ."""
        return {k: dict(zip(self._keys, v, strict=True)) for k, v in self._properties.items()}

    def to_columns(self) -> Table:
        """Each zone's key, area and number of cells."""
        return {"key": np.array(self._keys), "area": self.area, "cells": self.cells}

    def _sum(self, values: Floats) -> Floats:
        inside = self._labels >= 0
        return np.bincount(self._labels[inside], values[inside], len(self)).astype(float)

    def _in_order(self, name: str, values: Mapping[Any, float] | ArrayLike) -> Floats:
        """One number of zero or more for each zone, from a sequence or by key."""
        if hasattr(values, "items"):
            pairs = list(values.items())
            given = dict(pairs)
            known = set(self._keys)
            faults = [
                f"{words} {listed(keys, 20)}"
                for words, keys in (
                    ("lacks zones", [key for key in self._keys if key not in given]),
                    ("has keys that are no zone's:", [key for key in given if key not in known]),
                )
                if keys
            ]
            if faults or len(given) < len(pairs):
                fault = ", and ".join(faults) or "repeats a key"
                raise DataError(f"{name} {fault}: give one number for each zone's key")
            values = [given[key] for key in self._keys]
        if np.shape(np.asarray(values, object)) != (len(self),):
            raise DataError(f"{name} must have one number for each of the {len(self):,} zones")
        try:
            array = as_floats(name, values)
            require(np.isfinite(array) & (array >= 0), name, array, "")
        except RowError as error:
            raise DataError(
                f"{name} is {error.found} for zone {self._keys[error.index[0]]!r}: "
                "give a finite number of zero or more"
            ) from None
        return array

    def _outlines(self) -> list[Floats]:
        """The borders, as lines of (x, y) rows."""
        if self._polygons is not None:
            return _outlines.rings_of(
                [_outlines.turned_onto(p, self._grid) for p in self._polygons]
            )
        return borders(self._grid, self._labels)

    def _contents(self) -> Mapping[str, Any]:
        return {name: getattr(self, name) for name in ("grid", "keys", "area", "cells", "labels")}

    def _summary(self) -> Summary:
        title = f"{counted(len(self), 'zone')} on {counted(self._cells.sum(), 'cell')}"
        return Summary(title, self.to_columns(), [repr(self._grid)])


def as_zones(zones: Zones | ArrayLike) -> Zones:
    return zones if isinstance(zones, Zones) else Zones(zones)
