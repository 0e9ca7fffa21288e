"""From the columns of a table to failures that were counted by period, and to their costs."""

import numpy as np

from wearout._core._door._headings import says
from wearout._core._door._units import DAYS
from wearout._core._types import Flags, Floats, Indices
from wearout.io._cells._text import flag
from wearout.io._meaning import _dated
from wearout.io._meaning._columns import Roles
from wearout.io._meaning._event_ages import in_service_date

_LOWER = ("lower", "from", "period start", "interval start", "start of period", "last inspection")
_UPPER = ("upper", "to", "period end", "interval end", "end of period", "inspection")
# With a count of 0 or 1, these are also the rows of a counting process.
_START, _STOP = ("start", "start time", "begin"), ("end", "end time", "stop")
_COUNT = ("count", "failures", "repairs", "events", "number of failures")


def has_periods(roles: Roles) -> bool:
    """Whether each row is a period with its failures; if so, fills the roles of its ends."""
    used, found = roles.used, {}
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
    if not roles.content(high).is_dates:
        upper = roles.ages(high)
        return roles.ages(low), upper
    born, first = in_service_date(roles, system, one_date)
    lower, upper = (roles.table._moments(own).since(born) for own in (low, high))
    roles.refuse(upper <= 0, f"{high} is not after {first}: correct one")
    roles.unit, order = DAYS, np.lexsort((upper, system))
    # From the first of one month to its last day leaves a day between it and the next.
    between = (lower[order][1:] - upper[order][:-1])[np.diff(system[order]) == 0]
    if (between == 1).any() and not (between == 0).any():
        roles.notes.append(f"Each period is read as including the day of its {high!r}.")
        upper = upper + 1
    return lower.clip(0), upper


def since_last(roles: Roles, ages: Floats, system: Indices, start: Floats | float) -> Floats:
    """For each row, the age of its system's inspection before, or else its `start`."""
    cells, place = np.unique(system + 1j * ages, return_inverse=True)
    before = np.where(np.diff(cells.real, prepend=-1) == 0, np.roll(cells.imag, 1), np.nan)[place]
    roles.notes.append("Each row's failures are read as counted since its system's row before.")
    return np.where(np.isnan(before), start, before)


def caution_on_counts(roles: Roles, counts: Floats | None) -> None:
    heading = roles.used.get("time")
    if counts is None or heading is None:
        return
    inspected = says(heading, ("inspection", "inspected", "readout"))
    if inspected or 2 * np.count_nonzero(counts > 1) > max(np.count_nonzero(counts), 3):
        roles.caution(
            f"Each row's failures were read as coming exactly at its {heading!r}. If they were "
            f"only found then, as at an inspection, give {flag('grouped')}."
        )


def read_costs(roles: Roles, failing: Flags) -> Floats | None:
    if (heading := roles.used.get("cost")) is None:
        return None
    roles.table._sparse.add(heading)
    costs = roles.table.numbers(heading, missing=np.nan)
    roles.refuse(failing & np.isnan(costs), f"{heading} is missing for a failure: give it, or 0")
    if (costs[~failing] > 0).any():
        roles.caution(f"{heading!r} was left out in the rows that are no failure.")
    return np.where(failing, costs, 0.0)
