"""Reading tables as engineers save them."""

from wearout.io._columns import Reading
from wearout.io._histories import inspect_histories, read_histories
from wearout.io._lifetimes import inspect_lifetimes, read_lifetimes
from wearout.io._table import Table, read_table

__all__ = [
    "Reading",
    "Table",
    "inspect_histories",
    "inspect_lifetimes",
    "read_histories",
    "read_lifetimes",
    "read_table",
]
