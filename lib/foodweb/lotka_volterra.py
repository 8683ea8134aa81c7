"""Models of the form x' = x (r + A x), whose equilibria are found exactly."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .analysis import linear
from .analysis.search import subsets
from .arrays import Array
from .equations.system import System
from .errors import require
from .model import Asked, Model, general_system


class LotkaVolterraModel(Model):
    """A Lotka-Volterra model with named parameters. Subclasses define `coefficients`.

    Equilibria are exact, and regime maps are computed for the whole grid at once. A plain `Model`
    whose `growth` is linear in the densities gets the same treatment.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> import foodweb as fw
    >>> @dataclass(frozen=True)
    ... class Rivals(fw.LotkaVolterraModel):
    ...     a: float = 0.5
    ...     b: float = 0.5
    ...     species = ("X", "Y")
    ...     def coefficients(self):
    ...         return [1, 1], [[-1, -self.a], [-self.b, -1]]
    >>> Rivals().regimes(a=[0.5, 2], b=[0.5, 2]).labels.tolist()
    [['X+Y', 'Y'], ['X', 'X | Y']]
    """

    def coefficients(self) -> tuple[Any, Any]:
        """The list r and the nested list A, where A[i][j] is the effect of j on i's growth.

        Write them with plain arithmetic: for a regime map the parameters are arrays.
        """
        found = None if self._states_rates else general_system(self, {}).linear()
        if found is None:
            raise ValueError(f"{type(self).__name__} must define coefficients() or a linear growth")
        return found

    @property
    def _states_rates(self) -> bool:
        """Whether the rates are still those of `coefficients`."""
        return type(self).growth is LotkaVolterraModel.growth and type(self).rhs is Model.rhs

    @property
    def arrays(self) -> tuple[Array, Array]:
        """r and A as arrays."""
        r, A = self.coefficients()
        return np.array(r) * 1.0, np.array(A) * 1.0

    def growth(self, x: Array) -> Array:
        r, A = self.arrays
        return r + A @ x

    def _system(self, asked: Asked, **choices: Any) -> System:
        return super()._system(asked, linear=self._states_rates, **choices)

    def closed_forms(self) -> Iterator[Array]:
        return iter(linear.all_states(*self.arrays, subsets(len(self.species), linear.LIMIT))[0])


@dataclass(frozen=True, eq=False)
class LotkaVolterra(LotkaVolterraModel):
    """The model x' = x (r + A x).

    Parameters
    ----------
    r
        Per-capita growth rates when all species are rare.
    A
        A[i, j] is the effect of one unit of species j on the per-capita growth of i.
    species
        Names; by default x0, x1 and so on.

    Examples
    --------
    >>> import foodweb as fw
    >>> web = fw.LotkaVolterra([1, -0.25], [[-1, -1], [0.5, 0]], species=("R", "C"))
    >>> web.simulate([1, 0.1], [0, 200]).x[-1].round(4)
    array([0.5, 0.5])
    """

    r: Any
    A: Any
    species: Any = None

    def __post_init__(self) -> None:
        for name in ("r", "A"):
            try:
                values = np.array(getattr(self, name), dtype=float)
            except (TypeError, ValueError):
                raise ValueError(f"{name} must be a regular array of numbers") from None
            require(name, values)
            values.flags.writeable = False
            object.__setattr__(self, name, values)
        n = self.r.size
        if self.r.ndim != 1 or n == 0:
            raise ValueError(f"r must list one rate per species, not have shape {self.r.shape}")
        if self.A.shape != (n, n):
            raise ValueError(f"A must have shape {(n, n)} to match r, not {self.A.shape}")
        names = [f"x{i}" for i in range(n)] if self.species is None else self.species
        if isinstance(names, str) or len(names) != n:
            raise ValueError(f"species must hold {n} names, not {names!r}")
        object.__setattr__(self, "species", tuple(names))
        super().__post_init__()

    def coefficients(self) -> tuple[Array, Array]:
        return self.r, self.A
