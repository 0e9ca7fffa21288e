"""`wearout warranty`."""

import math
from typing import Any

import numpy as np

import wearout as wo
from wearout._core._checks import as_number
from wearout._core._result import Summary, clipped, counted, listed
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
from wearout.io._meaning import Codes, Roles, read_chart, read_counts, read_status
from wearout.warranty._charts import RETURNED

_DESCRIPTION = """\
Estimate life and forecast warranty claims. The file is a Nevada chart: a row
for each period's shipment, and after the shipments a column of returns for
each period. With --shipped and --window it lists the failures of one batch
whose sale dates are otherwise unknown."""
_EXAMPLE = """\
wearout example nevada_chart > returns.csv
wearout warranty returns.csv --periods 6 --warranty 12 --cost 80"""
_COLUMNS = {
    "shipments": "in a chart, the units shipped in each period",
    "installed": "for a failure, the time from shipment to installation",
    "life": "for a failure, the time from installation to failure",
}


def register(commands: Any) -> None:
    parser = add_command(commands, "warranty", _run, _DESCRIPTION, _EXAMPLE)
    add_columns(parser, _COLUMNS)
    add_distribution(parser, log_axis=True)
    add = parser.add_argument
    add("--periods", type=int, default=6, metavar="N", help="how many to forecast (default 6)")
    add("--period", type=float, default=1.0, metavar="TIME", help="their length (default 1)")
    add("--warranty", type=float, metavar="AGE", help="the age at which cover ends")
    add("--usage-limit", type=float, metavar="USAGE", help="at which cover ends, if that is first")
    add("--usage-rate", type=float, metavar="MEAN", help="the mean usage for each unit of age")
    add("--usage-sd", type=float, metavar="SD", help="the spread of that rate, which is lognormal")
    add("--replacements", action="store_true", help="count their claims too")
    add("--renewed", action="store_true", help="the same, if each has a new warranty of its own")
    add("--returned", choices=RETURNED, help="when in its period; Weibull++ takes at_end")
    add("--cost", type=float, default=1.0, metavar="X", help="of one claim")
    add("--columns", choices=("calendar", "age"), help="what a chart's columns count")
    add("--shipped", type=int, metavar="N", help="the units in the batch")
    add("--window", type=float, metavar="TIME", help="the time since the batch was shipped")
    add("--lag", metavar="NAME", help="the sales lag's distribution: as --dist (exponential)")


def _usage(options: Options) -> dict[str, Any]:
    if options.usage_limit is options.usage_rate is options.usage_sd is None:
        return {}
    need(options, "a limit on usage", "usage_limit", "usage_rate", "usage_sd")
    rate: Any = as_number("usage_rate", options.usage_rate, positive=True)
    if not 0 <= (spread := options.usage_sd / rate) < 1e6:
        raise wo.DataError(f"--usage-sd is {options.usage_sd:g}: give a spread of zero or more")
    if variance := math.log1p(spread**2):
        rate = wo.life.distribution(
            "lognormal", mu=math.log(rate) - variance / 2, sigma=variance**0.5
        )
    return {"usage_limit": options.usage_limit, "usage_rate": rate}


def _nevada(options: Options, table: wo.io.Table) -> tuple[Answer, Any, Any]:
    refuse(options, "a Nevada chart", "installed", "life", "lag")
    usual = ("shipments", "shipped", "sales", "sold", "quantity", "units")
    hint = "name it with --shipments or, for a list of failures, give --shipped and --window"
    shipped = need_column(table, "shipments", options.shipments, usual, hint)
    layout: dict[str, Any] = chosen(options, "period", "columns", "warranty") | {
        "returned": options.returned or "within"
    }
    data, planned, periods, roles = read_chart(table, shipped, options.ignore, **layout)
    fit = wo.life.fit(data, options.dist)
    used = [f"{clipped(heading)!r} (as {role})" for role, heading in roles.used.items()]
    unused = [h for h in table.headings if h not in {*periods, *roles.used.values()}]
    span = f"{clipped(periods[0])!r} to {clipped(periods[-1])!r} (as returns)"
    read = [
        f"Columns: {', '.join([*used, span])}" + f"; not used: {listed(unused, 30)}" * bool(unused),
        *table.notes,
        *roles.notes,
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
    answer.method += " A return is put at the end of its period." * (options.returned == "at_end")
    terms = chosen(options, "period", "warranty", "cost") | _usage(options)
    terms["replacements"] = "renewed" if options.renewed else options.replacements
    forecast = wo.warranty.forecast(
        fit, n_periods=options.periods, shipments=planned, rng=options.seed, **terms
    )
    answer.pictures = [
        Picture("Claims to come", lambda ax: wo.plot.claims(forecast, ax=ax)),
        Picture("Probability plot", lambda ax: wo.plot.probability(fit, ax)),
    ]
    return answer, fit, forecast


def _sales_lag(options: Options, table: wo.io.Table) -> tuple[Answer, Any, Any]:
    need(options, "a list of failures", "shipped", "window")
    refuse(options, "a list of failures", "shipments", "columns", "returned", "replacements")
    refuse(options, "a list of failures", "renewed")
    refuse(options, "a list of failures", "usage_limit", "usage_rate", "usage_sd")
    columns = {
        "installed": need_column(table, "installed", options.installed, ("installed", "lag")),
        "life": need_column(table, "life", options.life, ("life", "time", "age", "hours")),
    }
    roles = Roles(table, columns, options.ignore)
    life, installed = (roles.ages(columns[role]) for role in ("life", "installed"))
    counts, fates = read_counts(roles), read_status(roles, Codes.of(None, None), False)
    if (counts is not None and (counts != 1).any()) or (fates is not None and fates.any()):
        heading = next(h for role, h in roles.used.items() if role not in columns)
        raise roles.error(f"has a column {heading!r}: list only failures, one to a row")
    fit = wo.warranty.fit_sales_lag(
        installed,
        life,
        lag=options.lag or "exponential",
        **chosen(options, "shipped", "window", "dist"),
    )
    read = [*columns_read(table, columns), *roles.notes, f"Read {len(table):,} failures."]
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
    limits = {"an age": options.warranty, "a usage": options.usage_limit}
    ends = [f"{name} of {figure(limit)}" for name, limit in limits.items() if limit is not None]
    answer.findings[0] += f" Cover ends at {' or '.join(ends)}." * bool(ends)
    replaced = options.replacements or options.renewed
    each = "the replacements of those that fail" if replaced else "one claim for each"
    answer.cautions.append(f"The forecast covers the units in the file, and {each}.")
    answer.sections.append(forecast)
    answer.results, answer.table = {"fit": fit, "forecast": forecast}, forecast.to_columns()
    return answer
