"""`wearout alt`."""

from typing import Any

import wearout as wo
from wearout._core._checks import RowError
from wearout._core._door._units import CELSIUS, temperature_scale
from wearout._core._result import Summary
from wearout.cli._answer import Answer, Picture, estimates, parameter_rows, with_interval
from wearout.cli._life_words import b10_sentence, dist_name, life_rows, shape_sentence
from wearout.cli._options import (
    LIFE_COLUMNS,
    Options,
    add_columns,
    add_command,
    add_distribution,
    need_column,
    open_table,
    read_life_data,
)
from wearout.life._families import DISTS

_DESCRIPTION = """\
Analyse an accelerated life test. The file holds life data, as for fit, and a
column for each stress."""
_EXAMPLE = """\
wearout example motor_insulation > motors.csv
wearout alt motors.csv --stress celsius --relation arrhenius --use 130"""


def register(commands: Any) -> None:
    parser = add_command(commands, "alt", _run, _DESCRIPTION, _EXAMPLE)
    add_columns(parser, LIFE_COLUMNS)
    add_distribution(parser)
    add = parser.add_argument
    add("--stress", action="append", required=True, metavar="COLUMN", help="once for each stress")
    add(
        "--relation",
        action="append",
        metavar="NAME",
        help="once for each stress: linear (default), log, arrhenius or eyring (from degrees C, "
        "unless the heading says K or F) or logit (from percent)",
    )
    add(
        "--use",
        action="append",
        type=float,
        metavar="X",
        help="each stress in normal use, in its unit",
    )


def _check_model(answer: Answer, results: dict[str, Any], fit: wo.alt.Fit) -> None:
    for name, doubt in (
        ("common_sigma_test", "The spread of life differs between the stress levels"),
        ("relation_test", "Life departs from the chosen relation"),
    ):
        try:
            results[name] = test = getattr(fit, name)()
        except wo.WearoutError as error:
            answer.cautions.append(f"The {name.replace('_', ' ')} could not be made: {error}.")
            continue
        answer.sections.append(test)
        if test.pvalue < 0.05:
            answer.cautions.append(f"{doubt} (p = {test.pvalue:.2g}): distrust the extrapolation.")


def _run(options: Options) -> Answer:
    table = open_table(options)
    names = [need_column(table, "stress", given) for given in options.stress]
    if len(set(names)) < len(names):
        raise wo.DataError("--stress names one column twice")
    for name in ("relation", "use"):
        if len(getattr(options, name) or names) != len(names):
            raise wo.DataError(f"give --{name} once for each --stress, in the same order")
    roles = {"stress" if len(names) == 1 else f"stress {i + 1}": n for i, n in enumerate(names)}
    data, places, _, read = read_life_data(options, table, roles)
    # A scale in a line of units under the heading counts as if it stood in the heading.
    titles = [
        own if temperature_scale(own := table._with_unit(n)) not in (None, CELSIUS) else n
        for n in names
    ]
    stress = {title: table.numbers(name)[places] for title, name in zip(titles, names, strict=True)}
    names = titles
    fit = wo.alt.fit(data, stress, options.dist, relation=options.relation or "linear")
    use = options.use and dict(zip(names, options.use, strict=True))
    answer, rows = Answer("Accelerated life test", read), parameter_rows(fit)
    results: dict[str, Any] = {"fit": fit}
    if use:
        try:
            lives = life_rows(fit.at(use))
        except RowError as error:
            raise wo.DataError(f"--use is {error.found}: {error.remedy}") from None
        rows |= {f"{name} in use": row for name, row in lives.items()}
        where = " at " + ", ".join(f"{name} = {value:g}" for name, value in use.items())
        answer.findings.append(b10_sentence(lives["B10 life"], where))
        results["use"] = use
        if any(not stress[n].min() <= x <= stress[n].max() for n, x in use.items()):
            answer.cautions.append(
                "Normal use lies outside the tested range. The interval holds only if the relation "
                "and the failure mechanism do too."
            )
    else:
        answer.findings.append("Give --use for the life under normal conditions.")
    for name, relation in zip(names, options.relation or (), strict=False):
        if relation in ("arrhenius", "eyring") and name in rows and DISTS[fit.dist].moves_log_life:
            energy = with_interval(rows[name][0], (rows[name][1], rows[name][2]))
            answer.findings.append(f"The activation energy is {energy} eV.")
    shape = tuple(1 / rows["sigma"][i] for i in (0, 2, 1)) if fit.dist == "weibull" else None
    answer.findings.append(shape_sentence(fit.dist, shape))
    if options.relation is None:
        answer.cautions.append("The relation is linear by default; for heat, arrhenius is usual.")
    answer.results, kind = results, "Wald" if options.weight else "likelihood-ratio"
    results["estimates"] = answer.table = estimates(rows)
    answer.sections = [fit, Summary(f"95% {kind} intervals", answer.table)]
    _check_model(answer, results, fit)
    answer.method = (
        f"The {dist_name(fit.dist)} distribution was fitted by maximum likelihood, with its "
        "location linear in the transformed stresses and the same spread at all of them."
    )
    answer.pictures = [
        Picture("Life against stress", lambda ax: wo.plot.life_stress(fit, ax, use=use), 4),
        Picture("Probability plot", lambda ax: wo.plot.probability(fit, ax, use=use), 4),
    ]
    return answer
