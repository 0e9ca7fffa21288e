"""The ends of Wald and likelihood-ratio intervals, for any law.

Every method takes `score`, the end's signed distance in standard errors.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wearout._core._confidence import crossing
from wearout._core._types import Floats, Values
from wearout.life._families._registry import Dist, Function, of_z
from wearout.life._inference._profile_kernel import Profile

INTERVAL_METHODS = ("likelihood_ratio", "wald")


class Slice(NamedTuple):
    """A profile, and the weights of its coefficients that give one law's linked parameters."""

    profile: Profile
    condition: Floats | None = None

    def limits(self, function: Function, argument: Values, score: float, place: int = 0) -> Floats:
        return self.profile.limits(function, place, argument, self.condition, score)


class Limits:
    """Of one law or a batch, whose parameters and root broadcast against the arguments.

    They are Wald's, or else those of a profile.
    """

    def __init__(
        self, dist: Dist, linked: Sequence[Values], root: Floats, profile: Slice | None = None
    ) -> None:
        self._dist, self._linked, self._root, self._profile = dist, linked, root, profile
        self._last: tuple[Values, ...] = None, None

    @property
    def is_wald(self) -> bool:
        return self._profile is None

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
            value, *slopes = self._dist.evaluate(function, argument, self._linked, 1)
            self._last = function, argument, value, self.error(slopes)
        return self._last[2], self._last[3]

    def parameter(self, place: int, score: float) -> Values:
        """In its linked form."""
        if self._profile:
            return self._profile.limits(Function.PARAMETER, 0.0, score, place)
        return self._linked[place] + score * np.hypot.reduce(self._root[place], initial=0.0)

    def _direct(self, function: Function, argument: Values, score: float) -> Values:
        """NaN where the estimate is at the end of its range, and so gives no place to start."""
        if self._profile:
            return self._profile.limits(function, argument, score)
        value, error = self.wald(function, argument)
        return value + score * error

    def _or_estimate(self, function: Function, argument: Values, score: float) -> Values:
        limit = self._direct(function, argument, score)
        return np.where(
            np.isnan(limit), self._dist.evaluate(function, argument, self._linked), limit
        )

    def quantile(self, odds: Floats, score: float) -> Values:
        """The position by which a fraction with these log odds has failed.

        Where a fraction of the units stands apart, or some never fail, a quantile can be infinite.
        Its limit is then the age at which the band of the fraction failed reaches these odds.
        """
        dist, linked = self._dist, self._linked
        by_band = len(dist.wrappers) > dist.threshold
        limit = np.nan if by_band else self._direct(Function.QUANTILE, odds, score)
        if not np.isnan(limit).any():
            return limit
        estimate = dist.evaluate(Function.QUANTILE, odds, linked)
        if (lost := np.isnan(limit) & np.isfinite(odds) & ~np.isnan(estimate)).any():
            # The law without its fractions says where its ages lie.
            own = len(dist.family.parameters) + dist.threshold
            core = Dist(dist.family, dist.threshold)
            early, later = (core.evaluate(Function.QUANTILE, x, linked[:own]) for x in (-8.0, -7.0))
            early = np.where(np.isfinite(later), early, 0.0)
            start = np.where(np.isfinite(estimate) & (estimate != 0), estimate, early)
            found = crossing(
                lambda y: self._or_estimate(Function.ODDS, dist.time(y), -score) - odds,
                np.where(lost, start, np.nan),
                np.where(np.isfinite(later), later - early, 1.0),
            )
            least = dist.position(0.0) if dist.dead_on_arrival else -np.inf
            limit = np.where(lost, np.maximum(found, least), limit)
        return np.where(np.isnan(limit), estimate, limit)

    def odds(self, time: Floats, score: float) -> Values:
        """The log odds of failing by this age.

        Before a threshold, or so far out that the estimate overflows, the limit is instead the
        odds at which the band of the quantiles reaches this age.
        """
        dist, linked = self._dist, self._linked
        if dist.standard and not self._profile:  # Wald's is then symmetric in z.
            sigma = np.exp(linked[1]) if len(linked) > 1 else 1.0
            z = (dist.position(time) - linked[0]) / sigma
            moved = np.where(np.isinf(z), z, z + score * self.error([1 / sigma, z]))
            return of_z(dist.standard, Function.ODDS, moved) + 0 * linked[0]
        by_band = dist.wrappers == ("threshold",) and not self._profile
        limit = np.nan if by_band else self._direct(Function.ODDS, time, score)
        if not np.isnan(limit).any():
            return limit
        estimate, position = dist.evaluate(Function.ODDS, time, linked), dist.position(time)
        lost = np.isnan(limit) & np.isfinite(position) & ~np.isnan(estimate)
        lost &= estimate != np.copysign(np.inf, score)  # or that is the limit too
        if (self._profile or dist.threshold) and lost.any():
            found = crossing(
                lambda x: self._or_estimate(Function.QUANTILE, x, -score) - position,
                np.where(lost, estimate.clip(-30, 30), np.nan),
                1.0,
                reach=40,  # beyond which the chance is 0 or 1 to rounding
            )
            limit = np.where(lost, found, limit)
        return np.where(np.isnan(limit), estimate, limit)
