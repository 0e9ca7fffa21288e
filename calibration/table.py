"""Verdicts, and the Markdown table."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence

from calibration.case import RISK, Case, Tally

BEGIN, END = "<!-- calibration: begin -->", "<!-- calibration: end -->"
HEAD = (
    "| Interval or test | Lower | Upper | None | Verdict | Lower | Upper | None | Verdict |\n"
    "| --- | --- | --- | --- | --- | --- | --- | --- | --- |\n"
)


def verdict(tally: Tally) -> str:
    """The rule is set out above the table in docs/calibration.md."""
    if not tally.answered:
        return "unclear"
    nominal = RISK / 2 if tally.has_tails else RISK
    worst, most = max(tally.errors) / tally.answered, 0.035 if tally.has_tails else 0.065
    if worst <= most:
        return "holds" if sum(tally.errors) / tally.answered >= RISK / 2 else "conservative"
    if worst - nominal < 2 * math.sqrt(nominal * (1 - nominal) / tally.answered):
        return "unclear"
    return "**do not use**" if worst > 2 * nominal else "liberal"


def _cells(tally: Tally | None) -> str:
    if tally is None or not tally.answered:
        return " | | 100 | "
    lower, upper = (f"{100 * errors / tally.answered:.1f}" for errors in tally.errors)
    none = 100 * (1 - tally.answered / tally.replicates)
    shown = "" if none == 0 else "<1" if none < 1 else f"{none:.0f}"
    rates = f"{lower} | {upper}" if tally.has_tails else f"{upper} in all | "
    return f"{rates} | {shown} | {verdict(tally)}"


def block(case: Case, replicates: int, tallies: Sequence[Mapping[str, Tally]]) -> str:
    """A case's heading row, then a row for each check."""
    sizes = " | ".join(f"**{size:,} {case.unit}** | | | " for size in case.sizes)
    rows = [f"| **{case.name}**: {case.setting}; {replicates:,} samples | {sizes}|"]
    small, moderate = tallies
    for label in {**moderate, **small}:
        cells = " | ".join(_cells(own.get(label)) for own in tallies)
        rows.append(f"| {label} | {cells} |")
    return "".join(f"{row}\n" for row in rows)


def blocks_of(page: str) -> dict[str, str]:
    """The blocks that a page holds, by case."""
    table = page[page.index(BEGIN) : page.index(END)]
    parts = re.split(r"(?m)^(?=\| \*\*)", table)[1:]
    return {part.split("**")[1]: part.rstrip("\n") + "\n" for part in parts}


def rewritten(page: str, cases: Iterable[Case], fresh: Mapping[str, str]) -> str:
    """The page with these blocks replaced. Cases that were not run keep their rows."""
    blocks = {**blocks_of(page), **fresh}
    table = HEAD + "".join(blocks.get(case.name, "") for case in cases)
    return f"{page[: page.index(BEGIN)]}{BEGIN}\n\n{table}\n{page[page.index(END) :]}"
