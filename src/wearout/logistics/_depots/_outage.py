"""Depots of unlimited capacity that fail independently."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wearout._core._parallel import run_chunks
from wearout._core._types import Floats, Indices, Workers
from wearout.logistics._depots._demand import Demand
from wearout.logistics._depots._outage_kernel import expect, nearest
from wearout.logistics._depots._speed import Speed

# Pairs of a point and a depot: in one task, and at one time, which fits the processor's cache.
_TASK, _BLOCK = 1 << 20, 1 << 14


class Service(NamedTuple):
    """By point: `local` and `region`. By depot, in units of demand: `load` and `loss`."""

    local: Floats
    region: Indices
    load: Floats
    loss: Floats
    unserved: float
    gap: float = 0.0
    std_error: float = 0.0
    scenarios: int = 0


def _serve(
    demand: Demand, depots: Floats, outage: Floats, speed: Speed, deadline: float
) -> tuple[Floats, Indices, Floats]:
    # Further depots are reached with a chance below rounding, even with one nearer depot closed.
    depth = min(len(depots), 2 + int((np.cumprod(np.sort(outage)[::-1]) > 1e-16).sum()))
    n, rows = len(demand.points), max(1, _BLOCK // depth)
    points, sites = demand.embed(demand.points), demand.embed(depots)
    order, work = np.arange(len(depots), dtype=np.intc), np.empty(len(depots))
    local, region, by_depot = np.empty(n), np.empty(n, np.intp), np.zeros((2, len(depots)))
    which, chord = np.empty((rows, depth), np.intc), np.empty((rows, depth))
    for start in range(0, n, rows):
        part, which, chord = slice(start, start + rows), which[: n - start], chord[: n - start]
        nearest(points[part], sites, order, work, which, chord)
        on_time = speed.on_time(demand.by_road(chord), deadline)
        expect(which, on_time, demand.weights[part], outage, work, local[part], by_depot)
        region[part] = which[:, 0]
    return local, region, by_depot


def serve_unlimited(
    demand: Demand,
    depots: Floats,
    outage: Floats,
    speed: Speed,
    deadline: float,
    workers: Workers,
    progress: bool,
) -> Service:
    n, used = len(demand.points), np.flatnonzero(outage < 1)
    local, region, by_depot = np.zeros(n), np.full(n, -1), np.zeros((2, len(depots)))
    if len(used):
        rows = max(1, _TASK // len(used))
        parts = [slice(start, start + rows) for start in range(0, n, rows)]
        sums = np.empty((len(parts), 2, len(used)))
        bare = replace(demand, surface=None, cells=None)

        def arguments(i: int) -> tuple[object, ...]:
            piece = replace(bare, points=bare.points[parts[i]], weights=bare.weights[parts[i]])
            return piece, depots[used], outage[used], speed, deadline

        def keep(i: int, part: tuple[Floats, Indices, Floats]) -> None:
            local[parts[i]], region[parts[i]], sums[i] = part[0], used[part[1]], part[2]

        run_chunks(_serve, arguments, keep, len(parts), workers=workers, progress=progress)
        by_depot[:, used] = sums.sum(axis=0)
    load, loss = by_depot
    return Service(local, region, load, loss, float(demand.weights.sum() * outage.prod()))
