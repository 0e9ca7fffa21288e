"""The columns that no usual name has claimed, judged as counts, entry ages and limits.

Where heading and content both point to a role, the column fills it or the file is refused. Where
only the content does, there is a caution.
"""

import numpy as np

from wearout._core._door._headings import says, words
from wearout._core._door._units import unit_of_ages
from wearout._core._result import listed
from wearout._core._types import Flags, Floats
from wearout.io._cells._text import settle
from wearout.io._meaning import _signs
from wearout.io._meaning._columns import Roles
from wearout.io._meaning._signs import Sign

_COUNT = ("count", "counts", "quantity", "qty", "frequency", "freq", "number in state")
# These head serial numbers as often as they head counts.
_LOOSE_COUNT = ("number", "n", "units", "number of units")
_NUMBERING = _signs.NUMBER - {"n"} | {"obs", "case", "record"}
_ENTRY = ("entry", "entry age", "entry time")
_LIMIT = ("limit", "truncation", "truncated")


def _in_doubt(roles: Roles, heading: str, role: str, holds: str, use: str) -> Exception:
    return roles.error(
        f"has a column {heading!r} that may or may not hold {holds}: give "
        f"{settle(role, heading)} to {use}, or {settle('ignore', heading)} to leave it out"
    )


def _count_in_doubt(roles: Roles, heading: str) -> Exception:
    return _in_doubt(roles, heading, "count", "counts", "count by it")


def _count_by_words(roles: Roles, of_systems: bool) -> str | None:
    signs: dict[str, Sign] = {}
    for heading in roles.unused:
        if not (sign := _signs.count_sign(heading, of_systems)):
            continue
        content = roles.content(heading)
        if content.is_row_number_with_gaps and set(words(heading)) <= _NUMBERING:
            continue
        if content.has_error and sign is Sign.SURE:
            signs[heading] = sign  # Reading it names the cell.
        elif content.is_damaged:
            signs[heading] = Sign.DOUBT
        elif sign is Sign.SURE and content.cells and not content.is_whole:
            # Such as fractional weights.
            if any(cell[0].isdecimal() for cell in content.cells):
                raise _count_in_doubt(roles, heading)
        elif content.is_whole and (content.filled != 1).any():
            # Counts are small for some rows, and weights in kilograms are not.
            heavy = words(heading) in (("weight",), ("wt",)) and content.filled.min() > 10
            if sign is Sign.SURE or not (content.is_serial or heavy):
                signs[heading] = Sign.DOUBT if content.is_row_number else sign
    if len(signs) > 1:
        raise roles.error(
            f"has {len(signs)} columns that could hold counts, {listed(signs)}: give "
            f"{settle('count', max(signs, key=signs.__getitem__))} or another to count by it"
        )
    for heading, sign in signs.items():
        if sign is Sign.DOUBT:
            raise _count_in_doubt(roles, heading)
    return next(iter(signs), None)


def read_counts(roles: Roles, *, of_systems: bool = False, dated: bool = False) -> Floats | None:
    """The column of counts, if there is one."""
    if "count" not in roles.used:
        usual = roles.fill("count", _COUNT)
        if heading := usual or roles.fill("count", _LOOSE_COUNT):
            content = roles.content(heading)
            distinct = 3 < len(content.filled) == len(np.unique(content.filled))
            numbered = content.is_row_number and len(content.filled) > 5
            loose = content.values is None or (distinct and len(words(heading)) == 1)
            if ("hz" in heading.casefold() or numbered) if usual else loose:
                raise _count_in_doubt(roles, heading)
        elif heading := _count_by_words(roles, of_systems):
            roles.used["count"] = heading
        # In a log of work orders, a quantity is more often that of the parts.
        if dated and says(heading or "", ("qty", "quantity", "pieces", "pcs")):
            raise _count_in_doubt(roles, roles.used["count"])
    return roles.counts(roles.used["count"]) if "count" in roles.used else None


def with_suspensions(roles: Roles, count: Floats, running: Flags) -> Floats:
    """A column that counts failures has 0 in the row of a suspension, which is still a unit."""
    heading = roles.used["count"]
    if says(heading, _signs.FAILED) and not count[running].any():
        if running.any():
            roles.notes.append(f"A suspension with 0 in {heading!r} is read as one unit.")
        elif not count.all() and "count" not in roles.named:
            raise roles.error(
                f"has rows with 0 in {heading!r}: give {settle('count', heading)} if they hold no "
                "units, or add a status if they are units still running"
            )
        return np.where(running, 1.0, count)
    if running.any() and not count[running].any():
        roles.caution(f"Every suspension has 0 in {heading!r}, and so was left out.")
    return count


def _could_be_entry(roles: Roles, heading: str, ages: Floats) -> bool:
    content = roles.content(heading)
    if content.values is None or not content.filled.any() or content.filled.min() < 0:
        return False
    # A slip in a row or two does not make the column something else.
    return bool((roles.in_unit(heading, content.values) > ages).mean() <= 0.2)


def find_entry(roles: Roles, ages: Floats) -> tuple[str, Sign] | None:
    """The column that holds the ages at which observation began, and how sure that is."""
    if "entry" in roles.used:
        return roles.used["entry"], Sign.SURE
    found = {}
    for heading in roles.unused:
        usual, content = heading in roles.table._find(*_ENTRY), roles.content(heading)
        sign = Sign.SURE if usual else _signs.entry_sign(heading)
        if not sign or (content.is_dates and not usual):
            continue
        if sign is Sign.SURE and (usual or content.values is not None or content.is_damaged):
            found[heading] = Sign.DOUBT if content.is_row_number else Sign.SURE
        elif content.has_error or (
            not content.is_row_number and _could_be_entry(roles, heading, ages)
        ):
            found[heading] = Sign.DOUBT
    if sum(sign is Sign.SURE for sign in found.values()) > 1:
        return next(iter(found)), Sign.DOUBT
    return max(found.items(), key=lambda item: item[1], default=None)


def read_entry(roles: Roles, ages: Floats) -> Floats | None:
    """`ages` are the greatest that an entry could be."""
    if (found := find_entry(roles, ages)) is None:
        return None
    heading, sign = found
    if sign is Sign.DOUBT:
        holds = "the ages at which observation began"
        raise _in_doubt(roles, heading, "entry", holds, "read it so")
    roles.used["entry"] = heading
    return roles.ages(heading)


def read_limit(roles: Roles, failed_by: Floats) -> Floats | None:
    """Only a named column is read, since a limit is as often that of a specification."""
    if "limit" in roles.used:
        roles.table._sparse.add(roles.used["limit"])
        return roles.ages(roles.used["limit"], np.inf)
    for heading in roles.unused:
        values = roles.content(heading).values if says(heading, _LIMIT) else None
        if values is not None and (roles.in_unit(heading, values) >= failed_by).all():
            roles.caution(
                f"{heading!r} was not read: if a unit is listed only because it failed by that "
                f"age, give {settle('limit', heading)}."
            )
    return None


def _could_be_weight(roles: Roles, heading: str) -> bool:
    """Weights of rows are fractions near one, as few in kilograms are."""
    if not says(heading, ("weight", "weights", "wt")) or says(heading, ("kg", "g", "lb", "lbs")):
        return False
    content = roles.content(heading)
    x = content.filled
    return content.values is not None and not content.is_whole and 0 <= x.min(initial=11) <= 10


def caution_on_content(roles: Roles, ages: Floats, *, of_systems: bool = False) -> None:
    """For the columns whose heading says nothing, and which look like counts or entry ages."""
    for heading in roles.unused:
        if not of_systems and "weight" not in roles.used and _could_be_weight(roles, heading):
            remedy = settle("weight", heading)
            roles.caution(f"{heading!r} was not read: if it weights the rows, give {remedy}.")
            continue
        counts = "count" not in roles.used and _signs.hints_at_counts(heading, of_systems)
        entry = not of_systems and "entry" not in roles.used and _signs.hints_at_entry(heading)
        if not (counts or entry):
            continue
        content = roles.content(heading)
        x = content.filled
        if len(x) < len(ages) or content.is_serial or content.is_binary or (x <= 1).all():
            continue
        if content.is_row_number_with_gaps:
            continue
        guesses = []
        # Rows stand for few units each, but for those that hold the survivors.
        if counts and content.is_whole and (x.min() <= 10 or x.max() >= 5 * np.median(x)):
            guesses.append(f"if it counts the units in each row, give {settle('count', heading)}")
        unit = unit_of_ages(heading)
        alike = not (unit and roles.unit and unit.base != roles.unit.base)
        x = roles.in_unit(heading, x)
        sizeable = entry and alike and np.ptp(x) and (x > ages / 5).any() and (x < ages).any()
        if sizeable and ((x >= 0) & (x <= ages)).all():
            guesses.append(
                f"if it is the age at which observation began, give {settle('entry', heading)}"
            )
        if guesses:
            roles.caution(f"{heading!r} was not read: {'; '.join(guesses)}.")
