"""Many independent computations, in parallel, with the same result for any number of workers."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from pickle import PicklingError
from typing import Any, TypeVar

import numpy as np

from ..errors import SolverError, require
from . import cluster

T = TypeVar("T")

_saved: dict[str, int] = {}  # when each of the user's modules was saved, as of the last sweep


def sweep(
    function: Callable[..., T],
    items: Iterable[Any],
    *,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    label: str = "",
) -> list[T]:
    """``[function(item) for item in items]``, shared among workers, with a progress bar.

    Parameters
    ----------
    seed
        If given, the call is ``function(item, rng)``, and each item has a random generator of
        its own that depends only on the seed and the item's position.
    jobs
        Local worker processes. By default ``FOODWEB_JOBS``, or else one per core.
    scheduler
        The address of a Dask scheduler to run on instead. By default ``FOODWEB_SCHEDULER``.
    label
        Shown on the progress bar, which appears only in a terminal or a live notebook.

    Examples
    --------
    >>> import foodweb as fw
    >>> fw.sweep(abs, [-1, 2, -3], jobs=1)
    [1, 2, 3]
    """
    from joblib import Parallel, delayed
    from joblib.externals.loky.process_executor import TerminatedWorkerError

    calls: list[tuple[Any, ...]] = [(item,) for item in items]
    if seed is not None:
        require("seed", seed, "[0, inf)")
        calls = [
            (*c, rng)
            for c, rng in zip(calls, np.random.default_rng(seed).spawn(len(calls)), strict=True)
        ]
    jobs = default_jobs() if jobs is None else jobs
    require("jobs", jobs, "[1, inf)")
    scheduler = scheduler or os.environ.get("FOODWEB_SCHEDULER")
    if cluster.on_worker.get():  # a task that waited for other tasks could block every worker
        scheduler, jobs = None, 1
    if scheduler:
        results = cluster.run_on(scheduler, [partial(function, *c) for c in calls])
        return list(_progress(results, label, len(calls)))
    if jobs > 1 and len(calls) > 1:
        _restart_workers_after_an_edit()
        workers = Parallel(n_jobs=jobs, max_nbytes=None, return_as="generator")
        try:
            with _safe_path():
                results = workers(delayed(function)(*c) for c in calls)
            return list(_progress(results, label, len(calls)))
        except TerminatedWorkerError as error:
            raise SolverError("a worker process died; it may have run out of memory") from error
        except (PicklingError, BrokenExecutor):
            pass  # what cannot be sent to or from a worker is done here, with the same result
    return [function(*c) for c in _progress(calls, label)]


def _restart_workers_after_an_edit() -> None:
    """Workers are kept between sweeps, and would go on using a module as they first loaded it."""
    from joblib.externals.loky import get_reusable_executor

    installed, saved = (sys.prefix + os.sep, sys.base_prefix + os.sep), {}
    for module in list(sys.modules.values()):
        file = getattr(module, "__dict__", {}).get("__file__")
        if isinstance(file, str) and not file.startswith(installed):
            with suppress(OSError):
                saved[file] = os.stat(file).st_mtime_ns
    if any(_saved.get(file, time) != time for file, time in saved.items()):
        get_reusable_executor(reuse=True).shutdown(wait=True)
    _saved.update(saved)


@contextmanager
def _safe_path() -> Iterator[None]:
    """Keep a script like random.py in the working folder from hiding a module as workers start."""
    added = "PYTHONSAFEPATH" not in os.environ
    os.environ.setdefault("PYTHONSAFEPATH", "1")
    try:
        yield
    finally:
        if added:
            os.environ.pop("PYTHONSAFEPATH", None)


def default_jobs() -> int:
    """During a build it is the last number in a file, and rises as other chapters finish."""
    from joblib import cpu_count

    shared = os.environ.get("FOODWEB_JOBS_FILE")
    text = Path(shared).read_text("ascii").split()[-1] if shared else os.environ.get("FOODWEB_JOBS")
    if text and not text.strip().isdigit():
        raise ValueError(f"FOODWEB_JOBS must be a whole number, not {text!r}")
    return int(text) if text else cpu_count()


def is_watched() -> bool:
    """Whether a person sees what is written now: in a terminal, or in a live notebook."""
    kernel = getattr(getattr(sys.modules.get("IPython"), "get_ipython", str)(), "kernel", None)
    if kernel is None:
        return sys.stderr is not None and sys.stderr.isatty()
    # A front end that a person sits at accepts input; papermill and Jupyter Book do not.
    return bool(kernel.get_parent().get("content", {}).get("allow_stdin", False))


def _progress(results: Iterable[T], label: str, total: int | None = None) -> Iterable[T]:
    if not is_watched():
        return results
    from tqdm.auto import tqdm

    return tqdm(results, desc=label, total=total, leave=False, delay=1)
