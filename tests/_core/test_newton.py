import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import rosen, rosen_der, rosen_hess

from wearout._core._numeric._newton import maximize_function


@pytest.mark.parametrize("start", [[-1.2, 1], [0, 5], [0, 4, -2], [3, 3, 0, 2, 5, 1]])
def test_climbs_rosenbrocks_ridge_through_indefinite_regions(start):
    converged, x, cov = maximize_function(
        lambda x: (-rosen(x), -rosen_der(x), -rosen_hess(x)), start
    )
    assert converged
    assert_allclose(x, 1, rtol=1e-9)
    assert_allclose(cov, np.linalg.inv(rosen_hess(x)), rtol=1e-9)


@pytest.mark.parametrize("start", [-1e6, 700])
def test_crosses_a_linear_stretch_and_descends_an_exponential_wall(start):
    def function(x):
        with np.errstate(all="ignore"):
            return (3 * x - np.exp(x))[0], 3 - np.exp(x), -np.exp(x)[None]

    converged, x, _ = maximize_function(function, [start])
    assert converged
    assert_allclose(x, np.log(3), rtol=1e-10)


def test_a_saddle_or_an_endless_slope_is_not_a_maximum():
    signs = np.array([1.0, -1.0])
    assert not maximize_function(lambda x: (signs @ x**2 / 2, signs * x, np.diag(signs)), [0, 1])[0]
    assert not maximize_function(lambda x: (x[0], np.ones(1), np.zeros((1, 1))), [0])[0]
