"""The largest input that is read, and reading no more than that."""

import os
from typing import BinaryIO, TypeAlias

from wearout._core._errors import DataError

Source: TypeAlias = "str | os.PathLike[str] | bytes | BinaryIO"

# Three bytes of UTF-8 for each byte of the file must stay within the 32-bit cell offsets.
FILE_BYTES = 2**30
LINE_BYTES = 2**20
COLUMNS = 16_384
WORKBOOK_BYTES = 2**29
WORKBOOK_CELLS = 50_000_000
BLOCK_BYTES = 2**20
# Workbooks and Parquet files have no lines.
_BINARY = b"PK", b"\xd0\xcf", b"PAR1"


def name_of(source: object) -> str:
    if isinstance(source, str | os.PathLike):
        return os.fsdecode(source)
    name = getattr(source, "name", None)
    if name == "<stdin>":
        return "standard input"
    return name if name and isinstance(name, str) else "the data"


def read_bytes(source: Source, name: str) -> bytes:
    try:
        if isinstance(source, bytes | bytearray | memoryview):
            _check_size(len(source), name)
            return bytes(source)
        if isinstance(source, str | os.PathLike):
            with open(source, "rb") as stream:
                _check_size(os.fstat(stream.fileno()).st_size, name)
                return _read_stream(stream, name)
        if not hasattr(source, "read"):
            raise DataError(f"source is a {type(source).__name__}: give a path, bytes or a file")
        return _read_stream(source, name)
    except OSError as error:
        raise DataError(f"cannot read {name}: {error.strerror or error}") from None


def long_line(name: str, line: int) -> DataError:
    return DataError(
        f"{name}, line {line}: longer than the limit of {LINE_BYTES >> 20} MiB or {COLUMNS:,} "
        "columns: give a table with a line for each row"
    )


def _check_size(size: int, name: str) -> None:
    if size > FILE_BYTES:
        raise DataError(
            f"{name} is larger than the limit of {FILE_BYTES >> 20:,} MiB: "
            "leave out unused columns, or give equal rows once with a count"
        )


def _read_stream(stream: BinaryIO, name: str) -> bytes:
    blocks: list[bytes] = []
    size = unbroken = 0
    while block := stream.read(BLOCK_BYTES):
        if not isinstance(block, bytes):
            raise DataError(f"{name} is open as text: open it with mode 'rb'")
        size += len(block)
        _check_size(size, name)
        unbroken = 0 if b"\n" in block or b"\r" in block else unbroken + len(block)
        blocks.append(block)
        # UTF-32 takes four bytes a character. The exact limit is applied after decoding.
        if unbroken > 4 * LINE_BYTES and not blocks[0].startswith(_BINARY):
            raise long_line(name, 1 + sum(part.count(b"\n") for part in blocks))
    return b"".join(blocks)
