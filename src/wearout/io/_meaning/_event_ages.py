"""The ages of a system at its events, from dates or from the times between them."""

import numpy as np

from wearout._core._data._ties import tied
from wearout._core._door._headings import says
from wearout._core._repairs._calendar import before_failures
from wearout._core._types import Floats, Indices
from wearout.io._cells._table import Moments
from wearout.io._cells._text import flag, settle
from wearout.io._meaning import _dated, _signs
from wearout.io._meaning._columns import Roles
from wearout.io._meaning._leftovers import find_entry
from wearout.io._meaning._signs import Sign


def _first_of_each(roles: Roles, heading: str, system: Indices) -> Moments:
    """A date that belongs to the system, and need stand in only one of its rows; NaN if in none."""
    local, offset = roles.table._moments(heading, np.nan)
    rows, source = np.flatnonzero(~np.isnan(local))[::-1], np.zeros(system.max() + 1, np.intp)
    source[system] = np.arange(len(system))
    source[system[rows]] = rows
    own = Moments(local[source[system]], offset[source[system]])
    differs = np.abs(Moments(local, offset).since(own)) > 0
    remedy = "give it one" if "system" in roles.used else f"give {flag('system')} their labels"
    roles.refuse(differs, f"{heading} differs from that in the system's first row: {remedy}")
    return own


def in_service_date(roles: Roles, system: Indices, one_date: object) -> tuple[Moments, str]:
    """The date of each row's age zero, and what to call it."""
    if one_date is not None:
        return roles.table._moment(one_date), "the in-service date"
    if not (first := roles.choose("in_service", _dated.in_service_dates(roles))):
        raise roles.error(
            f"has dates but none of age zero: give {flag('in_service')} their column, or one date "
            "on which all the systems were new"
        )
    start = _first_of_each(roles, first, system)
    roles.refuse(np.isnan(start.local), f"{first} is missing: give every system one")
    return start, first


def _observed_from(
    roles: Roles, system: Indices, born: Moments, ages: Floats, date: object
) -> Floats:
    """For each row, the age at which its system's records begin."""
    for heading in _dated.dates_where(roles, lambda h: _signs.entry_sign(h) is Sign.SURE):
        began = roles.table._moments(heading, np.nan).since(born)
        # The day on which a work order was entered is not before its failure.
        early = (began < np.nan_to_num(ages, nan=np.inf)).any()
        if date is None and is_by_system(began, system) and early:
            roles.used.setdefault("observed_from", heading)
    if date is not None:
        began = roles.table._moment(date).since(born) + np.zeros(len(ages))
    elif "observed_from" in roles.used:
        began = _first_of_each(roles, roles.used["observed_from"], system).since(born)
    else:
        return np.zeros(len(ages))
    began = np.nan_to_num(began).clip(0)
    roles.refuse(ages < began, "the failure is before the records begin: correct one")
    return before_failures(began, system, system, ages)


def from_dates(
    roles: Roles, system: Indices, one_date: object, as_of: object, observed_from: object
) -> tuple[Floats, Floats, Floats]:
    """Each row's age in days, and its system's ages at the start and at the end of observation; NaN
    for none. `observed_from` is one date for all, or None."""
    table, (start, first) = roles.table, in_service_date(roles, system, one_date)
    if "failure_date" not in roles.used:
        dates = _dated.dates_where(roles, lambda h: _signs.entry_sign(h) is not Sign.SURE)
        events = [h for h in dates if not (_signs.end_sign(h) or says(h, _signs.REMOVED))] or dates
        failures = roles.candidates(_dated.FAILURE_DATE) or [
            h for h in events if says(h, _signs.FAILED)
        ]
        if not roles.choose("failure_date", failures or events):
            raise roles.error(f"has no dates of failure: give {flag('failure_date')} their column")
    ages, ends = _dated.ages_between(roles, start, first, as_of, needed=False)
    ending = _dated.dates_where(
        roles, lambda h: _signs.end_sign(h) is Sign.SURE or says(h, _signs.REMOVED)
    )
    # The end of a work order differs from row to row, and that of observation does not.
    ending = [h for h in ending if is_by_system(table._moments(h, np.nan).local, system)]
    if (heading := roles.choose("end", ending)) and roles.content(heading).is_dates:
        ends = np.fmin(ends, _first_of_each(roles, heading, system).since(start))
        roles.refuse(np.isnan(ends), f"{heading} is missing: give {flag('as_of')} for such systems")
    elif heading:
        ends = roles.ages(heading)
    began = _observed_from(roles, system, start, ages, observed_from)
    if as_of is not None:
        # A failure late on the last day is within it.
        latest = np.zeros(system.max() + 1)
        np.fmax.at(latest, system, ages)
        ends = np.where(latest[system] < ends + 1, np.maximum(ends, latest[system]), ends)
    roles.notes.append(
        f"Ages are in days from {first!r}."
        if one_date is None
        else f"Ages are in days from {one_date}."
    )
    return ages, np.fmin(began, ends), ends


def running_sums(roles: Roles, gaps: Floats, system: Indices) -> Floats:
    heading = roles.used["gaps"]
    roles.refuse(~(gaps >= 0) | (gaps == np.inf), f"{heading} is no time: give zero or more")
    keys: list[Floats | Indices] = [system]
    by = "the rows' order"
    dates = _dated.dates_where(roles, lambda h: not _signs.is_in_service(h))
    if dates and not np.isnan(days := roles.table.dates(dates[0], missing=np.nan)).any():
        # Rows of one day stand in the direction of the others.
        keys = [np.arange(len(days)) * (-1 if days[0] > days[-1] else 1), days, system]
        roles.used["failure_date"], by = dates[0], f"the order of {dates[0]!r}"
    order, ages = np.lexsort(keys), np.empty(len(gaps))
    # Each system on its own, so that no sum carries the round-off of the others.
    parts = np.split(gaps[order], np.flatnonzero(np.diff(system[order])) + 1)
    ages[order] = np.concatenate([part.cumsum() for part in parts])
    roles.notes.append(f"{heading!r} is read as times between failures, and summed in {by}.")
    return ages


def rank_in_system(system: Indices) -> Indices:
    """How many rows of its own system stand above each row."""
    order, rank = np.argsort(system, kind="stable"), np.empty(len(system), np.intp)
    rank[order] = np.arange(len(system)) - system[order].searchsorted(system[order])
    return rank


def _continues(starts: Floats, ages: Floats, system: Indices) -> bool:
    """Whether each row starts where the one before it stopped, and a system's first at zero."""
    order = np.lexsort([ages, system])
    before = np.where(np.diff(system[order], prepend=-1) == 0, np.roll(ages[order], 1), 0)
    return bool(tied(starts[order], before).all())


def is_by_system(values: Floats, system: Indices) -> bool:
    """Whether each system has one value at most."""
    given, each = ~np.isnan(values), np.zeros(system.max() + 1)
    each[system[given]] = values[given]
    return bool((each[system] == values)[given].all())


def read_start(roles: Roles, ages: Floats, system: Indices) -> Floats | None:
    """For each row, the age since which its system had been observed."""
    found = (roles.used["start"], Sign.SURE) if "start" in roles.used else find_entry(roles, ages)
    if found is None:
        return None
    heading, sign = found
    if sign is Sign.DOUBT and not roles.content(heading).is_damaged:
        if (values := roles.content(heading).values) is None:
            return None
        paired = says(roles.used.get("time", ""), ("stop", "tstop"))
        if not (paired or _continues(values, ages, system) or not (values > 0).any()):
            raise roles.error(
                f"has a column {heading!r} that may or may not hold the ages at which observation "
                f"began: give {settle('start', heading)} if it does, or {settle('ignore', heading)}"
            )
    roles.used["start"] = heading
    roles.table._sparse.add(heading)
    values = roles.ages(heading, np.nan)
    if not is_by_system(values, system):
        roles.refuse(
            np.isnan(values), f"{heading} is missing: give the age at which this row starts"
        )
        return values
    each = np.zeros(system.max() + 1)
    each[system[~np.isnan(values)]] = values[~np.isnan(values)]
    return each[system]
