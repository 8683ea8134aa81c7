"""One equilibrium at a time, from a state that is near it; and its response to a press.

Newton's method is applied to the per-capita rates, with steps relative to each density, so that
units do not matter. `polish` needs a close start and a regular root. `nearest` damps its steps,
and tries the total rates too, which also vanish where a species dies out. At a multiple root the
slopes are singular, so `tangency` minimises the rates instead.
"""

import numpy as np

from ..arrays import Array, moved
from ..equations.system import System
from ..errors import SolverError

SINGULAR = 1e9  # the condition number beyond which a differenced matrix counts as singular
POLISH_STEPS, DAMPED_STEPS = 12, 60
POLISHED = 1e-8  # a relative step whose square, the error that is left, is lost in rounding
AT_REST = 1e-9  # a relative step or rate at which a damped descent, which is slower, has arrived
GIVEN_TO = 0.05  # the relative error allowed in an equilibrium that the user gives

LEAST_FACTOR, MOST_FACTOR = 0.1, 3.0  # on a density in one step, where species may be shed
MOST_FALL, MOST_RISE = 2 / 3, 2.0  # and relative to it, where they may not
SCARCE = 1e-6  # a share of the greatest density, or of a species' own, that is next to nothing
LOSS_COST = 20  # losing a species that rules another's rate counts as this far in log density

SPAN = 1.3  # the factor on a density over which a rate's change gives its typical size
CREEP = 0.1  # the longest step in log density towards a multiple root
PROGRESS, PATIENCE = 0.9, 3  # the rates must fall to this share within so many steps
FLAT = 1e-12  # slopes below this share of the largest are rounding, and are not followed
TOUCHES = 1e-13  # rates, relative to their typical size, that are zero within rounding
WEAK = 1e-3  # the least slope at a multiple root, relative to that size, is below this
BESIDE = 3e-3  # in log density. This far from a triple root the rates are about 3e-8,
LIFTED = 1e-10  # and so above this, whereas along a line of equilibria they stay at zero


def _condition(slopes: Array) -> float:
    """The condition number of a matrix of log slopes, with the time unit of each row removed."""
    rows = np.abs(slopes).max(axis=1, keepdims=True)
    if not (np.isfinite(rows).all() and rows.all()):
        return np.inf
    return float(np.linalg.cond(slopes / rows))


def _local(system: System, x: Array) -> tuple[Array, Array]:
    """The per-capita rates and log slopes among the species that are present."""
    return system.growth(x)[x > 0], system.log_slopes(x)[np.ix_(x > 0, x > 0)]


def steps(rates: Array, slopes: Array) -> tuple[Array, Array]:
    """Newton's relative steps for stacks, and the share of the rates that no step can remove.

    On a line of equilibria the step is the shortest that reaches the line.
    """
    rows = np.abs(slopes).max(axis=-1, initial=0.0) + np.abs(rates)
    defined = np.isfinite(rows).all(axis=-1, keepdims=True)
    rows = np.where(rows > 0, rows, 1.0)
    rates = np.where(defined, rates / rows, 1.0)[..., None]
    slopes = np.where(defined[..., None], slopes / rows[..., None], 0.0)
    step = -np.linalg.pinv(slopes, rtol=1 / SINGULAR) @ rates
    return step[..., 0], np.abs(rates + slopes @ step).max(axis=(-2, -1), initial=0.0)


def polish(system: System, x: Array, reach: float) -> Array | None:
    """The isolated equilibrium within relative distance `reach` of `x`, if there is one."""
    present, y = x > 0, x.copy()
    if not present.any():
        return y
    for _ in range(POLISH_STEPS):
        rates, slopes = _local(system, y)
        if _condition(slopes) > SINGULAR:
            return None
        step = np.linalg.solve(slopes, rates)
        y[present] *= 1 - step
        if not (np.abs(y - x) <= reach * x).all():
            return None
        if np.abs(step).max() < POLISHED:
            return y
    return None


def tangency(system: System, x: Array) -> Array | None:
    """The multiple root near `x`, if there is one. A point on a line of equilibria is not one."""
    index = np.flatnonzero(x)
    around = [system.growth(moved(x, j, SPAN * x[j])) - system.growth(x) for j in index]
    size = np.abs(around).max(axis=0)[index]
    if not (np.isfinite(size).all() and size.all()):
        return None

    def least(y: Array, directions: Array) -> tuple[float, Array]:
        """The smallest rates that can be reached along `directions`, and where."""
        best, idle = (np.inf, y), 0
        while idle < PATIENCE:
            rates, slopes = _local(system, y)
            if not np.isfinite(slopes.sum() + rates.sum()):
                break
            miss = np.abs(rates / size).max()
            if miss < PROGRESS * best[0]:
                best, idle = (miss, y), 0
            else:
                idle += 1
            step = np.linalg.lstsq(slopes @ directions / size[:, None], rates / size, FLAT)[0]
            y = moved(y, index, y[index] * np.exp(-np.clip(directions @ step, -CREEP, CREEP)))
        return best

    miss, y = least(x, np.eye(len(index)))
    if not miss < TOUCHES:
        return None
    _, strengths, axes = np.linalg.svd(_local(system, y)[1] / size[:, None])
    if not strengths[-1] < WEAK:
        return None
    weakest, across = axes[-1], axes[:-1].T
    beside = (moved(y, index, y[index] * np.exp(h * weakest)) for h in (BESIDE, -BESIDE))
    return y if all(least(z, across)[0] > LIFTED for z in beside) else None


def _descend(system: System, x: Array, shed: bool) -> Array | None:
    """Damped Newton on the per-capita rates, or on the total rates if species may be `shed`."""
    y = x.copy()
    for _ in range(DAMPED_STEPS):
        index = np.flatnonzero(y)
        rates, slopes = _local(system, y)
        step, miss = steps(rates, slopes + np.diag(rates) if shed else slopes)
        if np.abs(step).max(initial=0.0) < AT_REST:
            y[index] *= 1 + step
            return y if miss < AT_REST and not system.supplied(y) else None
        gone = index[np.abs(step + 1) < SCARCE]
        if shed and gone.size and not system.supplied(moved(y, gone, 0.0)):
            y[gone] = 0.0
        elif shed:
            y[index] *= np.clip(1 + step, LEAST_FACTOR, MOST_FACTOR)
        else:
            y[index] *= 1 + step / max(1, -step.min() / MOST_FALL, step.max() / MOST_RISE)
    return None


def nearest(system: System, guess: Array) -> Array:
    """See `Model.equilibrium`."""
    present, x = guess > 0, guess
    with np.errstate(all="ignore"):
        while (fed := system.influx(x[None])[0] > 0).any():
            x = moved(x, fed, SCARCE * (guess.max() or 1.0))
        rates, slopes = system.growth(x), np.abs(system.log_slopes(x))
        if not np.isfinite(rates[present]).all():
            raise system.not_finite(x, rates, present)
        shares = slopes / (slopes.sum(axis=1) + np.abs(rates))[:, None]
        weight = np.nan_to_num(shares[present]).max(axis=0, initial=0.0)
        thriving = present & (rates > 0) & (x > SCARCE * x.max())

        def distance(y: Array | None) -> float:
            """A species may be lost if it is declining or scarce, at a cost for its effects."""
            if y is None or (y[thriving] == 0).any():
                return np.inf
            moves = np.where(y > 0, np.abs(np.log(y / x)), LOSS_COST * weight)
            return float(moves[present].sum())

        best = min((_descend(system, x, shed) for shed in (False, True)), key=distance)
        if distance(best) == np.inf:
            best = tangency(system, x) if present.any() else None
    if best is None or system.supplied(best):
        raise SolverError(
            f"no equilibrium was found near {guess.round(6).tolist()}. If this is the end of a "
            "run, it may be cycling or still moving: settle() tells"
        )
    return best


def isolated(system: System, x: Array) -> Array:
    """The equilibrium that `x` gives to a few digits. Raises if none, or a singular one."""
    present = x > 0
    with np.errstate(all="ignore"):
        rates = system.growth(x)
        if not np.isfinite(rates[present]).all():
            raise system.not_finite(x, rates, present)
        y = polish(system, x, GIVEN_TO)
        if y is not None and not system.supplied(y):
            return y
        if present.any() and _condition(_local(system, x)[1]) > SINGULAR:
            raise ValueError(
                f"the matrix of interactions is singular at x = {x.tolist()}: this is not an "
                "isolated equilibrium, so it has no definite response to a press or a change of "
                "parameter"
            )
    raise ValueError(
        f"x = {x.tolist()} is not an equilibrium; take one from equilibria() or equilibrium(x)"
    )


def press(system: System, x: Array) -> Array:
    """See `Model.press`."""
    x = isolated(system, x)
    response = np.zeros((len(x), len(x)))
    with np.errstate(all="ignore"):
        response[np.ix_(x > 0, x > 0)] = np.linalg.inv(_local(system, x)[1])
    return 0.0 - x[:, None] * response  # a plain minus would turn the zeros into -0.0
