"""Likelihoods of repairable systems written plainly, event by event."""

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
    rows = table["failed"]
    system, time = fleet.systems.searchsorted(table["system"][rows]), table["time"][rows, None]
    rates = np.broadcast_to(rates, (len(fleet), np.size(shapes)))
    intensity = rates[system] * shapes * time ** (np.asarray(shapes) - 1)
    if np.size(shapes) > 1:
        cells = [c if isinstance(c, frozenset) else {c} for c in table["mode"][rows]]
        intensity = intensity * [[m in c or None in c for m in fleet.modes] for c in cells]
    events = np.bincount(system, table["count"][rows] * np.log(intensity.sum(axis=1)), len(fleet))
    mean, n = (rates * fleet.end[:, None] ** shapes).sum(axis=1), fleet.failures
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
