"""Dates, as days since 1970."""

import re
from datetime import date

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}

_EPOCH = date(1970, 1, 1).toordinal()
_SERIAL_EPOCH = 25_569
# The years 1927 to 2173. A number outside them is more likely an age or a year than a date.
_SERIALS = (10_000, 100_000)
_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:n]: k for k, name in enumerate(_NAMES.split(), 1) for n in (3, 4, len(name))}
_CLOCK = re.compile(
    r"(?:T|,? )(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)?"
    r" ?(?:Z|UTC|GMT|([-+])(\d\d):?(\d\d)?)?$",
    re.IGNORECASE,
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]? +")
_PART = r"(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?"
_PARTS = re.compile(rf"{_PART}[-/., ]{{1,2}}{_PART}(?:[-/., ]{{1,2}}{_PART})?\.?")
_PACKED = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)|(\d\d?)([a-z]{3})(\d{4}|\d\d)")


def serial(cell: str) -> float | None:
    if not re.fullmatch(r"\d{5}([.,]\d+)?", cell):
        return None
    number = float(cell.replace(",", "."))
    return number - _SERIAL_EPOCH if _SERIALS[0] <= number < _SERIALS[1] else None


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


def _layouts(parts: list[str]) -> dict[str, tuple[str, str, str]]:
    """(year, month, day) under each order."""
    if len(parts) == 2:
        month, year = parts[::-1] if _is_year(parts[0]) else parts
        # A spreadsheet shows a month as Jan-24. A lone 1.2024 is a number.
        known = _is_year(year) or month in _MONTHS
        return dict.fromkeys(ORDERS, (year, month, "1")) if known else {}
    a, b, c = parts
    if _is_year(a):
        return dict.fromkeys(ORDERS, (a, b, c))
    if a in _MONTHS:
        return dict.fromkeys(ORDERS, (c, a, b))
    if b in _MONTHS:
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
        return date(number, _MONTHS.get(month) or int(month), int(day)).toordinal() - _EPOCH
    except ValueError:
        return None


def _fraction(clock: re.Match[str]) -> float | None:
    hours, minutes, seconds, half, sign, zone_hours, zone_minutes = clock.groups("0")
    hour, second = int(hours), float(seconds.replace(",", "."))
    if hour > (23 if half == "0" else 12) or int(minutes) > 59 or second >= 61:
        return None
    if half != "0":
        hour = hour % 12 + 12 * (half == "p")
    zone = (60 * int(zone_hours) + int(zone_minutes)) * (-1 if sign == "-" else 1)
    return ((60 * hour + int(minutes) - zone) * 60 + second) / 86_400
