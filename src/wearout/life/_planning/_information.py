"""What a test that stops at a fixed age is expected to tell of a law."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.special import expit

from wearout._core._checks import as_number
from wearout._core._confidence import normal_scores
from wearout._core._errors import DataError, NoEstimateError
from wearout._core._types import Floats, Values
from wearout.life._families import Dist, Function
from wearout.life._families._registry import logit

# Log odds below the top of the integral, in panels that each take Gauss's rule. The integrand
# falls as e to that power, times a polynomial, so 40 of them leave under 1e-13.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_PANELS = 32


@np.errstate(all="ignore")
def information(dist: Dist, linked: Sequence[Values], end: float) -> Floats:
    """Fisher's, of one unit that is run to the age `end`, in the linked parameters: the last two
    axes. It is the mean of the score times itself, as an integral over the log odds of failing."""
    own = [np.asarray(x, float)[..., None] for x in np.broadcast_arrays(*linked)]
    top = dist.evaluate(Function.ODDS, end, own).clip(-650, 35)
    length = top - np.minimum(top, 0) + 40
    places = ((np.arange(_PANELS)[:, None] + (_NODES + 1) / 2) / _PANELS).ravel()
    odds = top - length * places
    weights = length * np.tile(_WEIGHTS, _PANELS) / (2 * _PANELS) * expit(odds) * expit(-odds)
    ages = dist.time(dist.evaluate(Function.QUANTILE, odds, own))
    failing = dist.evaluate(Function.DENSITY, ages, own, 1)[1:] * np.sqrt(weights)
    left, *slopes = dist.evaluate(Function.AFTER, end, own, 1)
    rows = np.nan_to_num(
        np.concatenate([failing, slopes * np.exp(left / 2)], -1), posinf=0, neginf=0
    )
    return np.asarray(np.einsum("a...i,b...i->...ab", rows, rows))


def quantile_slopes(dist: Dist, linked: Sequence[float], p: float) -> Floats:
    """Of the log of a quantile, in the linked parameters."""
    if not 0 < as_number("quantile", p) < 1:
        raise DataError(f"quantile is {p:g}: give a fraction between 0 and 1, such as 0.1")
    position, *slopes = dist.evaluate(Function.QUANTILE, logit(p), linked, 1)
    if not 0 < dist.time(position) < np.inf:
        raise DataError(f"quantile is {p:g}, which this life has at no finite age above zero")
    return np.array(slopes) / (position if dist.by_age else 1)


@np.errstate(all="ignore")
def variance(information: Floats, slopes: Floats) -> Floats:
    """By the delta method, for each matrix; infinite if that does not fix every parameter."""
    scale = np.sqrt(np.einsum("...ii->...i", information))
    values, vectors = np.linalg.eigh(
        np.nan_to_num(information / scale[..., None] / scale[..., None, :])
    )
    along = np.einsum("...i,...ij->...j", slopes / scale, vectors)
    return np.where(values[..., 0] > 1e-12, np.sum(along**2 / values, axis=-1), np.inf)


def score_of(level: float) -> float:
    if not 1e-6 < (score := -normal_scores("two-sided", level)[0]) < np.inf:
        raise DataError(f"confidence_level is {level:g}: give a fraction such as 0.95")
    return score


def wanted_error(precision: Any, confidence_level: float) -> float:
    """The standard error of a log quantile whose interval has this factor."""
    if not as_number("precision", precision) > 1:
        raise DataError(f"precision is {precision:g}: give a factor above 1, such as 1.5")
    return float(np.log(precision) / score_of(confidence_level))


def shortest(spread: Callable[[float], float], wanted: float, typical: float) -> float:
    """The test time at which a variance that falls with it is `wanted`."""
    from scipy.optimize import brentq

    def excess(log_time: float) -> float:
        return float(np.log(min(spread(typical * np.exp(log_time)) / wanted, 1e100)))

    if (least := excess(40)) >= 0:
        raise NoEstimateError(
            "no test of these units is long enough: even if all fail, that precision needs "
            f"{np.exp(least):.3g} times as many"
        )
    steps = 2.0 ** np.arange(-1, 10)
    high = next(step for step in np.append(steps[:7], 40) if excess(step) < 0)
    low = next((-step for step in steps if excess(-step) > 0), None)
    if low is None:
        raise NoEstimateError("that precision needs no test at all: ask for a smaller factor")
    return typical * float(np.exp(brentq(excess, low, high, xtol=1e-7)))


def few_failures(expected: float) -> list[str]:
    sentence = (
        f"Only {expected:.3g} failures are expected, and the precision is a large-sample one: "
        "confirm it by a Monte Carlo study."
    )
    return [sentence] * (expected < 20)
