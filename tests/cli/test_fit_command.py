import json
import subprocess
import sys
from importlib import resources

import pytest

import wearout as wo
from wearout.cli._main import main

FANS = str(resources.files("wearout.datasets") / "files" / "generator_fan.csv")


@pytest.fixture
def run(tmp_path, capsys):
    def run(content, *flags):
        path = tmp_path / "data.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return main(["fit", str(path), *flags]), *capsys.readouterr()

    return run


def test_json_is_the_fits_dict():
    command = [sys.executable, "-m", "wearout", "fit", FANS, "--json", "--dist", "lognormal"]
    expected = wo.life.fit(wo.datasets.generator_fan(), "lognormal").to_dict()
    assert json.loads(subprocess.check_output(command)) == expected


def test_the_summary_gives_counts_and_b10_life(capsys):
    assert main(["fit", FANS]) == 0
    text = " ".join(capsys.readouterr().out.split())
    assert "70 units, 12 failed" in text
    assert "B10 life 3137.24 1420.25 5662.48" in text


def test_flags_name_the_columns(run):
    content = "h,ok,n,lot\n5,1,2,10\n9,1,1,10\n9,0,4,10\n3,0,1,9\n"
    flags = ["--time", "h", "--failed", "ok", "--count", "n", "--by", "lot"]
    data = wo.Lifetimes([5, 9, 9, 3], failed=[1, 1, 0, 0], count=[2, 1, 4, 1])
    expected = wo.life.fit_many(data, by=[10, 10, 10, 9]).to_dict()
    assert json.loads(run(content, *flags, "--json")[1]) == expected
    assert "no_failures (1): there are no failures" in run(content, *flags)[1]


def test_interval_and_entry_columns_are_found_by_name(run):
    out = run("Lower,Upper,entry\n0,4,0\n2,3,1\n5,Inf,0\n", "--json")[1]
    data = wo.Lifetimes.from_intervals([0, 2, 5], [4, 3, float("inf")], entry=[0, 1, 0])
    assert json.loads(out) == wo.life.fit(data).to_dict()


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        ("", [], "has no rows"),
        ("time,failed\n", [], "has no rows"),
        ("time,failed\n1,1\n\n-2,1\n", [], "line 4: time is -2"),
        ("time,failed\n1,1\nten,1\n", [], "line 3: time is 'ten'"),
        ("time,failed\n1,1\n,1\n", [], "line 3: time is empty"),
        ("time,failed\n1,2\n", [], "line 2: failed is '2'"),
        ("time,failed\n1,5,1\n", [], "line 2: 3 values in a table of 2"),
        ('time\n"1\n', [], "line 2: a quotation mark is never closed"),
        ("time,ok\n1,1\n2,0\n", [], "--failed"),
        ("lower,upper,failed\n1,2,0\n", [], "would not be read as the status"),
        ("time,failed\n1,0\n", ["--by", "failed"], "would not be read as the status"),
        ("hours,miles,failed\n1,2,1\n", [], "--time"),
        ("time,Time\n1,1\n", [], "2 columns named"),
        ("time\n1\n2\n", ["--by", "lot"], "no column 'lot'"),
        ("time\n1\n2\n", ["--dist", "beta"], "dist is 'beta'"),
        ("time,failed\n1,0\n", [], "no failures"),
    ],
)
def test_bad_input_exits_2_with_one_line(run, content, flags, message):
    code, out, err = run(content, *flags)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_a_missing_file_or_unknown_flag_exits_2_with_one_line(tmp_path, capsys):
    assert main(["fit", str(tmp_path / "absent.csv")]) == 2
    with pytest.raises(SystemExit, match="2"):
        main(["fit", FANS, "--colour"])
    assert capsys.readouterr().err.count("\n") == 2
