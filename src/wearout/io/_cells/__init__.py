"""From a file to a `Table`: text, workbooks and Parquet, and the numbers and dates in them."""

from wearout.io._cells._numbers import is_missing
from wearout.io._cells._parquet import ParquetFiles

__all__ = ["ParquetFiles", "is_missing"]
