"""The Kaplan-Meier estimate."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import expit, logit

from wearout._core._checks import as_probabilities, interval_method, plain, require
from wearout._core._confidence import normal_scores, tail_levels
from wearout._core._curve import band, curve
from wearout._core._data._lifetimes import Lifetimes, one_data_set, refuse_columns
from wearout._core._data._ties import just_after, just_before
from wearout._core._result import Summary, counted
from wearout._core._types import Floats, Side, Values
from wearout.life._families._life import Draws
from wearout.life._nonparametric import _kaplan_meier_kernel as kernel
from wearout.life._nonparametric._beta_product import Product, Watched, local_tail
from wearout.life._nonparametric._steps import Steps, first_reached

# A survival s moved by d, a multiple of its standard error, on each method's scale.
_MOVES = {
    "logit": lambda s, d: expit(logit(s) + d / (s * (1 - s))),
    "log_log": lambda s, d: s ** np.exp(d / (s * np.log(s))),
    "log": lambda s, d: s * np.exp(d / s),
    "linear": lambda s, d: s + d,
}
_BETA_PRODUCT = ("adjusted", "exact")


@dataclass(frozen=True, eq=False, repr=False)
class KaplanMeier(Steps):
    """A survival curve, from `life.kaplan_meier`. Arrays have an entry for each step.

    Attributes
    ----------
    time : ndarray
        The distinct failure times, in order.
    at_risk, failures : ndarray
        Units under observation just before each time, and those that failed at it.
    survival, jump : ndarray
        The estimated reliability just after each time, and its fall there.
    std_error : ndarray
        Greenwood's standard error of `survival`.
    cumulative_hazard : ndarray
        The Nelson-Aalen estimate.
    n_units : int
    last_time : float
        The greatest age observed. The data say nothing of the curve beyond it.
    """

    time: Floats
    at_risk: NDArray[np.int64]
    failures: NDArray[np.int64]
    survival: Floats
    jump: Floats
    std_error: Floats
    cumulative_hazard: Floats
    n_units: int
    last_time: float
    _watched: Watched | None = field(default=None, kw_only=True)

    @property
    def n_failures(self) -> int:
        """The number of units that failed."""
        return int(self.failures.sum())

    @curve
    def sf(self, t: ArrayLike) -> Values:
        """The estimated reliability at age `t`. Past `last_time` it keeps its last value."""
        return self._read(self.survival, 1.0, t)

    @curve
    def cdf(self, t: ArrayLike) -> Values:
        """The estimated fraction failed by age `t`."""
        return self._read(np.cumsum(self.jump).clip(max=1), 0.0, t)

    @curve
    def quantile(self, p: ArrayLike) -> Values:
        """The first failure time by which the fraction `p` has failed; inf if there is none."""
        return self._crossing(self.survival, p)

    @band
    def sf_interval(
        self,
        t: ArrayLike,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[Values, Values]:
        """Pointwise intervals (low, high) for `sf(t)`.

        ``"adjusted"``, or ``"exact"``, gives the beta-product bounds, which hold in the tails and
        before the first failure. With no censoring they are those of Clopper and Pearson.

        Any other `method` is the scale on which Greenwood's errors are symmetric: ``"logit"`` (the
        default), ``"log_log"``, ``"log"`` or ``"linear"``. Before the first failure that error is
        zero, and so is the width. Once the curve reaches zero, the upper limit stays at that of
        the step before. Do not use those at an age by which under about five failures are expected.
        """
        if interval_method(method, (*_MOVES, *_BETA_PRODUCT)) in _BETA_PRODUCT:
            return self._bounds(self._ages(t), *tail_levels(side, confidence_level))
        low, high = self._band(method, side, confidence_level)
        return self._read(low, float(side != "upper"), t), self._read(high, 1.0, t)

    @band
    def sf_band(self, t: ArrayLike, *, confidence_level: float = 0.95) -> tuple[Values, Values]:
        """A simultaneous band (low, high): it holds the whole true curve with this confidence.

        It is made of beta-product bounds at one higher level, and so holds in the tails too.
        """
        risk = 2 * tail_levels("two-sided", confidence_level)[0]
        # The units that are left might have failed next.
        left = (
            self._reaching(np.array([self.last_time]))
            - self.failures[self.time == self.last_time].sum()
        )
        steps = self._products()
        if left[0] > 0:
            steps = Product(*map(np.append, steps, steps.at(np.array([-1])).with_next(left)))
        tail = local_tail(steps, risk)
        return self._bounds(self._ages(t), tail, 1 - tail)

    @band
    def quantile_interval(
        self,
        p: ArrayLike,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[Values, Values]:
        """The ages at which the limits of `sf_interval` first fall to 1 - p.

        A limit that never does gives `last_time` as the low end, or inf as the high end.
        """
        if interval_method(method, (*_MOVES, *_BETA_PRODUCT)) in _BETA_PRODUCT:
            levels = tail_levels(side, confidence_level)
            ends = self.time if self._watched is None else self._watched.ends
            return first_reached(lambda ages, end: self._bounds(ages, *levels)[end], ends, p, side)
        low, high = self._band(method, side, confidence_level)
        earliest = np.minimum(self._crossing(low, p), 0.0 if side == "upper" else self.last_time)
        latest = np.maximum(self._crossing(high, p), np.inf if side == "lower" else 0.0)
        return plain(earliest), plain(latest)

    @property
    def _steps(self) -> tuple[Floats, float]:
        return self.time, self.last_time

    def _draws(self, generator: np.random.Generator, size: int) -> Draws:
        """The cumulative hazard rises by independent gamma variables with Greenwood's variance."""

        @np.errstate(all="ignore")
        def drawn(span: slice, time: Floats) -> Floats:
            ages, index = np.unique(time, return_inverse=True)
            rises = np.diff(self._spent(ages), prepend=0)
            variances = np.diff(
                self._read((self.std_error / self.survival) ** 2, 0.0, ages), prepend=0
            )
            uncertain = (rises > 0) & (variances > 0) & (rises < np.inf)
            shapes = np.where(uncertain, rises**2 / variances, 1.0)
            factors = generator.gamma(shapes, 1 / shapes, (span.stop - span.start, len(ages)))
            rises = np.where(uncertain, factors, 1.0) * np.nan_to_num(rises, nan=0.0, posinf=np.inf)
            return rises.cumsum(axis=1)[:, index.reshape(time.shape)]

        return drawn

    def _read(self, steps: Floats, first: float, t: ArrayLike) -> Values:
        passed = self.time.searchsorted(just_after(self._ages(t)), "right")
        return plain(np.append(first, steps)[passed])

    def _crossing(self, steps: Floats, p: ArrayLike) -> Values:
        # The slack keeps the product's rounding from deciding a step that meets 1 - p exactly.
        level = (1 - as_probabilities("p", p)) * (1 + 4e-16 * (len(steps) + 4)) + 2e-16
        index = np.searchsorted(-np.minimum.accumulate(steps), -level)
        return plain(np.append(self.time, np.inf)[index])

    def _products(self) -> Product:
        return Product.of(1.0 * (self.at_risk - self.failures), 1.0 * self.failures).so_far()

    def _reaching(self, ages: Floats) -> Floats:
        """A curve that was built by hand knows only the units at risk at its steps."""
        if self._watched is None:
            return np.append(1.0 * self.at_risk, 0)[self.time.searchsorted(just_before(ages))]
        return self._watched.reaching(ages)

    def _bounds(self, ages: Floats, lower: float, upper: float) -> tuple[Values, Values]:
        """The beta-product bounds with these chances below them."""
        passed = self.time.searchsorted(just_after(ages), "right")
        failing = np.append(0, self.failures.cumsum())
        failing = failing[passed] - failing[self.time.searchsorted(just_before(ages))]
        so_far, estimate = self._products().at(passed), self.sf(ages)
        left = self._reaching(ages) - failing
        left = np.minimum(left, self._watched.fewest(ages)) if self._watched else left
        low = so_far.with_next(left).quantile(lower) if lower else 0.0
        low = np.where((ages <= 0) & (passed == 0), float(lower > 0), low)
        high = so_far.quantile(upper) if upper < 1 else np.ones(ages.shape)
        return plain(np.minimum(low, estimate)), plain(np.maximum(high, estimate))

    def _band(self, method: str | None, side: Side, confidence_level: float) -> list[Floats]:
        method = interval_method(method, _MOVES)
        alive = np.count_nonzero(self.survival)
        limits: list[Floats] = []
        for score in normal_scores(side, confidence_level):
            limit = np.zeros(len(self.time))
            with np.errstate(all="ignore"):
                moved = _MOVES[method](self.survival[:alive], score * self.std_error[:alive])
            limit[:alive] = moved.clip(0, 1)
            if score > 0:
                limit[alive:] = limit[alive - 1] if alive else 1.0
            limits.append(limit)
        return limits

    def _contents(self) -> Mapping[str, Any]:
        return {**super()._contents(), "n_failures": self.n_failures}

    def _summary(self) -> Summary:
        emptied = self.time[self.survival == 0]
        notes = []
        if len(emptied) and emptied[0] < self.last_time:
            notes.append(
                f"Every unit then at risk failed at {emptied[0]:.6g}, so the curve is zero from "
                "there although other units entered later. Start from a later age."
            )
        title = (
            f"Kaplan-Meier estimate: {counted(self.n_units, 'unit')}, {self.n_failures:,} failed"
        )
        return Summary(title, self.to_columns() if len(self.time) else {}, notes)


def kaplan_meier(data: Lifetimes | ArrayLike) -> KaplanMeier:
    """Estimate the reliability curve without assuming a distribution.

    Parameters
    ----------
    data : Lifetimes, scipy.stats.CensoredData or array_like of failure times
        Exact and right-censored rows, with counts and entry ages. At a tied time failures come
        first: a unit removed then was at risk, and one that entered then was not. Times that
        differ by round-off alone are tied.

    Examples
    --------
    >>> import wearout as wo
    >>> curve = wo.life.kaplan_meier(wo.datasets.generator_fan())
    >>> round(curve.sf(5000), 3), curve.quantile(0.1)
    (0.827, 2080.0)
    """
    data = one_data_set(data)
    refuse_columns(data, "Kaplan-Meier", "use life.turnbull")
    time, failed, upper, count, entry, _, _ = data._columns
    if upper is not None:
        remedy = "Kaplan-Meier needs exact failure times; life.turnbull and life.fit take intervals"
        require(~failed | (upper == time) | (data.count == 0), "upper", upper, remedy)

    keys = np.empty(len(time), np.uint64)
    kernel.make_keys(time, failed.view(np.uint8), keys)
    if count is None:
        keys.sort()
        weights, units, last_time = None, len(keys), time.max()
    else:
        order = keys.argsort()
        keys, weights = keys[order], count[order].astype(np.int64)
        units, last_time = int(weights.sum()), time.max(where=count > 0, initial=0)

    size = np.count_nonzero(failed) + 1
    times, failures, at_risk = np.empty(size), np.empty(size, np.int64), np.empty(size, np.int64)
    steps = kernel.count_risk(keys, weights, units, times.view(np.uint64), failures, at_risk)
    for array in (times, failures, at_risk):
        array.resize(steps, refcheck=False)
    watched = Watched(keys, weights, *_entries(entry, count))
    if watched.entries is not None and watched.entered is not None:
        # A unit that was seen from new was at risk at age zero.
        before = np.maximum(just_before(times), np.nextafter(0, 1))
        at_risk -= units - watched.entered[watched.entries.searchsorted(before)]
    curves = np.empty((4, steps))
    kernel.product_limit(failures, at_risk, curves)
    survival, jump, std_error, hazard = curves
    return KaplanMeier(
        times,
        at_risk,
        failures,
        survival,
        jump,
        std_error,
        hazard,
        units,
        float(last_time),
        _watched=watched,
        _unit=data._unit,
    )


def _entries(entry: Floats | None, count: Floats | None) -> tuple[Any, Any]:
    if entry is None:
        return None, None
    if count is None:
        return np.sort(entry), np.arange(len(entry) + 1)
    order = entry.argsort()
    return entry[order], np.append(0, np.cumsum(count[order].astype(np.int64)))
