"""Real data sets and R's fits of them, which may not be redistributed and so lie outside."""

import json
import os
from pathlib import Path

import pandas as pd
import pytest

import wearout as wo

ROOT = Path(os.environ.get("WEAROUT_REFERENCE_DATA", Path(__file__).parents[2] / "shared" / "data"))
ABSENT = "the reference data are absent; set WEAROUT_REFERENCE_DATA to their folder"


def expected(section):
    """One parameter set for each entry of a section of expected.json."""
    if not (ROOT / "expected.json").exists():
        return [pytest.param(None, None, marks=pytest.mark.skip(reason=ABSENT))]
    entries = json.loads((ROOT / "expected.json").read_text())[section]
    return [pytest.param(name, entry, id=name) for name, entry in entries.items()]


def table(file):
    for folder in ("examples", "reference"):
        if (ROOT / folder / file).exists():
            return pd.read_csv(ROOT / folder / file)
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
