"""Which rows were at risk at each failure time, stratum by stratum."""

from typing import NamedTuple, Self

import numpy as np

from wearout._core._checks import require
from wearout._core._data._lifetimes import Lifetimes
from wearout._core._data._runs import Runs
from wearout._core._data._ties import just_after, just_before
from wearout._core._types import Flags, Floats, Indices


def require_exact(data: Lifetimes, remedy: str) -> None:
    """Refuse failures that are known only to lie in an interval."""
    time, failed, upper = data._columns[:3]
    if upper is not None:
        require(~failed | (upper == time) | (data.count == 0), "upper", upper, remedy)


class RiskSets(NamedTuple):
    """A step is a distinct failure time of one stratum. Row i is at risk at the steps
    first[i]:stop[i], and if it failed, did so at the last of those."""

    time: Floats
    starts: Indices  # of each stratum's steps
    first: Indices
    stop: Indices

    @classmethod
    def of(
        cls, data: Lifetimes, stratum: Indices | None = None, order: Indices | None = None
    ) -> Self:
        """`order` is that of the rows' times, if it is known."""
        order = data.time.argsort() if order is None else order
        failed, ordered = data.failed & (data.count > 0), data.time.take(order)
        ages = ordered.compress(failed.take(order))
        time = ages[np.append(-1.0, ages[:-1]) < just_before(ages)]
        stop, first = np.empty(len(order), np.intp), np.zeros(len(order), np.intp)
        reached = just_after(ordered).searchsorted(time)
        stop[order] = np.arange(len(time) + 1).repeat(
            np.diff(reached, prepend=0, append=len(order))
        )
        if data._has("entry"):  # A unit that was seen from new was at risk at age zero.
            first = time.searchsorted(just_after(data.entry), "right") * (data.entry > 0)
            first = np.minimum(first, stop - failed)
        if stratum is None:
            return cls(time, np.array([0, len(time)]), first, stop)
        base = np.arange(stratum.max() + 2) * (width := len(time) + 1)
        keys = np.unique((base[stratum] + stop - 1)[failed])
        ends = (keys.searchsorted(base[stratum] + own) for own in (first, stop))
        return cls(time[keys % width], keys.searchsorted(base), *ends)

    def total(self, values: Floats) -> Floats:
        """At each step, the sum over the rows at risk. It is exact for whole numbers."""
        size = len(self.time) + 1
        gains = np.bincount(self.first, values, size) - np.bincount(self.stop, values, size)
        return np.cumsum(gains)[:-1]

    def of_failures(self, values: Floats, failed: Flags) -> Floats:
        """At each step, the sum over the rows that failed there."""
        return np.bincount(self.stop, values * failed, len(self.time) + 1)[1:].astype(float)

    def survival_before(self, counts: Floats, failed: Flags) -> Floats:
        """Kaplan-Meier's, just before each step."""
        kept = 1 - self.of_failures(counts, failed) / self.total(counts)
        logs = np.log(np.maximum(kept, 1e-300))
        return np.exp(Runs(self.starts).sums(logs) - logs)
