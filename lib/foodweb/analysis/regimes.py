"""Which communities are stable, over arrays and grids of parameter values.

Method. Each point's equilibria come from the surest method that the rates allow: linear algebra
over the whole grid at once, an exhaustive solution of polynomials for many points at once, or a
search that is carried along each row. A community counts where it has a stable equilibrium, or an
attracting point on one of the `lines` of equilibria.
"""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Array, Mask
from ..equations.function import Linear
from ..equations.system import States, System
from ..parallel.sweeps import sweep
from . import exhaustive, grids, linear, lines, search
from .equilibria import closed_forms, equilibria, warn_if_conserved
from .invasion import invaders
from .search import Support
from .stability import classify_all, is_stable

Attractors = dict[tuple[str, ...], Mask]
NONE_STABLE = "no stable equilibrium"
PART = 16_000  # points solved at once for two species; a quarter as many for each further one
ROW = 200  # points along which a search is carried, where they form no grid
DISTINCT = 1e-5  # stable states that differ by less than this share are one


@dataclass(frozen=True, eq=False)
class RegimeMap:
    """The stable communities on a grid of two parameters. Arrays have shape (len(y), len(x)).

    Attributes
    ----------
    parameters
        The names of the parameters across and up the map.
    x, y
        Their values.
    stable
        For each community, a tuple of species names, where it has a stable equilibrium.
    evaluated
        On a refined map, how many of the cells were computed.
    """

    parameters: tuple[str, str]
    x: Array
    y: Array
    stable: Attractors
    evaluated: int | None = None

    @property
    def labels(self) -> NDArray[np.str_]:
        """Each cell's regime, like ``"R+C"``, or ``"R | R+C"`` for alternative states.

        The empty community is ``"empty"``. ``"no stable equilibrium"`` covers cycles, chaos
        and neutral states, which `Model.outcomes` tells apart.
        """
        codes, sets = _combinations(self.stable, (len(self.y), len(self.x)))
        names = [" | ".join("+".join(community) or "empty" for community in s) for s in sets]
        return np.array([name or NONE_STABLE for name in names])[codes]


def _combinations(stable: Attractors, shape: tuple[int, ...]) -> tuple[NDArray[np.int_], list[Any]]:
    """Each point's index into a list of the sets of communities that are stable together."""
    sets: list[Any] = [()]
    codes = np.zeros(shape, dtype=int)
    for community, holds in stable.items():
        for code in np.unique(codes[holds]):
            codes[holds & (codes == code)] = len(sets)
            sets.append((*sets[code], community))
    return codes, sets


def _joined(parts: Iterable[tuple[Any, Any]], n: int) -> States:
    owners, states = zip((np.zeros(0, dtype=np.intp), np.zeros((0, n))), *parts, strict=True)
    return np.concatenate(owners), np.concatenate(states)


def _solved(system: System, community: Support | None, values: Array) -> States:
    """The stable states of rational rates. What the exhaustive method leaves open is searched."""
    n, found, left = len(system.species), list[tuple[Any, Any]](), dict[int, list[Support]]()
    with np.errstate(all="ignore"):
        for support in search.subsets(n, search.LIMIT) if community is None else [community]:
            if support:
                owner, x, unsure = exhaustive.roots(system, support, values, singular=False)
                for k in np.flatnonzero(unsure).tolist():
                    left.setdefault(k, []).append(support)
            else:
                supplied = system.influx(np.zeros((len(values), n)), values).any(axis=1)
                owner = np.flatnonzero(~supplied)
                x = np.zeros((len(owner), n))
            if len(owner):
                closed = (invaders(system, x, values[owner]).signs < 0).all(axis=1)
                owner, x = owner[closed], x[closed]
                holds = is_stable(system.local(x, values[owner])[1][:, support][:, :, support])
                found.append((owner[holds], x[holds]))
        for k, doubtful in left.items():
            here = system.at(values[k])
            summed = warn_if_conserved(here)
            if doubtful := [s for s in doubtful if summed.isdisjoint(s)]:
                more = classify_all(here, search.search(here, only=doubtful))
                found += [([k], [e.x]) for e in more if e.stability == "stable"]
        return _joined([*found, *lines.attracting(system, values, community)], n)


def _listed(system: System, community: Support | None, values: Array) -> States:
    """The stable states along a row of parameter values, from each point's own equilibria."""
    n, systems = len(system.species), [system.at(point) for point in values]

    def resting(support: Support, rows: Iterable[int]) -> States:
        listed = ((k, e.x) for k in rows for e in lists[k])
        return _joined((([k], [x]) for k, x in listed if tuple(np.flatnonzero(x)) == support), n)

    with np.errstate(all="ignore"):
        if system.own_equilibria:
            lists = [here.function.apply(system.own_equilibria) for here in systems]
        elif community is not None or closed_forms(systems[0]) is not None:
            lists = [equilibria(here, community) for here in systems]
        else:
            warn_if_conserved(systems[0])
            lists = list(search.track(systems))
        found: list[Any] = [
            ([k], [e.x]) for k, row in enumerate(lists) for e in row if e.stability == "stable"
        ]
        if not system.own_equilibria:
            found += lines.attracting(system, values, community, None if community else resting)
    return _joined(found, n)


def _linear_lines(
    system: System, arrays: Sequence[Array], coefficients: Linear, community: Support | None
) -> Iterator[States]:
    """The attracting lines of linear rates, which need a species with no rates of its own."""
    (r, A), idle = coefficients, np.zeros((), dtype=bool)
    for j, rate in enumerate(r):
        if np.any(rate == 0):
            idle = idle | (rate == 0) & (A[j][j] == 0)
    if idle.any():
        values, shape = grids.points(arrays)
        rows = np.flatnonzero(np.broadcast_to(idle, shape))
        with np.errstate(all="ignore"):
            found = list(lines.attracting(system, values[rows], community))
        yield from ((rows[owner], x) for owner, x in found)


def _stable_states(
    system: System, arrays: Sequence[Array], community: Support | None
) -> tuple[Linear | None, States]:
    """The coefficients if the rates are linear, and the stable states that those do not give.

    The states are those of `community` at least, or else of all.
    """
    n = len(system.species)
    if (shortcut := system.stable_states(arrays)) is not None:
        return None, shortcut
    general = system.own_equilibria is None
    if general and (coefficients := system.linear(arrays)) is not None:
        return coefficients, _joined(_linear_lines(system, arrays, coefficients, community), n)
    values, shape = grids.points(arrays)
    if general and system.rational:
        size = max(1, PART // 4 ** max(0, (n if community is None else len(community)) - 2))
        parts = grids.in_parts(partial(_solved, system, community), values, size, "regimes")
    else:
        size = shape[-1] if len(shape) > 1 else ROW
        rows = [values[k : k + size] for k in range(0, len(values), size)]
        parts = sweep(partial(_listed, system, community), rows, label="regimes")
    return None, _joined([(owner + k * size, x) for k, (owner, x) in enumerate(parts)], n)


def attractors(system: System, values: Mapping[str, ArrayLike]) -> Attractors:
    """See `foodweb.attractors`."""
    arrays = [np.atleast_1d(array) for array in grids.checked(values)]
    if not arrays:
        raise ValueError("give at least one parameter with its values")
    for name, array in zip(values, arrays, strict=True):
        if array.size == 0:
            raise ValueError(f"{name} has no values")
    n, shape = len(system.species), np.broadcast_shapes(*(array.shape for array in arrays))
    coefficients, (owner, x) = _stable_states(system, arrays, None)
    found: dict[Support, Mask] = {}
    if coefficients is not None:
        for support in search.subsets(n, linear.LIMIT):
            if (holds := linear.stable_state(*coefficients, support, shape)[1]).any():
                found[support] = holds
    codes = (x > 0) @ (1 << np.arange(n))  # one bit for each species that is present
    for code in np.unique(codes):
        support = tuple(i for i in range(n) if code >> i & 1)
        found.setdefault(support, np.zeros(shape, dtype=bool)).flat[owner[codes == code]] = True
    order = sorted(found, key=lambda support: (len(support), support))
    return {tuple(system.species[i] for i in support): found[support] for support in order}


def stable_state(system: System, community: Support, values: Mapping[str, ArrayLike]) -> Array:
    """See `Model.stable_state`."""
    arrays = grids.checked(values)
    n, shape = len(system.species), np.broadcast_shapes(*(array.shape for array in arrays))
    state = np.full((*shape, n), np.nan)
    if not state.size:
        return state
    coefficients, (owner, x) = _stable_states(system, arrays, community)
    if coefficients is not None:
        densities, holds = linear.stable_state(*coefficients, community, shape)
        state[...] = 0.0
        for i, density in zip(community, densities, strict=True):
            state[..., i] = density
        state[~holds] = np.nan
    order = np.lexsort(-x.T[::-1])  # of several states at one point, the last is kept
    order = order[((x[order] > 0) == np.isin(range(n), community)).all(axis=1)]
    flat = state.reshape(-1, n)
    flat[owner[order]] = x[order]
    if order.size and not np.allclose(flat[owner[order]], x[order], rtol=DISTINCT, atol=0):
        warnings.warn(
            "this community has several stable states at some points. The one with the least "
            f"{system.species[community[0]]} is given; equilibria() lists them all",
            stacklevel=4,
        )
    return state


def regime_map(system: System, axes: Mapping[str, ArrayLike], refine: int) -> RegimeMap:
    """See `Model.regimes`."""
    x, y = grids.axes(axes, refine)
    across, up = axes
    if not refine:
        stable = attractors(system, {across: x[None, :], up: y[:, None]})
        return RegimeMap((across, up), x, y, stable)

    def label(xs: Array, ys: Array) -> list[Any]:
        codes, sets = _combinations(attractors(system, {across: xs, up: ys}), xs.shape)
        return [sets[code] for code in codes]

    x, y, codes, sets, evaluated = grids.refined(label, x, y, refine)
    communities = {community for together in sets for community in together}
    order = sorted(communities, key=lambda c: (len(c), [system.species.index(name) for name in c]))
    stable = {c: np.array([c in together for together in sets])[codes] for c in order}
    return RegimeMap((across, up), x, y, stable, evaluated)
