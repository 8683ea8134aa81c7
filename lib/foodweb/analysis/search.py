"""A search for the steady states of rates that cannot be solved exhaustively."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

import numpy as np
from scipy.optimize import brentq, minimize_scalar, root

from ..arrays import Array, moved
from ..equations.system import System
from ..errors import SolverError, muted
from .lsoda import stepping
from .newton import nearest, polish, tangency
from .stability import Equilibrium, classify_all, same

LIMIT = 12  # species; the work doubles with each one
LOG_RANGE = np.log(1e15)


def subsets(n: int, limit: int) -> Iterator[tuple[int, ...]]:
    """Every set of species, smallest first. Refuses at once if the web is beyond `limit`."""
    if n > limit:
        raise ValueError(
            f"equilibria() tries every subset of species, so its limit for this kind of model is "
            f"{limit} species, and this one has {n}. Use settle() or simulate() to find where "
            "it ends, or equilibrium() with a guess"
        )
    return (s for k in range(n + 1) for s in itertools.combinations(range(n), k))


def search(
    system: System,
    near: Sequence[Array] = (),
    scales: Array | None = None,
    brief: bool = False,
    only: Iterable[tuple[int, ...]] | None = None,
) -> list[Array]:
    """Steady states on every subset of species, or `only` on some.

    Given the `scales` of a similar model and its steady states, `near`, it can be `brief`.
    """
    n = len(system.species)
    supports = list(subsets(n, LIMIT) if only is None else only)
    rng = np.random.default_rng(0)
    found: dict[tuple[int, ...], list[Array]] = {}
    ends: list[Array | None] = []
    with np.errstate(all="ignore"):
        scales = find_scales(system) if scales is None else scales
        for support in supports:
            index = list(support)
            draws = np.zeros((4 if brief else 200, len(scales)))
            for i in support:
                draws[:, i] = rng.choice(scales[i], len(draws)) * rng.lognormal(0, 0.7, len(draws))
            starts = [x for x in near if tuple(np.flatnonzero(x)) == support]
            for i in support:  # add one species to the steady states that lack it
                smaller = found.get(tuple(j for j in support if j != i), [])
                starts += [moved(x, i, 0.3 * draws[0, i]) for x in smaller]
            hopeless = bool(support) and _hopeless(system, draws[:12], index)
            if not support:
                roots = [draws[0]]
            elif hopeless:
                roots = []
            elif len(support) == 1 and not brief:
                roots = _along_axis(system, support[0])
            else:
                patience = 1 if brief else 40 if len(scales) <= 6 else 10
                roots = _from_starts(system, [*starts, *draws], len(starts) + patience, brief)
            found[support] = [x for x in roots if not system.supplied(x)]
            runs = 0 if hopeless or len(support) < 2 else int(n <= 6 and not brief)
            runs += (1 if brief else 6) * (len(support) == n > 1)
            ends += [_end_of_run(system, x) for x in draws[:runs]]
    states = [x for roots in found.values() for x in roots]
    return states + [x for x in ends if x is not None and tuple(np.flatnonzero(x)) in found]


def _end_of_run(system: System, start: Array) -> Array | None:
    """The isolated equilibrium, if any, that a short and rough run from `start` heads for."""
    index = np.flatnonzero(start)

    def state(z: Array) -> Array:
        return moved(start, index, start[index] * np.exp(np.clip(z, -100, 60)))

    def slope(_: float, z: Array) -> Array:
        rates = system.growth(state(z))[index]
        if not np.isfinite(rates).all():
            raise SolverError
        return rates

    with suppress(SolverError), muted():
        z = np.zeros(len(index))
        pace = np.abs(slope(0.0, z)).max() or 1.0
        with stepping(slope, z, 1e20 / pace, first_step=1e-3 / pace, rtol=1e-4, atol=1e-3) as steps:
            for step in itertools.islice(steps, 300):
                z = step.y
        x = nearest(system, state(z))
        return _accept(system, x) if (np.abs(np.log(x[x > 0])) < 2 * LOG_RANGE).all() else None
    return None


def track(systems: Sequence[System]) -> list[list[Equilibrium]]:
    """The equilibria of a row of similar models.

    Each inherits its neighbour's equilibria, and every fifth is also searched briefly. A full
    search is made at intervals, and wherever an equilibrium or an invader comes or goes.
    """
    found: list[list[Equilibrium]] = []
    scales: list[Array] = []
    for k, system in enumerate(systems):
        near, here = [e.x for e in found[-1]] if k else [], []
        with np.errstate(all="ignore"):
            if k % 40 and k < len(systems) - 1:
                carried = [polish(system, x, reach=0.5) for x in near]
                states = [x for x in carried if x is not None and not system.supplied(x)]
                if k % 5 == 0 or len(states) < len(near):
                    states = search(system, near, scales[-1], brief=True)
                here = classify_all(system, states)
            if here and _outline(here) == _outline(found[-1]):
                scales.append(scales[-1])
            else:
                scales.append(find_scales(system))
                here = classify_all(system, search(system, near, scales[k]))
        found.append(here)
    for k in reversed(range(len(systems) - 1)):  # a pair born at a fold is noticed late
        if _outline(found[k]) != _outline(found[k + 1]):
            near = [e.x for e in found[k] + found[k + 1]]
            found[k] = classify_all(systems[k], search(systems[k], near, scales[k], brief=True))
    return found


def _outline(equilibria: list[Equilibrium]) -> list[dict[str, bool]]:
    return [{name: rate > 0 for name, rate in e.invasion.items()} for e in equilibria]


def find_scales(system: System) -> Array:
    """For each species, a row of log-spaced or telling densities to start root finding from.

    A walk moves one species at a time to a density at which some growth rate changes sign. It
    thereby finds the model's own units, however far they are from 1.
    """
    n, rng = len(system.species), np.random.default_rng(0)
    grid = np.linspace(-LOG_RANGE, LOG_RANGE, 46)
    seen: list[list[float]] = [[] for _ in range(n)]
    defined = np.zeros(n, dtype=bool)
    for level in (1.0, 1e-12, 1e-6, 1e6):
        x = np.full(n, level)
        for j in np.concatenate([rng.permutation(n) for _ in range(5)]):
            line = grid + rng.uniform(-0.7, 0.7)
            rates = np.array([system.growth(moved(x, j, np.exp(z))) for z in line])
            defined |= np.isfinite(rates).any(axis=0)
            crossings = []
            for k, i in np.argwhere(rates[:-1] * rates[1:] < 0):
                share = rates[k, i] / (rates[k, i] - rates[k + 1, i])
                crossings.append(np.exp(line[k]) + share * np.diff(np.exp(line[k : k + 2]))[0])
            crossings = [c for c in crossings if np.isfinite(c)]
            seen[j] += crossings
            if crossings:
                x[j] = rng.choice(crossings) * rng.lognormal(0, 0.7)
    if not defined.all():
        raise system.not_finite(x, np.where(defined, 0.0, np.nan))
    levels = np.linspace(0, 1, 41)
    return np.array([np.quantile(s or np.exp(grid), levels, method="nearest") for s in seen])


def _hopeless(system: System, probes: Array, index: list[int]) -> bool:
    """Whether a species has a constant rate, like a consumer without food, or must be present."""
    probes = np.vstack([probes, probes[0] * 1e-8, probes[0] * 1e8])
    rates = np.array([system.growth(x)[index] for x in probes])
    if (rates == rates[0]).all(axis=0).any():
        return True
    return all(system.supplied(x) for x in probes)


def _along_axis(system: System, i: int) -> list[Array]:
    """The steady states of species i alone, by a scan that also looks into every dip."""
    empty = np.zeros(len(system.species))

    def rate(z: float) -> float:
        return system.growth(moved(empty, i, np.exp(z)))[i]

    line = np.linspace(-LOG_RANGE, LOG_RANGE, 700)
    values = np.array([rate(z) for z in line])
    size, points, roots = np.abs(values), list(line), list[Array | None]()
    for k in np.flatnonzero(size[1:-1] < 0.999 * np.minimum(size[:-2], size[2:])) + 1:
        side = np.sign(values[k])
        dip = minimize_scalar(lambda z, s=side: s * rate(z), bounds=(line[k - 1], line[k + 1]))
        points.append(dip.x)
        roots.append(tangency(system, moved(empty, i, np.exp(dip.x))))
    points.sort()
    values = np.array([rate(z) for z in points])
    for k in np.flatnonzero(values[:-1] * values[1:] <= 0):
        x = moved(empty, i, np.exp(brentq(rate, points[k], points[k + 1])))
        roots.append(_accept(system, x))
    return [x for x in roots if x is not None]


def _accept(system: System, x: Array) -> Array | None:
    """The polished root, unless it is rounding noise: a real one is still there on approach."""
    y = polish(system, x, reach=1e-3)
    if y is not None and polish(system, y * (1 + 1e-4), 1e-3) is not None:
        return y
    return tangency(system, x)


def _from_starts(system: System, starts: list[Array], patience: int, brief: bool) -> list[Array]:
    """Distinct roots from successive starts, until `patience` of them bring nothing new."""
    roots: list[Array] = []
    index, idle = np.flatnonzero(starts[0]), 0
    for k, start in enumerate(starts):
        if idle >= patience:
            break
        idle += 1
        try:
            x = _solve(system, start, index, logarithmic=k % 2 == 1)
        except SolverError:
            continue
        if (x[index] > 0).all() and not any(same(x, other) for other in roots):
            y = _accept(system, x)
            if y is not None and not any(same(y, other) for other in roots):
                roots.append(y)
                idle = idle if brief else 0
    return roots


def _solve(system: System, start: Array, index: np.ndarray, logarithmic: bool) -> Array:
    """One run of Powell's method. Plain densities suit near-linear rates, logs the others."""
    weights = np.abs(system.log_slopes(start)[index]).max(axis=1)
    weights[~(weights > 0)] = 1.0

    def state(y: Array) -> Array:
        factor = np.exp(np.clip(y - 1, -60, 60)) if logarithmic else y
        return moved(start, index, start[index] * factor)

    def residual(y: Array) -> Array:
        x = state(y)
        if logarithmic or x.min() >= 0:
            rates = system.growth(x)[index]
        else:  # the model is never asked about a negative density: continue it by reflection
            edge = np.where(x < 0, 1e-9 * start, x)
            rates = (2 * system.growth(edge) - system.growth(np.abs(x)))[index]
        if not np.isfinite(rates).all():
            raise SolverError
        return rates / weights

    options = {"maxfev": 30 * (len(index) + 1), "xtol": 1e-10}
    result = root(residual, np.ones(len(index)), options=options)
    if not np.abs(result.fun).max() < 1e-4:
        raise SolverError
    return state(result.x)
