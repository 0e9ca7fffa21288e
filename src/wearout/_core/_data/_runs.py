"""Rows that lie in runs, one for each group: the g-th is starts[g]:starts[g + 1]."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from wearout._core._parallel import run_chunks
from wearout._core._types import Flags, Floats, Indices, Workers

Part = TypeVar("Part")

# Some tens of milliseconds of work, at about 100 ns a row and some microseconds a group.
_CHUNK_ROWS, _CHUNK_GROUPS = 1 << 18, 1 << 12


def starts_of(sizes: Any) -> Indices:
    return np.append(0, np.cumsum(sizes, dtype=np.intp))


def owners(starts: Indices) -> Indices:
    """Each row's run."""
    return np.arange(len(starts) - 1).repeat(np.diff(starts))


def sum_runs(values: Any, starts: Indices) -> Floats:
    """Zero for an empty run."""
    sums, filled = np.zeros(len(starts) - 1), starts[1:] > starts[:-1]
    if filled.any():
        sums[filled] = np.add.reduceat(values, starts[:-1][filled], dtype=float)
    return sums


def rows_where(chosen: Flags, starts: Indices) -> tuple[Indices, Indices]:
    """The chosen rows, and their starts."""
    rows = np.flatnonzero(chosen)
    return rows, rows.searchsorted(starts)


def rows_of_runs(runs: Indices, starts: Indices) -> tuple[Indices, Indices]:
    """The rows of these runs in turn, and their starts."""
    sizes = starts[runs + 1] - starts[runs]
    new = starts_of(sizes)
    return np.arange(new[-1]) + (starts[runs] - new[:-1]).repeat(sizes), new


def cuts(starts: Indices, rows: int = _CHUNK_ROWS) -> list[int]:
    """Where to cut the runs into chunks of about so many rows. There is always one chunk."""
    bounds, runs = [0], len(starts) - 1
    while (first := bounds[-1]) < runs:
        enough = int(starts.searchsorted(starts[first] + 1 + rows))
        bounds.append(min(enough, first + _CHUNK_GROUPS, runs))
    return bounds if runs else [0, 0]


def map_runs(
    function: Callable[..., Part],
    arguments: Callable[[slice, slice, Indices], tuple[Any, ...]],
    starts: Indices,
    workers: Workers,
    progress: bool = False,
) -> list[Part]:
    """`function` of each chunk, in order. `arguments` is given the chunk's runs, its rows, and its
    starts among those rows."""
    bounds = cuts(starts)
    parts: list[Any] = [None] * (len(bounds) - 1)

    def given(i: int) -> tuple[Any, ...]:
        own = starts[bounds[i] : bounds[i + 1] + 1]
        return arguments(slice(*bounds[i : i + 2]), slice(own[0], own[-1]), own - own[0])

    run_chunks(function, given, parts.__setitem__, len(parts), workers=workers, progress=progress)
    return parts
