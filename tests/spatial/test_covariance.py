import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats
from scipy.spatial.distance import cdist, pdist

import wearout as wo
from wearout.spatial import Covariance, fit_covariance
from wearout.spatial._kriging import _covariance_likelihood

TRUTH = Covariance("exponential", sill=1, range=12, nugget=0.3)


def field(count, repeats=0, seed=0):
    rng = np.random.default_rng(seed)
    sites = rng.uniform(0, 100, (count, 2))
    sites[:repeats] = sites[count - repeats :]
    matrix = TRUTH(cdist(sites, sites)) + TRUTH.nugget * np.eye(count)
    return sites, 3 + np.linalg.cholesky(matrix) @ rng.normal(size=count)


@pytest.mark.parametrize("smoothness", [0.3, 0.5, 1, 1.5, 2.5, 10])
def test_matern_follows_its_bessel_formula(smoothness):
    x = np.geomspace(1e-6, 50, 700)
    expected = 2 ** (1 - smoothness) * x**smoothness * special.kv(smoothness, x)
    model = Covariance("matern", sill=2, range=3, nugget=1, smoothness=smoothness)
    assert_allclose(model(3 * x), 2 * expected / special.gamma(smoothness), rtol=1e-12)
    assert (model(0), model.semivariance(0)) == (2, 1)


def test_the_hole_effect_goes_negative_and_stays_positive_definite():
    model, sites = Covariance("hole_effect", sill=2, range=80, period=20), field(150)[0]
    assert_allclose(model(10), 2 * np.exp(-1 / 8) * special.j0(np.pi))
    assert model(10) < 0 < np.linalg.eigvalsh(model(cdist(sites, sites)))[0]


@pytest.mark.parametrize(
    ("model", "mean", "transform"),
    [
        *((model, None, None) for model in ("exponential", "matern", "spherical", "hole_effect")),
        ("exponential", 3, None),
        ("exponential", 40, "log"),
    ],
)
def test_the_fit_maximises_the_likelihood_written_in_full(model, mean, transform):
    sites, z = field(60, repeats=8)
    values = np.exp(z) if transform else z
    fit = fit_covariance(sites, values, model=model, mean=mean, transform=transform)

    def cost(logs):
        law = Covariance(model, **dict(zip(fit.params, np.exp(logs), strict=True)))
        matrix = law(cdist(sites, sites)) + law.nugget * np.eye(60)
        extra = z.sum() if transform else 0
        if mean is None:
            weights = np.linalg.solve(matrix, np.ones(60))
            centre, extra = weights @ z / weights.sum(), np.log(weights.sum() / 2 / np.pi) / 2
        else:
            centre = np.log(mean) - law.variance / 2 if transform else mean
        law = stats.Covariance.from_cholesky(np.linalg.cholesky(matrix))
        return extra - stats.multivariate_normal.logpdf(z, np.full(60, centre), law)

    found = np.log(list(fit.params.values()))
    assert_allclose(fit.loglik, -cost(found), rtol=1e-11)
    for start in (found, np.log([1, 12, 0.3, 60][: len(found)])):
        best = optimize.minimize(cost, start, method="L-BFGS-B", bounds=[(-6, 9)] * len(found))
        assert fit.loglik >= -best.fun - 1e-6


@pytest.mark.parametrize("name", ["sill", "range", "nugget"])
def test_the_deviance_written_in_full_is_the_cutoff_at_likelihood_ratio_limits(name):
    sites, values = field(60, repeats=8)
    fit, distance = fit_covariance(sites, values, mean=3), cdist(sites, sites)
    others = [other for other in fit.params if other != name]

    def deviance(logs, held):
        p = {name: held, **dict(zip(others, np.exp(logs), strict=True))}
        matrix = p["sill"] * np.exp(-distance / p["range"]) + p["nugget"] * np.eye(60)
        squares = (values - 3) @ np.linalg.solve(matrix, values - 3)
        return 2 * fit.loglik + np.linalg.slogdet(2 * np.pi * matrix)[1] + squares

    start = np.log([fit.params[other] for other in others])
    for end in fit.interval(name, method="likelihood_ratio"):
        least = optimize.minimize(deviance, start, (end,), method="Nelder-Mead").fun
        assert least == pytest.approx(stats.chi2.ppf(0.95, 1), abs=2e-3)
    assert fit.interval(name, method="likelihood_ratio", side="upper")[0] == 0


def test_units_change_the_fit_only_by_those_units():
    sites, values = field(90)
    fit, scaled = fit_covariance(sites, values), fit_covariance(1e3 * sites, 1e-4 * values)
    for name, factor in {"sill": 1e-8, "range": 1e3, "nugget": 1e-8}.items():
        assert_allclose(scaled.interval(name), factor * np.array(fit.interval(name)), rtol=1e-4)


def test_the_variogram_averages_every_pair_in_its_class():
    sites, values = field(70, repeats=10)
    found = fit_covariance(sites, values, bins=4, max_distance=40).variogram
    group, half = np.ceil(pdist(sites) / 10), pdist(values[:, None]) ** 2 / 2
    assert_allclose(found.semivariance, [half[group == i].mean() for i in range(5)])
    assert found.pairs.tolist() == [(group == i).sum() for i in range(5)]


def test_the_approximate_likelihood_is_close_to_the_exact(monkeypatch):
    sites, values = field(200, repeats=20)
    exact = fit_covariance(sites, values)
    monkeypatch.setattr(_covariance_likelihood, "MOST_EXACT", 100)
    approximate = fit_covariance(sites, values)
    assert 0 < abs(approximate.loglik - exact.loglik) < 1
    for name, value in exact.params.items():
        assert abs(approximate.params[name] - value) < 0.25 * exact.std_errors[name]


def test_duplicated_rows_do_not_drive_the_nugget_to_zero():
    sites, values = field(60)
    twice = fit_covariance(np.tile(sites, (2, 1)), np.tile(values, 2))
    assert twice.params == fit_covariance(sites, values).params


def test_values_without_dependence_are_all_nugget():
    sites = np.indices((6, 6)).reshape(2, -1).T
    values = sites.sum(axis=1) % 2
    fit = fit_covariance(sites, values)
    assert_allclose([fit.params["sill"], fit.params["nugget"]], [0, values.var(ddof=1)])
    with pytest.raises(wo.NoEstimateError, match="undetermined"):
        fit.interval("range")
    assert fit.interval("range", method="likelihood_ratio") == (0, np.inf)
    assert fit.interval("sill", method="likelihood_ratio")[0] == 0


@pytest.mark.study
def test_a_hundred_thousand_sites_recover_the_covariance():
    rng = np.random.default_rng(3)
    sites, values = rng.uniform(0, 1000, (100_000, 2)), rng.normal(0, 0.3**0.5, 100_000)
    # The exponential covariance's spectrum is the bivariate Cauchy law.
    for wave in rng.normal(size=(3000, 2)) / np.abs(rng.normal(size=(3000, 1))) / 12:
        values += np.sqrt(2 / 3000) * np.cos(sites @ wave + rng.uniform(0, 2 * np.pi))
    fit = fit_covariance(sites, values)
    for name, value in TRUTH.params.items():
        assert abs(fit.params[name] - value) < 3 * fit.std_errors[name] < value / 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "gaussian"}, "model is 'gaussian'"),
        ({"range": 0}, "range is 0"),
        ({"nugget": -1}, "nugget is -1"),
        ({"sill": 0}, "total variance is 0"),
        ({"period": 3}, "has no period"),
        ({"model": "hole_effect"}, "period is None"),
        ({"model": "matern", "smoothness": 50}, "smoothness is 50"),
    ],
)
def test_a_bad_covariance_names_its_cause(options, message):
    with pytest.raises(wo.DataError, match=message):
        Covariance(**{"model": "exponential", "sill": 1, "range": 1} | options)


def test_data_that_cannot_be_fitted_say_why():
    sites, values = field(10)
    with pytest.raises(wo.NoEstimateError, match="all equal"):
        fit_covariance(sites, np.ones(10))
    with pytest.raises(wo.NoEstimateError, match="3 distinct sites"):
        fit_covariance(sites[:3], values[:3])
    with pytest.raises(wo.DataError, match="not positive definite"):
        fit_covariance(sites, values, model="exponential_linear")
