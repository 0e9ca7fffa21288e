import numpy as np
import pytest
from numpy.testing import assert_allclose

import wearout as wo
from wearout.warranty import fit_sales_lag, forecast, from_nevada

X = [0.2, 0.5, 0.7, 1.0, 1.3, 1.6, 2.1, 2.8]
T = [1.9, 0.4, 2.6, 1.1, 0.3, 2.0, 1.4, 0.9]
FIT = fit_sales_lag(X, T, shipped=20, window=4)


@pytest.mark.parametrize(("old", "new"), [(1, 0), ("May", "June")])
def test_a_series_of_batches_is_read_by_its_index(old, new):
    series = pytest.importorskip("pandas").Series
    shipped, window, batch = {old: 30, new: 10}, {new: 4, old: 9}, [new] * 7 + [old]
    fit = fit_sales_lag(X, T, shipped=series(shipped), window=series(window), batch=batch)
    assert fit.params == fit_sales_lag(X, T, shipped=shipped, window=window, batch=batch).params
    with pytest.raises(wo.DataError, match="repeats a batch"):
        fit_sales_lag(X, T, shipped=series([9, 9, 9], [old, new, new]), window=4, batch=batch)


def test_only_a_registered_unit_may_have_a_blank_life():
    options = {"shipped": 20, "window": 4, "failed": [1] * 7 + [0]}
    assert (
        fit_sales_lag(X, [*T[:7], None], **options).params == fit_sales_lag(X, T, **options).params
    )
    with pytest.raises(wo.DataError, match="row 0"):
        fit_sales_lag(X, [None, *T[1:]], **options)


def test_cumulative_cost_adds_up_the_periods():
    coming = FIT.forecast([1, 2, 3], cost=80, rng=1)
    assert_allclose(coming.cumulative_cost, np.cumsum(coming.cost))


def test_an_endless_warranty_is_no_limit_to_a_chart():
    assert from_nevada([10, 10], [[1, 2], [0, 1]], warranty=np.inf).count.sum() == 20


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit_sales_lag(X, T, shipped=[[1, 2], [3]], window=4), "shipped"),
        (lambda: FIT.forecast(1, warranty=np.array([1, 2])), "warranty"),
        (lambda: forecast(FIT, n_periods=2), r"fit\.forecast"),
        (lambda: forecast(FIT.life, [1], n_periods=2, period=1e308), "overflows"),
        (lambda: from_nevada([10, 10], [[1, [2]], [0, 1]]), "returns"),
        (lambda: from_nevada([10, 10], [[1, 2], ["-", 1]]), "'-'"),
    ],
)
def test_errors_name_what_is_wrong(call, message):
    with pytest.raises(wo.DataError, match=message):
        call()


def test_imputation_options_are_refused_by_other_methods():
    with pytest.raises(wo.DataError, match="n_rounds is for method='imputation'"):
        fit_sales_lag(X, T, shipped=20, window=4, n_rounds=10)
