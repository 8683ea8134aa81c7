"""The model of Chang, Ke and Cardinale (2020), Eqs. 1-4."""

from dataclasses import dataclass
from typing import Any

from ...lotka_volterra import LotkaVolterraModel


@dataclass(frozen=True)
class Partitioning(LotkaVolterraModel):
    """Two resources shared by an intraguild prey Z1 and an intraguild predator Z2.

    ::

        R1' = R1 (r1 (1 - R1/K1) - s c1 Z1 - (1 - s) c2 Z2)
        R2' = R2 (r2 (1 - R2/K2) - (1 - s) c1 Z1 - s c2 Z2)
        Z1' = Z1 (e1 c1 (s R1 + (1 - s) R2) - alpha Z2 - m1)
        Z2' = Z2 (e2 c2 ((1 - s) R1 + s R2) + f alpha Z1 - m2)

    The defaults are those of Figs. 2b and 3b, at a point where all four species coexist.

    Parameters
    ----------
    alpha, f
        Attack rate of the predator on the prey, and the efficiency of that meal.
    s
        Share of each consumer's effort spent on the other's resource. At 0 the prey eats only
        R2 and the predator only R1; at 0.5 their diets are alike. Partitioning is 1 - 2 s.
    c1, c2, e1, e2, m1, m2
        Attack rates on the resources, efficiencies and death rates of prey and predator.
    r1, r2, K1, K2
        Growth rates and carrying capacities of the resources.

    Examples
    --------
    >>> from foodweb.papers.chang import Partitioning
    >>> web = Partitioning(alpha=1, s=0, c2=1.3, m2=1)
    >>> [e.x.round(6).tolist() for e in web.equilibria() if e.stability == "stable"]
    [[0.0, 30.0, 1.0, 8.0]]
    """

    alpha: float = 0.1
    s: float = 0.2
    c1: float = 1.0
    c2: float = 0.7
    m1: float = 1.0
    m2: float = 1.5
    e1: float = 0.3
    e2: float = 0.3
    r1: float = 2.5
    r2: float = 2.5
    K1: float = 50.0
    K2: float = 50.0
    f: float = 1.0

    species = ("R1", "R2", "Z1", "Z2")
    limits = {"K1 K2": "(0, inf)", "s": "[0, 1]", "alpha c1 c2 m1 m2 e1 e2 r1 r2 f": "[0, inf)"}
    shown_as = {
        "R1": ("resource 1", "resource"),
        "R2": ("resource 2", "second resource"),
        "Z1": ("prey", "prey"),
        "Z2": ("predator", "predator"),
        "alpha": "intraguild predation",
        "s": "overlap of the diets",
        "c2": "predator's attack rate",
        "m2": "predator's death rate",
        "f": "efficiency of predation",
    }

    def coefficients(self) -> tuple[Any, Any]:
        a11, a21 = self.s * self.c1, (1 - self.s) * self.c1  # aij: consumer j on resource i
        a12, a22 = (1 - self.s) * self.c2, self.s * self.c2
        return [self.r1, self.r2, -self.m1, -self.m2], [
            [-self.r1 / self.K1, 0.0, -a11, -a12],
            [0.0, -self.r2 / self.K2, -a21, -a22],
            [self.e1 * a11, self.e1 * a21, 0.0, -self.alpha],
            [self.e2 * a12, self.e2 * a22, self.f * self.alpha, 0.0],
        ]
