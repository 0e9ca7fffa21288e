"""Maximum likelihood for competing processes: statistics, starts, and the choice of peak."""

import math
from collections.abc import Iterator, Mapping
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from wearout._core._checks import as_numbers, check_size
from wearout._core._data._groups import sum_by
from wearout._core._data._histories import Histories
from wearout._core._data._modes import Modes
from wearout._core._door._frames import check_not_levels, columns_of, name_of
from wearout._core._errors import ConvergenceError, DataError, NoEstimateError
from wearout._core._repairs._windows import Windows
from wearout._core._types import Flags, Floats, Indices
from wearout.repairable._process._ages import (
    NO_PEAK,
    OUT_OF_RANGE,
    LogAges,
    log_ages,
    log_factorials,
    pooled_fit,
    rate_of,
)
from wearout.repairable._process._modes_kernel import Likelihood, split_failures

_EM_STEPS = 3
_SEARCH_ROWS = 4000  # masked rows, and systems, that suffice to tell the peaks apart
_MOST_FAILURES = 10**7  # of one system: the frailty likelihood has a term for each


class Statistics(NamedTuple):
    """The kernel's view of a fleet. v is (1, y, standardised covariates)."""

    systems: Floats  # v at each system's end, in columns,
    failures: Floats  # its failures,
    copies: Floats  # and the systems that it stands for
    exceeding: Floats  # how many systems have more than 0, 1, ... failures; empty with no frailty
    known: Floats  # the sum of v over each mode's known failures
    masked: Floats  # v for each masked row, in columns,
    counts: Floats  # its failures,
    code: Indices  # and its row of `sets`
    sets: Flags
    windows: Windows | None  # With these, the y of `systems` is zero.
    lower: Floats | None  # If failures were counted, all rows are `masked`, and start at these y.


class Covariates(NamedTuple):
    names: tuple[str, ...]
    values: Floats  # a row for each system


class Solution(NamedTuple):
    """`theta` has a row (level, shape, coefficients) for each mode, at covariates of zero."""

    fleet: Histories
    reference: float
    theta: Floats
    variance: float
    cov: Floats  # of theta, flattened, and the variance
    loglik: float
    covariates: Covariates
    equal_shape: bool = False
    frailty: bool = False
    peaks: int = 1
    held: float | None = None  # the shape of all modes


def no_covariates(fleet: Histories) -> Covariates:
    return Covariates((), np.empty((len(fleet), 0)))


def _covariate(fleet: Histories, name: str, given: Any) -> Floats:
    values = fleet._each(name, fleet._keyed(name, given), as_numbers)
    check_not_levels(name_of(given) or name, given, values)
    return values


def read_covariates(fleet: Histories, given: Any) -> Covariates:
    """From columns by name, a mapping by system, or an array; by row or by system."""
    if given is None:
        return no_covariates(fleet)
    by_system = isinstance(given, Mapping) and not set(given).isdisjoint(fleet.systems.tolist())
    table = None if by_system else columns_of("covariates", given)
    names = None if table is None else list(table)
    if table is not None:
        columns = [_covariate(fleet, str(name), column) for name, column in table.items()]
        if not names or any(column.ndim != 1 for column in columns):
            raise DataError("covariates must hold one or more columns of numbers")
        values = np.column_stack(columns)
    else:
        values = _covariate(fleet, "covariates", given)
    values = values.reshape(len(fleet), -1).astype(float)
    fleet._refuse(
        np.asarray(~np.isfinite(values).all(axis=1)), "has a missing covariate: give a number"
    )
    labels = tuple(map(str, names or ())) or tuple(f"x{k}" for k in range(values.shape[1]))
    if {"rate", "shape", "frailty_variance"} & set(labels):
        raise DataError("a covariate is named as a parameter: rename it")
    for label, column in zip(labels, values.T, strict=True):
        check_size(f"covariate {label}", column)
    spread = np.ptp(values[fleet._seen], axis=0)
    centred = (values - values[fleet._seen.argmax()])[fleet._seen]
    if not spread.all() or np.linalg.matrix_rank(centred / spread, 1e-7) < len(labels):
        raise DataError("covariates are constant or collinear across the systems: drop one")
    return Covariates(labels, values)


def _rows_of_v(y: Floats, x: Floats) -> Floats:
    v = np.ones((2 + x.shape[1], len(y)))
    v[1], v[2:] = y, x.T
    return v


def _statistics(
    fleet: Histories, modes: Modes, ages: LogAges, x: Floats, frailty: bool
) -> Statistics:
    x, count = np.ascontiguousarray(x), fleet._count
    known, rows = split_failures(ages.events, count, modes.code, fleet._index, x, len(modes.labels))
    exceeding, lower = np.empty(0), None
    if ages.periods:
        rows, lower = np.arange(len(count)), ages.periods.lower[fleet._period]
    if frailty:
        fleet._refuse(fleet._failures > _MOST_FAILURES, "has too many failures for frailty")
        exceeding = np.cumsum(np.bincount(fleet.failures)[::-1], dtype=float)[-2::-1].copy()
    masked = _rows_of_v(
        ages.events[rows], x[fleet._index[rows]] if x.size else np.empty((len(rows), 0))
    )
    systems = _rows_of_v(ages.ends * (ages.windows is None), x)
    return Statistics(
        systems, fleet._failures, np.ones(len(fleet)), exceeding, known, masked, count[rows],
        modes.code[rows], modes.sets, ages.windows, lower,
    )  # fmt: skip


def _thinned(full: Statistics) -> Statistics:
    """Every so many rows, standing for the rest: near enough to find the peaks."""
    thinned, step = full, len(full.counts) // _SEARCH_ROWS
    if step > 1:
        count = full.counts[::step] * (full.counts.sum() / full.counts[::step].sum())
        masked, code = full.masked[:, ::step].copy(), full.code[::step].copy()
        thinned = thinned._replace(masked=masked, counts=count, code=code)
    # With covariates, thinning might drop all the systems of a rare kind.
    if len(full.failures) > 2 * _SEARCH_ROWS and len(full.systems) == 2 and not full.windows:
        ends = np.sort(full.systems[1])
        edges = np.linspace(0, len(ends), _SEARCH_ROWS // 4, dtype=int)
        copies = np.diff(edges).astype(float)
        systems = _rows_of_v(np.add.reduceat(ends, edges[:-1]) / copies, np.empty((len(copies), 0)))
        thinned = thinned._replace(
            systems=systems, failures=0 * copies, copies=copies, exceeding=np.empty(0)
        )
    return thinned


def _starts(statistics: Statistics, ages: LogAges, pooled: float, vary: bool) -> Iterator[Floats]:
    """The pooled shape for all modes, then each ordering of the shapes (or each extreme)."""
    size, width = statistics.known.shape
    shapes: list[Any] = [np.ones(size)]
    if vary and size <= 4:
        shapes += permutations(np.geomspace(1 / 3, 3, size))
    elif vary:
        shapes += [*(1 + 2 * np.eye(size)), *(1 / (1 + 2 * np.eye(size)))]
    share = statistics.known[:, 0] / statistics.known[:, 0].sum()
    for factors in shapes:
        theta = np.zeros((size, width))
        theta[:, 1] = pooled * np.array(factors)
        if ages.windows:
            exposure = np.exp(ages.fleets.at(theta[:, 1])[0])
        else:
            exposure = np.exp(theta[:, 1:2] * statistics.systems[1]) @ statistics.copies
        theta[:, 0] = np.log(share * ages.failures / exposure)
        yield np.append(theta, 0.0)


class Search:
    """The likelihood of one fleet, and climbs on it."""

    def __init__(
        self,
        fleet: Histories,
        modes: Modes,
        covariates: Covariates,
        equal_shape: bool,
        frailty: bool,
        held: float | None = None,
    ) -> None:
        self.ages = log_ages(fleet)
        self.pooled = float(pooled_fit(self.ages, held)[1])
        self.constant = self.ages.jacobian
        if fleet._period is not None and len(modes.sets) > 1:
            cells = np.unique(fleet._period * len(modes.sets) + modes.code, return_inverse=True)[1]
            self.constant = -float(log_factorials(sum_by(cells, fleet._count)).sum())
        x = covariates.values
        centre, spread = x.mean(axis=0), x.std(axis=0)
        self.statistics = _statistics(fleet, modes, self.ages, (x - centre) / spread, frailty)
        self.likelihood = Likelihood(*self.statistics)
        size, width = self.statistics.known.shape
        slot = np.arange(size * width).reshape(size, width)
        if equal_shape or held:
            slot[:, 1] = -1 if held else 1
        # What is held has slot -1, as the variance does unless `climb` is told to free it.
        self.slot = np.unique(np.append(slot, -1), return_inverse=True)[1] - 1
        # From the kernel's parameters to those at covariates of zero, in their own units.
        block = np.diag([1, 1, *(1 / spread)])
        block[0, 2:] = -centre / spread
        self.unscale = np.eye(size * width + 1)
        self.unscale[:-1, :-1] = np.kron(np.eye(size), block)
        self.vary = not (equal_shape or held) and bool((self.statistics.code >= size).any())

    def slots(self, free_variance: bool) -> Indices:
        return np.append(self.slot[:-1], self.slot.max() + 1 if free_variance else -1)

    def peaks(self) -> list[tuple[bool, float, Floats, Floats]]:
        """The distinct maxima without frailty, highest first."""
        # With periods, thinned rows would leave some of a mode's known failures out.
        thinned = self.statistics if self.ages.periods else _thinned(self.statistics)
        rough = self.likelihood if thinned is self.statistics else Likelihood(*thinned)
        steps = _EM_STEPS if len(thinned.counts) and thinned.lower is None else 0
        found = _distinct(
            [
                rough.climb(start, self.slot, steps)
                for start in _starts(thinned, self.ages, self.pooled, self.vary)
            ]
        )
        if rough is not self.likelihood:
            found = _distinct([self.likelihood.climb(peak[2], self.slot, 0) for peak in found])
        return found


def _distinct(climbs: list[Any]) -> list[Any]:
    kept: list[Any] = []
    for climb in sorted(climbs, key=lambda climb: -climb[1]):
        if not any(np.allclose(climb[2], other[2], 1e-4, 1e-4) for other in kept):
            kept.append(climb)
    return kept


def _check_modes(fleet: Histories, modes: Modes, known: Floats, equal_shape: bool) -> None:
    least = 1 if equal_shape or len(known) == 1 else 2
    for label, (count, total, *_) in zip(modes.labels, known, strict=True):
        if count < least or (total == 0 and not equal_shape and not fleet._periods):
            found = f"{count:.0f} known failures" if count < least else "failures only at the end"
            raise NoEstimateError(
                f"no estimate: mode {label!r} has {found}, too few for its own "
                + (
                    "rate. Merge it with another"
                    if equal_shape
                    else "shape. Merge it with another, or use equal_shape=True"
                )
            )


def _check_peaks(modes: Modes, shapes: Floats, errors: Floats) -> None:
    """With windows, a shape may run off to zero or to infinity along a plateau."""
    for j in np.flatnonzero(~((errors < 1e4 * shapes) & (shapes > 1e-5))):
        whose = f"for mode {modes.labels[j]!r}, " * (len(modes.labels) > 1)
        raise NoEstimateError(f"no estimate: {whose}{NO_PEAK}")


def solve(
    fleet: Histories,
    modes: Modes,
    covariates: Covariates,
    equal_shape: bool,
    frailty: bool,
    held: float | None = None,
) -> Solution:
    if frailty and np.count_nonzero(fleet._seen) < 2:
        raise NoEstimateError("no estimate: frailty is a spread between systems, and there is one")
    if held and not len(fleet._time):
        raise NoEstimateError("no estimate: with no failures, fit one process without frailty")
    equal_shape = equal_shape or bool(held)
    search = Search(fleet, modes, covariates, equal_shape, frailty, held)
    _check_modes(fleet, modes, search.statistics.known, equal_shape)
    peaks = search.peaks()
    best = peaks[0]
    for peak in peaks if frailty else ():
        for variance in (0.1, 2.0):
            climb = search.likelihood.climb(
                np.append(peak[2][:-1], variance), search.slots(True), 0
            )
            if climb[1] > best[1] + 1e-9 + 1e-13 * abs(best[1]):
                best = climb
    converged, value, theta, information = best

    tie = (search.slots(theta[-1] > 0)[:, None] == np.arange(len(theta))).astype(float)
    tie = tie[:, tie.any(axis=0)]
    size, width = search.statistics.known.shape
    cov = tie @ np.linalg.pinv(tie.T @ information @ tie, 0) @ tie.T
    if fleet._windows and not held:
        with np.errstate(all="ignore"):
            spread = np.sqrt(np.abs(cov.diagonal()[1:-1:width]))
        # A climb that creeps towards a shape of zero does not converge.
        _check_peaks(modes, theta[1:-1:width], spread * (1 if converged else 1e3))
    # Where a covariate separates a mode's failures, its coefficient runs off along a plateau.
    errors = np.abs(cov.diagonal()[:-1]).reshape(size, width)[:, 2:]
    for j, k in np.argwhere(~(errors < 1e6)):
        raise NoEstimateError(
            f"no estimate: the failures of mode {modes.labels[j]!r} all lie at one extreme of "
            f"{covariates.names[k]!r}, so its coefficient is infinite. Drop it or merge modes"
        )
    if not converged:
        raise ConvergenceError("the search for the maximum did not converge; merge sparse modes")
    theta, cov = search.unscale @ theta, search.unscale @ cov @ search.unscale.T
    solution = Solution(
        fleet, search.ages.reference, theta[:-1].reshape(size, width), float(theta[-1]), cov,
        value + search.constant, covariates, equal_shape, frailty, len(peaks), held,
    )  # fmt: skip
    return checked(solution)


def checked(solution: Solution) -> Solution:
    if np.isnan(rate_of(solution.theta[:, 0], solution.theta[:, 1], solution.reference)).any():
        raise NoEstimateError(f"no estimate: {OUT_OF_RANGE}")
    return solution


def one_mode(fleet: Histories) -> Modes:
    return Modes(("all",), np.ones((1, 1), bool), np.zeros(len(fleet._time), np.intp))


def variance_deviance(solution: Solution, modes: Modes) -> Any:
    """A function that gives the profile deviance at a frailty variance."""
    search = Search(
        solution.fleet, modes, solution.covariates, solution.equal_shape, True, solution.held
    )
    start = np.linalg.solve(search.unscale, np.append(solution.theta, 0))[:-1]

    def deviance(variance: float) -> float:
        converged, value, _, _ = search.likelihood.climb(np.append(start, variance), search.slot, 0)
        return 2 * (solution.loglik - value - search.constant) if converged else math.nan

    return deviance
