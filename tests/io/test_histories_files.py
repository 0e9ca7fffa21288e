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
