"""Columns of dates from any library, as days since 1970."""

import datetime as dt
from typing import Any, NamedTuple

import numpy as np

from wearout._core._checks import as_array
from wearout._core._door import _dates
from wearout._core._door._frames import distinct_values, without_zone
from wearout._core._door._units import as_days
from wearout._core._errors import DataError
from wearout._core._types import Floats

_EPOCH = dt.datetime(1970, 1, 1)
_DAY = dt.timedelta(days=1)


class Instants(NamedTuple):
    """NaN for a null, and inf for a cell that is no date. With a `zone`, the days are in UTC."""

    days: Floats
    zone: dt.tzinfo | None = None

    def on_its_clock(self) -> Floats:
        """The days of one date, without its zone."""
        if self.zone is None:
            return self.days
        moment = (_EPOCH + float(self.days) * _DAY).replace(tzinfo=dt.UTC).astimezone(self.zone)
        return self.days + (moment.utcoffset() or 0 * _DAY) / _DAY

    def placed(self, name: str, zone: dt.tzinfo | None) -> Floats:
        """The days in UTC, if other dates have this zone. One date without is taken to be in it."""
        if zone is None or self.zone or not np.isfinite(self.days).any():
            return self.days
        if self.days.ndim:
            raise DataError(
                f"{name} has no time zone, but other dates have one: give one to all, or to none"
            )
        local = (_EPOCH + float(self.days) * _DAY).replace(tzinfo=zone)
        return self.days - (local.utcoffset() or 0 * _DAY) / _DAY


def as_instants(name: str, values: Any) -> Instants:
    """From dates, timestamps, or text that can be read in only one way."""
    values, zone = without_zone(values)
    index = None
    if getattr(getattr(values, "dtype", None), "kind", "") != "M":
        values, index = distinct_values(values) or (values, None)
    array = np.asarray(values, object) if isinstance(values, list) else as_array(name, values)
    if array.ndim > 1:
        raise DataError(f"{name} has shape {array.shape}: give a date for each row")
    if array.dtype.kind == "M":
        days = np.asarray(_since_1970(name, array))
    elif array.dtype.kind in "OU":
        days, zone = _of_cells(name, array)
    elif array.dtype.kind == "f" and np.isnan(array).all():
        days = array.astype(float)
    else:
        raise DataError(f"{name} holds {array.dtype} values: give dates, such as '2024-01-31'")
    return Instants(days if index is None else np.append(days, np.nan)[index], zone)


def _since_1970(name: str, dates: Any) -> Any:
    step, length = np.datetime_data(dates.dtype)
    if step in ("Y", "M", "generic"):  # A month means its first day.
        dates, step, length = dates.astype("datetime64[D]"), "D", 1
    return as_days(name, dates.view(f"timedelta64[{length}{step}]"))


def _of_cells(name: str, cells: Any) -> tuple[Floats, dt.tzinfo | None]:
    each = cells.ravel().tolist()
    try:
        distinct = dict.fromkeys(each)
    except TypeError:
        raise DataError(f"{name} holds lists or records: give a date for each row") from None
    texts = _of_texts(name, [cell for cell in distinct if isinstance(cell, str)])
    found = {cell: texts[cell] if cell in texts else _of_object(name, cell) for cell in distinct}
    zones = [zone for day, zone in found.values() if np.isfinite(day)]
    if any(zones) and not all(zones):
        raise DataError(f"only some dates of {name} have a time zone: give one to all, or to none")
    days = np.fromiter((found[cell][0] for cell in each), float, len(each))
    return days.reshape(cells.shape), zones[0] if zones else None


def _of_object(name: str, cell: Any) -> tuple[float, dt.tzinfo | None]:
    if isinstance(cell, np.datetime64):
        return float(_since_1970(name, np.asarray(cell))), None
    if cell is None or type(cell).__name__ == "NAType" or cell != cell:
        return np.nan, None
    if type(cell).__name__ == "Period" and cell.freqstr == "M":
        cell = cell.start_time
    if isinstance(cell, dt.datetime):
        ahead = cell.utcoffset() or 0 * _DAY
        clock = dt.datetime.combine(cell.date(), cell.time())
        return (clock - _EPOCH - ahead) / _DAY, cell.tzinfo
    if isinstance(cell, dt.date):
        return (cell - _EPOCH.date()) / _DAY, None
    raise DataError(f"{name} holds {cell!r}: give dates, such as '2024-01-31'")


def _of_texts(name: str, texts: list[str]) -> dict[str, tuple[float, dt.tzinfo | None]]:
    """All are read in one order of day, month and year."""
    read = {text: _dates.readings(text.strip()) for text in texts}
    orders = set(_dates.ORDERS).intersection(*filter(None, read.values()))
    found: dict[str, tuple[float, dt.tzinfo | None]] = {}
    for text, readings in read.items():
        if not readings:
            found[text] = np.inf if text.strip() not in ("", "NaT") else np.nan, None
            continue
        if len(days := {readings[order] for order in orders}) != 1:
            raise DataError(
                f"{name} has the date {text!r}, whose order of day and month is not certain: "
                "convert the column to dates, or write them as 2024-01-31"
            )
        ahead = _dates.offset(text) if ":" in text else np.nan
        found[text] = days.pop(), None if np.isnan(ahead) else dt.timezone(ahead * _DAY)
    return found
