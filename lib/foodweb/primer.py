"""Two textbook models that the primer, the synthesis and the examples share."""

from dataclasses import dataclass
from typing import Any

from .arrays import Array
from .lotka_volterra import LotkaVolterraModel
from .model import Model


@dataclass(frozen=True)
class Module(LotkaVolterraModel):
    """Intraguild predation: a resource R, its consumer N, and a predator P that eats both.

    ::

        R' = R (r (1 - R/K) - a_rn N - a_rp P)
        N' = N (e_rn a_rn R - a_np P - m_n)
        P' = P (e_rp a_rp R + e_np a_np N - m_p)

    a_ij is the attack rate of j on i, and e_ij the share of that food which becomes j.
    """

    r: float = 1.0
    K: float = 2.0
    a_rn: float = 1.0
    a_rp: float = 0.4
    a_np: float = 0.5
    e_rn: float = 0.5
    e_rp: float = 0.3
    e_np: float = 0.6
    m_n: float = 0.2
    m_p: float = 0.3

    species = ("R", "N", "P")
    limits = {"r K": "(0, inf)", "a_rn a_rp a_np e_rn e_rp e_np m_n m_p": "[0, inf)"}
    shown_as = {
        "R": ("resource", "resource"),
        "N": ("prey", "prey"),
        "P": ("predator", "predator"),
        "K": "carrying capacity",
        "a_np": "attack rate on the prey $a_{NP}$",
        "a_rn": "$a_{RN}$",
        "a_rp": "$a_{RP}$",
        "e_rn": "$e_{RN}$",
        "e_rp": "$e_{RP}$",
        "e_np": "$e_{NP}$",
        "m_n": "$m_N$",
        "m_p": "$m_P$",
    }

    def coefficients(self) -> tuple[Any, Any]:
        return [self.r, -self.m_n, -self.m_p], [
            [-self.r / self.K, -self.a_rn, -self.a_rp],
            [self.e_rn * self.a_rn, 0.0, -self.a_np],
            [self.e_rp * self.a_rp, self.e_np * self.a_np, 0.0],
        ]


@dataclass(frozen=True)
class Enrichment(Model):
    """A logistic resource R and a consumer C whose intake saturates (Rosenzweig-MacArthur)."""

    K: float = 3.0
    e: float = 0.45
    m: float = 0.314

    species = ("R", "C")
    limits = {"K": "(0, inf)", "e m": "[0, inf)"}
    shown_as = {
        "R": ("resource", "resource"),
        "C": ("consumer", "prey"),
        "K": "carrying capacity",
    }

    def growth(self, x: Array) -> list[float]:
        R, C = x
        return [1 - R / self.K - C / (1 + R), self.e * R / (1 + R) - self.m]
