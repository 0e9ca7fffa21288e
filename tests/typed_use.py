"""What a type checker tells a user of each subpackage. `make lint` checks it; nothing runs it."""

from typing import Any, assert_type

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

import wearout as wo

Interval = tuple[float, float]


def life(data: wo.Lifetimes) -> None:
    fit = wo.life.fit(data, "lognormal")
    assert_type(fit.params, dict[str, float])
    assert_type(fit.std_errors["mu"] + fit.loglik + fit.aic + fit.sigma + fit.mean(), float)
    assert_type(fit.interval("mu", side="lower"), Interval)
    assert_type(fit.sf(100) + fit.quantile(0.1) + wo.life.kaplan_meier(data).sf(100), float)
    assert_type(fit.sf([100, 200]), NDArray[np.floating[Any]])
    assert_type(fit.quantile_interval(0.1, method="wald"), Interval)
    assert_type(wo.life.fit_many([[1, 2], [3, 5]]).sf(100), NDArray[np.floating[Any]])
    assert_type(fit.bootstrap(rng=1), wo.life.Bootstrap)
    assert_type(wo.life.fit(data, threshold=True), wo.life.ThresholdFit)
    assert_type(wo.life.fit(data, defective=True).defectives, wo.life.Distribution)
    assert_type(wo.life.fit_many([[1, 2], [3, 5]])[0], wo.life.Fit)
    assert_type(wo.plot.probability(fit), Axes)
    study = wo.montecarlo.life_study(fit, n=5, replicates=10)
    assert_type(study.bias["mle"]["mu"], float)
    assert_type(wo.warranty.forecast(fit, n_periods=2), wo.warranty.Forecast)
    # Strict checking fails on an ignore that is not needed, so these mistakes must be caught.
    fit.interval("mu", side="left")  # type: ignore[arg-type]
    wo.life.kaplan_meier(data).survivals  # type: ignore[attr-defined]  # noqa: B018


def fleets() -> None:
    fleet = wo.datasets.copiers()
    assert_type(wo.repairable.fit(fleet).interval("shape"), Interval)
    assert_type(wo.repairable.fit(fleet).mtbf(100), float)
    assert_type(wo.repairable.trend_test(fleet).pvalue, float)
    mixture = wo.repairable.fit_mixture(fleet)
    rule = wo.warranty.screening_rule(mixture, period=1, repair_cost=1, replacement_cost=2)
    assert_type(rule.failures, int)


def accelerated() -> None:
    fit = wo.alt.fit(*wo.datasets.motor_insulation(), relation="arrhenius")
    assert_type(fit.at(130).params, dict[str, float])
    assert_type(fit.relation_test(), wo.TestResult)


def maps() -> None:
    zones = wo.spatial.Zones.from_geojson(wo.datasets.us_stores(), key="postal", shape=50)
    surface = wo.spatial.smooth_totals(zones, zones.properties["stores"])
    service = wo.logistics.service_reliability(surface, [(0, 0)], deadline=1, speed=(40, 10))
    assert_type(service.reliability, float)
    assert_type(wo.logistics.route_lengths([("a", "b", 1)], "a", failure=0.1)["b"].late, float)


def files() -> None:
    assert_type(wo.io.inspect_lifetimes(wo.io.read_table("fans.csv")).data, wo.Lifetimes)
    assert_type(wo.io.read_histories("fleet.csv"), wo.Histories)
