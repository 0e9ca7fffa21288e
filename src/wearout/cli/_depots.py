"""`wearout depots`."""

from typing import Any

import wearout as wo
from wearout._core._result import Summary, counted
from wearout.cli._answer import Answer, Picture, figure
from wearout.cli._options import (
    Options,
    add_command,
    chosen,
    columns_read,
    find_column,
    need,
    refuse,
    threads,
)
from wearout.cli._places import add_delivery, add_zones, read_demand, read_sites

_DESCRIPTION = """\
Judge a set of depots, or choose one. FILE is the demand: a table of stores
with columns lon and lat (or x and y), or GeoJSON zones as for smooth. With
--deadline it gives the chance of delivery on time, and with --fixed-cost it
places depots, keeping those of --depots."""
_EXAMPLE = """\
wearout example us_stores > stores.geojson
wearout depots stores.geojson --key postal --total stores --unit mi \\
  --fixed-cost 10000 --freight-rate 0.16 --deadline 20 --speed 40 10"""


def register(commands: Any) -> None:
    parser = add_command(commands, "depots", _run, _DESCRIPTION, _EXAMPLE)
    add_zones(parser)
    add_delivery(parser)
    add = parser.add_argument
    add("--depots", metavar="FILE", help="coordinates, and perhaps name, outage and capacity")
    add("--outage", type=float, metavar="P", help="the chance that a depot is out")
    add("--capacity", type=float, metavar="X", help="the most demand that a depot can serve")
    add("--fixed-cost", type=float, metavar="X", help="of a depot, for the demand's period")
    add("--freight-rate", type=float, metavar="X", help="for a unit of demand and of distance")
    add("--number", type=int, metavar="N", help="of depots (default: the cheapest)")


def _read_depots(options: Options, answer: Answer, lonlat: bool) -> tuple[Any, list[str], Any]:
    """The sites, their names, and their outages and capacities."""
    limits = {k: v for k, v in chosen(options, "outage", "capacity").items() if v is not None}
    if options.depots is None:
        return (), [], limits
    table, points, _, columns = read_sites(options, options.depots, lonlat)
    columns["name"] = name = find_column(table, "name", None, ("name", "depot", "city"))
    for role in ("outage", "capacity"):
        if role not in limits and (heading := find_column(table, role, None, [role])):
            refuse(options, f"depots that each have their own {role}", "fixed_cost")
            columns[role], limits[role] = heading, table.numbers(heading)
    answer.read += columns_read(table, columns, "depots")
    return points, table.text(name) if name else [], limits


def _run(options: Options) -> Answer:
    placing = options.fixed_cost is not None or options.freight_rate is not None
    if placing:
        need(options, "placing depots", "fixed_cost", "freight_rate")
    else:
        need(options, "without --fixed-cost, the command", "depots", "deadline", "speed")
        refuse(options, "given depots", "number")
    demand, keywords, read = read_demand(options, options.file)
    answer = Answer("Depots", read)
    depots, names, limits = _read_depots(options, answer, keywords["lonlat"])
    keywords |= threads(options)
    results: dict[str, Any] = {}
    if placing:
        costs = chosen(options, "fixed_cost", "freight_rate")
        results["plan"] = plan = wo.logistics.place_depots(
            demand, existing=depots, n_depots=options.number, rng=options.seed, **costs, **keywords
        )
        depots = plan.depots
        answer.findings.append(
            f"The cheapest plan found has {counted(len(depots), 'depot')}, and costs "
            f"{figure(plan.cost)}, of which {figure(plan.transport_cost)} is for transport."
        )
        answer.cautions.append("The plan is the best of several searches; a cheaper one may exist.")
        answer.method = "Depots were placed to lower fixed plus transport cost. "
    names += map(str, range(len(names) + 1, len(depots) + 1))
    if options.deadline is not None or options.speed is not None or limits:
        need(options, "service reliability", "deadline", "speed")
        results["service"] = service = wo.logistics.service_reliability(
            demand, depots, **chosen(options, "deadline", "speed"), **limits, **keywords
        )
        worst = int(service.importance.argmax())
        answer.findings += [
            f"{service.reliability:.2%} of demand can be expected to arrive on time.",
            f"Depot {names[worst]} matters most: without it, that falls to "
            f"{service.reliability - service.importance[worst]:.2%}.",
        ]
        if service.unserved > 5e-5 * service.demand:
            answer.findings.append(f"No depot serves {service.unserved / service.demand:.2%}.")
        if service.gap > 1e-6:
            answer.cautions.append(
                f"Rare outages were left out, so the true share is up to {service.gap:.2g} higher."
            )
        answer.method += "Speed is normal, and depots fail independently."
        caption = "What is lost if each depot closes"
        answer.pictures = [
            Picture(caption, lambda ax: wo.plot.importance(service, ax, names=names))
        ]
    if options.circuity == 1:
        answer.cautions.append("Distances are straight lines; --circuity allows for roads.")
    last = [*results.values()][-1]
    answer.results, answer.table = results | {"names": names}, last.to_columns() | {"depot": names}
    answer.sections = [Summary("Depots", answer.table)]
    caption = "The depots and their regions"
    answer.pictures.insert(0, Picture(caption, lambda ax: wo.plot.depots(last, ax, names=names), 4))
    return answer
