"""The usual analyses, for a predator whose diet may jump between its two foods."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...analysis.continuation import Branch
from ...analysis.simulation import Trajectory
from ...analysis.stability import Equilibrium, on_switch, same
from ...arrays import Array
from ...binding import Bound
from ...equations.rates import as_state
from ...equations.system import System
from ...errors import SolverError
from ...model import Asked, Model, general_system
from . import filippov
from .choice import Chooser
from .steady import Diets
from .variants import relaxed, steep

NEAR = 0.5  # the relative distance within which a guess may mean a sliding equilibrium
State = ArrayLike | Equilibrium


class Forager(Chooser):
    """A `Chooser` whose analyses follow its present rates, however a subclass alters them."""

    def _system(self, asked: Asked, **choices: Any) -> System:
        if self.u is not None or "u" in asked:
            return general_system(self.replace(u=self.u or 0.0), asked)
        system = general_system(self, asked)
        system.switch = Diets(self, asked)
        return system

    def simulate(self, x0: ArrayLike, t: ArrayLike, extinction: float | None = None) -> Trajectory:
        """As `Model.simulate`. An adaptive diet gives an `Orbit`, which says how it was found."""
        if self.u is not None:
            return super().simulate(x0, t, extinction)
        model, eps = self, 0.0
        if self._jumps():
            if not Bound(self).reads_time and (terms := filippov.terms(self)) is not None:
                return filippov.simulate(self, terms, x0, t, extinction)
            model = stand_in = steep(self)
            eps = stand_in.step_width
        run = Model.simulate(model, x0, t, extinction)
        return filippov.Orbit(run.t, run.x, run.extinctions, run.species, (), model.diet, eps)

    def equilibria(self, community: Iterable[str] | None = None) -> Any:
        """As `Model.equilibria`. A mixed diet is sought only where every species is present."""
        if self.u is not None:
            return super().equilibria(community)
        return Diets(self, {}).equilibria(None if community is None else [*community])

    def closed_forms(self) -> Iterator[Array]:
        return (e.x for e in self.equilibria())

    def equilibrium(self, guess: State) -> Equilibrium:
        if not self._jumps():
            return super().equilibrium(guess)
        x, exact = as_state(self, guess), Diets(self, {}).mixed().each()
        found = [on_switch(slide) for slide in exact if same(slide.x, x, NEAR)]
        try:
            found.append(Model.equilibrium(relaxed(self), x))
        except SolverError:
            if not found:
                raise
        return min(found, key=lambda e: np.abs(e.x - x)[x > 0] @ (1 / x[x > 0]))

    def branch(self, parameter: str, span: tuple[float, float], x: State) -> Branch:
        return Model.branch(relaxed(self) if self._jumps() else self, parameter, span, x)

    def press(self, x: State) -> Array:
        if self.u is not None:
            return super().press(x)
        return Diets(self, {}).press(as_state(self, x))

    def jacobian(self, x: State) -> Array:
        """As `Model.jacobian`. Raises ValueError where the diet jumps, since there is none."""
        if not self._jumps():
            return super().jacobian(x)
        state = as_state(self, x)
        if self._is_tied(state, self._gap(state, 0.0)):
            raise ValueError(
                f"the diet jumps at {np.round(state, 6).tolist()}, so the rates have no Jacobian "
                "there. equilibrium(x) has the eigenvalues of the sliding motion, and "
                "replace(u=model.diet(x)) freezes the diet"
            )
        return self.replace(u=float(self.diet(state))).jacobian(state)
