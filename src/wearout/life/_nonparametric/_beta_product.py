"""Bounds on a survival curve that hold in the tails.

They are those of Fay, Brittain and Proschan, "Pointwise confidence intervals for a survival
distribution with small samples or heavy censoring". The reliability just after the failures so far
is a product of independent beta variables, one for each failure time. The upper bound is a quantile
of that product. The lower has a further factor, for the failure that might have come next. Each
product is taken as the one beta variable with its mean and variance, which without censoring it is;
the bounds are then those of Clopper and Pearson.

With late entry, the failure that was missed may have been due wherever the fewest units were at
risk, so the further factor takes that number. Without late entry it is the number still at risk.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import betainccinv, betaincinv, erf, ndtr

from wearout._core._data._columns import Columns
from wearout._core._data._runs import Runs, order_within, owners, starts_of
from wearout._core._data._ties import just_after, just_before
from wearout._core._types import Floats, Indices
from wearout.life._nonparametric import _kaplan_meier_kernel as kernel
from wearout.life._nonparametric._steps import ages_of


class Watched(NamedTuple):
    """When the units came and went, in a run of rows for each data set."""

    keys: NDArray[np.uint64]  # sorted: the bits of an age, then one that is set for a suspension
    counts: NDArray[np.int64] | None  # of each key
    entries: Floats | None  # sorted
    entered: NDArray[np.int64] | None  # the units before each of those, and at last all
    starts: Indices

    @classmethod
    def of(cls, columns: Columns, starts: Indices) -> "Watched":
        time, failed, _, count, entry, _, _ = columns
        counts, entries, entered = None, None, None
        if count is None and len(starts) > 2:
            keys = kernel.sorted_keys(time, failed.view(np.uint8), starts)
        else:
            keys = kernel.make_keys(time, failed.view(np.uint8))
        if count is not None:
            order = order_within(keys, starts)
            keys, counts = keys[order], count[order].astype(np.int64)
        elif len(starts) == 2:
            keys.sort()
        if entry is not None:
            order = order_within((entry + 0.0).view(np.uint64), starts)
            entries = entry[order]
            entered = (
                np.arange(len(entry) + 1)
                if count is None
                else starts_of(count[order].astype(np.int64))
            )
        return cls(keys, counts, entries, entered, starts)

    @property
    def ends(self) -> Floats:
        return ages_of(self.keys)

    def before(self, places: Indices) -> Any:
        """The units in the rows before each place."""
        return places if self.counts is None else starts_of(self.counts)[places]

    def unseen(self, ages: Floats, owner: Any) -> Any:
        """The units that are yet to enter, just before each age."""
        if self.entries is None or self.entered is None:
            return 0
        # A unit that was seen from new was at risk at age zero.
        runs, before = Runs(self.starts, owner), np.maximum(just_before(ages), 5e-324)
        return self.entered[runs.stop] - self.entered[runs.search(self.entries, before)]

    def reaching(self, ages: Floats, owner: Any = 0) -> Floats:
        """The units under observation just before each age."""
        runs, before = (
            Runs(self.starts, owner),
            np.asarray(just_before(np.maximum(ages, 0.0)) + 0.0),
        )
        gone = runs.search(self.keys, before.view(np.uint64) << np.uint64(1))
        left = self.before(runs.stop) - self.before(gone)
        return np.asarray(left - self.unseen(ages, owner), float)

    def fewest(self, ages: Floats, owner: Any) -> Floats:
        """The least number at risk just before an entry, from the first entry up to each age."""
        if self.entries is None or self.entered is None:
            return np.full(ages.shape, np.inf)
        each, runs = Runs(self.starts, owners(self.starts)), Runs(self.starts, owner)
        earlier = self.entered[each.search(self.entries, just_before(self.entries))]
        later = earlier > self.entered[each.first]
        least = runs.least(np.where(later, self.reaching(self.entries, each.owner), np.inf))
        return runs.at(least, runs.search(self.entries, just_after(ages), True) - 1, np.inf)


class Product(NamedTuple):
    """Of beta variables: the log of its mean, and of its second moment over that mean's square."""

    log_mean: Floats
    spread: Floats

    @classmethod
    def of(cls, survivors: Floats, failures: Floats) -> "Product":
        """Beta(survivors + 1, failures), which is a whole step of tied failures."""
        total = survivors + 1.0 + failures
        return cls(
            -np.log1p(failures / (survivors + 1)),
            np.log1p(failures / (survivors + 1) / (total + 1)),
        )

    def so_far(self, runs: Runs) -> "Product":
        """The products of the first, of the first two, and so on."""
        return Product(*map(runs.sums, self))

    def before(self, runs: Runs, places: Indices) -> "Product":
        """Of products so far, those that end before these places."""
        return Product(*(runs.at(part, places - 1, 0.0) for part in self))

    @np.errstate(all="ignore")
    def quantile(self, level: float) -> Floats:
        mean, rest = np.exp(self.log_mean), -np.expm1(self.log_mean)
        size = rest / (mean * np.expm1(self.spread)) - 1
        # The tail that is small keeps its digits.
        found = (betaincinv if level < 0.5 else betainccinv)(
            mean * size, rest * size, min(level, 1 - level)
        )
        return np.where(rest > 0, np.where(mean > 0, found, 0.0), 1.0)

    @np.errstate(all="ignore")
    def with_next(self, at_risk: Floats) -> "Product":
        """Times Beta(at_risk, 1), which is zero if no unit is left."""
        factor = Product.of(at_risk - 1, np.ones(()))
        return Product(self.log_mean + factor.log_mean, self.spread + factor.spread)


def local_tail(steps: Product, risk: float) -> float:
    """The chance in each tail at each step, for which the curve leaves its bounds at some step with
    about this chance. That is the band of equal local levels.

    In standard errors the curve is a Markov chain, whose correlation between steps is the ratio of
    their errors. Its chance of passing c is that of Miller and Siegmund, "Maximally selected chi
    square statistics", with Siegmund's factor for the overshoot of a step.
    """
    from scipy.optimize import brentq

    with np.errstate(all="ignore"):
        rises = np.diff(np.log(np.expm1(steps.spread)))
    rises = rises[(rises > 0) & (rises < np.inf)]
    if len(rises) > 2000:  # Runs of like steps are taken together.
        cuts = np.unique(np.geomspace(1, len(rises), 1000).astype(int)) - 1
        cuts = np.union1d(cuts, len(rises) - 1 - cuts)
        number = np.diff(cuts, append=len(rises))
        rises = np.add.reduceat(rises, cuts) / number
    else:
        number = np.ones(len(rises), int)

    def excess(c: float) -> float:
        half = c * np.sqrt(rises) / 2
        density = np.exp(-half * half / 2) / math.sqrt(2 * math.pi)
        overshoot = erf(half / math.sqrt(2)) / 2 / half / (half * ndtr(half) + density)
        crossings = c * math.exp(-c * c / 2) / math.sqrt(2 * math.pi) * (number * rises) @ overshoot
        # Crossings are rare and nearly independent, so their number is Poisson.
        return float(1 - (1 - 2 * ndtr(-c)) * math.exp(-crossings) - risk)

    return float(ndtr(-brentq(excess, 1e-9, 40))) if excess(1e-9) > 0 else 0.5
