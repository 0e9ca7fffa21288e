"""Life data from known laws."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

import wearout as wo

WEIBULL = wo.life.distribution("weibull", shape=2, scale=100)
B10, MEDIAN = WEIBULL.quantile(0.1), WEIBULL.quantile(0.5)
# Enough that 2.5% of one more than this is a whole rank.
RESAMPLES = 399


def censored(lives: NDArray[np.float64], ends: Any) -> wo.Lifetimes:
    return wo.Lifetimes(np.minimum(lives, ends), failed=lives <= ends)


def randomly_censored(rng: np.random.Generator, n: int) -> wo.Lifetimes:
    """From WEIBULL, with 30% of the units withdrawn before they fail."""
    return censored(WEIBULL.sample(n, rng=rng), WEIBULL.sample(n, rng=rng) * (7 / 3) ** 0.5)


def stopped_early(rng: np.random.Generator, failures: int) -> wo.Lifetimes:
    """From WEIBULL, stopped at the age by which a fifth are expected to fail."""
    return censored(WEIBULL.sample(5 * failures, rng=rng), WEIBULL.quantile(0.2))


def inspected(lives: NDArray[np.float64], visits: NDArray[np.float64]) -> wo.Lifetimes:
    """`visits` has increasing ages: one row for all units, or a row for each."""
    visits = np.broadcast_to(visits, (len(lives), visits.shape[-1]))
    before = visits < lives[:, None]
    return wo.Lifetimes.from_intervals(
        np.where(before, visits, 0).max(axis=1), np.where(before, np.inf, visits).min(axis=1)
    )
