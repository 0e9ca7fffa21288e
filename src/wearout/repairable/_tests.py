"""Hypothesis tests for repairable systems."""

import math
from typing import Any

import numpy as np
from scipy import special

from wearout._core._checks import as_count, check_choice
from wearout._core._data._histories import Histories, as_histories
from wearout._core._errors import DataError, NoEstimateError
from wearout._core._replication import check_memory, collect_replicates
from wearout._core._test_result import TestResult, chi_square_test, simulated_test
from wearout._core._types import Floats, Seed, Workers
from wearout.repairable import _uniformity_kernel
from wearout.repairable._mixture._mixture import fit_ages
from wearout.repairable._mixture._resampling_kernel import under_one_process
from wearout.repairable._process._ages import (
    LogAges,
    free_counts,
    gaps,
    log_age,
    log_ages,
    pooled_fit,
)

STATISTICS = {
    "cramer_von_mises": "Cramér-von Mises",
    "anderson_darling": "Anderson-Darling",
    "kolmogorov_smirnov": "Kolmogorov-Smirnov",
    "kuiper": "Kuiper",
    "watson": "Watson",
}


def _pvalue(increasing: float, decreasing: float, alternative: str) -> float:
    sides = {
        "two-sided": min(1, 2 * min(increasing, decreasing)),
        "increasing": increasing,
        "decreasing": decreasing,
    }
    check_choice("alternative", alternative, sides)
    return float(sides[alternative])


def trend_test(
    fleet: Histories, *, method: str = "laplace", alternative: str = "two-sided"
) -> TestResult:
    """Test whether the intensity changes with age. Systems may have different rates.

    Parameters
    ----------
    fleet : Histories
    method : {"laplace", "mil_hdbk_189"}
        Laplace's statistic is near normal, and positive when failures come faster with age. That
        of MIL-HDBK-189 is exactly chi-square, and is small when they do.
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
        top = fleet._end[fleet._index].max()
        time, end = fleet._time / top, fleet._end[fleet._index] / top
        z = float(free @ (time - end / 2) / math.sqrt(free @ end**2 / 12))
        return TestResult(
            "Laplace trend test", null, z, _pvalue(special.ndtr(-z), special.ndtr(z), alternative)
        )
    total, count = float(free @ gaps(fleet)), float(free.sum())
    pvalue = _pvalue(special.gammainc(count, total), special.gammaincc(count, total), alternative)
    return TestResult("MIL-HDBK-189 trend test", null, 2 * total, pvalue, (2 * count,))


def equal_shape_test(fleet: Histories, *, across: str = "systems") -> TestResult:
    """Test whether the systems, or the failure modes, share one shape.

    Two groups get an exact two-sided F test, whose statistic is the second's conditional shape
    over the first's. More get Crow's likelihood ratio with Bartlett's correction. Groups with no
    failure before their end are left out, and so are masked failures.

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
    count, total = (np.bincount(group, w, size)[:size] for w in (free, free * gaps(fleet)))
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
    arguments = level, shape, log_age(fleet._limit, ages.reference), fleet._most, mixture
    size, rows = as_count("n_resamples", n_resamples), len(fleet) * (50 if mixture else 5)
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
    ages, seen = log_ages(fleet), fleet._end > 0
    if seen.sum() < 2:
        raise NoEstimateError("a test of equal rates needs two systems or more")
    level, shape = pooled_fit(ages)[:2]
    expected = np.maximum(np.exp(level + shape * ages.ends[seen]), 1e-300)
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


def goodness_of_fit(
    fleet: Histories,
    *,
    method: str = "cramer_von_mises",
    mode: Any = None,
    n_resamples: int = 2000,
    rng: Seed | None = None,
    workers: Workers = None,
    progress: bool = False,
) -> TestResult:
    """Test whether failure ages follow a power law with one shape. Rates may differ.

    Under the power law, (age / end)**shape is uniform. The statistic uses the unbiased shape and
    the failures before their systems' ends; its simulated p-value is exact for untied ages.

    Parameters
    ----------
    fleet : Histories
    method : {"cramer_von_mises", "anderson_darling", "kolmogorov_smirnov", "kuiper", "watson"}
    mode : label, optional
        Test only the failures known to be of this mode.

    Examples
    --------
    >>> import wearout as wo
    >>> wo.repairable.goodness_of_fit(wo.datasets.copiers(), rng=1).pvalue < 0.05
    True
    """
    fleet = as_histories(fleet)
    check_choice("method", method, STATISTICS)
    spans = gaps(fleet)
    count = fleet._count * (spans > 0)
    if mode is not None:
        if fleet._modes is None:
            raise DataError("the fleet has no modes: give Histories a mode for each failure")
        count = count * (fleet._modes.code == fleet._modes.position(mode))
    n, kind = int(count.sum()), list(STATISTICS).index(method)
    if n < 2:
        whose = "" if mode is None else f" of mode {mode!r}"
        raise NoEstimateError(f"a test of fit needs two failures{whose} before their systems' ends")
    check_memory(32 * n, f"a test of {n:,} failures", "test a sample of the systems")
    statistic = _uniformity_kernel.distance(kind, -np.sort(-spans.repeat(count.astype(int))))
    draws = collect_replicates(
        _uniformity_kernel.null_distances, (kind, n), (as_count("n_resamples", n_resamples),), n,
        rng=rng, workers=workers, progress=progress,
    )  # fmt: skip
    null = "failure ages follow a power law"
    return simulated_test(f"{STATISTICS[method]} test of fit", null, statistic, draws)
