"""Model (1): two competitors, one of which can hunt the other."""

from dataclasses import dataclass
from typing import Any

from .forager import Forager
from .web import Terms


@dataclass(frozen=True)
class Competition(Forager, Terms):
    """Intraguild prey x and predator y, with the resource left implicit (Křivan 2000, eq. 1).

    ::

        x' = x (r1 (1 - (x + alpha (1 - u) y) / K1) - lam u y)
        y' = y ((1 - u) F1 + u F2)

    Here F1 = r2 (1 - ((1 - u) y + beta x) / K2) and F2 = e lam x - m. A share u of the predators
    hunts. With ``u=None`` it follows the evolutionarily stable rule (5), which is continuous.

    Examples
    --------
    >>> from foodweb.papers.krivan import Competition
    >>> model = Competition()
    >>> steady = model.equilibria()[-1]
    >>> print(steady.x, steady.stability, model.diet(steady).round(4))
    [30.     5.275] stable 0.4313
    """

    r1: float = 1.0
    r2: float = 1.0
    K1: float = 40.0
    K2: float = 15.0
    alpha: float = 0.3
    beta: float = 0.4
    lam: float = 0.1
    e: float = 0.1
    m: float = 0.3
    u: float | None = None

    species = ("x", "y")
    limits = {"r1 r2 K1 K2": "(0, inf)", "alpha beta lam e m": "[0, inf)", "u": "[0, 1]"}
    shown_as = {
        "x": ("prey", "prey"),
        "y": ("predator", "predator"),
        "alpha": "effect of grazers on prey",
        "beta": "effect of prey on grazers",
        "K2": "grazers' carrying capacity",
        "u": "diet",
    }

    def terms(self, u: Any) -> tuple[Any, Any]:
        crowding1, crowding2 = self.r1 / self.K1, (1 - u) * self.r2 / self.K2
        return [self.r1, (1 - u) * self.r2 - u * self.m], [
            [-crowding1, -crowding1 * self.alpha * (1 - u) - self.lam * u],
            [u * self.e * self.lam - crowding2 * self.beta, -crowding2 * (1 - u)],
        ]

    def payoffs(self, x: Any, u: Any = None) -> tuple[Any, Any]:
        u = self.diet(x) if u is None else u
        grazing = self.r2 * (1 - ((1 - u) * x[1] + self.beta * x[0]) / self.K2)
        return grazing, self.e * self.lam * x[0] - self.m

    def grazers(self, x: Any) -> Any:
        """y1(x): the density of grazing predators at which hunting pays as well as grazing."""
        return self.K2 * (1 + (self.m - self.e * self.lam * x) / self.r2) - self.beta * x
