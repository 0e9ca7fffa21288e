import inspect
import json
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from specimens import BUILDERS, made

# Data, as opposed to results.
PLAIN = (
    "lifetimes",
    "intervals",
    "histories",
    "counts",
    "censoring",
    "table",
    "reading",
    "motors",
    "switches",
)


@pytest.fixture(params=[name for name in BUILDERS if name not in PLAIN])
def result(request):
    return made(request.param)


def test_results_survive_pickle_and_strict_json(result):
    again = pickle.loads(pickle.dumps(result))
    assert json.loads(json.dumps(again.to_dict(), allow_nan=False)) == result.to_dict()
    assert repr(again) == repr(result)


def test_results_are_frozen(result):
    before = result.to_dict()
    for frozen in (result, pickle.loads(pickle.dumps(result))):
        for name in set(before) & set(dir(frozen)):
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


def test_every_fit_has_the_same_parts():
    fits = [made(name) for name in BUILDERS if type(made(name)).__name__.endswith(("Fit", "Fits"))]
    assert len(fits) > 20
    for fit in fits:
        assert list(fit.params) == list(fit.std_errors)
        assert {"params", "std_errors", "loglik", "aic"} <= set(fit.to_dict())
        assert np.all(fit.aic > -2 * fit.loglik)
        name = next(name for name, error in fit.std_errors.items() if np.all(error > 0))
        low, high = fit.interval(name, method="wald", side="two-sided", confidence_level=0.9)
        assert np.all((low < fit.params[name]) & (fit.params[name] < high))


def test_no_method_means_the_default_for_every_interval(result):
    for name, function in inspect.getmembers(type(result), inspect.isfunction):
        options = inspect.signature(function).parameters
        if name.endswith("interval") and not name.startswith("_"):
            assert (options["side"].default, options["confidence_level"].default) == (
                "two-sided",
                0.95,
            )
            assert "method" not in options or options["method"].default is None


def test_labels_are_escaped_in_html():
    assert "&lt;b&gt;young" in made("fits")._repr_html_()
