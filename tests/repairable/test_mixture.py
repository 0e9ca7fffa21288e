import brute_force
import numpy as np
import pytest
import recurrent
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import expit, logit

import wearout as wo
from wearout import repairable

COPIERS = wo.datasets.copiers()
LEMONS = {"conforming_rate": 1, "nonconforming_rate": 5, "shape": 1.5, "fraction": 0.05}


@pytest.mark.usefixtures("simd")
def test_copiers():
    fit = repairable.fit_mixture(COPIERS)
    assert_allclose(list(fit.params.values()), [0.00913507, 0.02286898, 0.5861631, 0.1439047], 6e-7)
    assert_allclose([fit.loglik, fit.likelihood_ratio], [-958.973675, 2.476504], 0, 1e-6)
    assert_allclose(fit.posterior[fit.classify()], [0.738804, 0.917360, 0.576007], 0, 1e-6)
    estimate = np.array(list(fit.params.values()))
    hessian = brute_force.hessian(
        lambda *x: recurrent.mixture_loglik(COPIERS, *x), estimate, estimate * 1e-4
    )
    assert_allclose(
        list(fit.std_errors.values()), np.sqrt(np.linalg.inv(-hessian).diagonal()), 1e-3
    )


def test_the_copiers_test_simulates_their_own_stopping_rule():
    test = repairable.mixture_test(COPIERS, n_resamples=20_000, rng=0)
    assert test.pvalue == pytest.approx(0.136, abs=0.008)
    assert np.mean(test.null_distribution == 0) == pytest.approx(0.43, abs=0.015)
    assert len(test.null_distribution) == 20_000
    assert_array_equal(
        *(repairable.mixture_test(COPIERS, rng=1, workers=w).null_distribution for w in (1, 3))
    )


@pytest.mark.parametrize("seed", range(12))
def test_no_other_start_finds_a_higher_peak(seed):
    fleet = repairable.simulate(
        {"rate": 2.5, "shape": 0.6}, n_systems=20, end=2, max_failures=7, rng=seed
    )
    fit = repairable.fit_mixture(fleet)
    starts = [
        [low, high, -0.5, w]
        for low, high, w in [(-3, 1, 3), (0.5, 1.3, 0), (0.8, 2, -3), (0, 1, 1.5)]
    ]
    best = recurrent.best_of(
        lambda x: recurrent.mixture_loglik(fleet, *np.exp(x[:3]), expit(x[3])), starts
    )
    assert best - 1e-6 < fit.loglik < best + 0.01


def test_a_fleet_of_like_systems_has_one_component_and_says_so():
    fleet = wo.Histories(np.repeat(range(6), 3), np.arange(1, 19), end=20)
    fit, single = repairable.fit_mixture(fleet), repairable.fit(fleet)
    assert (fit.n_components, fit.params["fraction"], fit.loglik) == (1, 0, single.loglik)
    assert fit.std_errors["conforming_rate"] == pytest.approx(single.std_errors["rate"])
    assert "one component" in repr(fit)
    assert not fit.posterior.any()
    assert repairable.mixture_test(fleet, n_resamples=50, rng=0).pvalue == 1
    with pytest.raises(wo.NoEstimateError, match="boundary"):
        fit.interval("fraction")


def test_conforming_systems_may_never_fail():
    system, time = [*np.repeat([0, 1], 6), *range(2, 12)], [*range(1, 13), *[15] * 10]
    fit = repairable.fit_mixture(wo.Histories(system, time, failed=np.array(time) < 15, end=15))
    assert fit.params["conforming_rate"] == 0
    assert np.isnan(fit.std_errors["conforming_rate"])
    assert fit.classify().tolist() == [True] * 2 + [False] * 10


def test_systems_with_thousands_of_failures_and_new_systems():
    truth = {**LEMONS, "conforming_rate": 2000, "nonconforming_rate": 2600, "fraction": 0.3}
    fit = repairable.fit_mixture(repairable.simulate(truth, n_systems=30, end=1, rng=1))
    assert fit.params["nonconforming_rate"] == pytest.approx(2600, rel=0.03)
    new = wo.Histories(["bad", "good", "new"], [1, 1, 0], count=[2600, 2000, 0], end=1)
    assert_allclose(fit.predict(new), [1, 0, fit.params["fraction"]], 1e-12, 1e-12)


def test_intervals_cover_and_the_bootstrap_agrees():
    fleets = (repairable.simulate(LEMONS, n_systems=500, end=3, rng=seed) for seed in range(700))
    fits = list(map(repairable.fit_mixture, fleets))
    for name, truth in LEMONS.items():
        assert (
            0.93
            < np.mean([low < truth < high for low, high in (f.interval(name) for f in fits)])
            < 0.97
        )
    boot = fits[0].bootstrap(rng=2)
    assert boot.std_errors == pytest.approx(fits[0].std_errors, rel=0.25)
    assert_allclose(logit(boot.interval("fraction")), logit(fits[0].interval("fraction")), 0.05)


def test_a_mixture_of_one_system_is_refused():
    for function in (repairable.fit_mixture, repairable.mixture_test):
        with pytest.raises(wo.NoEstimateError, match="system press is the only one"):
            function(wo.Histories("press", [1, 2, 3]))
