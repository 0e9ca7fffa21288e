from functools import partial

import numpy as np
import pytest
import recurrent
from numpy.testing import assert_allclose
from scipy import stats

import wearout as wo
from wearout import repairable

COPIERS = wo.datasets.copiers()
DISTANCES = ["cramer_von_mises", "anderson_darling", "kolmogorov_smirnov", "kuiper", "watson"]


def test_copiers():
    shapes, rates = (
        repairable.equal_shape_test(COPIERS),
        repairable.equal_rate_test(COPIERS, n_resamples=40_000, rng=0),
    )
    assert_allclose(
        [shapes.statistic, shapes.pvalue, rates.statistic],
        [16.998129, 0.589995, 33.842247],
        0,
        1e-6,
    )
    assert rates.pvalue == pytest.approx(0.071, abs=0.005)
    assert "0.0192" in repr(rates)


def test_trend_statistics_of_one_system():
    ages = np.array([10.0, 45, 70, 85, 95, 100])
    for fleet, free, end in [
        (wo.Histories(0, ages), ages[:-1], 100),
        (wo.Histories(0, ages, end=110), ages, 110),
    ]:
        laplace = repairable.trend_test(fleet, alternative="increasing")
        z = (free.mean() - end / 2) / (end / np.sqrt(12 * len(free)))
        assert_allclose([laplace.statistic, laplace.pvalue], [z, stats.norm.sf(z)])
        handbook, chi = (
            repairable.trend_test(fleet, method="mil_hdbk_189"),
            2 * np.log(end / free).sum(),
        )
        assert_allclose(
            [handbook.statistic, handbook.pvalue], [chi, 2 * stats.chi2.cdf(chi, 2 * len(free))]
        )


def test_the_halfbeak_engine_wears_out_and_not_by_a_power_law():
    fleet = recurrent.real_fleet("halfbeak")
    assert repairable.trend_test(fleet).statistic > 7
    assert repairable.goodness_of_fit(fleet, rng=0).pvalue < 0.002


def test_distances_agree_with_scipy():
    fleet = wo.datasets.valve_seat()
    table = fleet.to_columns()
    ratio = (table["time"] / fleet.end[fleet.systems.searchsorted(table["system"])])[
        table["failed"]
    ]
    u = ratio ** repairable.fit(fleet).unbiased_shape
    squares = stats.cramervonmises(u, "uniform").statistic
    above, below = (
        stats.kstest(u, "uniform", alternative=a).statistic for a in ("greater", "less")
    )
    known = {"known_params": {"loc": 0, "scale": 1}, "n_mc_samples": 1}
    darling = stats.goodness_of_fit(stats.uniform, u, statistic="ad", **known).statistic
    expected = [
        squares,
        darling,
        max(above, below),
        above + below,
        squares - 48 * (u.mean() - 0.5) ** 2,
    ]
    found = [
        repairable.goodness_of_fit(fleet, method=m, n_resamples=1).statistic for m in DISTANCES
    ]
    assert_allclose(found, expected)


def test_simulated_critical_values_are_those_of_mil_hdbk_189():
    test = repairable.goodness_of_fit(
        wo.Histories(0, range(1, 11), end=11), n_resamples=200_000, rng=0
    )
    assert_allclose(np.quantile(test.null_distribution, [0.9, 0.95]), [0.167, 0.212], 0.02)


def test_two_modes_get_the_exact_f_test_without_masked_failures():
    fleet = wo.Histories(0, [1, 2, 4, 5, 8, 10], mode=["a", "a", None, "b", "b", "a"])
    test, ratio = repairable.equal_shape_test(fleet, across="modes"), np.log(50) / np.log(2.5)
    assert_allclose(
        [test.statistic, test.pvalue, *test.df], [ratio, 2 * stats.f.sf(ratio, 4, 4), 4, 4]
    )


SIMULATED = {"n_resamples": 99, "workers": 1}
TESTS = {
    "laplace": repairable.trend_test,
    "handbook": partial(repairable.trend_test, method="mil_hdbk_189"),
    "shapes": repairable.equal_shape_test,
    "modes": partial(repairable.equal_shape_test, across="modes"),
    "rates": partial(repairable.equal_rate_test, **SIMULATED),
    "mixture": partial(repairable.mixture_test, **SIMULATED),
    **{m: partial(repairable.goodness_of_fit, method=m, mode="a", **SIMULATED) for m in DISTANCES},
}


@pytest.fixture(scope="module")
def null_fleets():
    model = {"modes": {"a": {"rate": 3, "shape": 1}, "b": {"rate": 2, "shape": 1}}}
    rule = {"n_systems": 20, "end": np.linspace(0.8, 1.4, 20), "max_failures": 8, "masking": 0.3}
    return [repairable.simulate(model, rng=seed, **rule) for seed in range(1200)]


@pytest.mark.parametrize("name", TESTS)
@pytest.mark.study
def test_five_percent_tests_reject_three_to_seven_percent(name, null_fleets):
    test, rng = TESTS[name], np.random.default_rng(1)
    options = {"rng": rng} if "n_resamples" in getattr(test, "keywords", {}) else {}
    assert 0.03 < np.mean([test(fleet, **options).pvalue <= 0.05 for fleet in null_fleets]) < 0.07


@pytest.mark.parametrize("name", TESTS)
def test_too_little_data_is_refused(name):
    with pytest.raises(wo.NoEstimateError):
        TESTS[name](wo.Histories(0, [5], mode=["a"]))


def test_the_exponential_tests_of_fit_have_their_textbook_statistics():
    fleet = wo.repairable.simulate({"rate": 20, "shape": 0.7}, end=1, rng=0)
    x = -np.log(fleet.to_columns()["time"][:-1])
    n = len(x)
    expected = {
        "lilliefors": stats.kstest(x, stats.expon(scale=x.mean()).cdf).statistic,
        "shapiro_wilk": (x.mean() - x.min()) ** 2 / ((n - 1) * x.var()),
        "stephens": x.sum() ** 2 / (n * ((n + 1) * x @ x - x.sum() ** 2)),
    }
    for method, statistic in expected.items():
        test = wo.repairable.goodness_of_fit(fleet, method=method, rng=0)
        assert test.statistic == pytest.approx(statistic)
    peer = stats.goodness_of_fit(stats.expon, x, known_params={"loc": 0}, statistic="ks", rng=0)
    own = wo.repairable.goodness_of_fit(fleet, method="lilliefors", n_resamples=9999, rng=0)
    assert own.pvalue == pytest.approx(peer.pvalue, abs=0.02)


@pytest.mark.parametrize("method", ["shapiro_wilk", "stephens"])
@pytest.mark.parametrize("spread", [0.2, 2.5])
def test_shapiro_wilk_and_stephens_reject_on_both_sides(method, spread):
    gaps = np.random.default_rng(0).lognormal(0, spread, 60)
    fleet = wo.Histories(1, np.exp(-gaps / gaps.max()), end=1)
    assert wo.repairable.goodness_of_fit(fleet, method=method, rng=0).pvalue < 0.01
