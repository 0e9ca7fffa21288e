"""The fleet job on a Dask cluster of processes."""

import os
import pickle
import signal
from itertools import pairwise
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from fleets import COLUMNS, TODAY, simulate
from numpy.testing import assert_allclose

import wearout as wo

pytestmark = pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
FLEET = simulate(1, 120, size=5, records=400, withdrawn=0.1, dead=0.002)
TABLE = FLEET.table.assign(family=FLEET.group // 20)
OPTIONS = COLUMNS | {"horizon": 90, "observed_from": TODAY - 400}
EDGES = [0, 0, 5, *np.linspace(900, len(TABLE), 8, dtype=int), len(TABLE)]


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with (
        LocalCluster(host="127.0.0.1", silence_logs=50, **options) as cluster,
        Client(cluster) as own,
    ):
        yield own


def partitioned(table=TABLE):
    """The first and the last partition are empty."""
    parts = [table[start:stop] for start, stop in pairwise(EDGES)]
    return dd.from_map(pd.DataFrame.copy, parts, meta=table[:0])


def assert_same(found, local):
    pd.testing.assert_frame_equal(found.groups, local.groups, rtol=1e-6, check_dtype=False)
    assert_allclose(found.total_interval(), local.total_interval())


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"pool": False},
        {"by": ["family", "part"], "pool": "family", "horizon": [30, 400], "replacements": True},
    ],
)
def test_a_cluster_gives_the_answers_of_one_machine(client, options):
    found, local = (wo.fleet.outlook(own, **OPTIONS | options) for own in (partitioned(), TABLE))
    assert_same(found, local)
    assert_allclose(found.risk.compute(), local.risk, 1e-6)


def test_only_the_groups_summaries_reach_the_client(client, monkeypatch):
    sizes, gather = [], client.gather

    def measured(*arguments, **options):
        result = gather(*arguments, **options)
        sizes.append(len(pickle.dumps(result)))
        return result

    monkeypatch.setattr(client, "gather", measured)
    wo.fleet.outlook(dd.concat([partitioned()] * 6), **OPTIONS)
    assert 0 < sum(sizes) < 1500 * 120 < 2 * 6 * len(TABLE)  # under two bytes a row


def test_bad_rows_are_named_or_stay_on_the_cluster(client):
    table = TABLE.assign(reason="the table's own")
    table.loc[[7, 2000], "installed"] = pd.NaT
    with pytest.raises(wo.DataError, match=r"2 rows cannot .* in row 2 of partition 2"):
        wo.fleet.outlook(partitioned(table), **OPTIONS)
    found = wo.fleet.outlook(partitioned(table), bad_rows="set_aside", **OPTIONS)
    assert found.rejected.compute()["reason"].to_dict() == dict.fromkeys(
        [7, 2000], "no install date"
    )
    local = wo.fleet.outlook(table, bad_rows="set_aside", **OPTIONS)
    assert found.backtest(partitioned(table)).total == pytest.approx(local.backtest(table).total)
    assert found.group("P000003").params == pytest.approx(local.group("P000003").params)


def test_a_worker_that_is_killed_changes_nothing(client, tmp_path):
    def die_once(frame, mark=str(tmp_path / "killed")):
        if 900 in frame.index and not Path(mark).exists():
            Path(mark).touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return frame

    table = partitioned().map_partitions(die_once, meta=TABLE[:0])
    assert_same(wo.fleet.outlook(table, **OPTIONS), wo.fleet.outlook(TABLE, **OPTIONS))
    assert (tmp_path / "killed").exists()
