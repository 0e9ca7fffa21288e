"""From the columns of a table to failures that were counted by period, and to their costs."""

import numpy as np

from wearout._core._data._ties import just_before
from wearout._core._door import _dates
from wearout._core._door._headings import says
from wearout._core._door._units import DAYS
from wearout._core._repairs._calendar import are_months, last_part
from wearout._core._types import Flags, Floats, Indices
from wearout.io._cells._text import flag
from wearout.io._meaning import _dated, _signs
from wearout.io._meaning._columns import Roles
from wearout.io._meaning._event_ages import in_service_date

_LOWER = ("lower", "from", "period start", "interval start", "start of period", "last inspection")
_UPPER = ("upper", "to", "period end", "interval end", "end of period", "inspection")
# With a count of 0 or 1, these are also the rows of a counting process.
_START, _STOP = ("start", "start time", "begin"), ("end", "end time", "stop")
_COUNT = ("count", "failures", "repairs", "events", "number of failures")


def _month_of_counts(roles: Roles) -> str | None:
    """The heading of a column of months, if there is one of counts beside it."""
    used = roles.used
    if used.keys() & {"lower", "upper", "time", "gaps", "failed", "censored"}:
        return None
    if "count" not in used and len(roles.candidates(_COUNT)) != 1:
        return None
    if "failure_date" in used:
        dates = [used["failure_date"]]
    else:
        dates = _dated.dates_where(roles, lambda heading: not _signs.is_in_service(heading))
    if len(dates) != 1 or not roles.content(dates[0]).is_dates:
        return None
    days = roles.table._moments(dates[0], np.nan).local
    named = says(dates[0], ("month", "period")) or _dates.is_month(roles.table.text(dates[0])[0])
    return dates[0] if named and not np.isnan(days).any() and are_months(days) else None


def has_periods(roles: Roles) -> bool:
    """Whether each row is a period with its failures; if so, fills the roles of its ends."""
    used, found = roles.used, {}
    if month := _month_of_counts(roles):
        used.pop("failure_date", None)
        used["lower"] = used["upper"] = month
        return True
    if not used.keys() & {"lower", "upper"}:
        counts = [used["count"]] if "count" in used else roles.candidates(_COUNT)
        if used.keys() & {"time", "gaps", "failure_date", "start", "failed", "censored"}:
            return False
        if len(counts) != 1 or roles.times(by_words=False) or roles.candidates(_dated.FAILURE_DATE):
            return False
        single = not (roles.content(counts[0]).filled > 1).any()
        stops = _STOP[: 2 if single else 3]
        if not (roles.candidates(_LOWER + _START) and roles.candidates(_UPPER + stops)):
            return False
    for role, names, others in (("lower", _LOWER, _START), ("upper", _UPPER, _STOP)):
        found[role] = roles.choose(role, roles.candidates(names) or roles.candidates(others))
        if found[role] is None:
            raise roles.error(f"has only one end of each period: give {flag(role)} the other")
    if used.keys() & {"time", "gaps", "failure_date", "start", "end", "max_failures"}:
        raise roles.error(
            f"is to be read in two ways: with {flag('lower')} and {flag('upper')}, the periods "
            "give all the ages"
        )
    return True


def read_periods(roles: Roles, system: Indices, one_date: object) -> tuple[Floats, Floats]:
    low, high = roles.used["lower"], roles.used["upper"]
    roles.notes.append(f"Each row's failures are read as counted between {low!r} and {high!r}.")
    if not (roles.content(high).is_dates or one_date is not None or "in_service" in roles.used):
        upper = roles.ages(high)
        return roles.ages(low), upper
    born, first = in_service_date(roles, system, one_date)
    ends = [roles.table._moments(own) for own in (low, high)]
    more, part = last_part(system, ends[0].local, ends[1].local)
    lower, upper, roles.unit = ends[0].since(born), ends[1].since(born) + more, DAYS
    roles.refuse(upper <= 0, f"{high} is not after {first}: correct one")
    if low == high:
        roles.notes[-1] = f"Each row's failures are read as those of its whole {high!r}."
        months = np.unique(np.column_stack([system, ends[0].local]), axis=0)
        if len(months) < (system.max() + 1) * (round(np.ptp(ends[0].local) / 30.44) + 1):
            roles.caution(
                "A month in which a system has no row was read as not observed. If it had no "
                "failure then, add a row with 0."
            )
    elif part:
        roles.notes.append(f"Each period is read as including the {part} of its {high!r}.")
    return lower.clip(0), upper


def since_last(roles: Roles, ages: Floats, system: Indices, start: Floats | float) -> Floats:
    """For each row, the age of its system's inspection before, or else its `start`."""
    cells, place = np.unique(system + 1j * ages, return_inverse=True)
    before = np.where(np.diff(cells.real, prepend=-1) == 0, np.roll(cells.imag, 1), np.nan)[place]
    roles.notes.append("Each row's failures are read as counted since its system's row before.")
    return np.where(np.isnan(before), start, before)


def check_counts(
    roles: Roles, counts: Floats | None, ages: Floats, system: Indices, has_status: bool
) -> None:
    """For signs that the rows are inspections."""
    heading = roles.used.get("time") or roles.used.get("failure_date")
    if counts is None or heading is None:
        return
    if not has_status:
        last = np.zeros(system.max() + 1)
        np.fmax.at(last, system, ages)
        roles.refuse(
            (counts == 0) & (ages < just_before(last[system])),
            f"a count of 0 ends its system's observation, but a later row follows: if the rows are "
            f"inspections, give {flag('grouped')}",
        )
    inspected = says(heading, ("inspection", "inspected", "readout"))
    if inspected or 2 * np.count_nonzero(counts > 1) > max(int(np.count_nonzero(counts)), 3):
        roles.caution(
            f"Each row's failures were read as coming exactly at its {heading!r}. If they were "
            f"only found then, as at an inspection, give {flag('grouped')}."
        )


def read_costs(roles: Roles, failing: Flags) -> Floats | None:
    if (heading := roles.used.get("cost")) is None:
        return None
    roles.table._sparse.add(heading)
    costs = roles.table._amounts(heading)
    roles.refuse(failing & np.isnan(costs), f"{heading} is missing for a failure: give it, or 0")
    if (costs[~failing] > 0).any():
        roles.caution(f"{heading!r} was left out in the rows that are no failure.")
    return np.where(failing, costs, 0.0)
