"""Points in the plane or on the globe, and the lengths and areas between them."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import as_floats, check_choice, check_size, require
from wearout._core._errors import DataError
from wearout._core._types import Floats

Unit = Literal["km", "mi"]

_KILOMETRES = {"km": 1.0, "mi": 1.609344}
_MEAN_RADIUS = 6371.0088
# The WGS 84 ellipsoid.
_POLAR_RADIUS = 6356.752314245
_ECCENTRICITY = 0.0818191908426215


def earth_radius(unit: Unit) -> float:
    check_choice("unit", unit, _KILOMETRES)
    return _MEAN_RADIUS / _KILOMETRES[unit]


def area_from_equator(latitude: Floats, unit: Unit) -> Floats:
    """The ellipsoid's area from the equator to `latitude`, in a strip one degree wide."""
    sine = _ECCENTRICITY * np.sin(np.radians(latitude))
    scale = (_POLAR_RADIUS / _KILOMETRES[unit]) ** 2 * np.pi / 360 / _ECCENTRICITY
    return scale * (sine / (1 - sine * sine) + np.arctanh(sine))


def as_points(name: str, points: ArrayLike, lonlat: bool) -> Floats:
    """Finite rows of (x, y), or of (longitude, latitude). A lone pair is one row."""
    array = as_floats(name, points)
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
