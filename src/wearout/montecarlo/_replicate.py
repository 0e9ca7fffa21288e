"""Replicates of a user's function."""

import threading
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import as_count, as_numbers
from wearout._core._errors import DataError
from wearout._core._replication import check_memory, run_replicates
from wearout._core._types import Floats, Seed, Workers

Experiment = Callable[..., ArrayLike]
_RAGGED = "function returned results of different shapes: return the same numbers each time"


def _repeat(generator: np.random.Generator, size: int, function: Experiment) -> Floats:
    results = [
        as_numbers("function's result", function(generator)).astype(float) for _ in range(size)
    ]
    if len({result.shape for result in results}) > 1:
        raise DataError(_RAGGED)
    return np.array(results)


def _at_once(generator: np.random.Generator, size: int, function: Experiment) -> Floats:
    results = as_numbers("function's result", function(generator, size)).astype(float)
    if results.shape[:1] != (size,):
        raise DataError(
            f"function returned shape {results.shape} for a size of {size}: return an array whose "
            "first axis is the replicate"
        )
    return results


def replicate(
    function: Experiment,
    replicates: int,
    *,
    vectorized: bool = False,
    batch: int | None = None,
    rng: Seed | None = None,
    workers: Workers = None,
    progress: bool = False,
) -> Floats:
    """Call `function` many times, with independent random streams.

    Parameters
    ----------
    function : callable
        Takes a `numpy.random.Generator`, draws only from it, and returns a number or an array of
        one shape. An error that it raises ends the run. An executor must be able to pickle it.
    replicates : int
    vectorized : bool
        If true, `function` also takes a size, and returns so many replicates along its first axis.
    batch : int, optional
        The replicates that share one generator, and so the greatest size. By default it is 1,000
        for a vectorised function, and otherwise at most 100. Lower it if each needs much memory.
    rng : seed or numpy.random.Generator, optional
        The same seed, `replicates` and `batch` give the same results for any `workers`.
    workers : int or concurrent.futures.Executor, optional
        Threads help only as far as `function` releases the interpreter lock; processes always do.
    progress : bool

    Returns
    -------
    ndarray
        The results as floats, with the replicate as the first axis.

    Examples
    --------
    >>> import wearout as wo
    >>> truth = wo.life.distribution("weibull", shape=2, scale=100)
    >>> def b10(rng):
    ...     return wo.life.fit(truth.sample(30, rng=rng)).quantile(0.1)
    >>> wo.montecarlo.replicate(b10, 500, rng=1).shape
    (500,)
    >>> def b10s(rng, size):
    ...     return wo.life.fit_many(truth.sample((size, 30), rng=rng), workers=1).quantile(0.1)
    >>> wo.montecarlo.replicate(b10s, 50_000, vectorized=True, rng=1).shape
    (50000,)
    """
    if not callable(function):
        raise DataError(f"function is {function!r}: give a function of a random Generator")
    if not isinstance(vectorized, bool | np.bool_):
        raise DataError(f"vectorized is {vectorized!r}: give True or False")
    total = as_count("replicates", replicates)
    check_memory(8 * total, f"{total:,} replicates", "ask for fewer")
    out: list[Floats] = []
    lock = threading.Lock()

    def keep(span: slice, part: Floats) -> None:
        with lock:
            if not out:
                check_memory(part[0].nbytes * total, f"{total:,} replicates", "ask for fewer")
                out.append(np.empty((total, *part.shape[1:])))
        if part.shape[1:] != out[0].shape[1:]:
            raise DataError(_RAGGED)
        out[0][span] = part

    # Nothing is known of the function's cost, so chunks are short.
    size = 1000 if vectorized else min(max(total // 512, 1), 100)
    size = size if batch is None else as_count("batch", batch)
    run = _at_once if vectorized else _repeat
    run_replicates(run, (function,), keep, total, size, rng=rng, workers=workers, progress=progress)
    return out[0]
