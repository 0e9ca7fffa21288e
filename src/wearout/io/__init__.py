"""Reading tables as engineers save them."""

from wearout.io._cells._read import read_table
from wearout.io._cells._table import Table
from wearout.io._meaning._columns import Reading
from wearout.io._meaning._histories import inspect_histories, read_histories
from wearout.io._meaning._lifetimes import inspect_lifetimes, read_lifetimes

__all__ = [
    "Reading",
    "Table",
    "inspect_histories",
    "inspect_lifetimes",
    "read_histories",
    "read_lifetimes",
    "read_table",
]
