"""Reliability curves with no distribution."""

from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

import wearout as wo
from calibration import samples
from calibration.case import Case, Check, Checks, covers
from calibration.samples import B10, MEDIAN, WEIBULL


def _half_late(rng: Generator, n: int) -> wo.Lifetimes:
    entry = rng.uniform(0, 80, n) * (np.arange(n) % 2)
    return wo.Lifetimes(WEIBULL.quantile(1 - WEIBULL.sf(entry) * rng.random(n)), entry=entry)


def kaplan_meier(sample: Any, rng: Generator, n: int) -> Checks:
    curve = wo.life.kaplan_meier(sample(rng, n))
    checks = {
        f"reliability at the median, `{method}`": covers(
            0.5, curve.sf_interval, MEDIAN, method=method
        )
        for method in ("adjusted", "logit", "log_log", "log", "linear")
    }
    ages = np.r_[curve.time, curve.time * (1 - 1e-9), curve.last_time]

    def band_missed() -> float:
        low, high = curve.sf_band(ages)
        return float(((low > WEIBULL.sf(ages)) | (high < WEIBULL.sf(ages))).any())

    for method in ("adjusted", "logit"):
        checks |= {
            f"reliability at B10, `{method}`": covers(0.9, curve.sf_interval, B10, method=method),
            f"B10, `{method}`": covers(B10, curve.quantile_interval, 0.1, method=method),
            f"median, `{method}`": covers(MEDIAN, curve.quantile_interval, 0.5, method=method),
        }
    return checks | {"simultaneous band": Check(False, band_missed)}


def batch(rng: Generator, n: int) -> Checks:
    curves = wo.life.kaplan_meier(samples.randomly_censored(rng, 2 * n), by=np.arange(2 * n) % 2)
    options = {"method": "adjusted", "group": 1}
    return {
        "reliability at B10, `adjusted`": covers(0.9, curves.sf_interval, B10, **options),
        "median, `adjusted`": covers(MEDIAN, curves.quantile_interval, 0.5, **options),
    }


def turnbull(visits: int | None, rng: Generator, n: int) -> Checks:
    """Each unit has `visits` random inspections, or with None all share a schedule."""
    ages = B10 * np.arange(1, 6) if visits is None else np.sort(rng.uniform(0, 180, (n, visits)))
    curve = wo.life.turnbull(samples.inspected(WEIBULL.sample(n, rng=rng), ages))
    ends = np.array(curve.sf_interval([B10, 2 * B10], n_resamples=119, rng=rng, workers=1))
    later = WEIBULL.sf(2 * B10)
    return {
        "reliability at B10, `adjusted`": covers(0.9, curve.sf_interval, B10, method="adjusted"),
        "reliability at B34, `adjusted`": covers(
            later, curve.sf_interval, 2 * B10, method="adjusted"
        ),
        "reliability at B10, `percentile`": covers(0.9, lambda: ends[:, 0]),
        "reliability at B34, `percentile`": covers(later, lambda: ends[:, 1]),
    }


def turnbull_quantile(rng: Generator, n: int) -> Checks:
    data = samples.inspected(WEIBULL.sample(n, rng=rng), np.sort(rng.uniform(0, 180, (n, 4))))
    return {"median": covers(MEDIAN, wo.life.turnbull(data).quantile_interval, 0.5)}


CASES = (
    Case(
        "kaplan-meier",
        "30% withdrawn",
        "units",
        (15, 100),
        2000,
        partial(kaplan_meier, samples.randomly_censored),
    ),
    Case(
        "kaplan-meier-entry",
        "half entered late",
        "units",
        (15, 100),
        2000,
        partial(kaplan_meier, _half_late),
    ),
    Case("kaplan-meier-batch", "one of two groups", "units", (15, 100), 2000, batch),
    *(
        Case(f"turnbull-{name}", setting, "units", (20, 100), 300, partial(turnbull, visits))
        for name, setting, visits in (
            ("schedule", "five shared inspections, read at two of them", None),
            ("random", "four random inspections a unit", 4),
            ("once", "one random inspection a unit", 1),
        )
    ),
    Case("turnbull-median", "four random inspections", "units", (20, 100), 200, turnbull_quantile),
)
