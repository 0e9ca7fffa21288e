import geopandas
import numpy as np
import pytest
from scipy import spatial, stats
from tobler.pycno.pycno import pycno

import wearout as wo


def random_map(side, zones):
    rng = np.random.default_rng(0)
    cells = np.indices((side, side)).reshape(2, -1).T / side
    nearest = spatial.KDTree(rng.random((zones, 2))).query(cells)[1]
    labels = np.unique(nearest, return_inverse=True)[1].reshape(side, side)
    return labels, rng.lognormal(0, 1, labels.max() + 1)


def test_membrane(compare):
    states = geopandas.GeoDataFrame.from_features(wo.datasets.us_stores(), crs=4326).to_crs(5070)
    size = np.sqrt(states.area.sum() / 1e4)
    west, _, east, _ = states.total_bounds
    shape = round((east - west) / size)
    zones = wo.spatial.Zones.from_geojson(states, key="postal", shape=shape, lonlat=False)
    stores = zones.properties["stores"]
    compare(
        "`smooth_totals`, 48 states on 10,000 cells",
        lambda: wo.spatial.smooth_totals(zones, stores),
        (100, {"tobler": lambda: pycno(states, "stores", size, verbose=False)}),
    )


@pytest.mark.parametrize("zones", [48, 3000])
def test_membrane_growth(compare, zones):
    small, large = random_map(316, zones), random_map(1000, zones)
    compare(
        f"`smooth_totals`, {zones:,} zones on 100,000 cells",
        lambda: wo.spatial.smooth_totals(*small),
        (15, {"ten times the data": lambda: wo.spatial.smooth_totals(*large)}),
        at_most=True,
    )


def test_intensity(compare):
    points = np.random.default_rng(0).normal(size=(10_000, 2))
    grid = wo.spatial.Grid((-4, -4, 4, 4), (200, 200))
    tenth = np.reshape(np.meshgrid(grid.x, grid.y[5::10]), (2, -1))
    compare(
        "`intensity`, 10,000 points on 200 by 200",
        lambda: wo.spatial.intensity(points, grid),
        (100, {"SciPy `gaussian_kde`": (lambda: stats.gaussian_kde(points.T)(tenth), 10)}),
    )
