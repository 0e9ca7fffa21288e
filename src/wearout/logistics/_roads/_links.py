"""A checked road network, and the search of its route scenarios."""

import heapq
import math
import sys
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout._core._checks import (
    as_array,
    as_count,
    as_floats,
    as_number,
    as_numbers,
    as_probabilities,
    one_each,
    require,
)
from wearout._core._door._frames import columns_of, paired
from wearout._core._door._headings import in_order, vocabulary
from wearout._core._errors import DataError, warn
from wearout._core._parallel import give_way
from wearout._core._result import listed
from wearout._core._types import Floats, Indices
from wearout.logistics._roads._routes_kernel import Partition
from wearout.logistics._roads._routes_listed_kernel import credit_routes, list_routes

# Sums of the same lengths in another order differ by less than this share.
SAME_LENGTH = 1e-12
# Partitions held together, each with scratch the size of the network.
_AT_ONCE = 128
# Listing is tried up to these sizes, so that a vain attempt costs hundredths of a second.
_LISTED_LINKS, _LISTED_ROUTES, _LISTED_BOXES = 64, 4096, 1_000_000
# Each draw is a search of the network for each node, so more would take days.
_MOST_DRAWS = 10**9
_COLUMNS = {
    "from": vocabulary("from source src start origin tail u fnode"),
    "to": vocabulary("to target dst dest destination end head v tnode"),
    "length": vocabulary("length len distance dist miles km metres meters weight cost"),
}


class Effort(NamedTuple):
    tolerance: float
    searches: int
    samples: int


def as_effort(tolerance: float, max_searches: int, n_draws: int) -> Effort:
    return Effort(
        float(as_probabilities("tolerance", as_number("tolerance", tolerance))),
        min(as_count("max_searches", max_searches), 2**62),
        as_count("n_draws", n_draws, least=2 if n_draws else 0, most=_MOST_DRAWS),
    )


@dataclass(frozen=True)
class Scenarios:
    """A row for each set of routes. `share` is its part of the samples drawn from the gap."""

    mass: Floats
    share: Floats
    length: Floats
    last: Indices
    steps: NDArray[Any]
    gap: float
    searches: int
    samples: int

    @property
    def probability(self) -> Floats:
        return self.mass + self.gap * self.share

    def variance(self, values: NDArray[Any]) -> float:
        """That of ``probability @ values``, from sampling."""
        spread = self.share @ (values - self.share @ values) ** 2
        return float(self.gap**2 * spread / max(self.samples - 1, 1))

    def links_used(self) -> set[int]:
        used, steps = set(), self.last
        while len(steps := np.unique(steps[steps > 0])):
            used.update(self.steps[steps, 0].tolist())
            steps = self.steps[steps, 1]
        return used

    def route(self, row: int) -> tuple[int, ...]:
        links, step = [], self.last[row]
        while step:
            link, step = self.steps[step].tolist()
            links.append(link)
        return tuple(reversed(links))


@dataclass(frozen=True)
class Roads:
    index: dict[Hashable, int]
    ends: Indices
    length: Floats
    failure: Floats
    origin: int
    directed: bool
    arcs: tuple[NDArray[Any], ...]
    reverse: tuple[NDArray[Any], ...]

    def without(self, link: int) -> "Roads":
        return replace(self, failure=np.where(np.arange(len(self.ends)) == link, 1, self.failure))

    def search_each(
        self,
        groups: Sequence[Sequence[int]],
        limit: float,
        effort: Effort,
        rng: np.random.Generator | None = None,
    ) -> list[Scenarios]:
        """The joint scenarios of the routes to each group of nodes. Sampling needs `rng`."""
        # A finite limit also prunes the nodes that are infinitely far from the target.
        limit = min(limit * (1 + SAME_LENGTH), sys.float_info.max)
        if listed := self._by_listing(groups, limit, min(effort.searches, _LISTED_BOXES)):
            return listed
        network = self.arcs, self.reverse, self.length, self.failure, self.origin
        found: list[Scenarios] = []
        left = effort.searches
        for start in range(0, len(groups), _AT_ONCE):
            batch = groups[start : start + _AT_ONCE]
            parts = [Partition(*network, np.array(nodes, np.intc), limit) for nodes in batch]
            _spend(parts, effort.tolerance, left * len(batch) // (len(groups) - start))
            left -= sum(part.searches for part in parts)
            found += [self._finish(part, effort.samples, rng) for part in parts]
        return found

    def _by_listing(
        self, groups: Sequence[Sequence[int]], limit: float, budget: int
    ) -> list[Scenarios] | None:
        """The exact scenarios of single nodes, if the network has few enough routes."""
        if len(self.ends) > _LISTED_LINKS or any(len(nodes) > 1 for nodes in groups):
            return None
        steps, total = np.empty((_LISTED_ROUTES, 3), np.intc), np.empty(_LISTED_ROUTES)
        links = np.empty(_LISTED_ROUTES, np.uint64)
        network = self.arcs, self.length, self.failure, self.origin
        if not (count := list_routes(*network, limit, steps, total, links)):
            return None
        order = np.argsort(total[:count], kind="stable")
        end, steps, found = steps[order, 2], steps[:count, :2].copy(), []
        for (node,) in groups:
            rows = order[end == node]
            mass, scratch = np.zeros(len(rows) + 1), np.empty(66 * len(rows), np.intc)
            boxes = credit_routes(links[rows], self.failure, budget, scratch, mass)
            if (budget := budget - boxes) < 0:
                return None
            taken = mass > 0
            length, last = np.append(total[rows], math.inf)[taken, None], np.append(rows, 0)[taken]
            found.append(
                Scenarios(mass[taken], np.zeros(len(last)), length, last, steps, 0.0, boxes, 0)
            )
        return found

    def _finish(self, part: Partition, samples: int, rng: np.random.Generator | None) -> Scenarios:
        boxes, mass = part.unresolved()
        gap = float(mass.sum())
        samples = samples if gap else 0
        if samples and rng is not None:
            ladder, block = np.cumsum(mass), 1 + 2**18 // len(self.ends)
            for start in range(0, samples, block):
                size = min(block, samples - start)
                drawn = np.searchsorted(ladder[:-1], rng.random(size) * gap, side="right")
                part.sample(boxes[drawn], rng.random((size, len(self.ends))))
        rows, steps = part.scenarios()
        share, last = rows[:, 1] / max(samples, 1), rows[:, 2].astype(np.intp)
        return Scenarios(rows[:, 0], share, rows[:, 3:], last, steps, gap, part.searches, samples)


def _spend(parts: list[Partition], tolerance: float, budget: int) -> None:
    """Give each partition one search, and the rest in turns to the one with the widest gap."""
    gaps = [part.run(tolerance, 1) for part in parts]
    queue = sorted((-gap, place) for place, gap in enumerate(gaps) if gap is not None)
    budget -= len(parts)
    while queue and budget > 0:
        give_way()
        place = heapq.heappop(queue)[1]
        before = parts[place].searches
        turn = min(budget, max(before // 8, min(256, 1 + budget // (8 * len(parts)))))
        gap = parts[place].run(tolerance, before + turn)
        budget -= parts[place].searches - before
        if gap is not None:
            heapq.heappush(queue, (-gap, place))


def _arcs(tail: Indices, head: Indices, link: Indices, nodes: int) -> tuple[NDArray[Any], ...]:
    order = np.argsort(tail, kind="stable")
    start = np.searchsorted(tail[order], np.arange(nodes + 1))
    return tuple(part.astype(np.intc) for part in (start, head[order], link[order]))


def _check_graph(edges: Any, directed: bool) -> None:
    """The edges of a networkx multigraph come with a key where a length is expected."""
    kind = type(edges).__name__
    if "View" not in kind or getattr(edges, "_data", False) in (False, True):
        raise DataError("links gives no lengths: give graph.edges(data='length'), by their name")
    if kind.startswith(("Out", "In")) and not directed:
        warn("links is of a directed graph, but each was taken to go both ways: give directed=True")


def _rows(links: Any, directed: bool) -> list[tuple[Any, ...]]:
    if type(links).__module__.startswith("networkx"):
        _check_graph(links, directed)
    if (table := columns_of("links", links)) is not None:  # by column, so labels keep their type
        if len(table) != 3:
            raise DataError(f"links has the columns {listed(table)}: give from, to and length")
        columns = list(table.values())
        *ends, length = (columns[k] for k in in_order(list(table), _COLUMNS) or range(3))
        cells = [*(as_array("links", end) for end in ends), as_numbers("link length", length)]
        if len({column.shape for column in cells}) > 1:
            raise DataError("links has columns of different lengths: give all three for each link")
        links = zip(*(column.tolist() for column in cells), strict=True)
    try:
        return [tuple(row) for row in (links.tolist() if hasattr(links, "tolist") else links)]
    except (TypeError, ValueError) as error:
        raise DataError("links is not a table: give rows of (from, to, length)") from error


def find_node(index: dict[Hashable, int], name: str, label: Any) -> int:
    try:
        return index[label]
    except (KeyError, TypeError):
        some = ", ".join(map(repr, list(index)[:5]))
        raise DataError(f"{name} is {label!r}, which no link names: use one like {some}") from None


def as_roads(links: Any, origin: Hashable, failure: ArrayLike, directed: bool) -> Roads:
    rows = _rows(links, directed)
    paired(links=links, failure=failure)
    if not rows:
        raise DataError("links is empty: give rows of (from, to, length)")
    index: dict[Hashable, int] = {}
    ends = np.empty((len(rows), 2), np.intp)
    for place, row in enumerate(rows):
        try:
            if len(row) != 3 or any(label is None or label != label for label in row[:2]):
                raise TypeError
            ends[place] = [index.setdefault(label, len(index)) for label in row[:2]]
        except (TypeError, ValueError):
            raise DataError(
                f"links is {row!r} in row {place}: give (from, to, length), with two node labels"
            ) from None
    length = as_floats("link length", [row[2] for row in rows])
    if length.ndim != 1:
        raise DataError("link length has several numbers in a row: give one")
    require((length >= 0) & (length < math.inf), "link length", length, "give a finite 0 or more")
    chance = one_each("failure", as_probabilities("failure", failure), len(rows), "links")
    (tail, head), link = ends.T, np.arange(len(rows))
    if not directed:
        tail, head, link = ends.ravel(), ends[:, ::-1].ravel(), link.repeat(2)
    arcs, reverse = _arcs(tail, head, link, len(index)), _arcs(head, tail, link, len(index))
    start = find_node(index, "origin", origin)
    return Roads(index, ends, length, chance, start, bool(directed), arcs, reverse)


def label_column(labels: Sequence[Hashable]) -> NDArray[Any]:
    """Labels of one plain type as they are, and others as text."""
    if {type(label) for label in labels} in ({int}, {float}):
        return np.array(labels)
    return np.array([str(label) for label in labels])
