"""Sales lags, forecasts of claims, and screening."""

from functools import partial

import numpy as np
from numpy.random import Generator

import wearout as wo
from calibration import samples
from calibration.case import Case, Check, Checks, covers
from calibration.samples import WEIBULL

_LAG, _WINDOW = 30.0, 150.0
_LEMONS = {"conforming_rate": 2, "nonconforming_rate": 10, "shape": 1.0, "fraction": 0.2}
_TERMS = {"period": 2, "repair_cost": 1, "replacement_cost": 8}


def sales_lag(rng: Generator, shipped: int) -> Checks:
    lag, life = rng.exponential(_LAG, shipped), WEIBULL.sample(shipped, rng=rng)
    seen = lag + life <= _WINDOW
    fit = wo.warranty.fit_sales_lag(lag[seen], life[seen], shipped=shipped, window=_WINDOW)
    claims = np.count_nonzero(~seen & (lag + life <= _WINDOW + 30))
    truth = {"lag_scale": _LAG, "life_shape": 2, "life_scale": 100}
    return {
        **{
            f"{name}, `{method}`": covers(value, fit.interval, name, method=method)
            for method in ("adjusted", "likelihood_ratio", "wald")
            for name, value in truth.items()
        },
        "claims to come": covers(
            claims, lambda: fit.forecast([30], n_draws=400, rng=rng).interval()
        ),
    }


def imputation(rng: Generator, shipped: int) -> Checks:
    lag, life = rng.exponential(_LAG, shipped), WEIBULL.sample(shipped, rng=rng)
    seen = lag + life <= _WINDOW
    fit = partial(wo.warranty.fit_sales_lag, lag[seen], life[seen], shipped=shipped, window=_WINDOW)
    fits = {
        "imputation": fit(method="imputation", n_rounds=100, rng=rng),
        "truncated": fit(method="truncated"),
    }
    return {
        f"{name}, `{method}`": covers(value, own.interval, name)
        for method, own in fits.items()
        for name, value in (("lag_scale", _LAG), ("life_scale", 100))
    }


def forecast(nevada: bool, rng: Generator, failures: int) -> Checks:
    """Six equal monthly shipments, of which 4.3% have failed, and the next three months."""
    month, each = 5.4, 4 * failures
    ages = month * np.arange(6, 0, -1)[:, None]
    lives = WEIBULL.sample((6, each), rng=rng)
    if nevada:
        returns = [
            np.histogram(own, month * np.arange(7 - row))[0] for row, own in enumerate(lives)
        ]
        data = wo.warranty.from_nevada([each] * 6, returns, period=month, columns="age")
    else:
        data = samples.censored(lives.ravel(), ages.repeat(each))
    ahead = wo.warranty.forecast(wo.life.fit(data), n_periods=3, period=month, n_draws=400, rng=rng)
    first, total = (np.count_nonzero((lives > ages) & (lives <= ages + k * month)) for k in (1, 3))
    return {
        "claims next month": covers(first, lambda: [end[0] for end in ahead.interval()]),
        "claims in three months": covers(
            total, lambda: [end[-1] for end in ahead.intervals["cumulative"]]
        ),
    }


def terms(rng: Generator, units: int) -> Checks:
    """Units of mixed ages, whose cover ends at age 150 or at a usage of 120, are replaced."""
    ages, rates = rng.uniform(20, 100, units), wo.life.distribution("lognormal", mu=0, sigma=0.5)
    lives, cover = (
        WEIBULL.sample(units, rng=rng),
        np.minimum(150, 120 / rates.sample(units, rng=rng)),
    )
    fit = wo.life.fit(samples.censored(lives, ages))
    failures = lives[:, None] + np.cumsum(
        np.c_[np.zeros(units), WEIBULL.sample((units, 9), rng=rng)], 1
    )
    claims = np.count_nonzero((failures <= np.minimum(ages + 90, cover)[:, None])[lives > ages])
    ahead = wo.warranty.forecast(
        fit, n_periods=1, period=90, warranty=150, usage_limit=120, usage_rate=rates,
        replacements=True, n_draws=400, rng=rng,
    )  # fmt: skip
    return {"claims to come": covers(claims, ahead.interval)}


def screening(rng: Generator, systems: int) -> Checks:
    def replaces(mixture: wo.repairable.MixtureFit | dict[str, float]) -> float:
        rule = wo.warranty.screening_rule(mixture, **_TERMS)
        good = wo.repairable.simulate({"rate": 2, "shape": 1}, end=2, rng=rng)
        return float(len(rule.apply(good)))

    fleet = wo.repairable.simulate(_LEMONS, n_systems=systems, end=2, rng=rng)
    return {
        "replaces a conforming system, true mixture": Check(False, lambda: replaces(_LEMONS)),
        "replaces a conforming system, fitted mixture": Check(
            False, lambda: replaces(wo.repairable.fit_mixture(fleet))
        ),
    }


CASES = (
    Case("warranty-lag", "exponential lag, 75% failed", "units", (20, 100), 600, sales_lag),
    Case("warranty-methods", "the same, by other estimators", "units", (20, 100), 600, imputation),
    Case("warranty-forecast", "exact ages", "failures", (8, 40), 600, partial(forecast, False)),
    Case("warranty-nevada", "a Nevada chart", "failures", (8, 40), 600, partial(forecast, True)),
    Case("warranty-terms", "replacements and a usage limit", "units", (40, 200), 400, terms),
    Case("warranty-screening", "20% lemons", "systems", (20, 100), 1000, screening),
)
