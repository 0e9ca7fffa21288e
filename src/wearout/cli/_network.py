"""`wearout network`."""

import math
from typing import Any

import numpy as np

import wearout as wo
from wearout._core._result import Summary
from wearout.cli._answer import Answer, Picture
from wearout.cli._options import (
    Options,
    add_columns,
    add_command,
    chosen,
    columns_read,
    need,
    need_column,
    open_table,
    refuse,
    threads,
)
from wearout.cli._places import add_delivery, add_zones, read_demand, read_sites
from wearout.io._meaning import respelt

_DESCRIPTION = """\
Find what failing roads do to delivery. FILE has a row for each link: from, to,
length, and perhaps its chance of failure. It gives each node's chance of being
cut off or late; with --hubs and --demand, the stores' chance of delivery."""
_EXAMPLE = """\
wearout example texas_links > links.csv
wearout network links.csv --origin origin --failure 0.05 --limit 1100"""
_USUAL = {
    "from": ("from", "source", "start"),
    "to": ("to", "target", "end"),
    "length": ("length", "distance", "miles", "km"),
}


def register(commands: Any) -> None:
    parser = add_command(commands, "network", _run, _DESCRIPTION, _EXAMPLE)
    add_columns(parser, {"from": "a link's start", "to": "its end", "length": "its length"})
    add_delivery(parser)
    add_zones(parser)
    add = parser.add_argument
    add("--origin", required=True, metavar="NODE", help="where the goods start")
    add("--failure", type=float, metavar="P", help="for all links, in place of a column")
    add("--directed", action="store_true", help="links go one way")
    add("--limit", type=float, metavar="LENGTH", help="a longer route counts as late")
    add("--hubs", metavar="FILE", help="a table of node and coordinates")
    add("--demand", metavar="FILE", help="stores or zones, as for depots")
    add("--haul-speed", type=float, metavar="X", help="along the links")
    add("--switch", action="store_true", help="stores may change to the best hub")


def _deliveries(options: Options, answer: Answer, links: list[Any], common: dict[str, Any]) -> Any:
    need(options, "delivery to stores", "hubs", "demand", "deadline", "speed", "haul_speed")
    refuse(options, "delivery to stores, which has --deadline", "limit")
    demand, keywords, read = read_demand(options, options.demand)
    if keywords["lonlat"]:
        need(options, "joining the links' lengths to distances on the globe", "unit")
    table, points, _, columns = read_sites(options, options.hubs, keywords["lonlat"])
    columns["node"] = node = need_column(table, "node", None, ("node", "hub", "name"), "add one")
    answer.read += read + columns_read(table, columns, "hubs")
    hubs = dict(zip(table.text(node), points, strict=True))
    if len(hubs) < len(table):
        raise wo.DataError(f"{table.name} names a hub twice: give each one row")
    keywords |= chosen(options, "deadline", "speed", "haul_speed", "switch") | common
    keywords |= threads(options)
    result = wo.logistics.network_reliability(demand, links, options.origin, hubs, **keywords)
    assert result.importance is not None
    start, end, length = zip(*links, strict=True)
    answer.findings = [f"{result.reliability:.2%} of demand can be expected to arrive on time."]
    if (worst := result._worst_closure()) is not None:
        answer.findings.append(
            f"The link from {start[worst]} to {end[worst]} matters most: without it, that falls to "
            f"{max(result.reliability - result.importance[worst], 0):.2%}."
        )
    by_link: dict[str, Any] = {
        "from": start,
        "to": end,
        "length": length,
        "importance": result.importance,
    }
    answer.sections = [result, Summary("Links", by_link)]
    answer.pictures = [Picture("The links, by importance", lambda ax: wo.plot.network(result, ax))]
    return result


def _routes(options: Options, answer: Answer, links: list[Any], common: dict[str, Any]) -> Any:
    refuse(options, "routes without --hubs", "deadline", "speed", "haul_speed", "switch")
    limit = math.inf if options.limit is None else options.limit
    result = wo.logistics.route_lengths(links, options.origin, limit=limit, **common)
    nodes = result.to_columns()
    worst, fate = np.argmax(nodes["late"]), "cut off" + " or late" * (limit < math.inf)
    answer.findings = [
        f"Node {nodes['node'][worst]} is the most exposed: it is {fate} with a chance of "
        f"{nodes['late'][worst]:.4g}."
    ]
    if nodes["late"][worst] == 0 and result.converged:
        answer.findings = [f"No node is ever {fate}."]
    answer.sections = [result]
    answer.pictures = [
        Picture(f"Chance of being {fate}", lambda ax: wo.plot.importance(result, ax))
    ]
    return result


def _run(options: Options) -> Answer:
    table = open_table(options)
    columns = {r: need_column(table, r, getattr(options, r), names) for r, names in _USUAL.items()}
    cells = [c for role in ("from", "to") for c in table.labels(columns[role]).astype(str).tolist()]
    cells = respelt(table, "a node", cells, options.spellings)
    ends = cells[: len(table)], cells[len(table) :]
    links = list(zip(*ends, table.numbers(columns["length"]).tolist(), strict=True))
    failure = options.failure
    if failure is None:
        usual = ("failure", "probability", "p")
        columns["failure"] = need_column(
            table, "failure", None, usual, "add one, or give --failure"
        )
        failure = table.numbers(columns["failure"])
    answer = Answer("Failing roads", [*columns_read(table, columns), f"Read {len(links):,} links."])
    analyse = _routes if options.hubs is None and options.demand is None else _deliveries
    result = analyse(options, answer, links, {"failure": failure, "directed": options.directed})
    answer.results, answer.table = result, result.to_columns()
    answer.method = "Goods take the shortest working route, over all states of the links."
    answer.cautions = ["Links are taken to fail independently, as they do not in one storm."]
    if not result.converged:
        answer.cautions.append(f"The search was cut short, and may be off by {result.gap:.2g}.")
    return answer
