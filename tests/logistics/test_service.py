import itertools
import pickle

import numpy as np
import pytest
from scipy import optimize, sparse, stats

import wearout as wo
from wearout.logistics import capacity_loss, service_reliability
from wearout.spatial import Grid, Surface

TRUCKS = {"deadline": 20, "speed": (40, 10)}


def problem(seed, n=40, k=5):
    rng = np.random.default_rng(seed)
    points, depots = rng.random((n, 2)) * 1500, rng.random((k, 2)) * 1500
    if seed % 2:
        points, depots = points.round(-2), depots.round(-2)
    chance = stats.norm(40, 10).sf(np.linalg.norm(points[:, None] - depots, axis=2) / 20)
    return points, depots, rng.integers(0, 5, n) / 3, chance


def over_scenarios(outage, value):
    return sum(
        np.prod(np.where(up, 1 - outage, outage)) * value(np.array(up))
        for up in itertools.product([True, False], repeat=len(outage))
    )


def linear_program(chance, weights, capacity):
    n, k = chance.shape
    rows = sparse.vstack([sparse.kron(np.eye(n), np.ones(k)), sparse.kron(np.ones(n), np.eye(k))])
    tight = {"dual_feasibility_tolerance": 1e-10, "primal_feasibility_tolerance": 1e-10}
    best = optimize.linprog(-chance.ravel(), rows, np.append(weights, capacity), options=tight)
    return -best.fun / weights.sum()


def test_known_values():
    depots = [(300, 0), (0, 650), (-900, 0)]
    result = service_reliability([(0, 0)], depots, outage=[0.1, 0.2, 0.3], **TRUCKS)
    assert result.reliability == pytest.approx(0.9606006386, abs=1e-10)
    np.testing.assert_allclose(result.load, [0.9, 0.08, 0.014])
    assert result.unserved == pytest.approx(0.006)


def test_the_normal_law_to_rounding():
    x = np.linspace(0, 4000, 100_001)
    local = service_reliability(np.outer(x, [1, 0]), (0, 0), deadline=20, speed=(90, 10)).local
    np.testing.assert_allclose(local, stats.norm(90, 10).sf(x / 20), rtol=0, atol=3e-15)


@pytest.mark.parametrize("outage", [0, 1e-9, 0.3, [0, 1, 0.5, 0.9, 0.1], 1])
@pytest.mark.parametrize("seed", range(2))
def test_outages_against_listed_scenarios(seed, outage):
    points, depots, weights, chance = problem(seed)
    result = service_reliability(points, depots, weights=weights, outage=outage, **TRUCKS)
    local = over_scenarios(result.outage, lambda up: (chance * up).max(axis=1))
    np.testing.assert_allclose(result.local, local, atol=1e-14)
    assert result.reliability == pytest.approx(np.average(local, weights=weights), abs=1e-14)
    assert result.load.sum() + result.unserved == pytest.approx(weights.sum())
    for j in range(5):
        closed = np.where(np.arange(5) == j, 1, result.outage)
        without = service_reliability(points, depots, weights=weights, outage=closed, **TRUCKS)
        assert result.importance[j] == pytest.approx(
            result.reliability - without.reliability, abs=1e-14
        )
        assert j not in without.region


def test_other_speed_laws_and_no_time():
    def chance(speed, deadline=20):
        return service_reliability((0, 0), (800, 0), deadline=deadline, speed=speed).reliability

    assert chance(stats.gamma(16, scale=2.5)) == pytest.approx(stats.gamma(16).sf(16))
    assert chance(stats.randint(39, 41)) == 0.5
    assert chance((40, 0)) == 1
    assert chance((40, 10), 0) == chance((40, 10), -3) == 0


def test_longitude_and_latitude():
    # Nashville to Los Angeles is 2,886.45 km on the mean sphere.
    trip = {"deadline": 60, "speed": (40, 10), "lonlat": True, "unit": "mi", "circuity": 1.2}
    result = service_reliability((-86.67, 36.12), (-118.40, 33.94), **trip)
    expected = stats.norm(40, 10).sf(2886.45 / 1.609344 * 1.2 / 60)
    assert result.reliability == pytest.approx(expected, abs=1e-5)


def test_a_surface_is_its_cells_for_any_workers():
    rng = np.random.default_rng(0)
    grid = Grid((-100, 30, -80, 45), (300, 400), lonlat=True)
    stores = Surface(grid, np.where(rng.random(grid.shape) < 0.1, np.nan, rng.random(grid.shape)))
    each = Surface(Grid(grid.bounds, (1, 2), lonlat=True), [[1, 3]])
    depots, cells = rng.uniform((-100, 30), (-80, 45), (12, 2)), stores.to_columns()
    result = service_reliability(stores, depots, weights=each, outage=0.1, workers=1, **TRUCKS)
    weights = cells["value"] * cells["area"] * np.where(cells["x"] < -90, 1, 3)
    points = np.column_stack([cells["x"], cells["y"]])
    same = service_reliability(
        points, depots, weights=weights, outage=0.1, lonlat=True, workers=3, **TRUCKS
    )
    assert result.reliability == same.reliability
    np.testing.assert_array_equal(result.importance, same.importance)
    np.testing.assert_array_equal(result.surface().at(points), same.local)
    np.testing.assert_array_equal(result.region < 0, np.isnan(stores.values))
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


def test_greedy_falls_short_of_the_optimum():
    # The stores are 300 and 400, and 350 and 1,000, from the depots.
    x = (350**2 - 1000**2 + 700**2) / 1400
    stores, depots = [(300, 0), (x, np.sqrt(350**2 - x**2))], [(0, 0), (700, 0)]
    for rule, expected in (("greedy", 0.5762227943), ("optimal", 0.9825126977)):
        result = service_reliability(stores, depots, capacity=1, assignment=rule, **TRUCKS)
        assert result.reliability == pytest.approx(expected, abs=1e-10)
    assert result.region.tolist() == [1, 0]


@pytest.mark.parametrize("seed", range(30))
def test_capacity_against_a_linear_program(seed):
    points, depots, weights, chance = problem(seed, 120, 2 + seed % 7)
    rng = np.random.default_rng(seed)
    capacity = rng.dirichlet(np.ones(len(depots))) * weights.sum() * (0.6, 1, 1.3)[seed % 3]
    capacity[0] *= seed % 5 > 0
    options = {"weights": weights, "capacity": capacity, **TRUCKS}
    result = service_reliability(points, depots, **options)
    assert result.reliability == pytest.approx(linear_program(chance, weights, capacity), abs=1e-9)
    greedy = service_reliability(points, depots, assignment="greedy", **options)
    assert greedy.reliability <= result.reliability + 1e-14
    for outcome in (result, greedy):
        assert (outcome.load <= capacity + 1e-10).all()
        assert outcome.unserved == pytest.approx(max(weights.sum() - capacity.sum(), 0), abs=1e-9)


def test_capacity_with_outages():
    points, depots, weights, chance = problem(2)
    outage = np.array([0.05, 0.7, 0.2, 0, 0.1])
    options = {"weights": weights, "outage": outage, **TRUCKS}
    truth = over_scenarios(outage, lambda up: linear_program(chance, weights, 7.0 * up))
    exact = service_reliability(points, depots, capacity=7, **options)
    assert (exact.reliability, exact.gap) == (pytest.approx(truth, abs=1e-9), 0)
    for stop in ({"tolerance": 0.02}, {"max_scenarios": 3}):
        part = service_reliability(points, depots, capacity=7, **options, **stop)
        assert part.reliability < truth < part.reliability + part.gap
        assert part.gap <= stop.get("tolerance", 1)
        assert (part.load.sum() + part.unserved) / part.demand == pytest.approx(1 - part.gap)
        assert "true value is up to" in repr(part)
    scores = [
        (result.reliability - truth) / result.std_error
        for seed in range(40)
        for result in [
            service_reliability(points, depots, capacity=7, n_draws=500, rng=seed, **options)
        ]
    ]
    assert abs(np.mean(scores)) < 0.5
    assert 0.7 < np.std(scores) < 1.3
    ample = service_reliability(points, depots, capacity=np.inf, **options)
    unlimited = service_reliability(points, depots, **options)
    for name in ("local", "region", "load", "importance"):
        np.testing.assert_allclose(getattr(ample, name), getattr(unlimited, name), atol=1e-13)


def test_degradation_paths():
    points, depots, weights, chance = problem(4)
    capacity = 1.2 * service_reliability(points, depots, weights=weights, **TRUCKS).load
    paths = capacity_loss(points, depots, weights=weights, capacity=capacity, **TRUCKS)
    assert (np.diff(paths.reliability) < 1e-14).all()
    for j, m in ((0, 0), (1, 7), (3, 20)):
        left = capacity * np.where(np.arange(5) == j, paths.available[m], 1)
        assert paths.reliability[j, m] == pytest.approx(linear_program(chance, weights, left))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"depots": []}, "depots is empty"),
        ({"demand": []}, "no demand"),
        ({"depots": [(1e170, 0)]}, "use a unit that brings it nearer"),
        ({"weights": 0}, "no demand"),
        ({"weights": [1, -1]}, "weights is -1 in row 1"),
        ({"outage": 1.5}, "outage is 1.5"),
        ({"outage": [0.1, 0.2]}, "one for each of 1 depots"),
        ({"capacity": -1}, "capacity is -1"),
        ({"speed": (40, -1)}, "speed"),
        ({"speed": stats.norm(40, -1)}, "speed"),
        ({"depots": [(0, 95)], "lonlat": True}, "latitude of depots"),
        ({"demand": Surface(Grid((0, 0, 1, 1), 2), -1)}, "demand is -1"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(wo.DataError, match=message):
        service_reliability(**{"demand": [(0, 0), (1, 1)], "depots": [(0, 1)], **TRUCKS} | change)
