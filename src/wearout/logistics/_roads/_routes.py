"""The length of the shortest working route to each node."""

import math
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import as_floats, as_generator
from wearout._core._errors import DataError
from wearout._core._result import Record, Summary, Table
from wearout._core._types import Floats, Seed
from wearout.logistics._roads._links import (
    SAME_LENGTH,
    Scenarios,
    as_effort,
    as_roads,
    label_column,
)


@dataclass(frozen=True, eq=False, repr=False)
class NodeRoutes(Record):
    """The law of the shortest working route to one node.

    Attributes
    ----------
    length, probability : ndarray
        The distinct lengths, ascending, and the chance of each.
    late : float
        The chance of being cut off or over the limit.
    gap : float
        The chance left unresolved. Without sampling, no probability is too high, and together
        they are too low by this much. With sampling, it is shared among them.
    late_bounds : (float, float)
        Certain, with or without sampling.
    std_error : float
        That of `late`, if the gap was sampled, and otherwise zero.
    """

    node: Hashable
    length: Floats
    probability: Floats
    late: float
    gap: float
    late_bounds: tuple[float, float]
    std_error: float
    _found: Scenarios

    @property
    def scenarios(self) -> list[tuple[tuple[int, ...], float, float]]:
        """Each route's (rows of `links` from the origin on, length, chance of being taken)."""
        length, chance = self._found.length[:, 0], self._found.probability
        return [
            (self._found.route(row), float(length[row]), float(chance[row]))
            for row in np.lexsort((-chance, length)).tolist()
            if length[row] < math.inf
        ]

    def to_columns(self) -> Table:
        """A row for each distinct length."""
        return {"length": self.length, "probability": self.probability}

    def _contents(self) -> Mapping[str, Any]:
        return {**super()._contents(), "scenarios": self.scenarios}

    def _summary(self) -> Summary:
        note = f"Late or cut off: {self.late:.6g}. Unresolved: {self.gap:.3g}."
        return Summary(f"Shortest working route to {self.node}", self.to_columns(), [note])


@dataclass(frozen=True, eq=False, repr=False)
class RouteLengths(Record):
    """The routes to every node: ``result[node]`` is a `NodeRoutes`.

    Attributes
    ----------
    nodes : tuple
        The labels, in order of first appearance in the links.
    gap : float
        The largest chance left unresolved for any node.
    converged : bool
        Whether `gap` is within the tolerance.
    n_searches : int
        The shortest-path searches behind the result, not counting samples.
    """

    origin: Hashable
    limit: float
    nodes: tuple[Hashable, ...]
    gap: float
    converged: bool
    n_searches: int
    _routes: dict[Hashable, NodeRoutes]

    def __getitem__(self, node: Hashable) -> NodeRoutes:
        return self._routes[node]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self.nodes)

    def __len__(self) -> int:
        return len(self.nodes)

    def to_columns(self) -> Table:
        """A row for each node. `shortest` is infinite where no route is within the limit."""
        routes = self._routes.values()
        return {
            "node": label_column(self.nodes),
            "shortest": np.array([each.length.min(initial=math.inf) for each in routes]),
            "late": np.array([each.late for each in routes]),
            "gap": np.array([each.gap for each in routes]),
        }

    def _contents(self) -> Mapping[str, Any]:
        return {**super()._contents(), "routes": list(self._routes.values())}

    def _summary(self) -> Summary:
        notes = [] if self.converged else [f"Stopped at max_searches with a gap of {self.gap:.3g}."]
        return Summary(f"Shortest working routes from {self.origin}", self.to_columns(), notes)


def _node_routes(node: Hashable, found: Scenarios) -> NodeRoutes:
    length, chance = found.length[:, 0], found.probability
    late = np.isinf(length)
    order = np.argsort(length)[: len(length) - late.sum()]
    length = length[order]
    starts = np.flatnonzero(np.diff(length, prepend=-math.inf) > SAME_LENGTH * length)
    least = float(found.mass[late].sum())
    return NodeRoutes(
        node,
        length[starts],
        np.add.reduceat(chance[order], starts),
        float(chance[late].sum()),
        found.gap,
        (least, min(least + found.gap, 1.0)),
        math.sqrt(found.variance(late)),
        found,
    )


def route_lengths(
    links: Any,
    origin: Hashable,
    *,
    failure: ArrayLike,
    limit: float = math.inf,
    tolerance: float = 1e-9,
    directed: bool = False,
    max_searches: int = 1_000_000,
    n_draws: int = 0,
    rng: Seed | None = None,
) -> RouteLengths:
    """The distribution of the shortest working route from the origin to each node.

    Parameters
    ----------
    links : rows of (from, to, length), or a data frame of those three columns
        A frame's columns are found by their names, where those tell. Nodes have any hashable
        labels. Links may be parallel.
    origin : label
    failure : float or array_like
        The chance that a link is closed, for all or for each. Links fail independently.
    limit : float
        A longer route counts as late. A tight limit saves much work.
    tolerance : float
        The chance that may stay unresolved for each node. Zero asks for the exact law.
    directed : bool
        Whether links are one-way.
    max_searches : int
        The budget of shortest-path searches, for all nodes together. Each gets at least one.
    n_draws : int
        The link states to draw for each node from what is left unresolved.
    rng : seed or Generator, optional

    Returns
    -------
    RouteLengths

    Examples
    --------
    >>> import wearout as wo
    >>> links = [("a", "b", 10), ("a", "b", 15)]
    >>> wo.logistics.route_lengths(links, "a", failure=0.5)["b"].scenarios
    [((0,), 10.0, 0.5), ((1,), 15.0, 0.25)]
    """
    roads = as_roads(links, origin, failure, directed)
    effort, longest = as_effort(tolerance, max_searches, n_draws), as_floats("limit", limit)
    if longest.ndim or longest < 0:
        raise DataError(f"limit is {limit!r}: give one length of zero or more")
    nodes, limit = tuple(roads.index), float(longest)
    found = roads.search_each([[i] for i in range(len(nodes))], limit, effort, as_generator(rng))
    routes = {node: _node_routes(node, part) for node, part in zip(nodes, found, strict=True)}
    gap, searches = max(part.gap for part in found), sum(part.searches for part in found)
    return RouteLengths(origin, limit, nodes, gap, gap <= effort.tolerance, searches, routes)
