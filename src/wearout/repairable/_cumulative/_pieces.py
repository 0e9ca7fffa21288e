"""The mean cumulative function of counts whose periods differ from system to system.

The rate is taken as constant within each of a few pieces of age, and fitted by Poisson's
likelihood. Its errors are a sandwich over the systems, or over the failures.
"""

import numpy as np
from scipy.sparse import csr_array

from wearout._core._data._groups import sum_by
from wearout._core._data._runs import Runs, rows_of_runs
from wearout._core._data._ties import joined
from wearout._core._errors import ConvergenceError
from wearout._core._numeric._newton import maximize_function
from wearout._core._repairs._windows import Windows
from wearout._core._types import Floats
from wearout.repairable._cumulative._steps import Events, Steps, behind
from wearout.repairable._process._ages import found_in_periods

_MOST_PIECES = 30
_PARTS = 4  # of a piece in the table, since the error is not straight between its ends


def _overlaps(lower: Floats, upper: Floats, knots: Floats) -> csr_array:
    """The length of each stretch within each piece."""
    first, stop = knots.searchsorted(lower, "right") - 1, knots.searchsorted(upper)
    ends = np.column_stack([first, stop]).ravel()
    piece, starts = rows_of_runs(np.arange(0, len(ends), 2), ends)
    low, high = (ages.repeat(stop - first) for ages in (lower, upper))
    length = np.minimum(high, knots[piece + 1]) - np.maximum(low, knots[piece])
    return csr_array((length, piece, starts), shape=(len(lower), len(knots) - 1))


def _design(lower: Floats, upper: Floats, found: Floats) -> tuple[Floats, csr_array]:
    """Knots at ends of periods that split the failures evenly, but no more than the periods can
    tell apart; and the `_overlaps`, with each piece's total as its unit."""
    ends, place = np.unique(np.append(lower, upper), return_inverse=True)
    reached = np.cumsum(sum_by(place, np.tile(found, 2) + 0.1))
    most = int(np.clip(1.5 * found.sum() ** (1 / 3), 1, _MOST_PIECES))
    for pieces in range(most, 0, -1):
        inner = ends[reached.searchsorted(np.arange(1, pieces) / pieces * reached[-1])]
        knots = np.unique([ends[0], *inner, ends[-1]])
        lengths = _overlaps(lower, upper, knots)
        scaled = lengths * (1 / np.maximum(lengths.sum(axis=0), 1e-300))
        values = np.linalg.eigvalsh((scaled.T @ scaled).toarray())
        if np.count_nonzero(values > 1e-6 * values[-1]) == np.count_nonzero(lengths.sum(axis=0)):
            break
    return knots, csr_array(scaled)


def _totals(design: csr_array, found: Floats) -> Floats:
    """What each piece expects in all. In their roots, zero is an ordinary smooth maximum."""
    rows, found = design[found > 0], found[found > 0]
    unit = found.sum() / design.shape[1]

    def loglik(x: Floats) -> tuple[float, Floats, Floats]:
        mean = np.maximum(rows @ x**2, 1e-100)
        slope = (found / unit / mean) @ rows - 1
        bend = (rows.T @ (rows * (found / unit / mean**2)[:, None])).toarray()
        hessian = np.diag(2 * slope) - 4 * x[:, None] * bend * x
        return float(found @ np.log(mean) / unit - x @ x), 2 * x * slope, hessian

    _, x, _ = maximize_function(loglik, np.ones(design.shape[1]), 1e-12)
    if not np.abs(loglik(x)[1]).max() < 1e-4:
        raise ConvergenceError("the rates of the counts did not converge; merge short periods")
    return np.asarray(np.where(x**2 > 1e-10, unit * x**2, 0))


def _influence(design: csr_array, found: Floats) -> tuple[Floats, Floats, Floats]:
    """Each piece's total; one over each period's mean, or zero; and the inverse of the
    information."""
    totals = _totals(design, found) if found.any() else np.zeros(design.shape[1])
    mean, used = design @ totals, totals > 0
    weight = np.divide(1, mean, out=np.zeros(len(mean)), where=mean > 0)
    information = (design.T @ (design * weight[:, None])).toarray() * used * used[:, None]
    return totals, weight, np.linalg.pinv(information, 1e-13, hermitian=True)


def in_pieces(events: Events, robust: bool) -> Steps:
    fleet, periods = events.fleet, events.fleet._periods
    assert periods is not None
    counts = found_in_periods(fleet, events.failures)
    assert counts is not None
    # Ages are scaled by a power of two, which rounds nothing.
    power = np.frexp(periods.upper.max())[1]
    lower, upper = np.ldexp(joined(np.array(periods[1:])), -power)
    knots, design = _design(lower, upper, counts)
    time = np.interp(np.arange(_PARTS * (len(knots) - 1) + 1) / _PARTS, range(len(knots)), knots)
    watched = np.append(0, _overlaps(lower, upper, time).sum(axis=0))
    # No failure is put at an age at which no system was observed.
    seen = Windows.covering(np.zeros(len(lower), np.intp), lower, upper, 1)
    spanned = np.append(0, _overlaps(seen.lower, seen.upper, time).sum(axis=0))
    piece = np.arange(-1, len(time) - 1)[:, None] // _PARTS == np.arange(len(knots) - 1)
    per_age = piece / np.maximum(watched @ piece, 1e-300)
    reach = np.cumsum(spanned[:, None] * per_age, axis=0)
    owners = csr_array((np.ones(len(lower)), (periods.owner, np.arange(len(lower)))))
    mean, by_system, poisson = np.zeros(len(time)), np.zeros((owners.shape[0], len(time))), 0.0
    # Values of both signs, as in a difference, are two curves.
    for sign in (1, -1):
        own = found_in_periods(fleet, (sign * events.value).clip(0))
        if own is not None and own.any():
            totals, weight, inverse = _influence(design, own)
            mean, move = mean + sign * reach @ totals, inverse @ reach.T
            by_system += sign * (owners @ (design * (own * weight - (weight > 0))[:, None])) @ move
            squares = found_in_periods(fleet, events.squares * (sign * events.value > 0))
            spread = np.asarray(squares) * weight**2
            poisson += np.sum(move * ((design.T @ (design * spread[:, None])) @ move), axis=0)
    allotted = np.cumsum(watched * (per_age @ _influence(design, counts)[0]))
    failures = np.diff(np.round(allotted), prepend=0)
    at_risk = watched / np.maximum(spanned, 1e-300)
    variance = np.sum(by_system**2, axis=0) if robust else poisson + 0 * mean
    return Steps(
        np.ldexp(time, power), np.round(at_risk).astype(np.int64), failures.astype(np.int64),
        mean, np.sqrt(variance.clip(0)), poisson + 0 * mean,
        behind(np.diff(allotted, prepend=0), at_risk, Runs.single(len(time))),
    )  # fmt: skip
