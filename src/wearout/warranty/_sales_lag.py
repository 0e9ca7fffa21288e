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
from wearout._core._door._units import Unit
from wearout._core._errors import DataError
from wearout._core._replication import check_memory
from wearout._core._result import Record, Summary, Table, Timed, counted, parameter_table
from wearout._core._types import Floats, Seed, Side, Values
from wearout.life._component import Component
from wearout.life._distribution import Distribution
from wearout.life._profile import INTERVAL_METHODS
from wearout.warranty._forecast import (
    Forecast,
    check_terms,
    cohorts,
    drawn_law,
    expected_by,
    simulate_claims,
    simulate_field,
)
from wearout.warranty._imputation import Trace
from wearout.warranty._lag_search import Peak, Problem, Profile
from wearout.warranty._silent import silent_chances, sold_and_failed

METHODS = {
    "exact": "the exact likelihood",
    "imputation": "proportional imputation",
    "truncated": "the failures alone",
}


@dataclass(frozen=True, eq=False, repr=False)
class SalesLagFit(Record, Timed):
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
    _bases: tuple[float, float]
    _x: Floats
    _trace: Trace | None

    @property
    def _unit(self) -> Unit | None:
        return self._problem.life.unit

    @property
    def cautions(self) -> list[str]:
        return self.life.cautions

    @property
    def _errors(self) -> Floats:
        """The covariance of each law's (mu, sigma) over its sigma, and of the registration's
        angle.
        """
        x, free = self._peaks[0].x, self._problem.free
        change = np.eye(5)
        for a in (0, 2):
            change[a : a + 2, a + 1] = -x[a] / x[a + 1], -1 / x[a + 1]
        return change[:, free] @ self._peaks[0].cov @ change[:, free].T

    def _law(self, k: int, x: Floats) -> Component:
        (a, b), v, problem = (
            x[2 * k : 2 * k + 2],
            self._errors[2 * k : 2 * k + 2, 2 * k : 2 * k + 2],
            self._problem,
        )
        numbers = (
            self._bases[k] + a / b,
            1 / b,
            v[0, 0],
            v[0, 1],
            v[1, 1],
            self.loglik,
            self.n_units,
            self.n_failures,
        )
        profile = None if self._trace else partial(Profile, problem, self._peaks, k)
        model = problem.life if k else problem.lag
        return Component(model, tuple(map(float, numbers)), len(problem.free), profile, self.method)

    @property
    def lag(self) -> Component:
        """The distribution of the time from shipment to installation, with its intervals."""
        return self._law(0, self._x)

    @property
    def life(self) -> Component:
        """The distribution of life from installation, with its intervals."""
        return self._law(1, self._x)

    @property
    def registration(self) -> float:
        """The probability that a unit's installation is registered."""
        held = self._problem.registration
        return math.sin(self._x[4]) ** 2 if held is None else held

    def _named(self, attribute: str, x: Floats, registration: float) -> dict[str, float]:
        parts = {"lag": self._law(0, x), "life": self._law(1, x)}
        named = {
            f"{p}_{k}": v for p, law in parts.items() for k, v in getattr(law, attribute).items()
        }
        return named | (
            {"registration": registration} if self._problem.registration is None else {}
        )

    @property
    def params(self) -> dict[str, float]:
        """Names such as ``"lag_scale"`` and ``"life_shape"``, and any estimated
        ``"registration"``.
        """
        return self._named("params", self._x, self.registration)

    @property
    def std_errors(self) -> dict[str, float]:
        """From the observed information of the likelihood, for imputation too."""
        slope = abs(math.sin(2 * self._x[4]))
        return self._named(
            "std_errors", self._x, slope * self._errors[4, 4] ** 0.5 if slope > 1e-4 else math.nan
        )

    @property
    def aic(self) -> float:
        """Akaike's criterion."""
        return 2 * len(self._problem.free) - 2 * self.loglik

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
            self._named("params", peak.x, math.sin(peak.x[4]) ** 2) | {"loglik": peak.loglik}
            for peak in self._peaks[1:]
        ]

    @property
    def weakly_identified(self) -> bool:
        """Whether the data hardly tell a slow lag from a long life.

        That is so if the errors of their locations correlate below -0.9, or one exceeds a factor
        of two, or a second peak lies within the 95% cutoff.
        """
        v, rival = (
            self._errors,
            any(self._peaks[0].loglik - p.loglik < 1.92 for p in self._peaks[1:]),
        )
        widest = max(v[0, 0] / self._x[1] ** 2, v[2, 2] / self._x[3] ** 2) ** 0.5
        return bool(rival or v[0, 2] < -0.9 * (v[0, 0] * v[2, 2]) ** 0.5 or widest > math.log(2))

    @property
    def trace(self) -> Table:
        """For imputation, each round's parameters, number `imputed`, and whether it was `kept`."""
        if self._trace is None:
            raise DataError("only a fit with method='imputation' has a trace")
        rows, burn_in = self._trace
        columns = {k: v.copy() for k, v in self._trace.columns(self._problem).items()}
        return {
            **columns,
            "imputed": rows[:, 4].astype(np.int64),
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
        """A confidence interval: ``"likelihood_ratio"`` by default, or ``"wald"``, which is the
        only kind for imputation and is too narrow with under about 50 failures."""
        check_choice("name", name, self.params)
        if name != "registration":
            part, _, own = name.partition("_")
            return getattr(self, part).interval(
                own, method=method, side=side, confidence_level=confidence_level
            )
        interval_method(method, INTERVAL_METHODS)
        angle, error = math.asin(math.sqrt(self.registration)), self._errors[4, 4] ** 0.5
        profile, ends = Profile(self._problem, self._peaks, 0), []
        for score in normal_scores(side, confidence_level):
            move, reach = (
                score * error,
                max(math.pi / 2 - angle, 1e-9) if score > 0 else angle * (1 - 1e-9),
            )
            if method != "wald":
                move = profile_limit(
                    lambda d: profile.held(np.eye(5)[4], angle + d), score, error, reach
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
        moves = generator.multivariate_normal(np.zeros(5), self._errors, size, check_valid="ignore")
        lags, lives = drawn_law(lag, moves[:, :2]), drawn_law(life, moves[:, 2:4])
        registration = np.sin(self._x[4] + moves[:, 4:]) ** 2

        ages = data.life[~data.failed]
        expected = expected_by(life, ages, np.ones(len(ages)), horizon, length)
        claims = simulate_field(
            generator, life, lives, *cohorts(ages, np.ones(len(ages)), length), horizon, length
        )
        density, step = self._problem.density, 1 + 2**16 // (len(horizon) * self._problem.density)
        for window, silent in self._silent():
            terms = window, horizon, length
            expected += silent * silent_chances(lag, life, self.registration, *terms, 4 * density)
            for own in (slice(i, i + step) for i in range(0, size, step)):
                first, second = (
                    Distribution(law._model, tuple(values[own, None, None] for values in drawn))
                    for law, drawn in ((lag, lags), (life, lives))
                )
                chances = silent_chances(first, second, registration[own], *terms, density // 3)
                claims[own] += simulate_claims(generator, np.array([silent]), chances[:, None])
        within, cautions = np.diff(expected, prepend=0), tuple(self.cautions)
        return Forecast(horizon, within, cost, claims, cautions, _unit=self._unit)

    def _contents(self) -> Mapping[str, Any]:
        names = "params std_errors aic lag life n_units n_failures expected"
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
        if self.weakly_identified:
            notes.append("Weakly identified: the data hardly tell a slow lag from a long life.")
        return Summary(
            f"{self.lag.dist.capitalize()} lag and {self.life.dist} life by "
            f"{METHODS[self.method]}: "
            f"{counted(self.n_units, 'unit')}, {self.n_failures:,} failed",
            parameter_table(self.params, self.std_errors),
            notes,
        )
