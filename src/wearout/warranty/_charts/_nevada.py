"""Shipments and returns by period."""

import datetime
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import (
    as_array,
    as_floats,
    as_number,
    as_numbers,
    check_choice,
    check_whole,
    unit_set_by,
)
from wearout._core._checks import require as require_rows
from wearout._core._data._groups import sum_by
from wearout._core._data._labels import is_label
from wearout._core._data._lifetimes import Lifetimes
from wearout._core._door._frames import columns_of, index_of, paired
from wearout._core._door._headings import says
from wearout._core._errors import DataError
from wearout._core._result import clipped
from wearout._core._types import Flags, Floats, Indices
from wearout.warranty._charts._periods import Calendar, are_periods, read_calendar
from wearout.warranty._forecast import warranty_length

_TOTAL = re.compile(r"total|gesamt|(?<![a-z])sum(s|me|ma)?(?![a-z])", re.IGNORECASE)
RETURNED = ("within", "at_end")


def _require(good: Flags, table: Floats, problem: str) -> None:
    for row, column in np.argwhere(~good)[:1]:
        raise DataError(
            f"returns is {table[row, column]:g} in row {row}, column {column}: {problem}"
        )


def _table(returns: Any, rows: int) -> tuple[Floats, bool]:
    """The cells with NaN for blanks, and whether the rows had different lengths."""
    ragged = False
    if isinstance(returns, Sequence) and all(as_array("returns", row).ndim == 1 for row in returns):
        width = max(map(len, returns), default=0)
        ragged = any(len(row) < width for row in returns)
        # As objects, or one cell of text would turn the numbers into text too.
        returns = np.array([[*row, *[None] * (width - len(row))] for row in returns], object)
    cells = as_array("returns", returns)
    if cells.ndim != 2 or len(cells) != rows or not cells.size:
        raise DataError(f"returns has shape {cells.shape}: give a row for each of {rows} shipments")
    if cells.dtype == object:
        cells = np.where(np.vectorize(is_label)(cells), cells, np.nan)
    return as_numbers("returns", cells).astype(float), ragged


def _labelled(returns: Any) -> tuple[Any, list[Any], list[Any], object]:
    """The cells, the labels of the columns and of the rows, and the heading of the latter."""
    if (table := columns_of("returns", returns)) is None:
        return returns, [], [], None
    columns = {name: as_array("returns", column) for name, column in table.items()}
    heading, index = next(iter(columns), None), index_of(returns)
    if heading is not None and all(
        isinstance(c, str | datetime.date) for c in columns[heading].tolist()
    ):
        rows = columns.pop(heading).tolist()  # A frame with no index has its labels in a column.
    else:
        heading, rows = (None, []) if index is None else (index.name, index.tolist())
    if len({column.shape for column in columns.values()}) != 1:
        raise DataError("returns must have one or more columns, all of one length")
    numeric = all(column.dtype.kind in "iuf" for column in columns.values())
    cells = np.column_stack([c.astype(float if numeric else object) for c in columns.values()])
    return cells, list(columns), rows, heading


def _by_label(shipped: Floats, own: list[Any], labels: list[Any]) -> Floats:
    """In the order of the chart's rows, if both have the same labels."""
    place = {str(label): k for k, label in enumerate(own)}
    same = len(place) == len(labels) and place.keys() == set(map(str, labels))
    return shipped[[place[str(label)] for label in labels]] if same else shipped


def still_in_field(shipped: Floats, returns: Floats) -> bool:
    """Whether the last column is the shipments less the returns in the others."""
    left = shipped - np.nansum(returns[:, :-1], axis=1)
    return returns.shape[1] > 1 and np.array_equal(left, returns[:, -1])


def check_columns(
    names: Sequence[Any],
    rows: Sequence[Any],
    shipped: Floats,
    returns: Floats,
    remedy: Callable[[Any], str],
) -> None:
    """Refuse a column that is not the returns of one period. `remedy` says how to leave it out."""
    dated = are_periods(names, rows)
    cells = np.nan_to_num(returns, posinf=0, neginf=0)
    totals, mostly_dated = cells.sum(axis=1), 2 * sum(dated) > len(names)
    if 2 * sum(says(name, ("cum", "cumul", "cumulative")) for name in names) > len(names):
        raise DataError("returns is cumulative, by its headings: give each period's own returns")
    for k, name in enumerate(names):
        shown, others = clipped(repr(name)), totals - cells[:, k]
        # The last period's returns can equal all the others' by chance, in a small chart.
        adds_up = len(names) > len(cells) or mostly_dated
        adds_up = adds_up and not dated[k] and others.any() and np.array_equal(others, cells[:, k])
        if _TOTAL.search(str(name)) or adds_up:
            raise DataError(
                f"returns has a column of totals, {shown}, which would count every return twice: "
                + remedy(name)
            )
        last = k == len(names) - 1 and still_in_field(shipped, returns)
        if not dated[k] and (last or mostly_dated):
            raise DataError(
                f"returns has a column {shown}, which names no period like the others: head it "
                f"with its period, or if it holds no returns, {remedy(name)}"
            )


class Chart:
    """Returns by shipment and period. `age` counts the whole periods of service before each cell,
    and `seen` marks the cells in which a return would have been reported.
    """

    def __init__(
        self,
        shipped: Floats,
        returns: Floats,
        calendar: Calendar,
        period: float,
        columns: str,
        warranty: float | None,
    ) -> None:
        check_whole("shipments", shipped, "give a whole number of units")
        self.shipped, self.returns, self.period = shipped, returns, period
        column, start = calendar
        self.age = age = column - start[:, None] * (columns == "calendar")
        followed = (len(column) - start).clip(0)
        blank = np.isnan(returns) | (returns == 0)
        early = "that is before the shipment; if columns are ages, pass columns='age'"
        _require((age >= 0) | blank, returns, early)
        late = "that period has not ended for this shipment"
        _require((age < followed[:, None]) | blank, returns, late)
        if (limit := warranty_length(warranty, None) / period) < np.inf:
            if abs(limit - round(limit)) > 1e-9 or round(limit) < 1:
                raise DataError(
                    f"warranty is {warranty:g}: give a whole number of periods of {period:g}"
                )
            followed = np.minimum(followed, min(round(limit), len(column)))
            _require((age < followed[:, None]) | blank, returns, "that is after the warranty ended")
        self.followed: Indices = followed
        self.wait: Indices = (start - len(column)).clip(0)  # the periods until each starts service
        self.seen: Flags = (age >= 0) & (age < followed[:, None])

    def lifetimes(self, returned_at: str, rows: Flags | slice = slice(None)) -> Lifetimes:
        """Of the shipments in these rows, which include all that have been followed."""
        check_choice("returned", returned_at, RETURNED)
        returns, seen = self.returns, self.seen
        whole = (returns >= 0) & (returns == np.floor(returns))
        _require(~seen | whole, returns, "give a whole number, and 0 for none")
        returned = np.where(seen, returns, 0).sum(axis=1)
        require_rows(
            returned <= self.shipped,
            "the total of returns",
            returned,
            "that is more than were shipped",
        )
        failures, followed = sum_by(self.age[seen], returns[seen]), self.followed[rows]
        ages = np.flatnonzero(failures)
        data = Lifetimes.from_intervals(
            np.append(ages + (returned_at == "at_end"), followed) * self.period,
            np.append(ages + 1, np.full(len(followed), np.inf)) * self.period,
            count=np.append(failures[ages], (self.shipped - returned)[rows]),
        )
        return data._after(np.append(0 * ages, self.wait[rows]) * self.period)


def from_nevada(
    shipments: ArrayLike,
    returns: ArrayLike,
    *,
    period: float = 1.0,
    columns: str | None = None,
    warranty: float | None = None,
    returned: str = "within",
) -> Lifetimes:
    """Turn a Nevada chart into interval-censored life data.

    Each row's units are taken to start service together, so a return in their k-th period of
    service failed between ages k - 1 and k periods. A lot that ships after the last column has age
    zero, and `forecast` starts it in its own period.

    Parameters
    ----------
    shipments : array_like
        The units shipped in successive periods.
    returns : 2-D array_like
        A row for each shipment. The first is followed for as many periods as there are columns,
        and each later one for one period fewer. Other cells are blank (None or NaN) or zero. Where
        a data frame's columns and index name months, quarters, weeks or dates, those place each
        row and column, in any order, and a period may have no shipment or several.
    period : float
        The length of a period, as a number or a duration.
    columns : {"calendar", "age"}, optional
        By default columns are calendar periods, so that row i starts in column i. With ``"age"``
        every row starts in the first column; rows of unequal length are read so.
    warranty : float, optional
        The age, a whole number of periods, after which returns are no longer reported.
    returned : {"within", "at_end"}
        With ``"at_end"``, such a return failed at age k exactly, as in Weibull++. That makes the
        first failures later than they were, and so the shape and the forecast higher.

    Examples
    --------
    >>> import wearout as wo
    >>> wo.warranty.from_nevada([100, 100, 100], [[1, 2, 2], [None, 2, 3], [None, None, 1]])
    Lifetimes(300 units, 11 failed)
    """
    unit = unit_set_by("period", period)
    shipped, period = (
        as_floats("shipments", shipments),
        as_number("period", period, positive=True, unit=unit),
    )
    if shipped.ndim != 1:
        raise DataError("shipments must list the units shipped in each period")
    paired(shipments=shipments, returns=returns)
    cells, names, labels, heading = _labelled(returns)
    table, ragged = _table(cells, len(shipped))
    if (index := index_of(shipments)) is not None and labels in ([], list(range(len(shipped)))):
        labels, heading = index.tolist(), index.name
    elif index is not None and heading in (columns_of("returns", returns) or ()):
        shipped = _by_label(shipped, index.tolist(), labels)
    columns = ("age" if ragged else "calendar") if columns is None else columns
    check_choice("columns", columns, ("age",) if ragged else ("calendar", "age"))
    check_columns(names, labels, shipped, table, lambda _: "drop it")
    calendar = read_calendar(names, labels, heading, table)
    chart = Chart(shipped, table, calendar, period, columns, warranty_length(warranty, unit))
    return chart.lifetimes(returned)._in(unit)
