"""A fleet's ages in logarithms, and its pooled fit."""

import math
from typing import NamedTuple

import numpy as np

from wearout._core._data._histories import Histories
from wearout._core._errors import NoEstimateError
from wearout._core._numeric._simd import log_ratio
from wearout._core._types import Floats, Values
from wearout.repairable._process._power_law import fit_each

NO_FAILURES = "there are no failures, so the shape cannot be estimated"
NO_SPREAD = (
    "every failure is at the very end of observation, so the likelihood rises for ever with the "
    "shape. Give the age that the systems have reached, with end= or an end row"
)
OUT_OF_RANGE = (
    "the rate, which is the expected failures by age 1, is beyond the range of floating-point "
    "numbers. Measure age in another unit, and centre any covariates"
)


def log_age(age: Values, reference: Values) -> Floats:
    """log(age / reference). Age zero is put at -1e9, where every power of it vanishes."""
    with np.errstate(all="ignore"):
        ratio = np.log(age / reference)
        if np.size(ratio) and not np.abs(ratio).max() < 700:
            ratio = np.where(np.abs(ratio) < 700, ratio, np.log(age) - np.log(reference))
    y: Floats = np.maximum(ratio, -1e9)
    return y


class LogAges(NamedTuple):
    """y = log(age / reference), where the reference is the greatest end."""

    reference: float
    ends: Floats  # by system
    events: Floats  # by failure row
    failures: float
    total: float  # of y over the failures

    @property
    def jacobian(self) -> float:
        """What turns a log-likelihood of y into one of age."""
        return -self.total - self.failures * math.log(self.reference)


def log_ages(fleet: Histories) -> LogAges:
    reference = float(fleet._end.max())
    events = log_ratio(fleet._time, reference)
    failures, total = float(fleet._failures.sum()), float(np.einsum("i,i", fleet._count, events))
    return LogAges(reference, log_age(fleet._end, reference), events, failures, total)


def free_counts(fleet: Histories) -> Floats:
    """The failures in each row, less any that stopped its system and so had no freedom of age."""
    rows = np.flatnonzero(fleet._stopped[fleet._index] & (fleet._time == fleet._end[fleet._index]))
    free = fleet._count.copy()
    free[rows[np.unique(fleet._index[rows], return_index=True)[1]]] -= 1
    return free


def gaps(fleet: Histories) -> Floats:
    """log(end / age) for each failure row. Times the shape, each is a standard exponential."""
    return -log_age(fleet._time, fleet._end[fleet._index])


def pooled_fit(ages: LogAges) -> Floats:
    """The fields of `Process` in _power_law.pxd."""
    starts = np.array([0, len(ages.ends)])
    numbers: Floats = fit_each(
        ages.ends, starts, np.array([ages.failures]), np.array([ages.total])
    )[0]
    if np.isnan(numbers[0]):
        raise NoEstimateError(f"no estimate: {NO_SPREAD if ages.failures else NO_FAILURES}")
    return numbers


def rate_of(level: Values, shape: Values, reference: float) -> Values:
    """The expected failures by age 1; NaN beyond floating point."""
    with np.errstate(all="ignore"):
        rate = np.exp(level - shape * math.log(reference))
    return np.where((rate > 1e-300) & (rate < 1e300), rate, np.nan)
