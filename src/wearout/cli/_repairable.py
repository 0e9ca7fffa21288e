"""`wearout repairable`."""

from typing import Any

import wearout as wo
from wearout._core._result import Summary, counted
from wearout.cli._answer import Answer, Picture, estimates, figure, parameter_rows, with_interval
from wearout.cli._options import (
    STATUS_COLUMNS,
    Options,
    add_columns,
    add_command,
    chosen,
    columns_read,
    find_column,
    open_table,
    refuse,
    threads,
)
from wearout.cli._repairable_parts import add_curves, add_growth

_DESCRIPTION = """\
Analyse systems that fail and are repaired. The file has a row for each
failure, and a row that is no failure where a system's observation ends. Or it
has a row for each period, with the failures that were counted in it."""
_EXAMPLE = "wearout example copiers > copiers.csv\nwearout repairable copiers.csv --lemons"
_COLUMNS = {
    "system": "the system's label",
    "time": "the system's age",
    **STATUS_COLUMNS,
    "mode": "the failure mode, blank if unknown",
    "start": "the age at which observation began, or one age for all",
    "lower": "the start of a period in which failures were counted",
    "upper": "its end",
    "cost": "the cost of the row's failures, for the mean cumulative cost",
    "gaps": "the time since the failure before, in place of the age",
    "in_service": "the date on which the system was new, or one date for all",
    "failure_date": "the date of the failure",
    "observed_from": "the date on which the records begin, or one date for all",
}
_OTHERS = {
    "by": "a group of systems, to compare their mean cumulative functions",
    "effectiveness": "the fraction of a mode's failures that its delayed fix removes",
}
_FLAGS = (
    "failure_code", "suspension_code", "all_failed", "end", "max_failures", "as_of", "spellings",
    "grouped",
)  # fmt: skip
_REPAIRS = {
    "minimal": "leaves the system as it was just before the failure",
    "perfect": "makes the system as good as new",
    "kijima1": "leaves the fraction q of the age gained since the repair before (Kijima I)",
    "kijima2": "leaves the fraction q of the system's virtual age (Kijima II)",
}


def register(commands: Any) -> None:
    parser = add_command(commands, "repairable", _run, _DESCRIPTION, _EXAMPLE)
    add_columns(parser, _COLUMNS | _OTHERS)
    add = parser.add_argument
    add("--end", metavar="AGE", help="the age up to which all were observed, or a column of them")
    add("--max-failures", type=int, metavar="N", help="observation stopped at this many failures")
    add("--grouped", action="store_true", help="each row's failures came since the row before")
    add("--shape", type=float, metavar="X", help="hold the shape; 1 is a constant rate")
    add("--repair", choices=list(_REPAIRS), default="minimal", help="what a repair does")
    add("--lemons", action="store_true", help="look for systems that fail more often than the rest")
    add("--frailty", action="store_true", help="let the rate vary from system to system")
    add("--equal-shape", action="store_true", help="give all failure modes one shape")
    add("--target-mtbf", type=float, metavar="MTBF", help="when growth will reach it")
    add("--corrected", metavar="MODES", help="those fixed during the test, with commas between")


def _trend(subject: str, shape: tuple[float, ...]) -> str:
    value, low, high = shape
    meaning = (
        "failures come faster with age"
        if low > 1
        else "failures slow down with age"
        if high < 1
        else "the data show no trend with age"
    )
    return f"{subject} is {with_interval(value, (low, high))}, so {meaning}."


def _add_lemons(answer: Answer, fleet: wo.Histories, options: Options) -> dict[str, Any]:
    mixture = wo.repairable.fit_mixture(fleet)
    test = wo.repairable.mixture_test(fleet, rng=options.seed, **threads(options))
    answer.table = systems = mixture.to_columns()
    lemons = [str(label) for label in systems["system"][systems["nonconforming"]]]
    shown = ", ".join(lemons[:20]) + (", ..." if len(lemons) > 20 else "")
    evidence = "real evidence" if test.pvalue < 0.05 else "no firm evidence"
    answer.findings.append(f"There is {evidence} of two kinds of system (p = {test.pvalue:.2g}).")
    if lemons:
        answer.findings.append(f"If there are two, these are more likely lemons than not: {shown}.")
    answer.sections += [mixture, test]
    caption = "Each system's chance of being a lemon"
    answer.pictures.insert(0, Picture(caption, lambda ax: wo.plot.posterior(mixture, ax)))
    answer.method += " Lemons come from a mixture of two rates, tested by a parametric bootstrap."
    return {"mixture": mixture, "mixture_test": test}


def _add_modes(answer: Answer, fleet: wo.Histories, rows: dict[str, Any], **options: Any) -> Any:
    try:
        modes = wo.repairable.fit_modes(fleet, **options)
    except wo.NoEstimateError as error:
        answer.cautions.append(f"The modes could not be fitted apart: {error}.")
        return {}
    by_mode = parameter_rows(modes)
    rows |= {name if "[" in name else f"{name} of modes": r for name, r in by_mode.items()}
    answer.sections.append(modes)
    answer.findings += [_trend(f"The {n}", r) for n, r in by_mode.items() if "shape[" in n]
    if len(fleet.modes) <= 10:
        caption = "The intensity of each mode"
        answer.pictures.append(Picture(caption, lambda ax: wo.plot.intensity(modes, ax)))
    return {"modes": modes}


def _add_repair(answer: Answer, fit: Any, rows: dict[str, Any], options: Options) -> dict[str, Any]:
    if "q" not in fit.fixed:
        answer.findings.append(
            f"q is {with_interval(rows['q'][0], rows['q'][1:])}, where 0 is a repair to as new, "
            "and 1 one to as it was."
        )
    test = fit.minimal_repair_test(rng=options.seed, **threads(options))
    evidence = "real evidence" if test.pvalue < 0.05 else "no firm evidence"
    answer.findings.append(f"There is {evidence} against minimal repair (p = {test.pvalue:.2g}).")
    answer.sections.append(test)
    return {"minimal_repair_test": test}


def _add_test_of_fit(answer: Answer, fleet: wo.Histories, options: Options) -> dict[str, Any]:
    try:
        test = wo.repairable.goodness_of_fit(fleet, rng=options.seed, **threads(options))
    except wo.NoEstimateError:
        return {}
    answer.sections.append(test)
    if test.pvalue < 0.05:
        answer.cautions.append(f"The power law fits the counts badly (p = {test.pvalue:.2g}).")
    return {"goodness_of_fit": test}


def _read(options: Options, table: wo.io.Table, others: dict[str, str]) -> tuple[Any, Answer]:
    """`others` are the columns that the reader leaves alone. It gains those that it read."""
    given, ignore = chosen(options, *_COLUMNS, *_FLAGS), [*others.values(), *options.ignore]
    reading = wo.io.inspect_histories(table, ignore=ignore, **given)
    fleet = reading.data
    others |= reading.columns
    counts = f"Read {counted(fleet.failures.sum(), 'failure')} of {counted(len(fleet), 'system')}"
    if spans := fleet._periods or fleet._windows:
        kind = "counted in" if fleet._periods else "observed in"
        counts += f", {kind} {counted(len(spans.lower), 'period' if fleet._periods else 'window')}"
    read = [*columns_read(table, others), *reading.notes, f"{counts}."]
    answer = Answer("Repairable systems", list(dict.fromkeys(read)))
    answer.method = (
        "A power-law process (Crow-AMSAA) was fitted by maximum likelihood. It assumes that a "
        f"repair {_REPAIRS[options.repair]}."
    )
    return fleet, answer


def _run(options: Options) -> Answer:
    table, minimal = open_table(options), options.repair == "minimal"
    named = {role: find_column(table, role, getattr(options, role)) for role in _OTHERS}
    others = {role: heading for role, heading in named.items() if heading}
    fleet, answer = _read(options, table, others)
    if not minimal:
        refuse(options, "imperfect repair", "frailty", "equal_shape", "lemons", "target_mtbf")
    fixed = None if options.shape is None else {"shape": options.shape}
    if fixed:
        refuse(options, "a held shape", "lemons", "target_mtbf")
    fit = wo.repairable.fit(fleet, frailty=options.frailty, fixed=fixed, repair=options.repair)
    rows, oldest = parameter_rows(fit), float(fleet.end.max())
    results: dict[str, Any] = {"fit": fit}
    rows[f"MTBF at {oldest:g}"] = mtbf = fit.mtbf(oldest), *fit.mtbf_interval(oldest)
    when = "The" if options.shape == 1 else f"At age {figure(oldest)}, the"
    answer.findings = [_trend("The shape", rows["shape"])] if minimal and not fixed else []
    answer.findings.append(
        f"{when} mean time between failures is {with_interval(mtbf[0], mtbf[1:])}."
    )
    answer.sections = [fit]
    answer.pictures = [
        Picture("Failures per system, by age", lambda ax: wo.plot.mean_cumulative(fit, ax)),
        Picture("The failures of each system", lambda ax: wo.plot.timeline(fleet, ax)),
    ]
    if not minimal:
        results |= _add_repair(answer, fit, rows, options)
    elif not fleet.modes:
        refuse(options, "a file without failure modes", "equal_shape")
    elif "effectiveness" not in others:
        results |= _add_modes(
            answer, fleet, rows, fixed=fixed, **chosen(options, "equal_shape", "frailty")
        )
    if fleet._periods and not fixed:
        results |= _add_test_of_fit(answer, fleet, options)
    results |= add_growth(answer, fit, rows, table, others, options)
    results |= add_curves(answer, fleet, table, others.get("by"), options)
    answer.table = estimates(rows)
    answer.sections.append(Summary("95% intervals", answer.table))
    if len(fleet) > 1 and not options.frailty:
        see = "; see --frailty" * minimal
        answer.cautions.append(f"The intervals assume that all systems are alike{see}.")
    if options.lemons:
        results |= _add_lemons(answer, fleet, options)
    answer.results = results
    return answer
