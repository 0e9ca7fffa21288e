"""Side-by-side timing, and the table of ratios that docs/benchmarks.md holds."""

import os
import time
from dataclasses import dataclass

# One thread for everything, unless a benchmark asks wearout for more.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"):
    os.environ[name] = "1"

import pytest  # noqa: E402

ROUNDS = 7
ROUND_SECONDS = 0.15
LONG_SECONDS = 2
rows = []


@dataclass
class Contender:
    """`run` does 1 / `times` of the work, for baselines too slow to do it all."""

    run: object
    times: float = 1
    best: float = float("inf")

    def take_turn(self):
        if LONG_SECONDS < self.best / self.times < float("inf"):
            return
        # Calls of microseconds are timed in groups.
        calls = max(1, int(1e-3 * self.times / self.best))
        end = time.perf_counter() + ROUND_SECONDS
        while (start := time.perf_counter()) < end:
            for _ in range(calls):
                self.run()
            self.best = min(self.best, (time.perf_counter() - start) / calls * self.times)


def duration(seconds):
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size:
            return f"{seconds / size:.4g} {unit}"
    return f"{seconds * 1e9:.3g} ns"


def contender(entry):
    return Contender(*entry) if isinstance(entry, tuple) else Contender(entry)


@pytest.fixture
def compare(benchmark):
    """Time `ours` and the baselines in turns, so that they share the machine's noise.

    Each target is (ratio, {name: baseline}), and is measured against its fastest baseline. A
    baseline is a function, or (function, times). `at_most` makes the ratio a ceiling.
    """

    def compare(work, ours, *targets, at_most=False):
        subject = contender(ours)
        fields = [(ratio, {k: contender(v) for k, v in peers.items()}) for ratio, peers in targets]
        for _ in range(ROUNDS):
            for entrant in (subject, *(c for _, peers in fields for c in peers.values())):
                entrant.take_turn()
        if benchmark.stats is None:
            benchmark.pedantic(subject.run, rounds=3)
        for target, peers in fields:
            benchmark.extra_info.update({name: peer.best for name, peer in peers.items()})
            name = min(peers, key=lambda name: peers[name].best)
            ratio = peers[name].best / subject.best
            met = ratio <= target if at_most else ratio >= target
            rows.append(
                f"| {work} | {duration(subject.best)} | {name} | {duration(peers[name].best)} "
                f"| {ratio:.3g} | {'at most ' * at_most}{target:g} | {'yes' if met else '**no**'} |"
            )

    return compare


def pytest_terminal_summary(terminalreporter):
    import wearout as wo

    header = "| Work | Time | Against | Its time | Ratio | Target | Met |"
    terminalreporter.write_line(
        "\n".join([str(wo.show_config()), "", header, "| --- " * 7 + "|", *rows])
    )
