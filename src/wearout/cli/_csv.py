"""Reading a clean CSV: UTF-8, commas, and one header row."""

import csv
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from wearout._core._errors import DataError

Value = TypeVar("Value")


@dataclass(frozen=True)
class CsvFile:
    path: str
    header: list[str]
    rows: list[list[str]]
    lines: list[int]

    def find(self, name: str) -> str | None:
        """The heading that is `name` in any letter case, if there is one."""
        matches = [heading for heading in self.header if heading.casefold() == name.casefold()]
        if len(matches) > 1:
            raise DataError(f"{self.path} has {len(matches)} columns named {name!r}: rename one")
        return matches[0] if matches else None

    def column(self, heading: str, parse: Callable[[str], Value], remedy: str) -> list[Value]:
        index, values = self.header.index(heading), []
        for number, row in enumerate(self.rows):
            cell = row[index].strip()
            try:
                values.append(parse(cell))
            except (ValueError, KeyError):
                found = repr(cell[:40]) if cell else "empty"
                raise self.error(number, f"{heading} is {found}: {remedy}") from None
        return values

    def error(self, row: int, problem: str) -> DataError:
        return DataError(f"{self.path}, line {self.lines[row]}: {problem}")


def read_csv(path: str) -> CsvFile:
    try:
        with open(path, encoding="utf-8-sig", newline="") as stream:
            reader = csv.reader(stream, strict=True)
            numbered = [(reader.line_num, row) for row in reader if any(map(str.strip, row))]
    except OSError as error:
        raise DataError(f"cannot read {path}: {error.strerror}") from None
    except UnicodeDecodeError:
        raise DataError(f"{path} is not UTF-8 text: save it as 'CSV UTF-8'") from None
    except csv.Error as error:
        raise DataError(f"{path}, line {reader.line_num}: not valid CSV ({error})") from None
    if len(numbered) < 2:
        raise DataError(f"{path} has no rows: give a header line, then a line for each unit")
    lines, (header, *rows) = [n for n, _ in numbered[1:]], [row for _, row in numbered]
    file = CsvFile(path, [heading.strip() for heading in header], rows, lines)
    for number, row in enumerate(rows):
        if len(row) != len(header):
            raise file.error(
                number,
                f"{len(row)} values under {len(header)} headings: put the headings on the first "
                "line, with commas between columns and points in decimals",
            )
    return file
