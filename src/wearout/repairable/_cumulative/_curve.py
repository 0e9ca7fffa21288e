"""One mean cumulative function, and the difference of two."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import gammaincinv

from wearout._core._checks import as_number, interval_method, plain, require
from wearout._core._confidence import student_scores, tail_levels, wald_interval
from wearout._core._curve import Valued, band, curve
from wearout._core._data._runs import Runs
from wearout._core._data._ties import joined, just_after
from wearout._core._errors import DataError
from wearout._core._repairs._windows import Windows
from wearout._core._result import Summary, Table, TimedRecord, counted
from wearout._core._types import Floats, Side, Values
from wearout.repairable._cumulative._pieces import in_pieces
from wearout.repairable._cumulative._steps import Events, Steps, nelson
from wearout.repairable._process._curves import as_times

METHODS = ("adjusted", "wald")


def steps_of(events: Events, robust: bool) -> Steps:
    found = nelson(events, np.zeros(len(events.fleet), np.intp), np.array([robust]))
    return in_pieces(events, robust) if found is None else found[0]


@np.errstate(all="ignore")
def log_limits(
    mean: Floats, error: Floats, systems: Floats, adjusted: Any, side: Side, level: float
) -> tuple[Values, Values]:
    """Wald's, or where `adjusted`, as Student's t for a sample of so many systems."""
    df, ends = np.maximum(systems - 1, 1), []
    for p, wald in zip(
        tail_levels(side, level), wald_interval(mean, error, "log", side, level), strict=True
    ):
        moved = mean * np.exp(student_scores(df, p) * np.sqrt(1 + 1 / df) * error / mean)
        ends.append(plain(np.where(adjusted, np.where(error == 0, mean, moved), wald)))
    return ends[0], ends[1]


@dataclass(frozen=True, eq=False, repr=False)
class MeanCumulative(TimedRecord, Valued[float]):
    """Nelson's estimate, from `repairable.mean_cumulative`. Arrays have an entry for each step.

    Attributes
    ----------
    time, at_risk, failures : ndarray
        The distinct failure ages, the systems observed at each, and the failures there. Where
        failures were counted, these are of the periods that end at each age, and the curve is
        straight between those.
    mean, std_error : ndarray
        The mean number of failures a system up to each age, or their cost; and its standard error.
    variance : str
        ``"robust"`` or ``"poisson"``.
    n_systems : int
    last_time : float
        The greatest age observed. The data say nothing of the curve beyond it.
    of : str
        ``"failures"`` or ``"cost"``.
    mode : label or None
    """

    time: Floats
    at_risk: NDArray[np.int64]
    failures: NDArray[np.int64]
    mean: Floats
    std_error: Floats
    variance: str
    n_systems: int
    last_time: float
    of: str
    mode: Any
    _steps: Steps
    _events: Events

    def _read(self, steps: Floats, t: ArrayLike) -> Floats:
        straight, runs = self._events.fleet._periods is not None, Runs.single(len(self.time))
        return self._steps.read(steps, runs, as_times(t, self._unit), straight)

    @property
    def _seen(self) -> Windows:
        """The ages at which some system was observed."""
        spans = self._events.fleet._windows
        if spans is None:
            return Windows.between(np.zeros(1), np.array([self.last_time]))
        return Windows.covering(np.zeros(len(spans.lower), np.intp), *spans[1:], 1)

    @curve
    def expected_failures(self, t: ArrayLike) -> Values:
        """The estimate at age `t`, which may be a cost. Past `last_time` it keeps its last
        value."""
        return plain(self._read(self.mean, t))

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
        adjusted = interval_method(method, METHODS) == "adjusted" and self.variance == "robust"
        mean, error, systems = (
            self._read(own, t) for own in (self.mean, self.std_error, self._steps.systems)
        )
        return log_limits(mean, error, systems, adjusted, side, confidence_level)

    def _observed(self, ages: Floats) -> Floats:
        """How much of the time up to each age some system was observed for."""
        knots = np.column_stack(self._seen[1:]).ravel()
        total = np.cumsum(np.diff(knots, prepend=0) * (np.arange(len(knots)) % 2))
        return np.asarray(np.interp(ages, knots, total))

    def _ahead(self, t: ArrayLike, width: float | None) -> tuple[Floats, Floats, Floats]:
        """The ages at both ends of the stretch after `t`, and how much of that was observed."""
        start, seen = as_times(t, self._unit), self._seen
        if width is None:
            width = float(seen.upper[-1] - seen.lower[0]) / 10
        else:
            width = as_number("width", width, positive=True, unit=self._unit)
        stop = start + np.minimum(width, self.last_time)
        length = self._observed(stop) - self._observed(start)
        require(length > 0, "t", start, "no system was observed in the stretch that starts there")
        return start, stop, length

    def intensity(self, t: ArrayLike, *, width: float | None = None) -> Any:
        """A system's failures, or their cost, for each unit of age in (t, t + `width`].

        This is the intensity with no model. By default `width` is a tenth of the ages observed.
        """
        start, stop, length = self._ahead(t, width)
        return plain((self._read(self.mean, stop) - self._read(self.mean, start)) / length)

    def intensity_interval(
        self,
        t: ArrayLike,
        *,
        width: float | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[Values, Values]:
        """An interval for `intensity`, which takes failures to be independent.

        It is Poisson's exact one if the number at risk does not change. Otherwise it is that of a
        gamma variable with the same mean and variance, with one failure more for the upper end.
        """
        fleet = self._events.fleet
        if fleet._periods:
            fleet._require_whole("an interval for the intensity", "use that of repairable.fit")
        (start, stop, length), levels = self._ahead(t, width), tail_levels(side, confidence_level)
        mean, variance = (
            self._read(own, stop) - self._read(own, start)
            for own in (self.mean, self._steps.poisson)
        )
        events, spans = self._events, fleet._spans
        worth = events.value.sum() / events.failures.sum() if events.value.any() else 1.0
        # One more failure would count for as much as one over the mean number at risk.
        early, late = (_watched_by(spans, age, self.last_time) for age in (start, stop))
        more = np.maximum(
            worth * (length / self.last_time) / np.maximum(late - early, 1e-300),
            variance / np.maximum(mean, 1e-300),
        )
        ends = []
        for p, extra in zip(levels, (0, more), strict=True):
            total, spread = mean + extra, np.maximum(variance + extra**2, 1e-300)
            with np.errstate(all="ignore"):
                limit = gammaincinv(total**2 / spread, p) * spread / total
            ends.append(plain(np.where(total > 0, limit, 0.0) / length))
        return ends[0], ends[1]

    def difference(self, other: "MeanCumulative") -> "Difference":
        """This curve less another, with its interval.

        Two curves of one fleet, such as those of two modes, are paired by system. Any others are
        taken to be of different systems.
        """
        if not isinstance(other, MeanCumulative):
            raise DataError(f"other is a {type(other).__name__}: give another mean_cumulative")
        if (self.of, self._unit) != (other.of, other._unit):
            raise DataError(
                "the two curves must both be of failures or of cost, in one unit of age"
            )
        last, one, two = min(self.last_time, other.last_time), self._events, other._events
        time, paired = np.unique(joined(np.append(self.time, other.time))), None
        if one.fleet is two.fleet:
            robust = "poisson" not in (self.variance, other.variance)
            both = Events(one.fleet, np.maximum(one.failures, two.failures), one.value - two.value)
            paired = curve_of(both, robust, self.of, None)
        time = time[time <= just_after(last)]
        found = _apart((self, other, paired), time)
        return Difference(time, *found[:2], last, (self, other, paired), _unit=self._unit)

    @property
    def cautions(self) -> list[str]:
        seen, cautions = self._seen, []
        missed = [
            (low, high) for low, high in zip([0, *seen.upper], seen.lower, strict=False) if high
        ]
        if missed:
            others = f", or in {counted(len(missed) - 1, 'later gap')}" * (len(missed) > 1)
            cautions.append(
                f"No system was observed from age {missed[0][0]:.6g} to {missed[0][1]:.6g}"
                f"{others}, so the curve leaves out what happened then."
            )
        return cautions

    def to_columns(self) -> Table:
        """A row for each step."""
        return {name: getattr(self, name) for name in Steps._fields[:5]}

    def _summary(self) -> Summary:
        failures, notes = counted(self.failures.sum(), "failure"), []
        whose = "" if self.mode is None else f" of mode {self.mode}"
        title = f"Mean cumulative {self.of}{whose}: {counted(self.n_systems, 'system')}, {failures}"
        modes = self._events.fleet._modes
        if whose and modes and (modes.code >= len(modes.labels)).any():
            notes.append(
                "The known failures are scaled up for this mode's share of the masked ones."
                + " The costs of those are not used." * (self.of == "cost")
            )
        return Summary(title, self.to_columns(), [f"Standard errors: {self.variance}.", *notes])


def curve_of(events: Events, robust: bool, of: str, mode: Any) -> MeanCumulative:
    steps, fleet = steps_of(events, robust), events.fleet
    last = fleet._windows.upper.max() if fleet._windows else fleet._end.max()
    variance = "robust" if robust else "poisson"
    return MeanCumulative(
        *steps[:5], variance, len(fleet), float(last), of, mode, steps, events, _unit=fleet._unit
    )


def _watched_by(spans: Windows, age: Floats, unit: float) -> Floats:
    """The total length of the windows' parts up to each age, in this unit."""
    sums, age = [], np.minimum(age, unit) / unit
    for ends in (np.sort(own) / unit for own in spans[1:]):
        below = ends.searchsorted(age)
        sums.append(np.append(0, np.cumsum(ends))[below] + age * (len(ends) - below))
    return np.asarray(sums[1] - sums[0])


Pair = tuple[MeanCumulative, MeanCumulative, MeanCumulative | None]


@np.errstate(all="ignore")
def _apart(curves: Pair, ages: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """The difference and its error; and for Student's t, a wider error and Welch's freedom."""
    own = curves[:2] if curves[2] is None else (curves[2],)
    variance = np.array([curve._read(curve.std_error, ages) ** 2 for curve in own])
    df = np.array(
        [
            np.maximum(curve._read(curve._steps.systems, ages) - 1, 1)
            + (np.inf if curve.variance == "poisson" else 0)
            for curve in own
        ]
    )
    wider = variance * (1 + 1 / df)
    share = wider / np.maximum(wider.sum(axis=0), 1e-300)
    mean = curves[0]._read(curves[0].mean, ages) - curves[1]._read(curves[1].mean, ages)
    freedom = 1 / np.maximum((share**2 / df).sum(axis=0), 1e-9)
    return mean, np.sqrt(variance.sum(axis=0)), np.sqrt(wider.sum(axis=0)), freedom


@dataclass(frozen=True, eq=False, repr=False)
class Difference(TimedRecord, Valued[float]):
    """One mean cumulative function less another, from `MeanCumulative.difference`.

    Attributes
    ----------
    time, mean, std_error : ndarray
        The ages at which either curve has a step, the difference there, and its standard error.
    last_time : float
        The greatest age that both curves reach.
    """

    time: Floats
    mean: Floats
    std_error: Floats
    last_time: float
    _curves: Pair

    def _at(self, t: ArrayLike) -> tuple[Floats, Floats, Floats, Floats]:
        return _apart(self._curves, np.minimum(as_times(t, self._unit), self.last_time))

    @curve
    def expected_failures(self, t: ArrayLike) -> Values:
        """The difference at age `t`. Past `last_time` it keeps its last value."""
        return plain(self._at(t)[0])

    @band
    def expected_failures_interval(
        self,
        t: ArrayLike,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[Values, Values]:
        """Pointwise intervals. The curves differ at an age where this leaves out zero.

        ``"adjusted"``, the default, is Welch's t interval, and ``"wald"`` the normal one.
        """
        mean, error, wider, df = self._at(t)
        if interval_method(method, METHODS) == "wald":
            return wald_interval(mean, error, "plain", side, confidence_level)
        with np.errstate(invalid="ignore"):
            low, high = (
                plain(np.where(wider > 0, mean + student_scores(df, p) * wider, mean))
                for p in tail_levels(side, confidence_level)
            )
        return low, high

    @property
    def cautions(self) -> list[str]:
        one, two = (curve._seen for curve in self._curves[:2])
        gaps = [np.column_stack(seen[1:]).clip(max=self.last_time).ravel() for seen in (one, two)]
        if np.array_equal(gaps[0][gaps[0] < self.last_time], gaps[1][gaps[1] < self.last_time]):
            return []
        return [
            "The curves leave out different ages, and their difference is off by what they miss."
        ]

    def to_columns(self) -> Table:
        """A row for each step, with its 95% interval."""
        low, high = self.expected_failures_interval(self.time)
        table = {name: getattr(self, name) for name in ("time", "mean", "std_error")}
        return table | {"low": low, "high": high}

    def _summary(self) -> Summary:
        title = f"Difference of mean cumulative {self._curves[0].of}"
        return Summary(title, self.to_columns(), ["low, high: pointwise 95% confidence intervals."])
