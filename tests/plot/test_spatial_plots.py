import io

import numpy as np
import pytest
from drawing import part
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import wearout as wo
from wearout.spatial import Covariance, Grid, Surface, Zones

SITES = np.array([(0, 0), (10, 0), (0, 10), (12, 10)])
MODEL = Covariance("exponential", sill=1, range=8, nugget=0.1)
ZONES = Zones([[0, 0, 1], [0, -1, 1]])
DEMAND = [9, 10, 32, 36, 109, None, None, None]
FIT = wo.spatial.fit_regional_demand([1, 0, 2, 3, 5, 8, 13, 21], DEMAND, range(8, 16), mean=300)


def krige(targets):
    return wo.spatial.krige(SITES, [5, 6, 4, 7], targets, covariance=MODEL)


def test_each_cell_is_painted_at_its_coordinates_and_the_outside_is_blank(ax):
    surface = Surface(ZONES, [[1, 2, 3], [4, 5, 6]])
    assert wo.plot.surface(surface, ax, label="$ a day") is ax
    picture, cells = io.BytesIO(), part(ax, "cells")
    ax.figure.savefig(picture, format="rgba", dpi=ax.figure.dpi)
    pixels = np.frombuffer(picture.getvalue(), np.uint8).reshape(int(ax.figure.bbox.height), -1, 4)
    for point in [(x, y) for x in surface.x for y in surface.y]:
        column, row = ax.transData.transform(point).astype(int)
        value = surface.at(point)
        colour = 255 if np.isnan(value) else cells.to_rgba(value, bytes=True)
        assert_array_equal(pixels[-row, column], colour)
    assert cells.colorbar.ax.get_ylabel() == r"\$ a day"
    assert len(part(ax, "outlines").get_segments()) == len(ZONES._outlines())
    assert ax.get_aspect() == 1


def test_a_degree_of_longitude_is_half_as_long_at_sixty_north(ax):
    wo.plot.surface(Surface(Grid((0, 55, 20, 65), 10, lonlat=True, unit="mi"), 1), ax)
    assert ax.get_aspect() == pytest.approx(2)
    assert "mi²" in part(ax, "cells").colorbar.ax.get_ylabel()


@pytest.mark.parametrize("show", ["mean", "std"])
@pytest.mark.parametrize("targets", [Grid((0, 0, 10, 8), (4, 5)), [(3, 4), (9, 1)]])
def test_a_kriged_map_has_the_predictions_and_every_site_in_view(ax, targets, show):
    result = krige(targets)
    wo.plot.kriged(result, ax, show=show, zones=ZONES)
    drawn = part(ax, "targets" if result.grid is None else "cells").get_array()
    assert_allclose(drawn, result.mean if show == "mean" else np.sqrt(result.variance))
    assert_array_equal(part(ax, "sites").get_xydata(), SITES)
    assert all(ax.viewLim.contains(*site) for site in SITES)


@pytest.mark.parametrize("name", FIT.params)
def test_both_regional_profiles_cross_the_cutoff_at_their_intervals(ax, name):
    wo.plot.profile(FIT, name, ax)
    for number, fit in enumerate((FIT, FIT.unconstrained)):
        x, deviance = part(ax, f"series-{number}").get_xydata().T
        assert x[deviance.argmin()] == pytest.approx(fit.params[name])
        limits = fit.interval(name, method="likelihood_ratio")
        assert_allclose(np.interp(limits, x, deviance), stats.chi2.ppf(0.95, 1))


def test_wrong_arguments_are_named(ax):
    globe = Surface(Grid((0, 0, 3, 2), 3, lonlat=True), 1)
    for call, message in [
        (lambda: wo.plot.surface(np.ones((2, 2)), ax), "give a Surface"),
        (lambda: wo.plot.surface(globe, ax, zones=[[0]]), "zones has type list"),
        (lambda: wo.plot.surface(globe, ax, zones=ZONES), "both be planar"),
        (lambda: wo.plot.kriged(globe, ax), "spatial.krige"),
        (lambda: wo.plot.kriged(krige([(1, 1)]), ax, show="variance"), "'mean', 'std'"),
        (lambda: wo.plot.profile(FIT, ax=ax, use=3), "no percentiles"),
        (lambda: wo.plot.profile(FIT, "size", ax), "'covariate'"),
    ]:
        with pytest.raises(wo.DataError, match=message):
            call()
