import csv
import io
import json
import os
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest

import wearout as wo
from wearout.cli._main import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        code, (out, err) = main(shlex.split(line)), capsys.readouterr()
        assert code == status, err
        return err if status else json.loads(out) if "--json" in line else out

    return run


def write(**files):
    for name, text in files.items():
        Path(f"{name}.csv").write_text(text, encoding="utf-8")


@pytest.mark.parametrize(
    ("command", "finding"),
    [
        ("fit", "10% of units fail, is 3,137 (95% interval 1,420 to 5,662)"),
        ("alt", "activation energy is 0.8379"),
        ("repairable", "no firm evidence of two kinds"),
        ("warranty", "units wear out"),
        ("smooth", "total of 5,216 is densest in NJ"),
        ("depots --cells 50 --number 4", "can be expected to arrive on time"),
        ("network", "is the most exposed: it is cut off or late with a chance of 0.0975"),
    ],
)
def test_the_example_in_each_help_runs_and_writes_everything(run, capsys, command, finding):
    name, _, extra = command.partition(" ")
    with pytest.raises(SystemExit, match="0"):
        main([name, "--help"])
    example = capsys.readouterr().out.split("example:\n")[1].replace("\\\n", "")
    first, second = (line.strip().removeprefix("wearout") for line in example.splitlines())
    run(first.replace(">", "--output"))
    assert finding in run(f"{second} {extra} --report r.html --output t.csv --plot p.svg")
    page = Path("r.html").read_text("utf-8")
    assert finding in page
    assert "data:image/png" in page
    assert "not drawn" not in page
    assert "in Python" not in page
    assert len(Path("t.csv").read_text().splitlines()) > 1
    assert Path("p.svg").read_text("utf-8").startswith("<?xml")


def test_standard_input(run, monkeypatch):
    content = run("example generator_fan").encode()
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    assert run("fit - --json") == wo.life.fit(wo.datasets.generator_fan()).to_dict()


def test_modes(run):
    write(a="system,time,mode\n" + "".join(f"s,{t},{m}\n" for t, m in enumerate("ababba", 1)))
    expected = wo.repairable.fit_modes(wo.Histories("s", range(1, 7), mode=list("ababba"), end=8))
    assert run("repairable a.csv --end 8 --json")["modes"] == expected.to_dict()


def test_sales_lag(run):
    write(a="installed;life\n1;2\n2;1\n1;3\n0,5;2,5\n")
    expected = wo.warranty.fit_sales_lag([1, 2, 1, 0.5], [2, 1, 3, 2.5], shipped=9, window=5)
    assert run("warranty a.csv --shipped 9 --window 5 --json")["fit"] == expected.to_dict()
    assert "--window" in run("warranty a.csv --shipped 9", 2)


def test_given_depots_and_hubs(run):
    write(
        stores="x,y,demand\n0,0,2\n500,100,1\n",
        depots="name,x,y,outage\nhub3,186.3,0,0.1\nhub4,900,0,0.2\n",
    )
    trucks = {"weights": [2, 1], "deadline": 24, "speed": (40, 10)}
    stores, depots = [(0, 0), (500, 100)], [(186.3, 0), (900, 0)]
    expected = wo.logistics.service_reliability(stores, depots, outage=[0.1, 0.2], **trucks)
    flags = "--deadline 24 --speed 40 10 --json"
    assert run(f"depots stores.csv --depots depots.csv {flags}")["service"] == expected.to_dict()
    run("example texas_links --output links.csv")
    flags += " --failure 0.05 --haul-speed 60 --hubs depots.csv --demand one.csv --plot p.png"
    write(one="x,y\n0,0\n")
    result = run(f"network links.csv --origin origin {flags}")
    assert result["reliability"] == pytest.approx(0.91975246, abs=1e-8)


def test_totals_from_a_table(run):
    run("example us_stores --output us.json")
    names = [feature["properties"]["postal"] for feature in wo.datasets.us_stores()["features"]]
    write(all="postal,n\n" + "".join(f"{name},2\n" for name in names), few="postal,n\nTX,1\nXX,2\n")
    line = "smooth us.json --key postal --total n --cells 60 --totals"
    assert run(f"{line} all.csv --json")["total"] == pytest.approx(96)
    assert "'XX'" in run(f"{line} few.csv", 2)
    assert "overwrite the input" in run(f"{line} all.csv --output all.csv", 2)


def test_labels_stay_text(run):
    labels = ["=1+1", "<script>x</script>", r"$\bad$", "a\x1b[2Jb"]
    write(a="time,lot\n" + "".join(f"{t},{label}\n" for label in labels for t in (3, 5, 9)))
    assert "\x1b" not in run("fit a.csv --by lot --output t.csv --report r.html")
    with open("t.csv", newline="") as stream:
        assert "'=1+1" in [row[0] for row in csv.reader(stream)]
    page = Path("r.html").read_text("utf-8")
    assert "<script" not in page
    assert "&lt;script&gt;" in page


def test_a_failed_write_leaves_the_old_file(run, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    write(a="time\n1\n2\n", old="kept")
    monkeypatch.setattr(os, "fsync", full)
    assert "No space" in run("fit a.csv --output old.csv", 2)
    assert Path("old.csv").read_text() == "kept"
    assert sorted(os.listdir()) == ["a.csv", "old.csv"]


@pytest.mark.parametrize(("shape", "meaning"), [(0.5, "come early"), (3, "wear out")])
def test_the_shape_in_words(run, shape, meaning):
    write(a="\n".join(f"{t:.6f}" for t in np.random.default_rng(0).weibull(shape, 60) * 1000))
    assert meaning in run("fit a.csv")


def test_other_life_models(run):
    run("example ic_lfp1370 --output ic.csv")
    assert "no B10 life" in run("fit ic.csv --defective")
    assert run("fit ic.csv --defective --json")["params"]["fraction"] == pytest.approx(0.00674445)
    assert "do not go together" in run("fit ic.csv --defective --dist all", 2)
    run("example ball_bearing --output b.csv")
    bearings = wo.datasets.ball_bearing()
    assert run("fit b.csv --threshold --json") == wo.life.fit(bearings, threshold=True).to_dict()
    assert run("fit b.csv --mixture --json") == wo.life.fit_mixture(bearings).to_dict()
    text = run("fit b.csv --dist all --costs 1 10 --report r.html")
    assert "The model (lognormal, " in Path("r.html").read_text("utf-8")
    assert "lognormal distribution ranks first" in text
    assert "Replacing units at age" in text
    write(a="time,failed,cause\n3,1,a\n5,1,b\n8,1,a\n9,1,b\n14,0,\n")
    assert "Without mode a" in run("fit a.csv --mode cause --plot p.png")


@pytest.mark.parametrize("heading", ["Grand Total", "Sum", "All"])
def test_a_chart_with_a_column_of_totals_is_refused(run, heading):
    write(chart=f"shipped,Jan,Feb,Mar,{heading}\n1000,3,5,8,16\n1100,,4,6,10\n1200,,,2,2\n")
    assert "column of totals" in run("warranty chart.csv", 2)


def test_summer_is_a_period_and_not_a_sum(run):
    write(chart="shipped,Spring,Summer,Autumn\n1000,3,5,8\n1100,,4,6\n1200,,,2\n")
    out = run("warranty chart.csv --periods 1")
    assert "Read 28 returns" in out
    assert "in the next period (" in out


def test_no_node_is_exposed_when_no_link_fails(run):
    write(links="from,to,length\n1,2,10\n2,3,10\n")
    assert "No node is ever cut off." in run("network links.csv --origin 1 --failure 0")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fit a.csv --dist beta", "error: --dist is 'beta': use one of"),
        ("fit a.csv --time age", "no column 'age' for --time; it has"),
        ("fit a.csv --costs -1 2", "error: --costs is -1"),
        ("alt a.csv --stress x --relation log --use -4", "error: --use is -4: "),
        ("repairable a.csv --max-failures 0", "has --max-failures 0"),
        ("warranty chart.csv --periods 0", "error: --periods is 0"),
        ("warranty chart.csv --period -1", "error: --period is -1"),
        ("warranty chart.csv", "in data row 2, period 1: that is before the shipment"),
        ("warranty chart.csv", "pass --columns age"),
        ("depots a.csv --fixed-cost 1 --freight-rate 1 --number 9", "error: --number is 9"),
        ("depots a.csv --fixed-cost 0 --freight-rate 1", "error: --fixed-cost is 0"),
        ("network links.csv --origin a --failure 3", "error: --failure is 3"),
        ("network links.csv --origin a", "error: failure is 2 in data row 1"),
    ],
)
def test_errors_name_flags_and_count_rows_from_one(run, line, message):
    write(
        a="system,time,failed,x,y\n1,3,1,1,0\n1,5,1,1,1\n2,4,1,2,0\n2,9,1,2,1\n",
        chart="shipped,Jan,Feb\n100,1,2\n100,1,\n",
        links="from,to,length,failure\na,b,1,2\n",
    )
    assert message in run(line, 2)


def test_unnamed_depots_count_from_one(run):
    write(stores="x,y\n0,0\n90,0\n0,70\n", old="name,x,y\nDallas,0,1\n")
    line = "depots stores.csv --fixed-cost 1 --freight-rate 1 --number 3 --json"
    assert run(line)["names"] == ["1", "2", "3"]
    assert run(f"{line} --depots old.csv")["names"] == ["Dallas", "2", "3"]


def test_a_report_has_every_row_of_a_long_forecast(run):
    run("example nevada_chart --output chart.csv")
    run("warranty chart.csv --periods 25 --report r.html")
    page = Path("r.html").read_text("utf-8")
    assert all(f"<tr><td>{period}</td>" in page for period in range(1, 26))


def test_planar_does_not_go_with_longitudes(run):
    write(stores="lon,lat\n-97,30\n-96,32\n")
    assert "--planar" in run("depots stores.csv --fixed-cost 1 --freight-rate 1 --planar", 2)
