"""From the columns of a table to the life data of a Nevada chart."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from wearout._core._data._lifetimes import Lifetimes
from wearout._core._door._headings import says, words
from wearout._core._result import counted, listed
from wearout._core._types import Floats
from wearout.io._cells._table import Table
from wearout.io._cells._text import settle
from wearout.io._meaning import _signs
from wearout.io._meaning._columns import Roles
from wearout.warranty._charts import (
    PERIOD,
    Calendar,
    Chart,
    check_columns,
    names_a_period,
    read_calendar,
    still_in_field,
)


class ChartData(NamedTuple):
    data: Lifetimes
    planned: Floats  # the units that start service in each coming period
    periods: list[str]  # the headings of the returns, in order
    roles: Roles


def _has_labels(roles: Roles, heading: str) -> bool:
    """Whether a column names its rows' periods in words or dates, and so holds no returns."""
    content = roles.content(heading)
    worded = content.values is None and bool(content.cells) and not names_a_period(heading)
    return worded and all(map(names_a_period, content.cells)) and not content.is_damaged


def _returns(roles: Roles, shipped: Floats) -> tuple[list[str], Floats]:
    """The columns after the shipments, but for those that plainly hold something else."""
    table, shipments = roles.table, roles.used["shipments"]
    later = set(table.headings[table.headings.index(shipments) + 1 :])
    periods = [
        heading
        for heading in roles.unused
        if heading in later and not _has_labels(roles, heading)
        if names_a_period(heading) or not _signs.is_aside(heading)
    ]
    if not periods:
        raise roles.error(f"must have a column of returns for each period after {shipments!r}")
    table._sparse.update(periods)
    returns = np.column_stack([roles.counts(heading, np.nan) for heading in periods])
    if not names_a_period(periods[-1]) and still_in_field(shipped, returns):
        return periods[:-1], returns[:, :-1]
    return periods, returns


def _with_years(roles: Roles, heading: str, others: list[str]) -> list[str]:
    """The column's cells. Months that are numbers take their year from a column of its own."""
    cells, months = roles.table.text(heading), roles.content(heading).filled
    if (
        says(heading, ["month"])
        and len(months) == len(cells)
        and np.isin(months, range(1, 13)).all()
    ):
        for other in (h for h in others if words(h) == ("year",)):
            if len(years := roles.content(other).filled) == len(cells) and (years > 1900).all():
                return [f"{y:.0f}-{m:02.0f}" for y, m in zip(years, months, strict=True)]
    return cells


def _row_labels(roles: Roles, periods: list[str]) -> tuple[str, list[str]]:
    """The heading and cells of the column that names the shipments' periods."""
    table = roles.table
    first = table.headings[: table.headings.index(roles.used["shipments"])]
    before = [h for h in roles.unused if h in first or _has_labels(roles, h)]

    def rank(heading: str) -> tuple[int, ...]:
        """Ages run from shipment and not from manufacture, and a month says more than its year."""
        made = says(
            heading, ("build", "built", "production", "manufacture", "mfg", "model", "made")
        )
        long = says(heading, ("year", "quarter"))
        return made, not says(heading, PERIOD), -len(roles.content(heading).cells), long

    for heading in sorted(before, key=rank):
        cells = _with_years(roles, heading, before)
        named = sum(cell in periods or names_a_period(cell) for cell in cells)
        worded = says(heading, PERIOD) or roles.content(heading).values is None
        if worded and (named == len(cells) or sum(cell in periods for cell in cells) > 1):
            roles.used["period"] = heading
            return heading, cells
        if says(heading, PERIOD) and 2 * named > len(cells):
            bad = np.array([not names_a_period(cell) for cell in cells])
            roles.refuse(bad, f"{heading} names no period, as the other rows do: correct it")
    return "", []


def _fill_blanks(roles: Roles, chart: Chart, period: float) -> None:
    """An empty cell is no returns, unless the chart stops at an age."""
    seen, age = chart.seen, chart.age
    blank = seen & np.isnan(chart.returns)
    if not blank.any():
        return
    reported = age[seen & ~blank].max(initial=-1) + 1
    if reported and np.count_nonzero(seen & (age >= reported)) > 2:
        raise roles.error(
            f"has no returns after {counted(reported, 'period')} of service: give "
            f"{settle('warranty', float(reported * period))} if they are not reported after that, "
            "or write 0 where there were none"
        )
    if "period" not in roles.used and (blank & (age == 0)).any():
        roles.caution(
            "Some rows begin with a blank, and were read as successive periods all the same. If a "
            "period had no shipment, give it a row, or add a column that names each row's period."
        )
    chart.returns[blank] = 0
    roles.notes.append("Blank cells within the chart are read as 0 returns.")


def read_chart(
    table: Table,
    shipments: str,
    ignore: Iterable[str],
    *,
    period: float,
    columns: str | None,
    warranty: float | None,
    returned: str,
) -> ChartData:
    roles = Roles(table, {"shipments": shipments}, ignore)
    shipped = roles.counts(shipments)
    periods, returns = _returns(roles, shipped)
    heading, labels = _row_labels(roles, periods)
    with roles.naming_lines():
        check_columns(
            periods, labels, shipped, returns, lambda name: f"give {settle('ignore', name)}"
        )
        column, start = read_calendar(periods, labels, heading, returns)
    # Empty columns at the end are periods that have yet to come.
    kept = column <= column[~np.isnan(returns).all(axis=0)].max(initial=0)
    if columns != "age" and not kept.all():
        empty = listed(name for name, keep in zip(periods, kept, strict=True) if not keep)
        roles.notes.append(f"The empty columns {empty} are read as periods still to come.")
        periods, returns, column = np.array(periods)[kept].tolist(), returns[:, kept], column[kept]
    if (start != np.arange(len(start))).any() or (column != np.arange(len(column))).any():
        roles.notes.append(
            "Shipments and returns were placed by the periods that their labels name."
        )
    own = dict(zip(periods, column, strict=True))
    if labels and own.get(labels[0]) == start[0] - 1:
        roles.caution(
            "No shipment has an entry in its own period, so each is read as starting service in "
            "the next. If they started at once, write 0 in those cells."
        )
    chart = Chart(
        shipped, returns, Calendar(column, start), period, columns or "calendar", warranty
    )
    _fill_blanks(roles, chart, period)
    wait = start - len(column)
    planned = np.bincount(wait[wait > 0], shipped[wait > 0]).astype(float)
    if planned.any():
        later = counted(shipped[wait >= 0].sum(), "unit")
        roles.notes.append(f"{later} of later rows start service in their own periods.")
    ordered = [periods[k] for k in column.argsort()]
    return ChartData(chart.lifetimes(returned, wait <= 0), planned, ordered, roles)
