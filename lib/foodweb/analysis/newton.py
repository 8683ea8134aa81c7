"""One equilibrium at a time, from a state that is near it; and its response to a press."""

import numpy as np

from ..arrays import Array, moved
from ..equations.system import System
from ..errors import SolverError

SINGULAR = 1e9  # the condition number beyond which a differenced matrix counts as singular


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
    defined, rows = np.isfinite(rows).all(axis=-1, keepdims=True), np.where(rows > 0, rows, 1.0)
    rates = np.where(defined, rates / rows, 1.0)[..., None]
    slopes = np.where(defined[..., None], slopes / rows[..., None], 0.0)
    step = -np.linalg.pinv(slopes, rtol=1 / SINGULAR) @ rates
    return step[..., 0], np.abs(rates + slopes @ step).max(axis=(-2, -1), initial=0.0)


def polish(system: System, x: Array, reach: float) -> Array | None:
    """The isolated equilibrium within relative distance `reach` of `x`, if there is one."""
    present, y = x > 0, x.copy()
    if not present.any():
        return y
    for _ in range(12):
        rates, slopes = _local(system, y)
        if _condition(slopes) > SINGULAR:
            return None
        step = np.linalg.solve(slopes, rates)
        y[present] *= 1 - step
        if not (np.abs(y - x) <= reach * x).all():
            return None
        if np.abs(step).max() < 1e-8:
            return y
    return None


def tangency(system: System, x: Array) -> Array | None:
    """The multiple root near `x`, if there is one. A point on a line of equilibria is not one."""
    index = np.flatnonzero(x)
    around = [system.growth(moved(x, j, 1.3 * x[j])) - system.growth(x) for j in index]
    size = np.abs(around).max(axis=0)[index]
    if not (np.isfinite(size).all() and size.all()):
        return None

    def least(y: Array, directions: Array) -> tuple[float, Array]:
        """The smallest rates that can be reached along `directions`, and where."""
        best, idle = (np.inf, y), 0
        while idle < 3:
            rates, slopes = _local(system, y)
            if not np.isfinite(slopes.sum() + rates.sum()):
                break
            miss = np.abs(rates / size).max()
            best, idle = ((miss, y), 0) if miss < 0.9 * best[0] else (best, idle + 1)
            step = np.linalg.lstsq(slopes @ directions / size[:, None], rates / size, 1e-12)[0]
            y = moved(y, index, y[index] * np.exp(-np.clip(directions @ step, -0.1, 0.1)))
        return best

    miss, y = least(x, np.eye(len(index)))
    if not miss < 1e-13:
        return None
    _, strengths, axes = np.linalg.svd(_local(system, y)[1] / size[:, None])
    beside = (moved(y, index, y[index] * np.exp(h * axes[-1])) for h in (3e-3, -3e-3))
    isolated = strengths[-1] < 1e-3 and all(least(z, axes[:-1].T)[0] > 1e-10 for z in beside)
    return y if isolated else None


def _descend(system: System, x: Array, shed: bool) -> Array | None:
    """Damped Newton on the per-capita rates, or on the total rates if species may be `shed`."""
    y = x.copy()
    for _ in range(60):
        index, (rates, slopes) = np.flatnonzero(y), _local(system, y)
        step, miss = steps(rates, slopes + shed * np.diag(rates))
        if np.abs(step).max(initial=0.0) < 1e-9:
            y[index] *= 1 + step
            return y if miss < 1e-9 and not system.supplied(y) else None
        gone = index[np.abs(step + 1) < 1e-6]
        if shed and gone.size and not system.supplied(moved(y, gone, 0.0)):
            y[gone] = 0.0
        elif shed:
            y[index] *= np.clip(1 + step, 0.1, 3)
        else:
            y[index] *= 1 + step / max(1, -1.5 * step.min(), step.max() / 2)
    return None


def nearest(system: System, guess: Array) -> Array:
    """See `Model.equilibrium`."""
    present, x = guess > 0, guess
    with np.errstate(all="ignore"):
        while (fed := system.influx(x[None])[0] > 0).any():
            x = moved(x, fed, 1e-6 * (guess.max() or 1.0))
        rates, slopes = system.growth(x), np.abs(system.log_slopes(x))
        if not np.isfinite(rates[present]).all():
            raise system.not_finite(x, rates, present)
        shares = slopes / (slopes.sum(axis=1) + np.abs(rates))[:, None]
        weight = np.nan_to_num(shares[present]).max(axis=0, initial=0.0)

        def distance(y: Array | None) -> float:
            """A species may be lost if it is declining or scarce, at a cost for its effects."""
            if y is None or (present & (y == 0) & (rates > 0) & (x > 1e-6 * x.max())).any():
                return np.inf
            return float(np.where(y > 0, np.abs(np.log(y / x)), 20 * weight)[present].sum())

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
        y = polish(system, x, reach=0.05)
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
    return 0.0 - x[:, None] * response
