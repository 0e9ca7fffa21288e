"""The membrane's active-set rounds, started from a coarser grid."""

import numpy as np

from wearout._core._errors import ConvergenceError
from wearout._core._types import Floats
from wearout.spatial._smoothing._membrane_kernel import Membrane
from wearout.spatial._smoothing._roughness import Problem

# Errors are relative to the peak, in the norm of the energy.
_TOLERANCE = 1e-10
_REDUCTION = 30
_LOOSE_ROUNDS = 30
_COARSE_ROUNDS = 4


def _halved(problem: Problem, mean: Floats) -> Problem:
    """A coarse cell is inside if any of its four is, so that no island appears."""
    inner = problem.label[1:, 1:]
    rows, columns = ((size - 1) // 2 for size in problem.label.shape)
    label = np.full((rows + 2, columns + 2), -1, np.int32)
    for i, j in ((0, 0), (0, 1), (1, 0), (1, 1)):
        child = inner[i : 2 * rows : 2, j : 2 * columns : 2]
        np.copyto(label[1:-1, 1:-1], child, where=child >= 0)
    picked = np.clip(2 * np.arange(rows + 2) - 1, 0, len(problem.area) - 1)
    area = problem.area[picked]
    coarse = Problem(
        label, area, problem.across[picked], problem.up[picked], mean.copy(), problem.zero_edge
    )
    coarse.total[:] *= coarse.sum(area[:, None])
    return coarse


def _start(problem: Problem) -> Floats:
    area = problem.sum(problem.area[:, None])
    mean = problem.total / np.where(area > 0, area, 1)
    level = problem.spread(mean)
    if np.count_nonzero(level) < max(400, 16 * int(np.count_nonzero(mean))):
        return level
    coarse = _halved(problem, mean)
    if not coarse.total.any():
        return level
    rows, columns = ((np.arange(size) + 1) // 2 for size in problem.label.shape)
    rows, columns = (
        rows.clip(max=len(coarse.label) - 1),
        columns.clip(max=coarse.label.shape[1] - 1),
    )
    x = solve_membrane(coarse, rough=True)[rows][:, columns] * (level > 0)
    return np.ascontiguousarray(np.where(problem.spread(problem.sum(x)) > 0, x, level))


def solve_membrane(problem: Problem, *, rough: bool = False) -> Floats:
    x = _start(problem)
    free = (x > 0).view(np.uint8)
    solver = Membrane(
        problem.label,
        problem.area,
        problem.across,
        problem.up,
        problem.diagonal,
        problem.total,
        problem.zero_edge,
        x,
        free,
    )
    # Short calls let Ctrl-C through.
    steps = max(1, 4_000_000 // x.size)

    def improve(size: float, goal: float) -> float:
        for _ in range(max(1, 5000 // steps)):
            size = solver.improve(size, goal, min(steps, 5000))
            if size <= goal:
                return size
        raise ConvergenceError("the membrane did not converge; use cells that are nearer square")

    for count in range(_COARSE_ROUNDS if rough else 200):
        size, peak = solver.prepare(), x.max()
        tight, slack = (_TOLERANCE * peak) ** 2, 1e-3 * _TOLERANCE * peak
        size = improve(size, max(size / _REDUCTION**2, tight) if count < _LOOSE_ROUNDS else tight)
        if solver.exchange(slack):
            continue
        if rough:
            break
        improve(size, tight)
        if not solver.exchange(slack):
            return x
    if rough:
        return x
    raise ConvergenceError("the membrane's set of empty cells did not settle; try another grid")
