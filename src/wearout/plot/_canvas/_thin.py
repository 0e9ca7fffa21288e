"""Leaving out points that would print on top of each other."""

import numpy as np

from wearout._core._types import Floats, Indices

# Cells along each axis: about the pixels of a plot on screen.
CELLS = 600


def thin(*coordinates: Floats) -> Indices:
    """The points to keep of a path, given by finite coordinates on the page's own scales.

    The first of each run of points in one cell stays, and so does the last of all. A point left
    out is thus within a cell of one that is kept, and the sparse tails keep every point.
    """
    size = len(coordinates[0])
    if size <= CELLS:
        return np.arange(size)
    keep = np.zeros(size, bool)
    keep[[0, -1]] = True
    for values in coordinates:
        low, high = values.min(), values.max()
        if high > low:
            cell = np.floor((values - low) / (high - low) * CELLS)
            keep[1:] |= cell[1:] != cell[:-1]
    return np.flatnonzero(keep)


def scatter(x: Floats, y: Floats) -> Indices:
    """The points to keep of a cloud in no order: the first in each cell."""
    if len(x) <= CELLS:
        return np.arange(len(x))
    across, up = (np.floor((v - v.min()) / (np.ptp(v) or 1) * CELLS) for v in (x, y))
    return np.sort(np.unique(across * (CELLS + 1) + up, return_index=True)[1])
