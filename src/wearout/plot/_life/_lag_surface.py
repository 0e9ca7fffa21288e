"""The profile likelihood of a sales-lag fit, over the locations of its lag and life."""

import math

import numpy as np

from wearout._core._types import Floats
from wearout.warranty import SalesLagFit

# A region not closed within this factor of the estimate is left open.
_REACH = math.log(100)
_FINE = 241


def _places(fit: SalesLagFit) -> list[int]:
    return [0, fit._problem.lag.free]


def locations(fit: SalesLagFit, values: list[float]) -> Floats:
    """The first linked parameter of the lag and of the life, such as mu."""
    return fit._problem.linked(values)[_places(fit)]


class _Deviance:
    """Twice the fall of the log-likelihood with locations held, and the rest at their best."""

    def __init__(self, fit: SalesLagFit) -> None:
        self._fit, self._likelihood = fit, fit._problem.likelihood()
        self.peaks = [fit._problem.linked(peak.values) for peak in fit._peaks]

    def __call__(self, held: dict[int, float], starts: list[Floats]) -> tuple[float, Floats]:
        """`held` maps the lag (0) or the life (1) to its location. Also returns the best point."""
        places, best, where = [_places(self._fit)[law] for law in held], -math.inf, starts[0]
        for start in map(np.array, starts):
            start[places] = list(held.values())
            value, x = self._likelihood.maximize(start, places)[1:3]
            if value > best:
                best, where = value, x
        return 2 * (self._fit._peaks[0].loglik - best), where


def _end(fit: SalesLagFit, deviance: _Deviance, law: int, step: float, cutoff: float) -> float:
    """A move of one location that passes every peak and, within reach, the whole region."""
    peaks, place = deviance.peaks, _places(fit)[law]
    centre, sign = peaks[0][place], math.copysign(1, step)
    furthest = max(sign * (x[place] - centre) for x in peaks)
    move = 1.1 * furthest + min(abs(step), _REACH)
    while move < _REACH and deviance({law: centre + sign * move}, peaks)[0] < 1.05 * cutoff:
        move = min(1.3 * move, _REACH)
    return sign * move


def surface(fit: SalesLagFit, cutoff: float) -> tuple[Floats, Floats, Floats]:
    """mu of the lag, mu of the life, and the deviance by both, around its `cutoff` contour."""
    from scipy.interpolate import RectBivariateSpline

    deviance, problem = _Deviance(fit), fit._problem
    peaks, centre = deviance.peaks, deviance.peaks[0][_places(fit)]
    errors = np.hypot.reduce(fit._peaks[0].root[_places(fit)], axis=1)
    step = np.minimum(1.2 * math.sqrt(cutoff) * errors, _REACH)
    ends = np.array(
        [[_end(fit, deviance, k, s * step[k], cutoff) for s in (-1, 1)] for k in (0, 1)]
    )
    # Large data are slow to evaluate, but their deviance is nearly quadratic, so a spline needs
    # few points. A node of the quadrature costs about as much as eight rows.
    work = len(problem.returns.life) + 50 * problem.density * len(np.unique(problem.returns.window))
    work *= min(problem.lag.cost, 8) * min(problem.life.cost, 4)
    least = 5 if (np.abs(ends).max(axis=1) <= step).all() else 15
    size = int(np.clip(math.sqrt(4e6 / work), least, 51))
    # Points crowd around the peak if the region stretches far beyond its Wald ellipse.
    first, last = np.arcsinh(ends.T / step / 2)
    coarse, fine = (
        [centre[k] + 2 * step[k] * np.sinh(np.linspace(first[k], last[k], n)) for k in (0, 1)]
        for n in (size, _FINE)
    )
    values = np.empty((size, size))
    for i, lag in enumerate(coarse[0]):
        near: list[Floats] = []
        for j, life in enumerate(coarse[1]):
            starts = peaks if least == 5 else peaks + near
            values[i, j], x = deviance({0: lag, 1: life}, starts)
            near = [x]
    # The likelihood underflows only far outside the region.
    finite = np.isfinite(values)
    values[~finite] = values.max(where=finite, initial=10 * cutoff)
    return fine[0], fine[1], RectBivariateSpline(*coarse, values)(*fine)
