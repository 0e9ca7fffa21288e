"""Points in the plane or on the globe, and the lengths and areas between them."""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import as_floats, check_choice, check_size, require
from wearout._core._door._frames import columns_of
from wearout._core._door._headings import in_order, says, vocabulary
from wearout._core._door._units import DEGREES
from wearout._core._errors import DataError, warn
from wearout._core._result import listed
from wearout._core._types import Floats

Unit = Literal["km", "mi"]

_KILOMETRES = {"km": 1.0, "mi": 1.609344}
_MEAN_RADIUS = 6371.0088
# The WGS 84 ellipsoid.
_POLAR_RADIUS = 6356.752314245
_ECCENTRICITY = 0.0818191908426215

_LONGITUDE = vocabulary("lon lons long lng longitude longitudes longitud longitudine intptlon")
_LATITUDE = vocabulary("lat lats latitude latitudes latitud latitudine intptlat")
_LENGTHS = vocabulary("km m mi miles metres meters ft axis")
_AXES = {"x": _LONGITUDE | {"x", "east", "easting"}, "y": _LATITUDE | {"y", "north", "northing"}}


def earth_radius(unit: Unit) -> float:
    check_choice("unit", unit, _KILOMETRES)
    return _MEAN_RADIUS / _KILOMETRES[unit]


def area_from_equator(latitude: Floats, unit: Unit) -> Floats:
    """The ellipsoid's area from the equator to `latitude`, in a strip one degree wide."""
    sine = _ECCENTRICITY * np.sin(np.radians(latitude))
    scale = (_POLAR_RADIUS / _KILOMETRES[unit]) ** 2 * np.pi / 360 / _ECCENTRICITY
    return scale * (sine / (1 - sine * sine) + np.arctanh(sine))


def _cells(row: Any) -> dict[Any, Any] | None:
    """Those of a named tuple, a dict, or one row of a pandas table."""
    if hasattr(row, "_asdict") or isinstance(row, dict):
        return dict(row if isinstance(row, dict) else row._asdict())
    return row.to_dict() if hasattr(row, "to_dict") and np.ndim(row) == 1 else None


def _coordinates(name: str, points: Any) -> dict[Any, Any] | None:
    """The two columns of a table, or the two cells of one of its rows, by name."""
    table = columns_of(name, points)
    if table is None and isinstance(points, list | tuple) and points and _cells(points[0]):
        rows = [_cells(point) or {} for point in points]
        if all(row.keys() == rows[0].keys() for row in rows):
            table = {key: [row[key] for row in rows] for key in rows[0]}
    table = _cells(points) if table is None else table
    return table if table is not None and len(table) == 2 else None


def names_degrees(points: Any) -> bool:
    """Whether a table's columns are named as longitude or latitude."""
    names = _coordinates("demand", points) or ()
    return any(says(name, _LONGITUDE | _LATITUDE) and not says(name, _LENGTHS) for name in names)


def _by_name(name: str, points: Any, lonlat: bool) -> Floats:
    """With x or longitude first, wherever a table has it."""
    unit = DEGREES if lonlat else None
    if (table := _coordinates(name, points)) is None:
        return as_floats(name, points, unit)
    if (order := in_order(list(table), _AXES)) is None:
        raise DataError(f"{name} has the columns {listed(table)}: give x and y, or lon and lat")
    if not lonlat and names_degrees(table):
        warn(
            f"{name} has the columns {listed(table)}, whose degrees were taken for lengths on a "
            "plane: give lonlat=True for distances on the globe"
        )
    columns = [as_floats(name, column, unit) for column in table.values()]
    if columns[0].shape != columns[1].shape:
        raise DataError(f"{name} has columns of different lengths: give both for each point")
    return np.stack([columns[k] for k in order], axis=-1)


def as_points(name: str, points: ArrayLike, lonlat: bool) -> Floats:
    """Finite rows of (x, y), or of (longitude, latitude). A lone pair is one row."""
    array = _by_name(name, points, lonlat)
    if array.shape in ((2,), (0,)):
        array = array.reshape(-1, 2)
    if array.ndim != 2 or array.shape[1] != 2:
        pair = "(longitude, latitude)" if lonlat else "(x, y)"
        raise DataError(f"{name} has shape {array.shape}: give one row of {pair} for each point")
    for axis, limit in enumerate((360, 90)):
        column = array[:, axis]
        require(np.isfinite(column), name, column, "give finite coordinates")
        if lonlat:
            word = ("longitude", "latitude")[axis]
            remedy = f"give degrees from -{limit} to {limit}, with longitude before latitude"
            require(np.abs(column) <= limit, f"the {word} of {name}", column, remedy)
    check_size(name, array, least=0)
    return np.ascontiguousarray(array)


def on_globe(bounds: Floats) -> Floats:
    """(west, south, east, north), less any round-off beyond a pole or a whole circle."""
    west, south, east, north = bounds
    inside = np.array([west, max(south, -90), min(east, west + 360), min(north, 90)])
    return inside if np.allclose(inside, bounds, 0, 1e-9) else bounds


def on_sphere(points: Floats, unit: Unit) -> Floats:
    """Rows of (longitude, latitude) as rows of three coordinates from the earth's centre."""
    longitude, latitude = np.radians(points).T
    across = np.cos(latitude)
    columns = across * np.cos(longitude), across * np.sin(longitude), np.sin(latitude)
    return earth_radius(unit) * np.column_stack(columns)


def in_space(points: Floats, lonlat: bool, unit: Unit) -> Floats:
    """Rows of three coordinates, in which nearer means nearer on the ground."""
    if lonlat:
        return on_sphere(points, unit)
    flat = np.zeros((len(points), 3))
    flat[:, 0], flat[:, 1] = points.T
    return flat


def along_ground(chords: Floats, radius: float, factor: float = 1.0) -> Floats:
    """Turn lengths `in_space` into `factor` times the distances, in place.

    A plane's `radius` is zero.
    """
    if radius:
        chords /= 2 * radius
        np.arcsin(np.minimum(chords, 1, out=chords), out=chords)
        chords *= 2 * radius * factor
    elif factor != 1:
        chords *= factor
    return chords


def as_weights(weights: ArrayLike | None, count: int) -> Floats:
    """A weight of zero or more for each of `count` points."""
    array = np.ones(count) if weights is None else as_floats("weights", weights)
    if array.shape != (count,):
        raise DataError(f"weights has shape {array.shape}: give one for each of {count:,} points")
    require(np.isfinite(array) & (array >= 0), "weights", array, "give a number of zero or more")
    check_size("weights", array, least=0)
    return np.ascontiguousarray(array)
