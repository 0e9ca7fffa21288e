"""The curves of a batch are those that each data set has on its own."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import wearout as wo
from wearout.life._nonparametric import _turnbull_search

AGES, FRACTIONS = [0, 0.5, 3, 7, 7.5, 12, 1e3, np.inf], [0, 0.1, 0.5, 0.75, 1]


def rows(kind, groups=60):
    rng = np.random.default_rng(len(kind))
    by = rng.permutation(np.arange(groups).repeat([*rng.integers(1, 25, groups - 2), 170, 900]))
    life, end, start = 10 * rng.weibull(1.5, (3, len(by)))
    lower, failed = np.minimum(life, end), life <= end
    if "ties" in kind:
        lower = np.floor(lower) * (1 + 2e-16 * rng.integers(3, size=len(by)))
    upper, others = np.where(failed, lower, np.inf), {}
    if "intervals" in kind:
        lower, upper = lower * rng.choice([0, 0.5, 0.9], len(by)), upper * 1.2
    if "late" in kind:
        others["entry"] = np.where(start < lower, start, lower / 2 * (by % 2))
    if "counts" in kind:
        others["count"] = rng.integers(0, 4, len(by)) * (by != 7)
    if "limits" in kind:
        others["limit"] = np.where(failed, upper + start, np.inf)
    if "weights" in kind:
        others["weight"] = rng.exponential(1 + by)
    return wo.Lifetimes.from_intervals(lower, upper, **others), by


def alone(function, data, by, curves):
    assert_array_equal(curves.ok, np.bincount(by, data.count) > 0)
    return [function(data[by == label]) for label in curves.groups[curves.ok]]


def check_functions(curves, each, tolerance):
    for name, given in [("sf", AGES), ("cdf", AGES), ("quantile", FRACTIONS[:-1])]:
        found = getattr(curves, name)(given)
        assert_allclose(found[curves.ok], [getattr(c, name)(given) for c in each], 1e-13, tolerance)
        assert np.isnan(found[~curves.ok]).all()
    for name in ("n_units", "n_failures"):
        assert getattr(curves, name)[curves.ok].tolist() == [getattr(c, name) for c in each]
    for name, column in list(curves.to_columns().items())[1:]:
        assert_allclose(column, np.concatenate([getattr(c, name) for c in each]), 1e-13, tolerance)


@pytest.mark.parametrize("kind", ["plain", "ties", "late", "counts", "ties late counts"])
def test_kaplan_meier(kind):
    data, by = rows(kind)
    curves = wo.life.kaplan_meier(data, by=by)
    each = alone(wo.life.kaplan_meier, data, by, curves)
    check_functions(curves, each, 0)
    assert curves.last_time[curves.ok].tolist() == [c.last_time for c in each]
    for method, side in [(None, "two-sided"), ("log", "upper"), ("adjusted", "two-sided")]:
        for name, given in [("sf_interval", AGES), ("quantile_interval", FRACTIONS)]:
            found = np.array(getattr(curves, name)(given, method=method, side=side))
            wanted = [getattr(c, name)(given, method=method, side=side) for c in each]
            assert_allclose(found.swapaxes(0, 1)[curves.ok], wanted, rtol=1e-12)


@pytest.mark.parametrize(
    "kind",
    [
        "plain",
        "ties",
        "intervals",
        "intervals counts weights",
        "intervals late",
        "late limits counts",
    ],
)
def test_turnbull(kind):
    data, by = rows(kind)
    curves = wo.life.turnbull(data, by=by)
    each = alone(wo.life.turnbull, data, by, curves)
    check_functions(curves, each, 1e-9)
    gaps = sum(bool(curve.cautions) for curve in each)
    assert bool(gaps) == ("late" in kind) == (f"In {gaps} data set" in "".join(curves.cautions))


def test_a_2d_batch_agrees_with_scipy_for_any_workers():
    life, end = np.random.default_rng(0).weibull(2, (2, 9000, 20))
    data = wo.Lifetimes(np.minimum(life, end), failed=life <= end)
    found = wo.life.kaplan_meier(data, workers=1).sf([0.3, 0.8])
    for i in (0, 4100, 8999):
        peer = stats.ecdf(stats.CensoredData.right_censored(data.time[i], ~data.failed[i]))
        assert_allclose(found[i], peer.sf.evaluate([0.3, 0.8]))
    with ThreadPoolExecutor(2) as executor:
        assert_array_equal(wo.life.kaplan_meier(data, workers=executor).sf([0.3, 0.8]), found)
    assert_allclose(wo.life.turnbull(data, workers=2).sf([0.3, 0.8]), found, atol=1e-9)


@pytest.mark.parametrize("function", [wo.life.kaplan_meier, wo.life.turnbull])
def test_groups_are_chosen_by_label_or_position(function):
    table = pd.DataFrame({"part": list("bbaaac"), "site": [1, 1, 1, 2, 2, 1]})
    ages = pd.to_timedelta([5, 9, 2, 4, 8, 3], unit="D")
    data = wo.Lifetimes(ages, failed=[1, 1, 1, 1, 0, 0], count=[1, 1, 1, 1, 1, 0])
    curves = pickle.loads(pickle.dumps(function(data, by=table)))
    assert curves.groups.tolist() == [("a", 1), ("a", 2), ("b", 1), ("c", 1)]
    assert curves.status.tolist() == ["ok", "ok", "ok", "no_units"]
    assert curves.sf([3, 6], group=[("a", 2), ("b", 1)]).tolist() == [1, 0.5]
    assert curves.sf(pd.Timedelta(hours=97), group=("a", 2)) == 0.5
    assert curves.group(("b", 1)).time_unit == curves.time_unit == "days"
    assert curves[[2, 0]].quantile(0.5).tolist() == [5, 2]
    assert list(curves.to_columns())[:2] == ["part", "site"]
    assert curves.to_dict()["last_time"] == [2, 8, 9, None]
    assert "no_units" in repr(curves)
    with pytest.raises(wo.NoEstimateError, match="no units"):
        curves[3]


def test_curves_outlast_the_arrays_that_they_came_from():
    time = np.array([[1.0, 2, 3], [4, 5, 6]])
    curves = wo.life.kaplan_meier(time)
    time *= 100
    assert curves[0].quantile(0.5) == curves[:1].quantile(0.5)[0] == 2


def test_a_turnbull_search_that_fails_leaves_the_others_alone(monkeypatch):
    monkeypatch.setattr(_turnbull_search, "_MOST_ITERATIONS", 2)
    data, by = rows("intervals")
    curves = wo.life.turnbull(data, by=by)
    assert set(curves.status) == {"ok", "not_converged"}
    assert_array_equal(np.isnan(curves.sf(5)), ~curves.ok)
    with pytest.raises(wo.ConvergenceError, match="group 59"):
        curves[59]
    with pytest.raises(wo.DataError, match="one curve"):
        curves.sf_interval(5)
