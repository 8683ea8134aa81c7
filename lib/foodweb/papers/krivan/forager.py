"""The usual analyses, for a predator whose diet may jump between its two foods."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import field, make_dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from ...analysis.continuation import Branch
from ...analysis.simulation import Trajectory
from ...analysis.stability import Equilibrium
from ...arrays import Array
from ...equations.numerical import NumericalSystem
from ...equations.system import States, System
from ...equations.traced import TracedSystem
from ...model import Asked, Model, general_system
from . import filippov, steady
from .choice import Chooser

STEEP = 1e-4  # the width of a step that stands in for a jump, relative to the payoffs


class _Adaptive(System):
    def stable_states(self, arrays: Sequence[Array]) -> States:
        values = dict(zip(self.names, arrays))
        return self.function.apply(lambda model: steady.stable_states(model, values))


class _Traced(_Adaptive, TracedSystem):
    pass


class _Numerical(_Adaptive, NumericalSystem):
    pass


class Forager(Chooser):
    """A `Chooser` whose analyses follow its present rates, however a subclass alters them."""

    def _jumps(self) -> bool:
        """Whether the diet adapts and is all or nothing, because no mixture evens the payoffs."""
        states = 10 ** np.random.default_rng(0).uniform(-8, 8, (100, len(self.species)))
        return self.u is None and not any(self._gap(x, 0.0) > 0 > self._gap(x, 1.0) for x in states)

    def simulate(self, x0: ArrayLike, t: ArrayLike, extinction: float | None = None) -> Trajectory:
        """As `Model.simulate`. An adaptive diet gives an `Orbit`, which says how it was found."""
        if self.u is not None:
            return super().simulate(x0, t, extinction)
        model, eps = self, 0.0
        if self._jumps():
            if (terms := filippov.terms(self)) is not None:
                return filippov.simulate(self, terms, x0, t, extinction)
            eps = STEEP * float(self._scale() or 1.0)
            model = blend(Smooth, self, eps=eps)
        run = Model.simulate(model, x0, t, extinction)
        return filippov.Orbit(run.t, run.x, run.extinctions, run.species, (), model.diet, eps)

    def equilibria(self, community: Iterable[str] | None = None) -> Any:
        """As `Model.equilibria`. A mixed diet is sought only where every species is present."""
        if self.u is not None:
            return steady.view(self, self.u).equilibria(community=community)
        return steady.adaptive_equilibria(self, None if community is None else [*community])

    def closed_forms(self) -> Iterator[Array]:
        return (e.x for e in self.equilibria())

    def _system(self, asked: Asked, **choices: Any) -> System:
        if self.u is None and "u" not in asked:
            return general_system(self, asked, traced=_Traced, numerical=_Numerical)
        return general_system(self if self.u is not None else self.replace(u=0.0), asked)

    def press(self, x: ArrayLike | Equilibrium) -> Array:
        if self.u is not None:
            return super().press(x)
        state, mixed = np.asarray(getattr(x, "x", x), float), steady.mixed_states(self, {})
        u = float(self.diet(state))
        for there, slopes in zip(mixed.x, mixed.slopes):
            if (np.abs(state - there) <= 0.05 * state).all():
                # The diet is one more unknown, and equal payoffs are one more equation.
                return 0.0 - there[:, None] * np.linalg.inv(slopes)[:-1, :-1]
        return steady.view(self, u).press(state)

    def branch(
        self, parameter: str, span: tuple[float, float], x: ArrayLike | Equilibrium
    ) -> Branch:
        model = blend(Relaxed, self) if self._jumps() else self
        return Model.branch(model, parameter, span, x)


class Straight(Forager):
    """For payoffs that are straight lines in u. The diet is then a formula, which can be traced."""

    def _choice(self, x: Array) -> Any:
        low, high = self._gap(x, 0.0), self._gap(x, 1.0)
        return 0.0 if low <= 0 else 1.0 if high >= 0 else low / (low - high)


class Smooth(Chooser):
    """The diet u = 1 / (1 + exp((F1 - F2) / eps)), with the payoffs taken at u = 1/2."""

    eps: float

    def _choice(self, x: Any) -> Any:
        return expit(self._gap(x, 0.5) / self.eps)


class Relaxed(Chooser):
    """A continuous stand-in for following branches, in which the switching plane attracts.

    It has the same equilibria and eigenvalues, with a negative one added where the orbit slides.
    """

    def _choice(self, x: Array) -> Any:
        rate = np.abs(self._rates(0 * x, 0.0)).max()
        return self._holding(x, -rate * self._gap(x, 0.5)) if x.all() else super()._choice(x)


@cache
def _blended(rule: type, kind: Any, extra: tuple[str, ...]) -> type:
    fields = [
        ("u", float | None, field(default=None)),
        *((k, float, field(default=1.0)) for k in extra),
    ]
    limits = {**kind.limits, "u": "[0, 1]", **dict.fromkeys(extra, "(0, inf)")}
    return make_dataclass(
        kind.__name__,
        fields,
        bases=(rule, kind),
        namespace={"limits": limits},
        frozen=True,
        kw_only=True,
    )


def blend(rule: type, model: Model, **extra: float) -> Any:
    """`model` with its diet left to `rule`, which may take `extra` parameters."""
    kind: Any = type(model)
    return _blended(rule, kind, tuple(extra))(**model.parameters | extra | {"u": None})
