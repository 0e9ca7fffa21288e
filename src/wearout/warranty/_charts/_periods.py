"""The periods that the labels of a Nevada chart's rows and columns name."""

import datetime
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, pairwise, takewhile
from typing import NamedTuple

import numpy as np

from wearout._core._door import _dates
from wearout._core._door._headings import says, vocabulary
from wearout._core._errors import DataError
from wearout._core._result import clipped
from wearout._core._types import Flags, Floats, Indices

PERIOD = vocabulary("month months week weeks quarter period periods year date day monat mois mes")
_PADDING = re.compile(
    r"(?<![a-z])(returns?|returned|claims?|failures?|failed|ship(ped|ments?)?|sales|in|of|service"
    r"|(lot|batch|cohort)(?=.*\d{4}\D))(?![a-z])"
)
_QUARTER = re.compile(r"(?:(?:fy)?(\d{4}|\d\d)\W*)?q([1-4])(?:\W*(?:fy)?(\d{4}|\d\d))?")
_QUARTER_FIRST = re.compile(r"([1-4])q\W*(\d{4}|\d\d)")
_WEEK = re.compile(r"(?:(\d{4})\W*)?(?:w|wk|week|cw|kw)\W*(\d\d?)(?:\W+(\d{4}))?")
_YEAR = re.compile(r"fy\W*(\d\d){1,2}|(year\W*)?(19|20)\d\d")
_MONTH = re.compile(r"((?:19|20)\d\d)[m.]?(0[1-9]|1[0-2])")
_WORD = "(?:m|mo|mis|months?|w|wk|weeks?|p|periods?|y|years?|fy|days?|t|age|column)"
_NUMBERED = re.compile(rf"(?:{_WORD}\W*)?(\d{{1,5}})(?:\.0)?(?:\W*{_WORD})?")
# The months' names in German, French, Spanish, Italian, Portuguese and Dutch, where they differ.
_ABROAD = (
    "janv janvier ene enero gen gennaio janeiro januar januari, fev fevr fevrier febrero febbraio "
    "fevereiro februar februari, mrz marz mars marzo marco mrt maart, avr avril abr abril aprile, "
    "mai mayo mag maggio maio mei, juin juni junio giu giugno junho, juil juillet juli julio lug "
    "luglio julho, aout ago agosto augustus, septembre septiembre set settembre setembro, okt "
    "oktober octobre octubre ott ottobre out outubro, novembre noviembre novembro, dez dezember "
    "decembre dic diciembre dicembre dezembro"
)
_MONTHS = _dates.MONTHS | {
    name: k for k, names in enumerate(_ABROAD.split(","), 1) for name in names.split()
}
# The ways to read a date. "no year" takes "Jan 13" for a day, and not for a month of 2013. The
# last three read 24-Jan and 2401, then 01/24, as months of 2024, and 2024-13 as a week.
_WAYS = (*_dates.ORDERS, "no year", "year first", "year last", "weeks")
_SHORT = {
    "year first": re.compile(r"(?P<year>\d\d)[-/. ]?(?P<month>\d\d|[a-z]+)"),
    "year last": re.compile(r"(?P<month>\d\d?)[-/.](?P<year>\d\d)"),
}
# How many periods of each kind come round again, where labels have no year.
_CYCLES = {"month name": 12, "quarter name": 4, "day name": 365}


class Calendar(NamedTuple):
    """Periods are counted from the first column's."""

    column: Indices  # the period of each column
    start: Indices  # the period in which each row's units start service


def _bare(label: object) -> str:
    """Without accents, footnote marks, or words such as "returns"."""
    if hasattr(label, "qyear"):  # A pandas Period, whose name may be that of a fiscal year.
        label = label.start_time.date()  # type: ignore[attr-defined]
    text = unicodedata.normalize("NFKD", str(label)[:80].casefold().replace("_", " "))
    text = re.sub(r"\((prelim|partial|est|prov|actual|to date|mtd).*", "", text)
    return _PADDING.sub("", re.sub("[\u0300-\u036f]", "", text)).strip(" :-().*\u2020")


def _whole(text: str) -> int:
    return int(text) if text.isdecimal() else 0


def _month(year: str, month: int) -> int:
    return 12 * (int(year) + 2000 * (len(year) == 2) - 1970) + month - 1


def _label(label: object, way: str) -> tuple[str, int] | None:
    """Its kind, and a number that rises by a constant from one period to the next."""
    text = _bare(label)
    text = text.partition("/")[0] if re.fullmatch(r"[\d-]{10}/[\d-]{10}", text) else text
    if text in _MONTHS:
        return "month name", _MONTHS[text] - 1
    named = re.fullmatch(r"(?P<month>[a-z]+)\W{0,2}(?P<year>\d{4}|\d\d)", text)
    found = (way != "no year" and named) or (way in _SHORT and _SHORT[way].fullmatch(text))
    if found and 0 < (month := _MONTHS.get(found["month"]) or _whole(found["month"])) <= 12:
        return "month", _month(found["year"], month)
    if way == "weeks":
        text = re.sub(r"^(\d{4})[-/. ]?(\d\d)$", r"\1w\2", text)
    text = _QUARTER_FIRST.sub(r"q\1 \2", text)
    if found := _MONTH.fullmatch(text):
        return "month", _month(found[1], int(found[2]))
    if found := _QUARTER.fullmatch(text):
        if year := found[1] or found[3]:
            return "month", _month(year, 3 * int(found[2]) - 2)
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


def are_periods(columns: Sequence[object], rows: Sequence[object]) -> list[bool]:
    """Which columns name one of the chart's periods. Among months, a year or quarter does not."""
    own, bare = set(map(_bare, rows)), list(map(_bare, columns))
    named = list(map(names_a_period, columns))
    long = [any(p.fullmatch(text) for p in (_QUARTER, _QUARTER_FIRST, _YEAR)) for text in bare]
    numbered = all(_NUMBERED.fullmatch(text) and len(text) == 4 for text in bare)
    mixed = 2 * sum(long) <= len(columns) and not numbered
    # A period with no lot has no row to name it.
    if not any(named) and (shared := [k for k, text in enumerate(bare) if text in own]):
        own.update(bare[shared[0] : shared[-1]])
    stems = [re.sub(r"\d+$", "#", text) for text in bare]
    for stem, times in Counter(stems).most_common(1):
        if "#" in stem[1:] and 2 * times > max(len(stems), 2):  # as in Ret1, Ret2
            own.update(text for text, each in zip(bare, stems, strict=True) if each == stem)
    return [
        text in own or (is_named and not (is_long and mixed))
        for text, is_named, is_long in zip(bare, named, long, strict=True)
    ]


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


def _is_nearly_even(days: Indices) -> bool:
    """Whether dates are working days, or weeks or months apart but for a day or two."""
    steps = np.diff(np.sort(days))
    working = np.busday_count(days.min().astype("M8[D]"), np.sort(days).astype("M8[D]"))
    if len(days) > 2 and steps.max() == 3 and np.array_equal(working, np.arange(len(days))):
        return True
    by_month = _is_monthly(days) and _is_even(_months(days))
    return not (by_month or _is_even(days)) and 4 < steps.min() >= steps.max() - 4


def _readings(labels: Sequence[object]) -> Iterator[tuple[str, str, Indices]]:
    """Each way in which all the labels name periods of one kind: the way, kind and numbers."""
    for way in _WAYS:
        if read := _read(labels, way):
            kind, numbers = read[0], _unwound(*read)
            if kind == "date" and _is_nearly_even(numbers):
                kind, numbers = "place", numbers.argsort().argsort()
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


def _rows_by_name(
    rows: Sequence[object], columns: Sequence[object], column: Indices
) -> Indices | None:
    """The rows' periods, if they have the columns' own labels. Later rows follow one by one."""
    place = dict(zip(map(_bare, columns), column.tolist(), strict=True))
    found = list(takewhile(lambda k: k is not None, map(place.get, map(_bare, rows))))
    later = rows[len(found) :]
    if len(place) < len(columns) or len(found) < 2 or any(_bare(row) in place for row in later):
        return None
    if later and found[-1] != column.max():
        return None
    return np.array([*found, *range(len(columns), len(columns) + len(later))])


def _rows_alone(rows: Sequence[object], heading: object, blank: Flags) -> Indices | None:
    """The rows' periods from the first. Numbers are those of lots, unless the heading says not."""
    found = []
    for _, kind, numbers in _readings(rows):
        if kind != "number" or says(heading, PERIOD):
            # Even steps are the periods' length, unless the blanks show that some had no lot.
            own = numbers - numbers.min()
            if np.array_equal(own.clip(max=blank.shape[1]), blank.cumprod(axis=1).sum(axis=1)):
                return own
            found.append(_steps(numbers))
    # Lots of one period have been followed as long. If not, the labels are of years or quarters.
    coarse = says(heading, ("year", "quarter")) and not blank.any()
    empty = range(len(blank)) if coarse else blank.sum(axis=1)
    found = [start for start in found if len({*zip(start, empty, strict=False)}) == len({*start})]
    # Dates at no regular step, such as those of shipment within each period, tell nothing.
    return min((start for start in found if start.max() < 3 * len(rows)), key=np.max, default=None)


def read_calendar(
    columns: Sequence[object], rows: Sequence[object], heading: object, returns: Floats
) -> Calendar:
    """Labels that name no periods are taken to be in order, with none left out.

    `heading` is that of the `rows`' labels, which may be none.
    """
    blank = np.isnan(returns)
    column, start = np.arange(blank.shape[1]), None
    if first := next(readings := _readings(columns), None):
        way, kind, numbers = next((r for r in chain([first], readings) if _is_even(r[2])), first)
        if not _is_even(numbers):
            raise _refuse_uneven(columns, numbers)
        column, start = _steps(numbers), _rows_by_columns(rows, way, kind, numbers)
    # Columns that are plain numbers may be ages, whatever the rows are called.
    if start is None and not all(re.fullmatch(r"\d{1,3}", _bare(c)) for c in columns):
        start = _rows_by_name(rows, columns, column)
    if start is None:
        start = _rows_alone(rows, heading, blank)
    elif start.min() < 0:
        early = (returns > 0) & (column < start[:, None] - start.min())
        if start.min() < -1 and early.any():
            oldest = clipped(repr(str(rows[int(start.argmin())])))
            raise DataError(
                f"returns begins after the shipment of {oldest}, whose first returns are missing: "
                "add columns for them, or drop the older rows"
            )
        # As in Weibull++ and Minitab, returns begin in the period after the shipment.
        start = start - start.min()
    elif (own := column == start[:, None]).sum() > 1 and blank[own].all():
        start = start + 1
    return Calendar(column, np.arange(len(blank)) if start is None else start)
