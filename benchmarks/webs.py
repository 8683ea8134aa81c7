"""The benchmarks' models. Run as a script, it times one map with whichever library it finds."""

import json
import sys
import time
from dataclasses import dataclass
from typing import Any

import numpy as np

import foodweb as fw


@dataclass(frozen=True)
class Omnivory(fw.Model):
    """Type II omnivory, after McCann and Hastings (1997). w is the preference for the resource."""

    K: float = 1.0
    w: float = 0.1
    species = ("R", "C", "P")

    def growth(self, x: Any) -> Any:
        (R, C, P), w = x, self.w
        graze, search = 0.4 * 2.009 / (R + 0.16129), 0.08 / (0.5 + w * R + (1 - w) * C)
        return [
            1 - R / self.K - graze * C - 4 * w * search * P,
            graze * R - 0.4 - 5 * (1 - w) * search * P,
            search * (4 * w * R + 5 * (1 - w) * C) - 0.08,
        ]


@dataclass(frozen=True)
class FoodChain(fw.Model):
    """The chaotic chain of Hastings and Powell (1991)."""

    b: float = 3.0
    species = ("x", "y", "z")

    def growth(self, s: Any) -> Any:
        x, y, z = s
        grazing, hunting = 5 / (1 + self.b * x), 0.1 / (1 + 2 * y)
        return [1 - x - grazing * y, grazing * x - hunting * z - 0.4, hunting * y - 0.01]


@dataclass(frozen=True)
class Chemostat(fw.Model):
    """Algae and rotifers on a nutrient, written as rates of change. It cycles."""

    species = ("N", "A", "Z")

    def rhs(self, x: Any) -> Any:
        N, A, Z = x
        uptake, grazing = 3.3 * N * A / (4.3 + N), 2.25 * A * Z / (15 + A)
        return [0.5 * (80 - N) - uptake, uptake - 4 * grazing - 0.5 * A, grazing - 0.55 * Z]


@dataclass(frozen=True)
class Preference(fw.Model):
    """A predator that divides its effort as N / (R + N), with a `guard` against zero."""

    K: float = 1.0
    a: float = 0.5
    guard: float = 0.0
    species = ("R", "N", "P")

    def growth(self, x: Any) -> Any:
        R, N, P = x
        u = N / (R + N + self.guard)
        return [
            1 - R / self.K - N - 0.5 * (1 - u) * P,
            0.5 * R - self.a * u * P - 0.2,
            0.25 * (1 - u) * R + 0.5 * self.a * u * N - 0.3,
        ]


@dataclass(frozen=True)
class Handling(fw.Model):
    """The model of Chang et al. (2020), with a handling time for intraguild predation."""

    alpha: float = 0.0
    s: float = 0.2
    c2: float = 0.7
    species = ("R1", "R2", "Z1", "Z2")

    def growth(self, x: Any) -> Any:
        (R1, R2, Z1, Z2), s, c2 = x, self.s, self.c2
        attack = self.alpha / (1 + 0.5 * self.alpha * Z1)
        return [
            2.5 * (1 - R1 / 50) - s * Z1 - (1 - s) * c2 * Z2,
            2.5 * (1 - R2 / 50) - (1 - s) * Z1 - s * c2 * Z2,
            0.3 * (s * R1 + (1 - s) * R2) - attack * Z2 - 1,
            0.3 * c2 * ((1 - s) * R1 + s * R2) + attack * Z1 - 1.5,
        ]


def axes(points: int) -> dict[str, Any]:
    return {"K": np.linspace(0.1, 1.5, points), "w": np.linspace(0.0, 0.9, points)}


if __name__ == "__main__":
    start = time.process_time()
    if sys.argv[1] == "regimes":
        labels = Omnivory().regimes(**axes(41)).labels.tolist()
    else:
        labels = [Omnivory().settle([0.5, 0.5, 0.5]).label]
    print(json.dumps({"seconds": time.process_time() - start, "labels": labels}))
