"""Simulated fleets whose future is known."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

TODAY = np.datetime64("2024-06-30")
COLUMNS = {"by": "part", "in_service": "installed", "removed": "removed", "as_of": TODAY}
COLUMNS |= {"failed": "failed"}
YEAR = 365


class Fleet(NamedTuple):
    """z = a + shape log(age in years). `end` is the day on which each unit truly fails."""

    table: pd.DataFrame
    group: np.ndarray
    a: np.ndarray
    shape: np.ndarray
    end: np.ndarray

    def future(self, horizon):
        """Each part's failures within the horizon, among the units that are now running."""
        fails = self.table["removed"].isna().to_numpy() & (self.end <= horizon)
        return np.bincount(self.group, fails, len(self.a))

    def b10(self, dist="weibull"):
        return YEAR * np.exp((Z[dist](0.1) - self.a) / self.shape)


Z = {
    "weibull": lambda p: np.log(-np.log1p(-p)),
    "lognormal": special.ndtri,
    "loglogistic": special.logit,
}


def parameters(rng, parts, law):
    u, v = rng.standard_normal((2, parts))
    if law == "two kinds":
        weak = rng.random(parts) < 0.25
        return np.where(weak, -0.7, -3.5) + 0.3 * u, np.where(weak, 3.0, 1.0) * np.exp(0.1 * v)
    if law == "heavy tails":
        u, v = rng.standard_t(2.5, (2, parts)).clip(-7, 7) * 0.6
    if law == "alike":
        u, v = 0 * u, 0 * v
    return np.log(0.08) + 1.1 * u, 1.6 * np.exp(0.35 * v)


def simulate(
    seed, parts=300, law="normal", dist="weibull", size=3.2, records=None, withdrawn=0.0, dead=0.0
):
    """Parts have lognormal(size, 1.2) units, of ages up to two years. `records` is how many days
    ago they begin, and `withdrawn` the yearly rate of removals for other reasons."""
    rng = np.random.default_rng(seed)
    a, shape = parameters(rng, parts, law) if isinstance(law, str) else law
    a = Z[dist](-np.expm1(-np.exp(a.clip(None, 3)))) if dist != "weibull" else a
    shape = shape * (0.6 if dist == "lognormal" else 1)
    sizes = np.maximum(rng.lognormal(size, 1.2, parts), 2) if np.isscalar(size) else size
    group = rng.permutation(np.arange(parts).repeat(np.asarray(sizes, int)))
    since = rng.integers(18, 2 * YEAR, len(group))
    life = YEAR * np.exp((Z[dist](rng.random(len(group))) - a[group]) / shape[group])
    life = np.maximum(np.round(life), 1) * (rng.random(len(group)) >= dead)
    other = np.ceil(rng.exponential(YEAR / (withdrawn + 1e-12), len(group)))
    served = np.minimum(np.minimum(life, other), since + 1).astype(int)
    removed = np.where(served <= since, TODAY - since + served, np.datetime64("NaT"))
    names = np.array([f"P{k:06d}" for k in range(parts)], object)
    table = pd.DataFrame({"part": names[group], "installed": TODAY - since, "removed": removed})
    table["failed"] = (life <= since) & (life <= other)
    seen = since - served <= (np.inf if records is None else records)
    return Fleet(table[seen].reset_index(drop=True), group[seen], a, shape, (life - since)[seen])


def deviance(expected, observed):
    return 2 * np.mean(special.xlogy(observed, observed / expected) - observed + expected)
