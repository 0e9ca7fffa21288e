"""`wearout warranty`."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

import wearout as wo
from wearout._core._checks import as_number
from wearout._core._result import Summary, counted
from wearout._core._types import Floats
from wearout.cli._answer import Answer, Picture, estimates, figure, parameter_rows
from wearout.cli._life_words import (
    b10_sentence,
    dist_name,
    life_cautions,
    life_rows,
    shape_sentence,
)
from wearout.cli._options import (
    Options,
    add_columns,
    add_command,
    add_distribution,
    chosen,
    columns_read,
    need,
    need_column,
    open_table,
    refuse,
)

_DESCRIPTION = """\
Estimate life and forecast warranty claims. The file is a Nevada chart: a row
for each period's shipment, and after the shipments a column of returns for
each period. With --shipped and --window it lists the failures of one batch
whose sale dates are otherwise unknown."""
_EXAMPLE = """\
wearout example nevada_chart > returns.csv
wearout warranty returns.csv --periods 6 --warranty 12 --cost 80"""
_TOTAL = re.compile(r"total|gesamt|(?<![a-z])sum(s|me|ma)?(?![a-z])", re.IGNORECASE)
_COLUMNS = {
    "shipments": "in a chart, the units shipped in each period",
    "installed": "for a failure, the time from shipment to installation",
    "life": "for a failure, the time from installation to failure",
}


def register(commands: Any) -> None:
    parser = add_command(commands, "warranty", _run, _DESCRIPTION, _EXAMPLE)
    add_columns(parser, _COLUMNS)
    add_distribution(parser, "lognormal, loglogistic or exponential")
    add = parser.add_argument
    add("--periods", type=int, default=6, metavar="N", help="how many to forecast (default 6)")
    add("--period", type=float, default=1.0, metavar="TIME", help="their length (default 1)")
    add("--warranty", type=float, metavar="AGE", help="the age at which cover ends")
    add("--cost", type=float, default=1.0, metavar="X", help="of one claim")
    add("--columns", choices=("calendar", "age"), help="what a chart's columns count")
    add("--shipped", type=int, metavar="N", help="the units in the batch")
    add("--window", type=float, metavar="TIME", help="the time since the batch was shipped")
    add("--lag", metavar="NAME", help="the distribution of the sales lag (default exponential)")


def _refuse_totals(table: wo.io.Table, periods: Sequence[str], returns: Floats) -> None:
    """A column of totals would count every return twice."""
    for name in periods:
        if _TOTAL.search(name):
            raise wo.DataError(f"{table.name} has a column of totals, {name!r}: delete it")
    cells, last = np.nan_to_num(returns), periods[-1]
    adds_up = cells.any() and np.array_equal(cells[:, :-1].sum(axis=1), cells[:, -1])
    if adds_up and len(periods) > len(cells) and not re.search(r"\d", last):
        raise wo.DataError(
            f"in {table.name}, {last!r} is the sum of the other returns, as in a column of "
            "totals: delete it, or head it with a number or date if it is a period"
        )


def _nevada(options: Options, table: wo.io.Table) -> tuple[Answer, Any, Any]:
    refuse(options, "a Nevada chart", "installed", "life", "lag")
    usual = ("shipments", "shipped", "sales", "sold", "quantity", "units")
    hint = "name it with --shipments or, for a list of failures, give --shipped and --window"
    shipped = need_column(table, "shipments", options.shipments, usual, hint)
    periods = table.headings[table.headings.index(shipped) + 1 :]
    if not periods:
        raise wo.DataError(
            f"{table.name} must have a column of returns for each period after {shipped!r}"
        )
    returns = np.column_stack([table.numbers(name, missing=np.nan) for name in periods])
    _refuse_totals(table, periods, returns)
    layout = chosen(options, "period", "columns", "warranty")
    data = wo.warranty.from_nevada(table.numbers(shipped), returns, **layout)
    fit = wo.life.fit(data, options.dist)
    read = [
        f"Columns: {shipped!r} (as shipments), {periods[0]!r} to {periods[-1]!r} (as returns)",
        *table.notes,
        f"Read {fit.n_failures:,.0f} returns of {fit.n_units:,.0f} units.",
    ]
    parameters, lives = parameter_rows(fit), life_rows(fit)
    answer = Answer("Warranty forecast", read, cautions=life_cautions(fit, lives))
    answer.findings = [
        b10_sentence(lives["B10 life"]),
        shape_sentence(fit.dist, parameters.get("shape")),
    ]
    answer.sections = [
        fit,
        Summary("95% likelihood-ratio intervals", estimates(parameters | lives)),
    ]
    answer.method = "Each shipment is taken to start service at the start of its period."
    terms = chosen(options, "period", "warranty", "cost")
    forecast = wo.warranty.forecast(fit, n_periods=options.periods, rng=options.seed, **terms)
    answer.pictures = [
        Picture("Claims to come", lambda ax: wo.plot.claims(forecast, ax=ax)),
        Picture("Probability plot", lambda ax: wo.plot.probability(fit, ax)),
    ]
    return answer, fit, forecast


def _sales_lag(options: Options, table: wo.io.Table) -> tuple[Answer, Any, Any]:
    need(options, "a list of failures", "shipped", "window")
    refuse(options, "a list of failures", "shipments", "columns")
    if status := table._find("failed", "status", "censored", "count", "quantity"):
        raise wo.DataError(
            f"{table.name} has a column {status[0]!r}: list only failures, one to a row"
        )
    columns = {
        "installed": need_column(table, "installed", options.installed, ("installed", "lag")),
        "life": need_column(table, "life", options.life, ("life", "time", "age", "hours")),
    }
    fit = wo.warranty.fit_sales_lag(
        table.numbers(columns["installed"]),
        table.numbers(columns["life"]),
        lag=options.lag or "exponential",
        **chosen(options, "shipped", "window", "dist"),
    )
    read = [*columns_read(table, columns), f"Read {len(table):,} failures."]
    answer, rows = Answer("Warranty forecast", read), parameter_rows(fit)
    answer.findings = [
        b10_sentence(life_rows(fit.life)["B10 life"]),
        shape_sentence(options.dist, rows.get("life_shape")),
    ]
    if fit.weakly_identified or fit.other_maxima:
        answer.cautions.append("The data can hardly tell a long lag from a long life.")
    answer.sections = [fit, Summary("95% intervals", estimates(rows))]
    answer.method = (
        "Units not heard of may be unsold or working; the lag and the life are independent."
    )
    horizons = options.period * np.arange(1, options.periods + 1)
    forecast = fit.forecast(horizons, rng=options.seed, **chosen(options, "warranty", "cost"))
    answer.pictures = [
        Picture("Claims so far and to come", lambda ax: wo.plot.claims(fit, forecast, ax))
    ]
    return answer, fit, forecast


def _run(options: Options) -> Answer:
    if not 1 <= options.periods <= 10_000:
        raise wo.DataError(f"--periods is {options.periods}: give from 1 to 10,000")
    as_number("period", options.period, positive=True)
    is_chart = options.shipped is None and options.window is None
    answer, fit, forecast = (_nevada if is_chart else _sales_lag)(options, open_table(options))
    total, (low, high) = forecast.cumulative[-1], forecast.interval("cumulative")
    cost = f", costing {figure(total * options.cost)}" if options.cost != 1 else ""
    span = "period" if options.periods == 1 else counted(options.periods, "period")
    answer.findings.insert(
        0,
        f"Expect {figure(total)} claims in the next {span} (95% prediction "
        f"interval {low[-1]:,.0f} to {high[-1]:,.0f}){cost}.",
    )
    answer.method += (
        f" The {dist_name(options.dist)} life was fitted by maximum likelihood. Prediction "
        "intervals are simulated, and allow for the uncertainty of the fit."
    )
    answer.cautions.append("The forecast covers the units already shipped, and one claim for each.")
    answer.sections.append(forecast)
    answer.results, answer.table = {"fit": fit, "forecast": forecast}, forecast.to_columns()
    return answer
