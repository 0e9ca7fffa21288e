"""What one fit and a batch of fits share: standard errors, covariance and intervals."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import as_probabilities, check_choice, plain
from wearout._core._confidence import normal_scores
from wearout._core._types import Floats, Side, Values
from wearout.life._cautions import few_failures
from wearout.life._distribution import Distribution, Law
from wearout.life._families import is_location, parameter


class Limits:
    """Wald limits. A subclass gives another kind of interval.

    Every method takes `score`, a signed number of standard errors, and returns how far the limit
    lies from the estimate: `mu` and quantiles in units of sigma, then log sigma, then z.
    """

    def __init__(self, fit: "Estimated") -> None:
        self._fit = fit

    def scores(self, side: Side, confidence_level: float) -> tuple[float, float]:
        """The scores of the interval's two ends."""
        return normal_scores(side, confidence_level)

    def _std_error(self, z: Values, argument: Floats) -> Values:
        """Of mu + z sigma, in units of sigma."""
        v11, v12, v22 = self._fit._against(argument)[2:5]
        return np.sqrt(np.maximum(v11 + z * (2 * v12 + z * v22), 0))

    def log_sigma(self, score: float) -> Values:
        return score * np.sqrt(self._fit._numbers[4])

    def quantile(self, z: Floats, score: float) -> Values:
        """For the quantile that the fit puts at z."""
        return score * self._std_error(z, z)

    def z(self, z: Values, time: Floats, score: float) -> Values:
        """For the age that the fit puts at z."""
        return score * self._std_error(z, time)


class Estimated(Law):
    """`_numbers` is a row of the kernels' table: see `Estimate` in _structs.pxd."""

    __slots__ = ()

    @abstractmethod
    def _limits(self, method: str | None) -> Limits: ...

    @property
    def method(self) -> str:
        """The estimator."""
        return self._model.method

    @property
    def options(self) -> dict[str, str]:
        """A line's `positions`, `regress` and `covariance`; empty for ``"mle"``."""
        line = self._model.line
        return {k: v for k, v in line._asdict().items() if k != "method"} if line else {}

    @property
    def correlation(self) -> Values:
        """The probability plot's correlation, under the line's weights; None for ``"mle"``."""
        return self._numbers[8] if self._model.line else None

    @property
    def fixed(self) -> dict[str, float]:
        """The parameters that were held."""
        return dict(self._model.fixed)

    @property
    def cov(self) -> Floats:
        """The covariance of `mu` and `sigma`, in the last two axes."""
        sigma, v11, v12, v22 = self._numbers[1:5]
        cov = np.empty((*np.shape(sigma), 2, 2))
        with np.errstate(all="ignore"):
            cov[..., 0, 0] = sigma * v11 * sigma
            cov[..., 0, 1] = cov[..., 1, 0] = sigma * v12 * sigma
            cov[..., 1, 1] = sigma * v22 * sigma
        return cov

    @property
    def std_errors(self) -> dict[str, Values]:
        """Standard errors by parameter name; zero for a parameter that was held."""
        sigma, v11, _, v22 = self._numbers[1:5]
        errors = {}
        with np.errstate(all="ignore"):
            for name, value in self.params.items():
                error = sigma * np.sqrt(v11) if is_location(name) else np.sqrt(v22)
                errors[name] = plain(error if name == "mu" else value * error)
        return errors

    @property
    def loglik(self) -> Values:
        """The log-likelihood, with all its constants, for times in the caller's unit."""
        return self._numbers[5]

    @property
    def aic(self) -> Values:
        """Akaike's criterion, counting the parameters that were not held."""
        return 2 * self._model.free - 2 * self.loglik

    @property
    def n_units(self) -> Values:
        """The number of units."""
        return plain(np.asarray(self._numbers[6], np.int64))

    @property
    def n_failures(self) -> Values:
        """The number of units known to have failed."""
        return plain(np.asarray(self._numbers[7], np.int64))

    def interval(
        self,
        name: str,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[Values, Values]:
        """A confidence interval (low, high) for a parameter.

        Parameters
        ----------
        name : str
            A key of `params`, ``"mu"`` or ``"sigma"``.
        method : {"likelihood_ratio", "wald"}, optional
            By default likelihood-ratio for one maximum-likelihood fit, and otherwise Wald. Wald
            intervals of positive quantities are taken on the log scale. Do not use them with under
            about 20 failures: with 5 to 10, one of 95% for a low quantile covers 84% to 90%.
        side : {"two-sided", "lower", "upper"}
            ``"lower"`` gives a lower bound, and the top of the quantity's range as `high`.
        confidence_level : float
        """
        check_choice("name", name, dict.fromkeys((*self._model.dist.names, "mu", "sigma")))
        limits = self._limits(method)
        scores = limits.scores(side, confidence_level)
        if not np.isnan(self._model.specification[2 if is_location(name) else 3]):
            held = self.params[name] if name in self._model.fixed else getattr(self, name)
            return held, held
        ends = []
        with np.errstate(all="ignore"):
            for score in scores:
                mu, sigma = self.mu, self.sigma
                if is_location(name):
                    mu = mu + sigma * _open(score, limits.quantile, np.zeros(()))
                else:
                    sigma = sigma * np.exp(_open(score * _sign(name), limits.log_sigma))
                ends.append(plain(parameter(name, mu, sigma)))
        return ends[0], ends[1]

    def quantile_interval(
        self,
        p: ArrayLike,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[Values, Values]:
        """A confidence interval for `quantile(p)`, with the options of `interval`."""
        fraction, dist = as_probabilities("p", p), self._model.dist
        limits = self._limits(method)
        scores = limits.scores(side, confidence_level)
        mu, sigma = self._against(fraction)[:2]
        with np.errstate(all="ignore"):
            z = np.asarray(dist.family.quantile(fraction))
            low, high = (_moved(z, score, limits.quantile) for score in scores)
            return plain(dist.time(mu + sigma * low)), plain(dist.time(mu + sigma * high))

    def sf_interval(
        self,
        t: ArrayLike,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[Values, Values]:
        """A confidence interval for the reliability `sf(t)`, with the options of `interval`."""
        time, log_sf = self._ages(t), self._model.dist.family.log_sf
        limits = self._limits(method)
        scores = limits.scores(side, confidence_level)
        with np.errstate(all="ignore"):
            z = np.asarray(self._standardize(time))
            low, high = (_moved(z, -score, limits.z, time) for score in scores)
            return plain(np.exp(log_sf(low))), plain(np.exp(log_sf(high)))

    def _contents(self) -> Mapping[str, Any]:
        names = "dist method params std_errors fixed mu sigma cov loglik aic n_units n_failures"
        contents = {name: getattr(self, name) for name in names.split()}
        if self._model.line:
            contents |= {"options": self.options, "correlation": self.correlation}
        return contents


class EstimatedDistribution(Estimated, Distribution):
    """One estimated law. What is an array for a batch is a number here."""

    __slots__ = ()

    @property
    def cautions(self) -> list[str]:
        return few_failures(self._model, self.n_failures)

    if TYPE_CHECKING:

        @property
        def std_errors(self) -> dict[str, float]: ...
        @property
        def loglik(self) -> float: ...
        @property
        def aic(self) -> float: ...
        def interval(
            self,
            name: str,
            *,
            method: str | None = None,
            side: Side = "two-sided",
            confidence_level: float = 0.95,
        ) -> tuple[float, float]: ...


def _sign(name: str) -> int:
    return -1 if name == "shape" else 1


def _open(score: float, limit: Any, *arguments: Floats) -> Values:
    """The limit's offset, or infinity at the open end of a one-sided interval."""
    return score if np.isinf(score) else limit(*arguments, score)


def _moved(z: Floats, score: float, limit: Any, *arguments: Floats) -> Values:
    """z moved to its limit. An infinite z is the end of the range under every model."""
    certain = np.isinf(z)
    inner = np.where(certain, 0.0, z)
    moved = inner + _open(score, limit, inner, *arguments)
    return moved if np.isinf(score) else np.where(certain, z + 0 * moved.clip(-1, 1), moved)
