"""Percentile regression with degradation paths at a mild stress, and the test of pooling."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import wearout as wo
from wearout import alt


def paths(rng, units=12, b25=np.e**3):
    slopes = rng.normal(1, 0.2, units) / (1 + 0.2 * stats.norm.ppf(0.75)) / b25
    unit, time = np.arange(units).repeat(5), np.tile(np.linspace(0, 5, 5), units)
    value = slopes[unit] * time + rng.normal(0, 0.003, len(time))
    return alt.fit_degradation(unit, time, value, threshold=1)


def failures(rng, x, shape=2):
    return np.exp(4 - x) * rng.weibull(shape, len(x)) / (-np.log(0.75)) ** (1 / shape)


def test_with_one_level_of_each_kind_each_keeps_its_own_interval():
    rng, x = np.random.default_rng(1), np.full(60, 3.0)
    slow = paths(rng)
    fit = alt.fit_percentile(failures(rng, x), x, 0.25, degradation={1: slow})
    assert fit.quantile_interval(1) == approx(slow.quantile_interval(0.25, method="adjusted"), 1e-4)
    assert fit.quantile_interval(0)[0] < np.e**4 < fit.quantile_interval(0)[1]


def test_paths_narrow_the_interval_at_use_and_wrong_ones_show_as_lack_of_fit():
    rng, x = np.random.default_rng(2), np.repeat([2.0, 3], 60)
    ages = failures(rng, x)
    alone = alt.fit_percentile(ages, x, 0.25)
    right, wrong = (
        alt.fit_percentile(ages, x, 0.25, degradation=[(1, paths(rng, b25=own))])
        for own in (np.e**3, 3)
    )
    for method in ("likelihood_ratio", "wald"):
        widths = [np.ptp(np.log(own.quantile_interval(0, method=method))) for own in (alone, right)]
        assert widths[1] < 0.4 * widths[0]
    assert wrong.lack_of_fit.pvalue < 1e-3 < 0.05 < right.lack_of_fit.pvalue
    assert (right.cautions, "do not lie on one line" in wrong.cautions[0]) == ([], True)
    with pytest.raises(wo.DataError, match="both paths and other data"):
        alt.fit_percentile(ages, x, 0.25, degradation={2: paths(rng)})


def test_the_pooling_statistic_is_wilcoxons_of_the_moved_times():
    rng, x = np.random.default_rng(3), np.repeat([1.0, 2, 3], 50)
    data = wo.Lifetimes(ages := failures(rng, x), failed=rng.random(150) < 0.8)
    fit = alt.fit_percentile(data, x, 0.25)
    moved = wo.Lifetimes(ages / fit.quantile(x), failed=data.failed)
    expected = wo.life.logrank_test(moved, x, weights="wilcoxon")
    assert fit.pooling_test(n_resamples=0).pvalue == approx(expected.pvalue)


def test_levels_of_different_spread_may_be_pooled_only_when_rescaled():
    rng, x = np.random.default_rng(4), np.repeat([1.0, 3], 150)
    fit = alt.fit_percentile(failures(rng, x, np.where(x > 2, 4, 1)), x, (0.2, 0.6))
    plain, rescaled = (
        fit.pooling_test(rescale=own, n_resamples=39, rng=1) for own in (False, True)
    )
    assert plain.pvalue <= 0.05 < rescaled.pvalue
