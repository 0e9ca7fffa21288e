"""A fitted model of imperfect repair."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from wearout._core._checks import as_count, as_generator, check_choice, interval_method, plain
from wearout._core._confidence import normal_scores, tail_levels, wald_interval
from wearout._core._data._histories import Histories
from wearout._core._door._units import Unit
from wearout._core._errors import DataError, NoEstimateError
from wearout._core._replication import collect_replicates
from wearout._core._result import Record, Summary, Timed, counted, parameter_table, schwarz
from wearout._core._test_result import TestResult, simulated_test
from wearout._core._types import Floats, Seed, Side, Values, Workers
from wearout.repairable._imperfect._future import curves, ratios, virtual_ages, waits
from wearout.repairable._imperfect._peak import Surface
from wearout.repairable._imperfect._resampled import simulated_score, under_minimal_repair
from wearout.repairable._imperfect._stretches import REPAIRS, TOO_FEW, UNBOUNDED, Stretches
from wearout.repairable._process._ages import OUT_OF_RANGE, log_ages, pooled_fit, rate_of
from wearout.repairable._process._curves import as_times
from wearout.repairable._process._process import system_place

NAMES = ("rate", "shape", "q")
_CUTOFF = 3.841458820694124  # the 95% point of chi-square on one degree of freedom
_SIMULATED = 2000  # failures, beyond which chi-square serves in place of simulation


@dataclass(frozen=True, eq=False, repr=False)
class ImperfectFit(Record, Timed):
    """A power law in a system's virtual age, from `repairable.fit` with `repair`.

    A new system first fails by a Weibull distribution with this `shape`, and the cumulative hazard
    ``rate * t**shape``. Curves are those of a new system, and come from simulated ones: they take
    `n_draws`, and an `rng` whose default is a fixed seed.

    Attributes
    ----------
    repair : str
    loglik : float
    """

    repair: str
    loglik: float
    _best: Floats  # the level at the fleet's greatest end, the shape and q
    _cov: Floats
    _held: dict[str, float]
    _fleet: Histories

    @property
    def _unit(self) -> Unit | None:
        return self._fleet._unit

    @property
    def _reference(self) -> float:
        return float(self._fleet._end.max())

    @property
    def _kind(self) -> int:
        return REPAIRS[self.repair][0]

    @property
    def _plan(self) -> tuple[Floats, Floats]:
        return self._fleet._limit / self._reference, self._fleet._most

    def _stretches(self) -> Stretches:
        return Stretches.of(self._fleet, np.full(len(self._fleet), self._reference))

    def _surface(self) -> Surface:
        return Surface(self._stretches(), self.repair, self._held, self._best)

    @property
    def data(self) -> Histories:
        """The fleet that was fitted."""
        return self._fleet

    @property
    def params(self) -> dict[str, float]:
        """`rate`, `shape` and `q`, which is 0 for a repair to as new and 1 for one to as it was."""
        level, shape, q = self._best.tolist()
        return {"rate": float(rate_of(level, shape, self._reference)), "shape": shape, "q": q}

    @property
    def fixed(self) -> dict[str, float]:
        """The parameters that were held."""
        return dict(self._held)

    def _log_cov(self) -> tuple[Floats, Floats]:
        """The covariance with the log of the rate, and each parameter's unit."""
        change = np.eye(3)
        change[0, 1] = -math.log(self._reference)
        cov = change @ self._cov @ change.T
        if "q" not in self._held and self._best[2] in (0, 1):
            cov[2] = cov[:, 2] = np.nan
        return cov, np.array([self.params["rate"], 1, 1])

    @property
    def cov(self) -> Floats:
        """The covariance of `params`, in their order."""
        cov, unit = self._log_cov()
        with np.errstate(all="ignore"):
            return np.asarray(unit[:, None] * cov * unit)

    @property
    def std_errors(self) -> dict[str, float]:
        """From the observed information: zero for what was held, and NaN for a `q` on a boundary,
        which the other errors then take as known."""
        cov, unit = self._log_cov()
        return dict(zip(NAMES, (np.sqrt(cov.diagonal().clip(0)) * unit).tolist(), strict=True))

    @property
    def aic(self) -> float:
        """Akaike's criterion, which may be compared with that of minimal repair."""
        return 2 * (3 - len(self._held)) - 2 * self.loglik

    @property
    def bic(self) -> float:
        """Schwarz's criterion, whose sample size is the number of failures."""
        return float(schwarz(self.aic, self.loglik, self.n_failures))

    @property
    def n_systems(self) -> int:
        """The number of systems."""
        return len(self._fleet)

    @property
    def n_failures(self) -> int:
        """The number of failures."""
        return int(self._fleet._failures.sum())

    def _ends(self, stretches: Stretches) -> tuple[Any, Floats, Any]:
        last = np.flatnonzero(np.roll(stretches.fresh, -1))
        return last, stretches.gap[last], stretches.failures[last] > 0

    @property
    def virtual_age(self) -> Floats:
        """Each system's virtual age at the end of its observation."""
        ages, ends = np.zeros(len(self._fleet)), self._ends(self._stretches())
        ages[self._fleet._seen] = virtual_ages(self._surface(), self._best[2], *ends, self._kind)
        return ages.clip(0) * self._reference

    def interval(
        self,
        name: str,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[float, float]:
        """A confidence interval (low, high) for a parameter.

        The default, ``"likelihood_ratio"``, spans every peak that the data allow, and holds on a
        boundary. ``"adjusted"``, for `shape` and `q`, takes each limit's cutoff from fleets that
        are simulated at that limit, and is better under 100 failures. ``"wald"`` knows only the
        highest peak, and needs a `q` between 0 and 1.
        """
        check_choice("name", name, NAMES)
        offered = ("likelihood_ratio", "wald", "adjusted")
        method = interval_method(method, offered[: 2 if name == "rate" else 3])
        scores, value = normal_scores(side, confidence_level), self.params[name]
        if name in self._held:
            return value, value
        if method == "wald":
            if math.isnan(error := self.std_errors[name]):
                raise NoEstimateError(f"{name} has no standard error: use 'likelihood_ratio'")
            scale = "logit" if name == "q" else "log"
            return wald_interval(value, error, scale, side, confidence_level)
        surface, shift = self._surface(), math.log(self._reference)

        def log(point: Floats) -> Floats:
            level, shape = point[..., 0], point[..., 1]
            return np.asarray(np.log(shape) if name == "shape" else level - shape * shift)

        def limit(score: float) -> float:
            with np.errstate(over="ignore"):
                return surface.q_limit(score) if name == "q" else np.exp(surface.limit(log, score))

        if method == "adjusted" and self.n_failures <= _SIMULATED:
            fit = self._stretches(), self.repair, self._held, self._plan
            ends = [limit(simulated_score(*fit, name, limit(z), z)) for z in scores]
        else:
            ends = [limit(z) for z in scores]
        return float(min(ends)), float(max(ends))

    def _curve(
        self,
        t: ArrayLike,
        slope: bool,
        n_draws: int,
        rng: Seed | None,
        scores: tuple[float, ...] = (0.0,),
    ) -> list[Floats]:
        """The expected failures or their slope, or with scores, the limits of that."""
        time, (level, shape, _) = as_times(t, self._unit), self._best
        size, seed = (
            as_count("n_draws", n_draws, least=100, most=10**8),
            int(as_generator(rng).integers(2**63)),
        )
        ages, place = np.unique(np.maximum(time / self._reference, 1e-300), return_inverse=True)
        found = curves(self._kind, self._best, ages, size, rng=seed)[int(slope)]
        limits, edges = [], {}
        for score in scores:
            ratio: Any = math.exp(score)
            if math.isfinite(score) and score:
                if (key := round(abs(score), 9)) not in edges:
                    edges[key] = ratios(self._kind, self._surface(), ages, score, seed)[
                        :, int(slope)
                    ]
                ratio = (np.max if score > 0 else np.min)(edges[key], axis=0, initial=1)
            with np.errstate(all="ignore"):
                own = np.nan_to_num(found * ratio, nan=np.inf, posinf=np.inf)[place].reshape(
                    time.shape
                )
                new = 0.0 ** (shape - slope) * shape * np.exp(level + score * (shape == 1))
                own = np.where((time == 0) & (math.isfinite(score) or not slope), new, own)
                limits.append(own / self._reference**slope)
        return limits

    def expected_failures(
        self, t: ArrayLike, *, n_draws: int = 20_000, rng: Seed | None = 0
    ) -> Any:
        """The failures that a new system is expected to have by age `t`."""
        return plain(self._curve(t, False, n_draws, rng)[0])

    def intensity(self, t: ArrayLike, *, n_draws: int = 20_000, rng: Seed | None = 0) -> Any:
        """The rate of occurrence of failures at age `t`: the slope of `expected_failures`."""
        return plain(self._curve(t, True, n_draws, rng)[0])

    def mtbf(self, t: ArrayLike, *, n_draws: int = 20_000, rng: Seed | None = 0) -> Any:
        """One over the `intensity`."""
        with np.errstate(divide="ignore", over="ignore"):
            return plain(1 / self._curve(t, True, n_draws, rng)[0])

    def _band(
        self, t: ArrayLike, slope: bool, power: int, method: str | None, side: Side, level: float
    ) -> tuple[Values, Values]:
        interval_method(method, ["likelihood_ratio"])
        scores = tuple(power * score for score in normal_scores(side, level))
        with np.errstate(divide="ignore", over="ignore"):
            low, high = (plain(own**power) for own in self._curve(t, slope, 20_000, 0, scores))
        return low, high

    def expected_failures_interval(
        self,
        t: ArrayLike,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[Values, Values]:
        """A likelihood-ratio interval: the curve's extremes over the confidence region."""
        return self._band(t, False, 1, method, side, confidence_level)

    def intensity_interval(
        self,
        t: ArrayLike,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[Values, Values]:
        """As `expected_failures_interval`, for the `intensity`."""
        return self._band(t, True, 1, method, side, confidence_level)

    def mtbf_interval(
        self,
        t: ArrayLike,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[Values, Values]:
        """As `expected_failures_interval`, for the `mtbf`."""
        return self._band(t, True, -1, method, side, confidence_level)

    def next_failure(
        self,
        k: int = 1,
        *,
        system: Any = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
        rng: Seed | None = 0,
    ) -> tuple[float, float]:
        """Prediction limits (low, high) on the age at a system's `k`-th next failure.

        They start from its own virtual age, and allow for the parameters' uncertainty. `system` is
        a label, and is needed if there are several.
        """
        fleet, levels = self._fleet, tail_levels(side, confidence_level)
        place, (last, gap, failed) = system_place(fleet, system), self._ends(self._stretches())
        row = np.count_nonzero(fleet._seen[:place])
        end = (last[row], gap[row], failed[row]) if fleet._seen[place] else None
        draws = waits(self._surface(), self._kind, end, k, rng)
        ends = (
            np.quantile(draws, p, method="nearest") if 0 < p < 1 else p and np.inf for p in levels
        )
        low, high = (float(fleet._end[place]) + self._reference * float(wait) for wait in ends)
        return low, high

    def minimal_repair_test(
        self,
        *,
        n_resamples: int | None = None,
        rng: Seed | None = None,
        workers: Workers = None,
        progress: bool = False,
    ) -> TestResult:
        """The likelihood-ratio test of minimal repair, which is q = 1, against this model.

        By default the p-value comes from 1,000 fleets that are simulated under minimal repair and
        each system's own stopping rule. With over 2,000 failures and an estimated `q`, or with
        ``n_resamples=0``, it is half that of chi-square on one degree of freedom, since q = 1 is a
        boundary. That one is too small when the shape is near 1.
        """
        fleet, free, ages = self._fleet, "q" not in self._held, log_ages(self._fleet)
        if self._held.get("q") == 1:
            raise DataError("q was held at 1, which is minimal repair itself: fit without it")
        level, shape, *_, loglik = pooled_fit(ages, self._held.get("shape"))
        statistic = float(2 * (self.loglik - loglik - ages.jacobian))
        statistic = statistic if not free or (self._best[2] < 1 and statistic > 0) else 0.0
        name, null = "Likelihood-ratio test of minimal repair", "a repair leaves a system as it was"
        if n_resamples is None:
            n_resamples = 0 if free and self.n_failures > _SIMULATED else 1000
        if not (size := as_count("n_resamples", n_resamples, least=int(not free))):
            pvalue = float(chdtrc(1, statistic) / 2) if statistic else 1.0
            return TestResult(name, null, statistic, pvalue, (1.0,))
        plan = (level, shape, 1.0), *self._plan
        draws = collect_replicates(
            under_minimal_repair, ((self.repair, self._held), *plan), (size,),
            100 * (self.n_failures + len(fleet) + 50), rng=rng, workers=workers, progress=progress,
        )  # fmt: skip
        return simulated_test(name, null, statistic, draws)

    @property
    def cautions(self) -> list[str]:
        cautions, tied = [], int((self._stretches().failures - 1).clip(0).sum())
        if tied:
            cautions.append(
                f"{counted(tied, 'failure')} came at the age of another, with no repair between "
                "them. If there was one, give their exact ages: the fit can depend much on it."
            )
        if self.n_failures < 100 and "shape" not in self._held:
            cautions.append(
                f"With {counted(self.n_failures, 'failure')}, the shape tends to come out too "
                "high, and a bound can be wrong twice as often as its level says. For the shape "
                "and q, use method='adjusted'."
            )
        if "q" in self._held:
            return cautions
        surface, q = self._surface(), self._best[2]
        if q in (0, 1):
            meaning = "minimal repair: a system is left as it was" if q else "perfect repair"
            cautions.append(f"q is on its boundary at {q:g}, which is {meaning}.")
        if (rival := surface.rival()) and rival[1] < _CUTOFF:
            cautions.append(
                f"The likelihood has another peak near q = {rival[0]:.2g}, whose log is only "
                f"{rival[1] / 2:.2g} lower."
            )
        if surface.profile[1][[0, -1]].max() < _CUTOFF:
            cautions.append("The data cannot tell perfect repair from minimal repair.")
        return cautions

    def _contents(self) -> Mapping[str, Any]:
        names = ("params", "std_errors", "cov", "fixed", "aic", "bic", "n_systems", "n_failures")
        return {**super()._contents(), **{name: getattr(self, name) for name in names}}

    def _summary(self) -> Summary:
        size = f"{counted(self.n_systems, 'system')}, {counted(self.n_failures, 'failure')}"
        return Summary(
            f"{REPAIRS[self.repair][1]}: {size}",
            parameter_table(self.params, self.std_errors | dict.fromkeys(self._held, "fixed")),
            [f"log-likelihood {self.loglik:.6g}, AIC {self.aic:.6g}"],
        )


def fit_imperfect(fleet: Histories, repair: str, held: dict[str, float]) -> ImperfectFit:
    reference = float(fleet._end.max())
    stretches = Stretches.of(fleet, np.full(len(fleet), reference))
    starts = np.array([0, len(stretches.gap)])
    peak = stretches.search(starts, repair, held)[0]
    if np.isnan(peak[0]):
        reason = TOO_FEW if stretches.too_few(starts, held)[0] else UNBOUNDED
        raise NoEstimateError(f"no estimate: {reason}")
    if np.isnan(rate_of(peak[0], peak[1], reference)):
        raise NoEstimateError(f"no estimate: {OUT_OF_RANGE}")
    loglik = float(peak[3] - fleet._failures.sum() * math.log(reference))
    return ImperfectFit(repair, loglik, peak[:3].copy(), peak[5:].reshape(3, 3).copy(), held, fleet)
