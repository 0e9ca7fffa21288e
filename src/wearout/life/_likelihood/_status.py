"""Why a data set has no estimate."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearout._core._errors import ConvergenceError, DataError, NoEstimateError, WearoutError
from wearout.life._families._registry import LOG, MINUS_LOG, SAME, Parameter


class Status(NamedTuple):
    name: str
    error: type[WearoutError] = NoEstimateError
    reason: str = ""


# In the order of `Status` in _structs.pxd.
STATUSES = (
    Status("ok"),
    Status(
        "no_failures",
        reason="there are no failures, so the likelihood has no peak. A Weibull with a fixed "
        "shape and a free scale gives a lower bound",
    ),
    Status(
        "no_survivors",
        reason="every unit had failed by its first inspection, so the likelihood rises for ever "
        "with shorter life",
    ),
    Status(
        "no_spread",
        reason="one age of failure for all units fits every row (as when the failures are tied, "
        "or there is only one, and no unit outlasted them), so the spread cannot be estimated. "
        "Fix the shape or sigma at a known value",
    ),
    Status(
        "no_trend",
        reason="each unit was inspected once and the fraction failed does not rise with age, so "
        "the likelihood rises for ever with the spread. Fix the shape or sigma at a known value",
    ),
    Status(
        "early_life_unseen",
        reason="no unit was followed from new and the hazard after entry falls too fast for this "
        "distribution, so the likelihood rises for ever as typical life moves before the entry "
        "ages. Try another distribution, or fix a parameter at a known value",
    ),
    Status(
        "out_of_range",
        reason="the estimate lies outside the range of floating-point numbers. Check the times "
        "and any fixed values, or try another distribution",
    ),
    Status(
        "not_converged",
        ConvergenceError,
        "the search for the maximum did not converge. Check the times and any fixed values for "
        "extreme sizes",
    ),
    Status("invalid", DataError, "the arrays of this batch were changed after it was made"),
    Status(
        "too_few_failures",
        reason="a line through the probability plot needs failures at two distinct times or "
        "more, with weights above zero. Maximum likelihood may still have an answer",
    ),
    Status(
        "falling_line",
        reason="the best line through the fixed location falls with age. Check that value",
    ),
    Status(
        "no_peak",
        reason="the likelihood has no maximum: it rises for ever towards a simpler law, at the "
        "edge of this one's parameters. Try another distribution, or fix a parameter",
    ),
    Status(
        "threshold_falls",
        reason="the likelihood has no local maximum: it rises as the threshold falls without "
        "limit. Leave out the threshold",
    ),
    Status(
        "threshold_at_first_failure",
        reason="the likelihood has no local maximum: it rises, or stays level, as the threshold "
        "nears the first failure. Leave out the threshold, or try another dist",
    ),
    Status(
        "second_part_never_fails",
        reason="the likelihood is highest when the second subpopulation never fails: use "
        "life.fit(data, defective=True)",
    ),
    Status("collinear", reason="the failures' stresses do not fix the coefficients"),
    Status(
        "fraction_unseen",
        reason="truncation hides the fraction: if every row has a limit, units that never fail "
        "could not have been seen, nor those dead on arrival if every row has an entry age. Leave "
        "it out, or fix it",
    ),
)
CODES = {status.name: code for code, status in enumerate(STATUSES)}


def error_for(code: int, *more: str) -> WearoutError:
    status = STATUSES[code]
    return status.error(". ".join([f"no estimate: {status.reason}", *more]))


def no_peak(moves: Iterable[tuple[Parameter, float]], remedy: str) -> NoEstimateError:
    """Says which way the likelihood runs, given how far the search ran in each linked parameter."""
    every = list(moves)
    furthest = max(abs(move) for _, move in every)
    ways, laws = [], []
    for parameter, move in every:
        if abs(move) >= furthest / 4:
            rises = (move > 0) != (parameter.link == MINUS_LOG)
            bottom = {SAME: " without limit", LOG: " to zero", MINUS_LOG: " to zero"}
            way = "grows" if rises else "falls" + bottom.get(parameter.link, "")
            ways.append(f"{parameter.name} {way}")
            laws.append(parameter.rising if rises else parameter.falling)
    towards = "".join(f", towards {law}" for law in filter(None, laws))
    return NoEstimateError(
        f"no estimate: the likelihood has no finite maximum. It rises for ever as "
        f"{' and '.join(ways)}{towards}. {remedy}"
    )


def names_of(codes: NDArray[np.int8]) -> NDArray[np.str_]:
    return np.array([status.name for status in STATUSES])[codes]


def explained(codes: NDArray[np.int8]) -> list[str]:
    """A sentence for each status of a batch but the first."""
    pairs = zip(STATUSES[1:], np.bincount(codes)[1:], strict=False)
    return [f"{status.name} ({number:,}): {status.reason}." for status, number in pairs if number]
