"""Data frames and their columns, from whichever library, through narwhals."""

import re
from collections.abc import Mapping, Sequence
from datetime import UTC, tzinfo
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout._core._data._labels_kernel import some_rows
from wearout._core._door._headings import says, vocabulary
from wearout._core._door._units import unit_of_ages
from wearout._core._errors import DataError, warn

# narwhals takes as long to load as a million fits, so it waits for an object from one of these.
_LIBRARIES = {"pandas", "geopandas", "polars", "pyarrow", "dask", "_duckdb", "duckdb", "modin"}
# Categories under these names, or under none, are likely to be settings of a measured stress.
_AMOUNTS = vocabulary(
    "x temp temperature celsius kelvin deg volt volts voltage v kv current load pressure humidity "
    "rh speed rpm dose mpa force strain amplitude"
)


def _library(value: object) -> str:
    return type(value).__module__.partition(".")[0]


def _wrapped(value: Any) -> Any:
    """A narwhals Series, DataFrame or LazyFrame; None for anything else."""
    if (library := _library(value)) not in _LIBRARIES:
        return None
    import narwhals as nw

    if library == "dask" and hasattr(value, "compute"):
        value = value.compute()
    elif library == "pyarrow":
        value = _from_arrow(value)
    wrapped = nw.from_native(value, allow_series=True, pass_through=True)
    return wrapped if isinstance(wrapped, nw.Series | nw.DataFrame | nw.LazyFrame) else None


def _from_arrow(value: Any) -> Any:
    """narwhals knows Arrow's tables and chunked arrays, but not their pieces."""
    import pyarrow as pa

    if isinstance(value, pa.RecordBatch):
        return pa.Table.from_batches([value])
    return pa.chunked_array([value]) if isinstance(value, pa.Array) else value


def is_table(value: object) -> bool:
    if getattr(value, "ndim", 2) != 2:
        return False
    return hasattr(value, "columns")


def columns_of(name: str, table: Any) -> dict[Any, Any] | None:
    """The columns of a mapping or a data frame, by name and in their own library's form.

    None for anything else. A lazy frame is computed.
    """
    if isinstance(table, Mapping):
        return dict(table)
    if isinstance(table, np.ndarray) and table.dtype.names:
        return {field: table[field] for field in table.dtype.names}
    # Asking a lazy frame of polars for its columns would warn.
    if not (type(table).__name__ == "LazyFrame" or is_table(table)):
        return None
    if type(table).__name__ != "LazyFrame":
        names = list(getattr(table, "column_names", table.columns))
        if len(set(names)) < len(names):
            raise DataError(f"{name} has a repeated name: rename that column")
    if (frame := _wrapped(table)) is None:
        return {column: table[column] for column in names}
    frame = frame.collect() if hasattr(frame, "collect") else frame
    return {column.name: column.to_native() for column in frame.iter_columns()}


def column_values(values: Any) -> Any:
    """A frame's column as an array, with NaN, NaT or None for each null; anything else as it is."""
    library, dtype = _library(values), getattr(values, "dtype", None)
    numeric = library == "polars" and str(dtype).startswith(("Float", "Int", "UInt", "Boolean"))
    if numeric or library in ("builtins", "pandas") or isinstance(dtype, np.dtype):
        return values  # NumPy's own conversion of these loses nothing.
    if is_table(values) and (table := columns_of("", values)):
        columns = [np.asarray(column_values(column)) for column in table.values()]
        alike = len({column.dtype.kind in "biuf" and "f" for column in columns}) == 1
        return np.column_stack(columns if alike else [c.astype(object) for c in columns])
    if (column := _wrapped(values)) is None or not hasattr(column, "dtype"):
        return values
    native = column.to_native()
    if (cells := getattr(getattr(native, "type", None), "value_type", None)) and is_category(
        native
    ):
        # Arrow's own conversion of a dictionary gives a null the value of its neighbour.
        return column_values(native.cast(cells))
    if getattr(column.dtype, "time_zone", None):
        return np.fromiter(column.to_list(), object, len(column))
    return native


def category_codes(column: Any) -> tuple[Any, NDArray[Any]] | None:
    """As `distinct_values`, from the codes that a category of pandas or polars already has. Some of
    the values may be in no row."""
    library = _library(column)
    if library == "pandas" and str(getattr(column, "dtype", "")) == "category":
        cells = getattr(column, "array", column)
        return np.asarray(cells.categories), cells.codes
    if library == "polars" and str(getattr(column, "dtype", "")).startswith(("Categ", "Enum")):
        import polars as pl

        # Its table of categories may be shared by every column, so the texts come from the rows.
        codes = column.to_physical()
        codes = (codes.cast(pl.Int32).fill_null(-1) if codes.null_count() else codes).to_numpy()
        codes = codes.view(np.int32) if codes.itemsize == 4 else codes.astype(np.int32)
        return column.gather(some_rows(codes)).cast(pl.String).to_numpy(), codes
    return None


def distinct_values(column: Any) -> tuple[Any, NDArray[Any]] | None:
    """Values that include all of a frame's column of text, categories or objects, and each row's
    place among them, or -1 for a null. None for any other column.

    Each library hashes its own text far faster than it makes Python's strings of it.
    """
    library = _library(column)
    if library == "pandas" and getattr(column, "ndim", 0) == 1:
        if isinstance(column.dtype, np.dtype) and column.dtype != object:
            return None
        try:
            index, values = column.factorize()
        except TypeError:
            return None
        return np.asarray(values), index
    if library not in ("polars", "pyarrow") or not hasattr(series := _wrapped(column), "dtype"):
        return None
    import narwhals as nw

    if series.dtype.is_integer() and series.null_count():  # Floats would lose their last digits.
        index = np.full(len(series), -1)
        values, places = np.unique(series.drop_nulls().to_numpy(), return_inverse=True)
        index[~series.is_null().to_numpy()] = places
        return values, index
    if series.dtype not in (nw.String, nw.Categorical, nw.Enum):
        return None
    if library == "polars":
        import polars as pl

        # Since 1.32 the plain type would leave these texts in a table that the process shares.
        own = [pl.Categories.random()] if hasattr(pl, "Categories") else []
        return category_codes(
            column.cast(pl.Categorical(*own)) if series.dtype == nw.String else column
        )
    encoded = series.to_native().dictionary_encode().unify_dictionaries()
    encoded = encoded.chunk(0) if encoded.num_chunks == 1 else encoded.combine_chunks()
    index = encoded.indices.cast("int32")
    return np.asarray(encoded.dictionary), np.asarray(
        index.fill_null(-1) if index.null_count else index
    )


def without_zone(column: Any) -> tuple[Any, tzinfo | None]:
    """A frame's column of dates as NumPy's, in UTC if it has a time zone; and that zone. Anything
    else as it is."""
    if _library(column) == "pandas" and hasattr(column, "to_series"):
        column = column.to_series()
    if not hasattr(series := _wrapped(column), "dtype"):
        return column, None
    import narwhals as nw

    if series.dtype == nw.Date:
        return series.cast(nw.Datetime("ms")).to_numpy(), None
    if series.dtype != nw.Datetime:
        return column, None
    if not series.dtype.time_zone:
        return series.to_numpy(), None
    zone = next((date.tzinfo for date in series.drop_nulls().head(1).to_list()), UTC)
    return series.dt.convert_time_zone("UTC").dt.replace_time_zone(None).to_numpy(), zone


def is_category(column: Any) -> bool:
    """Whether the column's values are names of levels, even if they look like numbers."""
    if column is None:
        return False
    if _library(column) == "pandas":
        return str(getattr(column, "dtype", "")).startswith(("category", "dictionary"))
    if (wrapped := _wrapped(column)) is None or not hasattr(wrapped, "dtype"):
        return False
    import narwhals as nw

    return wrapped.dtype in (nw.Categorical, nw.Enum)


def may_be_amounts(name: str, levels: NDArray[Any]) -> bool:
    """Whether a category's sorted labels are numbers, under a name such as volts, and no codes."""
    return levels.dtype.kind in "iuf" and says(name, _AMOUNTS) and not (np.diff(levels) == 1).all()


def check_not_levels(
    name: str, column: Any, values: NDArray[Any], linear: bool = True, factor: str = ""
) -> None:
    """Refuse a category as a covariate with one slope, or warn if its levels may be amounts.

    Between two levels, a slope is exact. One that is not `linear` was chosen for amounts.
    `factor` says how to fit each level, where there is an option for that.
    """
    if not is_category(column) or len(levels := np.unique(values[values == values])) < 3:
        return
    coded = (np.diff(levels) == 1).all()
    problem = f"{name} is a category of {len(levels):,} levels, and one slope"
    remedy = (
        f"{factor or 'give a column of 0 and 1 for each level but the first'}, or make it numeric"
    )
    if linear and not may_be_amounts(name, levels):
        raise DataError(f"{problem} would take their labels for amounts: {remedy}")
    if linear or coded:
        warn(f"{problem} took their labels for amounts: {remedy}")


def name_of(column: object) -> str | None:
    name = getattr(column, "name", None)
    return name if name and isinstance(name, str) else None


def index_of(values: object) -> Any:
    """The index of a pandas Series or DataFrame, or that which data were made with; else None."""
    if (library := _library(values)) in ("pandas", "geopandas"):
        index = getattr(values, "index", None)
        return index if hasattr(index, "equals") else None
    return getattr(values, "_row_labels", None) if library == "wearout" else None


def counts_rows(index: Any) -> bool:
    """Whether an index only numbers the rows from zero, and so says nothing."""
    return index.dtype.kind == "i" and np.array_equal(index, np.arange(len(index)))


def paired(**arguments: object) -> Any:
    """Warn if the indexes of arguments whose rows go together by position say otherwise.

    Returns the first index, for arguments that are paired with these later.
    """
    spread: dict[str, object] = {}
    for name, value in arguments.items():
        if type(value) is dict:
            spread |= {f"{name} {key!r}": column for key, column in value.items()}
        elif value is not None and type(value) is not np.ndarray:
            spread[name] = value
    first_name, first = "", None
    for name, value in spread.items():
        if (index := index_of(value)) is None or index is first:
            continue
        if first is None:
            first_name, first = name, index
        elif len(index) == len(first) and not index.equals(first):
            one, two = (i if index.dtype == first.dtype else i.map(str) for i in (index, first))
            if one.equals(two):
                continue
            shuffled = one.nlevels == two.nlevels and one.isin(two).all()
            if shuffled or not (counts_rows(index) or counts_rows(first)):
                warn(
                    f"the indexes of {first_name} and {name} "
                    + ("are in different orders" if shuffled else "differ")
                    + ", and their rows were paired by position: to pair them by label, reindex "
                    "one by the other; otherwise give .to_numpy()"
                )
    return first


def check_named_units(**columns: object) -> None:
    """Warn if the names of columns of ages state different units.

    Nothing is converted, since a column keeps its name through arithmetic.
    """
    units = {
        name: unit_of_ages(text)
        for name, column in columns.items()
        if (text := name_of(column))
        and not re.search("time|duration|pint", str(getattr(column, "dtype", "")).lower())
    }
    stated = [(name, unit) for name, unit in units.items() if unit]
    for name, unit in stated[1:]:
        if unit != stated[0][1]:
            warn(
                f"by their names, {stated[0][0]} is in {stated[0][1].name} and {name} in "
                f"{unit.name}, but both were read in one unit: convert one, and rename it"
            )


class _Cells(np.ndarray):
    """Python objects. polars finds the type of a sequence's cells, but not of an array's."""


Sequence.register(_Cells)


def for_frames(labels: NDArray[Any]) -> NDArray[Any]:
    """Labels as a column that every frame library takes with their own type."""
    if labels.dtype != object:
        return labels
    kinds = set(map(type, labels.tolist())) - {type(None)}
    one_kind = len(kinds) <= 1 and not kinds & {str, tuple, frozenset}
    return labels.view(_Cells) if one_kind else labels
