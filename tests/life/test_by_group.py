"""Several keys, selections, and a value for each label, against the fits of single groups."""

import datetime as dt
import io

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import wearout as wo

life, rng = wo.life, np.random.default_rng(0)
KEYS = pd.DataFrame({"site": rng.choice(["north", "south"], 240), "lot": rng.integers(3, 6, 240)})
LIVES = 30 * KEYS["lot"].to_numpy() * rng.weibull(2, 240)
DATA = wo.Lifetimes(np.minimum(LIVES, 120), failed=LIVES < 120)
FITS = life.fit_many(DATA, by=KEYS)
ASKED, AGES = KEYS[:25], rng.uniform(5, 150, 25)
LABELS = list(ASKED.itertuples(index=False, name=None))


@pytest.mark.parametrize(
    "by",
    [
        KEYS,
        pl.from_pandas(KEYS),
        dict(KEYS),
        [KEYS["site"], KEYS["lot"]],
        list(zip(KEYS.site, KEYS.lot, strict=True)),
    ],
)
def test_several_keys_give_a_fit_for_each_pair(by):
    fits = life.fit_many(DATA, by=by)
    assert fits.groups.tolist() == [(site, lot) for site in ("north", "south") for lot in (3, 4, 5)]
    own = life.fit(DATA[(KEYS["site"] == "south") & (KEYS["lot"] == 4)])
    assert fits.group(("south", 4)).params == pytest.approx(own.params)
    assert list(fits.to_columns().values())[1].tolist() == [3, 4, 5] * 2


def test_the_names_of_the_keys_are_kept_in_tables_selections_and_files():
    wo.save(FITS[FITS.params["scale"] > 110], file := io.StringIO())
    table = pd.DataFrame(wo.load(io.StringIO(file.getvalue())).to_columns())
    whole = pd.DataFrame(FITS.to_columns())
    assert list(whole)[:2] == ["site", "lot"]
    pd.testing.assert_frame_equal(table, whole[whole["scale"] > 110].reset_index(drop=True))
    assert FITS[::-2][0].params == FITS[5].params


def test_a_label_is_not_a_position_and_a_date_is_found_in_any_form():
    fits = life.fit_many(DATA, by=KEYS["lot"])
    assert fits.group(3).params == fits[0].params
    with pytest.raises(wo.DataError, match="label has 0, which no group is called"):
        fits.group(0)
    dated = life.fit_many(DATA, by=pd.Timestamp("2024-01-01") + pd.to_timedelta(KEYS["lot"], "D"))
    for day in (dt.date(2024, 1, 4), np.datetime64("2024-01-04"), pd.Timestamp("2024-01-04")):
        assert dated.group(day).params == fits[0].params


@pytest.mark.parametrize("options", [{}, {"pool": True}, {"dist": "gamma"}, {"defective": True}])
def test_each_function_gives_a_value_for_each_label(options):
    fits = life.fit_many(DATA, by=KEYS, **options)
    places, rows = [fits.groups.tolist().index(label) for label in LABELS], np.arange(25)
    for name in ("sf", "cdf", "pdf", "hazard", "cumulative_hazard", "quantile"):
        function, given = getattr(fits, name), AGES / 200 if name == "quantile" else AGES
        assert_allclose(function(given, group=ASKED), function(given)[places, rows], 1e-12)
    assert_array_equal(fits.mean(group=ASKED[["lot", "site"]]), fits.mean()[places])
    assert_allclose(
        fits.given(AGES, group=LABELS).sf([5, 9]), fits.given(AGES).sf([5, 9])[places, rows]
    )
    assert fits.sf(40, group=LABELS[0]) == fits.sf(40)[places[0]]


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("wald", {}),
        ("likelihood_ratio", {}),
        ("adjusted", {}),
        ("adjusted", {"pool": True}),
        ("exact", {"dist": "exponential"}),
    ],
)
def test_each_interval_gives_one_for_each_label(method, options):
    fits = life.fit_many(DATA, by=KEYS, **options)
    places, rows = [fits.groups.tolist().index(label) for label in LABELS], np.arange(25)
    for ask in (
        lambda **group: fits.sf_interval(AGES, method=method, **group),
        lambda **group: fits.quantile_interval(AGES / 200, method=method, side="lower", **group),
        lambda **group: fits.given(AGES, **group).sf_interval([5, 20], method=method),
        lambda **group: fits.given(AGES, **group).mean_interval(method=method),
    ):
        assert_allclose(ask(group=ASKED), np.array(ask())[:, places, rows], 1e-6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: FITS.sf(AGES[:3], group=ASKED), "one for each of the 25 labels"),
        (lambda: FITS.sf(1, group=ASKED["site"]), "give one for each of 'site', 'lot'"),
        (lambda: FITS[np.zeros(6, bool)], "at least one"),
        (lambda: FITS[np.ones(5, bool)], "a flag for each of 6"),
        (lambda: life.fit_many(DATA, by=KEYS.where(KEYS["lot"] > 3)), "give every row a label"),
        (lambda: DATA[np.zeros(240, bool)], "no units"),
    ],
)
def test_what_does_not_match_is_refused(call, message):
    with pytest.raises(wo.DataError, match=message):
        call()


def test_rows_of_lifetimes_are_selected_with_all_their_columns():
    hours = np.array([5, 8, 9, 12], "m8[D]")
    data = wo.Lifetimes(hours, failed=[1, 0, 1, 0], count=[1, 2, 3, 4], entry=hours // 4)
    for rows in ([False, True, True, False], slice(1, 3), [1, -2]):
        assert {k: v.tolist() for k, v in data[rows].to_columns().items()} == {
            "time": [8, 9], "failed": [False, True], "count": [2, 3], "entry": [2, 2]
        }  # fmt: skip
    assert data[0].shape == (1,) and data[:2].time_unit == "days"
    assert wo.Lifetimes(LIVES.reshape(6, 40))[2].time.tolist() == LIVES[80:120].tolist()


@pytest.mark.parametrize("dist", ["weibull", "gamma"])
def test_the_forecast_of_a_batch_is_that_of_each_group(dist):
    fits, terms = (
        life.fit_many(DATA, dist, by=KEYS),
        {"n_periods": 3, "period": 20, "warranty": 170},
    )
    every = wo.warranty.forecast(fits, cost=2, **terms)
    for i, fit in enumerate(fits):
        one = wo.warranty.forecast(fit, cost=2, rng=i, **terms)
        assert_allclose(every.cost[i], one.cost, 1e-7)
        assert_allclose(
            np.array(every.interval("cumulative"))[:, i], one.interval("cumulative"), atol=1.01
        )
    assert len(pd.DataFrame(every.to_columns())) == 18 and "6 groups" in repr(every)
    given = wo.warranty.forecast(fits, AGES, group=ASKED, n_periods=1, period=10)
    assert given.claims.sum() == pytest.approx(fits.given(AGES, group=ASKED).cdf(10).sum())


def test_the_prediction_interval_of_a_batch_holds():
    lives = 100 * stats.weibull_min(2).rvs((3000, 200), random_state=1)
    fits = life.fit_many(wo.Lifetimes(np.minimum(lives, 35), failed=lives < 35))
    low, high = wo.warranty.forecast(fits, n_periods=1, period=20).interval(confidence_level=0.9)
    came = ((lives >= 35) & (lives < 55)).sum(axis=1, keepdims=True)
    assert_allclose([np.mean(came < low), np.mean(came > high)], 0.045, atol=0.025)
