import json
import pickle
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reference_data import lifetimes, table
from registered import observed
from scipy import optimize, stats

import wearout as wo
from wearout.life import turnbull
from wearout.life._nonparametric import _turnbull_search

intervals = wo.Lifetimes.from_intervals


def mixed(seed, rows=12, most=5):
    """Every kind of censoring, with many tied ends."""
    rng = np.random.default_rng(seed)
    lower = rng.integers(0, 8, rows).astype(float)
    upper = np.maximum(lower + rng.choice([0, 1, 2, 4, np.inf], rows), 1)
    return intervals(lower, upper, count=np.floor(most ** rng.random(rows)))


def overlapping(rows, exact=0.0):
    rng = np.random.default_rng(1)
    life, wide = rng.weibull(2, rows), rng.random(rows) >= exact
    before, after = rng.uniform(0, 0.5, (2, rows)) * wide
    return intervals(life * (1 - before), life * (1 + after))


def holds(data, ages):
    """Whether each row allows a failure at each age."""
    lower, upper = data.lower[:, None], data.upper[:, None]
    return (((lower < ages) & (ages <= upper)) | (upper == ages)).astype(float)


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.filterwarnings("ignore:Values in x were outside bounds")  # SLSQP in older SciPy
def test_a_general_optimiser_over_all_ages_finds_the_same_maximum(seed):
    data = mixed(seed)
    allowed, share = holds(data, np.arange(0.5, 13, 0.5)), data.count / data.count.sum()
    size = allowed.shape[1]
    # With the total subtracted, the maximum has a total of 1 without a constraint.
    best = optimize.minimize(
        lambda p: p.sum() - share @ np.log(allowed @ p),
        np.full(size, 1 / size),
        jac=lambda p: 1 - share / (allowed @ p) @ allowed,
        bounds=[(1e-13, 1)] * size,
        method="SLSQP",
        tol=1e-15,
    )
    chances, curve = allowed @ best.x / best.x.sum(), turnbull(data)
    assert_allclose(curve.loglik, data.count @ np.log(chances), rtol=1e-9)
    assert_allclose(holds(data, curve.upper) @ curve.mass, chances, atol=1e-6)


@pytest.mark.parametrize(
    "data", [overlapping(400), overlapping(400, 0.1), *(mixed(s, most=1e14) for s in range(8))]
)
def test_no_age_would_gain_from_more_mass(data):
    curve = turnbull(data)
    chances = holds(data, curve.upper) @ curve.mass
    gain = data.count / chances @ holds(data, np.unique(data.upper)) / curve.n_units
    assert gain.max() - 1 <= curve.residual + 1e-13
    assert curve.residual <= 1e-10
    assert_allclose(curve.mass.sum(), 1, rtol=1e-13)


def test_right_censored_data_give_kaplan_meier():
    fans = wo.datasets.generator_fan()
    curve, expected = turnbull(fans), wo.life.kaplan_meier(fans)
    ages, levels = np.r_[0, fans.time, fans.time + 1, np.inf], np.linspace(0, 1, 41)
    assert_allclose(curve.sf(ages), expected.sf(ages), rtol=1e-13)
    assert_allclose(curve.cdf(ages), expected.cdf(ages), rtol=1e-13)
    assert_array_equal(curve.quantile(levels), expected.quantile(levels))
    assert (curve.n_units, curve.n_failures) == (expected.n_units, expected.n_failures)


def test_a_quantile_that_meets_a_step_is_that_step():
    ages = np.arange(1.0, 11)
    assert_array_equal(turnbull(ages).quantile(ages / 10), ages)


def test_one_inspection_a_unit_gives_the_isotonic_regression():
    rng = np.random.default_rng(2)
    age = np.sort(rng.uniform(0, 2, 500))
    failed = rng.weibull(2, 500) < age
    curve = turnbull(intervals(np.where(failed, 0, age), np.where(failed, age, np.inf)))
    assert_allclose(curve.cdf(age), optimize.isotonic_regression(failed).x, atol=1e-9)


def test_the_heat_exchangers_give_the_pooled_life_table():
    curve = turnbull(lifetimes(table("heat_exchanger.csv")))
    assert_allclose(curve.sf([1, 2, 3]), np.cumprod([296 / 300, 192 / 197, 95 / 97]))


@pytest.mark.study
def test_the_heat_exchangers_agree_with_surpyval():
    surpyval = pytest.importorskip("surpyval")
    data = lifetimes(table("heat_exchanger.csv"))
    peer = surpyval.Turnbull.fit(
        xl=data.lower, xr=data.upper, n=data.count.astype(int), turnbull_estimator="Kaplan-Meier"
    )
    assert_allclose(turnbull(data).sf([1, 2, 3]), peer.sf([1, 2, 3]), atol=1e-7)


@pytest.mark.parametrize("unit", [1e-200, 3.0, 1e200])
def test_unit_order_and_counts_leave_the_masses_alone(unit):
    data = mixed(3, 30)
    rows = np.random.default_rng(0).permutation(np.arange(30).repeat(data.count.astype(int)))
    curve, other = (
        turnbull(data),
        turnbull(intervals(data.lower[rows] * unit, data.upper[rows] * unit)),
    )
    assert_array_equal(other.mass, curve.mass)
    assert_array_equal(other.upper, curve.upper * unit)


@pytest.mark.parametrize(
    ("data", "lower", "upper"),
    [
        (wo.Lifetimes([3, 5], failed=False), 5, np.inf),
        (wo.Lifetimes([-0.0], failed=False), 0, np.inf),
        (wo.Lifetimes([2, 4], count=[3, 0], entry=[0, 1]), 2, 2),
        (stats.CensoredData(left=[4], right=[1], interval=[[2, 6]]), 2, 4),
    ],
)
def test_rows_with_a_common_part_put_all_the_mass_there(data, lower, upper):
    curve = turnbull(data)
    assert [c.tolist() for c in curve.to_columns().values()] == [[lower], [upper], [1], [0]]
    assert (curve.loglik, curve.quantile(0.5)) == (0, upper)


def test_the_bootstrap_of_one_schedule_is_binomial_and_spans_the_gaps():
    curve = turnbull(intervals([0, 1, 2], [1, 2, np.inf], count=[100, 100, 200]))
    low, high = curve.sf_interval([1, 1.5, 2, 3], rng=0)
    expected = np.array(stats.binom.interval(0.95, 400, [0.75, 0.5])) / 400
    assert_allclose([low[::2], high[::2]], expected, atol=0.008)
    assert (low[1], high[1], low[3], high[3]) == (low[2], high[0], 0, high[2])


def test_the_bootstrap_is_the_same_for_any_workers():
    curve, options = turnbull(overlapping(100)), {"n_resamples": 60, "rng": 1, "side": "lower"}
    low, high = curve.sf_interval(1, workers=1, **options)
    assert (low, 1) == (low, high) == curve.sf_interval(1, workers=2, **options)


def test_memory_is_linear():
    data = overlapping(20_000)
    tracemalloc.start()
    turnbull(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 250 * len(data)


def test_an_unfinished_search_raises(monkeypatch):
    monkeypatch.setattr(_turnbull_search, "_MOST_ITERATIONS", 2)
    with pytest.raises(wo.ConvergenceError, match="optimality"):
        turnbull(overlapping(200))


def test_a_batch_has_a_curve_for_each_row():
    assert turnbull([[1, 2], [3, 4]]).sf(3).tolist() == [0, 0.5]


def test_the_result_is_frozen_and_travels():
    curve = turnbull(mixed(0))
    copy = pickle.loads(pickle.dumps(curve))
    assert json.dumps(copy.to_dict(), allow_nan=False) == json.dumps(curve.to_dict())
    assert repr(copy).startswith("Turnbull estimate")
    assert not copy.mass.flags.writeable


def test_with_delayed_entry_it_is_the_product_limit_curve():
    rng = np.random.default_rng(0)
    time = rng.weibull(2, 200)
    data = wo.Lifetimes(time, failed=rng.random(200) < 0.7, entry=time * rng.random(200) ** 3)
    ages = np.quantile(time, [0.1, 0.4, 0.8])
    assert turnbull(data).sf(ages) == pytest.approx(wo.life.kaplan_meier(data).sf(ages), abs=1e-6)


def test_with_limits_it_is_the_product_limit_curve_in_reversed_time():
    rng = np.random.default_rng(1)
    time, limit = rng.weibull(2, 300), rng.uniform(0.5, 3, 300)
    time, limit = time[time < limit], limit[time < limit]
    reverse = wo.life.kaplan_meier(wo.Lifetimes(5 - time, entry=5 - limit))
    ages = np.array([0.3, 0.7, 1.4])
    assert turnbull(wo.Lifetimes(time, limit=limit)).cdf(ages) == pytest.approx(
        reverse.sf(5 - ages), abs=1e-6
    )


def test_truncated_intervals_reach_the_fixed_point_of_turnbulls_own_iteration():
    rng = np.random.default_rng(2)
    data = observed(100 * rng.weibull(2, 80), "everything", rng, weight=rng.uniform(1, 2, 80))
    curve = turnbull(data)
    ends = np.unique([data.lower, data.upper, data.entry, data.limit])
    points = np.r_[ends[1:-1], (ends[:-2] + ends[1:-1]) / 2, 1e9]
    lower, upper, entry, limit = (
        x[:, None] for x in (data.lower, data.upper, data.entry, data.limit)
    )
    inside = ((points > lower) | (points == upper)) & (points <= upper)
    seen, weight = (points > entry) & (points <= limit), data.count * data.weight
    mass = np.ones(len(points))
    for _ in range(20_000):
        mass *= (weight / (inside @ mass)) @ inside / ((weight / (seen @ mass)) @ seen)
    assert curve.loglik == pytest.approx(weight @ np.log(inside @ mass / (seen @ mass)), abs=0.01)
