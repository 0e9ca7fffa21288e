"""The area under Kaplan-Meier curves. A `reading` is one of _product_limit.py.

The variance of the area up to an age is Greenwood's: the sum of d / (n (n - d))
times the square of the area that lies beyond each step.
"""

from typing import Any

import numpy as np
from scipy.special import betaincinv

from wearout._core._checks import interval_method
from wearout._core._confidence import tail_levels, wald_interval
from wearout._core._data._runs import Runs, owners
from wearout._core._data._ties import just_after
from wearout._core._types import Flags, Floats, Side


def is_within(reading: Any, ages: Floats) -> Flags:
    known = ages <= just_after(reading.table.last_time[reading.runs.owner])
    return np.asarray((ages > 0) & (ages < np.inf) & (known | (reading.sf(ages) == 0)))


@np.errstate(all="ignore")
def _shares(reading: Any, ages: Floats) -> tuple[Floats, Floats]:
    """The area as a share of the age, and the variance of that. Each curve's squares are in a unit
    between its first and last failure, so that none overflows."""
    table, runs = reading.table, reading.runs
    every = Runs(runs.starts, np.arange(len(runs.starts) - 1))
    first, last = (every.at(table.time, own, 1.0) for own in (every.first, every.stop - 1))
    unit = np.ldexp(
        1.0, (np.frexp(np.where(first > 0, first, last))[1] + np.frexp(last)[1]) // 2 - 1
    )
    time, reach = table.time / unit[owners(runs.starts)], ages / unit[runs.owner]

    def over(sums: Floats, power: int) -> Floats:
        found = reading.read(sums, 0.0, ages)
        return np.where(found > 0, found / reach**power, 0.0)

    failing = runs.sums(table.jump * time)
    share = (over(failing, 1) + reading.sf(ages)).clip(0, 1)
    before, left = failing + time * table.survival, table.at_risk - table.failures
    weight = np.where(left > 0, table.failures / table.at_risk / left, 0.0)
    w0, w1, w2 = (over(runs.sums(weight * before**k), k) for k in range(3))
    variance = np.fmax(share * (share * w0 - 2 * w1) + w2, 0).clip(max=1)
    return np.where(is_within(reading, ages), share, np.nan), variance


def estimate(reading: Any, ages: Floats) -> Floats:
    return _shares(reading, ages)[0] * ages


@np.errstate(all="ignore")
def limits(
    reading: Any, ages: Floats, method: str | None, side: Side, level: float
) -> tuple[Floats, Floats]:
    """The adjusted limits are those of Clopper and Pearson, for the binomial sample that has the
    share's own mean and variance. The lower allows for one more failure. If all so far came late,
    that sample is large and its failures cheap, so the next is taken to come at half the age."""
    share, variance = _shares(reading, ages)
    if interval_method(method, ("adjusted", "wald")) == "wald":
        ends = wald_interval(share, np.sqrt(variance), "plain", side, level)
        low, high = (0.0 if side == "upper" else ends[0]), (1.0 if side == "lower" else ends[1])
        return np.clip(low + 0 * share, 0, 1) * ages, np.clip(high + 0 * share, 0, 1) * ages
    lower, upper = tail_levels(side, level)
    units = np.maximum(reading.table.n_units[reading.runs.owner], 1)
    size = np.where(variance > 0, share * (1 - share) / variance, units).clip(1, 1e15)
    kept, lost = size * share, np.maximum(size * (1 - share), 1e-12)
    more = np.clip(0.5 / units - 1 / size, 0, share / 2)
    least = share - more
    fewer = np.fmin(least * (1 - least) / (variance + more**2), size)
    low = betaincinv(np.maximum(fewer * least, 1e-12), fewer * (1 - least) + 1, lower)
    high = betaincinv(kept + 1, lost, upper)
    # With no failure yet, the units that have left are all that the data have to tell.
    low = np.where(share < 1, low, reading.bounds(ages, lower, 1.0)[0])
    return np.minimum(low, share) * ages, np.maximum(np.where(share < 1, high, 1), share) * ages
