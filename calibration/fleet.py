"""Pooled batches and the fleet's outlook. Each sample is a fleet, and its first part is judged."""

from functools import partial

import numpy as np
from numpy.random import Generator

import wearout as wo
from calibration import samples
from calibration.case import Case, Check, Checks, covers

_TODAY, _HORIZON = np.datetime64("2024-06-30"), 180


def _lives(law: str, rng: Generator, parts: int) -> tuple[np.ndarray, np.ndarray]:
    """Each part's Weibull shape and scale."""
    u, v = rng.standard_normal((2, parts))
    if law == "kinds":
        weak = rng.random(parts) < 0.25
        u, v = np.where(weak, 1.6, -0.9) + 0.3 * u, np.where(weak, 1.8, -1.3) + 0.3 * v
    if law == "tails":
        u, v = 0.6 * rng.standard_t(2.5, (2, parts)).clip(-7, 7)
    shape = 1.6 * np.exp(0.35 * v)
    return shape, 365 * (0.08 * np.exp(1.1 * u)) ** (-1 / shape)


def outlook(law: str, rng: Generator, parts: int) -> Checks:
    shape, scale = _lives(law, rng, parts)
    part = np.arange(parts).repeat(rng.lognormal(3.2, 1.2, parts).astype(int) + 2)
    since = rng.integers(18, 730, len(part))
    life = np.ceil((scale[part] * rng.weibull(shape[part])).clip(1, 1e5) - 0.5).astype(int)
    removed = np.where(life <= since, _TODAY - since + life, np.datetime64("NaT"))
    table = {"part": part, "installed": _TODAY - since, "removed": removed}
    dates = {"in_service": "installed", "removed": "removed", "as_of": _TODAY}
    ahead = wo.fleet.outlook(table, by="part", horizon=_HORIZON, workers=1, **dates)
    came = np.bincount(part, (life > since) & (life <= since + _HORIZON))
    truth, fit = wo.life.distribution("weibull", shape=shape[0], scale=scale[0]), ahead.group(0)
    lately = np.count_nonzero((life > since - _HORIZON) & (life <= since) & (since >= _HORIZON))
    checks = {
        "a part's B10": covers(truth.quantile(0.1), fit.quantile_interval, 0.1),
        "its shape": covers(shape[0], fit.interval, "shape"),
        "its mean": covers(truth.mean(), fit.mean_interval),
        "its 95% stock runs short": Check(False, lambda: 1.0 * (came > ahead.groups["stock"])[0]),
        "the fleet's total": covers(came.sum(), ahead.total_interval),
    }
    earlier = covers(lately, lambda: ahead.backtest(table, workers=1).total_interval())
    return checks | ({"that of a back-test": earlier} if law == "normal" else {})


def batch(rng: Generator, failures: int) -> Checks:
    """Two groups, of which 10% have failed by the time of the forecast."""
    lives, now = samples.WEIBULL.sample((2, 10 * failures), rng=rng), samples.WEIBULL.quantile(0.1)
    fits = wo.life.fit_many(samples.censored(lives, now))
    ahead = wo.warranty.forecast(fits, n_periods=1, period=now / 2)
    came = np.count_nonzero((lives[0] > now) & (lives[0] <= 1.5 * now))
    options = {"method": "adjusted", "group": 0}
    return {
        "claims to come": covers(came, lambda: [end[0] for end in ahead.interval()]),
        "reliability by `group=`, `adjusted`": covers(0.9, fits.sf_interval, now, **options),
        "mean by `group=`": covers(samples.WEIBULL.mean(), fits.mean_interval, **options),
    }


_SIZES = "parts", (10, 100), 1000
CASES = (
    Case("fleet-normal", "pooled; parts as assumed", *_SIZES, partial(outlook, "normal")),
    Case("fleet-kinds", "pooled; two kinds of part", *_SIZES, partial(outlook, "kinds")),
    Case("fleet-tails", "pooled; heavy tails", *_SIZES, partial(outlook, "tails")),
    Case("fleet-batch", "a batch that is not pooled", "failures", (8, 40), 2000, batch),
)
