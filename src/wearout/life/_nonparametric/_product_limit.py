"""Kaplan-Meier curves, one or many, as one table of steps; and the reading of that table."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import expit, logit

from wearout._core._checks import as_probabilities, interval_method
from wearout._core._confidence import normal_scores, tail_levels
from wearout._core._data._columns import Columns
from wearout._core._data._runs import Runs, owners
from wearout._core._data._ties import just_after, just_before
from wearout._core._types import Floats, Indices, Side, Values
from wearout.life._nonparametric import _kaplan_meier_kernel as kernel
from wearout.life._nonparametric import _restricted_mean
from wearout.life._nonparametric._beta_product import Product, Watched
from wearout.life._nonparametric._steps import ages_of, first_reached

# A survival s moved by d, a multiple of its standard error, on each method's scale.
_MOVES: dict[str, Callable[[Floats, Floats], Floats]] = {
    "logit": lambda s, d: expit(logit(s) + d / (s * (1 - s))),
    "log_log": lambda s, d: s ** np.exp(d / (s * np.log(s))),
    "log": lambda s, d: s * np.exp(d / s),
    "linear": lambda s, d: s + d,
}
_BETA_PRODUCT = ("adjusted", "exact")


def is_beta_product(method: str | None) -> bool:
    return interval_method(method, (*_MOVES, *_BETA_PRODUCT)) in _BETA_PRODUCT


class Table(NamedTuple):
    """The fields of `KaplanMeier`. The last two have an entry for each curve."""

    time: Floats
    at_risk: NDArray[np.int64]
    failures: NDArray[np.int64]
    survival: Floats
    jump: Floats
    std_error: Floats
    cumulative_hazard: Floats
    n_units: NDArray[np.int64]
    last_time: Floats


def product_limit(columns: Columns, starts: Indices) -> tuple[Table, Indices, Watched]:
    """The curve of each run of rows, where its steps start, and those rows in order."""
    watched = Watched.of(columns, starts)
    units = np.diff(watched.before(starts))
    last = starts[1:] - 1
    if watched.counts is not None:  # The last row that has a unit.
        last = np.append(0, np.flatnonzero(watched.counts))
        last = last[last.searchsorted(starts[1:]) - 1]
    size = np.count_nonzero(columns[1]) + 1
    time, failures, at_risk = np.empty(size), np.empty(size, np.int64), np.empty(size, np.int64)
    steps = kernel.count_risk(
        watched.keys, watched.counts, starts, units, time.view(np.uint64), failures, at_risk
    )
    for array in (time, failures, at_risk):
        array.resize(steps[-1], refcheck=False)
    if watched.entries is not None:
        at_risk -= watched.unseen(time, owners(steps) if len(steps) > 2 else 0)
    survival, jump, error, hazard = kernel.product_limit(failures, at_risk, steps)
    last_time = ages_of(watched.keys[last])
    table = Table(time, at_risk, failures, survival, jump, error, hazard, units, last_time)
    return table, steps, watched


class Reading(NamedTuple):
    """Questions about the curves of a table. A curve that was built by hand has no `watched`."""

    table: Table
    runs: Runs
    watched: Watched | None = None

    def read(self, steps: Floats, first: float, ages: Floats) -> Floats:
        passed = self.runs.search(self.table.time, just_after(ages), True)
        return self.runs.at(steps, passed - 1, first)

    def sf(self, ages: Floats) -> Floats:
        return self.read(self.table.survival, 1.0, ages)

    def cdf(self, ages: Floats) -> Floats:
        return self.read(self.runs.sums(self.table.jump).clip(max=1), 0.0, ages)

    def quantile(self, p: ArrayLike) -> Floats:
        return self._crossing(self.table.survival, p)

    def sf_interval(
        self, ages: Floats, method: str | None, side: Side, level: float
    ) -> tuple[Floats, Floats]:
        if is_beta_product(method):
            return self.bounds(ages, *tail_levels(side, level))
        low, high = self._band(method, side, level)
        return self.read(low, float(side != "upper"), ages), self.read(high, 1.0, ages)

    def quantile_interval(
        self, p: ArrayLike, method: str | None, side: Side, level: float
    ) -> tuple[Values, Values]:
        if is_beta_product(method):
            levels, ends, runs = tail_levels(side, level), self.table.time, self.runs
            if self.watched:
                ends, runs = self.watched.ends, Runs(self.watched.starts, runs.owner)

            def bound(ages: Floats, end: int) -> Floats:
                return self.bounds(ages, *((levels[0], 1.0), (0.0, levels[1]))[end])[end]

            return first_reached(bound, ends, runs, p, side)
        low, high = self._band(method, side, level)
        last = 0.0 if side == "upper" else self.table.last_time[self.runs.owner]
        latest = np.maximum(self._crossing(high, p), np.inf if side == "lower" else 0.0)
        return np.minimum(self._crossing(low, p), last), latest

    def restricted_mean(self, ages: Floats) -> Floats:
        return _restricted_mean.estimate(self, ages)

    def restricted_mean_interval(
        self, ages: Floats, method: str | None, side: Side, level: float
    ) -> tuple[Floats, Floats]:
        return _restricted_mean.limits(self, ages, method, side, level)

    def _crossing(self, steps: Floats, p: ArrayLike) -> Floats:
        # The slack keeps the product's rounding from deciding a step that meets 1 - p exactly.
        runs = self.runs
        level = (1 - as_probabilities("p", p)) * (1 + 4e-16 * (runs.stop - runs.first + 4)) + 2e-16
        return runs.at(self.table.time, runs.search(-runs.least(steps), -level), np.inf)

    def products(self) -> Product:
        failures = 1.0 * self.table.failures
        return Product.of(self.table.at_risk - failures, failures).so_far(self.runs)

    def reaching(self, ages: Floats) -> Floats:
        """Without `watched`, only the units at risk at the steps are known."""
        if self.watched:
            return self.watched.reaching(ages, self.runs.owner)
        return self.runs.at(
            self.table.at_risk, self.runs.search(self.table.time, just_before(ages)), 0.0
        )

    def bounds(self, ages: Floats, lower: float, upper: float) -> tuple[Floats, Floats]:
        """The beta-product bounds with these chances below them."""
        runs, time = self.runs, self.table.time
        passed, failed = (
            runs.search(time, just_after(ages), True),
            np.append(0, self.table.failures.cumsum()),
        )
        so_far, estimate = self.products().before(runs, passed), self.sf(ages)
        low: Any = 0.0
        if lower:
            failing = failed[passed] - failed[runs.search(time, just_before(ages))]
            left = self.reaching(ages) - failing
            left = np.minimum(left, self.watched.fewest(ages, runs.owner)) if self.watched else left
            low = so_far.with_next(left).quantile(lower)
        low = np.where((ages <= 0) & (passed == runs.first), float(lower > 0), low)
        high = so_far.quantile(upper) if upper < 1 else 1.0
        return np.minimum(low, estimate), np.maximum(high, estimate)

    @np.errstate(all="ignore")
    def _band(self, method: str | None, side: Side, level: float) -> list[Floats]:
        move, survival = _MOVES[interval_method(method, _MOVES)], self.table.survival
        dead = np.flatnonzero(survival == 0)
        # Where a curve has reached zero, its upper limit stays at that of the step before.
        ended = Runs(self.runs.starts, self.runs.starts.searchsorted(dead, "right") - 1)
        last = dead[dead.searchsorted(ended.first)] - 1
        limits: list[Floats] = []
        for score in normal_scores(side, level):
            limit = move(survival, score * self.table.std_error).clip(0, 1)
            limit[dead] = ended.at(limit, last, 1.0) if score > 0 else 0.0
            limits.append(limit)
        return limits
