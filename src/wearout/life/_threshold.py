"""Life distributions that start at an unknown age."""

import math

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._errors import DataError, NoEstimateError
from wearout._core._lifetimes import Lifetimes
from wearout._core._types import Floats, Seed, Values
from wearout.life._extended import crossing
from wearout.life._extended_law import ExtendedLawFit
from wearout.life._extended_rows import THRESHOLD, Rows
from wearout.life._model import Model

# Each distribution, and the one that it tends to as its threshold falls.
LIMITS = {"weibull": "gumbel", "lognormal": "normal", "loglogistic": "logistic"}
# Log distances from the first failure, in units of the failures' spread, inside the kernel's range.
_GRID = np.arange(8.0, -19.5, -0.5)
# With a greater variance than this, the log distance is on a plateau and not at a peak.
_PLATEAU = 1e4


class ThresholdFit(ExtendedLawFit):
    """A fit in which no unit fails before the age `threshold`, from `life.fit`."""

    __slots__ = ()
    _KIND, _NAME = THRESHOLD, "threshold"

    def _coordinates(self) -> dict[str, int]:
        return self._own_coordinates() | {"threshold": 2}

    def _notes(self) -> list[str]:
        early = f"The threshold is negative: the model has {self.cdf(0):.3g} failed at age 0."
        return [early] if self._threshold() < 0 else []

    def _threshold(self) -> float:
        return self._value("threshold", self._maximum.point[2])

    def _since(self, t: ArrayLike) -> Floats:
        return self._ages(t) - self._threshold()

    def sf(self, t: ArrayLike) -> Values:
        return self._law().sf(self._since(t))

    def cdf(self, t: ArrayLike) -> Values:
        return self._law().cdf(self._since(t))

    def pdf(self, t: ArrayLike) -> Values:
        return self._law().pdf(self._since(t))

    def hazard(self, t: ArrayLike) -> Values:
        return self._law().hazard(self._since(t))

    def quantile(self, p: ArrayLike) -> Values:
        return self._threshold() + self._law().quantile(p)

    def mean(self) -> float:
        return float(self._threshold() + self._law().mean())

    def sample(self, size: int | tuple[int, ...], *, rng: Seed | None = None) -> Floats:
        return self._threshold() + self._law().sample(size, rng=rng)

    def _least_life(self) -> float:
        return -math.inf

    def _reach(self, k: int, score: float) -> float:
        if k != 2:
            return super()._reach(k, score)
        return max(abs(_GRID[0 if score > 0 else -1] - float(self._maximum.point[2])), 1e-3)

    def _at_edge(self, point: Floats) -> bool:
        return not _GRID[-1] < point[2] < _GRID[0]

    def _other_starts(self, k: int, start: Floats) -> list[tuple[Floats, tuple[int, ...]]]:
        if k != 2:
            return []
        # The same median and slope there, from the new threshold.
        mu, log_sigma, gap = self._maximum.point
        life = math.exp(mu) + math.exp(start[2]) - math.exp(gap)
        if life <= 0:
            return []
        return [(np.array([math.log(life), log_sigma + mu - math.log(life), start[2]]), ())]

    def _age(self, z: Values) -> Values:
        law = self._law()
        return self._threshold() + np.exp(law.mu + law.sigma * z)

    def _quantile_limit(self, fraction: Floats, score: float) -> Values:
        z = self._model.dist.family.quantile(fraction)
        age = self._age(z)
        return np.where(age == np.inf, age, age + score * self._std_error(lambda fit: fit._age(z)))

    def _sf_limit(self, time: Floats, score: float) -> Values:
        """From the band of the quantiles, which also covers ages before the threshold."""
        pairs = self._neighbours()

        def excess(z: Floats) -> Values:
            return self._age(z) + score * self._std_error(lambda fit: fit._age(z), pairs) - time

        start = np.asarray(self._law()._standardize(self._since(time)))
        z = crossing(excess, np.clip(start, -30, 30), 1.0)
        z = np.where(np.isfinite(time), z, time)
        return np.exp(self._model.dist.family.log_sf(z))


def fit_threshold(model: Model, data: Lifetimes) -> ThresholdFit:
    name = model.dist.name
    if name not in LIMITS:
        raise DataError(f"dist is {name!r}: a threshold needs weibull, lognormal or loglogistic")
    rows = Rows(THRESHOLD, model.dist, data)
    climb = rows.likelihood.climb
    place = (rows.failures - rows.axis.first) / math.exp(rows.axis.base)

    def start(log_gap: float) -> tuple[float, float, float]:
        gap = math.exp(log_gap)
        y = np.log(np.maximum(place, 0) + gap)
        mean = rows.share @ y
        deviation = math.sqrt(rows.share @ (y - mean) ** 2)
        return *rows.start(mean, max(deviation, 0.3 / (1 + gap))), log_gap

    def peak(point: Floats) -> ThresholdFit | None:
        converged, value, point, cov = climb(point)
        if converged and cov[2, 2] < _PLATEAU:
            return ThresholdFit(model, rows.maximum(value, point, cov), data)
        return None

    # With many failures the profile has one peak, and Newton's method finds it. With few, the
    # peak can be a slight one beside the unbounded rise, so the whole profile is searched.
    if len(place) >= 100 and (found := peak(climb(start(-2.0), (2,))[2])):
        return found
    profile = [climb(start(log_gap), (2,)) for log_gap in _GRID]
    values = np.array([value for _, value, _, _ in profile])
    rises = np.diff(values)
    # A peak between two points of the grid shows as a turn, or as a pause in the rise.
    turns = (rises[:-1] > 0) & (rises[1:] <= 0)
    size = np.abs(rises)
    turns[1:] |= (size[1:-1] < size[:-2]) & (size[1:-1] < size[2:])
    fits = [fit for k in turns.nonzero()[0] if (fit := peak(profile[k + 1][2]))]
    if fits:
        return max(fits, key=lambda fit: fit.loglik)
    if values[0] > values[4]:
        raise NoEstimateError(
            "the likelihood has no local maximum: it rises as the threshold falls without limit. "
            f"Fit dist={LIMITS[name]!r}, which is that limit, or leave out the threshold"
        )
    raise NoEstimateError(
        "the likelihood has no local maximum: it rises, or stays level, as the threshold nears "
        f"the first failure, at {rows.axis.first:g}. Leave out the threshold, or try another dist"
    )
