"""Turnbull's estimate: the nonparametric maximum of the likelihood under any censoring."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout._core._checks import as_count, as_probabilities, interval_method, plain
from wearout._core._confidence import tail_levels
from wearout._core._curve import band, curve
from wearout._core._data._columns import Columns
from wearout._core._data._lifetimes import Lifetimes, as_lifetimes, with_row_order
from wearout._core._data._runs import Runs
from wearout._core._data._sets import DataSets
from wearout._core._data._ties import just_after, just_before
from wearout._core._errors import DataError
from wearout._core._percentiles import percentile_interval
from wearout._core._replication import collect_replicates
from wearout._core._result import Summary, counted
from wearout._core._types import Flags, Floats, Indices, Seed, Side, Values, Workers
from wearout.life._families._life import Draws
from wearout.life._nonparametric._curves import Curves
from wearout.life._nonparametric._steps import Steps, ages_of, first_reached
from wearout.life._nonparametric._turnbull_bounds import bound
from wearout.life._nonparametric._turnbull_masses import (
    EVER,
    Table,
    Units,
    masses,
    masses_of_each,
    survival_after,
)
from wearout.life._nonparametric._turnbull_search import TOLERANCE

# The refits that stand for a curve's error in a forecast.
_DRAWS = 200


class _Reading(NamedTuple):
    """Questions about one curve or many."""

    upper: Floats
    mass: Floats
    survival: Floats
    runs: Runs

    def passed(self, ages: Floats) -> Indices:
        """No age is past an interval that has no end."""
        return self.runs.search(self.upper, np.minimum(just_after(ages), np.finfo(float).max), True)

    def sf(self, ages: Floats) -> Floats:
        return self.runs.at(self.survival, self.passed(ages) - 1, 1.0)

    def cdf(self, ages: Floats) -> Floats:
        return self.runs.at(self.runs.sums(self.mass).clip(max=1), self.passed(ages) - 1, 0.0)

    def quantile(self, p: ArrayLike) -> Floats:
        level, runs = as_probabilities("p", p), self.runs
        # The slack keeps the iteration's error from deciding a step that meets p exactly.
        slack = 100 * TOLERANCE
        early = runs.search(runs.sums(self.mass), level * (1 - slack))
        late = runs.search(-self.survival, (level - 1) * (1 + slack))
        return runs.at(self.upper, np.where(level <= 0.5, early, late), np.nan)


@dataclass(frozen=True, eq=False, repr=False)
class Turnbull(Steps):
    """A survival curve, from `life.turnbull`.

    Arrays have an entry for each innermost interval that has mass. The data do not say where in
    its interval a mass lies; `sf`, `cdf` and `quantile` put it at the upper end.

    Attributes
    ----------
    lower, upper : ndarray
        The intervals (lower, upper], in order. Equal ends are an exact age. The last `upper` is
        inf if some units outlive every failure.
    mass : ndarray
        The estimated fraction that fails in each.
    survival : ndarray
        The estimated reliability just after each.
    loglik : float
        The sum over units of the log of the mass in their intervals, less that of the mass within
        which they could be seen. An exact failure gives a mass, not a density, so it cannot then
        be compared with a parametric fit's.
    residual : float
        The greatest relative violation of the optimality conditions, at most 1e-10. `loglik` is
        within ``n_units * residual`` of its maximum.
    n_iterations, n_units, n_failures : int
    """

    lower: Floats
    upper: Floats
    mass: Floats
    survival: Floats
    loglik: float
    residual: float
    n_iterations: int
    n_units: int
    n_failures: int
    _rows: Units
    _gap: str = ""

    @property
    def cautions(self) -> list[str]:
        return [self._gap] if self._gap else []

    @curve
    def sf(self, t: ArrayLike) -> Values:
        """The estimated reliability at age `t`; inside an interval, its value at the start."""
        return plain(self._reading.sf(self._ages(t)))

    @curve
    def cdf(self, t: ArrayLike) -> Values:
        """The estimated fraction failed by age `t`: 1 - `sf(t)`."""
        return plain(self._reading.cdf(self._ages(t)))

    @curve
    def quantile(self, p: ArrayLike) -> Values:
        """The upper end of the interval in which the fraction failed reaches `p`; may be inf."""
        return plain(self._reading.quantile(p))

    @band
    def sf_interval(
        self,
        t: ArrayLike,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
        n_resamples: int = 1000,
        rng: Seed | None = None,
        workers: Workers = None,
        progress: bool = False,
    ) -> tuple[Values, Values]:
        """Pointwise intervals (low, high) for `sf(t)`, which include what the data leave open
        between inspections.

        ``"adjusted"`` holds in the tails and before the first failure, and draws nothing at random.
        It gives the bounds of Clopper and Pearson for the number of units that the likelihood ratio
        shows the data to be worth at that age.

        The default, ``"percentile"``, resamples the units. It holds in large samples, for exact
        failures and for a fixed schedule of inspections. Before the first failure it has no width.
        Do not use it at an age by which under about five failures are expected, nor in the tail
        with one inspection a unit.
        """
        ages = self._ages(t)
        if interval_method(method, ("percentile", "adjusted")) == "adjusted":
            low, high = (
                self._bound(ages, k, x) for k, x in enumerate(tail_levels(side, confidence_level))
            )
            return plain(low), plain(high)
        tail_levels(side, confidence_level)
        draws = collect_replicates(
            _resample,
            (self._rows, ages.ravel()),
            (as_count("n_resamples", n_resamples), 2, ages.size),
            # A refit passes over its rows some tens of times.
            32 * len(self._rows[0]) + ages.size,
            rng=rng,
            workers=workers,
            progress=progress,
        )
        low, high = percentile_interval(draws, None, (0, 1), "percentile", side, confidence_level)
        return (
            plain(np.asarray(low)[0].reshape(ages.shape)),
            plain(np.asarray(high)[1].reshape(ages.shape)),
        )

    @band
    def quantile_interval(
        self,
        p: ArrayLike,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[Values, Values]:
        """The ages at which the ``"adjusted"`` limits of `sf_interval` first fall to 1 - p."""
        interval_method(method, ["adjusted"])
        levels = tail_levels(side, confidence_level)
        ends = self._ends
        return first_reached(
            lambda t, end: self._bound(t, end, levels[end]), ends, Runs.single(len(ends)), p, side
        )

    @property
    def _ends(self) -> Floats:
        """The ages in the data, in order."""
        ages = ages_of(np.append(self._rows.left, self._rows.right))
        return np.unique(ages[ages < np.inf])

    def _bound(self, ages: Floats, end: int, level: float) -> Floats:
        """The lower (0) or the upper (1) bound that has this chance below it."""
        if level in (0, 1):
            return np.full(ages.shape, level)
        # A bound is the same at all ages between two of the data's.
        ends = np.union1d(self._ends, 0.0)
        place = ends.searchsorted(just_before(ages)) + ends.searchsorted(just_after(ages), "right")
        _, first, same = np.unique(np.where(ages < 0, -1, place), True, True)
        tied = np.append(ends, 0)[place.ravel()[first] // 2]
        chosen = np.where(place.ravel()[first] % 2, tied, ages.ravel()[first]).clip(max=1e308)
        each = [bound(self._rows, age, end, level) for age in chosen]
        found, estimate = np.reshape(np.take(each, same), ages.shape), self.sf(ages)
        return np.asarray(np.maximum(found, estimate) if end else np.minimum(found, estimate))

    @property
    def _steps(self) -> tuple[Floats, float]:
        return self.upper[self.upper < np.inf], self._ends.max(initial=0)

    def _draws(self, generator: np.random.Generator, size: int) -> Draws:
        curves = [_resampled(generator, self._rows) for _ in range(_DRAWS)]
        return lambda span, time: np.array([c._spent(time) for c in curves])[
            np.arange(size)[span] % _DRAWS
        ]

    @property
    def _reading(self) -> _Reading:
        return _Reading(self.upper, self.mass, self.survival, Runs.single(len(self.mass)))

    def _summary(self) -> Summary:
        title = f"Turnbull estimate: {counted(self.n_units, 'unit')}, {self.n_failures:,} failed"
        return Summary(title, self.to_columns(), [f"Log-likelihood {self.loglik:.6g}."])


def _of_one(data: Lifetimes) -> Turnbull:
    units = Units.of(data, np.array([0, len(data)]))
    return replace(_estimate(units.counted(data.count)), _unit=data._unit)


class TurnbullCurves(Curves[Turnbull]):
    __slots__ = ()
    _title, _cost = "Turnbull", 32
    _estimate = staticmethod(_of_one)

    @staticmethod
    def _tabulate(columns: Columns, starts: Indices) -> tuple[Table, Indices]:
        return masses_of_each(Lifetimes._of(columns), starts)

    def _reading(self, owner: Indices, options: tuple[Any, ...]) -> _Reading:
        if options:
            raise DataError(
                "Turnbull's intervals take many refits, and a batch has none: take them from one "
                "curve, such as curves.group(label)"
            )
        table: Table = self._table
        return _Reading(table.upper, table.mass, table.survival, Runs(self._starts, owner))

    @property
    def _cut_short(self) -> Flags:
        return np.asarray(self._table.cut_short)

    @property
    def n_failures(self) -> NDArray[np.int64]:
        return np.array(self._table.n_failures)

    @property
    def ok(self) -> Flags:
        return np.array(self._table.converged)


@overload
def turnbull(data: Lifetimes | ArrayLike, *, by: None = None) -> Turnbull: ...
@overload
def turnbull(
    data: Lifetimes | ArrayLike, *, by: Any = None, workers: Workers = None, progress: bool = False
) -> Curves[Turnbull]: ...
def turnbull(
    data: Lifetimes | ArrayLike, *, by: Any = None, workers: Workers = None, progress: bool = False
) -> Turnbull | Curves[Turnbull]:
    """Estimate the reliability curve from inspections without assuming a distribution.

    Parameters
    ----------
    data : Lifetimes, scipy.stats.CensoredData or array_like of failure times
        Any mix of exact, left-, right- and interval-censored rows, with counts, weights,
        entry ages and limits. Intervals may overlap. With truncation, the curve is that of the
        units that fail after the earliest entry age and by the latest limit.
    by, workers, progress
        As in `fit_many`. With `by`, or for a 2-D batch, the result is `Curves`.

    Raises
    ------
    ConvergenceError
        If the optimality conditions are not reached.

    Examples
    --------
    >>> import wearout as wo
    >>> data = wo.Lifetimes.from_intervals([0, 1, 2], [1, 2, float("inf")], count=[2, 3, 95])
    >>> curve = wo.life.turnbull(data)
    >>> round(curve.sf(2), 3), curve.quantile(0.04)
    (0.95, 2.0)
    """
    data = as_lifetimes(data) if by is None else with_row_order(data, by=by)
    if by is None and len(data.shape) == 1:
        return _of_one(data)
    return TurnbullCurves._of(DataSets.of(data, by), data._unit, workers, progress)


def _estimate(units: Units) -> Turnbull:
    lower, upper, mass, loglik, residual, iterations, gap = masses(units)
    return Turnbull(
        lower,
        upper,
        mass,
        survival=survival_after(mass, np.array([0, len(mass)])),
        loglik=loglik,
        residual=residual,
        n_iterations=iterations,
        n_units=int(units.number.sum()),
        n_failures=int(units.number.sum(where=units.right < EVER)),
        _rows=units,
        _gap=gap,
    )


def _resampled(generator: np.random.Generator, units: Units) -> Turnbull:
    total = units.number.sum()
    return _estimate(units.counted(generator.multinomial(int(total), units.number / total) * 1.0))


def _resample(generator: np.random.Generator, size: int, units: Units, ages: Floats) -> Floats:
    """For each resample, the least and the greatest reliability that it allows at each age."""
    out = np.empty((size, 2, len(ages)))
    for bounds in out:
        drawn = _resampled(generator, units)
        passed = drawn._reading.passed(ages)
        begun = np.maximum(passed, drawn.lower.searchsorted(just_before(ages)))
        bounds[:] = np.append(1.0, drawn.survival)[np.array([begun, passed])]
    return out
