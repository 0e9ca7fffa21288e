"""The adjusted limits of processes, against the exact laws that special cases have."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import wearout as wo
from wearout import repairable

TWO = {"modes": {"a": {"rate": 2, "shape": 0.7}, "b": {"rate": 2, "shape": 2}}}


@pytest.mark.parametrize("rule", [{"max_failures": 6}, {"end": 3.0}])
def test_for_one_process_they_are_those_of_its_pivots(rule):
    fit = repairable.fit(repairable.simulate({"rate": 1, "shape": 1.5}, rng=4, **rule))
    assert fit.n_failures < 10
    calls = [
        (fit.interval, "shape"),
        (fit.interval, "rate"),
        (fit.mtbf_interval, [3, 6]),
        (fit.expected_failures_interval, [1, 3, 6]),
    ]
    for interval, argument in calls:
        pivot, adjusted, wald = (
            np.log(interval(argument, method=method)) for method in (None, "adjusted", "wald")
        )
        assert np.all(abs(adjusted - pivot) < 0.015 * (pivot[1] - pivot[0]))
        assert abs(wald - pivot).max() > 2 * abs(adjusted - pivot).max()


def test_a_coefficient_between_two_kinds_has_the_limits_of_a_binomial_share():
    """Given the failures of both, those of one kind are binomial, and a flat prior gives a beta."""
    ages = [1, 3, 4, 8, 2, 2.5, 3.5, 5, 6, 7, 7.5, 9, 9.5]
    fleet = wo.Histories([0] * 4 + [1] * 9, ages, mode=["a"] * 13, end=10)
    fit = repairable.fit_modes(fleet, covariates={"load": [0, 1]})
    share = stats.beta.interval(0.95, 9, 4)
    assert_allclose(fit.interval("load", method="adjusted"), special.logit(share), atol=0.03)


@pytest.mark.parametrize("frailty", [False, True])
def test_in_a_large_fleet_they_meet_the_default_ones(frailty):
    truth = TWO | {"frailty_variance": 0.5 * frailty}
    fleet = repairable.simulate(truth, n_systems=3000, end=1, masking=0.3, rng=1)
    fits = repairable.fit_modes(fleet, frailty=frailty)
    calls = [(fits.interval, name) for name in fits.params] + [(fits.mtbf_interval, 0.5)]
    for interval, argument in calls:
        default = interval(argument)
        assert_allclose(interval(argument, method="adjusted"), default, atol=np.ptp(default) / 30)
    assert_allclose(fits.count_band([1, 2], method="adjusted"), fits.count_band([1, 2]), atol=1)


def test_they_follow_a_change_of_unit_and_have_open_ends():
    table = repairable.simulate(TWO, n_systems=4, end=1, masking=0.2, rng=2).to_columns()
    hours, seconds = (
        repairable.fit_modes(wo.Histories(**table | {"time": table["time"] * unit}), frailty=True)
        for unit in (1, 3600)
    )
    ages = np.array([0, 0.1, 1, 50])
    assert_allclose(
        seconds.expected_failures_interval(3600 * ages, method="adjusted"),
        hours.expected_failures_interval(ages, method="adjusted"),
        1e-5,
    )
    low, high = hours.mtbf_interval(1, method="adjusted", side="lower", confidence_level=0.975)
    assert (low, high) == (pytest.approx(hours.mtbf_interval(1, method="adjusted")[0]), np.inf)
    assert hours.interval("frailty_variance", method="adjusted", side="upper")[0] == 0


def test_the_count_band_without_frailty_is_near_the_prediction_of_jeffreys():
    fleet = repairable.simulate({"rate": 20, "shape": 1}, n_systems=2, end=1, rng=3)
    fit = repairable.fit(fleet)
    predicted = stats.nbinom.interval(0.95, fit.n_failures + 0.5, 2 / 3)
    assert fit.count_band(1, method="adjusted") == predicted != fit.count_band(1)


@pytest.mark.study
@pytest.mark.parametrize("rule", [{"end": 1}, {"max_failures": 4}])
def test_with_eight_unlike_systems_each_tail_holds(rule):
    truth, misses = {"rate": 4, "shape": 0.7, "frailty_variance": 0.5}, []
    for seed in range(2000):
        fleet = repairable.simulate(truth, n_systems=8, rng=seed, **rule)
        fit = repairable.fit(fleet, frailty=True)
        low, high = np.transpose([fit.interval(name, method="adjusted") for name in truth])
        misses.append([low > list(truth.values()), high < list(truth.values())])
    assert np.mean(misses, axis=0).max() < 0.035
