"""How many depots to have, and where."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import as_count, as_generator
from wearout._core._errors import DataError
from wearout._core._parallel import run_chunks
from wearout._core._result import Record, Summary, Table, counted
from wearout._core._types import Flags, Floats, Indices, Seed, Workers
from wearout.logistics._depots._area import SHAPES
from wearout.logistics._depots._demand import Demand, as_demand
from wearout.logistics._depots._placement_search import Cost, Search
from wearout.spatial import Surface
from wearout.spatial._geometry import Unit, as_points

_MOST_RESTARTS = 1_000_000
_MOST_DEPOTS = 1000


@dataclass(frozen=True, eq=False, repr=False)
class DepotPlan(Record):
    """The result of `place_depots`.

    Attributes
    ----------
    depots : ndarray, (k, 2)
        The existing ones first, as `existing` marks them.
    region : ndarray
        The depot of each point, or of each cell of the surface's grid, with -1 outside.
    load : ndarray
        Each depot's demand.
    cost, fixed_cost, transport_cost : float
        The total for one period, and its two parts.
    costs_by_count : dict
        The least cost found for each number of depots that was tried.
    """

    depots: Floats
    existing: Flags
    region: Indices
    load: Floats
    cost: float
    fixed_cost: float
    transport_cost: float
    costs_by_count: dict[int, float]
    _demand: Demand

    def to_columns(self) -> Table:
        """A row for each depot."""
        x, y = self.depots.T
        number = np.arange(len(x))
        return {"depot": number, "x": x, "y": y, "existing": self.existing, "load": self.load}

    def _summary(self) -> Summary:
        title = (
            f"{counted(len(self.depots), 'depot')} at a cost of {self.cost:.6g}: "
            f"{self.fixed_cost:.6g} fixed and {self.transport_cost:.6g} for transport"
        )
        note = "This is the best of several local searches, and a cheaper plan may exist."
        return Summary(title, self.to_columns(), [note])


def _first_count(search: Search) -> float:
    """The sum of each cell's area over its service area; for points, a rougher guess."""
    demand, use = search.demand, search.allowed
    if demand.surface is not None:
        area = demand.surface.grid.cell_area.reshape(-1)[demand.cells][use]
        density = demand.weights[use] / area
        per_area = search.rate[use] * SHAPES["disc"] * density / 2 / search.fixed[use]
        return float(area @ per_area ** (2 / 3))
    # Transport cost falls about as the root of the count.
    middle = np.median(demand.points, axis=0)[None]
    hauled = search.layout(middle, even=True).cost
    return (hauled * np.median(search.rate[use] / search.fixed[use]) / 2) ** (2 / 3)


def place_depots(
    demand: Surface | ArrayLike,
    *,
    fixed_cost: Cost,
    freight_rate: Cost,
    weights: Surface | ArrayLike | None = None,
    n_depots: int | None = None,
    existing: ArrayLike = (),
    lonlat: bool | None = None,
    unit: Unit | None = None,
    circuity: float = 1.0,
    n_restarts: int = 12,
    rng: Seed | None = None,
    workers: Workers = None,
    progress: bool = False,
) -> DepotPlan:
    """Choose the number, sites and regions of depots to lower fixed plus transport cost.

    Parameters
    ----------
    demand, weights, lonlat, unit, circuity
        As for `service_reliability`.
    fixed_cost, freight_rate : float, Surface or function
        The cost of a depot for the period that the demand covers, and of carrying one item one
        unit of length from it. A function takes (m, 2) coordinates and gives m costs. No depot is
        put where a cost is NaN or infinite.
    n_depots : int, optional
        The number of depots, existing ones included, up to 1,000. By default the cheapest.
    existing : array_like, (m, 2)
        Depots that stay where they are. Their fixed costs count.
    n_restarts, rng
        The number of random starts for each count, and their seed.
    workers, progress
        As everywhere; see the manual's page on scaling.
    """
    stores = as_demand(demand, weights, lonlat, unit, circuity)
    built = as_points("existing", existing, stores.lonlat)
    search = Search(stores, fixed_cost, freight_rate, built)
    n_restarts = as_count("n_restarts", n_restarts, most=_MOST_RESTARTS)
    root = int(as_generator(rng).integers(2**63))
    least = max(1, len(built))
    most = len(built) + len(np.unique(stores.points[stores.weights > 0], axis=0))
    found: dict[int, tuple[float, Floats]] = {}

    def try_counts(counts: list[int]) -> int:
        """Search at those not yet tried, and return the best count so far."""
        tasks = [
            (n, [root, n, start])
            for n in sorted({min(max(n, least), most) for n in counts} - set(found))
            for start in range(n_restarts if n > len(built) else 1)
        ]
        if tasks and tasks[-1][0] > _MOST_DEPOTS:
            raise DataError(
                f"the plan needs over {_MOST_DEPOTS:,} depots, which is the limit: check that "
                "fixed_cost and the demand cover the same period"
            )
        runs: dict[int, tuple[float, Floats]] = {}
        if tasks:
            options = {"workers": workers, "progress": progress}
            run_chunks(search.run, tasks.__getitem__, runs.__setitem__, len(tasks), **options)  # type: ignore[arg-type]
        for i, (n, _) in enumerate(tasks):
            if n not in found or runs[i][0] < found[n][0]:
                found[n] = runs[i]
        return min(found, key=lambda n: (found[n][0], n))

    if n_depots is not None:
        if as_count("n_depots", n_depots, least=least) > most:
            raise DataError(f"n_depots is {n_depots}, but there are only {most} places to serve")
        best = try_counts([int(n_depots)])
    else:
        best = try_counts([round(min(_first_count(search), most))])
        step = max(1, best // 8)
        while step:
            # Looking two steps away gets past the noise of the local optima.
            before, best = best, try_counts([best + m * step for m in (-2, -1, 1, 2)])
            step = step // 2 if best == before else step
    layout = search.layout(found[best][1])
    return DepotPlan(
        layout.sites,
        np.arange(best) < len(built),
        stores.shaped(layout.region, -1),
        np.bincount(layout.region, stores.weights, best).astype(float),
        layout.cost,
        float(layout.fixed.sum()),
        float(layout.haulage.sum()),
        {n: found[n][0] for n in sorted(found)},
        stores,
    )
