"""Regional demand, covariances and kriging."""

from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.spatial.distance import cdist

import wearout as wo
from calibration.case import Case, Checks, covers, rejects

_FIELD = {"sill": 1.0, "range": 0.15, "nugget": 0.2}


def regional(rng: Generator, sampled: int) -> Checks:
    covariate = np.linspace(9, 14, 100)
    stores = np.exp(0.5 * (covariate - 9))
    linear, sigma = -2.7 + 0.6 * covariate, 0.5
    demand = np.full(100, np.nan)
    rows = rng.choice(100, sampled, replace=False)
    demand[rows] = np.expm1(rng.normal(linear[rows], sigma))
    mean = np.average(np.expm1(linear + sigma**2 / 2), weights=stores)
    fit = wo.spatial.fit_regional_demand(rng.poisson(stores), demand, covariate, mean=mean)
    truth = {"slope": ("covariate", 0.6), "intercept": ("intercept", -2.7), "sigma": ("sigma", 0.5)}
    return {
        **{
            f"{label}, `{method}`": covers(value, fit.interval, name, method=method)
            for method in ("adjusted", "likelihood_ratio", "wald")
            for label, (name, value) in truth.items()
        },
        "slope without the constraint": covers(0.6, fit.unconstrained.interval, "covariate"),
        "test of the regional mean": rejects(lambda: fit.constraint_test),
    }


def _drawn(rng: Generator, n: int) -> tuple[Any, Any]:
    sites = rng.random((n, 2))
    matrix = _FIELD["sill"] * np.exp(-cdist(sites, sites) / _FIELD["range"])
    matrix += _FIELD["nugget"] * np.eye(n)
    return sites, 5 + np.linalg.cholesky(matrix) @ rng.standard_normal(n)


def profiles(rng: Generator, n: int) -> Checks:
    fit = wo.spatial.fit_covariance(*_drawn(rng, n))
    return {
        f"{name}, `likelihood_ratio`": covers(value, fit.interval, name, method="likelihood_ratio")
        for name, value in _FIELD.items()
    }


def field(rng: Generator, n: int) -> Checks:
    """The last site is held out, to be predicted."""
    sites, values = _drawn(rng, n + 1)
    fit = wo.spatial.fit_covariance(sites[:n], values[:n])

    def predicted(covariance: object) -> object:
        given = sites[:n], values[:n], sites[n:]
        return wo.spatial.krige(*given, covariance=covariance, workers=1).interval()

    return {
        **{
            f"{name}, `wald`": covers(value, fit.interval, name, method="wald")
            for name, value in _FIELD.items()
        },
        "kriging, true covariance": covers(
            values[n], predicted, wo.spatial.Covariance("exponential", **_FIELD)
        ),
        "kriging, fitted covariance": covers(values[n], predicted, fit),
    }


CASES = (
    Case("regional-demand", "100 subregions", "sampled", (10, 40), 3000, regional),
    Case("spatial-field", "exponential, range 0.15 of the side", "sites", (30, 100), 500, field),
    Case("spatial-profile", "the same field", "sites", (30, 100), 200, profiles),
)
