import numpy as np
import pandas as pd
import pytest
import reference_data
from numpy.testing import assert_allclose
from scipy import stats

import wearout as wo
from wearout.warranty import forecast, from_nevada

CHART = [[1, 2, 2], [None, 2, 3], [None, None, 1]]
LAW = wo.life.distribution("weibull", shape=1.5, scale=60)


@pytest.mark.parametrize(
    ("returns", "options"),
    [
        (CHART, {}),
        (pd.DataFrame(CHART, dtype="Int64"), {}),
        ([[1, 2, 2], [2, 3], [1]], {}),
        (np.array([[1, 2, 2], [2, 3, 0], [1, 0, 0]]), {"columns": "age"}),
    ],
)
def test_the_heat_exchanger_chart_gives_the_fit_of_its_tubes(returns, options):
    tubes = wo.life.fit(reference_data.lifetimes(reference_data.table("heat_exchanger.csv")))
    assert wo.life.fit(from_nevada([100] * 3, returns, **options)).params == pytest.approx(
        tubes.params
    )


def test_units_are_followed_no_further_than_the_warranty():
    data = from_nevada(
        [9, 8, 7, 6], [[1, 2, None], [0, 2, 3], [0, 0, 1], [0, 0, 0]], period=30, warranty=60
    )
    assert (data.time[~data.failed].tolist(), data.count.tolist()) == (
        [60, 60, 30, 0],
        [4, 5, 6, 3, 6, 6],
    )


@pytest.mark.parametrize(
    ("returns", "message"),
    [
        ([[1, 2], [3, 1]], "3 in row 1, column 0: that is before the shipment"),
        ([[1, 2], [0, 11]], "11 in row 1: that is more than were shipped"),
        ([[1, None], [0, 1]], "nan in row 0, column 1"),
        ([[1, -2], [0, 1]], "-2 in row 0, column 1"),
        ([[1, 2]], "a row for each of 2"),
    ],
)
def test_bad_charts_name_the_row(returns, message):
    with pytest.raises(wo.DataError, match=message):
        from_nevada([10, 10], returns)


def test_a_known_law_gives_binomial_limits():
    result = forecast(LAW, [10] * 1000, n_periods=2, period=5, cost=3, n_draws=100_000, rng=0)
    chances = -np.diff(LAW.sf([10, 15, 20])) / LAW.sf(10)
    assert_allclose([result.claims, result.cost / 3], [1000 * chances] * 2)
    assert_allclose(result.interval(), stats.binom.ppf([[0.025], [0.975]], 1000, chances), 0, 1)
    assert_allclose(
        result.interval("cumulative_cost")[1],
        3 * stats.binom.ppf(0.975, 1000, chances.cumsum()),
        0,
        3,
    )


def test_warranty_and_shipments_agree_with_simulated_units():
    rng = np.random.default_rng(1)
    age = np.append(rng.uniform(0, 40, 500_000), -6.0 * np.repeat([0, 2], [50_000, 100_000]))
    life = LAW.sample(len(age), rng=rng)
    alive = life > age
    result = forecast(
        LAW,
        age[:500_000][alive[:500_000]],
        n_periods=7,
        period=6,
        warranty=24,
        shipments=[50_000, 0, 100_000],
        rng=2,
    )
    claims = np.histogram((life - age)[alive & (life <= 24)], np.arange(0, 43, 6))[0]
    low, high = result.interval(confidence_level=0.999)
    assert np.all((low <= claims) & (claims <= high))
    assert_allclose((low + high) / 2, result.claims, 0.01)
    assert result.claims[-1] == high[-1] == 0


@pytest.mark.study
def test_prediction_intervals_cover_because_they_include_the_fits_uncertainty():
    rng, age = np.random.default_rng(3), np.arange(12, 0, -1).repeat(150)
    hits = []
    for _ in range(600):
        life = LAW.sample(len(age), rng=rng)
        chart = [
            np.bincount(life[age == a].astype(int), minlength=12)[:a] for a in range(12, 0, -1)
        ]
        fit = wo.life.fit(from_nevada([150] * 12, chart))
        plain = wo.life.distribution("weibull", **fit.params)
        limits = [
            forecast(law, fit.data, n_periods=3, period=4, n_draws=500, rng=rng).interval(
                "cumulative", confidence_level=0.9
            )
            for law in (fit, plain)
        ]
        claims = np.sum((life > age) & (life <= age + np.array([[4], [8], [12]])), axis=1)
        hits.append([(low <= claims) & (claims <= high) for low, high in limits])
    with_uncertainty, without = np.mean(hits, axis=0)
    assert_allclose(with_uncertainty, 0.9, 0, 0.035)
    assert without.max() < 0.75


@pytest.mark.parametrize(
    "options",
    [{"n_periods": 0}, {"warranty": -1}, {"shipments": [1.5]}, {"cost": -1}, {"in_field": [-1]}],
)
def test_bad_options_are_refused(options):
    with pytest.raises(wo.DataError):
        forecast(LAW, **{"in_field": [1], "n_periods": 2, **options})


def test_scipy_censored_data_give_the_units_in_the_field():
    data = stats.CensoredData(uncensored=[3, 9], right=[10, 25])
    found, expected = (forecast(LAW, each, n_periods=2, rng=0) for each in (data, [10, 25]))
    assert found.to_dict() == expected.to_dict()
