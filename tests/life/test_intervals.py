import brute_force
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import wearout as wo

FANS = wo.datasets.generator_fan()
inf = np.inf


def profile(data, dist, place, start):
    """The highest likelihood along the curve x -> (mu, sigma) = place(x)."""
    result = optimize.minimize_scalar(
        lambda x: -brute_force.loglik(data, dist, *place(x)), (start, start + 0.01)
    )
    return -result.fun


@pytest.mark.parametrize("dist", [d for d in brute_force.DISTS if d != "exponential"])
@pytest.mark.parametrize("kind", ["right", "everything"])
def test_likelihood_ratio_limits_are_where_the_profile_falls_by_the_cutoff(dist, kind):
    data = brute_force.random_data(kind, np.random.default_rng(6), 25)
    fit, law = wo.life.fit(data, dist), brute_force.STANDARD[dist]
    axis = np.log if dist in brute_force.ON_LOG_AXIS else float

    def through(y, z):
        return profile(data, dist, lambda x: (y - np.exp(x) * z, np.exp(x)), np.log(fit.sigma))

    heights = [through(mu, 0) for mu in fit.interval("mu")]
    heights += [through(axis(t), law.ppf(0.1)) for t in fit.quantile_interval(0.1)]
    heights += [through(axis(60), law.isf(r)) for r in fit.sf_interval(60)]
    heights += [profile(data, dist, lambda x, s=s: (x, s), fit.mu) for s in fit.interval("sigma")]
    assert_allclose(2 * (fit.loglik - np.array(heights)), stats.chi2.ppf(0.95, 1), 1e-7)


@pytest.mark.parametrize("fixed", [{"shape": 1.5}, {"scale": 20000}])
def test_with_one_free_parameter_every_limit_follows_from_its_limits(fixed):
    fit = wo.life.fit(FANS, fixed=fixed)
    (free,) = set(fit.params) - set(fixed)
    ends = [wo.life.fit(FANS, fixed={**fixed, free: end}) for end in fit.interval(free)]
    assert_allclose([2 * (fit.loglik - end.loglik) for end in ends], stats.chi2.ppf(0.95, 1))
    p, t = [0.1, 0.9], [1000, 50000]
    assert_allclose(fit.quantile_interval(p), np.sort([end.quantile(p) for end in ends], axis=0))
    assert_allclose(fit.sf_interval(t), np.sort([end.sf(t) for end in ends], axis=0))
    ((name, value),) = fixed.items()
    assert fit.interval(name) == (value, value)


def test_wald_limits_agree_with_r():
    # survreg(Surv(hours, status) ~ 1, genfan): predict(type = "uquantile", se.fit = TRUE)
    fit = wo.life.fit(FANS)
    assert_allclose(fit.quantile_interval(0.1, method="wald"), [1686.207372, 5836.933145], 1e-6)
    assert_allclose(fit.interval("shape", method="wald"), [0.6440823115, 1.7393857854], 1e-6)
    assert_allclose(fit.interval("scale", method="wald"), [10552.06969, 65534.44833], 1e-6)


def test_wald_reliability_limits_follow_the_delta_method():
    fit = wo.life.fit(FANS, "lognormal")
    z = (np.log(5000) - fit.mu) / fit.sigma
    error = np.sqrt([1, z] @ fit.cov @ [1, z]) / fit.sigma
    expected = stats.norm.sf(z + error * stats.norm.ppf([0.95, 0.05]))
    assert_allclose(fit.sf_interval(5000, method="wald", confidence_level=0.9), expected)


@pytest.mark.parametrize("method", ["wald", "likelihood_ratio"])
def test_one_sided_limits_are_ends_of_the_wider_interval_and_of_the_range(method):
    fit = wo.life.fit(FANS)
    for interval, argument, top in [
        (fit.interval, "shape", inf),
        (fit.interval, "scale", inf),
        (fit.quantile_interval, 0.1, inf),
        (fit.sf_interval, 5000, 1),
    ]:
        low, high = interval(argument, method=method, confidence_level=0.9)
        assert_allclose(interval(argument, method=method, side="lower"), (low, top))
        assert_allclose(interval(argument, method=method, side="upper"), (0, high))
        under_half = interval(argument, method=method, side="lower", confidence_level=0.05)
        assert_allclose(under_half, (high, top))


@pytest.mark.parametrize("method", ["wald", "likelihood_ratio"])
def test_limits_at_and_near_the_ends_of_the_range(method):
    fit = wo.life.fit(FANS)
    assert_allclose(fit.quantile_interval([0, 1], method=method), [[0, inf]] * 2)
    assert_allclose(fit.sf_interval([0, inf], method=method), [[1, 0]] * 2)
    ages = np.array([1e-300, 1e-9, 1e6, 1e12, 1e300])
    low, high = fit.sf_interval(ages, method=method)
    assert np.all((low >= 0) & (low <= fit.sf(ages)) & (fit.sf(ages) <= high) & (high <= 1))


def test_a_limit_that_the_data_do_not_set_is_the_end_of_the_range():
    inspected_once = wo.Lifetimes.from_intervals([0, 2, 4, 1], [3, inf, inf, inf])
    fit = wo.life.fit(inspected_once, "gumbel")
    assert fit.interval("sigma")[1] == fit.interval("mu")[1] == inf
    for dist in ("weibull", "lognormal", "loglogistic"):
        fit = wo.life.fit(wo.Lifetimes([12, 15, 21, 30], entry=10), dist)
        assert fit.quantile_interval(0.1)[0] == fit.sf_interval(15)[0] == 0


@pytest.mark.parametrize(
    ("dist", "p", "rows"),
    [
        ("gumbel", 0.1, [(40, 80, 2, 33.09), (0, 40, 1, 0)]),
        ("normal", 0.1, [(0, 40, 2, 0), (40, 80, 1, 26.02)]),
        ("normal", 0.5, [(80, 120, 6, 0), (80, 120, 1, 23.79), (40, 80, 3, 0),
                         (80.24, np.inf, 3, 0)]),
        ("normal", 0.1, [(35.71, np.inf, 3, 0), (45.63, np.inf, 1, 0), (80, 120, 3, 28.15),
                         (80, 120, 2, 72.44), (46.36, np.inf, 1, 13.2), (40, 80, 3, 15.83)]),
    ],
)  # fmt: skip
def test_limits_are_found_where_the_law_can_narrow_to_a_point_at_an_inspection(dist, p, rows):
    lower, upper, count, entry = np.array(rows).T
    data = wo.Lifetimes.from_intervals(lower, upper, count=count, entry=entry)
    fit, z = wo.life.fit(data, dist), brute_force.STANDARD[dist].ppf(p)
    sigma, (low, high) = np.geomspace(1e-4, 1e4, 20_000), fit.quantile_interval(p)

    def deviance(age):
        return 2 * (fit.loglik - brute_force.loglik(data, dist, age - z * sigma, sigma).max())

    assert deviance(high - 0.01) < 3.8415 < deviance(high + 0.01)
    assert low == -np.inf or deviance(low + 0.01) < 3.8415 < deviance(low - 0.01)


def test_a_limit_with_late_entry_is_found_beside_a_lower_ridge():
    entry = [28.6, 20.1, 67.5, 15.7, 44.5, 17, 49.5, 20, 25.2, 42.1, 58.4, 18, 67, 56.1, 10.3]
    data = wo.Lifetimes([83, 73.8] + [90] * 13, failed=[1, 1] + [0] * 13, entry=entry)
    fit, sigma = wo.life.fit(data), np.geomspace(0.01, 100, 20_000)
    mu = np.log(fit.quantile_interval(0.5)[0]) - np.log(np.log(2)) * sigma
    deviance = 2 * (fit.loglik - brute_force.loglik(data, "weibull", mu, sigma).max())
    assert deviance == pytest.approx(3.8415, abs=1e-3)


def test_reliability_may_be_one_at_an_age_that_the_threshold_may_pass():
    law = wo.life.distribution("weibull", shape=2, scale=100, threshold=50)
    fit = wo.life.fit(law.sample(20, rng=47), threshold=True)
    latest = fit.interval("threshold")[1]
    assert fit.params["threshold"] < 82 < latest
    high = fit.sf_interval([82, latest + 5], method="likelihood_ratio")[1]
    assert high[0] == 1 > high[1]


def test_a_gompertz_quantile_has_no_upper_limit_if_so_many_may_never_fail():
    ages = np.array([3.0, 9, 14, 22, 37, 51, 60, 60, 60, 60])
    failed = ages < 60
    fit = wo.life.fit(wo.Lifetimes(ages, failed=failed), "gompertz")
    # With this falling hazard 20% never fail, and the data allow it.
    rate, shape = 0.024, -0.015
    spent = rate / shape * np.expm1(shape * ages)
    loglik = np.sum(failed * (np.log(rate) + shape * ages) - spent)
    assert np.exp(rate / shape) > 0.2
    assert 2 * (fit.loglik - loglik) < 3.84
    assert fit.quantile_interval(0.8)[1] == np.inf
    assert fit.quantile_interval(0.1)[1] < 60


def test_intervals_cover_at_their_level_with_a_hundred_failures():
    truth = wo.life.distribution("weibull", shape=2, scale=1)
    life, end = truth.sample((2, 3000, 200), rng=7)
    fits = wo.life.fit_many(wo.Lifetimes(np.minimum(life, end), failed=life <= end))
    by_ratio = np.transpose([fit.quantile_interval(0.1) for fit in fits])
    for low, high in (by_ratio, fits.quantile_interval(0.1)):
        assert 0.93 < np.mean((low < truth.quantile(0.1)) & (truth.quantile(0.1) < high)) < 0.97


def test_weibayes_bound_makes_no_failure_just_as_likely_as_the_risk():
    data = wo.Lifetimes([100, 200, 300], failed=False, count=[5, 2, 1], entry=[0, 0, 100])
    fit = wo.life.fit(data, fixed={"shape": 2})
    exposure = 5 * 100**2 + 2 * 200**2 + 300**2 - 100**2
    assert fit.is_bound
    assert "lower bound" in repr(fit)
    assert fit.params["scale"] == pytest.approx(exposure**0.5)
    options = {"side": "lower", "confidence_level": 0.9}
    low, high = fit.interval("scale", **options)
    assert (np.exp(-exposure / low**2), high) == (pytest.approx(0.1), inf)
    worst = wo.life.distribution("weibull", shape=2, scale=low)
    assert_allclose(fit.quantile_interval(0.1, **options), (worst.quantile(0.1), inf))
    assert_allclose(fit.sf_interval(150, **options), (worst.sf(150), 1))
    assert_allclose(fit.interval("scale", confidence_level=0.8), (low, inf))
    median, _ = fit.interval("scale", side="lower", confidence_level=0.5)
    assert np.exp(-exposure / median**2) == pytest.approx(0.5)
    assert fit.interval("shape") == (2, 2)


@pytest.mark.parametrize(
    "call",
    [
        lambda fit: fit.interval("beta"),
        lambda fit: fit.interval("shape", method="fisher"),
        lambda fit: fit.interval("shape", side="left"),
        lambda fit: fit.interval("shape", confidence_level=95),
        lambda fit: fit.quantile_interval(10),
        lambda fit: fit.sf_interval(np.nan),
    ],
)
def test_bad_interval_options_are_refused(call):
    with pytest.raises(wo.DataError):
        call(wo.life.fit(FANS))
