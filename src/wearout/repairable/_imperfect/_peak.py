"""The likelihood of imperfect repair about its peak: the profile of q, and the confidence region.

The region is all points whose deviance is within a score's square. Any quantity's likelihood-ratio
limit is its extreme there, however many peaks the region takes in.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.special import expit, lambertw, logit

from wearout._core._repairs._windows import Windows
from wearout._core._types import Floats
from wearout.repairable._imperfect._stretches import Stretches
from wearout.repairable._process._power_law import Fleets

# Of a point (level, shape, q), in the last axis.
Quantity = Callable[[Floats], Floats]

_SLICES, _ANGLES = 9, 12


class Surface:
    """`best` is the level, the shape and q. Log-likelihoods are of ages over the reference."""

    def __init__(
        self, stretches: Stretches, repair: str, held: dict[str, float], best: Floats
    ) -> None:
        self._stretches, self._held, self.best = stretches, held, best
        self.virtual, self.failures = stretches.virtual(repair, held), stretches.failures.sum()
        self._peak = self.virtual.fit_at(best[2:])[0, 5]

    def deviance(self, q: Floats) -> Floats:
        found = 2 * (self._peak - self.virtual.fit_at(np.atleast_1d(q))[:, 5])
        return np.maximum(np.nan_to_num(found, nan=0.0), 0)

    @cached_property
    def profile(self) -> tuple[Floats, Floats]:
        """Rising values of q, with the estimate among them, and their deviances."""
        grid = [] if "q" in self._held else [0, *expit(self.virtual.grid()), 1]
        q = np.unique([*grid, self.best[2]])
        return q, self.deviance(q)

    def rival(self) -> tuple[float, float] | None:
        """The q and the deviance of the next highest peak, if a real dip parts it from the
        first."""
        q, deviance = self.profile
        own, padded = int(q.searchsorted(self.best[2])), np.pad(deviance, 1, constant_values=np.inf)
        lows = np.flatnonzero((deviance <= padded[:-2]) & (deviance <= padded[2:])).tolist()
        apart = [
            k for k in lows if deviance[min(k, own) : max(k, own) + 1].max() > deviance[k] + 0.01
        ]
        k = min(apart, key=lambda k: deviance[k], default=None)
        return None if k is None else (float(q[k]), float(deviance[k]))

    def q_limit(self, score: float) -> float:
        """The outermost q on the side of `score` whose deviance is its square."""
        from scipy.optimize import brentq

        q, deviance = self.profile
        inside = np.flatnonzero((deviance <= score**2) | (q == self.best[2]))
        near = inside[0] if score < 0 else inside[-1]
        if not 0 <= (far := near + (-1 if score < 0 else 1)) < len(q) or score == 0:
            return float(q[near] if score else self.best[2])

        def excess(x: float) -> float:
            return float(self.deviance(expit(x))[0] - score**2)

        ends = logit(q[[near, far]]).clip(-400, 37)
        if excess(ends[0]) >= 0 or excess(ends[1]) <= 0:
            return float(q[near])
        return float(expit(brentq(excess, *ends, xtol=1e-11)))

    def fleets(self, q: float) -> Fleets:
        lower, upper, total = self.virtual.windows(q)
        sums = np.array([0, 1]), np.array([self.failures]), np.array([total])
        return Fleets(np.zeros(1), *sums, Windows(np.array([0, len(lower)]), lower, upper))

    def rim(self, q: float, angles: Floats, score: float) -> Floats:
        """Points round the region's edge at this q. The shape is extreme at 0 and at pi."""
        room, fleets = max(score**2 - self.deviance(np.array(q))[0], 0), self.fleets(q)
        best = self.virtual.fit_at(np.array([q]))[0, 1:2]
        ends = np.log([best[0]] * 2)
        if "shape" not in self._held:
            limits = [fleets.limits(best, side * math.sqrt(room))[0] for side in (-1, 1)]
            ends = np.log(np.clip(limits, 1e-6, 1e6))
        shapes = np.exp(ends.mean() + np.ptp(ends) / 2 * np.cos(angles))
        exposure, profile, _ = fleets.at(np.append(best, shapes))
        # What is left of the deviance goes to the ratio r of the level's count to the one that is
        # best: 2 N (r - 1 - log r). The two roots are the branches of Lambert's function.
        left = np.maximum(room / 2 - (profile[0] - profile[1:]), 0) / self.failures
        branch = np.where(np.sin(angles) > 0, -1, 0)
        ratio = -lambertw(-np.exp(-1 - np.maximum(left, 1e-15)), branch).real
        level = np.log(self.failures * ratio) - exposure[1:]
        return np.column_stack([level, shapes, np.full(len(shapes), q)])

    def slices(self, score: float) -> Floats:
        """Values of q across its interval, evenly in q and in its logit, and at the peaks."""
        if "q" in self._held:
            return self.best[2:]
        ends = np.array([self.q_limit(-abs(score)), self.q_limit(abs(score))])
        steps = (1 - np.cos(np.linspace(0, np.pi, _SLICES))) / 2
        low, high = logit(ends.clip(*self.profile[0][[1, -2]]))
        both = [ends[0] + np.ptp(ends) * steps, expit(low + (high - low) * steps), self.best[2:]]
        q = np.unique(np.concatenate(both).clip(*ends))
        return q[self.deviance(q) <= score**2 * (1 + 1e-6) + 1e-9]

    def edge(self, score: float) -> tuple[Floats, Floats]:
        """Points all over the region's edge, by slice and angle; and those angles."""
        angles = np.linspace(0, 2 * np.pi, _ANGLES, endpoint=False)
        angles = np.array([0.5, 1.5]) * np.pi if "shape" in self._held else angles
        return np.array([self.rim(q, angles, score) for q in self.slices(score)]), angles

    def limit(self, quantity: Quantity, score: float) -> float:
        """Of a smooth quantity: the best point of the `edge`, and then a search about it."""
        from scipy.optimize import minimize_scalar

        if math.isinf(score) or score == 0:
            return score or float(quantity(self.best))
        (points, angles), sign = self.edge(score), -math.copysign(1, score)
        costs, slices = sign * quantity(points), points[:, 0, 2]
        k, turn = np.unravel_index(costs.argmin(), costs.shape)

        def least(q: float) -> float:
            if self.deviance(np.array(q))[0] > score**2 * (1 + 1e-6):
                return float(costs.max())
            around = angles[turn] + np.linspace(-1, 1, 41) * 2 * np.pi / _ANGLES
            return float((sign * quantity(self.rim(q, around, score))).min())

        found = min(costs.min(), least(slices[k]))
        low, high = slices.take([k - 1, k + 1], mode="clip")
        if high > low:
            options = {"xatol": 1e-3 * (high - low)}
            best = minimize_scalar(least, bounds=(low, high), method="bounded", options=options)
            found = min(found, best.fun)
        return float(sign * found)
