"""`wearout fit`."""

import argparse
import json
import sys
from typing import Any

import wearout as wo
from wearout._core._result import Summary
from wearout.cli._csv import read_csv
from wearout.cli._life_file import LifeFile, life_data
from wearout.cli._plot_file import check_plot_file, write_plot

_DESCRIPTION = """\
Fit a life distribution to a CSV file with a header line. Columns named time,
failed, count and entry are found by name; so are lower and upper, for failures
known only to lie between two inspections."""


def add_command(commands: Any) -> None:
    parser = commands.add_parser(
        "fit",
        help="fit a life distribution",
        description=_DESCRIPTION,
        epilog="example:\n  wearout fit fans.csv --time hours --dist lognormal",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("file", metavar="FILE")
    add("--time", metavar="COLUMN", help="the age at failure, or when last seen running")
    add("--failed", metavar="COLUMN", help="1 for a failure, 0 for a unit still running")
    add("--count", metavar="COLUMN", help="how many units each row stands for")
    add("--by", metavar="COLUMN", help="fit each group of this column separately")
    add(
        "--dist",
        default="weibull",
        metavar="NAME",
        help="weibull (default), lognormal, loglogistic, exponential, normal, logistic or gumbel",
    )
    add(
        "--method",
        default="mle",
        metavar="NAME",
        help="mle (maximum likelihood, default), or a line through the probability plot: "
        "ols, mls or rsd",
    )
    add("--plot", metavar="FILE", help="write a probability plot, as .png, .svg or .pdf")
    add("--json", action="store_true", help="print the fit as JSON")
    parser.set_defaults(run=_run)


def _run(options: argparse.Namespace) -> str:
    if options.plot is not None:
        check_plot_file(options.plot, options.file)
    named = {role: getattr(options, role) for role in ("time", "failed", "count", "by")}
    read = life_data(read_csv(options.file), named)
    result: wo.life.Fit | wo.life.Fits
    if read.by is None:
        result = wo.life.fit(read.data, options.dist, method=options.method)
    else:
        result = wo.life.fit_many(read.data, options.dist, by=read.by, method=options.method)
    written = ""
    if options.plot is not None:
        written = "\n\n" + write_plot(options.plot, result, read.used.get("time", "time"))
    if options.json:
        if read.ignored:
            print(_columns_read(read), file=sys.stderr)
        return json.dumps(result.to_dict(), indent=2, allow_nan=False)
    report = _one(result) if isinstance(result, wo.life.Fit) else _many(result)
    return f"{_columns_read(read)}\n\n{report}{written}"


def _columns_read(read: LifeFile) -> str:
    used = [role if role == name else f"{name} (as {role})" for role, name in read.used.items()]
    ignored = f"; not used: {', '.join(map(repr, read.ignored))}" if read.ignored else ""
    return f"Columns: {', '.join(used)}{ignored}"


def _one(fit: wo.life.Fit) -> str:
    rows = {name: (value, *fit.interval(name)) for name, value in fit.params.items()}
    for label, p in (("B10 life", 0.1), ("median life", 0.5)):
        rows[label] = (fit.quantile(p), *fit.quantile_interval(p))
    estimate, low, high = zip(*rows.values(), strict=True)
    table = {"": list(rows), "estimate": estimate, "low": low, "high": high}
    kind = "likelihood-ratio" if fit.method == "mle" else "Wald"
    return f"{fit}\n\n{Summary(f'95% {kind} intervals', table).text()}"


def _many(fits: wo.life.Fits) -> str:
    summary = fits._summary()
    low, high = fits.quantile_interval(0.1)
    table = {
        "group": fits.groups,
        "units": fits.n_units,
        "failed": fits.n_failures,
        **fits.params,
        "B10 life": fits.quantile(0.1),
        "low": low,
        "high": high,
        "status": fits.status,
    }
    notes = ["low, high: 95% Wald interval for the B10 life.", *summary.notes]
    return Summary(summary.title, table, notes).text(most=len(fits))
