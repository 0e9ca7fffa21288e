import ctypes
import gc
import os
import sys
import time

import pytest
from safety.answers import numbers
from safety.entries import ENTRIES
from safety.samples import TIME

import wearout as wo

_LIBRARY = ctypes.CDLL(None)
pytestmark = pytest.mark.skipif(
    not hasattr(_LIBRARY, "mallinfo2") or "WEAROUT_SANITIZE" in os.environ,
    reason="needs glibc's own allocator",
)


class _Heap(ctypes.Structure):
    _fields_ = [("counts", ctypes.c_size_t * 10)]


def _bytes_in_use():
    """In the C heap, mapped or not, and at a nominal 32 bytes each in Python's small objects."""
    gc.collect()
    sys._clear_type_cache()
    _LIBRARY.mallinfo2.restype = _Heap
    counts = _LIBRARY.mallinfo2().counts
    return counts[4] + counts[7] + 32 * sys.getallocatedblocks()


def _growth(function, calls):
    before = _bytes_in_use()
    for _ in range(calls):
        function()
    return _bytes_in_use() - before


def test_the_measure_sees_the_smallest_leak():
    assert _growth(lambda: _LIBRARY.malloc(1), 10_000) > 200_000


def test_memory_is_flat_over_a_million_fits():
    data = wo.Lifetimes(TIME)
    wo.life.fit(data)
    assert _growth(lambda: wo.life.fit(data), 1_000_000) < 100_000


def test_memory_is_flat_when_calls_fail():
    def fail():
        for times in ([1.0, -1.0], [2.0, 2.0]):
            with pytest.raises(wo.WearoutError):
                wo.life.fit(times)

    fail()
    assert _growth(fail, 3000) < 30_000


@pytest.mark.study
@pytest.mark.parametrize("name", ENTRIES)
def test_memory_is_flat_over_many_calls_of_each_function_and_its_methods(name):
    entry = ENTRIES[name]

    def use():
        numbers(entry.call(), entry.asks)

    use()
    start = time.process_time()
    use()
    calls = max(10, int(0.3 / max(time.process_time() - start, 1e-4)))
    # Caches fill in the first rounds. A leak shows in every one.
    assert any(_growth(use, calls) < 16 * calls for _ in range(8))
