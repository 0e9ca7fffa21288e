"""Estimators from the probability plot."""

import weakref

import brute_force
import numpy as np
import pytest
import reference_data
from numpy.testing import assert_allclose
from scipy import stats

import wearout as wo
from wearout.life._inference import Estimator
from wearout.life._rank_regression._line_tables import line_table

LINES = ["ols", "mls", "rsd"]
TIED = wo.Lifetimes([1, 2, 2, 2, 3, 4, 4, 5], failed=[1, 1, 1, 0, 0, 1, 1, 1])


@pytest.fixture
def shocks():
    return reference_data.lifetimes(reference_data.table("shock_absorber.csv"), "M1")


def test_ties_take_successive_positions():
    fit = wo.life.fit(TIED, method="ols")
    assert_allclose(fit._points()[1], [0.0625, 0.1875, 0.3125, 0.479167, 0.6875, 0.895833], 1e-6)
    assert_allclose([fit.mu, fit.sigma], [1.328660, 0.463531], atol=5e-7)


@pytest.mark.parametrize(
    ("options", "mu", "sigma"),
    [
        ({"method": "ols"}, 10.454475, 0.362778),
        ({"method": "ols", "positions": "johnson_benard"}, 10.441469, 0.385963),
        ({"method": "ols", "regress": "quantile"}, 10.471661, 0.371193),
        ({"method": "mls"}, 10.405565, 0.332875),
        ({"method": "rsd"}, 10.463019, 0.366962),
    ],
)
def test_shock_absorber_lines(shocks, options, mu, sigma):
    fit = wo.life.fit(shocks, **options)
    assert_allclose([fit.mu, fit.sigma], [mu, sigma], 0, 5e-7)


def test_johnson_benard_positions_give_minitabs_published_line(shocks):
    params = wo.life.fit(shocks, method="ols", positions="johnson_benard").params
    assert (round(params["scale"], 1), round(params["shape"], 3)) == (34250.9, 2.591)


def test_shock_absorber_standard_errors(shocks):
    by_integral = wo.life.fit(shocks, method="ols").cov
    by_sum = wo.life.fit(shocks, method="ols", covariance="sum").cov
    assert_allclose(np.sqrt(by_integral.diagonal()), [0.30740, 0.15312], 0, 5e-6)
    assert_allclose(np.sqrt(by_sum.diagonal()), [0.195795, 0.101834], 0, 5e-7)


@pytest.mark.usefixtures("simd")
@pytest.mark.parametrize("dist", [d for d in brute_force.DISTS if d != "exponential"])
@pytest.mark.parametrize("n", [12, 300, 40_000])
def test_lines_agree_with_numpy_on_scipys_kaplan_meier(dist, n):
    rng = np.random.default_rng(n)
    data, weights = brute_force.random_data("right", rng, n), rng.uniform(0.1, 2, n)
    order = np.flatnonzero(data.failed)[np.argsort(data.time[data.failed])]
    curve = stats.ecdf(stats.CensoredData.right_censored(data.time, ~data.failed)).cdf
    failed = np.append(0, curve.evaluate(data.time[order]))
    x = brute_force.STANDARD[dist].ppf((failed[1:] + failed[:-1]) / 2)
    y = np.log(data.time[order]) if dist in brute_force.ON_LOG_AXIS else data.time[order]
    for options, w in [
        ({"method": "ols"}, np.ones_like(x)),
        ({"method": "mls"}, np.diff(failed)),
        ({"method": "ols", "weights": weights}, weights[order]),
    ]:
        fit, cov = wo.life.fit(data, dist, **options), np.cov(x, y, aweights=w)
        assert_allclose([fit.sigma, fit.mu], np.polyfit(x, y, 1, w=np.sqrt(w)), 1e-9)
        assert_allclose(fit.correlation, cov[0, 1] / np.sqrt(cov[0, 0] * cov[1, 1]), 1e-9)
        assert_allclose(fit.loglik, brute_force.loglik(data, dist, fit.mu, fit.sigma), 1e-11)
    assert_allclose(wo.life.fit(data, dist, method="rsd").sigma, y.std() / x.std(), 1e-9)


def test_held_parameters_give_lines_of_known_slope_or_through_a_point():
    time, p = wo.life.fit(TIED, method="ols")._points()
    x, y = stats.gumbel_l.ppf(p), np.log(time)
    assert_allclose(wo.life.fit(TIED, method="ols", fixed={"shape": 2}).mu, np.mean(y - x / 2))
    assert_allclose(wo.life.fit(TIED, "exponential", method="rsd").mu, np.mean(y - x))
    fit = wo.life.fit(TIED, method="ols", fixed={"scale": 4})
    assert_allclose([fit.sigma, fit.std_errors["scale"]], [x @ (y - np.log(4)) / (x @ x), 0])
    with pytest.raises(wo.NoEstimateError, match="falls with age"):
        wo.life.fit(TIED, method="ols", fixed={"scale": 1e-3})


@pytest.mark.parametrize("dist", brute_force.DISTS[:3])
@pytest.mark.parametrize(
    "options",
    [
        {"method": "ols"},
        {"method": "rsd", "covariance": "sum"},
        {"method": "mls"},
        {"method": "ols", "weights": np.tile([1, 3], 500)},
        {"method": "ols", "regress": "quantile", "positions": "johnson_benard"},
        {"method": "ols", "fixed": 0},
        {"method": "ols", "fixed": 1},
    ],
)
@pytest.mark.study
def test_standard_errors_match_the_spread_of_simulated_estimates(dist, options):
    params = {"mu": 0, "sigma": 1} if dist == "lognormal" else {"shape": 1, "scale": 1}
    if "fixed" in options:
        options = {**options, "fixed": dict([list(params.items())[options["fixed"]]])}
    life = wo.life.distribution(dist, **params).sample((2000, 1000), rng=0)
    end = np.random.default_rng(1).choice([0.5, 1.5, 3], life.shape)
    fits = wo.life.fit_many(
        wo.Lifetimes(np.minimum(life, end), failed=life <= end), dist, **options
    )
    # A variance from 2,000 samples is good to 3%.
    assert_allclose(fits.cov.mean(axis=0), np.cov(fits.mu, fits.sigma), 0.1, 1e-4)


@pytest.mark.parametrize("dist", brute_force.DISTS[:3])
@pytest.mark.parametrize("fraction", [1e-4, 0.5, 1])
def test_the_plug_in_integral_is_the_designs_under_type_one_censoring(dist, fraction):
    time = np.linspace(1, 2, 50)
    count = [1] * 49 + [round(49 / fraction) - 49]
    fit = wo.life.fit(wo.Lifetimes(time, failed=time < 2, count=count), dist, method="ols")
    design = wo.montecarlo.Censoring.at_time(2) if fraction < 1 else None
    assert_allclose(fit.cov, wo.life.efficiency(fit, design, n=fit.n_units).cov, 2e-4, 1e-8)


@pytest.mark.parametrize("method", LINES)
@pytest.mark.parametrize("dist", ["weibull", "normal"])
def test_unit_order_counts_and_batching_change_nothing(method, dist):
    def numbers(fit, unit=1.0):
        return [fit.quantile(0.3) / unit, fit.sf_interval(50 * unit)[0], fit.correlation]

    rng = np.random.default_rng(2)
    time, failed = rng.integers(0, 90, (20, 60)), rng.random((20, 60)) < 0.6
    failed, count = failed & (time > 0), rng.integers(0, 4, (20, 60))
    batch = wo.life.fit_many(wo.Lifetimes(time, failed=failed, count=count), dist, method=method)
    order = rng.permutation(1200)
    t, f, c = (column.ravel()[order] for column in (time, failed, count))
    groups = wo.life.fit_many(
        wo.Lifetimes(t, failed=f, count=c), dist, method=method, by=order // 60
    )
    assert_allclose(numbers(groups), numbers(batch), 1e-10)
    for i in range(20):
        unit = 10 ** rng.uniform(-150, 150)
        rows = wo.Lifetimes(unit * time[i].repeat(count[i]), failed=failed[i].repeat(count[i]))
        assert_allclose(
            numbers(wo.life.fit(rows, dist, method=method), unit), numbers(batch[i]), 1e-9
        )


def test_weights_follow_their_rows_into_groups():
    time, weights, by = np.arange(1.0, 9), np.arange(8) % 3 + 1, np.arange(8) % 2
    fits = wo.life.fit_many(time, method="ols", weights=weights, by=by)
    assert (
        fits.mu[1] == fits[1].mu == wo.life.fit(time[1::2], method="ols", weights=weights[1::2]).mu
    )


def test_the_order_of_tied_rows_does_not_matter_to_their_weights():
    fits = [
        wo.life.fit([1, 2, 2, 3], method="ols", weights=w) for w in ([1, 1, 9, 1], [1, 9, 1, 1])
    ]
    assert fits[0].params == fits[1].params


def test_clustered_times_are_sorted():
    rng = np.random.default_rng(3)
    time = np.concatenate([1 + k * 1e-9 * rng.random(300) for k in (0, 1, 1e4)] + [[1e-300, 1e300]])
    fit = wo.life.fit(rng.permutation(time), "lognormal", method="ols")
    assert np.array_equal(fit._points()[0], np.sort(time))


@pytest.mark.parametrize("method", LINES)
def test_data_with_no_line_say_why(method):
    for data in ([5, 5, 5], wo.Lifetimes([1, 2], failed=[1, 0]), wo.Lifetimes([1], failed=False)):
        with pytest.raises(wo.NoEstimateError, match="two distinct times"):
            wo.life.fit(data, method=method)
    fits = wo.life.fit_many([[5, 5], [1, 2]], method=method)
    assert (fits.status.tolist(), np.isnan(fits.mu).tolist()) == (
        ["too_few_failures", "ok"],
        [1, 0],
    )
    with pytest.raises(wo.DataError, match=r"row 1: .* exact failure times"):
        wo.life.fit(wo.Lifetimes.from_intervals([1, 2, 3], [1, 5, 3]), method=method)
    with pytest.raises(wo.DataError, match="seen from new"):
        wo.life.fit(wo.Lifetimes([2, 3], entry=1), method=method)
    with pytest.raises(wo.DataError, match="each a point"):
        wo.life.fit(wo.Lifetimes([2, 3], count=10**12), method=method)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"positions": "johnson_benard"}, "belong to the methods"),
        ({"method": "mls", "weights": 1}, "weights of its own"),
        ({"method": "mls", "covariance": "integral"}, "use one of 'sum'"),
        ({"method": "ols", "weights": [1, -1, 1]}, "weights is -1 in row 1"),
        ({"method": "ols", "regress": "x"}, "regress is 'x'"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(wo.DataError, match=message):
        wo.life.fit([1, 2, 3], **options)


def test_a_line_has_wald_intervals_only():
    fit = wo.life.fit(TIED, method="ols")
    assert fit.interval("shape") == fit.interval("shape", method="wald")
    with pytest.raises(wo.DataError, match="bootstrap"):
        fit.interval("shape", method="likelihood_ratio")


def test_a_weight_is_judged_against_those_of_its_own_group():
    time, by = np.arange(1.0, 9), [0, 1] * 4
    with pytest.raises(wo.DataError, match="row 0"):
        wo.life.fit_many(time, by=by, method="ols", weights=[1e10, 1e10, *[1] * 6])
    assert wo.life.fit_many(time, by=by, method="ols", weights=[1e10, 1] * 4).ok.all()


def test_an_estimator_keeps_its_table_when_the_cache_does_not():
    data = wo.datasets.generator_fan()
    fit = wo.life.fit(data, method="ols")
    estimator = Estimator(fit._model.specification, fit._model.recipe)
    table = weakref.ref(line_table(fit._model.dist.standard)[0])
    line_table.cache_clear()
    assert table() is not None
    assert estimator.fit(data._columns)[1] == fit._numbers
