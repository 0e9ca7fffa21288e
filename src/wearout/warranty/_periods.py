"""The periods that the labels of a Nevada chart's rows and columns name."""

import datetime
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wearout._core._door import _dates
from wearout._core._door._headings import says, vocabulary
from wearout._core._errors import DataError
from wearout._core._result import clipped
from wearout._core._types import Indices

PERIOD = vocabulary("month months week weeks quarter period periods year date day monat mois mes")
_PADDING = re.compile(
    r"(?<![a-z])(returns?|returned|claims?|failures?|failed|ship(ped|ments?)?|sales|in|of|service)"
    r"(?![a-z])"
)
_QUARTER = re.compile(r"(?:(?:fy)?(\d{4}|\d\d)\W*)?q([1-4])(?:\W*(?:fy)?(\d{4}|\d\d))?")
_WEEK = re.compile(r"(?:(\d{4})\W*)?(?:w|wk|week|cw|kw)\W*(\d\d?)(?:\W+(\d{4}))?")
_MONTH = re.compile(r"((?:19|20)\d\d)[m.]?(0[1-9]|1[0-2])")
_WORD = "(?:m|mo|mis|months?|w|wk|weeks?|p|periods?|y|years?|fy|days?|t|age|column)"
_NUMBERED = re.compile(rf"(?:{_WORD}\W*)?(\d{{1,5}})(?:\.0)?(?:\W*{_WORD})?")
# The ways to read a date. The last takes "Jan 13" for a day, and not for a month of 2013.
_WAYS = (*_dates.ORDERS, "no year")
# How many periods of each kind come round again, where labels have no year.
_CYCLES = {"month name": 12, "quarter name": 4, "day name": 365}


class Calendar(NamedTuple):
    """Periods are counted from the first column's."""

    column: Indices  # the period of each column
    start: Indices  # the period in which each row's units start service


def _label(label: object, way: str) -> tuple[str, int] | None:
    """Its kind, and a number that rises by a constant from one period to the next."""
    text = _PADDING.sub("", str(label)[:80].casefold().replace("_", " ")).strip(" :-().")
    text = text.partition("/")[0] if re.fullmatch(r"[\d-]{10}/[\d-]{10}", text) else text
    if text in _dates.MONTHS:
        return "month name", _dates.MONTHS[text] - 1
    if found := _MONTH.fullmatch(text):
        return "month", 12 * (int(found[1]) - 1970) + int(found[2]) - 1
    if found := _QUARTER.fullmatch(text):
        if year := found[1] or found[3]:
            return "month", 12 * (int(year) + 2000 * (len(year) == 2) - 1970) + 3 * int(
                found[2]
            ) - 3
        return "quarter name", int(found[2]) - 1
    if (found := _WEEK.fullmatch(text)) and (year := found[1] or found[3]) and int(year):
        first = datetime.date.fromisocalendar(int(year), 1, 1) - datetime.date(1970, 1, 1)
        return "date", first.days + 7 * (int(found[2]) - 1)
    if (found := _NUMBERED.fullmatch(text)) and int(found[1]) < 10_000:
        return "number", int(found[1])
    if way == "no year":
        day = _dates.readings(f"{text} 1970").get("dmy") if re.search("[a-z]", text) else None
        return None if day is None else ("day name", int(day))
    day = _dates.readings(text).get(way)
    return (
        None if day is None else ("date", int(np.floor(day + np.nan_to_num(_dates.offset(text)))))
    )


def names_a_period(label: object) -> bool:
    return any(_label(label, way) for way in _WAYS)


def _unwound(kind: str, numbers: list[int], near: int | None = None) -> Indices:
    """Labels that come round again, each in the year that puts it nearest to the one before."""
    out = numbers[:1]
    if cycle := _CYCLES.get(kind):
        if near is not None:
            out = [near + (numbers[0] - near + cycle // 2) % cycle - cycle // 2]
        # Forwards is likelier than backwards, so a step may be two thirds of the way round.
        back = cycle // 3
        for number in numbers[1:]:
            out.append(out[-1] + (number - out[-1] + back) % cycle - back)
    else:
        for before, number in pairwise(numbers):
            new_year = kind == "number" and number == 1 and before in (4, 12, 13, 52, 53)
            out.append(out[-1] + (1 if new_year else number - before))
    return np.array(out, np.intp)


def _read(labels: Sequence[object], way: str) -> tuple[str, list[int]] | None:
    read = [_label(label, way) for label in labels]
    kinds = {each and each[0] for each in read}
    if len(kinds) != 1 or None in kinds:
        return None
    return str(kinds.pop()), [each[1] for each in read if each]


def _months(days: Indices) -> Indices:
    return days.astype("M8[D]").astype("M8[M]").astype(np.intp)


def _is_even(numbers: Indices) -> bool:
    steps = np.diff(np.sort(numbers))
    return bool((steps == steps[:1]).all() and steps.all())


def _is_monthly(days: Indices) -> bool:
    """Whether dates stand for their months, and not for weeks or other runs of days."""
    days = np.unique(days)
    in_month = days - _months(days).astype("M8[M]").astype("M8[D]").astype(np.intp)
    if not np.diff(_months(days)).all():
        return False
    return bool(
        np.ptp(in_month) == 0 or (_months(days + 1) > _months(days)).all() or not _is_even(days)
    )


def _readings(labels: Sequence[object]) -> Iterator[tuple[str, str, Indices]]:
    """Each way in which all the labels name periods of one kind: the way, kind and numbers."""
    for way in _WAYS:
        if read := _read(labels, way):
            kind, numbers = read[0], _unwound(*read)
            monthly = kind == "date" and _is_monthly(numbers)
            yield (way, "month", _months(numbers)) if monthly else (way, kind, numbers)


def _steps(numbers: Indices) -> Indices:
    """From the least, in the longest step that all of them share."""
    numbers = numbers - numbers.min()
    return numbers // (np.gcd.reduce(numbers) or 1)


def _refuse_uneven(labels: Sequence[object], numbers: Indices) -> DataError:
    order = np.argsort(numbers, kind="stable")
    steps = np.diff(numbers[order])
    k = int(steps.argmin() if not steps.all() else (steps > steps.min()).argmax())
    one, two = (clipped(repr(str(labels[j]))) for j in order[k : k + 2])
    if not steps.all():
        return DataError(f"returns has two columns for one period, {one} and {two}: add them up")
    return DataError(
        f"returns has no column for the periods between {one} and {two}: give one for every "
        "period, with zeros if there were no returns"
    )


def _rows_by_columns(
    rows: Sequence[object], way: str, kind: str, numbers: Indices
) -> Indices | None:
    """The rows' periods, if they are on the columns' calendar."""
    if kind == "number" or (read := _read(rows, way)) is None:
        return None
    own = _unwound(*read, near=int(numbers[0]))
    if read[0] == "date" and kind == "month":
        own = _months(own)
    elif read[0] != kind:
        return None
    step = np.ptp(numbers) // (len(numbers) - 1) if len(numbers) > 1 else 1
    return (own - numbers.min()) // step


def _rows_alone(rows: Sequence[object], heading: object) -> Indices | None:
    """The rows' periods from the first. Numbers are those of lots, unless the heading says not."""
    found = []
    for _, kind, numbers in _readings(rows):
        if kind != "number":
            found.append(_steps(numbers))
        elif says(heading, PERIOD):
            found.append(numbers - numbers.min())
    # Dates at no regular step, such as those of shipment within each period, tell nothing.
    return min((start for start in found if start.max() < 3 * len(rows)), key=np.max, default=None)


def read_calendar(
    columns: Sequence[object], rows: Sequence[object], heading: object, blank: np.ndarray
) -> Calendar:
    """Labels that name no periods are taken to be in order, with none left out.

    `heading` is that of the `rows`' labels, which may be none. `blank` marks the empty cells.
    """
    column, start = np.arange(blank.shape[1]), None
    if readings := list(_readings(columns)):
        way, kind, numbers = next((r for r in readings if _is_even(r[2])), readings[0])
        if not _is_even(numbers):
            raise _refuse_uneven(columns, numbers)
        column, start = _steps(numbers), _rows_by_columns(rows, way, kind, numbers)
    if start is None:
        start = _rows_alone(rows, heading)
    elif start.min() < 0:
        # As in Weibull++ and Minitab, returns begin in the period after the shipment.
        start = start - start.min()
    elif (own := column == start[:, None]).sum() > 1 and blank[own].all():
        start = start + 1
    return Calendar(column, np.arange(len(blank)) if start is None else start)
