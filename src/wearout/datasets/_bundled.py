"""Loaders for the bundled files."""

import json
from importlib import resources
from typing import Any, NamedTuple

import numpy as np

from wearout._core._data._histories import Histories
from wearout._core._data._lifetimes import Lifetimes
from wearout._core._types import Floats


class TemperatureTest(NamedTuple):
    """An accelerated test, from `motor_insulation`.

    Attributes
    ----------
    data : Lifetimes
    celsius : ndarray
        The test temperature of each row.
    """

    data: Lifetimes
    celsius: Floats


class WiperSwitches(NamedTuple):
    """A factorial test, from `wiper_switches`.

    Attributes
    ----------
    data : Lifetimes
    stress : dict
        The two factors that matter, D and E, for each row.
    factors : dict
        All five factors, and the label of each `switch`.
    degradation : dict
        The `unit`, `time` and `value` of eight paths, as `alt.fit_degradation` takes them.
    """

    data: Lifetimes
    stress: dict[str, Floats]
    factors: dict[str, Floats]
    degradation: dict[str, Floats]


def _text(name: str) -> str:
    return (resources.files("wearout.datasets") / "files" / name).read_text(encoding="utf-8")


def _table(name: str) -> dict[str, Floats]:
    header, *lines = _text(f"{name}.csv").splitlines()
    columns = np.loadtxt(lines, delimiter=",").T.copy()
    return dict(zip(header.split(","), columns, strict=True))


def ball_bearing() -> Lifetimes:
    """Millions of cycles to failure of 23 ball bearings. Lieblein and Zelen (1956)."""
    return Lifetimes(**_table("ball_bearing"))


def generator_fan() -> Lifetimes:
    """Hours of service of 70 generator fans, 12 of which failed.

    Nelson (1982), *Applied Life Data Analysis*, p. 133.
    """
    return Lifetimes(**_table("generator_fan"))


def ic_lfp1370() -> Lifetimes:
    """Hours on test of 4,156 integrated circuits, 28 of which failed.

    Meeker (1987), *Technometrics* 29, 51-65. The ties suggest that these are inspection times.
    """
    return Lifetimes(**_table("ic_lfp1370"))


def motor_insulation() -> TemperatureTest:
    """An accelerated test of 40 insulation specimens, 17 of which failed: (data, celsius).

    Meeker and Escobar (1998), *Statistical Methods for Reliability Data*.
    """
    table = _table("motor_insulation")
    celsius = table.pop("celsius")
    return TemperatureTest(Lifetimes(**table), celsius)


def valve_seat() -> Histories:
    """Days to 48 valve-seat replacements on 41 engines.

    Nelson and Doganaksoy (1989); Nelson (1995), *Technometrics* 37, 147-157.
    """
    table = _table("valve_seat")
    return Histories(table["system"].astype(int), table["time"], count=table["count"])


def copiers() -> Histories:
    """Copies made at each failure of 20 machines, followed to 40,000 or their eighth failure.

    Zaino and Berke (1992), as given in Table 1 of Wang, Kvam and Lu, *Detection and Estimation of
    a Mixture in a Power Law Process for a Repairable System*.
    """
    table = _table("copiers")
    return Histories(table["system"].astype(int), table["time"], end=40_000, max_failures=8)


def wiper_switches() -> WiperSwitches:
    """32 wiper switches in eight runs, which failed when their voltage drop reached 120.

    Time counts inspections from 1, which were 20,000 cycles apart. The eight switches still working
    at the tenth have their paths in `degradation`. A label is the run, then the replicate.

    Wu and Hamada (2000) and Joseph and Yu (2005), as given in *An Adjusted Empirical Likelihood
    with Estimating Equation Approach for Modeling Heavily Censored Accelerated Life Test Data*.
    """
    table = _table("wiper_switches")
    data = Lifetimes(table.pop("time"), failed=table.pop("failed"))
    return WiperSwitches(data, {name: table[name] for name in "DE"}, table, _table("wiper_paths"))


def us_states() -> dict[str, Any]:
    """GeoJSON outlines of the 48 contiguous states and DC, with `postal`, `name` and `fips`.

    US Census Bureau cartographic boundaries (2017), in longitude and latitude.
    """
    outlines: dict[str, Any] = json.loads(_text("us_states.geojson"))
    return outlines


def us_stores() -> dict[str, Any]:
    """GeoJSON outlines of the 48 contiguous states, with a retail chain's `stores` in each.

    The outlines and the other properties are those of `us_states`. There are 5,216 stores.
    """
    stores = dict(line.split(",") for line in _text("us_stores.csv").splitlines()[1:])
    outlines = us_states()
    outlines["features"] = [f for f in outlines["features"] if f["properties"]["postal"] in stores]
    for feature in outlines["features"]:
        feature["properties"]["stores"] = int(stores[feature["properties"]["postal"]])
    return outlines
