"""The two ready-made models with two pools of resource."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...analysis import grids
from ...analysis.equilibria import of_community
from ...analysis.linear import steady_states
from ...arrays import Array
from ...binding import unchecked
from ...equations.linear import stacked
from ...lotka_volterra import LotkaVolterraModel
from ...model import Model, general_system
from . import _compat

_LIMITS = {"r K b a_prime f_prime g_prime m_g m_f": "(0, inf)", "a f g i_m t_r": "[0, inf)"}
FED = ((0, 2), (0, 3), (0, 1, 2), (0, 1, 3), (0, 2, 3), (0, 1, 2, 3))  # first pool and a consumer


@dataclass(frozen=True)
class _Guild(Model):
    """An intraguild prey G and an intraguild predator F that share two pools of resource."""

    r: float = 0.4
    K: float = 3.0
    a: float = 0.025
    b: float = 0.1
    f: float = 0.12
    g: float = 0.025
    a_prime: float = 0.8
    f_prime: float = 0.2
    g_prime: float = 0.5
    m_g: float = 0.02
    m_f: float = 0.04

    limits = _LIMITS
    shown_as = {
        "S_m": ("mobile cells", "resource"),
        "S_i": ("stunned cells", "second resource"),
        "S1": ("first pool", "resource"),
        "S2": ("second pool", "second resource"),
        "G": ("prey", "prey"),
        "F": ("predator", "predator"),
        "r": "growth rate of the first pool",
        "K": "carrying capacity",
        "f": "predator's attack rate on either pool",
        "g": "predator's attack rate on the prey",
        "m_f": "predator's death rate",
        "i_m": "immobilization rate",
        "t_r": "transfer rate",
    }

    @property
    def r_stars(self) -> tuple[Any, Any, Any]:
        """The break-even densities of G on the first pool, G on the second, and F on either."""
        need = self.m_g / self.a_prime
        with np.errstate(divide="ignore"):
            return (
                np.divide(need, self.a),
                need / self.b,
                np.divide(self.m_f / self.f_prime, self.f),
            )

    simulate_many = _compat.simulate_many


@dataclass(frozen=True)
class Immobilization(_Guild):
    """The predator stuns mobile resource, which the prey then catches more easily (eq. 2).

    ::

        dS_m/dt = (r (1 - S_m/K) - a G - (f + i_m) F) S_m
        dS_i/dt = i_m F S_m - (b G + f F) S_i
        dG/dt   = (a' (a S_m + b S_i) - g F - m_g) G
        dF/dt   = (f' f (S_m + S_i) + g' g G - m_f) F

    Without consumers nothing removes S_i, so (K, S_i, 0, 0) and (0, S_i, 0, 0) are lines of
    equilibria, which `equilibria` leaves out. `regimes` reports the community ``S_m`` where a
    stretch of the first line attracts, that is, where neither consumer can live on K alone.
    The defaults are those of Figure 2a.

    Examples
    --------
    >>> from foodweb.papers.shchekinova import Immobilization
    >>> Immobilization().equilibria()[-1].x.round(4)
    array([0.4309, 0.3661, 1.6698, 0.7162])
    >>> Immobilization().regimes(K=[0.5, 0.95], i_m=[0.3]).labels.tolist()
    [['S_m', 'S_m | S_m+S_i+G+F']]
    """

    i_m: float = 0.3

    species = ("S_m", "S_i", "G", "F")

    def rhs(self, x: Array) -> list[Any]:
        S_m, S_i, G, F = x
        eaten = self.a * S_m + self.b * S_i
        return [
            (self.r * (1 - S_m / self.K) - self.a * G - (self.f + self.i_m) * F) * S_m,
            self.i_m * F * S_m - (self.b * G + self.f * F) * S_i,
            (self.a_prime * eaten - self.g * F - self.m_g) * G,
            (self.f_prime * self.f * (S_m + S_i) + self.g_prime * self.g * G - self.m_f) * F,
        ]

    def closed_forms(self) -> list[Array]:
        """The equilibria with a consumer, which leaves out the ends of the two lines."""
        system, here = general_system(self, {}), np.zeros((1, 0))
        return [x for fed in FED for x in of_community(system, fed, here, singular=False)[1]]

    jacobian, states = _compat.jacobian, _compat.states


@dataclass(frozen=True)
class Turnover(_Guild, LotkaVolterraModel):
    """Resource passes from the first pool to the second when the two meet (eq. 3).

    ::

        dS1/dt = (r (1 - S1/K) - a G - f F - t_r S2) S1
        dS2/dt = (t_r S1 - b G - f F) S2
        dG/dt  = (a' (a S1 + b S2) - g F - m_g) G
        dF/dt  = (f' f (S1 + S2) + g' g G - m_f) F

    (0, S2, 0, 0) is a line of equilibria, and so is (K, S2, 0, 0) at t_r = 0. `equilibria` leaves
    both out. `regimes` reports the community ``S2`` or ``S1`` where a stretch of one attracts.
    ``S2`` is a collapse: enough of the second pool to stop the first from growing, and too
    little to feed a consumer. The defaults are those of Figure 6a, with K = 3 and t_r = 0.2.

    Examples
    --------
    >>> from foodweb.papers.shchekinova import Turnover
    >>> Turnover(r=0.3, b=0.02).regimes(K=[3], t_r=[0.01, 0.2, 0.3]).labels.tolist()
    [['S1+F'], ['S1+S2+G+F'], ['S2']]
    """

    r: float = 0.5
    a: float = 0.0155
    f: float = 0.1
    g: float = 0.07
    t_r: float = 0.2

    species = ("S1", "S2", "G", "F")

    def coefficients(self) -> tuple[list[Any], list[list[Any]]]:
        gain = self.f_prime * self.f
        return [self.r, 0, -self.m_g, -self.m_f], [
            [-self.r / self.K, -self.t_r, -self.a, -self.f],
            [self.t_r, 0, -self.b, -self.f],
            [self.a_prime * self.a, self.a_prime * self.b, 0, -self.g],
            [gain, gain, self.g_prime * self.g, 0],
        ]

    def closed_forms(self) -> Iterator[Array]:
        for x in super().closed_forms():
            first, second, consumer = x[0] > 0, x[1] > 0, x[2:].any()
            if first and (consumer or not second) and (self.t_r > 0 or consumer and not second):
                yield x


def solve_a9(model: Turnover, K: ArrayLike, t_r: ArrayLike) -> Array:
    """The solution of the paper's linear equations (A.9), negative or not, with shape (..., 4).

    Examples
    --------
    >>> from foodweb.papers.shchekinova import Turnover, solve_a9
    >>> solve_a9(Turnover(r=0.3, b=0.02, a=0.065), K=3, t_r=0.2).round(3)
    array([0.068, 1.319, 0.35 , 0.066])
    """
    rows, shape = grids.points([np.asarray(K), np.asarray(t_r)])
    coefficients = unchecked(model, K=rows[:, 0], t_r=rows[:, 1]).coefficients()
    return steady_states(*stacked(coefficients, len(rows))).reshape(*shape, 4)
