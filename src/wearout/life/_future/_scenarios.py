"""Scenarios for each group's life, and what they make of its working units."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from wearout._core._data._runs import owners, rows_of_runs, sum_runs
from wearout._core._types import Floats, Indices
from wearout.life._families._registry import Dist, Function
from wearout.life._future._chances_kernel import chances

# In standard errors, the step of the differences that give the error of a forecast.
STEP = 1e-4


class Layout(NamedTuple):
    """Scenarios come in rows. A group has a row for each kind that it may be of, and none if it has
    no estimate.

    With `masses`, the scenarios of a row are the nodes of a posterior. Without, the first is the
    estimate, and each of the others is a `STEP` along one of its independent errors.
    """

    owner: Indices  # each row's group, in order
    share: Floats
    masses: Floats | None


class Lives(Protocol):
    """The uncertain lives of some groups."""

    @property
    def working(self) -> Dist:
        """The law of the units that were not dead on arrival."""

    def dead_on_arrival(self) -> Floats | None: ...
    def take(self, groups: Any) -> Self: ...
    def layout(self) -> Layout: ...
    def scenarios(self) -> list[Floats]:
        """The linked parameters of `working`, by row and scenario."""

    def shared_variance(self, totals: Floats) -> float:
        """What the groups' common errors add to the variance of the sum of their expectations."""


class Separate(NamedTuple):
    """`Lives` that were each fitted alone. The group is the last axis."""

    working: Dist
    linked: Floats
    root: Floats
    arrivals: Floats | None = None

    def dead_on_arrival(self) -> Floats | None:
        return self.arrivals

    def take(self, groups: Any) -> "Separate":
        arrivals = None if self.arrivals is None else self.arrivals[groups]
        return Separate(self.working, self.linked[:, groups], self.root[..., groups], arrivals)

    def layout(self) -> Layout:
        owner = np.flatnonzero(~np.isnan(self.linked[0]))
        return Layout(owner, np.ones(len(owner)), None)

    def scenarios(self) -> list[Floats]:
        own = self.take(self.layout().owner)
        moves = np.pad(STEP * own.root, [(0, 0), (1, 0), (0, 0)])
        return list(np.ascontiguousarray((own.linked[:, None] + moves).swapaxes(1, 2)))

    def shared_variance(self, totals: Floats) -> float:
        return 0.0


def failing(
    lives: Lives, age: Floats, ends: Iterable[Floats], count: Floats | None, starts: Indices
) -> Iterator[tuple[Floats, Floats]]:
    """For runs of working units and each of the `ends`: each unit's risk of failing from `age` to
    there, and the failures that each scenario expects. Those of the parts of a table add up."""
    dist, linked, (owner, share, masses) = lives.working, lives.scenarios(), lives.layout()
    size = linked[0].shape[1]
    shares = share[:, None] * (np.eye(size)[0] if masses is None else masses)
    unknown = (np.bincount(owner, minlength=len(starts) - 1) == 0).repeat(np.diff(starts))
    for end in ends:
        if dist.standard and dist.log_axis:
            mu, log_sigma = map(np.ascontiguousarray, [*linked, np.zeros(shares.shape)][:2])
            units = age, end, count, starts
            risk, totals = chances(dist.standard, *units, owner, mu, log_sigma, shares)
        else:
            rows, own = rows_of_runs(owner, starts)
            risk, totals, row = np.zeros(len(age)), np.empty(shares.shape), owners(own)
            for q in range(size):
                at = [values[row, q] for values in linked]
                spent = dist.evaluate(Function.SPENT, age[rows], at, 0, (end - age)[rows])
                chance = np.nan_to_num(-np.expm1(-spent), nan=1.0)
                risk += np.bincount(rows, chance * shares[row, q], len(age))
                totals[:, q] = sum_runs(chance if count is None else chance * count[rows], own)
        risk[unknown] = np.nan
        yield risk, totals
