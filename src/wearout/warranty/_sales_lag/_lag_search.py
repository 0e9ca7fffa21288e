"""The maxima of the sales-lag likelihood."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wearout._core._data._columns import plain_columns
from wearout._core._data._groups import sum_by
from wearout._core._errors import ConvergenceError, NoEstimateError
from wearout._core._numeric._quadrature import tanh_sinh
from wearout._core._types import Floats
from wearout.life._families import Model, Parameter
from wearout.life._likelihood import Likelihood, Search, no_peak
from wearout.warranty._sales_lag._lag_kernel import SalesLag
from wearout.warranty._sales_lag._returns import Returns

_DENSITIES = (12, 48, 384)


class Problem(NamedTuple):
    returns: Returns
    lag: Model
    life: Model
    truncated: bool
    registration: float | None  # None if it is estimated
    density: int = _DENSITIES[0]  # of the quadrature

    def likelihood(self) -> SalesLag:
        data = self.returns
        lags = plain_columns(data.installed, np.ones(len(data.installed), bool))
        weight = data.shipped - data.silent if self.truncated else data.silent
        window = data.window
        if len(window) > 1:
            window, index = np.unique(window, return_inverse=True)
            weight = sum_by(index, weight)
        likelihood = SalesLag(
            Likelihood(self.lag.specification, lags),
            Likelihood(self.life.specification, plain_columns(data.life, data.failed)),
            window,
            weight,
            float(np.count_nonzero(~data.failed)),
            math.nan if self.registration is None else angle_of(self.registration),
            self.truncated,
        )
        likelihood.use_rule(tanh_sinh(self.density))
        return likelihood

    @property
    def parts(self) -> dict[str, tuple[Model, slice]]:
        """Each law, and the places of its parameters. The last place is the registration's."""
        first, second = self.lag.free, self.lag.free + self.life.free
        return {"lag": (self.lag, slice(first)), "life": (self.life, slice(first, second))}

    @property
    def parameters(self) -> list[Parameter]:
        return [
            p._replace(name=f"{part}_{p.name}")
            for part, (model, _) in self.parts.items()
            for p in model.dist.parameters
        ]

    @property
    def free(self) -> int:
        return self.lag.free + self.life.free + (self.registration is None)

    def natural(self, x: Floats) -> list[float]:
        """The parameters and the registration, from the linked parameters and its angle."""
        own = [float(p.natural(value)) for p, value in zip(self.parameters, x, strict=False)]
        return [*own, math.sin(x[-1]) ** 2 if self.registration is None else self.registration]

    def linked(self, values: Sequence[float]) -> Floats:
        own = [p.linked(value) for p, value in zip(self.parameters, values, strict=False)]
        return np.array([*own, angle_of(values[-1])])


def angle_of(registration: float) -> float:
    return math.asin(math.sqrt(registration))


class Peak(NamedTuple):
    loglik: float
    values: list[float]  # as `Problem.natural` gives them
    root: Floats  # of the covariance of their linked forms


def _starts(problem: Problem, likelihood: SalesLag) -> list[Floats]:
    """Both laws slow, only the lag slow, and only the life slow."""
    data = problem.returns
    depth = math.log(data.shipped.sum() / np.count_nonzero(data.failed))
    lag, life = map(Search, likelihood.parts)
    slow = [(0.3 + depth / 2, 0.3 + depth / 2), (0.5 + depth, 0), (0, 0.5 + depth)]
    return [
        np.concatenate([lag.start(a / 1.2), life.start(b / 1.2), [angle_of(0.5)]]) for a, b in slow
    ]


def find_peaks(problem: Problem) -> tuple[Problem, SalesLag, list[Peak]]:
    """The distinct maxima, highest first, under a quadrature that a finer one confirms."""
    likelihood = problem.likelihood()
    starts, units = _starts(problem, likelihood), problem.returns.shipped.sum()
    for density, finer in zip(_DENSITIES, (*_DENSITIES[1:], 1024), strict=True):
        climbs = sorted(map(likelihood.maximize, starts), key=lambda climb: -climb[1])
        _, highest, top, _, _ = climbs[0]
        likelihood.use_rule(tanh_sinh(finer))
        if abs(likelihood.loglik(top) - highest) < 1e-8 + 1e-11 * units:
            problem = problem._replace(density=density)
            likelihood.use_rule(tanh_sinh(density))
            break
    else:
        raise ConvergenceError("the lag and life are too sharply peaked for the quadrature")
    found: list[tuple[float, Floats, Floats]] = []
    for converged, loglik, x, root, widest in climbs:
        # On a plateau the search stops with the error of a location in the hundreds.
        errors = np.abs(root).max(axis=1)
        if (
            converged
            and widest < 4e4
            and all((abs(x - other) > 0.01 * errors)[:-1].any() for _, other, _ in found)
        ):
            root[-1] *= math.copysign(1, math.sin(2 * x[-1]))  # as at the angle within a right one
            found.append((loglik, x, root))
    if found and found[0][0] >= highest - 1e-6:
        return (
            problem,
            likelihood,
            [Peak(loglik, problem.natural(x), root) for loglik, x, root in found],
        )
    if problem.truncated:
        raise NoEstimateError(
            "no estimate: from the failures alone, the likelihood rises for ever as the lag or "
            "the life grows longer. Use method='exact'"
        )
    if problem.lag.dist.standard and problem.life.dist.standard:
        raise ConvergenceError("the search for the maximum did not converge; try simpler laws")
    raise no_peak(zip(problem.parameters, top - starts[0], strict=False), "Try other laws")
