"""Forecasts, replacement, plots and studies take any life."""

import numpy as np
import pytest
from registered import FAMILIES
from scipy import integrate, stats

import wearout as wo

life = wo.life
_rng = np.random.default_rng(0)
_lives = np.where(_rng.random(300) < 0.3, 25 * _rng.weibull(3, 300), 30 + 70 * _rng.weibull(3, 300))
DATA = wo.Lifetimes(np.minimum(_lives, 120), failed=_lives < 120)
INSPECTED = wo.Lifetimes.from_intervals(
    DATA.time // 10 * 10, np.where(DATA.failed, DATA.time // 10 * 10 + 10, np.inf)
)
MODE = _rng.choice(["a", "b"], 300)
LIVES = {dist: lambda dist=dist: life.fit(DATA, dist) for dist in FAMILIES} | {
    "threshold": lambda: life.fit(DATA, "exponential", threshold=True),
    "defective": lambda: life.fit(DATA, defective=True),
    "dead on arrival": lambda: life.fit(np.r_[0, _lives], dead_on_arrival=True),
    "mixture": lambda: life.fit_mixture(DATA),
    "Kaplan-Meier": lambda: life.kaplan_meier(DATA),
    "Turnbull": lambda: life.turnbull(INSPECTED),
    "modes": lambda: life.fit_modes(DATA, MODE),
    "inspected modes": lambda: life.fit_modes(INSPECTED, MODE),
    "regression": lambda: wo.alt.fit(DATA, MODE).at("a"),
    "remaining": lambda: life.fit(DATA).given(10),
    "SciPy": lambda: stats.gamma(4, scale=20),
}


@pytest.fixture(params=LIVES, scope="module")
def law(request):
    return LIVES[request.param]()


def test_a_forecast_is_the_conditional_chance_of_failing(law):
    forecast = wo.warranty.forecast(law, [40] * 1000, n_periods=2, period=20, n_draws=400, rng=0)
    assert forecast.claims == pytest.approx(-1000 * np.diff(law.sf([40, 60, 80])) / law.sf(40))
    low, high = forecast.interval()
    assert (low < forecast.claims).all() and (forecast.claims < high).all()


def test_no_age_of_replacement_is_cheaper_than_the_best(law):
    policy = life.replacement_age(law, preventive_cost=1, failure_cost=6)
    ages = np.linspace(0, 119, 11_901)
    served = integrate.cumulative_trapezoid(law.sf(ages), ages)
    rates = (1 + 5 * law.cdf(ages[1:])) / served
    assert policy.cost_rate <= rates.min() * (1 + 1e-3)
    if policy.age < 119:
        assert policy.cost_rate == pytest.approx(rates.min(), rel=2e-3)


@pytest.mark.parametrize("plot", ["probability", "survival"])
def test_a_plot_draws_its_curve(law, plot):
    figure = pytest.importorskip("matplotlib.figure").Figure()
    ax = getattr(wo.plot, plot)(law, figure.add_subplot())
    function = law.sf if plot == "survival" else law.cdf
    x, y = (np.array(axis[1:-1], float) for axis in ax.lines[0].get_data())
    assert len(x) > 3
    assert np.minimum(abs(function(x) - y), abs(function(x * (1 - 1e-9)) - y)).max() < 1e-9


def test_a_study_draws_from_it(law):
    if law.cdf(0) > 1e-6 and not hasattr(law, "params"):
        return
    stop = wo.montecarlo.Censoring.at_time(110)
    study = wo.montecarlo.life_study(
        law, n=400, censoring=stop, replicates=20, quantiles=[0.5], rng=0
    )
    assert study.n_unfitted["mle"] <= 2
    median = law.ppf(0.5) if hasattr(law, "ppf") else law.quantile(0.5)
    assert abs(study.bias["mle"]["quantile_0.5"]) < 0.3 * (
        1 if study._design.dist in FAMILIES[:3] else median
    )


def test_small_cases_give_the_claims_that_were_worked_out_apart():
    data = wo.Lifetimes([2, 3, 5, 8, 9, 30], failed=[1] * 5 + [0], count=[1] * 5 + [45])
    for fit, claims in (
        (life.fit(data, defective=True), [1.506, 1.436]),
        (life.fit_modes(data, [*"ababa-"]), [0.459, 0.417]),
        (life.turnbull(data), [2.083, 0]),
    ):
        assert wo.warranty.forecast(fit, [4] * 100, n_periods=2).claims == pytest.approx(
            claims, abs=6e-4
        )


@pytest.mark.parametrize(
    "thing", [3, "weibull", life.fit_many([[1, 2, 4], [2, 3, 9]]), stats.gamma]
)
def test_what_is_not_one_life_is_refused(thing):
    with pytest.raises(wo.DataError, match="give one life fit"):
        life.replacement_age(thing, preventive_cost=1, failure_cost=6)


@pytest.mark.parametrize("dist", ["gamma", "generalized_gamma", "gompertz", "frechet"])
def test_a_forecast_from_few_failures_is_as_uncertain_as_the_likelihood_says(dist):
    fit = life.fit(wo.datasets.generator_fan(), dist)
    forecast = wo.warranty.forecast(fit, [0] * 100_000, n_periods=1, period=4000, rng=1)
    expected = 1 - np.array(fit.sf_interval(4000))[::-1]
    assert np.ravel(forecast.interval()) / 100_000 == pytest.approx(expected, rel=0.15)


def test_a_field_with_weights_is_refused():
    field = wo.Lifetimes([10], failed=False, weight=50)
    with pytest.raises(wo.DataError, match="have a weight"):
        wo.warranty.forecast(stats.expon(0, 100), field, n_periods=1)
