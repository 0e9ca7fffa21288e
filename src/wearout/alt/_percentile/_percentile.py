"""A fitted percentile regression."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import chdtrc, xlogy

from wearout._core._checks import (
    as_count,
    as_number,
    check_choice,
    check_size,
    interval_method,
    plain,
)
from wearout._core._confidence import normal_scores
from wearout._core._data._lifetimes import Lifetimes
from wearout._core._door._units import Unit
from wearout._core._errors import DataError, NoEstimateError
from wearout._core._replication import check_memory
from wearout._core._result import Record, Summary, Timed, counted, parameter_table, schwarz
from wearout._core._test_result import TestResult, chi_square_test
from wearout._core._types import Flags, Floats, Seed, Side, Values, Workers
from wearout.alt._percentile._curves import ConstrainedCurve, PooledCurve
from wearout.alt._percentile._percentile_search import Problem, Profile
from wearout.alt._percentile._pooling import Rows, pooling_test
from wearout.alt._stress._stress import Stresses
from wearout.life._nonparametric import kaplan_meier


@dataclass(frozen=True, eq=False, repr=False)
class PercentileFit(Record, Timed):
    """A percentile regression, from `alt.fit_percentile`.

    With several fractions, `coef`, `quantile` and its intervals gain an axis for them.

    Attributes
    ----------
    q : float, "mean", or a tuple of those
    method, kernel : str
    bandwidth : float
        In units of log time.
    midpoints : bool
        Whether interval rows were taken at their midpoints.
    levels : ndarray
        The distinct conditions, a row each.
    reached : ndarray of bool
        Whether each level's failures reach the fraction. One that does not only bounds it.
    """

    q: Any
    method: str
    kernel: str
    bandwidth: float
    midpoints: bool
    levels: Floats
    reached: Flags
    _problem: Problem
    _stresses: Stresses
    _data: Lifetimes  # with intervals at their midpoints
    _change: Floats  # from a row of the design to the kernel's
    _origin: float  # of log time
    _spread: float  # a rough Weibull sigma
    _theta: Floats
    _total: float

    @property
    def _unit(self) -> Unit | None:
        return self._data._unit

    @property
    def cautions(self) -> list[str]:
        df = int(self.reached.sum()) + len(self._problem.modelled) - len(self._theta)
        if self._problem.modelled and df > 0 and (pvalue := chdtrc(df, self._total)) < 0.01:
            return [
                *self._stresses.cautions,
                f"The paths and the failures do not lie on one line (p = {pvalue:.2g}): check the "
                "paths' stress and threshold, and the relation.",
            ]
        return self._stresses.cautions

    def _each(self, values: Floats) -> Values:
        """Drop the last axis, that of the fractions, if `q` was a single one."""
        return plain(values if isinstance(self.q, tuple) else values[..., 0])

    def _normals(self, design: Floats) -> Floats:
        """For each fraction, the vector whose product with theta is the log percentile there."""
        return np.kron(np.eye(len(self._problem.fractions)), design @ self._change)

    def _named(self) -> dict[str, tuple[Floats, float]]:
        """Each coefficient as a normal and an offset."""
        names, several = ("intercept", *self._stresses.names), isinstance(self.q, tuple)
        return {
            f"{name}[{q}]" if several else name: (self._normals(unit)[k], self._origin * unit[0])
            for k, q in enumerate(self.q if several else [self.q])
            for name, unit in zip(names, np.eye(len(names)), strict=True)
        }

    @property
    def params(self) -> dict[str, float]:
        """The coefficients by name; with several fractions, as in ``"intercept[0.1]"``."""
        return {
            name: float(normal @ self._theta + offset)
            for name, (normal, offset) in self._named().items()
        }

    @property
    def coef(self) -> Floats:
        """The coefficients of the log percentile, intercept first; a row for each of several."""
        coef = np.reshape(list(self.params.values()), (len(self._problem.fractions), -1))
        return coef if isinstance(self.q, tuple) else coef[0]

    @property
    def range_coef(self) -> Floats:
        """The quantile-range model: the last fraction's coefficients less the first's."""
        if len(self._problem.fractions) < 2:
            raise DataError("a quantile range needs two fractions, such as q=(0.05, 0.25)")
        return self.coef[-1] - self.coef[0]

    def _check_valid(self) -> None:
        if self.method == "adjusted" and any(s.censored[1:-1].any() for s in self._problem.samples):
            raise NoEstimateError(
                "the adjusted method has no valid errors, tests or intervals when units are "
                "censored between a level's failures: use method='exact'"
            )

    def _level_terms(self, j: int) -> tuple[Floats, Floats, Floats, Floats]:
        """Masses, Greenwood rows of the constraints, their inverse covariance, and their slope."""
        problem = self._problem
        sample, normals = (
            problem.samples[j],
            np.kron(np.eye(len(problem.fractions)), problem.design[j]),
        )
        mass, g = problem.smoothing.level(sample, problem.fractions).masses(normals @ self._theta)
        rows = sample.influence(g)
        slopes = [
            -1
            if math.isnan(q)
            else sample.density(own, 1.5 * self._spread * (sample.units * q) ** -0.2)
            for q, own in zip(problem.fractions, problem.estimates[j], strict=True)
        ]
        return mass, rows, np.linalg.pinv(rows.T @ rows), np.array(slopes)[:, None] * normals

    def _cov(self) -> Floats:
        terms = map(self._level_terms, np.flatnonzero(self.reached).tolist())
        information = sum(slope.T @ inverse @ slope for _, _, inverse, slope in terms)
        for own, row in zip(
            self._problem.modelled, self._problem.design[len(self.levels) :], strict=True
        ):
            information = information + np.outer(row, row) / own.std_error**2
        if not np.linalg.cond(information) < 1e12:
            raise NoEstimateError(
                "too few failures lie near the percentiles for errors or intervals"
            )
        return np.linalg.inv(information)

    @property
    def cov(self) -> Floats:
        """The large-sample covariance of `params`. It rests on rough densities; prefer
        `interval`.
        """
        self._check_valid()
        normals = np.array([normal for normal, _ in self._named().values()])
        return normals @ self._cov() @ normals.T

    @property
    def std_errors(self) -> dict[str, float]:
        """The roots of the diagonal of `cov`."""
        return dict(zip(self._named(), np.sqrt(self.cov.diagonal()).tolist(), strict=True))

    @property
    def loglik(self) -> float:
        """The empirical log-likelihood, which is not comparable with a parametric one."""
        best = sum(
            np.sum(
                xlogy(s.failures, s.failures / s.at_risk)
                + xlogy(s.at_risk - s.failures, 1 - s.failures / s.at_risk)
            )
            for s in self._problem.samples
        )
        return float(best - self._total / 2)

    @property
    def aic(self) -> float:
        """Comparable between relations for the same data, fractions, kernel and bandwidth."""
        return 2 * len(self._theta) - 2 * self.loglik

    @property
    def bic(self) -> float:
        """Schwarz's criterion, whose sample size is the number of units."""
        return schwarz(self.aic, self.loglik, self._data.count.sum())

    @property
    def lack_of_fit(self) -> TestResult:
        """The test of the relation against a free percentile at each level."""
        self._check_valid()
        df = len(self._problem.fractions) * int(self.reached.sum()) - len(self._theta)
        df += len(self._problem.modelled)
        if df < 1:
            raise NoEstimateError(
                "the relation fits any data at so few levels: a test needs one more"
            )
        null = "the percentile follows the relation"
        return chi_square_test("Empirical-likelihood test of fit", null, self._total, df)

    def _profile(self, normals: Floats, height: float) -> Profile:
        self._check_valid()
        return Profile(self._problem, self._theta, self._cov(), normals, self._total + height)

    def _limits(self, normal: Floats, method: str | None, side: Side, level: float) -> Floats:
        method = interval_method(method, ("likelihood_ratio", "wald"))
        scores, estimate = np.array(normal_scores(side, level)), float(normal @ self._theta)
        if method == "wald":
            self._check_valid()
            return estimate + scores * math.sqrt(normal @ self._cov() @ normal)
        profile = self._profile(normal, np.abs(scores[np.isfinite(scores)]).max() ** 2)
        return np.array(
            [
                profile.outermost(estimate, self._total + s * s, np.sign(s))
                if 0 < abs(s) < np.inf
                else estimate + s
                for s in scores
            ]
        )

    def interval(
        self,
        name: str,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[float, float]:
        """A confidence interval for a coefficient.

        `method` is ``"likelihood_ratio"`` (the default: the profile's outermost crossings) or
        ``"wald"``. Both are too narrow unless each level has about ten units below the percentile.
        """
        check_choice("name", name, self._named())
        normal, offset = self._named()[name]
        low, high = (self._limits(normal, method, side, confidence_level) + offset).tolist()
        return low, high

    def test(self, values: Mapping[str, float] | str) -> TestResult:
        """The empirical likelihood-ratio test that coefficients have these values; a name means
        zero.
        """
        values, named = {values: 0.0} if isinstance(values, str) else values, self._named()
        if not isinstance(values, Mapping) or not values:
            raise DataError(
                f"values must name a coefficient, or map some of {list(named)} to numbers"
            )
        for name in values:
            check_choice("a name in values", name, named)
        levels = np.array(
            [as_number(name, value) - named[name][1] for name, value in values.items()]
        )
        check_size("values", levels, least=0)
        profile = self._profile(np.array([named[name][0] for name in values]), 25)
        null = ", ".join(f"{name} = {value:g}" for name, value in values.items())
        statistic = profile(levels, 8) - self._total
        return chi_square_test("Empirical likelihood-ratio test", null, statistic, len(values))

    def _log_quantile(self, design: Floats) -> Floats:
        return (
            design @ self._change @ self._theta.reshape(len(self._problem.fractions), -1).T
            + self._origin
        )

    def quantile(self, stress: Any) -> Values:
        """The percentile of life, in units of time, at one condition or several.

        For ``"mean"``, which constrains log life, it is the geometric mean.
        """
        with np.errstate(over="ignore"):
            return self._each(np.exp(self._log_quantile(self._stresses.design(stress))))

    def quantile_interval(
        self,
        stress: Any,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[Values, Values]:
        """A confidence interval for `quantile(stress)`, with the options of `interval`."""
        design = self._stresses.design(stress)
        ends = [
            [self._limits(normal, method, side, confidence_level) for normal in self._normals(row)]
            for row in np.atleast_2d(design)
        ]
        with np.errstate(over="ignore"):
            ages = np.exp(
                np.reshape(ends, (*design.shape[:-1], len(self._problem.fractions), 2))
                + self._origin
            )
        return self._each(ages[..., 0]), self._each(ages[..., 1])

    def curve(self, stress: Any) -> ConstrainedCurve:
        """The survival curve of a tested level under the constraints, with pointwise intervals."""
        self._check_valid()
        design = self._stresses.one_condition(stress) @ self._change
        j = int(np.abs(self._problem.design[: len(self.levels)] - design).max(axis=1).argmin())
        if not np.allclose(self._problem.design[j], design, 0, 1e-9):
            raise DataError("stress is not a tested level: for other conditions use pooled_curve")
        if not self.reached[j]:
            raise NoEstimateError("this level never reaches the percentile: use life.kaplan_meier")
        sample, (mass, rows, inverse, slope) = self._problem.samples[j], self._level_terms(j)
        plain_survival, at_risk = sample.survival, sample.at_risk
        with np.errstate(all="ignore"):
            scale = np.where(
                plain_survival > 0,
                np.sqrt(sample.failures / at_risk / (at_risk - sample.failures)),
                0,
            )
        # What the constraints remove from Greenwood's variance, less what the regression gives
        # back.
        cross = plain_survival[:, None] * np.cumsum(scale[:, None] * rows, axis=0)
        removed = inverse - inverse @ slope @ self._cov() @ slope.T @ inverse
        variance = plain_survival**2 * np.cumsum(scale**2) - np.sum(cross @ removed * cross, axis=1)
        survival = np.cumsum(mass[::-1])[-2::-1].clip(0)
        return ConstrainedCurve(
            time=np.exp(sample.y + self._origin),
            at_risk=at_risk.astype(np.int64),
            failures=sample.failures.astype(np.int64),
            survival=survival,
            jump=mass[:-1],
            std_error=np.sqrt(variance.clip(0)),
            cumulative_hazard=np.cumsum(mass[:-1] / (survival + mass[:-1])),
            n_units=int(sample.units),
            last_time=math.exp(sample.last + self._origin),
            _unit=self._unit,
        )

    def _check_pooling(self, rescale: bool) -> None:
        self._check_valid()
        if rescale and len(self._problem.fractions) < 2:
            raise DataError(
                "rescaling needs a quantile range, from two fractions such as q=(0.05, 0.25)"
            )

    def pooling_test(
        self,
        *,
        rescale: bool = False,
        n_resamples: int = 200,
        rng: Seed | None = None,
        workers: Workers = None,
        progress: bool = False,
    ) -> TestResult:
        """The Wilcoxon test that the levels are alike once they are moved as in `pooled_curve`.

        The p-value comes from tests that are drawn from the pooled curve and fitted afresh. With
        ``n_resamples=0`` it is the paper's chi-square one, which for a low percentile is much
        too small.
        """
        self._check_pooling(rescale)
        data, size = self._data, as_count("n_resamples", n_resamples, least=0)
        check_memory(200 * bool(size) * int(data.count.sum()), "this test", "give n_resamples=0")
        kept = (data.count > 0) & (data.time > 0)
        y, level = np.log(data.time[kept]) - self._origin, self._stresses.levels(kept)[1]
        rows = Rows(y, data.failed[kept], data.count[kept], level)
        options = {"rng": rng, "workers": workers, "progress": progress}
        return pooling_test(self._problem, self._theta, rows, bool(rescale), size, **options)

    def pooled_curve(self, stress: Any, *, rescale: bool = False) -> PooledCurve:
        """The survival curve at any condition, if the levels share one shape of distribution.

        Each level's log times are shifted so that its first fitted percentile meets the
        condition's. With `rescale`, they are also stretched so that the last one does.
        `pooling_test` tells whether the data allow that.
        """
        self._check_pooling(rescale)
        design, data, ends = (
            self._stresses.one_condition(stress),
            self._data,
            [0, -1][: 1 + bool(rescale)],
        )
        own = self._log_quantile(np.insert(self._stresses.x, 0, 1, axis=1))
        target, stretch = self._log_quantile(design)[ends], 1.0
        if rescale:
            if min(np.min(own[:, -1] - own[:, 0]), target[1] - target[0]) <= 0:
                raise NoEstimateError(
                    "the fitted percentiles cross before this condition: do not rescale"
                )
            stretch = (target[1] - target[0]) / (own[:, -1] - own[:, 0])
        with np.errstate(divide="ignore", over="ignore"):
            moved = np.exp(target[0] + stretch * (np.log(data.time) - own[:, 0]))
        curve, normals = (
            kaplan_meier(Lifetimes(moved, failed=data.failed, count=data.count)._in(self._unit)),
            self._normals(design)[ends],
        )
        return PooledCurve(
            **vars(curve), _anchors=target, _anchor_cov=normals @ self._cov() @ normals.T
        )

    def _errors_or_reason(self) -> tuple[dict[str, float], list[str]]:
        try:
            return self.std_errors, []
        except NoEstimateError as error:
            return dict.fromkeys(self.params, math.nan), [f"No standard errors: {error}."]

    def _contents(self) -> Mapping[str, Any]:
        errors, reason = self._errors_or_reason()
        own = {
            "params": self.params,
            "coef": self.coef,
            "loglik": self.loglik,
            "aic": self.aic,
            "bic": self.bic,
        }
        return {**super()._contents(), **own, **({} if reason else {"std_errors": errors})}

    def _summary(self) -> Summary:
        errors, notes = self._errors_or_reason()
        notes.append(f"Kernel {self.kernel}, bandwidth {self.bandwidth:.3g} in log time.")
        if self.midpoints:
            notes.append("Interval rows were taken at their midpoints.")
        for own in self._problem.modelled:
            shown = ", ".join(f"{value:g}" for value in own.given)
            notes.append(f"The level {shown} has its percentile from degradation paths.")
        for level in self.levels[~self.reached]:
            shown = ", ".join(f"{value:g}" for value in level)
            notes.append(
                f"The level {shown} never reaches the percentile, and only bounds it from below."
            )
        if any(s.units * q < 2 for s in self._problem.samples for q in self._problem.fractions):
            notes.append(
                "A level expects under two failures by the percentile: intervals are too narrow."
            )
        if any(
            s.units * (1 - q) < 2 for s in self._problem.samples for q in self._problem.fractions
        ):
            notes.append(
                "A level expects under two units past the percentile: intervals are too narrow."
            )
        units = counted(self._data.count.sum(), "unit")
        title = f"Percentile regression ({self.method}) for q = {self.q}: {units}"
        return Summary(title, parameter_table(self.params, errors), notes)
