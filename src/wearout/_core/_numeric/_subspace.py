"""Linear constraints, in the form that the kernels' `climb` methods take."""

import numpy as np

from wearout._core._types import Floats


def free_directions(normals: Floats) -> Floats:
    """An orthonormal basis, in columns, of the moves that keep each normal . x unchanged."""
    normals = np.atleast_2d(normals)
    return np.linalg.svd(normals)[2][len(normals) :].T.copy()


def least_move(cov: Floats, normals: Floats) -> Floats:
    """For each normal, the move that raises its product by one and is least, as a covariance
    measures it; in columns."""
    normals = np.atleast_2d(normals)
    pull = cov @ normals.T
    return pull @ np.linalg.inv(normals @ pull)
