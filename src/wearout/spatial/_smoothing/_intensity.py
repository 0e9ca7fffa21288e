"""Gaussian kernel smoothing of points."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from wearout._core._checks import LARGEST, SMALLEST, as_floats, check_choice, require
from wearout._core._door._frames import paired
from wearout._core._errors import DataError, NoEstimateError
from wearout._core._result import Summary
from wearout._core._types import Floats
from wearout.spatial._geometry._coordinates import as_points, as_weights
from wearout.spatial._geometry._grid import Grid
from wearout.spatial._geometry._surface import Surface
from wearout.spatial._geometry._zones import Zones
from wearout.spatial._smoothing._intensity_kernel import gaussian_rows

# Each rule's bandwidth is factor * deviation * n ** -power.
_RULES = {"scott": (1.0, 1 / 6), "one_dimensional": ((4 / 3) ** 0.2, 1 / 5)}
_CHUNK = 256


class Intensity(Surface):
    """A `Surface` of points per unit of area, from `intensity`."""

    __slots__ = ("_bandwidth",)
    _bandwidth: tuple[float, float]

    @property
    def bandwidth(self) -> tuple[float, float]:
        """The kernel's standard deviation from west to east, and from south to north."""
        return self._bandwidth

    def _contents(self) -> Mapping[str, Any]:
        return {**super()._contents(), "bandwidth": self._bandwidth}

    def _summary(self) -> Summary:
        note = "Bandwidth {:.6g} across and {:.6g} up.".format(*self._bandwidth)
        return self._describe("Kernel intensity", note)


def _bandwidth(given: str | ArrayLike, points: Floats, weights: Floats, grid: Grid) -> Floats:
    if not isinstance(given, str):
        width = as_floats("bandwidth", given)
        if width.shape not in ((), (2,)):
            raise DataError("bandwidth must be a rule's name, a length, or one for each axis")
        require(np.isfinite(width) & (width > 0), "bandwidth", width, "give a length above zero")
        return np.broadcast_to(width, 2)
    check_choice("bandwidth", given, _RULES)
    if not weights.any() or not np.ptp(points[weights > 0], axis=0).all():
        raise NoEstimateError(
            "the points do not spread along both axes, so no rule gives a bandwidth: give one"
        )
    share = weights / weights.sum()
    centre, effective = share @ points, 1 / (share @ share)
    if effective < 1 + 1e-12:
        raise NoEstimateError(
            "one point has all the weight, so no rule gives a bandwidth: give one"
        )
    deviation = np.sqrt(share @ (points - centre) ** 2 * effective / (effective - 1))
    factor, power = _RULES[given]
    return factor * deviation * effective**-power * np.array(grid._lengths(centre[1]))


def _shares(position: Floats, width: Floats, edges: Floats) -> Floats:
    """The share of each point's kernel in each cell along one axis."""
    step = edges[1] - edges[0]
    if width.min() < step:
        # Heights at the centres would miss so narrow a kernel.
        return np.diff(ndtr((edges - position[:, None]) / width[:, None]))
    out = np.empty((len(position), len(edges) - 1))
    gaussian_rows((position - edges[0]) / step - 0.5, width / step, out)
    return out


def intensity(
    points: ArrayLike,
    grid: Grid | Zones,
    *,
    bandwidth: Literal["scott", "one_dimensional"] | ArrayLike = "scott",
    weights: ArrayLike | None = None,
    edge_correction: bool | None = None,
) -> Intensity:
    """Smooth points into a surface of points, or of their weights, per unit of area.

    Parameters
    ----------
    points : array_like, (n, 2)
        In the grid's coordinates.
    grid : Grid or Zones
        The region: a whole grid, or the cells of zones.
    bandwidth : {"scott", "one_dimensional"}, float or pair of floats
        The Gaussian kernel's standard deviation along each axis, as a length: in the grid's
        `unit` for longitude and latitude. "scott" is each axis's standard deviation times
        n^(-1/6), the normal rule in two dimensions; "one_dimensional" is 1.059 times it times
        n^(-1/5). With weights, n is the effective number of points.
    weights : array_like, optional
    edge_correction : bool, optional
        Scale each point's kernel so that all of its weight stays in the region. By default
        zones are corrected and a plain grid is not.
    """
    region = Surface(grid, 0.0)
    paired(points=points, weights=weights)
    cells, inside = region.grid, (region.values == 0).astype(float)
    points = cells._wrapped(as_points("points", points, cells.lonlat))
    weights = as_weights(weights, len(points))
    width = _bandwidth(bandwidth, points, weights, cells)
    if not SMALLEST <= width.min() <= width.max() <= LARGEST:
        raise DataError(
            f"the bandwidth is {width.tolist()}: use a unit that brings it nearer to one"
        )
    across, up = cells._lengths(points[:, 1])
    widths = width[0] / across, np.full(len(points), width[1] / up)
    edges = cells._edges
    corrected = isinstance(grid, Zones) if edge_correction is None else edge_correction
    # A point inside keeps at least its own cell's share; one that keeps far less is outside.
    least = 0.01 * np.minimum(0.5, cells._step[0] / widths[0] / 4)
    least *= np.minimum(0.5, cells._step[1] / widths[1] / 4)
    mass = np.zeros(cells.shape)
    for start in range(0, len(points), _CHUNK):
        part = slice(start, start + _CHUNK)
        x, y = (_shares(points[part, axis], widths[axis][part], edges[axis]) for axis in (0, 1))
        scale = weights[part]
        if corrected:
            kept = np.einsum("ij,ij->i", y @ inside, x)
            if (lost := np.flatnonzero((kept < least[part]) & (scale > 0))).size:
                row = start + lost[0]
                raise DataError(
                    f"points has {tuple(points[row].tolist())} in row {row}, far outside the "
                    "region: drop it, or give edge_correction=False"
                )
            scale = scale / np.maximum(kept, least[part])
        y *= scale[:, None]
        mass += y.T @ x
    result = Intensity(grid, mass / cells.cell_area)
    result._bandwidth = float(width[0]), float(width[1])
    return result
