"""The command behind `make calibrate`."""

import argparse
import math
import sys
import time
from pathlib import Path

from calibration import CASES, table
from calibration.case import simulate

PAGE = Path(__file__).parents[1] / "docs" / "calibration.md"


def main(arguments: list[str] | None = None, page: Path = PAGE) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m calibration",
        description="Simulate the intervals and tests, and update docs/calibration.md.",
    )
    parser.add_argument("cases", nargs="*", help="the beginnings of case names; by default all")
    parser.add_argument(
        "--scale",
        type=float,
        default=1.0,
        help="multiply the number of samples; under 1, the page is left as it is",
    )
    options = parser.parse_args(arguments)
    if not 0 < options.scale < math.inf:
        parser.error("--scale must be a number above zero")
    names = [case.name for case in CASES]
    for start in options.cases:
        if not any(name.startswith(start) for name in names):
            parser.error(f"no case begins with {start!r}: choose from {', '.join(names)}")

    print(table.HEAD, end="")
    for case in CASES:
        if not case.name.startswith(tuple(options.cases) or ""):
            continue
        replicates, began = math.ceil(options.scale * case.replicates), time.process_time()
        tallies = [simulate(case, size, replicates) for size in case.sizes]
        rows = table.block(case, replicates, tallies)
        print(rows, end="", flush=True)
        print(f"{case.name}: {time.process_time() - began:.1f} s", file=sys.stderr)
        if options.scale >= 1:
            text = table.rewritten(page.read_text("utf-8"), CASES, {case.name: rows})
            page.write_text(text, "utf-8")


if __name__ == "__main__":
    main()
