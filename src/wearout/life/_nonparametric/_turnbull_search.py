"""The search for Turnbull's masses.

Most innermost intervals are soon empty for good. So rounds over all of them, which alone can
refill one or end the search, alternate with many cheap ones over those that hold mass.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from wearout._core._errors import ConvergenceError
from wearout._core._parallel import give_way
from wearout._core._result import counted
from wearout._core._types import Floats, Indices
from wearout.life._nonparametric import _turnbull_kernel as kernel

TOLERANCE = 1e-10
_MOST_ITERATIONS = 100_000
# With truncation the last digits can come too slowly. After all the iterations, this will do.
_LAST_TOLERANCE = 1e-7
# Rows that one call of the kernel passes over, since Ctrl-C takes effect between calls.
_ROWS_A_CALL = 1 << 22
# Under this, narrowing the problem costs more than it saves.
_FEW_ROWS = 500
# In a batch, a data set that needs more iterations than this starts again on its own.
_FEW_ITERATIONS = 2000

# Each row's first interval, the one after its last, and its count. Rows of negative count, which
# come last, are the ranges within which truncated units could be seen.
Rows: TypeAlias = tuple[NDArray[np.int64], NDArray[np.int64], Floats]


class Maximum(NamedTuple):
    mass: Floats
    loglik: float
    residual: float
    iterations: int


def _improve(rows: Rows, mass: Floats, tolerance: float, most: int) -> tuple[int, float, Floats]:
    """Update `mass`. Returns the iterations done, the residual and 1 / each row's probability."""
    inverse = np.empty(len(rows[0]))
    most = min(most, 1 + _ROWS_A_CALL // len(inverse))
    return *kernel.improve(*rows, mass, inverse, tolerance, most), inverse


def maximize(rows: Rows, size: int) -> Maximum:
    mass, iterations = np.full(size, 1 / size), 0
    most = 2 if len(rows[0]) > _FEW_ROWS and rows[2][-1] > 0 else _MOST_ITERATIONS
    while True:
        allowed = min(most, _MOST_ITERATIONS - iterations)
        done, residual, inverse = _improve(rows, mass, TOLERANCE, allowed)
        iterations += done
        if residual <= (TOLERANCE if iterations < _MOST_ITERATIONS else _LAST_TOLERANCE):
            loglik = 0.0 - float(np.sum(rows[2] * np.log(inverse)))
            return Maximum(mass, loglik, residual, iterations)
        if iterations == _MOST_ITERATIONS or residual == np.inf:
            raise ConvergenceError(
                f"Turnbull's estimate misses its optimality conditions by {residual:.2g} after "
                f"{counted(iterations, 'iteration')}: round the ages more coarsely, or use life.fit"
            )
        held = mass > 0
        if 2 * np.count_nonzero(held) > size or rows[2][-1] < 0:
            most = min(2 * most, _MOST_ITERATIONS)
            continue
        part, fewer = mass[held], kernel.merge(*rows, np.append(0, np.cumsum(held)))
        allowed = min(200, _MOST_ITERATIONS - iterations - 1)
        iterations += _improve(fewer, part, TOLERANCE / 4, allowed)[0]
        mass[held] = part


def maximize_each(rows: Rows, intervals: Indices) -> tuple[Floats, Floats]:
    """For the runs of intervals that start there: the masses, and a row for each other field of
    `Maximum`. Those are NaN for a run that has no rows, or whose search fails."""
    owner = intervals.searchsorted(rows[0], "right") - 1
    order = owner.argsort(kind="stable")
    starts, offset = owner[order].searchsorted(np.arange(len(intervals))), intervals[owner[order]]
    rows = rows[0][order] - offset, rows[1][order] - offset, rows[2][order]
    most = min(_FEW_ITERATIONS, _MOST_ITERATIONS)
    mass, found = kernel.improve_each(*rows, starts, intervals, _FEW_ROWS, TOLERANCE, most)
    for g in np.flatnonzero(~(found[1] <= TOLERANCE)):
        give_way()
        own: Any = tuple(column[starts[g] : starts[g + 1]] for column in rows)
        part, found[:, g] = mass[intervals[g] : intervals[g + 1]], np.nan
        try:
            if len(part):
                part[:], *found[:, g] = maximize(own, len(part))
        except ConvergenceError:
            part[:] = 0
    return mass, found
