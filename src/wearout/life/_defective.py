"""Populations in which only a fraction of the units can ever fail."""

import math

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import as_generator, as_probabilities, plain
from wearout._core._errors import NoEstimateError
from wearout._core._lifetimes import Lifetimes
from wearout._core._types import Floats, Seed, Values
from wearout.life._distribution import Distribution
from wearout.life._extended_law import ExtendedLawFit
from wearout.life._extended_rows import ALL, DEFECTIVE, Rows
from wearout.life._model import Model


class DefectiveFit(ExtendedLawFit):
    """A fit in which only `fraction` of the units can fail, from `life.fit`.

    The functions describe all units, and `defectives` those that can fail.
    """

    __slots__ = ()
    _KIND, _NAME = DEFECTIVE, "defective-fraction"

    @property
    def defectives(self) -> Distribution:
        """The life distribution of the units that can fail."""
        return self._law()

    def _coordinates(self) -> dict[str, int]:
        return self._own_coordinates() | {"fraction": 2}

    def _notes(self) -> list[str]:
        if not self.on_boundary:
            return []
        return [
            "The fraction is on its boundary, 1: the data show no units that never fail.",
            "There are no standard errors there; interval() gives likelihood-ratio limits.",
        ]

    def sf(self, t: ArrayLike) -> Values:
        fraction, rest = self._shares()
        return plain(np.minimum(rest + fraction * self._law().sf(t), 1.0))

    def cdf(self, t: ArrayLike) -> Values:
        return self._shares()[0] * self._law().cdf(t)

    def pdf(self, t: ArrayLike) -> Values:
        return self._shares()[0] * self._law().pdf(t)

    def hazard(self, t: ArrayLike) -> Values:
        return self._law().hazard(t) if self.on_boundary else self.pdf(t) / self.sf(t)

    def quantile(self, p: ArrayLike) -> Values:
        return self._law().quantile(np.minimum(as_probabilities("p", p) / self._shares()[0], 1))

    def mean(self) -> float:
        return float(self._law().mean()) if self.on_boundary else math.inf

    def sample(self, size: int | tuple[int, ...], *, rng: Seed | None = None) -> Floats:
        generator = as_generator(rng)
        lives = self._law().sample(size, rng=generator)
        return np.where(generator.random(lives.shape) < self._shares()[0], lives, np.inf)

    def _other_starts(self, k: int, start: Floats) -> list[tuple[Floats, tuple[int, ...]]]:
        """The best fraction may be 1, and a climb cannot come back from there."""
        if k == 2:
            return []
        inside = math.log((self.n_failures + 0.5) / (self.n_units - self.n_failures + 0.5))
        return [(np.append(start[:2], ALL), (2,)), (np.append(start[:2], inside), ())]

    def _limit(self, rows: Rows, k: int, score: float) -> float:
        if k == 2 and self.on_boundary and score >= 0:
            return math.inf
        return super()._limit(rows, k, score)


def fit_defective(model: Model, data: Lifetimes) -> DefectiveFit:
    rows = Rows(DEFECTIVE, model.dist, data)
    best, highest = rows.boundary(3), -math.inf
    if not rows.n_running:
        return DefectiveFit(model, best, data)
    # The two extremes: nearly all the defectives have failed, or most units are defective.
    logit = math.log(rows.counts.sum() / rows.n_running)
    starts = [(*rows.start(0.0, 1.25), logit + 0.2), (*best.point[:2], max(logit, 0) + 1)]
    for start in starts:
        converged, value, point, cov = rows.likelihood.climb(start, rows.held)
        if rows.beats_plain(value):
            found = rows.maximum(value, point, cov)
            highest = max(highest, found.loglik)
            if converged and found.loglik > best.loglik and cov.diagonal().max() < 1e8:
                best = found
    if highest > best.loglik + 1e-6:
        raise NoEstimateError(
            "the likelihood has no single maximum: the failures are at too few distinct times to "
            "tell the defectives' life from their fraction. Leave out defective, or fit "
            "dist='exponential'"
        )
    return DefectiveFit(model, best, data)
