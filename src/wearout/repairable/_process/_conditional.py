"""The ages of failures in windows, given each system's count. That is free of the rates.

Within a system's windows, y has a density proportional to exp(shape y). Unless one of them starts
at age zero, that holds for a shape of any sign. Arrays of resamples have one in each row.
"""

import numpy as np
from scipy.special import exprel

from wearout._core._data._groups import sum_by
from wearout._core._data._histories import Histories
from wearout._core._data._runs import starts_of
from wearout._core._errors import NoEstimateError
from wearout._core._types import Floats, Indices
from wearout.repairable._process._ages import NEW, NO_PEAK, log_age

# No mass is further than this factor's log from that at a system's end, or it would overflow.
_MOST = 300


def _mass(shape: Floats, lower: Floats, upper: Floats) -> Floats:
    return np.asarray(np.exp(shape * upper) * (upper - lower) * exprel(shape * (lower - upper)))


@np.errstate(all="ignore")
def _moments(shape: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The mean and the variance of y in each stretch; by series where the closed forms cancel."""
    width = upper - lower
    x = shape * width
    near, square = np.abs(x) < 0.02, x * x
    mean = np.where(near, 0.5 - x / 12 + x * square / 720, 1 / x - 1 / np.expm1(x))
    variance = np.where(near, 1 / 12 - square / 240, 1 / square - 0.25 / np.sinh(x / 2) ** 2)
    return upper - width * mean, width * width * variance


class Conditional:
    """Of so many failures in each row of the fleet. The stretches are the windows, or the periods,
    of the systems that have any; y is measured from the last of a system's own."""

    def __init__(self, fleet: Histories, count: Floats) -> None:
        each, self.rows = fleet._total(count), np.flatnonzero(count)
        systems, self.counted = np.flatnonzero(each), fleet._periods is not None
        self.ages = spans = (fleet._periods or fleet._spans).take(systems)
        self.failures, self.count = each[systems], count[self.rows]
        self.first, self.owner = spans.first[:-1], spans.owner
        top = spans.upper[spans.first[1:] - 1][self.owner]
        self.lower, self.upper = log_age(spans.lower, top), log_age(spans.upper, top)
        time = fleet._time[self.rows]
        self.span = spans.find(systems.searchsorted(fleet._index[self.rows]), time)
        self.y = np.minimum(log_age(time, top[self.span]), self.upper[self.span])
        self.found = sum_by(self.span, self.count, len(self.lower))

    def _summed(self, values: Floats) -> Floats:
        return np.asarray(np.add.reduceat(values, self.first, axis=-1))

    def shares(self, shape: Floats) -> Floats:
        """Each stretch's share of its system's failures, for a column of shapes."""
        mass = _mass(shape, self.lower, self.upper)
        return np.asarray(mass / self._summed(mass)[:, self.owner])

    def shapes(self, totals: Floats, start: float = 1.0) -> tuple[Floats, bool]:
        """A column of estimates, and whether all settled, by Fisher's scoring. `totals` has each
        resample's sum of y in a column, or for periods, the failures in each."""
        shape, depth = np.full((len(totals), 1), start), -self.lower.min()
        finite = -self.lower.min(initial=-1e-9, where=self.lower > NEW)
        for _ in range(100):
            share = self.shares(shape)
            mean, variance = _moments(shape, self.lower, self.upper)
            centre = self._summed(share * mean)
            spread = (mean - centre[:, self.owner]) ** 2 + variance * (not self.counted)
            information = (self._summed(share * spread) @ self.failures)[:, None]
            seen = (totals * mean).sum(axis=1, keepdims=True) if self.counted else totals
            slope = seen - (centre @ self.failures)[:, None]
            information = np.maximum(information, 1e-200)
            # No step is more than one failure's standard error, or than the shape's own size.
            most = np.minimum(np.sqrt(self.failures.sum() / information), abs(shape) + 4 / finite)
            step = (slope / information).clip(-most, most)
            least = shape / 4 if depth == -NEW else -_MOST / depth
            shape = np.maximum(shape + step, least)
            if (np.abs(step) < 1e-10 * (np.abs(shape) + most)).all():
                return shape, bool((information * (np.abs(shape) + 1 / finite) ** 2 > 1e-9).all())
        return shape, False

    def shape(self) -> float:
        """The estimate from the fleet's own failures."""
        totals = self.found if self.counted else np.array([self.count @ self.y])
        shape, settled = self.shapes(totals[None])
        if not settled:
            raise NoEstimateError(f"no estimate: given the systems' counts, {NO_PEAK}")
        return shape.item()

    def scores(self, shape: float) -> tuple[Floats, Floats]:
        """For one failure of each of the `rows` of periods, its score and its information."""
        column = np.array([[shape]])
        share, mean = self.shares(column)[0], _moments(column, self.lower, self.upper)[0][0]
        score = mean - self._summed(share * mean)[self.owner]
        return score[self.span], self._summed(share * score**2)[self.owner[self.span]]

    def depths(self, shape: Floats, span: Indices, y: Floats) -> Floats:
        """Minus the log of the share of its system's expected failures that comes before each y.
        Under the true shape, each is a standard exponential."""
        mass = _mass(shape, self.lower, self.upper)
        whole, before = self._summed(mass)[:, self.owner], np.zeros_like(mass)
        later = np.flatnonzero(np.diff(self.owner) == 0) + 1
        if len(later):
            sums = np.cumsum(mass / whole, axis=1) - mass / whole
            before[:, later] = (sums - sums[:, self.first[self.owner]])[:, later]
        before, whole = (np.take_along_axis(own, span, 1) for own in (before, whole))
        share = before + _mass(shape, self.lower[span], y) / whole
        return np.asarray(-np.log(share.clip(1e-300, 1)))

    def own_depths(self, shape: float) -> Floats:
        """Those of the `rows`."""
        return np.asarray(self.depths(np.array([[shape]]), self.span[None], self.y[None])[0])

    def draw(
        self, generator: np.random.Generator, size: int, shape: float
    ) -> tuple[Indices, Floats]:
        """The stretch and the y of each failure, for so many resamples."""
        system = np.arange(len(self.failures)).repeat(self.failures.astype(np.intp))
        edges = np.cumsum(self.shares(np.array([[shape]]))[0])
        span = edges.searchsorted(system + generator.random((size, len(system))))
        span = span.clip(self.first[system], self.ages.first[system + 1] - 1)
        shape, width = shape or 1e-12, (self.upper - self.lower)[span]
        below = np.log1p(generator.random(span.shape) * np.expm1(-shape * width)) / shape
        return span, self.upper[span] + below

    def draw_counts(self, generator: np.random.Generator, size: int, shape: float) -> Floats:
        """The failures in each period: a binomial share of those left, for each system's first
        period, then for its second, and so on."""
        share = self.shares(np.array([[shape]]))[0]
        rank = np.arange(len(share)) - self.first[self.owner]
        order, bounds = np.argsort(rank, kind="stable"), starts_of(np.bincount(rank))
        left, rest = np.tile(self.failures.astype(np.int64), (size, 1)), np.ones(len(self.first))
        found = np.empty((size, len(share)))
        for rows in np.split(order, bounds[1:-1]):
            own = self.owner[rows]
            last = rows + 1 == self.ages.first[own + 1]
            chance = np.where(last, 1, share[rows] / np.maximum(rest[own], share[rows] + 1e-300))
            found[:, rows] = drawn = generator.binomial(left[:, own], chance)
            left[:, own] -= drawn
            rest[own] -= share[rows]
        return found
