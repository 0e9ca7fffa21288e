"""A sheet of a workbook, as tab-separated text with a line for each of its rows."""

import io
import re
import zipfile
import zlib

from wearout._core._errors import DataError, missing_extra
from wearout._core._result import listed
from wearout.io import _limits
from wearout.io._text import give

_REFERENCE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]{0,7})(\d{1,10})["']""")
_DAMAGED = "is not a readable xlsx workbook: open it and save it again, as xlsx or CSV"


def is_workbook(data: bytes, name: str) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise DataError(f"{name} is an old (xls) or locked workbook: save it as xlsx or CSV")
    return data.startswith(b"PK\x03\x04")


def read_sheet(
    data: bytes, name: str, sheet: str | int | None, decimal: str, notes: list[str]
) -> bytes:
    _check_size(data, name)
    try:
        import python_calamine as calamine
    except ImportError as error:
        raise missing_extra("workbooks", "python_calamine", "excel") from error
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = book.sheet_names
        if sheet is None:
            filled = [title for title in names if book.get_sheet_by_name(title).height]
            if len(filled) > 1:
                raise DataError(
                    f"{name} has data on the sheets {listed(filled, 20)}: {give('sheet')}"
                )
            sheet = (filled or names or [""])[0]
        title = _choose(names, sheet, name)
        rows = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
    except calamine.CalamineError:
        raise DataError(f"{name} {_DAMAGED}") from None
    if len(names) > 1:
        notes.append(f"The sheet {title!r} was read.")
    return "\n".join("\t".join([_cell(value, decimal) for value in row]) for row in rows).encode()


def _choose(names: list[str], sheet: str | int, name: str) -> str:
    for title in names:
        if title.strip().casefold() == str(sheet).strip().casefold():
            return title
    if str(sheet).isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise DataError(f"{name} has no sheet {sheet!r}, only {listed(names, 20)}: {give('sheet')}")


def _cell(value: object, decimal: str) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace(".", decimal)
    return '"' + " ".join(str(value).splitlines()).replace('"', '""') + '"'


def _check_size(data: bytes, name: str) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = archive.infolist()
            if sum(part.file_size for part in parts) > _limits.WORKBOOK_BYTES:
                raise DataError(
                    f"{name} unpacks to more than the limit of {_limits.WORKBOOK_BYTES >> 20} "
                    "MiB: save the sheet as CSV"
                )
            if "xl/workbook.xml" not in archive.namelist():
                raise DataError(f"{name} {_DAMAGED}")
            if any(_extent(archive, part) > _limits.WORKBOOK_CELLS for part in parts):
                raise DataError(
                    f"{name} has a sheet that spans more than the limit of "
                    f"{_limits.WORKBOOK_CELLS:,} cells: delete stray cells far from the table"
                )
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, UnicodeError):
        raise DataError(f"{name} {_DAMAGED}") from None


def _extent(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> int:
    """Rows times columns: a sheet is held as a full rectangle, however few cells are filled.

    Reading a part to its end also proves its stated size, through the checksum.
    """
    height = width = 0
    tail = b""
    with archive.open(part) as stream:
        while block := stream.read(_limits.BLOCK_BYTES):
            if found := _REFERENCE.findall(tail + block):
                letters, rows = zip(*found, strict=True)
                height = max(height, *map(int, rows))
                width = max(width, *map(_column_number, set(letters)))
            tail = block[-64:]
    return height * width


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**k for k, letter in enumerate(letters.upper()[::-1]))
