import json
import pickle
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist

import wearout as wo
from wearout.spatial import Covariance, Grid, krige

RNG = np.random.default_rng(0)
SITES, TARGETS = RNG.uniform(0, 60, (80, 2)), RNG.uniform(0, 60, (40, 2))
VALUES = RNG.lognormal(2, 0.5, 80)
MODEL = Covariance("exponential", sill=1.2, range=10, nugget=0.3)
EQUATION_18 = Covariance(
    "exponential_linear", sill=1.97, range=1 / 0.21, slope=0.0078, offset=-0.61
)


def test_lognormal_simple_kriging_matches_the_worked_example():
    model = Covariance("exponential", sill=1.97, range=1 / 0.21, nugget=0.3)
    sites, values = [(0, 0), (10, 0), (0, 10), (10, 10)], np.expm1([5, 6, 4.5, 5.5])
    mean = np.expm1(5 + 2.27 / 2)
    demand = [9, 10, 32, 36, 109, None]
    regional = wo.spatial.fit_regional_demand([1, 0, 2, 3, 5, 8], demand, range(6), mean=mean)
    for given in (mean, regional):
        found = krige(sites, values, (3, 4), covariance=model, mean=given, transform="log1p")
        assert_allclose(found.transformed_mean, 5.0713171848, rtol=1e-10)
        assert_allclose(found.transformed_variance, 1.9372397450, rtol=1e-10)
        assert_allclose(found.mean, 418.86660651, rtol=1e-10)
        assert_allclose(found.variance, 419.86660651**2 * np.expm1(1.9372397450), rtol=1e-9)


@pytest.mark.parametrize("n_neighbors", [None, 12])
@pytest.mark.parametrize("lonlat", [False, True])
@pytest.mark.parametrize(("model", "factor"), [("exponential", 3), ("spherical", 1)])
def test_ordinary_kriging_agrees_with_pykrige(model, factor, lonlat, n_neighbors):
    peer = pytest.importorskip("pykrige.ok").OrdinaryKriging(
        *SITES.T,
        VALUES,
        model,
        {"psill": 1.2, "range": 15 * factor, "nugget": 0.3},
        coordinates_type="geographic" if lonlat else "euclidean",
    )
    mean, variance = peer.execute(
        "points", *TARGETS.T, backend="loop", n_closest_points=n_neighbors
    )
    length = 15 * (6371.0088 * np.pi / 180 if lonlat else 1)
    covariance = Covariance(model, sill=1.2, range=length, nugget=0.3)
    found = krige(
        SITES, VALUES, TARGETS, covariance=covariance, n_neighbors=n_neighbors, lonlat=lonlat
    )
    assert_allclose(found.mean, mean, rtol=1e-8)
    assert_allclose(found.variance, variance, rtol=1e-8)


def test_coincident_sites_give_the_solution_of_the_full_system():
    sites = SITES[np.arange(80) % 30]
    targets = np.vstack([TARGETS, sites[:3]])
    cross = MODEL(cdist(sites, targets))
    weights = np.linalg.solve(MODEL(cdist(sites, sites)) + 0.3 * np.eye(80), cross)
    found = krige(sites, VALUES, targets, covariance=MODEL, mean=8)
    assert_allclose(found.mean, 8 + (VALUES - 8) @ weights, rtol=1e-12)
    assert_allclose(found.variance, 1.5 - (weights * cross).sum(axis=0), rtol=1e-12)


def test_without_a_nugget_a_place_is_predicted_by_its_average():
    model = Covariance("matern", sill=1, range=3)
    found = krige([(0, 0), (0, 0), (4, 1)], [1, 3, 7], [(0, 0), (4, 1)], covariance=model)
    assert_allclose(found.mean, [2, 7])
    assert_allclose(found.variance, 0, atol=1e-14)


@pytest.mark.parametrize("known", [False, True])
def test_lognormal_predictions_are_unbiased_and_intervals_cover(known):
    """Clusters too far apart to be correlated are independent replicates in one call."""
    count, layout = 40_000, np.array([(0, 0), (2, 0), (0, 3), (4, 4.0)])
    model = Covariance("exponential", sill=0.3, range=4, nugget=0.1)
    matrix = model(cdist(layout, layout)) + 0.1 * np.eye(4)
    values = np.exp(np.random.default_rng(1).multivariate_normal(np.ones(4), matrix, count))
    points = layout + 100 * np.arange(count)[:, None, None]
    found = krige(
        points[:, :3].reshape(-1, 2),
        values[:, :3].ravel(),
        points[:, 3],
        covariance=model,
        mean=np.exp(1.2) if known else None,
        transform="log",
        n_neighbors=3,
    )
    error, (low, high) = found.mean - values[:, 3], found.interval(confidence_level=0.9)
    covered = (low < values[:, 3]) & (values[:, 3] < high)
    for centred in (error, error**2 - found.variance, covered - 0.9):
        assert abs(centred.mean()) < 3.5 * centred.std() / np.sqrt(count)


@pytest.mark.parametrize("n_neighbors", [None, 8])
def test_equation_18_is_refused_where_it_is_not_positive_definite(n_neighbors):
    lattice = 10 * np.indices((3, 3)).reshape(2, -1).T
    reason = "not positive definite.*" + ("" if n_neighbors else "-1.605589")
    with pytest.raises(wo.DataError, match=reason):
        krige(lattice, np.arange(9), (5, 5), covariance=EQUATION_18, n_neighbors=n_neighbors)


def test_equation_18_serves_where_it_is_positive_definite():
    found = krige([(0, 0)], [3], (1, 0), covariance=EQUATION_18, mean=0)
    assert_allclose(found.mean, 3 * (1.97 * np.exp(-0.21) + 0.0078 - 0.61) / 1.36)
    with pytest.raises(wo.DataError, match="sites and a target"):
        krige([(0, 0)], [3], (900, 0), covariance=EQUATION_18, mean=0)


def test_a_hundred_thousand_sites_need_little_memory():
    sites = np.random.default_rng(2).uniform(0, 60, (100_000, 2)).round(1)
    model = Covariance("exponential", sill=1, range=10)
    tracemalloc.start()
    found = krige(sites, np.sin(sites[:, 0] / 9), TARGETS, covariance=model)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40e6
    assert_allclose(found.mean, np.sin(TARGETS[:, 0] / 9), atol=5e-3)


@pytest.mark.parametrize("n_neighbors", [None, 5])
def test_worker_count_and_row_order_do_not_matter(n_neighbors):
    grid, options = Grid((0, 0, 60, 60), 130), {"covariance": MODEL, "n_neighbors": n_neighbors}
    one = krige(SITES, VALUES, grid, workers=1, **options)
    other = krige(SITES[::-1], VALUES[::-1], grid, workers=3, **options)
    assert_array_equal([one.mean, one.variance], [other.mean, other.variance])


def test_zones_are_kriged_at_their_cells_in_their_own_coordinates():
    triangle = {"type": "Polygon", "coordinates": [[(0, 0), (60, 0), (0, 60), (0, 0)]]}
    feature = {"type": "Feature", "properties": {"name": "a"}, "geometry": triangle}
    source = {"type": "FeatureCollection", "features": [feature]}
    zones = wo.spatial.Zones.from_geojson(source, key="name", shape=12)
    model = Covariance("exponential", sill=1, range=900, nugget=0.1)
    found = krige(SITES, VALUES, zones, covariance=model)
    points = krige(SITES, VALUES, found.targets, covariance=model, lonlat=zones.grid.lonlat)
    assert_array_equal(np.isnan(found.interval()[0]), zones.labels < 0)
    assert_array_equal(found.to_columns()["mean"], points.mean)
    assert_array_equal(found.surface().values, found.mean)
    assert_array_equal(pickle.loads(pickle.dumps(found)).mean, found.mean)
    json.dumps(found.to_dict(), allow_nan=False)


def test_the_default_covariance_is_the_fitted_one_and_a_fit_keeps_its_scale():
    fit = wo.spatial.fit_covariance(SITES, VALUES, transform="log")
    assert krige(SITES, VALUES, TARGETS, transform="log").covariance == fit.covariance
    with pytest.raises(wo.DataError, match="fitted with transform='log'"):
        krige(SITES, VALUES, TARGETS, covariance=fit)


def test_no_targets_give_no_predictions():
    assert krige(SITES, VALUES, [], covariance=MODEL).mean.shape == (0,)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"values": VALUES[1:]}, "one value for each site"),
        ({"values": VALUES * np.inf}, "values is inf in row 0"),
        ({"values": 0 * VALUES, "transform": "log"}, "above zero"),
        ({"values": -VALUES, "transform": "log1p"}, "zero or more"),
        ({"mean": -1, "transform": "log"}, "mean is -1"),
        ({"mean": VALUES}, "mean is"),
        ({"transform": "sqrt"}, "transform is 'sqrt'"),
        ({"targets": [(0, 95)], "lonlat": True}, "latitude of targets"),
        ({"sites": [], "values": []}, "sites is empty"),
        ({"n_neighbors": 0}, "n_neighbors is 0"),
        ({"covariance": "matern"}, "give a Covariance"),
    ],
)
def test_bad_input_names_its_cause(change, message):
    arguments = {"sites": SITES, "values": VALUES, "targets": TARGETS, "covariance": MODEL}
    with pytest.raises(wo.DataError, match=message):
        krige(**arguments | change)
