"""Thresholds, defective fractions, mixtures and competing modes."""

from typing import Any

import numpy as np
from numpy.random import Generator

import wearout as wo
from calibration import samples
from calibration.case import Case, Checks, covers
from calibration.samples import B10, MEDIAN, WEIBULL

_METHODS = ("adjusted", "likelihood_ratio", "wald")
_WEAK = wo.life.distribution("weibull", shape=2, scale=15)
_SOUND = wo.life.distribution("weibull", shape=4, scale=100)
_RANDOM = wo.life.distribution("weibull", shape=1, scale=200)


def _extended(fit: Any, truth: dict[str, float], age: float, reliability: float) -> Checks:
    checks = {
        f"{name}, `{method}`": covers(value, fit.interval, name, method=method)
        for name, value in truth.items()
        for method in _METHODS
    }
    point = f"B{100 * (1 - reliability):.0f}"
    return (
        checks
        | {
            f"reliability at {point}, `{method}`": covers(
                reliability, fit.sf_interval, age, method=method
            )
            for method in _METHODS
        }
        | {f"{point}, `wald`": covers(age, fit.quantile_interval, 1 - reliability)}
    )


def threshold(rng: Generator, n: int) -> Checks:
    fit = wo.life.fit(50 + WEIBULL.sample(n, rng=rng), threshold=True)
    return _extended(fit, {"threshold": 50, "shape": 2}, 50 + B10, 0.9)


def defective(rng: Generator, n: int) -> Checks:
    lives = np.where(rng.random(n) < 0.2, WEIBULL.sample(n, rng=rng), np.inf)
    fit = wo.life.fit(samples.censored(lives, 180), defective=True)
    return _extended(fit, {"fraction": 0.2, "shape": 2}, MEDIAN, 0.9)


def dead_on_arrival(rng: Generator, n: int) -> Checks:
    lives = np.where(rng.random(n) < 0.1, 0, WEIBULL.sample(n, rng=rng))
    fit = wo.life.fit(lives, dead_on_arrival=True)
    return _extended(fit, {"dead_on_arrival": 0.1}, B10, 0.81)


def mixture(rng: Generator, n: int) -> Checks:
    lives = np.where(rng.random(n) < 0.3, _WEAK.sample(n, rng=rng), _SOUND.sample(n, rng=rng))
    reliability = 0.3 * _WEAK.sf(10) + 0.7 * _SOUND.sf(10)
    return _extended(wo.life.fit_mixture(lives), {"fraction": 0.3, "shape_1": 2}, 10, reliability)


def modes(rng: Generator, n: int) -> Checks:
    wear, chance = WEIBULL.sample(n, rng=rng), _RANDOM.sample(n, rng=rng)
    data = samples.censored(np.minimum(wear, chance), 120)
    fits = wo.life.fit_modes(data, np.where(wear < chance, "wear", "chance"))
    if len(fits.modes) < 2:
        raise wo.NoEstimateError("one mode has no failures")
    reliability = WEIBULL.sf(B10) * _RANDOM.sf(B10)
    return {
        "a mode's shape, `adjusted`": covers(2, fits.interval, "shape[wear]", method="adjusted"),
        "a mode's shape, `likelihood_ratio`": covers(2, fits.interval, "shape[wear]"),
        "reliability at B23, `wald`": covers(reliability, fits.sf_interval, B10),
        **{
            f"B23, `{method}`": covers(B10, fits.quantile_interval, 1 - reliability, method=method)
            for method in ("adjusted", "wald")
        },
        "gain from removing a mode": covers(0.9 - reliability, fits.gain_interval, "chance", B10),
    }


CASES = (
    Case("life-threshold", "Weibull of shape 2", "units", (20, 100), 500, threshold),
    Case("life-defective", "20% can fail, nearly all do", "units", (40, 200), 400, defective),
    Case("life-arrival", "10% dead on arrival", "units", (30, 120), 1000, dead_on_arrival),
    Case("life-mixture", "30% weak, well apart", "units", (30, 120), 300, mixture),
    Case("life-modes", "two Weibull modes", "units", (15, 80), 2000, modes),
)
