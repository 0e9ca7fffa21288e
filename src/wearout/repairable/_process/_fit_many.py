"""A power-law process for each system, or each group of systems."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from wearout._core._checks import as_position, check_choice
from wearout._core._confidence import wald_interval
from wearout._core._data._groups import Groups
from wearout._core._data._histories import BySystem, Histories, as_histories
from wearout._core._door._frames import for_frames
from wearout._core._door._units import Unit
from wearout._core._errors import NoEstimateError
from wearout._core._parallel import run_chunks
from wearout._core._result import Record, Summary, Table, counted, schwarz
from wearout._core._types import Flags, Floats, Indices, Side, Workers
from wearout.repairable._process._ages import (
    NO_FAILURES,
    NO_SPREAD,
    OUT_OF_RANGE,
    gaps,
    log_age,
    rate_of,
)
from wearout.repairable._process._curves import Curves
from wearout.repairable._process._fit import Fit, fit
from wearout.repairable._process._power_law import fit_each
from wearout.repairable._process._shape_profile import (
    DISAGREEMENT,
    pivot_holds,
    pivot_limits,
    profile_limits,
)

_REASONS = {"no_failures": NO_FAILURES, "no_spread": NO_SPREAD, "out_of_range": OUT_OF_RANGE}
_CHUNK = 1 << 13


@dataclass(frozen=True, eq=False, repr=False)
class Fits(Record, Curves[Floats]):
    """Many fits, from `repairable.fit_many`.

    Numbers and curves are arrays, with the group as the first axis and NaN where `ok` is false.
    ``fits[i]`` is the whole `Fit` of the i-th group, or raises the error that says why it has none.

    Attributes
    ----------
    groups : ndarray
        The labels of the groups, or of the systems.
    status : ndarray of str
        ``"ok"``, or why the group has no estimate.
    n_systems, n_failures, loglik : ndarray
    """

    groups: NDArray[Any]
    status: NDArray[np.str_]
    n_systems: NDArray[np.int64]
    n_failures: NDArray[np.int64]
    loglik: Floats
    _theta: Floats  # the log of the rate, and the shape
    _cov: Floats
    _pivot: Floats
    _fleet: Histories
    _group: Indices

    @property
    def _unit(self) -> Unit | None:
        return self._fleet._unit

    def _terms(self) -> tuple[Floats, Floats, float]:
        return self._theta[:, None], self._cov, 1.0

    @property
    def ok(self) -> Flags:
        """Whether each group has an estimate."""
        return np.equal(self.status, "ok")

    @property
    def params(self) -> dict[str, Floats]:
        """`rate` and `shape`."""
        return {"rate": np.exp(self._theta[:, 0]), "shape": self._theta[:, 1]}

    @property
    def std_errors(self) -> dict[str, Floats]:
        """From the observed information."""
        rate, shape = np.sqrt(self._cov[:, [0, 1], [0, 1]]).T
        return {"rate": rate * self.params["rate"], "shape": shape}

    @property
    def aic(self) -> Floats:
        """Akaike's criterion."""
        return 4 - 2 * self.loglik

    @property
    def bic(self) -> Floats:
        """Schwarz's criterion, whose sample size is the number of failures."""
        return schwarz(self.aic, self.loglik, self.n_failures)

    def interval(
        self,
        name: str,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[Floats, Floats]:
        """Confidence intervals: ``"exact"`` for the shape, and ``"wald"`` for the rate.

        Where the exact one would exclude the estimate, the default is ``"likelihood_ratio"``.
        With few failures, take the pivot intervals of ``fits[i]`` for a rate or a curve.
        """
        check_choice("name", name, self.params)
        if method is not None:
            check_choice(
                f"method for {name}",
                method,
                ["wald"] + ["exact", "likelihood_ratio"] * (name == "shape"),
            )
        wald = wald_interval(
            self.params[name], self.std_errors[name], "log", side, confidence_level
        )
        if name == "rate" or method == "wald":
            return wald
        (free, total), shape = self._pivot, self._theta[:, 1]
        pivoted = self.ok & (total > 0)
        limits = np.where(
            pivoted, pivot_limits(free, total, side, confidence_level), np.nan if method else wald
        )
        profiled = self.ok & (method == "likelihood_ratio")
        if method is None:
            profiled = pivoted & ~pivot_holds(shape, free, total, side, confidence_level)
        if profiled.any():
            limits[:, profiled] = self._profile_limits(profiled, side, confidence_level)
        return limits[0], limits[1]

    def _profile_limits(self, chosen: Flags, side: Side, level: float) -> tuple[Floats, Floats]:
        systems = chosen[self._group]
        group, end = (np.cumsum(chosen) - 1)[self._group[systems]], self._fleet._end[systems]
        last = np.zeros(chosen.sum())
        np.maximum.at(last, group, end)
        shape, failures = self._theta[chosen, 1], self.n_failures[chosen].astype(float)
        return profile_limits(shape, failures, log_age(end, last[group]), group, side, level)

    @property
    def cautions(self) -> list[str]:
        apart = self.ok & (self._pivot[1] > 0) & ~pivot_holds(self._theta[:, 1], *self._pivot)
        return [f"In {counted(apart.sum(), 'group')}, {DISAGREEMENT}."] * bool(apart.any())

    def __len__(self) -> int:
        return len(self.groups)

    def __getitem__(self, index: SupportsIndex) -> Fit:
        i = as_position(index, len(self))
        if not self.ok[i]:
            raise NoEstimateError(
                f"group {self.groups[i]}: no estimate: {_REASONS[self.status[i]]}"
            )
        return fit(self._fleet._only(self._group == i))

    def to_columns(self) -> Table:
        """A row for each group: its counts, status, parameters and standard errors."""
        return {
            "group": for_frames(self.groups),
            "n_systems": self.n_systems,
            "n_failures": self.n_failures,
            "status": self.status,
            **self.params,
            **{f"{name}_std_error": error for name, error in self.std_errors.items()},
            "loglik": self.loglik,
        }

    def _contents(self) -> Mapping[str, Any]:
        own = {
            "params": self.params,
            "std_errors": self.std_errors,
            "aic": self.aic,
            "bic": self.bic,
        }
        return {**super()._contents(), **own}

    def _summary(self) -> Summary:
        return Summary(
            f"Power-law processes: {counted(len(self), 'group')}, {self.ok.sum():,} with an "
            "estimate",
            self.to_columns(),
            [f"{name}: {reason}." for name, reason in _REASONS.items() if name in self.status],
        )


def _fit_chunk(ends: Floats, starts: Indices, failures: Floats, totals: Floats) -> Floats:
    return fit_each(ends, starts - starts[0], failures.copy(), totals.copy())


def fit_many(
    fleet: Histories, *, by: BySystem | None = None, workers: Workers = None, progress: bool = False
) -> Fits:
    """Fit a power-law process to each system, or to each group of systems.

    Parameters
    ----------
    fleet : Histories
    by : array_like or mapping, optional
        A group label for each of the fleet's rows or systems, or a mapping by system.
    workers, progress
        As in `life.fit_many`.

    Examples
    --------
    >>> import wearout as wo
    >>> wo.repairable.fit_many(wo.datasets.copiers()).params["shape"][:3].round(2).tolist()
    [0.96, 0.74, 0.47]
    """
    fleet = as_histories(fleet)
    groups = Groups("by", fleet.systems if by is None else fleet._by_system("by", by), len(fleet))
    group, starts, size = groups.index(), groups.starts, len(groups.labels)
    ends = groups.sort_column(fleet._end)
    reference = np.maximum(np.maximum.reduceat(ends, starts[:-1]), 5e-324)
    ends, owner = log_age(ends, reference.repeat(np.diff(starts))), group[fleet._index]
    failures = np.bincount(group, fleet._failures)
    totals, spans = (
        np.bincount(owner, fleet._count * terms, size).astype(float)
        for terms in (log_age(fleet._time, reference[owner]), gaps(fleet))
    )
    numbers = np.empty((size, 6))

    def arguments(i: int) -> tuple[Any, ...]:
        own, edges = slice(i * _CHUNK, (i + 1) * _CHUNK), starts[i * _CHUNK : (i + 1) * _CHUNK + 1]
        return ends[edges[0] : edges[-1]], edges, failures[own], totals[own]

    def keep(i: int, part: Floats) -> None:
        numbers[i * _CHUNK : (i + 1) * _CHUNK] = part

    run_chunks(
        _fit_chunk, arguments, keep, math.ceil(size / _CHUNK), workers=workers, progress=progress
    )
    shift = np.log(reference)
    numbers[:, 0] -= numbers[:, 1] * shift
    lost = [failures == 0, np.isnan(numbers[:, 1]), np.isnan(rate_of(numbers[:, 0], 0, 1))]
    status = np.select(lost, list(_REASONS), "ok")
    numbers[status != "ok"] = np.nan
    _, _, v_level, v_both, v_shape, loglik = numbers.T
    mixed = v_both - shift * v_shape
    # Contiguous, as when it is loaded: NumPy's products round differently over strides.
    cov = np.transpose([[v_level - shift * (v_both + mixed), mixed], [mixed, v_shape]]).copy()
    pivot = np.array([failures - np.bincount(group, fleet._stopped), spans])
    return Fits(
        groups.labels, status, np.diff(starts), failures.astype(np.int64),
        loglik - totals - failures * shift, numbers[:, :2].copy(), cov, pivot, fleet, group,
    )  # fmt: skip
