import numpy as np
import pytest
from safety.answers import attempt, differences, numbers
from safety.awkward import LAYOUTS, laid_out
from safety.entries import ENTRIES, questions


def _arrays(call):
    return [value for value in call.leaves().values() if isinstance(value, np.ndarray)]


def _check(call, asks, layouts):
    expected = numbers(attempt(laid_out(call, np.copy)), asks, depth=0)
    for layout in layouts:
        other = laid_out(call, layout)
        before = [array.copy() for array in _arrays(other)]
        writeable = [array.flags.writeable for array in _arrays(other)]
        assert differences(numbers(attempt(other), asks, depth=0), expected) == [], layout.__name__
        np.testing.assert_equal(_arrays(other), before)
        assert [array.flags.writeable for array in _arrays(other)] == writeable


@pytest.mark.parametrize("every", [False, pytest.param(True, marks=pytest.mark.study)])
@pytest.mark.parametrize("name", ENTRIES)
def test_the_layout_of_an_array_changes_no_bit_and_the_array_is_left_alone(name, every):
    entry = ENTRIES[name]
    entry.call()  # which is answered, or the refusals would all agree
    _check(entry.call, entry.asks, LAYOUTS)
    for index, (_, _, call) in enumerate(questions(name)):
        if _arrays(call):
            _check(call, entry.asks, LAYOUTS if every else [LAYOUTS[index % len(LAYOUTS)]])
