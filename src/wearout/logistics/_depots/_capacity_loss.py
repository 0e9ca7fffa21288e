"""How reliability falls as one depot loses its capacity."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import as_number, as_probabilities, require
from wearout._core._door._frames import paired
from wearout._core._errors import DataError
from wearout._core._result import Record, Summary, Table
from wearout._core._types import Floats, Workers
from wearout.logistics._depots._capacity import Assigner, as_capacity
from wearout.logistics._depots._demand import as_demand
from wearout.logistics._depots._speed import Speed
from wearout.spatial import Surface
from wearout.spatial._geometry import Unit


@dataclass(frozen=True, eq=False, repr=False)
class CapacityLoss(Record):
    """The result of `capacity_loss`.

    Attributes
    ----------
    available : ndarray
        Shares of a depot's capacity.
    reliability : ndarray
        A row for each depot, and a column for each share that is left to it.
    """

    available: Floats
    reliability: Floats

    def to_columns(self) -> Table:
        """A row for each depot and fraction of its capacity that is available."""
        depot, step = np.indices(self.reliability.shape).reshape(2, -1)
        values = self.reliability.reshape(-1)
        return {"depot": depot, "available": self.available[step], "reliability": values}

    def _summary(self) -> Summary:
        shown = np.linspace(0, len(self.available) - 1, 5).round().astype(int)
        table = {f"{100 * self.available[m]:g}%": self.reliability[:, m] for m in shown}
        title = "Service reliability by the share of one depot's capacity that is left"
        return Summary(title, {"depot": range(len(self.reliability)), **table})


def capacity_loss(
    demand: Surface | ArrayLike,
    depots: ArrayLike,
    *,
    deadline: float,
    speed: Any,
    capacity: ArrayLike,
    available: ArrayLike | None = None,
    weights: Surface | ArrayLike | None = None,
    lonlat: bool | None = None,
    unit: Unit | None = None,
    circuity: float = 1.0,
    assignment: Literal["optimal", "greedy"] = "optimal",
    workers: Workers = None,
    progress: bool = False,
) -> CapacityLoss:
    """Each depot's degradation path: service reliability as it alone loses capacity.

    `available` lists the shares of its capacity that are left, by default from 1 to 0 in steps of
    0.05. The other arguments are those of `service_reliability`.
    """
    stores = as_demand(demand, weights, lonlat, unit, circuity)
    sites = stores.sites("depots", depots)
    paired(depots=depots, capacity=capacity)
    limits = as_capacity(capacity, len(sites))
    require(np.isfinite(limits), "capacity", limits, "give a finite capacity")
    given = np.arange(20, -1, -1) / 20 if available is None else available
    shares = np.array(as_probabilities("available", given), ndmin=1)
    if shares.ndim != 1 or not len(shares):
        raise DataError(f"available has shape {shares.shape}: give a list of shares")
    assigner = Assigner(stores, sites, Speed(speed), as_number("deadline", deadline), assignment)
    hit = np.eye(len(sites), dtype=bool)[:, None]
    cases = (limits * np.where(hit, shares[:, None], 1)).reshape(-1, len(sites))
    outcome = assigner.solve(cases, cases > 0, np.zeros(len(cases)), workers, progress)
    reliability = np.minimum(outcome.on_time / stores.weights.sum(), 1)
    return CapacityLoss(shares, reliability.reshape(len(sites), -1))
