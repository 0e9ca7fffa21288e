"""Keys in every form give the groups that Python's own sort and dict give."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

import wearout as wo
from wearout._core._data._groups import Groups

NAMES = [f"PN-{k * 7919 % 1000}" + "é€z"[k % 3] * (k % 14) for k in range(300)] + ["", "PN-"]
TEXT = {
    "list": list,
    "objects": lambda cells: np.array(cells, object),
    "NumPy's variable width": lambda cells: np.array(cells, np.dtypes.StringDType(na_object=None)),
    "pandas": pd.Series,
    "pandas strings": lambda cells: pd.Series(cells, dtype="string[pyarrow]"),
    "pandas category": lambda cells: pd.Series(pd.Categorical(cells, ["unused", *NAMES])),
    "pandas Categorical": pd.Categorical,
    "Arrow": pa.array,
    "Arrow dictionary": lambda cells: pa.array(cells).dictionary_encode(),
    "Arrow chunks": lambda cells: pa.chunked_array(
        [pa.array(part).dictionary_encode() for part in (cells[:700], cells[700:])]
    ),
    "polars": pl.Series,
    "polars category": lambda cells: pl.Series(["other", *cells], dtype=pl.Categorical)[1:],
    "polars enum": lambda cells: pl.Series(cells, dtype=pl.Enum(["unused", *NAMES])),
}
WHOLE_TEXT = {
    "fixed width": np.array,
    "strided": lambda cells: np.repeat(cells, 2)[::2],
    "no nulls": lambda cells: np.array(cells, "T"),
}


def drawn(values, n=2000):
    return [values[k] for k in np.random.default_rng(0).integers(len(values), size=n)]


def check(column, cells):
    groups, labels = Groups("by", column, len(cells)), sorted(set(cells))
    index = np.array([labels.index(cell) for cell in cells])
    assert groups.labels.tolist() == labels
    assert_array_equal(groups.index(), index)
    assert_array_equal(
        groups.sort_column(np.arange(len(cells)) * 1.0), index.argsort(kind="stable")
    )
    assert_array_equal(np.diff(groups.starts), np.bincount(index))


@pytest.mark.parametrize("form", TEXT | WHOLE_TEXT)
def test_text(form):
    check((TEXT | WHOLE_TEXT)[form](drawn(NAMES)), drawn(NAMES))


@pytest.mark.parametrize("form", TEXT)
def test_a_null_is_refused_by_its_row(form):
    cells = drawn(NAMES)
    cells[1234] = None
    with pytest.raises(wo.DataError, match="in row 1234: give every row a label"):
        Groups("by", TEXT[form](cells), len(cells))


@pytest.mark.parametrize(
    "values",
    [
        np.arange(-128, 128, dtype=np.int8),
        np.arange(200, dtype=">u2"),
        np.arange(500) * 10**15 - 2**57,
        np.array([2**64 - 1, 0, 2**63], np.uint64),
        np.array([0.0, -0.0, 1.5, -np.inf, 1e-320]),
        np.arange(90, dtype=np.float32) / 7,
        np.arange(400).astype("datetime64[D]"),
        np.array([b"a", b"ab", b"abc", b"b"]),
        np.array([True, False]),
    ],
    ids=lambda values: str(values.dtype),
)
def test_other_labels_keep_their_type(values):
    column = np.array(drawn(values), values.dtype)
    check(column, column.tolist())
    assert Groups("by", column, len(column)).labels.dtype == values.dtype


def test_a_category_of_numbers_and_a_dictionary_that_repeats_a_value():
    check(pd.Series(pd.Categorical([30, 4, 30, 100], [100, 7, 30, 4])), [30, 4, 30, 100])
    check(pa.DictionaryArray.from_arrays([2, 0, 1, 2, 0], ["b", "a", "b"]), list("bbabb"))


def test_large_integers_in_a_list_keep_their_digits():
    check([-1, 2**63 + 1, 2**63 + 2], [-1, 2**63 + 1, 2**63 + 2])


def test_what_is_no_label_is_refused():
    for cells in (["a", ["b"]], ["a", float("nan")], ["a", pd.NA], np.array([1, np.nan])):
        with pytest.raises(wo.DataError, match="in row 1: give every row a label"):
            Groups("by", cells, 2)
    with pytest.raises(wo.DataError, match="mixes kinds"):
        Groups("by", ["a", 1], 2)


def test_the_index_is_not_the_callers_array():
    column = np.array([0, 1, 0])
    assert not np.shares_memory(Groups("by", column, 3).index(), column)
