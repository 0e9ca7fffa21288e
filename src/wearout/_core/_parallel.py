"""The one runner of long work: threads, executors, progress and Ctrl-C."""

import math
import os
import threading
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future, wait
from contextlib import contextmanager
from itertools import islice
from queue import SimpleQueue
from typing import Any, TypeVar

import numpy as np

from wearout._core._checks import as_count
from wearout._core._container import cpu_quota
from wearout._core._types import Workers

Part = TypeVar("Part")

# Enough chunks to keep a cluster busy, few enough that their inputs and results stay small.
_IN_FLIGHT = 256

# The errors met so far by the run that this thread works for.
_run = threading.local()


def default_threads() -> int:
    """The CPUs that this process may use, capped by its container's quota and OMP_NUM_THREADS."""
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    # Threads beyond the quota would only be put to sleep in turn.
    cpus = math.ceil(min(cpus or 1, cpu_quota()))
    cap = os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip()
    return min(cpus, int(cap)) if cap.isdecimal() and int(cap) > 0 else cpus


def run_chunks(
    function: Callable[..., Part],
    arguments: Callable[[int], tuple[Any, ...]],
    keep: Callable[[int, Part], None],
    chunks: int,
    *,
    workers: Workers,
    progress: bool,
) -> None:
    """Call ``keep(i, function(*arguments(i)))`` for each chunk i, in any order.

    `function` and its arguments go to an executor, so they must be picklable; `arguments` and
    `keep` run in this process, perhaps on several threads at once. The caller cuts the work
    without regard to `workers`, so results cannot depend on it, and into chunks of well under a
    second, since Ctrl-C and errors take effect between them.
    """
    if workers is not None and not isinstance(workers, Executor):
        workers = as_count("workers", workers)
    with progress_bar(chunks, progress) as advance:

        def finish(index: int, part: Part) -> None:
            keep(index, part)
            advance()

        if isinstance(workers, Executor):
            _run_on_executor(workers, function, arguments, finish, chunks)
        else:
            threads = min(workers or default_threads(), chunks) if chunks > 1 else 1
            _run_on_threads(lambda i: finish(i, function(*arguments(i))), chunks, threads)


def give_way() -> None:
    """End a chunk that may run long, once another thread has met an error or Ctrl-C."""
    if getattr(_run, "errors", None):
        raise CancelledError


def run_aside(function: Callable[[threading.Event], Part]) -> Part:
    """For steps that cannot be cut short: they run on a thread while this one awaits Ctrl-C.

    After Ctrl-C that thread lives on until `function` next looks at the event, and returns.
    """
    stop, outcome = threading.Event(), Future[Part]()

    def work() -> None:
        try:
            outcome.set_result(function(stop))
        except BaseException as error:
            # SuperLU's factors can be freed only by the thread that made them.
            traceback.clear_frames(error.__traceback__)
            outcome.set_exception(error)

    thread = threading.Thread(target=work, name="wearout")
    try:
        thread.start()
        while not wait([outcome], 0.05).done:  # a signal may go to any thread, and not wake this
            pass
    finally:
        stop.set()
    thread.join()
    return outcome.result()


@contextmanager
def progress_bar(chunks: int, shown: bool, unit: str = "chunk") -> Iterator[Callable[[], None]]:
    if not shown:
        yield lambda: None
        return
    from tqdm.auto import tqdm

    lock = threading.Lock()
    with tqdm(total=chunks, unit=unit) as bar:

        def advance() -> None:
            with lock:
                bar.update()

        yield advance


def _run_on_threads(run: Callable[[int], None], chunks: int, threads: int) -> None:
    """The calling thread works too. No thread outlives the call, so a later fork is safe."""
    waiting = iter(range(chunks))
    lock = threading.Lock()
    errors: list[BaseException] = []

    def work() -> None:
        try:
            while not errors:
                with lock:
                    index = next(waiting, None)
                if index is None:
                    return
                run(index)
        except BaseException as error:
            errors.append(error)

    def assist() -> None:
        _run.errors = errors
        work()

    started = []
    try:
        for _ in range(threads - 1):
            thread = threading.Thread(target=assist, name="wearout")
            thread.start()
            started.append(thread)
        work()
        for thread in started:
            thread.join()
    except BaseException as error:
        errors.append(error)
    for thread in started:
        thread.join()
    if errors:
        raise errors[0]


def _aligned(value: Any) -> Any:
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(_aligned, value))
    return value.copy("K") if isinstance(value, np.ndarray) and not value.flags.aligned else value


def _run_aligned(function: Callable[..., Part], *arguments: Any) -> Part:
    """A cluster leaves arrays wherever they lay in its message, and kernels need them aligned."""
    return function(*_aligned(arguments))


def _run_on_executor(
    executor: Executor,
    function: Callable[..., Part],
    arguments: Callable[[int], tuple[Any, ...]],
    finish: Callable[[int, Part], None],
    chunks: int,
) -> None:
    waiting = iter(range(chunks))
    running: dict[Future[Part], int] = {}
    # `wait` would sleep for ever on a future that was cancelled before a worker took it up.
    ended: SimpleQueue[Future[Part]] = SimpleQueue()
    try:
        while True:
            for index in islice(waiting, _IN_FLIGHT - len(running)):
                future = executor.submit(_run_aligned, function, *arguments(index))
                running[future] = index
                future.add_done_callback(ended.put)
            if not running:
                return
            future = ended.get()
            finish(running.pop(future), future.result())
    finally:
        for future in running:
            future.cancel()
