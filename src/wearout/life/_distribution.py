"""Life distributions and their functions."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import (
    as_count,
    as_generator,
    as_probabilities,
    plain,
    unit_set_by,
)
from wearout._core._door._units import Unit
from wearout._core._errors import DataError
from wearout._core._replication import check_memory
from wearout._core._result import Summary, Timed
from wearout._core._types import Floats, Seed, Values
from wearout.life._families import EXTREME, LOGISTIC, NORMAL, parameter
from wearout.life._model import Model, get_model


class Law(Timed):
    """One distribution, or a batch of them.

    For a batch each function adds a first axis: k laws at m ages give shape (k, m).
    """

    __slots__ = ("_model", "_numbers")
    _model: Model
    _numbers: Any  # mu, sigma, then whatever a subclass adds: floats, or the rows of a table

    @abstractmethod
    def _against(self, argument: Floats) -> Any:
        """`_numbers`, shaped to broadcast against an argument."""

    @property
    def _unit(self) -> Unit | None:
        return self._model.unit

    @property
    def dist(self) -> str:
        """The distribution's name."""
        return self._model.dist.name

    @property
    def mu(self) -> Values:
        """The location of log time, or of time for normal, logistic and gumbel."""
        return self._numbers[0]

    @property
    def sigma(self) -> Values:
        """The spread (scale) on the same axis as `mu`."""
        return self._numbers[1]

    @property
    def params(self) -> dict[str, Values]:
        """The parameters by name."""
        fixed, mu, sigma = self._model.fixed, self.mu, self.sigma
        # A held value is reported as it was given, or as NaN where a batch has no estimate.
        return {
            name: fixed[name] + 0 * mu if name in fixed else plain(parameter(name, mu, sigma))
            for name in self._model.dist.names
        }

    def _standardize(self, time: Floats) -> Values:
        mu, sigma = self._against(time)[:2]
        return (self._model.dist.position(time) - mu) / sigma

    def sf(self, t: ArrayLike) -> Values:
        """The reliability: the probability of surviving past age `t`."""
        with np.errstate(all="ignore"):
            return plain(np.exp(-self.cumulative_hazard(t)))

    def cdf(self, t: ArrayLike) -> Values:
        """The probability of failing by age `t`."""
        with np.errstate(all="ignore"):
            return plain(self._model.dist.family.cdf(self._standardize(self._ages(t))))

    def cumulative_hazard(self, t: ArrayLike) -> Values:
        """Minus the log of the reliability; accurate where that itself underflows."""
        with np.errstate(all="ignore"):
            return plain(0 - self._model.dist.family.log_sf(self._standardize(self._ages(t))))

    def pdf(self, t: ArrayLike) -> Values:
        """The probability density at age `t`."""
        with np.errstate(all="ignore"):
            spent = self.cumulative_hazard(t)
            return plain(np.where(spent == np.inf, 0.0, np.exp(self._log_hazard(t) - spent)))

    def hazard(self, t: ArrayLike) -> Values:
        """The failure rate at age `t` among the units that reach it."""
        with np.errstate(all="ignore"):
            return plain(np.exp(self._log_hazard(t)))

    def _log_hazard(self, t: ArrayLike) -> Values:
        time, dist = self._ages(t), self._model.dist
        mu, sigma = self._against(time)[:2]
        on_axis = dist.family.log_hazard(self._standardize(time)) - np.log(sigma)
        if not dist.log_axis:
            return on_axis
        # At ages 0 and inf the hazard is the limit of a power of time, or zero.
        log_time = dist.position(time)
        power = np.where(sigma == 1, -mu, (1 / sigma - 1) * log_time)
        vanishes = (time < 0) | (dist.family is NORMAL)
        vanishes |= (time == np.inf) & (dist.family is LOGISTIC)
        limit = np.where(vanishes, 0 * mu - np.inf, power)
        return np.where(np.isinf(log_time), limit, on_axis - log_time)

    def quantile(self, p: ArrayLike) -> Values:
        """The age by which the fraction `p` has failed; `quantile(0.1)` is the B10 life."""
        fraction, dist = as_probabilities("p", p), self._model.dist
        mu, sigma = self._against(fraction)[:2]
        with np.errstate(all="ignore"):
            return plain(dist.time(mu + sigma * dist.family.quantile(fraction)))

    def mean(self) -> Values:
        """The mean life; infinite for a loglogistic with a shape of 1 or less."""
        dist = self._model.dist
        with np.errstate(all="ignore"):
            if dist.log_axis:
                return plain(np.exp(self.mu + dist.family.log_mgf(self.sigma)))
            return plain(self.mu + self.sigma * dist.family.mean)


class Distribution(Law):
    """A life distribution, from `life.distribution` or as the base of a fit."""

    __slots__ = ()

    def __init__(self, model: Model, numbers: tuple[Any, ...]) -> None:
        self._model = model
        self._numbers = numbers

    if TYPE_CHECKING:  # what is an array for a batch is a number here

        @property
        def mu(self) -> float: ...
        @property
        def sigma(self) -> float: ...
        @property
        def params(self) -> dict[str, float]: ...
        def mean(self) -> float: ...

    def _against(self, argument: Floats) -> Any:
        return self._numbers

    def sample(self, size: int | tuple[int, ...], *, rng: Seed | None = None) -> Floats:
        """Draw lifetimes. On the plain time axis, some may be negative."""
        sizes = size if isinstance(size, tuple | list) else (size,)
        shape = tuple(as_count("size", length, least=0) for length in sizes)
        check_memory(24 * math.prod(shape), f"a size of {math.prod(shape):,}", "ask for fewer")
        generator, dist = as_generator(rng), self._model.dist
        if dist.family is EXTREME:
            z = -generator.gumbel(size=shape)
        elif dist.family is NORMAL:
            z = generator.standard_normal(shape)
        else:
            z = generator.logistic(size=shape)
        with np.errstate(all="ignore"):
            return np.asarray(dist.time(self.mu + self.sigma * z))

    def _contents(self) -> Mapping[str, Any]:
        return {"dist": self.dist, "params": self.params, "mu": self.mu, "sigma": self.sigma}

    def _summary(self) -> Summary:
        params = self.params
        table: dict[str, Any] = {"parameter": list(params), "value": list(params.values())}
        return Summary(f"{self.dist.capitalize()} distribution", table)


def distribution(dist: str, **params: float) -> Distribution:
    """A life distribution with known parameters.

    Parameters
    ----------
    dist : str
        ``"weibull"`` or ``"loglogistic"`` (`shape`, `scale`); ``"exponential"`` (`scale`);
        ``"lognormal"`` (`mu`, `sigma` of log time); ``"normal"``, ``"logistic"`` or
        ``"gumbel"``, the smallest extreme value (`mu`, `sigma` of time).
    **params : float
        All of that distribution's parameters. One that is an age may be a duration or a quantity.

    Examples
    --------
    >>> import wearout as wo
    >>> round(wo.life.distribution("weibull", shape=2, scale=1000).quantile(0.1), 1)
    324.6
    """
    units = (unit_set_by(name, value) for name, value in params.items())
    model = get_model(
        dist, params, next((own for own in units if own and own.base), None), "the call"
    )
    if model.free:
        raise DataError(
            f"{dist} needs all of its parameters: give {' and '.join(model.dist.names)}"
        )
    return Distribution(model, model.specification[2:])
