"""The mean cumulative function: failures a system by each age, with no model."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout._core._checks import check_choice, interval_method, plain
from wearout._core._confidence import student_scores, tail_levels, wald_interval
from wearout._core._curve import Valued, band, curve
from wearout._core._data._histories import Histories, as_histories
from wearout._core._data._ties import joined, just_after
from wearout._core._errors import DataError
from wearout._core._result import Summary, Table, TimedRecord, counted
from wearout._core._types import Floats, Indices, Side, Values
from wearout.repairable._process._curves import as_times


@dataclass(frozen=True, eq=False, repr=False)
class MeanCumulative(TimedRecord, Valued[float]):
    """Nelson's estimate, from `repairable.mean_cumulative`. Arrays have an entry for each step.

    Attributes
    ----------
    time, at_risk, failures : ndarray
        The distinct failure ages, the systems observed at each, and the failures there.
    mean, std_error : ndarray
        The mean number of failures a system up to each age, and its standard error.
    variance : str
        ``"robust"`` or ``"poisson"``.
    n_systems : int
    last_time : float
        The greatest age observed. The data say nothing of the curve beyond it.
    """

    time: Floats
    at_risk: NDArray[np.int64]
    failures: NDArray[np.int64]
    mean: Floats
    std_error: Floats
    variance: str
    n_systems: int
    last_time: float

    def _read(self, steps: Floats, t: ArrayLike) -> Values:
        passed = self.time.searchsorted(just_after(as_times(t, self._unit)), "right")
        return plain(np.append(0.0, steps)[passed])

    @curve
    def expected_failures(self, t: ArrayLike) -> Values:
        """The estimate at age `t`. Past `last_time` it keeps its last value."""
        return self._read(self.mean, t)

    @band
    def expected_failures_interval(
        self,
        t: ArrayLike,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[Values, Values]:
        """Pointwise intervals, on the log scale. They have no width before the first failure.

        A robust error is a spread between systems, so `method` ``"adjusted"``, the default, treats
        it as Student's t does that of a sample. ``"wald"`` is too narrow with under about 20
        systems at risk. With Poisson errors the two are the same.
        """
        method = interval_method(method, ("adjusted", "wald"))
        mean, error = (np.asarray(self._read(steps, t)) for steps in (self.mean, self.std_error))
        if method == "wald" or self.variance == "poisson":
            return wald_interval(mean, error, "log", side, confidence_level)
        # The systems behind each estimate: the harmonic mean of those at risk over its steps.
        systems = self.mean / np.cumsum(self.failures / self.at_risk.astype(float) ** 2)
        df, ends = np.maximum(self._read(systems, t) - 1, 1), []
        with np.errstate(all="ignore"):
            for p in tail_levels(side, confidence_level):
                score = student_scores(df, p)
                moved = mean * np.exp(score * np.sqrt(1 + 1 / df) * error / mean)
                ends.append(plain(np.where(error == 0, mean, moved)))
        return ends[0], ends[1]

    def to_columns(self) -> Table:
        """A row for each step."""
        return {k: v for k, v in self._contents().items() if isinstance(v, np.ndarray)}

    def _summary(self) -> Summary:
        failures = counted(self.failures.sum(), "failure")
        title = f"Mean cumulative failures: {counted(self.n_systems, 'system')}, {failures}"
        return Summary(title, self.to_columns(), [f"Standard errors: {self.variance}."])


def _robust_variance(
    fleet: Histories, time: Floats, step: Indices, at_risk: Floats, failures: Floats
) -> Floats:
    """Lawless and Nadeau's sum over systems of (own - common)^2, without a table of systems by
    ages.

    `own` sums a system's failures over the number at risk, and `common` sums all failures over
    its square; both stop at the system's end.
    """
    size, common = len(time), np.cumsum(failures / at_risk**2)
    order = np.argsort(fleet._index * size + step)
    system, step = fleet._index[order], step[order]
    rise = fleet._count[order] / at_risk[step]
    final = np.bincount(system, rise, len(fleet))
    own = np.cumsum(rise) - (np.cumsum(final) - final)[system]
    squares = np.cumsum(np.bincount(step, rise * (2 * own - rise), size))
    # Take the systems that have ended out of the running sums, and add their settled terms.
    gone = time.searchsorted(just_after(fleet._end), "right")
    settled = (final - np.append(0, common)[gone]) ** 2 - final**2
    ended, ended_own = (np.cumsum(np.bincount(gone, w, size + 1))[:size] for w in (settled, final))
    active_own = np.cumsum(failures / at_risk) - ended_own
    return np.maximum(squares + ended + common * (at_risk * common - 2 * active_own), 0)


def mean_cumulative(fleet: Histories, *, variance: str | None = None) -> MeanCumulative:
    """Estimate the mean number of failures a system by each age, without a model.

    Parameters
    ----------
    fleet : Histories
    variance : {"robust", "poisson"}, optional
        By default robust (Lawless and Nadeau), which allows systems to differ. One system shows
        no spread, so it has Poisson errors.

    Examples
    --------
    >>> import wearout as wo
    >>> round(wo.repairable.mean_cumulative(wo.datasets.valve_seat()).expected_failures(500), 3)
    0.809
    """
    fleet = as_histories(fleet)
    several = np.count_nonzero(fleet._end) > 1
    variance = ("robust" if several else "poisson") if variance is None else variance
    check_choice("variance", variance, ("robust", "poisson"))
    if variance == "robust" and not several:
        raise DataError("robust errors need two systems or more: use variance='poisson'")
    time, step = np.unique(joined(fleet._time), return_inverse=True)
    failures = np.bincount(step, fleet._count, len(time)).astype(float)
    at_risk = len(fleet) - np.sort(just_after(fleet._end)).searchsorted(time).astype(float)
    if variance == "robust":
        spread = _robust_variance(fleet, time, step, at_risk, failures)
    else:
        spread = np.cumsum(failures / at_risk**2)
    return MeanCumulative(
        time, at_risk.astype(np.int64), failures.astype(np.int64), np.cumsum(failures / at_risk),
        np.sqrt(spread), variance, len(fleet), float(fleet._end.max()), _unit=fleet._unit,
    )  # fmt: skip
