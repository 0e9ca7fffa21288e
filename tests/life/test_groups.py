"""Tests between groups, the restricted mean, and the ratio of two quantiles."""

from itertools import combinations

import numpy as np
import pytest
from pytest import approx
from reference_data import lifetimes, model_case
from scipy import optimize, stats

import wearout as wo
from wearout import life

L, WEIGHTS = wo.Lifetimes, ["logrank", "wilcoxon", "peto"]


def messy(seed, n=60):
    """Ties, counts, late entry, three groups and two strata."""
    rng = np.random.default_rng(seed)
    time, group = rng.integers(2, 15, n) * 1.0, rng.integers(0, 3, n)
    own = {"count": rng.integers(0, 4, n), "entry": rng.integers(0, time) * (rng.random(n) < 0.4)}
    return L(time, failed=rng.random(n) < 0.7, **own), group, rng.integers(0, 2, n)


def plain_logrank(data, group, strata, weights):
    size = group.max() + 1
    score, variance = np.zeros(size), np.zeros((size, size))
    for stratum in set(strata):
        count, survival = data.count * (strata == stratum), 1
        for age in np.unique(data.time[data.failed & (count > 0)]):
            n = np.bincount(group, count * (data.entry < age) * (data.time >= age), size)
            d = np.bincount(group, count * data.failed * (data.time == age), size)
            w, p = {"logrank": 1, "wilcoxon": n.sum(), "peto": survival}[weights], n / n.sum()
            score += w * (d - d.sum() * p)
            ties = d.sum() * (n.sum() - d.sum()) / max(n.sum() - 1, 1)
            variance += w * w * ties * (np.diag(p) - np.outer(p, p))
            survival *= 1 - d.sum() / n.sum()
    return score @ np.linalg.pinv(variance, 1e-10) @ score


@pytest.mark.parametrize(("name", "by"), [("snubber", "design"), ("aml", "group"), ("bc", "group")])
def test_rank_tests_give_the_answers_of_r_and_lifelines(name, by):
    case, rows = model_case(f"logrank:{name}")
    found = [life.logrank_test(lifetimes(rows), rows[by], weights=own) for own in WEIGHTS]
    result, gehan = case["result"], case["check"]["lifelines 0.30.3 chi-squares"]["gehan"]
    assert [own.statistic for own in found] == approx(
        [result["chisq"], gehan, result["chisq_rho1"]]
    )
    assert (found[0].pvalue, *found[0].df) == approx((result["pvalue"], result["df"]), 1e-8, 0)
    assert [*found[0].observed, *found[0].expected] == approx(
        result["observed"] + result["expected"]
    )


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("seed", range(3))
def test_rank_tests_take_counts_late_entry_and_strata(seed, weights):
    data, group, strata = messy(seed)
    for own in (None, strata):
        found = life.logrank_test(data, group, strata=own, weights=weights).statistic
        assert found == approx(plain_logrank(data, group, strata * (own is not None), weights))


def test_many_steps_and_groups_agree_with_the_plain_sums():
    rng = np.random.default_rng(1)
    data, group = L(rng.weibull(2, 400)), rng.integers(0, 30, 400)
    test = life.logrank_test(data, group)
    assert (test.statistic, *test.df) == approx(
        (plain_logrank(data, group, 0 * group, "logrank"), 29)
    )


def test_groups_that_never_meet_take_a_degree_of_freedom_away():
    data, group = L([1, 2, 3, 4, 1, 2, 3, 4]), [*"abab", *"cdcd"]
    assert life.logrank_test(data, group, strata=[0] * 4 + [1] * 4).df == (2,)
    with pytest.raises(wo.NoEstimateError, match="two groups were at risk in its stratum"):
        life.logrank_test(data, group, strata=group)


def test_the_permutation_p_value_is_that_of_every_arrangement_within_the_strata():
    data = L([2, 3, 5, 7, 8, 1, 4, 6, 9], failed=[1, 1, 0, 1, 1, 1, 1, 1, 0])
    strata, group = np.repeat([0, 1], [5, 4]), np.array([1, 1, 0, 0, 0, 1, 0, 1, 0])
    every = [
        plain_logrank(data, 1 * np.isin(range(9), first + second), strata, "logrank")
        for first in combinations(range(5), 2)
        for second in combinations(range(5, 9), 2)
    ]
    test = life.logrank_test(data, group, strata=strata, n_resamples=100_000, rng=1)
    assert test.pvalue == approx(np.mean(np.array(every) >= test.statistic - 1e-9), abs=0.002)
    assert not test.cautions
    assert "n_resamples" in life.logrank_test(data, group).cautions[0]


def test_shuffles_take_counts_as_units_and_do_not_depend_on_the_workers():
    data, group, _ = messy(4, 12)
    rows = np.arange(12).repeat(data.count.astype(int))
    apart = L(data.time[rows], failed=data.failed[rows], entry=data.entry[rows])
    first = life.logrank_test(data, group, n_resamples=30_000, rng=1, workers=1)
    second = life.logrank_test(apart, group[rows], n_resamples=30_000, rng=1, workers=2)
    assert first.null_distribution.tolist() == second.null_distribution.tolist()


def test_equality_tests_give_the_likelihood_ratios_of_r():
    (shared, rows), (apart, _) = (model_case(f"regression:bc_weibull{k}") for k in ("", "_strata"))
    test = life.equality_test(lifetimes(rows), rows["group"], parameter="shape")
    assert (test.statistic, *test.df) == approx((2 * (apart["loglik"] - shared["loglik"]), 2))


@pytest.mark.parametrize(
    ("dist", "name"),
    [("weibull", "scale"), ("weibull", "shape"), ("gamma", "shape"), ("normal", "mu")],
)
def test_a_shared_parameter_is_at_the_best_of_the_groups_profiles(dist, name):
    data, group, _ = messy(5, 90)
    own = life.fit_many(data, dist, by=group)

    def cost(value):
        return -life.fit_many(data, dist, by=group, fixed={name: value}).loglik.sum()

    best = optimize.minimize_scalar(cost, bounds=(own.params[name].min(), own.params[name].max()))
    found = life.equality_test(data, group, dist, parameter=name).statistic
    assert found == approx(2 * (own.loglik.sum() + best.fun), abs=1e-6)
    whole = life.equality_test(data, group, dist)
    assert (whole.statistic, *whole.df) == approx(
        (2 * (own.loglik.sum() - life.fit(data, dist).loglik), 4)
    )


def test_the_corrected_p_value_of_equal_spreads_is_near_that_of_the_f_test():
    a, b = np.array([9.0, 11, 10, 12, 8, 10.5]), np.array([4.0, 15, 9, 13, 6, 12])
    exact = 2 * stats.f(5, 5).cdf(a.var() / b.var())
    test = life.equality_test([*a, *b], np.repeat([0, 1], 6), "normal", parameter="sigma")
    assert test.pvalue == approx(exact, 0.03)
    assert stats.chi2(1).sf(test.statistic) < 0.6 * exact


def test_a_group_with_no_failures_counts_against_one_distribution_but_not_one_shape():
    data, group = L([3, 5, 8, 4, 6, 9, 20], failed=[1] * 6 + [0], count=[1] * 6 + [9]), [*"aaabbbc"]
    assert life.equality_test(data, group).pvalue < 0.01
    shape = life.equality_test(data, group, parameter="shape")
    assert shape.df == (1,)
    assert "Left out, with no failures: 'c'" in repr(shape)


def test_the_restricted_mean_is_the_area_and_has_greenwoods_error():
    data, group, _ = messy(6)
    curve = life.kaplan_meier(data)
    for end in (2.5, 7, 13):
        edges = np.append(np.append(0, curve.time).clip(max=end), end)
        areas = np.diff(edges) * np.append(1, curve.survival)
        beyond, left = areas[::-1].cumsum()[-2::-1], curve.at_risk - curve.failures
        error = np.sqrt(np.sum(beyond**2 * curve.failures / curve.at_risk / np.maximum(left, 1)))
        assert curve.restricted_mean(end) == approx(areas.sum())
        low = curve.restricted_mean_interval(end, method="wald")[0]
        assert low == approx(areas.sum() - 1.959964 * error)
    curves = life.kaplan_meier(data, by=group)
    each = [own.restricted_mean_interval([5, 9]) for own in curves]
    assert np.swapaxes(curves.restricted_mean_interval([5, 9]), 0, 1) == approx(np.array(each))


def test_the_restricted_mean_of_complete_data_is_their_mean_and_is_refused_past_a_curves_end():
    assert life.kaplan_meier([2, 3, 7]).restricted_mean(100) == approx(4)
    data = L([2, 3, 7, 9], failed=[1, 0, 0, 1])
    with pytest.raises(wo.DataError, match="up to 7, where the data end"):
        life.kaplan_meier(data[:3]).restricted_mean(8)
    with pytest.raises(wo.DataError, match="that each curve reaches"):
        life.kaplan_meier(data, by=[0, 0, 1, 1]).restricted_mean(8)
    with pytest.raises(wo.DataError, match="has no restricted_mean"):
        life.turnbull(data, by=[0, 0, 1, 1]).restricted_mean(2)


def test_with_no_failures_the_restricted_mean_has_the_binomial_bound():
    curve = life.kaplan_meier(L([10], failed=[0], count=[20]))
    assert curve.restricted_mean_interval(10, side="lower") == approx((10 * 0.05 ** (1 / 20), 10))


def test_the_ratio_of_two_b10s_has_the_limits_of_its_profile():
    rng = np.random.default_rng(2)
    ages = 3 * rng.weibull(2, 15), 2 * rng.weibull(4, 10)
    one, other = map(life.fit, ages)

    def cost(x, ratio):
        scales = np.array([ratio, 1]) * np.exp(x[0]) / (-np.log(0.9)) ** np.exp(-x[1:])
        laws = zip(ages, np.exp(x[1:]), scales, strict=True)
        return -sum(stats.weibull_min.logpdf(t, c, scale=scale).sum() for t, c, scale in laws)

    assert one.quantile_ratio(other) == one.quantile(0.1) / other.quantile(0.1)
    for limit in one.quantile_ratio_interval(other, method="likelihood_ratio"):
        best = optimize.minimize(cost, [0, 0.7, 1.4], (limit,))
        assert 2 * (one.loglik + other.loglik + best.fun) == approx(3.841459, abs=1e-4)


def test_the_adjusted_ratio_of_two_exponentials_is_near_the_exact_f_interval():
    one, other = (life.fit(ages, "exponential") for ages in ([3, 9, 4, 15, 1], [2, 1, 5, 3]))
    exact = one.quantile_ratio(other) * stats.f(8, 10).ppf([0.025, 0.975])
    assert one.quantile_ratio_interval(other) == approx(exact, 0.03)
    with pytest.raises(wo.DataError, match="other units"):
        one.quantile_ratio(one)
