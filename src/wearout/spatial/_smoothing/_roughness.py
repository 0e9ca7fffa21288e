"""A smoothing problem on a masked grid, and its measures of roughness."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from wearout._core._types import Floats

# Weights for each row, by the (row, column) offset of the cell that they multiply.
Stencil = dict[tuple[int, int], Floats]


@dataclass(frozen=True)
class Problem:
    """Every array covers a rim of one outside cell all round the grid.

    `area` is that of a cell in each row. `across` weighs the squared differences within each
    row, and `up` those between it and the next: a side's length over the distance across it.
    """

    label: NDArray[np.int32]
    area: Floats
    across: Floats
    up: Floats
    total: Floats
    zero_edge: bool

    def sum(self, values: Floats) -> Floats:
        """Each zone's sum of `values`."""
        flat = np.broadcast_to(values, self.label.shape).reshape(-1)
        return np.bincount(self.label.reshape(-1) + 1, flat, len(self.total) + 1)[1:].astype(float)

    def spread(self, by_zone: Floats) -> Floats:
        """Each cell's value from its zone's, and zero outside."""
        return np.append(by_zone, 0)[self.label]

    @cached_property
    def diagonal(self) -> Floats:
        """The diagonal of the membrane's matrix."""
        inside = self.label >= 0
        return inside * self._neighbours(np.ones(inside.shape) if self.zero_edge else inside * 1.0)

    def _neighbours(self, x: Floats) -> Floats:
        out = np.zeros(x.shape)
        out[:, 1:-1] = self.across[:, None] * (x[:, :-2] + x[:, 2:])
        out[1:-1] += self.up[:-2, None] * x[:-2] + self.up[1:-1, None] * x[2:]
        return out

    def membrane_gradient(self, x: Floats) -> Floats:
        return (self.diagonal * x - self._neighbours(x)) * (self.label >= 0)

    def differences(self, roughness: str) -> Iterator[Stencil]:
        """The differences whose squares add up to a membrane's or a thin plate's roughness."""
        across, up = np.sqrt(self.across), np.sqrt(self.up)
        if roughness == "membrane":
            yield {(0, 0): -across, (0, 1): across}
            yield {(0, 0): -up, (1, 0): up}
            return
        scale = self.area**-0.5
        wide, below, above = self.across * scale, np.roll(self.up, 1) * scale, self.up * scale
        below[0], twist = above[0], np.sqrt(2) * scale
        yield {(0, -1): wide, (0, 0): -2 * wide, (0, 1): wide}
        yield {(-1, 0): below, (0, 0): -below - above, (1, 0): above}
        yield {(0, 0): twist, (0, 1): -twist, (1, 0): -twist, (1, 1): twist}

    def residual(self, x: Floats, gradient: Floats, diagonal: Floats) -> float:
        """The largest move, over the peak, that the optimality conditions still ask of a cell."""
        area, free = self.area[:, None], x > 0
        # Weighting by x keeps cells that are all but zero out of the multipliers.
        pressure = self.sum(x * gradient) / np.where(self.total > 0, self.total, 1)
        slope = gradient - area * self.spread(pressure)
        move = np.minimum(x, slope / np.where(diagonal > 0, diagonal, 1))
        return float(np.abs(move[self.spread(self.total) > 0]).max() / x[free].max())
