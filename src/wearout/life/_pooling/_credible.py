"""The limits of a pooled life, which are quantiles of its posterior."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import betaincinv, expit, ndtr, ndtri

from wearout._core._numeric._skewed import Skewed, as_score, where_zero
from wearout._core._types import Floats, Values
from wearout.life._families._distribution import against
from wearout.life._families._registry import Dist, Function, get_dist, logit, of_z
from wearout.life._families._residual import Residual
from wearout.life._inference._limits import Limits
from wearout.life._pooling._posterior import Posterior


def _lattice(size: int = 610, step: int = 377, widening: float = 1.4) -> Floats:
    """Rows of two normal scores and a weight. Fibonacci's lattice is widened to reach the tails."""
    scores = widening * ndtri((np.outer([1, step], np.arange(size)) % size + 0.5) / size)
    weights = np.exp((scores**2).sum(axis=0) * (widening**-2 - 1) / 2)
    return np.vstack([scores, weights / weights.sum()])


_LATTICE = _lattice()
# Quantities that one evaluation on the lattice takes, which keeps its arrays to some megabytes.
_CHUNK = 256


class CredibleLimits(Limits):
    """`arrivals` has each group's beta law of the share that is dead on arrival, if there is one.
    The arrays of a batch gain `ndim` axes."""

    def __init__(
        self,
        dist: Dist,
        linked: Sequence[Values],
        posterior: Posterior,
        arrivals: Floats | None,
        ndim: int,
    ) -> None:
        super().__init__(dist, linked, np.zeros((len(linked), 0)))
        self._posterior = posterior.changed(lambda x: against(x, ndim))
        self._arrivals = None if arrivals is None else against(arrivals, ndim)
        self._bare = get_dist(dist.name)

    @property
    def is_wald(self) -> bool:
        return False

    @property
    def is_adjusted(self) -> bool:
        return True

    def parameter(self, place: int, score: Values) -> Values:
        own = self._posterior
        if place == 0:
            return self._position(np.zeros(()), score)
        if place < len(self._bare.parameters):
            log_sigma = Skewed(-own.b, own.b_spread**2, -own.b_skew * own.b_spread**3)
            return log_sigma.mixed_quantile(own.share, score)
        assert self._arrivals is not None
        dead, alive = self._arrivals
        laws, index = np.unique(dead + 1j * alive, return_inverse=True)
        level = ndtr(np.ravel(score)[0])
        return logit(betaincinv(laws.real, laws.imag, level))[index].reshape(dead.shape)

    def _position(self, z: Floats, score: Values) -> Values:
        """The log age by which the line has reached z, with the chance that `score` stands for. As
        in Fieller's method it is z at an age whose law is used, since that is near to normal."""
        share, deviate = self._posterior.share, self._posterior.deviate()
        each = deviate.pivot + (np.where(np.isfinite(z), z, 0) - deviate.mean[0]) / deviate.mean[1]
        spread = np.sqrt(deviate.at(each).variance) / deviate.mean[1]
        start = (share * (each + score * spread)).sum(axis=0)

        def excess(position: Floats) -> Floats:
            return -as_score((share * deviate.at(position).cdf(z)).sum(axis=0)) - score

        start = np.where(np.isfinite(z), start, np.nan)
        found = where_zero(excess, start, (share * spread).sum(axis=0))
        return np.where(np.isfinite(z), found, z)

    def quantile(self, odds: Floats, score: Values) -> Values:
        if isinstance(self.law, Residual):
            return self._on_lattice(Function.QUANTILE, odds, score)
        rest = odds
        if self._arrivals is not None:
            dead = expit(self._linked[-1])
            rest = odds + np.log(np.maximum(1 - dead - dead * np.exp(-odds), 0))
        limit = self._position(of_z(self._bare.standard, Function.QUANTILE, rest), score)
        return self._with_arrivals(Function.QUANTILE, odds, limit, score)

    def odds(self, time: Floats, score: Values) -> Values:
        if isinstance(self.law, Residual):
            return self._on_lattice(Function.ODDS, time, score)
        position, own = self._bare.position(time), self._posterior
        laws = own.deviate().at(np.where(np.isfinite(position), position, 0.0))
        z = np.where(np.isfinite(position), laws.mixed_quantile(own.share, score), position)
        limit = of_z(self._bare.standard, Function.ODDS, z)
        if self._arrivals is not None:
            dead = expit(self._linked[-1])
            limit = np.where(time < 0, limit, np.logaddexp(limit, np.log(dead)) - np.log1p(-dead))
        return self._with_arrivals(Function.ODDS, time, limit, score)

    def mean(self, score: Values) -> Values:
        limit = self._on_lattice(Function.MEAN, np.array(np.inf), score)
        if isinstance(self.law, Residual):
            return limit
        return self._with_arrivals(Function.MEAN, np.array(np.inf), limit, score)

    def _value(self, function: Function, argument: Values, linked: Sequence[Values]) -> Values:
        if function == Function.MEAN and isinstance(self.law, Dist):
            return np.log(self.law.mean(linked))
        return self.law.evaluate(function, argument, linked)

    def _with_arrivals(
        self, function: Function, argument: Floats, limit: Values, score: Values
    ) -> Values:
        """Adds the doubt in the share that is dead on arrival, which is independent of the rest:
        the two distances from the estimate add in squares."""
        if self._arrivals is None:
            return limit
        *life, _ = self._linked
        share = self.parameter(len(life), score if function == Function.ODDS else -score)
        centre, moved = (self._value(function, argument, x) for x in (self._linked, [*life, share]))
        both = centre + np.copysign(np.hypot(limit - centre, moved - centre), score)
        widest = np.where(score < 0, np.minimum(limit, moved), np.maximum(limit, moved))
        return np.where(np.isfinite(centre), both, widest)

    def _on_lattice(self, function: Function, argument: Floats, score: Values) -> Floats:
        """For any function of the law, by its values at many points of the posterior."""
        own, size = self._posterior, len(self._bare.parameters)
        shape = np.broadcast_shapes(argument.shape, np.shape(self.age), own.share.shape[1:])
        flat = [
            np.broadcast_to(x, shape).ravel() for x in (argument, self.age, *self._linked[size:])
        ]
        numbers = np.arange(math.prod(own.share.shape[1:])).reshape(own.share.shape[1:])
        places, limits = np.broadcast_to(numbers, shape).ravel(), np.empty(math.prod(shape))
        own, whole = own.changed(lambda x: x.reshape(len(x), -1).T), self.law
        for first in range(0, len(limits), _CHUNK):
            some = slice(first, first + _CHUNK)
            given, age, *others = (x[some, None, None] for x in flat)
            part = Posterior(*(x[places[some]] for x in own))
            linked = [*part.linked(*_LATTICE[:2])[:size], *others]
            limited = self.of(whole._replace(age=age)) if isinstance(whole, Residual) else self
            values = limited._value(function, given, linked).reshape(len(given), -1)
            weights = (part.share[..., None] * _LATTICE[2]).reshape(len(given), -1)
            limits[some] = _weighted_quantile(values, weights, float(ndtr(np.ravel(score)[0])))
        return limits.reshape(shape)


def _weighted_quantile(values: Floats, weights: Floats, level: float) -> Floats:
    """Of each row."""
    order, rows = np.argsort(values, axis=1), np.arange(len(values))
    reached = np.cumsum(np.take_along_axis(weights, order, 1), axis=1)
    return values[rows, order[rows, (reached < level * reached[:, -1:]).sum(axis=1)]]
