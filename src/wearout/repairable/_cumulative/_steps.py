"""Nelson's estimate for one fleet or for many groups, as one table of steps."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearout._core._data._groups import sum_by
from wearout._core._data._histories import Histories
from wearout._core._data._runs import Runs, starts_of
from wearout._core._data._ties import joined, just_after
from wearout._core._types import Flags, Floats, Indices
from wearout.repairable._cumulative._robust_kernel import robust_variance


class Events(NamedTuple):
    """What is summed: for each failure row of a fleet, its failures that count, and their worth."""

    fleet: Histories
    failures: Floats
    value: Floats

    def only(self, systems: Flags) -> "Events":
        rows = systems[self.fleet._index]
        return Events(self.fleet._only(systems), self.failures[rows], self.value[rows])

    @property
    def squares(self) -> Floats:
        """The sum of the squares of each row's values, which its failures share equally."""
        return self.value**2 / np.maximum(self.failures, 1)


class Steps(NamedTuple):
    time: Floats
    at_risk: NDArray[np.int64]
    failures: NDArray[np.int64]
    mean: Floats
    std_error: Floats
    poisson: Floats  # the variance, if failures are independent
    systems: Floats  # behind the estimate: the harmonic mean of those at risk over its steps

    def read(self, values: Floats, runs: Runs, ages: Floats, straight: bool) -> Floats:
        """A column's value at these ages: that of the last step, or `straight` between steps."""
        passed = runs.search(self.time, just_after(ages), True)
        last = runs.at(values, passed - 1, 0.0)
        if not straight:
            return last
        before, after = runs.at(self.time, passed - 1, 0.0), runs.at(self.time, passed, np.inf)
        share = ((ages - before) / (after - before)).clip(0, 1)
        return np.asarray(last + share * (runs.at(values, passed, 0.0) - last))


def behind(failures: Floats, at_risk: Floats, runs: Runs) -> Floats:
    rise = failures / np.maximum(at_risk, 1)
    return np.asarray(
        runs.sums(rise) / np.maximum(runs.sums(rise / np.maximum(at_risk, 1)), 1e-300)
    )


def _distinct(group: Indices, ages: Floats, size: int) -> tuple[Floats, Indices, Indices]:
    """Each group's distinct ages, where those start, and the place of each given one."""
    time, step = np.unique(joined(ages), return_inverse=True)
    if size == 1 or not len(time):
        return time, np.append(np.zeros(size, np.intp), len(time)), step
    keys, step = np.unique(group * len(time) + step, return_inverse=True)
    return time[keys % len(time)], starts_of(np.bincount(keys // len(time), minlength=size)), step


def _by_step(step: Indices, system: Indices) -> tuple[Indices, Indices]:
    order = np.argsort(step)
    return np.array([step[order], system[order]]), order


def nelson(events: Events, group: Indices, robust: Flags) -> tuple[Steps, Indices] | None:
    """The steps of each group, and where those start. `robust` has an entry for each group.

    Failures that were counted have a step at each end of each period. None if one such end lies
    within a period that has failures, which then belong to no one step.
    """
    fleet, size, rows = events.fleet, len(robust), np.flatnonzero(events.failures)
    system, periods = fleet._index[rows], fleet._periods
    if periods and fleet._period is not None:
        owner, own = np.tile(group[periods.owner], 2), fleet._period[rows]
        time, starts, step = _distinct(owner, np.append(periods.lower, periods.upper), size)
        opened, step = step[own], step[own + len(periods.lower)]
        if (step - opened != 1).any():
            return None
    else:
        time, starts, step = _distinct(group[system], fleet._time[rows], size)
    spans, n, runs = fleet._spans, len(time), Runs(starts)
    within = Runs(starts, group[spans.owner] if size > 1 else 0)
    first, stop = (within.search(time, just_after(ages), True) for ages in spans[1:])
    at_risk = np.cumsum(np.bincount(first, minlength=n + 1) - np.bincount(stop, minlength=n + 1))[
        :n
    ]
    failures, values, squares = (
        sum_by(step, each[rows], n) for each in (events.failures, events.value, events.squares)
    )
    share = 1 / np.maximum(at_risk, 1)
    variance = poisson = runs.sums(squares * share**2)
    if robust.any():
        (failing, order), used = _by_step(step, system), first < stop
        entries, exits = (_by_step(own[used], spans.owner[used])[0] for own in (first, stop))
        gains = (events.value[rows] * share[step])[order]
        spread = robust_variance(
            starts, values * share**2, 1.0 * at_risk, failing, gains, entries, exits, len(fleet)
        )
        if fleet._windows:  # A system that is observed alone shows no spread.
            spread += runs.sums(squares * (at_risk == 1))
        variance = np.where(robust.repeat(np.diff(starts)), spread, poisson)
    return Steps(
        time, at_risk.astype(np.int64), failures.astype(np.int64), runs.sums(values * share),
        np.sqrt(variance), poisson, behind(failures, at_risk, runs),
    ), starts  # fmt: skip
