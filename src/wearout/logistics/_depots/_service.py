"""The chance of delivery by a deadline, from depots that may fail or run short."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import (
    as_count,
    as_generator,
    as_number,
    as_probabilities,
    check_choice,
    one_each,
)
from wearout._core._door._frames import paired
from wearout._core._errors import DataError
from wearout._core._replication import check_memory
from wearout._core._result import Record, Summary, Table, counted
from wearout._core._types import Flags, Floats, Indices, Seed, Workers
from wearout.logistics._depots._capacity import (
    Assigner,
    as_capacity,
    likeliest_scenarios,
    serve_limited,
)
from wearout.logistics._depots._demand import Demand, as_demand
from wearout.logistics._depots._outage import serve_unlimited
from wearout.logistics._depots._speed import Speed
from wearout.spatial import Surface
from wearout.spatial._geometry import Unit


@dataclass(frozen=True, eq=False, repr=False)
class ServiceReliability(Record):
    """The result of `service_reliability`.

    Attributes
    ----------
    reliability : float
        The expected share of demand that is delivered by the deadline.
    gap : float
        The chance of the scenarios that were not listed. The true value lies from `reliability`
        to `reliability + gap`. Zero without capacities.
    std_error : float
        That of `reliability`, if scenarios were sampled, and otherwise zero.
    local : ndarray
        The reliability at each point, or in each cell of the surface's grid, NaN outside.
    region : ndarray
        In the same shape, the depot that serves it when all work that can, or -1 for none.
    depots, outage : ndarray
    load : ndarray
        The demand that each depot serves, on average over outages.
    importance : ndarray
        The fall in `reliability` if that depot closes, while the others keep their `outage`.
    demand, unserved : float
        All demand, and the expected part of it that no depot serves.
    """

    reliability: float
    gap: float
    std_error: float
    local: Floats
    region: Indices
    depots: Floats
    outage: Floats
    load: Floats
    importance: Floats
    demand: float
    unserved: float
    _demand: Demand
    _notes: tuple[str, ...]

    def surface(self) -> Surface:
        """The map of reliability, when the demand was a `Surface`."""
        given = self._demand.surface
        if given is None:
            raise DataError("the demand was points, so there is no surface: use local")
        return Surface(given.zones or given.grid, self.local)

    def to_columns(self) -> Table:
        """A row for each depot."""
        names = ("outage", "load", "importance")
        table = {
            "depot": np.arange(len(self.depots)),
            "x": self.depots[:, 0],
            "y": self.depots[:, 1],
        }
        return table | {name: getattr(self, name) for name in names}

    def _summary(self) -> Summary:
        title = f"Service reliability {self.reliability:.6g}"
        unserved = f"No depot serves {self.unserved / self.demand:.3g} of the demand."
        return Summary(title, self.to_columns(), [unserved] * (self.unserved > 0) + [*self._notes])


def service_reliability(
    demand: Surface | ArrayLike,
    depots: ArrayLike,
    *,
    deadline: float,
    speed: Any,
    outage: ArrayLike = 0.0,
    capacity: ArrayLike | None = None,
    weights: Surface | ArrayLike | None = None,
    lonlat: bool | None = None,
    unit: Unit | None = None,
    circuity: float = 1.0,
    assignment: Literal["optimal", "greedy"] = "optimal",
    tolerance: float = 1e-9,
    max_scenarios: int = 1024,
    n_draws: int = 0,
    rng: Seed | None = None,
    workers: Workers = None,
    progress: bool = False,
) -> ServiceReliability:
    """The expected share of demand that depots deliver by a deadline.

    Parameters
    ----------
    demand : Surface, or array_like of shape (n, 2)
        Stores per unit of area, or the stores' coordinates.
    depots : array_like, (k, 2)
    deadline : float
        In the time unit of `speed`. With none left, reliability is zero.
    speed : (mean, sd), or a SciPy distribution
        A pair is a normal law, not truncated at zero.
    outage : float or array_like
        The chance that a depot is out, for all or for each. 1 closes it. Outages are independent.
    capacity : float or array_like, optional
        The most demand that a depot can serve. Without it, the nearest working depot serves.
    weights : float, array_like or Surface, optional
        The demand of one store: for all, at each point or cell, or by place.
    lonlat, unit
        For points: whether they are longitude and latitude, and then whether distances are in
        "km", the default, or "mi". A surface's grid has its own. A table's columns are found by
        their names, and `demand` with columns named lon and lat is on the globe by default.
    circuity : float
        The distance by road over that in a straight line.
    assignment : {"optimal", "greedy"}
        With `capacity`: the assignment of greatest reliability; or each depot's own region
        nearest first, and then what is left over by distance. Both may split a point's demand.
    tolerance, max_scenarios
        With `capacity` and `outage`, scenarios are listed from the likeliest until the chance of
        the rest is at most `tolerance`, or there are `max_scenarios`. That chance is the `gap`.
    n_draws, rng
        Draw this many scenarios in place of listing them.
    workers, progress
        As everywhere; see the manual's page on scaling.
    """
    stores = as_demand(demand, weights, lonlat, unit, circuity)
    sites, law, time = stores.sites("depots", depots), Speed(speed), as_number("deadline", deadline)
    paired(depots=depots, outage=outage, capacity=capacity)
    chance = one_each("outage", as_probabilities("outage", outage), len(sites), "depots")
    check_choice("assignment", assignment, ("optimal", "greedy"))
    tolerance = float(as_probabilities("tolerance", as_number("tolerance", tolerance)))
    most = as_count("max_scenarios", max_scenarios)
    samples = n_draws and as_count("n_draws", n_draws, least=2)
    notes = []
    if capacity is None:
        service = serve_unlimited(stores, sites, chance, law, time, workers, progress)
    else:
        limits = as_capacity(capacity, len(sites))
        assigner = Assigner(stores, sites, law, time, assignment)
        scenarios: tuple[Flags, Floats, float]
        if samples:
            check_memory(12 * samples * len(sites), f"{samples:,} draws", "ask for fewer")
            draws = as_generator(rng).random((samples, len(sites))) >= chance
            working, times = np.unique(draws, axis=0, return_counts=True)
            scenarios = working, times / samples, 0.0
        else:
            scenarios = likeliest_scenarios(chance, tolerance, most)
        service = serve_limited(assigner, limits, chance, scenarios, samples, workers, progress)
        notes.append(f"Capacity is limited, and the assignment is {assignment}.")
        if samples:
            notes.append(f"Standard error {service.std_error:.2g}, from {samples:,} scenarios.")
        elif service.gap > 0:
            notes.append(
                f"From {counted(service.scenarios, 'scenario')}: the true value is up to "
                f"{service.gap:.2g} higher."
                + " Raise max_scenarios, or give n_draws."
                * (service.gap > tolerance)
            )
    total = float(stores.weights.sum())
    return ServiceReliability(
        min(float(stores.weights @ service.local) / total, 1.0),
        service.gap,
        service.std_error,
        stores.shaped(np.minimum(service.local, 1), np.nan),
        stores.shaped(service.region, -1),
        sites,
        chance,
        service.load,
        service.loss / total,
        total,
        service.unserved,
        stores,
        tuple(notes),
    )
