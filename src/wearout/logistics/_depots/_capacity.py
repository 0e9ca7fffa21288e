"""Depots of limited capacity: one assignment, and the expectation over outages."""

import heapq
import threading
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wearout._core._checks import as_floats, check_choice, one_each, require
from wearout._core._errors import ConvergenceError, DataError
from wearout._core._parallel import give_way, run_chunks
from wearout._core._types import Flags, Floats, Indices, Workers
from wearout.logistics._depots._capacity_kernel import Transport, fill_in_order
from wearout.logistics._depots._demand import Demand
from wearout.logistics._depots._outage import Service
from wearout.logistics._depots._speed import Speed

_MOST_PAIRS = 20_000_000
_MOST_DEPOTS = 2000


class Outcome(NamedTuple):
    """`on_time` has an entry for each case; the rest are sums weighted by the cases' chances.

    `load` ends with the unserved demand.
    """

    on_time: Floats
    local: Floats
    load: Floats


def as_capacity(capacity: object, count: int) -> Floats:
    array = as_floats("capacity", capacity)
    require(array >= 0, "capacity", array, "give zero or more, in the unit of the demand")
    return one_each("capacity", array, count, "depots")


class Assigner:
    def __init__(
        self, demand: Demand, depots: Floats, speed: Speed, deadline: float, rule: str
    ) -> None:
        check_choice("assignment", rule, ("optimal", "greedy"))
        if len(demand.points) * len(depots) > _MOST_PAIRS or len(depots) > _MOST_DEPOTS:
            raise DataError(
                f"with capacity, the limits are {_MOST_DEPOTS:,} depots and {_MOST_PAIRS:,} for "
                "points times depots: use a coarser grid"
            )
        self.weights, self.distance = demand.weights, demand.distances(depots)
        self.value = np.pad(speed.on_time(self.distance, deadline), ((0, 0), (0, 1)))
        self.pairs = None
        if rule == "greedy":
            self.pairs = np.divmod(np.argsort(self.distance, None, "stable"), len(depots))

    def assign(self, capacity: Floats, working: Flags) -> tuple[Floats, Indices]:
        """The flow from each depot, then the unserved; and each point's nearest working depot."""
        flow, rows = np.zeros(self.value.shape), np.arange(len(self.value))
        used = np.flatnonzero(working)
        own = used[self.distance[:, used].argmin(axis=1)] if len(used) else np.full(len(rows), -1)
        spare = np.append(capacity * 1.0, np.inf)
        spare[:-1][~working] = 0
        if self.pairs is not None:
            point, depot = self.pairs
            flow[:, -1], first = self.weights, own[point] == depot
            fill_in_order(point[first], depot[first], flow, spare)
            fill_in_order(point, depot, flow, spare)
            return flow, own
        flow[rows, own] = self.weights
        spare -= flow.sum(axis=0)
        value = self.value
        if not working.all():
            # Worse than going unserved, so that no path leads through a closed depot.
            value = np.where(np.append(working, True), value, -1.0)
        solver = Transport(value, flow, spare)
        paths = max(1, 5_000_000 // len(spare) ** 2)
        for _ in range(2 + 100 * flow.size // paths):
            if solver.advance(paths):
                return flow, own
            give_way()
        raise ConvergenceError("the assignment did not settle; try assignment='greedy'")

    def region(self, flow: Floats, own: Indices) -> Indices:
        """The depot that supplies most of each point, or -1; the nearest if it has no demand."""
        most = flow.argmax(axis=1)
        return np.where(self.weights > 0, np.where(most < self.distance.shape[1], most, -1), own)

    def _solve(self, capacity: Floats, working: Flags, chance: Floats) -> Outcome:
        n, k = self.value.shape
        on_time, local, load = np.empty(len(chance)), np.zeros(n), np.zeros(k)
        for case in range(len(chance)):
            flow, own = self.assign(capacity[case], working[case])
            met = np.einsum("ij,ij->i", flow, self.value)
            on_time[case] = met.sum()
            if chance[case]:
                idle = self.value[np.arange(n), own]
                local += chance[case] * np.divide(met, self.weights, idle, where=self.weights > 0)
                load += chance[case] * flow.sum(axis=0)
        return Outcome(on_time, local, load)

    def solve(
        self, capacity: Floats, working: Flags, chance: Floats, workers: Workers, progress: bool
    ) -> Outcome:
        """Assign in each case: a row of `capacity` and of `working`."""
        size = max(1, 1_000_000 // (self.value.size + 2000))
        parts = [slice(start, start + size) for start in range(0, len(chance), size)]
        total = Outcome(np.empty(len(chance)), *map(np.zeros, self.value.shape))
        waiting: dict[int, Outcome] = {}
        lock, added = threading.Lock(), 0

        def keep(index: int, part: Outcome) -> None:
            # Added in order, so that the sums do not depend on the workers.
            nonlocal added
            with lock:
                waiting[index] = part
                while (ready := waiting.pop(added, None)) is not None:
                    total.on_time[parts[added]] = ready.on_time
                    total.local[:] += ready.local
                    total.load[:] += ready.load
                    added += 1

        def arguments(i: int) -> tuple[object, ...]:
            return capacity[parts[i]], working[parts[i]], chance[parts[i]]

        run_chunks(self._solve, arguments, keep, len(parts), workers=workers, progress=progress)
        return total


def likeliest_scenarios(outage: Floats, tolerance: float, most: int) -> tuple[Flags, Floats, float]:
    """Which depots work, and the chance, likeliest first; and the chance of all the rest."""
    usual, rare = outage <= 0.5, np.minimum(outage, 1 - outage)
    order = np.argsort(-rare, kind="stable")[: np.count_nonzero(rare)].tolist()
    odds = (rare / (1 - rare))[order].tolist()
    # A scenario departs from the usual at some of `order`. Its successors add the next depot after
    # its last, or move its last on by one. Each entry stands for all that descend from it.
    beyond = np.expm1(np.append(np.cumsum(np.log1p(odds[::-1]))[::-1], 0)).tolist()
    first = float(np.prod(1 - rare))
    found: list[Sequence[int]] = [()]
    chances, gap = [first], first * beyond[0]
    queue: list[tuple[float, tuple[int, ...]]] = [(-first * odds[0], (0,))] if odds else []
    while queue and gap > tolerance and len(found) < most:
        negative, flips = heapq.heappop(queue)
        found.append([order[m] for m in flips])
        chances.append(-negative)
        gap += negative
        if (last := flips[-1] + 1) < len(odds):
            heapq.heappush(queue, (negative * odds[last], (*flips, last)))
            heapq.heappush(queue, (negative / odds[last - 1] * odds[last], (*flips[:-1], last)))
    working = np.tile(usual, (len(found), 1))
    for row, depots in zip(working, found, strict=True):
        row[list(depots)] ^= True
    gap = sum(-negative / odds[flips[-1]] * beyond[flips[-1]] for negative, flips in queue)
    return working, np.array(chances), gap


def serve_limited(
    assigner: Assigner,
    capacity: Floats,
    outage: Floats,
    scenarios: tuple[Flags, Floats, float],
    samples: int,
    workers: Workers,
    progress: bool,
) -> Service:
    """`scenarios` are as from `likeliest_scenarios`, or the frequencies among `samples` draws."""
    working, chance, gap = scenarios
    # Each scenario as it is, and then with each depot closed in turn.
    closing = np.packbits(~np.eye(len(outage) + 1, len(outage), -1, bool), axis=1)
    packed = (np.packbits(working, axis=1)[:, None] & closing).reshape(-1, closing.shape[1])
    distinct, case = np.unique(packed, axis=0, return_inverse=True)
    case = case.reshape(len(working), -1)
    cases = np.unpackbits(distinct, axis=1, count=len(outage)).astype(bool)
    weight = np.bincount(case[:, 0], chance, len(cases)).astype(float)
    outcome = assigner.solve(
        np.broadcast_to(capacity, cases.shape), cases, weight, workers, progress
    )
    met = outcome.on_time[case]
    variance = chance @ (met[:, 0] - chance @ met[:, 0]) ** 2 / (samples - 1) if samples else 0.0
    return Service(
        outcome.local,
        assigner.region(*assigner.assign(capacity, outage < 1)),
        outcome.load[:-1],
        chance @ (met[:, :1] - met[:, 1:]),
        float(outcome.load[-1]),
        gap,
        float(np.sqrt(variance) / assigner.weights.sum()),
        len(working),
    )
