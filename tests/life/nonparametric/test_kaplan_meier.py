import numpy as np
import pytest
import reference_data
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import wearout as wo


@pytest.mark.parametrize(("name", "r"), reference_data.expected("survfit"))
def test_real_data_agree_with_r(name, r):
    curve = wo.life.kaplan_meier(reference_data.lifetimes(reference_data.table(f"{name}.csv")))
    assert_array_equal([curve.at_risk, curve.failures], [r["n_risk"], r["n_event"]])
    assert_allclose(
        [curve.time, curve.survival, curve.std_error, curve.cumulative_hazard],
        [r["time"], r["surv"], r["se_greenwood"], r["cumhaz"]],
        1e-9,
    )
    assert_allclose(curve.sf_interval(curve.time), [r["lower95_logit"], r["upper95_logit"]], 1e-9)


@pytest.mark.parametrize(("ours", "theirs"), [("linear", "linear"), ("log_log", "log-log")])
def test_tied_data_agree_with_scipy(ours, theirs):
    rng = np.random.default_rng(0)
    time = rng.integers(1, 60, 300)
    failed = (rng.random(300) < 0.6) & (time < 59) | (time == 1)
    data = stats.CensoredData.right_censored(time, ~failed)
    curve, peer, t = wo.life.kaplan_meier(data), stats.ecdf(data).sf, np.arange(1, 65, 0.5)
    band = peer.confidence_interval(0.9, method=theirs)
    assert_allclose([curve.sf(t), 1 - curve.cdf(t)], [peer.evaluate(t)] * 2, 1e-12)
    assert_allclose(
        curve.sf_interval(t, method=ours, confidence_level=0.9),
        [band.low.evaluate(t), band.high.evaluate(t)],
        1e-10,
    )


@pytest.mark.parametrize("seed", range(20))
def test_counts_ties_and_entry_agree_with_counting_by_definition(seed):
    rng = np.random.default_rng(seed)
    time, count = rng.integers(1, 12, 40), rng.integers(0, 4, 40)
    failed = rng.random(40) < 0.5
    entry = rng.integers(0, time + ~failed)
    ages = np.unique(time[failed & (count > 0)])
    at_risk = np.array([count[(entry < t) & (t <= time)].sum() for t in ages])
    survival = np.cumprod(1 - np.array([count[failed & (time == t)].sum() for t in ages]) / at_risk)
    repeated = wo.Lifetimes(
        time.repeat(count), failed=failed.repeat(count), entry=entry.repeat(count)
    )
    for data in (wo.Lifetimes(time, failed=failed, count=count, entry=entry), repeated):
        curve = wo.life.kaplan_meier(data)
        assert_array_equal([curve.time, curve.at_risk], [ages, at_risk])
        assert_allclose([curve.survival, curve.jump], [survival, -np.diff(survival, prepend=1)])


def test_uncensored_quantiles_are_order_statistics():
    for n in (10, 49, 1000):
        time = np.arange(1.0, n + 1)
        assert_array_equal(wo.life.kaplan_meier(time).quantile(time / n), time)


def test_quantiles_and_their_limits_agree_with_r():
    # quantile(survfit(Surv(hours, status) ~ 1, genfan, conf.type = "log"), c(0.05, 0.1, 0.5))
    curve = wo.life.kaplan_meier(wo.datasets.generator_fan())
    assert curve.quantile([0.05, 0.1, 0.5]).tolist() == [1600, 2080, np.inf]
    low, high = curve.quantile_interval([0.05, 0.1, 0.5], method="log")
    assert (low.tolist(), high.tolist()) == ([1150, 1600, curve.last_time], [3450, np.inf, np.inf])


def test_a_curve_that_reaches_zero_keeps_an_upper_limit():
    curve = wo.life.kaplan_meier([1, 2, 3])
    assert (curve.survival[-1], curve.std_error[-1]) == (0, 0)
    assert curve.sf_interval(3) == (0, curve.sf_interval(2)[1])
    low, _ = curve.sf_interval(2, confidence_level=0.9)
    assert_allclose(curve.sf_interval(2, side="lower"), (low, 1))


def test_no_failures_is_a_flat_curve():
    curve = wo.life.kaplan_meier(wo.Lifetimes([0, 5], failed=False))
    assert (len(curve.time), curve.sf(3), curve.quantile(0.1)) == (0, 1, np.inf)


def test_a_risk_set_that_empties_early_is_pointed_out():
    assert "entered later" in repr(wo.life.kaplan_meier(wo.Lifetimes([1, 5, 6], entry=[0, 2, 2])))


def test_interval_rows_are_refused():
    with pytest.raises(wo.DataError, match="row 1: Kaplan-Meier needs exact"):
        wo.life.kaplan_meier(wo.Lifetimes.from_intervals([1, 2], [1, 3]))


def test_a_failure_at_age_zero_is_among_the_units_seen_from_new():
    data = wo.Lifetimes([0, 5, 8, 12, 20, 30], failed=[1, 1, 1, 1, 0, 0], entry=[0, 0, 2, 3, 0, 4])
    curve = wo.life.kaplan_meier(data)
    assert curve.at_risk.tolist() == [3, 5, 4, 3]
    low, high = curve.sf_interval([0, 6], method="adjusted")
    assert (low > 0).all() and (low < curve.sf([0, 6])).all() and (high < 1).all()
