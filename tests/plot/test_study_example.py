import csv
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "examples" / "probability_plot_study.py"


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
