"""Coordinates, grids, zones and surfaces."""

from wearout.spatial._geometry._coordinates import (
    Unit,
    along_ground,
    as_points,
    as_weights,
    earth_radius,
    in_space,
    names_degrees,
)
from wearout.spatial._geometry._outlines import MOST_BYTES
from wearout.spatial._geometry._zones import borders

__all__ = [
    "MOST_BYTES",
    "Unit",
    "along_ground",
    "as_points",
    "as_weights",
    "borders",
    "earth_radius",
    "in_space",
    "names_degrees",
]
