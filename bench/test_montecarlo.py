"""Studies and bootstraps, against a peer's loop that only fits ready-made samples by MLE."""

import pytest
from life_peers import LAWS, half_censored, peer_loops

import wearout as wo

REPLICATES = 20_000


def study(workers=1, **options):
    return lambda: wo.montecarlo.life_study(
        LAWS["weibull"],
        n=100,
        censoring=wo.montecarlo.Censoring.same_family(0.5),
        methods=("mle", "ols"),
        replicates=REPLICATES,
        rng=0,
        workers=workers,
        **options,
    )


def bootstrap(workers=1, **options):
    time, failed = half_censored("weibull", 100)
    fit = wo.life.fit(wo.Lifetimes(time, failed=failed))
    return lambda: fit.bootstrap(10_000, rng=0, workers=workers, **options).std_errors


def peers(fits):
    return peer_loops("weibull", *half_censored("weibull", 500, 100), fits)


def test_study(compare):
    compare("`life_study`, MLE and OLS, 20,000 x 100", study(), (50, peers(REPLICATES)))


@pytest.mark.parametrize("scheme", ["parametric", "units", "weights"])
def test_bootstrap(compare, scheme):
    compare(f"`bootstrap`, {scheme}, 10,000 x 100", bootstrap(scheme=scheme), (100, peers(10_000)))


@pytest.mark.parametrize(("name", "job"), [("life_study", study), ("bootstrap", bootstrap)])
def test_two_threads(compare, name, job):
    compare(f"`{name}`, two threads", job(2), (1.7, {"one thread": job(1)}), table="threads")
