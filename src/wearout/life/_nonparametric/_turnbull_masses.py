"""Where Turnbull's estimate puts its mass, for one data set or for each run of rows."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearout._core._data._lifetimes import Lifetimes
from wearout._core._data._runs import Runs, order_within, owners, rows_where, starts_of, sum_runs
from wearout._core._data._ties import joined
from wearout._core._types import Flags, Floats, Indices
from wearout.life._nonparametric import _turnbull_kernel as kernel
from wearout.life._nonparametric._steps import ages_of
from wearout.life._nonparametric._turnbull_search import Rows, maximize, maximize_each

Keys = NDArray[np.uint64]
EVER = np.array(np.inf).view(np.uint64) << np.uint64(1)


class Units(NamedTuple):
    """Ages as keys, which order as they do. A further bit puts an open end just after its age."""

    left: Keys
    right: Keys
    number: Floats
    weight: Floats | None
    seen: Keys | None  # the two ends of the range within which each could be seen

    @classmethod
    def of(cls, data: Lifetimes, runs: Indices) -> "Units":
        ages = [data.lower, data.upper]
        if data._has("entry", "limit"):
            ages = [np.maximum(data.lower, data.entry), data.upper, data.entry, data.limit]
        ends = joined(np.array(ages) + 0.0)
        keys = ends.view(np.uint64) << np.uint64(1)
        # A unit that was found failed may have been dead on arrival, if any was.
        none_dead = ends[1].all() or (sum_runs(ends[1] == 0, runs) == 0).repeat(np.diff(runs))
        keys[::2] |= (ends[::2] < ends[1::2]) & ((ends[::2] > 0) | none_dead)
        weight = data.weight if data._has("weight") else None
        return cls(keys[0], keys[1], data.count, weight, keys[2:] if len(keys) > 2 else None)

    def kept(self, count: Floats) -> Flags:
        return count > 0 if self.weight is None else count * self.weight > 0

    def counted(self, count: Floats) -> "Units":
        kept = self.kept(count)
        weight = None if self.weight is None else self.weight[kept]
        seen = None if self.seen is None else self.seen[:, kept]
        return Units(self.left[kept], self.right[kept], count[kept], weight, seen)


class Masses(NamedTuple):
    """As the attributes of `Turnbull`; and a caution, if some rows had to be left out."""

    lower: Floats
    upper: Floats
    mass: Floats
    loglik: float
    residual: float
    iterations: int
    gap: str


class _Problem(NamedTuple):
    """The innermost intervals, where those of each run start, and the rows that cover them.

    `gaps` has, for each run, the age from which its curve is zero because no unit bridges it, and
    in a second row that up to which it is one; or NaN.
    """

    starts: Keys
    ends: Keys
    runs: Indices
    rows: Rows
    gaps: Floats


def _innermost(
    left: Keys, right: Keys, runs: Indices
) -> tuple[Keys, Keys, Indices, NDArray[np.int64]]:
    starts, ends = np.empty((2, len(left)), np.uint64)
    covered = np.empty((2, len(left)), np.int64)
    orders = order_within(left, runs), order_within(right, runs)
    found = kernel.innermost(left, right, *orders, runs, starts, ends, covered)
    return starts[: found[-1]], ends[: found[-1]], found, covered


def _covering(first: Indices, stop: Indices, size: int) -> Indices:
    """How many of these ranges hold each place."""
    return (np.bincount(first, None, size) - np.bincount(stop, None, size)).cumsum()


def _first_gaps(watched: Indices, known: Indices, owner: Indices, nodes: Indices) -> Indices:
    """In each run, the first node that no row bridges though some are watched from either side of
    it; or one beyond all. `nodes` has the run of the interval after each."""
    size, runs = len(nodes), nodes.max(initial=0) + 1
    least, most, first = np.full(runs, size), np.full(runs, -1), np.full(runs, size)
    np.minimum.at(least, owner, watched)
    np.maximum.at(most, owner, watched)
    bare = np.flatnonzero(_covering(watched + 1, known + 1, size + 2)[:size] == 0)
    bare = bare[(bare > least[nodes[bare]]) & (bare <= most[nodes[bare]])]
    np.minimum.at(first, nodes[bare], bare)
    return first


def _truncated(units: Units, seen: Keys, count: Floats, runs: Indices) -> _Problem:
    """Mass can also lie just before an entry age or just after a limit, where fewer units pay for
    it (Frydman, "A note on nonparametric estimation of the distribution function from
    interval-censored and truncated observations").
    """
    one, owner = np.uint64(1), owners(runs)
    present = np.c_[np.ones(len(count), bool), seen[0] > one, seen[1] < EVER]
    left = np.c_[units.left, 0 * seen[0], seen[1] + one][present]
    right = np.c_[units.right, seen[0] - one, 0 * seen[1] + EVER][present]
    places = starts_of(present.sum(axis=1))
    starts, ends, intervals, covered = _innermost(left, right, places[runs])
    own, each = covered[:, places[:-1]], Runs(intervals, owner if len(runs) > 2 else 0)
    within = np.array([each.search(starts, seen[0]), each.search(ends, seen[1], True)])
    # If no unit is known to have outlived an age while it was watched, the likelihood is highest
    # with no mass after that age, and those that entered later say nothing. So too in reverse.
    kept, size, nodes = np.ones(len(count), bool), len(starts), owners(intervals)
    gaps = np.full((2, len(runs) - 1), np.nan)
    for side, way in enumerate((1, -1)):
        watched, known = (within[0], own[0]) if side == 0 else (size - within[1], size - own[1])
        first = _first_gaps(watched[kept], known[kept], owner[kept], nodes[::way])
        kept &= watched < first[owner]
        cut = np.flatnonzero(first < size)
        gaps[side, cut] = ages_of((ends, starts[::-1])[side][first[cut] - 1])
    own, within, count = own[:, kept], within[:, kept], count[kept]
    used = _covering(own[0], own[1], size + 1)[:-1] > 0
    rank = np.append(0, used.cumsum())
    ended = kernel.merge(own[0].copy(), own[1].copy(), count, rank)
    seen_in = kernel.merge(within[0].copy(), within[1].copy(), -count, rank)
    rows: Any = tuple(map(np.concatenate, zip(ended, seen_in, strict=True)))
    return _Problem(starts[used], ends[used], rank[intervals], rows, gaps)


def _problem(units: Units, runs: Indices) -> tuple[_Problem, Floats]:
    """Also each run's mean weight, since the search's tolerances are for weights near one."""
    count, mean_weight = units.number, np.ones(len(runs) - 1)
    if units.weight is not None:
        total = sum_runs(units.weight * count, runs)
        np.divide(total, sum_runs(count, runs), out=mean_weight, where=total > 0)
        count = count * (units.weight / mean_weight.repeat(np.diff(runs)))
    if units.seen is not None:
        return _truncated(units, units.seen, count, runs), mean_weight
    starts, ends, intervals, covered = _innermost(units.left, units.right, runs)
    # Rows that cover the same innermost intervals are one row to the likelihood.
    rows = kernel.merge(covered[0], covered[1], count, np.arange(len(starts) + 1))
    return _Problem(starts, ends, intervals, rows, np.full((2, len(runs) - 1), np.nan)), mean_weight


def masses(units: Units) -> Masses:
    (starts, ends, _, rows, gaps), weight = _problem(units, np.array([0, len(units.left)]))
    mass, loglik, residual, iterations = maximize(rows, len(starts))
    gap, held = "", mass > 0
    for side in np.flatnonzero(gaps == gaps):
        words = ("outlived {:.6g} while observed", "failed by {:.6g} with a later limit")[side]
        gap = (
            f"No unit is known to have {words.format(gaps[side, 0])}, so the curve is "
            f"{('zero from', 'one up to')[side]} there, and the units beyond are left out."
        )
    lower, upper = ages_of(starts[held]), ages_of(ends[held])
    return Masses(lower, upper, mass[held], loglik * float(weight[0]), residual, iterations, gap)


class Table(NamedTuple):
    """The curves of a batch. From `n_units` on, there is an entry for each curve."""

    lower: Floats
    upper: Floats
    mass: Floats
    survival: Floats
    n_units: NDArray[np.int64]
    n_failures: NDArray[np.int64]
    last_time: Floats
    converged: Flags
    cut_short: Flags


def survival_after(mass: Floats, starts: Indices) -> Floats:
    """The sum of the later masses in each run, which keeps the digits of a small one."""
    later = np.append(mass[1:], 0.0)[: len(mass)]
    later[starts[1:][np.diff(starts) > 0] - 1] = 0
    return Runs(len(mass) - starts[::-1]).sums(later[::-1])[::-1].clip(max=1)


def masses_of_each(data: Lifetimes, runs: Indices) -> tuple[Table, Indices]:
    """Also where the intervals of each curve start."""
    units = Units.of(data, runs)
    units, runs = units.counted(data.count), rows_where(units.kept(data.count), runs)[1]
    problem = _problem(units, runs)[0]
    mass, found = maximize_each(problem.rows, problem.runs)
    held, starts = rows_where(mass > 0, problem.runs)
    last, failed = np.zeros(len(runs) - 1), units.right < EVER
    np.maximum.at(last, owners(runs), ages_of(np.where(failed, units.right, units.left)))
    total, failures = (sum_runs(units.number * own, runs).astype(np.int64) for own in (1, failed))
    steps = ages_of(problem.starts[held]), ages_of(problem.ends[held]), mass[held]
    flags = ~np.isnan(found[0]), (problem.gaps == problem.gaps).any(axis=0)
    return Table(*steps, survival_after(mass[held], starts), total, failures, last, *flags), starts
