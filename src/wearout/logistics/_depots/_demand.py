"""Demand as weighted points, whether it came as points or as a surface, and distances to it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout._core._checks import as_floats, as_number, check_size, require
from wearout._core._door._frames import paired
from wearout._core._errors import DataError, warn
from wearout._core._types import Floats, Indices
from wearout.spatial import Surface
from wearout.spatial._geometry import (
    Unit,
    along_ground,
    as_points,
    as_weights,
    earth_radius,
    in_space,
    names_degrees,
)

_MOST_CIRCUITY = 1e6


@dataclass(frozen=True)
class Demand:
    """`cells` are the points' positions in the flattened grid of `surface`, if there is one."""

    points: Floats
    weights: Floats
    lonlat: bool
    unit: Unit
    circuity: float
    surface: Surface | None = None
    cells: Indices | None = None

    def sites(self, name: str, sites: ArrayLike) -> Floats:
        """At least one depot or hub, in the demand's coordinates."""
        points = as_points(name, sites, self.lonlat)
        if not len(points):
            raise DataError(f"{name} is empty: give at least one site")
        check_size(name, [points.min(), points.max(), self.points.min(), self.points.max()])
        return points.copy()

    @property
    def radius(self) -> float:
        """The earth's, or zero on a plane."""
        return earth_radius(self.unit) if self.lonlat else 0.0

    def embed(self, points: Floats) -> Floats:
        """Rows of three coordinates, in which a straight line orders the distances."""
        return in_space(points, self.lonlat, self.unit)

    def by_road(self, chords: Floats) -> Floats:
        """Turn straight lines between embedded points into distances by road, in place."""
        return along_ground(chords, self.radius, self.circuity)

    def distances(self, sites: Floats, part: slice | Indices = slice(None)) -> Floats:
        """By road, with a row for each point in `part` and a column for each site."""
        from scipy.spatial.distance import cdist

        return self.by_road(cdist(self.embed(self.points[part]), self.embed(sites)))

    def shaped(self, values: NDArray[Any], outside: float) -> NDArray[Any]:
        """A value for each point as it is, or laid out on the surface's grid."""
        if self.surface is None:
            return values
        return self.surface.grid._spread(values, self.cells, outside)


def read_at(name: str, surface: Surface, points: Floats, needed: NDArray[np.bool_]) -> Floats:
    """The surface's values, which must be zero or more wherever they are `needed`."""
    values = np.where(needed, surface.at(points), 0.0)
    if not (values >= 0).all():
        row = np.argmin(values >= 0)
        raise DataError(
            f"{name} is {values[row]:g} at {tuple(points[row].tolist())}: give a surface that is "
            "zero or more wherever there is demand"
        )
    return values


def as_demand(
    demand: Surface | ArrayLike,
    weights: Surface | ArrayLike | None,
    lonlat: bool | None,
    unit: Unit | None,
    circuity: float,
) -> Demand:
    circuity = as_number("circuity", circuity, positive=True)
    if circuity > _MOST_CIRCUITY:
        raise DataError(f"circuity is {circuity:g}: give the ratio of road to straight line")
    if unit is not None:
        earth_radius(unit)
    surface, cells = None, None
    if isinstance(demand, Surface):
        surface, grid = demand, demand.grid
        if lonlat not in (None, grid.lonlat) or (grid.lonlat and unit not in (None, grid.unit)):
            raise DataError("lonlat and unit differ from those of the surface's grid: omit them")
        if unit and not grid.lonlat and (crs := demand._zones and demand._zones._crs):
            warn(f"unit was not used: lengths are those of the surface's CRS, {crs.name}")
        lonlat, unit = grid.lonlat, grid.unit
        require(~(demand.values < 0), "demand", demand.values, "give zero or more")
        cells = np.flatnonzero(~np.isnan(demand.values))
        points, mass = grid._centres(cells), (demand.values * grid.cell_area).reshape(-1)[cells]
    else:
        lonlat = names_degrees(demand) if lonlat is None else lonlat
        paired(demand=demand, weights=weights)
        points = as_points("demand", demand, bool(lonlat)).copy()
        mass = np.ones(len(points))
    check_size("demand", mass, least=0)
    if isinstance(weights, Surface):
        mass *= as_weights(read_at("weights", weights, points, mass > 0), len(mass))
    elif weights is not None:
        array = as_floats("weights", weights)
        if surface is not None and array.shape == surface.grid.shape:
            array = array.reshape(-1)[cells]
        mass *= as_weights(np.full(len(mass), array) if array.ndim == 0 else array, len(mass))
    if not 0 < mass.sum() < np.inf:
        raise DataError("there is no demand: give points or cells with a finite weight above zero")
    check_size("the total demand", mass.sum(), least=0)
    if surface is None:
        check_size("demand", points)
    return Demand(points, mass, bool(lonlat), unit or "km", circuity, surface, cells)
