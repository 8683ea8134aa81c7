"""The general paths on a user's own models, against `odeint` and against easier twins."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import webs
from core import Pair, timed
from scipy.integrate import odeint, solve_ivp

import foodweb as fw
from foodweb.arrays import Array
from foodweb.primer import Enrichment

RUNS: dict[str, tuple[fw.Model, list[float], float]] = {
    "Hastings and Powell's chain": (webs.FoodChain(b=2.25), [0.8, 0.2, 8.0], 5000),
    "a cycling pair": (Enrichment(K=7.0), [1.0, 1.0], 1000),
    "a chemostat": (webs.Chemostat(), [10.0, 5.0, 1.0], 500),
}
OUTPUTS = 5001
TOLERANCES = 10.0 ** np.arange(-6, -13.6, -0.25)


def simulations() -> Iterator[tuple[str, Pair]]:
    """`odeint` gets the loosest tolerance at which it is as accurate. The remark has the errors."""
    for name, (model, start, until) in RUNS.items():
        yield name, _simulation(model, np.array(start), np.linspace(0, until, OUTPUTS))


def _simulation(model: fw.Model, x0: Array, t: Array) -> Pair:
    def rates(x: Array, _: float) -> Any:
        return x * model.growth(x)

    def error(x: Array) -> float:
        return float(np.abs(np.log(x) - truth).max())

    def totals(x: Array, _: float) -> Any:
        return model.rhs(x)

    own = totals if "rhs" in vars(type(model)) else rates  # with nothing of the library's in it
    exact = {"method": "DOP853", "t_eval": t, "rtol": 3e-14, "atol": 1e-14}
    truth = solve_ivp(lambda _, z: model.growth(np.exp(z)), t[[0, -1]], np.log(x0), **exact).y.T
    ours, run = timed(lambda: model.simulate(x0, t), 7)
    for tolerance in TOLERANCES:
        baseline = partial(odeint, own, x0, t, rtol=tolerance, atol=1e-30, mxstep=10**6)
        if (theirs := error(baseline())) <= error(run.x):
            break
    return Pair(ours, timed(baseline, 7)[0], (error(run.x), theirs))


def _maps(ours: Callable[[], Any], twin: Callable[[], Any]) -> Pair:
    ours()  # compiles the root finder
    return Pair(timed(ours, 5)[0], timed(twin, 5)[0], None)


def ratio() -> Pair:
    """A map of rates that hold 0 / 0, against the same with a guard."""
    axes = {"K": np.linspace(0.1, 5, 60), "a": np.linspace(0.05, 2, 40)}
    return _maps(*(partial(webs.Preference(guard=guard).regimes, **axes) for guard in (0, 1e-100)))


def degenerate() -> Pair:
    """A scan without predation, a sixth of it with identical diets, against one with a little."""
    grid = {"s": np.linspace(0.4, 0.5, 6), "c2": np.linspace(0.5, 2.5, 400)[:, None]}
    return _maps(*(partial(fw.attractors, webs.Handling(), alpha=a, **grid) for a in (0.0, 0.01)))
