"""The ends of Wald, likelihood-ratio and adjusted intervals, for any law.

Every method takes `score`, the end's signed distance in standard errors.
"""

import copy
import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol, Self

import numpy as np

from wearout._core._confidence import crossing, normal_scores
from wearout._core._types import Floats, Side, Values
from wearout.life._families._registry import RATE, Dist, Function, of_z
from wearout.life._families._residual import Residual
from wearout.life._inference._profile_kernel import Profile

INTERVAL_METHODS = ("likelihood_ratio", "wald", "adjusted", "exact")
# So far beyond a typical age, as a log, a mean is cut off if it has no end of its own.
_FAR = 40
# Beyond these log odds a chance is 0 or 1 to rounding.
_ROUNDING = 40.0


class Profiled(Protocol):
    """What finds limits on a profile: NaN where the estimate is at the end of its range."""

    @property
    def adjusted(self) -> bool: ...
    @property
    def lost(self) -> Values:
        """NaN for each law that a search has failed for, and otherwise zero."""

    def limits(
        self, function: Function, argument: Values, score: Values, place: int = 0, age: Values = ...
    ) -> Floats: ...


class Slice(NamedTuple):
    """A profile, and the weights of its coefficients that give one law's linked parameters."""

    profile: Profile
    condition: Floats | None = None
    lost: float = 0.0

    @property
    def adjusted(self) -> bool:
        return self.profile.is_adjusted

    def limits(
        self,
        function: Function,
        argument: Values,
        score: Values,
        place: int = 0,
        age: Values = math.nan,
    ) -> Floats:
        given = np.array(np.broadcast_arrays(argument, age, score), float)
        found = self.profile.limits(function, place, self.condition, given.reshape(3, -1))
        return found.reshape(given.shape[1:])


class Slices(NamedTuple):
    """One profile at many conditions, which are the first axis. `lost` has that shape."""

    profile: Profile
    conditions: Floats
    lost: Floats

    @property
    def adjusted(self) -> bool:
        return self.profile.is_adjusted

    def limits(
        self,
        function: Function,
        argument: Values,
        score: Values,
        place: int = 0,
        age: Values = math.nan,
    ) -> Floats:
        *each, shaped = np.broadcast_arrays(argument, age, score, self.lost)
        found = [
            Slice(self.profile, condition).limits(function, own, its_score, place, its_age)
            for condition, own, its_age, its_score in zip(self.conditions, *each, strict=True)
        ]
        return np.reshape(found, shaped.shape)


class Limits:
    """Of one law or a batch, whose parameters and root broadcast against the arguments.

    They are Wald's, or else those of a profile.
    """

    def __init__(
        self,
        law: Dist | Residual,
        linked: Sequence[Values],
        root: Floats,
        profile: Profiled | None = None,
    ) -> None:
        self.law, self._linked, self._root, self._profile = law, linked, root, profile
        self._dists = law.dists if isinstance(law, Residual) else (law,)
        self._last: tuple[Values, ...] = None, None

    def of(self, law: Residual) -> Self:
        """The same for the life that is left."""
        other = copy.copy(self)
        other.law, other._last = law, (None, None)
        return other

    @property
    def age(self) -> Values:
        """That which the unit has reached; NaN for a new one."""
        return self.law.age if isinstance(self.law, Residual) else math.nan

    @property
    def _leaps(self) -> bool:
        """Whether the law has a rate of growth that, once negative, leaves some units unfailed."""
        first, *others = self._dists
        return not (others or first.mixture) and first.family.parameters[-1].measure == RATE

    @property
    def is_wald(self) -> bool:
        return self._profile is None

    @property
    def is_adjusted(self) -> bool:
        return self._profile is not None and self._profile.adjusted

    @property
    def blank(self) -> Values:
        """Zero for each law that has limits, and NaN for the others. Add it last."""
        return 0 * self._linked[0] + (self._profile.lost if self._profile else 0.0)

    def scores(self, side: Side, level: float) -> tuple[float, float]:
        """Those of an interval's two ends. The sign of an adjusted one says which end it is."""
        low, high = normal_scores(side, level)
        if self.is_adjusted:
            return min(low, -1e-300), max(high, 1e-300)
        return low, high

    def holding(self, limit: Values, estimate: Values, score: Values) -> Values:
        """A limit, kept from crossing its estimate by rounding."""
        return np.where(score < 0, np.minimum(limit, estimate), np.maximum(limit, estimate))

    def estimate(self, function: Function, argument: Values) -> Values:
        """The reliability, a quantile or the mean, to the bit as the life itself gives it."""
        law, linked = self.law, self._linked
        if function == Function.ODDS:
            if isinstance(law, Dist):
                return np.exp(law.evaluate(Function.AFTER, argument, linked))
            return np.exp(-law.spent(argument, linked))
        if function == Function.MEAN and isinstance(law, Dist):
            return law.mean(linked)
        return law.time(law.evaluate(function, argument, linked))

    def moves(self, slopes: Sequence[Values]) -> Floats:
        """Along the first axis, the change in a quantity with each independent error."""
        each = [
            sum(slope * entry for slope, entry in zip(slopes, column, strict=False))
            for column in self._root.swapaxes(0, 1)
        ]
        return np.array(each)

    def error(self, slopes: Sequence[Values]) -> Values:
        """By the delta method, given a quantity's derivatives in the linked parameters."""
        return np.hypot.reduce(self.moves(slopes), initial=0.0)

    def wald(self, function: Function, argument: Values) -> tuple[Values, Values]:
        """A function of the law, and its standard error."""
        if function is not self._last[0] or argument is not self._last[1]:  # as for the other end
            value, *slopes = self.law.evaluate(function, argument, self._linked, 1)
            self._last = function, argument, value, self.error(slopes)
        return self._last[2], self._last[3]

    def parameter(self, place: int, score: Values) -> Values:
        """In its linked form."""
        if self._profile:
            return self._profile.limits(Function.PARAMETER, 0.0, score, place)
        return self._linked[place] + score * np.hypot.reduce(self._root[place], initial=0.0)

    def _direct(self, function: Function, argument: Values, score: Values) -> Values:
        """NaN where the estimate is at the end of its range, and so gives no place to start."""
        if self._profile:
            return self._profile.limits(function, argument, score, 0, self.age)
        value, error = self.wald(function, argument)
        return value + score * error

    def _or_estimate(self, function: Function, argument: Values, score: Values) -> Values:
        limit = self._direct(function, argument, score)
        return np.where(np.isnan(limit), self.law.evaluate(function, argument, self._linked), limit)

    def quantile(self, odds: Floats, score: Values) -> Values:
        """The position by which a fraction with these log odds has failed.

        Where a fraction of the units stands apart, or some never fail, a quantile can be infinite.
        Its limit is then the age at which the band of the fraction failed reaches these odds.
        """
        dist, linked = self.law, self._linked
        first = self._dists[0]
        by_band = (
            len(first.wrappers) > first.threshold if isinstance(dist, Dist) else first.defective
        )
        limit = np.nan if by_band else self._direct(Function.QUANTILE, odds, score)
        if not np.isnan(limit).any():
            return limit
        estimate = dist.evaluate(Function.QUANTILE, odds, linked)
        lost = np.isnan(limit) & np.isfinite(odds) & ~np.isnan(estimate)
        if lost.any():
            early, later = dist.early(linked)
            early = np.where(np.isfinite(later), early, 0.0)
            start = np.where(np.isfinite(estimate) & (estimate != 0), estimate, early)
            found = crossing(
                lambda y: self._or_estimate(Function.ODDS, dist.time(y), -score) - odds,
                np.where(lost, start, np.nan),
                np.where(np.isfinite(later), later - early, 1.0),
            )
            least = dist.position(0.0) if self._dists[0].dead_on_arrival else -np.inf
            limit = np.where(lost, np.maximum(found, least), limit)
        return np.where(np.isnan(limit), estimate, limit)

    def odds(self, time: Floats, score: Values) -> Values:
        """The log odds of failing by this age.

        Before a threshold, or so far out that the estimate overflows, the limit is instead the
        odds at which the band of the quantiles reaches this age.
        """
        dist, linked = self.law, self._linked
        if (
            isinstance(dist, Dist) and dist.standard and not self._profile
        ):  # Wald's is then symmetric in z.
            sigma = np.exp(linked[1]) if len(linked) > 1 else 1.0
            z = (dist.position(time) - linked[0]) / sigma
            moved = np.where(np.isinf(z), z, z + score * self.error([1 / sigma, z]))
            return of_z(dist.standard, Function.ODDS, moved) + 0 * linked[0]
        if self._profile and self._leaps and np.any(score < 0):
            # The odds soon overflow. By then only units that never fail can be left, at any age.
            time = np.minimum(time, dist.time(dist.evaluate(Function.QUANTILE, 1e60, linked)))
        by_band = self._dists[0].wrappers == ("threshold",) and not self._profile
        limit = np.nan if by_band else self._odds_or_none_fail(time, score)
        if not np.isnan(limit).any():
            return limit
        estimate, position = dist.evaluate(Function.ODDS, time, linked), dist.position(time)
        lost = np.isnan(limit) & np.isfinite(position) & ~np.isnan(estimate)
        lost &= estimate != np.copysign(np.inf, score)  # or that is the limit too
        if (self._profile or self._dists[0].threshold) and lost.any():
            found = crossing(
                lambda x: self._or_estimate(Function.QUANTILE, x, -score) - position,
                np.where(lost, estimate.clip(-30, 30), np.nan),
                1.0,
                reach=_ROUNDING,
            )
            limit = np.where(lost, found, limit)
        return np.where(np.isnan(limit), estimate, limit)

    def _odds_or_none_fail(self, time: Floats, score: Values) -> Values:
        """If the data allow a threshold beyond an age, the odds there have no lower limit. A search
        along them would creep after that threshold for ever."""
        if not (self._profile and self._dists[0].wrappers == ("threshold",) and np.all(score < 0)):
            return self._direct(Function.ODDS, time, score)
        clear = self.law.position(time) <= self._direct(Function.QUANTILE, -_ROUNDING, -score)
        limit = self._direct(Function.ODDS, np.where(clear, np.nan, time), score)
        return np.where(clear, -np.inf, limit)

    def mean(self, score: Values) -> Values:
        """The position of the mean.

        If the estimate is infinite, the lower limit is that of the mean time served by a far age,
        which is no greater. If that too is mostly the far tail's doing, the limit is infinite.
        """
        whole = self if isinstance(self.law, Residual) else self.of(Residual(self._dists))
        law, linked, ever = whole.law, self._linked, np.array(np.inf)
        end: Values = ever
        most: Values = np.inf
        if np.any(endless := self._is_endless(linked)):
            typical = np.log(abs(law.time(law.early(linked)[1])) + 1e-300)
            end = np.where(endless, np.exp(np.minimum(typical + _FAR, 700)), np.inf)
            most = law.position(end * math.exp(-_FAR / 4))
        if np.any(score > 0):
            endless = endless | self._reaches_endless(score)
            limit = whole._or_estimate(Function.MEAN, np.where(endless, np.nan, np.inf), score)
            return np.where(endless, np.inf, limit)
        if self._leaps:
            first = self._dists[0]
            # The mean leaps to infinity as such a rate turns negative. The time served does
            # not. With a rate near zero, this is about 35 means.
            early, later = map(first.time, first.early(linked))
            end = 6e4 * (later - early)
            if np.any(endless):
                most = np.where(self.parameter(1, -score) < 0, -np.inf, law.position(end / 3))
        limit = whole._or_estimate(Function.MEAN, end, score)
        return np.where(limit > most, np.inf, limit)

    def _is_endless(self, linked: Sequence[Values]) -> Values:
        means = [dist.mean(own) for dist, own in Residual(self._dists).each(linked)]
        return np.min(means, axis=0) == np.inf

    def _reaches_endless(self, score: Values) -> Values:
        """Whether some parameter's own interval holds a law with no mean. The mean may jump there,
        as it does once any units never fail, and no search along it would see that coming."""
        linked, found = list(self._linked), np.False_

        def endless_at(place: int, value: Values) -> Values:
            return self._is_endless([*linked[:place], value, *linked[place + 1 :]])

        for place in range(1, len(linked) if len(self._dists) == 1 else 0):
            # Most parameters cannot do that however far they go, and need no search.
            far = 1e3 * np.hypot.reduce(self._root[place], initial=0.0)
            for sign in (-1, 1):
                if np.any(able := endless_at(place, np.clip(linked[place] + sign * far, -3, 3))):
                    found = found | able & endless_at(place, self.parameter(place, sign * score))
        return found
