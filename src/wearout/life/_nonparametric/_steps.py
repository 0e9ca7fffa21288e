"""What the curves of steps share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import as_probabilities, plain
from wearout._core._curve import Valued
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


def first_reached(
    bounds: Callable[[Floats, int], Values], ends: Floats, p: ArrayLike, side: Side
) -> tuple[Values, Values]:
    """The ages from which the lower (0) and the upper (1) bound on the reliability are under 1 - p.

    Both bounds fall with age, and change only at the sorted ages `ends`. So each is found by
    bisection among the stretches between those, of which the first begins at zero.
    """
    level = 1 - as_probabilities("p", p)
    ends = np.append(0.0, ends[ends > 0])
    ends = ends[np.diff(ends, prepend=-1) > 0]
    within = np.append(ends[:-1] / 2 + ends[1:] / 2, np.inf)
    found = [np.zeros(level.shape), np.full(level.shape, np.inf)]
    for end in [0] * (side != "upper") + [1] * (side != "lower"):
        first, last = np.zeros(level.shape, int), np.full(level.shape, len(ends))
        while (first < last).any():
            middle = np.minimum((first + last) // 2, len(ends) - 1)
            under = bounds(np.asarray(within[middle]), end) <= level
            first, last = np.where(under, first, middle + 1), np.where(under, middle, last)
        found[end] = np.append(ends, np.inf)[last]
    return plain(found[0]), plain(found[1])
