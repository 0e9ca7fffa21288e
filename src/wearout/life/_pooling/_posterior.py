"""What is known of each group's life once it has borrowed from its fleet."""

from typing import Any, NamedTuple

import numpy as np

from wearout._core._numeric._skewed import Skewed, bent, normal_rule
from wearout._core._types import Floats, Values
from wearout.life._pooling._fleet_law import Fitted

# A kind that is less likely than this for a group is left out of its forecasts and bounds.
_LEAST_SHARE = 2e-4
SCORES, MASSES = normal_rule(5)


class Posterior(NamedTuple):
    """Arrays by kind, and then by group.

    Within a kind, take u and v to be independent, of mean 0, variance 1 and the skewness `b_skew`
    and `z_skew`. The slope of z on log age is exp(`b` + `b_spread` u). At the log age `pivot`,
    which makes the relation nearly straight, z is `z` + `lean` u + `z_spread` v.
    """

    share: Floats
    pivot: Floats
    z: Floats
    lean: Floats
    z_spread: Floats
    z_skew: Floats
    b: Floats
    b_spread: Floats
    b_skew: Floats

    @classmethod
    def of(cls, fitted: Fitted, reference: float) -> "Posterior":
        own, is_free = fitted.integrals, not fitted.law.is_held
        share = np.where(fitted.belongs > _LEAST_SHARE, fitted.belongs, 0.0)
        b = own.b if is_free else np.broadcast_to(fitted.law.kinds[:, 1:2], share.shape)
        spread = own.z_spread, own.z_skew.clip(-7, 2)
        slope = b, np.sqrt(own.bb) * is_free, own.b_skew.clip(-2, 2) * is_free
        place = own.pivot + reference, own.z, own.lean * is_free
        return cls(share / share.sum(axis=0), *place, *spread, *slope)

    def changed(self, change: Any) -> "Posterior":
        """With the same change, such as a selection, made to each array."""
        return Posterior(*map(change, self))

    def linked(self, across: Values, along: Values) -> tuple[Floats, Floats]:
        """mu and log sigma at these normal scores of u and v, which add trailing axes."""
        extra = (None,) * max(np.ndim(across), np.ndim(along))
        own = self.changed(lambda x: x[(..., *extra)])
        u = bent(across, own.b_skew)
        log_sigma = -(own.b + own.b_spread * u)
        z = own.z + own.lean * u + own.z_spread * bent(along, own.z_skew)
        mu = own.pivot - z * np.exp(log_sigma)
        return mu, log_sigma + np.zeros(mu.shape)

    def estimate(self) -> tuple[Floats, Floats, Floats]:
        """mu and log sigma at the mean of b, and of z at the pivot; and a root of their covariance,
        in the first two axes."""
        pivot, b = ((self.share * x).sum(axis=0) for x in (self.pivot, self.b))
        rise = np.exp(self.b) * (pivot - self.pivot)
        each, lean = self.z + rise, self.lean + rise * self.b_spread
        z = (self.share * each).sum(axis=0)
        dz, db = each - z, self.b - b
        moments = (dz**2 + lean**2 + self.z_spread**2, dz * db + lean * self.b_spread)
        zz, zb, bb = ((self.share * x).sum(axis=0) for x in (*moments, db**2 + self.b_spread**2))
        spread = np.sqrt(bb) * self.b_spread.any(axis=0)
        lean, sigma = zb * (spread > 0) / (spread + (spread == 0)), np.exp(-b)
        own = np.sqrt(np.maximum(zz - lean**2, 0))
        root = [[sigma * own, sigma * (z * spread - lean)], [0 * b, -spread]]
        return pivot - z * sigma, -b, np.array(root)

    def deviate(self) -> "Deviate":
        u = bent(SCORES, self.b_skew[..., None])
        slope = np.exp(self.b[..., None] + self.b_spread[..., None] * u)
        mean = slope @ MASSES
        x, y = self.lean[..., None] * (u - (u @ MASSES)[..., None]), slope - mean[..., None]
        xx, yy = x * x, y * y
        second = [xx @ MASSES + self.z_spread**2, 2 * (x * y) @ MASSES, yy @ MASSES]
        third = [(xx * x) @ MASSES + self.z_skew * self.z_spread**3, 3 * (xx * y) @ MASSES]
        third += [3 * (x * yy) @ MASSES, (yy * y) @ MASSES]
        return Deviate(self.pivot, [self.z, mean], second, third)


class Deviate(NamedTuple):
    """The cumulants of z by kind and group, as polynomials in the log age less the pivot."""

    pivot: Floats
    mean: list[Floats]
    variance: list[Floats]
    third: list[Floats]

    def at(self, position: Values) -> Skewed:
        offset, cumulants = position - self.pivot, []
        for *lower, value in self[1:]:
            for coefficient in reversed(lower):
                value = value * offset + coefficient
            cumulants.append(value)
        return Skewed(*cumulants)
