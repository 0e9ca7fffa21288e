"""Reading zones, stores and depots for the commands that need a map."""

import argparse
import sys
from typing import Any, NamedTuple

import numpy as np

import wearout as wo
from wearout._core._result import listed
from wearout._core._types import Floats
from wearout.cli._options import (
    Options,
    chosen,
    columns_read,
    find_column,
    need,
    need_column,
    open_table,
)
from wearout.spatial._geometry import MOST_BYTES


class Sites(NamedTuple):
    table: wo.io.Table
    points: Floats
    lonlat: bool
    columns: dict[str, str | None]


def add_zones(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("zones, from GeoJSON").add_argument
    add("--key", metavar="NAME", help="the property that names the zones")
    add("--total", metavar="NAME", help="the property, or column of --totals, with their totals")
    add("--totals", metavar="FILE", help="a table with a column for --key and one for --total")
    add("--cells", type=int, default=200, metavar="N", help="along the longer side (default 200)")
    add("--roughness", default="membrane", choices=("membrane", "thin_plate", "laplacian"))
    add("--edge", default="free", choices=("free", "zero"), help="zero falls to nothing outside")
    add("--planar", action="store_true", help="the coordinates are not longitude and latitude")
    add("--unit", choices=("km", "mi"), help="of distances on the globe (default km)")


def add_delivery(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("delivery").add_argument
    add("--weight", metavar="COLUMN", help="each store's demand, in a table of stores")
    add("--deadline", type=float, metavar="TIME", help="in the time unit of --speed")
    add("--speed", type=float, nargs=2, metavar=("MEAN", "SD"), help="of the trucks to the stores")
    add("--circuity", type=float, default=1.0, metavar="X", help="road over straight distance")


def read_surface(options: Options, path: str) -> tuple[wo.spatial.SmoothSurface, list[str]]:
    need(options, "a GeoJSON file", "key", "total")
    zones = wo.spatial.Zones.from_geojson(
        sys.stdin.buffer.read(MOST_BYTES + 1) if path == "-" else path,
        key=options.key,
        shape=options.cells,
        lonlat=not options.planar,
        unit=options.unit or "km",
    )
    read = [f"Read {len(zones):,} zones, named by {options.key!r}."]
    if options.totals is not None:
        table = open_table(options, options.totals)
        columns = {r: need_column(table, r, getattr(options, r)) for r in ("key", "total")}
        keys = {str(key): key for key in zones.keys}
        totals: dict[Any, float] = {}
        pairs = zip(table.text(columns["key"]), table.numbers(columns["total"]), strict=True)
        for row, (name, total) in enumerate(pairs):
            if keys.get(name, name) in totals:
                raise table._error(row, f"zone {name!r} comes twice: give it one total")
            totals[keys.get(name, name)] = total
        read += columns_read(table, columns, "totals")
    elif options.total in zones.properties:
        totals = zones.properties[options.total]
    else:
        names = listed(zones.properties)
        raise wo.DataError(f"the zones have no property {options.total!r} (--total), only {names}")
    return wo.spatial.smooth_totals(zones, totals, **chosen(options, "roughness", "edge")), read


def read_sites(options: Options, path: str | None, lonlat: bool | None = None) -> Sites:
    """Columns lon and lat, or x and y. With `lonlat` known, x and y are taken to agree with it."""
    table = open_table(options, path)
    hint = "head the coordinates lon and lat, or on a plane x and y"
    globe = ("lon", "long", "lng", "longitude")
    x = need_column(table, "x", None, (*globe, "x"), hint)
    on_globe = x in table._find(*globe)
    y = need_column(table, "y", None, ("lat", "latitude") if on_globe else ("y",), hint)
    if on_globe and options.planar:
        raise wo.DataError(f"{table.name} has longitudes: drop --planar, or head them x and y")
    if on_globe and lonlat is False:
        raise wo.DataError(f"{table.name} has longitudes, but the demand is planar: use one kind")
    points = np.column_stack([table.numbers(x), table.numbers(y)])
    return Sites(table, points, on_globe or bool(lonlat), {"x": x, "y": y})


def read_demand(options: Options, path: str) -> tuple[Any, dict[str, Any], list[str]]:
    """The demand, the keywords that go with it, and sentences on what was read."""
    keywords: dict[str, Any] = {"circuity": options.circuity}
    if options.key is not None or path.lower().endswith("json"):
        demand: Any
        demand, read = read_surface(options, path)
        keywords["lonlat"] = demand.grid.lonlat
    else:
        sites = read_sites(options, None if path == options.file else path)
        usual = ("weight", "weights", "demand", "sales")
        weight = find_column(sites.table, "weight", options.weight, usual)
        demand = sites.points
        read = columns_read(sites.table, {**sites.columns, "weight": weight}, "stores")
        keywords |= {"lonlat": sites.lonlat, "weights": weight and sites.table.numbers(weight)}
        read.append(f"Read {len(demand):,} stores.")
    if keywords["lonlat"]:
        keywords["unit"] = options.unit or "km"
        read.append(f"Distances, speeds and rates are in {keywords['unit']} (--unit).")
    return demand, keywords, read
