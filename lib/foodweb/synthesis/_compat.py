"""What is kept only for programs and notebooks that were written against earlier releases."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ..analysis.equilibria import equilibria
from ..arrays import Array
from ..errors import require
from ..model import general_system
from ..primer import Module
from .models import POSITIVE, Rates


@dataclass(frozen=True)
class ImperfectSwitching(Rates):
    """The primer's `Module`, with a predator that favours the commoner of its two foods.

    Following Ryabov et al. (2015), a_rp is multiplied by (R + similarity N) / (R + N), and a_np
    by (similarity R + N) / (R + N). At a similarity of 1 this is the module itself.
    """

    similarity: float = 0.5

    species = ("R", "N", "P")
    limits = {**POSITIVE, "similarity": "[0, 1]"}

    def growth(self, x: Any) -> list[Any]:
        R, N, P = x
        share = N / (R + N + 1e-100)  # zero in an empty habitat
        grazing = self.a_rp * (1 - (1 - self.similarity) * share)
        hunting = self.a_np * (self.similarity + (1 - self.similarity) * share)
        return [
            self.r * (1 - R / self.K) - self.a_rn * N - grazing * P,
            self.e_rn * self.a_rn * R - hunting * P - self.m_n,
            self.e_rp * grazing * R + self.e_np * hunting * N - self.m_p,
        ]

    def closed_forms(self) -> list[Array]:
        return [e.x for e in equilibria(general_system(self, {}))]


def random_modules(module: Module, count: int, factor: float, seed: int) -> dict[str, Array]:
    """Columns of parameters, each drawn log-uniformly within `factor` of the module's own."""
    require("factor", factor, "[1, inf)")
    rng = np.random.default_rng(seed)
    drawn = {k: v * factor ** rng.uniform(-1, 1, (count, 1)) for k, v in asdict(module).items()}
    return {k: np.minimum(v, 1.0) if k.startswith("e_") else v for k, v in drawn.items()}
