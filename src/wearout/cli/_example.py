"""`wearout example`."""

import argparse
import json
import sys
from importlib import resources
from typing import Any

import numpy as np

import wearout as wo
from wearout.cli._options import Options
from wearout.cli._outputs import csv_bytes
from wearout.io._files import replace_file

_EXAMPLES = {
    "generator_fan": "for fit: 70 fans, 12 failed",
    "ball_bearing": "for fit: 23 bearings, all failed",
    "ic_lfp1370": "for fit: 4,156 circuits, 28 failed",
    "fleet": "for fleet: simulated units of 60 parts, up to 2024-06-30",
    "motor_insulation": "for alt: 40 specimens at four temperatures",
    "valve_seat": "for repairable: 41 engines",
    "copiers": "for repairable: 20 copy machines",
    "nevada_chart": "for warranty: simulated returns of eight monthly shipments",
    "us_stores": "for smooth and depots: the stores in 48 states, as GeoJSON",
    "texas_links": "for network: five roads from an origin to four hubs",
}


def register(commands: Any) -> None:
    listing = "".join(f"\n  {name:18}{about}" for name, about in _EXAMPLES.items())
    parser = commands.add_parser(
        "example",
        help="Write a data set to try",
        description=f"Write a data set to try, to standard output or a file.\n{listing}",
        epilog="example:\n  wearout example generator_fan --output fans.csv",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("name", metavar="NAME", choices=_EXAMPLES)
    parser.add_argument("--output", metavar="FILE", help="the file to write")
    parser.set_defaults(act=_write)


def _nevada_chart() -> bytes:
    shipments, rng = [1000, 1100, 1250, 1200, 1400, 1350, 1500, 1600], np.random.default_rng(0)
    law = wo.life.distribution("weibull", shape=1.6, scale=45)
    rows = [
        [None] * i + np.histogram(law.sample(count, rng=rng), range(9 - i))[0].tolist()
        for i, count in enumerate(shipments)
    ]
    months = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug"]
    returns = dict(zip(months, zip(*rows, strict=True), strict=True))
    return csv_bytes({"month": months, "shipped": shipments, **returns})


def _fleet() -> bytes:
    rng, today = np.random.default_rng(0), np.datetime64("2024-06-30")
    part = rng.permutation(np.arange(60).repeat(rng.lognormal(3.4, 1.1, 60).astype(int) + 2))
    shape, scale = rng.lognormal([[0.5], [7.8]], [[0.3], [0.6]], (2, 60))[:, part]
    since, life = rng.integers(1, 1100, len(part)), np.ceil(scale * rng.weibull(shape))
    served = np.minimum(life, np.ceil(rng.exponential(8000, len(part)))).astype(int)
    reason = np.where(served > since, "", np.where(served == life, "failure", "upgrade"))
    columns = {
        "part": [f"P-{101 + k}" for k in part],
        "installed": (today - since).astype(str),
        "removed": np.where(served > since, "", (today - since + served).astype(str)),
        "reason": reason,
        "price": (rng.lognormal(5, 0.8, 60) // 5 * 5).astype(int)[part],
    }
    return csv_bytes(columns)


def _copiers() -> bytes:
    """With the rule that ended each machine's observation, which the failures alone do not show."""
    fleet = wo.datasets.copiers()
    columns = {
        "system": fleet.systems[fleet._index],
        "time": fleet._time,
        "end": fleet._limit[fleet._index],
        "max failures": fleet._most[fleet._index],
    }
    return csv_bytes({name: column.astype(int) for name, column in columns.items()})


def _content(name: str) -> bytes:
    if name == "us_stores":
        return json.dumps(wo.datasets.us_stores()).encode()
    if name == "nevada_chart":
        return _nevada_chart()
    if name == "fleet":
        return _fleet()
    if name == "copiers":
        return _copiers()
    return (resources.files(wo.datasets) / "files" / f"{name}.csv").read_bytes()


def _write(options: Options) -> None:
    if options.output is None:
        sys.stdout.buffer.write(_content(options.name))
        sys.stdout.buffer.flush()
    else:
        replace_file(options.output, _content(options.name))
