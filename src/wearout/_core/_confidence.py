"""Confidence levels, sides, and the search for the end of a likelihood-ratio interval."""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import expit, logit, ndtri, stdtrit

from wearout._core._checks import as_number, check_choice, plain
from wearout._core._errors import ConvergenceError, DataError
from wearout._core._types import Flags, Floats, Side, Values


def tail_levels(side: Side, confidence_level: float) -> tuple[float, float]:
    """The probability below each end of an interval. An open end has 0 or 1."""
    check_choice("side", side, ("two-sided", "lower", "upper"))
    level = as_number("confidence_level", confidence_level)
    if not 0 < level < 1:
        raise DataError(f"confidence_level is {level:g}: give a fraction such as 0.95")
    if side == "two-sided":
        return (1 - level) / 2, (1 + level) / 2
    return (1 - level, 1.0) if side == "lower" else (0.0, level)


def normal_scores(side: Side, confidence_level: float) -> tuple[float, float]:
    """Each end's signed distance in standard errors; infinite for an open end."""
    low, high = tail_levels(side, confidence_level)
    return float(ndtri(low)), float(ndtri(high))


def student_scores(df: Values, level: Values) -> Values:
    """Quantiles of Student's t; infinite at the levels 0 and 1 of an open end."""
    return np.where((level > 0) & (level < 1), stdtrit(df, level), ndtri(level))


def wald_interval(
    value: Values, std_error: Values, scale: str, side: Side, confidence_level: float
) -> tuple[Values, Values]:
    """Symmetric on the "log", "logit" or "plain" scale. `std_error` is that of the value itself."""
    ends = []
    with np.errstate(all="ignore"):
        for score in normal_scores(side, confidence_level):
            move = np.where(std_error == 0, 0.0, score * std_error)
            if scale == "log":
                move = np.where(move == 0, value, value * np.exp(move / value))
            elif scale == "logit":
                move = expit(logit(value) + move / (value * (1 - value)))
            else:
                move = value + move
            ends.append(plain(move))
    return ends[0], ends[1]


def profile_limit(
    deviance: Callable[[float], float], score: float, std_error: float, reach: float
) -> float:
    """The offset from the estimate, of the sign of `score`, where the deviance is score^2.

    `deviance` takes an offset. The limit is infinite if it lies beyond `reach`.
    """
    if score == 0 or math.isinf(score):
        return score
    # Loaded here because it takes longer to import than all the rest of wearout.
    from scipy.optimize import brentq

    def excess(distance: float) -> float:
        value = deviance(math.copysign(distance, score)) if distance else 0.0
        if math.isnan(value):
            raise ConvergenceError("the profile likelihood did not converge; try method='wald'")
        # The root of the deviance is nearly linear. The cap keeps an overflow out of the search.
        return math.sqrt(min(max(value, 0.0), 1e4)) - abs(score)

    guess = 1.1 * abs(score) * std_error
    inside, outside = 0.0, min(guess if guess > 0 else 1.0, 1.0, reach)
    while excess(outside) < 0:
        if outside >= reach:
            return math.copysign(math.inf, score)
        inside, outside = outside, min(2 * outside, reach)
    distance = brentq(excess, inside, outside, xtol=1e-11 * outside, maxiter=500)
    return math.copysign(distance, score)


def crossing(
    rising: Callable[[Floats], Values], start: Floats, step: Values, reach: float = math.inf
) -> Floats:
    """The zeros of a rising function that are nearest to `start`; infinite where there is none
    within `reach` of the origin. The function is given NaN where its value is not needed."""
    at_near = at_far = np.asarray(rising(start))
    direction = np.where(at_near > 0, -1.0, 1.0)
    near, far = np.zeros(start.shape), np.full(start.shape, step / 64)

    def rise(distance: Floats, needed: Flags) -> Floats:
        return direction * rising(np.where(needed, start + direction * distance, np.nan))

    at_near, short = direction * at_near, ~np.isnan(start)
    # A band need not rise all the way, so from one step to sixteen it is searched more closely.
    for growth in [2] * 5 + [2**0.25] * 20 + [2] * 30:
        if not (going := short & (direction * start + near < reach)).any():
            break
        at_far = np.where(going, rise(far, going), at_far)
        short = np.where(going, at_far < 0, short)
        going &= short
        near, at_near = np.where(going, far, near), np.where(going, at_far, at_near)
        far = np.where(going, growth * far, far)
    far = _closed_in(rise, (near, far), (at_near, at_far), ~short)
    return np.asarray(start + direction * np.where(short, np.inf, far))


@np.errstate(divide="ignore", invalid="ignore")
def _closed_in(
    rise: Callable[[Floats, Flags], Floats],
    ends: tuple[Floats, Floats],
    values: tuple[Floats, Floats],
    bracketed: Flags,
) -> Floats:
    """The far end of each bracket, once it has shrunk to rounding.

    This is false position, with the Illinois rule and with a bisection at every third step.
    """
    (near, far), (at_near, at_far), passed = ends, values, np.zeros(ends[0].shape, bool)
    for turn in range(156):
        if not (going := bracketed & (at_far != 0) & (far - near > 1e-13 * far)).any():
            break
        share = at_near / (at_near - at_far)
        usable = (share > 0) & (share < 1) & (turn % 3 < 2)
        middle = near + (far - near) * np.where(usable, share, 0.5)
        value, before = rise(middle, going), passed
        passed, stayed = going & (value >= 0), going & ~(value >= 0)
        at_near = np.where(stayed, value, at_near / (1 + (passed & before)))
        at_far = np.where(passed, value, at_far / (1 + (stayed & ~before)))
        near, far = np.where(stayed, middle, near), np.where(passed, middle, far)
    return far


def lower_root(rows: Floats) -> Floats:
    """The lower triangular L for which L L' is R R'. R is in the first two axes.

    This is Gram and Schmidt's method, which neither squares the rows nor minds a row of zeros.
    """
    rest, root = np.array(rows), np.zeros((len(rows), len(rows), *rows.shape[2:]))
    for j, row in enumerate(rest):
        root[j, j] = length = np.hypot.reduce(row, initial=0.0)
        along = row / np.where(length > 0, length, 1.0)
        root[j + 1 :, j] = (rest[j + 1 :] * along).sum(axis=1)
        rest[j + 1 :] -= root[j + 1 :, j, None] * along
    return root
