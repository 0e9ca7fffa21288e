"""Failure times from straight degradation paths."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import gammainccinv, ndtr, ndtri

from wearout._core._checks import (
    as_count,
    as_number,
    as_probabilities,
    check_choice,
    check_size,
    interval_method,
    measured,
    plain,
    require,
)
from wearout._core._confidence import crossing, student_scores, tail_levels, wald_interval
from wearout._core._curve import Valued, band, curve
from wearout._core._data._columns import as_ages, matching
from wearout._core._data._groups import Groups, sum_by
from wearout._core._data._lifetimes import Lifetimes
from wearout._core._door._frames import for_frames, paired
from wearout._core._draws import Resamples
from wearout._core._errors import ConvergenceError, DataError, NoEstimateError
from wearout._core._percentiles import percentile_interval
from wearout._core._replication import collect_replicates
from wearout._core._result import (
    Summary,
    Table,
    TimedRecord,
    boundary_cautions,
    counted,
    parameter_table,
    schwarz,
)
from wearout._core._types import Floats, Indices, Seed, Side, Values, Workers
from wearout.alt._degradation._degradation_errors import (
    confidence_of_failing,
    paths_covariance,
    paths_loglik,
)
from wearout.alt._degradation._degradation_kernel import fit_paths, resample_paths

NAMES = ("intercept", "slope", "intercept_sd", "slope_sd", "correlation", "noise_sd")


def _cdf(model: Floats, t: Floats) -> Floats:
    """`model` has the kernel's numbers along its first axis, for paths that fail at zero,
    rising.
    """
    start, slope, v0, v01, v1, _ = model
    t = t.clip(0, 1e100)
    return ndtr((start + slope * t) / np.sqrt(np.maximum(v0 + t * (2 * v01 + t * v1), 1e-300)))


def _quantile(model: Floats, p: Floats) -> Floats:
    """The first root of start + slope t = z sd(t), whose square is a quadratic."""
    (start, slope, v0, v01, v1, _), z = model, ndtri(p)
    with np.errstate(all="ignore"):
        a, b, c = slope**2 - z * z * v1, start * slope - z * z * v01, start**2 - z * z * v0
        # b^2 - a c, expanded so that it does not cancel near the median.
        spread = (
            z
            * z
            * (slope**2 * v0 - 2 * start * slope * v01 + start**2 * v1 - z * z * (v0 * v1 - v01**2))
        )
        far = -(b + np.copysign(np.sqrt(spread), b))
        roots = np.array(np.broadcast_arrays(far / a, c / far))
        real = (roots >= 0) & ((start + slope * roots) * z >= -1e-9 * np.abs(start * z))
        return np.where(
            p <= _cdf(model, np.zeros(())), 0.0, np.where(real, roots, np.inf).min(axis=0)
        )


@dataclass(frozen=True, eq=False, repr=False)
class DegradationFit(TimedRecord, Valued[float]):
    """Straight paths with a random intercept and slope, from `alt.fit_degradation`.

    A unit fails when its true path, free of measurement noise, reaches the threshold.

    Attributes
    ----------
    threshold : float
    units : ndarray
        The units' labels in sorted order, which arrays by unit follow.
    """

    threshold: float
    units: NDArray[Any]
    # The kernel's time is over `_span`, and its value is the distance past the threshold over
    # `_size`, which is negative for paths that fall.
    _model: Floats
    _lines: Floats
    _design: Floats
    _df: float
    _span: float
    _size: float
    _rows: tuple[Indices, Floats, Floats]

    def _natural(self, model: Floats) -> Floats:
        start, slope, v0, v01, v1, noise = model
        with np.errstate(all="ignore"):
            correlation = np.where(v0 * v1 > 0, v01 / np.sqrt(v0 * v1), 0).clip(-1, 1)
        size, rate = abs(self._size), abs(self._size) / self._span
        means = self.threshold + self._size * start, self._size / self._span * slope
        return np.array(
            [*means, size * np.sqrt(v0), rate * np.sqrt(v1), correlation, size * np.sqrt(noise)]
        )

    @property
    def params(self) -> dict[str, float]:
        """The mean line, the spread and correlation of the units' lines, and the noise."""
        return dict(zip(NAMES, self._natural(self._model).tolist(), strict=True))

    def _errors(self) -> tuple[Floats, Floats]:
        """The covariance in the kernel's units, and each parameter's unit."""
        size, rate = self._size, self._size / self._span
        units = np.array([size, rate, abs(size), abs(rate), 1, abs(size)])
        return paths_covariance(self._model, self._design, self._df), units

    @property
    def cov(self) -> Floats:
        """The large-sample covariance of `params`; NaN for one that lies on a boundary."""
        cov, units = self._errors()
        with np.errstate(over="ignore", under="ignore"):
            return units * cov * units[:, None]

    @property
    def std_errors(self) -> dict[str, float]:
        """Large-sample standard errors; NaN for a spread of zero or a correlation of 1 or -1."""
        cov, units = self._errors()
        return dict(zip(NAMES, (np.sqrt(cov.diagonal()) * np.abs(units)).tolist(), strict=True))

    @property
    def loglik(self) -> float:
        """The measurements' full log-likelihood at the estimates, not the restricted one."""
        change = len(self._rows[0]) * float(np.log(abs(self._size)))
        return paths_loglik(self._model, self._design, self._df) - change

    @property
    def aic(self) -> float:
        """Akaike's criterion, from `loglik`."""
        return 2 * len(NAMES) - 2 * self.loglik

    @property
    def bic(self) -> float:
        """Schwarz's criterion, whose sample size is the number of units."""
        return schwarz(self.aic, self.loglik, len(self.units))

    def interval(
        self,
        name: str,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[float, float]:
        """A confidence interval (low, high) for a parameter.

        ``"adjusted"``, the default, uses Student's t for the mean line and Satterthwaite's
        chi-square for a spread. ``"wald"`` takes the log of a spread, and is too narrow with under
        about 20 units. Both take Fisher's z of the correlation.
        """
        check_choice("name", name, NAMES)
        method = interval_method(method, ("adjusted", "wald"))
        value, error = self.params[name], self.std_errors[name]
        if np.isnan(error):
            raise NoEstimateError(f"{name} lies on a boundary and has no error: use bootstrap()")
        if name == "correlation":
            low, high = wald_interval((1 + value) / 2, error / 2, "logit", side, confidence_level)
            return 2 * low - 1, 2 * high - 1
        scale = "log" if name.endswith("_sd") else "plain"
        if method == "wald" or error == 0:
            return wald_interval(value, error, scale, side, confidence_level)
        levels = np.array(tail_levels(side, confidence_level))
        with np.errstate(divide="ignore", over="ignore"):
            if scale == "log":
                # Under one degree of freedom, both limits could lie above the estimate.
                half_df = max((value / error) ** 2 / 4, 0.5)
                ends = value * np.sqrt(half_df / gammainccinv(half_df, levels))
            else:
                ends = value + error * student_scores(len(self.units) - 1, levels)
        return float(ends[0]), float(ends[1])

    @curve
    def cdf(self, t: ArrayLike) -> Values:
        """The fraction of units past the threshold at time `t`. It need not tend to one."""
        return plain(_cdf(self._model, self._ages(t) / self._span))

    @curve
    def sf(self, t: ArrayLike) -> Values:
        """The fraction of units short of the threshold at time `t`."""
        return plain(_cdf(self._model * [-1, -1, 1, 1, 1, 1], self._ages(t) / self._span))

    @curve
    def quantile(self, p: ArrayLike) -> Values:
        """The time by which the fraction `p` has failed; infinite if so many never do."""
        return plain(self._span * _quantile(self._model, as_probabilities("p", p)))

    def _draws(self, n_resamples: int, **options: Any) -> Floats:
        shape, arguments = (
            (as_count("n_resamples", n_resamples, least=2), 6),
            (self._model, self._design, self._df),
        )
        return collect_replicates(
            resample_paths, arguments, shape, 200 * len(self.units), **options
        )

    def bootstrap(
        self,
        n_resamples: int = 2000,
        *,
        rng: Seed | None = None,
        workers: Workers = None,
        progress: bool = False,
    ) -> Resamples:
        """Refit paths drawn from the model, for the parameters' `std_errors`, `cov` and
        `interval`.
        """
        draws = self._draws(n_resamples, rng=rng, workers=workers, progress=progress)
        ranges = {
            "intercept": (-np.inf, np.inf),
            "slope": (-np.inf, np.inf),
            "correlation": (-1.0, 1.0),
        }
        return Resamples("Parametric bootstrap", self.params, ranges, self._natural(draws.T).T)

    @band
    def quantile_interval(
        self,
        p: ArrayLike,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
        n_resamples: int = 2000,
        rng: Seed | None = None,
        workers: Workers = None,
        progress: bool = False,
    ) -> tuple[Values, Values]:
        """A confidence interval (low, high) for `quantile(p)`.

        ``"bias_corrected"``, the default, refits paths drawn from the model, and is too hopeful
        with under about 50 units. ``"adjusted"`` inverts a generalized pivot: it holds with few
        units, and takes no simulation.
        """
        fraction = as_probabilities("p", p)
        if interval_method(method, ("bias_corrected", "adjusted")) == "adjusted":
            low, high = (self._limit(fraction, end) for end in tail_levels(side, confidence_level))
            estimate = self.quantile(fraction)
            return plain(np.minimum(low, estimate)), plain(np.maximum(high, estimate))
        draws = self._draws(n_resamples, rng=rng, workers=workers, progress=progress)
        models = draws[~np.isnan(draws[:, 0])].T
        ages = self._span * _quantile(models.reshape(models.shape + (1,) * fraction.ndim), fraction)
        return percentile_interval(
            ages, self.quantile(p), (0, np.inf), "bias_corrected", side, confidence_level
        )

    def _limit(self, p: Floats, level: float) -> Floats:
        """The first time by which the fraction `p` has failed with this confidence."""
        if not 0 < level < 1:
            return np.full(p.shape, level and np.inf)
        confidence = confidence_of_failing(self._model, self._design, self._df)
        z, median = ndtri(p).clip(-40, 40), -self._model[0] / self._model[1]
        at_once = (confidence(np.zeros(p.shape), z) >= level) | (p == 0)
        start = np.where(at_once, np.nan, 0.0)
        found = crossing(lambda t: confidence(t, z) - level, start, median / 4 or 1.0)
        return np.where(at_once, 0.0, np.where(p == 1, np.inf, self._span * found))

    def to_columns(self) -> Table:
        """A row for each unit: its own least-squares line, and when that reaches the threshold."""
        start, slope = self._lines.T
        with np.errstate(all="ignore"):
            projected = np.where(
                start >= 0, 0.0, np.where(slope > 0, -start / slope * self._span, np.inf)
            )
        lines = {
            "intercept": self.threshold + self._size * start,
            "slope": self._size / self._span * slope,
        }
        return {"unit": for_frames(self.units), **lines, "projected": projected}

    def projected(self) -> Lifetimes:
        """Each unit's projected failure time, for `life.fit` or either regression.

        A unit whose line never reaches the threshold is censored at its last measurement.
        """
        ages, last = self.to_columns()["projected"], np.zeros(len(self.units))
        if not ages.all():
            raise NoEstimateError(
                f"the line of unit {self.units[ages.argmin()]} starts beyond the threshold"
            )
        np.maximum.at(last, self._rows[0], self._rows[1])
        return Lifetimes(np.where(ages < np.inf, ages, last), failed=ages < np.inf)._in(self._unit)

    def _contents(self) -> Mapping[str, Any]:
        names = ("params", "std_errors", "loglik", "aic", "bic")
        return {**super()._contents(), **{name: getattr(self, name) for name in names}}

    @property
    def cautions(self) -> list[str]:
        return boundary_cautions(self.std_errors)

    def _summary(self) -> Summary:
        note = f"Median life {self.quantile(0.5):.6g}, B10 life {self.quantile(0.1):.6g}."
        return Summary(
            f"Degradation of {counted(len(self.units), 'unit')} to {self.threshold:g}",
            parameter_table(self.params, self.std_errors),
            [note],
        )


def fit_degradation(
    unit: ArrayLike, time: ArrayLike, value: ArrayLike, *, threshold: float
) -> DegradationFit:
    """Fit straight degradation paths, by restricted maximum likelihood.

    Parameters
    ----------
    unit, time, value : array_like
        A row for each measurement, in any order. Each unit needs two distinct times.
    threshold : float
        The value at which a unit fails. Paths may rise or fall to it.

    Examples
    --------
    >>> import wearout as wo
    >>> paths = wo.datasets.wiper_switches().degradation
    >>> fit = wo.alt.fit_degradation(**paths, threshold=120)
    >>> fit.projected().time[:2].round(2).tolist()
    [11.52, 11.56]
    """
    (ages, time_unit), (readings, value_unit) = as_ages("time", time), measured("value", value)
    threshold = as_number("threshold", threshold, unit=value_unit)
    paired(unit=unit, time=time, value=value)
    if ages.ndim != 1:
        raise DataError(f"time has shape {ages.shape}: give one row for each measurement")
    values = matching("value", readings, ages, float)
    require(np.isfinite(values), "value", values, "give a finite number")
    check_size("time", ages)
    check_size("value", values)
    check_size("threshold", threshold, least=0)
    groups = Groups("unit", unit, len(ages))
    index, count, span = groups.index(), np.diff(groups.starts), float(ages.max()) or 1.0
    size = float(np.abs(values - threshold).max()) or 1.0
    t, y = ages / span, (values - threshold) / size
    t_mean, y_mean = sum_by(index, t) / count, sum_by(index, y) / count
    t, y = t - t_mean[index], y - y_mean[index]
    spread = sum_by(index, t * t)
    for k in np.flatnonzero(spread < 1e-24)[:1]:
        raise DataError(
            f"unit {groups.labels[k]} has only one time: a line needs two, so leave it out"
        )
    slope = sum_by(index, t * y) / spread
    squares, df = float(np.sum((y - slope[index] * t) ** 2)), float(len(ages) - 2 * len(count))
    if len(count) < 3 or df < 1:
        raise NoEstimateError(
            "no estimate: give three units or more, and some unit a third measurement"
        )
    lines = np.column_stack([y_mean - slope * t_mean, slope])
    if lines[:, 0].mean() > 0:
        lines, size = -lines, -size
    design = np.column_stack([1 / count + t_mean**2 / spread, -t_mean / spread, 1 / spread])
    model = fit_paths(lines, design, max(squares, 1e-18 * df), df)
    if model is None:
        raise ConvergenceError("the search for the paths' covariance did not converge")
    if not model[1] > 0:
        raise NoEstimateError(
            "no estimate: the paths move away from the threshold; check its value"
        )
    return DegradationFit(
        threshold,
        groups.labels,
        model,
        lines,
        design,
        df,
        span,
        size,
        (index, ages, values),
        _unit=time_unit,
    )
