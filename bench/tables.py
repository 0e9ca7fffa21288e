"""The tables of docs/benchmarks.md: gathered during a run, then printed or recorded there."""

import re
from pathlib import Path

PAGE = Path(__file__).parents[1] / "docs" / "benchmarks.md"
tables = {}


def duration(seconds):
    if seconds >= 999:
        return f"{round(seconds, -1):,.0f} s"
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1e9:.3g} ns"


def add_row(table, cells):
    """`cells` has the same headings for every row of a table."""
    tables.setdefault(table, []).append(cells)


def markdown(table):
    rows = tables[table]
    lines = [rows[0], ["---"] * len(rows[0]), *(row.values() for row in rows)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _by_work(table):
    rows = {}
    for line in table.splitlines(keepends=True):
        work = line.split(" | ")[0]
        rows[work] = rows.get(work, "") + line
    return rows


def record():
    """Update the table under each `<!-- name -->` line. Work that was not run keeps its rows."""
    text = PAGE.read_text()
    for table in tables:
        before, marker, after = text.partition(f"<!-- {table} -->\n")
        if not marker:
            raise LookupError(f"{PAGE.name} has no place for the table {table!r}")
        old, new = re.match(r"(\|.*\n)*", after)[0], markdown(table)
        rows = _by_work(old) | _by_work(new)
        text = before + marker + "".join(rows.values()) + after[len(old) :]
    PAGE.write_text(text)
