"""The global search of percentile regression, and its profiles.

The summed statistic has many local minima. Each level's is tabulated on a grid much finer than
the bandwidth, planes are laid through the grid values of as many levels as there are
coefficients, and the best are polished on the statistic itself.
"""

import math
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.linalg import qr

from wearout._core._errors import NoEstimateError
from wearout._core._numeric._subspace import free_directions, least_move
from wearout._core._types import Floats
from wearout.alt._percentile._level_kernel import Level
from wearout.alt._percentile._levels import Sample, Smoothing
from wearout.alt._percentile._modelled import Modelled
from wearout.alt._percentile._percentile_kernel import Total

_PLANES = 40_000
_POLISHED = 6


class Problem(NamedTuple):
    samples: list[Sample]
    design: Floats  # a row for each level, with orthonormal columns
    fractions: Floats  # NaN for the mean
    smoothing: Smoothing
    estimates: Floats  # each level's own, for each fraction
    modelled: tuple[Modelled, ...]  # further levels, whose rows follow those of the samples

    @classmethod
    def of(
        cls,
        samples: list[Sample],
        design: Floats,
        fractions: Floats,
        smoothing: Smoothing,
        modelled: tuple[Modelled, ...],
    ) -> "Problem":
        own = [[sample.estimate(each) for each in fractions] for sample in samples]
        estimates = np.array(own + [[level.estimate] for level in modelled])
        return cls(samples, design, fractions, smoothing, estimates, modelled)

    @property
    def is_determined(self) -> bool:
        """Whether enough levels reach the fractions."""
        reached = np.isfinite(self.estimates).all(axis=1)
        enough = reached.any() and np.linalg.matrix_rank(self.design[reached]) == len(self.design.T)
        return bool(enough and (len(self.fractions) == 1 or reached.all()))


class Cloud(NamedTuple):
    """Coefficients of one constraint, and their tabulated totals in rising order."""

    points: Floats
    totals: Floats


def _table(level: Level, sample: Sample, centre: float, bandwidth: float, ceiling: float) -> Floats:
    """Places and statistics, over the range in which the statistic is under the ceiling."""
    centre, steps = min(centre, sample.last), bandwidth * 1.5 ** np.arange(-12.0, 28)
    ends = []
    for side in (-steps, steps):
        for place in centre + side:
            if (
                level.tabulate(np.array([place]))[0] > ceiling + 2
                and abs(place - centre) > 1e-3 * bandwidth
            ):
                break
        ends.append(place)
    # Outside the observed times the statistic is constant, so a few places will do there.
    first = sample.y[0] if len(sample.y) else sample.last
    low, high = max(ends[0], first - 2 * bandwidth), min(ends[1], sample.last + 2 * bandwidth)
    places = np.linspace(low, high, int(np.clip(10 * (high - low) / bandwidth, 60, 400)))
    beyond = steps[12::3]
    places = np.concatenate(
        [
            (low - beyond[::-1])[low - beyond[::-1] > ends[0]],
            places,
            (high + beyond)[high + beyond < ends[1]],
        ]
    )
    return np.array([places, level.tabulate(places).clip(max=1e9)])


class Search:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.width = problem, problem.design.shape[1]
        self.scale = problem.smoothing.bandwidth * math.sqrt(len(problem.design))
        self.total = self._total(problem.fractions)

    def _total(self, fractions: Floats) -> Total:
        problem = self.problem
        levels = [problem.smoothing.level(sample, fractions) for sample in problem.samples]
        return Total([*levels, *(own.level() for own in problem.modelled)], problem.design)

    def cloud(self, k: int, ceiling: float) -> Cloud:
        """The planes whose total for constraint k alone is about the ceiling or less."""
        samples, design, fractions, smoothing, estimates, modelled = self.problem
        tables = [
            _table(
                smoothing.level(sample, fractions[k : k + 1]),
                sample,
                centre,
                smoothing.bandwidth,
                ceiling,
            )
            for sample, centre in zip(samples, estimates[:, k], strict=False)
        ] + [own.table(ceiling) for own in modelled]
        nodes = [table[:, table[1] <= max(ceiling, table[1].min()) + 1] for table in tables]
        # The planes go through the levels that pin them down best.
        tightness = [1 / (np.ptp(places) + smoothing.bandwidth / 10) for places, _ in nodes]
        pivots = qr(design.T * tightness, pivoting=True, mode="r")[1][: self.width]
        most = max(int(_PLANES ** (1 / self.width)), 2)
        chosen = [nodes[j][:, :: -(-nodes[j].shape[1] // most)] for j in pivots]
        totals = sum(np.ix_(*(values for _, values in chosen)), np.zeros(()))
        index = np.nonzero(totals <= max(ceiling, totals.min()) + 1)
        places = np.array([places[i] for (places, _), i in zip(chosen, index, strict=True)])
        points, totals = np.linalg.inv(design[pivots]) @ places, totals[index]
        for j in set(range(len(design))) - set(pivots):
            place, (known, values) = design[j] @ points, tables[j]
            outside = np.maximum(known[0] - place, 0) * (values[0] > ceiling) + np.maximum(
                place - known[-1], 0
            ) * (values[-1] > ceiling)
            totals = totals + np.interp(place, known, values) + outside / smoothing.bandwidth
        order = np.flatnonzero(totals <= max(ceiling, totals.min()) + 1)
        order = order[np.argsort(totals[order])]
        return Cloud(points.T[order], totals[order])

    def _apart(self, points: Floats, most: int) -> list[Floats]:
        """The first few of these that are not close to an earlier one."""
        kept: list[Floats] = []
        while len(points) and len(kept) < most:
            kept.append(points[0])
            points = points[np.abs(points - points[0]).max(axis=1) > self.scale / 4]
        return kept

    def _minima(self, k: int) -> list[tuple[float, Floats]]:
        _, design, fractions, _, estimates, _ = self.problem
        total = self.total if len(fractions) == 1 else self._total(fractions[k : k + 1])
        reached, basis = np.isfinite(estimates[:, k]), self.scale * np.eye(self.width)
        first = total.descend(np.linalg.lstsq(design[reached], estimates[reached, k])[0], basis)
        cloud = self.cloud(k, min(first[0], 1e6))
        found = [first, *(total.descend(x, basis) for x in self._apart(cloud.points, _POLISHED))]
        return sorted(found, key=lambda minimum: minimum[0])

    def best(self) -> tuple[float, Floats]:
        minima = [self._minima(k) for k in range(len(self.problem.fractions))]
        found = minima[0]
        if len(minima) > 1:
            each, basis = (
                max(int(40 ** (1 / len(minima))), 1),
                self.scale * np.eye(self.width * len(minima)),
            )
            starts = product(*(self._apart(np.array([x for _, x in own]), each) for own in minima))
            found = [self.total.descend(np.concatenate(start), basis) for start in starts]
        value, theta = min(found, key=lambda minimum: minimum[0])
        if not value < math.inf:
            raise NoEstimateError(
                "no estimate: no line puts every level's percentiles among its failures, so "
                "zero is outside the convex hull. Check the relation, and that the bandwidth "
                "suits the spread of log time"
            )
        return value, theta


class Profile:
    """The least total under linear constraints on the coefficients."""

    def __init__(
        self, problem: Problem, theta: Floats, cov: Floats, normals: Floats, ceiling: float
    ) -> None:
        self._search = search = Search(problem)
        self._normals = np.atleast_2d(normals)
        self._pull = least_move(cov, self._normals)
        self._basis = search.scale * free_directions(normals)
        # The other constraints keep their estimates.
        k = int(np.abs(self._normals[0]).argmax()) // search.width
        cloud = search.cloud(k, ceiling)
        self.points = np.tile(theta, (len(cloud.totals) + 1, 1))
        self.points[1:, k * search.width : (k + 1) * search.width] = cloud.points
        self.totals = np.append(cloud.totals[0], cloud.totals)
        self._values = self.points @ self._normals.T
        self._errors = np.sqrt((self._normals @ cov @ self._normals.T).diagonal())

    def __call__(self, levels: Floats | float, starts: int = 3) -> float:
        distance = np.abs((self._values - levels) / self._errors).sum(axis=1)
        score = self.totals + 30 * distance
        order = np.argpartition(score, min(200, len(score) - 1))[:200]
        order = order[np.argsort(score[order])]
        best = math.inf
        for x in self._search._apart(self.points[order], starts):
            start = x + self._pull @ (levels - self._normals @ x)
            best = min(best, self._search.total.descend(start, self._basis)[0])
        return best

    def outermost(self, estimate: float, cutoff: float, sign: float) -> float:
        """The last value on this side of the estimate at which the profile is under the cutoff."""
        from scipy.optimize import brentq

        offsets, step = sign * (self._values[:, 0] - estimate), float(self._errors[0]) / 16
        inside = 0.0
        # Work inwards from the furthest plane that the tables put near the cutoff.
        for slack in (0.5, 0.1, -0.1, -0.5):
            far = offsets.max(where=self.totals <= cutoff + slack, initial=0)
            if far > 0 and self(estimate + sign * far) <= cutoff:
                inside = far
                break
        while self(estimate + sign * (inside + step)) <= cutoff:
            inside, step = inside + step, 1.5 * step
            if inside > 1e4 * self._search.scale * np.abs(self._normals).max():
                return sign * math.inf

        def excess(offset: float) -> float:
            return min(self(estimate + sign * offset), 1e6) - cutoff if offset else -1.0

        return estimate + sign * float(brentq(excess, inside, inside + step, xtol=1e-5 * step))
