from importlib import resources

import numpy as np
import pytest

import wearout as wo


def read(text, **options):
    return wo.io.read_histories(text.encode(), **options)


def assert_same(fleet, expected):
    assert {name: column.tolist() for name, column in fleet.to_columns().items()} == {
        name: column.tolist() for name, column in expected.to_columns().items()
    }


@pytest.mark.parametrize("seed", range(20))
def test_every_way_to_end_a_history_reads_back(seed):
    rng = np.random.default_rng(seed)
    ends = dict(zip(["a", "b", "c"], rng.integers(500, 900, 3).tolist(), strict=True))
    system, time = [*ends, *rng.choice(list(ends), 9).tolist()], rng.integers(1, 500, 12)
    heading, failure, ending = [
        (",Event", "{},{},F", "{},{},E"),
        (",Censored", "{},{},no", "{},{},yes"),
        (",Repairs", "{},{},1", "{},{},0"),
        ("", "{},{}", "{},{}+"),
        (",End", "{},{},{}", None),
    ][seed % 5]
    rows = [failure.format(s, t, ends[s]) for s, t in zip(system, time, strict=True)]
    rows += [ending.format(*end) for end in ends.items() if ending]
    header = rng.choice(["System", "Unit ID", "machine"]) + ",Age (h)" + heading
    fleet = read("\n".join([header, *rng.permutation(rows)]))
    assert_same(fleet, wo.Histories(system, time, end=ends))


@pytest.mark.parametrize(
    ("name", "options"), [("valve_seat", {}), ("copiers", {"end": "40000", "max_failures": 8})]
)
def test_a_bundled_file_reads_as_its_data_set(name, options):
    path = resources.files("wearout.datasets") / "files" / f"{name}.csv"
    assert_same(wo.io.read_histories(path, **options), getattr(wo.datasets, name)())


def test_modes_may_be_masked_or_unknown():
    fleet = read("unit,time,mode\n1,5,A\n1,6,B | C\n1,7,\n1,8,?\n", end=9)
    assert_same(fleet, wo.Histories(1, [5, 6, 7, 8], mode=["A", {"B", "C"}, None, None], end=9))


def test_a_bare_column_is_one_system_and_the_notes_say_so():
    reading = wo.io.inspect_histories(wo.io.read_table(b"5\n9\n"))
    assert_same(reading.data, wo.Histories(1, [5, 9]))
    assert "one system" in " ".join(reading.notes)
    assert "until its last failure" in " ".join(reading.notes)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("truck,time,failed\na,1,1\n", {}, "--system"),
        ("unit,machine,time\na,b,1\n", {}, "'unit', 'machine': give --system"),
        ("unit,time,kind\na,1,x\n", {}, "--all-failed"),
        ("unit,time,status\na,1,1\na,2,2\n", {}, "line 3: .*--failure-code"),
        ("unit,time\na,1\na,-2\n", {}, "line 3: time is -2"),
        ("unit,time\na,1\n,2\n", {}, "line 3"),
        ("unit,time,failed\na,5,1\na,2,0\n", {}, "system a fails at 5, after its end at 2"),
        ("unit,time\na,1\n", {"end": "stop"}, "no column 'stop' for --end"),
    ],
)
def test_doubt_is_refused_with_the_cause_and_the_remedy(text, options, message):
    with pytest.raises(wo.DataError, match=message):
        read(text, **options)


H = wo.Histories
PERIODS = H.from_counts([*"aab"], [0, 31, 0], [31, 59, 31], [4, 2, 0])


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("Unit,Entry,Hours\na,5,7\na,,9\nb,,4\n", {}, H([*"aab"], [7, 9, 4], start=[5, 0])),
        ("Unit,Hours\na,7\nb,4\n", {"start": 2, "end": 9}, H([*"ab"], [7, 4], start=2, end=9)),
        (
            "id,start,stop,event\na,2,5,1\na,5,6,0\na,8,9,1\n",
            {},
            H("a", [5, 9], start=2, unobserved={"a": (6, 8)}),
        ),
        ("Unit,From,To,Failures\na,0,31,4\na,31,59,2\nb,0,31,0\n", {}, PERIODS),
        ("Unit,Start,Stop,Count\na,0,31,4\na,31,59,2\nb,0,31,0\n", {}, PERIODS),
        ("Unit,Days,Failures\na,59,2\nb,31,0\na,31,4\n", {"grouped": True}, PERIODS),
        (
            "Unit,From,To,Failures\na,2030-01-01,2030-01-31,4\na,2030-02-01,2030-02-28,2\n"
            "b,2030-01-01,2030-01-31,0\n",
            {"in_service": "2030-01-01"},
            PERIODS,
        ),
        (
            "Unit,From,To,Failures\na,47484,47515,4\na,47515,47543,2\nb,47484,47515,0\n",
            {"in_service": "2030-01-01"},
            PERIODS,
        ),
        (
            "Unit,Date,Failures\na,2030-02-01,4\na,2030-03-01,2\nb,2030-02-01,0\n",
            {"in_service": "2030-01-01", "grouped": True},
            PERIODS,
        ),
        *(
            (
                "Unit,Month,Failures\na,{0},4\na,{1},2\nb,{0},0\nb,{1},0\n".format(*months),
                {"in_service": "2030-01-01"} | options,
                H.from_counts(list("aabb"), [0, 31] * 2, [31, 59] * 2, [4, 2, 0, 0]),
            )
            for months in (
                ("2030-01", "2030-02"),
                ("Jan-30", "Feb-30"),
                ("2030-01-01", "2030-02-01"),
            )
            for options in ({}, {"grouped": True}, {"lower": "Month", "upper": "Month"})
        ),
        (
            'Unit,Hours,Bill\na,7,"$1,200.50"\na,8,$ 3\n',
            {"cost": "Bill", "end": 9},
            H("a", [7, 8], cost=[1200.5, 3], end=9),
        ),
        (
            "Unit,Installed,Observed from,Failure date\na,2030-01-01,2030-01-11,2030-01-21\n",
            {"as_of": "2030-01-31"},
            H("a", [20], start=10, end=30),
        ),
        (
            "Unit,Hours,Event,Bill\na,7,F,120\na,9,E,\n",
            {"cost": "Bill"},
            H("a", [7], cost=[120], end=9),
        ),
    ],
)
def test_windows_counts_and_costs_are_read(text, options, expected):
    assert_same(read(text, **options), expected)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("Unit,Entry,TBF\na,5,7\n", {}, "times between failures, and a late start"),
        ("Unit,Entry,Hours\na,8,7\na,8,9\n", {}, "when it was not observed"),
        ("Lower,Upper,Count\n0,5,2\n0,9,3\n", {}, "not a running total"),
        ("Lower,Upper,Count\n0,5,2\n", {"end": 9}, "give all the ages"),
        ("Unit,Hours,Bill\na,7,\n", {"cost": "Bill"}, "line 2: Bill is missing"),
        ("Unit,Hours,Bill\na,7,$5\na,8,€5\n", {"cost": "Bill"}, "line 3: Bill is"),
        ("Unit,Hours,Failures\na,7,1\na,8,0\na,9,1\n", {}, "line 3: .* inspections"),
    ],
)
def test_windows_that_cannot_be_right_are_refused(text, options, message):
    with pytest.raises(wo.DataError, match=message):
        read(text, **options)


def test_a_month_with_no_row_gives_a_caution():
    text = b"Unit,Month,Failures\na,2030-01,4\na,2030-03,2\n"
    with pytest.warns(wo.DataWarning, match="add a row with 0"):
        fleet = wo.io.read_histories(text, in_service="2030-01-01")
    assert fleet.windows["lower"].tolist() == [0, 59]
