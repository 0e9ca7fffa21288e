"""Tests of whether the ages of failures follow a power law."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from wearout._core._checks import as_count, check_choice
from wearout._core._data._histories import Histories, as_histories
from wearout._core._data._ties import joined
from wearout._core._errors import DataError, NoEstimateError
from wearout._core._replication import check_memory, collect_replicates
from wearout._core._test_result import TestResult, chi_square_test, simulated_test
from wearout._core._types import Floats, Indices, Seed, Workers
from wearout.repairable._process._ages import gaps
from wearout.repairable._process._conditional import Conditional
from wearout.repairable._tests._uniformity_kernel import distances, null_distances

STATISTICS = {
    "cramer_von_mises": "Cramér-von Mises",
    "anderson_darling": "Anderson-Darling",
    "kolmogorov_smirnov": "Kolmogorov-Smirnov",
    "kuiper": "Kuiper",
    "watson": "Watson",
    "lilliefors": "Lilliefors",
    "shapiro_wilk": "Shapiro-Wilk",
    "stephens": "Stephens",
}
_TWO_SIDED = ("shapiro_wilk", "stephens")
_NULL = "failure ages follow a power law"
_MOST_CLASSES = 20


def _falling(depths: Floats) -> Floats:
    return np.ascontiguousarray(-np.sort(-np.maximum(depths, 1e-300)))


def _in_windows(
    generator: np.random.Generator, size: int, kind: int, given: Conditional, shape: float
) -> Floats:
    span, y = given.draw(generator, size, shape)
    shapes = given.shapes(y.sum(axis=1, keepdims=True), shape)[0]
    return distances(kind, _falling(given.depths(shapes, span, y)))


def _pearson(given: Conditional, classes: Indices, found: Floats, shape: float) -> Floats:
    """Of each row of `found`, against its own estimate."""
    expected = given.shares(given.shapes(found, shape)[0]) * given.failures[given.owner]
    member = csr_array((np.ones(len(classes)), (np.arange(len(classes)), classes)))
    expected = np.maximum(expected @ member, 1e-300)
    return np.asarray(((found @ member - expected) ** 2 / expected).sum(axis=1))


def _in_periods(
    generator: np.random.Generator, size: int, given: Conditional, classes: Indices, shape: float
) -> Floats:
    return _pearson(given, classes, given.draw_counts(generator, size, shape), shape)


def _chi_square(given: Conditional, size: int, **options: Any) -> TestResult:
    shape, spans, name = given.shape(), given.ages, "Chi-square test of fit"
    expected = given.shares(np.array([[shape]]))[0] * given.failures[given.owner]
    lower, upper = joined(spans.lower), joined(spans.upper)
    # In order of their middles.
    classes = np.unique((lower + upper) / 2 + 1j * upper, return_inverse=True)[1]
    each, k = np.bincount(classes, expected), int(classes.max()) + 1
    if k < 3:
        raise NoEstimateError("a test of fit needs three periods or more")
    # Cochran's rule, for systems that all have the same periods.
    if len(classes) == k * len(given.failures) and each.min() >= 1 and np.mean(each < 5) <= 0.2:
        statistic = _pearson(given, classes, given.found[None], shape).item()
        return chi_square_test(name, _NULL, statistic, k - 2)
    if k > (most := int(np.clip(each.sum() / 5, 4, _MOST_CLASSES))):
        merged = np.unique((np.cumsum(each) - each / 2) * most // each.sum(), return_inverse=True)[
            1
        ]
        classes = merged[classes] if merged.max() > 1 else classes
    statistic = _pearson(given, classes, given.found[None], shape).item()
    arguments = given, classes, shape
    draws = collect_replicates(_in_periods, arguments, (size,), 10 * len(classes), **options)
    return simulated_test(
        name, _NULL, statistic, draws, f"The periods form {classes.max() + 1} classes, by age."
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
    the failures before their systems' ends; its simulated p-value is exact for untied ages. With
    windows, it uses the share of a system's expected failures that comes before each, and every
    resample estimates the shape again.

    Parameters
    ----------
    fleet : Histories
    method : str
        ``"cramer_von_mises"``, the default; ``"anderson_darling"``, ``"kolmogorov_smirnov"``,
        ``"kuiper"`` or ``"watson"``. ``"lilliefors"``, ``"shapiro_wilk"`` and ``"stephens"`` test
        log(end / age) against the exponential distribution, the last two on both sides. Failures
        that were counted by period have only ``"chi_square"``, which is then the default. Its
        p-value is simulated unless all systems have the same periods and those expect enough
        failures.
    mode : label, optional
        Test only the failures known to be of this mode.

    Examples
    --------
    >>> import wearout as wo
    >>> wo.repairable.goodness_of_fit(wo.datasets.copiers(), rng=1).pvalue < 0.05
    True
    """
    fleet, counted = as_histories(fleet), as_histories(fleet)._periods is not None
    check_choice("method", method, [*STATISTICS, "chi_square"])
    method = "chi_square" if counted and method == "cramer_von_mises" else method
    if counted != (method == "chi_square"):
        raise DataError(
            f"method is {method!r}: 'chi_square' is for failures that were counted by period, and "
            "the others for those of known age. Leave it out"
        )
    spans, size = gaps(fleet), as_count("n_resamples", n_resamples)
    count = fleet._count * (counted | (spans > 0))
    if mode is not None:
        if fleet._modes is None:
            raise DataError("the fleet has no modes: give Histories a mode for each failure")
        count = count * (fleet._modes.code == fleet._modes.position(mode))
    n, least = int(count.sum()), 3 if method == "shapiro_wilk" else 2
    if n < least:
        needs = (
            ("two", "three")[least - 2] + " failures" + f" of mode {mode!r}" * (mode is not None)
        )
        raise NoEstimateError(f"a test of fit needs {needs} before their systems' ends")
    options: dict[str, Any] = {"rng": rng, "workers": workers, "progress": progress}
    if counted:
        return _chi_square(Conditional(fleet, count), size, **options)
    check_memory(100 * n, f"a test of {n:,} failures", "test a sample of the systems")
    kind = list(STATISTICS).index(method)
    if fleet._windows:
        shape = (given := Conditional(fleet, count)).shape()
        spans[given.rows], work = given.own_depths(shape), 10 * (n + len(given.lower))
        draws = collect_replicates(_in_windows, (kind, given, shape), (size,), work, **options)
    else:
        draws = collect_replicates(null_distances, (kind, n), (size,), n, **options)
    statistic = distances(kind, _falling(spans.repeat(count.astype(int))[None])).item()
    if np.isnan(statistic):
        raise NoEstimateError("this test of fit needs failures at two ages or more")
    test = simulated_test(f"{STATISTICS[method]} test of fit", _NULL, statistic, draws)
    if method in _TWO_SIDED:
        lower = simulated_test("", "", -statistic, -draws).pvalue
        test = replace(test, pvalue=min(1.0, 2 * min(test.pvalue, lower)))
    return test
