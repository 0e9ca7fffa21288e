"""How far one call raises the resident memory of a fresh process that already holds its input."""

import subprocess
import sys
from pathlib import Path

import pytest
from tables import add_row

PROGRAM = """
import ctypes, re
from pathlib import Path
import numpy as np, wearout as wo

def megabytes(field):
    return int(re.search(field + r":\\s*(\\d+)", Path("/proc/self/status").read_text())[1]) / 976.56

rng = np.random.default_rng(0)
law = wo.life.distribution("weibull", shape=2, scale=100)
{setup}
ctypes.CDLL(None).malloc_trim(0)
Path("/proc/self/clear_refs").write_text("5")  # Resets the peak.
before = megabytes("VmRSS")
{call}
print(megabytes("VmHWM") - before)
"""
LIVES = "time = rng.weibull(2, {0}); failed = rng.random({0}) < 0.5"
DATA = "wo.Lifetimes(time, failed=failed)"
WORK = {
    "`fit_many`, 100,000 x 100": (
        LIVES.format((100_000, 100)),
        f"wo.life.fit_many({DATA}, workers=1)",
    ),
    "`fit_many(by=)`, 1e7 rows, 100,000 labels": (
        LIVES.format(10**7) + "; by = rng.integers(10**5, size=10**7)",
        f"wo.life.fit_many({DATA}, by=by, workers=1)",
    ),
    "`fleet.outlook`, 5e6 rows, 50,000 text keys": (
        f"import sys; sys.path.append({str(Path(__file__).parent)!r}); "
        "from test_fleet import outlook, simulated; table = simulated(5_000_000, 50_000)",
        "outlook(table)",
    ),
    "`fit`, n = 1e7": (LIVES.format(10**7), f"wo.life.fit({DATA})"),
    "`kaplan_meier`, n = 1e7": (LIVES.format(10**7), f"wo.life.kaplan_meier({DATA})"),
    "`turnbull`, 1e6 intervals": (
        "low, high = rng.weibull(2, 10**6) * rng.uniform([0.5, 1], [1, 1.5], (10**6, 2)).T",
        "wo.life.turnbull(wo.Lifetimes.from_intervals(low, high))",
    ),
    "`life_study`, 1e7 replicates of 10 units": (
        "",
        "wo.montecarlo.life_study(law, n=10, replicates=10**7, rng=0, workers=1)",
    ),
    "`alt.fit`, three stresses, n = 1e6": (
        LIVES.format(10**6) + "; stress = rng.random((10**6, 3))",
        f"wo.alt.fit({DATA}, stress)",
    ),
    "`repairable.fit_mixture`, 100,000 systems": (
        "fleet = wo.repairable.simulate({'conforming_rate': 3, 'nonconforming_rate': 12, "
        "'shape': 1.2, 'fraction': 0.1}, n_systems=10**5, end=1, rng=0)",
        "wo.repairable.fit_mixture(fleet)",
    ),
    "`smooth_totals`, 100 zones on 1e6 cells": (
        "zones = np.arange(100).reshape(10, 10).repeat(100, 0).repeat(100, 1)",
        "wo.spatial.smooth_totals(zones, 1 + rng.random(100))",
    ),
    "`krige`, 1,000 sites and 50,000 targets": (
        "sites, targets = np.split(rng.random((51_000, 2)), [1000]); "
        "model = wo.spatial.Covariance('exponential', sill=1, range=0.1)",
        "wo.spatial.krige(sites, rng.random(1000), targets, covariance=model, workers=1)",
    ),
    "`service_reliability`, 1e6 points, 20 depots": (
        "points = rng.random((10**6, 2))",
        "wo.logistics.service_reliability(points, points[:20], deadline=1, speed=(0.4, 0.1), "
        "outage=0.05, workers=1)",
    ),
}


@pytest.mark.skipif(sys.platform != "linux", reason="reads the process's status from /proc")
@pytest.mark.parametrize("work", WORK)
def test_peak(work):
    setup, call = WORK[work]
    program = PROGRAM.format(setup=setup, call=call)
    peak = float(subprocess.check_output([sys.executable, "-c", program], text=True))
    add_row("memory", {"Work": work, "Peak beyond the input": f"{peak:,.0f} MB"})
