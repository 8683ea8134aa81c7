"""Steady states under an adaptive diet, found from the rates at fixed diets.

A state with a pure diet is one of the fixed-diet web, at which the other food pays no better. A
state with a mixed diet is one of a larger web, in which grazers and hunters count as two species.
Its slopes say how the rates and the gap in payoff respond to the densities and to the diet. The
motion near it follows from those, once the diet is set so as to keep the gap closed.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...analysis import grids
from ...analysis.equilibria import Equilibria, of_community
from ...analysis.linear import steady_states
from ...analysis.newton import GIVEN_TO, polish
from ...analysis.stability import is_stable, on_switch, same
from ...arrays import Array, Mask
from ...binding import Bound
from ...equations import factory
from ...equations.function import ORDINARY, agree, probes
from ...equations.system import Sliding, States, System
from ...model import Asked, Model, attractors, general_system
from .choice import THICKNESS, Chooser
from .variants import steep

TIE = 1e-12  # a pure diet is best unless the other pays more by this share of the payoffs
CONSTANT = 1e-11  # slopes that differ by less between two states are those of linear rates
TESTED_ROWS = 37  # of parameter values, at which that is tested
BESIDE = 5e-3  # how far from a sliding equilibrium a steep step's may lie, relatively
REACH = 0.5  # and its grazers and hunters, of whom there may be very few


class Split(Bound):
    """A model's rates, with its grazers and hunters as two species.

    Each kind is ahead of the average predator by what its food pays extra. Usually it is then
    `paid` just its payoff, and in that form the roots are far cheaper.
    """

    def __init__(self, model: Chooser, asked: Asked, paid: bool) -> None:
        super().__init__(model, asked)
        self.species, self._paid = (*model.species[:-1], "(grazers)", "(hunters)"), paid

    def _choose_method(self) -> str:
        return "growth"

    def _rates_of(self, model: Any, x: Any, t: Any) -> Any:
        state = x[:-1].copy()
        state[-1] += x[-1]
        u = x[-1] / state[-1]
        *others, average = model._rates(state, u)
        if self._paid:
            return [*others, *model.payoffs(state, u)]
        gap = model._gap(state, u)
        return [*others, average - u * gap, average + (1 - u) * gap]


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

    def motions(self) -> list[tuple[Mask, Array, Mask]]:
        """The Jacobians once the diet responds, and whether it restores the balance.

        There are two groups, each with its mask. Where the payoffs feel the diet, it follows the
        densities smoothly. Elsewhere the orbit slides, and the Jacobian has one row fewer.
        """
        J, by_diet = self.slopes[:, :-1, :-1], self.slopes[:, :-1, -1:]
        gap, gap_by_diet = self.slopes[:, -1:, :-1], self.slopes[:, -1:, -1:]
        slides = np.abs(gap_by_diet).ravel() <= THICKNESS * np.abs(gap).sum(axis=(1, 2))
        k = int(np.abs(gap[slides]).sum(axis=(0, 1)).argmax())  # the density that the others fix
        rest, unit = np.arange(J.shape[1]) != k, np.eye(J.shape[1])
        with np.errstate(all="ignore"):
            smooth = J - by_diet @ gap / gap_by_diet
            steering = gap @ by_diet
            onto_surface = unit - unit[:, [k]] @ gap / gap[:, :, [k]]
            along = (J - by_diet @ (gap @ J) / steering) @ onto_surface
        return [
            (~slides, smooth[~slides], gap_by_diet[~slides].ravel() < 0),
            (slides, along[slides][:, rest][:, :, rest], steering[slides].ravel() < 0),
        ]

    def each(self) -> Iterator[Sliding]:
        for where, jacobians, restores in self.motions():
            yield from map(Sliding, self.x[where], jacobians, restores)

    def stable(self) -> Mask:
        """Which of the states are stable under the adaptive diet."""
        stable = np.zeros(len(self.u), dtype=bool)
        for where, jacobians, restores in self.motions():
            if restores.any():
                stable[np.flatnonzero(where)[restores]] = is_stable(jacobians[restores])
        return stable


class Diets:
    """The steady states of a model whose diet adapts, over the parameter values `asked` for."""

    def __init__(self, model: Chooser, asked: Asked) -> None:
        self.model, self.asked = model, asked

    @cached_property
    def _split(self) -> System:
        general, paid = (Split(self.model, self.asked, paid) for paid in (False, True))
        generals, paids = general.points(self.asked), paid.points(self.asked)
        states = probes(len(paid.species))[:ORDINARY]
        pairs = zip(paids, generals, strict=True)
        if all(agree(one.sampled(states), other.sampled(states)) for one, other in pairs):
            return factory.choose(paid, paids)
        return factory.choose(general, generals)

    @cached_property
    def _jumps(self) -> bool:
        return all(p.model._jumps() for p in Bound(self.model, self.asked).points(self.asked))

    def mixed(self, arrays: Sequence[Array] | None = None) -> Mixed:
        """The states with a mixed diet, stable or not, for these `arrays` or all that was asked."""
        system, n = self._split, len(self._split.species)
        rows = grids.points(grids.checked(self.asked) if arrays is None else arrays)[0]
        some = rows[:: max(1, len(rows) // TESTED_ROWS)]
        near, far = (_tangent(system, z, some)[1] for z in (np.ones(n), np.exp(np.arange(n))))
        with np.errstate(all="ignore"):
            if (np.abs(near - far) <= CONSTANT * np.abs(near).max(axis=2, keepdims=True)).all():
                formal = steady_states(*_tangent(system, np.ones(n), rows))
                owner = np.flatnonzero((formal > 0).all(axis=1))
                return self._measured(owner, formal[owner], rows)._replace(formal=_merged(formal))
            owner, z = of_community(system, tuple(range(n)), rows, singular=False)
            return self._measured(owner, z, rows)

    def _measured(self, owner: NDArray[np.intp], z: Array, rows: Array) -> Mixed:
        """The steady states `z` of the split web, with their slopes."""
        merged, n = _merged(z), z.shape[1]
        x, u = merged[:, :-1], merged[:, -1]
        change = np.tile(np.eye(n), (len(z), 1, 1))  # from (log y, log odds) to the two kinds
        change[:, -2, -1], change[:, -1, -2], change[:, -1, -1] = -u, 1.0, 1 - u
        slopes = np.linalg.inv(change) @ self._split.local(z, rows[owner])[1] @ change
        return Mixed(owner, x, u, slopes, np.full((len(rows), n), np.nan))

    def equilibria(self, community: Sequence[str] | None) -> Equilibria:
        """See `Forager.equilibria`."""
        model, found = self.model, []
        for u in (0.0, 1.0):
            pure = Model.equilibria(model.replace(u=u), community)
            found += [e for e in pure if _best(model, e.x, u)]
        if community is None or {*community} == {*model.species}:
            found += map(on_switch, self.mixed().each())
        distinct = [e for k, e in enumerate(found) if not any(same(e.x, f.x) for f in found[:k])]
        distinct.sort(key=lambda e: (np.count_nonzero(e.x), *(e.x == 0), *e.x))
        return Equilibria(distinct)

    def press(self, x: Array) -> Array:
        """See `Model.press`. A mixed diet is one more unknown, and a closed gap its equation."""
        states = self.mixed()
        for there, slopes in zip(states.x, states.slopes, strict=True):
            if same(there, x, GIVEN_TO):
                return 0.0 - there[:, None] * np.linalg.inv(slopes)[:-1, :-1]
        return self.model.replace(u=float(self.model.diet(x))).press(x)

    # What a `System` asks of its `Switch`

    def stable_states(self, arrays: Sequence[Array]) -> States:
        states, values = self.mixed(arrays), dict(zip(self.asked, arrays, strict=True))
        stable = states.stable()
        owners, found = [states.owner[stable]], [states.x[stable]]
        for u in (0.0, 1.0):
            fixed = self.model.replace(u=u)
            for community in attractors(fixed, **values or {"u": np.array(u)}):
                x = fixed.stable_state(community, **values)
                best = _best(self.model, np.moveaxis(x, -1, 0), u, **values)
                owners.append(np.flatnonzero(best & np.isfinite(x[..., 0])))
                found.append(x.reshape(-1, x.shape[-1])[owners[-1]])
        return np.concatenate(owners), np.concatenate(found)

    def sliding(self, x: Array, values: Sequence[Any]) -> Sliding | None:
        if not (x.all() and self._jumps):
            return None
        here = self._split.at(values)
        u = here.function.apply(lambda model: model._holding(x))
        with np.errstate(all="ignore"):
            guess = np.array([*x[:-1], (1 - u) * x[-1], u * x[-1]])
            z = polish(here, guess, REACH) if 0 < u < 1 else None
        if z is None or not same(_merged(z[None])[0, :-1], x, BESIDE):
            return None
        rows = np.array([values], dtype=float)
        return next(self._measured(np.zeros(1, dtype=np.intp), z[None], rows).each())

    def for_runs(self) -> System | None:
        if not self._jumps:
            return None
        system = general_system(steep(self.model), self.asked)
        system.switch = self
        return system


def _merged(z: Array) -> Array:
    """Rows that end in grazers and hunters, as rows that end in predators and their diet."""
    predators = z[:, -2] + z[:, -1]
    return np.column_stack([z[:, :-2], predators, z[:, -1] / predators])


def _tangent(system: System, z: Array, rows: Array) -> tuple[Array, Array]:
    """r and A of the Lotka-Volterra web that touches `system` at z."""
    rates, slopes = system.local(np.tile(z, (len(rows), 1)), rows)
    return rates - slopes.sum(axis=2), slopes / z


def _best(model: Chooser, x: Array, u: float, **values: Array) -> Any:
    """Whether the pure diet u is the best one at x, which has species along its first axis."""
    spread = model._with(**values)
    try:
        return (1 - 2 * u) * spread._gap(x, u) <= TIE * spread._scale()
    except (TypeError, ValueError):  # the payoffs were not written with arrays in mind
        if not values:
            raise

    def at_one_point(*numbers: float) -> bool:
        own, state = numbers[: len(values)], np.array(numbers[len(values) :])
        return _best(model._with(**dict(zip(values, own, strict=True))), state, u)

    return np.vectorize(at_one_point)(*values.values(), *x)
