import os
import signal
import sys
import threading
import traceback
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from safety.answers import differences, numbers
from safety.entries import ENTRIES

import wearout as wo

THREADS = 8
# One entry for each function, or two where the second has another kernel.
MAIN = [name for name in ENTRIES if "," not in name and not name.startswith("datasets")]
MAIN.remove("life.efficiency")  # slow, and calls no kernel of its own
MAIN += ["life.fit, threshold", "warranty.fit_sales_lag, imputation"]
# These results hold kernel objects, or fill caches when they are first asked.
STATEFUL = ["life.fit", "life.fit, threshold", "repairable.fit", "warranty.fit_sales_lag"]
STATEFUL += ["alt.fit", "alt.fit_percentile", "spatial.fit_regional_demand"]


def _or_study(usual):
    study = [pytest.param(name, marks=pytest.mark.study) for name in ENTRIES if name not in usual]
    return usual + study


def _at_once(function):
    barrier, interval = threading.Barrier(THREADS), sys.getswitchinterval()

    def run(index):
        barrier.wait()
        return function(index)

    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(THREADS) as pool:
            return list(pool.map(run, range(THREADS)))
    finally:
        sys.setswitchinterval(interval)


@pytest.mark.parametrize("name", _or_study(MAIN))
def test_eight_threads_get_the_bits_that_one_does(name):
    # Two units, so that state shared between calls would mix different numbers.
    entry = ENTRIES[name]
    calls = [entry.call.in_unit(unit, entry.powers) for unit in (1, 3)]
    alone = [numbers(call(), entry.asks, 0) for call in calls]
    for index, result in enumerate(_at_once(lambda index: calls[index % 2]())):
        assert differences(numbers(result, entry.asks, 0), alone[index % 2]) == []


@pytest.mark.parametrize("name", _or_study(STATEFUL))
def test_eight_threads_can_share_one_result(name):
    entry = ENTRIES[name]
    alone, shared = numbers(entry.call(), entry.asks), entry.call()
    for found in _at_once(lambda _: numbers(shared, entry.asks)):
        assert differences(found, alone) == []


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_child_forked_from_a_busy_process_gets_the_same_bits():
    batch = np.random.default_rng(1).weibull(2, (20_000, 20))

    def answers():
        found = {name: ENTRIES[name].call() for name in MAIN}
        return numbers(found | {"threads": wo.life.fit_many(batch, workers=4).mu}, {}, 0)

    def keep_busy():
        while not forked.is_set():
            wo.life.fit_many(batch, workers=4)
            started.set()

    expected, started, forked = answers(), threading.Event(), threading.Event()
    with ThreadPoolExecutor(1) as pool:
        pool.submit(keep_busy)
        started.wait(60)
        if not (child := os.fork()):
            try:
                signal.alarm(240)
                os._exit(bool(differences(answers(), expected)))
            except BaseException:
                traceback.print_exc()
                os._exit(2)
        forked.set()
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 0
