import csv
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "examples" / "probability_plot_study.py"


def test_the_example_runs_small_for_one_distribution(tmp_path, monkeypatch):
    options = ["--dist", "lognormal", "--replicates", "20", "--output", str(tmp_path)]
    monkeypatch.setattr(sys, "argv", [str(SCRIPT), *options])
    runpy.run_path(str(SCRIPT), run_name="__main__")
    assert {path.stem for path in tmp_path.glob("*.png")} == {"lognormal_mu", "lognormal_sigma"}
    with open(tmp_path / "efficiency.csv", newline="") as table:
        rows = list(csv.DictReader(table))
    assert len(rows) == 2 * 19 * 3 * 2
    # Uncensored, a line on normal paper is fully efficient.
    limits = [float(row["asymptotic"]) for row in rows if row["rate"] == "0.0"]
    assert limits == pytest.approx([1] * 60, abs=1e-3)


@pytest.mark.study
def test_the_example_covers_the_papers_whole_design(tmp_path):
    subprocess.run([sys.executable, SCRIPT, "--replicates", "20", "--output", tmp_path], check=True)
    assert len(list(tmp_path.glob("*.png"))) == 6
    with open(tmp_path / "efficiency.csv", newline="") as table:
        rows = {tuple(row.values())[:6]: row for row in csv.DictReader(table)}
    # Six pairs of laws, 19 pairs of rate and size, three lines and two parameters.
    assert len(rows) == 6 * 19 * 3 * 2
    assert all(float(row["efficiency"]) > 0 for row in rows.values())
    limit = rows["weibull", "same family", "0.5", "100", "ols", "mu"]["asymptotic"]
    assert float(limit) == pytest.approx(0.668, abs=1e-3)
    assert rows["weibull", "same family", "0.75", "100", "mls", "mu"]["asymptotic"] == "nan"
