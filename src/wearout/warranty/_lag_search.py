"""Maxima and profiles of the sales-lag likelihood."""

import math
from typing import NamedTuple

import numpy as np

from wearout._core._errors import ConvergenceError, NoEstimateError
from wearout._core._groups import sum_by
from wearout._core._types import Floats
from wearout.life._model import Model
from wearout.warranty._lag_kernel import Likelihood
from wearout.warranty._quadrature import tanh_sinh
from wearout.warranty._returns import Returns

_DENSITIES = (12, 48, 384)


class Problem(NamedTuple):
    returns: Returns
    lag: Model
    life: Model
    truncated: bool
    registration: float | None  # None if it is estimated
    density: int = _DENSITIES[0]  # of the quadrature

    def likelihood(self) -> Likelihood:
        data = self.returns
        lags = data.installed, np.ones(len(data.installed), bool), None, None, None
        weight = data.shipped - data.silent if self.truncated else data.silent
        window = data.window
        if len(window) > 1:
            window, index = np.unique(window, return_inverse=True)
            weight = sum_by(index, weight)
        likelihood = Likelihood(
            (lags, self.lag.specification),
            ((data.life, data.failed, None, None, None), self.life.specification),
            window,
            weight,
            float(np.count_nonzero(~data.failed)),
            self.truncated,
        )
        likelihood.use_rule(tanh_sinh(self.density))
        return likelihood

    @property
    def free(self) -> list[int]:
        """The places in the kernel's x of the parameters to estimate."""
        estimated = [True, self.lag.free == 2, True, self.life.free == 2, self.registration is None]
        return [place for place, chosen in enumerate(estimated) if chosen]


class Peak(NamedTuple):
    converged: bool
    loglik: float
    x: Floats
    cov: Floats  # of the free places of x


def _starts(problem: Problem, likelihood: Likelihood) -> list[Floats]:
    """Both laws slow, only the lag slow, and only the life slow."""
    data = problem.returns
    depth = math.log(data.shipped.sum() / np.count_nonzero(data.failed))
    lag, life = (
        1.2 / spread if model.free == 2 else 1.0
        for model, (_, spread) in zip((problem.lag, problem.life), likelihood.axes(), strict=True)
    )
    angle = math.asin(math.sqrt(0.5 if problem.registration is None else problem.registration))
    slow = [(0.8 + depth / 2, 0.8 + depth / 2), (1.0 + depth, 0.5), (0.5, 1.0 + depth)]
    return [np.array([first, lag, second, life, angle]) for first, second in slow]


def find_peaks(problem: Problem) -> tuple[Problem, Likelihood, list[Peak]]:
    """The distinct maxima, highest first, under a quadrature that a finer one confirms."""
    likelihood, basis = problem.likelihood(), np.eye(5)[:, problem.free].copy()
    starts, units = _starts(problem, likelihood), problem.returns.shipped.sum()
    for density, finer in zip(_DENSITIES, (*_DENSITIES[1:], 1024), strict=True):
        climbs = sorted(
            (Peak(*likelihood.climb(x, basis)) for x in starts), key=lambda p: -p.loglik
        )
        likelihood.use_rule(tanh_sinh(finer))
        if abs(likelihood.at(climbs[0].x) - climbs[0].loglik) < 1e-8 + 1e-11 * units:
            problem = problem._replace(density=density)
            likelihood.use_rule(tanh_sinh(density))
            break
    else:
        raise ConvergenceError("the lag and life are too sharply peaked for the quadrature")
    peaks: list[Peak] = []
    for climb in climbs:
        # On a plateau the search stops with the error of a location in the thousands.
        proper = (
            climb.converged and climb.cov.diagonal().max() < 1e4 * (1 + climb.x[[1, 3]].max()) ** 2
        )
        if proper and all(np.abs(climb.x - peak.x)[:4].max() > 1e-3 for peak in peaks):
            peaks.append(climb)
    if not peaks or peaks[0].loglik < climbs[0].loglik - 1e-6:
        if problem.truncated:
            raise NoEstimateError(
                "no estimate: from the failures alone, the likelihood rises for ever as the lag or "
                "the life grows longer. Use method='exact'"
            )
        raise ConvergenceError("the search for the maximum did not converge; try simpler laws")
    return problem, likelihood, peaks


class Profile:
    """The deviances that life's `ProfileLimits` asks for, of the lag (0) or the life (1)."""

    def __init__(self, problem: Problem, peaks: list[Peak], law: int) -> None:
        self._likelihood, self._peaks, self._free = problem.likelihood(), peaks, problem.free
        self._a, self._b = 2 * law, 2 * law + 1

    def held(self, normal: Floats, level: float) -> float:
        """The deviance under the constraint normal . x = level. It eliminates its first
        variable.
        """
        first, free = int(np.flatnonzero(normal)[0]), self._free
        basis = np.eye(5)
        basis[first] = -normal / normal[first]
        basis = basis[:, [place for place in free if place != first]].copy()
        best = -math.inf
        for peak in self._peaks:
            # From the peak of the quadratic approximation, or failing that by the one variable.
            pull, plain = np.zeros(5), peak.x.copy()
            pull[free] = peak.cov @ normal[free]
            plain[first] += (level - normal @ peak.x) / normal[first]
            for start in (peak.x + pull * (level - normal @ peak.x) / (normal @ pull), plain):
                best = max(best, self._likelihood.climb(start, basis)[1])
        return 2 * (self._peaks[0].loglik - best)

    def at_sigma(self, ratio: float) -> float:
        return self.held(np.eye(5)[self._b], self._peaks[0].x[self._b] / ratio)

    def through(self, place: float, z: float) -> float:
        x, normal = self._peaks[0].x, np.zeros(5)
        normal[[self._a, self._b]] = -1, (x[self._a] + place) / x[self._b]
        return self.held(normal, z)

    def long_ago(self) -> float:
        return math.inf
