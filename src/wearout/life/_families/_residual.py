"""The functions of the life that is left, in linked parameters."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wearout._core._types import Values
from wearout.life._families._registry import Dist, Function, in_chunks
from wearout.life._families._series import Series

# Values that one call of the kernel takes. A mean takes some microseconds.
_CHUNK = 1024


class Residual(NamedTuple):
    """The further life of a unit of this age, which fails by the first of these laws. It answers as
    a `Dist` does, with their linked parameters end to end. A new unit has an age of NaN."""

    dists: tuple[Dist, ...]
    age: Values = math.nan

    @property
    def by_age(self) -> bool:
        return bool(self.dists[0].by_age and np.ndim(self.age) == 0 and math.isnan(self.age))

    def position(self, time: Values) -> Values:
        return time if self.by_age else np.log(np.maximum(time, 0.0))

    def time(self, position: Values) -> Values:
        return position if self.by_age else np.exp(position)

    def each(self, linked: Sequence[Values]) -> Iterator[tuple[Dist, Sequence[Values]]]:
        for dist in self.dists:
            yield dist, linked[: len(dist.parameters)]
            linked = linked[len(dist.parameters) :]

    def spent(self, time: Values, linked: Sequence[Values]) -> Values:
        """The cumulative hazard over this further time."""
        age, width = np.nan_to_num(self.age), np.maximum(time, 0.0)
        return sum(d.evaluate(Function.SPENT, age, x, 0, width) for d, x in self.each(linked))

    @np.errstate(all="ignore")
    def evaluate(
        self, function: Function, argument: Values, linked: Sequence[Values], order: int = 0
    ) -> Values:
        """That of `Series.evaluate`. With an order of 1, a first axis adds the derivatives."""
        arrays = [argument, self.age, *linked]
        out = np.empty((1 + order * len(linked), *np.broadcast_shapes(*map(np.shape, arrays))))
        series = Series([d.code for d in self.dists], [len(d.parameters) for d in self.dists])
        series.values(function, in_chunks(arrays, _CHUNK), out.reshape(len(out), -1))
        return out if order else out[0]

    def early(self, linked: Sequence[Values]) -> tuple[Values, Values]:
        """The logs of two short times, beside the age and the first law's spread."""
        dist, own = next(self.each(linked))
        first, second = map(dist.time, dist.early(own))
        short = np.log(np.fmax(second - first, 1e-3 * self.age))
        return short, short + 1
