import numpy as np
import pytest
from scipy import optimize, sparse, special
from scipy.spatial.distance import cdist

import wearout as wo

TRUCKS = {"deadline": 20, "speed": (40, 10), "workers": 1}


def problem(shape, depots):
    rng = np.random.default_rng(0)
    stores = wo.spatial.Surface(wo.spatial.Grid((0, 0, 2500, 1500), shape), rng.random(shape))
    cells = stores.to_columns()
    points = np.column_stack([cells["x"], cells["y"]])
    return stores, points, cells["value"] * cells["area"], rng.random((depots, 2)) * (2500, 1500)


def test_outages(compare):
    stores, points, weights, depots = problem((1000, 1000), 20)
    outage = np.linspace(0.02, 0.1, 20)

    def vectorised():
        """In blocks that fit the cache, and without the loads and importances."""
        total = 0
        for start in range(0, len(points), 2000):
            distance = cdist(points[start : start + 2000], depots)
            order = distance.argsort(axis=1)
            p = outage[order]
            term = (1 - p) * special.ndtr(4 - np.take_along_axis(distance, order, 1) / 200)
            term[:, 1:] *= p[:, :-1].cumprod(axis=1)
            total += weights[start : start + 2000] @ term.sum(axis=1)
        return total / weights.sum()

    def ours():
        return wo.logistics.service_reliability(stores, depots, outage=outage, **TRUCKS)

    assert ours().reliability == pytest.approx(vectorised(), abs=1e-12)
    compare("`service_reliability`, 1e6 cells, 20 depots", ours, (5, {"NumPy": vectorised}))


def test_capacity(compare):
    stores, points, weights, depots = problem((50, 60), 8)
    capacity = np.full(8, 1.05 / 8 * weights.sum())
    value = special.ndtr(4 - cdist(points, depots) / 200).ravel()
    rows = sparse.vstack(
        [sparse.kron(sparse.eye(3000), np.ones(8)), sparse.kron(np.ones(3000), sparse.eye(8))]
    )

    def highs(method):
        best = optimize.linprog(-value, rows, np.append(weights, capacity), method=method)
        return -best.fun / weights.sum()

    def ours():
        return wo.logistics.service_reliability(stores, depots, capacity=capacity, **TRUCKS)

    assert ours().reliability == pytest.approx(highs("highs"), abs=1e-7)
    peers = {
        "HiGHS simplex": lambda: highs("highs-ds"),
        "HiGHS interior": lambda: highs("highs-ipm"),
    }
    compare("`service_reliability`, 3,000 cells, 8 depots of limited capacity", ours, (30, peers))
