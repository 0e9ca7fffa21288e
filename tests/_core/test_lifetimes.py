import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal
from scipy.stats import CensoredData

import wearout as wo

TIME, FAILED = [17, 23, 35, 42, 58, 66, 70], [1, 1, 1, 1, 1, 1, 0]


def unaligned(values):
    array = np.zeros(8 * len(values) + 1, np.uint8)[1:].view(float)
    array[:] = values
    return array


@pytest.mark.parametrize(
    "convert",
    [
        tuple,
        pd.Series,
        pl.Series,
        pa.array,
        unaligned,
        lambda v: pd.Series(v, dtype="Int64", index=range(7, 0, -1)),
        lambda v: pa.chunked_array([v[:2], v[2:]]),
        lambda v: np.repeat(v, 2).astype(float)[::2],
        lambda v: np.array(v[::-1], float)[::-1],
        lambda v: np.broadcast_to(np.array(v, float), len(v)),
        *(lambda v, t=t: np.array(v, t) for t in ("u1", "i2", "f2", "f4", ">f8", "g", "O")),
    ],
)
def test_every_container_gives_the_same_fit(convert):
    fit = wo.life.fit(wo.Lifetimes(convert(TIME), failed=convert(FAILED), count=convert([1] * 7)))
    assert fit.params == pytest.approx({"shape": 2.180609, "scale": 52.66424}, rel=1e-6)


@pytest.mark.parametrize(
    ("time", "options", "message"),
    [
        ([1, 2], {"limit": [1, 1.5]}, "limit is 1.5 in row 1"),
        ([1, 2], {"limit": [np.nan, 3]}, "limit is nan in row 0"),
        ([1, 2], {"weight": [1, -1]}, "weight is -1 in row 1"),
        ([1, 2], {"weight": [np.inf, 1]}, "weight is inf in row 0"),
        (np.array([1, 2, -3.0]), {}, "time is -3 in row 2"),
        (np.array([1, np.nan]), {}, "time is nan in row 1"),
        (np.array([np.inf, 1]), {}, "time is inf in row 0"),
        ([1, np.inf], {"failed": [1, 0]}, "time is inf in row 1"),
        ([1, None], {}, "time is None in row 1"),
        ([1, "2"], {}, "time is '2' in row 1"),
        ([1, 2j], {}, "time is 2j in row 1"),
        (pd.Series([1, None], dtype="Int64"), {}, "in row 1"),
        (np.ma.array([1.0, 2], mask=[0, 1]), {}, "masked.* in row 1"),
        (np.array([1, 2], "M8[D]"), {}, "holds dates"),
        ([5, 6], {"entry": np.array([1, 2], "m8[D]")}, "entry holds durations"),
        (np.array([[1, 2], [3, -1.0]]), {}, "row 1 of data set 1"),
        ([[1, 2], [3]], {}, "rectangular"),
        ([], {}, "no rows"),
        (5, {}, "0 dimensions"),
        ([1, 2], {"failed": [1, 2]}, "failed is 2 in row 1"),
        ([1, 2], {"failed": [np.nan, 1]}, "failed is nan in row 0"),
        ([1, 2], {"failed": ["F", "S"]}, "failed is 'F' in row 0"),
        ([1, 2, 3], {"failed": [1, 0]}, "length 2 for 3 ages, so row 2"),
        ([1, 2], {"failed": [1]}, "length 1 for 2 ages"),
        ([1, 2], {"count": [1, -1]}, "count is -1 in row 1"),
        ([1, 2], {"count": [1.5, 1]}, "count is 1.5 in row 0"),
        ([1, 2], {"count": [0, 0]}, "adds up to 0"),
        ([1, 2], {"entry": [0, 2]}, "entry is 2 in row 1"),
        ([1, 2], {"entry": [np.nan, 0]}, "entry is nan in row 0"),
    ],
)
def test_bad_input_names_the_argument_and_row(time, options, message):
    with pytest.raises(wo.DataError, match=message) as caught:
        wo.Lifetimes(time, **options)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


@pytest.mark.parametrize(
    ("lower", "upper", "entry", "message"),
    [
        ([1, 3], [2, 2], None, "upper is 2 in row 1"),
        ([1, 1], [np.nan, 2], None, "upper is nan in row 0"),
        ([1, 1], [3, 3], [0, 2], "entry is 2 in row 1"),
        ([1, 0], [3, 3], [0, 3], "entry is 3 in row 1"),
    ],
)
def test_bad_intervals_name_the_row(lower, upper, entry, message):
    with pytest.raises(wo.DataError, match=message):
        wo.Lifetimes.from_intervals(lower, upper, entry=entry)


def test_one_data_set_is_a_frozen_copy():
    time, failed = np.array(TIME, float), np.array(FAILED, bool)
    data = wo.Lifetimes(time, failed=failed)
    time[0], failed[0] = -1, False
    assert_array_equal([data.time, data.failed], [TIME, FAILED])
    with pytest.raises(ValueError, match="read-only"):
        data.time[0] = 1
    with pytest.raises(AttributeError):
        data.time = time


def test_a_true_byte_other_than_one_is_a_failure():
    data = wo.Lifetimes(np.array(TIME, float), failed=(np.array(FAILED, "u1") * 6).view(bool))
    assert wo.life.fit(data).params["shape"] == pytest.approx(2.180609, rel=1e-6)


def test_scipys_censored_data_and_plain_arrays_are_accepted():
    censored = CensoredData([3, 5], left=[2], right=[6, 7], interval=[[1, 4]])
    same = wo.Lifetimes.from_intervals([3, 5, 0, 6, 7, 1], [3, 5, 2, np.inf, np.inf, 4])
    assert wo.life.fit(censored).params == wo.life.fit(same).params
    assert wo.life.fit(TIME).params == wo.life.fit(wo.Lifetimes(TIME, failed=True)).params


def test_a_table_is_not_mistaken_for_a_batch():
    with pytest.raises(wo.DataError, match="is a table"):
        wo.life.fit_many(pd.DataFrame({"time": [1.0, 2], "failed": [1, 1]}))


def test_columns_round_trip():
    data = wo.Lifetimes.from_intervals([0, 2], [1, np.inf], count=[2, 3], entry=[0, 1])
    again = wo.Lifetimes.from_intervals(**pl.DataFrame(data.to_columns()).to_dict())
    assert pd.DataFrame(again.to_columns()).values.tolist() == [[0, 1, 2, 0], [2, np.inf, 3, 1]]


@pytest.mark.parametrize("zero", [0, -0.0])
@pytest.mark.parametrize(
    "method",
    [
        wo.life.fit,
        wo.life.fit_mixture,
        wo.life.compare,
        lambda time: wo.life.fit(time, "gamma"),
        lambda time: wo.life.fit(time, "normal"),
        lambda time: wo.life.fit(time, method="ols"),
        lambda time: wo.life.fit(time, threshold=True),
        lambda time: wo.life.fit_many(time, by=[1, 1, 1, 2, 2, 2]),
        lambda time: wo.life.fit_modes(time, [1, 1, 1, 2, 2, 2]),
        lambda time: wo.alt.fit(time, [1, 1, 1, 2, 2, 2]),
        lambda time: wo.alt.fit_percentile(time, [1, 1, 1, 2, 2, 2], 0.5),
    ],
)
def test_a_failure_at_age_zero_is_named_by_a_method_that_has_no_place_for_it(method, zero):
    with pytest.raises(wo.DataError, match=r"0 in row 1: a failure needs an age above zero"):
        method(np.array([1, zero, 2, 3, 5, 4]))
