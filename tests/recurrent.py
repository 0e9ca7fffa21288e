"""Likelihoods of repairable systems written plainly, event by event."""

from collections import Counter

import numpy as np
import reference_data
from scipy import optimize, special

import wearout as wo

FILES = ["air_conditioner", "braking_grid", "cylinder", "grampus", "halfbeak", "valve_seat"]


def real_fleet(name):
    rows = reference_data.table(f"{name}.csv")
    mode = rows["mode"].replace("NR", None) if "mode" in rows else None
    return wo.Histories(rows["system"], rows["time"], count=rows["count"], mode=mode)


def by_system(fleet, rates, shapes, variance=0.0):
    """Each system's log-likelihood. `rates` has a row for each system, a column for each mode."""
    table = fleet.to_columns()
    rows = table["count"] > 0
    system = fleet.systems.searchsorted(table["system"][rows])
    rates, shapes = np.broadcast_to(rates, (len(fleet), np.size(shapes))), np.atleast_1d(shapes)
    constant = 0
    if "time" in table:
        each = shapes * table["time"][rows, None] ** (shapes - 1)
    else:
        each = table["upper"][rows, None] ** shapes - table["lower"][rows, None] ** shapes
        constant = special.gammaln(table["count"][rows] + 1)
    intensity = rates[system] * each
    if np.size(shapes) > 1:
        cells = [c if isinstance(c, frozenset) else {c} for c in table["mode"][rows]]
        intensity = intensity * [[m in c or None in c for m in fleet.modes] for c in cells]
    terms = table["count"][rows] * np.log(intensity.sum(axis=1)) - constant
    events, n, windows = np.bincount(system, terms, len(fleet)), fleet.failures, fleet.windows
    owner = fleet.systems.searchsorted(windows["system"])
    exposure = windows["upper"][:, None] ** shapes - windows["lower"][:, None] ** shapes
    mean = np.bincount(owner, (rates[owner] * exposure).sum(axis=1), len(fleet))
    if variance == 0:
        return events - mean
    r = 1 / variance
    return (
        events
        + special.gammaln(r + n)
        - special.gammaln(r)
        + r * np.log(r)
        - (r + n) * np.log(r + mean)
    )


def mixture_loglik(fleet, low, high, shape, fraction):
    parts = (
        by_system(fleet, low, shape) + np.log1p(-fraction),
        by_system(fleet, high, shape) + np.log(fraction),
    )
    return np.logaddexp(*parts).sum()


def best_of(function, starts):
    with np.errstate(all="ignore"):
        return max(
            -optimize.minimize(lambda x: -function(x), x, method="L-BFGS-B").fun for x in starts
        )


def recorded(model, kind, rng, n_systems=30, end=10.0, **options):
    """A simulated fleet as it is known after a "late" start, with "gaps" too, or as "counts" at
    inspections that differ between systems; or in periods that all "share"."""
    rng = np.random.default_rng(rng)
    table = wo.repairable.simulate(model, n_systems=n_systems, end=end, rng=rng, **options)
    table = {name: own[table.to_columns()["failed"]] for name, own in table.to_columns().items()}
    system, time, every = table["system"], table["time"], np.arange(n_systems)
    edges = np.sort(rng.uniform(0, end, (n_systems, 4)))
    if kind == "share":
        edges = np.tile(np.array([0, 0.2, 0.5, 1]) * end, (n_systems, 1))
    period = (time[:, None] > edges[system]).sum(axis=1) - 1
    seen = np.isin(period, [0, 2] if kind == "gaps" else [0, 1, 2])
    system, time, period = system[seen], time[seen], period[seen]
    mode = table["mode"][seen] if "mode" in table else None
    if kind in ("late", "gaps"):
        holes = {"system": every, "lower": edges[:, 1], "upper": edges[:, 2]}
        return wo.Histories(
            np.append(system, every),
            np.append(time, edges[:, 3]),
            failed=np.arange(len(time) + n_systems) < len(time),
            mode=None if mode is None else [*mode, *[None] * n_systems],
            start=dict(enumerate(edges[:, 0])),
            unobserved=holes if kind == "gaps" else None,
        )
    mode = [None] * len(time) if mode is None else mode
    found = Counter(zip(system, period, mode, strict=True))
    found.update({(i, k, None): 0 for i in every for k in range(3)})
    system, period, mode = zip(*found, strict=True)
    lower, upper = edges[system, period], edges[system, np.add(period, 1)]
    return wo.Histories.from_counts(system, lower, upper, list(found.values()), mode=mode)
