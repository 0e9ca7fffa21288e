"""The bounds of Kaplan-Meier and Turnbull that hold in the tails, and the simultaneous band."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import wearout as wo

life = wo.life


def clopper_pearson(alive, n):
    return np.array([stats.binomtest(int(k), n).proportion_ci() for k in alive]).T


def test_units_that_enter_late_do_not_raise_the_bound_that_a_few_early_ones_set():
    curve = life.kaplan_meier(wo.Lifetimes([100] * 105, failed=False, entry=[0] * 5 + [50] * 100))
    assert_allclose(curve.sf_interval([49, 50, 55, 99], method="adjusted")[0], 0.025 ** (1 / 5))
    # A life that is cut in two rows leaves no gap.
    whole = life.kaplan_meier(wo.Lifetimes([100] * 5, failed=False))
    cut = life.kaplan_meier(wo.Lifetimes([40, 100] * 5, failed=False, entry=[0, 40] * 5))
    assert cut.sf_interval(70, method="adjusted") == whole.sf_interval(70, method="adjusted")


def test_with_no_censoring_both_curves_have_the_bounds_of_clopper_and_pearson():
    lives, ages = np.array([3, 5, 5, 5, 8, 13, 21]), np.array([1, 3, 4, 5, 7, 13, 20, 21, 30])
    expected = clopper_pearson((lives > ages[:, None]).sum(axis=1), 7)
    assert_allclose(life.kaplan_meier(lives).sf_interval(ages, method="adjusted"), expected, 1e-9)
    assert_allclose(life.turnbull(lives).sf_interval(ages, method="adjusted"), expected, 1e-3, 1e-4)


def test_one_schedule_of_inspections_is_binomial_and_between_them_both_ends_count():
    data = wo.Lifetimes.from_intervals([10, 20, 30], [20, 30, np.inf], count=[2, 9, 19])
    low, high = life.turnbull(data).sf_interval([5, 10, 20, 25, 30, 40], method="adjusted")
    assert_allclose(low, [*clopper_pearson([30, 30, 28, 19, 19], 30)[0], 0], 1e-3)
    assert life.turnbull(data).sf_interval([0, 5], method="adjusted")[0].tolist() == [1, low[0]]
    assert_allclose(high, clopper_pearson([30, 30, 28, 28, 19, 19], 30)[1], 1e-3)


def test_censored_bounds_are_the_quantiles_of_the_product_of_betas():
    """One beta variable of the same mean and variance stands in for that product."""
    time, failed = [2, 3, 4, 4, 6, 7, 9, 12, 15], [1, 0, 1, 0, 0, 1, 0, 1, 0]
    curve = life.kaplan_meier(wo.Lifetimes(time, failed=failed, count=[1, 2, 2, 1, 3, 1, 2, 1, 3]))
    rng = np.random.default_rng(0)
    so_far = np.prod([rng.beta(k, 1, 400_000) for k in (16, 13, 12, 7)], axis=0)
    for age, left in ((7, 6), (9, 6), (10, 4)):
        ends = np.quantile(so_far * rng.beta(left, 1, 400_000), 0.025), np.quantile(so_far, 0.975)
        assert curve.sf_interval(age, method="adjusted") == pytest.approx(ends, abs=0.015)
    assert curve.sf_interval(15.1, method="exact")[0] == 0


def test_no_failures_give_the_success_run_bound_and_late_units_do_not_count_early():
    options = {"method": "adjusted", "side": "lower", "confidence_level": 0.9}
    for estimate in (life.kaplan_meier, life.turnbull):
        curve = estimate(wo.Lifetimes([500], failed=False, count=22))
        assert curve.sf_interval(500, **options) == pytest.approx((0.1 ** (1 / 22), 1), rel=1e-4)
        assert curve.quantile_interval([0.1, 0.05], **options)[0].tolist() == [500, 0]
    late = life.kaplan_meier(wo.Lifetimes([9, 9], failed=False, count=[5, 50], entry=[0, 4]))
    assert late.sf_interval(3, **options)[0] == pytest.approx(0.1 ** (1 / 5))


@pytest.mark.parametrize("estimate", [life.kaplan_meier, life.turnbull])
def test_the_bounds_of_a_quantile_are_the_classical_order_statistics(estimate):
    curve = estimate(np.arange(1.0, 26))
    low, high = curve.quantile_interval([0.1, 0.5, 0.9], method="adjusted")
    assert low.tolist() == [0, 8, 19] and high.tolist() == [7, 18, np.inf]


@pytest.mark.parametrize(("n", "withdrawn"), [(8, False), (100, False), (40, True)])
def test_the_band_holds_the_whole_curve(n, withdrawn):
    rng, missed = np.random.default_rng(n), 0
    for _ in range(600):
        lives, ends = rng.random(n), 1.6 * rng.random(n) if withdrawn else 2
        curve = life.kaplan_meier(wo.Lifetimes(np.minimum(lives, ends), failed=lives < ends))
        ages = np.r_[curve.time, curve.time * (1 - 1e-9), curve.last_time]
        low, high = curve.sf_band(ages, confidence_level=0.8)
        missed += ((low > 1 - ages) | (high < 1 - ages)).any()
    assert (0.08 if withdrawn else 0.15) < missed / 600 < 0.24


def test_turnbull_holds_in_the_tail_with_one_inspection_a_unit():
    rng, missed = np.random.default_rng(0), np.zeros(2)
    for _ in range(60):
        lives, visit = rng.random((2, 30))
        failed = lives < visit
        data = wo.Lifetimes.from_intervals(
            np.where(failed, 0, visit), np.where(failed, visit, np.inf)
        )
        low, high = life.turnbull(data).sf_interval(0.1, method="adjusted", confidence_level=0.8)
        missed += low > 0.9, high < 0.9
        assert high - low < 0.95
    assert missed.max() <= 6


def test_turnbull_with_late_entry_allows_that_none_fail_before_the_first_failure():
    data = wo.Lifetimes.from_intervals(
        [10, 20, 30, 40], [20, 30, 40, np.inf], entry=[0, 5, 10, 10], count=[2, 4, 4, 5]
    )
    low, high = life.turnbull(data).sf_interval([1, 7], method="adjusted")
    assert high.tolist() == [1, 1]
    assert_allclose(low, 0.025 ** (1 / 2), 0.01)  # Only two units were seen from new.
