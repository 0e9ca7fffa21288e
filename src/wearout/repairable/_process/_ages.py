"""A fleet's ages in logarithms, and its pooled fit."""

import math
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaln

from wearout._core._checks import as_number, check_size
from wearout._core._data._groups import sum_by
from wearout._core._data._histories import Histories
from wearout._core._errors import DataError, NoEstimateError
from wearout._core._numeric._simd import log_ratio
from wearout._core._repairs._windows import Windows
from wearout._core._types import Floats, Values
from wearout.repairable._process._power_law import Fleets

NO_FAILURES = "there are no failures, so the shape cannot be estimated"
_HOLD = ". For bounds on a constant rate, hold the shape at 1"
NO_SPREAD = (
    "every failure is at the very end of observation, so the likelihood rises for ever with the "
    "shape. Give the age that the systems have reached, with end= or an end row"
)
NO_PEAK = (
    "the likelihood has no peak at any shape above zero. That happens when the failures crowd into "
    "the very first or last of the ages that were observed, or are counted in one period. Hold the "
    "shape, as with fixed={'shape': 1}"
)
OUT_OF_RANGE = (
    "the rate, which is the expected failures by age 1, is beyond the range of floating-point "
    "numbers. Measure age in another unit, and centre any covariates"
)
NEW = -1e9  # the y of age zero, where every power of an age vanishes


def held_values(fixed: Any, names: Collection[str]) -> dict[str, float]:
    """The argument `fixed`, which may hold these parameters."""
    if fixed is None:
        return {}
    if not isinstance(fixed, Mapping) or not set(fixed) <= set(names):
        raise DataError(
            f"fixed is {fixed!r}: give a dict that holds {' or '.join(names)}, such as "
            "{'shape': 1}"
        )
    held = {k: as_number(f"the fixed {k}", v, positive=k == "shape") for k, v in fixed.items()}
    if not 1e-3 <= held.get("shape", 1) <= 1e3:
        raise DataError(f"the fixed shape is {held['shape']:g}: give one from 0.001 to 1,000")
    if not 0 <= held.get("q", 0) <= 1:
        raise DataError(f"the fixed q is {held['q']:g}: give 0 (as new) to 1 (as it was)")
    check_size("the fixed q", held.get("q", 0))
    return held


def log_age(age: Values, reference: Values) -> Floats:
    """log(age / reference), or NEW."""
    with np.errstate(all="ignore"):
        ratio = np.log(age / reference)
        if np.size(ratio) and not np.abs(ratio).max(initial=0, where=np.not_equal(age, 0)) < 700:
            ratio = np.where(np.abs(ratio) < 700, ratio, np.log(age) - np.log(reference))
    y: Floats = np.maximum(ratio, NEW)
    return y


def log_spans(spans: Windows | None, reference: Values) -> Windows | None:
    """`reference` is one age, or one for each system."""
    if spans is None:
        return None
    if np.ndim(reference):
        own = np.repeat(reference, np.diff(spans.first))
        return Windows(spans.first, log_age(spans.lower, own), log_age(spans.upper, own))
    new, origin = spans.lower == 0, float(reference)
    if new.any():
        lower = log_ratio(spans.lower + new * origin, origin) + new * NEW
    else:
        lower = log_ratio(spans.lower, origin)
    return Windows(spans.first, lower, log_ratio(spans.upper, origin))


def log_factorials(counts: Floats) -> Floats:
    if (most := counts.max(initial=0)) > len(counts):
        return np.asarray(gammaln(counts + 1))
    return np.asarray(gammaln(np.arange(most + 1) + 1)[counts.astype(np.intp)])


class LogAges(NamedTuple):
    """y = log(age / reference), where the reference is the greatest end."""

    reference: float
    ends: Floats  # by system
    events: Floats  # by failure row
    failures: float
    total: float  # of y over the failures
    windows: Windows | None = None
    periods: Windows | None = None
    found: Floats | None = None  # the failures in each period

    @property
    def jacobian(self) -> float:
        """What turns a kernel's log-likelihood into the complete one, of age."""
        if self.found is not None:
            return -float(log_factorials(self.found).sum())
        return -self.total - self.failures * math.log(self.reference)

    @property
    def fleets(self) -> Fleets:
        sums = np.array([0, len(self.ends)]), np.array([self.failures]), np.array([self.total])
        return Fleets(self.ends, *sums, self.windows, self.periods, self.found)


def found_in_periods(fleet: Histories, count: Floats) -> Floats | None:
    """From a count for each failure row."""
    if fleet._periods is None or fleet._period is None:
        return None
    return sum_by(fleet._period, count, len(fleet._periods.lower))


def log_ages(fleet: Histories, count: Floats | None = None) -> LogAges:
    """`count` takes the place of the failures in each row."""
    reference = float(fleet._end.max())
    events = log_ratio(fleet._time, reference)
    failures = float(fleet._failures.sum() if count is None else count.sum())
    count = fleet._count if count is None else count
    return LogAges(
        reference, log_age(fleet._end, reference), events, failures,
        float(np.einsum("i,i", count, events)), log_spans(fleet._windows, reference),
        log_spans(fleet._periods, reference), found_in_periods(fleet, count),
    )  # fmt: skip


def free_counts(fleet: Histories) -> Floats:
    """The failures in each row, less any that stopped its system and so had no freedom of age."""
    rows = np.flatnonzero(fleet._stopped[fleet._index] & (fleet._time == fleet._end[fleet._index]))
    free = fleet._count.copy()
    free[rows[np.unique(fleet._index[rows], return_index=True)[1]]] -= 1
    return free


def gaps(fleet: Histories) -> Floats:
    """log(end / age) for each failure row. With no windows, each times the shape is a standard
    exponential."""
    return -log_age(fleet._time, fleet._end[fleet._index])


def pooled_fit(ages: LogAges, shape: float | None = None) -> Floats:
    """The fields of `Process` in _power_law.pxd. A `shape` is held."""
    numbers: Floats = ages.fleets.fit_each(shape or 0)[0]
    if np.isnan(numbers[0]):
        reason = NO_PEAK if ages.windows else NO_SPREAD
        reason = reason if ages.failures else NO_FAILURES + _HOLD
        raise NoEstimateError(f"no estimate: {reason}")
    return numbers


def rate_of(level: Values, shape: Values, reference: float) -> Values:
    """The expected failures by age 1; NaN beyond floating point."""
    with np.errstate(all="ignore"):
        rate = np.exp(level - shape * math.log(reference))
    return np.where((rate > 1e-300) & (rate < 1e300) | (level == -np.inf), rate, np.nan)
