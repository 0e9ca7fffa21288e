"""The first pass over a table: its groups, their counts, and what their rows say of their lives."""

from collections.abc import Sequence
from functools import partial, reduce
from operator import add
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearout._core._data._keys import Keys, joined
from wearout._core._data._service import bad_rows_error, each_fault, placeholder_hint
from wearout._core._door._codes import plain_code
from wearout._core._errors import DataError
from wearout._core._result import counted, listed
from wearout._core._types import Floats, Workers
from wearout.fleet._settings import Settings
from wearout.fleet._sources import Source
from wearout.fleet._units import Reading, Units
from wearout.life._pooling import Evidence, evidence_of

# Older than this, an install date is more likely to stand for "unknown", as 1900-01-01 does.
_OLDEST_DAYS = 50 * 365.25
# A time with no removals is suspect if so many failures would have fallen in it at the usual pace.
_MISSED = 20
# Holidays and monthly postings leave gaps of up to these days.
_PAUSE = 35


class Tally(NamedTuple):
    """By group. The last two are a back-test's."""

    units: Floats
    running: Floats
    failures: Floats
    arrivals: Floats
    failed_later: Floats
    withdrawn_later: Floats


class Survey(NamedTuple):
    keys: Keys
    tally: Tally
    evidence: Evidence | None
    reading: Reading


def _survey(with_evidence: bool, is_whole: bool, workers: Workers, units: Units) -> Survey:
    rows, nothing = units.rows, np.zeros(units.keys.size)
    size = np.diff(units.starts) + nothing if rows.count is None else units.total(1.0)
    running, later = units.total(rows.running), rows.later
    tally = Tally(
        size,
        running,
        units.total(rows.failed),
        units.total(rows.failed & (rows.age == 0)),
        *(nothing if later is None else units.total(later == sign) for sign in (1, -1)),
    )
    evidence = None
    if with_evidence:
        columns = rows.age, rows.failed, rows.count, rows.entry
        evidence = evidence_of(*columns, units.starts, workers, is_whole)
    return Survey(units.keys, tally, evidence, units.reading)


def _merged(parts: Sequence[Survey]) -> Survey:
    keys, places = joined([part.keys for part in parts])
    tally = np.zeros((len(Tally._fields), keys.size))
    for part, place in zip(parts, places, strict=True):
        tally[:, place] += part.tally
    each = [part.evidence for part in parts if part.evidence is not None]
    evidence = Evidence.together(each, places, keys.size).condensed(False) if each else None
    return Survey(keys, Tally(*tally), evidence, reduce(add, (part.reading for part in parts)))


def surveyed(source: Source, with_evidence: bool, when: str = "") -> Survey:
    """Raises for bad rows, unless they are to be set aside."""
    step = partial(_survey, with_evidence, source.is_whole, source.workers)
    survey, settings = source.gathered(step, _merged), source.settings
    reading = survey.reading
    if reading.first and settings.bad_rows == "raise":
        remedy = "Correct them, or give bad_rows='set_aside' to leave them out."
        raise bad_rows_error(reading.faults, reading.first, remedy)
    if not survey.tally.units.any():
        first = f"; the first that was set aside is {reading.first}" * bool(reading.first)
        raise DataError(f"the table has no units that can be used{when}{first}")
    if survey.evidence is None or source.is_whole:
        return survey
    return survey._replace(evidence=survey.evidence.condensed(True))


def unmet_codes(reading: Reading, settings: Settings) -> list[str]:
    return [code for code in settings.failure_code if plain_code(code) not in reading.codes]


def _respelt(column: NDArray[Any]) -> list[str]:
    """Two labels that differ only by case or outer spaces, if there are any."""
    labels = set(column.tolist())
    if set(map(type, labels)) != {str}:
        return []
    if len(set(map(str.casefold, map(str.strip, labels)))) == len(labels):
        return []
    first: dict[str, str] = {}
    pairs = ([first.setdefault(label.strip().casefold(), label), label] for label in sorted(labels))
    return next((pair for pair in pairs if pair[0] != pair[1]), [])


def survey_cautions(survey: Survey, settings: Settings) -> list[str]:
    keys, tally, _, reading = survey
    cautions = []
    if reading.first:
        rows, faults = counted(reading.faults[1:].sum(), "row"), reading.faults
        cautions.append(
            f"{rows} could not be used, and had no part in the fits or the forecast "
            f"({each_fault(faults)}).{placeholder_hint(faults)}"
        )
    if not tally.running.any():
        cautions.append("No unit is in service, so there is nothing to forecast.")
    for name, column in zip(keys.names, keys.columns, strict=True):
        if pair := _respelt(column):
            cautions.append(f"In {name}, labels such as {listed(pair)} were taken to be different.")
    if (
        tally.failures.sum() * min(reading.quiet - _PAUSE, reading.oldest)
        > _MISSED * reading.oldest
        > 0
    ):
        cautions.append(
            f"No unit was removed in the {reading.quiet:,.0f} days before as_of. If the records "
            "end earlier, give that date, or the forecast is too low."
        )
    if unmet := unmet_codes(reading, settings):
        cautions.append(f"No unit has the failure code {listed(unmet)}.")
    if reading.blank:
        cautions.append(
            f"{counted(reading.blank, 'removal')} had no code, and counted as no failure."
        )
    if reading.oldest > _OLDEST_DAYS:
        cautions.append(
            f"The oldest unit served {reading.oldest / 365.25:.0f} years. If its install date "
            "stands for one that is unknown, make it null."
        )
    return cautions
