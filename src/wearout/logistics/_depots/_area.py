"""The area that one depot should serve."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import as_floats, as_number, check_choice, plain, require
from wearout._core._door._frames import paired
from wearout._core._errors import DataError
from wearout._core._types import Floats
from wearout.logistics._depots._demand import read_at
from wearout.spatial import Surface

# The mean distance to the centre of a region of unit area.
SHAPES = {
    "disc": 2 / (3 * math.sqrt(math.pi)),
    "hexagon": (1 / 3 + math.log(3) / 4) * math.sqrt(2 / (3 * math.sqrt(3))),
    "square": (math.sqrt(2) + math.asinh(1)) / 6,
    "diamond": math.sqrt(2) / 3,
}


def service_area(
    intensity: Surface | ArrayLike,
    *,
    fixed_cost: Surface | ArrayLike,
    freight_rate: Surface | ArrayLike,
    weights: Surface | ArrayLike = 1.0,
    shape: str | float = "disc",
    circuity: float = 1.0,
) -> Any:
    """The area for one depot at which fixed plus transport cost is least.

    It is ``(2 fixed_cost / (freight_rate K intensity weights)) ** (2 / 3)``.

    Parameters
    ----------
    intensity : float, array_like or Surface
        Stores per unit of area. With a surface, the next three may be surfaces too.
    fixed_cost, freight_rate, weights
        The cost of a depot for one period, the cost of carrying one item one unit of length,
        and the items that one store takes in that period.
    shape : {"disc", "hexagon", "square", "diamond"} or float
        The region's shape, or its K: the mean distance to its centre over the root of its area.
        "diamond" is for travel along a street grid.
    circuity : float
        The distance by road over that in a straight line.

    Returns
    -------
    float, ndarray or Surface
        Infinite where there is no demand, or in a surface NaN.
    """
    if isinstance(shape, str):
        check_choice("shape", shape, SHAPES)
    k = SHAPES[shape] if isinstance(shape, str) else as_number("shape", shape, positive=True)
    k *= as_number("circuity", circuity, positive=True)

    def read(name: str, value: Surface | ArrayLike, zero: bool) -> Floats:
        if not isinstance(value, Surface):
            array = as_floats(name, value)
            good = np.isfinite(array) & ((array >= 0) if zero else (array > 0))
            require(good, name, array, "give zero or more" if zero else "give a number above zero")
            return array
        if not isinstance(intensity, Surface):
            raise DataError(f"{name} is a Surface: give intensity as one too")
        values = intensity.values
        needed = np.nan_to_num(values).reshape(-1) != 0
        return read_at(name, value, intensity.grid._centres(), needed).reshape(values.shape)

    paired(intensity=intensity, fixed_cost=fixed_cost, freight_rate=freight_rate, weights=weights)
    density, items = read("intensity", intensity, True), read("weights", weights, True)
    fixed, rate = read("fixed_cost", fixed_cost, False), read("freight_rate", freight_rate, False)
    try:
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            area = (2 * fixed / (rate * k * density * items)) ** (2 / 3)
    except ValueError as error:
        raise DataError(
            "the arrays' shapes differ: give numbers, or arrays of one shape"
        ) from error
    if isinstance(intensity, Surface):
        return Surface(intensity.zones or intensity.grid, np.where(area < np.inf, area, np.nan))
    return plain(area)
