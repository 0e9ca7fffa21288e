"""Plans of accelerated tests, against a published one and against simulation."""

import numpy as np
import pytest
from pytest import approx

import wearout as wo
from wearout import alt
from wearout.montecarlo import alt_study

# The adhesive bond of Meeker and Escobar, chapter 20: 0.1% fail in 183 days at 50 C, and 90% at
# 120.
SPENT, KELVINS = np.log(-np.log1p(-np.array([0.001, 0.9]))), np.array([323.15, 393.15])
LIFE = wo.life.distribution("weibull", shape=1 / 0.6, scale=183 * np.exp(-0.6 * SPENT[0]))
ENERGY = -0.6 * np.diff(SPENT).item() / np.diff(11604.518 / KELVINS).item()
BOND = {
    "coefficients": {"activation_energy": ENERGY},
    "relation": "arrhenius",
    "use": 50,
    "high": 120,
}


def test_the_published_optimum():
    plan = alt.plan(LIFE, **BOND, n_units=300, test_time=183, design="optimum")
    assert (plan.stress.round().tolist(), plan.units.tolist()) == ([95, 120], [212, 88])
    assert plan.std_error == approx(0.3794, abs=1e-3)
    assert plan.failures[1] == approx(0.9 * 88)


@pytest.mark.parametrize("dist", ["weibull", "lognormal", "gamma"])
def test_a_study_confirms_a_plan_and_its_neighbours_are_worse(dist):
    pilot = alt.fit(*wo.datasets.motor_insulation(), dist, relation="arrhenius")
    plan = alt.plan(pilot, use=130, high=260, n_units=600, test_time=1500)
    assert 1 / (plan.stress[1] + 273.15) == approx(np.mean(1 / (plan.stress[::2] + 273.15)))

    def error(**options):
        return alt_study(plan, replicates=1500, rng=1, **options).rmse["mle"]["quantile_0.1"]

    move = np.array([20, 10, 0])
    assert error() == approx(plan.std_error, 0.06)
    for others in (
        {"stress": plan.stress + move},
        {"stress": plan.stress - move},
        {"n": [120, 120, 360]},
    ):
        assert error(**others) > 1.05 * plan.std_error


def test_the_units_and_the_time_for_a_precision_are_just_enough():
    units = alt.plan(LIFE, **BOND, precision=2, test_time=183).n_units
    fewer, enough = (alt.plan(LIFE, **BOND, n_units=n, test_time=183) for n in (units - 1, units))
    assert fewer.precision > 2 >= enough.precision
    assert alt.plan(LIFE, **BOND, precision=2, n_units=200).precision == approx(2, 1e-3)


def test_the_mildest_stress_is_kept_to():
    assert alt.plan(LIFE, **BOND, n_units=50, test_time=183, low=100).stress[0] == 100


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"precision": 2}, "give two of"),
        ({"high": 20}, "no shorter at high"),
        ({"low": 130}, "low must lie between"),
        ({"n_units": 2}, "a unit at least"),
    ],
)
def test_what_cannot_be_planned_is_refused(options, message):
    with pytest.raises(wo.DataError, match=message):
        alt.plan(LIFE, **BOND | {"n_units": 50, "test_time": 183} | options)
