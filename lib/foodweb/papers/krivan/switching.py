"""Model (9) with a predator that always takes the more profitable food."""

from dataclasses import dataclass

from .forager import Forager
from .web import ResourceWeb


@dataclass(frozen=True)
class Switching(Forager, ResourceWeb):
    """A resource R, an intraguild prey x and a predator y (Křivan 2000, eq. 9).

    ::

        R' = R (r (1 - R/K) - lam x - (1 - u) lam1 y)
        x' = x (e12 lam R - u lam2 y - m2)
        y' = y ((1 - u) lam1 e13 R + u lam2 e23 x - m3)

    With ``u=None`` the predator eats only the food that pays more. Where both pay equally, on
    the plane lam1 e13 R = lam2 e23 x, an orbit may slide, with the u that keeps it there.
    `simulate` then returns an `Orbit`. An equilibrium on the plane has only the two eigenvalues
    of the sliding motion, because nearby orbits reach the plane in finite time, and `jacobian`
    refuses it. `settle` follows a steep step in the place of the jump. A state of rest that it
    reports is exact, and a cycle is right to about four digits.

    Examples
    --------
    >>> from foodweb.papers.krivan import Switching
    >>> model = Switching()
    >>> steady = model.equilibria()[-1]
    >>> print(steady.x, steady.stability, model.diet(steady).round(4))
    [0.4  0.4  0.12] stable 0.1667
    >>> model.replace(u=1 / 6).equilibria()[-1].stability
    'unstable'
    """
