"""The chance of covering a distance in time."""

import math
from functools import cache
from typing import Any

import numpy as np
from scipy.special import ndtr

from wearout._core._checks import as_floats
from wearout._core._errors import DataError, warn
from wearout._core._types import Floats
from wearout.logistics._depots._speed_kernel import interpolate

_REACH, _PIECES = 8.5, 1024


@cache
def _normal_table() -> Floats:
    """Taylor polynomials of degree five for the normal distribution function, good to 2e-15."""
    z, step = np.linspace(-_REACH, _REACH, _PIECES + 1, retstep=True)
    density = np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    hermite = np.polynomial.hermite_e.hermevander(-z, 4) * density[:, None]
    table = np.column_stack([ndtr(z), hermite * np.cumprod(step / np.arange(1, 6))])
    table[0], table[-1] = 0, (1, 0, 0, 0, 0, 0)
    return np.ascontiguousarray(table)


class Speed:
    """A normal law given as (mean, sd), or any SciPy distribution."""

    def __init__(self, speed: Any) -> None:
        self._sf = getattr(speed, "sf", None) or getattr(speed, "ccdf", None)
        remedy = "give (mean, sd) with a mean above zero, or a SciPy distribution of one speed"
        if self._sf is None:
            pair = as_floats("speed", speed)
            if pair.shape != (2,) or not (np.isfinite(pair).all() and pair[0] > 0 <= pair[1]):
                raise DataError(f"speed is {speed!r}: {remedy}")
            self._mean, self._sd = pair.tolist()
        else:
            if unit := getattr(speed, "time_unit", None):
                warn(f"speed is in {unit}, and was not converted to the other numbers' units")
            try:
                chance = float(self._sf(1.0))
            except (TypeError, ValueError):
                chance = math.nan
            if not 0 <= chance <= 1:
                raise DataError(f"speed has missing, invalid or several parameters: {remedy}")

    def on_time(self, distance: Floats, time: float) -> Floats:
        """The chance that the speed is at least distance / time; zero with no time left."""
        if not time > 0:
            return np.zeros(distance.shape)
        if self._sf is not None:
            # A law with atoms counts the speed that is just enough.
            return np.ascontiguousarray(self._sf(np.nextafter(distance / time, -np.inf)), float)
        if self._sd == 0:
            return (distance <= self._mean * time).astype(float)
        out, scale = np.empty(distance.shape), _PIECES / (2 * _REACH) / self._sd
        offset = self._mean * scale + _PIECES / 2
        interpolate(_normal_table(), distance.ravel(), -scale / time, offset, out.reshape(-1))
        return out
