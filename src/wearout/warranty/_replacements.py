"""The claims of the new units that replace those which fail.

Time is cut into short cells, and a failure is put at the middle of its own. The new unit then fails
j cells later with the chance f[j], and its line of replacements has u = f + f * u failures there.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from wearout._core._errors import DataError
from wearout._core._types import Floats
from wearout.life._families import Draws, Life
from wearout.warranty._cover import Cover
from wearout.warranty._forecast import failing_by

KINDS = ("remaining", "renewed")
MOST_PERIODS = 1000
# The cells of the whole horizon: for the expected claims, at least and at most; and for how those
# vary among the drawn lives.
_CELLS, _MOST_CELLS, _FEW_CELLS = 512, 2048, 48


def _failed(spent: Callable[[Floats], Floats], step: float, cells: int, until: float) -> Floats:
    """The chance that a new unit has failed by the middle of each cell."""
    return np.asarray(
        -np.expm1(-spent(np.minimum((np.arange(cells) + 0.5) * step, until)[None]))[..., 0, :]
    )


def _renewals(failed: Floats) -> Floats:
    """u, along the last axis."""
    f = np.ascontiguousarray(np.diff(np.nan_to_num(failed, nan=1.0), prepend=0).T)
    u = np.zeros_like(f)
    for j in range(len(f)):
        u[j] = (f[j] + np.einsum("i...,i...->...", f[j:0:-1], u[:j])) / np.maximum(1 - f[0], 1e-3)
    return u.T


class Replacements:
    """Of the working units of these ages. A replacement has the rest of the first unit's cover, or
    if that is `renewed`, one of its own."""

    def __init__(
        self, life: Life, age: Floats, count: Floats, horizon: Floats, cover: Cover, renewed: bool
    ) -> None:
        if len(horizon) > MOST_PERIODS:
            raise DataError(f"with replacements, give at most {MOST_PERIODS:,} periods")
        self._life, self._age, self._count, self._horizon = life, age, count, horizon
        self._cover, self._until = cover, cover.longest if renewed else np.inf
        self._renewed, cells = renewed, len(horizon) * -(-_CELLS // len(horizon))
        while (early := self._early(cells)) > 0.01 and 2 * cells <= _MOST_CELLS:
            cells *= 2
        if early > 0.25 or self._chances(life._spent, cells)[0] > 0.99:
            raise DataError(
                "the life is so short that a unit would be replaced over and over: forecast a "
                "shorter time"
            )
        self._u = u = _renewals(self._chances(life._spent, cells))
        lag = np.arange(cells) - np.arange(cells)[:, None]
        blocks = (self._exposed(cells) * np.where(lag < 0, 0, u[lag])).reshape(
            len(horizon), -1, len(horizon), cells // len(horizon)
        )
        #: By the period of a first failure, its replacements' claims in each period.
        self.claims: Floats = blocks.sum(axis=(1, 3))

    def _chances(self, spent: Callable[[Floats], Floats], cells: int) -> Floats:
        return _failed(spent, self._horizon[-1] / cells, cells, self._until)

    def _early(self, cells: int) -> float:
        """The chance that a unit which works at first fails within half a cell."""
        spent = self._life._spent(np.array([[0, min(self._horizon[-1] / cells / 2, self._until)]]))
        with np.errstate(invalid="ignore"):
            return float(np.nan_to_num(-np.expm1(spent[0, 0] - spent[0, 1]), nan=1.0))

    def _exposed(self, cells: int) -> Floats:
        """The first failures in each cell whose replacements are under cover in each."""
        edges, age = np.linspace(0, self._horizon[-1], cells + 1), self._age
        by = failing_by(self._life._spent, age, edges[1:], Cover.until(self._until))
        firsts = self._count[:, None] * np.diff(by, prepend=0)
        covered = np.diff(self._cover.time_covered(age[:, None] + edges)) / max(edges[1], 5e-324)
        return np.asarray(firsts.T @ (np.ones(covered.shape) if self._renewed else covered))

    def draw(
        self, generator: np.random.Generator, draws: Draws, firsts: Floats, expected: Floats
    ) -> Floats:
        """By draw and period, given the first claims of each draw and those that are `expected`.

        Each is Poisson about what those first claims and that draw's life lead to; or negative
        binomial, if a line of replacements varies more than that, as after early failures.
        """
        periods = len(self._horizon)
        cells = periods * -(-_FEW_CELLS // periods)
        exposed, (first, later) = self._exposed(cells), np.triu_indices(cells)
        by_lag = np.zeros((cells, periods))
        np.add.at(by_lag, (later - first, later * periods // cells), exposed[first, later])
        own = np.maximum(_renewals(self._chances(self._life._spent, cells)) @ by_lag, 1e-300)
        mean = firsts @ (self.claims / np.maximum(expected, 1e-300)[:, None]).clip(0)
        for i in range(0, len(firsts), 500):
            span = slice(i, min(i + 500, len(firsts)))
            mean[span] *= _renewals(self._chances(partial(draws, span), cells)) @ by_lag / own
        total = max(self._u.sum(), 1e-300)
        excess = 2 * (self._u @ np.cumsum(self._u)[::-1]) / total - total
        mean = np.nan_to_num(mean).clip(0, 1e15)
        if excess > 1e-3:
            mean = generator.gamma(mean / excess, excess)
        return np.asarray(generator.poisson(mean), float)
