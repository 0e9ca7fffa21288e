"""A fitted sales lag and life."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import (
    as_count,
    as_floats,
    as_generator,
    check_choice,
    interval_method,
    plain,
    require,
)
from wearout._core._confidence import normal_scores, profile_limit
from wearout._core._curve import Valued, curve
from wearout._core._door._units import Unit
from wearout._core._errors import DataError
from wearout._core._replication import check_memory
from wearout._core._result import Record, Summary, Table, Timed, counted, parameter_table
from wearout._core._types import Seed, Side, Values
from wearout.life._families import RATE, Function
from wearout.life._inference import Profile, Slice, draw_together
from wearout.life._models import PROFILED, Component, Whole
from wearout.warranty._cover import Cover
from wearout.warranty._forecast import (
    Forecast,
    check_terms,
    cohorts,
    expected_by,
    simulate_claims,
    simulate_field,
)
from wearout.warranty._sales_lag._imputation import Trace
from wearout.warranty._sales_lag._lag_search import Peak, Problem, angle_of
from wearout.warranty._sales_lag._silent import silent_chances, sold_and_failed

METHODS = {
    "exact": "the exact likelihood",
    "imputation": "proportional imputation",
    "truncated": "the failures alone",
}


@dataclass(frozen=True, eq=False, repr=False)
class SalesLagFit(Record, Timed, Valued[float]):
    """A fitted lag and life, from `warranty.fit_sales_lag`.

    Attributes
    ----------
    method : str
    loglik : float
        At the estimate: of all the data, or for ``"truncated"`` of the failures alone.
    """

    method: str
    loglik: float
    _problem: Problem
    _peaks: list[Peak]
    _values: list[float]  # the laws' parameters, and the registration
    _trace: Trace | None

    @property
    def _unit(self) -> Unit | None:
        return self._problem.life.unit

    @property
    def cautions(self) -> list[str]:
        weak = "Weakly identified: the data hardly tell a slow lag from a long life."
        cautions = self.life.cautions + [weak] * self.weakly_identified
        if (short := self._peaks[0].loglik - self.loglik) > 2:
            cautions.append(
                f"Imputation ended {short:.3g} under the highest log-likelihood: use the exact fit."
            )
        return cautions

    def _profile(self, part: str | None, adjusted: bool = False) -> Slice:
        """For the quantities of the lag or the life, or with None for the registration's angle."""
        problem, (best, *others) = self._problem, self._peaks
        likelihood, rivals = problem.likelihood(), [problem.linked(peak.values) for peak in others]
        own = [likelihood.parts[part == "life"]] if part else []
        first = (problem.parts[part][1].start or 0) if part else len(best.values) - 1
        return Slice(
            Profile(
                likelihood, own, first, problem.linked(best.values), best.root, rivals, adjusted
            )
        )

    def _law(self, part: str, values: list[float]) -> Component:
        (model, own), best = self._problem.parts[part], self._peaks[0]
        whole = Whole(self.loglik, self.n_units, self.n_failures, self._problem.free, self.method)
        root = best.root[own].copy()
        if model.dist.has_sigma and model.free > 1:  # The error of mu counts in sigmas.
            spread = model.dist.parameters[1]
            root[0] *= math.exp(spread.linked(values[own][1]) - spread.linked(best.values[own][1]))
        methods = () if self._trace else PROFILED
        return Component(model, values[own], root, whole, partial(self._profile, part), methods)

    @property
    def lag(self) -> Component:
        """The distribution of the time from shipment to installation, with its intervals."""
        return self._law("lag", self._values)

    @property
    def life(self) -> Component:
        """The distribution of life from installation, with its intervals."""
        return self._law("life", self._values)

    @property
    def registration(self) -> float:
        """The probability that a unit's installation is registered."""
        return self._values[-1]

    def _named(self, attribute: str, values: list[float], registration: float) -> dict[str, float]:
        named = {
            f"{part}_{name}": value
            for part in self._problem.parts
            for name, value in getattr(self._law(part, values), attribute).items()
        }
        return named | (
            {"registration": registration} if self._problem.registration is None else {}
        )

    @property
    def params(self) -> dict[str, float]:
        """Names such as ``"lag_scale"`` and ``"life_shape"``, and any estimated
        ``"registration"``.
        """
        return self._named("params", self._values, self.registration)

    @property
    def std_errors(self) -> dict[str, float]:
        """From the observed information of the likelihood, for imputation too."""
        slope = math.sin(2 * angle_of(self.registration))
        error = slope * math.hypot(*self._peaks[0].root[-1]) if slope > 1e-4 else math.nan
        return self._named("std_errors", self._values, error)

    @property
    def aic(self) -> float:
        """Akaike's criterion."""
        return 2 * self._problem.free - 2 * self.loglik

    @property
    def bic(self) -> float:
        """Schwarz's criterion, for a sample of `n_units`."""
        return self.life.bic

    @property
    def n_units(self) -> int:
        """The number of units shipped."""
        return int(self._problem.returns.shipped.sum())

    @property
    def n_failures(self) -> int:
        """The number of units that failed."""
        return int(np.count_nonzero(self._problem.returns.failed))

    @property
    def other_maxima(self) -> list[dict[str, float]]:
        """The parameters and ``"loglik"`` of each lower peak that the search met."""
        return [
            self._named("params", peak.values, peak.values[-1]) | {"loglik": peak.loglik}
            for peak in self._peaks[1:]
        ]

    @property
    def weakly_identified(self) -> bool:
        """Whether the data hardly tell a slow lag from a long life.

        That is so if the errors of their locations correlate below -0.9, or one exceeds a factor
        of two, or a second peak lies within the 95% cutoff.
        """
        best, *others = self._peaks
        lag, life = best.root[0], best.root[self._problem.lag.free]
        errors = math.hypot(*lag), math.hypot(*life)
        rival = any(best.loglik - peak.loglik < 1.92 for peak in others)
        # A Gompertz law's location is its rate, which falls as its ages grow.
        ways = math.prod(
            -1 if model.dist.parameters[0].measure == RATE else 1 for model in self._problem[1:3]
        )
        return bool(
            rival or ways * lag @ life < -0.9 * math.prod(errors) or max(errors) > math.log(2)
        )

    @property
    def trace(self) -> Table:
        """For imputation, each round's parameters, number `imputed`, and whether it was `kept`."""
        if self._trace is None:
            raise DataError("only a fit with method='imputation' has a trace")
        rows, burn_in = self._trace
        columns = {k: v.copy() for k, v in self._trace.columns(self._problem).items()}
        return {
            **columns,
            "imputed": rows[:, -1].astype(np.int64),
            "kept": np.arange(len(rows)) >= burn_in,
        }

    @property
    def mean_imputed(self) -> float:
        """For imputation, the average number of units imputed in the rounds that were kept."""
        trace = self.trace
        return float(trace["imputed"][trace["kept"]].mean())

    def _silent(self) -> list[tuple[float, float]]:
        """Each distinct window, and its silent units."""
        data = self._problem.returns
        windows, index = np.unique(data.window, return_inverse=True)
        return list(zip(windows.tolist(), np.bincount(index, data.silent).tolist(), strict=True))

    @property
    def expected(self) -> dict[str, float]:
        """The units now ``"unsold"``, ``"working"`` and ``"failed"``, given what has been seen."""
        lag, life, unsold = self.lag, self.life, 0.0
        for window, silent in self._silent():
            failed = sold_and_failed(
                lag, life, 0, window, np.array([window]), np.inf, self._problem.density
            )
            hidden = (1 - self.registration) * max(lag.cdf(window) - failed[0], 0)
            unsold += silent * lag.sf(window) / max(lag.sf(window) + hidden, 1e-300)
        working = self.n_units - self.n_failures - float(unsold)
        return {"unsold": float(unsold), "working": working, "failed": float(self.n_failures)}

    @curve
    def cdf(self, t: ArrayLike) -> Values:
        """The probability that a unit is sold and has failed within `t` of its shipment."""
        time = self._ages(t)
        flat = time.ravel().clip(0, 1e307)
        chance = sold_and_failed(
            self.lag, self.life, 0, flat, flat, np.inf, 4 * self._problem.density
        )
        return plain(chance.reshape(time.shape).clip(0, 1))

    def interval(
        self,
        name: str,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[float, float]:
        """A confidence interval: ``"likelihood_ratio"`` by default; ``"adjusted"``, for the lag
        and the life in small samples; or ``"wald"``, which is the only kind for imputation and is
        too narrow with under about 50 failures."""
        check_choice("name", name, self.params)
        if name != "registration":
            part, _, own = name.partition("_")
            return getattr(self, part).interval(
                own, method=method, side=side, confidence_level=confidence_level
            )
        interval_method(method, ("likelihood_ratio", "wald"))
        angle, error = angle_of(self.registration), math.hypot(*self._peaks[0].root[-1])
        profile, ends = self._profile(None).profile, []
        for score in normal_scores(side, confidence_level):
            move = score * error
            reach = max(math.pi / 2 - angle, 1e-9) if score > 0 else angle * (1 - 1e-9)
            if method != "wald":  # The likelihood repeats itself beyond that reach.
                move = profile_limit(
                    lambda d: profile.at(Function.PARAMETER, 0, 0, None, angle + d),
                    score,
                    error,
                    reach,
                )
            ends.append(math.sin(min(max(angle + move, 0), math.pi / 2)) ** 2)
        return ends[0], ends[1]

    def forecast(
        self,
        horizons: ArrayLike,
        *,
        warranty: float | None = None,
        cost: float = 1.0,
        n_draws: int = 4000,
        rng: Seed | None = None,
    ) -> Forecast:
        """Forecast further claims from these batches, sold or not, up to each horizon.

        `horizons` are increasing times from now, the end of the windows. Cover lasts `warranty`
        from installation, and one claim has this `cost`.
        """
        horizon = np.atleast_1d(as_floats("horizons", horizons, self._unit)).copy()
        if horizon.ndim != 1 or not horizon.size:
            raise DataError("horizons must be one or more times from now")
        rising = (horizon > np.append(0, horizon[:-1])) & (horizon < np.inf)
        require(rising, "horizons", horizon, "give finite times above zero, in increasing order")
        (length, cost), size = (
            check_terms(warranty, cost, self._unit),
            as_count("n_draws", n_draws, least=100),
        )
        check_memory(32 * size * len(horizon), f"{size:,} draws", "ask for fewer")
        generator, data, lag, life = as_generator(rng), self._problem.returns, self.lag, self.life
        (lags, lives), angles = draw_together(generator, [lag, life], size, self._peaks[0].root[-1])
        registration = np.sin(angle_of(self.registration) + angles.T) ** 2

        ages = data.life[~data.failed]
        expected = expected_by(life, ages, np.ones(len(ages)), horizon, Cover.until(length))
        claims = simulate_field(
            generator,
            lives.spent,
            size,
            *cohorts(ages, np.ones(len(ages)), length),
            horizon,
            Cover.until(length),
        )
        density, step = self._problem.density, 1 + 2**16 // (len(horizon) * self._problem.density)
        for window, silent in self._silent():
            terms = window, horizon, length
            expected += silent * silent_chances(lag, life, self.registration, *terms, 4 * density)
            for own in (slice(i, i + step) for i in range(0, size, step)):
                first, second = lags.some(own, 2), lives.some(own, 2)
                chances = silent_chances(first, second, registration[own], *terms, density // 3)
                claims[own] += simulate_claims(generator, np.array([silent]), chances[:, None])
        within, cautions = np.diff(expected, prepend=0), tuple(self.cautions)
        return Forecast(horizon, within, cost, claims, cautions, _unit=self._unit)

    def _contents(self) -> Mapping[str, Any]:
        names = "params std_errors aic bic lag life n_units n_failures expected"
        names += " weakly_identified other_maxima"
        return {**super()._contents(), **{name: getattr(self, name) for name in names.split()}}

    def _summary(self) -> Summary:
        expected = self.expected
        notes = [
            f"log-likelihood {self.loglik:.6g}, AIC {self.aic:.6g}",
            f"Expected now: {expected['unsold']:,.0f} unsold and {expected['working']:,.0f} "
            "working.",
        ]
        if self._trace:
            notes.append(
                f"{len(self._trace.rows):,} rounds, {self.mean_imputed:.1f} units imputed on "
                "average."
            )
        if len(self._peaks) > 1:
            gap = self._peaks[0].loglik - self._peaks[1].loglik
            notes.append(
                f"The likelihood has a second maximum, lower by {gap:.3g}: see other_maxima."
            )
        return Summary(
            f"{self._problem.lag.dist.title} lag and {self._problem.life.dist.family.title} life "
            f"by {METHODS[self.method]}: "
            f"{counted(self.n_units, 'unit')}, {self.n_failures:,} failed",
            parameter_table(self.params, self.std_errors),
            notes,
        )
