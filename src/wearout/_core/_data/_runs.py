"""Rows that lie in runs, one for each group: the g-th is starts[g]:starts[g + 1]."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from wearout._core._data import _runs_kernel as kernel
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


def order_within(keys: NDArray[np.uint64], starts: Indices) -> Indices:
    """The rows in order of their run, and then of their key."""
    return keys.argsort() if len(starts) == 2 else kernel.order_within(keys, starts)


class Runs(NamedTuple):
    """Questions about runs of sorted values. `owner` is the run that each is about, and broadcasts
    against them. A place counts from the first row of the first run."""

    starts: Indices
    owner: Any = 0

    @classmethod
    def single(cls, size: int) -> "Runs":
        return cls(np.array([0, size]))

    @property
    def first(self) -> Any:
        return self.starts[self.owner]

    @property
    def stop(self) -> Any:
        return self.starts[self.owner + 1]

    def search(self, values: NDArray[Any], asked: Any, right: bool = False) -> Indices:
        """As `numpy.searchsorted`, for doubles or keys."""
        if len(self.starts) == 2 and not np.ndim(self.owner):
            return np.asarray(values.searchsorted(asked, "right" if right else "left"))
        owner, asked = np.broadcast_arrays(self.owner, asked)
        found = kernel.search_within(
            np.ascontiguousarray(values), self.starts, owner.flatten(), asked.flatten(), right
        )
        return found.reshape(asked.shape)

    def at(self, values: NDArray[Any], places: Indices, otherwise: Any) -> Floats:
        """The value at each place, unless that is outside its run."""
        inside = (self.first <= places) & (places < self.stop)
        return np.where(inside, values.take(places, mode="clip") if len(values) else 0, otherwise)

    def sums(self, values: NDArray[Any]) -> Floats:
        """Those so far in each run."""
        return kernel.accumulate_within(np.asarray(values, float), self.starts, False)

    def least(self, values: NDArray[Any]) -> Floats:
        """That so far in each run."""
        return kernel.accumulate_within(np.asarray(values, float), self.starts, True)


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
