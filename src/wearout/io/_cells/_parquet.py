"""A Parquet file as a grid. Columns are read when they are asked for, and keep their type."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from wearout._core._door._units import as_days
from wearout._core._errors import DataError, missing_extra
from wearout._core._replication import check_memory
from wearout.io._cells._text import Column, Typed


def is_parquet(data: bytes) -> bool:
    # A text file may begin with the same letters, but has no zeros.
    return data.startswith(b"PAR1") and b"\0" in data[:4096]


def _pyarrow() -> Any:
    try:
        import pyarrow
        import pyarrow.compute
        import pyarrow.parquet
    except ImportError as error:
        raise missing_extra("Parquet files", "pyarrow", "parquet") from error
    return pyarrow


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except (_pyarrow().ArrowException, OSError, UnicodeError) as error:
        raise DataError(f"{name} is not a readable Parquet file: {error}") from None


class ParquetFiles:
    """A file or a folder of them, to be read as an Arrow table and not cell by cell. Folders named
    like ``site=north`` give a column."""

    def __init__(self, path: str) -> None:
        pa, self.name = _pyarrow(), path
        import pyarrow.dataset as ds

        with _reading(path):
            # An absolute path is never taken for the address of a server.
            found = ds.dataset(os.path.abspath(path), format="parquet", partitioning="hive")
            self._files = {own.path: own.physical_schema for own in found.get_fragments()}
            # As text, since a number would lose its leading zeros.
            inside = {name for schema in self._files.values() for name in schema.names}
            folders = pa.schema((k, pa.string()) for k in found.schema.names if k not in inside)
            # A file in which a column is all null does not know its type.
            self._schema = pa.unify_schemas(
                [*self._files.values(), folders], promote_options="permissive"
            )
        self._folders = folders
        self.headings: list[str] = self._schema.names
        if not self.headings:
            raise DataError(f"{path} holds no Parquet file: name a file, or a folder of such files")

    @classmethod
    def at(cls, path: str) -> "ParquetFiles | None":
        """None for anything else."""
        found = os.path.isdir(path)
        if os.path.isfile(path):
            with suppress(OSError), open(path, "rb") as stream:
                found = is_parquet(stream.read(4096))
        return cls(path) if found else None

    def read(self, headings: list[str], labels: list[str]) -> Any:
        """The columns of `labels` stay in Parquet's own encoding, which saves hashing them."""
        pa = _pyarrow()
        import pyarrow.dataset as ds

        for path, schema in self._files.items():
            if absent := [h for h in headings if h not in (*schema.names, *self._folders.names)]:
                raise DataError(
                    f"{os.path.basename(path)} in {self.name} has no column {absent[0]!r}, which "
                    "other files have: give all of them the same columns"
                )
        is_text = pa.types.is_string, pa.types.is_large_string
        coded = [
            h
            for h in labels
            if h not in self._folders.names
            and any(test(self._schema.field(h).type) for test in is_text)
        ]
        fields = (
            field.with_type(pa.dictionary(pa.int32(), pa.string()))
            if field.name in coded
            else field
            for field in self._schema
        )
        options = {
            "schema": pa.schema(fields),
            "partitioning": ds.partitioning(self._folders, flavor="hive"),
        }
        with _reading(self.name):
            return pa.parquet.read_table(
                os.path.abspath(self.name), columns=headings, read_dictionary=coded, **options
            )


class ParquetGrid:
    from_1904 = False

    def __init__(self, data: bytes, name: str) -> None:
        self._pa, self._name = _pyarrow(), name
        self._arrays: dict[int, Any] = {}
        with _reading(name):
            self._file = self._pa.parquet.ParquetFile(self._pa.BufferReader(data))
            self.headings: list[str] = self._file.schema_arrow.names
        size = 16 * len(self) * len(self.headings)
        check_memory(size, f"the {len(self):,} rows of {name}", "give fewer rows or columns")

    def __len__(self) -> int:
        return int(self._file.metadata.num_rows)

    def place(self, row: int) -> str:
        return f"row {row + 1}"

    def _array(self, index: int) -> Any:
        if index not in self._arrays:
            with _reading(self._name):
                array = self._file.read([self.headings[index]], use_threads=False).column(0)
                encoded = self._pa.types.is_dictionary(array.type)
                self._arrays[index] = array.cast(array.type.value_type) if encoded else array
        return self._arrays[index]

    def fault(self, index: int, counted: bool = False) -> tuple[int, str] | None:
        nested = self._pa.types.is_nested(self._array(index).type)
        return (0, "the column holds lists or records: give one value a row") if nested else None

    def repeated_row(self, indices: list[int]) -> int | None:
        return None

    def typed(self, index: int) -> Typed | None:
        pa, array = self._pa, self._array(index)
        kind = array.type
        if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
            return Typed(np.asarray(array.cast(pa.float64(), safe=False)).copy(), True)
        if pa.types.is_duration(kind):
            return Typed(as_days("", np.asarray(array)), True, "durations")
        if pa.types.is_date(kind) or (pa.types.is_timestamp(kind) and not kind.tz):
            return Typed(as_days("", np.asarray(array) - np.datetime64(0, "D")), True, "dates")
        return None

    def column(self, index: int) -> Column:
        pa, array = self._pa, self._array(index)
        if pa.types.is_duration(array.type):
            days = pa.array(as_days("", np.asarray(array)), from_pandas=True).cast(pa.string())
            array = pa.chunked_array([pa.compute.binary_join_element_wise(days, "days", " ")])
        try:
            text = array.cast(pa.large_string())
        except pa.ArrowException:  # lists, records and raw bytes
            text = pa.chunked_array([pa.repeat("#VALUE!", len(array))]).cast(pa.large_string())
        text = pa.compute.utf8_trim_whitespace(text.fill_null("")).combine_chunks()
        _, offsets, content = text.buffers()
        edges = np.frombuffer(offsets, np.int64)[text.offset :][: len(text) + 1]
        if edges[-1] >= 2**32:
            raise DataError(f"{self._name} has over 4 GiB of text in a column: leave it out")
        # The kernel may look one byte past a cell.
        cells = np.append(np.frombuffer(content or b"", np.uint8), np.uint8(0))
        return Column(cells, edges[:-1].astype(np.uint32), edges[1:].astype(np.uint32))
