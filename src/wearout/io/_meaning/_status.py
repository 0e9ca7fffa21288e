"""Which column tells what became of each row, and whether any does."""

import numpy as np

from wearout._core._door._codes import Fate, mentions_running, plain_code, says_running
from wearout._core._door._headings import says
from wearout._core._errors import DataError
from wearout._core._result import clipped, listed
from wearout._core._types import Floats
from wearout.io._cells._text import flag, settle
from wearout.io._meaning import _signs
from wearout.io._meaning._columns import Roles
from wearout.io._meaning._decode import MISSING, Codes, Decoded, Fates, StatusColumn, decode, legend
from wearout.io._meaning._signs import Sign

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
STATUS = (*_FAILED, *_EVENT, *_CENSORED, *_EITHER)
# Among failure modes, these also say that there was no failure.
_NO_MODE = ("none", "ok", "no", "nil")
# And these may, or may be how a unit failed.
_PERHAPS_NO_MODE = (
    "0", "-1", "withdrawn", "removed", "retired", "pass", "passed", "good", "active", "running ok",
    "no fault", "no fault found", "nff",
)  # fmt: skip
# The progress of a work order, which says nothing of the failure that raised it.
_WORKFLOW = {
    "open", "closed", "close", "complete", "completed", "comp", "done", "finished", "in progress",
    "inprg", "approved", "appr", "released", "teco", "pending", "on hold", "resolved",
}  # fmt: skip
# Under a heading such as "result", these show a status, though they do not say enough to read it.
_VERDICTS = {"pass", "passed", "ok", "good", "active", "removed", "withdrawn", "fail", "failed"}


def _sense(roles: Roles, heading: str) -> bool | None:
    if heading not in roles.table._find(*STATUS):
        return _signs.status_sign(heading)[1]
    find = roles.table._find
    return None if heading in find(*_EITHER) else heading not in find(*_CENSORED)


def _running_words(roles: Roles, heading: str, codes: Codes) -> list[str]:
    """The cells that say in a word that their unit did not fail."""
    content, words = roles.content(heading), codes.words
    if content.values is not None:
        return []
    of_modes = says(heading, _signs.MODE) or heading == roles.used.get("mode")
    idle = (Fate.RUNNING, Fate.SERVICED) if codes.repairs and not of_modes else (Fate.RUNNING,)
    return [
        cell
        for cell in content.cells
        if len(code := plain_code(cell)) > 1
        and (words.get(code) in idle or says_running(cell) or (of_modes and code in _NO_MODE))
    ]


def _explains_itself(roles: Roles, heading: str, codes: Codes) -> bool:
    """Whether a column with no usual name can only be the status."""
    sign, content = _signs.status_sign(heading)[0], roles.content(heading)
    if content.values is not None and not (sign and len(np.unique(content.filled)) <= 4):
        return False
    found, words = content.codes, codes.words | legend(heading)
    if not found or (says(heading, _signs.NOTES) and not sign):
        return False
    if found <= words.keys():
        # Lone letters could be sizes or sexes, unless F stands beside S or C.
        lettered = all(len(code) == 1 for code in found)
        if says(heading, _signs.MODE) and lettered:
            return found == {"f", "s"}
        return bool(sign) or not lettered or found in ({"f", "s"}, {"f", "c"})
    return sign is Sign.SURE and (content.is_binary or found <= {"0", "1", "yes", "no"})


def _is_workflow(roles: Roles, heading: str, codes: Codes) -> bool:
    found = roles.content(heading).codes if codes.repairs and not codes.given else set()
    return bool(found) and found <= _WORKFLOW


def status_headings(roles: Roles, codes: Codes, among: list[str] | None = None) -> list[str]:
    """The columns that an option, their name or their content marks as a status."""
    among = roles.unused if among is None else among
    named = [roles.used[role] for role in ("failed", "censored") if role in roles.used]
    usual = [heading for heading in roles.table._find(*STATUS) if heading in among]
    usual = [heading for heading in usual if not _is_workflow(roles, heading, codes)]
    # A "state" may be one of the union.
    if named or set(usual) - set(roles.table._find("state")):
        return named or usual
    return usual + [h for h in among if h not in usual and _explains_itself(roles, h, codes)]


def _column_for_codes(roles: Roles, codes: Codes) -> list[str]:
    """The columns that could be a status and have the codes that were named."""
    wanted = set(map(plain_code, codes.failure + codes.suspension))
    mode = [roles.used["mode"]] if "mode" in roles.used else []
    signed = [heading for heading in roles.unused if _signs.status_sign(heading)[0]]
    return mode or [h for h in signed if wanted - set(MISSING) <= roles.content(h).codes]


def _keep(roles: Roles, decoded: Decoded) -> Fates:
    roles.notes += [decoded.note] if decoded.note else []
    if decoded.caution:
        roles.caution(decoded.caution)
    return decoded.fates


def status_in_modes(roles: Roles, codes: Codes, all_failed: bool, *, needed: bool) -> Fates | None:
    """With no status column, the suspensions that are written among the failure modes.

    Unless `needed`, the table has another way to mark them, and only plain words count.
    """
    headings = [h for h in roles.unused if says(h, _signs.MODE) and not says(h, _signs.NOTES)]
    if not (heading := roles.used.get("mode") or next(iter(headings), "")):
        return None
    column, words = StatusColumn(roles.table, heading), codes.words
    named = [code for code in column.codes if code not in MISSING]
    lettered = all(len(code) == 1 for code in named)
    meaning = dict.fromkeys(column.codes, Fate.FAILED)
    for code in meaning:
        sound = code in _NO_MODE or says_running(column.cell(code))
        fate = Fate.RUNNING if sound else words.get(code, Fate.FAILED)
        # C after A and B is a mode, and so is E after D.
        in_series = len(code) == 1 and chr(ord(code) - 1) in named
        doubt = code in _PERHAPS_NO_MODE or (fate is Fate.RUNNING and lettered and not in_series)
        doubt = doubt or (code in MISSING and not codes.repairs)
        unclear = doubt or len(code) == 1 or code in _NO_MODE or fate is Fate.SERVICED
        if (all_failed and unclear) or (not needed and (doubt or code in _NO_MODE)):
            continue
        if doubt:
            kind = "a failure of unknown mode" if code in MISSING else "a mode"
            raise column.error(
                code,
                f"give {settle('suspension_code', column.cell(code))} if that means no failure, "
                f"or {flag('all_failed')} if it is {kind}",
            )
        if fate in (Fate.RUNNING, Fate.SERVICED) and not in_series:
            if all_failed:
                raise column.error(code, f"that is no failure: drop {flag('all_failed')}")
            meaning[code] = fate
    if not any(meaning.values()):
        return None
    roles.used["mode"] = heading
    return _keep(roles, column.read_as(meaning))


def _check_modes(roles: Roles, fates: Fates, status: str, codes: Codes) -> None:
    heading = roles.used["mode"]
    if running := _running_words(roles, heading, codes):
        # With no fault found, a failure can still have "none" for its mode.
        plain = [cell for cell in running if plain_code(cell) not in _NO_MODE]
        roles.refuse(
            np.isin(roles.table.text(heading), plain) & (fates == Fate.FAILED),
            f"{status} says that this is a failure, and {heading} that it is none: correct one",
        )


def read_status(roles: Roles, codes: Codes, all_failed: bool) -> Fates | None:
    """Each row's fate according to the status column, or None if there is no such column."""
    table = roles.table
    named = [role for role in ("failed", "censored") if role in roles.used]
    if len(named) + bool(all_failed) > 1 or (all_failed and codes.given):
        raise DataError(
            f"the status is given twice: keep one of {flag('failed')}, {flag('censored')} and "
            f"{flag('all_failed')}"
        )
    headings = status_headings(roles, codes)
    if codes.given and len(headings := headings or _column_for_codes(roles, codes)) != 1:
        raise roles.error(f"needs one status column for the codes: give {flag('failed')}")
    decoded, flagged = {}, table._find(*_FAILED, *_CENSORED)
    for heading in headings:
        sense = named == ["failed"] if named else _sense(roles, heading)
        sure = heading in flagged or (heading not in table._find(*STATUS) and sense is not None)
        try:
            decoded[heading] = sense, decode(table, heading, sense, codes, sure)
        except DataError:
            # A "state" or "status" may be about something else, if the status is known without it.
            clear = [h for h in headings if h in flagged]
            beside = len(headings) > 1 and heading in table._find("state")
            if heading in clear or not (all_failed or clear or beside):
                raise
    if not decoded:
        return None
    heading, (sense, first) = next(iter(decoded.items()))
    running = first.fates == Fate.RUNNING
    for other, (_, each) in decoded.items():
        roles.refuse(
            (each.fates == Fate.RUNNING) != running,
            f"{heading} and {other} disagree on whether this is a failure: give "
            f"{flag('failed')} or {flag('censored')} to choose one",
        )
    if all_failed:
        roles.refuse(running, f"{heading} says this is no failure: drop {flag('all_failed')}")
    if heading != roles.used.get("mode"):
        roles.used["censored" if sense is False else "failed"] = heading
        if "mode" in roles.used:
            _check_modes(roles, first.fates, heading, codes)
    return _keep(roles, first)


def read_times(
    roles: Roles, fates: Fates | None, all_failed: bool, role: str = "time"
) -> tuple[Floats, Fates | None]:
    """The times, and the fates once a trailing + on a time is taken into account."""
    heading = roles.used[role]
    time, running = roles.marked_ages(heading)
    time = roles.in_units_by_row(time)
    if not running.any():
        return time, fates
    if fates is None and not all_failed:
        roles.notes.append(f"In {heading!r}, a trailing + is read as a suspension.")
        return time, running.view(np.int8)
    problem = f"{heading} ends in +, which marks a suspension, but the row is given as a failure"
    wrong = running if fates is None else running & (fates != Fate.RUNNING)
    roles.refuse(wrong, f"{problem}: correct one")
    return time, fates


def _has_free_rows(roles: Roles, heading: str) -> bool:
    """In some programs, a repair that cost nothing marks the end of observation."""
    return says(heading, _signs.MONEY) and not roles.content(heading).filled.all()


def _counts_survivors(roles: Roles, heading: str) -> bool:
    named = _signs.tallies(heading, _signs.RUNNING | _signs.SOUND)
    return named and roles.content(heading).filled.max(initial=0) > 2


def _how_to_read(roles: Roles, heading: str) -> str:
    content = roles.content(heading)
    if _has_free_rows(roles, heading):
        both = f"{settle('failed', heading)} and {settle('suspension_code', 0)}"
        return f"give {both} if 0 ends the observation"
    if _counts_survivors(roles, heading):
        return f"give {settle('suspensions', heading)} and {flag('failures')} if each has a column"
    if not content.is_binary:
        return f"give {settle('failed', heading)} to read it"
    true = next(cell for cell in content.cells if plain_code(cell)[0] in "1ytjo")
    return (
        f"give {settle('failed', heading)} if {true} is a failure, or "
        f"{settle('censored', heading)} if {true} is a unit still running"
    )


def _suspects(roles: Roles, codes: Codes) -> dict[str, Sign]:
    """The columns that are not read and could say that some rows are no failures.

    They are SURE if the heading and the content both point that way, or the content is plain.
    """
    suspects, usual = {}, roles.table._find(*_FAILED, *_CENSORED, *_EVENT)
    for heading in (*roles.unused, *roles.ignored):
        content, sign = roles.content(heading), _signs.status_sign(heading)[0]
        of_modes = says(heading, _signs.MODE)
        if not codes.repairs and heading in roles.unused and _counts_survivors(roles, heading):
            suspects[heading] = Sign.SURE
            continue
        if (
            codes.repairs
            and "time" in roles.used
            and heading in roles.unused
            and _has_free_rows(roles, heading)
        ):
            suspects[heading] = Sign.DOUBT
            continue
        if not sign and (_signs.entry_sign(heading) or _signs.count_sign(heading)):
            continue
        if _is_workflow(roles, heading, codes):
            continue
        if _running_words(roles, heading, codes) or heading in usual:
            suspects[heading] = Sign.SURE
        elif sign and not content.is_dates and 1 < len(content.codes) <= 6:
            plain = content.is_binary or _explains_itself(roles, heading, codes)
            if plain or (not of_modes and heading in roles.unused):
                told = plain or content.is_whole or content.codes & _VERDICTS
                suspects[heading] = Sign.SURE if told else Sign.DOUBT
        elif _explains_itself(roles, heading, codes) and len(content.codes) > 1:
            suspects[heading] = Sign.SURE
        elif content.is_binary and heading in roles.unused and _signs.hints_at_status(heading):
            suspects[heading] = Sign.DOUBT
    return suspects


def check_unread(roles: Roles, codes: Codes, *, settled: bool) -> None:
    """With no status column: refuse the columns that could be one, or if `settled`, say so."""
    for heading, sign in sorted(_suspects(roles, codes).items(), key=lambda item: -item[1]):
        remedy = _how_to_read(roles, heading)
        if settled:
            if len(roles.content(heading).codes) > 1:
                roles.caution(f"{heading!r} was not read. If it is the status, {remedy}.")
        elif sign is Sign.SURE:
            raise roles.error(
                f"has a column {heading!r} that would not be read as the status: {remedy}"
            )
        else:
            raise roles.error(
                f"has no column 'failed', but {heading!r} could be one: {remedy}. Only if it is "
                f"about something else, give {flag('all_failed')}"
            )


def _tells_nothing(roles: Roles, heading: str, codes: Codes) -> bool:
    """Whether a column plainly has no bearing on which rows failed."""
    content = roles.content(heading)
    if _signs.is_aside(heading):
        text = content.cells if content.values is None else ()
        told = content.is_binary or says(heading, _signs.FAILED) or content.codes & _VERDICTS
        return not (told or any(map(mentions_running, text)))
    if content.is_row_number or _is_workflow(roles, heading, codes):
        return True
    if _signs.status_sign(heading)[0]:
        return False
    # A log of work orders has many columns, of which only a kind of work could be no failure.
    logged = codes.repairs and "failure_date" in roles.used and _signs.is_harmless(heading)
    return content.is_dates or (logged and not says(heading, _signs.SORTS | {"code"}))


def assume_failures(roles: Roles, codes: Codes, all_failed: bool) -> None:
    """Allow every row to be a failure only if no other column could say otherwise."""
    check_unread(roles, codes, settled=all_failed)
    unknown = [heading for heading in roles.unused if not _tells_nothing(roles, heading, codes)]
    if unknown and not all_failed:
        paired = any(says(roles.used.get(role, ""), _signs.FAILED) for role in ("time", "count"))
        numbers = [h for h in unknown if roles.content(h).values is not None]
        own = f", or {flag('failures')} and {flag('suspensions')} if each has a column"
        raise roles.error(
            f"has no column 'failed': give {flag('failed')} or {flag('censored')} if the "
            f"status is in {listed(unknown)}"
            + own * bool(not codes.repairs and numbers and (paired or len(numbers) > 1))
            + f", or {flag('all_failed')} if every row is a failure"
        )
    for heading in roles.unused if codes.repairs and not all_failed else ():
        cells = roles.content(heading).cells if says(heading, _signs.NOTES) else ()
        if planned := next((c for c in cells if says(c, ("pm", "preventive", "planned"))), None):
            roles.caution(f"{clipped(planned)!r} was read as a failure: delete any planned work.")
    roles.notes.append("There is no status column, so every row is read as a failure.")
