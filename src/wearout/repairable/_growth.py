"""The MTBF that a growth test leads to, once the fixes that waited for its end are made.

This is the extended model of MIL-HDBK-189. With T the total test time, the projected intensity is

    demonstrated - sum(d N) / T + mean(d) h,

where a delayed mode had N failures and a fix of effectiveness d. h is the rate at which such modes
were still being found, from a power law through their first failures. It stands for the modes that
no one has seen, and for the luck of those that were.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wearout._core._checks import as_number, check_choice, check_size, interval_method, read_only
from wearout._core._confidence import wald_interval
from wearout._core._data._groups import sum_by
from wearout._core._data._histories import Histories, as_histories
from wearout._core._data._ties import tied
from wearout._core._door._frames import for_frames
from wearout._core._errors import DataError, NoEstimateError
from wearout._core._result import Summary, Table, TimedRecord, counted, listed, parameter_table
from wearout._core._types import Floats, Side
from wearout.repairable._process._ages import free_counts, gaps

_NAMES = ("demonstrated_mtbf", "projected_mtbf", "potential_mtbf")


@dataclass(frozen=True, eq=False, repr=False)
class GrowthProjection(TimedRecord):
    """From `repairable.growth_projection`. Each MTBF is that of one system.

    Attributes
    ----------
    demonstrated_mtbf : float
        At the end of the test, before the delayed fixes.
    projected_mtbf : float
        Once they are made.
    potential_mtbf : float
        The growth potential: if every mode of the delayed kind were found, and fixed as well.
    discovery_rate : float
        The new modes of that kind for each unit of test time, at the end.
    mean_effectiveness : float
    std_errors : dict
        Of the three MTBFs.
    """

    demonstrated_mtbf: float
    projected_mtbf: float
    potential_mtbf: float
    discovery_rate: float
    mean_effectiveness: float
    std_errors: dict[str, float]
    _table: Table

    def interval(
        self,
        name: str = "projected_mtbf",
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[float, float]:
        """A Wald interval for one of the MTBFs, on the log scale. It takes each fix's
        effectiveness as known."""
        check_choice("name", name, _NAMES)
        interval_method(method, ["wald"])
        if math.isinf(value := getattr(self, name)):
            raise NoEstimateError(f"{name} is infinite, since the fixes would remove every failure")
        return wald_interval(value, self.std_errors[name], "log", side, confidence_level)

    def to_columns(self) -> Table:
        """A row for each delayed mode, with its intensity before and after its fix."""
        return {name: read_only(column) for name, column in self._table.items()}

    @property
    def cautions(self) -> list[str]:
        modes = len(self._table["mode"])
        rests = f"The rate at which new modes are found rests on {counted(modes, 'delayed mode')}."
        return [rests] * (modes < 5)

    def _summary(self) -> Summary:
        modes = counted(len(self._table["mode"]), "delayed fix").replace("fixs", "fixes")
        return Summary(
            f"Reliability growth projection: {modes}",
            parameter_table({name: getattr(self, name) for name in _NAMES}, self.std_errors),
            [f"The fixes' mean effectiveness is {self.mean_effectiveness:.3g}."],
        )


def _fixes(fleet: Histories, effectiveness: Any, corrected: Any) -> tuple[Floats, bool]:
    """The effectiveness of each mode's delayed fix, or NaN; and whether any was made in the
    test."""
    if not hasattr(effectiveness, "items") or getattr(effectiveness, "ndim", 1) != 1:
        raise DataError("effectiveness must map each mode whose fix is delayed to a fraction")
    delayed = dict(effectiveness.items())
    corrected = (
        list(corrected) if np.iterable(corrected) and type(corrected) is not str else [corrected]
    )
    if unknown := [label for label in [*delayed, *corrected] if label not in fleet.modes]:
        raise DataError(f"no failure has the mode {listed(unknown)}: use {listed(fleet.modes)}")
    if both := [label for label in corrected if label in delayed]:
        raise DataError(f"the mode {listed(both)} is both delayed and corrected: choose one")
    shares = np.full(len(fleet.modes), np.nan)
    for label, value in delayed.items():
        if not 0 <= (share := as_number(f"the effectiveness of {label!r}", value)) <= 1:
            raise DataError(f"the effectiveness of {label!r} is {share:g}: give a fraction, as 0.7")
        shares[fleet.modes.index(label)] = share
    return shares, bool(corrected)


def _last_intensity(
    count: Floats, depth: Floats, free: float, unbiased: bool
) -> tuple[float, Floats]:
    """A power law's intensity at the end, times the total time; and what each failure adds to that.

    `depth` is log(end / age), and `free` counts the failures that did not end the test.
    """
    n, total = count.sum(), count @ depth
    shape = (free - 1 if unbiased else n) / total if total > 0 else 0.0
    return float(n * shape), shape * (2 - shape * depth)


def growth_projection(
    fleet: Histories,
    effectiveness: Mapping[Any, float],
    *,
    corrected: Any = (),
    bias_corrected: bool = True,
) -> GrowthProjection:
    """Project the MTBF after the fixes that were delayed to the end of a growth test.

    This is Crow's extended model, as in MIL-HDBK-189. A mode is delayed (BD) if it is in
    `effectiveness`, was fixed during the test (BC) if it is in `corrected`, and otherwise will not
    be fixed (A).

    Parameters
    ----------
    fleet : Histories
        With modes. One system, or several that were all tested from new to the same age.
    effectiveness : mapping
        For each delayed mode, the fraction of its intensity that the fix removes.
    corrected : sequence of labels
        With any, the demonstrated MTBF is the power law's at the end. With none, the system did not
        change during the test, and it is the test time over the failures.
    bias_corrected : bool
        Use the unbiased shapes, and not those of maximum likelihood.

    Examples
    --------
    >>> import wearout as wo
    >>> test = wo.Histories(1, [9, 22, 40, 75, 130, 210, 260, 340], mode=list("abacbdxa"), end=400)
    >>> fixes = {"a": 0.8, "b": 0.7, "c": 0.7, "d": 0.6}
    >>> projection = wo.repairable.growth_projection(test, fixes)
    >>> round(projection.demonstrated_mtbf), round(projection.projected_mtbf)
    (50, 104)
    """
    fleet, unbiased = as_histories(fleet), bool(bias_corrected)
    fleet._require_whole("a growth projection", "it rests on each mode's first failure")
    if (modes := fleet._modes) is None:
        raise DataError("the fleet has no modes: give Histories a mode for each failure")
    ends = fleet._end[fleet._seen]
    if not tied(ends.min(), ends.max()):
        raise DataError(
            "the systems end at different ages: give each failure the total test time of all "
            "systems up to it, as the age of one system"
        )
    shares, changed = _fixes(fleet, effectiveness, corrected)
    delayed, size = np.flatnonzero(~np.isnan(shares)), len(shares)
    if modes.sets[np.unique(modes.code[modes.code >= size])][:, delayed].any():
        raise DataError("a masked failure may be of a delayed mode: give it a mode")
    check_size("end", ends)
    count, depth, code, time = fleet._count, gaps(fleet), modes.code.clip(max=size), ends.sum()
    first = np.zeros(size + 1)
    np.maximum.at(first, code, depth)
    stopped = np.count_nonzero(first[delayed] == 0)
    if len(delayed) - stopped < 2:
        raise NoEstimateError(
            "a projection needs two delayed modes that first failed before the end"
        )
    free = free_counts(fleet).sum()
    demonstrated, own = (
        _last_intensity(count, depth, free, unbiased) if changed else (count.sum(), 1.0)
    )
    found, by_first = _last_intensity(
        np.ones(len(delayed)), first[delayed], len(delayed) - int(stopped), unbiased
    )
    removed, mean = np.append(np.nan_to_num(shares), 0)[code], float(shares[delayed].mean())
    potential = demonstrated - count @ removed
    if potential < -1e-9 * demonstrated:
        raise NoEstimateError(
            "no projection: the fixes would remove more than the intensity at the end of the test, "
            "so the delayed modes did not fail at constant rates. Some may have been corrected"
        )
    # Failures are independent, so a variance is the sum of the squares of what each adds.
    left = own - removed
    at_first = sum_by(code, count * left * (depth == first[code]), size + 1)[delayed]
    at_first /= sum_by(code, count * (depth == first[code]), size + 1)[delayed]
    extra = np.sum((at_first + mean * by_first) ** 2 - at_first**2)
    variances = np.array([np.sum(count * own**2), count @ left**2 + extra, count @ left**2])
    totals = np.array([demonstrated, potential + mean * found, potential]).clip(0)
    with np.errstate(all="ignore"):
        mtbf, errors = (time / totals).tolist(), time / totals * np.sqrt(variances) / totals
    failures = sum_by(code, count, size + 1)[delayed]
    table = {
        "mode": for_frames(np.array(fleet.modes)[delayed]),
        "failures": failures.astype(np.int64),
        "first_failure": ends.max() * np.exp(-first[delayed]),
        "effectiveness": shares[delayed],
        "intensity": failures / time,
        "projected_intensity": (1 - shares[delayed]) * failures / time,
    }
    named = dict(zip(_NAMES, errors.tolist(), strict=True))
    return GrowthProjection(
        mtbf[0], mtbf[1], mtbf[2], float(found / time), mean, named, table, _unit=fleet._unit
    )
