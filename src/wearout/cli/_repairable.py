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
    open_table,
    refuse,
    threads,
)

_DESCRIPTION = """\
Analyse systems that fail and are repaired. The file has a row for each
failure, and a row that is no failure where a system's observation ends."""
_EXAMPLE = "wearout example copiers > copiers.csv\nwearout repairable copiers.csv --lemons"
_COLUMNS = {
    "system": "the system's label",
    "time": "the system's age",
    **STATUS_COLUMNS,
    "mode": "the failure mode, blank if unknown",
    "gaps": "the time since the failure before, in place of the age",
    "in_service": "the date on which the system was new, or one date for all",
    "failure_date": "the date of the failure",
}


def register(commands: Any) -> None:
    parser = add_command(commands, "repairable", _run, _DESCRIPTION, _EXAMPLE)
    add_columns(parser, _COLUMNS)
    add = parser.add_argument
    add("--end", metavar="AGE", help="the age up to which all were observed, or a column of them")
    add("--max-failures", type=int, metavar="N", help="observation stopped at this many failures")
    add("--lemons", action="store_true", help="look for systems that fail more often than the rest")
    add("--frailty", action="store_true", help="let the rate vary from system to system")
    add("--equal-shape", action="store_true", help="give all failure modes one shape")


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


def _run(options: Options) -> Answer:
    table = open_table(options)
    flags = (
        "failure_code",
        "suspension_code",
        "all_failed",
        "end",
        "max_failures",
        "as_of",
        "spellings",
    )
    given = chosen(options, *_COLUMNS, *flags)
    reading = wo.io.inspect_histories(table, ignore=options.ignore, **given)
    fleet = reading.data
    assert isinstance(fleet, wo.Histories)
    counts = f"Read {counted(fleet.failures.sum(), 'failure')} of {counted(len(fleet), 'system')}."
    read = dict.fromkeys([*columns_read(table, reading.columns), *reading.notes, counts])
    answer = Answer("Repairable systems", list(read))
    answer.method = (
        "A power-law process (Crow-AMSAA) was fitted by maximum likelihood. It assumes that a "
        "repair leaves the system as it was just before the failure."
    )
    fit, oldest = wo.repairable.fit(fleet, frailty=options.frailty), float(fleet.end.max())
    rows = parameter_rows(fit)
    results: dict[str, Any] = {"fit": fit}
    rows[f"MTBF at {oldest:g}"] = mtbf = fit.mtbf(oldest), *fit.mtbf_interval(oldest)
    answer.findings = [
        _trend("The shape", rows["shape"]),
        f"At age {figure(oldest)}, the mean time between failures is "
        f"{with_interval(mtbf[0], mtbf[1:])}.",
    ]
    answer.sections = [fit]
    answer.pictures = [
        Picture("Failures per system, by age", lambda ax: wo.plot.mean_cumulative(fit, ax)),
        Picture("The failures of each system", lambda ax: wo.plot.timeline(fleet, ax)),
    ]
    if "mode" in reading.columns and fleet.modes:
        try:
            modes = wo.repairable.fit_modes(fleet, **chosen(options, "equal_shape", "frailty"))
        except wo.NoEstimateError as error:
            answer.cautions.append(f"The modes could not be fitted apart: {error}.")
        else:
            results["modes"], by_mode = modes, parameter_rows(modes)
            rows |= {name if "[" in name else f"{name} of modes": r for name, r in by_mode.items()}
            answer.sections.append(modes)
            answer.findings += [_trend(f"The {n}", r) for n, r in by_mode.items() if "shape[" in n]
    else:
        refuse(options, "a file without failure modes", "equal_shape")
    answer.table = estimates(rows)
    answer.sections.append(Summary("95% intervals", answer.table))
    if len(fleet) > 1 and not options.frailty:
        answer.cautions.append("The intervals assume that all systems are alike; see --frailty.")
    if options.lemons:
        results |= _add_lemons(answer, fleet, options)
    answer.results = results
    return answer
