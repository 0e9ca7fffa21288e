"""Mass-preserving smoothing of zone totals."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout._core._checks import check_choice, check_size
from wearout._core._errors import ConvergenceError, DataError
from wearout._core._result import Summary, listed
from wearout._core._types import Floats
from wearout.spatial._geometry._surface import Surface
from wearout.spatial._geometry._zones import Zones, as_zones
from wearout.spatial._smoothing._membrane import solve_membrane
from wearout.spatial._smoothing._roughness import Problem

# Beyond this, slopes along the cells are lost in the rounding of those across them.
_MOST_ASPECT = 1e8
_MOST_PLATE_CELLS = 100_000
_WORST_RESIDUAL = 1e-7


class SmoothSurface(Surface):
    """A `Surface` from `smooth_totals`, with a record of how near it is to the optimum."""

    __slots__ = ("_edge", "_energy", "_residual", "_roughness")
    _edge: str
    _energy: float
    _residual: float
    _roughness: str

    @property
    def roughness(self) -> str:
        """The measure of roughness that was minimised."""
        return self._roughness

    @property
    def edge(self) -> str:
        """``"free"``, or ``"zero"`` if the surface was held at zero outside."""
        return self._edge

    @property
    def energy(self) -> float:
        """The roughness that was minimised."""
        return self._energy

    @property
    def residual(self) -> float:
        """The largest change that the optimality conditions ask of one cell, over the peak."""
        return self._residual

    def _contents(self) -> Mapping[str, Any]:
        names = ("roughness", "edge", "energy", "residual")
        return {**super()._contents(), **{name: getattr(self, name) for name in names}}

    def _summary(self) -> Summary:
        notes = [f"Energy {self._energy:.6g}; optimality residual {self._residual:.1g}."]
        if (zones := self._zones) is not None:
            off = np.abs(np.log(zones._sum(zones.grid.cell_area) / zones.area)) > np.log(1.25)
            if keys := [key for key, wrong in zip(zones.keys, off, strict=True) if wrong]:
                notes.append(
                    f"The cells misstate the area, and so the density, of {listed(keys, 5)} by "
                    "over a fifth: use a finer grid."
                )
        return self._describe(f"Smooth surface ({self._roughness}, {self._edge} edge)", *notes)


def _split_islands(
    label: NDArray[np.int32], area: Floats, total: Floats
) -> tuple[NDArray[np.int32], Floats, Floats]:
    """Make a zone of each zone's part on each land mass, with its share of the total by area.

    Also returns the density of each part that has a land mass to itself, and zero for the rest.
    """
    from scipy import ndimage

    inside = label >= 0
    land, count = ndimage.label(inside)
    if count == 1 and len(total) > 1:
        return label, total, np.zeros(len(total))
    pairs, part = np.unique(
        land[inside] * np.int64(len(total)) + label[inside], return_inverse=True
    )
    land, zone = np.divmod(pairs, len(total))
    size = np.bincount(part, np.broadcast_to(area[:, None], label.shape)[inside])
    density = (total / np.bincount(zone, size))[zone]
    label[inside] = part
    return label, density * size, density * (np.bincount(land)[land] == 1)


def smooth_totals(
    zones: Zones | ArrayLike,
    totals: Mapping[Any, float] | ArrayLike,
    *,
    roughness: Literal["membrane", "thin_plate", "laplacian"] = "membrane",
    edge: Literal["free", "zero"] = "free",
    preserve: Literal["total", "mean"] = "total",
) -> SmoothSurface:
    """The smoothest non-negative surface that keeps each zone's total.

    Parameters
    ----------
    zones : Zones, or 2-D array_like
        An array has labels from 0 to k - 1 on unit cells, and negative ones outside.
    totals : mapping by zone key, or array_like in the zones' order
    roughness : {"membrane", "thin_plate", "laplacian"}
        The sum of squared slopes, of squared second derivatives, or of the squared Laplacian.
        The last two take at most 100,000 cells inside the zones.
    edge : {"free", "zero"}
        Whether the surface may end at any height, or falls to zero outside. With a free edge,
        a zone that lies on several land masses shares its total among them by area.
    preserve : {"total", "mean"}
        With "mean", `totals` holds each zone's mean over its area, such as demand per store.

    Returns
    -------
    SmoothSurface
        With totals, its values are per unit of area.
    """
    check_choice("roughness", roughness, ("membrane", "thin_plate", "laplacian"))
    check_choice("edge", edge, ("free", "zero"))
    check_choice("preserve", preserve, ("total", "mean"))
    zones = as_zones(zones)
    grid, given = zones.grid, zones._in_order("totals", totals)
    check_size("totals", given, least=0)
    if roughness != "membrane" and zones.cells.sum() > _MOST_PLATE_CELLS:
        raise DataError(
            f"the zones have {zones.cells.sum():,} cells, past the limit of {_MOST_PLATE_CELLS:,} "
            f"for roughness={roughness!r}: use a coarser grid, or the membrane"
        )
    # The solvers work with cells of about unit area and a greatest mean of one.
    unit_area, zone_area = float(grid.cell_area[:, 0].mean()), zones._sum(grid.cell_area)
    mean = given / zone_area if preserve == "total" else given
    peak = float(mean.max())
    values, energy, residual = np.zeros(grid.shape), 0.0, 0.0
    if peak > 0:
        area = np.pad(grid.cell_area[:, 0], 1, "edge") / unit_area
        across, up = grid._lengths(np.pad(grid.y, 1, "edge"))
        aspect = across * grid._step[0] / (up * grid._step[1])
        if not 1 / _MOST_ASPECT < aspect[1:-1].max() < _MOST_ASPECT:
            raise DataError("the cells are far too long and thin: use a grid with squarer ones")
        between = np.append((aspect[:-1] + aspect[1:]) / 2, aspect[-1])
        label = np.pad(zones.labels, 1, constant_values=-1)
        total: Floats = mean / peak * zone_area / unit_area
        level: Floats = np.zeros(len(zones))
        if edge == "free":
            label, total, level = _split_islands(label, area, total)
        problem = Problem(label, area, 1 / aspect, between, total, edge == "zero")
        if roughness == "membrane":
            x = solve_membrane(problem)
            gradient = problem.membrane_gradient(x)
            energy = max(float(np.vdot(x, gradient)), 0.0)
            residual = problem.residual(x, gradient, problem.diagonal)
        else:
            # Loaded here because scipy.sparse is slow to import.
            from wearout.spatial._smoothing._plate import solve_plate

            x, energy, residual = solve_plate(problem, roughness, problem.spread(level))
            energy /= unit_area
        mass = problem.sum(x * area[:, None])
        if not residual < _WORST_RESIDUAL or not np.allclose(mass, total, rtol=1e-3, atol=0):
            raise ConvergenceError(
                f"the surface stopped short of the optimum (residual {residual:.1g}); try another "
                "grid, and give zero for totals that are negligible beside their neighbours'"
            )
        values = (x * problem.spread(peak * total / np.where(mass > 0, mass, 1)))[1:-1, 1:-1]
    result = SmoothSurface(zones, values)
    result._roughness, result._edge = roughness, edge
    result._energy, result._residual = energy * peak * peak, residual
    return result
