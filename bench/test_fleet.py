"""The fleet job from a Parquet file, against reading that file and against a loop of lifelines."""

import contextlib
import io
import warnings

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import wearout as wo
from wearout.cli._main import main

TODAY, ROWS, PARTS = np.datetime64("2024-06-30"), 5_000_000, 50_000
RECORDS = TODAY - 1500
# A first turn pays for fresh pages of memory, so these jobs get several.
LONG = 8
pa.set_cpu_count(1)
pa.set_io_thread_count(1)


def simulated(rows, parts, kinds=1):
    """Parts of lognormal sizes, whose units were installed over five years. The records are a
    year shorter. About one unit in six has failed, and one in a thousand on its install day."""
    rng = np.random.default_rng(0)
    share = rng.lognormal(0, 1.2, parts)
    part = rng.choice(parts, rows, p=share / share.sum())
    u, v = rng.standard_normal((2, parts)) / kinds + 1.5 * (rng.integers(kinds, size=parts) > 0)
    shape, hazard = 1.6 * np.exp(0.35 * v), 0.08 * np.exp(1.1 * u)
    life = 900 * (rng.exponential(size=rows) / hazard[part]) ** (1 / shape[part])
    life = np.ceil(life.clip(0, 1e5)) * (rng.random(rows) > 0.001)
    since, served = rng.integers(1825, size=rows), np.minimum(life, rng.exponential(3e4, rows))
    removed = np.where(served <= since, TODAY - since + served.astype(int), np.datetime64("NaT"))
    names = np.array([f"PN-{k:07d}" for k in range(parts)], object)
    table = pd.DataFrame({"part": names[part], "installed": TODAY - since, "removed": removed})
    table["failed"] = (served == life) & (served <= since)
    return table[~(removed < RECORDS)].reset_index(drop=True)


def outlook(table, **options):
    dates = {"in_service": "installed", "removed": "removed", "as_of": TODAY}
    options |= {"failed": "failed", "observed_from": RECORDS, "horizon": 91, "workers": 1}
    ahead = wo.fleet.outlook(table, by="part", **dates, **options)
    return ahead.groups, ahead.risk, ahead.total_interval()


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fleet")
    for kinds in (1, 2):
        simulated(ROWS, PARTS, kinds).to_parquet(folder / f"{kinds}.parquet")
    return {kinds: folder / f"{kinds}.parquet" for kinds in (1, 2)}


@pytest.mark.parametrize(("dist", "kinds"), [("weibull", 1), ("weibull", 2), ("lognormal", 1)])
def test_against_reading(compare, files, dist, kinds):
    def job():
        return outlook(pd.read_parquet(files[kinds]), dist=dist)

    compare(
        f"Read and `pandas.factorize`; {dist}, {('one kind', 'two kinds')[kinds - 1]} of part",
        lambda: pd.factorize(pd.read_parquet(files[kinds])["part"]),
        (5, {"the whole job": job}),
        at_most=True,
        table="fleet",
        long=LONG,
    )


def test_against_lifelines(compare, files):
    from lifelines import WeibullFitter

    table = pd.read_parquet(files[1])
    table = table[table["part"] < "PN-0000060"]
    data = wo.Lifetimes.from_dates(
        table.installed, table.removed, as_of=TODAY, failed=table.failed, observed_from=RECORDS
    )
    groups = [data[(table["part"] == part) & (data.time > 0)] for part in table["part"].unique()]

    def loop():
        for own in groups:
            with contextlib.suppress(Exception), warnings.catch_warnings(action="ignore"):
                WeibullFitter().fit(own.time, own.failed, entry=own.entry)

    peers = {"lifelines, fits only": (loop, PARTS / len(groups))}
    compare("The whole job", lambda: outlook(pd.read_parquet(files[1])), (300, peers), long=LONG)


def test_the_command(compare, files, tmp_path):
    words = f"--as-of {TODAY} --observed-from {RECORDS} --horizon 91 --workers 1 --output".split()

    def command():
        with contextlib.redirect_stdout(io.StringIO()):
            assert main(["fleet", str(files[1]), *words, str(tmp_path / "parts.csv")]) == 0

    targets = 2, {"`wearout fleet --output`": command}
    compare(
        "The call", lambda: outlook(pd.read_parquet(files[1])), targets, at_most=True, table="fleet"
    )


@pytest.mark.parametrize(
    ("more", "rows", "parts"), [("rows", 10, 1), ("groups", 1, 10), ("rows and groups", 10, 10)]
)
def test_growth(compare, more, rows, parts):
    small, large = simulated(ROWS // rows, PARTS // parts), simulated(ROWS, PARTS)
    compare(
        f"`fleet.outlook`, {ROWS // rows:,} rows in {PARTS // parts:,} groups",
        lambda: outlook(small),
        (13, {f"ten times the {more}": lambda: outlook(large)}),
        at_most=True,
        long=LONG,
    )
