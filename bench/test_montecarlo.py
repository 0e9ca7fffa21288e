"""Studies and bootstraps, against a peer's loop that only fits ready-made samples by MLE."""

import numpy as np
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
    compare("`life_study`, MLE and OLS, 20,000 x 100", study(), (None, peers(REPLICATES)))


@pytest.mark.parametrize("scheme", ["parametric", "units", "weights"])
def test_bootstrap(compare, scheme):
    compare(f"`bootstrap`, {scheme}, 10,000 x 100", bootstrap(scheme=scheme), (None, peers(10_000)))


USE = wo.life.distribution("weibull", shape=2, scale=100_000)
CELSIUS, UNITS, HOURS = [105, 125, 150], [50, 25, 25], 3000


def alt_study(workers=1):
    return lambda: wo.montecarlo.alt_study(
        USE,
        coefficients=0.7,
        relation="arrhenius",
        use=55,
        stress=CELSIUS,
        n=UNITS,
        censoring=wo.montecarlo.Censoring.at_time(HOURS),
        replicates=REPLICATES,
        rng=0,
        workers=workers,
    )


def test_alt_study(compare):
    celsius = np.repeat(CELSIUS, UNITS) * 1.0
    factors = np.exp(0.7 * 11604.518 * (1 / (celsius + 273.15) - 1 / 328.15))
    lives = USE.sample((REPLICATES, len(celsius)), rng=0) * factors
    time, failed = lives.clip(max=HOURS), lives <= HOURS

    def fit(i, **options):
        data = wo.Lifetimes(time[i], failed=failed[i])
        return wo.alt.fit(data, celsius, relation="arrhenius", **options)

    def loop(ask):
        return lambda: [ask(fit(i)) for i in range(200)], REPLICATES / 200

    bare = {"a loop over `alt.fit`, fits only": loop(bool)}
    whole = loop(lambda one: one.at(55).quantile_interval(0.1, method="wald"))
    compare(
        "`alt_study`, 20,000 x 100 at three levels",
        alt_study(),
        (50, {"a loop over `alt.fit` and its interval for B10": whole}),
        (None, bare),
    )
    compare("`alt.fit`, 20,000 x 100 at three levels", lambda: fit(..., workers=1), (None, bare))


def test_vectorised_replicates(compare):
    def median(rng, *size):
        return np.median(rng.weibull(2, (*size, 31)), axis=-1)

    def run(replicates, **options):
        return lambda: wo.montecarlo.replicate(median, replicates, rng=0, workers=1, **options)

    plain = {"one at a time": (run(2000, batch=100), 50)}
    compare("`replicate`, 100,000 medians", run(100_000, vectorized=True), (None, plain))


@pytest.mark.parametrize(
    ("name", "job"), [("life_study", study), ("alt_study", alt_study), ("bootstrap", bootstrap)]
)
def test_two_threads(compare, name, job):
    compare(f"`{name}`, two threads", job(2), (None, {"one thread": job(1)}), table="threads")
