"""From the codes in a status column to what became of each row."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearout._core._door._codes import FATES, Fate, plain_code, says_running
from wearout._core._door._headings import says
from wearout._core._errors import DataError
from wearout._core._result import clipped, listed
from wearout._core._types import Indices
from wearout.io._cells import _numbers
from wearout.io._cells._table import Table
from wearout.io._cells._text import flag, settle
from wearout.io._meaning._signs import FAILED, RUNNING

Fates = NDArray[np.int8]
Code = str | float | Iterable[str | float] | None

MISSING = ("", "*", "na", "n a", "#n/a", "nan", "null", "?", "-")
_TRUTHS = {
    **dict.fromkeys(("1", "y", "yes", "true", "ja", "oui", "wahr", "vrai"), True),
    **dict.fromkeys(("0", "n", "no", "false", "nein", "non", "falsch", "faux"), False),
}
_OF_SYSTEMS = {
    **dict.fromkeys(("repair", "repaired"), Fate.FAILED),
    **dict.fromkeys(("e", "end", "end of observation", "end of test"), Fate.RUNNING),
}
_SIDES = {"left": Fate.FOUND_FAILED, "l": Fate.FOUND_FAILED, "i": Fate.BETWEEN}
_SIDES |= {"right": Fate.RUNNING, "r": Fate.RUNNING}
_AS = {
    Fate.FAILED: "a failure",
    Fate.RUNNING: "a suspension",
    Fate.FOUND_FAILED: "a failure by that age (left-censored)",
    Fate.BETWEEN: "a failure since the last inspection",
    Fate.SERVICED: "planned work, and no failure",
}


class Codes(NamedTuple):
    """Those that the caller named, and whether the rows are events of repairable systems."""

    failure: list[object]
    suspension: list[object]
    repairs: bool

    @classmethod
    def of(cls, failure: Code, suspension: Code, *, repairs: bool = False) -> "Codes":
        def each(code: Code) -> list[object]:
            several = isinstance(code, Iterable) and not isinstance(code, str)
            return [] if code is None else list(code) if several else [code]  # type: ignore[arg-type]

        return cls(each(failure), each(suspension), repairs)

    @property
    def given(self) -> bool:
        return bool(self.failure or self.suspension)

    @property
    def words(self) -> dict[str, Fate]:
        return FATES | _OF_SYSTEMS if self.repairs else FATES


class Decoded(NamedTuple):
    fates: Fates
    note: str
    caution: str = ""


class StatusColumn:
    """A column's different cells in order of appearance, and each row's place among them."""

    def __init__(self, table: Table, heading: str) -> None:
        self.table, self.heading = table, heading
        cells = table.text(heading)
        place = {cell: i for i, cell in enumerate(dict.fromkeys(cells))}
        self.cells = list(place)
        self.place: Indices = np.fromiter(map(place.__getitem__, cells), np.intp, len(cells))
        self.codes = [plain_code(cell) for cell in self.cells]

    def cell(self, code: str) -> str:
        return self.cells[self.codes.index(code)]

    def error(self, code: str, remedy: str) -> DataError:
        found = clipped(repr(cell)) if (cell := self.cell(code)) else "empty"
        row = int((self.place == self.codes.index(code)).argmax())
        return self.table._error(row, f"{self.heading} is {found}: {remedy}")

    def read_as(self, meaning: dict[str, Fate], caution: str = "") -> Decoded:
        fates = np.array([meaning[code] for code in self.codes], np.int8)
        cells = np.array(self.cells, object)
        parts = [f"{listed(cells[fates == k], 5)} as {_AS[k]}" for k in Fate if k in fates]
        return Decoded(
            fates[self.place], f"In {self.heading!r}, read {' and '.join(parts)}.", caution
        )


def legend(heading: str) -> dict[str, Fate]:
    """The codes that a heading explains, as "Status (1 = censored, 0 = failed)" does."""
    found = {}
    pattern = r"(-?\w+)\s*[=:]\s*([^\W\d_][^,;/()\[\]=:]*?)(?=\s*(?:[,;/)\]]|-?\w+\s*[=:]|$))"
    for code, meaning in re.findall(pattern, heading[:200]):
        if (fate := FATES.get(plain_code(meaning))) is not None:
            found[plain_code(code)] = fate
        elif plain_code(meaning) in _TRUTHS and says(heading, FAILED) != says(heading, RUNNING):
            found[plain_code(code)] = Fate(_TRUTHS[plain_code(meaning)] != says(heading, FAILED))
    if len(found) == 1 and (code := next(iter(found))) in "01" and found[code] <= Fate.RUNNING:
        found["10"[int(code)]] = Fate(1 - found[code])
    return found


def _vocabulary(column: StatusColumn, codes: Codes) -> dict[str, Fate]:
    """Left is a kind of censoring only where something says so. A unit can also leave a test."""
    sided = says(column.heading, ("cens", "censor", "censoring", "censored"))
    sided = sided or {"left", "right"} <= set(column.codes)
    said = dict.fromkeys(filter(says_running, column.codes), Fate.RUNNING)
    sides = _SIDES if sided else {"right": Fate.RUNNING}
    return sides | said | codes.words | legend(column.heading)


def _by_words(column: StatusColumn, sense: bool | None, codes: Codes, flagged: bool) -> Decoded:
    meaning = _vocabulary(column, codes)
    truths = {} if sense is None else dict(_TRUTHS)
    if "t" in column.codes and flagged:
        truths |= {"t": True, "f": False}
    elif sense and "f" in column.codes:
        truths = {}  # Beside yes or 1, F could be false as well as failed.
    meaning |= {code: Fate(truth != sense) for code, truth in truths.items()}
    meaning |= legend(column.heading)
    for code in column.codes:
        if code == "left" and code not in meaning:
            raise column.error(
                code,
                f"give {settle('failure_code', column.cell(code))} if the unit had failed by then, "
                f"or {settle('suspension_code', column.cell(code))} if it left the test working",
            )
        if code not in meaning:
            raise column.error(
                code,
                f"the codes {listed(sorted(column.cells), 5)} do not tell which rows failed; give "
                f"{flag('failure_code')} once for each that means a failure, or write F and S",
            )
    return column.read_as(meaning)


def _by_codes(column: StatusColumn, codes: Codes) -> Decoded:
    words, meaning = _vocabulary(column, codes), dict[str, Fate]()
    for option, given in (("failure_code", codes.failure), ("suspension_code", codes.suspension)):
        for cell in given:
            if (code := plain_code(cell)) not in column.codes:
                raise DataError(
                    f"{column.table.name} has no {cell!r} in {column.heading!r}: give "
                    f"{flag(option)} one of {listed(column.cells)}"
                )
            kind = Fate.FOUND_FAILED if code == "left" else words.get(code)
            fate: Fate = kind if kind in (Fate.FOUND_FAILED, Fate.BETWEEN) else Fate.FAILED
            fate = Fate.RUNNING if option == "suspension_code" else fate
            if meaning.setdefault(code, fate) != fate:
                raise column.error(code, "it is given both as a failure and as a suspension")
    # Naming T, or the suspensions, as the failures turns the word F round as well.
    turned = any(
        words.get(code) is Fate.RUNNING or code in ("t", *_TRUTHS)
        for code in meaning
        if meaning[code] is Fate.FAILED
    )
    named, others = set(meaning.values()), []
    for code in dict.fromkeys(column.codes):
        if code in meaning:
            continue
        if (known := words.get(code)) is None or (turned and known is Fate.FAILED):
            others.append(code)
        elif known is Fate.FAILED and Fate.FAILED in named:
            raise column.error(
                code,
                f"that would be no failure: give {settle('failure_code', column.cell(code))} too, "
                f"or {settle('suspension_code', column.cell(code))}",
            )
        else:
            meaning[code] = known
    # Where one kind is named, what is left is of the other. Only failures have many causes.
    if others and codes.failure and (codes.suspension or len(others) > 1 or "left" in others):
        raise column.error(
            others[-1],
            f"a third code; give {flag('failure_code')} or {flag('suspension_code')} once for each "
            "code, or write 'left censored' for a unit that was found failed",
        )
    caution = ""
    if others and codes.failure and Fate.RUNNING in meaning.values():
        cell = column.cell(others[0])
        remedy = f"If it is a failure, add {settle('failure_code', cell)}."
        caution = f"{clipped(cell)!r} was read as a suspension. {remedy}"
    rest = Fate.RUNNING if codes.failure else Fate.FAILED
    return column.read_as(meaning | dict.fromkeys(others, rest), caution)


def decode(table: Table, heading: str, sense: bool | None, codes: Codes, flagged: bool) -> Decoded:
    """`sense` tells whether 1 or yes is a failure. In a `flagged` column, T and F are truths."""
    if not codes.given and sense is not None and not legend(heading):
        found = _numbers.scan(table._grid, table._place(heading))
        if (
            found.first(_numbers.OTHER) is None
            and ((found.values == 0) | (found.values == 1)).all()
        ):
            note = (
                f"In {heading!r}, {sense:d} is read as a failure and {not sense:d} as a suspension."
            )
            return Decoded((found.values != sense).view(np.int8), "" if sense and flagged else note)
    column = StatusColumn(table, heading)
    named = set(map(plain_code, codes.failure + codes.suspension))
    for code in column.codes:
        if code in MISSING and code not in named:
            remedy = "give every row a status, or delete the row if it is no observation"
            known = set(map(_vocabulary(column, codes).get, column.codes))
            # A mark says what its heading says, and a blank the opposite.
            failed = Fate.FAILED not in known and (sense is False or Fate.RUNNING in known)
            if not (set(column.codes) & _TRUTHS.keys() or {Fate.FAILED, Fate.RUNNING} <= known):
                option, fate = (
                    ("failure_code", "failed") if failed else ("suspension_code", "still run")
                )
                remedy += f", or {settle(option, column.cell(code))} if those units {fate}"
            raise column.error(code, remedy)
    return _by_codes(column, codes) if codes.given else _by_words(column, sense, codes, flagged)
