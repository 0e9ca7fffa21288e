"""Life fits through the public API, with `Lifetimes` built inside the timed call."""

import numpy as np
import pytest
from life_peers import half_censored, numpy_weibull, peer_loops
from scipy import stats

import wearout as wo


def batch(time, failed, dist="weibull", workers=1, **options):
    def run():
        data = wo.Lifetimes(time, failed=failed)
        return wo.life.fit_many(data, dist, workers=workers, **options).cov

    return run


def single(function, time, failed):
    return lambda: function(wo.Lifetimes(time, failed=failed))


def test_weibull_batch(compare):
    time, failed = half_censored("weibull", 20_000, 100)
    cov = batch(time, failed)()
    np.testing.assert_allclose(
        numpy_weibull(time, failed)[2:].T, cov[:, [0, 0, 1], [0, 1, 1]], 1e-6, 1e-10
    )
    compare(
        "`fit_many`, Weibull, 20,000 x 100",
        batch(time, failed),
        (160, peer_loops("weibull", time, failed, 20_000)),
        (3, {"NumPy Newton": lambda: numpy_weibull(time, failed)}),
    )


@pytest.mark.parametrize("n", [10, 30])
def test_small_weibull_batches(compare, n):
    time, failed = half_censored("weibull", 30_000, n)
    # The peers are spared the samples that have no estimate.
    usable = np.flatnonzero(failed.sum(axis=1) >= 3)[:20_000]
    time, failed = time[usable], failed[usable]
    peers = peer_loops("weibull", time, failed, 20_000)
    compare(f"`fit_many`, Weibull, 20,000 x {n}", batch(time, failed), (None, peers))


def test_bare_batch(compare):
    time = np.random.default_rng(0).weibull(2, (20_000, 100))
    compare(
        "`fit_many`, Weibull, 20,000 x 100, a bare array of failures",
        lambda: wo.life.fit_many(time, workers=1).cov,
        (None, peer_loops("weibull", time, np.ones(time.shape, bool), 20_000)),
    )


@pytest.mark.parametrize("dist", ["lognormal", "loglogistic"])
def test_other_batches(compare, dist):
    time, failed = half_censored(dist, 20_000, 100)
    peers = peer_loops(dist, time, failed, 20_000)
    compare(f"`fit_many`, {dist}, 20,000 x 100", batch(time, failed, dist), (75, peers))


def test_single_precision(compare):
    time, failed = half_censored("weibull", 20_000, 100)
    compare(
        '`fit_many`, Weibull, 20,000 x 100 of float32, `precision="single"`',
        batch(time.astype(np.float32), failed, precision="single"),
        (300, peer_loops("weibull", time, failed, 20_000)),
    )


@pytest.mark.parametrize(("n", "target"), [(100, 10), (1_000_000, 120)])
def test_one_fit(compare, n, target):
    time, failed = half_censored("weibull", 1, n)
    ours = single(wo.life.fit, time[0], failed[0])
    compare(f"`fit`, Weibull, n = {n:,}", ours, (target, peer_loops("weibull", time, failed, 1)))


@pytest.mark.parametrize(("name", "given"), [("sf", 50.0), ("quantile", 0.1)])
def test_one_number(compare, name, given):
    fit = single(wo.life.fit, *half_censored("weibull", 100))
    law = fit()
    ours = (lambda: law.sf(given)) if name == "sf" else (lambda: law.quantile(given))
    compare(f"`fit.{name}` of one number", ours, (3, {"`fit`, n = 100": fit}))


@pytest.mark.parametrize(("name", "inspected"), [("kaplan_meier", False), ("turnbull", True)])
def test_many_curves(compare, name, inspected):
    time, failed = half_censored("weibull", 20_000, 100)
    lower = np.where(failed & inspected, time // 20 * 20, time)
    upper, function = np.where(failed, lower + 20 * inspected, np.inf), getattr(wo.life, name)

    def curve(i, **options):
        return function(wo.Lifetimes.from_intervals(lower[i], upper[i]), **options).sf(50)

    loop = {"a loop over one curve": (lambda: [curve(i) for i in range(200)], 100)}
    compare(f"`{name}`, 20,000 x 100", lambda: curve(..., workers=1), (None, loop))


def test_kaplan_meier(compare):
    time, failed = half_censored("weibull", 1_000_000)
    compare(
        "`kaplan_meier`, n = 1,000,000",
        single(wo.life.kaplan_meier, time, failed),
        (
            12,
            {
                "`scipy.stats.ecdf`": lambda: stats.ecdf(
                    stats.CensoredData.right_censored(time, ~failed)
                )
            },
        ),
    )


def test_two_threads(compare):
    time, failed = half_censored("weibull", 100_000, 100)
    one, two = batch(time, failed), batch(time, failed, workers=2)
    work = "`fit_many`, Weibull, 100,000 x 100, two threads"
    compare(work, two, (1.7, {"one thread": one}), table="threads")


@pytest.mark.parametrize(
    ("work", "shape", "make"),
    [
        ("`fit_many`, 20,000 x 100", (200_000, 100), batch),
        ("`fit`, n = 1,000,000", (10_000_000,), lambda *data: single(wo.life.fit, *data)),
        (
            "`kaplan_meier`, n = 1,000,000",
            (10_000_000,),
            lambda *data: single(wo.life.kaplan_meier, *data),
        ),
    ],
    ids=["fit_many", "fit", "kaplan_meier"],
)
def test_growth(compare, work, shape, make):
    time, failed = half_censored("weibull", *shape)
    tenth = make(time[: shape[0] // 10], failed[: shape[0] // 10])
    compare(work, tenth, (13, {"ten times the data": make(time, failed)}), at_most=True)
