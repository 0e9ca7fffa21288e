"""The result of a hypothesis test."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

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


def simulated_test(
    name: str, null: str, statistic: float, draws: Floats, *notes: str
) -> TestResult:
    """The observed statistic counts as one more draw. NaN marks a resample with no statistic."""
    kept = draws[~np.isnan(draws)]
    if len(kept) < len(draws):
        notes = (*notes, f"{len(draws) - len(kept):,} resamples had no estimate and are left out.")
    extreme = np.count_nonzero(kept >= statistic - 1e-9 * (1 + abs(statistic)))
    return TestResult(name, null, statistic, float(extreme + 1) / (len(kept) + 1), (), kept, notes)
