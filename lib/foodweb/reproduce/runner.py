"""Share the cores among notebooks, watch them, and stop them all when one fails."""

import os
import pickle
import re
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import cache_from_source
from pathlib import Path
from typing import Any

import psutil
from tqdm import tqdm

from .outputs import uninterrupted
from .sources import PACKAGE, read_notebook
from .terminal import say

THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


class RunFailed(Exception):
    """A notebook, the check of its claims or the HTML build failed."""


@dataclass(frozen=True)
class Settings:
    """How to run: the cores to use, the seconds allowed per cell, and an optional Dask address."""

    jobs: int
    timeout: int
    scheduler: str | None = None
    experiment: bool = False  # drift is not checked, and errors in claims are excused
    recording: bool = False  # the old record is ignored


class Child:
    """A Python subprocess that logs to a file, and can be stopped with all that it started."""

    def __init__(self, arguments: Sequence[str], log: Path, **variables: str) -> None:
        self.log, self.started = log, time.monotonic()
        environment = {**os.environ, **dict.fromkeys(THREADS, "1"), "PYTHONUTF8": "1", **variables}
        with log.open("wb") as file:
            self.process = subprocess.Popen(
                [sys.executable, "-P", *arguments],  # -P: a script in this folder hides no module
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=subprocess.STDOUT,
                start_new_session=True,  # Ctrl-C reaches only the parent, which then stops us
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # so on Windows
            )
        self.family = {psutil.Process(self.process.pid)}

    def running(self) -> bool:
        """Also notes the descendants, which could not be found once their parent has died."""
        if self.process.poll() is None:
            with suppress(psutil.Error):
                self.family.update(psutil.Process(self.process.pid).children(recursive=True))
        return self.process.poll() is None

    def stop(self) -> None:
        with uninterrupted():
            self.running()
            for member in self.family:
                with suppress(psutil.Error):
                    member.kill()
            self.process.wait()

    def output(self) -> str:
        """What it has written, without the codes for colours."""
        return re.sub(r"\x1b\[[\d;]*m", "", self.log.read_text("utf-8", "replace"))


def run_notebooks(
    notebooks: Mapping[str, Path], parameters: Mapping[str, Any], work: Path, settings: Settings
) -> None:
    """Run each notebook once, writing into ``work / "result"``.

    Notebooks run side by side, the costliest first, by ``foodweb.cost`` in their metadata. Cores
    that have no notebook go to the sweeps of the costliest that is still running. One marked
    ``foodweb.last`` waits for all the others.
    """
    contents = {name: read_notebook(path) for name, path in notebooks.items()}
    marks = {name: nb["metadata"].get("foodweb", {}) for name, nb in contents.items()}
    cells = {n: sum(c["cell_type"] == "code" for c in nb["cells"]) for n, nb in contents.items()}
    waiting = sorted(marks, key=lambda n: (marks[n].get("last", False), -marks[n].get("cost", 0)))
    running: dict[str, Child] = {}
    shares: dict[str, int] = {}
    (work / "result" / "notebooks").mkdir(parents=True, exist_ok=True)
    _forget_bytecode(PACKAGE, *{path.parent for path in notebooks.values()})
    bar = tqdm(total=sum(cells.values()), unit="cell", disable=None, leave=False)
    try:
        while waiting or running:
            starting = waiting[: max(1, min(settings.jobs, settings.jobs // 2 + 1)) - len(running)]
            if running or len(starting) > 1:
                starting = [name for name in starting if not marks[name].get("last")]
            names = [*running, *starting]
            for name in names:
                share = settings.jobs - len(names) + 1 if name == names[0] else 1
                if shares.get(name) != share:  # Windows cannot replace a file that is being read
                    with (work / f"{name}.jobs").open("a", encoding="ascii") as file:
                        print(share, file=file)
                    shares[name] = share
            for name in starting:
                waiting.remove(name)
                running[name] = _start(name, notebooks[name], parameters, work, settings)
            time.sleep(0.25)
            for name in [name for name, child in running.items() if not child.running()]:
                child = running.pop(name)
                child.stop()
                report = work / f"{name}.problem"
                problem = report.read_text("utf-8") if report.exists() else child.output()[-2000:]
                if problem or not report.exists():
                    raise RunFailed(f"chapter {name} failed: {problem or 'its process was killed'}")
                say(f"ran {name} in {time.monotonic() - child.started:.0f} s")
            bar.n = sum(int(path.read_text("ascii") or 0) for path in work.glob("*.progress"))
            bar.set_description(", ".join(running))
    finally:
        bar.close()
        for child in running.values():
            child.stop()


def _forget_bytecode(*folders: Path) -> None:
    """Python misses an edit that keeps a file's size and falls in the second of the last one."""
    for source in (path for folder in folders for path in folder.rglob("*.py")):
        with suppress(OSError):
            cached = Path(cache_from_source(str(source)))
            if cached.stat().st_mtime < source.stat().st_mtime:
                cached.unlink()


def _start(
    name: str, source: Path, parameters: Mapping[str, Any], work: Path, settings: Settings
) -> Child:
    job = {
        "source": source,
        "target": work / "result" / "notebooks" / f"{name}.ipynb",
        "parameters": parameters,
        "timeout": settings.timeout,
        "progress": work / f"{name}.progress",
    }
    (work / f"{name}.job").write_bytes(pickle.dumps(job))
    return Child(
        [str(Path(__file__).with_name("notebook.py")), str(work / f"{name}.job")],
        work / f"{name}.log",
        FOODWEB_OUT=str(work / "result"),
        FOODWEB_JOBS_FILE=str(work / f"{name}.jobs"),
        FOODWEB_SCHEDULER=settings.scheduler or "",
        FOODWEB_CHAPTER=name,
        FOODWEB_NOTEBOOK=str(source),
        FOODWEB_EXPERIMENT="1" if settings.experiment else "",
        FOODWEB_RECORD="1" if settings.recording else "",
    )
