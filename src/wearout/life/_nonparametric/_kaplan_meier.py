"""The Kaplan-Meier estimate."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout._core._checks import is_word, plain, require
from wearout._core._confidence import tail_levels
from wearout._core._curve import band, curve
from wearout._core._data._columns import Columns
from wearout._core._data._lifetimes import Lifetimes, as_lifetimes, refuse_columns, with_row_order
from wearout._core._data._runs import Runs, owners
from wearout._core._data._sets import DataSets
from wearout._core._result import Summary, counted
from wearout._core._types import Flags, Floats, Indices, Side, Values, Workers
from wearout.life._families._life import Draws
from wearout.life._nonparametric._beta_product import Product, Watched, local_tail
from wearout.life._nonparametric._curves import Curves
from wearout.life._nonparametric._product_limit import (
    Reading,
    Table,
    is_beta_product,
    product_limit,
)
from wearout.life._nonparametric._restricted_mean import is_within
from wearout.life._nonparametric._risk_sets import require_exact
from wearout.life._nonparametric._steps import Steps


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

    _title, _band_name = "Kaplan-Meier", "Greenwood, logit"

    @property
    def n_failures(self) -> int:
        """The number of units that failed."""
        return int(self.failures.sum())

    @curve
    def sf(self, t: ArrayLike) -> Values:
        """The estimated reliability at age `t`. Past `last_time` it keeps its last value."""
        return plain(self._reading.sf(self._ages(t)))

    @curve
    def cdf(self, t: ArrayLike) -> Values:
        """The estimated fraction failed by age `t`."""
        return plain(self._reading.cdf(self._ages(t)))

    @curve
    def quantile(self, p: ArrayLike) -> Values:
        """The first failure time by which the fraction `p` has failed; inf if there is none."""
        return plain(self._reading.quantile(p))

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
        low, high = self._reading.sf_interval(self._ages(t), method, side, confidence_level)
        return plain(low), plain(high)

    @band
    def sf_band(self, t: ArrayLike, *, confidence_level: float = 0.95) -> tuple[Values, Values]:
        """A simultaneous band (low, high): it holds the whole true curve with this confidence.

        It is made of beta-product bounds at one higher level, and so holds in the tails too.
        """
        self._only_of_data("band")
        risk = 2 * tail_levels("two-sided", confidence_level)[0]
        # The units that are left might have failed next.
        reading, last = self._reading, np.array([self.last_time])
        left = reading.reaching(last) - self.failures[self.time == self.last_time].sum()
        steps = reading.products()
        if left[0] > 0:
            every = steps.before(reading.runs, np.array([len(self.time)]))
            steps = Product(*map(np.append, steps, every.with_next(left)))
        tail = local_tail(steps, risk)
        low, high = reading.bounds(self._ages(t), tail, 1 - tail)
        return plain(low), plain(high)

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
        low, high = self._reading.quantile_interval(p, method, side, confidence_level)
        return plain(low), plain(high)

    @curve
    def restricted_mean(self, t: ArrayLike) -> Values:
        """The mean time that a unit works in its first `t`: the area under the curve up to there.

        `t` may pass `last_time` only if the curve has reached zero.
        """
        return plain(self._reading.restricted_mean(self._within(t)))

    @band
    def restricted_mean_interval(
        self,
        t: ArrayLike,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[Values, Values]:
        """An interval for `restricted_mean(t)`.

        ``"adjusted"``, the default, takes the share of `t` that is lost to failures as a beta
        variable, and holds with few failures or none. ``"wald"`` is symmetric, with Greenwood's
        error.
        """
        self._only_of_data("interval for the restricted mean")
        ends = self._reading.restricted_mean_interval(
            self._within(t), method, side, confidence_level
        )
        return plain(ends[0]), plain(ends[1])

    def _within(self, t: ArrayLike) -> Floats:
        ages = self._ages(t)
        remedy = (
            f"give a finite age above zero, and up to {self.last_time:.15g}, where the data end"
        )
        require(is_within(self._reading, ages), "t", ages, remedy)
        return ages

    def _only_of_data(self, what: str) -> None:
        """A curve from a model refuses what holds only for one of data."""

    @property
    def _reading(self) -> Reading:
        table = Table(*(np.atleast_1d(getattr(self, name)) for name in Table._fields))
        return Reading(table, Runs.single(len(self.time)), self._watched)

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
                self._reading.read((self.std_error / self.survival) ** 2, 0.0, ages), prepend=0
            )
            return self._gamma_rises(generator, span, rises, variances)[
                :, index.reshape(time.shape)
            ]

        return drawn

    @staticmethod
    @np.errstate(all="ignore")
    def _gamma_rises(
        generator: np.random.Generator, span: slice, rises: Floats, variances: Floats
    ) -> Floats:
        """For each draw, the running sums of gamma variables with these means and variances."""
        uncertain = (rises > 0) & (variances > 0) & (rises < np.inf)
        shapes = np.where(uncertain, rises**2 / variances, 1.0)
        factors = generator.gamma(shapes, 1 / shapes, (span.stop - span.start, len(rises)))
        rises = np.where(uncertain, factors, 1.0) * np.nan_to_num(rises, nan=0.0, posinf=np.inf)
        return np.asarray(rises.cumsum(axis=1))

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


def _estimate(data: Lifetimes) -> KaplanMeier:
    table, _, watched = product_limit(data._columns, np.array([0, len(data)]))
    whole = int(table.n_units[0]), float(table.last_time[0])
    return KaplanMeier(*table[:7], *whole, _watched=watched, _unit=data._unit)


class KaplanMeierCurves(Curves[KaplanMeier]):
    __slots__ = ()
    _title = "Kaplan-Meier"
    _estimate = staticmethod(_estimate)

    @staticmethod
    def _tabulate(columns: Columns, starts: Indices) -> tuple[Table, Indices]:
        return product_limit(columns, starts)[:2]

    def _reading(self, owner: Indices, options: tuple[Any, ...]) -> Reading:
        needs_rows = options and not is_word(options[0], "wald") and is_beta_product(options[0])
        watched = Watched.of(self._given.columns, self._given.starts) if needs_rows else None
        return Reading(self._table, Runs(self._starts, owner), watched)

    @property
    def _cut_short(self) -> Flags:
        table, owner = self._table, owners(self._starts)
        early = (table.survival == 0) & (table.time < table.last_time[owner])
        return np.bincount(owner[early], minlength=len(self)) > 0


@overload
def kaplan_meier(data: Lifetimes | ArrayLike, *, by: None = None) -> KaplanMeier: ...
@overload
def kaplan_meier(
    data: Lifetimes | ArrayLike, *, by: Any = None, workers: Workers = None, progress: bool = False
) -> Curves[KaplanMeier]: ...
def kaplan_meier(
    data: Lifetimes | ArrayLike, *, by: Any = None, workers: Workers = None, progress: bool = False
) -> KaplanMeier | Curves[KaplanMeier]:
    """Estimate the reliability curve without assuming a distribution.

    Parameters
    ----------
    data : Lifetimes, scipy.stats.CensoredData or array_like of failure times
        Exact and right-censored rows, with counts and entry ages. At a tied time failures come
        first: a unit removed then was at risk, and one that entered then was not. Times that
        differ by round-off alone are tied.
    by, workers, progress
        As in `fit_many`. With `by`, or for a 2-D batch, the result is `Curves`.

    Examples
    --------
    >>> import wearout as wo
    >>> curve = wo.life.kaplan_meier(wo.datasets.generator_fan())
    >>> round(curve.sf(5000), 3), curve.quantile(0.1)
    (0.827, 2080.0)
    """
    data = as_lifetimes(data) if by is None else with_row_order(data, by=by)
    refuse_columns(data, "Kaplan-Meier", "use life.turnbull")
    require_exact(
        data, "Kaplan-Meier needs exact failure times; life.turnbull and life.fit take intervals"
    )
    if by is None and len(data.shape) == 1:
        return _estimate(data)
    return KaplanMeierCurves._of(DataSets.of(data, by), data._unit, workers, progress)
