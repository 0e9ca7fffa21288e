"""One local search for the sites of a given number of depots."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from wearout._core._checks import as_number, as_numbers, check_size
from wearout._core._errors import DataError
from wearout._core._types import Floats, Indices
from wearout.logistics._depots._demand import Demand
from wearout.logistics._depots._placement_kernel import assign, haul
from wearout.spatial import Surface

Cost: TypeAlias = float | Surface | Callable[[Floats], Floats]

_SETTLED = 1e-7
_CANDIDATES = 12


class Layout(NamedTuple):
    """`haulage` is the transport cost of each point, and `pull` is as `assign` leaves it."""

    sites: Floats
    fixed: Floats
    region: Indices
    haulage: Floats
    pull: Floats

    @property
    def cost(self) -> float:
        return float(self.fixed.sum() + self.haulage.sum())


def _cost_at(name: str, cost: Cost, sites: Floats) -> Floats:
    """Infinite where no depot can be built."""
    if not isinstance(cost, Surface) and not callable(cost):
        check_size(name, value := as_number(name, cost, positive=True))
        return np.full(len(sites), value)
    values = cost.at(sites) if isinstance(cost, Surface) else as_numbers(name, cost(sites.copy()))
    if values.shape != (len(sites),) or (values <= 0).any():
        raise DataError(f"{name} must give one number above zero for each row of coordinates")
    return np.where(np.isnan(values), np.inf, values)


class Search:
    """The first sites are those that exist, and never move."""

    def __init__(self, demand: Demand, fixed: Cost, rate: Cost, existing: Floats) -> None:
        self.demand, self.existing, self._fixed, self._rate = demand, existing, fixed, rate
        self.points = demand.embed(demand.points)
        self.corners = demand.points.min(axis=0), demand.points.max(axis=0)
        self.even = not any(isinstance(c, Surface) or callable(c) for c in (fixed, rate))
        self.fixed, self.rate = self.costs(demand.points)
        self.allowed = np.isfinite(self.fixed + self.rate)
        if not self.allowed.any() or not np.isfinite(self.costs(existing)).all():
            raise DataError(
                "fixed_cost and freight_rate must be finite at each existing depot and at some of "
                "the demand: give costs that cover the region"
            )

    def costs(self, sites: Floats) -> tuple[Floats, Floats]:
        if not len(sites):
            return np.empty(0), np.empty(0)
        rate = _cost_at("freight_rate", self._rate, sites) * self.demand.circuity
        return _cost_at("fixed_cost", self._fixed, sites), rate

    def layout(self, sites: Floats, *, even: bool = False) -> Layout:
        """`even` leaves out the costs, so that the haulage is weight times distance."""
        fixed, rate = (np.zeros(len(sites)), np.ones(len(sites))) if even else self.costs(sites)
        n, demand = len(self.points), self.demand
        out = np.empty(n, np.intp), np.empty(n), np.empty((len(sites), 5))
        assign(self.points, demand.weights, demand.embed(sites), rate, demand.radius, *out)
        return Layout(sites, fixed, *out)

    def _toward_medians(self, layout: Layout, stride: float) -> Floats:
        """Weiszfeld's step, shortened as Vardi and Zhang do for demand on the site itself."""
        force, strength, held = layout.pull[:, :3], layout.pull[:, 3], layout.pull[:, 4]
        size = np.linalg.norm(force, axis=1)
        moving = size > held
        moving[: len(self.existing)] = False
        step = stride * (1 - held[moving] / size[moving]) / strength[moving]
        sites = layout.sites.copy()
        x, y, z = (self.demand.embed(sites[moving]) + step[:, None] * force[moving]).T
        if self.demand.lonlat:
            longitude, y = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
            x = longitude + 360 * np.round((sites[moving, 0] - longitude) / 360)
            x = np.where(np.abs(x) > 360, longitude, x)
        sites[moving] = np.column_stack([x, y])
        if not self.even:
            # Costs may not be known beyond the demand.
            sites[moving] = np.clip(sites[moving], *self.corners)
        return sites

    def _settle(self, sites: Floats) -> Floats:
        layout = self.layout(sites, even=True)
        for _ in range(1000):
            # Any stride under two still lowers the bound on the cost that the step minimises.
            before, layout = layout, self.layout(self._toward_medians(layout, 1.8), even=True)
            if not layout.cost < before.cost * (1 - _SETTLED):
                break
        return layout.sites

    def _relocate(self, layout: Layout, rng: np.random.Generator) -> Floats:
        """Move each depot to the cheapest of some sites for the region that it has now."""
        demand, sites = self.demand, layout.sites.copy()
        steps = np.stack([sites, *(self._toward_medians(layout, s) for s in (0.5, 1.8, 8))], axis=1)
        for j in range(len(self.existing), len(sites)):
            members = np.flatnonzero(layout.region == j)
            if not demand.weights[members].any():
                members = np.array([np.argmax(layout.haulage * self.allowed)])
            places = members[self.allowed[members]]
            away = demand.distances(sites[j : j + 1], places)[:, 0]
            picks = [places[np.argsort(away)[: 2 if self.even else _CANDIDATES]]]
            if not self.even and len(places):
                # A guess at each place's cost finds cheap sites wherever they lie in the region.
                weight = demand.weights[members]
                spread = weight @ demand.distances(sites[j : j + 1], members)[:, 0]
                hauled = np.hypot(spread, weight.sum() * away / demand.circuity)
                guess = self.fixed[places] + self.rate[places] * hauled
                picks += [places[np.argsort(guess)[:_CANDIDATES]], rng.choice(places, _CANDIDATES)]
            if not np.isfinite(self.costs(sites[j : j + 1])).all():
                allowed = np.flatnonzero(self.allowed)
                picks.append(allowed[demand.distances(sites[j : j + 1], allowed).argmin(axis=0)])
            trials = np.vstack([steps[j], demand.points[np.concatenate(picks)]])
            (fixed, rate), hauls = self.costs(trials), np.empty(len(trials))
            weight = demand.weights[members]
            haul(self.points[members], weight, demand.embed(trials), demand.radius, hauls)
            sites[j] = trials[np.argmin(fixed + rate * np.maximum(hauls, 1e-300))]
        return sites

    def _seed(self, count: int, rng: np.random.Generator) -> Floats:
        """Draw each new site from the demand, by weight times distance from the sites so far."""
        demand, sites = self.demand, list(self.existing)
        away: Floats = np.ones(len(self.points))
        for j in range(count):
            if j == len(sites):
                chance: Floats = demand.weights * away
                chance = chance if chance.any() else demand.weights
                sites.append(demand.points[rng.choice(len(chance), p=chance / chance.sum())])
            distance = demand.distances(sites[j][None])[:, 0]
            away = np.minimum(away, distance) if j else distance
        return np.array(sites)

    def run(self, count: int, seed: list[int]) -> tuple[float, Floats]:
        """The cost and the sites at a local optimum."""
        rng = np.random.default_rng(seed)
        layout = self.layout(self._settle(self._seed(count, rng)))
        for _ in range(200):
            sites = self._relocate(layout, rng)
            moved = self.layout(sites)
            if self.even:
                moved = min(moved, self.layout(self._settle(sites)), key=lambda m: m.cost)
            gained = moved.cost < layout.cost * (1 - _SETTLED)
            layout = moved if moved.cost < layout.cost else layout
            if not gained:
                break
        return layout.cost, layout.sites
