"""The Gaussian likelihood of a covariance: exact for few places, Vecchia's for many."""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dtrsv

from wearout._core._types import Floats, Indices
from wearout.spatial._kriging._covariance import Covariance
from wearout.spatial._kriging._kriging_sites import Places

MOST_EXACT = 1000
MOST_TERMS = 4000
_NEIGHBORS = 30


class Sums(NamedTuple):
    """For `size` values z of covariance matrix S: log|S|, z'S^-1 z, 1'S^-1 z and 1'S^-1 1."""

    size: float
    log_determinant: float
    zz: float
    uz: float
    uu: float


def _earlier_neighbors(points: Floats) -> Indices:
    """For each place, the nearest of those before it; one tree serves a tenth more places."""
    from scipy.spatial import KDTree

    count = points.shape[1]
    nearest = np.full((count, _NEIGHBORS), -1, np.intp)
    for i in range(_NEIGHBORS):
        nearest[i, :i] = np.arange(i)
    start = _NEIGHBORS
    while start < count:
        end = start + start // 10
        tree = KDTree(points[:, :start].T, balanced_tree=False)
        nearest[start:end] = tree.query(points[:, start:end].T, _NEIGHBORS)[1]
        start = end
    return nearest


class Likelihood:
    """Of places in random order. With a `known` mean their averages are measured from it.

    `lognormal` says that the mean is known on the data's scale, so that the mean of the
    logarithms lies half the variance lower. An unknown mean gives the restricted likelihood.
    """

    def __init__(self, places: Places, known: bool, lognormal: bool) -> None:
        self.places, self.known, self.lognormal = places, known, known and lognormal
        count = len(places.size)
        self.nearest = _earlier_neighbors(places.points) if count > MOST_EXACT else None
        self.terms = np.arange(count)
        if count > MOST_TERMS:
            # Each conditional density is a likelihood by itself, so a search can use a sample.
            # The early ones span long distances and the late ones short.
            early = MOST_TERMS // 4
            late = np.linspace(early, count - 1, MOST_TERMS - early).astype(np.intp)
            self.terms = np.append(np.arange(early), late)

    def sums(self, covariance: Covariance, *, complete: bool = False) -> Sums | None:
        """None if the matrix is not positive definite."""
        places = self.places
        rows = np.arange(len(places.size)) if complete else self.terms
        size = places.size[rows]
        if self.nearest is None:
            factor = places.factor(covariance)
            if factor is None:
                return None
            z, u = (
                dtrsv(factor, side, lower=True) for side in (places.average, np.ones_like(size))
            )
            deviation = factor.diagonal()
        else:
            targets = np.ascontiguousarray(places.points[:, rows])
            (ww, wr, wu, _, _), failed = places.products(covariance, self.nearest[rows], targets)
            if (
                failed >= 0
                or (variance := covariance.sill + covariance.nugget / size - ww).min() <= 0
            ):
                return None
            deviation = np.sqrt(variance)
            z, u = (places.average[rows] - wr) / deviation, (1 - wu) / deviation
        log_determinant, zz = 2 * np.log(deviation).sum() + np.log(size).sum(), z @ z
        if repeats := size.sum() - len(size):
            log_determinant += repeats * math.log(covariance.nugget)
            zz += places.scatter[rows].sum() / covariance.nugget
        return Sums(size.sum(), log_determinant, zz, u @ z, u @ u)

    def best_variance(self, sums: Sums) -> float:
        """The variance of greatest likelihood, from the sums of a correlation matrix."""
        n, _, zz, uz, uu = sums
        if self.lognormal:
            return 2 * zz / (n + math.sqrt(n * n + zz * uu))
        return zz / n if self.known else (zz - uz * uz / uu) / (n - 1)

    def deviance(self, sums: Sums, variance: float) -> float:
        """Minus twice the log-likelihood of `variance` times that correlation matrix."""
        n, log_determinant, zz, uz, uu = sums
        if self.lognormal:
            zz += variance * uz + variance * variance * uu / 4
        elif not self.known:
            n, log_determinant, zz = n - 1, log_determinant + math.log(uu), zz - uz * uz / uu
        return n * math.log(2 * math.pi * variance) + log_determinant + zz / variance
