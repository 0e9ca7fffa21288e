"""Where Turnbull's estimate puts its mass."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearout._core._types import Floats, Indices
from wearout.life._nonparametric import _turnbull_kernel as kernel
from wearout.life._nonparametric._turnbull_search import Rows, maximize

Keys = NDArray[np.uint64]
EVER = np.array(np.inf).view(np.uint64) << np.uint64(1)


class Units(NamedTuple):
    """Ages as keys, which order as they do. A further bit puts an open end just after its age."""

    left: Keys
    right: Keys
    number: Floats
    weight: Floats | None
    seen: Keys | None  # the two ends of the range within which each could be seen

    def counted(self, count: Floats) -> "Units":
        kept = count > 0 if self.weight is None else count * self.weight > 0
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


def _innermost(left: Keys, right: Keys) -> tuple[Keys, Keys, NDArray[np.int64]]:
    starts, ends = np.empty((2, len(left)), np.uint64)
    covered = np.empty((2, len(left)), np.int64)
    size = kernel.innermost(left, right, left.argsort(), right.argsort(), starts, ends, covered)
    return starts[:size], ends[:size], covered


def _covering(first: Indices, stop: Indices, size: int) -> Indices:
    """How many of these ranges hold each place."""
    return (np.bincount(first, None, size) - np.bincount(stop, None, size)).cumsum()


def _truncated(units: Units, seen: Keys, count: Floats) -> tuple[Keys, Keys, Rows, str]:
    """The innermost intervals and the rows, and a caution if some rows had to be left out.

    Mass can also lie just before an entry age or just after a limit, where fewer units pay for it
    (Frydman, "A note on nonparametric estimation of the distribution function from
    interval-censored and truncated observations").
    """
    one, n = np.uint64(1), len(count)
    before, after = seen[0][seen[0] > one] - one, seen[1][seen[1] < EVER] + one
    left = np.concatenate([units.left, 0 * before, after])
    starts, ends, covered = _innermost(
        left, np.concatenate([units.right, before, 0 * after + EVER])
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


def masses(units: Units) -> Masses:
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
    lower, upper = (starts[held] >> 1).view(float), (ends[held] >> 1).view(float)
    return Masses(lower, upper, mass[held], loglik * mean_weight, residual, iterations, gap)
