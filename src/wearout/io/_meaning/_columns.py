"""Which column of a table fills which role."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from wearout._core._checks import RowError
from wearout._core._door._headings import words
from wearout._core._door._units import Unit, converted, unit_of_ages
from wearout._core._errors import DataError, warn
from wearout._core._result import listed
from wearout._core._types import Flags, Floats, Indices
from wearout.io._cells._table import Table
from wearout.io._cells._text import flag, settle
from wearout.io._meaning import _signs
from wearout.io._meaning._content import Content

Data = TypeVar("Data")

TIME = (
    "time", "times", "age", "life", "lifetime", "duration", "hours", "hrs", "cycles", "miles",
    "mileage", "km", "kilometers", "kilometres", "seconds", "minutes", "days", "weeks", "months",
    "years", "ttf", "time to failure", "hours to failure", "cycles to failure", "failure time",
    "failure times", "operating hours", "operating time", "run time", "time failed",
    "time to event", "event time", "state end time", "time to f or s",
)  # fmt: skip
CAUTION = "Caution: "


class Reading(NamedTuple, Generic[Data]):
    """Data from a table, and an account of how they were read.

    Attributes
    ----------
    data : Lifetimes or Histories
        What the table holds.
    columns : dict
        The heading that filled each role. A role has the name of the option that sets it.
    unused : list of str
        The headings that were neither read nor listed in `ignore`.
    notes : list of str
        What was taken to mean what, in sentences to show to the user. Those that begin with
        "Caution:" tell of a column that was not read and could change the answer.
    """

    data: Data
    columns: dict[str, str]
    unused: list[str]
    notes: list[str]


class Roles:
    """The headings of a table, as they are given to roles. Each serves at most one."""

    def __init__(
        self, table: Table, named: Mapping[str, str | None], ignore: str | Iterable[str]
    ) -> None:
        self.table = table
        self.used: dict[str, str] = {}
        self.notes: list[str] = []
        #: That of the first ages read, to which all others are converted.
        self.unit: Unit | None = None
        #: The table's row for each row of the data, where they are not the same.
        self.rows: Indices | slice = slice(None)
        self._contents: dict[str, Content] = {}
        self._first_ages: str | None = None
        if not len(table):
            raise self.error("has no rows")
        for role, name in named.items():
            if name is not None:
                heading = self._named(role, name)
                if heading in self.used.values():
                    raise self.error(f"has the column {heading!r} named by two options: drop one")
                self.used[role] = heading
        #: The roles that an option filled.
        self.named = set(self.used)
        names = ignore if isinstance(ignore, Iterable) and not isinstance(ignore, str) else [ignore]
        self.ignored = [self._named("ignore", name) for name in names]

    def _named(self, role: str, name: str) -> str:
        if not isinstance(name, str):
            raise DataError(f"{role} is {name!r}: give the heading of a column")
        found = [name] if name in self.table.headings else self.table._find(name)
        option = "" if role == "ignore" else f" for {flag(role)}"
        if not found:
            raise self.error(
                f"has no column {name!r}{option}; it has {listed(self.table.headings)}"
            )
        if len(found) > 1:
            raise self.error(
                f"has {len(found)} columns named {name!r}: spell out one of {listed(found)}{option}"
            )
        return found[0]

    def error(self, problem: str) -> DataError:
        """A fault of the table as a whole."""
        return DataError(f"{self.table.name} {problem}")

    def refuse(self, bad: Flags, problem: str) -> None:
        """Raise for the first row that is `bad`."""
        if bad.any():
            raise self.table._error(int(bad.argmax()), problem)

    def refuse_data(self, bad: Flags, problem: str) -> None:
        """As `refuse`, for the rows of the data that were read."""
        if bad.any():
            raise self.table._error(np.arange(len(self.table))[self.rows][bad.argmax()], problem)

    def caution(self, sentence: str) -> None:
        self.notes.append(CAUTION + sentence)

    def content(self, heading: str) -> Content:
        if heading not in self._contents:
            self._contents[heading] = Content(self.table, heading)
        return self._contents[heading]

    @property
    def unused(self) -> list[str]:
        taken = {*self.used.values(), *self.ignored}
        return [heading for heading in self.table.headings if heading not in taken]

    def candidates(self, names: Iterable[str]) -> list[str]:
        """The unused headings that have one of these names."""
        found = set(self.table._find(*names))
        return [heading for heading in self.unused if heading in found]

    def fill(self, role: str, names: Iterable[str]) -> str | None:
        """The heading of a role: the one named by its option, or else the only candidate."""
        return self.choose(role, self.candidates(names))

    def choose(self, role: str, found: list[str]) -> str | None:
        """As `fill`, among these headings."""
        if role not in self.used and found:
            if len(found) > 1:
                raise self.error(
                    f"has {len(found)} columns named like the {role.replace('_', ' ')}, "
                    f"{listed(found)}: give {flag(role)} to choose one"
                )
            self.used[role] = found[0]
        return self.used.get(role)

    def times(self, *, by_words: bool = True) -> list[str]:
        """The unused headings that could be those of the ages."""
        usual = [h for h in self.candidates(TIME) if not _signs.entry_sign(h)]
        if usual or not by_words:
            return usual
        return [h for h in self.unused if _signs.is_age(h) and self.content(h).values is not None]

    def fill_time(self) -> str:
        """The heading of the times. A table's only column needs no usual name."""
        if self.choose("time", self.times()) is None:
            if not self.unused or len(self.table.headings) > 1:
                if spoken_for := [h for h in self.table._find(*TIME) if h in self.ignored]:
                    raise self.error(
                        f"has its times in {spoken_for[0]!r}, which is set aside for another use: "
                        f"name another column for that use, or give {flag('time')}"
                    )
                raise self.error(
                    f"has no column 'time': give {flag('time')} to name one of "
                    f"{listed(self.table.headings)}"
                )
            self.used["time"] = self.unused[0]
        return self.used["time"]

    def check_not_time_of_day(self) -> None:
        """Beside a date, 14:30 is more likely the time of day than an age."""
        heading = self.used["time"]
        if "time" in self.named or words(heading) != ("time",) or not self.unused:
            return
        if ":" in self.table._column(heading).cell(0) and (self.content(heading).filled < 24).all():
            for other in self.unused:
                if self.content(other).is_dates:
                    raise self.error(
                        f"may have times of day in {heading!r}: join them to the dates in "
                        f"{other!r}, or if they are ages, give {settle('time', heading)}"
                    )

    def marked_ages(self, heading: str, missing: float | None = None) -> tuple[Floats, Flags]:
        """In the unit of the first ages that were read, and whether each ends in +."""
        ages, marked, unit = self.table._ages(heading, missing)
        if self._first_ages is None and self.unit is None:
            self._first_ages, self.unit = heading, unit
        elif unit and self.unit and unit != self.unit:
            with self.naming_lines():
                ages = converted(repr(heading), ages, unit, self.unit)
            self.notes.append(f"{heading!r} was converted from {unit.name} to {self.unit.name}.")
        return ages, marked

    def in_units_by_row(self, ages: Floats) -> Floats:
        """Where a column of its own states each age's unit, all in that of the first."""
        for heading in self.candidates(("unit", "units", "time unit", "uom", "unit of measure")):
            units = {cell: unit_of_ages(f"({cell})") for cell in self.content(heading).cells}
            # Units may be lettered, as D and H are.
            if self.unit or not all(units.values()) or max(map(len, units), default=0) < 2:
                continue
            cells, ages = np.array(self.table.text(heading)), ages.copy()
            self.refuse(~np.isin(cells, list(units)), f"{heading} is no unit of age: give one")
            self.used["time_unit"], self.unit = heading, units[cells[0]]
            for cell, unit in units.items():
                with self.naming_lines():
                    ages[cells == cell] = converted(heading, ages[cells == cell], unit, self.unit)
            self.notes.append(f"Each age has its unit in {heading!r}; all are read in {cells[0]}.")
        return ages

    def ages(self, heading: str, missing: float | None = None) -> Floats:
        ages, marked = self.marked_ages(heading, missing)
        self.refuse(marked, f"{heading} ends in +: give a number")
        return ages

    def in_unit(self, heading: str, values: Floats) -> Floats:
        """The numbers of a column that has not been read, as they would be as ages."""
        unit = unit_of_ages(self.table._with_unit(heading))
        alike = unit and self.unit and unit.base == self.unit.base
        return converted(heading, values, unit, self.unit) if alike else values

    def counts(self, heading: str, missing: float | None = None) -> Floats:
        self.table._place(heading, counted=True)
        return self.table.numbers(heading, missing=missing)

    def check_merged(self) -> None:
        """Refuse a row that is only the lower part of merged cells in every column that is read."""
        places = [self.table._places[heading] for heading in self.used.values()]
        if (row := self.table._grid.repeated_row(places)) is not None:
            raise self.table._error(
                row,
                "the cells are merged with those above, so they may be one unit or two: unmerge "
                "them, and fill in or delete this row",
            )

    @contextmanager
    def naming_lines(self, **shown: str) -> Iterator[None]:
        """Restate a complaint about an argument's row as one about a heading and a line."""
        try:
            yield
        except RowError as error:
            name = {**self.used, **shown}.get(error.argument, error.argument)
            problem = f"{name} is {error.found}: {error.remedy}"
            if not error.index:
                raise DataError(problem) from None
            row = np.arange(len(self.table))[self.rows][error.index[0]]
            raise self.table._error(row, problem) from None
        except DataError as error:
            raise DataError(f"{self.table.name}: {error}") from None

    def reading(self, data: Data) -> Reading[Data]:
        return Reading(
            data, self.used, self.unused, list(dict.fromkeys([*self.table.notes, *self.notes]))
        )


def with_warnings(reading: Reading[Data]) -> Data:
    """The data alone, for a caller who will not see the notes."""
    for note in reading.notes:
        if note.startswith(CAUTION):
            warn(note.removeprefix(CAUTION))
    return reading.data
