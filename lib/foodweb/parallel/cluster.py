"""Running a sweep's tasks on a Dask cluster, and watching that it can still finish them."""

import asyncio
import math
import pickle
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from contextvars import ContextVar
from typing import Any, TypeVar

from ..errors import SolverError

T = TypeVar("T")

PATIENCE = 5  # seconds for a scheduler to answer at the start
WORKER_PATIENCE = 30  # seconds that a sweep may be without a worker, or without an answer
GLANCE = 0.1  # seconds to look for a worker; Dask takes zero for no limit
BATCHES = 1000  # at most, as each costs the scheduler about a millisecond

on_worker = ContextVar("on_worker", default=False)


def check(address: str, patience: float = PATIENCE) -> bool:
    """Whether any worker is running. Raises unless a scheduler answers."""
    try:
        from distributed import Client
    except ImportError:
        raise SolverError("a scheduler needs the dask extra: pip install '.[dask]'") from None

    async def has_worker() -> bool:
        # Only an asynchronous client can be stopped while it waits for a scheduler that is silent.
        client: Any = Client(address, asynchronous=True, set_as_default=False)
        try:
            await client
            with suppress(TimeoutError):
                await client.wait_for_workers(1, timeout=GLANCE)
                return True
            return False
        finally:
            await client.close()

    try:
        with ThreadPoolExecutor(1) as thread:  # a notebook's own thread has an event loop already
            return thread.submit(asyncio.run, asyncio.wait_for(has_worker(), patience)).result()
    except Exception as error:  # whatever else listens there, its answer fails in its own way
        raise SolverError(f"no Dask scheduler answers at {address}") from error


def run_on(address: str, tasks: Sequence[Callable[[], T]]) -> Iterator[T]:
    """The results of `tasks`, in order. The scheduler runs again those lost with a worker.

    This uses Dask's own futures, because joblib's backend waits for ever on one that Dask fails.
    """
    check(address)
    from distributed import Client, KilledWorker

    size = math.ceil(len(tasks) / BATCHES) or 1
    batches = [_packed(tasks[k : k + size], "work") for k in range(0, len(tasks), size)]
    client = Client(address, timeout=WORKER_PATIENCE, set_as_default=False)
    try:
        executor = client.get_executor(pure=False)
        for result in _watched(address, [executor.submit(_perform, b) for b in batches]):
            yield from pickle.loads(result)
    except KilledWorker as error:
        cause = "a task ended each worker that ran it; it may have run out of memory"
        raise SolverError(f"the cluster at {address} could not finish: {cause}") from error
    except CancelledError as error:
        raise SolverError(f"the scheduler at {address} went away or cancelled the sweep") from error
    finally:
        with suppress(TimeoutError):
            client.close(timeout=PATIENCE)


def _watched(address: str, futures: list[Future[bytes]]) -> Iterator[bytes]:
    """The results in order, until any future fails or the cluster has stopped working."""
    given, alive = 0, time.monotonic()
    while given < len(futures):
        done, pending = wait(futures[given:], timeout=PATIENCE, return_when=FIRST_EXCEPTION)
        for future in done:
            future.result()
        while given < len(futures) and futures[given] in done:
            yield futures[given].result()
            given += 1
        if not pending or check(address, WORKER_PATIENCE):
            alive = time.monotonic()
        elif time.monotonic() - alive > WORKER_PATIENCE:
            raise SolverError(
                f"the Dask scheduler at {address} has no workers, or all are paused for memory"
            )


def _packed(value: Any, what: str) -> bytes:
    """Pickled here, so that a failure is an ordinary error and not a broken connection."""
    import cloudpickle

    try:
        return cloudpickle.dumps(value)
    except Exception as error:
        raise SolverError(f"the sweep's {what} cannot be sent between machines: {error}") from error


def _perform(batch: bytes) -> bytes:
    try:
        tasks = pickle.loads(batch)
    except Exception as error:
        advice = "Install the same code on every machine"
        raise SolverError(f"a Dask worker cannot load the work: {error}. {advice}") from error
    outside = on_worker.set(True)
    try:
        return _packed([task() for task in tasks], "result")
    finally:
        on_worker.reset(outside)
