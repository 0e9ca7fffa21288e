"""A road network, with the importance of its links."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._errors import DataError
from wearout._core._types import Floats
from wearout.logistics._roads import NetworkReliability, Roads, find_node
from wearout.plot._canvas._drawable import drawable
from wearout.plot._canvas._fleet import check_kind
from wearout.plot._canvas._text import literal, short
from wearout.plot._maps._maps import INK, draw_colour_bar, draw_points, frame, map_axes
from wearout.spatial._geometry import as_points

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS = 40


def _layout(roads: Roads, known: dict[int, Floats]) -> Floats:
    """Place the other nodes so that distances on the page follow counts of links."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import shortest_path

    count, fixed = len(roads.index), np.array(list(known))
    sites = np.array(list(known.values()))
    points = np.zeros((count, 2))
    points[fixed] = sites
    free = np.setdiff1d(np.arange(count), fixed)
    if not len(free):
        return points
    graph = coo_array((np.ones(len(roads.ends)), roads.ends.T.astype(np.intc)), (count, count))
    hops = shortest_path(graph.tocsr(), directed=False, unweighted=True)
    hops = np.minimum(hops, hops[np.isfinite(hops)].max() + 1)
    apart = np.linalg.norm(sites[:, None] - sites, axis=2).sum()
    step = apart / hops[np.ix_(fixed, fixed)].sum() if apart else 1.0
    turn = 2.4 * np.arange(1, len(free) + 1)  # the golden angle: no two start together
    around = np.column_stack([np.cos(turn), np.sin(turn)])
    points[free] = sites[hops[np.ix_(free, fixed)].argmin(axis=1)] + step * around
    hops = hops[free]
    weight = (hops > 0) / np.maximum(hops, 1) ** 2
    for _ in range(100):  # stress majorisation
        offset = points[free, None] - points
        push = weight * step * hops / np.maximum(np.linalg.norm(offset, axis=2), 1e-9 * step)
        moved = weight @ points + np.einsum("ij,ijk->ik", push, offset)
        points[free] = moved / weight.sum(axis=1, keepdims=True)
    return points


def _curves(roads: Roads, points: Floats) -> Floats:
    """Nine points along each link. Links between the same nodes bow apart."""
    pairs = np.sort(roads.ends, axis=1)
    _, pair, counts = np.unique(pairs, axis=0, return_inverse=True, return_counts=True)
    pair, rank = pair.ravel(), np.empty(len(pairs))
    rank[np.argsort(pair, kind="stable")] = np.concatenate([np.arange(n) for n in counts])
    normal = (points[pairs[:, 1]] - points[pairs[:, 0]])[:, ::-1] * (1, -1)
    bow = normal * (rank - (counts[pair] - 1) / 2)[:, None] / 2
    start, end, t = points[roads.ends[:, :1]], points[roads.ends[:, 1:]], np.linspace(0, 1, 9)
    t = t[:, None]
    return np.asarray(start + t * (end - start) + t * (1 - t) * bow[:, None])


@drawable
def network(
    result: NetworkReliability,
    ax: Axes | None = None,
    *,
    positions: Mapping[Any, ArrayLike] | None = None,
) -> Axes:
    """Draw the links, darker and wider the more their closure costs, with hubs and origin.

    Parameters
    ----------
    result : from logistics.network_reliability
    ax : matplotlib.axes.Axes, optional
    positions : mapping, optional
        Coordinates by node label. Hubs have their own; other nodes are otherwise laid out.

    Returns
    -------
    matplotlib.axes.Axes
    """
    check_kind("result", result, (NetworkReliability,), "a result of network_reliability")
    check_kind("positions", positions, (Mapping, type(None)), "a dict of coordinates by node")
    if result.importance is None:
        raise DataError("result has no importance of links: compute it with importance=True")
    roads = result._roads
    hubs = [roads.index[label] for label in result.hubs]
    known = dict(zip(hubs, result._sites, strict=True))
    if positions:
        nodes = [find_node(roads.index, "a key of positions", label) for label in positions]
        given: Any = list(positions.values())
        known.update(zip(nodes, as_points("positions", given, result._lonlat), strict=True))
    points = _layout(roads, known)
    ax = map_axes(ax)
    from matplotlib import colormaps
    from matplotlib.collections import LineCollection
    from matplotlib.colors import ListedColormap

    curves, top = _curves(roads, points), result.importance.max() or 1.0
    # Without the palest colours, which would vanish on white.
    colours = ListedColormap(colormaps["YlGnBu"](np.linspace(0.3, 1, 256)))
    widths = 1.2 + 4 * result.importance / top
    lines = LineCollection(list(curves), cmap=colours, linewidths=widths, gid="links", zorder=1)
    lines.set(array=result.importance, clim=(0, top))
    ax.add_collection(lines)
    if roads.directed:
        for curve in curves:
            arrow = {"arrowstyle": "-|>", "color": INK, "lw": 0, "mutation_scale": 18}
            ax.annotate("", tuple(curve[6]), tuple(curve[5]), arrowprops=arrow)
    others = np.setdiff1d(np.arange(len(points)), [*hubs, roads.origin])
    if len(others):
        draw_points(ax, points[others], "Junction", "junctions")
    draw_points(ax, points[hubs], "Hub", "hubs", marker="s", ms=8)
    draw_points(ax, points[[roads.origin]], "Origin", "origin", marker="*", ms=16, color="#D55E00")
    if len(points) <= _MOST_LABELS:
        for label, point in zip(roads.index, points, strict=True):
            ax.annotate(literal(short(label)), tuple(point), (6, 6), textcoords="offset points")
    draw_colour_bar(ax, lines, "Reliability lost if the link closes")
    frame(ax, result._lonlat)
    ax.margins(0.12)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
    return ax
