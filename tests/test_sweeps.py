import importlib
import multiprocessing
import os
import socket
import sys
import threading

import numpy as np
import pytest
from books import CLAIM, foodweb, write_chapter
from distributed import LocalCluster

import foodweb as fw
from foodweb.parallel import cluster as dask_sweeps


def loopback(**options):
    scheduler = {"allowed_failures": 1, "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    return LocalCluster(
        host="127.0.0.1", threads_per_worker=1, scheduler_kwargs=scheduler, **options
    )


def draws():
    return lambda size, rng: rng.random(size).tolist()  # a lambda is sent to workers by value


@pytest.fixture(scope="module")
def cluster():
    with loopback(n_workers=2) as started:
        yield started.scheduler_address


@pytest.fixture
def fragile_cluster(monkeypatch):
    """A cluster in this process, and a sweep during which `harm` comes to it."""
    monkeypatch.setattr(dask_sweeps, "WORKER_PATIENCE", 8)
    monkeypatch.setattr(sys, "test_events", (threading.Event(), threading.Event()), raising=False)
    begun, over = sys.test_events

    def task(_):
        sys.test_events[0].set()
        sys.test_events[1].wait()

    def sweep(harm):
        def later():
            begun.wait()
            started.loop.add_callback(harm, started, over)

        threading.Thread(target=later, daemon=True).start()
        fw.sweep(task, [1, 2], scheduler=started.scheduler_address)

    with loopback(n_workers=1, processes=False, protocol="tcp") as started:
        yield sweep
        over.set()


@pytest.fixture
def own_module(tmp_path, monkeypatch):
    (tmp_path / "my_rates.py").write_text("def rate(k):\n    return k\n")
    monkeypatch.setattr(sys, "path", [*sys.path, str(tmp_path)])
    yield importlib.import_module("my_rates")
    del sys.modules["my_rates"]


def test_results_depend_on_the_seed_and_not_on_the_workers():
    alone = fw.sweep(draws(), range(1, 9), seed=4, jobs=1)
    assert fw.sweep(draws(), range(1, 9), seed=4, jobs=2) == alone
    assert fw.sweep(draws(), range(1, 9), seed=5, jobs=1) != alone
    assert len({row[0] for row in alone}) == 8


def test_work_that_cannot_be_sent_runs_in_place():
    lock = threading.Lock()
    assert fw.sweep(lambda k: (k, lock.locked()), [1, 2], jobs=2) == [(1, False), (2, False)]


def test_work_and_results_that_cannot_be_loaded_are_done_in_place():
    class Unloadable:
        def __reduce__(self):
            return int, ("not a number",)

    assert fw.sweep(lambda item: type(item), [Unloadable()] * 2, jobs=2) == [Unloadable] * 2
    assert [type(r) for r in fw.sweep(lambda _: Unloadable(), [1, 2], jobs=2)] == [Unloadable] * 2


def test_failures_are_raised():
    with pytest.raises(ZeroDivisionError):
        fw.sweep(lambda k: 1 / k, [1, 0], jobs=2)
    with pytest.raises(fw.SolverError, match="worker process died"):
        fw.sweep(os._exit, [1, 1], jobs=2)


def test_workers_follow_a_reloaded_module_and_are_otherwise_kept(own_module, tmp_path, monkeypatch):
    def workers():
        return {child.pid for child in multiprocessing.active_children()}

    assert fw.sweep(own_module.rate, [1, 2], jobs=2) == [1, 2]
    (tmp_path / "my_rates.py").write_text("def rate(k):\n    return 10 * k\n")
    (tmp_path / "random.py").write_text("raise SystemExit('a script of the user')")
    monkeypatch.chdir(tmp_path)
    assert fw.sweep(importlib.reload(own_module).rate, [1, 2], jobs=2) == [10, 20]
    before = workers()
    assert fw.sweep(own_module.rate, [3, 4], jobs=2) == [30, 40] and workers() == before


def test_a_cluster_gives_the_local_results(cluster):
    local = fw.sweep(draws(), range(1, 30), seed=4, jobs=1)
    assert fw.sweep(draws(), range(1, 30), seed=4, scheduler=cluster) == local
    assert os.getpid() not in fw.sweep(lambda _: os.getpid(), range(8), scheduler=cluster)
    assert fw.sweep(abs, [], scheduler=cluster) == []


def test_many_tasks_and_sweeps_within_tasks_finish(cluster, monkeypatch):
    monkeypatch.setattr(dask_sweeps, "BATCHES", 7)
    assert fw.sweep(abs, range(100), scheduler=cluster) == list(range(100))
    nested = fw.sweep(lambda k: fw.sweep(abs, [-k], scheduler=cluster), range(6), scheduler=cluster)
    assert nested == [[k] for k in range(6)]


def test_work_that_a_cluster_cannot_do_ends_with_the_cause(cluster, own_module):
    lock = threading.Lock()
    for function, error, cause in [
        (lambda k: 1 / (k - 2), ZeroDivisionError, "division"),
        (own_module.rate, fw.SolverError, "cannot load the work: No module named 'my_rates'"),
        (lambda k: lock.locked(), fw.SolverError, "work cannot be sent.*lock"),
        (lambda k: threading.Lock(), fw.SolverError, "result cannot be sent.*lock"),
    ]:
        with pytest.raises(error, match=cause):
            fw.sweep(function, [1, 2], scheduler=cluster)


def test_the_command_line_sends_sweeps_to_the_cluster(cluster, tiny):
    where = "foodweb.sweep(lambda _: distributed.get_worker().address, range(8))"
    write_chapter(tiny, f"import distributed, foodweb\nassert len({where}) == 8", CLAIM)
    done = foodweb("run", "pond", "--scheduler", cluster, cwd=tiny)
    assert done.returncode == 0, done.stderr
    assert "stderr" not in (tiny / "_runs/notebooks/pond.ipynb").read_text("utf-8")


def test_a_worker_may_die_midway(cluster, tmp_path):
    died = tmp_path / "died"

    def fragile(item, rng):
        value = rng.random(len(item)).sum() + item.sum()
        if item[0] == 17 and not died.exists():
            died.touch()
            os._exit(1)
        return value

    items = [np.full(5000, k) for k in range(40)]
    remote = fw.sweep(fragile, items, seed=1, scheduler=cluster)
    assert died.exists() and remote == fw.sweep(fragile, items, seed=1, jobs=1)


def test_a_task_that_ends_every_worker_is_reported(cluster):
    with pytest.raises(fw.SolverError, match="a task ended each worker"):
        fw.sweep(os._exit, [1], scheduler=cluster)


@pytest.mark.parametrize(
    ("harm", "cause"),
    [
        (lambda cluster, _: cluster.workers[0].close(executor_wait=False), "has no workers"),
        (lambda cluster, _: cluster.scheduler.close(), "went away|no Dask scheduler"),
        (lambda _, over: over.wait(), "no Dask scheduler answers"),
    ],
    ids=["workers lost", "scheduler lost", "scheduler frozen"],
)
def test_a_cluster_that_stops_midway_is_reported(fragile_cluster, harm, cause):
    with pytest.raises(fw.SolverError, match=cause):
        fragile_cluster(harm)


@pytest.mark.parametrize("listening", [False, True])
@pytest.mark.slow
def test_a_missing_scheduler_is_reported(tiny, listening):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        if listening:
            ours.listen()
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        done = foodweb("run", "pond", "--scheduler", address, cwd=tiny, timeout=120)
    assert (done.returncode, done.stderr) == (
        2,
        f"foodweb: no Dask scheduler answers at {address}\n",
    )
