"""Layouts with one column for the failures and one for the suspensions.

Beside a column of ages they hold counts, as in a life table. On their own they list the ages.
"""

import re

import numpy as np

from wearout._core._data._groups import Groups
from wearout._core._data._lifetimes import Lifetimes
from wearout._core._door._headings import says, vocabulary, words
from wearout._core._door._units import unit_of_ages
from wearout._core._types import Floats, Indices
from wearout.io._cells._text import flag, settle
from wearout.io._meaning import _signs
from wearout.io._meaning._columns import Roles
from wearout.io._meaning._leftovers import caution_on_content, read_counts, read_entry
from wearout.io._meaning._status import STATUS

_LEFT_RUNNING = _signs.RUNNING | _signs.REMOVED | _signs.SOUND | {"censor", "censoring", "cens"}
# These name the units that are still there, which a table may count again in every row.
_STILL_THERE = _signs.SOUND | vocabulary("surviving survived survivors alive working running still")
_PERIODS = vocabulary("hour day week month quarter year cycle")
_NUMBER = r"(\d+(?:\.\d+)?)"
_RANGE = re.compile(rf"[(\[]?{_NUMBER} ?(?:-|\u2013|to|, |;) ?<? ?{_NUMBER}[)\]]?")
_OPEN_RANGE = re.compile(rf"(?:>=?|over|after) ?{_NUMBER}|{_NUMBER} ?(?:\+|-|and over)")
_PLURALS = ("failures", "fails", "deaths", "events", "suspensions", "survivors", "removals")


def _columns(roles: Roles, role: str, fate: frozenset[str]) -> list[str]:
    if role in roles.used:
        return [roles.used[role]]

    def is_named(heading: str) -> bool:
        if role == "suspensions":
            letter = words(heading) == ("s",) and bool(roles.table._find("f"))
            return letter or _signs.tallies(heading, fate) or _signs.tallies_unfailed(heading)
        letter = words(heading) == ("f",) and bool(roles.candidates(["s"]))
        return letter or _signs.tallies(heading, fate)

    contents = {heading: roles.content(heading) for heading in roles.unused if is_named(heading)}
    return [h for h, c in contents.items() if c.values is not None or c.is_damaged or not c.cells]


def _is_counted(heading: str) -> bool:
    return says(heading, (*_signs.NUMBER, "count", "qty", "quantity", "units", *_PLURALS))


def _at_risk(roles: Roles) -> str | None:
    def fits(heading: str) -> bool:
        first = says(heading, ("entering", "start", "beginning")) and _is_counted(heading)
        on_test = words(heading)[-2:] == ("on", "test") and not says(heading, _signs.AGE)
        return (first or on_test or "risk" in words(heading)) and roles.content(heading).is_whole

    return next(filter(fits, roles.unused), None)


def _is_pair(roles: Roles, failed: str, running: str | None) -> bool:
    """Whether these columns are not rather ages and a status, or two statuses."""
    one, two = (roles.content(heading).filled for heading in (failed, running or failed))
    if any(roles.content(heading).is_damaged for heading in (failed, running or failed)):
        return bool(running) and _is_counted(failed)
    if says(failed, _signs.AGE) or not roles.content(failed).is_whole:
        codes = (-1, 0, 1, 2) if len(two) == len(roles.table) else (0, 1)
        return bool(running) and not (len(two) and np.isin(two, codes).all())
    if running and says(running, _signs.AGE):
        return one.max() > 2 and not roles.content(running).is_dates
    if (
        running
        and one.max() <= 1
        and says(running, ("lost", "removals"))
        and not _is_counted(failed)
    ):
        return False  # Beside a status, these count something else.
    return np.append(one, two).max() > 1 or _is_counted(failed)


def find_pair(roles: Roles, all_failed: bool) -> bool:
    """Whether the table has this layout. If so, fills the roles `failures` and `suspensions`."""
    asked = roles.named & {"failures", "suspensions"}
    if not asked and roles.named & {"failed", "censored", "in_service", "failure_date"}:
        return False
    failures = _columns(roles, "failures", _signs.FAILED)
    running = _columns(roles, "suspensions", _LEFT_RUNNING)
    # Beside "Failure time", which is then the time, "Failed" and "Suspended" are counts.
    failures = [heading for heading in failures if not says(heading, _signs.AGE)] or failures
    if asked and len(failures) != 1:
        raise roles.error(f"has no one column of failures: give {flag('failures')}")
    if not asked:
        if len(failures) != 1 or len(running) > 1 or not (running or _at_risk(roles)):
            return False
        # With two ages in every row, the second may be another measure of the same unit.
        ages = [h for h in running if says(h, _signs.AGE) and says(h, ("running", "working"))]
        if all_failed and ages and len(roles.content(ages[0]).filled) == len(roles.table):
            return False
        status = set(roles.candidates(STATUS)) - {*failures, *running}
        if status or not _is_pair(roles, failures[0], next(iter(running), None)):
            return False
    roles.used["failures"] = failures[0]
    roles.choose("suspensions", running)
    roles.table._sparse |= {*failures, *running}
    return True


def _ranges(roles: Roles, heading: str) -> tuple[Floats, Floats] | None:
    """The ends of intervals that are written in one cell, as 0-100 and >100 are."""
    ends = []
    for cell in roles.table.text(heading) if roles.content(heading).values is None else ():
        if found := _RANGE.fullmatch(cell):
            ends.append((float(found[1]), float(found[2])))
        elif found := _OPEN_RANGE.fullmatch(cell.lower()):
            ends.append((float(found[1] or found[2]), np.inf))
        else:
            return None
    lower, upper = np.array(ends).reshape(-1, 2).T
    return (lower, upper) if ends and (lower < upper).all() else None


def find_ranges(roles: Roles) -> bool:
    """Whether one column holds both ends of each row's interval. If so, it fills `interval`."""
    if "time" in roles.used and _ranges(roles, roles.used["time"]):
        roles.used["interval"] = roles.used.pop("time")
    elif not roles.used.keys() & {"time", "upper"}:
        timed = _signs.AGE | {"interval", "period", "range", "class", "bin"}
        roles.choose("interval", [h for h in roles.unused if says(h, timed) and _ranges(roles, h)])
    return "interval" in roles.used


def find_ages(roles: Roles) -> bool:
    """With no usual heading of ages: whether the two columns are counts at the ages in a third."""
    pair = [roles.content(roles.used[r]) for r in ("failures", "suspensions") if r in roles.used]
    counts = all(c.is_whole for c in pair) and not says(roles.used["failures"], _signs.AGE)
    full = counts and all(len(c.filled) == len(roles.table) for c in pair)
    for heading in roles.unused:
        content = roles.content(heading)
        aside = _signs.is_aside(heading) and words(heading) != ("value",)
        if aside or _signs.entry_sign(heading) or _signs.names_units(heading):
            continue
        # A calendar's years are no ages.
        if counts and set(words(heading)) <= _PERIODS and 0 < content.filled.max(initial=0) < 1900:
            roles.used["time"] = heading
            return True
        timed = says(heading, _signs.AGE | _PERIODS | {"interval", "period", "inspection"})
        other = _signs.is_harmless(heading) or _signs.count_sign(heading)
        rising = full and (np.diff(content.filled) > 0).all() and not _signs.count_sign(heading)
        numbers = content.values is not None
        if (timed and (numbers or full)) or (numbers and (rising or not other)):
            remedy = settle("time", heading) if numbers else "a column of ages"
            raise roles.error(
                f"may count its failures at the ages in {heading!r}: give {remedy} if so, or "
                f"{settle('ignore', heading)} if {roles.used['failures']!r} lists ages"
            )
    return False


def _stacked(roles: Roles, lower: Floats, upper: Floats, count: Floats | None) -> Lifetimes:
    """From the failures' rows followed by the suspensions', of which NaN in `lower` are none."""
    kept = ~np.isnan(lower)
    if not kept.any():
        raise roles.error("has no failure and no suspension: fill in its columns")
    last = np.fmax(*np.where(upper < np.inf, upper, lower).reshape(2, -1))
    entry = read_entry(roles, last)
    caution_on_content(roles, last)
    roles.rows = np.tile(np.arange(len(roles.table)), 2)[kept]
    entry = None if entry is None else entry[roles.rows]
    with roles.naming_lines(lower="the age", upper="the age"):
        counts = None if count is None else count[kept]
        return Lifetimes.from_intervals(lower[kept], upper[kept], count=counts, entry=entry)


def read_lists(roles: Roles) -> Lifetimes:
    """Each column lists ages."""
    size, used = len(roles.table), roles.used
    failures = roles.ages(used["failures"], np.nan)
    running = (
        roles.ages(used["suspensions"], np.nan) if "suspensions" in used else np.full(size, np.nan)
    )
    blank = np.isnan([failures, running])
    both, count = ~(blank[0] | blank[1]), read_counts(roles)
    named = [h for h in roles.unused if _signs.names_units(h) and len(roles.content(h).cells) > 1]
    if named and both.any() and not blank[1].any() and not (failures > running).any():
        roles.notes.append(
            f"Each row is read as one unit, which reached its {used['suspensions']!r} only if it "
            "has no failure."
        )
        running, both = np.where(both, np.nan, running), both & False
    # Two lists fill their columns from the top. Otherwise a row is one unit, which has one age.
    if (blank[:, :-1] & ~blank[:, 1:]).any() or count is not None or named:
        roles.refuse(
            both, "the row has both a failure and a suspension: keep the age that ended it"
        )
    roles.notes.append(
        f"Each age in {used['failures']!r} is read as a failure"
        + (
            f", and each in {used['suspensions']!r} as a suspension."
            if "suspensions" in used
            else "."
        )
    )
    count = None if count is None else np.tile(count, 2)
    return _stacked(
        roles, np.append(failures, running), np.append(failures, running + np.inf), count
    )


def _row_before(roles: Roles, groups: list[str]) -> Indices:
    """Each row's forerunner in its own group, or -1."""
    size = len(roles.table)
    keys = [Groups(h, np.array(roles.table.text(h)), size).index() for h in groups]
    order, before = np.lexsort([np.arange(size), *keys]), np.full(size, -1)
    same = np.all([np.diff(key[order]) == 0 for key in keys] or [np.ones(size - 1)], axis=0)
    before[order[1:][same]] = order[:-1][same]
    return before


def _check_rising(roles: Roles, ages: Floats, before: Indices) -> None:
    roles.refuse(
        (before >= 0) & (ages <= ages[before]),
        "the age does not rise: give the rows in order, and several samples with --by or in a "
        "table each",
    )


def _of_next_row(values: Floats, before: Indices) -> Floats:
    """With 0 for the last row of a group."""
    following = np.zeros(len(values))
    following[before[before >= 0]] = values[before >= 0]
    return following


def _from_survivors(roles: Roles, failures: Floats, left: Floats, before: Indices) -> Floats:
    """The suspensions, where the column may count all the units that are left after each row."""
    heading, later = roles.used["suspensions"], before >= 0
    gone = left - _of_next_row(left + failures, before)
    exact = failures[later].any() and not gone[before[later]].any()
    if "suspensions" in roles.named or not later.any() or (gone < 0).any():
        return left
    if says(heading, _STILL_THERE):
        roles.notes.append(
            f"{heading!r} is read as all the units left after each row. If every row's are further "
            f"units, give {settle('suspensions', heading)}."
        )
        return gone
    if exact and later.sum() > 1:
        roles.caution(
            f"{heading!r} falls by the failures of each row, and was read as further units. If it "
            "counts all the units that are left, head it 'Surviving'."
        )
    return left


def _removed(roles: Roles, failures: Floats, ages: Floats, before: Indices) -> Floats:
    """The suspensions in each row, with the units still at risk after the last."""
    given = roles.used.get("suspensions")
    running = roles.counts(given, 0) if given else np.zeros(len(failures))
    heading = _at_risk(roles)
    if given and (ages > ages[before])[before >= 0].all():
        running = _from_survivors(roles, failures, running, before)
    if heading is None:
        return running
    _check_rising(roles, ages, before)
    roles.used["at risk"] = heading
    at_risk = roles.counts(heading)
    gone = at_risk - failures - _of_next_row(at_risk, before)
    wrong, followed = gone < running, before[before >= 0]
    wrong[followed] |= bool(given) & (gone != running)[followed]
    roles.refuse(
        wrong, f"{heading} less this row's failures and suspensions is not the next: correct one"
    )
    roles.notes.append(f"Units that leave {heading!r} without failing are read as suspensions.")
    return gone


def read_life_table(roles: Roles, grouped: bool, groups: list[str]) -> Lifetimes:
    """Each column counts units, at the row's `time` or between its `lower` and `upper`."""
    used = roles.used
    if "count" in used:
        raise roles.error(f"counts its units in {used['failures']!r}: drop {flag('count')}")
    failures = roles.counts(used["failures"], 0)
    roles.table._sparse.add(used.get("upper", ""))
    if ranges := "interval" in used and _ranges(roles, used["interval"]):
        end, roles.unit = ranges[1], unit_of_ages(roles.table._with_unit(used["interval"]))
    else:
        end = roles.ages(used["time"]) if "time" in used else roles.ages(used["upper"], np.inf)
    before = _row_before(roles, groups)
    running = _removed(roles, failures, end, before)
    for heading in roles.unused:
        counts = _signs.count_sign(heading) or says(heading, ("tested", "inspected"))
        if counts and roles.content(heading).is_whole and not says(heading, ("total",)):
            raise roles.error(
                f"has counts in {heading!r} that may be further units: add them to the failures or "
                f"the suspensions, or if they are there already, give {settle('ignore', heading)}"
            )
    if ranges:
        start, when = ranges[0], f"within its {used['interval']!r}"
    elif "lower" in used:
        start, when = roles.ages(used["lower"], 0), f"after {used['lower']!r}"
    elif grouped:
        _check_rising(roles, end, before)
        start, when = np.where(before >= 0, end[before], 0), "since the age in the row above"
    else:
        start, when = (
            end,
            f"at that age; if they failed since the row above, give {flag('grouped')}",
        )
    roles.refuse(
        (failures > 0) & (end == np.inf), "failures have no end of their interval: give it"
    )
    roles.notes.append(
        f"Each row's suspensions are read as removed at its {'age' if 'time' in used else 'end'}, "
        f"and the units in {used['failures']!r} as failed {when}."
    )
    count, last = np.append(failures, running), np.where(end < np.inf, end, start)
    lower = np.where(count == 0, np.nan, np.append(start, last))
    return _stacked(roles, lower, np.append(end, last + np.inf), count)
