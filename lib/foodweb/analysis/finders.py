"""Three ways to find roots of the per-capita rates among one set of species.

A single species is scanned along its whole axis. Several are solved for by Powell's hybrid method
from many starts, which finds unstable states as readily as stable ones. A short run finds a stable
state from much farther away. Whatever they propose must pass `accept`.
"""

import itertools
from contextlib import suppress

import numpy as np
from scipy.optimize import brentq, minimize_scalar, root

from ..arrays import Array, moved
from ..equations.system import System
from ..errors import SolverError, muted
from .lsoda import stepping
from .newton import nearest, polish, tangency
from .stability import same

LOG_RANGE = np.log(1e15)  # densities are sought within this of 1, either way
REACH = 1e-3  # the relative distance from a proposal to the root that it stands for
ASIDE = 1e-4  # a relative step off a root: inside `REACH`, and far above rounding

AXIS = np.linspace(-LOG_RANGE, LOG_RANGE, 700)  # log densities, a tenth apart
DIP = 0.999  # a rate below this share of both its neighbours dips by more than rounding

FARTHEST = 60  # the log factor by which a solver may move a density, so that nothing overflows
RAREST = -100  # a run may lower one further, so that those who lose are plainly lost
EDGE = 1e-9  # the share of its start that stands for a density of zero
CALLS = 30  # of the rates for each unknown; a start that converges needs far fewer
STEP_TOLERANCE = 1e-10  # relative, at which Powell's method stops
NEARLY_ZERO = 1e-4  # rates, relative to their slopes, that are worth passing to `accept`

RUN_STEPS = 300
RUN_FIRST, RUN_END = 1e-3, 1e20  # in units of the fastest rate at the start; the end is never met
RUN_RTOL, RUN_ATOL = 1e-4, 1e-3  # rough, as Newton's method finishes the work


def accept(system: System, x: Array) -> Array | None:
    """The polished root, unless it is rounding noise: a real one is still there on approach."""
    y = polish(system, x, REACH)
    if y is not None and polish(system, y * (1 + ASIDE), REACH) is not None:
        return y
    return tangency(system, x)


def along_axis(system: System, i: int) -> list[Array]:
    """The steady states of species i alone, by a scan that also looks into every dip."""

    def state(z: float) -> Array:
        return moved(np.zeros(len(system.species)), i, np.exp(z))

    def rate(z: float) -> float:
        return system.growth(state(z))[i]

    values = np.array([rate(z) for z in AXIS])
    size = np.abs(values)
    points, roots = list(AXIS), list[Array | None]()
    for k in np.flatnonzero(size[1:-1] < DIP * np.minimum(size[:-2], size[2:])) + 1:
        side = np.sign(values[k])
        dip = minimize_scalar(lambda z, s=side: s * rate(z), bounds=(AXIS[k - 1], AXIS[k + 1]))
        points.append(dip.x)
        roots.append(tangency(system, state(dip.x)))
    points.sort()
    values = np.array([rate(z) for z in points])
    for k in np.flatnonzero(values[:-1] * values[1:] <= 0):
        roots.append(accept(system, state(brentq(rate, points[k], points[k + 1]))))
    return [x for x in roots if x is not None]


def from_starts(system: System, starts: list[Array], patience: int, renewed: bool) -> list[Array]:
    """Distinct roots from `patience` successive starts, which each new root may have `renewed`."""
    roots: list[Array] = []
    index, idle = np.flatnonzero(starts[0]), 0

    def is_new(x: Array) -> bool:
        return not any(same(x, other) for other in roots)

    for k, start in enumerate(starts):
        if idle >= patience:
            break
        idle += 1
        try:
            x = _solve(system, start, index, logarithmic=k % 2 == 1)
        except SolverError:
            continue
        y = accept(system, x) if (x[index] > 0).all() and is_new(x) else None
        if y is not None and is_new(y):
            roots.append(y)
            if renewed:
                idle = 0
    return roots


def _solve(system: System, start: Array, index: np.ndarray, logarithmic: bool) -> Array:
    """One run of Powell's method. Plain densities suit near-linear rates, logs the others."""
    weights = np.abs(system.log_slopes(start)[index]).max(axis=1)
    weights[~(weights > 0)] = 1.0

    def state(y: Array) -> Array:
        factor = np.exp(np.clip(y - 1, -FARTHEST, FARTHEST)) if logarithmic else y
        return moved(start, index, start[index] * factor)

    def residual(y: Array) -> Array:
        x = state(y)
        if logarithmic or x.min() >= 0:
            rates = system.growth(x)[index]
        else:  # the model is never asked about a negative density: continue it by reflection
            edge = np.where(x < 0, EDGE * start, x)
            rates = (2 * system.growth(edge) - system.growth(np.abs(x)))[index]
        if not np.isfinite(rates).all():
            raise SolverError
        return rates / weights

    options = {"maxfev": CALLS * (len(index) + 1), "xtol": STEP_TOLERANCE}
    result = root(residual, np.ones(len(index)), options=options)
    if not np.abs(result.fun).max() < NEARLY_ZERO:
        raise SolverError
    return state(result.x)


def end_of_run(system: System, start: Array) -> Array | None:
    """The isolated equilibrium, if any, that a short and rough run from `start` heads for."""
    index = np.flatnonzero(start)

    def state(z: Array) -> Array:
        return moved(start, index, start[index] * np.exp(np.clip(z, RAREST, FARTHEST)))

    def slope(_: float, z: Array) -> Array:
        rates = system.growth(state(z))[index]
        if not np.isfinite(rates).all():
            raise SolverError
        return rates

    with suppress(SolverError), muted():
        z = np.zeros(len(index))
        pace = np.abs(slope(0.0, z)).max() or 1.0
        end, first = RUN_END / pace, RUN_FIRST / pace
        with stepping(slope, z, end, first_step=first, rtol=RUN_RTOL, atol=RUN_ATOL) as steps:
            for step in itertools.islice(steps, RUN_STEPS):
                z = step.y
        x = nearest(system, state(z))
        if (np.abs(np.log(x[x > 0])) < 2 * LOG_RANGE).all():
            return accept(system, x)
    return None
