"""The fleet job: its numbers, against the pieces that it is made of and against simulation."""

import datetime as dt
import io
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from fleets import COLUMNS, TODAY, YEAR, deviance, simulate
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import wearout as wo

FLEET = simulate(1, 150, withdrawn=0.1)
TABLE = FLEET.table
RUNNING = TABLE["removed"].isna().to_numpy()
DATA = wo.Lifetimes.from_dates(TABLE.installed, TABLE.removed, as_of=TODAY, failed=TABLE.failed)


def outlook(table=TABLE, **options):
    return wo.fleet.outlook(table, **COLUMNS | {"horizon": 90} | options)


AHEAD = outlook()


def test_the_counts_are_the_tables_and_the_risks_add_up_to_the_forecast():
    groups, by_part = AHEAD.groups.set_index("part"), TABLE.groupby("part")
    assert_array_equal(groups["n_units"], by_part.size())
    assert_array_equal(groups["n_failures"], by_part["failed"].sum())
    assert_array_equal(groups["n_running"], by_part.size() - by_part["removed"].count())
    assert_allclose(AHEAD.risk.groupby(TABLE["part"]).sum(), groups["expected_failures"], 1e-10)
    assert AHEAD.total == pytest.approx(AHEAD.risk.sum())
    assert (AHEAD.risk[~RUNNING] == 0).all() and (AHEAD.risk[RUNNING] > 0).all()
    assert (groups["n_failures"] == 0).sum() > 20 and groups.notna().all(axis=None)
    assert (groups["b10_lower"] < groups["b10"]).all() and (groups["status"] == "ok").all()


def test_the_lives_are_those_of_a_pooled_batch():
    fits, groups = wo.life.fit_many(DATA, by=TABLE["part"], pool=True), AHEAD.groups
    assert_allclose(groups[["shape", "scale"]].T, list(fits.params.values()), 1e-9)
    assert_allclose(groups["b10"], fits.quantile(0.1), 1e-9)
    assert_allclose(groups["b10_lower"], fits.quantile_interval(0.1, side="lower")[0], 1e-7)
    one = AHEAD.group("P000007")
    assert one.params == pytest.approx(fits.group("P000007").params)
    assert sorted(one.data.time) == sorted(DATA.time[TABLE["part"] == "P000007"])


@pytest.mark.parametrize("dist", ["weibull", "lognormal", "loglogistic", "exponential", "gamma"])
def test_without_pooling_each_risk_is_the_conditional_one_of_its_own_fit(dist):
    alone, fits = outlook(pool=False, dist=dist), wo.life.fit_many(DATA, dist, by=TABLE["part"])
    ages, parts = DATA.time[RUNNING], TABLE["part"][RUNNING].to_numpy()
    risk = -np.expm1(
        fits.cumulative_hazard(ages, group=parts) - fits.cumulative_hazard(ages + 90, group=parts)
    )
    assert_allclose(alone.risk[RUNNING], risk, 1e-6, 1e-13)
    groups = alone.groups
    assert groups["status"].tolist() == fits.status.tolist()
    assert_array_equal(groups["stock"].isna(), ~fits.ok & (groups["n_running"] > 0))
    lower = fits.quantile_interval(0.1, method="adjusted", side="lower")[0]
    assert_allclose(groups["b10_lower"], lower)
    assert alone.total == pytest.approx(np.nansum(risk))
    assert "The total leaves out" in alone.cautions[0]


@pytest.mark.parametrize("level", [0.5, 0.95, 0.999])
def test_the_stock_of_a_life_that_is_well_known_is_the_binomial_quantile(level):
    running = np.array([1, 3, 10, 40, 300, 5000])
    table = {
        "part": np.tile(np.arange(6), 2),
        "hours": np.repeat([1000.0, 0], 6),
        "failed": np.repeat([True, False], 6),
        "units": np.r_[np.full(6, 1e7), running],
    }
    for horizon in (2, 50, 700):
        options = {"age": "hours", "failed": "failed", "count": "units", "dist": "exponential"}
        found = wo.fleet.outlook(table, by="part", horizon=horizon, service_level=level, **options)
        exact = stats.binom.ppf(level, running, -np.expm1(-horizon / 1000))
        assert_allclose(found.groups["stock"], exact, atol=1)
        assert (found.groups["stock"] == exact).sum() >= 5


@pytest.mark.parametrize("law", ["normal", "two kinds", "heavy tails"])
def test_forecasts_are_honest_and_beat_separate_fits_and_a_common_one(law):
    fleet = simulate(2, 2000, law, size=3.6, records=500)
    options = {"horizon": 182, "observed_from": TODAY - 500}
    pooled = outlook(fleet.table, **options)
    groups = pooled.groups
    parts = groups["part"].str[1:].astype(int)
    came, size = fleet.future(182)[parts], np.digitize(groups["n_units"], [15, 60, 200])
    assert pooled.total == pytest.approx(came.sum(), 0.03)
    assert (np.bincount(size, came > groups["stock"]) / np.bincount(size) <= 0.06).all()
    assert np.mean(came > groups["stock"]) > 0.015
    assert np.mean(groups["b10_lower"] > fleet.b10()[parts]) == pytest.approx(0.05, abs=0.015)
    risk = outlook(fleet.table.assign(part="all"), pool=False, **options).risk
    common = risk.groupby(fleet.table["part"]).sum().to_numpy() + 1e-9
    own = outlook(fleet.table, pool=False, **options).groups["expected_failures"]
    separate = np.where(groups["n_failures"] < 2, common, own.fillna(0) + 1e-9)
    rivals = deviance(separate, came), deviance(common, came)
    assert deviance(groups["expected_failures"] + 1e-9, came) < 0.9 * min(rivals)


def test_the_interval_of_the_total_holds_where_most_parts_are_alike():
    """The error of the fleet's law is then most of it."""
    outside = 0
    for seed in range(60):
        fleet = simulate(seed, 60, "alike")
        low, high = outlook(fleet.table, horizon=365).total_interval(confidence_level=0.9)
        outside += not low <= fleet.future(365).sum() <= high
    assert 2 <= outside <= 11


def test_several_horizons_give_what_each_gives_alone():
    both = outlook(horizon=[dt.timedelta(days=90), np.timedelta64(52, "W")])
    for k, alone in enumerate([AHEAD, outlook(horizon=364)]):
        rows = both.groups[both.groups["horizon"] == alone.horizon].drop(columns="horizon")
        pd.testing.assert_frame_equal(rows.reset_index(drop=True), alone.groups)
        assert_allclose(both.risk[alone.horizon], alone.risk)
        assert (both.total[k], both.total_interval()[1][k]) == (
            alone.total,
            alone.total_interval()[1],
        )


@pytest.mark.parametrize(
    ("shape", "horizon", "dead"), [(1, 30, 0), (0.7, 300, 0.1), (3, 2500, 0), (10, 4000, 0)]
)
def test_the_failures_of_replacements_are_those_of_a_simulated_renewal_process(
    shape, horizon, dead
):
    rng = np.random.default_rng(0)
    past = 400 * rng.weibull(shape, 200_000) * (rng.random(200_000) >= dead)
    ages = rng.uniform(0, 300, 40)
    table = {
        "part": np.zeros(200_040),
        "age": np.r_[past, ages],
        "failed": np.arange(200_040) < 2e5,
    }
    options = {"by": "part", "age": "age", "failed": "failed", "replacements": True}
    found = wo.fleet.outlook(table, horizon=horizon, **options)
    when = 400 * ((ages / 400) ** shape + rng.exponential(size=(5000, 40))) ** (1 / shape) - ages
    failures = np.zeros(5000)
    while (due := when <= horizon).any():
        failures += due.sum(axis=1)
        when += 400 * rng.weibull(shape, when.shape) * (rng.random(when.shape) >= dead)
    assert found.total == pytest.approx(failures.mean(), 0.02)
    assert found.groups["stock"][0] == pytest.approx(np.quantile(failures, 0.95), 0.025, 1)
    assert found.risk.max() <= 1


def test_failures_on_the_install_day_are_counted_and_leave_the_shape_alone():
    fleet = simulate(3, 200, size=5, dead=0.03)
    dead = fleet.table["installed"] == fleet.table["removed"]
    found, without = outlook(fleet.table).groups, outlook(fleet.table[~dead]).groups
    assert found["n_dead_on_arrival"].sum() == dead.sum()
    assert found["n_failures"].sum() == fleet.table["failed"].sum()
    assert np.median(found["shape"] / without["shape"]) == pytest.approx(1, abs=0.005)
    assert found["expected_failures"].sum() == pytest.approx(
        without["expected_failures"].sum(), 0.005
    )
    assert_allclose(found["dead_on_arrival"], 0.03, atol=0.01)
    share = 1 - 0.9 / (1 - found["dead_on_arrival"])
    assert_allclose(found["b10"], found["scale"] * (-np.log1p(-share)) ** (1 / found["shape"]))
    alone = outlook(fleet.table, pool=False).groups.dropna()
    assert_allclose(alone["dead_on_arrival"], alone["n_dead_on_arrival"] / alone["n_units"], 1e-5)


def test_early_failures_that_whole_days_hide_do_not_raise_a_falling_shape():
    rng = np.random.default_rng(0)
    start, life = rng.uniform(0, 700, 60_000), 20_000 * rng.weibull(0.4, 60_000)
    day = TODAY - 700 + np.array([start, np.minimum(start + life, 800)]).astype(int)
    table = {"part": np.zeros(60_000), "installed": day[0]}
    table["removed"] = np.where(day[1] <= TODAY, day[1], np.datetime64("NaT"))
    found = outlook(table, failed=None).groups
    assert found["n_dead_on_arrival"][0] > 500 and found["dead_on_arrival"][0] < 0.003
    assert found["shape"][0] == pytest.approx(0.4, 0.03)


def test_a_few_bad_parts_do_not_raise_the_forecast_of_many_good_ones():
    bad = np.arange(2000) < 15
    fleet = simulate(1, 2000, (np.where(bad, -0.5, -8.5), np.full(2000, 1.5)))
    groups = outlook(fleet.table, horizon=182).groups
    ages = (TODAY - fleet.table["installed"]).dt.days[~bad[fleet.group]] / YEAR
    true = np.exp(-8.5) * ((ages + 0.5) ** 1.5 - ages**1.5).sum()
    assert groups["expected_failures"][~bad].sum() == pytest.approx(true, 0.4)
    assert np.mean(groups["b10_lower"] > fleet.b10()) < 0.06


def test_replacements_of_lives_that_are_hardly_known_stay_in_proportion():
    for seed in range(6):
        table = simulate(seed, 10, size=2.5, records=365).table
        options = {"observed_from": TODAY - 365, "horizon": 365}
        first, every = (outlook(table, replacements=own, **options).total for own in (False, True))
        assert first < every < 2 * first


def test_ages_with_a_usage_rate_give_the_forecast_of_their_dates():
    table = TABLE.assign(hours=DATA.time * 8, out=~RUNNING, daily=8.0)
    options = {"by": "part", "age": "hours", "failed": "failed", "removed": "out", "horizon": 90}
    for found in (
        wo.fleet.outlook(table, usage_rate=8, **options),
        wo.fleet.outlook(table, usage_rate="daily", **options | {"removed": "removed"}),
        wo.fleet.outlook(table, **options | {"horizon": 720}),
        wo.fleet.outlook(table.astype({"out": str}), usage_rate=8, **options),
        outlook(table, usage_rate="daily"),
    ):
        assert_allclose(found.risk, AHEAD.risk, 1e-6)
        assert_allclose(found.groups["b10"], 8 * AHEAD.groups["b10"], 1e-6)
    idle = wo.fleet.outlook(
        table.assign(daily=np.arange(len(table)) % 2), usage_rate="daily", **options
    )
    assert not idle.risk[::2].any()
    options["horizon"] = dt.timedelta(90)
    timed = wo.fleet.outlook(table.assign(hours=pd.to_timedelta(DATA.time, "D")), **options)
    assert_allclose(timed.risk, AHEAD.risk, 1e-6)
    with pytest.raises(wo.DataError, match="horizon is a duration, but the ages are not"):
        wo.fleet.outlook(table, **options)
    with pytest.raises(wo.DataError, match="give flags such as 1 and 0, or dates"):
        wo.fleet.outlook(table.assign(out="scrapped"), usage_rate=8, **options)


def test_a_count_stands_for_repeated_rows_and_a_cost_orders_the_parts():
    table = TABLE.assign(n=np.arange(len(TABLE)) % 3, price=FLEET.group % 7 + 1.0)
    counted, spelt = (
        outlook(table, count="n", cost="price"),
        outlook(table.loc[table.index.repeat(table.n)]),
    )
    groups = counted.groups[counted.groups["n_units"] > 0].reset_index(drop=True)
    assert_allclose(
        groups[["n_units", "scale", "stock"]], spelt.groups[["n_units", "scale", "stock"]], 2e-3
    )
    price = groups["part"].str[1:].astype(int) % 7 + 1
    assert_allclose(groups["expected_cost"], groups["expected_failures"] * price)
    assert (
        repr(counted).splitlines()[2].split()[0] == groups["part"][groups["expected_cost"].argmax()]
    )


def test_pooling_within_the_first_key_follows_each_family():
    rng = np.random.default_rng(0)
    family = np.arange(900) // 30
    a = -3 + 1.2 * rng.standard_normal(30)[family] + 0.25 * rng.standard_normal(900)
    fleet = simulate(4, 900, (a, np.exp(0.4 + 0.3 * rng.standard_normal(30))[family]))
    table = fleet.table.assign(family=family[fleet.group])
    flat, nested = (outlook(table, by=["family", "part"], pool=pool) for pool in (True, "family"))
    errors = [np.std(np.log(own.groups["b10"] / fleet.b10())) for own in (flat, nested)]
    assert errors[1] < 0.55 * errors[0]
    assert np.mean(nested.groups["b10_lower"] > fleet.b10()) == pytest.approx(0.05, abs=0.03)
    assert nested.total == pytest.approx(fleet.future(90).sum(), 0.06)
    new = table.head(2).assign(part="new", family=[a.argmax() // 30, a.argmin() // 30])
    b10 = nested.score(new, as_of=TODAY).groups.set_index("family")["b10"]
    assert_allclose(np.log(b10[new["family"]]), np.log(fleet.b10()[[a.argmax(), a.argmin()]]), 0.2)


def saved(model):
    wo.save(model, file := io.StringIO())
    return file.getvalue()


@pytest.mark.parametrize(
    "options", [{}, {"pool": False}, {"horizon": [30, 60], "dist": "lognormal"}]
)
def test_a_saved_outlook_has_no_rows_and_scores_a_table_as_the_first_did(options):
    first = outlook(simulate(1, 150, dead=0.01).table if options.get("dist") else TABLE, **options)
    loaded = wo.load(io.StringIO(saved(first)))
    assert loaded.to_dict() == first.to_dict() == pickle.loads(pickle.dumps(first)).to_dict()
    json.dumps(loaded.to_dict(), allow_nan=False)
    with pytest.raises(wo.DataError, match="saved without its rows"):
        _ = loaded.risk
    assert_array_equal(loaded.score(TABLE, as_of=TODAY).risk, first.score(TABLE, as_of=TODAY).risk)
    assert len(saved(outlook(pd.concat([TABLE] * 10), **options))) < 800 * 150


def test_tomorrows_table_keeps_the_lives_and_gives_a_new_part_the_fleets():
    assert_array_equal(AHEAD.score(TABLE, as_of=TODAY).risk, AHEAD.risk)
    later = pd.concat([TABLE[TABLE["part"] > "P000100"], TABLE[RUNNING].head(50).assign(part="Q")])
    scored = AHEAD.score(later, as_of=TODAY + 30)
    *old, new = scored.groups.itertuples()
    assert [row.scale for row in old] == AHEAD.groups["scale"][101:].tolist()
    assert new.status == "new" and "1 group had not been fitted" in scored.cautions[0]
    assert new.b10 == pytest.approx(np.median(FLEET.b10()), 0.2)
    assert new.b10_lower == pytest.approx(np.quantile(FLEET.b10(), 0.05), 0.35)
    with pytest.raises(wo.DataError, match="as_of must be given"):
        AHEAD.score(TABLE)


def test_a_backtest_is_the_outlook_of_the_table_as_it_stood():
    test, date = AHEAD.backtest(TABLE, at=TODAY - 120), TODAY - 120
    then = TABLE[TABLE["installed"] <= date]
    gone = then["removed"] <= date
    stood = outlook(
        then.assign(removed=then["removed"][gone], failed=then["failed"] & gone), as_of=date
    )
    assert (
        test.total == pytest.approx(stood.total) and test.total_interval() == stood.total_interval()
    )
    came = (then["failed"] & ~gone & (then["removed"] <= date + 90)).groupby(then["part"]).sum()
    assert_array_equal(test.groups["observed"], came)
    assert test.observed == came.sum() == pytest.approx(test.total, 0.25)
    assert AHEAD.backtest(TABLE).at == str(TODAY - 90) and "followed" in repr(test)
    with pytest.raises(wo.DataError, match="at least the horizon"):
        AHEAD.backtest(TABLE, at=TODAY - 10)
    with pytest.raises(wo.DataError, match="no units that can be used on 20"):
        AHEAD.backtest(TABLE, at=TODAY - 3 * YEAR)


def test_the_threads_and_the_order_of_the_rows_change_nothing():
    table = simulate(5, 6000, size=2.5).table
    one, two = (outlook(table, workers=workers) for workers in (1, 2))
    pd.testing.assert_frame_equal(one.groups, two.groups, check_exact=True)
    assert_allclose(outlook(table[::-1]).risk.sort_index(), one.risk, 1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "pn"}, "by is 'pn', which the table does not have"),
        ({"by": TABLE["part"]}, "give the name of a column"),
        ({"horizon": 0}, "horizon is 0"),
        ({"as_of": None}, "as_of must be given"),
        ({"as_of": "soon"}, "as_of is 'soon': give a date"),
        ({"observed_from": "2031-01-01"}, "observed_from is after as_of"),
        ({"service_level": 95}, "give a fraction"),
        ({"dist": "gamma"}, "pooling needs a straight line"),
        ({"pool": "part"}, "only several keys nest"),
        ({"failure_code": "worn"}, "which no unit has"),
        ({"failed": "part"}, "give failure_code"),
        ({"in_service": "failed"}, "in_service holds bool values"),
    ],
)
def test_a_wrong_option_is_refused_with_its_remedy(options, message):
    with pytest.raises(wo.DataError, match=message):
        outlook(**options)


def test_a_fleet_with_no_failures_has_nothing_to_pool_and_one_with_few_says_so():
    with pytest.raises(wo.NoEstimateError, match="nothing to pool"):
        outlook(TABLE.assign(failed=False))
    few = outlook(TABLE.assign(failed=TABLE["failed"] & (TABLE["failed"].cumsum() == 1)))
    assert "The whole fleet has 1 failure" in few.cautions[0]
    assert 0.1 < few.total < 5 and few.groups.notna().all(axis=None)
