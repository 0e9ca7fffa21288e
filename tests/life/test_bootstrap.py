import brute_force
import numpy as np
import pytest
import reference_data
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import wearout as wo

SCHEMES = ["parametric", "units", "weights"]
FANS = wo.datasets.generator_fan()


def test_shock_absorber_errors_by_the_papers_scheme_and_by_units():
    data = reference_data.lifetimes(reference_data.table("shock_absorber.csv"), "M1")
    fit = wo.life.fit(data, method="ols")
    boot = fit.bootstrap(100_000, rng=0)
    assert_allclose(np.sqrt(boot.cov.diagonal()), [0.306, 0.145], 0.03)
    assert round(boot.n_unfitted / boot.n_resamples, 3) == pytest.approx(0.008, abs=0.0011)
    by_units = fit.bootstrap(100_000, scheme="units", rng=0)
    assert_allclose(np.sqrt(by_units.cov.diagonal()), [0.187, 0.093], 0.03)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"dist": "normal"},
        {"dist": "loglogistic", "fixed": {"shape": 3}},
        {"fixed": {"scale": 100}},
        {"method": "ols"},
        {"method": "rsd", "positions": "johnson_benard"},
        {"method": "mls", "dist": "lognormal"},
    ],
)
@pytest.mark.study
def test_errors_agree_with_large_sample_ones(scheme, options):
    params = (
        {"mu": 4.6, "sigma": 0.3}
        if options.get("dist") == "lognormal"
        else {"shape": 3, "scale": 100}
    )
    params = {"mu": 100, "sigma": 20} if options.get("dist") == "normal" else params
    life = wo.life.distribution(options.get("dist", "weibull"), **params).sample(3000, rng=1)
    end = np.resize([80, 110], 3000)
    fit = wo.life.fit(wo.Lifetimes(np.minimum(life, end), failed=life <= end), **options)
    boot = fit.bootstrap(1500, scheme=scheme, rng=2)
    assert boot.n_unfitted == 0
    assert boot.std_errors == pytest.approx(fit.std_errors, rel=0.15)
    for name, argument in (("quantile", 0.2), ("sf", 70)):
        low, high = getattr(fit, f"{name}_interval")(argument)
        assert_allclose(
            getattr(boot, f"{name}_interval")(argument), (low, high), 0, 0.15 * (high - low)
        )
        assert_allclose(getattr(boot, f"{name}_std_error")(argument), (high - low) / 3.92, 0.15)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("method", ["mle", "ols"])
def test_counts_resample_as_repeated_rows_do(scheme, method):
    time, failed, count = (
        np.array([1, 2, 3, 3, 5, 6]),
        np.array([1, 1, 0, 1, 1, 0]),
        [2, 3, 9, 0, 5, 8],
    )
    sets = (
        wo.Lifetimes(time, failed=failed, count=count),
        wo.Lifetimes(time.repeat(count), failed=failed.repeat(count)),
    )
    draws = [
        wo.life.fit(data, method=method).bootstrap(5000, scheme=scheme, rng=i).sigma
        for i, data in enumerate(sets)
    ]
    assert stats.ks_2samp(*np.round(draws, 8), nan_policy="omit").pvalue > 0.001


def test_fractional_weights_of_a_mean_are_the_bayesian_bootstrap():
    time = np.array([1.0, 2, 4, 9, 20])
    boot = wo.life.fit(time, "normal").bootstrap(20_000, scheme="weights", rng=3)
    means = np.random.default_rng(4).dirichlet(np.ones(5), 20_000) @ time
    assert stats.ks_2samp(boot.mu, means).pvalue > 0.01


def test_resamples_with_no_estimate_are_counted_and_weights_avoid_them():
    fit = wo.life.fit(wo.Lifetimes([5, 9], failed=[1, 0], count=[2, 98]))
    boot = fit.bootstrap(20_000, scheme="units", rng=5)
    assert boot.n_unfitted / 20_000 == pytest.approx(0.98**100, abs=0.01)
    assert "too narrow" in repr(boot)
    with pytest.raises(wo.DataError, match="too few for confidence_level"):
        boot.interval("shape", confidence_level=0.999999)
    with pytest.raises(wo.NoEstimateError, match="would mislead"):
        wo.life.fit(wo.Lifetimes([10, 40], failed=[1, 0])).bootstrap(scheme="units")
    assert fit.bootstrap(scheme="weights", rng=5).n_unfitted == 0


def test_a_parametric_censoring_law_is_fitted_to_the_censoring_times():
    fit = wo.life.fit(FANS)
    law = wo.life.fit(wo.Lifetimes(FANS.time, failed=~FANS.failed), "lognormal")
    design = wo.montecarlo.Censoring.from_distribution(law)
    assert_array_equal(*(fit.bootstrap(censoring=c, rng=6).mu for c in ("lognormal", design)))


def test_interval_data_and_delayed_entry_use_weights():
    fit = wo.life.fit(brute_force.random_data("everything", np.random.default_rng(7), 500))
    boot = fit.bootstrap(500, rng=7)
    assert boot.scheme == "weights"
    assert boot.std_errors == pytest.approx(fit.std_errors, rel=0.15)
    with pytest.raises(wo.DataError, match="cannot simulate"):
        fit.bootstrap(scheme="parametric")


def test_intervals_are_the_textbook_order_statistics():
    fit = wo.life.fit(FANS)
    boot = fit.bootstrap(1999, scheme="weights", rng=8)
    ordered = np.sort(boot.sigma)
    assert boot.interval("sigma", method="percentile") == (ordered[49], ordered[1949])
    bias = stats.norm.ppf(np.mean(ordered < fit.sigma))
    ranks = np.rint(2000 * stats.norm.cdf(2 * bias + stats.norm.ppf([0.025, 0.975]))).astype(int)
    assert boot.interval("sigma", method="bias_corrected") == tuple(ordered[ranks - 1])
    assert boot.interval("shape", method="percentile", side="lower") == (1 / ordered[1899], np.inf)
    assert boot.sf_interval([1000, 2000], side="upper")[0].tolist() == [0, 0]


def test_pivot_intervals_of_a_normal_sample_are_students_and_the_chi_square():
    time = np.array([11.0, 12, 14, 19, 20])
    boot = wo.life.fit(time, "normal").bootstrap(100_000, rng=9)
    assert_allclose(boot.interval("mu"), stats.t.interval(0.95, 4, 15.2, stats.sem(time)), 0.01)
    exact = np.sqrt(5 * time.var() / stats.chi2.isf([0.025, 0.975], 4))
    assert_allclose(boot.interval("sigma"), exact, 0.02)
    assert boot.sf_interval(boot.quantile_interval(0.1)[0])[0] == pytest.approx(0.9, abs=1e-3)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_seed_alone_sets_the_bits(scheme):
    fit = wo.life.fit(FANS, method="ols")
    one, three, other = (
        fit.bootstrap(5000, scheme=scheme, rng=seed, workers=workers).mu
        for seed, workers in [(1, 1), (1, 3), (2, 1)]
    )
    assert_array_equal(one, three)
    assert len(np.unique([one, other])) > 9900


@pytest.mark.parametrize(
    "options",
    [
        {"n_resamples": 1},
        {"n_resamples": 10**14},
        {"scheme": "jackknife"},
        {"scheme": "units", "censoring": "weibull"},
        {"censoring": 0.5},
        {"rng": "seed"},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(wo.DataError):
        wo.life.fit(FANS).bootstrap(**options)


@pytest.mark.study
@pytest.mark.parametrize("scheme", SCHEMES)
def test_default_intervals_cover(scheme):
    truth = wo.life.distribution("weibull", shape=2, scale=1)

    def covers(rng):
        life, end = truth.sample((2, 100), rng=rng)
        fit = wo.life.fit(wo.Lifetimes(np.minimum(life, end), failed=life <= end))
        low, high = fit.bootstrap(scheme=scheme, rng=rng, workers=1).quantile_interval(0.1)
        return low < truth.quantile(0.1) < high

    assert 0.93 < wo.montecarlo.replicate(covers, 3000, rng=0).mean() < 0.97
