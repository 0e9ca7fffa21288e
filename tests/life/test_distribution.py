import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from registered import DISTS, example
from scipy import stats

import wearout as wo

LAWS = [
    ("weibull", {"shape": 2.5, "scale": 30}, stats.weibull_min(2.5, scale=30)),
    ("lognormal", {"mu": 3, "sigma": 0.7}, stats.lognorm(0.7, scale=np.exp(3))),
    ("loglogistic", {"shape": 3, "scale": 30}, stats.fisk(3, scale=30)),
    ("exponential", {"scale": 30}, stats.expon(scale=30)),
    ("normal", {"mu": 30, "sigma": 8}, stats.norm(30, 8)),
    ("logistic", {"mu": 30, "sigma": 8}, stats.logistic(30, 8)),
    ("gumbel", {"mu": 30, "sigma": 20}, stats.gumbel_l(30, 20)),
]


@pytest.mark.parametrize(("dist", "params", "peer"), LAWS)
def test_functions_agree_with_scipy(dist, params, peer):
    law = wo.life.distribution(dist, **params)
    t, p = np.array([-1, 0, 1e-6, 5, 30, 150]), np.array([0, 1e-12, 0.1, 0.999, 1])
    assert law.params == params
    for name in ("sf", "cdf", "pdf"):
        assert_allclose(getattr(law, name)(t), getattr(peer, name)(t), 1e-11)
    assert_allclose(law.hazard(t), peer.pdf(t) / peer.sf(t), 1e-11)
    assert_allclose(law.quantile(p), peer.ppf(p), 1e-11)
    assert_allclose(law.mean(), peer.mean(), 1e-12)
    assert (law.sf(np.inf), law.pdf(np.inf)) == (0, 0)
    assert stats.kstest(law.sample(5000, rng=0), peer.cdf).pvalue > 0.01


def test_hazards_where_the_reliability_underflows():
    weibull = wo.life.distribution("weibull", shape=3, scale=1)
    assert_allclose([weibull.hazard(1e3), weibull.cumulative_hazard(1e3)], [3e6, 1e9], 1e-13)
    assert_allclose(wo.life.distribution("normal", mu=0, sigma=1).hazard(1e6), 1e6 + 1e-6, 1e-14)


@pytest.mark.parametrize(
    ("dist", "shape", "limits"),
    [
        ("weibull", 0.5, [np.inf, 0]),
        ("weibull", 1, [0.25, 0.25]),
        ("weibull", 2, [0, np.inf]),
        ("loglogistic", 1, [0.25, 0]),
    ],
)
def test_hazard_at_zero_and_infinity_is_its_limit(dist, shape, limits):
    assert_allclose(wo.life.distribution(dist, shape=shape, scale=4).hazard([0, np.inf]), limits)


def test_a_heavy_loglogistic_has_no_mean():
    assert wo.life.distribution("loglogistic", shape=0.4, scale=1).mean() == np.inf


def test_a_seed_and_its_generator_give_the_same_sample():
    law = wo.life.distribution("exponential", scale=1)
    assert_array_equal(law.sample((2, 3), rng=1), law.sample((2, 3), rng=np.random.default_rng(1)))


@pytest.mark.parametrize("params", [{"shape": 2}, {"shape": 2, "scale": -1}, {"mu": 1, "sigma": 1}])
def test_wrong_parameters_are_refused(params):
    with pytest.raises(wo.DataError):
        wo.life.distribution("weibull", **params)


@pytest.mark.parametrize("name", DISTS)
@pytest.mark.parametrize(
    "wrappers", [{}, {"fraction": 0.7}, {"threshold": 0.4, "dead_on_arrival": 0.1}]
)
def test_one_number_has_the_bits_that_it_has_in_an_array(name, wrappers):
    wrappers = {k: v for k, v in wrappers.items() if DISTS[name].log_axis or k != "threshold"}
    law, rng = (
        wo.life.distribution(name, **example(name, 1).params, **wrappers),
        np.random.default_rng(0),
    )
    fractions = [*rng.random(200).tolist(), 0, 1, 1e-300]
    ages = [*law.sample(200, rng=rng).tolist(), 0, 3, -1.0, 1e300, np.inf]
    for function in (law.sf, law.cdf, law.pdf, law.hazard, law.quantile):
        given = fractions if function == law.quantile else ages
        found = [function(x) for x in given]
        assert set(map(type, found)) == {float}
        np.testing.assert_array_equal(found, function(given))
        with pytest.raises(wo.DataError):
            function(np.nan)
