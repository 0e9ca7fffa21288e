"""The fleet job on each library's tables, and on rows that cannot be used."""

import datetime as dt

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from fleets import COLUMNS, TODAY, simulate
from numpy.testing import assert_allclose, assert_array_equal

import wearout as wo

TABLE = simulate(1, 60, withdrawn=0.1).table.astype({"installed": "M8[ms]", "removed": "M8[ms]"})
ARROW = pa.Table.from_pandas(TABLE, preserve_index=False)
DATES = ARROW.cast(pa.schema(zip(TABLE, ["string", "date32", "date32", "bool"], strict=True)))


def outlook(table, **options):
    return wo.fleet.outlook(table, **COLUMNS | {"horizon": 90} | options)


def dated(change):
    return TABLE.assign(installed=change(TABLE["installed"]), removed=change(TABLE["removed"]))


AHEAD = outlook(TABLE)
KINDS = {
    "polars": (lambda: pl.from_arrow(ARROW), pl.DataFrame),
    "polars dates": (lambda: pl.from_arrow(DATES).cast({"part": pl.Categorical}), pl.DataFrame),
    "polars lazy": (lambda: pl.from_arrow(DATES).lazy(), pl.DataFrame),
    "arrow": (lambda: pa.concat_tables([DATES[:100], DATES[100:]]), pa.Table),
    "arrow batch": (lambda: DATES.to_batches()[0], pa.Table),
    "dictionary": (lambda: DATES.set_column(0, "part", DATES[0].dictionary_encode()), pa.Table),
    "duckdb": (lambda: duckdb.connect().from_arrow(DATES), duckdb.DuckDBPyRelation),
    "category": (lambda: TABLE.astype({"part": "category", "failed": "Int8"}), pd.DataFrame),
    "date objects": (lambda: DATES.to_pandas().astype({"part": object}), pd.DataFrame),
    "arrow types": (lambda: DATES.to_pandas(types_mapper=pd.ArrowDtype), pd.DataFrame),
    "text dates": (lambda: dated(lambda dates: dates.dt.strftime("%d/%m/%Y")), pd.DataFrame),
    "time zone": (lambda: dated(lambda dates: dates.dt.tz_localize("Asia/Tokyo")), pd.DataFrame),
    "lists": (DATES.to_pydict, dict),
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_table_gives_the_same_answer_in_its_own_kind(kind):
    make, expected = KINDS[kind]
    found = outlook(make())
    assert isinstance(found.groups, expected) and isinstance(found.rejected, expected)
    assert_allclose(np.asarray(found.risk), AHEAD.risk, 1e-12)
    assert found.to_dict() == AHEAD.to_dict()


def test_a_frame_keeps_the_type_of_its_keys_its_index_and_its_own_nulls():
    table = TABLE.astype({"part": "category"}).set_axis(np.arange(len(TABLE))[::-1] * 2)
    found = outlook(table.assign(site=np.arange(len(table)) % 2), by=["site", "part"], pool=False)
    assert found.groups.dtypes["part"] == table.dtypes["part"] and found.risk.index.equals(
        table.index
    )
    assert (
        found.groups["stock"].dtype == "Int64"
        and found.group((1, TABLE["part"][TABLE["failed"]].mode()[0])).n_units > 0
    )
    lost = outlook(TABLE, pool=False).groups["b10"].isna().sum()
    groups = outlook(pl.from_arrow(DATES), pool=False).groups
    assert groups["b10"].null_count() == groups["stock"].null_count() == lost > 5
    assert groups["stock"].dtype == pl.Int64 and not groups["b10"].is_nan().any()
    assert outlook(DATES, pool=False).groups["b10"].null_count == lost


def spoilt():
    table, out = TABLE.copy(), np.flatnonzero(TABLE["removed"].notna())
    running = np.flatnonzero(TABLE["removed"].isna())
    table["failed"] = table["failed"].astype("boolean")
    changes = {
        "removed before it was installed": (out[0], "removed", pd.Timestamp("2001-01-01")),
        "no install date": (out[1], "installed", pd.NaT),
        "removed in the future": (out[2], "removed", pd.Timestamp("2024-07-01")),
        "no status": (out[3], "failed", pd.NA),
        "installed in the future": (running[30], "installed", pd.Timestamp("2024-07-01")),
        "failed, but not removed": (running[31], "failed", True),
        "no key": (running[32], "part", None),
    }
    for row, column, value in changes.values():
        table.loc[row, column] = value
    return table, {row: reason for reason, (row, _, _) in changes.items()}


def test_bad_rows_raise_with_their_count_and_the_first():
    table, reasons = spoilt()
    first = min(reasons)
    with pytest.raises(
        wo.DataError, match=rf"7 rows cannot be used. The first is in row {first} \(part P"
    ):
        outlook(table)


@pytest.mark.parametrize("make", [pd.DataFrame, pl.from_pandas, pa.table, duckdb.from_df])
def test_rows_that_are_set_aside_are_listed_and_have_no_part_in_the_rest(make):
    table, reasons = spoilt()
    found = outlook(make(table), bad_rows="set_aside")
    rejected = found.rejected
    rejected = (
        rejected.df() if hasattr(rejected, "df") else pd.DataFrame(pa.table(rejected).to_pydict())
    )
    assert dict(zip(rejected["row"], rejected["reason"], strict=True)) == reasons
    assert set(TABLE) < set(rejected) and found.n_rejected == 7
    risk, rest = np.asarray(found.risk), outlook(TABLE.drop(list(reasons)))
    assert np.flatnonzero(np.isnan(risk)).tolist() == sorted(reasons)
    assert_allclose(risk[~np.isnan(risk)], rest.risk)
    assert found.to_columns()["n_units"].sum() + 7 == len(TABLE)
    assert "7 rows could not be used" in found.cautions[0]


def test_a_reason_for_removal_is_read_through_its_codes():
    reason = np.where(TABLE["failed"], "Worn", np.where(TABLE["removed"].isna(), None, "upgrade"))
    reason[np.flatnonzero(TABLE["failed"])[::2]] = "cracked "
    table = TABLE.assign(failed=reason)
    assert_array_equal(outlook(table, failure_code=["worn", "cracked"]).risk, AHEAD.risk)
    assert outlook(table, failure_code=["worn", "bent"]).cautions == [
        "No unit has the failure code 'bent'."
    ]
    with pytest.raises(wo.DataError, match="'Worn', 'cracked ', 'upgrade', which may or may not"):
        outlook(table)
    assert outlook(TABLE, failed=None).groups["n_failures"].sum() == TABLE["removed"].count()


def test_records_that_begin_late_make_late_entries():
    start = TODAY - 200
    table = simulate(2, 1, size=[40_000], records=200).table
    found = outlook(table, observed_from=start).groups
    data = wo.Lifetimes.from_dates(table.installed, table.removed, as_of=TODAY, observed_from=start)
    assert_allclose(
        found[["shape", "scale"]].iloc[0], list(wo.life.fit(data).params.values()), 2e-3
    )
    assert outlook(table.assign(since=start), observed_from="since").groups.equals(found)
    with pytest.raises(wo.DataError, match="removed before the records begin"):
        outlook(table, observed_from=start + 50)


def test_from_dates_gives_ages_entries_and_units():
    start = ["2020-01-01", "2020-01-11", "2020-02-01", "2020-02-01", "2020-01-01"]
    end = ["2020-02-10", None, "2020-02-01", "2020-02-03", "2020-01-21"]
    options = {"as_of": dt.date(2020, 3, 1), "observed_from": np.datetime64("2020-01-21")}
    data = wo.Lifetimes.from_dates(start, end, failed=[1, None, 1, 0, 1], unit="hours", **options)
    assert data.time_unit == "hours" and data.failed.tolist() == [1, 0, 1, 0, 1]
    assert (data.time / 24).tolist() == [40, 50, 0, 2, 20]
    assert (data.entry / 24).tolist() == [20, 10, 0, 0, 19.5]


def test_times_of_day_and_zones_count():
    start = pd.Series(pd.to_datetime(["2024-03-30 12:00", "2024-06-30 09:00"])).dt.tz_localize(
        "CET"
    )
    end = pd.Series(pd.to_datetime(["2024-03-31 12:00", "2024-06-30 15:00"])).dt.tz_localize("CET")
    data = wo.Lifetimes.from_dates(
        start, end.dt.tz_convert("UTC"), as_of="2024-06-30", unit="hours"
    )
    assert_allclose(data.time, [23, 6])
    with pytest.raises(wo.DataError, match="removed has no time zone"):
        wo.Lifetimes.from_dates(start, end.dt.tz_localize(None), as_of="2024-06-30")


@pytest.mark.parametrize(
    ("start", "message"),
    [
        (["01/02/2020", "03/04/2020"], "order of day and month is not certain"),
        (["2020-01-01", "unknown"], "row 1: a date that cannot be read"),
        (["2020-01-01", None], "row 1: no install date"),
        ([20200101, 20200102], "give dates"),
        (["2020-01-01"] * 3, "give a date for each of 3 rows"),
    ],
)
def test_from_dates_refuses_what_it_cannot_be_sure_of(start, message):
    with pytest.raises(wo.DataError, match=message):
        wo.Lifetimes.from_dates(start, [None, None], as_of="2024-01-01")


def test_with_times_of_day_a_failure_on_the_install_day_is_still_one():
    table = dated(lambda dates: (dates + pd.Timedelta(hours=1)).dt.tz_localize("Asia/Tokyo"))
    rows = np.flatnonzero(TABLE["failed"])[:8]
    table.loc[rows, "removed"] = table["installed"][rows] + pd.Timedelta(hours=20)
    assert outlook(table).groups["n_dead_on_arrival"].sum() == 8
    table.loc[rows, "removed"] += pd.Timedelta(hours=3.5)  # past midnight
    assert outlook(table).groups["n_dead_on_arrival"].sum() == 0


def test_keys_keep_every_digit_and_match_however_they_were_read():
    number = TABLE["part"].str[1:].astype(int)
    large = TABLE.assign(part=(number + 2**60).astype("Int64").mask(TABLE.index == 3))
    assert len(outlook(pl.from_pandas(large), bad_rows="set_aside").groups) == 60
    scored = outlook(TABLE.assign(part=number)).score(
        TABLE.assign(part=number.astype(str)), as_of=TODAY
    )
    assert_allclose(scored.risk, AHEAD.risk)


@pytest.mark.parametrize(
    ("table", "options", "caution"),
    [
        (
            TABLE.fillna(pd.Timestamp("2200-01-01")),
            {"bad_rows": "set_aside"},
            "still in service, make it null",
        ),
        (
            TABLE.assign(part=TABLE["part"].mask(TABLE.index == 0, "p000001 ")),
            {},
            "taken to be different",
        ),
        (
            TABLE.assign(part=TABLE["part"].mask(TABLE.index == 0, "")),
            {"bad_rows": "set_aside"},
            "no key: 1",
        ),
        (TABLE, {"as_of": "2034-06-30"}, "No unit was removed in the 3,65"),
        (
            TABLE.assign(installed=TABLE["installed"].mask(TABLE.index == 0, "1900-01-01")),
            {},
            "The oldest unit served 12",
        ),
    ],
)
def test_what_looks_like_a_slip_gets_a_caution(table, options, caution):
    assert AHEAD.cautions == [] and caution in outlook(table, **options).cautions[0]
