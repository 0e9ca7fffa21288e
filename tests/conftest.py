import signal

import pytest

from wearout._core import _simd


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
