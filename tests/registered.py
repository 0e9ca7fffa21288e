"""Examples of every registered family, its SciPy twin, and a plain likelihood for any rows."""

from functools import cache

import numpy as np
import pytest
from scipy import optimize, special, stats

import wearout as wo
from wearout.life._families import DISTS

FAMILIES = list(DISTS)
POSITIVE = [name for name in FAMILIES if DISTS[name].log_axis]
each_family = pytest.mark.parametrize("dist", FAMILIES)
KINDS = ["right", "intervals", "entry", "limit", "entry and limit", "everything"]


@cache
def example(dist, shape=2.5):
    """The member of a family that is nearest to a gamma of this shape and a mean of 100."""
    ages = stats.gamma.ppf((np.arange(200) + 0.5) / 200, shape, scale=100 / shape)
    return wo.life.distribution(dist, **wo.life.fit(ages, dist).params)


def twin(dist, params):
    """The name of the law in scipy.stats, and its arguments."""
    name, _, arguments = DISTS[dist].family.scipy.partition("(")
    if not name:
        pytest.skip("SciPy has no such distribution")
    return getattr(stats, name), eval(f"({arguments[:-1]},)", {"exp": np.exp, **params})


def curve(dist, params, function, t):
    """ "cdf" or "pdf" by SciPy, under the wrappers that the names of the parameters ask for."""

    def part(end=""):
        law, arguments = twin(dist, {name: params[name + end] for name in DISTS[dist].names})
        return getattr(law, function)(t - params.get("threshold", 0), *arguments)

    share, dead = params.get("fraction", 1), params.get("dead_on_arrival", 0)
    mixed = any(name.endswith("_1") for name in params)
    value = share * part("_1") + (1 - share) * part("_2") if mixed else share * part()
    return (1 - dead) * value + dead * (function == "cdf")


def terms(dist, params, data):
    """Each row's log-likelihood, for one unit."""
    lower = np.maximum(data.lower, data.entry)
    with np.errstate(all="ignore"):
        ends = np.array([lower, data.upper, data.entry, data.limit])
        failed = np.where(ends == np.inf, 1, (ends > 0) * curve(dist, params, "cdf", ends))
        chance = np.where(
            lower < data.upper, failed[1] - failed[0], curve(dist, params, "pdf", lower)
        )
        chance = np.where(data.upper == 0, params.get("dead_on_arrival", 0), chance)
        return np.log(chance / (failed[3] - failed[2]))


def loglik(dist, params, data):
    total = (data.count * data.weight) @ terms(dist, params, data)
    return total if np.isfinite(total) else -1e300


def observed(lives, kind, rng, **others):
    """Rows of this kind, from these lives; those that it would hide are left out."""
    n, scale = len(lives), np.median(lives[(lives > 0) & (lives < np.inf)])
    every = kind == "everything"
    entry = scale * rng.random(n) * (rng.random(n) < 0.5) * (every or "entry" in kind)
    limited = rng.random(n) < (0.3 if every else 0.8 * ("limit" in kind))
    limit = np.where(limited, scale * rng.uniform(1.2, 4, n), np.inf)
    end = np.where(limited, np.inf, scale * rng.uniform(1, 4, n))
    lower, upper = np.minimum(lives, end), np.where(lives <= end, lives, np.inf)
    if every or kind == "intervals":
        coarse, step = (upper < np.inf) & (upper > 0) & (rng.random(n) < 0.6), scale / 2
        start = np.floor(lower.clip(max=1e9) / step) * step
        lower = np.where(coarse, np.maximum(start, entry), lower)
        upper = np.where(coarse, np.minimum(start + step, limit), upper)
    seen = ((lives > entry) | ((lives == 0) & (entry == 0))) & ((lives <= limit) | ~limited)
    columns = {"entry": entry, "limit": limit, "count": rng.integers(1, 3, n) ** every, **others}
    return wo.Lifetimes.from_intervals(
        lower[seen], upper[seen], **{name: column[seen] for name, column in columns.items()}
    )


def check_maximum(function, params, errors, loglik, curvature=True):
    """A function of named parameters has this value there, no slope, and these errors."""
    free = [name for name in params if errors[name]]
    step, axes = 1e-3, np.eye(len(free))

    def at(move):
        moved = {name: params[name] + x * errors[name] for name, x in zip(free, move, strict=True)}
        return function(params | moved)

    assert at(0 * axes[0]) == pytest.approx(loglik, rel=1e-9)
    assert max(abs(at(a * 1e-5) - at(-a * 1e-5)) for a in axes) / 2e-5 < 2e-4
    if curvature:
        second = np.zeros(axes.shape)
        for i, j in zip(*np.triu_indices(len(axes)), strict=True):
            a, b = axes[i] * step, axes[j] * step
            second[i, j] = second[j, i] = at(a + b) - at(a - b) - at(b - a) + at(-a - b)
        assert np.linalg.inv(-second / (2 * step) ** 2).diagonal() == pytest.approx(1, rel=1e-2)


def check_limit(function, fit, solved):
    """The highest value, over all parameters but one that `solved` works out, is 1.92 down."""
    name, value = solved
    free = [key for key in fit.params if key != name]

    def fall(move):
        params = {k: fit.params[k] + x * fit.std_errors[k] for k, x in zip(free, move, strict=True)}
        return fit.loglik - function(params | {name: value(params)})

    least = (
        optimize.minimize(fall, np.zeros(len(free)), method="SLSQP", tol=1e-9).fun
        if free
        else fall([])
    )
    assert 2 * least == pytest.approx(special.chdtri(1, 0.05), abs=1e-3)
