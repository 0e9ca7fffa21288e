import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import wearout as wo

X = np.repeat([1.0, 2, 3], 40)
T = np.random.default_rng(0).weibull(2, 120) * np.exp(5 - X)


def test_a_row_of_a_table_is_read_by_its_labels():
    pd = pytest.importorskip("pandas")
    fit = wo.alt.fit(T, {"a": X, "b": X * X})
    assert fit.at(pd.Series({"b": 4, "a": 2}, name="use")).mu == fit.at([2, 4]).mu
    with pytest.raises(wo.DataError, match="repeated name"):
        wo.alt.fit(T, pd.DataFrame(np.c_[X, X * X], columns=["a", "a"]))


def test_a_lone_stress_is_not_taken_under_another_name():
    with pytest.raises(wo.DataError, match="celsius"):
        wo.alt.fit(T, {"celsius": X}).at({"volts": 3})


def test_a_relation_of_scalars_is_refused_with_a_remedy():
    with pytest.raises(wo.DataError, match="function of an array"):
        wo.alt.fit(T, X, relation=math.log)


def test_no_conditions_give_no_intervals():
    assert wo.alt.fit_percentile(T, X, 0.2).quantile_interval([])[0].shape == (0,)


def test_intervals_settle_as_the_bandwidth_narrows_until_it_is_refused():
    with pytest.raises(wo.DataError, match="too narrow"):
        wo.alt.fit_percentile(T, X, 0.2, bandwidth=1e-9)
    tiny, small = (wo.alt.fit_percentile(T, X, 0.2, bandwidth=h) for h in (1e-3, 1e-2))
    assert_allclose(tiny.quantile_interval(0), small.quantile_interval(0), rtol=0.05)


def test_a_percentile_beyond_the_sample_is_flagged():
    assert "too narrow" in repr(wo.alt.fit_percentile(T, X, 0.999))
    assert "too narrow" not in repr(wo.alt.fit_percentile(T, X, 0.5))
