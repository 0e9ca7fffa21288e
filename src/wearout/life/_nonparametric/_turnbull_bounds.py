"""Bounds on Turnbull's curve that hold in the tails.

The likelihood is maximised with the reliability at one age held, which is done by adding a unit
that failed by that age, or outlived it, with a weight that acts as Lagrange's multiplier. Where the
deviance reaches its chi-square cutoff, a binomial sample of some size would have the same estimate
and the same likelihood-ratio bound. The bound given is that of Clopper and Pearson for this sample.
With one schedule of inspections and no withdrawals, that is the sample itself. Where each unit has
ages of its own, the deviance is smaller than a chi-square (Banerjee and Wellner, "Likelihood ratio
tests for monotone functions"), and the bound errs on the safe side.
"""

import math

import numpy as np
from scipy.special import betainccinv, ndtri, rel_entr

from wearout.life._nonparametric._turnbull_masses import EVER, Units, masses

# The weight of the added unit at its least, where it only settles on which side a mass lies.
_LEAST = 1e-6


def _pulled(units: Units, age: float, later: bool, pull: float) -> tuple[float, float]:
    """The share that fails on one side of the age, and the log-likelihood of the real units, when a
    further unit of this weight fails there."""
    key = np.array(age + 0.0).view(np.uint64) << np.uint64(1)
    one, seen = np.uint64(1), units.seen
    if seen is not None:
        seen = np.c_[seen, [seen[0].min(), seen[1].max()]]
    first, last = (min(units.left.min(), one), EVER) if seen is None else seen[:, -1]
    left, right = (max(key + one, first), last) if later else (first, min(key, last))
    if left > right:
        return 0.0, math.nan
    weight = None if units.weight is None else np.append(units.weight, 1.0)
    ends = np.append(units.left, left), np.append(units.right, right)
    found = masses(Units(*ends, np.append(units.number, pull), weight, seen))
    share = float(found.mass.sum(where=(found.upper > age) == later))
    return min(share, 1.0), found.loglik - pull * math.log(share or 1e-300)


def bound(units: Units, age: float, end: int, level: float) -> float:
    """The lower (0) or upper (1) bound on the reliability, with the chance `level` below it."""
    from scipy.optimize import brentq

    if age < 0:
        return 1.0
    if units.weight is not None:  # Kish's effective sample size
        weight = units.weight / units.weight.max()
        scale = (units.number @ weight) / (units.number @ weight**2)
        units = units._replace(weight=weight * scale)
    tail, later = 1 - level if end else level, bool(end)
    # The size is found at a bound that is not too near the estimate.
    cutoff = max(float(ndtri(tail)) ** 2, 1.0) / 2
    share, peak = _pulled(units, age, later, _LEAST)
    if math.isnan(peak) or share > 1 - 1e-9:
        return float(bool(share) == later)

    def excess(log_pull: float) -> float:
        return (
            math.sqrt(max(peak - _pulled(units, age, later, math.exp(log_pull))[1], 0) / cutoff) - 1
        )

    low, high = math.log(_LEAST), math.log(cutoff + math.sqrt(units.number.sum()))
    while excess(high) < 0:
        low, high = high, high + 2
        if low > 25:  # Nothing in the data speaks against all failing on that side.
            return float(later)
    reached = _pulled(units, age, later, math.exp(brentq(excess, low, high, xtol=1e-7)))[0]
    if reached > 1 - 1e-9:  # Nor does it here, where only the pull's rounding has ended the search.
        return float(later)
    size = cutoff / (rel_entr(share, reached) + rel_entr(1 - share, 1 - reached))
    most = float(betainccinv(size * share + 1, size * (1 - share), tail))
    return most if later else 1 - most
