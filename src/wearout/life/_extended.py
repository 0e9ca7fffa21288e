"""What fits with a threshold, a defective fraction or two subpopulations share."""

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from wearout._core._checks import as_probabilities, check_choice, interval_method, plain
from wearout._core._confidence import normal_scores, profile_limit
from wearout._core._door._units import Unit
from wearout._core._errors import DataError
from wearout._core._lifetimes import Lifetimes
from wearout._core._result import Summary, Timed, counted, parameter_table
from wearout._core._types import Floats, Seed, Side, Values
from wearout.life._cautions import few_failures
from wearout.life._distribution import Distribution
from wearout.life._extended_rows import Maximum, Rows
from wearout.life._families import is_location, parameter
from wearout.life._model import Model
from wearout.life._profile import INTERVAL_METHODS

# The step of central differences, in standard errors.
_STEP = 1e-5


def crossing(rising: Callable[[Floats], Values], start: Floats, step: float) -> Floats:
    """The zeros of a rising function that are nearest to `start`; infinite where there is none."""
    direction = np.where(rising(start) > 0, -1.0, 1.0)
    near, far = np.zeros(start.shape), np.full(start.shape, step / 64)
    for _ in range(40):
        short = ~(direction * rising(start + direction * far) >= 0)
        if not short.any():
            break
        near, far = np.where(short, far, near), np.where(short, 2 * far, far)
    for _ in range(52):
        middle = (near + far) / 2
        passed = direction * rising(start + direction * middle) >= 0
        near, far = np.where(passed, near, middle), np.where(passed, middle, far)
    return np.asarray(start + direction * np.where(short, np.inf, far))


class ExtendedFit(Timed):
    """A life distribution with a threshold, a defective fraction or two subpopulations."""

    __slots__ = ("_data", "_maximum", "_model")
    _KIND: ClassVar[int]
    _NAME: ClassVar[str]

    def __init__(self, model: Model, maximum: Maximum, data: Lifetimes) -> None:
        self._model = model
        self._maximum = maximum
        self._data = data

    @abstractmethod
    def _coordinates(self) -> dict[str, int]:
        """The kernel's coordinate that each parameter is a function of."""

    @abstractmethod
    def _notes(self) -> list[str]: ...

    @abstractmethod
    def sf(self, t: ArrayLike) -> Values:
        """The reliability: the probability of surviving past age `t`."""

    @abstractmethod
    def cdf(self, t: ArrayLike) -> Values:
        """The probability of failing by age `t`."""

    @abstractmethod
    def pdf(self, t: ArrayLike) -> Values:
        """The probability density at age `t`."""

    @abstractmethod
    def hazard(self, t: ArrayLike) -> Values:
        """The failure rate at age `t` among the units that reach it."""

    @abstractmethod
    def quantile(self, p: ArrayLike) -> Values:
        """The age by which the fraction `p` of all units has failed; inf if it never does."""

    @abstractmethod
    def mean(self) -> float:
        """The mean life of all units; inf if some never fail."""

    @abstractmethod
    def sample(self, size: int | tuple[int, ...], *, rng: Seed | None = None) -> Floats:
        """Draw lifetimes; inf for a unit that never fails."""

    @property
    def _unit(self) -> Unit | None:
        return self._model.unit

    @property
    def cautions(self) -> list[str]:
        return few_failures(self._model, self.n_failures)

    @property
    def dist(self) -> str:
        """The name of the underlying distribution."""
        return self._model.dist.name

    @property
    def data(self) -> Lifetimes:
        """The data that were fitted."""
        return self._data

    @property
    def method(self) -> str:
        """The estimator: ``"mle"``."""
        return "mle"

    @property
    def is_bound(self) -> bool:
        """False: only a Weibayes fit is a bound in place of an estimate."""
        return False

    @property
    def on_boundary(self) -> bool:
        """True if the best model is the plain distribution, with a fraction of 1."""
        return self._maximum.on_boundary

    @property
    def params(self) -> dict[str, float]:
        """The parameters by name."""
        point = self._maximum.point
        return {name: self._value(name, point[k]) for name, k in self._coordinates().items()}

    @property
    def std_errors(self) -> dict[str, float]:
        """Standard errors by parameter name; NaN on a boundary, where they have no meaning."""
        if self.on_boundary:
            return dict.fromkeys(self._coordinates(), math.nan)
        point, cov = self._maximum[1:3]
        return {
            name: self._slope(name, point[k]) * math.sqrt(cov[k, k])
            for name, k in self._coordinates().items()
        }

    @property
    def loglik(self) -> float:
        """The log-likelihood, with all its constants, for times in the caller's unit."""
        return self._maximum.loglik

    @property
    def aic(self) -> float:
        """Akaike's criterion, counting every parameter, on a boundary too."""
        return 2 * len(self._coordinates()) - 2 * self.loglik

    @property
    def n_units(self) -> int:
        """The number of units."""
        return int(self._data.count.sum())

    @property
    def n_failures(self) -> int:
        """The number of units known to have failed."""
        return int(self._data.count.sum(where=self._data.failed))

    def _own_coordinates(self, suffix: str = "", start: int = 0) -> dict[str, int]:
        return {name + suffix: start + (not is_location(name)) for name in self._model.dist.names}

    def _value(self, name: str, x: float) -> float:
        """A parameter, given its coordinate."""
        base, unit, first = self._maximum.axis
        with np.errstate(all="ignore"):
            if name == "threshold":
                return float(first - np.exp(base + x))
            if name == "fraction":
                return float(expit(x))
            return float(parameter(name.partition("_")[0], base + unit * x, unit * np.exp(x)))

    def _slope(self, name: str, x: float) -> float:
        """The size of the derivative of `_value`."""
        base, unit, _ = self._maximum.axis
        if name == "threshold":
            return math.exp(base + x)
        if name == "fraction":
            return float(expit(x) * expit(-x))
        if name.startswith("mu"):
            return unit
        return self._value(name, x) * (unit if name.startswith("scale") else 1)

    def _law(self, start: int = 0) -> Distribution:
        """The plain distribution whose coordinates begin at `start`."""
        (base, unit, _), point = self._maximum[:2]
        mu, sigma = base + unit * float(point[start]), unit * math.exp(point[start + 1])
        return Distribution(self._model, (mu, sigma))

    def _shares(self) -> tuple[float, float]:
        """The fraction and its complement."""
        logit = math.inf if self.on_boundary else self._maximum.point[2]
        return float(expit(logit)), float(expit(-logit))

    def interval(
        self,
        name: str,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[float, float]:
        """A confidence interval (low, high) for a parameter.

        Parameters
        ----------
        name : str
            A key of `params`.
        method : {"likelihood_ratio", "wald"}, optional
            By default likelihood-ratio. Wald intervals are taken on the log of a positive
            quantity, the logit of a fraction, and the log of a threshold's distance from the
            first failure. On a boundary they are NaN. Neither kind holds for the shape of a
            subpopulation with under about 20 failures.
        side : {"two-sided", "lower", "upper"}
            ``"lower"`` gives a lower bound, and the top of the quantity's range as `high`.
        confidence_level : float
        """
        coordinates = self._coordinates()
        check_choice("name", name, coordinates)
        interval_method(method, INTERVAL_METHODS)
        k, scores = coordinates[name], normal_scores(side, confidence_level)
        if name.startswith(("shape", "threshold")):  # which fall as their coordinates rise
            scores = -scores[0], -scores[1]
        point, cov = self._maximum[1:3]
        if method == "wald":
            error = math.nan if self.on_boundary else math.sqrt(cov[k, k])
            low, high = (point[k] + score * error for score in scores)
        else:
            rows = Rows(self._KIND, self._model.dist, self._data, self._maximum.axis)
            low, high = (self._limit(rows, k, score) for score in scores)
        return self._value(name, low), self._value(name, high)

    def _reach(self, k: int, score: float) -> float:
        """How far a coordinate can move before its parameter is at the end of its range."""
        return 39 - math.copysign(1, score) * self._maximum.point[k] if k == 2 else 30.0

    def _other_starts(self, k: int, start: Floats) -> list[tuple[Floats, tuple[int, ...]]]:
        """More points for a profile to climb from, each with the coordinates that it holds."""
        return []

    def _at_edge(self, point: Floats) -> bool:
        """Whether a point is where the kernel's domain ends, though the model goes on."""
        return False

    def _limit(self, rows: Rows, k: int, score: float) -> float:
        """The coordinate at which the profile likelihood has fallen by score^2 / 2."""
        centre, cov = self._maximum[1:3]
        error, climb = math.sqrt(cov[k, k]), rows.likelihood.climb
        # Each climb starts from the nearest point inside it, so as to stay on one ridge.
        ridge = {0.0: centre}
        edges: list[float] = []

        def deviance(offset: float) -> float:
            start = ridge[max((x for x in ridge if abs(x) <= abs(offset)), key=abs)].copy()
            start[k] = centre[k] + offset
            _, value, point, _ = max(
                (
                    climb(x, (k, *held, *rows.held))
                    for x, held in [(start, ()), *self._other_starts(k, start)]
                ),
                key=lambda found: found[1],
            )
            fall = 2 * (self.loglik - value - rows.jacobian)
            if k != 2 and fall <= score * score and self._at_edge(point):
                edges.append(offset)
            if 0 <= fall <= score * score:
                ridge[offset] = point
            return float(fall)

        offset = profile_limit(deviance, score, error, self._reach(k, score))
        # A limit found along the edge would be the edge's doing, and not the data's.
        return math.copysign(math.inf, score) if edges else float(centre[k] + offset)

    def _neighbours(self) -> list[tuple[Self, Self]]:
        """Pairs of models a small step either way along each principal axis of the error."""
        maximum = self._maximum
        variances, axes = np.linalg.eigh(maximum.cov)
        steps = (_STEP * np.sqrt(np.maximum(variances, 0)) * axes).T

        def moved(step: Floats) -> Any:
            there = maximum._replace(point=maximum.point + step)
            return type(self)(self._model, there, self._data)

        return [(moved(step), moved(-step)) for step in steps if step.any()]

    def _std_error(
        self, function: Callable[[Self], Values], pairs: list[tuple[Self, Self]] | None = None
    ) -> Values:
        """Of a function of the model, by the delta method."""
        changes = (function(a) - function(b) for a, b in pairs or self._neighbours())
        return reduce(np.hypot, changes, 0.0) / (2 * _STEP)

    def _log_odds(self, time: Values) -> Values:
        return np.log(self.cdf(time)) - np.log(self.sf(time))

    def _odds_limit(self, time: Values, score: float, pairs: list[tuple[Self, Self]]) -> Values:
        odds = self._log_odds(time)
        error = self._std_error(lambda fit: fit._log_odds(time), pairs)
        return np.where(np.isinf(odds), odds, odds + score * error)

    def _sf_limit(self, time: Floats, score: float) -> Values:
        return expit(-self._odds_limit(time, -score, self._neighbours()))

    def _quantile_limit(self, fraction: Floats, score: float) -> Values:
        """The age at which the band of the fraction failed reaches `fraction`."""
        dist, law, pairs = self._model.dist, self._law(), self._neighbours()
        target, estimate = np.log(fraction) - np.log1p(-fraction), self.quantile(fraction)
        start = np.asarray(dist.position(estimate))
        position = crossing(
            lambda y: self._odds_limit(dist.time(y), -score, pairs) - target,
            np.where(np.isfinite(start), start, law.mu),
            law.sigma,
        )
        return np.where(np.isfinite(target), dist.time(position), estimate)

    def _band_scores(self, method: str | None, side: Side, level: float) -> tuple[float, float]:
        interval_method(method, INTERVAL_METHODS)
        if method == "likelihood_ratio":
            raise DataError(
                f"a {self._NAME} fit has likelihood-ratio intervals only for its parameters: "
                "use method='wald'"
            )
        return normal_scores(side, level)

    def _least_life(self) -> float:
        return 0.0 if self._model.dist.log_axis else -math.inf

    def quantile_interval(
        self,
        p: ArrayLike,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[Values, Values]:
        """A Wald interval for `quantile(p)`. On a boundary it takes the fraction as known.

        With a threshold it is too narrow in the lower tail with under about 100 failures.
        """
        fraction = as_probabilities("p", p)
        with np.errstate(all="ignore"):
            low, high = (
                self._quantile_limit(fraction, score)
                if math.isfinite(score)
                else np.full(fraction.shape, max(score, self._least_life()))
                for score in self._band_scores(method, side, confidence_level)
            )
        return plain(low), plain(high)

    def sf_interval(
        self,
        t: ArrayLike,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[Values, Values]:
        """A Wald interval for `sf(t)`, with the limits of `quantile_interval`."""
        time = self._ages(t)
        with np.errstate(all="ignore"):
            low, high = (
                self._sf_limit(time, score)
                if math.isfinite(score)
                else np.full(time.shape, float(score > 0))
                for score in self._band_scores(method, side, confidence_level)
            )
        return plain(low), plain(high)

    def _contents(self) -> Mapping[str, Any]:
        names = "dist method params std_errors on_boundary loglik aic n_units n_failures"
        return {"model": self._NAME} | {name: getattr(self, name) for name in names.split()}

    def _summary(self) -> Summary:
        return Summary(
            f"{self.dist.capitalize()} {self._NAME} fit by maximum likelihood: "
            f"{counted(self.n_units, 'unit')}, {self.n_failures:,} failed",
            parameter_table(self.params, self.std_errors),
            [f"log-likelihood {self.loglik:.6g}, AIC {self.aic:.6g}", *self._notes()],
        )
