"""Why a data set has no estimate."""

from typing import NamedTuple

from wearout._core._errors import ConvergenceError, DataError, NoEstimateError, WearoutError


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
        "and any fixed values",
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
)
NO_FAILURES, OUT_OF_RANGE, INVALID = 1, 6, 8


def error_for(code: int) -> WearoutError:
    status = STATUSES[code]
    return status.error(f"no estimate: {status.reason}")
