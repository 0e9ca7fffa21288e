"""Shipments and returns by period."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import as_array, as_floats, as_number, as_numbers, check_choice
from wearout._core._checks import require as require_rows
from wearout._core._errors import DataError
from wearout._core._groups import is_label, sum_by
from wearout._core._lifetimes import Lifetimes
from wearout._core._types import Flags, Floats
from wearout.warranty._forecast import warranty_length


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


def from_nevada(
    shipments: ArrayLike,
    returns: ArrayLike,
    *,
    period: float = 1.0,
    columns: str | None = None,
    warranty: float | None = None,
) -> Lifetimes:
    """Turn a Nevada chart into interval-censored life data.

    Each row's units are taken to start service together, so a return in their k-th period of
    service failed between ages k - 1 and k periods.

    Parameters
    ----------
    shipments : array_like
        The units shipped in successive periods.
    returns : 2-D array_like
        A row for each shipment. The first is followed for as many periods as there are columns,
        and each later one for one period fewer. Other cells are blank (None or NaN) or zero.
    period : float
        The length of a period.
    columns : {"calendar", "age"}, optional
        By default columns are calendar periods, so that row i starts in column i. With ``"age"``
        every row starts in the first column; rows of unequal length are read so.
    warranty : float, optional
        The age, a whole number of periods, after which returns are no longer reported.

    Examples
    --------
    >>> import wearout as wo
    >>> wo.warranty.from_nevada([100, 100, 100], [[1, 2, 2], [None, 2, 3], [None, None, 1]])
    Lifetimes(300 units, 11 failed)
    """
    shipped, period = as_floats("shipments", shipments), as_number("period", period, positive=True)
    if shipped.ndim != 1:
        raise DataError("shipments must list the units shipped in each period")
    whole = (shipped >= 0) & (shipped <= 2**53) & (shipped == np.floor(shipped))
    require_rows(whole, "shipments", shipped, "give a whole number of units")
    table, ragged = _table(returns, len(shipped))
    columns = ("age" if ragged else "calendar") if columns is None else columns
    check_choice("columns", columns, ("age",) if ragged else ("calendar", "age"))
    row, column = np.arange(len(table))[:, None], np.arange(table.shape[1])
    age, followed = column - row * (columns == "calendar"), (table.shape[1] - row[:, 0]).clip(0)
    blank = np.isnan(table) | (table == 0)
    _require(
        (age >= 0) | blank,
        table,
        "that is before the shipment; if columns are ages, pass columns='age'",
    )
    _require(
        (age < followed[:, None]) | blank, table, "that period has not ended for this shipment"
    )
    if (limit := warranty_length(warranty) / period) < np.inf:
        if abs(limit - round(limit)) > 1e-9 or round(limit) < 1:
            raise DataError(
                f"warranty is {warranty:g}: give a whole number of periods of {period:g}"
            )
        followed = np.minimum(followed, min(round(limit), table.shape[1]))
        _require((age < followed[:, None]) | blank, table, "that is after the warranty ended")
    seen = (age >= 0) & (age < followed[:, None])
    _require(
        ~seen | ((table >= 0) & (table == np.floor(table))),
        table,
        "give a whole number, and 0 for none",
    )
    returned = np.where(seen, table, 0).sum(axis=1)
    require_rows(
        returned <= shipped, "the total of returns", returned, "that is more than were shipped"
    )
    failures = sum_by(age[seen], table[seen])
    ages = np.flatnonzero(failures)
    return Lifetimes.from_intervals(
        np.append(ages, followed) * period,
        np.append(ages + 1, np.full(len(shipped), np.inf)) * period,
        count=np.append(failures[ages], shipped - returned),
    )
