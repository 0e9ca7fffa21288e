"""Layouts with one column for the failures and one for the suspensions.

Beside a column of ages they hold counts, as in a life table. On their own they list the ages.
"""

import numpy as np

from wearout._core._door._headings import says, words
from wearout._core._lifetimes import Lifetimes
from wearout._core._types import Floats
from wearout.io._cells._text import flag, settle
from wearout.io._meaning import _signs
from wearout.io._meaning._columns import Roles
from wearout.io._meaning._leftovers import caution_on_content, read_counts, read_entry
from wearout.io._meaning._status import STATUS

_LEFT_RUNNING = _signs.RUNNING | _signs.REMOVED | {"censor", "censoring", "cens"}
_PLURALS = ("failures", "fails", "deaths", "events", "suspensions", "survivors", "removals")


def _columns(roles: Roles, role: str, fate: frozenset[str]) -> list[str]:
    if role in roles.used:
        return [roles.used[role]]
    named = (heading for heading in roles.unused if _signs.tallies(heading, fate))
    return [h for h in named if roles.content(h).values is not None or not roles.content(h).cells]


def _is_counted(heading: str) -> bool:
    return says(heading, (*_signs.NUMBER, "count", "qty", "quantity", "units", *_PLURALS))


def _at_risk(roles: Roles) -> str | None:
    def fits(heading: str) -> bool:
        first = says(heading, ("entering", "start", "beginning")) and _is_counted(heading)
        return (first or "risk" in words(heading)) and roles.content(heading).is_whole

    return next(filter(fits, roles.unused), None)


def _is_pair(roles: Roles, failed: str, running: str | None) -> bool:
    """Whether these columns are not rather ages and a status, or two statuses."""
    one, two = (roles.content(heading).filled for heading in (failed, running or failed))
    if says(failed, _signs.AGE) or not roles.content(failed).is_whole:
        codes = (-1, 0, 1, 2) if len(two) == len(roles.table) else (0, 1)
        return bool(running) and not (len(two) and np.isin(two, codes).all())
    if running and says(running, _signs.AGE):
        return one.max() > 2 and not roles.content(running).is_dates
    return np.append(one, two).max() > 1 or _is_counted(failed)


def find_pair(roles: Roles) -> bool:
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
        status = set(roles.candidates(STATUS)) - {*failures, *running}
        if status or not _is_pair(roles, failures[0], next(iter(running), None)):
            return False
    roles.used["failures"] = failures[0]
    roles.choose("suspensions", running)
    roles.table._sparse |= {*failures, *running}
    return True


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
    # Two lists fill their columns from the top. Otherwise a row is one unit, which has one age.
    if (blank[:, :-1] & ~blank[:, 1:]).any() or count is not None:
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


def _removed(roles: Roles, failures: Floats) -> Floats:
    """The suspensions in each row, with the units still at risk after the last."""
    given = roles.used.get("suspensions")
    running = roles.counts(given, 0) if given else np.zeros(len(failures))
    if (heading := _at_risk(roles)) is None:
        return running
    roles.used["at risk"] = heading
    at_risk = roles.counts(heading)
    gone = at_risk - failures - np.append(at_risk[1:], 0)
    wrong = gone < running
    wrong[:-1] |= bool(given) & (gone != running)[:-1]
    roles.refuse(
        wrong, f"{heading} less this row's failures and suspensions is not the next: correct one"
    )
    roles.notes.append(f"Units that leave {heading!r} without failing are read as suspensions.")
    return gone


def read_life_table(roles: Roles, grouped: bool) -> Lifetimes:
    """Each column counts units, at the row's `time` or between its `lower` and `upper`."""
    used = roles.used
    if "count" in used:
        raise roles.error(f"counts its units in {used['failures']!r}: drop {flag('count')}")
    failures = roles.counts(used["failures"], 0)
    running = _removed(roles, failures)
    for heading in roles.unused:
        counts = _signs.count_sign(heading) or says(heading, ("tested", "inspected"))
        if counts and roles.content(heading).is_whole and not says(heading, ("total",)):
            raise roles.error(
                f"has counts in {heading!r} that may be further units: add them to the failures or "
                f"the suspensions, or if they are there already, give {settle('ignore', heading)}"
            )
    roles.table._sparse.add(used.get("upper", ""))
    end = roles.ages(used["time"]) if "time" in used else roles.ages(used["upper"], np.inf)
    if "lower" in used:
        start, when = roles.ages(used["lower"], 0), f"after {used['lower']!r}"
    elif grouped:
        roles.refuse(np.diff(end, prepend=0) <= 0, "the age does not rise: give the rows in order")
        start, when = np.append(0, end[:-1]), "since the age in the row above"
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
