"""The ages of repairable systems, from dates."""

from typing import Any

import numpy as np

from wearout._core._checks import require
from wearout._core._door._instants import Instants, as_instants
from wearout._core._door._units import DAYS, Unit, converted
from wearout._core._errors import DataError
from wearout._core._repairs._by_system import Systems
from wearout._core._types import Floats, Indices

_DATE = "give a date, such as '2024-01-31'"


class Calendar:
    """Turns dates into the systems' ages in days. `dates` are those of the rows."""

    def __init__(self, fleet: Systems, in_service: Any, dates: Instants) -> None:
        self._fleet, self._zone = fleet, dates.zone
        self.born = self.by_system("in_service", in_service)

    def days(self, name: str, dates: Any) -> Floats:
        """Since 1970, with NaN for a null."""
        read = dates if isinstance(dates, Instants) else as_instants(name, dates)
        if read.zone and read.days.ndim and not self._zone:
            raise DataError(f"only {name} has a time zone: give one to all dates, or to none")
        days = np.asarray(read.placed(name, self._zone) if self._zone else read.on_its_clock())
        if np.isinf(days).any():
            require(~np.isinf(days), name, np.full(days.shape, "no date"), _DATE)
        return days

    def by_system(self, name: str, dates: Any) -> Floats:
        fleet = self._fleet
        days: Floats = fleet._each(name, fleet._keyed(name, dates), self.days)
        fleet._refuse(np.isnan(days), f"has no {name}: {_DATE}")
        return days

    def ages(self, name: str, dates: Any, system: Indices, nulls: bool = False) -> Floats:
        """Of these systems, on these dates. An age may be negative."""
        days = self.days(name, dates)
        if days.shape != system.shape:
            raise DataError(f"{name} has shape {days.shape}: give {len(system)} dates")
        require(nulls | ~np.isnan(days), name, days, _DATE)
        return np.asarray(days - self.born[system])


def in_unit(days: Floats, unit: Unit) -> Floats:
    return np.asarray(converted("", days, DAYS, unit))


def before_failures(opening: Floats, system: Indices, failed: Indices, ages: Floats) -> Floats:
    """The ages at which these systems' windows open, given the systems and ages of the failures.

    A system that failed on the day on which a window opened had been seen for part of that day.
    """
    met = np.isin(system + 1j * opening, failed + 1j * ages)
    return np.where(met, np.maximum(opening - 0.5, opening / 2), opening)


def _next_month(days: Floats) -> Floats:
    months = np.floor(days).astype(np.int64).view("datetime64[D]").astype("datetime64[M]")
    return (months + 1).astype("datetime64[D]").view(np.int64).astype(float)


def are_months(days: Floats) -> bool:
    """Whether each of these dates is the first day of a month, which is how a month is read."""
    return bool((_next_month(days - 1) == days).all())


def last_part(system: Indices, lower: Floats, upper: Floats) -> tuple[Floats | float, str]:
    """The days by which periods run past their `upper` dates, and what that part is called.

    From the first of one month to its last day leaves a day between it and the next, and from
    January to March leaves a month. Periods that meet already are left as they are.
    """
    order = np.lexsort((upper, system))
    same = np.diff(system[order]) == 0
    ends, starts = upper[order][:-1][same], lower[order][1:][same]
    if not (starts == ends).any():
        monthly = are_months(lower) and are_months(upper)
        if monthly and ((lower == upper).any() or (starts == _next_month(ends)).any()):
            return _next_month(upper) - upper, "month"
        if (starts == ends + 1).any():
            return 1.0, "day"
    return 0.0, ""
