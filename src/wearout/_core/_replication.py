"""Random replicates in chunks, each with its own seed."""

import math
import os
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from wearout._core._checks import as_generator
from wearout._core._container import memory_limit
from wearout._core._errors import DataError
from wearout._core._parallel import run_chunks
from wearout._core._types import Floats, Seed, Workers

Part = TypeVar("Part")


def chunk_size(replicates: int, rows: int) -> int:
    """Replicates in a chunk, when each handles `rows` rows.

    From about a millisecond, so that a small job fills a few threads, to some tens of them,
    which is long beside a cluster's cost for each task.
    """
    return max(1, min(max(replicates * rows // 256, 1 << 16), 1 << 21) // max(rows, 32))


def _run_seeded(
    function: Callable[..., Part], entropy: list[int], index: int, size: int, *arguments: Any
) -> Part:
    seed = np.random.SeedSequence(entropy, spawn_key=(index,))
    return function(np.random.Generator(np.random.SFC64(seed)), size, *arguments)


def run_replicates(
    function: Callable[..., Part],
    arguments: tuple[Any, ...],
    keep: Callable[[slice, Part], None],
    replicates: int,
    size: int,
    *,
    rng: Seed | None,
    workers: Workers,
    progress: bool,
) -> None:
    """Call ``keep(span, function(generator, length, *arguments))`` for spans of up to `size`."""
    entropy = as_generator(rng).integers(2**32, size=4).tolist()

    def span(index: int) -> slice:
        return slice(index * size, min((index + 1) * size, replicates))

    run_chunks(
        _run_seeded,
        lambda i: (function, entropy, i, span(i).stop - span(i).start, *arguments),
        lambda i, part: keep(span(i), part),
        -(-replicates // size),
        workers=workers,
        progress=progress,
    )


def collect_replicates(
    function: Callable[..., Floats],
    arguments: tuple[Any, ...],
    shape: tuple[int, ...],
    rows: int,
    *,
    rng: Seed | None,
    workers: Workers,
    progress: bool,
) -> Floats:
    """An array of this shape, with a replicate of `rows` rows' work along its first axis."""
    check_memory(8 * math.prod(shape), f"{shape[0]:,} resamples", "ask for fewer")
    out, size = np.empty(shape), chunk_size(shape[0], rows)
    options: dict[str, Any] = {"rng": rng, "workers": workers, "progress": progress}
    run_replicates(function, arguments, out.__setitem__, shape[0], size, **options)
    return out


def _memory() -> float:
    """The machine's bytes of memory, or its container's if that is less."""
    return min(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), memory_limit())


def check_memory(size: int, what: str, remedy: str) -> None:
    """Refuse before the work starts: the system would grant the memory and kill us later."""
    if size > 1 << 27 and size > (memory := _memory()):
        raise DataError(
            f"{what} would need {size >> 30:,} GiB of memory, and there is "
            f"{memory / 2**30:.1f} GiB: {remedy}"
        )
