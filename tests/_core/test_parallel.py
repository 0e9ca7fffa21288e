import os
import signal
import threading
import time
from concurrent.futures import CancelledError, ThreadPoolExecutor

import pytest

import wearout as wo
from wearout._core import _container, _parallel


def run(function, chunks, workers, progress=False):
    kept = {}
    _parallel.run_chunks(
        function, lambda i: (i,), kept.__setitem__, chunks, workers=workers, progress=progress
    )
    return kept


@pytest.fixture(params=[1, 3, "executor"])
def workers(request):
    with ThreadPoolExecutor(2) as executor:
        yield executor if request.param == "executor" else request.param


def test_every_chunk_is_kept_under_its_own_index(workers):
    assert run(lambda i: i * i, 1000, workers) == {i: i * i for i in range(1000)}


def test_threads_run_at_the_same_time_and_do_not_outlive_the_call():
    barrier = threading.Barrier(3, timeout=30)
    assert sorted(run(lambda i: barrier.wait(), 3, 3).values()) == [0, 1, 2]
    assert "wearout" not in [thread.name for thread in threading.enumerate()]


def test_a_single_chunk_stays_on_the_calling_thread():
    assert run(lambda i: threading.get_ident(), 1, 8) == {0: threading.get_ident()}


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
def test_an_error_or_ctrl_c_stops_the_rest(workers, error):
    started = []

    def chunk(i):
        started.append(i)
        if i == 5 and error is ZeroDivisionError:
            raise error
        if i == 5:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        time.sleep(0.005)

    with pytest.raises(error):
        run(chunk, 5000, workers)
    assert len(started) < 1000


def test_only_progress_prints(capsys):
    run(abs, 7, 2)
    assert capsys.readouterr() == ("", "")
    run(abs, 7, 2, progress=True)
    assert "7/7" in capsys.readouterr().err


def test_omp_num_threads_caps_the_default(monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    cpus = wo.show_config().threads
    for setting, threads in [("1", 1), ("1,4", 1), ("9999", cpus), ("many", cpus), ("0", cpus)]:
        monkeypatch.setenv("OMP_NUM_THREADS", setting)
        assert wo.show_config().threads == threads


@pytest.mark.parametrize("bad", [0, -1, 1.5, True, "2"])
def test_bad_workers_are_refused(bad):
    with pytest.raises(wo.DataError, match="workers"):
        run(abs, 1, bad)


def test_a_call_ends_when_its_executor_cancels_its_work():
    pool, begun, ended = ThreadPoolExecutor(1), threading.Event(), []

    def call():
        with pytest.raises(CancelledError):
            run(lambda i: begun.set() or time.sleep(0.2), 50, pool)
        ended.append(True)

    caller = threading.Thread(target=call, daemon=True)
    caller.start()
    begun.wait(30)
    while pool._work_queue.qsize() < 40:
        time.sleep(0.001)
    time.sleep(0.05)
    pool.shutdown(cancel_futures=True)
    caller.join(30)
    assert ended


@pytest.mark.parametrize(
    ("membership", "files", "threads"),
    [
        ("0::/", {"cpu.max": "150000 100000"}, 2),
        ("0::/", {"cpu.max": "20000 100000"}, 1),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/pod/app", {"pod/cpu.max": "300000 100000", "pod/app/cpu.max": "max 100000"}, 3),
        ("4:cpu,cpuacct:/a", {"cpu/a/cpu.cfs_quota_us": "40", "cpu/a/cpu.cfs_period_us": "10"}, 4),
        ("4:cpu:/hidden", {"cpu/cpu.cfs_quota_us": "5000", "cpu/cpu.cfs_period_us": "1000"}, 5),
        ("4:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "1000"}, 64),
        ("", {}, 64),
    ],
)  # fmt: skip
def test_a_containers_quota_caps_the_default(membership, files, threads, tmp_path, monkeypatch):
    for name, text in {"membership": membership, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(_container, "ROOT", tmp_path)
    monkeypatch.setattr(_container, "MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    assert wo.show_config().threads == threads
