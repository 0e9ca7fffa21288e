"""Which rows of a table are failures."""

from contextlib import suppress

import numpy as np

from wearout._core._errors import DataError
from wearout._core._result import listed
from wearout._core._types import Flags, Floats, Indices
from wearout.io._columns import Roles
from wearout.io._table import Table
from wearout.io._text import flag

# Headings under which 1 or yes is a failure, and those under which it is a suspension.
_FAILED = ("failed", "failed?", "fail", "failure", "is failed")
_EVENT = ("status", "event")
_CENSORED = (
    "censored", "censored?", "is censored", "right censored", "suspended", "suspended?",
    "suspension", "survived", "running",
)  # fmt: skip
# Programs differ on whether 1 is a failure under these, so only words are read unasked.
_EITHER = (
    "censor", "censoring", "cens", "censoring indicator", "state", "state f or s", "f or s", "f/s",
    "f/c", "event type",
)  # fmt: skip
_NAMES = (*_FAILED, *_EVENT, *_CENSORED, *_EITHER)

_WORDS = {
    **dict.fromkeys(("f", "fail", "failed", "failure", "exact", "uncensored", "event"), True),
    **dict.fromkeys(("s", "c", "susp", "suspended", "suspension", "censor", "censored"), False),
    **dict.fromkeys(("right censored", "running", "survived", "working", "unfailed"), False),
}
_REPAIR_WORDS = {**_WORDS, "repair": True, "repaired": True, "e": False, "end": False}
_TRUTHS = {
    **dict.fromkeys(("1", "y", "yes", "true"), True),
    **dict.fromkeys(("0", "n", "no", "false"), False),
}
MISSING = ("", "*", "na", "n/a", "#n/a", "nan", "null", "?", "-")


def distinct(table: Table, heading: str) -> tuple[list[str], Indices]:
    """A column's different cells in order of appearance, and each row's place among them."""
    cells = table.text(heading)
    place = {cell: i for i, cell in enumerate(dict.fromkeys(cells))}
    return list(place), np.fromiter(map(place.__getitem__, cells), np.intp, len(cells))


def _plain(cell: object) -> str:
    """One spelling for a code, so that "F" is "f" and "1.0" is "1"."""
    text = " ".join(str(cell).casefold().replace("_", " ").split())
    whole, point, zeros = text.replace(",", ".").partition(".")
    return whole if point and whole.isdecimal() and zeros in ("", "0", "00") else text


def _zeros_and_ones(table: Table, heading: str) -> Flags | None:
    with suppress(DataError):
        values = table.numbers(heading)
        ones: Flags = values == 1
        if (ones == values).all():
            return ones
    return None


def _decode(
    table: Table, heading: str, sense: bool | None, code: object, words: dict[str, bool]
) -> tuple[Flags, str | None]:
    """The failures, and a note on the codes. `sense` tells whether 1 or yes is a failure."""
    if code is None and sense is not None and (ones := _zeros_and_ones(table, heading)) is not None:
        note = f"In {heading!r}, {sense:d} is read as a failure and {not sense:d} as a suspension."
        return ones == sense, None if sense and table._find(*_FAILED).count(heading) else note
    cells, place = distinct(table, heading)
    codes = [_plain(cell) for cell in cells]

    def error(k: int, remedy: str) -> DataError:
        found = repr(cells[k][:60]) if cells[k] else "empty"
        return table._error(int((place == k).argmax()), f"{heading} is {found}: {remedy}")

    wanted = None if code is None else _plain(code)
    for k, value in enumerate(codes):
        if value in MISSING and value != wanted:
            raise error(k, "give every row a status, or delete the row if it is no observation")
    if wanted is not None:
        if wanted not in codes:
            raise DataError(
                f"{table.name} has no {code!r} in {heading!r}: give {flag('failure_code')} one "
                f"of {listed(cells)}"
            )
        # Of two codes, the other one must be the suspension. A third could be anything.
        others = [v for v in dict.fromkeys(codes) if v != wanted and words.get(v) is not False]
        if len(others) > 1:
            remedy = "a third code; use one for failures and one for suspensions"
            raise error(codes.index(others[1]), remedy)
        meaning = {value: value == wanted for value in codes}
    else:
        meaning = dict(words)
        truths = {} if sense is None else dict(_TRUTHS)
        if "t" in codes and heading in table._find(*_FAILED, *_CENSORED):
            truths |= {"t": True, "f": False}
        elif sense and "f" in codes:
            truths = {}  # Beside yes or 1, F could be false as well as failed.
        meaning |= {value: truth == sense for value, truth in truths.items()}
        for k, value in enumerate(codes):
            if value not in meaning:
                raise error(
                    k,
                    f"the codes {listed(sorted(cells), 5)} do not tell which rows failed; give "
                    f"{flag('failure_code')} the one that means a failure, or write F and S",
                )
    failed = np.array([meaning[value] for value in codes])
    parts = [
        f"{listed((c for c, f in zip(cells, failed, strict=True) if f == kind), 5)} as a {name}"
        for kind, name in ((True, "failure"), (False, "suspension"))
        if kind in failed
    ]
    return failed[place], f"In {heading!r}, read {' and '.join(parts)}."


def _sense(table: Table, heading: str) -> bool | None:
    return None if heading in table._find(*_EITHER) else heading not in table._find(*_CENSORED)


def status_headings(roles: Roles) -> list[str]:
    """The columns that an option or their own name marks as a status."""
    named = [roles.used[role] for role in ("failed", "censored") if role in roles.used]
    return named or roles.candidates(_NAMES)


def read_status(
    roles: Roles, code: object, all_failed: bool, *, repairs: bool = False
) -> Flags | None:
    """The failures according to the status column, or None if there is no such column."""
    table, words = roles.table, _REPAIR_WORDS if repairs else _WORDS
    named = [role for role in ("failed", "censored") if role in roles.used]
    if len(named) + bool(all_failed) > 1 or (all_failed and code is not None):
        raise DataError(
            f"the status is given twice: keep one of {flag('failed')}, {flag('censored')} and "
            f"{flag('all_failed')}"
        )
    headings = status_headings(roles)
    if code is not None and len(headings) != 1:
        raise roles.error(f"needs one status column for the failure code: give {flag('failed')}")
    decoded = {}
    for heading in headings:
        sense = named == ["failed"] if named else _sense(table, heading)
        try:
            decoded[heading] = (sense, *_decode(table, heading, sense, code, words))
        except DataError:
            # A "state" or "status" may be about something else, if the status is known without it.
            clear = [h for h in headings if h in table._find(*_FAILED, *_CENSORED)]
            beside = len(headings) > 1 and heading in table._find("state")
            if heading in clear or not (all_failed or clear or beside):
                raise
    if not decoded:
        return None
    heading, (sense, failed, note) = next(iter(decoded.items()))
    for other, (_, flags, _) in decoded.items():
        roles.refuse(
            flags != failed,
            f"{heading} and {other} disagree on whether this is a failure: give "
            f"{flag('failed')} or {flag('censored')} to choose one",
        )
    if all_failed:
        roles.refuse(~failed, f"{heading} says this is no failure: drop {flag('all_failed')}")
    roles.used["censored" if sense is False else "failed"] = heading
    roles.notes += [note] if note else []
    return failed


def read_times(roles: Roles, failed: Flags | None, all_failed: bool) -> tuple[Floats, Flags | None]:
    """The times, and the failures once a trailing + on a time is taken into account."""
    heading = roles.used["time"]
    time, running = roles.table.numbers(heading, suffix="+")
    if not running.any():
        return time, failed
    if failed is None and not all_failed:
        roles.notes.append(f"In {heading!r}, a trailing + is read as a suspension.")
        return time, ~running
    problem = f"{heading} ends in +, which marks a suspension, but the row is given as a failure"
    roles.refuse(running if failed is None else running & failed, f"{problem}: correct one")
    return time, failed


def assume_failures(roles: Roles, all_failed: bool) -> None:
    """Allow every row to be a failure only if no other column could say otherwise."""
    if not all_failed:
        for heading in roles.table._find(*_FAILED, *_CENSORED, *_EVENT):
            raise roles.error(
                f"has a column {heading!r} that would not be read as the status: give "
                f"{flag('failed')} to read it, or {flag('all_failed')} if every row is a failure"
            )
        if roles.unused:
            raise roles.error(
                f"has no column 'failed': give {flag('failed')} or {flag('censored')} if the "
                f"status is in {listed(roles.unused)}, or {flag('all_failed')} if every row is "
                "a failure"
            )
    roles.notes.append("There is no status column, so every row is read as a failure.")
