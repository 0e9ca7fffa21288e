"""Columns are judged by the words of their headings and by their content."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

import wearout as wo

T, F, INF = [120, 260, 410, 500], [True, True, True, False], np.inf
COUNTS, ENTRIES = [2, 3, 2, 40], [0, 200, 150, 300]


def text(columns):
    return pd.DataFrame(columns).to_csv(index=False).encode()


def read(more, **options):
    return wo.io.read_lifetimes(text({"Hours": T, "Status": [*"FFFS"]} | more), **options)


@pytest.mark.parametrize(
    "heading",
    ["QTY", "Qty (pcs)", "# of units", "n_units", "numItems", "Unit count", "Number of samples",
     "Group size", "Sample size", "Anzahl", "Stück", "Freq.", "Case weights", "No. in group"],
)  # fmt: skip
def test_counts_are_found_by_the_words_of_their_heading(heading):
    assert read({heading: COUNTS}).count.tolist() == COUNTS


@pytest.mark.parametrize(
    "heading",
    ["Entered at", "entry_hours", "Left truncation time", "Hours at start of observation",
     "ageAtEntry", "Hours (at entry)", "Observed from"],
)  # fmt: skip
def test_entry_ages_are_found_by_the_words_of_their_heading(heading):
    assert read({heading: ENTRIES}).entry.tolist() == ENTRIES


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Result", ["Failed", "Failed", "Failed", "Runout"]),
        ("Q7", [*"FFFS"]),
        ("has_failed", [1, 1, 1, 0]),
        ("Failure flag", ["Y", "Y", "Y", "N"]),
        ("Still running?", ["no", "no", "no", "yes"]),
        ("isCensored", [False, False, False, True]),
        ("Status (1=censored)", [0, 0, 0, 1]),
        ("Code [2 = failed, 1 = suspended]", [2, 2, 2, 1]),
        ("Failed (0=yes)", [0, 0, 0, 1]),
        ("Removal reason", ["Leak", "Wear", "Leak", "Preventive"]),
    ],
)
def test_a_status_is_found_by_its_words_and_its_content(heading, cells):
    assert wo.io.read_lifetimes(text({"Hours": T, heading: cells})).failed.tolist() == F


@pytest.mark.parametrize(
    ("heading", "cells", "flag"),
    [
        ("Number of pumps", COUNTS, "--count"),
        ("Weight", COUNTS, "--count"),
        ("weights", [0.5, 1.5, 2, 1], "--count"),
        ("Initial hours", ENTRIES, "--entry"),
        ("Entry", [1, 2, 3, 4], "--entry"),
    ],
)
def test_a_heading_in_doubt_is_refused_with_both_flags(heading, cells, flag):
    with pytest.raises(wo.DataError, match=f"{flag} '{heading}' .* --ignore '{heading}'"):
        read({heading: cells})
    assert read({heading: cells}, ignore=[heading]).count.sum() == 4


@pytest.mark.parametrize(
    ("cells", "flag"), [(COUNTS, "--count"), ([0.5, 200, 150, 300], "--entry")]
)
def test_content_alone_gives_the_plain_answer_and_a_caution(cells, flag):
    with pytest.warns(wo.DataWarning, match=f"{flag} 'Q7'"):
        data = read({"Q7": cells})
    assert (data.count.sum(), data.entry.any()) == (4, False)


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Serial", [1, 2, 3, 4]), ("S/N", [7, 3, 12, 40]), ("Serial number", [11, 3, 8, 40]),
        ("Part no.", [2, 3, 2, 40]), ("#", [1, 2, 3, 4]), ("No.", [1, 2, 3, 4]),
        ("Q7", [10234, 10871, 10440, 11002]), ("Unit price", [35, 35, 40, 12]),
        ("Cost ($)", [12.5, 80, 99, 7]), ("Notes", ["ok", "bent", "", "2 rods"]),
        ("Weight (kg)", [2, 3, 2, 40]), ("Weight", [1200, 1350, 1200, 990]),
        ("Temp", [80, 80, 100, 100]), ("Lot", [1, 1, 2, 2]), ("Year", [2028, 2029, 2029, 2030]),
        ("Entry date", ["2030-01-01"] * 4), ("Work order", [5, 6, 9, 14]),
    ],
)  # fmt: skip
def test_serial_numbers_prices_and_notes_pass_without_a_word(heading, cells):
    data = read({heading: cells})  # A warning would be an error here.
    assert (data.count.sum(), data.entry.any(), data.failed.tolist()) == (4, False, F)


def test_a_count_of_failures_does_not_lose_the_suspensions():
    assert read({"Number of failures": [2, 3, 2, 0]}).count.tolist() == [2, 3, 2, 1]


def test_ages_in_other_units_are_converted_to_that_of_the_time():
    data = read({"Entry (days)": [0, 2, 1, 3]})
    assert (data.entry.tolist(), data.time_unit) == ([0, 48, 24, 72], "hours")
    with pytest.raises(wo.DataError, match="miles, which cannot be converted to hours"):
        read({"Entry (miles)": [0, 2, 1, 3]})
    fleet = wo.io.read_histories(b"Unit,Age,End\n,(h),(days)\na,30,2\n")
    assert fleet.end.tolist() == [48]


@pytest.mark.parametrize(
    ("heading", "cells", "ages", "unit"),
    [
        ("Run time", ["1:30", "100:15:36+", "0:45"], [1.5, 100.26, 0.75], "hours"),
        ("Time (mm:ss)", ["1:30", "100:15+", "0:45"], [1.5, 100.25, 0.75], "minutes"),
        ("Life", ["2 days 12:00:00", "1 day, 6:00:00+", "18:00"], [2.5, 1.25, 0.75], "days"),
        ("Life", ["90 h", "2 days+", "30 min"], [90, 48, 0.5], "hours"),
    ],
)
def test_durations_are_read_with_their_unit(heading, cells, ages, unit):
    data = wo.io.read_lifetimes(text({heading: cells}))
    assert data.time.tolist() == pytest.approx(ages)
    assert (data.failed.tolist(), data.time_unit) == ([True, False, True], unit)


def units(data):
    """Each unit's interval, whatever the rows."""
    return sorted(np.repeat([data.lower, data.upper], data.count.astype(int), axis=1).T.tolist())


@pytest.mark.parametrize(
    "table",
    [
        "Failure times,Censoring times\n10,20\n10,20\n20,\n",
        "Serial,Failed at,Suspended at\na,10,\nb,,20\nc,10,\nd,20,\ne,,20\n",
        "Failures,Suspensions,Qty\n10,,2\n20,,1\n,20,2\n",
        "Cycles,Failed,Censored\n10,2,\n20,1,2\n",
        "Time,No. at risk,No. of failures\n10,5,2\n20,3,1\n",
        "Time,At risk,Deaths,Withdrawn\n10,5,2,0\n20,3,1,1\n",
    ],
)
def test_failures_and_suspensions_may_have_a_column_each(table):
    expected = [[10, 10], [10, 10], [20, 20], [20, INF], [20, INF]]
    assert units(wo.io.read_lifetimes(table.encode())) == expected


def test_a_life_table_of_intervals_is_interval_censored():
    data = wo.io.read_lifetimes(b"From,To,Failures,Suspensions\n0,10,1,1\n10,20,1,0\n20,,0,2\n")
    assert units(data) == [[0, 10], [10, 20], [10, INF], [20, INF], [20, INF]]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("Time,At risk,Failed,Removed\n10,9,2,0\n20,3,1,1\n", "line 2: At risk less"),
        ("Failed at,Censored at\n,50\n10,50\n", "line 3: the row has both"),
    ],
)
def test_a_pair_of_columns_that_does_not_add_up_is_refused(table, message):
    with pytest.raises(wo.DataError, match=message):
        wo.io.read_lifetimes(table.encode())


def test_the_rows_of_a_life_table_keep_their_group():
    from wearout.cli._main import make_parser
    from wearout.cli._options import read_life_data

    table = wo.io.read_table(b"Lot,Age,Failed,Removed\na,10,2,0\nb,20,0,3\nb,30,1,4\n")
    options = make_parser().parse_args(["fit", "-"])
    data, rows, *_ = read_life_data(options, table, {"by": "Lot"})
    found = zip(table.labels("Lot")[rows], data.time, data.count, strict=True)
    assert sorted(found) == [("a", 10, 2), ("b", 20, 3), ("b", 30, 1), ("b", 30, 4)]


@pytest.mark.parametrize(
    "as_of",
    [
        pd.Timestamp("2030-01-11", tz="Asia/Tokyo"),
        pd.Timestamp("2030-01-11", tz="America/Denver"),
        dt.datetime(2030, 1, 11, tzinfo=dt.UTC),
        "2030-01-11T00:00+09:00",
    ],
)
def test_a_date_with_no_zone_is_on_the_clock_of_one_that_has(as_of):
    table = b"In service,Failure date\n2030-01-01,\n2030-01-01,2030-01-11\n"
    assert wo.io.read_lifetimes(table, as_of=as_of).time.tolist() == [10, 10]


def test_dates_that_both_have_zones_are_instants():
    table = b"In service,Failure date\n2030-01-01T00:00+09:00,2030-01-02T03:00Z\n"
    assert wo.io.read_lifetimes(table).time.tolist() == [1.5]


def test_dates_of_entry_and_of_removal_count():
    data = wo.io.read_lifetimes(
        b"Commissioning,Observed from,Failed on,Withdrawn\n"
        b"2030-01-01,2030-01-05,2030-01-21,\n"
        b"2030-01-11,2030-01-05,,2030-01-16\n",
        as_of="2030-12-31",
    )
    assert (data.entry.tolist(), data.time.tolist()) == ([4, 0], [20, 5])


def rows(fleet):
    return pd.DataFrame(fleet.to_columns())[["system", "time", "failed"]].values.tolist()


def test_a_work_order_log_is_read_by_its_dates():
    log = b"""WO,Asset,Commissioned,Date,Event,Cost
1,P1,2030-01-01,2030-01-11,CM,80
2,P1,,2030-01-15,PM,20
3,P2,2030-01-21,2030-01-25,PM,20
4,P1,,2030-01-31 12:00,Corrective,95
"""
    assert rows(wo.io.read_histories(log, as_of="2030-02-10")) == [
        ["P1", 10, True], ["P1", 30.5, True], ["P1", 40, False], ["P2", 20, False],
    ]  # fmt: skip


@pytest.mark.parametrize("heading", ["TBF", "Interarrival time", "Days since previous failure"])
def test_times_between_failures_are_summed_for_each_system(heading):
    table = text({"Unit": [*"abaab"], heading: [5, 7, 3, 4, 1], "Event": [*"FFFEF"]})
    assert rows(wo.io.read_histories(table)) == [
        ["a", 5, True], ["a", 8, True], ["a", 12, False],
        ["b", 7, True], ["b", 8, True], ["b", 8, False],
    ]  # fmt: skip


def test_a_systems_end_and_counts_are_found_by_their_words():
    table = text(
        {"Unit": [*"aab"], "Age": [5, 7, 3], "No. of repairs": [1, 2, 1], "Current age": 9}
    )
    fleet = wo.io.read_histories(table)
    assert (fleet.failures.tolist(), fleet.end.tolist()) == ([3, 1], [9, 9])


@pytest.mark.parametrize("other", ["pump 1", "PUMP1", "Pump-1", "Pump  1"])
def test_labels_that_differ_only_in_spelling_are_refused(other):
    table = text({"Unit": ["Pump 1", other, "Pump 1-2", "Pump 12"], "Age": [5, 7, 3, 4]})
    with pytest.raises(wo.DataError, match=f"line 3: Unit is '{other}'"):
        wo.io.read_histories(table)
    assert len(wo.io.read_histories(table, spellings="same")) == 3
