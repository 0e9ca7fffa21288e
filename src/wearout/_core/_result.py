"""What all results share: a printed summary, an HTML one, and a JSON-safe dict."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout._core._checks import as_floats, read_only
from wearout._core._door._units import Unit
from wearout._core._types import Floats

Table = dict[str, NDArray[Any]]

_SHOWN_ROWS = 20
# Every row of a column is as wide as its widest.
_WIDEST_CELL = 200


@dataclass(frozen=True)
class Summary:
    """A title, a table given by its columns, and sentences to put below it."""

    title: str
    table: Mapping[str, Sequence[Any] | NDArray[Any]] = field(default_factory=dict)
    notes: Sequence[str] = ()

    def _columns(self, most: int = _SHOWN_ROWS) -> list[list[str]]:
        """Each column's heading and cells, with the middle of a long table left out."""
        columns = []
        for heading, values in self.table.items():
            if len(values) > most:
                values = [*values[: most // 2], "...", *values[-most // 2 :]]
            columns.append([heading, *map(_cell, values)])
        return columns

    def text(self, most: int = _SHOWN_ROWS) -> str:
        columns = [
            [cell.rjust(width) if index else cell.ljust(width) for cell in column]
            for index, column in enumerate(self._columns(most))
            for width in [max(map(len, column))]
        ]
        rows = [("  " + "  ".join(row)).rstrip() for row in zip(*columns, strict=True)]
        return "\n".join([self.title, *rows, *self.notes])

    def html(self, most: int = _SHOWN_ROWS) -> str:
        rows = [
            "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>"
            for index, row in enumerate(zip(*self._columns(most), strict=True))
            for tag in ["td" if index else "th"]
        ]
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return f"<table><caption>{escape(self.title)}</caption>{''.join(rows)}</table>{notes}"


def _cell(value: object) -> str:
    text = f"{value:.6g}" if isinstance(value, float | np.floating) else str(value)
    return clipped(text if text.isprintable() else repr(text), _WIDEST_CELL)


def clipped(text: str, most: int = 60) -> str:
    """Without its middle if it is long, since long labels mostly differ at their ends."""
    return text if len(text) <= most else f"{text[: most - 18]}...{text[-15:]}"


def counted(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"


def listed(values: Iterable[object], most: int = 12) -> str:
    """For a message, which long or many labels must not swamp."""
    every, shown = list(values), list[str]()
    for value in every[:most]:
        if sum(map(len, shown)) < 12 * most:
            shown.append(clipped(repr(value)))
    more = f" and {len(every) - len(shown):,} more" if len(every) > len(shown) else ""
    return ", ".join(shown) + more


def parameter_table(params: Mapping[str, float], errors: Mapping[str, Any]) -> dict[str, list[Any]]:
    """A summary's columns. A standard error of NaN, as on a boundary, shows as "none"."""
    shown = ["none" if errors[name] != errors[name] else errors[name] for name in params]
    return {"parameter": list(params), "estimate": list(params.values()), "std error": shown}


def json_safe(value: Any) -> Any:
    """Plain Python values only, with None for NaN and the infinities, which JSON lacks."""
    if isinstance(value, Result):
        return value.to_dict()
    if isinstance(value, np.ndarray | np.generic):
        value = (value.astype(str) if value.dtype.kind in "mM" else value).tolist()
    if isinstance(value, Mapping):
        return {str(key): json_safe(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_safe(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, str | int) else str(value)


@np.errstate(divide="ignore", invalid="ignore")
def schwarz(aic: Any, loglik: Any, size: Any) -> Any:
    """The Bayesian information criterion of the model that has this AIC."""
    criterion = aic + (aic / 2 + loglik) * (np.log(1.0 * size) - 2)
    return criterion if np.ndim(criterion) else float(criterion)


def boundary_cautions(std_errors: Mapping[str, float]) -> list[str]:
    """For a fit whose standard errors are NaN on a boundary."""
    lost = [name for name, error in std_errors.items() if math.isnan(error)]
    if not lost:
        return []
    return [f"The estimate is on a boundary, and has no standard error for {', '.join(lost)}."]


class Result(ABC):
    """A result is frozen: it has private slots behind properties, or is a `Record`."""

    __slots__ = ()

    @abstractmethod
    def _summary(self) -> Summary: ...

    @abstractmethod
    def _contents(self) -> Mapping[str, Any]: ...

    @property
    def cautions(self) -> list[str]:
        """Why the result deserves less trust than it seems to, in sentences; often empty."""
        return []

    def _facts(self) -> dict[str, Any]:
        """What only some results of a class have to say."""
        return {"cautions": cautions} if (cautions := self.cautions) else {}

    def _stated(self) -> Summary:
        """The summary as it is shown, less the cautions."""
        return self._summary()

    def _cautioned(self) -> Summary:
        summary = self._stated()
        return replace(summary, notes=[*summary.notes, *(f"Caution: {c}" for c in self.cautions)])

    def to_dict(self) -> dict[str, Any]:
        """The result as values that `json.dumps` accepts. NaN and infinity become None."""
        contents: dict[str, Any] = json_safe({**self._contents(), **self._facts()})
        return contents

    def __repr__(self) -> str:
        return self._cautioned().text()

    def _repr_html_(self) -> str:
        return self._cautioned().html()


class Timed(Result):
    """A result about ages, which keeps the unit of its data and reads other ages in that unit."""

    __slots__ = ()

    if TYPE_CHECKING:  # a field of some results, and a property of others

        @property
        def _unit(self) -> Unit | None: ...

    @property
    def time_unit(self) -> str | None:
        """The unit of all ages, such as ``"days"``; None if the data were plain numbers."""
        return self._unit.name if self._unit else None

    def _ages(self, t: ArrayLike) -> Floats:
        return as_floats("t", t, self._unit)

    def _facts(self) -> dict[str, Any]:
        return super()._facts() | ({"time_unit": self.time_unit} if self._unit else {})

    def _stated(self) -> Summary:
        summary = self._summary()
        unit = [f"Ages are in {self.time_unit}."] if self._unit else []
        return replace(summary, notes=[*summary.notes, *unit])


@dataclass(frozen=True, eq=False, repr=False)
class Record(Result):
    """A result whose attributes are the fields of a frozen dataclass, with arrays read-only
    and dicts handed out as copies.
    """

    def __post_init__(self) -> None:
        self.__setstate__(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(
            {k: read_only(v) if isinstance(v, np.ndarray) else v for k, v in state.items()}
        )

    if not TYPE_CHECKING:  # or every misspelt attribute would pass

        def __getattribute__(self, name: str) -> Any:
            value = object.__getattribute__(self, name)
            return dict(value) if type(value) is dict and name[0] != "_" else value

    def _contents(self) -> Mapping[str, Any]:
        return {f.name: getattr(self, f.name) for f in fields(self) if f.name[0] != "_"}


@dataclass(frozen=True, eq=False, repr=False)
class TimedRecord(Record, Timed):
    """A `Record` about ages."""

    _unit: Unit | None = field(default=None, kw_only=True)
