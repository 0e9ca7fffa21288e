import datetime
from importlib import resources

import numpy as np
import pytest

import wearout as wo

INF = float("inf")


def read(text, **options):
    return wo.io.read_lifetimes(text.encode(), **options)


def written(rng, columns):
    """The columns in any order and letter case, with any delimiter."""
    case, delimiter = rng.choice([str.lower, str.upper, str.title]), rng.choice([",", ";", "\t"])
    names = rng.permutation(list(columns))
    rows = [map(case, names), *zip(*(columns[name] for name in names), strict=True)]
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def sample(rng):
    n = rng.integers(5, 30)
    failed = np.append([True, False], rng.random(n - 2) < 0.6)
    return rng.integers(2, 900, n), failed, rng.integers(1, 4, n)


def assert_same(data, expected):
    for name in ("lower", "upper", "failed", "count", "entry"):
        np.testing.assert_array_equal(getattr(data, name), getattr(expected, name))


WORDS = [("F", "S"), ("f", "c"), ("Failed", "Suspended"), ("failure", "CENSORED")]
TRUTHS = [("1", "0"), ("yes", "no"), ("TRUE", "FALSE"), ("Y", "N")]
STATUSES = [
    *((name, *codes) for name in ("failed", "status", "event") for codes in WORDS + TRUTHS),
    *((name, *codes) for name in ("censored", "suspended", "state", "censor") for codes in WORDS),
    *((name, no, yes) for name in ("censored", "suspended") for yes, no in TRUTHS),
    ("failed", "T", "F"),
    ("censored", "F", "T"),
]


@pytest.mark.parametrize("seed", range(len(STATUSES)))
def test_every_status_spelling_reads_back(seed):
    rng = np.random.default_rng(seed)
    time, failed, count = sample(rng)
    status, failure, suspension = STATUSES[seed]
    columns = {
        rng.choice(["time", "hours", "cycles", "miles", "age", "time (h)"]): time,
        status: np.where(failed, failure, suspension),
        rng.choice(["count", "quantity", "frequency", "number"]): count,
        "serial": [f"u{i}" for i in range(len(time))],
    }
    assert_same(read(written(rng, columns)), wo.Lifetimes(time, failed=failed, count=count))


@pytest.mark.parametrize("seed", range(10))
def test_a_trailing_plus_reads_back(seed):
    time, failed, _ = sample(np.random.default_rng(seed))
    cells = [f"{t}{'' if f else '+'}" for t, f in zip(time, failed, strict=True)]
    heading = ["", "time\n", "bearings\n"][seed % 3]
    assert_same(read(heading + "\n".join(cells)), wo.Lifetimes(time, failed=failed))


@pytest.mark.parametrize("seed", range(10))
def test_minitab_and_weibull_plus_plus_intervals_read_back(seed):
    rng = np.random.default_rng(seed)
    time, failed, count = sample(rng)
    lower = np.where(failed, time * rng.integers(0, 3, len(time)) // 2, time)
    expected = wo.Lifetimes.from_intervals(lower, np.where(failed, time, INF), count=count)
    minitab = {
        "start": np.where(lower == 0, "*", lower.astype(str)),
        "end": np.where(failed, time.astype(str), "*"),
        "frequency": count,
    }
    weibull = {
        "number in state": count,
        "last inspected": lower,
        "state f or s": np.where(failed, "F", "S"),
        "state end time (hr)": time,
    }
    assert_same(read(written(rng, minitab)), expected)
    assert_same(read(written(rng, weibull)), expected)


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y"])
@pytest.mark.parametrize("seed", range(3))
def test_dates_read_back_as_ages_in_days(seed, form):
    rng = np.random.default_rng(seed)
    time, failed, _ = sample(rng)
    today = datetime.date(2024, 6, 25)
    ends = [today - datetime.timedelta(i * int(f)) for i, f in enumerate(failed)]
    starts = [end - datetime.timedelta(int(t)) for end, t in zip(ends, time, strict=True)]
    columns = {
        "in service": [start.strftime(form) for start in starts],
        "failure date": np.where(failed, [end.strftime(form) for end in ends], ""),
    }
    data = read(written(rng, columns), as_of=today if seed else "2024-06-25")
    assert_same(data, wo.Lifetimes(time, failed=failed))


def test_a_bundled_file_reads_as_its_data_set():
    path = resources.files("wearout.datasets") / "files" / "generator_fan.csv"
    assert_same(wo.io.read_lifetimes(path), wo.datasets.generator_fan())


def test_lower_upper_and_entry_are_found_by_name():
    expected = wo.Lifetimes.from_intervals([0, 2, 5], [4, 3, INF], entry=[0, 1, 0])
    assert_same(read("Lower,Upper,entry\n0,4,0\n2,3,1\n5,Inf,0\n"), expected)


DATES = "in service,failure date\n2024-01-01,2024-01-06\n2024-01-01,\n"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("time,status\n5,2\n9,1\n", {"failure_code": 2}),
        ("time,censored\n5,1\n9,2\n", {"failure_code": "1"}),
        ("time,censor\n5,0\n9,1\n", {"censored": "censor"}),
        ("hours,miles,failed\n5,70,1\n9,80,0\n", {"time": "Hours"}),
        ("time,failed,censored\n5,1,0\n9,0,1\n", {}),
        ("time,state,failed\n5,TX,1\n9,OH,0\n", {}),
        ("time,state,status\n5,TX,F\n9,OH,S\n", {}),
        ("time,cycles,failed\n5,1,1\n9,2,0\n", {"ignore": ["cycles"]}),
        ("5\t1\n9\t0\n", {"time": "column 1", "failed": "column 2"}),
        (DATES, {"as_of": "2024-01-10"}),
        (DATES.replace("failure date", "end"), {"as_of": "2024-01-10", "failure_date": "end"}),
        ("installed,removed,status\n2024-01-01,2024-01-06,F\n2024-01-01,2024-01-10,S\n", {}),
    ],
)
def test_an_option_or_a_clearer_column_settles_the_reading(text, options):
    assert_same(read(text, **options), wo.Lifetimes([5, 9], failed=[1, 0]))


def test_the_reading_accounts_for_every_column():
    table = wo.io.read_table(b"id,lot,Hours\na,1,5\nb,2,9\n")
    data, columns, unused, notes = wo.io.inspect_lifetimes(table, all_failed=True, ignore=["lot"])
    assert (data.failed.all(), columns, unused) == (True, {"time": "Hours"}, ["id"])
    assert "every row is read as a failure" in notes[-1]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("time,failed\n1,1\n\n-2,1\n", {}, "line 4: time is -2"),
        ("time,failed\n1,1\n,1\n", {}, "line 3: time is empty"),
        ("time,failed\n1,1\n2,\n", {}, "line 3: failed is empty"),
        ("time,failed\n1,2\n", {}, "line 2: failed is '2'"),
        ("time,status\n1,1\n2,2\n", {}, r"line 3: .*--failure-code \(failure_code= in Python\)"),
        ("time,status\n1,1\n2,2\n", {"failure_code": 3}, "has no 3 in 'status'"),
        ("time,status\n1,1\n2,2\n3,0\n", {"failure_code": 1}, "line 4: .* third code"),
        ("time,censor\n1,1\n2,0\n", {}, "--failure-code"),
        ("time,failed\n1,1\n2,F\n", {}, "do not tell which rows failed"),
        ("time,status\n1,T\n2,F\n", {}, "do not tell which rows failed"),
        ("time,failed,censored\n1,1,0\n2,1,1\n", {}, "line 3: failed and censored disagree"),
        ("time,failed\n1,1\n2+,1\n", {}, r"line 3: time ends in \+"),
        ("time,failed\n1,1\n2,0\n", {"all_failed": True}, "line 3: .*--all-failed"),
        ("hours,miles,failed\n1,2,1\n", {}, "'hours', 'miles': give --time"),
        ("time,ok\n1,1\n2,0\n", {}, "--failed .*--all-failed"),
        ("time,failed\n1,0\n", {"ignore": ["failed"]}, "would not be read as the status"),
        ("lower,upper,failed\n1,2,0\n", {}, "would not be read as the status"),
        ("time\n1\n2\n", {"count": "lot"}, "no column 'lot' for --count"),
        ("time,a\n1,1\n", {"count": "a", "failed": "a"}, "two options"),
        ("number,time,failed\n1,5,1\n2,6,1\n3,7,0\n4,8,1\n", {}, "--count .*--ignore"),
        ("time,failed,Frequency (Hz)\n5,1,50\n6,1,50\n", {}, "--count .*--ignore"),
        ("start,end\n1,2\n*,*\n", {}, "line 3: start and end are both missing"),
        ("start,end\n1,2\n5,3\n", {}, "line 3: end is 3"),
        ("unit,time\na,5\nb,7\nTotal,12\n", {"all_failed": True}, "line 4"),
        (DATES.replace("failure date", "removed"), {"as_of": "2024-01-10"}, "--failure-date"),
        (DATES, {}, "line 3: .*--as-of"),
        (DATES, {"as_of": "2024-01-03"}, "line 2: failure date is after"),
        ("installed,failure date\n2024-02-01,2024-01-06\n", {}, "line 2: .* is before"),
        ("installed,failure date\n01/02/2024,03/04/2024\n", {}, "--date-order"),
        ("miles,installed,failure date\n5,2024-01-01,2024-01-06\n", {}, "both times"),
        ("time\n1\n2\n", {"as_of": "2024-01-03"}, "--in-service"),
    ],
)
def test_doubt_is_refused_with_the_cause_and_the_remedy(text, options, message):
    with pytest.raises(wo.DataError, match=message):
        read(text, **options)
