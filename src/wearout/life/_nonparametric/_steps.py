"""What the curves of steps share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout._core._checks import as_probabilities, plain
from wearout._core._curve import Valued
from wearout._core._data._runs import Runs, rows_where
from wearout._core._result import Table, TimedRecord
from wearout._core._types import Floats, Side, Values


@dataclass(frozen=True, eq=False, repr=False)
class Steps(TimedRecord, Valued[float]):
    if TYPE_CHECKING:

        @property
        def sf(self) -> Callable[[Any], Values]: ...

    def to_columns(self) -> Table:
        """A row for each step."""
        return {k: v for k, v in self._contents().items() if isinstance(v, np.ndarray)}

    def _spent(self, time: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.asarray(0 - np.log(self.sf(time)))


def ages_of(keys: NDArray[np.uint64]) -> Floats:
    """A key is the bits of an age, and then one more."""
    return (keys >> np.uint64(1)).view(float)


def first_reached(
    bounds: Callable[[Floats, int], Values], ends: Floats, runs: Runs, p: ArrayLike, side: Side
) -> tuple[Values, Values]:
    """The ages from which the lower (0) and the upper (1) bound on the reliability are under 1 - p.

    Both bounds fall with age, and change only at the sorted ages `ends`. So each is found by
    bisection among the stretches between those, of which the first begins at zero.
    """
    level = 1 - as_probabilities("p", p)
    level = np.broadcast_arrays(level, runs.owner)[0]
    starts = runs.starts + np.arange(len(runs.starts))
    ends = np.insert(ends, runs.starts[:-1], 0.0)
    new = np.diff(ends, prepend=0) > 0
    new[starts[:-1]] = True
    rows, starts = rows_where(new, starts)
    ends, runs = ends[rows], Runs(starts, runs.owner)
    within = ends / 2 + np.roll(ends, -1) / 2
    within[starts[1:] - 1] = np.inf
    found = [np.zeros(level.shape), np.full(level.shape, np.inf)]
    for end in [0] * (side != "upper") + [1] * (side != "lower"):
        first, last = (np.full(level.shape, place) for place in (runs.first, runs.stop))
        while (first < last).any():
            middle = np.minimum((first + last) // 2, runs.stop - 1)
            under = bounds(np.asarray(within[middle]), end) <= level
            first, last = np.where(under, first, middle + 1), np.where(under, middle, last)
        found[end] = runs.at(ends, last, np.inf)
    return plain(found[0]), plain(found[1])
