"""The flags of `wearout fit` that go beyond one plain distribution."""

import argparse
from itertools import combinations
from typing import Any

import wearout as wo
from wearout.cli._answer import Answer, figure, with_interval
from wearout.cli._life_words import dist_name
from wearout.cli._messages import flag
from wearout.cli._options import Options, chosen, refuse

WRAPPERS = {
    "threshold": "fit an age before which no unit fails",
    "defective": "only a fraction of the units can ever fail",
    "mixture": "fit two subpopulations",
    "dead_on_arrival": "fit the fraction that fails at age zero",
}
# The `dists` of `life.compare` for each word that asks for a ranking.
RANKED = {"all": None, "every": "all"}
_TOGETHER = (
    {"--by", "--threshold", "--defective", "--dead-on-arrival"},
    {"--by", "--mixture", "--dead-on-arrival"},
    {"--by", "--method"},
    {"--mode"},
    {"--dist all"},
    {"--dist every", "--dead-on-arrival"},
)


def add_flags(parser: argparse.ArgumentParser) -> None:
    for name, meaning in WRAPPERS.items():
        parser.add_argument(flag(name), action="store_true", help=meaning)
    parser.add_argument(
        "--costs",
        type=float,
        nargs=2,
        metavar=("PLANNED", "FAILURE"),
        help="of a planned replacement and of one after failure, to find the best age for it",
    )


def check_flags(options: Options) -> None:
    given = {flag(name) for name in ("by", "mode", *WRAPPERS) if getattr(options, name)}
    given |= {"--method"} if options.method != "mle" else set()
    given |= {f"--dist {options.dist}"} if options.dist in RANKED else set()
    if not any(given <= together for together in _TOGETHER):
        pairs = combinations(
            sorted(given, key=lambda word: (word[:6] in ("--dist", "--meth"), word)), 2
        )
        one, other = next(pair for pair in pairs if not any(set(pair) <= t for t in _TOGETHER))
        raise wo.DataError(f"{one} and {other} do not go together: give one")
    if options.by is not None:
        refuse(options, "groups", "costs")


def fit_chosen(options: Options, data: wo.Lifetimes) -> Any:
    if options.mixture:
        return wo.life.fit_mixture(data, options.dist, dead_on_arrival=options.dead_on_arrival)
    settings = chosen(options, "method", "threshold", "defective", "dead_on_arrival")
    return wo.life.fit(data, options.dist, **settings)


def describe_modes(answer: Answer, fit: wo.life.ModeFits) -> None:
    for label in fit.modes if len(fit.modes) > 1 else ():
        life = figure(fit.without(label).quantile(0.1))
        answer.findings.append(f"Without mode {label}, it would be {life}.")
    answer.cautions.append("The modes are taken to be independent, which the data cannot check.")


def describe_ranking(answer: Answer, ranking: wo.life.Comparison) -> None:
    names = list(map(dist_name, ranking.dists))
    close = [n for n, a in zip(names, ranking.aicc, strict=True) if a < ranking.aicc[0] + 2]
    rivals = f" The data hardly tell it from {' or '.join(close[1:])}." if close[1:] else ""
    answer.findings.insert(0, f"The {names[0]} distribution ranks first.{rivals}")
    if ranking.pvalue[0] < 0.05:
        answer.cautions.append(f"Even the first fits badly (p = {ranking.pvalue[0]:.2g}).")
    answer.sections.insert(0, ranking)
    answer.results, answer.table = ranking, ranking.to_columns()


def add_replacement(answer: Answer, fit: Any, planned: float, failure: float) -> None:
    policy = wo.life.replacement_age(fit, preventive_cost=planned, failure_cost=failure)
    if policy.never:
        answer.findings.append("It is cheapest never to replace a unit before it fails.")
    else:
        plain = type(fit) is wo.life.Fit
        age = with_interval(policy.age, policy.interval()) if plain else figure(policy.age)
        answer.findings.append(
            f"Replacing units at age {age} saves {policy.saving:.1%} on running them to failure."
        )
    answer.results = {"fit": answer.results, "replacement": policy}
