"""The empirical variogram."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout._core._result import Record, Summary, Table
from wearout._core._types import Floats
from wearout.spatial._geometry._coordinates import along_ground
from wearout.spatial._kriging._kriging_sites import Places

# Two million pairs.
_MOST_PLACES = 2000


@dataclass(frozen=True, eq=False, repr=False)
class Variogram(Record):
    """Half the mean squared difference of pairs of values, in classes of distance.

    Attributes
    ----------
    distance : array
        The mean distance in each class that has pairs. Coincident sites have a class at zero.
    semivariance, pairs : array
    """

    distance: Floats
    semivariance: Floats
    pairs: NDArray[np.int64]

    def to_columns(self) -> Table:
        """A row for each bin of distance."""
        return dict(self._contents())

    def _summary(self) -> Summary:
        table: Mapping[str, Any] = self._contents()
        return Summary("Empirical variogram", table)


def empirical_variogram(places: Places, bins: int, max_distance: float | None) -> Variogram:
    """Matheron's estimate. The places must be in random order, since only the first are paired."""
    from scipy.spatial.distance import pdist

    some = places.take(np.arange(min(len(places.size), _MOST_PLACES)))
    distance = along_ground(pdist(some.points.T), places.radius)
    reach = max_distance or max(distance.max() / 2, distance.min())
    kept = distance <= reach
    i, j = (index[kept] for index in np.triu_indices(len(some.size), 1))
    distance, spread = distance[kept], some.scatter / some.size
    weight = some.size[i] * some.size[j]
    square = (some.average[i] - some.average[j]) ** 2 + spread[i] + spread[j]
    group = 1 + np.minimum(distance / reach * bins, bins - 1).astype(np.intp)
    pairs, lengths, squares = (
        np.bincount(group, weight * term, 1).astype(float) for term in (1.0, distance, square)
    )
    pairs[0], squares[0] = places.size @ (places.size - 1) / 2, places.size @ places.scatter
    used = pairs > 0
    pairs = pairs[used]
    return Variogram(lengths[used] / pairs, squares[used] / pairs / 2, pairs.astype(np.int64))
