import numpy as np
import pytest
from scipy import stats

import wearout as wo
from wearout.spatial import Grid, Zones, intensity

GRID = Grid((-6, -9, 6, 9), (50, 61))
RNG = np.random.default_rng(0)
POINTS, WEIGHTS = RNG.normal(0, (1, 2), (349, 2)), RNG.random(349)


@pytest.mark.parametrize("weights", [None, WEIGHTS])
def test_against_scipy(weights, simd):
    # With uncorrelated axes, SciPy's full bandwidth matrix is diagonal too.
    cov = np.cov(POINTS.T, aweights=weights)
    points = POINTS - np.outer(POINTS[:, 0], [0, cov[0, 1] / cov[0, 0]])
    expected = stats.gaussian_kde(points.T, weights=weights)(
        np.reshape(np.meshgrid(GRID.x, GRID.y), (2, -1))
    )
    total = 349 if weights is None else weights.sum()
    values = intensity(points, GRID, weights=weights).values.ravel()
    np.testing.assert_allclose(values, expected * total, rtol=1e-9, atol=1e-100)


def test_the_one_dimensional_rule():
    width = intensity(POINTS, GRID, bandwidth="one_dimensional").bandwidth
    np.testing.assert_allclose(width, 1.059224 * POINTS.std(axis=0, ddof=1) * 349**-0.2, rtol=1e-6)


def test_a_kernel_narrower_than_a_cell_keeps_its_mass():
    assert intensity(POINTS, GRID, bandwidth=1e-3).total == pytest.approx(349)


def test_edge_correction_keeps_the_weight_inside():
    zones = Zones(np.where(GRID.x > 0, 0, -1) * np.ones((50, 1)), grid=GRID)
    points = np.abs(POINTS)
    surface = intensity(points, zones, weights=WEIGHTS)
    assert surface.total == pytest.approx(WEIGHTS.sum(), rel=1e-12)
    assert np.isnan(surface.at((-1, 0)))
    assert intensity(points, zones, edge_correction=False).total < 330
    with pytest.raises(wo.DataError, match="row 1, far outside"):
        intensity([(1, 1), (-5, 0)], zones, bandwidth=0.5)


def test_a_bandwidth_on_the_globe_is_a_length():
    grid = Grid((8, 59, 12, 61), (201, 201), lonlat=True)
    surface = intensity([(10, 60)], grid, bandwidth=15)
    assert surface.total == pytest.approx(1)
    assert surface.at((10, 60)) == pytest.approx(1 / (2 * np.pi * 15**2), rel=0.01)
    north_and_south = surface.at([(10, 60.2), (10, 59.8)]).mean()
    assert surface.at((10.4, 60)) == pytest.approx(north_and_south, rel=1e-3)


def test_bad_input():
    with pytest.raises(wo.NoEstimateError, match="bandwidth"):
        intensity([(0, 0), (0, 1)], GRID)
    for options in ({"bandwidth": 0}, {"bandwidth": "wide"}, {"weights": -WEIGHTS}):
        with pytest.raises(wo.DataError, match=next(iter(options))):
            intensity(POINTS, GRID, **options)
