"""Solving the kriging equations, for targets in chunks."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.linalg.lapack import dtrtri

from wearout._core._errors import DataError
from wearout._core._parallel import run_chunks
from wearout._core._types import Floats, Indices, Workers
from wearout.spatial._kriging._covariance import Covariance
from wearout.spatial._kriging._kriging_kernel import products_with_all
from wearout.spatial._kriging._kriging_sites import Places

# Targets that go through one matrix product.
_BATCH = 384
# Matern covariances in a chunk. Each takes about a microsecond, and Ctrl-C waits for the chunk.
_BESSELS = 100_000


def refusal(covariance: Covariance, evidence: str) -> DataError:
    if covariance.model == "exponential_linear":
        remedy = (
            "this model is not a valid covariance in general; "
            "use 'exponential', or 'hole_effect' for negative correlation"
        )
    else:
        remedy = "some sites are too close for this model to tell apart; give a nugget"
    return DataError(f"the covariance is not positive definite on {evidence}: {remedy}")


def _refusal_on(places: Places, covariance: Covariance) -> DataError:
    least = np.linalg.eigvalsh(places.matrix(covariance))[0]
    return refusal(covariance, f"these sites (its matrix has the eigenvalue {least:.7g})")


def _from_all(places: Places, covariance: Covariance, inverse: Floats, targets: Floats) -> Floats:
    count = targets.shape[1]
    out, scratch = np.empty((5, count)), np.empty((min(count, _BATCH), len(inverse)))
    model = covariance._for_kernel(places.radius)
    r, u = inverse @ places.average, inverse @ np.ones(len(inverse))
    products_with_all(model, places.points, inverse, r, u, targets, scratch, out)
    return out


def _from_nearest(
    places: Places, covariance: Covariance, nearest: Indices, targets: Floats
) -> Floats:
    out, failed = places.products(covariance, nearest, targets)
    if failed >= 0:
        raise _refusal_on(places.take(nearest[failed]), covariance)
    return out


def kriging_products(
    places: Places,
    covariance: Covariance,
    targets: Floats,
    neighbors: int,
    keep: Callable[[slice, Floats], None],
    *,
    workers: Workers,
    progress: bool,
) -> None:
    """Give `keep` the kernel's five products for each chunk of the columns of `targets`."""
    count, inverse, tree = len(places.size), None, None
    if neighbors >= count:
        factor = places.factor(covariance)
        if factor is None:
            raise _refusal_on(places, covariance)
        inverse = dtrtri(factor, lower=True, overwrite_c=True)[0]
        size = _BATCH * int(np.clip(8e6 // count**2, 1, 32))
    else:
        from scipy.spatial import KDTree

        tree = KDTree(places.points.T)
        size = int(np.clip(1e9 // neighbors**3, 1, 4096))
    if covariance.model == "matern":
        size = max(1, min(size, _BESSELS // (count if tree is None else neighbors**2)))

    def rows(chunk: int) -> slice:
        return slice(chunk * size, (chunk + 1) * size)

    def arguments(chunk: int) -> tuple[Any, ...]:
        part = np.ascontiguousarray(targets[:, rows(chunk)])
        if tree is None:
            return places, covariance, inverse, part
        return places, covariance, tree.query(part.T, neighbors)[1].reshape(-1, neighbors), part

    run_chunks(
        _from_all if tree is None else _from_nearest,
        arguments,
        lambda chunk, products: keep(rows(chunk), products),
        -(-targets.shape[1] // size),
        workers=workers,
        progress=progress,
    )
