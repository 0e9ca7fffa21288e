"""The Wilcoxon test of whether the levels of a percentile regression have one shape.

The paper applies it to the log times less their fitted percentiles, as if those were known. A low
percentile has a far greater error than the shifts that the test can see, so its chi-square p-value
is then much too small. Here the p-value comes from tests that are drawn from the pooled curve and
fitted afresh.
"""

from typing import Any, NamedTuple

import numpy as np

from wearout._core._data._lifetimes import Lifetimes
from wearout._core._errors import NoEstimateError
from wearout._core._replication import collect_replicates
from wearout._core._test_result import TestResult, simulated_test
from wearout._core._types import Flags, Floats, Indices
from wearout.alt._percentile._levels import sample_of
from wearout.alt._percentile._percentile_search import Problem, Search
from wearout.life import KaplanMeier, kaplan_meier, logrank_test

_NAME = "Wilcoxon test between levels"
# Residuals and log times stand in for ages, which are above zero, at this much more.
_LIFT = 4096.0


class Rows(NamedTuple):
    y: Floats
    failed: Flags
    counts: Floats
    level: Indices

    def curve(self, y: Floats, own: Any, failed: Flags) -> KaplanMeier:
        return kaplan_meier(Lifetimes(y[own] + _LIFT, failed=failed[own], count=self.counts[own]))


def _anchors(problem: Problem, theta: Floats, rescale: bool) -> tuple[Floats, Floats]:
    """Each level's first fitted percentile, and what its log times are divided by."""
    own = problem.design @ theta.reshape(len(problem.fractions), -1).T
    spread = own[:, -1] - own[:, 0] if rescale else np.ones(len(own))
    if spread.min() < 0.01 * spread.max():
        raise NoEstimateError("the fitted percentiles cross at a level: do not rescale")
    return own[:, 0], spread / spread.max()


def _wilcoxon(problem: Problem, theta: Floats, rows: Rows, rescale: bool) -> TestResult:
    centre, spread = _anchors(problem, theta, rescale)
    moved = ((rows.y - centre[rows.level]) / spread[rows.level]).clip(-_LIFT / 2) + _LIFT
    data = Lifetimes(moved, failed=rows.failed, count=rows.counts)
    return logrank_test(data, rows.level, weights="wilcoxon")


def _resampled(
    generator: np.random.Generator,
    size: int,
    problem: Problem,
    theta: Floats,
    rows: Rows,
    rescale: bool,
) -> Floats:
    """Each level keeps its units, and its own curve of censoring."""
    centre, spread = _anchors(problem, theta, rescale)
    residuals, levels = (
        (rows.y - centre[rows.level]) / spread[rows.level],
        range(len(problem.samples)),
    )
    pooled = rows.curve(residuals.clip(-_LIFT / 2), slice(None), rows.failed)
    leaving = [rows.curve(rows.y, rows.level == j, ~rows.failed) for j in levels]
    sizes, statistics = [int(sample.units) for sample in problem.samples], np.full(size, np.nan)
    level = np.repeat(levels, sizes)
    last = centre[level] + spread[level] * (pooled.last_time - _LIFT)
    for i in range(size):
        life = centre[level] + spread[level] * (
            pooled.quantile(generator.random(len(level))) - _LIFT
        )
        ends = [own.quantile(generator.random(n)) for own, n in zip(leaving, sizes, strict=True)]
        end = np.minimum(np.concatenate(ends) - _LIFT, last)
        y, failed = np.minimum(life, end), life <= end
        samples = [
            sample_of(y[own], 1.0 * failed[own], 1.0 * ~failed[own])
            for own in (level == j for j in levels)
        ]
        modelled = tuple(
            own._replace(
                places=own.places + true - own.estimate + own.std_error * generator.normal()
            )
            for own, true in zip(problem.modelled, centre[len(samples) :], strict=True)
        )
        drawn = Problem.of(samples, problem.design, problem.fractions, problem.smoothing, modelled)
        try:
            if drawn.is_determined:
                again = Rows(y, failed, np.ones(len(y)), level)
                statistics[i] = _wilcoxon(drawn, Search(drawn).best()[1], again, rescale).statistic
        except NoEstimateError:
            continue
    return statistics


def pooling_test(
    problem: Problem, theta: Floats, rows: Rows, rescale: bool, size: int, **options: Any
) -> TestResult:
    if len(problem.samples) < 2:
        raise NoEstimateError("there is no test: only one level has failure times")
    plain = _wilcoxon(problem, theta, rows, rescale)
    null = "the levels differ only by a shift " + "and a stretch " * rescale + "in log time"
    if not size:
        note = "This p-value takes the fitted percentiles as known, and is not to be trusted."
        return TestResult(_NAME, null, plain.statistic, plain.pvalue, plain.df, None, (note,))
    work = 20_000 + 100 * int(rows.counts.sum())
    draws = collect_replicates(
        _resampled, (problem, theta, rows, rescale), (size,), work, **options
    )
    return simulated_test(_NAME, null, plain.statistic, draws)
