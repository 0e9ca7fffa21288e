"""`wearout smooth`."""

from typing import Any

import numpy as np

import wearout as wo
from wearout.cli._answer import Answer, Picture, figure
from wearout.cli._options import Options, add_command
from wearout.cli._places import add_zones, read_surface

_DESCRIPTION = """\
Smooth the totals of zones into a map. FILE is GeoJSON. The map is nowhere
negative, and keeps each zone's total."""
_EXAMPLE = """\
wearout example us_stores > stores.geojson
wearout smooth stores.geojson --key postal --total stores --plot stores.png"""


def register(commands: Any) -> None:
    add_zones(add_command(commands, "smooth", _run, _DESCRIPTION, _EXAMPLE))


def _run(options: Options) -> Answer:
    surface, read = read_surface(options, options.file)
    grid, zones, peak = surface.grid, surface.zones, np.nanargmax(surface.values)
    assert zones is not None
    area = f"square {grid.unit}" if grid.lonlat else "unit of area"
    return Answer(
        "Smooth map of totals",
        read,
        method=f"This is the least rough non-negative surface ({options.roughness}, {options.edge} "
        "edge) that keeps each zone's total.",
        findings=[
            f"The total of {figure(surface.total)} is densest in "
            f"{zones.keys[zones.labels.flat[peak]]}, "
            f"at {figure(surface.values.item(peak))} per {area}."
        ],
        sections=[surface],
        cautions=["Within a zone the map shows only smoothness, and knows nothing of towns."],
        pictures=[Picture(f"Density per {area}", lambda ax: wo.plot.surface(surface, ax), 4)],
        results=surface,
        table=surface.to_columns(),
    )
