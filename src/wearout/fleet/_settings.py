"""What the caller asked of a fleet's table, as plain values that can be saved."""

import datetime as dt
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from wearout._core._checks import LARGEST, as_floats, as_number, check_choice, measured, require
from wearout._core._door._instants import as_instants
from wearout._core._door._units import DAYS
from wearout._core._errors import DataError
from wearout._core._result import listed

_NAMED = "in_service", "removed", "failed", "age", "entry", "count"
_NAMED_OR_NOT = "usage_rate", "cost"
_RESULTS = "horizon n_units n_running n_failures b10 b10_lower expected_failures stock status"


class Settings(NamedTuple):
    """The arguments of `outlook`. Dates are ISO text, and `horizon` is a number or a tuple."""

    by: tuple[str, ...]
    in_service: str | None
    removed: str | None
    failed: str | None
    failure_code: tuple[str, ...]
    as_of: str | None
    observed_from: str | None
    age: str | None
    entry: str | None
    usage_rate: str | float | None
    count: str | None  # type: ignore[assignment]
    cost: str | float | None
    horizon: float | tuple[float, ...]
    service_level: float
    confidence_level: float
    replacements: bool
    bad_rows: str
    is_timed: bool = False  # whether the horizon was given as a duration

    @property
    def horizons(self) -> tuple[float, ...]:
        return self.horizon if isinstance(self.horizon, tuple) else (self.horizon,)

    def columns(self, headings: Sequence[str]) -> list[str]:
        """Those that are read from a table which has these."""
        named = [("by", name) for name in self.by]
        named += [(role, getattr(self, role)) for role in (*_NAMED, *_NAMED_OR_NOT)]
        start = self.observed_from
        if start is not None and (start in headings or not _is_date(start)):
            named.append(("observed_from", start))
        for role, name in named:
            if isinstance(name, str) and (found := list(headings).count(name)) != 1:
                problem = "has more than once" if found else "does not have"
                raise DataError(
                    f"{role} is {name!r}, which the table {problem}: its columns are "
                    f"{listed(headings, 30)}"
                )
        return list(dict.fromkeys(name for _, name in named if isinstance(name, str)))


def _is_date(text: str) -> bool:
    return bool(np.isfinite(as_instants("observed_from", text).days))


def _date_text(name: str, date: Any) -> str | None:
    date = date.as_py() if hasattr(date, "as_py") else date
    if isinstance(date, np.datetime64):
        date = date.astype("datetime64[us]").item()
    if not (date is None or isinstance(date, str | dt.date)) or date != date:
        column = ", or the name of a column of them" * (name == "observed_from")
        raise DataError(f"{name} is {date!r}: give a date, such as '2024-01-31'{column}")
    return date.isoformat().removesuffix("T00:00:00") if isinstance(date, dt.date) else date


def _horizon(horizon: Any) -> float | tuple[float, ...]:
    days = as_floats("horizon", horizon, DAYS)
    if days.ndim > 1 or not days.size:
        raise DataError("horizon must be a number of days or a duration, or a list of those")
    require((days > 0) & (days < LARGEST), "horizon", days, "give a finite time above zero")
    return tuple(days.tolist()) if days.ndim else float(days)


def _level(name: str, value: object) -> float:
    if not 0 < (level := as_number(name, value)) < 1:
        raise DataError(f"{name} is {level:g}: give a fraction such as 0.95")
    return level


def _check_ages_or_dates(given: dict[str, Any]) -> None:
    def refuse(names: Sequence[str], problem: str) -> None:
        if names:
            raise DataError(f"{' and '.join(names)} {problem}")

    dates = ("in_service", "as_of", "observed_from")
    if given["age"] is None:
        absent = [name for name in ("in_service", "removed", "as_of") if given[name] is None]
        refuse(absent, "must be given; or for a table of ages, give age and failed")
        refuse(["entry"] * (given["entry"] is not None), "goes with age: use observed_from")
    else:
        refuse(
            [name for name in dates if given[name] is not None], "cannot go with age: choose one"
        )
        refuse(["failed"] * (given["failed"] is given["removed"] is None), "must be given with age")
    refuse(["failure_code"] * bool(given["failure_code"] and not given["failed"]), "needs failed")


def settings_of(**given: Any) -> Settings:
    by, codes = given["by"], given["failure_code"]
    by = tuple(by) if isinstance(by, list | tuple) else (by,)
    for role, name in [*(("by", name) for name in by), *((k, given[k]) for k in _NAMED)]:
        if not isinstance(name, str) and (role == "by" or name is not None):
            raise DataError(f"{role} is a {type(name).__name__}: give the name of a column")
    if not by or len(set(by)) < len(by):
        raise DataError("by must name one column, or several different ones")
    check_keys(by, _RESULTS.split())
    given["is_timed"] = bool(given.get("is_timed") or measured("horizon", given["horizon"])[1])
    codes = () if codes is None else [codes] if np.isscalar(codes) else codes
    given |= {
        "by": by,
        "failure_code": tuple(map(str, codes)),
        "horizon": _horizon(given["horizon"]),
    }
    _check_ages_or_dates(given)
    for name in _NAMED_OR_NOT:
        if not isinstance(given[name], str | None):
            given[name] = as_number(name, given[name], positive=True)
    given |= {name: _date_text(name, given[name]) for name in ("as_of", "observed_from")}
    given |= {name: _level(name, given[name]) for name in ("service_level", "confidence_level")}
    check_choice("bad_rows", given["bad_rows"], ("raise", "set_aside"))
    if not isinstance(given["replacements"], bool | np.bool_):
        raise DataError(f"replacements is {given['replacements']!r}: give True or False")
    given["replacements"] = bool(given["replacements"])
    return Settings(**given)


def check_keys(by: Sequence[str], results: Sequence[str]) -> None:
    if taken := [name for name in by if name in results]:
        raise DataError(f"by has {taken[0]!r}, which is the name of a result: rename that column")
