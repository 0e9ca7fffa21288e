"""Returns at the end of a period, planned lots, replacements and limits on usage."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import wearout as wo
from wearout import life, warranty

AGES = np.repeat([0.0, 1.5, 4, 7], 50)


def test_returns_at_the_end_of_their_periods_give_the_published_forecast():
    """ReliaSoft's example of a Nevada chart has shape 2.4928, scale 6.6951 and 29 claims."""
    chart = [100, 140, 150], [[3, 3, 5], [None, 2, 4], [None, None, 4]]
    late, within = (
        life.fit(warranty.from_nevada(*chart, returned=k)) for k in ("at_end", "within")
    )
    assert late.params == pytest.approx({"shape": 2.4928, "scale": 6.6951}, abs=1e-4)
    claims = [warranty.forecast(fit, n_periods=1).claims.item() for fit in (late, within)]
    assert np.round(claims).tolist() == [29, 15]


def test_planned_lots_start_in_their_own_periods_also_after_saving():
    months, nan = [f"2031-{k:02}" for k in range(1, 8)], np.nan
    rows = [[2, 4, 7, 9], [nan, 3, 5, 8], [nan, nan, 0, 4], [nan, nan, nan, 3], *[[nan] * 4] * 3]
    chart = pd.DataFrame(rows, months, months[:4])
    data = warranty.from_nevada([500, 600, 400, 700, 800, 900, 1000], chart)
    fit, file = life.fit(data), io.BytesIO()
    wo.save(fit, file)
    loaded = wo.load(io.BytesIO(file.getvalue()))
    for own, field in [
        (fit, None),
        (loaded, None),
        (pickle.loads(pickle.dumps(fit)), None),
        (fit, data[1:]),
    ]:
        claims = warranty.forecast(own, field, n_periods=3).claims
        assert claims == pytest.approx([35.8, 51.9, 71.7], abs=0.05)


def brute_force(law, cover, replacements, draws=3000):
    """Claims by draw in three periods of two, from AGES and 40 units that start in the second."""
    rng, age = np.random.default_rng(0), np.tile(np.append(AGES, np.full(40, -2)), (draws, 1))
    ends = cover(rng, age.shape) - age
    at = law.isf(law.sf(age) * rng.random(age.shape)) - age
    claims, live = np.zeros((draws, 3)), np.ones(age.shape, bool)
    while (live := live & (at <= np.minimum(ends, 6))).any():
        claims += np.array([(live & (np.ceil(at / 2) == k)).sum(axis=1) for k in (1, 2, 3)]).T
        ends = at + cover(rng, age.shape) if replacements == "renewed" else ends
        at, live = at + law.rvs(age.shape, rng), live & bool(replacements)
    return claims


@pytest.mark.parametrize("shape", [0.6, 2.5])
@pytest.mark.parametrize(
    ("replacements", "usage"),
    [(False, True), (True, False), ("remaining", True), ("renewed", False)],
)
def test_claims_and_their_spread_are_those_of_units_followed_one_by_one(shape, replacements, usage):
    law, rate = stats.weibull_min(shape, scale=5), stats.lognorm(0.6, scale=10)
    options = {"usage_limit": 60, "usage_rate": rate} if usage else {}
    found = warranty.forecast(
        law, AGES, n_periods=3, period=2, warranty=8, shipments=[0, 40], rng=0,
        replacements=replacements, **options,
    )  # fmt: skip
    claims = brute_force(
        law, lambda rng, size: np.minimum(8, 60 / rate.rvs(size, rng) if usage else 8), replacements
    )
    assert found.claims == pytest.approx(claims.mean(axis=0), rel=0.012)
    low, high = np.quantile(claims.sum(axis=1), [0.025, 0.975])
    limits = np.array(found.interval("cumulative"))[:, -1]
    assert np.ptp(limits) == pytest.approx(high - low, rel=0.2)
    assert limits.mean() == pytest.approx((low + high) / 2, rel=0.03)


def test_replaced_units_of_a_constant_hazard_fail_as_a_poisson_process():
    law = life.distribution("exponential", scale=0.7)
    found = warranty.forecast(law, AGES, n_periods=4, period=3, replacements=True, rng=0)
    assert found.claims == pytest.approx([200 * 3 / 0.7] * 4, rel=1e-3)
    once = warranty.forecast(law, AGES, n_periods=4, period=3, rng=0)
    assert found.claims - found.replacement_claims == pytest.approx(once.claims, abs=1e-9)
    with pytest.raises(wo.DataError, match="over and over"):
        warranty.forecast(law, AGES, n_periods=1, period=1e5, replacements=True)


def test_one_rate_of_usage_is_a_shorter_warranty_and_several_are_a_mixture():
    fit, terms = life.fit(wo.datasets.generator_fan()), {"n_periods": 3, "period": 2000}
    short, long = (warranty.forecast(fit, warranty=age, **terms).claims for age in (5000, 9000))
    usage = terms | {"warranty": 9000, "usage_limit": 1e4}
    assert warranty.forecast(fit, usage_rate=2, **usage).claims == pytest.approx(short)
    mixed = warranty.forecast(fit, usage_rate=[2, 0, 1, 2], **usage)
    assert mixed.claims == pytest.approx((short + long) / 2)
    assert "past the usage limit" in mixed.cautions[-1]
    rate, fits = (
        life.distribution("lognormal", mu=0.3, sigma=0.7),
        life.fit_many(fit.data, by=[0] * 70),
    )
    each = [warranty.forecast(own, usage_rate=rate, **usage).claims for own in (fit, fits)]
    assert each[1][0] == pytest.approx(each[0], rel=2e-3)


@pytest.mark.parametrize("curve", [life.kaplan_meier, life.turnbull, life.fit])
def test_any_life_takes_replacements_and_usage(curve):
    data = wo.datasets.generator_fan()
    options = {
        "n_periods": 2,
        "period": 1500,
        "usage_limit": 9e3,
        "usage_rate": [0.5, 1, 3],
        "rng": 0,
    }
    once, more = (
        warranty.forecast(curve(data), data, replacements=k, **options) for k in (False, True)
    )
    assert 1 < more.cumulative[-1] / once.cumulative[-1] < 1.1
    assert (more.interval()[1] >= once.interval()[1]).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"usage_limit": 5}, "give both"),
        ({"usage_limit": 5, "usage_rate": [-1]}, "usage_rate is -1"),
        ({"replacements": "yes"}, "'remaining', 'renewed'"),
        ({"replacements": "renewed", "usage_limit": 5, "usage_rate": 1}, "takes no usage_limit"),
    ],
)
def test_terms_that_make_no_sense_are_refused(options, message):
    with pytest.raises(wo.DataError, match=message):
        warranty.forecast(life.fit(wo.datasets.generator_fan()), n_periods=1, **options)
