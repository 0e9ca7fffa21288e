"""The words that people write for what became of a unit."""

import re
from enum import IntEnum

from wearout._core._door._headings import words


class Fate(IntEnum):
    FAILED = 0
    RUNNING = 1
    FOUND_FAILED = 2  # left-censored
    BETWEEN = 3  # interval-censored
    SERVICED = 4  # planned work on a system, which neither failed nor left observation


_PHRASES = {
    Fate.FAILED: "f, fail, fails, failed, failure, failures, exact, uncensored, not censored, "
    "event, dead, died, death, broken, broke, fracture, fractured, breakdown, corrective, cm, "
    "unplanned, unscheduled, emergency, ausfall, ausgefallen, defekt, defaillance, panne, fallo, "
    "falla, reactive, bd",
    Fate.RUNNING: "s, c, susp, suspend, suspended, suspension, suspensions, cens, censor, "
    "censored, right censored, right censor, running, still running, survived, survivor, "
    "surviving, working, still working, unfailed, not failed, no failure, no fail, non failure, "
    "did not fail, alive, runout, run out, in service, still in service, operating, operational, "
    "intact, intakt, zensiert, censure, censurado",
    Fate.FOUND_FAILED: "left censored, left censor, found failed",
    Fate.BETWEEN: "interval, interval censored",
    Fate.SERVICED: "pm, preventive, preventative, planned, scheduled, preventive maintenance, "
    "planned maintenance, scheduled maintenance, inspection",
}
FATES = {phrase: fate for fate, text in _PHRASES.items() for phrase in text.split(", ")}


# A label that opens so is no failure, however it goes on. "Suspension arm" is a part that fails.
_OPENINGS = re.compile(
    r"(suspended|censored|survived|unfailed|(not|never) (yet )?failed|no failure|did not fail"
    r"|still (running|working)|end of (the )?(test|study|observation)"
    r"|test (end|ended|stopped|completed?|terminated))\b"
)


def plain_code(cell: object) -> str:
    """One spelling for a code, so that "F" is "f", "1.0" is "1" and "Run-out" is "run out"."""
    text = " ".join(str(cell).casefold().split())
    whole, point, zeros = text.replace(",", ".").partition(".")
    if point and whole.lstrip("-").isdecimal() and zeros in ("", "0", "00"):
        return whole
    return " ".join(words(text)) if text[:1].isalpha() and len(text) < 40 else text


def says_running(label: object) -> bool:
    """Whether a label plainly says that its unit did not fail. A lone letter does not."""
    if not isinstance(label, str) or len(code := plain_code(label)) < 2:
        return False
    return FATES.get(code) is Fate.RUNNING or bool(_OPENINGS.match(code))


def mentions_running(note: str) -> bool:
    """Whether free text says somewhere that a unit did not fail."""
    return bool(_OPENINGS.search(" ".join(words(note))))
