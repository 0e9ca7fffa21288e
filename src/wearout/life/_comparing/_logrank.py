"""Rank tests of whether groups have the same life distribution."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout._core._checks import as_count, check_choice
from wearout._core._data._groups import sum_by
from wearout._core._data._keys import Keys, keys_of
from wearout._core._data._lifetimes import Lifetimes, one_data_set, refuse_columns, with_row_order
from wearout._core._data._runs import starts_of
from wearout._core._errors import DataError, NoEstimateError
from wearout._core._replication import collect_replicates
from wearout._core._result import Summary, Table
from wearout._core._test_result import TestResult, chi_square_test, simulated_test
from wearout._core._types import Floats, Indices, Seed, Workers
from wearout.life._comparing._logrank_kernel import Ranks
from wearout.life._nonparametric._risk_sets import RiskSets, require_exact

_TITLES = {"logrank": "Log-rank", "wilcoxon": "Wilcoxon", "peto": "Peto-Peto"}
_MOST_SHUFFLED = 1_000_000  # units


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LogRankTest(TestResult):
    """A rank test between groups, from `life.logrank_test`.

    Attributes
    ----------
    groups : ndarray
        Their labels, in sorted order.
    n_units, observed, expected : ndarray
        Each group's units, its failures, and the failures that it would be expected to have if the
        groups were alike. These have no weights.
    """

    groups: NDArray[Any]
    n_units: NDArray[np.int64]
    observed: NDArray[np.int64]
    expected: Floats
    _keys: Keys = field(repr=False)

    @property
    def cautions(self) -> list[str]:
        if self.null_distribution is not None or self.expected.min() >= 5:
            return []
        return [
            f"A group expects only {self.expected.min():.2g} failures, so the chi-square p-value "
            "may be too small. Give n_resamples for a permutation p-value."
        ]

    def to_columns(self) -> Table:
        """A row for each group."""
        own = {name: getattr(self, name) for name in ("n_units", "observed", "expected")}
        return self._keys.to_columns() | own

    def _summary(self) -> Summary:
        summary = super()._summary()
        if self.null_distribution is None:
            basis = f"from chi-square on {self.df[0]:g} df"
        else:
            basis = f"from {len(self.null_distribution):,} permutations"
        found = f"Statistic {self.statistic:.6g}, p-value {self.pvalue:.3g} {basis}."
        return replace(summary, table=self.to_columns(), notes=[found, *summary.notes])


def groups_of(data: Lifetimes, by: Any, most: int) -> tuple[Keys, Indices]:
    keys, index = keys_of("by", by, len(data))
    if not 2 <= keys.size <= most:
        raise DataError(f"by has {keys.size:,} distinct labels: give from 2 to {most:,} groups")
    return keys, index


def _ranks(
    data: Lifetimes, group: Indices, stratum: Indices | None, weights: str, size: int
) -> list[Any]:
    """The arguments of `Ranks`, for so many groups."""
    sets, count = RiskSets.of(data, stratum), np.array(data.count)
    failed = data.failed & (count > 0)
    n, d = sets.total(count), sets.of_failures(count, failed)
    w = sets.survival_before(count, failed) if weights == "peto" else n ** (weights == "wilcoxon")
    steps = np.array([n, d, w, w * w * d * (n - d) / np.maximum(n - 1, 1)])
    moves = [np.array([own[k], k]) for own in (sets.stop, sets.first) for k in [own.argsort()]]
    return [*moves, count, count * failed, steps, group, size]


def _shuffled(generator: np.random.Generator, size: int, strata: Indices, *ranks: Any) -> Floats:
    return Ranks(*ranks).shuffled(generator, size, strata)


def logrank_test(
    data: Lifetimes | ArrayLike,
    by: Any,
    *,
    strata: Any = None,
    weights: str = "logrank",
    n_resamples: int = 0,
    rng: Seed | None = None,
    workers: Workers = None,
    progress: bool = False,
) -> LogRankTest:
    """Test whether groups have the same life distribution, without assuming one.

    Parameters
    ----------
    data : Lifetimes or array_like of failure times
        Exact and right-censored rows, with counts and entry ages. Ties are as in `kaplan_meier`.
    by, strata : array_like of labels, or a table of them
        Each row's group; and its stratum, such as its site, within which groups are compared.
    weights : {"logrank", "wilcoxon", "peto"}
        The log-rank test is best if one group's hazard is a multiple of another's. The others
        stress early failures: Gehan's Wilcoxon test by the number at risk, and Peto's by the
        pooled reliability, which censoring does not sway.
    n_resamples : int
        Above zero, the p-value comes from so many shuffles of the units' labels within their
        strata. That is exact if the groups were also censored alike.
    rng, workers, progress
        For the shuffles.

    Examples
    --------
    >>> import wearout as wo
    >>> hours = [6, 9, 10, 13, 18, 11, 19, 23, 25, 25]
    >>> data = wo.Lifetimes(hours, failed=[1] * 8 + [0] * 2)
    >>> round(wo.life.logrank_test(data, ["old"] * 5 + ["new"] * 5).pvalue, 3)
    0.013
    """
    check_choice("weights", weights, _TITLES)
    size = as_count("n_resamples", n_resamples, least=0)
    data = one_data_set(with_row_order(data, by=by, strata=strata))
    refuse_columns(data, "a rank test", "use life.equality_test")
    require_exact(data, "a rank test needs exact failure times; life.equality_test takes intervals")
    keys, group = groups_of(data, by, 2000)
    stratum = None if strata is None else keys_of("strata", strata, len(data))[1]
    statistic, df, expected = Ranks(*_ranks(data, group, stratum, weights, keys.size)).test()
    if not df:
        raise NoEstimateError(
            "there is no test: no unit failed while units of two groups were at risk"
            + " in its stratum" * (strata is not None)
        )
    name = f"{_TITLES[weights]} test" + " within strata" * (strata is not None)
    null, count = "the groups have the same life distribution", data.count
    test = chi_square_test(name, null, statistic, df)
    if size:
        if count.sum() > _MOST_SHUFFLED:
            raise DataError(
                f"there are {count.sum():,.0f} units to shuffle: give n_resamples=0, since "
                "chi-square holds with so many"
            )
        within = np.zeros(len(data), np.intp) if stratum is None else stratum
        rows = within.argsort(kind="stable")
        rows = rows.repeat(count[rows].astype(np.intp))
        units = Lifetimes(data.time[rows], failed=data.failed[rows], entry=data.entry[rows])
        ranks = _ranks(units, group[rows], within[rows], weights, keys.size)
        arguments = starts_of(np.bincount(within[rows])), *ranks
        options: dict[str, Any] = {"rng": rng, "workers": workers, "progress": progress}
        work = len(rows) * keys.size + keys.size**3 // 30
        draws = collect_replicates(_shuffled, arguments, (size,), work, **options)
        test = simulated_test(name, null, statistic, draws)
    totals = (sum_by(group, own).astype(np.int64) for own in (count, count * data.failed))
    return LogRankTest(
        **vars(test), groups=keys.labels, n_units=next(totals), observed=next(totals),
        expected=expected, _keys=keys,
    )  # fmt: skip
