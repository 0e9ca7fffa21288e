"""One life distribution: likelihood, lines, the bootstrap, tests of fit and decisions."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

import wearout as wo
from calibration import samples
from calibration.case import Case, Check, Checks, covers, rejects
from calibration.samples import B10, MEDIAN, RESAMPLES, WEIBULL

Sampler = Callable[[Generator, int], wo.Lifetimes]
_METHODS = ("adjusted", "likelihood_ratio", "wald")
_LEFT = WEIBULL.given(50)
_COSTS = {"preventive_cost": 1, "failure_cost": 5}
_BEST_AGE = wo.life.replacement_age(WEIBULL, **_COSTS).age


def _shape_and_b10(fit: Any, label: str, **options: Any) -> Checks:
    return {
        f"shape, {label}": covers(2, fit.interval, "shape", **options),
        f"B10, {label}": covers(B10, fit.quantile_interval, 0.1, **options),
    }


def _complete(rng: Generator, n: int) -> wo.Lifetimes:
    return wo.Lifetimes(WEIBULL.sample(n, rng=rng))


def _inspected(rng: Generator, n: int) -> wo.Lifetimes:
    return samples.inspected(WEIBULL.sample(n, rng=rng), np.arange(25.0, 151, 25))


def _entered_late(rng: Generator, n: int) -> wo.Lifetimes:
    entry = rng.uniform(0, 60, n)
    lives = WEIBULL.quantile(1 - WEIBULL.sf(entry) * rng.random(n))
    return wo.Lifetimes(lives, entry=entry)


def _limited(rng: Generator, n: int) -> wo.Lifetimes:
    limit = rng.uniform(100, 250, n)
    return wo.Lifetimes(WEIBULL.quantile(WEIBULL.cdf(limit) * (1 - rng.random(n))), limit=limit)


def weighted(rng: Generator, n: int) -> Checks:
    """One in three of the units that outlive the median is sampled."""
    lives = WEIBULL.sample(round(1.5 * n), rng=rng)
    weight = np.where(lives > MEDIAN, 3.0, 1.0)
    kept = rng.random(len(lives)) < 1 / weight
    fit = wo.life.fit(wo.Lifetimes(lives[kept], weight=weight[kept]))
    return _shape_and_b10(fit, "`adjusted`", method="adjusted") | _shape_and_b10(fit, "`wald`")


def _staggered(rng: Generator, failures: int) -> wo.Lifetimes:
    """A field of all ages, of which a tenth have failed."""
    return samples.censored(
        WEIBULL.sample(10 * failures, rng=rng), rng.uniform(0, 57.6, 10 * failures)
    )


def _at_failure(rng: Generator, failures: int) -> wo.Lifetimes:
    lives = WEIBULL.sample(4 * failures, rng=rng)
    return samples.censored(lives, np.sort(lives)[failures - 1])


def _seen_once(rng: Generator, n: int) -> wo.Lifetimes:
    return samples.inspected(WEIBULL.sample(n, rng=rng), rng.uniform(10, 160, (n, 1)))


def likelihood(sample: Sampler, rng: Generator, n: int) -> Checks:
    fit, checks = wo.life.fit(sample(rng, n)), {}
    for method in _METHODS:
        checks |= _shape_and_b10(fit, f"`{method}`", method=method)
    return checks | {
        "reliability at the median, `adjusted`": covers(
            0.5, fit.sf_interval, MEDIAN, method="adjusted"
        ),
        "mean, `adjusted`": covers(WEIBULL.mean(), fit.mean_interval),
        "reliability from B22 to B39, `adjusted`": covers(
            _LEFT.sf(20), lambda: fit.given(50).sf_interval(20)
        ),
    }


def remaining(rng: Generator, n: int) -> Checks:
    left = wo.life.fit(samples.randomly_censored(rng, n)).given(50)
    return {
        "B10 of the life that is left": covers(_LEFT.quantile(0.1), left.quantile_interval, 0.1),
        "its mean": covers(_LEFT.mean(), left.mean_interval),
    }


def families(end: Callable[..., Any], rng: Generator, n: int) -> Checks:
    def b10(truth: wo.life.Distribution) -> tuple[Any, Any]:
        lives = truth.sample(n, rng=rng)
        data = samples.censored(lives, end(truth, lives))
        return wo.life.fit(data, truth.dist).quantile_interval(0.1, method="adjusted")

    laws = (
        wo.life.distribution("lognormal", mu=4, sigma=0.5),
        wo.life.distribution("loglogistic", shape=3, scale=100),
        wo.life.distribution("exponential", scale=100),
        wo.life.distribution("gamma", shape=3, scale=30),
        wo.life.distribution("generalized_gamma", mu=4, sigma=0.5, q=0.5),
        wo.life.distribution("gompertz", shape=0.03, rate=0.002),
        wo.life.distribution("birnbaum_saunders", shape=0.5, scale=100),
        wo.life.distribution("inverse_gaussian", mean=100, shape=400),
        wo.life.distribution("frechet", shape=3, scale=100),
    )
    return {f"B10, {law.dist}": covers(law.quantile(0.1), b10, law) for law in laws}


def batch(rng: Generator, n: int) -> Checks:
    fits = wo.life.fit_many(WEIBULL.sample((1, n), rng=rng), workers=1)
    return _shape_and_b10(fits, "`adjusted`", method="adjusted") | _shape_and_b10(fits, "`wald`")


def lines(rng: Generator, n: int) -> Checks:
    data, checks = samples.randomly_censored(rng, n), {}
    for method in ("ols", "mls", "rsd"):
        checks |= _shape_and_b10(wo.life.fit(data, method=method), f"`{method}`, `wald`")
    return checks


def bootstrap(sample: Sampler, scheme: str, estimator: str, rng: Generator, n: int) -> Checks:
    fit, checks = wo.life.fit(sample(rng, n), method=estimator), {}
    resampled = fit.bootstrap(RESAMPLES, scheme=scheme, rng=rng, workers=1)
    for method in ("pivot", "bias_corrected", "percentile"):
        checks |= _shape_and_b10(resampled, f"`{method}`", method=method)
    return checks | {
        "reliability at the median, `pivot`": covers(0.5, resampled.sf_interval, MEDIAN),
        "mean, `pivot`": covers(WEIBULL.mean(), resampled.mean_interval),
    }


def goodness(rng: Generator, n: int) -> Checks:
    def pvalue(sample: Sampler) -> float:
        ranked = wo.life.compare(sample(rng, n), ["weibull"], n_resamples=99, rng=rng, workers=1)
        return ranked.pvalue[0]

    return {
        "complete": rejects(pvalue, _complete),
        "30% withdrawn": rejects(pvalue, samples.randomly_censored),
        "stopped at B20": rejects(pvalue, lambda rng, n: samples.stopped_early(rng, n // 5)),
    }


def replacement(rng: Generator, n: int) -> Checks:
    policy = wo.life.replacement_age(wo.life.fit(samples.randomly_censored(rng, n)), **_COSTS)
    return {"best age": covers(_BEST_AGE, policy.interval)}


def bounds(rng: Generator, n: int) -> Checks:
    def weibayes(end: Callable[[Any], float]) -> tuple[float, float]:
        data = samples.censored(lives := WEIBULL.sample(n, rng=rng), end(lives))
        return wo.life.fit(data, fixed={"shape": 2}).interval("scale", method="exact")

    def passes() -> float:
        plan = wo.life.demonstration_plan(0.9, max_failures=1, n_units=n, mission=B10, shape=2)
        failures = np.count_nonzero(WEIBULL.sample(n, rng=rng) <= plan.test_time)
        return float(failures <= plan.max_failures)

    return {
        "scale, `exact`, stopped at B10": covers(100, weibayes, lambda lives: B10),
        "scale, `exact`, stopped at the first failure": covers(100, weibayes, min),
        "demonstration plan passes a product that just misses": Check(False, passes),
    }


def _likelihood_case(name: str, setting: str, sample: Sampler, *size: Any) -> Case:
    unit, sizes = size or ("units", (10, 50))
    return Case(name, f"Weibull, {setting}", unit, sizes, 3000, partial(likelihood, sample))


def _bootstrap_case(name: str, setting: str, *design: Any) -> Case:
    few = design[0] is samples.stopped_early
    unit, sizes = ("failures", (6, 25)) if few else ("units", (10, 50))
    return Case(f"bootstrap-{name}", setting, unit, sizes, 1500, partial(bootstrap, *design))


_WITHDRAWN, _STOPPED = samples.randomly_censored, samples.stopped_early
CASES = (
    _likelihood_case("life-complete", "all failed", _complete, "units", (5, 25)),
    _likelihood_case("life-stopped", "stopped at B20", _STOPPED, "failures", (5, 25)),
    _likelihood_case("life-failure", "stopped at a failure", _at_failure, "failures", (5, 25)),
    _likelihood_case("life-withdrawn", "30% withdrawn", _WITHDRAWN, "units", (8, 40)),
    _likelihood_case("life-staggered", "a field of all ages", _staggered, "failures", (5, 25)),
    _likelihood_case("life-inspected", "six inspections", _inspected),
    _likelihood_case("life-once", "one inspection a unit", _seen_once, "units", (20, 60)),
    _likelihood_case("life-entry", "delayed entry", _entered_late),
    _likelihood_case("life-limit", "right truncation", _limited),
    Case("life-weights", "Weibull, long lives undersampled", "units", (20, 100), 2000, weighted),
    Case("life-remaining", "`adjusted`, 30% withdrawn", "units", (8, 40), 2000, remaining),
    *(
        Case(
            f"life-families-{name}",
            f"`adjusted`, {setting}",
            "units",
            (10, 50),
            1500,
            partial(families, end),
        )
        for name, setting, end in (
            ("age", "stopped at B70", lambda truth, lives: truth.quantile(0.7)),
            ("failure", "stopped once half have failed", lambda _, x: np.sort(x)[len(x) // 2 - 1]),
        )
    ),
    Case("life-batch", "`fit_many`, Weibull, all failed", "units", (10, 50), 2000, batch),
    Case("life-lines", "Weibull, 30% withdrawn", "units", (10, 50), 2000, lines),
    _bootstrap_case("parametric", "Weibull, 30% withdrawn", _WITHDRAWN, "parametric", "mle"),
    _bootstrap_case("units", "Weibull, 30% withdrawn", _WITHDRAWN, "units", "mle"),
    _bootstrap_case("weights", "Weibull, 30% withdrawn", _WITHDRAWN, "weights", "mle"),
    _bootstrap_case("stopped", "`parametric`, stopped at B20", _STOPPED, "parametric", "mle"),
    _bootstrap_case("stopped-weights", "`weights`, stopped at B20", _STOPPED, "weights", "mle"),
    _bootstrap_case("line", "`parametric`, `ols`, 30% withdrawn", _WITHDRAWN, "parametric", "ols"),
    Case("life-compare", "test of a true Weibull", "units", (20, 60), 2000, goodness),
    Case("life-replacement", "Weibull, 30% withdrawn", "units", (10, 50), 300, replacement),
    Case("life-bounds", "Weibull of known shape", "units", (10, 50), 2000, bounds),
)
