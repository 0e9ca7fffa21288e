"""The made-up files of tests/cases. Their answers come from SciPy, from sums by hand, or from the
same data in a plain form.
"""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from registered import FAMILIES

import wearout as wo

CASES = Path(__file__).parents[1] / "cases"
COUNTED = ["frequencies", "group", "weights", "no-of-units", "qty", "pieces", "n-events"]


@pytest.mark.parametrize(
    ("line", "file", "shape", "scale"),
    [
        *(("fit", f"count-{name}.csv", 1.407, 1816) for name in COUNTED),
        ("fit", "entry-age.csv", 1.918, 489.8),
        ("fit --time end --entry start", "advice-event.csv", 1.790, 365.6),
        ("fit", "advice-left.csv", 1.682, 185.5),
        ("fit --failure-code Left", "advice-left.csv", 1.682, 185.5),
        ("fit", "advice-left3.csv", 1.232, 278.2),
        ("fit --failure-code Left", "advice-left3.csv", 1.232, 278.2),
        ("fit --failure-code Leak --failure-code Crack", "two-codes.csv", 1.861, 408.9),
        ("fit --suspension-code S", "two-codes.csv", 1.861, 408.9),
        ("fit", "tabs-spaces.txt", 1.828, 408.4),
        ("fit", "two-columns.csv", 1.661, 514.9),
        ("fit", "life-table.csv", 2.897, 358.3),
        ("fit --grouped", "life-table.csv", 1.694, 393.2),
        ("fit", "clock.csv", 1.874, 41.19),
        ("fit", "not-a-total.csv", 1.465, 243.6),
        ("fit", "old.xls", 1.828, 408.4),
        ("fit", "open.ods", 1.828, 408.4),
        ("fit", "hidden.xlsx", 1.828, 408.4),
        ("fit", "thousandfold.xlsx", 1.497, 4.542),
        ("fit", "merged.xlsx", 1.917, 250.0),
        ("fit --as-of 2031-06-30", "mac-dates.xlsx", 1.691, 426.4),
        ("fit --as-of 2031-06-30", "mac-serials.xlsx", 1.691, 426.4),
        ("warranty", "nevada-clean.csv", 1.827, 21.92),
        ("warranty", "nevada-cost.csv", 1.827, 21.92),
        ("warranty", "nevada-field.csv", 1.827, 21.92),
        ("warranty", "nevada-blank.csv", 1.827, 21.92),
        ("warranty --ignore 'All 2031'", "nevada-total.csv", 1.827, 21.92),
        ("warranty", "nevada-skip.csv", 1.813, 21.98),
        ("warranty", "nevada-order.csv", 1.878, 20.96),
    ],
)  # fmt: skip
def test_a_weibull_fit_has_the_right_answer(wearout, line, file, shape, scale):
    assert wearout.params(line, file) == approx([shape, scale], rel=4e-4)


@pytest.mark.parametrize(
    ("flags", "file", "shape"),
    [
        ("", "gaps.csv", 2.999),
        ("--time 'Time between failures'", "gaps.csv", 2.999),
        ("", "gaps-hours.csv", 2.999),
        ("", "work-orders.csv", 2.389),
        ("--spellings same", "labels.csv", 1.323),
    ],
)
def test_a_power_law_has_the_right_shape(wearout, flags, file, shape):
    assert wearout.params(f"repairable {flags}", file)[1] == approx(shape, rel=4e-4)


def test_a_late_start_is_used(wearout):
    assert round(wearout.params("repairable", "late-start.csv")[1], 3) == 0.451


@pytest.mark.parametrize(
    ("line", "file", "named", "not_offered"),
    [
        ("fit", "advice-event.csv", "'event'", "--ignore"),
        ("fit --ignore event", "advice-event.csv", "'event'", "--ignore"),
        ("fit --mode Cause", "mode-zero.csv", "'0'", "--ignore"),
        ("fit", "two-codes.csv", "once for each", "--all-failed"),
        ("fit", "error-cell.xlsx", "B4 holds the error #REF!", "--ignore"),
        ("fit", "no-value.xlsx", "B4 holds a formula", "--ignore"),
        ("fit", "stray-cell.xlsx", "AU1048576", "--ignore"),
        ("fit", "quote.csv", "line 2: a quotation mark", "--ignore"),
        ("repairable", "labels.csv", "'truck a'", "--ignore"),
        ("warranty", "nevada-total.csv", "'All 2031'", "--all-failed"),
    ],
)
def test_a_refusal_names_the_cause(wearout, line, file, named, not_offered):
    message = wearout.refusal(line, file)
    assert named in message
    assert not_offered not in message


@pytest.mark.parametrize("word", ["Suspended", "Censored", "S", "still running", "none"])
def test_a_suspension_among_the_modes_is_no_mode(wearout, word):
    table = (CASES / "mode-words.csv").read_text().replace("Suspended", word)
    expected = [1.484, 716.0, 1.779, 826.6]
    assert wearout.params("fit --mode Mode", table) == approx(expected, rel=4e-4)
    assert wearout.results("fit", table)[0]["n_failures"] == 5


def test_a_mode_c_after_a_and_b_is_a_mode(wearout):
    table = "Hours,Mode\n" + "".join(f"{10 * k + 10},{m}\n" for k, m in enumerate("ABCCBAABC"))
    assert list(wearout.results("fit --mode Mode", table)[0]["modes"]) == ["A", "B", "C"]


@pytest.mark.parametrize(
    ("file", "stress", "use"),
    [("kelvin.csv", "Kelvin", 333.15), ("fahrenheit.csv", "Temp (°F)", 140)],
)
@pytest.mark.parametrize("line_of_units", [False, True])
def test_a_temperature_is_on_the_scale_of_its_heading(wearout, file, stress, use, line_of_units):
    table = (CASES / file).read_text("utf-8")
    if line_of_units:
        table = table.replace(stress, f"Oven\n(h),({'K' if use > 300 else '°F'})")
        stress = "Oven"
    line = f"alt --stress '{stress}' --relation arrhenius --use {use}"
    results = wearout.results(line, table)[0]
    assert results["fit"]["coef"][1] == approx(0.534, abs=5e-4)
    assert results["estimates"]["estimate"][-2] == approx(13_398, abs=1)


def test_planned_lots_start_in_their_own_months(wearout):
    forecast = wearout.results("warranty --periods 3", "nevada-future.csv")[0]["forecast"]
    assert forecast["claims"] == approx([35.8, 51.9, 71.7], abs=0.05)


def test_what_was_assumed_is_said(wearout):
    assert "read as 0" in wearout.results("warranty", "nevada-blank.csv")[1]
    assert "failed at that age" in wearout.results("fit", "life-table.csv")[1]
    assert "1904" in wearout.results("fit --as-of 2031-06-30", "mac-serials.xlsx")[1]
    assert wearout.results("fit", "clock.csv")[0]["time_unit"] == "hours"


def test_an_edited_model_of_format_1_is_reported():
    with pytest.warns(wo.DataWarning, match="changed"):
        wo.load(CASES / "edited.json")


@pytest.mark.parametrize("flags", ["", "--end 40000 --max-failures 8"])
def test_the_copiers_example_keeps_its_ends(wearout, capsys, flags):
    from wearout.cli._main import main

    main(["example", "copiers"])
    expected = wo.repairable.fit(wo.datasets.copiers()).params["shape"]
    shape = wearout.params(f"repairable {flags}", capsys.readouterr().out)[1]
    assert shape == approx(expected) == approx(0.564, abs=5e-4)


@pytest.mark.parametrize(
    "line", ["warranty", "fit --by lot", "fit", "alt --stress x", "repairable"]
)
@pytest.mark.parametrize("headings", [["a" * 100_000, "b"], [f"name {k} " * 9 for k in range(900)]])
def test_an_error_is_short_whatever_the_headings(wearout, line, headings):
    assert wearout.refusal(line, ",".join(headings) + "\n" + ",".join("7" * len(headings)) + "\n")


def test_a_long_summary_shows_its_head_and_tail(wearout):
    rows = (f"{k % 7 + 1 + k // 4000},{k % 4000}\n" for k in range(12_000))
    out = wearout.run("fit --by lot", "time,lot\n" + "".join(rows))[1]
    assert len(out.splitlines()) < 100
    assert "  3999 " in out
    assert "4,000 rows" in out


def test_the_axis_of_two_systems_shows_their_curve():
    ax = wo.plot.mean_cumulative(wo.repairable.fit(wo.io.read_histories(CASES / "two-systems.csv")))
    assert 2 < ax.get_ylim()[1] < 8
    pytest.importorskip("matplotlib.pyplot").close(ax.figure)


def test_labels_get_a_font_that_has_them_or_a_caution(wearout, tmp_path):
    # matplotlib brings STIX, which has the Bold Script letters. No font has these private ones.
    table = (CASES / "cjk.csv").read_text("utf-8").replace("号", "")
    line = f"fit --by Line --plot {tmp_path / 'a.svg'}"
    assert (
        "installed font"
        not in wearout.run(line, table.replace("一", "\U0001d4d0").replace("二", "b"))[1]
    )
    assert "STIX" in (tmp_path / "a.svg").read_text("utf-8")
    assert "No installed font" in wearout.run(line, table.replace("一", "\U0010fff0"))[1]


def test_a_backend_that_does_not_exist_is_named(tmp_path):
    command = [sys.executable, "-m", "wearout", "fit", CASES / "count-qty.csv", "--plot", "a.png"]
    done = subprocess.run(
        command, cwd=tmp_path, env=os.environ | {"MPLBACKEND": "nonsense"}, capture_output=True
    )
    assert (done.returncode, done.stderr.count(b"\n")) == (2, 1)
    assert b"MPLBACKEND" in done.stderr


HOURS = [0, 12, 30, 41, 25, 50, 64, 38]
_ROWS = "Hours,Status,Cap,Share\n" + "".join(f"{t},F,200,{1 + t / 100}\n" for t in HOURS)


@pytest.mark.parametrize("dist", FAMILIES)
def test_every_family_is_fitted_with_limits_weights_and_failures_at_age_zero(wearout, dist):
    assert "line 2: a failure needs an age above zero; give --dead-on-arrival" in wearout.refusal(
        "fit", _ROWS
    )
    data = wo.Lifetimes(HOURS, limit=200, weight=1 + np.divide(HOURS, 100))
    line = f"fit --dist {dist} --dead-on-arrival --limit Cap --weight Share"
    expected = wo.life.fit(data, dist, dead_on_arrival=True).params
    assert wearout.params(line, _ROWS) == pytest.approx(list(expected.values()))
