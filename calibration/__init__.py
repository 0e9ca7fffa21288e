"""Simulates every interval and test of wearout, and writes the table of docs/calibration.md."""

from calibration import (
    alt,
    comparing,
    fleet,
    life,
    life_curves,
    life_models,
    repairable,
    repairs,
    spatial,
    warranty,
)

SUBJECTS = (
    life,
    life_curves,
    life_models,
    fleet,
    repairable,
    repairs,
    warranty,
    alt,
    comparing,
    spatial,
)
CASES = tuple(case for subject in SUBJECTS for case in subject.CASES)
