import itertools

import numpy as np
import pytest
from scipy import optimize

import wearout as wo
from wearout.logistics import place_depots, service_area
from wearout.spatial import Grid, Surface

COSTS = {"fixed_cost": 10_000, "freight_rate": 0.004, "weights": 40}
POINTS = np.random.default_rng(0).random((14, 2)) * 100


@pytest.fixture(scope="module")
def stores():
    outlines = wo.datasets.us_stores()
    zones = wo.spatial.Zones.from_geojson(outlines, key="postal", shape=(50, 100), unit="mi")
    return wo.spatial.smooth_totals(zones, zones.properties["stores"])


def test_service_areas(stores):
    assert service_area(5216 / 3_537_438, shape=0.3, **COSTS) == pytest.approx(430_619.15, abs=0.01)
    assert service_area(5216 / 3_537_438, **COSTS) == pytest.approx(370_355.08, abs=0.01)
    for shape, k in (("hexagon", 0.377197), ("square", 0.382598), ("diamond", 0.471405)):
        area = service_area(1, fixed_cost=0.5, freight_rate=1, shape=shape)
        assert area**-1.5 == pytest.approx(k, abs=1e-6)
    count = np.nansum(stores.grid.cell_area / service_area(stores, **COSTS).values)
    assert count == pytest.approx(8.13, abs=0.05)


def test_the_national_plan(stores):
    plan = place_depots(stores, rng=0, n_restarts=6, **COSTS)
    assert plan.cost == pytest.approx(253_650, rel=0.01)
    assert plan.cost == min(plan.costs_by_count.values())
    assert plan.load.sum() == pytest.approx(5216 * 40)
    service = wo.logistics.service_reliability(stores, plan.depots, deadline=20, speed=(40, 10))
    np.testing.assert_array_equal(service.region, plan.region)


def test_one_depot_goes_to_the_weighted_median():
    def cost(site):
        return np.arange(14) @ np.linalg.norm(POINTS - site, axis=1)

    plan = place_depots(POINTS, weights=range(14), fixed_cost=1, freight_rate=1, n_depots=1, rng=0)
    assert plan.transport_cost == pytest.approx(optimize.minimize(cost, (50, 50)).fun, rel=1e-6)
    heavy = place_depots(POINTS, weights=[13] + [1] * 13, fixed_cost=1e6, freight_rate=1, rng=0)
    np.testing.assert_array_equal(heavy.depots, POINTS[:1])


@pytest.mark.parametrize(
    "fixed", [lambda p: np.full(len(p), 60), lambda p: 10 + 2 * p[:, 0]], ids=["even", "sloping"]
)
def test_no_worse_than_the_best_choice_among_the_stores(fixed):
    def rate(p):
        return 1 + p[:, 1] / 200

    price = np.linalg.norm(POINTS[:, None] - POINTS, axis=2) * rate(POINTS)
    best = min(
        fixed(POINTS)[list(chosen)].sum() + price[:, chosen].min(axis=1).sum()
        for count in range(1, 7)
        for chosen in itertools.combinations(range(14), count)
    )
    plan = place_depots(POINTS, fixed_cost=fixed, freight_rate=rate, rng=0)
    assert plan.cost <= best * (1 + 1e-9)
    price = np.linalg.norm(POINTS[:, None] - plan.depots, axis=2) * rate(plan.depots)
    assert plan.cost == pytest.approx(fixed(plan.depots).sum() + price.min(axis=1).sum())


def test_existing_depots_stay_and_forbidden_land_is_avoided():
    grid = Grid((0, 0, 100, 100), 20)
    land = Surface(grid, np.where(grid.x > 80, 50.0, np.nan) * np.ones((20, 1)))
    options = {
        "fixed_cost": land,
        "freight_rate": 1,
        "existing": [(90, 5)],
        "n_depots": 3,
        "rng": 1,
    }
    plan = place_depots(Surface(grid, 0.01), workers=1, **options)
    assert plan.depots[0].tolist() == [90, 5]
    assert plan.existing.tolist() == [True, False, False]
    assert (plan.depots[:, 0] >= 80).all()
    assert plan.to_dict() == place_depots(Surface(grid, 0.01), workers=2, **options).to_dict()


def test_free_depots_go_to_every_store():
    plan = place_depots(POINTS[:4], fixed_cost=1e-9, freight_rate=1, rng=0)
    assert (len(plan.depots), plan.transport_cost) == (4, 0)


def test_bad_input():
    for change in ({"fixed_cost": 0}, {"freight_rate": lambda p: 1}, {"n_depots": 15}):
        with pytest.raises(wo.DataError, match=next(iter(change))):
            place_depots(POINTS, **COSTS | change)
    with pytest.raises(wo.DataError, match="intensity is -1"):
        service_area(-1, **COSTS)
