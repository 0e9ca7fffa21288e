"""On-time delivery through hubs, over long-haul links that can fail."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout._core._checks import as_generator, as_number
from wearout._core._errors import DataError
from wearout._core._parallel import run_chunks
from wearout._core._result import Record, Summary, Table
from wearout._core._types import Floats, Indices, Seed, Workers
from wearout.logistics._depots._demand import Demand, as_demand
from wearout.logistics._depots._speed import Speed
from wearout.logistics._roads._links import (
    Effort,
    Roads,
    as_effort,
    as_roads,
    find_node,
    label_column,
)
from wearout.spatial import Surface
from wearout.spatial._geometry import Unit

_BLOCK = 2**21  # numbers held at once
_THREADED = 5000  # searches and stores below which a closure is mostly Python's work


@dataclass(frozen=True, eq=False, repr=False)
class NetworkReliability(Record):
    """The share of demand delivered on time when links can fail.

    Attributes
    ----------
    reliability : float
        The lower bound, or with sampling an estimate, whose error is `std_error`.
    bounds : (float, float)
        Certain, with or without sampling. `gap` is their distance.
    converged : bool
        Whether every search behind `reliability` met the tolerance.
    local, region : ndarray
        For each point or cell: its reliability, and its nearest hub's position in `hubs`.
        Outside a surface they are NaN and -1.
    hubs : tuple
    hub_demand, hub_reliability, hub_gap : ndarray
        For each hub's region: its demand, its reliability (NaN with no demand), and the
        unresolved chance, which also bounds the error of `local` there.
    hub_late : ndarray
        The chance that the hub is cut off, or is reached after the deadline.
    importance, importance_gap : ndarray or None
        For each link, the reliability lost if it alone closes, and the most that is off by.
    """

    reliability: float
    bounds: tuple[float, float]
    gap: float
    std_error: float
    converged: bool
    local: Floats
    region: Indices
    hubs: tuple[Hashable, ...]
    hub_demand: Floats
    hub_reliability: Floats
    hub_gap: Floats
    hub_late: Floats
    importance: Floats | None
    importance_gap: Floats | None
    _roads: Roads
    _sites: Floats
    _lonlat: bool

    def to_columns(self) -> Table:
        """A row for each hub."""
        return {
            "hub": label_column(self.hubs),
            "demand": self.hub_demand,
            "reliability": self.hub_reliability,
            "late": self.hub_late,
        }

    def _worst_closure(self) -> int | None:
        """The link that matters most, unless what the search left open could explain its lead."""
        if self.importance is None or self.importance_gap is None or not self.importance.any():
            return None
        worst = int(self.importance.argmax())
        least, most = self.importance - self.importance_gap, self.importance + self.importance_gap
        # Rivals within a twentieth of its loss are as good an answer.
        rival = np.delete(most, worst).max(initial=0)
        return worst if least[worst] > 0.95 * rival else None

    @property
    def cautions(self) -> list[str]:
        if self.importance_gap is None or self.importance is None or not self.importance.any():
            return []
        if self._worst_closure() is not None:
            return []
        return [
            f"The links' importances may be off by up to {self.importance_gap.max():.2g}, so they "
            "do not tell which closure is worst. Raise max_searches."
        ]

    def _summary(self) -> Summary:
        notes = []
        if not self.converged:
            notes.append("Stopped at max_searches, between {:.6g} and {:.6g}.".format(*self.bounds))
        if self.std_error:
            notes.append(f"Standard error of sampling: {self.std_error:.3g}.")
        if self.importance is not None and (worst := self._worst_closure()) is not None:
            labels = list(self._roads.index)
            start, end = (labels[node] for node in self._roads.ends[worst])
            notes.append(f"Worst closure: {start} to {end}, a loss of {self.importance.max():.6g}.")
        return Summary(f"Network reliability {self.reliability:.6g}", self.to_columns(), notes)


@dataclass(frozen=True)
class _Delivery:
    """The stores at `rows`, each served by the best of the hubs at `sites`."""

    stores: Demand
    rows: Indices
    sites: Floats
    speed: Speed
    deadline: float
    haul_speed: float

    def score(self, length: Floats, chance: Floats) -> tuple[Floats, Floats]:
        """Each scenario's share of all demand on time, and each store's reliability."""
        cases, case = np.unique(length, axis=0, return_inverse=True)
        weight = np.bincount(case.ravel(), chance)
        times = [
            np.unique(self.deadline - column / self.haul_speed, return_inverse=True)
            for column in cases.T
        ]
        value, local = np.zeros(len(cases)), np.empty(len(self.rows))
        block = 1 + _BLOCK // max(cases.shape)
        for start in range(0, len(self.rows), block):
            rows = self.rows[start : start + block]
            distances = self.stores.distances(self.sites, rows).T.copy()
            best = np.zeros((len(cases), len(rows)))
            for distance, (left, which) in zip(distances, times, strict=True):
                table = np.array([self.speed.on_time(distance, time) for time in left.tolist()])
                np.maximum(best, table[which], out=best)
            value += best @ self.stores.weights[rows]
            local[start : start + block] = weight @ best
        return value[case.ravel()] / self.stores.weights.sum(), local


def _deliver(
    roads: Roads, affected: list[tuple[list[int], _Delivery]], limit: float, effort: Effort
) -> list[tuple[float, float]]:
    """For each group of hubs, the share of all demand surely on time, and the unresolved chance."""
    found = roads.search_each([nodes for nodes, _ in affected], limit, effort)
    return [
        (float(part.mass @ delivery.score(part.length, part.mass)[0]), part.gap)
        for (_, delivery), part in zip(affected, found, strict=True)
    ]


def _nearest(stores: Demand, sites: Floats) -> NDArray[Any]:
    block = 1 + _BLOCK // len(sites)
    parts = (slice(start, start + block) for start in range(0, len(stores.points), block))
    return np.concatenate([stores.distances(sites, part).argmin(axis=1) for part in parts])


def network_reliability(
    demand: Surface | ArrayLike,
    links: Any,
    origin: Hashable,
    hubs: Mapping[Any, ArrayLike],
    *,
    failure: ArrayLike,
    deadline: float,
    haul_speed: float,
    speed: Any,
    weights: Surface | ArrayLike | None = None,
    switch: bool = False,
    lonlat: bool | None = None,
    unit: Unit | None = None,
    circuity: float = 1.0,
    directed: bool = False,
    importance: bool = True,
    tolerance: float = 1e-9,
    max_searches: int = 1_000_000,
    n_draws: int = 0,
    rng: Seed | None = None,
    workers: Workers = None,
    progress: bool = False,
) -> NetworkReliability:
    """The expected share of demand delivered on time from the origin, by way of hubs.

    Goods take the shortest working route to a hub, and local roads, which never fail, from there.

    Parameters
    ----------
    demand, weights, lonlat, unit, circuity
        As for `service_reliability`. `circuity` applies to local roads only.
    links, origin, failure, directed, tolerance, max_searches, n_draws, rng
        As for `route_lengths`.
    hubs : mapping
        From a node's label to its coordinates.
    deadline : float
        For both legs together. With no time left, reliability is zero.
    haul_speed : float
        The fixed speed on the links.
    speed : (mean, sd), or a SciPy distribution
        The speed on local roads.
    switch : bool
        Whether a store takes the hub that is best given the closures, or keeps its nearest.
    importance : bool
        Whether to close each link in turn. Each closure may take a tenth of `max_searches`.
    workers : int or Executor, optional
        They share the closures. The result has the same bits for any.
    progress : bool
        Whether to show a bar of the closures.

    Returns
    -------
    NetworkReliability
    """
    stores = as_demand(demand, weights, lonlat, unit, circuity)
    roads = as_roads(links, origin, failure, directed)
    if not isinstance(hubs, Mapping) or not hubs:
        raise DataError("hubs names no node: give a dict from node labels to coordinates")
    nodes = [find_node(roads.index, "a hub", label) for label in hubs]
    sites = stores.sites("hubs", list(hubs.values()))  # type: ignore[arg-type]
    law, time = Speed(speed), as_number("deadline", deadline)
    haul = as_number("haul_speed", haul_speed, positive=True)
    effort, generator = as_effort(tolerance, max_searches, n_draws), as_generator(rng)
    limit, region = max(time, 0) * haul, _nearest(stores, sites)

    if switch:
        groups, served = [nodes], [(np.arange(len(region)), sites)]
    else:
        groups = [[node] for node in nodes]
        served = [(np.flatnonzero(region == i), sites[i : i + 1]) for i in range(len(nodes))]
    deliveries = [_Delivery(stores, rows, places, law, time, haul) for rows, places in served]
    shares = np.array([stores.weights[rows].sum() for rows, _ in served]) / stores.weights.sum()
    found = roads.search_each(groups, limit, effort, generator)
    local, lows, estimate, variance = np.empty(len(region)), [], 0.0, 0.0
    for delivery, part in zip(deliveries, found, strict=True):
        value, local[delivery.rows] = delivery.score(part.length, part.probability)
        lows.append(float(part.mass @ value))
        estimate += float(part.probability @ value)
        variance += part.variance(value)
    gaps = np.array([part.gap for part in found])
    low, gap = min(sum(lows), 1.0), float(shares @ gaps)

    loss = loss_gap = None
    if importance:
        used = [p.links_used() if s else set() for p, s in zip(found, shares, strict=True)]
        budget = effort._replace(searches=effort.searches // 10, samples=0)
        lost, unknown = loss, loss_gap = np.zeros(len(roads.ends)), np.full(len(roads.ends), gap)
        # Only the routes that use a link change when it closes, or those that hide in the gap.
        users = {
            link: [i for i, some in enumerate(used) if link in some]
            for link in sorted(set().union(*used))
        }
        closed = list(users)

        def arguments(chunk: int) -> tuple[Any, ...]:
            affected = [(groups[i], deliveries[i]) for i in users[closed[chunk]]]
            return roads.without(closed[chunk]), affected, limit, budget

        def keep(chunk: int, parts: list[tuple[float, float]]) -> None:
            link, change, hidden = closed[chunk], 0.0, 0.0
            for i, (delivered, left) in zip(users[link], parts, strict=True):
                change += lows[i] - delivered
                hidden += shares[i] * left
            lost[link] = max(change, 0.0)
            unknown[link] = max(hidden, gap) if len(parts) == len(found) else hidden + gap

        small = workers is None and sum(part.searches for part in found) + len(region) < _THREADED
        options: dict[str, Any] = {"workers": 1 if small else workers, "progress": progress}
        run_chunks(_deliver, arguments, keep, len(closed), **options)

    held = np.bincount(region, stores.weights, len(nodes)).astype(float)
    on_time = np.bincount(region, stores.weights * local, len(nodes))
    return NetworkReliability(
        min(estimate, 1.0),
        (low, min(low + gap, 1.0)),
        gap,
        math.sqrt(variance),
        bool(gaps.max() <= effort.tolerance),
        stores.shaped(np.minimum(local, 1), math.nan),
        stores.shaped(region, -1),
        tuple(hubs),
        held,
        np.divide(on_time, held, out=np.full(len(nodes), math.nan), where=held > 0),
        np.full(len(nodes), gaps),
        np.concatenate([part.probability @ np.isinf(part.length) for part in found]),
        loss,
        loss_gap,
        roads,
        sites,
        stores.lonlat,
    )
