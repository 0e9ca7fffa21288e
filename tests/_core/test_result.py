import json
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest

import wearout as wo

FANS = wo.datasets.generator_fan()
LABELS = np.where(FANS.time < 9000, "<b>young</b>", "old")
COPIERS = wo.datasets.copiers()
MODES = wo.Histories(0, range(1, 7), mode=list("ababba"))
SWITCHES = wo.datasets.wiper_switches()
RESULTS = {
    "distribution": lambda: wo.life.distribution("gumbel", mu=3, sigma=1),
    "fit": lambda: wo.life.fit(FANS),
    "bound": lambda: wo.life.fit(wo.Lifetimes([5], failed=False), fixed={"shape": 2}),
    "fits": lambda: wo.life.fit_many(FANS, by=LABELS),
    "curve": lambda: wo.life.kaplan_meier(FANS),
    "line": lambda: wo.life.fit(FANS, method="ols"),
    "bootstrap": lambda: wo.life.fit(FANS).bootstrap(50, rng=0),
    "efficiency": wo.life.efficiency,
    "process": lambda: wo.repairable.fit(COPIERS, frailty=True),
    "processes": lambda: wo.repairable.fit_many(COPIERS),
    "mean": lambda: wo.repairable.mean_cumulative(COPIERS),
    "mixture": lambda: wo.repairable.fit_mixture(COPIERS),
    "resamples": lambda: wo.repairable.fit_mixture(COPIERS).bootstrap(50, rng=0),
    "test": lambda: wo.repairable.mixture_test(COPIERS, n_resamples=20, rng=0),
    "modes": lambda: wo.repairable.fit_modes(MODES),
    "region": lambda: wo.repairable.fit_modes(MODES, equal_shape=True).confidence_region(),
    "posterior": lambda: wo.repairable.fit_modes(MODES).posterior(100, rng=0),
    "sales lag": lambda: wo.warranty.fit_sales_lag([1, 2, 1], [2, 1, 3], shipped=9, window=5),
    "forecast": lambda: wo.warranty.forecast(wo.life.fit(FANS), n_periods=2, period=900, rng=0),
    "rule": lambda: wo.warranty.screening_rule(
        wo.repairable.fit_mixture(COPIERS), period=40_000, repair_cost=1, replacement_cost=6
    ),
    "regression": lambda: wo.alt.fit(*SWITCHES[:2]),
    "percentile": lambda: wo.alt.fit_percentile(*SWITCHES[:2], 0.25),
    "degradation": lambda: wo.alt.fit_degradation(**SWITCHES.degradation, threshold=120),
    "surface": lambda: wo.spatial.smooth_totals([[0, 1, -1]], [1, 2]),
    "service": lambda: wo.logistics.service_reliability((0, 0), (1, 1), deadline=1, speed=(2, 1)),
    "paths": lambda: wo.logistics.capacity_loss(
        (0, 0), (1, 1), deadline=1, speed=(2, 1), capacity=1
    ),
    "plan": lambda: wo.logistics.place_depots((0, 0), fixed_cost=1, freight_rate=1, rng=0),
    "life modes": lambda: wo.life.fit_modes([3, 5, 8, 9, 14], list("ababa")),
    "comparison": lambda: wo.life.compare(FANS, n_resamples=9, rng=0),
    "demonstration": lambda: wo.life.demonstration_plan(0.9),
    "replacement": lambda: wo.life.replacement_age(
        wo.life.fit(FANS), preventive_cost=1, failure_cost=5
    ),
    "config": wo.show_config,
}


@pytest.fixture(params=RESULTS)
def result(request):
    return RESULTS[request.param]()


def test_results_survive_pickle_and_strict_json(result):
    again = pickle.loads(pickle.dumps(result))
    assert json.loads(json.dumps(again.to_dict(), allow_nan=False)) == result.to_dict()
    assert repr(again) == repr(result)


def test_results_are_frozen(result):
    before = result.to_dict()
    for frozen in (result, pickle.loads(pickle.dumps(result))):
        for name in before:
            with pytest.raises(AttributeError):
                setattr(frozen, name, 1)
            value = getattr(frozen, name)
            if isinstance(value, dict):
                value.clear()
            elif isinstance(value, np.ndarray) and value.flags.writeable:
                value[...] = 0
        assert frozen.to_dict() == before


def test_tables_go_into_pandas_and_polars(result):
    assert "<table>" in result._repr_html_()
    if hasattr(result, "to_columns"):
        assert pd.DataFrame(result.to_columns()).shape == pl.DataFrame(result.to_columns()).shape


def test_labels_are_escaped_in_html():
    assert "&lt;b&gt;young" in RESULTS["fits"]()._repr_html_()
