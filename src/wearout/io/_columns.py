"""Which column of a table fills which role."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from wearout._core._checks import RowError
from wearout._core._errors import DataError
from wearout._core._result import listed
from wearout._core._types import Flags, Floats
from wearout.io._table import Table
from wearout.io._text import flag

Data = TypeVar("Data")

TIME = (
    "time", "times", "age", "life", "lifetime", "duration", "hours", "hrs", "cycles", "miles",
    "mileage", "km", "kilometers", "kilometres", "seconds", "minutes", "days", "weeks", "months",
    "years", "ttf", "time to failure", "hours to failure", "cycles to failure", "failure time",
    "failure times", "operating hours", "operating time", "run time", "time failed",
    "time to event", "event time", "state end time", "time to f or s",
)  # fmt: skip
COUNT = ("count", "counts", "quantity", "qty", "frequency", "freq", "number in state")
# These head serial numbers as often as they head counts.
_LOOSE_COUNT = ("number", "n", "units", "number of units")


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
        What was taken to mean what, in sentences to show to the user.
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
        if not len(table):
            raise self.error("has no rows")
        for role, name in named.items():
            if name is not None:
                heading = self._named(role, name)
                if heading in self.used.values():
                    raise self.error(f"has the column {heading!r} named by two options: drop one")
                self.used[role] = heading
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

    @property
    def unused(self) -> list[str]:
        taken = {*self.used.values(), *self.ignored}
        return [heading for heading in self.table.headings if heading not in taken]

    def candidates(self, names: Iterable[str]) -> list[str]:
        """The unused headings that have one of these names."""
        found = self.table._find(*names)
        return [heading for heading in self.unused if heading in found]

    def fill(self, role: str, names: Iterable[str]) -> str | None:
        """The heading of a role: the one named by its option, or else the only candidate."""
        if role not in self.used and (found := self.candidates(names)):
            if len(found) > 1:
                raise self.error(
                    f"has {len(found)} columns named like the {role.replace('_', ' ')}, "
                    f"{listed(found)}: give {flag(role)} to choose one"
                )
            self.used[role] = found[0]
        return self.used.get(role)

    def fill_time(self) -> str:
        """The heading of the times. A table's only column needs no usual name."""
        if self.fill("time", TIME) is None:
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

    def numbers(self, role: str) -> Floats | None:
        return self.table.numbers(self.used[role]) if role in self.used else None

    def counts(self, names: Iterable[str] = COUNT) -> Floats | None:
        """The column of counts, if there is one."""
        if "count" in self.used:
            return self.numbers("count")
        usual = self.fill("count", names)
        if not (heading := usual or self.fill("count", _LOOSE_COUNT)):
            return None
        if usual and "hz" not in heading.casefold():
            return self.numbers("count")
        problem = (
            f"has a column {heading!r} that may or may not hold counts: give "
            f"{flag('count')} to count by it, or {flag('ignore')} to leave it out"
        )
        try:
            counts = self.table.numbers(heading)
        except DataError as error:
            raise self.error(problem) from error
        if usual or 3 < len(counts) == len(np.unique(counts)):
            raise self.error(problem)
        return counts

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
            raise self.table._error(error.index[0], problem) from None
        except DataError as error:
            raise DataError(f"{self.table.name}: {error}") from None

    def reading(self, data: Data) -> Reading[Data]:
        return Reading(data, self.used, self.unused, [*self.table.notes, *self.notes])
