import multiprocessing
import tracemalloc
from concurrent.futures import ProcessPoolExecutor

import brute_force
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import wearout as wo


def answers(fit):
    wald = {"method": "wald"}
    return [
        *fit.params.values(),
        *fit.std_errors.values(),
        *(fit.loglik, fit.aic, fit.cov[..., 0, 1], fit.mean(), fit.quantile(0.1), fit.sf(50)),
        *(fit.hazard(50), fit.pdf(50), fit.cdf(50)),
        *fit.interval("sigma", **wald),
        *fit.quantile_interval(0.1, **wald),
        *fit.sf_interval(50, **wald),
    ]


def assert_same_as_each_fit(fits, data_sets, dist, **options):
    table = np.array(answers(fits))
    for i, data in enumerate(data_sets):
        if fits.ok[i]:
            assert_allclose(table[:, i], answers(wo.life.fit(data, dist, **options)), 1e-7)
        else:
            assert np.isnan(table[:, i]).all()
            if dist == "exponential" and not data.failed.any():
                assert wo.life.fit(data, dist, **options).is_bound
                continue
            with pytest.raises(wo.NoEstimateError):
                wo.life.fit(data, dist, **options)
    assert fits.ok.sum() > len(fits) / 2


@pytest.mark.usefixtures("simd")
@pytest.mark.parametrize("dist", brute_force.DISTS)
@pytest.mark.parametrize("kind", brute_force.KINDS)
def test_batches_and_groups_agree_with_single_fits(dist, kind):
    rng = np.random.default_rng(8)
    columns = brute_force.random_columns(kind, rng, 240)

    def rows(index):
        return wo.Lifetimes.from_intervals(**{k: v[index] for k, v in columns.items()})

    grid = np.arange(240).reshape(30, 8)
    assert_same_as_each_fit(wo.life.fit_many(rows(grid), dist), map(rows, grid), dist)
    labels = rng.integers(-9, 12, 240) * 3
    fits = wo.life.fit_many(rows(...), dist, by=labels)
    assert_array_equal(fits.groups, np.unique(labels))
    assert_same_as_each_fit(fits, (rows(labels == g) for g in fits.groups), dist)


def test_held_parameters_apply_to_every_data_set():
    life = np.random.default_rng(9).weibull(2, (10, 6)) * 60
    for fixed in ({"shape": 2}, {"scale": 60}):
        assert_same_as_each_fit(wo.life.fit_many(life, fixed=fixed), life, "weibull", fixed=fixed)


@pytest.mark.parametrize(
    "names",
    [
        ["a", "b", "c"],
        [-1.5, 0.0, 2.5],
        np.array([-128, 0, 127], np.int8),
        [-(2**62), 0, 2**62],
        np.array([2**64 - 3, 2**64 - 2, 2**64 - 1], np.uint64),
        np.array(["2020-01", "2020-02", "2021-01"], "M8[us]"),
    ],
)
@pytest.mark.parametrize("container", [np.array, list, pd.Series, pl.Series])
def test_any_labels_in_any_order(names, container):
    time, group = np.arange(1.0, 10), np.array([2, 0, 1, 2, 2, 0, 1, 2, 1])
    labels = np.asarray(names)[group]
    fits = wo.life.fit_many(time, by=labels.tolist() if container is list else container(labels))
    assert_array_equal(fits.groups.astype(labels.dtype), names)
    assert_allclose(fits.mu, [wo.life.fit(time[group == g]).mu for g in range(3)], 1e-14)
    assert len(fits.to_dict()["groups"]) == pl.DataFrame(fits.to_columns()).height == 3


@pytest.mark.parametrize(
    ("by", "message"),
    [
        (["a", None, "b"], "by is None in row 1"),
        (["a", "b", np.nan], "by is nan in row 2"),
        ([1, np.nan, 2], "by is nan in row 1"),
        (pd.Series(["a", pd.NA, "b"], dtype="string"), "in row 1"),
        (["a", 1, "b"], "mixes"),
        ([1, 2], "each of 3 rows"),
        (None, "by= labels"),
    ],
)
def test_bad_labels_are_named(by, message):
    with pytest.raises(wo.DataError, match=message):
        wo.life.fit_many([1, 2, 3], by=by)


def test_labels_are_not_matched_to_rows_that_scipy_has_reordered():
    data = stats.CensoredData.right_censored([1, 2, 3], [True, False, False])
    with pytest.raises(wo.DataError, match="reorders"):
        wo.life.fit_many(data, by=[0, 0, 1])


def test_periods_and_bins_are_labels():
    months = pd.Series(pd.PeriodIndex(["2024-02", "2024-01"] * 2, freq="M"))
    for by in (months, pd.cut([9, 1, 8, 2], [0, 5, 10])):
        assert_allclose(wo.life.fit_many([1, 2, 3, 4], "normal", by=by).mu, [3, 2])


def test_indexing_gives_the_fit_or_its_error():
    data = wo.Lifetimes([[1, 2, 3], [4, 4, 4], [2, 3, 9]], failed=[1, 1, 0])
    fits = wo.life.fit_many(data)
    assert fits.status.tolist() == ["ok", "no_spread", "ok"]
    assert fits.quantile([0.1, 0.5]).shape == fits.sf_interval([1, 2])[0].shape == (3, 2)
    assert fits[-1].mu == fits.mu[2]
    assert_allclose(fits[-1].interval("shape"), wo.life.fit(fits[2].data).interval("shape"), 1e-12)
    with pytest.raises(wo.NoEstimateError, match="group 1"):
        fits[1]
    with pytest.raises(IndexError):
        fits[3]


def test_a_batch_keeps_bounds_apart_from_estimates():
    fits = wo.life.fit_many(wo.Lifetimes([[3, 4]], failed=False), fixed={"shape": 2})
    assert fits.status == ["no_failures"]
    assert np.isnan(fits.params["scale"])
    assert fits[0].params["scale"] == pytest.approx(5)


def test_arrays_changed_under_a_batch_are_noticed():
    time = np.array([[1.0, 2, 3]])
    data = wo.Lifetimes(time)
    fits = wo.life.fit_many(data)
    time[0, 0] = 1.5
    with pytest.raises(wo.DataError, match="changed"):
        fits[0]
    for bad in (-1, np.nan, np.inf):
        time[0, 1] = bad
        for dist in ("weibull", "gumbel", "normal"):
            with pytest.raises(wo.DataError, match="changed"):
                wo.life.fit_many(data, dist)


def test_the_bits_do_not_depend_on_the_workers():
    life = np.random.default_rng(10).weibull(2, (9000, 50))
    one = wo.life.fit_many(life, workers=1)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes:
        for workers in (None, 3, processes):
            other = wo.life.fit_many(life, workers=workers)
            assert_array_equal([other.mu, other.loglik], [one.mu, one.loglik])
    assert one.mu[-1] == wo.life.fit_many(life[-1:]).mu[0]


def test_a_batch_needs_little_memory_beyond_its_results():
    life = np.random.default_rng(11).weibull(2, (40_000, 100))
    failed = life < 1
    tracemalloc.start()
    wo.life.fit_many(wo.Lifetimes(life, failed=failed), workers=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40_000 * 80 + 1e6
