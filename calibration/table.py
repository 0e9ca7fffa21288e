"""Verdicts, and the Markdown table."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence

from calibration.case import RISK, Case, Tally

BEGIN, END = "<!-- calibration: begin -->", "<!-- calibration: end -->"
HEAD = (
    "| Interval or test | Nominal | Small | None | Verdict | Moderate | None | Verdict |\n"
    "| --- | --- | --- | --- | --- | --- | --- | --- |\n"
)
# Error rates between these two count as the nominal one.
_LEAST, _MOST = 0.03, 0.065


def verdict(tally: Tally) -> str:
    """The rule is set out above the table in docs/calibration.md."""
    if not tally.answered:
        return "unclear"
    rate = tally.errors / tally.answered
    if _LEAST <= rate <= _MOST:
        return "holds"
    if abs(rate - RISK) < 2 * math.sqrt(RISK * (1 - RISK) / tally.answered):
        return "unclear"
    if rate < RISK:
        return "conservative"
    return "**do not use**" if rate > 2 * RISK else "liberal"


def _cells(tally: Tally | None) -> str:
    if tally is None or not tally.answered:
        return " | 100 | "
    rate = tally.errors / tally.answered
    error = math.sqrt(rate * (1 - rate) / tally.answered)
    none = 100 * (1 - tally.answered / tally.replicates)
    shown = "" if none == 0 else "<1" if none < 1 else f"{none:.0f}"
    observed = rate if tally.is_test else 1 - rate
    return f"{100 * observed:.1f} ± {100 * error:.1f} | {shown} | {verdict(tally)}"


def block(case: Case, replicates: int, tallies: Sequence[Mapping[str, Tally]]) -> str:
    """A case's heading row, then a row for each check."""
    sizes = " | ".join(f"**{size:,} {case.unit}** | | " for size in case.sizes)
    rows = [f"| **{case.name}**: {case.setting}; {replicates:,} samples | | {sizes}|"]
    small, moderate = tallies
    for label, tally in {**moderate, **small}.items():
        nominal = 100 * (RISK if tally.is_test else 1 - RISK)
        cells = " | ".join(_cells(own.get(label)) for own in tallies)
        rows.append(f"| {label} | {nominal:.0f} | {cells} |")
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
