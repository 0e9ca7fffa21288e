"""What `wearout repairable` says of reliability growth, of costs and of groups."""

from typing import Any

import numpy as np

import wearout as wo
from wearout._core._result import clipped
from wearout.cli._answer import Answer, Picture, figure, with_interval
from wearout.cli._options import Options, refuse
from wearout.io._meaning import read_labels

_MOST_CURVES = 20


def _fixes(
    fleet: wo.Histories, table: wo.io.Table, heading: str, mode_heading: str | None
) -> dict[Any, float]:
    """A mode's fix is delayed if any of its rows has an effectiveness."""
    table._sparse.add(heading)
    labels, fixes = {str(label).casefold(): label for label in fleet.modes}, dict[Any, float]()
    if mode_heading is None:
        raise wo.DataError("--effectiveness needs a column of modes: name it with --mode")
    modes = table.text(mode_heading)
    shares = table._amounts(heading)
    for row in np.flatnonzero(~np.isnan(shares)).tolist():
        if (mode := labels.get(modes[row].casefold())) is None:
            raise table._error(row, f"{heading} is given, but no failure has this row's mode")
        if fixes.setdefault(mode, float(shares[row])) != shares[row]:
            raise table._error(
                row, f"{heading} differs from that in the mode's first row: give one"
            )
    return fixes


def add_growth(
    answer: Answer,
    fit: Any,
    rows: dict[str, Any],
    table: wo.io.Table,
    columns: dict[str, str],
    options: Options,
) -> dict[str, Any]:
    results, fleet = dict[str, Any](), fit.data
    if (target := options.target_mtbf) is not None:
        age, interval = fit.time_to_mtbf(target), fit.time_to_mtbf_interval(target)
        rows[f"age at an MTBF of {target:g}"] = age, *interval
        results["time_to_mtbf"] = {"target": target, "age": age, "interval": interval}
        answer.findings.append(
            f"If growth goes on, the MTBF reaches {figure(target)} at age "
            f"{with_interval(age, interval)}."
        )
        if not fleet._windows and fleet.failures.sum() > len(fleet) + 1:
            results["bias_corrected_mtbf"] = mtbf = fit.bias_corrected_mtbf
            answer.findings.append(f"Corrected for bias, the MTBF at the end is {figure(mtbf)}.")
    if (heading := columns.get("effectiveness")) is None:
        refuse(options, "a file without --effectiveness", "corrected")
        return results
    labels = {str(label): label for label in fleet.modes}
    corrected = [labels.get(m.strip(), m) for m in (options.corrected or "").split(",") if m]
    found = wo.repairable.growth_projection(
        fleet, _fixes(fleet, table, heading, columns.get("mode")), corrected=corrected
    )
    answer.findings.append(
        f"The test demonstrated an MTBF of {figure(found.demonstrated_mtbf)}. With the delayed "
        f"fixes it is projected to be {with_interval(found.projected_mtbf, found.interval())}."
    )
    answer.sections.append(found)
    answer.method += " The projection is by Crow's extended model."
    return results | {"projection": found}


def add_curves(
    answer: Answer, fleet: wo.Histories, table: wo.io.Table, by: str | None, options: Options
) -> dict[str, Any]:
    results: dict[str, Any] = {}

    def draw(caption: str, curve: Any, series: int = 1) -> None:
        picture = Picture(caption, lambda ax: wo.plot.mean_cumulative(curve, ax), series)
        answer.pictures.insert(0 if not results else len(answer.pictures), picture)

    def last(curve: Any) -> str:
        age = curve.last_time
        return with_interval(curve.expected_failures(age), curve.expected_failures_interval(age))

    of = "failures" if options.cost is None else "cost"
    if by is not None:
        groups = read_labels(table, by, options.spellings)
        curves = wo.repairable.mean_cumulative(fleet, by=groups, of=of)
        answer.sections.append(curves)
        if len(curves) <= _MOST_CURVES:
            draw(f"Mean cumulative {of}, by {clipped(by)}", curves, len(curves))
        results["mean_cumulative"] = curves
        if len(curves) == 2:
            one, two = curves.groups.tolist()
            results["difference"] = apart = curves.difference(one, two)
            answer.findings.append(
                f"By age {figure(apart.last_time)}, the {of} of a system in {clipped(str(one))} "
                f"less that of one in {clipped(str(two))} is {last(apart)}."
            )
            answer.cautions += apart.cautions
            draw("The difference of the two", apart)
    if of == "cost":
        costs = wo.repairable.mean_cumulative(fleet, of=of)
        answer.findings.append(
            f"By age {figure(costs.last_time)}, a system has cost {last(costs)}."
        )
        answer.cautions += costs.cautions
        draw("Cost per system, by age", costs)
        results["cost"] = costs
    return results
