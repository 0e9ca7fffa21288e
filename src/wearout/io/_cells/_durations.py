"""Ages that are written as a clock writes them, or with their unit."""

import re

from wearout._core._door._units import DAYS, HOURS, MINUTES, Unit, unit_of_ages
from wearout.io._cells import _numbers

# 26:15, 26:15:30.5, and with days as pandas and Python write them.
_CLOCK = re.compile(r"(?:(\d{1,9}) days?,? )?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
_WITH_UNIT = re.compile(r"([\d.,]+) ?([^\W\d_]+)\.?")


def parse(cell: str, heading: str) -> tuple[float, Unit] | None:
    """None if the cell is neither, or if its mark could be a decimal one or separate thousands."""
    if clock := _CLOCK.fullmatch(cell):
        days, hours, minutes, seconds = (float(x.replace(",", ".")) for x in clock.groups("0"))
        total = 3600 * (24 * days + hours) + 60 * minutes + seconds
        if clock[1]:
            return total / DAYS.size, DAYS
        if re.search(r"\bd+:h", heading.casefold()):
            return (hours + minutes / 24 + seconds / 1440), DAYS
        in_minutes = re.search(r"(?<![h:])\bm+:s", heading.casefold()) or (
            unit_of_ages(heading) is MINUTES
        )
        if in_minutes and clock[4] is None:
            return total / 3600, MINUTES
        return total / HOURS.size, HOURS
    if (found := _WITH_UNIT.fullmatch(cell)) and (unit := unit_of_ages(f"({found[2]})")):
        values = {_numbers.parse(found[1], mark) for mark in _numbers.BITS} - {None}
        return (values.pop() or 0.0, unit) if len(values) == 1 else None
    return None
