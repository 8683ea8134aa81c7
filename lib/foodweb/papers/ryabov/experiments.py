"""The paper's assembly experiments, each repeated over several seeds and computed only once."""

import itertools
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array
from ...errors import require
from ...parallel.sweeps import sweep
from . import measures
from .assembly import assemble
from .web import Web

FROM_WEB = ("sigma", "N0", "kernel", "response")  # constants that a Setting can override


class Pool(NamedTuple):
    """The prey that will try to invade: the first three arguments of `assemble`."""

    H: Array
    arrival: Array
    inoculum: Array


def draw_pool(
    n: int,
    rng: np.random.Generator,
    *,
    window: float = 50_000,
    span: tuple[float, float] = (0.1, 1.0),
    even: bool = False,
) -> Pool:
    """Draw `n` prey with H in `span`, arriving within `window` days (Appendix 1).

    H is evenly spaced if `even` or if there are at most ten prey. The first arrival is moved to
    day 0, since otherwise the predator could starve for years before the experiment begins.
    """
    require("n", n, "[1, inf)")
    H = np.sort(rng.uniform(*span, n))
    arrival = rng.uniform(0, window, n)
    arrival[arrival.argmin()] = 0
    return Pool(np.linspace(*span, n) if even or n <= 10 else H, arrival, rng.uniform(0, 0.01, n))


def log_axis(low: float, high: float, points: int, *marks: float) -> list[float]:
    """Round values from `low` to `high`, evenly spaced in logs, that include all of `marks`.

    Examples
    --------
    >>> log_axis(1, 100, 5, 25)
    [1.0, 3.2, 10.0, 25.0, 100.0]
    """
    require("points", points, "[2, inf)")
    crowded = np.log(high / low) / (points - 1) / 2
    inner = (float(f"{x:.2g}") for x in np.geomspace(low, high, points)[1:-1])
    kept = [x for x in inner if all(abs(np.log(x / mark)) > crowded for mark in marks)]
    return sorted({float(x) for x in (low, high, *marks, *kept)})


class Setting(NamedTuple):
    """One point of an experiment. As in the paper, each n, sigma and N0 has its own pool.

    The other fields leave the draw as it is, so that their effect is seen on the same prey.
    """

    n: int
    sigma: float
    N0: float
    kernel: str
    response: str
    replicate: int
    even: bool = False  # evenly spaced traits
    together: bool = False  # all prey arrive on day 0
    eta_as_a: bool = False  # preferences proportional to attack rates
    shuffled: bool = False  # similarity unrelated to the traits
    same_pool: bool = False  # one pool for every sigma and N0
    length: float = 1.0  # of the run and its arrivals, as a fraction of the usual


@dataclass(frozen=True)
class Protocol:
    """What all runs share. `web` gives the constants; its H is ignored."""

    web: Web
    days: float
    seed: int
    tolerance: float

    def prepare(self, s: Setting) -> dict[str, Any]:
        """The arguments of `assemble` for one run. With sigma = 0 it is a tenth as long."""
        days = self.days * s.length / (1 if s.sigma > 0 else 10)
        point = 0 if s.same_pool else zlib.crc32(f"{s.sigma:.9g} {s.N0:.9g}".encode())
        rng = np.random.default_rng([self.seed, s.replicate, s.n, point])
        span = (self.web.H_min, self.web.H_max)
        pool = draw_pool(s.n, rng, window=0 if s.together else days / 4, span=span, even=s.even)
        chosen = {name: getattr(s, name) for name in FROM_WEB}
        if s.eta_as_a:
            chosen["eta"] = self.web.trade_off(pool.H)
        if s.shuffled:
            chosen["position"] = rng.permutation(pool.H)
        solver = {"days": days, "tolerance": self.tolerance}
        return self.web.parameters | pool._asdict() | chosen | solver


def outcome(protocol: Protocol, setting: Setting) -> dict[str, Any]:
    """The final `community` and its measures. Its history holds 30% and 80% of the run.

    `moving` is the share of survivors that changed by over 1% in the last fifth, and `mode_time`
    the median of 1 / |real part| over the eigenvalues, in days. `frozen` marks a quiet state with
    a growing oscillation, which long implicit steps could have damped by mistake.
    """
    run = protocol.prepare(setting)
    community = assemble(**run, times=[0.3 * run["days"], 0.8 * run["days"]])
    alive = measures.survivors(community)
    change = np.abs(community.history[-1, 1:-1] - community.P)
    moving = (change > 0.01 * community.P)[alive].sum() / max(alive.sum(), 1)
    modes = measures.eigenvalues(community)
    return measures.measure(community) | {
        "community": community,
        "cycling": community.cycling,
        "moving": moving,
        "mode_time": 1 / max(np.median(np.abs(modes.real)), 1e-300),
        "frozen": not community.cycling and (modes.real[np.abs(modes.imag) > 1e-3] > 1e-6).any(),
    }


def relaxation(protocol: Protocol, setting: Setting) -> dict[str, Any]:
    """Each prey's fitted relaxation time `tau`, in days, NaN where no decay can be fitted.

    `example` is (days, distance from the final density, fit) for the prey with the median time.
    """
    run = protocol.prepare(setting)
    run["tolerance"] = min(protocol.tolerance, 1e-9)
    t = np.linspace(run["arrival"].max(), run["days"], 1001)
    community = assemble(**run, times=t)
    distance = np.abs(community.history[:, 1:-1] - community.P).T
    fits = [measures.fit_decay(t, d) for d in distance]
    tau = np.array([fit.tau for fit in fits])
    typical = np.argsort(tau)[np.isfinite(tau).sum() // 2]
    example = (t, distance[typical].copy(), fits[typical])
    return {"tau": tau, "R_star": community.web.R_star, "example": example}


def long_run(protocol: Protocol, setting: Setting) -> dict[str, Any]:
    """The same assembly left for a million times as long, with its state at the days `t`.

    A community that cycles has no rest to reach, and raises SolverError.
    """
    run = protocol.prepare(setting)
    t = run["days"] * np.geomspace(1, 1e6, 61)
    return {"t": t, "community": assemble(**run | {"days": t[-1]}, times=t, max_steps=1_000_000)}


class Grid:
    """Results on a grid of settings. ``grid["Z"]`` has an axis per list given, then the seeds."""

    def __init__(self, results: list[dict[str, Any]], shape: tuple[int, ...]) -> None:
        self.results, self.shape = results, shape

    def __getitem__(self, name: str) -> np.ndarray:
        values = [result[name] for result in self.results]
        kind = float if np.isscalar(values[0]) else object
        return np.fromiter(values, dtype=kind, count=len(values)).reshape(self.shape)


Experiment = Callable[[Protocol, Setting], dict[str, Any]]


@dataclass(eq=False)
class Study:
    """Runs experiments in parallel and keeps them, so that figures and claims share runs.

    A run depends only on `seed` and its own setting, not on what was run before or beside it.

    Examples
    --------
    >>> study = Study(Web(N0=10), days=2000, seeds=3)
    >>> study.grid(n=[4, 8], sigma=0)["n_eff"].shape
    (2, 3)
    """

    web: Web = field(default_factory=Web)
    days: float = 200_000
    seeds: int = 5
    seed: int = 0
    tolerance: float = 1e-5

    def __post_init__(self) -> None:
        require("days", self.days, "(0, inf)")
        require("seeds", self.seeds, "[1, inf)")
        require("seed", self.seed, "[0, inf)")
        equations = ("rhs", "growth", "intake", "similarity", "trade_off")
        if any(getattr(type(self.web), name, None) is not getattr(Web, name) for name in equations):
            raise ValueError(
                "web must have the equations of ryabov.Web, which are compiled into the solver. "
                "Run other equations with their own simulate method"
            )
        if self.web.a is not None or self.web.position is not None or np.ndim(self.web.eta):
            raise ValueError("web must not set a, position or eta per prey: each run has its own")
        self.protocol = Protocol(self.web, self.days, self.seed, self.tolerance)
        self.done: dict[tuple[Experiment, Setting], dict[str, Any]] = {}

    def grid(self, experiment: Experiment = outcome, **axes: Any) -> Grid:
        """Run every combination of the given fields of `Setting`, once per seed.

        Each keyword is one value or a list. Those that `web` also has default to its values.
        """
        axes |= {name: getattr(self.web, name) for name in FROM_WEB if name not in axes}
        axes.setdefault("replicate", list(range(self.seeds)))
        values = (np.atleast_1d(value).tolist() for value in axes.values())
        settings = [
            Setting(**dict(zip(axes, point, strict=True))) for point in itertools.product(*values)
        ]
        missing = [s for s in dict.fromkeys(settings) if (experiment, s) not in self.done]
        if missing:
            # Rich lakes cycle and take longest. Coming last, they would all go to one worker.
            missing.sort(key=lambda s: (-s.N0, -s.n))
            results = sweep(partial(experiment, self.protocol), missing, label="assembly")
            self.done.update(zip(((experiment, s) for s in missing), results, strict=True))
        shape = tuple(len(value) for value in axes.values() if np.ndim(value))
        return Grid([self.done[experiment, s] for s in settings], shape)
