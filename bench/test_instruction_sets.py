"""The same calls on each instruction set that this processor has."""

import numpy as np
import pytest
from life_peers import half_censored
from tables import add_row, duration

import wearout as wo
from wearout._core._numeric import _simd


def batch(dist, n):
    time, failed = half_censored(dist, 20_000, n)
    return lambda: wo.life.fit_many(wo.Lifetimes(time, failed=failed), dist, workers=1).cov


def one_fit():
    time, failed = half_censored("weibull", 1_000_000)
    return lambda: wo.life.fit(wo.Lifetimes(time, failed=failed))


def bootstrap():
    time, failed = half_censored("weibull", 100)
    fit = wo.life.fit(wo.Lifetimes(time, failed=failed))
    return lambda: fit.bootstrap(10_000, rng=0, workers=1)


def regression():
    time, failed = half_censored("weibull", 100_000)
    stress = np.random.default_rng(1).random((100_000, 3))
    return lambda: wo.alt.fit(wo.Lifetimes(time, failed=failed), stress)


WORK = {
    "`fit_many`, Weibull, 20,000 x 10": lambda: batch("weibull", 10),
    "`fit_many`, Weibull, 20,000 x 100": lambda: batch("weibull", 100),
    "`fit_many`, lognormal, 20,000 x 100": lambda: batch("lognormal", 100),
    "`fit_many`, loglogistic, 20,000 x 100": lambda: batch("loglogistic", 100),
    "`fit`, Weibull, n = 1,000,000": one_fit,
    "`bootstrap`, parametric, 10,000 x 100": bootstrap,
    "`alt.fit`, three stresses, n = 100,000": regression,
}


@pytest.mark.parametrize("work", WORK)
def test_each_set(best_times, work):
    run, names, before = WORK[work](), _simd.supported(), _simd.active()

    def on(name):
        return lambda: (_simd.limit(name), run())

    try:
        times = best_times([on(name) for name in names])
    finally:
        _simd.limit(before)
    cells = {"Work": work, **dict(zip(names, map(duration, times), strict=True))}
    add_row("instruction sets", cells | {"Gain": f"{times[0] / times[-1]:.2g}"})
