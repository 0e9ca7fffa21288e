"""Each number's dimension is read from two modest changes of unit, and must hold for vast ones."""

import re

import numpy as np
import pytest
from safety.answers import attempt, examined
from safety.calls import Call
from safety.entries import ENTRIES

STEP = 8  # in powers of two, like the exponents below
TOLERANCE = 1e-4  # above that of the slowest search, and far below any error of dimension

# A rate is per unit**shape, so its uncertainty depends on the unit by way of the shape's.
NO_DIMENSION = re.compile(
    r"^repairable.*(std_errors\.\w*rate|rate_std_error|\.cov$|\.posterior\(|\.bootstrap\()"
    r"|^repairable.fit_modes, one shape<ModeFits>.interval"
)


def _answers(entry, exponent):
    unit = 2.0**exponent
    asks = Call(dict, **entry.asks).in_unit(unit, entry.powers).arguments
    result = attempt(entry.call.in_unit(unit, entry.powers))
    numbers, faults = examined(result, asks)
    assert faults == [], exponent
    return {path: array.astype(float) for path, array in numbers.items()}


def _predictions(base, stepped, exponent):
    """The values in another unit, if they are a power of it, and if they are its logarithm."""
    steps = exponent / STEP
    power = np.log2(stepped / base)
    power = np.where(abs(power - power.round()) < TOLERANCE, power.round(), power)
    half = np.exp2(np.where(base == stepped, 0, power) * steps / 2)
    shift = (stepped - base) / np.log(2)
    shift = np.where(abs(shift - shift.round()) < TOLERANCE, shift.round(), shift) * np.log(2)
    return base * half * half, base + shift * steps


def _agrees(found, base, stepped, exponent):
    with np.errstate(all="ignore"):
        as_power, as_log = _predictions(base, stepped, exponent)
        # What is zero but for rounding has no dimension to read.
        noise = (abs(base) < 1e-7) & (abs(stepped) < 1e-7 * 4**STEP)
        return (
            np.isclose(found, as_power, rtol=TOLERANCE, atol=1e-307, equal_nan=True)
            | np.isclose(found, as_log, rtol=TOLERANCE, atol=0)
            | noise & ((base != stepped) | (abs(found) < 1e-7))
        ).all()


@pytest.mark.parametrize(
    "exponents", [(100, -1000), pytest.param((-100, -520, 520, 1000), marks=pytest.mark.study)]
)
@pytest.mark.parametrize("name", [name for name, entry in ENTRIES.items() if entry.powers])
def test_a_change_of_unit_changes_results_only_by_that_unit(name, exponents):
    base, stepped = _answers(ENTRIES[name], 0), _answers(ENTRIES[name], STEP)
    assert base, "the call was refused"
    wrong = {}
    for exponent in exponents:
        found = _answers(ENTRIES[name], exponent)
        if abs(exponent) <= 100:
            assert found.keys() == base.keys()  # beyond that, an error is allowed
        for path in found.keys() & base.keys():
            if not NO_DIMENSION.search(name + path) and not (
                found[path].shape == base[path].shape
                and _agrees(found[path], base[path], stepped[path], exponent)
            ):
                wrong.setdefault(path, []).append(exponent)
    assert wrong == {}
