import numpy as np
import pytest
import reference_data
from numpy.testing import assert_allclose
from scipy import stats

import wearout as wo
from wearout.alt import fit_degradation
from wearout.alt._degradation._degradation import _quantile

PATHS = wo.datasets.wiper_switches().degradation


def test_wiper_switches_agree_with_r_and_the_published_projections():
    # nlme::lme(value ~ time, random = ~ time | unit)
    fit = fit_degradation(**PATHS, threshold=120)
    params = fit.params
    assert round(params.pop("correlation"), 3) == -0.627
    assert_allclose(
        list(params.values()), [39.85833333, 4.76893939, 12.92895631, 2.39171632, 2.98867813], 1e-6
    )
    # The paper counts inspections from zero in these.
    assert_allclose(fit.projected().time[[0, 3, 5]] - 1, [10.523, 36.752, 22.813], 0, 5e-4)


def test_lasers_agree_with_r():
    rows = reference_data.table("gaas_laser.csv")
    fit = fit_degradation(rows["unit"], rows["time"] / 1000, rows["value"], threshold=10)
    assert_allclose(
        list(fit.params.values()),
        [0.00949372549, 2.0432, 0.158882413, 0.479592206, -0.355, 0.18124189],
        1e-3,
    )
    assert fit.quantile(0.5) == pytest.approx((10 - 0.00949372549) / 2.0432)


def test_the_papers_median_for_its_sixth_run():
    model = np.array([46.52 - 120, 4.25, 7.37**2, 0.98 * 7.37 * 1.95, 1.95**2, 0])
    assert _quantile(model, np.array(0.5)) == pytest.approx(17.28941, abs=5e-6)


def test_the_distribution_is_that_of_simulated_lines_rising_or_falling():
    fit = fit_degradation(**PATHS, threshold=120)
    intercept, slope, first, second, correlation, _ = fit.params.values()
    cov = np.outer([first, second], [first, second]) * [[1, correlation], [correlation, 1]]
    lines = np.random.default_rng(0).multivariate_normal([intercept, slope], cov, 400_000)
    ages = fit.quantile([0.01, 0.3, 0.9])
    assert_allclose(np.mean(lines @ [np.ones(3), ages] > 120, axis=0), [0.01, 0.3, 0.9], 0, 0.002)
    assert_allclose([fit.cdf(ages), 1 - fit.sf(ages)], [[0.01, 0.3, 0.9]] * 2)
    assert fit.quantile(0.999) == np.inf
    falling = fit_degradation(PATHS["unit"], 1e9 * PATHS["time"], -PATHS["value"], threshold=-120)
    assert_allclose(falling.quantile([0.01, 0.3, 0.9]), 1e9 * ages, 1e-6)


@pytest.mark.study
def test_bootstrap_intervals_cover():
    rng, time, hits = np.random.default_rng(1), np.arange(6.0), []
    truth = _quantile(np.array([-30, 2, 1, 0, 0.16, 0]), np.array(0.1))
    for _ in range(300):
        value = (
            rng.normal(0, 1, (25, 1))
            + rng.normal(2, 0.4, (25, 1)) * time
            + rng.normal(0, 0.5, (25, 6))
        )
        fit = fit_degradation(
            np.repeat(range(25), 6), np.tile(time, 25), value.ravel(), threshold=30
        )
        low, high = fit.quantile_interval(
            0.1, n_resamples=300, confidence_level=0.9, rng=rng, workers=1
        )
        hits.append(low < truth < high)
    assert np.mean(hits) == pytest.approx(0.9, abs=0.05)
    assert fit.bootstrap(rng=2).std_errors["noise_sd"] == pytest.approx(
        fit.params["noise_sd"] / 200**0.5, rel=0.1
    )


def test_the_likelihood_and_errors_are_those_of_the_whole_normal_model():
    keep = np.arange(len(PATHS["time"])) % 7 > 0
    unit, time, value = (PATHS[name][keep] for name in ("unit", "time", "value"))
    fit = fit_degradation(unit, time, -value, threshold=-120)
    line, estimate = np.column_stack([time**0, time]), np.array(list(fit.params.values()))

    def cov(params):
        first, second, correlation, noise = params[2:]
        lines = np.outer([first, second], [first, second]) * [[1, correlation], [correlation, 1]]
        return line @ lines @ line.T * (unit == unit[:, None]) + noise**2 * np.eye(len(time))

    loglik = stats.multivariate_normal.logpdf(-value, line @ estimate[:2], cov(estimate))
    assert_allclose([fit.loglik, fit.aic], [loglik, 12 - 2 * loglik], 1e-10)
    inverse = np.linalg.inv(cov(estimate))
    mean_cov = np.linalg.inv(line.T @ inverse @ line)
    projection = inverse - inverse @ line @ mean_cov @ line.T @ inverse
    moves = [projection @ (cov(estimate + h) - cov(estimate - h)) / 2 for h in np.eye(6)[2:]]
    assert_allclose(fit.cov[:2, :2], mean_cov, 1e-8)
    assert_allclose(fit.cov[2:, 2:], np.linalg.inv(np.einsum("jab,kba", moves, moves) / 2), 1e-6)
    assert_allclose(list(fit.std_errors.values()), np.sqrt(fit.cov.diagonal()))
    assert fit.interval("correlation", side="upper")[0] == -1


def test_balanced_paths_have_students_interval_for_the_slope_and_the_chi_square_for_noise():
    rng, time = np.random.default_rng(5), np.arange(6.0)
    value = rng.normal(0, 2, (7, 1)) + rng.normal(3, 1, (7, 1)) * time + rng.normal(0, 0.2, (7, 6))
    fit = fit_degradation(np.repeat(range(7), 6), np.tile(time, 7), value.ravel(), threshold=30)
    (slopes, _), squares, *_ = np.polyfit(time, value.T, 1, full=True)
    exact = stats.t.interval(0.95, 6, slopes.mean(), stats.sem(slopes))
    assert_allclose(fit.interval("slope"), exact, 1e-5)
    exact = np.sqrt(squares.sum() / stats.chi2.isf([0.025, 0.975], 28))
    assert_allclose(fit.interval("noise_sd"), exact, 1e-5)
    assert fit.interval("slope", side="upper")[0] == -np.inf
    assert fit.interval("slope_sd", side="lower")[1] == np.inf


@pytest.mark.parametrize("p", [1e-4, 0.1, 0.5, 0.8])
def test_without_noise_adjusted_quantile_limits_are_the_tolerance_limits_of_the_noncentral_t(p):
    rng, time, n = np.random.default_rng(5), np.arange(6.0), 7
    start, slope = rng.normal(0, 1, n), rng.normal(3, 0.2, n)
    value = start[:, None] + slope[:, None] * time + rng.normal(0, 1e-3, (n, 6))
    fit = fit_degradation(np.repeat(range(n), 6), np.tile(time, n), value.ravel(), threshold=30)
    slope, start = np.polyfit(time, value.T, 1)
    for age, level in zip(fit.quantile_interval(p, method="adjusted"), (0.025, 0.975), strict=True):
        past = start + slope * age - 30
        found = stats.nct.cdf(past.mean() / stats.sem(past), n - 1, stats.norm.ppf(p) * n**0.5)
        assert found == pytest.approx(level, abs=1e-4)


def test_adjusted_quantile_limits_reach_the_ends_of_their_range():
    fit = fit_degradation(**wo.datasets.wiper_switches().degradation, threshold=120)
    low, high = fit.quantile_interval([0, 0.1, 0.9999, 1], method="adjusted")
    assert low[0] == high[0] == 0 < low[1] < fit.quantile(0.1) < high[1] < np.inf == high[2]
    lower = fit.quantile_interval(0.1, method="adjusted", side="lower", confidence_level=0.975)
    assert lower == (pytest.approx(low[1]), np.inf)


def test_intervals_cover():
    rng, time, hits = np.random.default_rng(2), np.arange(6.0), []
    for _ in range(200):
        value = rng.normal(0, 1, (40, 1)) + rng.normal(2, 0.4, (40, 1)) * time
        value += rng.normal(0, 0.5, value.shape)
        fit = fit_degradation(
            np.repeat(range(40), 6), np.tile(time, 40), value.ravel(), threshold=30
        )
        low, high = np.transpose([fit.interval(name, confidence_level=0.9) for name in fit.params])
        hits.append((low < (truth := [0, 2, 1, 0.4, 0, 0.5])) & (truth < high))
    assert_allclose(np.mean(hits, axis=0), 0.9, atol=0.06)


def test_a_correlation_on_its_boundary_has_no_wald_interval():
    values = [1, 2.2, 2.9, 0.4, 2, 3.9, 1.5, 2.1, 3]
    fit = fit_degradation(np.repeat([1, 2, 3], 3), [0, 1, 2] * 3, values, threshold=10)
    assert [name for name, error in fit.std_errors.items() if np.isnan(error)] == ["correlation"]
    with pytest.raises(wo.NoEstimateError, match="boundary"):
        fit.interval("correlation")


def test_bad_paths_name_the_cause():
    with pytest.raises(wo.NoEstimateError, match="away from the threshold"):
        fit_degradation(**PATHS, threshold=0)
    with pytest.raises(wo.DataError, match="unit b has only one time"):
        fit_degradation(list("aaab"), [1, 2, 3, 1], [1, 2, 3, 1], threshold=9)
