"""The fits of groups that have borrowed from their fleet."""

from typing import Any, NoReturn

import numpy as np

from wearout._core._data._lifetimes import Lifetimes
from wearout._core._data._runs import owners, sum_runs
from wearout._core._data._sets import DataSets
from wearout._core._errors import DataError
from wearout._core._result import Summary, counted
from wearout._core._types import Flags, Floats, Indices, Values, Workers
from wearout.life._families._distribution import Drawn
from wearout.life._families._life import Draws
from wearout.life._families._model import Model
from wearout.life._families._registry import Function, logit
from wearout.life._inference._limits import Limits
from wearout.life._models._fits import Fits
from wearout.life._models._fitted import Fit
from wearout.life._pooling import Pool, check_poolable, check_within, evidence_of, pooled

_POSTERIOR = "a pooled fit has the limits of its posterior, which are 'adjusted', and 'wald' ones"


class _Borrowing:
    """What one pooled fit and a batch of them have in common."""

    __slots__ = ()
    _pool: Pool

    @property
    def _parameter_method(self) -> str:
        return "adjusted"

    _curve_method = _parameter_method

    def _refusal(self, method: str) -> str:
        return "" if method in ("adjusted", "wald") else _POSTERIOR

    def _cautions(self, method: str) -> list[str]:
        return self._pool.cautions


class PooledFit(_Borrowing, Fit):
    """One group of a pooled batch.

    Its parameters are at the mean of the group's posterior, and its standard errors are that
    posterior's deviations. The default intervals, which ``"adjusted"`` names, are its quantiles.
    """

    _borrows = True
    __slots__ = ("_pool",)

    def __init__(self, pool: Pool, numbers: tuple[float, ...], data: Lifetimes) -> None:
        """The pool has this one group."""
        super().__init__(pool.model, numbers, data)
        self._pool = pool

    def _limits(self, method: str, ndim: int) -> Limits:
        if method == "wald":
            return super()._limits(method, ndim)
        return self._pool.take(0).limits(self._linked(), ndim)

    def _likelihood(self) -> NoReturn:
        raise DataError("a pooled fit is not at its own likelihood's peak: fit its data alone")

    def bootstrap(
        self,
        n_resamples: int = 2000,
        *,
        scheme: Any = None,
        censoring: Any = None,
        rng: Any = None,
        workers: Any = None,
        progress: bool = False,
    ) -> NoReturn:
        """A pooled fit has none, since its own rows are not all that it rests on."""
        raise DataError("a pooled fit rests on other groups too: use its own intervals")

    def _draws(self, generator: np.random.Generator, size: int) -> Draws:
        pool = self._pool.take(0)
        kinds = generator.choice(len(pool.posterior.share), size, p=pool.posterior.share)
        every = pool.posterior.linked(*generator.standard_normal((2, size)))
        linked = [x[kinds, np.arange(size)] for x in every[: len(pool.working.parameters)]]
        if pool.arrivals is not None:
            linked.append(logit(generator.beta(pool.arrivals[0], pool.arrivals[1], size)))
        return Drawn(self._model, linked).spent

    def _summary(self) -> Summary:
        title = f"Pooled {self._model.dist.heading} fit: {counted(self.n_units, 'unit')}"
        table = super()._summary().table
        return Summary(f"{title}, {self.n_failures:,} failed", table, [self._pool.described()])


class PooledFits(_Borrowing, Fits):
    """The fits of ``life.fit_many(pool=True)``, in which every group has an estimate.

    Each is a `PooledFit`. `loglik` is that of a group's own rows, at its pooled parameters.
    """

    __slots__ = ("_pool",)

    def __init__(self, pool: Pool, numbers: Floats, sets: DataSets) -> None:
        super().__init__(pool.model, numbers, np.zeros(numbers.shape[1], np.int8), sets)
        self._pool = pool

    def __reduce__(self) -> tuple[Any, ...]:
        return PooledFits, (self._pool, self._numbers, self._sets)

    def _limits(self, method: str, ndim: int) -> Limits:
        if method == "wald":
            return super()._limits(method, ndim)
        return self._pool.limits(self._linked(ndim), ndim)

    def _limits_at(self, places: Indices, linked: list[Values], method: str, ndim: int) -> Limits:
        if method == "wald":
            return super()._limits_at(places, linked, method, ndim)
        return self._pool.take(places).limits(linked, ndim)

    def _grounds(self, method: str) -> dict[str, Flags]:
        return {"few_failures": np.full(len(self), bool(self._pool.cautions))}

    def _lives(self) -> Pool:
        return self._pool

    def _one(self, i: int) -> PooledFit:
        data = Lifetimes._of(self._sets.part(i, i + 1, copy=True).columns, self._unit)
        return PooledFit(self._pool.take([i]), tuple(self._numbers[:, i].tolist()), data)

    def _some(self, places: Indices) -> "PooledFits":
        return PooledFits(
            self._pool.take(places), self._numbers[:, places], self._sets.take(places)
        )

    def _summary(self) -> Summary:
        title = f"Pooled {self._model.dist.heading} fits: {counted(len(self), 'group')}"
        return Summary(title, super()._summary().table, [self._pool.described()])


def with_rows(pool: Pool, sets: DataSets) -> PooledFits:
    """A pool's fits, given the rows of its groups."""
    dist, (linked, root) = pool.model.dist, pool.estimate()
    (time, failed, _, count, entry, _, _), starts = sets.columns, sets.starts
    group, count = owners(starts), np.ones(len(time)) if count is None else count

    def logs(function: Function, ages: Floats, rows: Flags) -> Floats:
        terms, rows = np.zeros(len(time)), rows & (count > 0)
        terms[rows] = dist.evaluate(function, ages[rows], [x[group[rows]] for x in linked])
        return sum_runs(terms * count, starts)

    loglik = logs(Function.AFTER, time, ~failed) + logs(Function.BY, time, failed & (time == 0))
    loglik += logs(Function.DENSITY, time, failed & (time > 0))
    if entry is not None:
        loglik -= logs(Function.AFTER, entry, entry > 0)
    params = [p.natural(x) for p, x in zip(dist.parameters, linked, strict=True)]
    for name, value in pool.model.fixed.items():
        params[dist.names[name]] = np.full(len(loglik), value)
    tally = loglik, sum_runs(count, starts), sum_runs(count * failed, starts)
    return PooledFits(pool, np.array([*params, *root.reshape(-1, len(loglik)), *tally]), sets)


def pool_sets(model: Model, sets: DataSets, pool: object, workers: Workers) -> PooledFits:
    check_poolable(model)
    keys, (time, failed, upper, count, entry, limit, weight) = sets.keys, sets.columns
    within = keys if check_within(pool, keys.names) else None
    if not (upper is limit is weight is None):
        raise DataError(
            "pooling takes failures at known ages, suspensions, counts and late entry, but no "
            "inspections, limits or weights: give pool=False"
        )
    evidence = evidence_of(time, failed, count, entry, sets.starts, workers)
    return with_rows(pooled(model, evidence, within, workers), sets)
