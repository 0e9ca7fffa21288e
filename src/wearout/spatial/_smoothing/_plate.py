"""Plates: an interior-point method on sparse factors, finished on the active set."""

from collections.abc import Callable
from functools import partial
from threading import Event

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from wearout._core._errors import ConvergenceError
from wearout._core._parallel import run_aside
from wearout._core._types import Floats, Indices
from wearout.spatial._smoothing._roughness import Problem

Solve = Callable[[Floats, Floats], tuple[Floats, Floats]]
# Up to this many, a factorisation is too brief to delay Ctrl-C.
_QUICK_CELLS = 20_000


def _difference_matrix(problem: Problem, roughness: str) -> sparse.csr_array:
    """D'D over all cells. With a free edge, only differences wholly inside count."""
    inside = np.pad(problem.label >= 0, 1)
    height, width = problem.label.shape
    matrix = sparse.csr_array((height * width, height * width))
    for stencil in problem.differences(roughness):
        seen = np.array([inside[1 + i :, 1 + j :][:height, :width] for i, j in stencil])
        used = seen.any(axis=0) if problem.zero_edge else seen.all(axis=0)
        term, row, column = np.nonzero(seen & used)
        offset = np.array([i * width + j for i, j in stencil])
        weight, place = np.array(list(stencil.values()))[term, row], row * width + column
        part = sparse.csr_array((weight, (place, place + offset[term])), shape=matrix.shape)
        matrix = matrix + part.T @ part
    return matrix


def _spur_matrix(problem: Problem) -> sparse.csr_array:
    """Squared slopes along the straight runs of cells that nowhere lie in a block of 2 by 2.

    No second difference ties such a spur's tilt to the land, so it could soak up mass for free.
    """
    inside = problem.label >= 0
    place = np.arange(inside.size).reshape(inside.shape)
    pairs = []
    for land, index in ((inside, place), (inside.T, place.T)):
        joined = land[:, :-1] & land[:, 1:]
        in_block = joined & (np.roll(joined, 1, axis=0) | np.roll(joined, -1, axis=0))
        run = np.cumsum(~joined).reshape(joined.shape)
        loose = joined & ~np.isin(run, run[in_block]) & in_block.any()
        pairs.append([index[:, :-1][loose], index[:, 1:][loose]])
    ends = np.hstack(pairs).T
    entries = np.tile([-1.0, 1.0], len(ends)), ends.reshape(-1), np.arange(len(ends) + 1) * 2
    slopes = sparse.csr_array(entries, shape=(len(ends), inside.size))
    return slopes.T @ slopes


def _dissect(cells: Indices, place: tuple[Indices, Indices]) -> list[Indices]:
    """Nested dissection, with separators two cells wide."""
    if len(cells) <= 32:
        return [cells]
    along = max((axis[cells] for axis in place), key=np.ptp)
    cut = int(np.median(along))
    return [
        *_dissect(cells[along < cut], place),
        *_dissect(cells[along > cut + 1], place),
        cells[(along == cut) | (along == cut + 1)],
    ]


def _factor(q: sparse.csr_array, area: Floats, zone: Indices, zones: int) -> Solve:
    """A solver for Q x + A'y = r, A x = s. Each multiplier follows its zone's last cell."""
    n = len(zone)
    a = sparse.csr_array((area, (zone, np.arange(n))), shape=(zones, n))
    last = np.zeros(zones)
    last[zone] = np.arange(n) + 0.5
    order = np.argsort(np.append(np.arange(n), last))
    matrix = sparse.block_array([[q, a.T], [a, None]], format="csr")[order][:, order].tocsc()
    try:
        factors = splu(matrix, "NATURAL", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError as error:
        raise ConvergenceError("the plate is singular here; use the membrane") from error

    def solve(r: Floats, s: Floats) -> tuple[Floats, Floats]:
        right = np.append(r, s)[order]
        solution = factors.solve(right)
        out = np.empty_like(right)
        out[order] = solution + factors.solve(right - matrix @ solution)
        return out[:n], out[n:]

    return solve


def _reach(x: Floats, dx: Floats, z: Floats, dz: Floats) -> float:
    """The longest step, up to one, that keeps x and z positive."""
    return 1 / max(1.0, float(np.max(-dx / x)), float(np.max(-dz / z)))


def _solve(q: sparse.csr_array, area: Floats, zone: Indices, total: Floats, stop: Event) -> Floats:
    """Mehrotra's predictor and corrector, until it is clear which cells are empty."""
    x = (total / np.bincount(zone, area))[zone]
    if x.min() < 1e-100:
        raise ConvergenceError("the totals differ too widely: give zero for the negligible ones")
    z, y = 0.01 * x.mean() ** 2 / x, np.zeros(len(total))
    goal = 1e-10
    for _ in range(100):
        if stop.is_set():
            break
        gap, gradient = x @ z, q @ x
        if gap < goal * (x @ gradient + 1e-12 * len(x)):
            if (exact := _finish(q, area, zone, total, x, z)) is not None:
                return exact
            goal /= 1e4
            if goal < 1e-24:
                break
        solve = _factor(q + sparse.diags_array(z / x), area, zone, len(total))
        dual, primal = -gradient - area * y[zone], total - np.bincount(zone, area * x)
        dx = solve(dual, primal)[0]
        dz = -z - z / x * dx
        step = _reach(x, dx, z, dz)
        centring = ((x + step * dx) @ (z + step * dz) / gap) ** 3
        target = (centring * gap / len(x) - step * dx * dz) / x
        dx, dy = solve(dual + target, primal)
        dz = target - z - z / x * dx
        step = 0.995 * _reach(x, dx, z, dz)
        x, y, z = x + step * dx, y + step * dy, z + step * dz
    return x


def _finish(
    q: sparse.csr_array, area: Floats, zone: Indices, total: Floats, x: Floats, z: Floats
) -> Floats | None:
    """Solve exactly on the cells that look free. None if that set does not soon settle."""
    free = x * q.diagonal().mean() > z
    for _ in range(4):
        free |= (np.bincount(zone, free) == 0)[zone]
        exact = np.zeros_like(x)
        solve = _factor(q[free][:, free], area[free], zone[free], len(total))
        exact[free], y = solve(np.zeros(free.sum()), total)
        wrong = np.where(free, exact < 0, q @ exact + area * y[zone] < -1e-13 * exact.max())
        if not wrong.any():
            return exact
        free ^= wrong
    return None


def solve_plate(problem: Problem, roughness: str, level: Floats) -> tuple[Floats, float, float]:
    """The surface, its energy and its residual. Cells where `level` is above zero keep it."""
    shape = problem.label.shape
    area = np.repeat(problem.area, shape[1])
    membrane = _difference_matrix(problem, "membrane")
    if roughness == "laplacian":
        plate = membrane @ sparse.diags_array(1 / area) @ membrane
    else:
        plate = _difference_matrix(problem, roughness)
    q = plate
    if roughness == "thin_plate" and not problem.zero_edge:
        plate = plate + _spur_matrix(problem)
        # A tilt costs a free plate nothing. Slight tension settles it.
        q = plate + 1e-5 / np.count_nonzero(problem.label >= 0) * membrane
    cells = np.flatnonzero((problem.spread(problem.total) > 0) & (level == 0))
    x = level.flatten()
    if len(cells):
        cells = np.concatenate(_dissect(cells, np.divmod(np.arange(x.size), shape[1])))
        zones, zone = np.unique(problem.label.reshape(-1)[cells], return_inverse=True)
        system = sparse.csr_array(q)[cells][:, cells], area[cells], zone, problem.total[zones]
        solve = partial(_solve, *system)
        x[cells] = run_aside(solve) if len(cells) > _QUICK_CELLS else solve(Event())
    residual = problem.residual(*(v.reshape(shape) for v in (x, q @ x, q.diagonal())))
    return x.reshape(shape), max(float(x @ (plate @ x)), 0.0), residual
