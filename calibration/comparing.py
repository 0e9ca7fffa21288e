"""Comparisons of groups, Cox regression, stress against strength, and the later regressions."""

import math
from functools import partial

import numpy as np
from numpy.random import Generator
from scipy.special import gamma, gammainc, ndtri

import wearout as wo
from calibration.case import Case, Checks, covers, rejects
from wearout import alt, life

SHAPE, B10 = 2.0, (-math.log(0.9)) ** 0.5


def _censored(rng: Generator, ages: np.ndarray, scale: float = 1.0) -> wo.Lifetimes:
    """About a third, at random."""
    ends = scale * 2**0.5 * rng.weibull(SHAPE, len(ages))
    return wo.Lifetimes(np.minimum(ages, ends), failed=ages < ends)


def groups(rng: Generator, units: int) -> Checks:
    by = np.repeat([0, 1], [units, 2 * units])
    data = _censored(rng, rng.weibull(SHAPE, len(by)))
    fits, curve = life.fit_many(data, by=by), life.kaplan_meier(data[by == 0])
    end = min(0.8, curve.last_time)
    area = gamma(1 + 1 / SHAPE) * gammainc(1 / SHAPE, end**SHAPE)

    def ratio(method: str) -> tuple[float, float]:
        return fits[0].quantile_ratio_interval(fits[1], method=method)

    return {
        **{
            f"`{name}`": rejects(life.logrank_test, data, by, weights=name)
            for name in ("logrank", "wilcoxon", "peto")
        },
        "`logrank`, by permutation": rejects(life.logrank_test, data, by, n_resamples=199, rng=rng),
        **{
            f"equal {name or 'distributions'}": rejects(
                life.equality_test, data, by, parameter=name
            )
            for name in (None, "shape", "scale")
        },
        **{
            f"ratio of B10, `{method}`": covers(1, ratio, method)
            for method in ("adjusted", "likelihood_ratio")
        },
        **{
            f"restricted mean, `{method}`": covers(
                area, curve.restricted_mean_interval, end, method=method
            )
            for method in ("adjusted", "wald")
        },
        "restricted mean, in a batch": covers(
            area, lambda: life.kaplan_meier(data, by=by).restricted_mean_interval(end, group=0)
        ),
    }


def cox(rng: Generator, units: int) -> Checks:
    x = np.column_stack([np.arange(units) % 2, rng.normal(size=units)])
    data = _censored(rng, rng.weibull(SHAPE, units) * np.exp(-0.7 * (x[:, 0] - 0.5) / SHAPE))
    fit, robust = (life.fit_cox(data, x, covariance=own) for own in ("observed", "sandwich"))
    curve, rate = fit.at([1, 0.5]), math.exp(0.35)
    return {
        **{
            f"coefficient, `{method}`": covers(0.7, fit.interval, "x0", method=method)
            for method in ("likelihood_ratio", "wald")
        },
        "coefficient, robust": covers(0.7, robust.interval, "x0"),
        "reliability": covers(math.exp(-rate * 0.6**SHAPE), curve.sf_interval, 0.6),
        "median": covers((math.log(2) / rate) ** (1 / SHAPE), curve.quantile_interval, 0.5),
        "test of a covariate": rejects(fit.test, "x1"),
        "test of proportional hazards": rejects(fit.proportional_hazards_test),
    }


def interference(rng: Generator, units: int) -> Checks:
    stress = life.fit(rng.lognormal(0, 0.2, units), "lognormal")
    limits = 2.5 * rng.weibull(8, units)
    strength = life.fit(wo.Lifetimes(limits.clip(max=2.6), failed=limits < 2.6))
    found = life.stress_strength(stress, strength)
    scores, weights = np.polynomial.hermite_e.hermegauss(60)
    truth = -np.expm1(-((np.exp(0.2 * scores) / 2.5) ** 8)) @ weights / weights.sum()
    return {
        f"probability, `{method}`": covers(
            truth, found.interval, method=method, n_draws=1000, rng=rng
        )
        for method in ("pivot", "wald")
    }


def _regression(fit: alt.Fit, name: str, value: float, use: float, b10: float) -> Checks:
    return {
        f"{what}, `{method}`": check(method=method)
        for what, check in (
            ("coefficient", partial(covers, value, fit.interval, name)),
            (
                "B10 at use",
                partial(covers, b10, lambda **own: fit.at(use).quantile_interval(0.1, **own)),
            ),
        )
        for method in ("adjusted", "likelihood_ratio", "wald")
    }


def steps(rng: Generator, units: int) -> Checks:
    """Life is 10 over the cube of the stress."""
    start, volts = np.array([0, 4, 5.5, 6.2]), np.array([1, 1.3, 1.7, 2.2])
    used = np.append(0, np.cumsum(np.diff(start, append=100) * volts**3))
    ages = np.interp(10 * rng.weibull(SHAPE, units), used, [*start, 100])
    data = wo.Lifetimes(ages.clip(max=6.6), failed=ages < 6.6)
    fit = alt.fit(data, volts, relation="log", steps=start)
    return _regression(fit, "x0", -3, 0.7, 10 * B10 / 0.7**3)


def sloped(rng: Generator, units: int) -> Checks:
    x = np.repeat([0.5, 0.75, 1], units)
    fit = alt.fit(rng.lognormal(1 - x, 2 - x), x, "lognormal", sigma="linear")
    return _regression(fit, "sigma_x0", -1, 0.25, math.exp(0.75 + 1.75 * ndtri(0.1)))


def _levels(rng: Generator, x: np.ndarray) -> wo.Lifetimes:
    """The log of B10 is 4 - x, and each level is stopped with 70% failed."""
    ages, end = np.exp(4 - x) / B10 * rng.weibull(SHAPE, len(x)), np.exp(4 - x) / B10 * 1.1
    return wo.Lifetimes(np.minimum(ages, end), failed=ages < end)


def hybrid(rng: Generator, units: int) -> Checks:
    x, paths = np.repeat([2.0, 3], units), units // 8
    unit, time = np.arange(paths).repeat(5), np.tile(np.linspace(0, 6, 5), paths)
    slopes = rng.normal(1, 0.25, paths) / (1 + 0.25 * ndtri(0.9)) / math.exp(3)
    value = slopes[unit] * time + rng.normal(0, 0.01, len(time))
    slow = alt.fit_degradation(unit, time, value, threshold=1)
    fit = alt.fit_percentile(_levels(rng, x), x, 0.1, degradation={1: slow})
    return {
        **{
            f"B10 at use, `{method}`": covers(math.exp(4), fit.quantile_interval, 0, method=method)
            for method in ("likelihood_ratio", "wald")
        },
        "slope": covers(-1, fit.interval, "x0"),
        "lack of fit": rejects(lambda: fit.lack_of_fit),
    }


def pooling(rng: Generator, units: int) -> Checks:
    x = np.repeat([1.0, 2, 3], units)
    test = alt.fit_percentile(_levels(rng, x), x, 0.1).pooling_test
    return {
        "by resampling": rejects(test, n_resamples=19, rng=rng, workers=1),
        "by chi-square": rejects(test, n_resamples=0),
    }


CASES = (
    Case(
        "groups",
        "a group against one of twice its size, a third censored",
        "units",
        (8, 40),
        1000,
        groups,
    ),
    Case("cox", "two covariates, a third censored", "units", (24, 120), 2000, cox),
    Case(
        "stress-strength",
        "a chance of 0.002, from two fits",
        "units each",
        (8, 40),
        1000,
        interference,
    ),
    Case("alt-steps", "four steps, 86% failed", "units", (20, 100), 1000, steps),
    Case("alt-linear-sigma", "three levels", "units a level", (10, 40), 1000, sloped),
    Case(
        "alt-hybrid",
        "paths of an eighth as many at a third level",
        "units a level",
        (40, 160),
        500,
        hybrid,
    ),
    Case(
        "alt-pooling", "the 10th percentile, three levels", "units a level", (40, 160), 400, pooling
    ),
)
