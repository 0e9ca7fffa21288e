"""Turnbull's estimate: the nonparametric maximum of the likelihood under any censoring."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout._core._checks import as_count, as_probabilities, plain, require
from wearout._core._confidence import tail_levels
from wearout._core._lifetimes import Lifetimes, one_data_set
from wearout._core._percentiles import percentile_interval
from wearout._core._replication import collect_replicates
from wearout._core._result import Summary, Table, TimedRecord, counted
from wearout._core._ties import joined, just_after, just_before
from wearout._core._types import Floats, Seed, Side, Values, Workers
from wearout.life import _turnbull_kernel as kernel
from wearout.life._turnbull_search import TOLERANCE, maximize

Keys = NDArray[np.uint64]


@dataclass(frozen=True, eq=False, repr=False)
class Turnbull(TimedRecord):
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
        The sum over units of the log of the mass in their intervals. An exact failure gives a
        mass, not a density, so it cannot then be compared with a parametric fit's.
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
    _rows: tuple[Keys, Keys, Floats]

    def sf(self, t: ArrayLike) -> Values:
        """The estimated reliability at age `t`; inside an interval, its value at the start."""
        return plain(np.append(1.0, self.survival)[self._passed(self._ages(t))])

    def cdf(self, t: ArrayLike) -> Values:
        """The estimated fraction failed by age `t`: 1 - `sf(t)`."""
        failed = np.append(0.0, np.cumsum(self.mass).clip(max=1))
        return plain(failed[self._passed(self._ages(t))])

    def quantile(self, p: ArrayLike) -> Values:
        """The upper end of the interval in which the fraction failed reaches `p`; may be inf."""
        level = as_probabilities("p", p)
        # The slack keeps the iteration's error from deciding a step that meets p exactly.
        slack = 100 * TOLERANCE
        early = np.cumsum(self.mass).searchsorted(level * (1 - slack))
        late = np.searchsorted(-self.survival, (level - 1) * (1 + slack))
        return plain(self.upper[np.where(level <= 0.5, early, late)])

    def sf_interval(
        self,
        t: ArrayLike,
        *,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
        n_resamples: int = 1000,
        rng: Seed | None = None,
        workers: Workers = None,
        progress: bool = False,
    ) -> tuple[Values, Values]:
        """Pointwise percentile intervals (low, high) for `sf(t)`, from resampling the units.

        The low end puts each mass at the start of its interval and the high end at its end, so
        they include what the data leave open between inspections.

        The bootstrap holds in large samples for exact failures and for a fixed schedule of
        inspections. Where each unit has its own inspection ages, the estimate converges more
        slowly than the root of n and the bootstrap is only a rough guide. Before the first
        failure the interval has no width. Do not use it at an age by which under about five
        failures are expected, nor in the tail with one inspection a unit.
        """
        ages = self._ages(t)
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

    def to_columns(self) -> Table:
        """A row for each interval that has mass."""
        return {k: v for k, v in self._contents().items() if isinstance(v, np.ndarray)}

    def _passed(self, ages: Floats) -> NDArray[np.intp]:
        return np.asarray(self.upper[self.upper < np.inf].searchsorted(just_after(ages), "right"))

    def _summary(self) -> Summary:
        title = f"Turnbull estimate: {counted(self.n_units, 'unit')}, {self.n_failures:,} failed"
        return Summary(title, self.to_columns(), [f"Log-likelihood {self.loglik:.6g}."])


def turnbull(data: Lifetimes | ArrayLike) -> Turnbull:
    """Estimate the reliability curve from inspections without assuming a distribution.

    Parameters
    ----------
    data : Lifetimes, scipy.stats.CensoredData or array_like of failure times
        Any mix of exact, left-, right- and interval-censored rows, with counts. Intervals may
        overlap. Delayed entry is refused.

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
    data = one_data_set(data)
    real = data.count > 0
    remedy = (
        "Turnbull's estimate takes no delayed entry, with which its likelihood is not concave "
        "and may have no maximum; use life.fit, or life.kaplan_meier for exact failure times"
    )
    require(~real | (data.entry == 0), "entry", data.entry, remedy)
    lower, upper = joined(np.array([data.lower[real], data.upper[real]]))
    # Ages order as their bits do. A further bit puts an open end just after its age.
    left, right = lower.view(np.uint64) << np.uint64(1), upper.view(np.uint64) << np.uint64(1)
    left |= lower < upper
    return replace(_estimate(left, right, data.count[real]), _unit=data._unit)


def _estimate(left: Keys, right: Keys, count: Floats) -> Turnbull:
    (starts, ends), covered = (
        np.empty((2, len(left)), np.uint64),
        np.empty((2, len(left)), np.int64),
    )
    size = kernel.innermost(left, right, left.argsort(), right.argsort(), starts, ends, covered)
    starts, ends = starts[:size], ends[:size]
    # Rows that cover the same innermost intervals are one row to the likelihood.
    rows = kernel.merge(covered[0], covered[1], count, np.arange(size + 1))
    mass, loglik, residual, iterations = maximize(rows, size)

    held = mass > 0
    lower, upper, mass = (starts[held] >> 1).view(float), (ends[held] >> 1).view(float), mass[held]
    return Turnbull(
        lower,
        upper,
        mass,
        survival=np.append(np.cumsum(mass[:0:-1])[::-1], 0.0).clip(max=1),
        loglik=loglik,
        residual=residual,
        n_iterations=iterations,
        n_units=int(count.sum()),
        n_failures=int(count.sum(where=(right >> 1).view(float) < np.inf)),
        _rows=(left, right, count),
    )


def _resample(
    generator: np.random.Generator, size: int, rows: tuple[Keys, Keys, Floats], ages: Floats
) -> Floats:
    """For each resample, the least and the greatest reliability that it allows at each age."""
    left, right, count = rows
    units, out = count.sum(), np.empty((size, 2, len(ages)))
    for bounds in out:
        drawn = generator.multinomial(int(units), count / units)
        kept = drawn > 0
        curve = _estimate(left[kept], right[kept], drawn[kept].astype(float))
        passed = curve._passed(ages)
        begun = np.maximum(passed, curve.lower.searchsorted(just_before(ages)))
        bounds[:] = np.append(1.0, curve.survival)[np.array([begun, passed])]
    return out
