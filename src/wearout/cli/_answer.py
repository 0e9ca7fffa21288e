"""What a command found, in a form that text, JSON, CSV, plots and the report all draw on."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from wearout._core._result import Result, Summary
from wearout.cli._messages import without_python
from wearout.io._meaning import CAUTION

_SHOWN_ROWS = 60


def _shown(summary: Summary) -> str:
    rows = max(map(len, summary.table.values()), default=0)
    rest = f"\nThe middle of the {rows:,} rows is left out; --report has them all."
    return summary.text(_SHOWN_ROWS) + rest * (rows > _SHOWN_ROWS)


class Picture(NamedTuple):
    """`draw` takes matplotlib axes. `series` makes room for a legend."""

    caption: str
    draw: Callable[[Any], object]
    series: int = 1
    note: str = ""


@dataclass
class Answer:
    """`results` is one result, or several by name. `--plot` writes the first picture. Only the
    report has the `appendix`. `files` makes the table or model that each further flag writes."""

    title: str
    read: list[str]
    method: str = ""
    findings: list[str] = field(default_factory=list)
    sections: list[Result | Summary] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)
    results: Result | dict[str, Any] = field(default_factory=dict)
    table: Mapping[str, Any] = field(default_factory=dict)
    appendix: list[Summary] = field(default_factory=list)
    files: Mapping[str, Callable[[], Any]] = field(default_factory=dict)

    def settle(self) -> None:
        """Gather the cautions of the reading and of the results, which come before the rest."""
        self.read = list(map(without_python, self.read))
        read = [line.removeprefix(CAUTION) for line in self.read if line.startswith(CAUTION)]
        found = [c for s in self.sections if isinstance(s, Result) for c in s.cautions]
        self.read = [line for line in self.read if not line.startswith(CAUTION)]
        # These remedies have no flag, and --method is something else.
        each = (
            re.sub(r"use (method=|bootstrap\()", r"use the Python library's \1", caution)
            for caution in (*read, *found, *self.cautions)
        )
        self.cautions = list(dict.fromkeys(each))

    def text(self) -> str:
        blocks = [
            "\n".join(self.read),
            "\n".join(self.findings),
            *(_shown(s) if isinstance(s, Summary) else s._stated().text() for s in self.sections),
            "\n".join(CAUTION + caution for caution in self.cautions),
        ]
        return "\n\n".join(filter(None, blocks))


def figure(value: float) -> str:
    """Four digits, as an engineer would write them."""
    if not 1e-4 <= abs(value) < 1e12:
        return "infinity" if value == np.inf else f"{value:.4g}"
    return f"{float(f'{value:.4g}'):,.10g}" if abs(value) < 1e9 else f"{value:.4g}"


def with_interval(value: float, interval: tuple[float, float]) -> str:
    return f"{figure(value)} (95% interval {figure(interval[0])} to {figure(interval[1])})"


def estimates(rows: Mapping[str, tuple[float, ...]]) -> dict[str, Any]:
    """A table from each quantity's estimate and the ends of its interval."""
    estimate, low, high = zip(*rows.values(), strict=True)
    return {"quantity": list(rows), "estimate": estimate, "low": low, "high": high}


def parameter_rows(fit: Any) -> dict[str, tuple[float, ...]]:
    return {name: (value, *fit.interval(name)) for name, value in fit.params.items()}
