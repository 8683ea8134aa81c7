"""The paper's equations at a fixed diet, where they are Lotka-Volterra."""

from dataclasses import dataclass
from operator import mul
from typing import TYPE_CHECKING, Any

from ...arrays import Array
from ...lotka_volterra import LotkaVolterraModel
from .choice import Chooser


class Terms(LotkaVolterraModel):
    """The rates of a ready-made model, which gives `terms` and `payoffs` for any diet."""

    if TYPE_CHECKING:
        u: float | None

    def terms(self, u: Any) -> tuple[Any, Any]:
        """r and A of x' = x (r + A x) at the diet u."""
        raise NotImplementedError

    def coefficients(self) -> tuple[Any, Any]:
        if self.u is None:
            raise ValueError("u must be a number: with an adaptive diet the coefficients vary")
        return self.terms(self.u)

    def growth(self, x: Array) -> Any:
        r, A = self.coefficients()
        return [rate + sum(map(mul, row, x)) for rate, row in zip(r, A, strict=True)]


@dataclass(frozen=True)
class ResourceWeb(Chooser, Terms):
    """A resource R, its consumer x, and a predator y that divides its effort between them."""

    r: float = 1.0
    K: float = 0.8
    lam: float = 1.0
    lam1: float = 1.0
    lam2: float = 1.0
    e12: float = 0.1
    e13: float = 0.1
    e23: float = 0.1
    m2: float = 0.02
    m3: float = 0.04
    u: float | None = None

    species = ("R", "x", "y")
    limits = {"r K": "(0, inf)", "lam lam1 lam2 e12 e13 e23 m2 m3": "[0, inf)", "u": "[0, 1]"}
    shown_as = {
        "R": ("resource", "resource"),
        "x": ("prey", "prey"),
        "y": ("predator", "predator"),
        "r": "growth rate of the resource",
        "K": "carrying capacity",
        "lam": "prey's attack rate",
        "lam1": "grazers' attack rate",
        "lam2": "hunters' attack rate",
        "e12": "conversion of resource into prey",
        "e13": "conversion of resource into predators",
        "e23": "conversion of prey into predators",
        "m3": "predator's death rate",
        "u": "diet",
        "eps": "error",
    }

    @property
    def gains(self) -> tuple[Any, Any]:
        """The predator's births per unit of resource when grazing, and of prey when hunting."""
        return self.lam1 * self.e13, self.lam2 * self.e23

    def terms(self, u: Any) -> tuple[Any, Any]:
        grazing, hunting = self.gains
        return [self.r, -self.m2, -self.m3], [
            [-self.r / self.K, -self.lam, -(1 - u) * self.lam1],
            [self.e12 * self.lam, 0.0, -u * self.lam2],
            [(1 - u) * grazing, u * hunting, 0.0],
        ]

    def payoffs(self, x: Any, u: Any = None) -> tuple[Any, Any]:
        grazing, hunting = self.gains
        return grazing * x[0] - self.m3, hunting * x[1] - self.m3

    def surplus(self, R: Any, x: Any) -> tuple[Any, Any]:
        """The per-capita growth of the resource and of the prey before the predator's toll."""
        r, A = self.terms(0.0)
        return r[0] + A[0][0] * R + A[0][1] * x, r[1] + A[1][0] * R
