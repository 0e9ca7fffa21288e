import brute_force
import numpy as np
import pytest
import reference_data
from brute_force import DISTS, KINDS
from numpy.testing import assert_allclose

import wearout as wo

pytestmark = pytest.mark.usefixtures("simd")
B = np.array([17, 23, 35, 42, 58, 66.0])
inf = np.inf


def mixed(failures, running=()):
    return wo.Lifetimes([*failures, *running], failed=[1] * len(failures) + [0] * len(running))


@pytest.mark.parametrize(
    ("name", "case"),
    [p for p in reference_data.expected("fits") if "covariates" not in (p.values[1] or {})],
)
def test_real_data_agree_with_r(name, case):
    rows = reference_data.table(case["file"])
    rows = rows.query(case["subset"]) if "subset" in case else rows
    data = reference_data.lifetimes(rows, case.get("mode"))
    for dist in ("weibull", "lognormal", "loglogistic"):
        fit, r = wo.life.fit(data, dist), case[dist]
        assert (fit.n_units, fit.n_failures) == (case["n"], case["failures"])
        assert_allclose([fit.mu, fit.sigma, fit.loglik], [r["mu"], r["sigma"], r["loglik"]], 1e-6)
        assert_allclose(np.sqrt(np.diag(fit.cov)), [r["se_mu"], r["se_sigma"]], 1e-5)
        assert_allclose(fit.cov[0, 1] / fit.sigma, r["vcov"][0][1], 1e-5, 1e-10)


@pytest.mark.parametrize(
    ("data", "scale", "shape"),
    [
        (mixed([1, 2, 3, 4, 5], [6] * 100), 71.83222, 1.215545),
        (mixed([50], [20, 80, 100]), 138.5014, 2.011679),
        *((mixed(B * k, [70 * k]), 52.66424 * k, 2.180609) for k in (1, 1e-9, 1e9, 1e150, 1e-310)),
        (mixed(B, [70, 0]), 52.66424, 2.180609),
        (wo.Lifetimes.from_intervals([1, 10, 100], [10, 100, 1000]), 73.39314, 0.653056),
    ],
)
def test_hard_weibull_cases(data, scale, shape):
    assert_allclose(list(wo.life.fit(data).params.values()), [shape, scale], 1e-6)


@pytest.mark.parametrize("dist", DISTS)
@pytest.mark.parametrize("kind", KINDS)
def test_fit_is_the_peak_of_a_plainly_written_likelihood(dist, kind):
    data = brute_force.random_data(kind, np.random.default_rng(1))
    fit = wo.life.fit(data, dist)
    free = len(fit.params)

    def loglik(mu, sigma=1):
        return brute_force.loglik(data, dist, mu, sigma)

    estimate = np.array([fit.mu, fit.sigma])[:free]
    peak, value = brute_force.maximize(loglik, 1.05 * estimate)
    assert_allclose(estimate, peak, 1e-6)
    assert_allclose([fit.loglik, fit.aic], [value, 2 * free - 2 * value], 1e-11)
    information = -brute_force.hessian(loglik, estimate, [2e-4 * fit.sigma] * free)
    assert_allclose(fit.cov[:free, :free], np.linalg.inv(information), 1e-4)


@pytest.mark.parametrize("dist", [d for d in DISTS if d != "exponential"])
@pytest.mark.parametrize("kind", ["right", "everything"])
def test_a_held_parameter_leaves_the_peak_in_the_other(dist, kind):
    data = brute_force.random_data(kind, np.random.default_rng(2))
    for name, value in wo.life.fit(data, dist).params.items():
        fit = wo.life.fit(data, dist, fixed={name: 1.2 * value})
        free = 1 if name in ("mu", "scale") else 0

        def loglik(x, fit=fit, free=free):
            return brute_force.loglik(data, dist, *((fit.mu, x) if free else (x, fit.sigma)))

        estimate = np.array([(fit.mu, fit.sigma)[free]])
        peak, best = brute_force.maximize(loglik, 1.05 * estimate)
        assert (fit.params[name], fit.std_errors[name]) == (1.2 * value, 0)
        assert_allclose([*estimate, fit.aic], [*peak, 2 - 2 * best], 1e-6)
        curvature = brute_force.hessian(loglik, estimate, [2e-4 * fit.sigma]).item()
        assert_allclose(fit.cov[free, free], -1 / curvature, 1e-4)


def test_holding_both_parameters_evaluates_the_likelihood():
    fit = wo.life.fit(B, fixed={"shape": 2, "scale": 40})
    assert fit.loglik == pytest.approx(np.sum(np.log(B / 800) - (B / 40) ** 2), rel=1e-13)
    assert fit.quantile_interval(0.1) == (fit.quantile(0.1),) * 2


def test_closed_forms():
    fit = wo.life.fit(mixed(B, [70]), "exponential")
    assert_allclose([fit.params["scale"], fit.std_errors["scale"]], [311 / 6, 311 / 6**1.5], 1e-13)
    fit = wo.life.fit(B, "normal")
    assert_allclose([fit.mu, fit.sigma, fit.std_errors["mu"]], [B.mean(), *B.std() / [1, 6**0.5]])


@pytest.mark.parametrize("dist", DISTS)
@pytest.mark.parametrize("kind", KINDS)
def test_unit_row_order_and_counts_change_nothing(dist, kind):
    def numbers(columns, unit=1.0):
        fit = wo.life.fit(wo.Lifetimes.from_intervals(**columns), dist)
        exact = np.sum(fit.data.count * (fit.data.lower == fit.data.upper))
        ages = np.array([fit.quantile(0.7), *fit.quantile_interval(0.7, method="wald")]) / unit
        return [*ages, fit.sf(50 * unit), fit.loglik + exact * np.log(unit)]

    rng = np.random.default_rng(3)
    for _ in range(15):
        columns = brute_force.random_columns(kind, rng, n := rng.integers(30, 200))
        base, order, unit = numbers(columns), rng.permutation(n), 10 ** rng.uniform(-200, 200)
        scaled = {k: v if k == "count" else v * unit for k, v in columns.items()}
        assert_allclose(numbers(scaled, unit), base, 1e-8)
        assert_allclose(numbers({k: v[order] for k, v in columns.items()}), base, 1e-8)
        count = columns.pop("count", 1)
        assert_allclose(numbers({k: v.repeat(count) for k, v in columns.items()}), base, 1e-8)


@pytest.mark.parametrize("dist", DISTS)
def test_the_fast_path_agrees_with_the_newton_driver(dist):
    rng = np.random.default_rng(4)
    for n in (3, 10, 100, 3000):
        life = rng.weibull(rng.uniform(0.4, 8, (150, 1)), (150, n))
        end = np.sort(life)[np.arange(150), rng.integers(n // 50 + 1, n, 150), None]
        time, failed = np.minimum(life, end), life <= end
        fast = wo.life.fit_many(wo.Lifetimes(time, failed=failed), dist)
        # A unit at age zero says nothing, and the fast path declines it.
        padded = wo.Lifetimes(
            np.pad(time, [(0, 0), (1, 0)]), failed=np.pad(failed, [(0, 0), (1, 0)])
        )
        safe = wo.life.fit_many(padded, dist)
        assert safe.ok.all()
        assert_allclose((fast.mu - safe.mu) / safe.sigma, 0, atol=1e-9)
        assert_allclose([fast.sigma, fast.loglik], [safe.sigma, safe.loglik], 1e-9, 1e-10)
        size = safe.cov.max(axis=(1, 2), keepdims=True)
        assert_allclose(fast.cov / size, safe.cov / size, 0, 2e-8)


@pytest.mark.parametrize("dist", DISTS[:3])
def test_narrow_intervals_tend_to_exact_failures(dist):
    fit = wo.life.fit(wo.Lifetimes.from_intervals(B, B * (1 + 1e-13)), dist)
    exact = wo.life.fit(B, dist)
    assert_allclose(
        [fit.mu, fit.sigma, *fit.cov.diagonal()],
        [exact.mu, exact.sigma, *exact.cov.diagonal()],
        1e-9,
    )


@pytest.mark.parametrize("dist", DISTS[:3])
def test_rows_whose_probability_underflows_still_count(dist):
    data = wo.Lifetimes.from_intervals(
        [0, 1e-9, 100, 101, 102, 110], [1e-8, 1e-8, 100, 101, 102, inf], count=[1, 1, *[1e9] * 3, 1]
    )
    fit = wo.life.fit(data, dist)
    assert fit.cdf(1e-8) == 0
    peak, _ = brute_force.maximize(
        lambda mu, s: far_left_loglik(data, dist, mu, s) / 3e9, [fit.mu, 1.01 * fit.sigma]
    )
    assert_allclose([fit.mu, fit.sigma], peak, 2e-6)


def far_left_loglik(data, dist, mu, sigma):
    """The first two rows lie so far left that each probability is F(upper)."""
    z = (np.log(1e-8) - mu) / sigma
    rest = wo.Lifetimes.from_intervals(data.lower[2:], data.upper[2:], count=data.count[2:])
    tail = brute_force.STANDARD[dist].logcdf(z) if dist == "lognormal" else z
    return 2 * tail + brute_force.loglik(rest, dist, mu, sigma)


def test_times_that_span_all_of_floating_point():
    fit = wo.life.fit([1e-300, 1, 1e300], "lognormal")
    assert_allclose([fit.mu, fit.sigma], [0, 300 * np.log(10) * (2 / 3) ** 0.5], 1e-12, 1e-10)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dist": "beta"}, "dist is 'beta': use one of 'weibull'"),
        ({"method": "guess"}, "method is 'guess'"),
        ({"fixed": {"beta": 2}}, "'beta': use one of 'shape', 'scale'"),
        ({"fixed": {"shape": 0}}, "shape is 0: give a number above zero"),
        ({"fixed": {"scale": np.nan}}, "finite"),
        ({"fixed": 2}, "give a dict"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(wo.DataError, match=message):
        wo.life.fit(B, **options)


def test_a_batch_is_sent_to_fit_many():
    with pytest.raises(wo.DataError, match="fit_many"):
        wo.life.fit([B, B])
