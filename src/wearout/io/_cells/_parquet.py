"""A Parquet file as a grid. Columns are read when they are asked for, and keep their type."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from wearout._core._door._units import as_days
from wearout._core._errors import DataError, missing_extra
from wearout._core._replication import check_memory
from wearout.io._cells._text import Column, Typed


def is_parquet(data: bytes) -> bool:
    # A text file may begin with the same letters, but has no zeros.
    return data.startswith(b"PAR1") and b"\0" in data[:4096]


class ParquetGrid:
    from_1904 = False

    def __init__(self, data: bytes, name: str) -> None:
        try:
            import pyarrow
            import pyarrow.compute
            import pyarrow.parquet
        except ImportError as error:
            raise missing_extra("Parquet files", "pyarrow", "parquet") from error
        self._pa, self._name = pyarrow, name
        self._arrays: dict[int, Any] = {}
        with self._reading():
            self._file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(data))
            self.headings: list[str] = self._file.schema_arrow.names
        size = 16 * len(self) * len(self.headings)
        check_memory(size, f"the {len(self):,} rows of {name}", "give fewer rows or columns")

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (self._pa.ArrowException, OSError, UnicodeError) as error:
            raise DataError(f"{self._name} is not a readable Parquet file: {error}") from None

    def __len__(self) -> int:
        return int(self._file.metadata.num_rows)

    def place(self, row: int) -> str:
        return f"row {row + 1}"

    def _array(self, index: int) -> Any:
        if index not in self._arrays:
            with self._reading():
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
