"""Accelerated life tests and degradation."""

import math
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.optimize import brentq
from scipy.special import ndtr

import wearout as wo
from calibration import samples
from calibration.case import Case, Checks, covers, rejects
from calibration.samples import B10, MEDIAN, RESAMPLES, WEIBULL

_SLOPE = -0.5


def _tested(rng: Generator, n: int) -> tuple[wo.Lifetimes, Any]:
    """Four levels, stopped when 63% of the mildest should have failed. At zero it is WEIBULL."""
    stress = np.arange(1.0, 5).repeat(n // 4)
    lives = WEIBULL.sample(n, rng=rng) * np.exp(_SLOPE * stress)
    return samples.censored(lives, 100 * math.exp(_SLOPE)), stress


def regression(rng: Generator, n: int) -> Checks:
    data, stress = _tested(rng, n)
    fit, checks = wo.alt.fit(data, stress), {}
    sandwich = wo.alt.fit(data, stress, covariance="sandwich")
    for label, own, method in (
        ("adjusted", fit, "adjusted"),
        ("likelihood_ratio", fit, "likelihood_ratio"),
        ("wald", fit, "wald"),
        ("sandwich", sandwich, "wald"),
    ):
        checks |= {
            f"slope, `{label}`": covers(_SLOPE, own.interval, "x0", method=method),
            f"sigma, `{label}`": covers(0.5, own.interval, "sigma", method=method),
            f"B10 in use, `{label}`": covers(B10, own.at(0).quantile_interval, 0.1, method=method),
        }
    return checks | {
        "reliability in use, `adjusted`": covers(
            0.5, fit.at(0).sf_interval, MEDIAN, method="adjusted"
        ),
        "acceleration factor, `adjusted`": covers(
            math.exp(-4 * _SLOPE), fit.acceleration_factor_interval, 4, 0, method="adjusted"
        ),
        "test of the relation": rejects(fit.relation_test),
        "test of one sigma, `levels`": rejects(fit.common_sigma_test),
        "test of one sigma, `trend`": rejects(fit.common_sigma_test, against="trend"),
    }


def three_levels(dist: str, at_failure: bool, rng: Generator, n: int) -> Checks:
    """Stopped when 15%, 45% and 85% or more should have failed, or once half of all have."""
    law = WEIBULL if dist == "weibull" else wo.life.distribution(dist, mu=4.4, sigma=0.6)
    stress = np.arange(2.0, 5).repeat(n // 3)
    lives = law.sample(n, rng=rng) * np.exp(1.3 * _SLOPE * stress)
    end = np.sort(lives)[n // 2 - 1] if at_failure else law.quantile(0.15) * math.exp(2.6 * _SLOPE)
    fit = wo.alt.fit(samples.censored(lives, end), stress, dist)
    use = fit.at(0)
    return {
        "slope, `adjusted`": covers(1.3 * _SLOPE, fit.interval, "x0", method="adjusted"),
        "sigma, `adjusted`": covers(law.sigma, fit.interval, "sigma", method="adjusted"),
        **{
            f"B10 in use, `{method}`": covers(
                law.quantile(0.1), use.quantile_interval, 0.1, method=method
            )
            for method in ("adjusted", "likelihood_ratio")
        },
        "mean in use, `adjusted`": covers(law.mean(), use.mean_interval),
    }


def percentile(rng: Generator, n: int) -> Checks:
    fit = wo.alt.fit_percentile(*_tested(rng, n), 0.25)
    quartile, at_two = WEIBULL.quantile(0.25), MEDIAN * math.exp(2 * _SLOPE)
    return {
        "slope, `likelihood_ratio`": covers(_SLOPE, fit.interval, "x0"),
        "slope, `wald`": covers(_SLOPE, fit.interval, "x0", method="wald"),
        "quartile in use, `likelihood_ratio`": covers(quartile, fit.quantile_interval, 0),
        "test of the slope": rejects(fit.test, {"x0": _SLOPE}),
        "test of fit": rejects(lambda: fit.lack_of_fit),
        "a level's curve at its median, `adjusted`": covers(
            0.5, lambda: fit.curve(2).sf_interval(at_two, method="adjusted")
        ),
        "a level's curve at its median": covers(0.5, lambda: fit.curve(2).sf_interval(at_two)),
        "pooled curve in use, at the median": covers(
            0.5, lambda: fit.pooled_curve(0).sf_interval(MEDIAN)
        ),
        "band of the pooled curve, at the median": covers(
            0.5, lambda: fit.pooled_curve(0).sf_band(MEDIAN)
        ),
        "median of the pooled curve": covers(
            MEDIAN, lambda: fit.pooled_curve(0).quantile_interval(0.5)
        ),
    }


# Paths start at 10 with a standard deviation of 1, rise by 2 with one of 0.4, and fail at 30.
_PATH_B10 = brentq(lambda t: ndtr((10 + 2 * t - 30) / math.hypot(1, 0.4 * t)) - 0.1, 1, 20)


def degradation(rng: Generator, n: int) -> Checks:
    time = np.arange(6.0)
    values = rng.normal(10, 1, (n, 1)) + rng.normal(2, 0.4, (n, 1)) * time
    values += rng.normal(0, 0.5, values.shape)
    fit = wo.alt.fit_degradation(
        np.arange(n).repeat(6), np.tile(time, n), values.ravel(), threshold=30
    )
    resampled = fit.bootstrap(RESAMPLES, rng=rng, workers=1)
    return {
        **{
            f"{label}, `{method}`": covers(value, fit.interval, name, method=method)
            for method in ("adjusted", "wald")
            for label, name, value in (
                ("mean slope", "slope", 2),
                ("spread of the slopes", "slope_sd", 0.4),
            )
        },
        "B10, `adjusted`": covers(_PATH_B10, fit.quantile_interval, 0.1, method="adjusted"),
        "mean slope, bootstrap": covers(2, resampled.interval, "slope"),
        "spread of the slopes, bootstrap": covers(0.4, resampled.interval, "slope_sd"),
        "B10, bootstrap": covers(
            _PATH_B10, fit.quantile_interval, 0.1, n_resamples=RESAMPLES, rng=rng, workers=1
        ),
    }


CASES = (
    Case("alt-fit", "Weibull at four levels", "units", (20, 100), 4000, regression),
    *(
        Case(f"alt-{name}", setting, "units", (12, 45), 3000, partial(three_levels, *design))
        for name, setting, *design in (
            ("weibull", "three levels, half failed", "weibull", False),
            ("lognormal", "three levels, half failed", "lognormal", False),
            ("failure", "Weibull at three levels, stopped once half have failed", "weibull", True),
        )
    ),
    Case("alt-percentile", "first quartile at four levels", "units", (60, 200), 300, percentile),
    Case("alt-degradation", "six readings a unit", "units", (8, 40), 500, degradation),
)
