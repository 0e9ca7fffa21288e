"""A real Dask cluster of two processes on loopback."""

import os
import signal
from concurrent.futures import Executor

import numpy as np
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_array_equal

import wearout as wo
from wearout._core import _parallel

pytestmark = pytest.mark.filterwarnings("ignore")
TRUTH = wo.life.distribution("weibull", shape=2, scale=100)
SAMPLES = TRUTH.sample((9001, 51), rng=0)
JOBS = {
    "study": lambda workers: wo.montecarlo.life_study(
        TRUTH, n=100, methods=("mle", "ols"), replicates=60_000, rng=0, workers=workers
    ).mu["ols"],
    "parametric": lambda workers: (
        wo.life.fit(wo.datasets.generator_fan()).bootstrap(9000, rng=0, workers=workers).mu
    ),
    "weights": lambda workers: (
        wo.life.fit(wo.datasets.ic_lfp1370(), method="ols")
        .bootstrap(9000, scheme="weights", rng=0, workers=workers)
        .mu
    ),
    "fit_many": lambda workers: wo.life.fit_many(SAMPLES, workers=workers).mu,
    "inspected": lambda workers: wo.montecarlo.life_study(
        TRUTH,
        n=99,
        dist="lognormal",
        inspections=[50, 90, 130],
        entry=9,
        replicates=3000,
        rng=0,
        workers=workers,
    ).mu["mle"],
    "alt_study": lambda workers: wo.montecarlo.alt_study(
        TRUTH,
        coefficients=-1,
        stress=[1, 2, 3],
        n=33,
        use=0,
        replicates=9000,
        rng=0,
        workers=workers,
    ).sigma["mle"],
    "alt.fit": lambda workers: wo.alt.fit(SAMPLES, np.arange(51) % 3, workers=workers).coef,
    "kaplan_meier": lambda workers: wo.life.kaplan_meier(SAMPLES, workers=workers).sf(80),
    "turnbull": lambda workers: wo.life.turnbull(SAMPLES[:900], workers=workers).sf(80),
    "single": lambda workers: (
        wo.life.fit_many(SAMPLES.astype("f4"), precision="single", workers=workers).mu
    ),
    "vectorised": lambda workers: wo.montecarlo.replicate(
        lambda rng, size: rng.random(size), 5000, vectorized=True, rng=0, workers=workers
    ),
    "replicate": lambda workers: wo.montecarlo.replicate(
        lambda rng: rng.random(), 50, rng=0, workers=workers
    ),
}


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        yield client


class Watched(Executor):
    """Counts the chunks in flight, and calls `midway` as the fortieth is submitted."""

    def __init__(self, executor, midway):
        self.executor, self.midway, self.futures, self.most = executor, midway, [], 0

    def submit(self, function, *arguments):
        self.futures.append(self.executor.submit(function, *arguments))
        self.most = max(self.most, sum(not future.done() for future in self.futures))
        if len(self.futures) == 40:
            self.midway()
        return self.futures[-1]


@pytest.mark.parametrize("job", JOBS)
def test_the_bits_are_those_of_one_thread(client, job):
    assert_array_equal(JOBS[job](client.get_executor()), JOBS[job](1))


def test_the_bits_are_the_same_when_a_worker_dies_midway(client, monkeypatch):
    monkeypatch.setattr(_parallel, "_IN_FLIGHT", 16)
    victim = min(client.run(os.getpid).values())
    executor = Watched(client.get_executor(), lambda: os.kill(victim, signal.SIGKILL))
    found = JOBS["study"](executor)
    assert len(executor.futures) > 80
    assert executor.most <= 16
    assert victim not in client.run(os.getpid, on_error="ignore").values()
    assert np.array_equal(found, JOBS["study"](1))
