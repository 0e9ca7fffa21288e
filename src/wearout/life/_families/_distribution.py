"""Life distributions and their functions."""

import math
from collections.abc import Mapping
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import as_count, as_generator, as_probabilities, plain, unit_set_by
from wearout._core._curve import One, Valued, curve
from wearout._core._door._units import Unit
from wearout._core._errors import DataError
from wearout._core._replication import check_memory
from wearout._core._result import Summary, Timed
from wearout._core._types import Floats, Seed, Values
from wearout.life._families._kernel import of_one
from wearout.life._families._life import Draws, known
from wearout.life._families._model import Model, get_model
from wearout.life._families._registry import (
    EXTREME,
    NORMAL,
    Dist,
    Function,
    get_dist,
    logit,
    naming_families,
)
from wearout.life._families._remaining import Remaining

# As plain numbers, which are quicker to look up and to hand to a kernel.
_AFTER, _BY, _DENSITY, _HAZARD, _QUANTILE = (
    int(Function[name]) for name in ("AFTER", "BY", "DENSITY", "HAZARD", "QUANTILE")
)


def against(values: Values, ndim: int) -> Values:
    """A batch's values, with further axes to broadcast against an argument."""
    return values.reshape(values.shape + (1,) * ndim) if getattr(values, "ndim", 0) else values


class Law(Timed, Valued[One]):
    """One distribution, or a batch of them.

    For a batch each function adds a first axis: k laws at m ages give shape (k, m).
    """

    __slots__ = ("_model", "_numbers")

    def __init__(self, model: Model, numbers: Any) -> None:
        self._model = model
        # The parameters in the kernels' order, and then whatever a subclass adds: floats, or the
        # rows of a table.
        self._numbers = numbers

    def _linked(self, ndim: int = 0) -> list[Values]:
        pairs = zip(self._model.dist.parameters, self._numbers, strict=False)
        return [against(parameter.linked(value), ndim) for parameter, value in pairs]

    @property
    def _dists(self) -> tuple[Dist, ...]:
        return (self._model.dist,)

    def _log(self, function: Function, argument: Floats) -> Values:
        return self._model.dist.evaluate(function, argument, self._linked(argument.ndim))

    @property
    def _unit(self) -> Unit | None:
        return self._model.unit

    @property
    def dist(self) -> str:
        """The distribution's name."""
        return self._model.dist.name

    @property
    def mu(self) -> One:
        """The location of log time, or of time for normal, logistic and gumbel.

        None for a distribution that has no such location and spread, such as the gamma.
        """
        return self._named("mu")

    @property
    def sigma(self) -> One:
        """The spread (scale) on the same axis as `mu`; None where that is."""
        return self._named("sigma")

    def _named(self, name: str) -> Values:
        """A parameter, mu or sigma."""
        dist = self._model.dist
        if name in dist.names:
            return self._numbers[dist.names[name]]
        if not dist.has_sigma:
            return None
        if name == "mu":
            return plain(np.log(self._numbers[0]))
        return 1 / self._numbers[1] if name in dist.quantities else 1 + 0 * self._numbers[0]

    @property
    def params(self) -> dict[str, One]:
        """The parameters by name."""
        return {name: self._numbers[k] for name, k in self._model.dist.names.items()}

    @curve
    def sf(self, t: ArrayLike) -> Values:
        """The reliability: the probability of surviving past age `t`."""
        if (value := of_one(self._model.dist.code, _AFTER, self._numbers, t)) is not None:
            return value
        return _exp(self._log(Function.AFTER, self._ages(t)))

    @curve
    def cdf(self, t: ArrayLike) -> Values:
        """The probability of failing by age `t`."""
        if (value := of_one(self._model.dist.code, _BY, self._numbers, t)) is not None:
            return value
        return _exp(np.minimum(self._log(Function.BY, self._ages(t)), 0))

    @curve
    def cumulative_hazard(self, t: ArrayLike) -> Values:
        """Minus the log of the reliability; accurate where that itself underflows."""
        return plain(self._spent(self._ages(t)))

    def _spent(self, time: Floats) -> Floats:
        return 0 - self._log(Function.AFTER, time)

    @curve
    def pdf(self, t: ArrayLike) -> Values:
        """The probability density at age `t`."""
        if (value := of_one(self._model.dist.code, _DENSITY, self._numbers, t)) is not None:
            return value
        time = self._ages(t)
        return _exp(self._with_limits(self._log(Function.DENSITY, time), time, ends=(-1,)))

    @curve
    def hazard(self, t: ArrayLike) -> Values:
        """The failure rate at age `t` among the units that reach it."""
        if (value := of_one(self._model.dist.code, _HAZARD, self._numbers, t)) is not None:
            return value
        time = self._ages(t)
        return _exp(self._with_limits(self._log(Function.HAZARD, time), time, ends=(-1, 1)))

    @np.errstate(all="ignore")
    def _with_limits(self, logs: Values, time: Floats, ends: tuple[int, ...]) -> Values:
        """At the ends of its range the hazard is a limit: the value that it keeps from 1e100 to
        1e200 times as far out as a typical age, or else zero or infinity, as it heads."""
        dist, linked = self._model.dist, self._linked(time.ndim)
        own = len(dist.family.parameters)
        start = linked[own] if dist.threshold else 0.0 if dist.log_axis else -np.inf
        for end in ends:
            if (there := time == (start if end < 0 else np.inf)).any():
                bare = get_dist(dist.name)
                typical = bare.time(bare.evaluate(Function.QUANTILE, -3.0, linked[:own]))
                base = [0.0 if dist.threshold and k == own else x for k, x in enumerate(linked)]
                reach = np.array([1e100, 1e200]).reshape(2, *[1] * np.ndim(typical))
                ages = typical * reach**end if dist.log_axis else end * reach * abs(typical)
                near, far = dist.evaluate(Function.HAZARD, ages.clip(-1e308, 1e308), base)
                rise = np.where(np.isinf(far), far, far - near)
                limit = np.where(abs(rise) < 1e-9, near, rise * np.inf)
                if ends == (-1,):  # The density is the hazard of those that are left.
                    limit = limit + self._log(Function.AFTER, time)
                logs = np.where(there, limit, logs)
        return logs

    @curve
    def quantile(self, p: ArrayLike) -> Values:
        """The age by which the fraction `p` has failed; `quantile(0.1)` is the B10 life.

        It is inf if so many never fail.
        """
        if (value := of_one(self._model.dist.code, _QUANTILE, self._numbers, p)) is not None:
            return value
        position = self._log(Function.QUANTILE, np.asarray(logit(as_probabilities("p", p))))
        return plain(position) if self._model.dist.by_age else _exp(position)

    def mean(self) -> One:
        """The mean life; inf if some units never fail, or if the tail is too long to have one."""
        with np.errstate(all="ignore"):
            return plain(self._model.dist.mean(self._linked()))

    @overload
    def given(self, age: float) -> Remaining[One]: ...
    @overload
    def given(self, age: ArrayLike) -> Remaining[Floats]: ...
    def given(self, age: ArrayLike) -> Remaining[Any]:
        """The remaining life of a unit that has survived to this age, or to each of several.

        Examples
        --------
        >>> import wearout as wo
        >>> law = wo.life.distribution("weibull", shape=2, scale=1000)
        >>> law.given([0, 500, 1000]).sf(100).round(3).tolist()
        [0.99, 0.896, 0.811]
        """
        return Remaining(self, age)


@np.errstate(all="ignore")
def _exp(logs: Values) -> Values:
    return plain(np.exp(logs))


class Drawn(Law[Floats]):
    """Laws given by linked parameters, which may be beyond the range of the parameters themselves.
    They broadcast against an argument as they are."""

    __slots__ = ()

    def _linked(self, ndim: int = 0) -> list[Values]:
        return list(self._numbers)

    def some(self, span: slice, ndim: int) -> "Drawn":
        return Drawn(self._model, [against(values[span], ndim) for values in self._numbers])

    def spent(self, span: slice, time: Floats) -> Floats:
        """This is a `Draws`."""
        return self.some(span, time.ndim)._spent(time)

    def _contents(self) -> Mapping[str, Any]:
        return {"dist": self.dist}

    def _summary(self) -> Summary:
        return Summary(f"Draws of a {self._model.dist.family.title} distribution")


class Distribution(Law[float]):
    """A life distribution, from `life.distribution` or as the base of a fit."""

    __slots__ = ()

    def _draws(self, generator: np.random.Generator, size: int) -> Draws:
        return known(self)

    def _alone(self) -> "Distribution":
        """Without any data that it was fitted to."""
        return Distribution(self._model, self._numbers[: len(self._model.dist.parameters)])

    def _part(self, first: int = 0) -> "Distribution":
        """The family's own law, without its wrappers, whose parameters begin at `first`."""
        model = get_model(self.dist, None, self._unit)
        return Distribution(model, self._numbers[first : first + len(model.dist.parameters)])

    def sample(self, size: int | tuple[int, ...], *, rng: Seed | None = None) -> Floats:
        """Draw lifetimes: inf for a unit that never fails. On the plain time axis, or with a
        negative threshold, some may be negative."""
        sizes = size if isinstance(size, tuple | list) else (size,)
        shape = tuple(as_count("size", length, least=0) for length in sizes)
        check_memory(24 * math.prod(shape), f"a size of {math.prod(shape):,}", "ask for fewer")
        generator, dist, params = as_generator(rng), self._model.dist, self.params
        lives = self._part()._sample(generator, shape) + params.get("threshold", 0.0)
        if "fraction" in params:
            own = len(dist.family.parameters)
            others = self._part(own)._sample(generator, shape) if dist.mixture else np.inf
            lives = np.where(generator.random(shape) < params["fraction"], lives, others)
        if dist.dead_on_arrival:
            lives = np.where(generator.random(shape) < params["dead_on_arrival"], 0.0, lives)
        return np.asarray(lives)

    @np.errstate(all="ignore")
    def _sample(self, generator: np.random.Generator, shape: tuple[int, ...]) -> Values:
        dist = self._model.dist
        if dist.standard == EXTREME:
            return dist.time(self.mu - self.sigma * generator.gumbel(size=shape))
        if dist.standard == NORMAL:
            return dist.time(self.mu + self.sigma * generator.standard_normal(shape))
        # The log odds of a uniform fraction are logistic.
        return dist.time(self._log(Function.QUANTILE, np.asarray(generator.logistic(size=shape))))

    def _contents(self) -> Mapping[str, Any]:
        return {"dist": self.dist, "params": self.params, "mu": self.mu, "sigma": self.sigma}

    def _summary(self) -> Summary:
        params = self.params
        table: dict[str, Any] = {"parameter": list(params), "value": list(params.values())}
        return Summary(f"{self._model.dist.title} distribution", table)


def known_law(dist: str, params: Mapping[str, float], unit: Unit | None) -> Distribution:
    """The names of the parameters say which wrappers it has."""
    mixture = any(name.endswith("_1") for name in params)
    wrappers = [name for name in ("threshold", "dead_on_arrival") if name in params]
    wrappers += ["mixture"] if mixture else ["defective"] * ("fraction" in params)
    model = get_model(dist, params, unit, tuple(wrappers), "the call")
    if model.free:
        raise DataError(
            f"{dist} needs all of its parameters: give {' and '.join(model.dist.names)}"
        )
    return Distribution(model, model.specification[1])


@naming_families
def distribution(dist: str, **params: float) -> Distribution:
    """A life distribution with known parameters.

    Parameters
    ----------
    dist : str
        With its parameters: {families}.
    **params : float
        All of that distribution's parameters. One that is an age may be a duration or a quantity.
        `threshold`, `fraction` and `dead_on_arrival` add those wrappers, as in `fit`, and names
        that end in ``_1`` and ``_2`` make a mixture.

    Examples
    --------
    >>> import wearout as wo
    >>> round(wo.life.distribution("weibull", shape=2, scale=1000).quantile(0.1), 1)
    324.6
    """
    units = (unit_set_by(name, value) for name, value in params.items())
    return known_law(dist, params, next((own for own in units if own and own.base), None))
