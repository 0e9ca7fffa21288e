"""A case: a way to draw data from a known truth, and the claims to check on each sample."""

import math
import zlib
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import wearout as wo

# Every interval is asked for at its default 95%, and every test is read at 5%.
RISK = 0.05
_NO_ESTIMATE = (wo.NoEstimateError, wo.ConvergenceError)


class Check(NamedTuple):
    """`erred` gives 0 for no error, and NaN for no answer. An interval has tails, and gives -1 if
    its lower end is above the truth, or 1 if its upper end is below. Anything else gives 1 for an
    error."""

    has_tails: bool
    erred: Callable[[], float]


Checks = dict[str, Check]


class Case(NamedTuple):
    """`trial` draws a sample of one of the `sizes`, which count `unit`, and fits it."""

    name: str
    setting: str
    unit: str
    sizes: tuple[int, int]
    replicates: int
    trial: Callable[[np.random.Generator, int], Checks]


class Tally(NamedTuple):
    """One check at one size."""

    has_tails: bool
    errors: tuple[int, int]  # of the lower end, and of the upper end or the whole
    answered: int
    replicates: int


def covers(truth: Any, interval: Callable[..., Any], *arguments: Any, **options: Any) -> Check:
    """Whether the interval holds the truth, ends included."""

    def missed() -> float:
        low, high = (np.asarray(end).item() for end in interval(*arguments, **options))
        return (
            math.nan
            if math.isnan(low) or math.isnan(high)
            else 1.0 * (high < truth) - (low > truth)
        )

    return Check(True, missed)


def rejects(test: Callable[..., Any], *arguments: Any, **options: Any) -> Check:
    """Whether a test rejects a true hypothesis. It may return a result or a bare p-value."""

    def rejected() -> float:
        result = test(*arguments, **options)
        pvalue = float(getattr(result, "pvalue", result))
        return math.nan if math.isnan(pvalue) else float(pvalue <= RISK)

    return Check(False, rejected)


def simulate(case: Case, size: int, replicates: int) -> dict[str, Tally]:
    """Each sample has its own seed, so neither other cases nor `replicates` change it."""
    has_tails: dict[str, bool] = {}
    errors: Counter[tuple[str, float]] = Counter()
    answered: Counter[str] = Counter()
    for replicate in range(replicates):
        rng = np.random.default_rng([zlib.crc32(case.name.encode()), size, replicate])
        try:
            checks = case.trial(rng, size)
        except _NO_ESTIMATE:
            continue
        for label, check in checks.items():
            has_tails[label] = check.has_tails
            try:
                erred = check.erred()
            except _NO_ESTIMATE:
                continue
            answered[label] += not math.isnan(erred)
            errors[label, erred] += 1
    return {
        label: Tally(kind, (errors[label, -1], errors[label, 1]), answered[label], replicates)
        for label, kind in has_tails.items()
    }
