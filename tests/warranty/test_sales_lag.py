import brute_force
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from registered import DISTS, twin
from scipy import stats

import wearout as wo
from wearout.warranty import fit_sales_lag

try:
    from scipy.integrate import tanhsinh
except ImportError:  # private before SciPy 1.15
    from scipy.integrate._tanhsinh import _tanhsinh as tanhsinh

X = np.array([0.2, 0.5, 0.7, 1.0, 1.3, 1.6, 2.1, 2.8])
T = np.array([1.9, 0.4, 2.6, 1.1, 0.3, 2.0, 1.4, 0.9])
SMALL = {"installed": X, "life": T, "shipped": 20, "window": 4}
LAWS = {
    "exponential": lambda scale: stats.expon(scale=scale),
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    "loglogistic": lambda shape, scale: stats.fisk(shape, scale=scale),
}
PAIRS = list(zip(LAWS, [*LAWS][::-1], strict=True))
PAIRS += [
    ("gamma", "inverse_gaussian"),
    ("birnbaum_saunders", "generalized_gamma"),
    ("gompertz", "frechet"),
]
FURNACE = {"rate": 0.57, "shape": 0.81, "scale": 14.47, "shipped": 400, "window": 7}


def units(rng, rate, shape, scale, shipped, window):
    lag, life = rng.exponential(1 / rate, shipped), scale * rng.weibull(shape, shipped)
    seen = lag + life <= window
    return lag + life, {
        "installed": lag[seen],
        "life": life[seen],
        "shipped": shipped,
        "window": window,
    }


def frozen(dist, values):
    law, arguments = twin(dist, dict(zip(DISTS[dist].names, values, strict=False)))
    return law(*arguments)


def working(lag, life, window):
    return tanhsinh(lambda x: lag.pdf(x) * life.sf(window - x), 0, window, rtol=1e-13).integral


@pytest.mark.usefixtures("simd")
@pytest.mark.parametrize(
    ("lag", "dist", "params", "loglik"),
    [
        ("exponential", "exponential", [1 / 0.3478861, 1 / 0.3172514], -30.34034754),
        ("exponential", "weibull", [1 / 0.2232113, 1.7218374, 1.8639765], -29.51224437),
        ("weibull", "weibull", [1.2684727, 3.4576197, 1.6521826, 2.1285592], -29.31435583),
    ],
)
def test_small_data(lag, dist, params, loglik):
    fit = fit_sales_lag(**SMALL, lag=lag, dist=dist)
    assert_allclose(list(fit.params.values()), params, 5e-7)
    assert fit.loglik == pytest.approx(loglik, abs=1e-8)
    assert sum(fit.expected.values()) == pytest.approx(20)


@pytest.mark.parametrize(("lag", "dist"), PAIRS)
@pytest.mark.parametrize("method", ["exact", "truncated"])
def test_fit_is_the_peak_of_a_likelihood_by_adaptive_quadrature(lag, dist, method):
    rng, sizes, windows = (
        np.random.default_rng(0),
        {"a": 300, "b": 200, "c": 1},
        {"a": 9, "b": 5, "c": 0.01},
    )
    batch = np.repeat(list(sizes), list(sizes.values()))
    x, t, reach = (
        2 * rng.weibull(1.5, 501),
        2 * rng.weibull(1.5, 501),
        np.array([windows[b] for b in batch]),
    )
    failed = x + t <= reach
    rows = failed | ((x <= reach) & (rng.random(501) < 0.4) & (method == "exact"))
    options = {"shipped": sizes, "window": windows, "lag": lag, "dist": dist, "method": method}
    options |= {"batch": batch[rows], "failed": failed[rows]}
    if (dist, method) == ("inverse_gaussian", "truncated"):
        # By quadrature the profile is -1396.78 at a mean of 5, -1396.21 at 20 and -1396.18 at 1e4.
        with pytest.raises(wo.NoEstimateError, match="rises for ever"):
            fit_sales_lag(x[rows], t[rows], **options)
        return
    fit = fit_sales_lag(x[rows], t[rows], **options)

    def loglik(*p):
        split = len(fit.lag.params)
        first, second = frozen(lag, p[:split]), frozen(dist, p[split:])
        total = first.logpdf(x[rows]).sum() + second.logpdf(t[failed]).sum()
        total += (second.logsf(reach - x) + np.log(abs(p[-1])))[rows & ~failed].sum()
        for b, window in windows.items():
            w, heard = working(first, second, window), np.sum(rows & (batch == b))
            if method == "exact":
                total += (sizes[b] - heard) * np.log(first.sf(window) + (1 - p[-1]) * w)
            elif heard:
                total -= heard * np.log(first.cdf(window) - w)
        return total

    estimate, errors = np.array(list(fit.params.values())), np.array(list(fit.std_errors.values()))
    assert fit.loglik == pytest.approx(loglik(*estimate), abs=1e-8)
    assert_allclose(
        [loglik(*estimate + h) - loglik(*estimate - h) for h in np.diag(errors * 1e-3)],
        0,
        atol=1e-8,
    )
    cov = np.linalg.inv(-brute_force.hessian(loglik, estimate, errors * 1e-2))
    assert_allclose(errors, np.sqrt(cov.diagonal()), 1e-3)


def test_two_maxima_are_reported():
    x = np.linspace(0.1, 0.9, 30)
    fit = fit_sales_lag(x, x[::-1] * 15.2 / 15, shipped=200, window=2, dist="exponential")
    (other,) = fit.other_maxima
    assert_allclose(
        [*1 / np.array(list(fit.params.values())), fit.loglik],
        [0.762070, 0.181530, -102.177323],
        0,
        1e-6,
    )
    assert_allclose(
        [1 / other["lag_scale"], 1 / other["life_scale"], other["loglik"]],
        [0.195068, 0.690348, -102.285241],
        0,
        1e-6,
    )
    assert fit.weakly_identified
    assert "second maximum" in repr(fit)
    low, high = fit.interval("lag_scale")
    assert low < fit.params["lag_scale"] < other["lag_scale"] < high


def test_likelihood_ratio_limits_are_where_the_profile_falls_by_the_cutoff():
    fit = fit_sales_lag(**SMALL, dist="exponential")

    def loglik(first, second):
        silent = (first * np.exp(-4 / first) - second * np.exp(-4 / second)) / (first - second)
        return (
            -8 * np.log(first * second) - X.sum() / first - T.sum() / second + 12 * np.log(silent)
        )

    grid = np.geomspace(0.1, 100, 200_001)
    falls = [2 * (fit.loglik - loglik(grid, end).max()) for end in fit.interval("life_scale")]
    assert_allclose(falls, stats.chi2.ppf(0.95, 1), 1e-6)


def test_a_change_of_unit_or_a_split_into_batches_changes_nothing():
    base = fit_sales_lag(**SMALL)
    other = fit_sales_lag(X * 1e40, T * 1e40, shipped=[9, 11], window=4e40, batch=np.arange(8) % 2)
    assert_allclose(
        np.array(other.life.quantile_interval(0.1)) / 1e40, base.life.quantile_interval(0.1), 1e-6
    )
    assert_allclose(other.forecast([1e40], rng=0).claims, base.forecast([1], rng=0).claims, 1e-7)


def test_registering_every_sale_gives_the_two_ordinary_fits():
    x, failed = np.append(X, [1, 3.5]), np.arange(10) < 8
    fit = fit_sales_lag(
        x, np.append(T, [np.nan] * 2), failed=failed, shipped=20, window=4, registration=1
    )
    life = wo.life.fit(wo.Lifetimes(np.append(T, [3, 0.5]), failed=failed))
    assert fit.life.params == pytest.approx(life.params)
    assert fit.params["lag_scale"] == pytest.approx((x.sum() + 40) / 10)
    assert fit.expected == pytest.approx({"unsold": 10, "working": 2, "failed": 8})


def test_with_every_sale_registered_and_failed_the_adjusted_limits_are_the_ordinary_fits():
    lag, life = [3, 11, 20, 42, 70], [46, 82, 101, 129, 153]
    fit = wo.warranty.fit_sales_lag(lag, life, shipped=5, window=1000)
    exact = 2 * sum(lag) / stats.chi2.isf([0.025, 0.975], 10)
    assert_allclose(fit.interval("lag_scale", method="adjusted"), exact, 2e-3)
    assert_allclose(
        fit.life.quantile_interval(0.1, method="adjusted"),
        wo.life.fit(life).quantile_interval(0.1, method="adjusted"),
        1e-3,
    )


def test_the_chain_settles_near_the_schemes_fixed_point():
    copies = {**SMALL, "dist": "exponential", "method": "imputation", "rng": 0}
    fit = fit_sales_lag(**copies, n_rounds=50_000)
    # With draws in place of expectations, 20 units leave a small bias.
    assert_allclose([1 / scale for scale in fit.params.values()], [0.2912966, 0.3711673], 0.1)
    assert fit.mean_imputed == pytest.approx(20 * fit.lag.cdf(4) - 8, rel=0.05)
    assert (len(fit.trace["kept"]), fit.trace["kept"].sum()) == (50_000, 45_000)
    short = fit_sales_lag(**copies, n_rounds=50_000, burn_in=10, tolerance=0.01).trace
    assert_array_equal(short["lag_scale"], fit.trace["lag_scale"][: len(short["kept"])])
    assert abs(short["lag_scale"][-1] / short["lag_scale"][-6] - 1) < 0.01


@pytest.mark.parametrize(("lag", "dist"), [("weibull", "lognormal"), ("loglogistic", "weibull")])
def test_imputing_the_conditional_count_comes_close_to_the_exact_fit(lag, dist):
    data = units(np.random.default_rng(1), **{**FURNACE, "shipped": 2000})[1] | {
        "lag": lag,
        "dist": dist,
    }
    exact, chain = (
        fit_sales_lag(**data),
        fit_sales_lag(**data, method="imputation", imputed="conditional", rng=2),
    )
    for name, value in exact.params.items():
        assert abs(chain.params[name] - value) < 0.3 * exact.std_errors[name]
    assert chain.mean_imputed == pytest.approx(exact.expected["working"], rel=0.01)


@pytest.mark.parametrize(
    ("setting", "method", "bias", "rmse"),
    [
        ((0.4, 0.7, 6), "exact", [0.004, 0.005], [0.038, 0.066]),
        ((0.4, 0.7, 4), "exact", [0.005, 0.008], [0.050, 0.103]),
        ((0.5, 0.2, 6), "exact", [0.013, 0.002], [0.081, 0.027]),
        ((0.5, 0.2, 4), "exact", [0.009, 0.011], [0.129, 0.052]),
        (None, "exact", [0, 0.004, 0.05], [0.071, 0.068, 2.60]),
        ((0.4, 0.7, 6), "imputation", [0.004, 0.008], [0.040, 0.069]),
        ((0.4, 0.7, 4), "imputation", [0.007, 0.010], [0.055, 0.106]),
        ((0.5, 0.2, 6), "imputation", [0.006, 0.005], [0.075, 0.027]),
        ((0.5, 0.2, 4), "imputation", [0.010, 0.013], [0.126, 0.051]),
        (None, "imputation", [-0.011, 0.007, -0.15], [0.063, 0.068, 2.52]),
        ((0.4, 0.7, 6), "truncated", [-0.001, 0], [0.062, 0.075]),
        ((0.4, 0.7, 4), "truncated", [0.003, 0.004], [0.100, 0.128]),
    ],
)
@pytest.mark.study
def test_bias_and_rmse_agree_with_an_independent_study(setting, method, bias, rmse):
    design, dist, rng = FURNACE, "weibull", np.random.default_rng(3)
    if setting:
        design, dist = (
            {
                "rate": setting[0],
                "shape": 1,
                "scale": 1 / setting[1],
                "shipped": 200,
                "window": setting[2],
            },
            "exponential",
        )
    fits = [
        fit_sales_lag(**units(rng, **design)[1], dist=dist, method=method, rng=rng)
        for _ in range(300)
    ]
    values = np.array([list(fit.params.values()) for fit in fits])
    errors = (
        1 / values - setting[:2]
        if setting
        else np.c_[1 / values[:, 0], values[:, 1:]] - [0.57, 0.81, 14.47]
    )
    # Each study has a few hundred replicates; these are three standard errors of their difference.
    assert np.all(np.abs(errors.mean(axis=0) - bias) < 0.27 * np.array(rmse))
    assert_allclose(np.sqrt(np.mean(errors**2, axis=0)), rmse, 0.25)


@pytest.mark.parametrize(
    ("method", "kind"), [("exact", "wald"), ("exact", "likelihood_ratio"), ("imputation", "wald")]
)
@pytest.mark.study
def test_intervals_cover_at_the_furnace_setting(method, kind):
    rng, truth = (
        np.random.default_rng(4),
        {"lag_scale": 1 / 0.57, "life_shape": 0.81, "life_scale": 14.47},
    )
    fits = [
        fit_sales_lag(
            **units(rng, **FURNACE)[1],
            method=method,
            rng=rng,
            **({"n_rounds": 300} if method == "imputation" else {}),
        )
        for _ in range(500)
    ]
    for name, value in truth.items():
        assert (
            0.92
            < np.mean(
                [low < value < high for low, high in (f.interval(name, method=kind) for f in fits)]
            )
            < 0.98
        )


def test_forecasts_agree_with_simulated_units():
    fit = fit_sales_lag(X, T, failed=np.arange(8) != 3, shipped=20, window=4, registration=0.3)
    rng = np.random.default_rng(5)
    lag, life = fit.lag.sample(2_000_000, rng=rng), fit.life.sample(2_000_000, rng=rng)
    silent = (lag + life > 4) & ((lag > 4) | (rng.random(len(lag)) > 0.3))
    for warranty in (None, 3.5):
        claimed = (lag + life <= 4 + np.array([[0.3], [2], [9]])) & (life <= (warranty or np.inf))
        own = 1 - fit.life.sf(
            np.minimum(3 + np.array([0.3, 2, 9]), warranty or np.inf)
        ) / fit.life.sf(3)
        forecast = fit.forecast([0.3, 2, 9], warranty=warranty, rng=0)
        assert_allclose(forecast.cumulative, 12 * claimed[:, silent].mean(axis=1) + own, 0, 0.02)
    assert fit.cdf(3) == pytest.approx(np.mean(lag + life <= 3), abs=1e-3)


@pytest.mark.study
def test_prediction_intervals_cover():
    rng, hits = np.random.default_rng(6), []
    for _ in range(500):
        failure, data = units(rng, **FURNACE)
        low, high = (
            fit_sales_lag(**data)
            .forecast([2, 8], n_draws=600, rng=rng)
            .interval("cumulative", confidence_level=0.9)
        )
        claims = np.sum((failure > 7) & (failure <= [[9], [15]]), axis=1)
        hits.append((low <= claims) & (claims <= high))
    assert_allclose(np.mean(hits, axis=0), 0.91, 0, 0.035)


def test_the_failures_alone_may_have_no_estimate():
    x = np.linspace(0.5, 3.7, 20)
    with pytest.raises(wo.NoEstimateError, match="failures alone"):
        fit_sales_lag(x, 3.9 - x, shipped=100, window=4, dist="exponential", method="truncated")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"window": 3.5}, "life is 2 in row 5: installed . life passes the window"),
        ({"shipped": 6}, "shipped is 6 but there are 8 rows, from row 6"),
        ({"shipped": {"a": 20}, "batch": list("aaabaaaa")}, "batch is 'b' in row 3"),
        ({"shipped": [10, 10]}, "batch="),
        ({"installed": np.append(0, X[1:]), "lag": "weibull"}, "installed is 0 in row 0"),
        ({"life": T[:5]}, "length 5"),
        ({"lag": "normal"}, "lag is 'normal'"),
        ({"method": "imputation", "failed": X < 2}, "no registered units"),
    ],
)
def test_bad_input_names_the_row(options, message):
    with pytest.raises(wo.DataError, match=message):
        fit_sales_lag(**{**SMALL, **options})


@pytest.mark.parametrize("family", [name for name, dist in DISTS.items() if dist.log_axis])
@pytest.mark.parametrize("part", ["lag", "dist"])
def test_every_family_serves_as_the_lag_and_as_the_life_by_imputation_too(family, part):
    rng = np.random.default_rng(0)
    lag, life = rng.gamma(3, 0.5, 300), rng.gamma(3, 1.2, 300)
    seen = lag + life <= 7
    given = {"shipped": 300, "window": 7, "lag": "gamma", "dist": "gamma", part: family}
    exact = fit_sales_lag(lag[seen], life[seen], **given)
    chain = {"method": "imputation", "imputed": "conditional", "n_rounds": 60, "rng": 0}
    imputed = fit_sales_lag(lag[seen], life[seen], **given, **chain)
    assert exact.loglik - 0.5 < imputed.loglik <= exact.loglik
    assert exact.forecast([1e4], n_draws=100).claims.item() == pytest.approx((~seen).sum(), 1e-3)
