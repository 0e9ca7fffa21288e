"""Ages from dates."""

from collections.abc import Callable

import numpy as np

from wearout._core._door._headings import says
from wearout._core._door._units import DAYS
from wearout._core._types import Floats
from wearout.io._cells._table import Moments
from wearout.io._cells._text import flag
from wearout.io._meaning import _signs
from wearout.io._meaning._columns import Roles

IN_SERVICE = (
    "in service", "in-service", "in service date", "in-service date", "date in service",
    "installed", "install date", "installation date", "date installed", "commissioned",
    "start date",
)  # fmt: skip
FAILURE_DATE = (
    "failure date", "fail date", "failed date", "date failed", "date of failure", "failed on",
)  # fmt: skip
# A unit can leave service without failing, so these need a status.
END_DATE = ("end date", "removal date", "date removed", "removed", "return date", "date returned")


def dates_where(roles: Roles, fits: Callable[[str], object]) -> list[str]:
    """The unused columns of dates whose heading fits."""
    return [h for h in roles.unused if fits(h) and roles.content(h).is_dates]


def in_service_dates(roles: Roles) -> list[str]:
    return roles.candidates(IN_SERVICE) or dates_where(roles, _signs.is_in_service)


def last_dates(roles: Roles) -> list[str]:
    ending = _signs.FAILED | _signs.REMOVED | {"end", "ended", "returned", "replaced", "out"}
    return roles.candidates(FAILURE_DATE + END_DATE) or dates_where(
        roles, lambda h: says(h, ending)
    )


def leaving_dates(roles: Roles) -> list[str]:
    contents = {h: roles.content(h) for h in roles.unused if _signs.is_leaving(h)}
    return [h for h, content in contents.items() if content.is_dates or content.has_error]


def ages_between(
    roles: Roles, start: Moments, first: str, as_of: object, *, needed: bool
) -> tuple[Floats, Floats]:
    """Each row's age in days at its failure date, or NaN, and its age on `as_of`, or NaN.

    `first` names the `start`. If `needed`, a row with no failure date must have `as_of`.
    """
    table, last = roles.table, roles.used["failure_date"]
    end = table._moments(last, np.nan)
    ages, reached = end.since(start), np.full(len(table), np.nan)
    roles.unit = DAYS
    roles.refuse(ages < 0, f"{last} is before {first}: correct one")
    if as_of is None:
        roles.refuse(
            np.isnan(ages) & needed,
            f"{last} is missing: if the unit still runs, give {flag('as_of')} the date up to "
            "which that is known",
        )
    else:
        today = table._moment(as_of)
        for heading, (local, offset) in ((first, start), (last, end)):
            # A date with no time of day stands for the whole of that day.
            roles.refuse(
                np.asarray(Moments(np.floor(local), offset).since(today) > 0),
                f"{heading} is after {as_of}: correct it, or give a later {flag('as_of')}",
            )
        reached[:] = np.maximum(today.since(start), 0)
    return ages, reached
