"""Side-by-side timing."""

import os
import time
from dataclasses import dataclass

# One thread for everything, unless a benchmark asks wearout for more.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"):
    os.environ[name] = "1"

import pytest  # noqa: E402
import tables  # noqa: E402

ROUNDS = 7
ROUND_SECONDS = 0.15
LONG_SECONDS = 2
TABLES = {
    module: table
    for table, modules in {
        "life": "life montecarlo",
        "life models": "families life_models life_modes turnbull",
        "repairable": "repairable repairs warranty",
        "alt": "alt",
        "spatial": "spatial kriging depots routes",
        "reading": "reading",
        "fleet": "fleet",
    }.items()
    for module in modules.split()
}


@dataclass
class Contender:
    """`run` does 1 / `times` of the work, for baselines too slow to do it all."""

    run: object
    times: float = 1
    best: float = float("inf")

    def take_turn(self, long):
        if long < self.best / self.times < float("inf"):
            return
        # Calls of microseconds are timed in groups.
        calls = max(1, int(1e-3 * self.times / self.best))
        end = time.perf_counter() + ROUND_SECONDS
        while (start := time.perf_counter()) < end:
            for _ in range(calls):
                self.run()
            self.best = min(self.best, (time.perf_counter() - start) / calls * self.times)


def contender(entry):
    return Contender(*entry) if isinstance(entry, tuple) else Contender(entry)


@pytest.fixture
def best_times(benchmark):
    """Time the entries in turns, so that they share the machine's noise.

    An entry is a function, or (function, times). One that takes over `long` seconds has one turn.
    """

    def best_times(entries, long=LONG_SECONDS):
        contenders = [contender(entry) for entry in entries]
        for _ in range(ROUNDS):
            for entrant in contenders:
                entrant.take_turn(long)
        if benchmark.stats is None:
            benchmark.pedantic(contenders[0].run, rounds=3)
        return [entrant.best for entrant in contenders]

    return best_times


@pytest.fixture
def compare(benchmark, best_times, request):
    """Each target is (ratio, {name: baseline}), and is measured against its fastest baseline.

    A ratio of None sets no target. `at_most` makes it a ceiling, on growth.
    """

    def compare(work, ours, *targets, at_most=False, table=None, long=LONG_SECONDS):
        table = table or ("growth" if at_most else TABLES[request.path.stem.removeprefix("test_")])
        others = (v for _, peers in targets for v in peers.values())
        times = iter(best_times([ours, *others], long))
        own = next(times)
        for target, peers in targets:
            theirs = {name: next(times) for name in peers}
            benchmark.extra_info.update(theirs)
            name = min(theirs, key=theirs.get)
            ratio = theirs[name] / own
            cells = {
                "Work": work,
                "Time": tables.duration(own),
                "Against": name,
                "Its time": tables.duration(theirs[name]),
                "Ratio": f"{ratio:.3g}" if ratio < 999 else f"{round(ratio, -1):,.0f}",
                "Target": "",
                "Met": "",
            }
            if target:
                met = ratio <= target if at_most else ratio >= target
                cells["Target"] = f"{'at most ' * at_most}{target:g}"
                cells["Met"] = "yes" if met else "**no**"
            tables.add_row(table, cells)

    return compare


def pytest_addoption(parser):
    parser.addoption("--record", action="store_true", help="write the tables into the docs")


def pytest_terminal_summary(terminalreporter, config):
    import wearout as wo

    terminalreporter.write_line(str(wo.show_config()))
    for table in tables.tables:
        terminalreporter.write_line(f"\n{table}\n{tables.markdown(table)}")
    if config.getoption("--record"):
        tables.record()
