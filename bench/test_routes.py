"""The exact law of the shortest working route to all nodes of a 4 by 4 grid."""

import numpy as np
import pytest

import wearout as wo

PAIRS = [(i, i + s) for i in range(16) for s in (1, 4) if i + s < 16 and (s == 4 or (i + 1) % 4)]
LENGTH = {pair: 10 + (7 * k * k + 3 * k) % 11 for k, pair in enumerate(PAIRS)}
LINKS = [(*pair, length) for pair, length in LENGTH.items()]


def ours():
    return wo.logistics.route_lengths(LINKS, 0, failure=0.05, tolerance=0)


def diagrams():
    """For each length, the chance of the link sets that hold a path no longer than it."""
    from graphillion import GraphSet

    GraphSet.set_universe(LINKS)
    works, states, laws = dict.fromkeys(PAIRS, 0.95), GraphSet({}), {}
    for node in range(1, 16):
        paths = GraphSet.paths(0, node)
        lengths = sorted({sum(LENGTH[link] for link in path) for path in paths})
        within = [states.supergraphs(paths.cost_le(LENGTH, x)).probability(works) for x in lengths]
        laws[node] = np.diff(within, prepend=0)
    return laws


def test_all_nodes_of_a_grid(compare):
    pytest.importorskip("graphillion")
    result = ours()
    for node, law in diagrams().items():
        np.testing.assert_allclose(result[node].probability, law, atol=1e-13)
    compare("Route lengths, 4 by 4 grid", ours, (20, {"graphillion": diagrams}))
