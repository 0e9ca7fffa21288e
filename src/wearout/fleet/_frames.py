"""Tables in the caller's own library, going in and coming out."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearout._core._door._frames import for_frames
from wearout._core._errors import DataError

LIBRARIES = ("pandas", "polars", "pyarrow", "duckdb", "dict")


def library_of(table: Any) -> str:
    """One of `LIBRARIES`, or "dask"."""
    modules = (kind.__module__.partition(".")[0].lstrip("_") for kind in type(table).__mro__)
    library = next((name for name in modules if name in (*LIBRARIES, "dask")), "")
    if isinstance(table, Mapping):
        return "dict"
    if not library or not hasattr(type(table), "columns"):
        raise DataError(
            f"table is a {type(table).__name__}: give a data frame of pandas, polars, pyarrow, "
            "DuckDB or Dask, or a dict of columns"
        )
    return library


def headings_of(table: Any) -> list[str]:
    if hasattr(type(table), "collect_schema"):
        return list(table.collect_schema().names())
    return list(getattr(table, "column_names", None) or getattr(table, "columns", table))


def in_memory(table: Any, names: list[str] | None = None) -> Any:
    """A lazy frame's columns, or only these, computed. Any other table as it is."""
    if library_of(table) != "duckdb" and type(table).__name__ != "LazyFrame":
        return table
    import narwhals as nw

    frame = nw.from_native(table)
    return (frame if names is None else frame.select(names)).collect().to_native()


def rows_of(table: Any, rows: NDArray[Any], more: Mapping[str, NDArray[Any]]) -> Any:
    """These rows of a table that is in memory, with more columns after its own. One of its own
    that has the name of one of those gains an underscore."""
    renamed = {name: f"{name}_" for name in headings_of(table) if name in more}
    if isinstance(table, Mapping):
        own = {renamed.get(name, name): np.asarray(column)[rows] for name, column in table.items()}
        return {**own, **more}
    import narwhals as nw

    if type(table).__name__ == "RecordBatch":
        import pyarrow as pa

        table = pa.table(table)
    frame = nw.from_native(table, eager_only=True)[rows].rename(renamed)
    if library_of(table) == "pandas":
        return frame.to_native().assign(**more)
    kinds = {name: nw.String if own.dtype.kind == "U" else nw.Int64 for name, own in more.items()}
    backend = frame.implementation
    new = (nw.new_series(k, own.tolist(), kinds[k], backend=backend) for k, own in more.items())
    return frame.with_columns(*new).to_native()


class Style(NamedTuple):
    """How to make frames of the caller's kind: the library, and the keys' types in it."""

    library: str
    types: Mapping[str, Any]

    def frame(self, columns: Mapping[str, NDArray[Any]]) -> Any:
        """NaN becomes a null where the library has them, and `stock` whole numbers."""
        if self.library == "dict":
            return {name: column.copy() for name, column in columns.items()}
        if self.library == "pandas":
            return self._pandas(columns)
        if self.library == "polars":
            import polars as pl

            each = (pl.Series(k, for_frames(v), nan_to_null=True) for k, v in columns.items())
            return pl.DataFrame(list(each)).cast({**self.types, "stock": pl.Int64})
        return self.relation(self._arrow(columns))

    def relation(self, table: Any) -> Any:
        """An Arrow table as DuckDB's, if that is the library; else as it is."""
        if self.library != "duckdb":
            return table
        import duckdb

        return duckdb.from_arrow(table)

    def _pandas(self, columns: Mapping[str, NDArray[Any]]) -> Any:
        import pandas as pd

        whole = "Int64" if np.isnan(columns["stock"]).any() else "int64"
        return pd.DataFrame(dict(columns)).astype({**self.types, "stock": whole})

    def _arrow(self, columns: Mapping[str, NDArray[Any]]) -> Any:
        import pyarrow as pa

        def column(name: str) -> Any:
            array = pa.array(columns[name], from_pandas=True)
            kind = pa.int64() if name == "stock" else self.types.get(name, array.type)
            if pa.types.is_dictionary(kind):
                return array.cast(kind.value_type).dictionary_encode()
            return array.cast(kind)

        return pa.table({name: column(name) for name in columns})
