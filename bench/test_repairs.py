"""Imperfect repair against surpyval, and windows against whole histories."""

import numpy as np
import pytest
from surpyval.recurrent import GeneralizedRenewal

import wearout as wo


@pytest.mark.parametrize(("repair", "kind"), [("kijima1", "i"), ("kijima2", "ii")])
def test_imperfect_repair(compare, repair, kind):
    model = {"rate": 1, "shape": 2, "q": 0.4, "repair": repair}
    table = wo.repairable.simulate(model, n_systems=200, end=5, rng=0).to_columns()
    system, time, failed = (table[name] for name in ("system", "time", "failed"))

    def ours():
        return wo.repairable.fit(wo.Histories(system, time, failed=failed), repair=repair)

    def theirs():
        return GeneralizedRenewal.fit(time, system, 1 - failed, kijima=kind)

    assert ours().params["q"] == pytest.approx(theirs().q, rel=1e-3)
    compare(f"`fit`, `{repair}`, 200 systems", ours, (100, {"surpyval": theirs}), long=60)


def million():
    """Ten events for each system, in the last half of its life but for a gap in the middle."""
    rng, system = np.random.default_rng(0), np.arange(100_000).repeat(10)
    end = rng.uniform(1, 2, 100_000)
    share = np.sort(rng.uniform(0.5, 0.9, (100_000, 10))).ravel()
    return system, end[system] * (share + 0.1 * (share > 0.7)), end


@pytest.mark.parametrize("kind", ["late starts", "late starts and gaps", "100,000 x 4 periods"])
def test_windows(compare, kind):
    system, time, end = million()
    every, edges = np.arange(len(end)), end[:, None] * [0.5, 0.6, 0.7, 0.9, 1]
    gaps = {"system": every, "lower": 0.7 * end, "upper": 0.8 * end}
    counts = np.bincount(
        4 * system + (time[:, None] > edges[system, 1:]).sum(axis=1), minlength=400_000
    )
    periods = every.repeat(4), edges[:, :-1].ravel(), edges[:, 1:].ravel(), counts
    make = {
        "late starts": lambda: wo.Histories(system, time, end=end, start=edges[:, 0]),
        "late starts and gaps": lambda: wo.Histories(
            system, time, end=end, start=edges[:, 0], unobserved=gaps
        ),
    }.get(kind, lambda: wo.Histories.from_counts(*periods))
    compare(
        "`Histories` and `fit`, a million events",
        lambda: wo.repairable.fit(wo.Histories(system, time, end=end)),
        (2, {f"with {kind}": lambda: wo.repairable.fit(make())}),
        at_most=True,
        table="repairable",
    )
    whole, fleet = wo.Histories(system, time, end=end), make()
    compare(
        "`fit` alone, a million events",
        lambda: wo.repairable.fit(whole),
        (None if "periods" in kind else 2, {f"with {kind}": lambda: wo.repairable.fit(fleet)}),
        at_most=True,
        table="repairable",
    )
