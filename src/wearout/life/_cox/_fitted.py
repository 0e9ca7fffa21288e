"""A fitted Cox regression."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wearout._core._batch import positions_of
from wearout._core._checks import check_choice, interval_method
from wearout._core._confidence import normal_scores
from wearout._core._data._lifetimes import Lifetimes
from wearout._core._door._units import Unit
from wearout._core._errors import DataError, NoEstimateError
from wearout._core._result import Record, Summary, Table, Timed, counted, parameter_table, schwarz
from wearout._core._test_result import TestResult, chi_square_test
from wearout._core._types import Floats, Side
from wearout.life._cox._curve import CoxCurve
from wearout.life._cox._problem import Problem
from wearout.life._families import Function
from wearout.life._inference import Profile, Slice


@dataclass(frozen=True, eq=False, repr=False)
class CoxFit(Record, Timed):
    """A proportional hazards regression, from `life.fit_cox`.

    Attributes
    ----------
    loglik, null_loglik : float
        The partial log-likelihood, and that with no covariates. Neither can be compared with the
        log-likelihood of a distribution.
    """

    loglik: float
    null_loglik: float
    _problem: Problem
    # These are for the problem's scaled columns.
    _beta: Floats
    _root: Floats  # of the covariance

    @property
    def _unit(self) -> Unit | None:
        return self.data._unit

    @property
    def _names(self) -> list[str]:
        return self._problem.given.covariates.columns

    def _by_name(self, values: Floats) -> dict[str, float]:
        return dict(zip(self._names, values.tolist(), strict=True))

    @property
    def data(self) -> Lifetimes:
        """The data that were fitted."""
        return self._problem.given.data

    @property
    def ties(self) -> str:
        """``"efron"`` or ``"breslow"``."""
        return self._problem.given.ties

    @property
    def params(self) -> dict[str, float]:
        """Each column's coefficient: the log of its hazard ratio."""
        return self._by_name(self._beta / self._problem.scale)

    @property
    def hazard_ratios(self) -> dict[str, float]:
        """What one unit more of a column multiplies the hazard by. For a level of a factor, that is
        against its first level."""
        with np.errstate(over="ignore", under="ignore"):
            return self._by_name(np.exp(self._beta / self._problem.scale))

    @property
    def cov(self) -> Floats:
        """The covariance of `params`, in their order."""
        root = self._root / self._problem.scale[:, None]
        return root @ root.T

    @property
    def std_errors(self) -> dict[str, float]:
        """Standard errors by column."""
        return self._by_name(np.linalg.norm(self._root, axis=1) / self._problem.scale)

    @property
    def n_units(self) -> int:
        """The number of units; or of rows, where a unit has several and no `cluster` says so."""
        cluster = self._problem.given.cluster
        return int(self.data.count.sum() if cluster is None else cluster.max() + 1)

    @property
    def n_failures(self) -> int:
        """The number of failures."""
        return int(self._problem.units.sum())

    @property
    def aic(self) -> float:
        """Akaike's criterion, for comparing Cox regressions of the same data and strata."""
        return 2 * len(self._beta) - 2 * self.loglik

    @property
    def bic(self) -> float:
        """Schwarz's criterion, whose sample size is the number of failures."""
        return float(schwarz(self.aic, self.loglik, self.n_failures))

    def interval(
        self,
        name: str,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[float, float]:
        """A confidence interval for a coefficient, whose exponential is that of its hazard ratio.

        `method` is ``"likelihood_ratio"``, the default, or ``"wald"``, which is the only one with
        robust errors.
        """
        check_choice("name", name, self._names)
        j, problem = self._names.index(name), self._problem
        method = interval_method(method, ("likelihood_ratio", "wald")[problem.given.sandwich :])
        scores = np.array(normal_scores(side, confidence_level))
        ends = self._beta[j] + scores * np.linalg.norm(self._root[j])
        if method != "wald":
            profile = Slice(Profile(problem.surface(), [], j, self._beta, self._root))
            closed = np.isfinite(scores)
            ends[closed] = profile.limits(Function.PARAMETER, 0.0, scores[closed])
        low, high = (ends / problem.scale[j]).tolist()
        return low, high

    def _places(self, name: str | None) -> list[int]:
        """The columns of one covariate, or one column, or all."""
        terms = {own: [own] for own in self._names} | self._problem.given.covariates.terms
        if name is not None:
            check_choice("name", name, terms)
        return [self._names.index(own) for own in (self._names if name is None else terms[name])]

    def test(self, name: str | None = None) -> TestResult:
        """Test that a covariate has no effect, or that none has. A factor is tested as a whole.

        This is the likelihood-ratio test, or with robust errors, Wald's.
        """
        own, null = (
            self._places(name),
            f"{name or 'no covariate'} has {'no' if name else 'an'} effect",
        )
        if self._problem.given.sandwich:
            move = np.linalg.lstsq(self._root[own], self._beta[own])[0]
            return chi_square_test("Robust Wald test", null, float(move @ move), len(own))
        converged, loglik, *_ = self._problem.surface().maximize(0 * self._beta, own)
        if not converged:
            raise NoEstimateError(f"there is no test: without {name}, the fit has no peak")
        return chi_square_test("Likelihood-ratio test", null, 2 * (self.loglik - loglik), len(own))

    def _progress(self, against: str) -> Floats:
        """At each step, a measure of time from 0 to 1."""
        check_choice("against", against, ("km", "time", "log"))
        sets, problem = self._problem.sets, self._problem
        if against == "km":
            pooled = type(sets).of(self.data)
            before = pooled.survival_before(
                self.data.count, self.data.failed & (self.data.count > 0)
            )
            values = -before[pooled.time.searchsorted(sets.time)]
        elif against == "log" and not sets.time.all():
            raise DataError("a failure at age zero has no log: use against='km'")
        else:
            values = np.log(sets.time) if against == "log" else problem.sets.time
        return np.asarray((values - values.min()) / (np.ptp(values) or 1))

    def proportional_hazards_test(
        self, name: str | None = None, *, against: str = "km"
    ) -> TestResult:
        """Test that a covariate's hazard ratio is the same at all ages, or that all of them are.

        This is the score test of Grambsch and Therneau, of a coefficient that changes in step with
        the pooled fraction failed (``"km"``), with ``"time"``, or with its ``"log"``.
        """
        own, progress = self._places(name), self._progress(against)
        if self.data._has("weight"):
            raise DataError("with weights the score is not chi-square, so there is no test")
        surface = self._problem.surface()
        (_, _, plain), (_, score, both), (_, _, changing) = (
            surface.derivatives(self._beta, progress**power) for power in range(3)
        )
        left = (changing - both @ np.linalg.solve(plain, both))[np.ix_(own, own)]
        if not np.linalg.eigvalsh(left)[0] > 1e-9 * plain.diagonal().max():
            raise NoEstimateError("there is no test: too few failures tell how the effect changes")
        statistic = float(score[own] @ np.linalg.solve(left, score[own]))
        null = f"the hazard ratio of {name or 'each covariate'} is the same at all ages"
        return chi_square_test("Test of proportional hazards", null, statistic, len(own))

    def _local(self, name: str, bins: int) -> Table:
        """A coefficient within each of some spans of age that have like numbers of failures. It is
        one step of Newton's method from the estimate, with the other coefficients held."""
        problem, order = self._problem, self._problem.sets.time.argsort()
        ranks, j = np.empty(len(order)), self._names.index(name)
        ranks[order] = np.cumsum(problem.units[order]) - problem.units[order] / 2
        span, surface, rows = (ranks * bins // self.n_failures), problem.surface(), []
        for own in (span == k for k in np.unique(span)):
            _, score, information = surface.derivatives(self._beta, 1.0 * own)
            if (weight := information[j, j]) > 1e-9:
                ages, moved = problem.sets.time[own], self._beta[j] + score[j] / weight
                sizes = np.array([moved, weight**-0.5]) / problem.scale[j]
                rows.append([ages.min(), np.median(ages), ages.max(), *sizes])
        names = ("first", "middle", "last", "estimate", "std_error")
        return dict(zip(names, np.reshape(rows, (-1, 5)).T, strict=True))

    def at(self, covariates: Any, *, stratum: Any = None) -> CoxCurve:
        """The life of a unit that keeps these covariates: a dict, or values in their order.

        With strata, it needs the unit's `stratum`. The baseline hazard is Breslow's estimate, with
        the fit's own treatment of ties.
        """
        problem, (data, given, _, strata, *_) = self._problem, self._problem.given
        if (strata is None) != (stratum is None):
            raise DataError("give stratum if the fit has strata, and otherwise leave it out")
        place = positions_of(strata[0], stratum, "stratum") if strata else np.array(0)
        if place.ndim:
            raise DataError("stratum is a list: give one label")
        x, seen = given.one(covariates), given.matrix(given.given)
        outside = np.array(self._names)[(x < seen.min(axis=0)) | (x > seen.max(axis=0))]
        x = (x - problem.centres[place]) / problem.scale
        steps, sets = problem.steps(self._beta), problem.sets
        if not abs(log_ratio := x @ self._beta - steps.top) < 300:
            raise DataError("covariates is so far from the data that its hazard cannot be computed")
        own, ratio = slice(*sets.starts[place : place + 2]), math.exp(log_ratio)
        baseline = np.cumsum(steps.hazard[own])
        moves = (x - np.cumsum(steps.moment[own], axis=0) / baseline[:, None]) @ self._root
        spent, relative = ratio * baseline, np.cumsum(steps.variance[own]) / baseline**2
        rows = (data.count > 0) & (strata[1] == place if strata else True)
        with np.errstate(under="ignore", over="ignore"):
            survival = np.exp(-spent)
            return CoxCurve(
                time=sets.time[own],
                at_risk=sets.total(problem.count)[own].astype(np.int64),
                failures=problem.units[own].astype(np.int64),
                survival=survival,
                jump=np.diff(-np.expm1(-spent), prepend=0),
                std_error=survival * spent * np.sqrt(relative + (moves**2).sum(axis=1)),
                cumulative_hazard=spent,
                n_units=int(data.count[rows].sum()),
                last_time=float(data.time[rows].max(initial=0)),
                _own_variance=relative * spent**2,
                _moves=moves,
                _whole=self,
                _outside=tuple(outside.tolist()),
                _unit=self._unit,
            )

    @property
    def cautions(self) -> list[str]:
        cautions, given = [], self._problem.given
        if self.n_failures < 10 * len(self._beta):
            cautions.append(
                f"With {counted(self.n_failures, 'failure')} for "
                f"{counted(len(self._beta), 'coefficient')}, the effects tend to come out too "
                "large, and the intervals too narrow."
            )
        if given.sandwich and self.n_units < 50:
            cautions.append("Robust errors are too small with under about 50 units or clusters.")
        return cautions

    def to_columns(self) -> Table:
        """A row for each coefficient."""
        own = {"estimate": self.params, "std_error": self.std_errors}
        own["hazard_ratio"] = self.hazard_ratios
        columns = {name: np.array(list(values.values())) for name, values in own.items()}
        return {"parameter": np.array(self._names), **columns}

    def _contents(self) -> Mapping[str, Any]:
        names = "params std_errors hazard_ratios cov ties aic bic n_units n_failures"
        return {**super()._contents(), **{name: getattr(self, name) for name in names.split()}}

    def _summary(self) -> Summary:
        given, table = self._problem.given, parameter_table(self.params, self.std_errors)
        notes = [f"partial log-likelihood {self.loglik:.6g}, AIC {self.aic:.6g}"]
        for name, labels in zip(*given.covariates[:2], strict=True):
            notes += [f"The levels of {name} are against {labels[0]}."] if labels else []
        if given.strata:
            notes.append(f"Each of {given.strata[0].size:,} strata has a baseline of its own.")
        return Summary(
            f"Cox regression, {self.ties.title()}'s ties: {counted(self.n_units, 'unit')}, "
            f"{counted(self.n_failures, 'failure')}",
            table | {"hazard ratio": list(self.hazard_ratios.values())},
            notes + ["Standard errors are robust."] * given.sandwich,
        )
