"""Turnbull's estimate: the nonparametric maximum of the likelihood under any censoring."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout._core._checks import as_count, as_probabilities, plain
from wearout._core._confidence import tail_levels
from wearout._core._curve import Valued, band, curve
from wearout._core._lifetimes import Lifetimes, one_data_set
from wearout._core._percentiles import percentile_interval
from wearout._core._replication import collect_replicates
from wearout._core._result import Summary, Table, TimedRecord, counted
from wearout._core._ties import joined, just_after, just_before
from wearout._core._types import Floats, Indices, Seed, Side, Values, Workers
from wearout.life._families._life import Draws
from wearout.life._nonparametric import _turnbull_kernel as kernel
from wearout.life._nonparametric._turnbull_search import TOLERANCE, Rows, maximize

Keys = NDArray[np.uint64]
_EVER = np.array(np.inf).view(np.uint64) << np.uint64(1)
# The refits that stand for a curve's error in a forecast.
_DRAWS = 200


class _Units(NamedTuple):
    """Ages as keys, which order as they do. A further bit puts an open end just after its age."""

    left: Keys
    right: Keys
    number: Floats
    weight: Floats | None
    seen: Keys | None  # the two ends of the range within which each could be seen

    def counted(self, count: Floats) -> "_Units":
        kept = count > 0 if self.weight is None else count * self.weight > 0
        weight = None if self.weight is None else self.weight[kept]
        seen = None if self.seen is None else self.seen[:, kept]
        return _Units(self.left[kept], self.right[kept], count[kept], weight, seen)


@dataclass(frozen=True, eq=False, repr=False)
class Turnbull(TimedRecord, Valued[float]):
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
    _rows: _Units
    _gap: str = ""

    @property
    def cautions(self) -> list[str]:
        return [self._gap] if self._gap else []

    @curve
    def sf(self, t: ArrayLike) -> Values:
        """The estimated reliability at age `t`; inside an interval, its value at the start."""
        return plain(np.append(1.0, self.survival)[self._passed(self._ages(t))])

    @curve
    def cdf(self, t: ArrayLike) -> Values:
        """The estimated fraction failed by age `t`: 1 - `sf(t)`."""
        failed = np.append(0.0, np.cumsum(self.mass).clip(max=1))
        return plain(failed[self._passed(self._ages(t))])

    @curve
    def quantile(self, p: ArrayLike) -> Values:
        """The upper end of the interval in which the fraction failed reaches `p`; may be inf."""
        level = as_probabilities("p", p)
        # The slack keeps the iteration's error from deciding a step that meets p exactly.
        slack = 100 * TOLERANCE
        early = np.cumsum(self.mass).searchsorted(level * (1 - slack))
        late = np.searchsorted(-self.survival, (level - 1) * (1 + slack))
        return plain(self.upper[np.where(level <= 0.5, early, late)])

    @band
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

    @property
    def _steps(self) -> tuple[Floats, float]:
        ages = (np.append(self._rows.left, self._rows.right) >> 1).view(float)
        return self.upper[self.upper < np.inf], ages.max(where=ages < np.inf, initial=0)

    def _spent(self, time: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.asarray(0 - np.log(self.sf(time)))

    def _draws(self, generator: np.random.Generator, size: int) -> Draws:
        curves = [_resampled(generator, self._rows) for _ in range(_DRAWS)]
        return lambda span, time: np.array([c._spent(time) for c in curves])[
            np.arange(size)[span] % _DRAWS
        ]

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
        Any mix of exact, left-, right- and interval-censored rows, with counts, weights,
        entry ages and limits. Intervals may overlap. With truncation, the curve is that of the
        units that fail after the earliest entry age and by the latest limit.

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
    ages = [data.lower, data.upper]
    if data._has("entry", "limit"):
        ages = [np.maximum(data.lower, data.entry), data.upper, data.entry, data.limit]
    ends = joined(np.array(ages) + 0.0)
    keys = ends.view(np.uint64) << np.uint64(1)
    # A unit that was found failed may have been dead on arrival, if any was.
    keys[::2] |= (ends[::2] < ends[1::2]) & ((ends[::2] > 0) | ends[1].all())
    weight = data.weight if data._has("weight") else None
    units = _Units(keys[0], keys[1], data.count, weight, keys[2:] if len(keys) > 2 else None)
    return replace(_estimate(units.counted(data.count)), _unit=data._unit)


def _innermost(left: Keys, right: Keys) -> tuple[Keys, Keys, NDArray[np.int64]]:
    starts, ends = np.empty((2, len(left)), np.uint64)
    covered = np.empty((2, len(left)), np.int64)
    size = kernel.innermost(left, right, left.argsort(), right.argsort(), starts, ends, covered)
    return starts[:size], ends[:size], covered


def _covering(first: Indices, stop: Indices, size: int) -> Indices:
    """How many of these ranges hold each place."""
    return (np.bincount(first, None, size) - np.bincount(stop, None, size)).cumsum()


def _truncated(units: _Units, seen: Keys, count: Floats) -> tuple[Keys, Keys, Rows, str]:
    """The innermost intervals and the rows, and a caution if some rows had to be left out.

    Mass can also lie just before an entry age or just after a limit, where fewer units pay for it
    (Frydman, "A note on nonparametric estimation of the distribution function from
    interval-censored and truncated observations").
    """
    one, n = np.uint64(1), len(count)
    before, after = seen[0][seen[0] > one] - one, seen[1][seen[1] < _EVER] + one
    left = np.concatenate([units.left, 0 * before, after])
    starts, ends, covered = _innermost(
        left, np.concatenate([units.right, before, 0 * after + _EVER])
    )
    own = covered[:, :n]
    within = np.array([starts.searchsorted(seen[0]), ends.searchsorted(seen[1], "right")])
    # If no unit is known to have outlived an age while it was watched, the likelihood is highest
    # with no mass after that age, and those that entered later say nothing. So too in reverse.
    kept, gap, size = np.ones(n, bool), "", len(starts)
    for side, words in enumerate(("outlived {} while observed", "failed by {} with a later limit")):
        watched, known = (within[0], own[0]) if side == 0 else (size - within[1], size - own[1])
        spans, nodes = _covering(watched[kept] + 1, known[kept] + 1, size + 2), np.arange(size + 2)
        open_ = (spans == 0) & (nodes > watched[kept].min()) & (nodes <= watched[kept].max())
        if open_.any():
            node = int(open_.argmax())
            kept &= watched < node
            key = ends[node - 1] if side == 0 else starts[size - node]
            age, level = f"{(key >> one).view(float):.6g}", ("zero from", "one up to")[side]
            gap = (
                f"No unit is known to have {words.format(age)}, so the curve is {level} there, and "
                "the units beyond are left out."
            )
    own, within, count = own[:, kept], within[:, kept], count[kept]
    used = _covering(own[0], own[1], size + 1)[:-1] > 0
    rank = np.append(0, used.cumsum())
    ended = kernel.merge(own[0].copy(), own[1].copy(), count, rank)
    seen_in = kernel.merge(within[0].copy(), within[1].copy(), -count, rank)
    rows: Any = tuple(map(np.concatenate, zip(ended, seen_in, strict=True)))
    return starts[used], ends[used], rows, gap


def _estimate(units: _Units) -> Turnbull:
    count, mean_weight, gap = units.number, 1.0, ""
    if units.weight is not None:  # The search's tolerances are for weights near one.
        mean_weight = float(np.average(units.weight, weights=count)) or 1.0
        count = count * (units.weight / mean_weight)
    if units.seen is None:
        starts, ends, covered = _innermost(units.left, units.right)
        # Rows that cover the same innermost intervals are one row to the likelihood.
        rows = kernel.merge(covered[0], covered[1], count, np.arange(len(starts) + 1))
    else:
        starts, ends, rows, gap = _truncated(units, units.seen, count)
    mass, loglik, residual, iterations = maximize(rows, len(starts))

    held = mass > 0
    lower, upper, mass = (starts[held] >> 1).view(float), (ends[held] >> 1).view(float), mass[held]
    return Turnbull(
        lower,
        upper,
        mass,
        survival=np.append(np.cumsum(mass[:0:-1])[::-1], 0.0).clip(max=1),
        loglik=loglik * mean_weight,
        residual=residual,
        n_iterations=iterations,
        n_units=int(units.number.sum()),
        n_failures=int(units.number.sum(where=units.right < _EVER)),
        _rows=units,
        _gap=gap,
    )


def _resampled(generator: np.random.Generator, units: _Units) -> Turnbull:
    total = units.number.sum()
    return _estimate(units.counted(generator.multinomial(int(total), units.number / total) * 1.0))


def _resample(generator: np.random.Generator, size: int, units: _Units, ages: Floats) -> Floats:
    """For each resample, the least and the greatest reliability that it allows at each age."""
    out = np.empty((size, 2, len(ages)))
    for bounds in out:
        drawn = _resampled(generator, units)
        passed = drawn._passed(ages)
        begun = np.maximum(passed, drawn.lower.searchsorted(just_before(ages)))
        bounds[:] = np.append(1.0, drawn.survival)[np.array([begun, passed])]
    return out
