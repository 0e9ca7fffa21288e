"""Tests for a trend, and for differences among systems or modes."""

import math
from typing import Any

import numpy as np
from scipy import special

from wearout._core._checks import as_count, check_choice
from wearout._core._data._groups import sum_by
from wearout._core._data._histories import Histories, as_histories
from wearout._core._errors import DataError, NoEstimateError
from wearout._core._replication import collect_replicates
from wearout._core._test_result import TestResult, chi_square_test, simulated_test
from wearout._core._types import Floats, Indices, Seed, Workers
from wearout.repairable._mixture._mixture import fit_ages
from wearout.repairable._mixture._resampling_kernel import under_one_process
from wearout.repairable._process._ages import (
    LogAges,
    free_counts,
    gaps,
    log_age,
    log_ages,
    log_spans,
    pooled_fit,
)
from wearout.repairable._process._conditional import Conditional


def _pvalue(increasing: float, decreasing: float, alternative: str) -> float:
    sides = {
        "two-sided": min(1, 2 * min(increasing, decreasing)),
        "increasing": increasing,
        "decreasing": decreasing,
    }
    check_choice("alternative", alternative, sides)
    return float(sides[alternative])


def _depths(fleet: Histories, free: Floats, shape: float | None) -> Floats:
    """For each failure row, a multiple of a standard exponential under this shape, or else under
    the one that is estimated."""
    if not fleet._windows or not free.any():
        return gaps(fleet)
    given, depths = Conditional(fleet, free), np.zeros(len(free))
    depths[given.rows] = given.own_depths(given.shape() if shape is None else shape)
    return depths


def _laplace(fleet: Histories, free: Floats) -> float:
    """With no trend, a system's failures are uniform over its windows. One that was counted stands
    at the middle of its period."""
    spans, each = fleet._periods or fleet._spans, fleet._total(free)
    top, owner = fleet._end[fleet._index].max(), spans.owner
    lower, upper = np.minimum(spans.lower, top) / top, np.minimum(spans.upper, top) / top
    width, middle = upper - lower, (upper + lower) / 2
    share = width / np.maximum(sum_by(owner, width, len(fleet)), 1e-300)[owner]
    mean = sum_by(owner, share * middle, len(fleet))
    squares = (middle - mean[owner]) ** 2 + (0 if fleet._periods else width**2 / 12)
    variance = (each[owner] * share) @ squares
    if not variance > 1e-24:
        raise NoEstimateError("a trend test needs a system that failed and has two periods or more")
    time = fleet._time / top if fleet._period is None else middle[fleet._period]
    return float(free @ (time - mean[fleet._index]) / math.sqrt(variance))


def trend_test(
    fleet: Histories, *, method: str = "laplace", alternative: str = "two-sided"
) -> TestResult:
    """Test whether the intensity changes with age. Systems may have different rates.

    Parameters
    ----------
    fleet : Histories
    method : {"laplace", "mil_hdbk_189"}
        Laplace's statistic is near normal, and positive when failures come faster with age. That
        of MIL-HDBK-189 is exactly chi-square, and is small when they do; it needs each failure's
        age, and after a late start or a gap it counts the time that was observed.
    alternative : {"two-sided", "increasing", "decreasing"}

    Examples
    --------
    >>> import wearout as wo
    >>> wo.repairable.trend_test(wo.datasets.copiers()).pvalue < 0.001
    True
    """
    fleet = as_histories(fleet)
    check_choice("method", method, ("laplace", "mil_hdbk_189"))
    free, null = free_counts(fleet), "the intensity does not change with age"
    if not free.any():
        raise NoEstimateError(
            "a trend test needs a failure before the end of its system's observation"
        )
    if method == "laplace":
        z = _laplace(fleet, free)
        return TestResult(
            "Laplace trend test", null, z, _pvalue(special.ndtr(-z), special.ndtr(z), alternative)
        )
    if fleet._periods:
        fleet._require_whole("the test of MIL-HDBK-189", "use method='laplace'")
    total, count = float(free @ _depths(fleet, free, 1.0)), float(free.sum())
    pvalue = _pvalue(special.gammainc(count, total), special.gammaincc(count, total), alternative)
    return TestResult("MIL-HDBK-189 trend test", null, 2 * total, pvalue, (2 * count,))


def _equal_in_periods(fleet: Histories, count: Floats, group: Indices, across: str) -> TestResult:
    """The sum over the groups of each one's squared score over its information, given the
    counts."""
    needs = f"this test needs two {across} with failures, in systems of two periods or more"
    if not count.any():
        raise NoEstimateError(needs)
    given = Conditional(fleet, count)
    score, information = (
        sum_by(group[given.rows], given.count * each) for each in given.scores(given.shape())
    )
    told = information > 1e-12 * information.max()
    if told.sum() < 2:
        raise NoEstimateError(needs)
    statistic, null = np.sum(score[told] ** 2 / information[told]), f"the {across} share one shape"
    return chi_square_test("Score test of equal shapes", null, statistic, int(told.sum()) - 1)


def equal_shape_test(fleet: Histories, *, across: str = "systems") -> TestResult:
    """Test whether the systems, or the failure modes, share one shape.

    Two groups get an exact two-sided F test, whose statistic is the second's conditional shape
    over the first's. More get Crow's likelihood ratio with Bartlett's correction. Groups with no
    failure before their end are left out, and so are masked failures. With windows, ages are first
    put on the scale of the pooled shape, and both tests are a little conservative. Failures that
    were counted by period get a score test.

    Parameters
    ----------
    fleet : Histories
    across : {"systems", "modes"}

    Examples
    --------
    >>> import wearout as wo
    >>> round(wo.repairable.equal_shape_test(wo.datasets.copiers()).pvalue, 2)
    0.59
    """
    fleet = as_histories(fleet)
    check_choice("across", across, ("systems", "modes"))
    group, size = fleet._index, len(fleet)
    if across == "modes":
        if fleet._modes is None:
            raise DataError("the fleet has no modes: give Histories a mode for each failure")
        group, size = fleet._modes.code, len(fleet.modes)
    free = free_counts(fleet)
    if fleet._periods:
        return _equal_in_periods(fleet, free * (group < size), group, across)
    depths = _depths(fleet, free * (group < size), None)
    count, total = (np.bincount(group, w, size)[:size] for w in (free, free * depths))
    count, total = count[total > 0], total[total > 0]
    if len(count) < 2:
        raise NoEstimateError(f"this test needs two {across} with a failure before their end")
    null, mean = f"the {across} share one shape", total / count
    if len(count) == 2:
        ratio, df = float(mean[0] / mean[1]), tuple((2 * count).tolist())
        pvalue = _pvalue(special.fdtr(*df, ratio), special.fdtrc(*df, ratio), "two-sided")
        return TestResult("F test of equal shapes", null, ratio, pvalue, df)
    correction = 1 + (np.sum(1 / count) - 1 / count.sum()) / (6 * (len(count) - 1))
    statistic = 2 * count @ np.log(total.sum() / count.sum() / mean) / correction
    return chi_square_test("Crow's test of equal shapes", null, statistic, len(count) - 1)


def _null_fleets(
    fleet: Histories, ages: LogAges, mixture: bool, n_resamples: int, **options: Any
) -> Floats:
    level, shape = pooled_fit(ages)[:2]
    plan, rows = ages._replace(ends=log_age(fleet._limit, ages.reference)), len(fleet)
    if spans := fleet._periods or fleet._windows:
        rows = len(spans.lower) + int(ages.failures / (50 if mixture else 5))
    if fleet._windows and not fleet._periods:
        upper, last = fleet._windows.upper.copy(), fleet._windows.first[1:][fleet._stopped] - 1
        upper[last] = fleet._limit[fleet._stopped]
        plan = plan._replace(
            windows=log_spans(
                fleet._windows._replace(upper=upper), np.full(len(fleet), ages.reference)
            )
        )
    arguments = plan.fleets, level, shape, fleet._most, mixture
    size, rows = as_count("n_resamples", n_resamples), rows * (50 if mixture else 5)
    return collect_replicates(under_one_process, arguments, (size,), rows, **options)


def equal_rate_test(
    fleet: Histories,
    *,
    n_resamples: int = 2000,
    rng: Seed | None = None,
    workers: Workers = None,
    progress: bool = False,
) -> TestResult:
    """Lee's test of whether systems of one shape also share one rate.

    The p-value comes from fleets simulated under each system's own stopping rule. The chi-square
    approximation rejects too often when systems stop at a failure.

    Examples
    --------
    >>> import wearout as wo
    >>> round(wo.repairable.equal_rate_test(wo.datasets.copiers(), rng=1).statistic, 2)
    33.84
    """
    fleet = as_histories(fleet)
    ages, seen = log_ages(fleet), fleet._seen
    if seen.sum() < 2:
        raise NoEstimateError("a test of equal rates needs two systems or more")
    level, shape = pooled_fit(ages)[:2]
    expected = np.maximum(np.exp(level) * ages.fleets.exposures(shape)[seen], 1e-300)
    statistic = float(np.sum((fleet._failures[seen] - expected) ** 2 / expected))
    draws = _null_fleets(
        fleet, ages, False, n_resamples, rng=rng, workers=workers, progress=progress
    )
    note = (
        f"The chi-square approximation would give {special.chdtrc(seen.sum() - 1, statistic):.3g}."
    )
    return simulated_test(
        "Lee's test of equal rates", "the systems share one rate", statistic, draws, note
    )


def mixture_test(
    fleet: Histories,
    *,
    n_resamples: int = 2000,
    rng: Seed | None = None,
    workers: Workers = None,
    progress: bool = False,
) -> TestResult:
    """The bootstrap likelihood-ratio test of one process against a mixture of two.

    Fleets are simulated from the pooled fit, each system under its own stopping rule.

    Examples
    --------
    >>> import wearout as wo
    >>> test = wo.repairable.mixture_test(wo.datasets.copiers(), rng=1)
    >>> round(test.statistic, 3), round(test.pvalue, 1)
    (2.477, 0.1)
    """
    fleet = as_histories(fleet)
    ages = log_ages(fleet)
    statistic = 2 * fit_ages(fleet, ages)[1]["gain"]
    draws = _null_fleets(
        fleet, ages, True, n_resamples, rng=rng, workers=workers, progress=progress
    )
    return simulated_test(
        "Bootstrap test for a mixture", "the systems follow one process", statistic, draws
    )
