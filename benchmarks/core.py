"""The general analyses against release 99a3d5e, a loop of LSODA and heyoka. Times are CPU time."""

import importlib
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import webs
from scipy.integrate import odeint, solve_ivp

from foodweb.analysis.runs import TOLERANCE, Runs
from foodweb.arrays import Array
from foodweb.equations.compiled import compiled
from foodweb.model import system_of

RELEASE = "99a3d5e"
START = np.array([0.5, 0.5, 0.5])
SAMPLE = 500  # cells that LSODA integrates


class Pair(NamedTuple):
    """Seconds for the same work by the library and by another method, and a remark."""

    ours: float
    theirs: float
    remark: Any


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The median time and the result. The model is traced anew each time."""
    seconds = []
    for _ in range(repeats):
        compiled.cache_clear()
        start = time.process_time()
        result = work()
        seconds.append(time.process_time() - start)
    return float(np.median(seconds)), result


def in_new_process(work: str, **environment: str) -> dict[str, Any]:
    command = [sys.executable, webs.__file__, work]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, check=True)
    return json.loads(done.stdout)


def first_calls(work: str) -> tuple[float, float]:
    """The first call of a new process: with an empty Numba cache, and then with a full one."""
    with tempfile.TemporaryDirectory() as cache:
        cold, warm = (in_new_process(work, NUMBA_CACHE_DIR=cache)["seconds"] for _ in range(2))
    return cold, warm


def regimes() -> Pair:
    """The 41 × 41 map. The remark is the number of labels that differ."""
    archive = ["git", "-C", str(Path(__file__).parents[1]), "archive", RELEASE, "lib"]
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(subprocess.check_output(archive))) as files:
            files.extractall(folder, filter="data")
        released = in_new_process("regimes", PYTHONPATH=f"{folder}/lib")
    seconds, labels = timed(lambda: webs.Omnivory().regimes(**webs.axes(41)).labels, 7)
    return Pair(seconds, released["seconds"], int((labels != released["labels"]).sum()))


def refined() -> tuple[float, float, int]:
    """For 1025 × 1025: seconds, the share of cells evaluated, and the wrong among a sample."""
    web = webs.Omnivory()
    seconds, found = timed(lambda: web.regimes(**webs.axes(33), refine=5))
    sample = web.regimes(K=found.x[3::7], w=found.y[3::7]).labels
    wrong = int((sample != found.labels[3::7, 3::7]).sum())
    return seconds, (found.evaluated or 0) / found.labels.size, wrong


def outcomes() -> dict[str, Pair]:
    """The 101 × 101 map and its undecided cells, against each of SciPy's two drivers of LSODA."""
    web, axes = webs.Omnivory(), webs.axes(101)
    web.settle(START)
    seconds, found = timed(lambda: web.outcomes(START, **axes))
    rng = np.random.default_rng(0)
    cells = {name: rng.choice(values, SAMPLE) for name, values in axes.items()}
    # At an equilibrium this is the time to reach it, which is less than the library integrates.
    durations = [end.duration for end in web.settle_each(START, **cells)]

    def slope(_: float, z: Array, model: webs.Omnivory) -> Any:
        return model.growth(np.exp(np.minimum(z, 50)).tolist())

    z0, accuracy = np.log(START), {"rtol": 1e-3 * TOLERANCE, "atol": TOLERANCE}
    drivers: dict[str, Callable[..., Any]] = {
        "solve_ivp": lambda m, t: solve_ivp(slope, t, z0, "LSODA", args=(m,), **accuracy),
        "odeint": lambda m, t: odeint(slope, z0, t, (m,), mxstep=10**8, tfirst=True, **accuracy),
    }
    models = map(webs.Omnivory, cells["K"].tolist(), cells["w"].tolist())
    jobs = [(model, [0, until]) for model, until in zip(models, durations, strict=True)]

    def loop(driver: Callable[..., Any]) -> float:
        return sum(timed(partial(driver, *job))[0] for job in jobs) * found.kinds.size / SAMPLE

    undecided = int((found.kinds == "undecided").sum())
    return {name: Pair(seconds, loop(driver), undecided) for name, driver in drivers.items()}


def lyapunov(until: float = 1e5) -> Pair | None:
    """An orbit and its tangent, or None without heyoka. The remark has both exponents and errors.

    The error is that of the log densities at t = 500, before chaos has swamped it. heyoka gets the
    loosest tolerance at which it is as accurate as the library.
    """
    try:
        hy = importlib.import_module("heyoka")
    except ImportError:
        return None
    web, x0, row = webs.FoodChain(), np.array([0.8, 0.2, 8.0]), np.zeros(1, dtype=np.intp)
    x, v = hy.make_vars("x", "y", "z"), hy.make_vars("u", "v", "w")
    rates = [density * growth for density, growth in zip(x, web.growth(x), strict=True)]
    moves = [
        hy.sum([hy.diff(rate, xj) * vj for xj, vj in zip(x, v, strict=True)]) for rate in rates
    ]

    def ours(span: float) -> tuple[Array, float]:
        runs = Runs(system, x0[None], np.zeros((1, 0)))
        growth = runs.advance(row, 10**9, tangent=True, until=span).growth[0]
        return runs.z[0], growth / span

    def theirs(solver: Any, span: float) -> tuple[Array, float]:
        solver.time, solver.state[:], growth = 0.0, [*x0, 1, 0, 0], 0.0
        for time_ in np.arange(500, span + 1, 500.0):
            solver.propagate_until(time_)
            length = np.linalg.norm(solver.state[3:])
            solver.state[3:] /= length
            growth += np.log(length)
        return np.log(solver.state[:3]), growth / span

    def solver_at(tolerance: float) -> Any:
        return hy.taylor_adaptive(
            list(zip([*x, *v], rates + moves, strict=True)), [1.0] * 6, tol=tolerance
        )

    system, truth = system_of(web), theirs(solver_at(1e-16), 500)[0]
    our_error = np.abs(ours(500)[0] - truth).max()
    for solver in map(solver_at, 10.0 ** np.arange(-5, -16, -0.25)):
        if (error := np.abs(theirs(solver, 500)[0] - truth).max()) <= our_error:
            break
    (a, found), (b, other) = timed(lambda: ours(until), 5), timed(lambda: theirs(solver, until), 5)
    return Pair(a, b, (found[1], other[1], our_error, error))
