import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import wearout as wo
from wearout.montecarlo import Censoring, life_study, replicate

WEIBULL = wo.life.distribution("weibull", shape=2, scale=100)
METHODS = ("mle", "ols", "mls", "rsd")


@pytest.mark.parametrize(
    ("censoring", "ends"),
    [
        (None, lambda life, rng: np.inf),
        (
            Censoring.same_family(0.75),
            lambda life, rng: WEIBULL.sample(life.shape, rng=rng) / 3**0.5,
        ),
        (Censoring.uniform(0.5), lambda life, rng: rng.uniform(0, 174.8709, life.shape)),
        (Censoring.at_time(45), lambda life, rng: 45),
        (Censoring.at_failure(6), lambda life, rng: np.sort(life)[:, 5:6]),
    ],
)
def test_a_study_agrees_with_numpy_samples_given_to_fit_many(censoring, ends):
    size, rng = 20_000, np.random.default_rng(0)
    study = life_study(WEIBULL, n=20, censoring=censoring, methods=METHODS, replicates=size, rng=1)
    life = WEIBULL.sample((size, 20), rng=rng)
    end = ends(life, rng)
    data = wo.Lifetimes(np.minimum(life, end), failed=life <= end)
    for method in METHODS:
        fits = wo.life.fit_many(data, method=method)
        for ours, theirs in ((study.mu, fits.mu), (study.sigma, fits.sigma)):
            assert stats.ks_2samp(ours[method], theirs, nan_policy="omit").pvalue > 1e-3
        failed = size - fits.ok.sum()
        assert abs(study.n_unfitted[method] - failed) <= 5 * np.sqrt(failed + 1)
        for name, truth, (low, high) in [
            ("sigma", 0.5, fits.interval("sigma")),
            ("mu", WEIBULL.mu, fits.interval("mu")),
            ("quantile_0.1", WEIBULL.quantile(0.1), fits.quantile_interval(0.1)),
        ]:
            covered = np.mean(((low <= truth) & (truth <= high))[fits.ok])
            assert (
                abs(study.coverage[method][name] - covered) < 5 * study.coverage_error[method][name]
            )


def test_normal_samples_meet_exact_theory():
    truth, n = wo.life.distribution("normal", mu=-5, sigma=3), 8
    study = life_study(truth, n=n, replicates=100_000, interval="likelihood_ratio", rng=2)
    cutoff = stats.chi2.ppf(0.95, 1)
    exact = {
        ("bias", "mu"): 0,
        ("rmse", "mu"): 3 / n**0.5,
        ("bias", "sigma"): 3 * (stats.chi.mean(n - 1) / n**0.5 - 1),
        ("coverage", "mu"): stats.f.cdf((n - 1) * np.expm1(cutoff / n), 1, n - 1),
    }
    for (measure, name), value in exact.items():
        error = getattr(study, f"{measure}_error")["mle"][name]
        assert abs(getattr(study, measure)["mle"][name] - value) < 3.5 * error


def test_measures_are_those_of_the_estimates_that_it_returns():
    study = life_study(
        WEIBULL,
        n=8,
        censoring=Censoring.at_time(60),
        methods=("ols", "mle"),
        replicates=20_000,
        rng=3,
    )
    z = np.log(-np.log(0.9))
    ols, mle = (
        study.mu[m] + z * study.sigma[m] - np.log(WEIBULL.quantile(0.1)) for m in study.methods
    )
    assert study.n_unfitted["ols"] > study.n_unfitted["mle"] > 0
    both = ~np.isnan(ols + mle)
    assert_allclose(
        [table["ols"]["quantile_0.1"] for table in (study.bias, study.rmse, study.efficiency)],
        [
            np.nanmean(ols),
            np.nanmean(ols**2) ** 0.5,
            np.sum(mle[both] ** 2) / np.sum(ols[both] ** 2),
        ],
    )


def test_monte_carlo_errors_match_the_spread_between_studies():
    studies = [
        life_study(WEIBULL, n=30, methods=("mle", "ols"), replicates=400, rng=seed).to_columns()
        for seed in range(300)
    ]
    for name in ("bias", "rmse", "efficiency", "coverage"):
        spread = np.std([study[name] for study in studies], axis=0)
        assert_allclose(np.mean([s[f"{name}_error"] for s in studies], axis=0), spread, 0.15, 1e-9)


def test_results_do_not_depend_on_workers_or_on_the_other_methods():
    options = {"n": 50, "censoring": Censoring.uniform(0.3), "replicates": 6000, "rng": 4}
    one = life_study(WEIBULL, methods=METHODS, workers=1, **options)
    assert life_study(WEIBULL, methods=METHODS, workers=3, **options).to_dict() == one.to_dict()
    assert_array_equal(life_study(WEIBULL, methods="rsd", **options).mu["rsd"], one.mu["rsd"])


def test_memory_is_that_of_the_results():
    tracemalloc.start()
    life_study(WEIBULL, n=10, replicates=2_000_000, rng=5, workers=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 16 * 2_000_000 + 3e6


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"replicates": 10**13}, "GiB of memory"),
        ({"n": 10**13}, "GiB of memory"),
        ({"n": 0}, "n is 0"),
        ({"methods": ()}, "one or more"),
        ({"methods": ("mle", "mle")}, "once"),
        ({"methods": ["mom"]}, "method is 'mom'"),
        ({"censoring": Censoring.at_failure(11)}, "failure 11, but n is 10"),
        ({"censoring": 0.5}, "Censoring.uniform"),
        ({"quantiles": [0.1, 1]}, "quantiles is 1 in row 1"),
    ],
)
def test_bad_designs_are_refused(options, message):
    with pytest.raises(wo.DataError, match=message):
        life_study(WEIBULL, **{"n": 10, "replicates": 10, **options})


@pytest.mark.parametrize("rate", [-0.1, 1, 50, np.nan])
def test_a_rate_outside_its_range_is_refused(rate):
    for design in (Censoring.same_family, Censoring.uniform):
        with pytest.raises(wo.DataError, match="rate is"):
            design(rate)


def test_replicates_are_independent_and_set_by_the_seed():
    def draw(rng):
        return rng.random(2)

    one = replicate(draw, 3000, rng=6, workers=1)
    assert_array_equal(replicate(draw, 3000, rng=np.random.default_rng(6), workers=3), one)
    assert one.shape == (3000, 2)
    assert len(np.unique(one)) == 6000
    assert stats.kstest(one.ravel(), "uniform").pvalue > 0.01


@pytest.mark.parametrize("function", [lambda rng: None, lambda rng: np.ones(rng.integers(1, 3)), 3])
def test_a_function_that_does_not_return_the_same_numbers_is_refused(function):
    with pytest.raises(wo.DataError, match="function"):
        replicate(function, 50, rng=7)
