import numpy as np
import pytest
from numpy.testing import assert_allclose

import wearout as wo
from wearout.plot._canvas._axes import offscreen_axes

pytest.importorskip("matplotlib")


def test_the_variogram_shows_the_classes_and_the_fitted_curve():
    rng = np.random.default_rng(0)
    sites = rng.uniform(0, 1, (60, 2))
    values = np.sin(6 * sites[:, 0]) + rng.normal(0, 0.3, 60)
    fit = wo.spatial.fit_covariance(sites, values, lonlat=True, unit="mi")
    ax = wo.plot.variogram(fit, offscreen_axes())
    points, curve = ax.lines[:2]
    assert_allclose(points.get_data(), [fit.variogram.distance, fit.variogram.semivariance])
    assert_allclose(curve.get_ydata(), fit.covariance.semivariance(curve.get_xdata()))
    assert ax.get_xlabel() == "Distance (mi)"


def test_the_variogram_needs_a_fit():
    with pytest.raises(wo.DataError, match="fit_covariance"):
        wo.plot.variogram([1, 2])
