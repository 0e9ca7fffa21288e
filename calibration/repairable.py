"""Power-law processes: intervals, predictions and tests."""

from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

import wearout as wo
from calibration.case import Case, Check, Checks, covers, rejects
from wearout import repairable

SHAPE, END = 0.7, 1000.0


def _process(expected: float, shape: float = SHAPE) -> dict[str, float]:
    """That which expects so many failures of one system by END."""
    return {"rate": expected / END**shape, "shape": shape}


def _ends(systems: int) -> Any:
    return END * np.linspace(0.5, 1.5, systems)


def _curves(fit: Any, truth: dict[str, float], age: float, method: str) -> Checks:
    expected = truth["rate"] * age**SHAPE
    mtbf = age / (SHAPE * expected)
    return {
        f"rate, `{method}`": covers(truth["rate"], fit.interval, "rate", method=method),
        f"MTBF at the end, `{method}`": covers(mtbf, fit.mtbf_interval, age, method=method),
        f"expected failures, `{method}`": covers(
            expected, fit.expected_failures_interval, age, method=method
        ),
    }


def _both(default: str, claims: dict[str, tuple[Any, ...]]) -> Checks:
    """Each claim's adjusted interval, and that of the default method."""
    return {
        f"{label}, `{method}`": covers(*claim, method=method)
        for method in ("adjusted", default)
        for label, claim in claims.items()
    }


def process(systems: int, rule: str, rng: Generator, failures: int) -> Checks:
    truth, ends = _process(failures / systems), END if systems == 1 else _ends(systems)
    rules: dict[str, dict[str, Any]] = {
        "count": {"max_failures": failures},
        "age": {"end": ends},
        "either": {"end": ends, "max_failures": failures // systems + 1},
    }
    fleet = repairable.simulate(truth, n_systems=systems, rng=rng, **rules[rule])
    fit, age = repairable.fit(fleet), float(fleet.end[-1])
    following = (age**SHAPE + rng.exponential() / truth["rate"]) ** (1 / SHAPE)
    intensity = truth["rate"] * SHAPE * (2 * age) ** (SHAPE - 1)
    return {
        "shape, `exact`": covers(SHAPE, fit.interval, "shape"),
        **_curves(fit, truth, age, "pivot"),
        "intensity at twice the end, `pivot`": covers(intensity, fit.intensity_interval, 2 * age),
        "next failure": covers(following, fit.next_failure, system=fleet.systems[-1]),
        "shape, `wald`": covers(SHAPE, fit.interval, "shape", method="wald"),
        **_curves(fit, truth, age, "wald"),
    }


def batch(rng: Generator, failures: int) -> Checks:
    truth = _process(failures)
    fleet = repairable.simulate(truth, max_failures=failures, rng=rng)
    fits, age = repairable.fit_many(fleet, workers=1), float(fleet.end[0])
    expected = truth["rate"] * age**SHAPE
    return {
        "shape, `exact`": covers(SHAPE, fits.interval, "shape"),
        "MTBF, `wald`": covers(age / (SHAPE * expected), fits.mtbf_interval, age),
        "intensity, `wald`": covers(SHAPE * expected / age, fits.intensity_interval, age),
        "expected failures, `wald`": covers(expected, fits.expected_failures_interval, age),
    }


def counts(rng: Generator, systems: int) -> Checks:
    fleet = repairable.simulate(_process(4), n_systems=systems, end=_ends(systems), rng=rng)
    half = 4 * 0.5**SHAPE
    curve = partial(repairable.mean_cumulative, fleet)
    return {
        "count band, for a new system": covers(
            rng.poisson(4), repairable.fit(fleet).count_band, END
        ),
        **{
            f"mean cumulative, `{variance}`": covers(
                half, curve(variance=variance).expected_failures_interval, END / 2
            )
            for variance in ("robust", "poisson")
        },
        "mean cumulative, `robust`, `wald`": covers(
            half, curve().expected_failures_interval, END / 2, method="wald"
        ),
        "mean cumulative, `robust`, half the systems gone": covers(
            4, curve().expected_failures_interval, END
        ),
    }


def frailty(rng: Generator, systems: int) -> Checks:
    truth = _process(4) | {"frailty_variance": 0.5}
    fleet = repairable.simulate(truth, n_systems=systems, end=_ends(systems), rng=rng)
    fit, curve = repairable.fit(fleet, frailty=True), repairable.mean_cumulative(fleet)
    count = rng.poisson(rng.gamma(2, 2))
    return {
        **_both("likelihood_ratio", {"frailty variance": (0.5, fit.interval, "frailty_variance")}),
        "shape": covers(SHAPE, fit.interval, "shape"),
        **_both("wald", {"expected failures": (4, fit.expected_failures_interval, END)}),
        **_both("fitted", {"count band, for a new system": (count, fit.count_band, END)}),
        "mean cumulative, `robust`": covers(4, curve.expected_failures_interval, END),
    }


def masked_modes(rng: Generator, systems: int) -> Checks:
    truth = {"early": _process(2), "wear": _process(2, 2.0)}
    fleet = repairable.simulate({"modes": truth}, n_systems=systems, end=END, masking=0.2, rng=rng)
    fits, intensity = _fit_both(fleet), (2 * SHAPE + 4) / END
    claims = {
        "a mode's shape": (2, fits.interval, "shape[wear]"),
        "a mode's rate": (truth["wear"]["rate"], fits.interval, "rate[wear]"),
        "expected failures": (4, fits.expected_failures_interval, END),
        "intensity": (intensity, fits.intensity_interval, END),
        "MTBF": (1 / intensity, fits.mtbf_interval, END),
    }
    count = {"count band, for a new system": (rng.poisson(4), fits.count_band, END)}
    return _both("wald", claims) | _both("fitted", count)


def _fit_both(fleet: wo.Histories, **options: Any) -> repairable.ModeFits:
    if len(fleet.modes) < 2:
        raise wo.NoEstimateError("one mode has no known failures")
    return repairable.fit_modes(fleet, **options)


def equal_shapes(rng: Generator, failures: int) -> Checks:
    truth = {"a": _process(6), "b": _process(4)}
    fleet = repairable.simulate({"modes": truth}, max_failures=failures, rng=rng)
    fits, rates = _fit_both(fleet, equal_shape=True), {k: v["rate"] for k, v in truth.items()}
    posterior = fits.posterior(1000, rng=rng)
    following = (fleet.end[0] ** SHAPE + rng.exponential() / sum(rates.values())) ** (1 / SHAPE)
    return {
        "joint region": Check(
            False, lambda: float(not fits.confidence_region().contains(rates, SHAPE))
        ),
        "posterior of the shape": covers(SHAPE, posterior.interval, "shape"),
        "posterior of a rate": covers(rates["a"], posterior.interval, "rate[a]"),
        "posterior of a share": covers(0.6, posterior.interval, "share[a]"),
        "next failure": covers(following, fits.next_failure),
        "test of equal shapes across modes": rejects(
            repairable.equal_shape_test, fleet, across="modes"
        ),
    }


def covariates(rng: Generator, systems: int) -> Checks:
    load = {"load": np.linspace(-1, 1, systems)}
    truth = {"modes": {mode: _process(2) | {"load": 0.5} for mode in "ab"}}
    fleet = repairable.simulate(truth, n_systems=systems, end=END, covariates=load, rng=rng)
    fits = _fit_both(fleet, covariates=load)
    return _both("wald", {"a coefficient": (0.5, fits.interval, "load[a]")})


def mixture(rng: Generator, systems: int) -> Checks:
    truth = {
        "conforming_rate": _process(3)["rate"],
        "nonconforming_rate": _process(12)["rate"],
        "shape": SHAPE,
        "fraction": 0.2,
    }
    fit = repairable.fit_mixture(repairable.simulate(truth, n_systems=systems, end=END, rng=rng))
    resampled = fit.bootstrap(199, rng=rng, workers=1)
    return {
        f"{name}, {label}": covers(truth[name], source.interval, name)
        for label, source in (("`wald`", fit), ("bootstrap", resampled))
        for name in ("nonconforming_rate", "shape", "fraction")
    }


def tests(rng: Generator, systems: int) -> Checks:
    fleet = repairable.simulate(_process(4, 1.0), n_systems=systems, end=_ends(systems), rng=rng)
    simulated = {"n_resamples": 99, "rng": rng, "workers": 1}
    statistics: tuple[str, ...] = (
        "cramer_von_mises",
        "anderson_darling",
        "kolmogorov_smirnov",
        "kuiper",
        "watson",
    )
    statistics += ("lilliefors", "shapiro_wilk", "stephens")
    return {
        **{
            f"trend, `{method}`": rejects(repairable.trend_test, fleet, method=method)
            for method in ("laplace", "mil_hdbk_189")
        },
        "equal shapes": rejects(repairable.equal_shape_test, fleet),
        "equal rates": rejects(repairable.equal_rate_test, fleet, **simulated),
        "mixture": rejects(repairable.mixture_test, fleet, **simulated),
        **{
            f"fit, `{method}`": rejects(
                repairable.goodness_of_fit, fleet, method=method, **simulated
            )
            for method in statistics
        },
    }


CASES = (
    *(
        Case(f"repairable-{name}", setting, "failures", (5, 25), 3000, partial(process, *design))
        for name, setting, *design in (
            ("count", "one system stopped at a failure", 1, "count"),
            ("age", "one system stopped at an age", 1, "age"),
            ("fleet", "five systems, each stopped at an age or a failure", 5, "either"),
        )
    ),
    Case("repairable-batch", "`fit_many`, stopped at a failure", "failures", (5, 25), 1000, batch),
    Case("repairable-counts", "four failures a system", "systems", (5, 30), 1000, counts),
    Case("repairable-frailty", "variance 0.5", "systems", (8, 40), 3000, frailty),
    Case("repairable-masked", "two modes, 20% masked", "systems", (4, 20), 1000, masked_modes),
    Case("repairable-modes", "two modes of one shape", "failures", (10, 50), 1000, equal_shapes),
    Case("repairable-covariates", "two modes", "systems", (6, 30), 1000, covariates),
    Case("repairable-mixture", "20% fail four times as often", "systems", (20, 80), 800, mixture),
    Case("repairable-tests", "four failures a system", "systems", (4, 20), 1000, tests),
)
