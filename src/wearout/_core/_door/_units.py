"""Units of measure: those of quantities, of durations, and those that a heading states."""

import datetime
import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from wearout._core._door._headings import says, suffix, vocabulary, words
from wearout._core._errors import DataError, warn


class Unit(NamedTuple):
    """A value x in this unit is ``size * x + zero`` in `base`, the SI unit of its dimension."""

    name: str
    base: str
    size: float = 1.0
    zero: float = 0.0


SECONDS, MINUTES = Unit("seconds", "s"), Unit("minutes", "s", 60.0)
HOURS, DAYS = Unit("hours", "s", 3600.0), Unit("days", "s", 86_400.0)
# Equal to DAYS, but known by identity: a duration has no number until a unit is chosen for it.
DURATION = Unit(*DAYS)
KELVIN, CELSIUS = Unit("K", "K"), Unit("°C", "K", 1.0, 273.15)
FAHRENHEIT, RANKINE = Unit("°F", "K", 5 / 9, 459.67 * 5 / 9), Unit("°R", "K", 5 / 9)
PLAIN, DEGREES = Unit("plain numbers", ""), Unit("degrees", "rad", np.pi / 180)

# Each unit of age, its words, and the letters that mean it only as a heading's suffix. The year
# is the Julian one, as in pint and astropy, and a month is a twelfth of it.
_AGES = {
    SECONDS: ("seconds secs", "s sec"),
    MINUTES: ("minutes mins", "min"),
    HOURS: ("hours hour hrs hr stunden heures horas", "h"),
    DAYS: ("days day tage jours dias", "d"),
    Unit("weeks", "s", 604_800.0): ("weeks week wks", "wk"),
    Unit("months", "s", 2_629_800.0): ("months month", "mo"),
    Unit("years", "s", 31_557_600.0): ("years year yrs", "y yr"),
    Unit("km", "m", 1000.0): ("km kilometers kilometres", ""),
    Unit("miles", "m", 1609.344): ("miles", "mi"),
    Unit("cycles", "rad", 2 * np.pi): ("cycles", ""),
}
_SCALES = {
    KELVIN: ("kelvin kelvins degk tempk", "k"),
    CELSIUS: ("celsius centigrade degc tempc", "c"),
    FAHRENHEIT: ("fahrenheit degf tempf", "f"),
    RANKINE: ("rankine degr", ""),
}
# With one of these, the numbers are a multiple of the unit or a rate.
_DERIVED = vocabulary("per k x thousand thousands million millions hundred hundreds kilo mega")


def unit_of_ages(heading: object) -> Unit | None:
    """The one unit of time, distance or use that a heading states."""
    found = [
        unit
        for unit, (spelt, letters) in _AGES.items()
        if says(heading, spelt.split()) or suffix(heading) in letters.split()
    ]
    scaled = says(heading, _DERIVED) or any(w.startswith("10") for w in words(heading))
    return found[0] if len(found) == 1 and not scaled and "/" not in str(heading) else None


@lru_cache(maxsize=256)
def temperature_scale(heading: str) -> Unit | None:
    """The scale that the heading of a temperature states, as in "Temp (°F)" or "T_K"."""
    parts = words(heading)
    for unit, (spelt, letter) in _SCALES.items():
        if says(heading, spelt.split()) or ("deg", letter or "r") in pairwise(parts):
            return unit
    # A letter in brackets counts first, and then the last, as in "Sensor C temp F".
    letters = [*re.findall(r"[(\[]\s*(\w)\s*[)\]]", heading[:200].casefold()), *parts[::-1]]
    scales = {letter: unit for unit, (_, letter) in _SCALES.items()}
    return next((scales[letter] for letter in letters if letter in scales), None)


def _base(powers: Iterable[tuple[str, float]]) -> str:
    """One spelling for all libraries, such as "kg m^2 s^-2"."""
    return " ".join(name if n == 1 else f"{name}^{float(n):g}" for name, n in sorted(powers))


def _named(name: str, base: str, size: float, zero: float) -> Unit:
    """The unit under wearout's own name if it has one, so that all libraries' hours are equal."""
    for unit in (*_AGES, *_SCALES, PLAIN, DEGREES):
        if unit.base == base and np.allclose((unit.size, unit.zero), (size, zero), 1e-12, 0):
            return unit
    return Unit(name, base, size, zero)


def _of_pint(quantity: Any) -> Unit:
    zero, one = (type(quantity)(x, quantity.units).to_base_units() for x in (0.0, 1.0))
    parts = one.to_tuple()[1]
    base = _base((f"{type(one)(1, name).units:~}", n) for name, n in parts if name != "count")
    return _named(str(quantity.units), base, one.magnitude - zero.magnitude, zero.magnitude)


def _of_astropy(unit: Any) -> Unit:
    from astropy import units

    if unit.physical_type == "temperature":
        zero, one = (unit.to(units.K, x, units.temperature()) for x in (0.0, 1.0))
        return _named(str(unit), "K", one - zero, zero)
    whole = unit.decompose()
    base = _base(zip(map(str, whole.bases), whole.powers, strict=True))
    return _named(str(unit), base, float(whole.scale), 0.0)


def split_unit(name: str, values: Any) -> tuple[Any, Unit | None]:
    """The bare numbers of a quantity or of one duration, and their unit; else (values, None)."""
    library = type(values).__module__.partition(".")[0]
    if library == "pint":
        return values.magnitude, _of_pint(values)
    if library == "astropy" and type(values).__name__ == "TimeDelta":
        return values.jd, DURATION
    if library == "astropy" and getattr(values, "unit", None) is not None:
        return values.value, _of_astropy(values.unit)
    if isinstance(values, datetime.timedelta):
        return values / datetime.timedelta(days=1), DURATION
    if library == "pandas" and type(getattr(values, "dtype", None)).__name__ == "PintType":
        return split_unit(name, values.array.quantity)
    if library == "xarray":
        return split_unit(name, values.data)
    if library in ("unyt", "quantities"):
        warn(f"{name} is in {values.units}, which is dropped: give a pint or astropy quantity")
    return values, None


def named_unit(name: object) -> Unit:
    """A unit of time, by its name."""
    units = {unit.name: unit for unit in _AGES if unit.base == "s"}
    if not isinstance(name, str) or name not in units:
        raise DataError(f"unit is {name!r}: use one of {', '.join(map(repr, units))}")
    return units[name]


def as_days(name: str, durations: Any) -> Any:
    """NumPy's durations in days, with NaN for NaT."""
    step, length = np.datetime_data(durations.dtype)
    if step == "generic":
        raise DataError(f"{name} holds durations of no stated unit: give them one, such as days")
    if step in ("Y", "M"):
        ticks = durations / np.timedelta64(length, step)  # type: ignore[call-overload]
        return ticks * length * (365.25 if step == "Y" else 365.25 / 12)
    if step in ("ps", "fs", "as"):  # A day has too many of these for 64 bits.
        return durations / np.timedelta64(1, "ns") / 86_400e9
    return durations / np.timedelta64(1, "D")


def converted(name: str, values: Any, own: Unit | None, wanted: Unit | None) -> Any:
    """Values of unit `own` in the unit `wanted`, where None is a unit that was never stated.

    Plain numbers are in the wanted unit already. A quantity beside plain numbers may well be in
    their unit, so it keeps its numbers, with a warning.
    """
    if own is None or own == wanted:
        return values
    if wanted is None and own is DURATION:
        raise DataError(
            f"{name} holds durations, but the numbers that go with it have no unit: give plain "
            "numbers in their unit, or give the data as durations too"
        )
    if wanted is None and own.base:
        warn(
            f"{name} is in {own.name}, but the numbers that go with it have no unit, and are taken "
            f"to be in {own.name} too: if they are, give plain numbers; if not, convert it first"
        )
        return values
    wanted = wanted or PLAIN
    if own.base != wanted.base:
        raise DataError(f"{name} is in {own.name}, which cannot be converted to {wanted.name}")
    # Dividing by a whole ratio keeps whole answers whole: 72 hours are exactly 3 days.
    with np.errstate(over="ignore", under="ignore"):
        larger = own.size >= wanted.size
        scaled = values * (own.size / wanted.size) if larger else values / (wanted.size / own.size)
    return scaled if own.zero == wanted.zero else scaled + (own.zero - wanted.zero) / wanted.size
