import numpy as np
import pandas as pd
import pytest

import wearout as wo


def state(fleet):
    return (
        fleet.systems.tolist(),
        fleet.end.tolist(),
        fleet.failures.tolist(),
        fleet.failure_truncated.tolist(),
    )


def test_each_way_of_ending_a_system():
    system, time = ["b", "a", "c", "a", "b", "d", "d"], [4, 9, 7, 2, 3, 1, 6]
    fleet = wo.Histories(system, time, failed=[1, 0, 0, 1, 1, 1, 0], end=8, max_failures=2)
    assert state(fleet) == (list("abcd"), [9, 4, 7, 6], [1, 2, 0, 1], [False, True, False, False])
    assert state(wo.Histories(7, [3, 1], count=[2, 1])) == ([7], [3], [3], [True])
    assert state(wo.Histories([1, 1, 2], [3, 5, 4], count=[1, 0, 0]))[1:3] == ([5, 4], [1, 0])
    for end in ({"a": 10, "b": 5}, [5, 10, 5], [10, 5]):
        assert wo.Histories(["b", "a", "b"], [1, 2, 3], end=end).end.tolist() == [10, 5]


def test_modes_may_be_labels_sets_or_missing():
    cells = ["b", {"a", "c"}, None, ("a",), np.nan, "", {"a", "b", "c"}]
    for mode in (cells, pd.Series(cells)):
        fleet = wo.Histories(0, np.arange(1, 8), mode=mode)
        assert fleet.modes == ("a", "b", "c")
        assert fleet.to_columns()["mode"].tolist() == ["b", {"a", "c"}, None, "a", *[None] * 4]
    assert wo.Histories(0, [1, 2, 3], mode=np.array([2, np.nan, 1])).modes == (1, 2)


def test_a_series_indexed_by_system_is_matched_by_label():
    fleet = wo.Histories(["b", "b", "a"], [4, 5, 3], end=pd.Series({"b": 10, "a": 20}))
    assert fleet.end.tolist() == [20, 10]


def test_an_end_at_the_last_failure_is_no_limit_on_age():
    system, time = list("aabbbbbbc"), [2, 9, 1, 2, 2.5, 3, 3.5, 4, 8]
    fleets = wo.Histories(system, time), wo.Histories(system, time, end={"a": 9, "b": 4, "c": 8})
    assert len({wo.repairable.equal_rate_test(fleet, rng=1).pvalue for fleet in fleets}) == 1


def test_columns_round_trip():
    fleet = wo.datasets.copiers()
    assert state(wo.Histories(**pd.DataFrame(fleet.to_columns()))) == state(fleet)


@pytest.mark.parametrize(
    ("time", "options", "message"),
    [
        ([5, 9, 1], {"failed": [0, 1, 1]}, "system a fails at 9, after its end at 5"),
        ([5, 9, 1], {"end": 8}, "system a fails at 9, after its end at 8"),
        ([5, 9, 1], {"failed": [0, 0, 1]}, "system a has 2 end rows"),
        ([5, 9, 1], {"max_failures": 1}, "system a fails at 9, after the failure that ends it"),
        ([5, 9, 1], {"max_failures": 2}, "system b has 1 failures and no end"),
        ([5, 9, 1], {"end": {"a": 9}}, "system b has no entry in end"),
        ([5, 9, 1], {"end": [9, 10, 9]}, "system a has more than one value of end"),
        ([5, 9, 1], {"end": dict.fromkeys("abc", 9)}, "system c is in end but has no row"),
        ([5, 9, 1], {"end": np.nan}, "system a has end nan"),
        ([5, 0, 1], {}, "time is 0 in row 1"),
        ([5, 9, 1], {"mode": ["x", 1, "x"]}, "mixes"),
        ([5, 9], {}, "system has shape"),
    ],
)
def test_bad_histories_name_the_system(time, options, message):
    with pytest.raises(wo.DataError, match=message):
        wo.Histories(["a", "a", "b"], time, **options)
