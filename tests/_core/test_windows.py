"""Late starts, gaps, counts by period, dates and costs in `Histories`."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest

import wearout as wo

H = wo.Histories


def windows(fleet):
    return list(zip(*(column.tolist() for column in fleet.windows.values()), strict=True))


@pytest.mark.parametrize(
    "start",
    [{"a": 5, "b": 0}, pd.Series({"b": 0, "a": 5}), [5, 0], [0, 5, 5], np.array([0.0, 5, 5])],
)
def test_a_start_is_given_as_an_end_is(start):
    fleet = H(["b", "a", "a"], [3, 7, 9], start=start, end=10)
    assert windows(fleet) == [("a", 5, 10), ("b", 0, 10)]
    assert fleet.start.tolist() == [5, 0]


def test_a_start_in_another_unit_is_converted():
    days = pd.to_timedelta([3, 4], unit="D")
    assert H("a", days, start=pd.Timedelta(hours=36)).start.tolist() == [1.5]


def test_rows_of_start_and_stop_are_joined_into_windows():
    start, stop, failed = [0, 4, 8, 12, 2], [4, 6, 12, 15, 9], [1, 0, 1, 0, 1]
    fleet = H([1, 1, 1, 1, 2], stop, failed=failed, start=start)
    assert windows(fleet) == [(1, 0, 6), (1, 8, 15), (2, 2, 9)]
    assert fleet.failure_truncated.tolist() == [False, True]
    joined = H(1, [4, 6, 9], failed=[1, 1, 0], start=[0, 4, 6])
    assert repr(joined) == "Histories(1 system, 2 failures)"


@pytest.mark.parametrize("form", [dict, pd.DataFrame, pl.DataFrame, "pairs"])
def test_gaps_are_taken_out_of_the_windows(form):
    gaps = {"system": ["a", "a", "a", "b"], "lower": [2, 3, 8, 0], "upper": [4, 5, 20, 1]}
    gaps = {"a": [(2, 4), (3, 5), (8, 20)], "b": (0, 1)} if form == "pairs" else form(gaps)
    fleet = H(["a", "a", "b"], [2, 7, 3], end=10, unobserved=gaps)
    assert windows(fleet) == [("a", 0, 2), ("a", 5, 8), ("b", 1, 10)]


def test_any_windows_less_any_gaps_are_the_ages_that_lie_in_one_and_in_no_other():
    rng, ages = np.random.default_rng(0), np.arange(30) + 0.5
    system = np.arange(200).repeat(4)
    lower, opens = rng.integers(25, size=(2, 800))
    upper, closes = lower + rng.integers(1, 6, 800), opens + rng.integers(0, 9, 800)
    gaps = {"system": system, "lower": opens, "upper": closes}
    fleet = H(system, upper, failed=False, start=lower, unobserved=gaps)

    def covered(system, lower, upper):
        table = np.zeros((200, 30), int)
        np.add.at(table, system, (lower[:, None] < ages) & (ages < upper[:, None]))
        return table

    expected = (covered(system, lower, upper) > 0) & (covered(**gaps) == 0)
    np.testing.assert_equal(covered(**fleet.windows), expected)


def test_windows_and_counts_come_back_from_their_columns_and_from_a_pickle():
    fleet = H([*"aab"], [2, 7, 3], end=10, unobserved={"a": [(2, 5), (8, 10)]}, cost=[1, 2, 3])
    table = fleet.to_columns()
    for again in (H(**table), H(**pd.DataFrame(table)), pickle.loads(pickle.dumps(fleet))):
        assert windows(again) == windows(fleet)
        np.testing.assert_equal(again.to_columns(), table)
    rows = [*"aaab"], [0, 0, 7, 1], [5, 5, 9, 2], [2, 1, 0, 4]
    counts = H.from_counts(*rows, mode=[*"xyxx"], cost=[1, 2, 0, 3])
    assert windows(counts) == [("a", 0, 5), ("a", 7, 9), ("b", 1, 2)]
    np.testing.assert_equal(H.from_counts(**counts.to_columns()).to_columns(), counts.to_columns())


def test_dates_give_the_ages_between_them():
    orders = pd.DataFrame(
        {
            "truck": [*"aabcd"],
            "new": ["2023-01-01", "2023-01-01", "2024-03-01", "2023-07-01", "2024-12-31"],
            "date": pd.to_datetime(["2024-01-01", "2024-09-05", None, "2024-02-01", None]),
            "failed": [True, True, False, False, False],
        }
    )
    fleet = H.from_dates(
        orders.truck, orders.new, orders.date, failed=orders.failed, as_of="2024-12-31",
        observed_from="2024-01-01", unobserved={"b": ("2024-04-01", "2024-05-01")},
    )  # fmt: skip
    # The failure on the first day of the records was seen.
    assert windows(fleet) == [("a", 364.5, 730), ("b", 0, 31), ("b", 61, 305), ("c", 184, 215)]
    assert (fleet.failures.tolist(), fleet.time_unit) == ([2, 0, 0, 0], "days")
    months = ["2024-01-01", "2024-02-01", "2024-03-01"]
    counts = H.from_counts(1, months[:2], months[1:], [2, 3], in_service="2024-01-18", unit="weeks")
    assert counts.to_columns()["upper"] == pytest.approx([2, 43 / 7])
    assert counts.start.tolist() == [0]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: H("a", [3, 9], start=5), "system a fails at 3, when it was not observed"),
        (lambda: H("a", [5, 9], start=5), "itself began the observation"),
        (lambda: H("a", [3], failed=[0], start=5), "start 5, after its end at 3"),
        (lambda: H("a", [3], failed=[0], start=3), "no system was observed"),
        (lambda: H("a", [3, 9], start=[0, 10]), "start is 10 in row 1"),
        (lambda: H("a", [3, 9], start=-1), "start is -1"),
        (lambda: H("a", [3, 9], unobserved={"a": (2, 4)}), "fails at 3, when it was not"),
        (lambda: H("a", [3, 9], unobserved={"A": (4, 5)}), "the system 'A', which has no row"),
        (lambda: H("a", [3, 9], unobserved={"a": (5, 4)}), "give its start first"),
        (lambda: H("a", [3, 9], unobserved=[4, 5]), "columns system, lower and upper"),
        (lambda: H("a", [3, 9], cost=[1, np.nan]), "cost is nan in row 1"),
        (lambda: H("a", [3, 9], failed=[1, 0], cost=[1, 2]), "that row has no failure"),
        (lambda: H.from_counts("a", [0, 0], [5, 9], [1, 3]), "not a running total"),
        (lambda: H.from_counts("a", [0, 5], [5, 5], [1, 3]), "upper is 5 in row 1"),
        (lambda: H.from_counts("a", [0], [5], [1.5]), "count is 1.5"),
        (lambda: H.from_dates(1, "2024-02-01", ["2024-01-01"], as_of="2025-01-01"), "after in_s"),
        (lambda: H.from_dates(1, "2024-02-01", ["2026-01-01"], as_of="2025-01-01"), "up to as_of"),
        (lambda: H.from_dates(1, "2024-02-01", ["soon"], as_of="2025-01-01"), "give a date"),
    ],
)
def test_records_that_contradict_themselves_are_refused(make, message):
    with pytest.raises(wo.DataError, match=message):
        make()
