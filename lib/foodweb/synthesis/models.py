"""The primer's module with the papers' mechanisms added."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..model import Model
from ..primer import Module

POSITIVE = {"r K a_rn a_rp a_np e_rn e_rp e_np m_n m_p": "(0, inf)"}


@dataclass(frozen=True)
class Rates(Model):
    """The parameters of `Module`, without its equations."""

    r: float = Module.r
    K: float = Module.K
    a_rn: float = Module.a_rn
    a_rp: float = Module.a_rp
    a_np: float = Module.a_np
    e_rn: float = Module.e_rn
    e_rp: float = Module.e_rp
    e_np: float = Module.e_np
    m_n: float = Module.m_n
    m_p: float = Module.m_p


@dataclass(frozen=True)
class Mechanisms(Rates):
    """The primer's `Module` with five mechanisms, each on a dial from 0 (off) to 1.

    The resource has two halves, R1 and R2, and a second pool S. With every dial at 0 and S
    empty, R1 + R2 is the module's resource.

    Parameters
    ----------
    diet, switching
        How far the predator leans to the food that pays more, and to the commoner food.
    partitioning
        How far the prey leans to R1, and the predator to R2.
    stunning, turnover
        Resource enters S when the predator stuns it, or when it meets S. At 1 either happens at
        four times the predator's attack rate.
    bonus
        At 1 a consumer gains on its favourite food the effort that it takes from the other. At 0
        it only neglects the other.
    ease
        How many times as fast the prey attacks S as the rest of the resource.
    handling
        The share of its time that a consumer spends handling food when it just breaks even.
    crowding
        Self-limitation: the relative rise in a consumer's death rate at the density r / a, where
        a is its attack rate on the resource.
    sharpness
        How steeply the diet follows the difference in payoffs, measured in death rates.
    """

    diet: float = 0.0
    switching: float = 0.0
    partitioning: float = 0.0
    stunning: float = 0.0
    turnover: float = 0.0
    bonus: float = 1.0
    ease: float = 4.0
    handling: float = 0.0
    crowding: float = 0.0
    sharpness: float = 10.0

    species = ("R1", "R2", "S", "N", "P")
    limits = {
        **POSITIVE,
        "diet switching partitioning stunning turnover bonus": "[0, 1]",
        "ease sharpness": "(0, inf)",
        "handling": "[0, 1)",
        "crowding": "[0, inf)",
    }
    shown_as = Module.shown_as | {
        "R1": ("resource 1", "resource"),
        "R2": ("resource 2", "second resource"),
        "S": ("second pool", "#8A8A8A"),
    }

    def lean(self, dial: Any, share: Any) -> Any:
        """The factor on an attack rate, for a food that gets this share of the attention."""
        return 1 - dial + dial * (1 + self.bonus) * share

    def rhs(self, x: Any) -> list[Any]:
        R1, R2, S, N, P = x
        own, other = self.lean(self.partitioning, 1), self.lean(self.partitioning, 0)
        food_n, food_p = own * R1 + other * R2 + self.ease * S, other * R1 + own * R2 + S

        lead = self.e_np * self.a_np * N - self.e_rp * self.a_rp * food_p
        u = (1 + np.tanh(self.sharpness * lead / self.m_p)) / 2
        v = N / (R1 + R2 + S + N + 1e-30)
        graze = self.a_rp * self.lean(self.diet, 1 - u) * self.lean(self.switching, 1 - v)
        hunt = self.a_np * self.lean(self.diet, u) * self.lean(self.switching, v)

        gain_n = self.e_rn * self.a_rn * food_n
        gain_p = self.e_rp * graze * food_p + self.e_np * hunt * N
        seek_n = N / (1 + self.handling * gain_n / self.m_n)
        seek_p = P / (1 + self.handling * gain_p / self.m_p)
        death_n = self.m_n * (1 + self.crowding * self.a_rn * N / self.r)
        death_p = self.m_p * (1 + self.crowding * self.a_rp * P / self.r)

        by_n, by_p = self.a_rn * seek_n, graze * seek_p
        move1 = 4 * (self.stunning * other * by_p + self.turnover * self.a_rp * S)
        move2 = 4 * (self.stunning * own * by_p + self.turnover * self.a_rp * S)
        return [
            R1 * (self.r * (1 - 2 * R1 / self.K) - own * by_n - other * by_p - move1),
            R2 * (self.r * (1 - 2 * R2 / self.K) - other * by_n - own * by_p - move2),
            move1 * R1 + move2 * R2 - S * (self.ease * by_n + by_p),
            gain_n * seek_n - hunt * N * seek_p - death_n * N,
            gain_p * seek_p - death_p * P,
        ]
