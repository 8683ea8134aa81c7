"""Steady states under an adaptive diet, found from the rates at fixed diets.

A state with a pure diet is one of the fixed-diet web, at which the other food pays no better. A
state with a mixed diet is one of a larger web, in which grazers and hunters count as two species.
"""

from collections.abc import Mapping, Sequence
from dataclasses import make_dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...analysis import grids
from ...analysis.equilibria import Equilibria, of_community
from ...analysis.linear import steady_states
from ...analysis.stability import Equilibrium, is_stable, same, signs
from ...arrays import Array, Mask
from ...binding import Bound
from ...equations.function import probes
from ...equations.system import States, System
from ...model import Model, attractors, system_of
from .choice import Chooser


class Fixed(Model):
    """The rates of `source` at a fixed diet, as a plain model with the same parameters."""

    source: Chooser

    def __post_init__(self) -> None:
        object.__setattr__(self, "source", self.source.replace(**self._values()))

    def _values(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.source.parameters}

    @property
    def species(self) -> tuple[str, ...]:
        return self.source.species

    def growth(self, x: Array) -> Any:
        return self.source._with(**self._values()).growth(x)


class Split(Fixed):
    """The same, with each kind of predator ahead of the average by what its food pays extra."""

    @property
    def species(self) -> tuple[str, ...]:
        return (*self.source.species[:-1], "(grazers)", "(hunters)")

    def growth(self, x: Array) -> Any:
        model, state = self.source._with(**self._values()), x[:-1].copy()
        state[-1] += x[-1]
        return self._of_kinds(model, state, x[-1] / state[-1])

    def _of_kinds(self, model: Chooser, state: Array, u: Any) -> list[Any]:
        (*others, average), gap = model._rates(state, u), model._gap(state, u)
        return [*others, average - u * gap, average + (1 - u) * gap]


class Paid(Split):
    """The usual case, in which each kind grows at just its payoff. Its roots are far cheaper."""

    def _of_kinds(self, model: Chooser, state: Array, u: Any) -> list[Any]:
        return [*model._rates(state, u)[:-1], *model.payoffs(state, u)]


@cache
def _view(base: type, kind: Any) -> type:
    fields = [(field.name, field.type) for field in kind.__dataclass_fields__.values()]
    return make_dataclass(kind.__name__, [("source", Any), *fields], bases=(base,), frozen=True)


def view(model: Chooser, u: float, base: type = Fixed) -> Any:
    """`model` as a `Fixed` or `Split` web."""
    if not Bound(model).per_capita:
        raise ValueError(f"to derive a diet, {type(model).__name__} must define growth, not rhs")
    kind: Any = type(model)
    return _view(base, kind)(model, **model.parameters | {"u": u})


class Mixed(NamedTuple):
    """Steady states with every species and both foods, one to a row.

    `owner` is the flat index of a state's parameter values. `slopes` has the rates and then the
    gap in payoff down, and the log densities and then the log odds of hunting across.
    """

    owner: NDArray[np.intp]
    x: Array
    u: Array
    slopes: Array
    formal: Array  # for all parameter values: x and u, positive or not, if the rates are linear


def mixed_states(model: Chooser, values: Mapping[str, Any]) -> Mixed:
    """The states with a mixed diet, stable or not, for arrays of parameter values."""
    system, n = system_of(view(model, 0.5, Split), values), len(model.species)
    arrays = grids.checked(values)
    rows = grids.points(arrays)[0]
    some = rows[:: max(1, len(rows) // 37)]
    (_, near), (_, far) = (
        _tangent(system, z, some) for z in (np.ones(n + 1), np.pi ** np.arange(n + 1))
    )
    with np.errstate(all="ignore"):
        if (np.abs(near - far) <= 1e-11 * np.abs(near).max(axis=2, keepdims=True)).all():
            formal = steady_states(*_tangent(system, np.ones(n + 1), rows))  # it is Lotka-Volterra
            owner = np.flatnonzero((formal > 0).all(axis=1))
            z = formal[owner]
        else:
            paid = system_of(view(model, 0.5, Paid), values)
            solved = paid if _alike(paid, system, some) else system
            owner, z = of_community(solved, tuple(range(n + 1)), rows, singular=False)
            formal = np.full((len(rows), n + 1), np.nan)
        x, u = _merged(z)[:, :-1], _merged(z)[:, -1]
        formal = _merged(formal)
    change = np.tile(np.eye(n + 1), (len(z), 1, 1))  # from (log y, log odds) to the two kinds
    change[:, -2, -1], change[:, -1, -2], change[:, -1, -1] = -u, 1.0, 1 - u
    slopes = np.linalg.inv(change) @ system.local(z, rows[owner])[1] @ change
    return Mixed(owner, x, u, slopes, formal)


def _merged(z: Array) -> Array:
    """Rows that end in grazers and hunters, as rows that end in predators and their diet."""
    predators = z[:, -2] + z[:, -1]
    return np.column_stack([z[:, :-2], predators, z[:, -1] / predators])


def _tangent(system: System, z: NDArray[Any], rows: Array) -> tuple[Array, Array]:
    """r and A of the Lotka-Volterra web that touches `system` at z."""
    rates, slopes = system.local(np.tile(z, (len(rows), 1)), rows)
    return rates - slopes.sum(axis=2), slopes / z


def _alike(one: System, other: System, rows: Array) -> bool:
    """Whether two systems have the same rates, at each of these rows of parameter values."""
    states = probes(len(one.species))[:6]
    x, values = np.tile(states, (len(rows), 1)), rows.repeat(len(states), axis=0)
    return np.allclose(one.local(x, values)[0], other.local(x, values)[0], rtol=1e-8, atol=0)


def motion(slopes: Array) -> list[tuple[Mask, Array, Mask]]:
    """The Jacobians of `Mixed` states once the diet responds, and whether it restores the balance.

    There are two groups, each with its mask. Where the payoffs feel the diet, it follows the
    densities smoothly. Elsewhere the orbit slides, and the Jacobian has one row fewer.
    """
    J, b, c, d = slopes[:, :-1, :-1], slopes[:, :-1, -1:], slopes[:, -1:, :-1], slopes[:, -1:, -1:]
    slides = np.abs(d).ravel() <= 1e-9 * np.abs(c).sum(axis=(1, 2))
    k = int(np.abs(c[slides]).sum(axis=(0, 1)).argmax())  # the density that the others then fix
    rest, unit = np.arange(J.shape[1]) != k, np.eye(J.shape[1])
    with np.errstate(all="ignore"):
        smooth = J - b @ c / d
        along = (J - b @ (c @ J) / (c @ b)) @ (unit - unit[:, [k]] @ c / c[:, :, [k]])
    return [
        (~slides, smooth[~slides], d[~slides].ravel() < 0),
        (slides, along[slides][:, rest][:, :, rest], (c @ b)[slides].ravel() < 0),
    ]


def stable_mixed(states: Mixed) -> Mask:
    """Which of the states are stable under the adaptive diet."""
    stable = np.zeros(len(states.u), dtype=bool)
    for where, jacobians, restores in motion(states.slopes):
        if restores.any():
            stable[np.flatnonzero(where)[restores]] = is_stable(jacobians[restores])
    return stable


def _best(model: Chooser, x: Array, u: float, **values: Array) -> Any:
    """Whether the pure diet u is the best one at x, which has species along its first axis."""
    spread = model._with(**values)
    try:
        return (1 - 2 * u) * spread._gap(x, u) <= 1e-12 * spread._scale()
    except (TypeError, ValueError):  # the payoffs were not written with arrays in mind
        if not values:
            raise
    each = np.vectorize(
        lambda *v: _best(model._with(**dict(zip(values, v))), np.array(v[len(values) :]), u)
    )
    return each(*values.values(), *x)


def adaptive_equilibria(model: Chooser, community: Sequence[str] | None) -> Equilibria:
    """See `Forager.equilibria`."""
    found = [
        e
        for u in (0.0, 1.0)
        for e in view(model, u).equilibria(community=community)
        if _best(model, e.x, u)
    ]
    states, wanted = mixed_states(model, {}), community is None or {*community} == {*model.species}
    for where, jacobians, restores in motion(states.slopes) if wanted else ():
        for x, jacobian, holds in zip(states.x[where], jacobians, restores):
            values, sign = signs(jacobian)
            verdict = ("stable", "marginal", "unstable")[int(sign.max()) + 1 if holds else 2]
            found.append(Equilibrium(x, np.sort(values)[::-1], verdict, {}))
    distinct = [e for k, e in enumerate(found) if not any(same(e.x, f.x) for f in found[:k])]
    return Equilibria(sorted(distinct, key=lambda e: (np.count_nonzero(e.x), *(e.x == 0), *e.x)))


def stable_states(model: Chooser, values: Mapping[str, Array]) -> States:
    """Every stable state, for arrays of parameter values."""
    states = mixed_states(model, values)
    stable = stable_mixed(states)
    owners, found = [states.owner[stable]], [states.x[stable]]
    for u in (0.0, 1.0):
        fixed = view(model, u)
        for community in attractors(fixed, **values or {"u": np.array(u)}):
            x = fixed.stable_state(community, **values)
            best = _best(model, np.moveaxis(x, -1, 0), u, **values)
            owners.append(np.flatnonzero(best & np.isfinite(x[..., 0])))
            found.append(x.reshape(-1, x.shape[-1])[owners[-1]])
    return np.concatenate(owners), np.concatenate(found)
