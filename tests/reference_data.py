"""Real data sets and R's fits of them.

Those of the bundled data are in r_answers.json. The others may not be redistributed, and so lie
outside.
"""

import json
import os
from importlib import resources
from pathlib import Path

import pandas as pd
import pytest

import wearout as wo

ROOT = Path(os.environ.get("WEAROUT_REFERENCE_DATA", Path(__file__).parents[2] / "shared" / "data"))
ABSENT = "the reference data are absent; set WEAROUT_REFERENCE_DATA to their folder"


def expected(section):
    """One parameter set for each of R's answers in a section."""
    entries, absent = (
        json.loads(Path(__file__).with_name("r_answers.json").read_text())[section],
        [],
    )
    if (ROOT / "expected.json").exists():
        entries = json.loads((ROOT / "expected.json").read_text())[section] | entries
    else:
        absent = [pytest.param(None, None, marks=pytest.mark.skip(reason=ABSENT))]
    return [pytest.param(name, entry, id=name) for name, entry in entries.items()] + absent


def table(file):
    for folder in (resources.files(wo.datasets) / "files", ROOT / "examples", ROOT / "reference"):
        if (folder / file).is_file():
            return pd.read_csv(folder / file)
    pytest.skip(ABSENT)


def lifetimes(rows, mode=None):
    extra = {name: rows[name] for name in ("count", "entry") if name in rows}
    if "lower" in rows:
        return wo.Lifetimes.from_intervals(rows["lower"], rows["upper"], **extra)
    failed = rows["failed"] if mode is None else rows["mode"] == mode
    return wo.Lifetimes(rows["time"], failed=failed, **extra)


def geojson(file):
    if not (ROOT / "reference" / file).exists():
        pytest.skip(ABSENT)
    return ROOT / "reference" / file


def model_case(name):
    """One answer of other software for a model, and its data if it has any."""
    if not (ROOT / "expected_models.json").exists():
        pytest.skip(ABSENT)
    case = json.loads((ROOT / "expected_models.json").read_text())["cases"][name]
    return case, case["data"] and table(case["data"])
