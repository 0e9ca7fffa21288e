import signal
import zlib

import pytest

from wearout._core._numeric import _simd


@pytest.fixture(params=_simd.supported())
def simd(request):
    """Run the test on every instruction set that this machine has."""
    before = _simd.active()
    _simd.limit(request.param)
    assert _simd.active() == request.param
    yield request.param
    _simd.limit(before)


@pytest.fixture(autouse=True)
def _answer_ctrl_c():
    """A shell starts background jobs with Ctrl-C ignored, and the tests of it would never end."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_itemcollected(item):
    """A test with a grid of cases runs each on one instruction set, and on the rest as a study."""
    params = getattr(getattr(item, "callspec", None), "params", {})
    if "simd" in params and len(params) > 2:
        sets = _simd.supported()
        case = item.name.replace(params["simd"], "")
        if params["simd"] != sets[zlib.crc32(case.encode()) % len(sets)]:
            item.add_marker(pytest.mark.study)
