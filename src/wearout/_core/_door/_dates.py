"""Dates, as days since 1970."""

import re
from datetime import date
from typing import Any

import numpy as np

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}

_EPOCH = date(1970, 1, 1).toordinal()
_SERIAL_EPOCH, _DAYS_TO_1904 = 25_569, 1462
# The years 1927 to 2173. A number outside them is more likely an age or a year than a date.
_SERIALS = (10_000, 100_000)
_NAMES = "january february march april may june july august september october november december"
MONTHS = {name[:n]: k for k, name in enumerate(_NAMES.split(), 1) for n in (3, 4, len(name))}
_CLOCK = re.compile(
    r"(?:T|,? )(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)?"
    r" ?(?:Z|UTC|GMT|([-+])(\d\d):?(\d\d)?)?$",
    re.IGNORECASE,
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]? +")
_PART = r"(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?"
_PARTS = re.compile(rf"{_PART}[-/., ]{{1,2}}{_PART}(?:[-/., ]{{1,2}}{_PART})?\.?")
_PACKED = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)|(\d\d?)([a-z]{3})(\d{4}|\d\d)")


def from_serials(numbers: Any, from_1904: bool = False) -> Any:
    """A spreadsheet's day numbers; NaN for those that are unlikely to be dates."""
    days = numbers - _SERIAL_EPOCH + _DAYS_TO_1904 * from_1904
    return np.where((numbers >= _SERIALS[0]) & (numbers < _SERIALS[1]), days, np.nan)


def serial(cell: str) -> float | None:
    if not re.fullmatch(r"[1-9]\d{4}([.,]\d+)?", cell):
        return None
    return float(cell.replace(",", ".")) - _SERIAL_EPOCH


def readings(cell: str) -> dict[str, float]:
    """The cell's value under each order in which it is a date. A month means its first day."""
    if len(cell) > 64:
        return {}
    if (number := serial(cell)) is not None:
        return dict.fromkeys(ORDERS, number)
    text, fraction = " ".join(cell.lower().split()), 0.0
    if clock := _CLOCK.search(text):
        if (part := _fraction(clock)) is None:
            return {}
        text, fraction = text[: clock.start()], part
    match = _PARTS.fullmatch(_WEEKDAY.sub("", text)) or _PACKED.fullmatch(text)
    if match is None:
        return {}
    layouts = _layouts([part for part in match.groups() if part])
    days = {order: _day(*parts) for order, parts in layouts.items()}
    return {order: day + fraction for order, day in days.items() if day is not None}


def is_month(cell: str) -> bool:
    """Whether a cell that is a date names no day."""
    match = _PARTS.fullmatch(" ".join(cell.lower().split()))
    return bool(match and not match[3])


def offset(cell: str) -> float:
    """How far the cell's clock is ahead of UTC, in days; NaN if it names no time zone."""
    clock = _CLOCK.search(" ".join(cell.lower().split())) if len(cell) <= 64 else None
    if clock is None or not (clock[5] or clock[0].endswith(("z", "utc", "gmt"))):
        return float("nan")
    return _zone(clock) / 1440


def _zone(clock: re.Match[str]) -> int:
    """In minutes."""
    sign, hours, minutes = clock.groups("0")[4:]
    return (60 * int(hours) + int(minutes)) * (-1 if sign == "-" else 1)


def _layouts(parts: list[str]) -> dict[str, tuple[str, str, str]]:
    """(year, month, day) under each order."""
    if len(parts) == 2:
        month, year = parts[::-1] if _is_year(parts[0]) else parts
        # A spreadsheet shows a month as Jan-24. A lone 1.2024 is a number.
        known = _is_year(year) or month in MONTHS
        return dict.fromkeys(ORDERS, (year, month, "1")) if known else {}
    a, b, c = parts
    if _is_year(a):
        return dict.fromkeys(ORDERS, (a, b, c))
    if a in MONTHS:
        return dict.fromkeys(ORDERS, (c, a, b))
    if b in MONTHS:
        return {"dmy": (c, b, a), "mdy": (c, b, a), "ymd": (c, b, a) if _is_year(c) else (a, b, c)}
    return {"dmy": (c, b, a), "mdy": (c, a, b), "ymd": (a, b, c)}


def _is_year(part: str) -> bool:
    return len(part) == 4 and part.isdigit()


def _day(year: str, month: str, day: str) -> int | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    try:
        number = int(year)
        if len(year) == 2:
            number += 1900 if number >= 69 else 2000  # The POSIX rule.
        return date(number, MONTHS.get(month) or int(month), int(day)).toordinal() - _EPOCH
    except ValueError:
        return None


def _fraction(clock: re.Match[str]) -> float | None:
    hours, minutes, seconds, half = clock.groups("0")[:4]
    hour, second = int(hours), float(seconds.replace(",", "."))
    if hour > (23 if half == "0" else 12) or int(minutes) > 59 or second >= 61:
        return None
    if half != "0":
        hour = hour % 12 + 12 * (half == "p")
    return ((60 * hour + int(minutes) - _zone(clock)) * 60 + second) / 86_400
