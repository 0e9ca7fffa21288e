"""`wearout fleet`."""

import argparse
import datetime as dt
import re
from functools import partial
from typing import Any

import wearout as wo
from wearout._core._door._units import DAYS, unit_of_ages
from wearout._core._result import Summary, counted
from wearout.cli._answer import Answer, Picture, figure
from wearout.cli._fleet_table import COLUMNS, read_fleet
from wearout.cli._messages import flag
from wearout.cli._options import (
    Options,
    add_command,
    add_distribution,
    refuse,
    threads,
)
from wearout.io._meaning import SPELLINGS
from wearout.plot._canvas import literal

_DESCRIPTION = """\
Forecast the failures and spares of every part in a fleet. The file has a row
for each unit, with its part and the dates on which it was installed and
removed. It may also be a folder of Parquet files."""
# A report has the groups that matter most; --output has them all.
_REPORTED = 100


def _days(text: str) -> float | dt.timedelta:
    """Such as 90, 13wk or "3 months"."""
    found = re.fullmatch(r"\s*(\d+\.?\d*)\s*([a-zA-Z]*)\s*", text)
    word = found[2].lower() if found else "?"
    unit = unit_of_ages(f"time ({ {'w': 'wk', 'week': 'wk', '': 'd'}.get(word, word) })")
    if not found or unit is None or unit.base != DAYS.base:
        raise argparse.ArgumentTypeError(f"{text!r} is no time: give days, or such as 13wk or 3mo")
    days = float(found[1]) * unit.size / DAYS.size
    return dt.timedelta(round(days) if unit.size > DAYS.size else days) if word else days


def _level(text: str) -> float:
    level = float(text.removesuffix("%"))
    return level / 100 if level >= 50 else level


def register(commands: Any) -> None:
    example = (
        "wearout fleet units.parquet --by part --as-of 2024-06-30 --horizon 90 --output parts.csv"
    )
    parser = add_command(commands, "fleet", _run, _DESCRIPTION, example)
    add = parser.add_argument_group("the forecast").add_argument
    add("--by", action="append", metavar="COLUMN", help="the part number; repeat it for more keys")
    add("--as-of", metavar="DATE", help="the date up to which the file is complete")
    add(
        "--horizon",
        action="append",
        type=_days,
        metavar="TIME",
        help="days ahead, or such as 3mo; may be repeated",
    )
    add(
        "--observed-from", metavar="DATE", help="the date on which the records begin, or its column"
    )
    add(
        "--service-level",
        type=_level,
        metavar="P",
        help="the chance that the stock lasts (default 0.95)",
    )
    add("--replacements", action="store_true", help="count the failures of replacements too")
    add("--pool", metavar="HOW", help="yes (default); no; or the first --by, to pool within it")
    add("--set-aside", action="store_true", help="leave out the rows that cannot be used")
    add(
        "--backtest",
        metavar="DATE",
        nargs="?",
        const="",
        help="test a forecast from this earlier date",
    )
    add(
        "--part",
        action="append",
        metavar="KEY",
        help="the group to draw in the report; one for each --by",
    )
    add = parser.add_argument_group("more files").add_argument
    add("--risk", metavar="FILE", help="write each row's risk as CSV")
    add("--rejected", metavar="FILE", help="write the rows that were set aside as CSV")
    add("--save", metavar="FILE", help="write the fitted lives, without the rows")
    add("--model", metavar="FILE", help="score FILE with the lives that --save wrote")
    add = parser.add_argument_group(
        "columns (the usual names are found without these)"
    ).add_argument
    for role, meaning in COLUMNS.items():
        add(flag(role), metavar="COLUMN", help=meaning)
    add("--failure-code", action="append", metavar="CODE", help="a status that means a failure")
    add("--all-failed", action="store_true", help="every removal is a failure")
    add("--spellings", choices=SPELLINGS, help="what keys such as 'AB1' and 'ab1' are")
    add_distribution(
        parser, "; pooling takes weibull, lognormal, loglogistic and exponential", True
    )


def _run(options: Options) -> Answer:
    model = None
    if options.model is not None:
        own = "by", "pool", "replacements", "observed_from", "failure_code", "backtest"
        refuse(options, "--model, which has its own", *own, *COLUMNS)
        if not isinstance(model := wo.load(options.model), wo.fleet.Outlook):
            raise wo.DataError(f"--model {options.model} was not saved by wearout fleet")
    elif options.horizon is None:
        raise wo.DataError("give --horizon, the days to look ahead")
    table, named, read = read_fleet(options, model)
    horizon = options.horizon and (options.horizon if options.horizon[1:] else options.horizon[0])
    asked = {"horizon": horizon, "bad_rows": "set_aside" if options.set_aside else "raise"}
    asked |= {} if options.service_level is None else {"service_level": options.service_level}
    if model is not None:
        outlook = model.score(table, as_of=named["as_of"], workers=options.workers, **asked)
    else:
        pool = {None: True, "yes": True, "no": False}.get(options.pool, options.pool)
        fitting = {"dist": options.dist, "pool": pool, "replacements": options.replacements}
        outlook = wo.fleet.outlook(table, **named, **asked, **fitting, **threads(options))
    answer = _answer(outlook, read)
    _add_part(answer, outlook, options)
    if model is None and (options.backtest is not None or options.report is not None):
        _add_backtest(answer, outlook, table, options)
    answer.files = {
        "risk": partial(_risks, outlook, table),
        "rejected": partial(_rejected, outlook),
        "save": lambda: outlook,
    }
    return answer


def _answer(outlook: wo.fleet.Outlook, read: list[str]) -> Answer:
    summary, top = outlook._stated(), outlook._costliest(1)
    settings, sentences = outlook._parts.settings, outlook._sentences()
    answer = Answer("Fleet outlook", read, findings=list(sentences), cautions=outlook.cautions)
    if top["expected_failures"][0] > 0:
        key = ", ".join(str(top[name][0]) for name in settings.by)
        answer.findings.append(
            f"The group that will {'cost' if settings.cost else 'fail'} most is {key}: expect "
            f"{figure(top['expected_failures'][0])} failures, and stock {top['stock'][0]:,.0f}."
        )
    notes = [
        note.replace("in groups", "in --output") for note in summary.notes if note not in sentences
    ]
    answer.sections = [Summary(summary.title, summary.table, notes)]
    answer.results, answer.table = outlook, outlook.to_columns()
    answer.pictures = [
        Picture("The groups that will cost most", partial(wo.plot.costliest, outlook))
    ]
    answer.method = (
        f"Each group's life ({outlook.dist}) was fitted to its failures and suspensions. Units are "
        "taken to fail independently, and to stay in service until they fail. Stock and intervals "
        "allow for chance and for the error of the fits."
    )
    return answer


def _add_part(answer: Answer, outlook: wo.fleet.Outlook, options: Options) -> None:
    keys, top = outlook._parts.fitted.keys, outlook._costliest(_REPORTED if options.report else 1)
    if options.report is not None and keys.size > 10:
        shown = {name: column for name, column in top.items() if name in answer.sections[0].table}  # type: ignore[union-attr]
        title = f"The first {min(_REPORTED, keys.size)} of {counted(keys.size, 'group')}"
        answer.appendix = [Summary(title, shown)]
    key = tuple(top[name][0] for name in keys.names)
    if options.part is not None:
        spelt = (tuple(map(str, own)) for own in zip(*keys.columns, strict=True))
        found = [k for k, own in enumerate(spelt) if list(own) == options.part]
        if not found:
            raise wo.DataError(
                f"--part {' '.join(options.part)} is no group: give one for each --by"
            )
        key = tuple(column[found[0]] for column in keys.columns)

    def draw(ax: Any) -> None:
        fit = outlook.group(key if len(key) > 1 else key[0])
        ax.set(xlabel=f"Age ({fit.time_unit})" if fit.time_unit else "Age", title=literal(name))
        (wo.plot.pooled if isinstance(fit, wo.life.PooledFit) else wo.plot.probability)(fit, ax)

    name = ", ".join(map(str, key))
    picture = Picture(f"The failures of {name} on probability paper, with its fitted life", draw)
    answer.pictures.insert(options.part is None, picture)


def _add_backtest(answer: Answer, outlook: wo.fleet.Outlook, table: Any, options: Options) -> None:
    try:
        test = outlook.backtest(table, at=options.backtest or None, workers=options.workers)
    except wo.WearoutError as error:
        if options.backtest is not None:
            raise
        answer.read.append(f"There is no back-test, since {error}.")
        return
    answer.findings += test._sentences()
    answer.cautions += [
        f"In the back-test: {c}" for c in test.cautions if c not in outlook.cautions
    ]
    caption = "Back-test. The forecast that the earlier records would have given, and what followed"
    answer.pictures.append(Picture(caption, partial(wo.plot.backtest, test)))
    if options.backtest is not None:
        answer.results = outlook.to_dict() | {"backtest": test}


def _risks(outlook: wo.fleet.Outlook, table: Any) -> dict[str, Any]:
    settings, risk = outlook._parts.settings, outlook.risk
    keys = {name: table[name] for name in settings.by}
    named = (
        {"risk": risk}
        if risk.ndim == 1
        else {
            f"risk_{horizon:g}": own for horizon, own in zip(settings.horizons, risk.T, strict=True)
        }
    )
    return {"row": range(1, len(risk) + 1), **keys, **named}


def _rejected(outlook: wo.fleet.Outlook) -> dict[str, Any]:
    rows = outlook.rejected
    *columns, number, reason = rows
    return {"row": rows[number] + 1, "reason": rows[reason]} | {
        name: rows[name] for name in columns
    }
