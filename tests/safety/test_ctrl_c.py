"""Python answers Ctrl-C when it next runs signal handlers, so the wait is the time between turns.

The waits are in processor time, which other work on the machine does not lengthen.
"""

import gc
import os
import signal
import threading
import time
from functools import partial

import numpy as np
import pytest
from safety.samples import LAW, TIME

import wearout as wo
from wearout import alt, life, logistics, montecarlo, repairable, spatial, warranty
from wearout._core._parallel import run_aside

LONGEST_WAIT = 20 if "WEAROUT_SANITIZE" in os.environ else 1


def longest_wait(call, seconds):
    """Repeat the call until it has worked for this long, and then interrupt it."""
    turns = [time.process_time()]

    def handler(*_):
        turns.append(time.process_time())
        if turns[-1] - turns[0] > seconds:
            signal.setitimer(signal.ITIMER_PROF, 2 * LONGEST_WAIT)  # fail, if this one is lost
            signal.default_int_handler(signal.SIGINT, None)

    gc.disable()  # Python drops an exception in a finalizer, such as those of old figures
    before = signal.signal(signal.SIGPROF, handler)
    signal.setitimer(signal.ITIMER_PROF, 0.01, 0.01)
    try:
        with pytest.raises(KeyboardInterrupt):
            while True:
                call()
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)
        gc.enable()
    return np.diff([*turns, time.process_time()]).max()


def _inspected(rng, n):
    ages = rng.weibull(2, n) + 1e-3
    return wo.Lifetimes.from_intervals(ages * rng.uniform(0.7, 1, n), ages * rng.uniform(1, 1.3, n))


def _half_running(rng, n):
    return wo.Lifetimes(np.minimum(rng.weibull(2, n), 1.5), failed=rng.random(n) < 0.5)


def _fleet(rng, n):
    lemons = {"conforming_rate": 2, "nonconforming_rate": 5, "shape": 1, "fraction": 0.2}
    return repairable.simulate(lemons, n_systems=n, end=rng.uniform(1, 2, n), rng=rng)


def _imputation(rng, n):
    lag, age = rng.exponential(2, n), 2 * rng.weibull(2, n)
    seen = lag + age < 4
    options = {"shipped": n, "window": 4, "method": "imputation", "n_rounds": 10**5}
    return partial(warranty.fit_sales_lag, lag[seen], age[seen], **options)


def _smoothing(rng, cells, **options):
    side = int(cells**0.5)
    band = np.arange(side) * 5 // side
    return partial(spatial.smooth_totals, band[:, None] * 5 + band, rng.random(25) ** 4, **options)


def _roads(rng, side=30):
    nodes = np.arange(side**2).reshape(side, side)
    start, stop = np.append(nodes[:-1], nodes[:, :-1]), np.append(nodes[1:], nodes[:, 1:])
    return list(zip(start.tolist(), stop.tolist(), rng.uniform(1, 2, len(start)), strict=True))


def _network(rng, n):
    hubs = {899: (0, 0), 609: (1, 1)}
    options = {"failure": 0.1, "deadline": 99, "haul_speed": 1, "speed": (1, 0.3), "switch": True}
    demand = rng.random((n // 100, 2))
    return partial(logistics.network_reliability, demand, _roads(rng), 0, hubs, **options)


def _capacity(rng, n):
    options = {"deadline": 0.3, "speed": (1, 0.3), "capacity": n / 170}
    places = rng.random((n // 4, 2)), rng.random((40, 2))
    return partial(logistics.service_reliability, *places, **options)


def _kriging(rng, n, **options):
    covariance = spatial.Covariance("matern", sill=1, range=0.1, nugget=0.1, smoothness=1.2)
    sites = rng.random((n // 500, 3))
    arguments = sites[:, :2], sites[:, 2], rng.random((n, 2))
    return partial(spatial.krige, *arguments, covariance=covariance, workers=1, **options)


# Each makes a call from a generator and a size.
CALLS = {
    "fit": lambda rng, n: partial(life.fit, _inspected(rng, n), "lognormal"),
    "threshold": lambda rng, n: partial(life.fit, rng.weibull(2, n) + 1, threshold=True),
    "defective": lambda rng, n: partial(life.fit, _half_running(rng, n), defective=True),
    "mixture": lambda rng, n: partial(life.fit_mixture, rng.weibull(2, n)),
    "turnbull": lambda rng, n: partial(life.turnbull, _inspected(rng, n)),
    "bootstrap": lambda rng, n: partial(life.fit(rng.weibull(2, n)).bootstrap, workers=2),
    "compare": lambda rng, n: partial(life.compare, rng.weibull(2, n // 10), workers=1),
    "study": lambda _, n: partial(montecarlo.life_study, LAW(), n=n, replicates=n, workers=1),
    "regression": lambda rng, n: partial(alt.fit, _inspected(rng, n), rng.random((n, 3))),
    "percentile": lambda rng, n: partial(
        alt.fit_percentile, _half_running(rng, n), np.arange(n) % 5, 0.2
    ),
    "fleet mixture": lambda rng, n: partial(repairable.fit_mixture, _fleet(rng, n // 2)),
    "mixture test": lambda rng, n: partial(
        repairable.mixture_test, _fleet(rng, n // 20), workers=1
    ),
    "imputation": _imputation,
    "membrane": _smoothing,
    "plate": lambda rng, n: _smoothing(rng, n // 10, roughness="thin_plate"),
    "covariance": lambda rng, n: partial(
        spatial.fit_covariance, rng.random((n // 20, 2)), rng.random(n // 20)
    ),
    "kriging": _kriging,
    "local kriging": partial(_kriging, n_neighbors=50),
    "routes": lambda rng, _: partial(logistics.route_lengths, _roads(rng), 0, failure=0.1),
    "drawn routes": lambda rng, n: partial(
        logistics.route_lengths, _roads(rng), 0, failure=0.1, max_searches=1000, n_draws=n
    ),
    "network": _network,
    "capacity": _capacity,
    "depots": lambda rng, n: partial(
        logistics.place_depots, rng.random((n // 4, 2)), fixed_cost=99, freight_rate=1, workers=1
    ),
}


@pytest.mark.parametrize(
    ("size", "seconds"), [(50_000, 0.05), pytest.param(1_000_000, 2, marks=pytest.mark.study)]
)
@pytest.mark.parametrize("name", CALLS)
def test_ctrl_c_is_answered_within_a_second(name, size, seconds):
    assert longest_wait(CALLS[name](np.random.default_rng(1), size), seconds) < LONGEST_WAIT
    for thread in threading.enumerate():
        if thread.name == "wearout":
            assert name == "plate"  # which ends its factorisation in the background
            thread.join()


def test_ctrl_c_stops_a_long_climb_and_spoils_no_later_fit():
    expected = life.fit(TIME, defective=True).params
    call = CALLS["defective"](np.random.default_rng(1), 1_000_000)
    assert longest_wait(call, 0.5) < LONGEST_WAIT
    assert life.fit(TIME, defective=True).params == expected


def test_work_run_aside_gives_its_result_or_its_error_and_is_told_of_ctrl_c():
    assert run_aside(lambda stop: stop.is_set()) is False
    with pytest.raises(ZeroDivisionError):
        run_aside(lambda _: 1 / 0)
    told = threading.Event()

    def work(stop):
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        if stop.wait(60):
            told.set()

    with pytest.raises(KeyboardInterrupt):
        run_aside(work)
    assert told.wait(60)
