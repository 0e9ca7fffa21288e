"""The chance that a stress exceeds a strength, for two known lives and for draws of them."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import expit, exprel, logit

from wearout._core._data._ties import just_before
from wearout._core._errors import ConvergenceError
from wearout._core._types import Floats
from wearout.life._families import Draws, Life

# Log odds, from the least that a float holds to the greatest whose fraction is under one.
_ODDS = np.array([-700, -400, -200, -120, -80, -60, -45, *range(-36, 37, 4)], float)


def _sf(life: Life, ages: Any) -> Any:
    """Right where the reliability is far under 1e-16."""
    return np.exp(-life._spent(np.asarray(ages, float)))


@np.errstate(all="ignore")
def probability(stress: Life, strength: Life, scale: float) -> float:
    """`scale` turns a strength into the unit of the stress.

    This is the mean of the stress's reliability at the strength, over the strength's log odds.
    The integrand has no cancellation, and both of its factors are small where they are known to
    full precision. The stress's own quantiles mark where it falls, however steeply.
    """
    from scipy.integrate import quad

    if hasattr(strength, "_steps"):
        ages = strength._steps[0]
        return float(np.diff(strength.cdf(ages), prepend=0) @ _sf(stress, ages * scale))
    if hasattr(stress, "_steps"):
        ages, last = stress._steps
        below = strength.cdf(just_before(np.append(ages, last)) / scale)
        return float(np.append(np.diff(stress.cdf(ages), prepend=0), stress.sf(last)) @ below)

    def integrand(odds: float) -> float:
        p = expit(odds)
        return float(_sf(stress, strength.quantile(p) * scale) * p * expit(-odds))

    marks = logit(strength.cdf(stress.quantile(expit([-np.inf, *_ODDS[7:]])) / scale))
    inner = np.unique(np.append(_ODDS, marks[np.abs(marks + 332) < 368]))[1:-1]
    options: dict[str, Any] = {"epsabs": 1e-300, "epsrel": 1e-11, "limit": 500, "full_output": 1}
    value, error, *_ = quad(integrand, _ODDS[0], _ODDS[-1], points=inner, **options)
    if not error <= 1e-6 * value + 1e-290:
        raise ConvergenceError("the integral of stress against strength did not converge")
    return min(float(value), 1.0)


@np.errstate(all="ignore")
def grid(stress: Life, strength: Life, scale: float) -> Floats:
    """Rising stresses, between which both laws' log tails are nearly straight."""
    fractions = expit(np.append([-60, -45, -36, -30, -25], np.linspace(-20, 20, 81)))
    parts = []
    for life, factor in ((stress, 1.0), (strength, scale)):
        if hasattr(life, "_steps"):
            own = life._steps[0][:: 1 + len(life._steps[0]) // 300]
            parts += [own * factor, own * factor * (1 - 1e-9)]
        else:
            parts.append(life.quantile(fractions) * factor)
    ages = np.concatenate(parts)
    ages = ages[np.isfinite(ages)]
    # The tails meet between the two laws, where neither may have a quantile.
    middles = np.array([stress.quantile(0.5), strength.quantile(0.5) * scale])
    middles = middles.clip(ages.min(), ages.max())
    spaced: Callable[..., Floats] = np.geomspace if middles.min() > 0 else np.linspace
    return np.unique(np.append(ages, spaced(*middles, 60)))


@np.errstate(all="ignore")
def probabilities(
    stress: Draws, strength: Draws, span: slice, ages: Floats, scale: float
) -> Floats:
    """For some draws. Between two ages, the logs of the stress's reliability and of the strength's
    fraction failed are taken as straight, and their product integrates in closed form."""
    above = -np.minimum(stress(span, ages), 745)
    below = np.log(-np.expm1(-strength(span, ages / scale))).clip(-745)
    both = above + below
    cells = np.exp(np.maximum(both[:, 1:], both[:, :-1])) * exprel(-np.abs(np.diff(both)))
    first = -np.expm1(above[:, 0]) * np.exp(below[:, 0]) / 2
    total = first + np.exp(both[:, -1]) - (np.diff(above) * cells).sum(axis=1)
    return np.asarray(total.clip(0, 1 - math.ulp(1)))
