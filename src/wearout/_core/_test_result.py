"""The result of a hypothesis test."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, digamma

from wearout._core._result import Record, Summary
from wearout._core._types import Floats


@dataclass(frozen=True, eq=False, repr=False)
class TestResult(Record):
    """A test's `statistic` and `pvalue`.

    Attributes
    ----------
    name, null : str
        The test, and the hypothesis that a small p-value speaks against.
    statistic, pvalue : float
    df : tuple of float
        The degrees of freedom of the reference distribution, if it has any.
    null_distribution : ndarray or None
        The simulated statistics behind the p-value, if it came from simulation.
    """

    __test__ = False

    name: str
    null: str
    statistic: float
    pvalue: float
    df: tuple[float, ...] = ()
    null_distribution: Floats | None = None
    _notes: tuple[str, ...] = ()

    def _summary(self) -> Summary:
        table: dict[str, list[object]] = {"statistic": [self.statistic], "p-value": [self.pvalue]}
        if self.df:
            table["df"] = [", ".join(f"{df:g}" for df in self.df)]
        if self.null_distribution is not None:
            table["resamples"] = [f"{len(self.null_distribution):,}"]
        return Summary(self.name, table, [f"Null hypothesis: {self.null}.", *self._notes])


def chi_square_test(name: str, null: str, statistic: float, df: int) -> TestResult:
    """A statistic that rounding took below zero counts as zero."""
    statistic = max(float(statistic), 0.0)
    return TestResult(name, null, statistic, float(chdtrc(df, statistic)), (float(df),))


def ratio_test(
    name: str, null: str, gain: float, df: int, *notes: str, pvalue: float | None = None
) -> TestResult:
    """From a gain in log-likelihood. `pvalue` is one with a small-sample correction, in place of
    the chi-square's."""
    statistic = max(2 * float(gain), 0.0)
    rough = float(chdtrc(df, statistic))
    if pvalue is not None:
        notes = (*notes, f"The chi-square approximation would give {rough:.3g}.")
    pvalue = rough if pvalue is None else float(pvalue)
    return TestResult(name, null, statistic, pvalue, (float(df),), None, notes)


def bartlett_factor(failures: Floats, shared: str) -> float:
    """The mean likelihood ratio over its degrees of freedom, when samples of these sizes share
    their "spread", their "location" alone, or "both", and are normal; or their exponential "rate".

    Censored units tell little of a spread, so the sizes are the samples' failures.
    """
    sizes = np.maximum(failures, 1 if shared == "rate" else 2)
    total, df = sizes.sum(), len(sizes) - 1
    if sizes.min() > 1e6:  # The factor is 1 to six digits, and the terms below would cancel.
        return 1.0
    if shared == "rate":
        return float(1 + (np.sum(1 / sizes) - 1 / total) / (6 * df))
    own = digamma((sizes - 1) / 2)
    if shared == "location":  # Each sample has a t statistic, less its share of the common mean.
        return float((1 - sizes / total) * sizes @ (digamma(sizes / 2) - own)) / df
    means = 1 if shared == "both" else len(sizes)
    pooled = total * (digamma((total - means) / 2) - np.log(total / 2))
    return float(pooled - sizes @ (own - np.log(sizes / 2))) / (df * (1 + (shared == "both")))


def simulated_test(
    name: str, null: str, statistic: float, draws: Floats, *notes: str
) -> TestResult:
    """The observed statistic counts as one more draw. NaN marks a resample with no statistic."""
    kept = draws[~np.isnan(draws)]
    if len(kept) < len(draws):
        notes = (*notes, f"{len(draws) - len(kept):,} resamples had no estimate and are left out.")
    extreme = np.count_nonzero(kept >= statistic - 1e-9 * (1 + abs(statistic)))
    return TestResult(name, null, statistic, float(extreme + 1) / (len(kept) + 1), (), kept, notes)
