"""The speed, accuracy and memory of `ryabov.assemble`, against two SciPy methods.

Every run uses one pool of prey, sigma = 0.1 and 200,000 days. Times are CPU seconds, without
compilation. An error is the larger absolute difference, in effective species number or predator
density, from a run of `assemble` at a far tighter tolerance.
"""

import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy.integrate import RK45, odeint

from foodweb import SolverError
from foodweb.arrays import Array
from foodweb.diversity import effective_species
from foodweb.papers import ryabov

DAYS = 200_000.0
ACCURACY = 1e-5


class Timing(NamedTuple):
    """CPU seconds for one run, its error, and the solver's tolerance."""

    seconds: float
    error: float
    tolerance: float


class Comparison(NamedTuple):
    """The same run by `assemble` and by a baseline. Both are within ACCURACY."""

    ours: Timing
    baseline: Timing

    @property
    def speedup(self) -> float:
        return self.baseline.seconds / self.ours.seconds


class Footprint(NamedTuple):
    """One run in a fresh process. Megabytes at the peak: of the process, and the run's own."""

    prey: int
    seconds: float
    process_mb: float
    allocated_mb: float


class Scaling(NamedTuple):
    """200 and 2000 prey, both within ACCURACY, with the memory that each needs."""

    small: Timing
    large: Timing
    memory: tuple[Footprint, Footprint]

    @property
    def time_ratio(self) -> float:
        return self.large.seconds / self.small.seconds

    @property
    def memory_ratio(self) -> float:
        """10 if memory is linear in the number of prey, 100 if it is quadratic."""
        return self.memory[1].allocated_mb / self.memory[0].allocated_mb


Method = Callable[[ryabov.Pool, float], tuple[Array, float]]  # pool, tolerance -> prey, predator


def pool(n: int) -> ryabov.Pool:
    return ryabov.draw_pool(n, np.random.default_rng(0), window=DAYS / 4)


def compiled(prey: ryabov.Pool, tolerance: float) -> tuple[Array, float]:
    community = ryabov.assemble(*prey, days=DAYS, tolerance=tolerance)
    return community.P, community.Z


def _intervals(prey: ryabov.Pool) -> Iterator[tuple[int, float, float]]:
    """Each prey in order of arrival, with its day and the day of the next event."""
    order = np.argsort(prey.arrival)
    days = [*prey.arrival[order], DAYS]
    return zip(order, days, days[1:], strict=False)


def rk45(prey: ryabov.Pool, tolerance: float) -> tuple[Array, float]:
    """The paper's method: Dormand-Prince on the densities, with a dense similarity matrix."""
    w = ryabov.Web(prey.H)
    H, a, eps = prey.H, w.traits[1], w.similarity

    def rhs(_: float, x: Array) -> Array:
        N, P, Z, dx = x[0], x[1:-1], x[-1], np.empty_like(x)
        r, attacks = w.mu * N / (N + H), a * P * (eps @ P)
        f = attacks / (P.sum() + w.h * attacks.sum())
        dx[0] = w.D * (w.N0 - N) - w.alpha * (r @ P)
        dx[1:-1] = (r - w.m) * P - f * Z
        dx[-1] = (w.theta * f.sum() - w.m_Z) * Z
        return dx

    x = np.concatenate(([w.N0], np.zeros_like(H), [1.0]))
    for i, start, end in _intervals(prey):
        x[i + 1] = prey.inoculum[i]
        solver = RK45(rhs, start, x, end, rtol=tolerance, atol=tolerance)
        while solver.status == "running":
            if message := solver.step():
                raise SolverError(message)
        x = solver.y
    return x[1:-1], x[-1]


@njit(fastmath=True)
def _similar(decay: Array, v: Array) -> Array:
    out, right = v.copy(), 0.0
    for i in range(1, len(v)):
        out[i] += decay[i - 1] * out[i - 1]
    for i in range(len(v) - 1, 0, -1):
        right = decay[i - 1] * (right + v[i])
        out[i - 1] += right
    return out


@njit(fastmath=True)
def _log_rhs(y: Array, _: float, H: Array, a: Array, decay: Array, eps: Array, c: Array) -> Array:
    D, N0, mu, alpha, m, theta, m_Z, h = c
    N, P, Z = math.exp(y[0]), np.exp(y[1:-1]), math.exp(y[-1])
    r, risk, dy = mu * N / (N + H), a * _similar(decay, P), np.empty_like(y)
    attacks = risk @ P
    C = 1 / (P.sum() + h * attacks)
    dy[0] = (D * (N0 - N) - alpha * (r @ P)) / N
    dy[1:-1] = r - m - Z * C * risk
    dy[-1] = theta * C * attacks - m_Z
    return dy


@njit(fastmath=True)
def _log_jac(y: Array, _: float, H: Array, a: Array, decay: Array, eps: Array, c: Array) -> Array:
    """The transposed Jacobian, which is the order in which LSODA stores it."""
    D, N0, mu, alpha, _m, theta, _m_Z, h = c
    N, P, Z = math.exp(y[0]), np.exp(y[1:-1]), math.exp(y[-1])
    r, seen, J = mu * N / (N + H), _similar(decay, P), np.zeros((len(y), len(y)))
    attacks, d_attacks = (a * seen) @ P, P * (a * seen + _similar(decay, a * P))
    C = 1 / (P.sum() + h * attacks)
    dC = -C * (P + h * d_attacks)
    J[0, 0] = (alpha * (r * r) @ P / mu - D * N0) / N
    J[1:-1, 0], J[0, 1:-1] = -alpha * r * P / N, r * H / (N + H)
    J[-1, 1:-1], J[1:-1, -1] = -Z * C * a * seen, theta * C * (attacks * dC + d_attacks)
    for j in range(len(P)):
        for i in range(len(P)):
            J[j + 1, i + 1] = -Z * C * a[i] * (eps[j, i] * P[j] + seen[i] * dC[j])
    return J


def lsoda(prey: ryabov.Pool, tolerance: float) -> tuple[Array, float]:
    """LSODA on the logs of the species present, with a compiled right side and Jacobian."""
    w = ryabov.Web(prey.H)
    constants = np.array([w.D, w.N0, w.mu, w.alpha, w.m, w.theta, w.m_Z, w.h])
    a, eps = w.traits[1], w.similarity
    y, present = np.log([w.N0, *prey.inoculum, 1.0]), np.zeros(len(a), dtype=bool)
    for i, start, end in _intervals(prey):
        present[i] = True
        H, state = prey.H[present], np.concatenate(([True], present, [True]))
        decay = np.exp(-np.diff(H) / w.sigma)
        args = (H, a[present], decay, eps[np.ix_(present, present)], constants)
        options = {"col_deriv": True, "rtol": tolerance, "atol": tolerance, "mxstep": 10**7}
        y[state] = odeint(_log_rhs, y[state], [start, end], args, _log_jac, **options)[-1]
    return np.exp(y[1:-1]), math.exp(y[-1])


@cache
def _reference(n: int) -> Array:
    P, Z = compiled(pool(n), 1e-10)
    return np.array([effective_species(P), Z])


def timed(method: Method, n: int, tolerances: list[float], repeats: int) -> Timing:
    """The best of `repeats` runs at the first of the `tolerances` that is within ACCURACY."""
    prey, reference = pool(n), _reference(n)
    for tolerance in tolerances:
        seconds = []
        for _ in range(repeats):
            start = time.process_time()
            P, Z = method(prey, tolerance)
            seconds.append(time.process_time() - start)
            error = float(np.abs([effective_species(P), Z] - reference).max())
            if error > ACCURACY:
                break
        else:
            return Timing(min(seconds), error, tolerance)
    raise SolverError(f"{method.__name__} misses an accuracy of {ACCURACY} with {n} prey")


LADDER = [10.0**-k for k in range(4, 10)]  # each method gets the loosest that is accurate enough
ours = partial(timed, compiled, tolerances=LADDER)


def against_rk45() -> Comparison:
    """200 prey, against the paper's method at the paper's tolerance. Takes about a minute."""
    return Comparison(ours(200, repeats=9), timed(rk45, 200, [1e-10], repeats=1))


def against_lsoda() -> Comparison:
    """200 prey, against the fastest method that SciPy offers."""
    lsoda(pool(20), 1e-6)  # compiles
    return Comparison(ours(200, repeats=9), timed(lsoda, 200, LADDER, repeats=5))


def scaling() -> Scaling:
    """2000 prey against 200."""
    return Scaling(ours(200, repeats=9), ours(2000, repeats=3), (footprint(200), footprint(2000)))


def _fresh(code: str, **variables: str) -> list[float]:
    """The numbers that `code` prints in a new process."""
    start = "import time\nfrom foodweb.papers import ryabov\n"
    command, environment = [sys.executable, "-c", start + code], os.environ | variables
    output = subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE).stdout
    return [float(word) for word in output.split()]


_FOOTPRINT = """
import pathlib, re, tracemalloc, numpy
ryabov.assemble([0.5], 0, 0.01, days=1)
pool = ryabov.draw_pool({n}, numpy.random.default_rng(0))
tracemalloc.start()
start = time.process_time()
ryabov.assemble(*pool)
seconds = time.process_time() - start
peak = re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1]
print(seconds, int(peak) * 1024 / 1e6, tracemalloc.get_traced_memory()[1] / 1e6)
"""


def footprint(n: int = 10_000) -> Footprint:
    """Time and memory of one run at the default tolerance, in a fresh process. Needs Linux.

    The peak is read from /proc, because getrusage would report the parent's if that is higher.
    """
    return Footprint(n, *_fresh(_FOOTPRINT.format(n=n)))


def compile_seconds() -> float:
    """CPU seconds to import Numba and compile the solver, with nothing cached."""
    code = "t = time.process_time(); ryabov.assemble([0.5], 0, 0.01, days=1)\n"
    with tempfile.TemporaryDirectory() as empty:
        return _fresh(code + "print(time.process_time() - t)", NUMBA_CACHE_DIR=empty)[0]
