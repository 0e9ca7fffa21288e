"""Life likelihoods written plainly on scipy.stats, and random data to try them on."""

import numpy as np
from scipy import optimize, stats

import wearout as wo

STANDARD = {
    "weibull": stats.gumbel_l,
    "lognormal": stats.norm,
    "loglogistic": stats.logistic,
    "exponential": stats.gumbel_l,
    "normal": stats.norm,
    "logistic": stats.logistic,
    "gumbel": stats.gumbel_l,
}
DISTS = list(STANDARD)
ON_LOG_AXIS = DISTS[:4]
KINDS = ["right", "counts", "entry", "intervals", "everything"]


def loglik(data, dist, mu, sigma):
    """Broadcasts over mu and sigma."""
    law, log_axis = STANDARD[dist], dist in ON_LOG_AXIS
    mu, sigma = np.asarray(mu)[..., None], np.asarray(sigma)[..., None]
    with np.errstate(all="ignore"):

        def z(t):
            return np.where(t > 0, ((np.log(t) if log_axis else t) - mu) / sigma, -np.inf)

        low, high = z(np.maximum(data.lower, data.entry)), z(data.upper)
        density = law.logpdf(high) - np.log(sigma * (data.upper if log_axis else 1))
        alive, alive_after = law.logsf(low), law.logsf(high)
        dead, dead_before = law.logcdf(high), law.logcdf(low)
        between = np.where(
            low > 0,
            alive + np.log(-np.expm1(alive_after - alive)),
            dead + np.log(-np.expm1(dead_before - dead)),
        )
        terms = np.where(data.lower == data.upper, density, between) - law.logsf(z(data.entry))
        total = np.where(data.count > 0, data.count * terms, 0).sum(axis=-1)
    return np.where(np.isnan(total), -np.inf, total)


def maximize(function, start):
    options = {"xatol": 1e-8, "fatol": 1e-11}
    with np.errstate(invalid="ignore"):
        best = optimize.minimize(
            lambda x: -function(*x), start, method="Nelder-Mead", options=options
        )
    return best.x, -best.fun


def hessian(function, x, steps):
    e = np.diag(steps)
    f = lambda move: function(*(x + move))  # noqa: E731
    second = [[f(a + b) - f(a - b) - f(b - a) + f(-a - b) for a in e] for b in e]
    return np.array(second) / (4 * np.outer(steps, steps))


def random_columns(kind, rng, n=40):
    """Keyword arguments for `Lifetimes.from_intervals`."""
    life = 100 * rng.weibull(rng.uniform(1.2, 4), n)
    end = 150 * rng.weibull(2, n)
    columns = {"lower": np.minimum(life, end), "upper": np.where(life <= end, life, np.inf)}
    if kind in ("intervals", "everything"):
        coarse = (life <= end) & (rng.random(n) < 0.7)
        columns["lower"][coarse] = 40 * np.floor(life[coarse] / 40)
        columns["upper"][coarse] = columns["lower"][coarse] + 40
    if kind in ("counts", "everything"):
        columns["count"] = rng.integers(0, 4, n)
    if kind in ("entry", "everything"):
        columns["entry"] = columns["lower"] * rng.random(n) * (rng.random(n) < 0.5)
    return columns


def random_data(kind, rng, n=40):
    return wo.Lifetimes.from_intervals(**random_columns(kind, rng, n))
