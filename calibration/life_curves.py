"""Reliability curves with no distribution."""

from functools import partial

import numpy as np
from numpy.random import Generator

import wearout as wo
from calibration import samples
from calibration.case import Case, Checks, covers
from calibration.samples import B10, MEDIAN, WEIBULL


def kaplan_meier(rng: Generator, n: int) -> Checks:
    curve = wo.life.kaplan_meier(samples.randomly_censored(rng, n))
    checks = {
        f"reliability at the median, `{method}`": covers(
            0.5, curve.sf_interval, MEDIAN, method=method
        )
        for method in ("logit", "log_log", "log", "linear")
    }
    return checks | {
        "reliability at B10": covers(0.9, curve.sf_interval, B10),
        "median": covers(MEDIAN, curve.quantile_interval, 0.5),
        "B10": covers(B10, curve.quantile_interval, 0.1),
    }


def turnbull(visits: int | None, rng: Generator, n: int) -> Checks:
    """Each unit has `visits` random inspections, or with None all share a schedule."""
    ages = B10 * np.arange(1, 6) if visits is None else np.sort(rng.uniform(0, 180, (n, visits)))
    curve = wo.life.turnbull(samples.inspected(WEIBULL.sample(n, rng=rng), ages))
    ends = np.array(curve.sf_interval([B10, 2 * B10], n_resamples=119, rng=rng, workers=1))
    return {
        "reliability at B10": covers(0.9, lambda: ends[:, 0]),
        "reliability at B34": covers(WEIBULL.sf(2 * B10), lambda: ends[:, 1]),
    }


CASES = (
    Case("kaplan-meier", "30% withdrawn", "units", (15, 100), 2000, kaplan_meier),
    *(
        Case(f"turnbull-{name}", setting, "units", (20, 100), 300, partial(turnbull, visits))
        for name, setting, visits in (
            ("schedule", "five shared inspections, read at two of them", None),
            ("random", "four random inspections a unit", 4),
            ("once", "one random inspection a unit", 1),
        )
    ),
)
