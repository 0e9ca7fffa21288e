"""The survey of an xls workbook: BIFF records, in a stream of a compound file.

The layouts are those of Microsoft's [MS-CFB] and [MS-XLS].
"""

import struct
from collections.abc import Iterator, Sequence

from wearout.io._cells._survey import Sheet, Survey, error_in

_LAST_SECTOR = 0xFFFFFFFA  # Higher numbers mark the end of a chain, or a free sector.
_BOF, _EOF, _SHEET, _DATE_MODE, _PASSWORD = 0x809, 0x0A, 0x85, 0x22, 0x2F
_FORMULA, _FLAG_OR_ERROR, _SEVERAL_NUMBERS, _ROW = 0x06, 0x205, 0xBD, 0x208
_CELLS = {_FORMULA, _FLAG_OR_ERROR, _SEVERAL_NUMBERS, 0x203, 0x204, 0x27E, 0xD6, 0xFD}


class LockedError(Exception):
    """The workbook has a password."""


def _numbers(data: bytes) -> tuple[int, ...]:
    return struct.unpack(f"<{len(data) // 4}I", data)


def _chain(data: bytes, size: int, following: Sequence[int], sector: int) -> bytes:
    parts: list[bytes] = []
    while sector <= _LAST_SECTOR:
        if len(parts) * size > len(data):
            raise ValueError("a chain of sectors is a loop")
        parts.append(data[sector * size : (sector + 1) * size])
        sector = following[sector]
    return b"".join(parts)


def _workbook_stream(file: bytes) -> bytes:
    size = 1 << min(file[30], 12)
    directory, _, cutoff, small_table, _, more = struct.unpack_from("<6I", file, 48)
    data, tables = file[size:], list(_numbers(file[76:512]))
    while more <= _LAST_SECTOR and len(tables) * size < len(file):
        *listed, more = _numbers(data[more * size : (more + 1) * size])
        tables += listed
    following = _numbers(b"".join(data[k * size : (k + 1) * size] for k in tables))
    entries = _chain(data, size, following, directory)
    for at in range(0, len(entries), 128):
        name = entries[at : at + 64].decode("utf-16-le", "replace").partition("\0")[0].casefold()
        if name == "encryptedpackage":
            raise LockedError
        if name in ("workbook", "book"):
            first, length = struct.unpack_from("<2I", entries, at + 116)
            if length >= cutoff:
                return _chain(data, size, following, first)
            # A short stream lies in small sectors, inside the stream of the first entry.
            small = _chain(data, size, following, _numbers(entries[116:120])[0])
            return _chain(small, 64, _numbers(_chain(data, size, following, small_table)), first)
    raise ValueError("there is no workbook in the file")


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Those of one part, without any chart that it holds."""
    depth = 0
    while at + 4 <= len(stream):
        kind, length = struct.unpack_from("<2H", stream, at)
        depth += (kind == _BOF) - (kind == _EOF)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + length]
        at += 4 + length


def _sheet(stream: bytes, at: int) -> Sheet:
    sheet = Sheet()
    for kind, body in _records(stream, at):
        if kind == _ROW:
            sheet.hides_rows |= bool(body[12] & 0x20)
        elif kind in _CELLS:
            row, column = struct.unpack_from("<2H", body)
            count = (len(body) - 6) // 6 if kind == _SEVERAL_NUMBERS else 1
            sheet.add(row, column + count - 1, count)
            failed = kind == _FORMULA and body[6] == 2 and body[12:14] == b"\xff\xff"
            if failed or (kind == _FLAG_OR_ERROR and body[7]):
                sheet.faults[row, column] = error_in()
    return sheet


def survey(file: bytes) -> Survey:
    stream, starts, from_1904 = _workbook_stream(file), [], False
    for kind, body in _records(stream, 0):
        if kind == _PASSWORD:
            raise LockedError
        if kind == _SHEET:
            starts.append(_numbers(body[:4])[0])
        elif kind == _DATE_MODE:
            from_1904 = body[0] == 1
    return Survey([_sheet(stream, at) for at in starts], from_1904)
