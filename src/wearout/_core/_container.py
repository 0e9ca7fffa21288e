"""The limits that a Linux container sets on this process, through its control groups."""

import math
from collections.abc import Iterator
from pathlib import Path

ROOT, MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def _text(path: Path) -> str:
    try:
        return path.read_text()
    except (OSError, UnicodeError):
        return ""


def _folders(controller: str) -> Iterator[Path]:
    """The process's group and those above it, each of which may set a limit.

    Version 2 has one tree, and version 1 a tree for each controller. Inside a container, the root
    of a tree is often the process's own group.
    """
    groups = {ROOT: "/", ROOT / controller: "/"}
    for line in _text(MEMBERSHIP).splitlines():
        _, controllers, group = [*line.split(":", 2), "", ""][:3]
        if not controllers or controller in controllers.split(","):
            groups[ROOT / controller if controllers else ROOT] = group
    for tree, group in groups.items():
        own = Path(group.lstrip("/"))
        yield from (tree / part for part in (own, *own.parents))


def cpu_quota() -> float:
    """The CPUs' worth of time that the process may use; infinite without a quota."""
    least = math.inf
    for folder in _folders("cpu"):
        pair = _text(folder / "cpu.max").split() or [
            _text(folder / f"cpu.cfs_{part}_us").strip() for part in ("quota", "period")
        ]
        # No quota is written "max" or -1.
        if len(pair) == 2 and all(part.isdecimal() and int(part) for part in pair):
            least = min(least, int(pair[0]) / int(pair[1]))
    return least


def memory_limit() -> float:
    """In bytes; infinite without a limit."""
    names = "memory.max", "memory.limit_in_bytes"
    limits = (_text(folder / name).strip() for folder in _folders("memory") for name in names)
    return min((int(limit) for limit in limits if limit.isdecimal()), default=math.inf)
