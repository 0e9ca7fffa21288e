"""Stress against strength, by closed forms."""

import astropy.units as u
import numpy as np
import pytest
from pytest import approx
from reference_data import model_case
from scipy import optimize, special, stats

import wearout as wo
from wearout.life import distribution, fit, kaplan_meier, stress_strength


@pytest.mark.parametrize(
    ("name", "stress", "strength"),
    [
        ("normal", stats.norm(20, 6), distribution("normal", mu=40, sigma=7)),
        (
            "weibull_gamma",
            distribution("weibull", shape=3, scale=2, threshold=1),
            distribution("gamma", shape=3, scale=2, threshold=3),
        ),
        (
            "weibull_weibull",
            distribution("weibull", shape=2, scale=100),
            stats.weibull_min(8, 0, 400),
        ),
    ],
)
def test_published_answers(name, stress, strength):
    expected = model_case(f"stress_strength:{name}")[0]["params"]["probability"]
    assert stress_strength(stress, strength).probability == approx(expected, 1e-8)


@pytest.mark.parametrize("dist", ["normal", "lognormal"])
@pytest.mark.parametrize("ratio", [1e-4, 0.3, 1, 1e4])
@pytest.mark.parametrize("index", [-5, 0, 3, 7.94, 12])
def test_it_has_nine_digits_far_into_the_tail_whichever_law_is_narrow(dist, ratio, index):
    sigmas = 0.5 * np.array([ratio, 1]) / np.hypot(ratio, 1)
    laws = (
        distribution(dist, mu=mu, sigma=s) for mu, s in zip([2, 2 + index / 2], sigmas, strict=True)
    )
    assert stress_strength(*laws).probability == approx(special.ndtr(-index), 1e-9, 0)


def test_fractions_that_never_fail_or_are_dead_have_their_share():
    stress = distribution("weibull", shape=3, scale=1)
    both = distribution("weibull", shape=3, scale=1e5, fraction=0.3)
    assert stress_strength(stress, both).probability == approx(0.3 / (1 + 1e15), 1e-9, 0)
    dead = distribution("weibull", shape=3, scale=2, dead_on_arrival=0.01)
    assert stress_strength(stress, dead).probability == approx(0.01 + 0.99 / 9, 1e-9)


def test_two_samples_give_the_share_of_pairs():
    loads, limits = np.array([3.0, 5, 5, 8]), np.array([4.0, 5, 9])
    found = stress_strength(kaplan_meier(loads), kaplan_meier(limits))
    assert found.probability == approx((loads[:, None] > limits).mean())
    law = distribution("exponential", scale=4)
    assert stress_strength(kaplan_meier(loads), law).probability == approx(law.cdf(loads).mean())
    with pytest.raises(wo.NoEstimateError, match="a curve ends at 9"):
        stress_strength(law, kaplan_meier(wo.Lifetimes(limits, failed=[1, 1, 0])))


def test_units_are_put_in_one():
    loads, limits = np.array([3.0, 5, 4, 8]), np.array([7.0, 12, 9])
    plain = stress_strength(fit(loads), fit(limits))
    found = stress_strength(fit(loads * u.h), fit(60 * limits * u.min))
    assert (found.probability, *found.interval()) == approx(
        (plain.probability, *plain.interval()), 1e-6
    )


def test_two_exponentials_have_the_exact_f_interval():
    loads, limits = np.array([3.0, 1, 4, 2]), np.array([70.0, 120, 30, 250, 90])
    found = stress_strength(fit(loads, "exponential"), fit(limits, "exponential"))
    odds = loads.mean() / limits.mean() * stats.f(10, 8).ppf([0.025, 0.975])
    (low, high), exact = found.interval(n_draws=50_000), odds / (1 + odds)
    assert high == approx(exact[1], 0.02)
    assert low == approx(exact[0], 0.02)


def test_a_normal_sample_against_a_sharp_load_has_the_noncentral_t_bound():
    limits = np.array([48.0, 52, 55, 50, 47, 53, 51, 49])
    found = stress_strength(distribution("normal", mu=40, sigma=1e-3), fit(limits, "normal"))
    t = (limits.mean() - 40) / stats.sem(limits)
    index = optimize.brentq(lambda z: stats.nct.cdf(t, 7, z * np.sqrt(8)) - 0.95, 0, 5)
    high = found.interval(side="upper", n_draws=50_000)[1]
    assert -special.ndtri(high) == approx(index, 0.015)
    assert "tail of the strength" in found.cautions[0]


def test_two_lives_of_one_regression_have_no_interval():
    model = wo.alt.fit(*wo.datasets.motor_insulation(), relation="arrhenius")
    with pytest.raises(wo.DataError, match="not independent"):
        stress_strength(model.at(200), model.at(150)).interval()


def test_samples_that_hardly_overlap_have_no_interval():
    found = stress_strength(kaplan_meier([1, 2, 3, 4]), kaplan_meier([12, 13, 14, 15]))
    assert "too few to show so small a chance" in found.cautions[0]
    with pytest.raises(wo.NoEstimateError, match="under two units"):
        found.interval()
