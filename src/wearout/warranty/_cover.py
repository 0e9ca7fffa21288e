"""The age at which a warranty ends, which may depend on how hard a unit is used."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from wearout._core._checks import as_floats, as_number, require
from wearout._core._data._groups import sum_by
from wearout._core._errors import DataError
from wearout._core._types import Floats
from wearout.life._families import as_life

# Rates of usage that stand for all. No share of the units is then out by more than 0.2%.
_RATES = 256


class Cover(NamedTuple):
    """Rising ages at which cover ends, and the share of the units for each."""

    lengths: Floats
    shares: Floats

    @classmethod
    def until(cls, age: float) -> "Cover":
        return cls(np.array([age]), np.ones(1))

    @property
    def longest(self) -> float:
        return float(self.lengths[-1])

    def fewer(self, most: int) -> "Cover":
        """With the finite ages merged into so many classes of about equal share."""
        if len(self.lengths) <= most:
            return self
        shares, lengths = self.shares[:-1], self.lengths[:-1]
        place = (np.cumsum(shares) - shares / 2) / shares.sum() * most
        classes = np.unique(place.astype(np.intp), return_inverse=True)[1]
        total = sum_by(classes, shares)
        merged = sum_by(classes, shares * lengths) / total
        return Cover(np.append(merged, self.longest), np.append(total, self.shares[-1]))

    def covered(self, age: Floats) -> Floats:
        """The share whose cover lasts beyond this age."""
        later = np.append(np.cumsum(self.shares[::-1])[::-1], 0)
        return later[self.lengths.searchsorted(age, "right")]

    def time_covered(self, age: Floats) -> Floats:
        """The mean of the lesser of this age and that at which cover ends."""
        ended = np.append(0, np.cumsum(self.shares * self.lengths))
        return np.asarray(ended[self.lengths.searchsorted(age, "right")] + age * self.covered(age))

    @np.errstate(all="ignore")
    def claiming(self, spent: Callable[[Floats], Floats], start: Floats, end: Floats) -> Floats:
        """The chance of a claim by `end`, for a unit that works at `start`, given the cumulative
        hazard. With W the end of cover, that is the fall in the mean of S(min(age, W)), over S."""
        ages = np.c_[start, end]
        inner = self.lengths[self.lengths < ages.max(initial=0)]
        both, logs = spent(ages), -spent(np.append(inner, 0)[None])[..., 0, :-1]
        logs = np.pad(
            logs + np.log(self.shares[: len(inner)]),
            [(0, 0)] * (logs.ndim - 1) + [(0, 1)],
            constant_values=-np.inf,
        )
        later = np.logaddexp.accumulate(logs[..., ::-1], axis=-1)[..., ::-1]
        place = inner.searchsorted(ages, "right")
        covered = np.append(np.cumsum(self.shares[::-1])[::-1], 0)[place]
        left = covered * np.exp(both[..., :1] - both) - np.exp(later[..., place] + both[..., :1])
        return np.asarray(
            np.where(np.isinf(both[..., :1]), covered[:, :1], left[..., :1] - left[..., 1:])
        )


def _rates(given: Any, slowest: float) -> tuple[Floats, Floats]:
    """Rates of usage and their shares. All under `slowest` are alike."""
    if not hasattr(given, "sf"):
        rates = as_floats("usage_rate", given).ravel()
        require((rates >= 0) & (rates < np.inf), "usage_rate", rates, "give a rate of zero or more")
        if not len(rates):
            raise DataError("usage_rate is empty: give a distribution, or the rates of some units")
        return rates, np.full(len(rates), 1 / len(rates))
    law = as_life("usage_rate", given)
    faster = float(law.sf(slowest))
    fractions = 1 - faster * (np.arange(_RATES) + 0.5) / _RATES
    rates = np.asarray(law.quantile(fractions.clip(1e-12, 1 - 1e-12)))
    return np.append(rates, 0), np.append(np.full(_RATES, faster / _RATES), 1 - faster)


def cover_of(length: float, usage_limit: float | None, usage_rate: Any) -> Cover:
    """Cover ends at the age `length` or at that usage, whichever comes first."""
    if (usage_limit is None) != (usage_rate is None):
        raise DataError("usage_limit and usage_rate go together: give both, or neither")
    if usage_limit is None:
        return Cover.until(length)
    limit = as_number("usage_limit", usage_limit, positive=True)
    rates, shares = _rates(usage_rate, limit / length if length < math.inf else 0.0)
    with np.errstate(all="ignore"):
        lengths = np.minimum(limit / np.maximum(rates, 0.0), length)[shares > 0]
    lengths, place = np.unique(np.maximum(lengths, 5e-324), return_inverse=True)
    return Cover(lengths, sum_by(place, shares[shares > 0])).fewer(_RATES + 1)
