"""`wearout fit`."""

from collections.abc import Callable
from typing import Any

import numpy as np

import wearout as wo
from wearout._core._result import Summary, counted
from wearout.cli import _life_models
from wearout.cli._answer import Answer, Picture, estimates, figure, parameter_rows
from wearout.cli._life_words import (
    b10_sentence,
    dist_name,
    life_cautions,
    life_rows,
    shape_sentence,
)
from wearout.cli._options import (
    LIFE_COLUMNS,
    Options,
    add_columns,
    add_command,
    add_distribution,
    chosen,
    need_column,
    open_table,
    read_life_data,
    threads,
)
from wearout.io._meaning import read_labels, respelt
from wearout.plot._canvas import COLOURS, FEW, literal

_DESCRIPTION = """\
Fit a life distribution. The file has a row for each unit, or set of like
units, with its age or its dates and whether it failed."""


def register(commands: Any) -> None:
    example = "wearout example generator_fan > fans.csv\nwearout fit fans.csv --report fans.html"
    parser = add_command(commands, "fit", _run, _DESCRIPTION, example)
    others = {"by": "fit each of its groups", "mode": "fit each of its competing failure modes"}
    add_columns(parser, LIFE_COLUMNS | others)
    add_distribution(
        parser, "; all to rank the seven usual ones, or every to rank each family and wrapper"
    )
    _life_models.add_flags(parser)
    parser.add_argument(
        "--method",
        default="mle",
        metavar="NAME",
        help="mle (maximum likelihood, default), or a line through the probability plot: "
        "ols, mls or rsd",
    )


def _run(options: Options) -> Answer:
    _life_models.check_flags(options)
    table = open_table(options)
    named = chosen(options, "by", "mode").items()
    others = {role: need_column(table, role, name) for role, name in named if name is not None}
    data, rows, axis, read = read_life_data(options, table, others)
    answer = Answer("Life data analysis", read)
    fit: Any = None
    dist = "" if options.dist in _life_models.RANKED else dist_name(options.dist)
    if "by" in others:
        by = read_labels(table, others["by"], options.spellings)[rows]
        settings = chosen(options, "method", *_life_models.WRAPPERS) | threads(options)
        _many(answer, wo.life.fit_many(data, options.dist, by=by, **settings), axis)
    elif "mode" in others:
        cells = np.array(table.text(others["mode"]), object)
        # Only a failure has a mode, so the other rows' spellings do not matter.
        cells[np.setdiff1d(np.arange(len(table)), np.arange(len(table))[rows][data.failed])] = ""
        modes = np.array(respelt(table, others["mode"], cells.tolist(), options.spellings), object)
        fit = wo.life.fit_modes(data, modes[rows], options.dist)
        _one(answer, fit, axis)
        _life_models.describe_modes(answer, fit)
    elif options.dist in _life_models.RANKED:
        ranking = wo.life.compare(
            data, _life_models.RANKED[options.dist], rng=options.seed, **threads(options)
        )
        _one(answer, fit := ranking.best, axis)
        _life_models.describe_ranking(answer, ranking)
        dist = f"{dist_name(ranking.dists[0])}, the first of {len(ranking.dists)} by AICc"
    else:
        _one(answer, fit := _life_models.fit_chosen(options, data), axis)
    if options.costs is not None:
        _life_models.add_replacement(answer, fit, *options.costs)
    way = "maximum likelihood" if options.method == "mle" else "a line on probability paper"
    answer.method = (
        f"The model ({dist}) was fitted by {way}. Units are taken to "
        "fail independently, and a suspension to say nothing of when the unit would have failed."
    )
    return answer


def _on_axis(axis: str, plot: Callable[..., object], fit: Any) -> Callable[[Any], object]:
    def draw(ax: Any) -> None:
        ax.set_xlabel(literal(axis))
        plot(fit, ax)

    return draw


def _one(answer: Answer, fit: Any, axis: str) -> None:
    parameters, lives = parameter_rows(fit), life_rows(fit)
    answer.results, answer.table = fit, estimates(parameters | lives)
    answer.findings = [b10_sentence(lives["B10 life"])]
    kind = ""
    if type(fit) is wo.life.Fit:
        kind = (
            "likelihood-ratio " if fit.method == "mle" and not fit.data._has("weight") else "Wald "
        )
        answer.findings.append(shape_sentence(fit.dist, parameters.get("shape")))
    answer.sections = [fit, Summary(f"95% {kind}intervals", answer.table)]
    drawn = fit
    if isinstance(fit, wo.life.ModeFits):
        # Modes that were fitted together have no points of their own.
        drawn = fit if fit._joint else fit.modes
    answer.cautions = life_cautions(fit, lives)
    caption = "Probability plot. The points lie near the line if the distribution suits the data"
    answer.pictures = [
        Picture(caption, _on_axis(axis, wo.plot.probability, drawn)),
        Picture("The share of units that survive", _on_axis(axis, wo.plot.survival, drawn)),
    ]


def _plot_groups(fits: wo.life.Fits, ax: Any) -> None:
    count = int(fits.ok.sum())
    if not count:
        raise wo.DataError("no group has an estimate to plot: run without --plot to see why")
    if count > len(COLOURS):
        raise wo.DataError(
            f"a plot can show {len(COLOURS)} groups legibly, and {count:,} have a fit: "
            "split the file to draw them"
        )
    groups = {fits.groups[i]: fits[i] for i, ok in enumerate(fits.ok) if ok}
    wo.plot.probability(groups, ax, confidence_level=0.95 if count <= FEW else None)


def _many(answer: Answer, fits: wo.life.Fits, axis: str) -> None:
    summary, life = fits._summary(), fits.quantile(0.1)
    low, high = fits.quantile_interval(0.1)
    answer.results = fits
    answer.table = {
        "group": fits.groups,
        "units": fits.n_units,
        "failed": fits.n_failures,
        **fits.params,
        "B10 life": life,
        "low": low,
        "high": high,
        "status": fits.status,
    }
    notes = ["low, high: 95% Wald interval for the B10 life.", *summary.notes]
    answer.sections, answer.cautions = [Summary(summary.title, answer.table, notes)], fits.cautions
    answer.findings = [f"{fits.ok.sum():,} of {counted(len(fits), 'group')} could be fitted."]
    if fits.ok.any():
        worst = min(fits.ok.nonzero()[0], key=life.__getitem__)
        answer.findings.append(
            f"The shortest B10 life is {figure(life[worst])}, in group {fits.groups[worst]}."
        )
    note = "" if fits.ok.all() else " (without the groups that have no estimate)"
    draw = _on_axis(axis, _plot_groups, fits)
    answer.pictures = [Picture("Probability plot", draw, int(fits.ok.sum()), note)]
