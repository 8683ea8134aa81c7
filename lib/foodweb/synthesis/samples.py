"""Versions of the module to try a mechanism in: the papers' own, and random ones."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import require
from ..primer import Module

Webs = Mapping[str, Any]

# What is left of each paper's default model when its mechanism is switched off.
BASELINES = {
    "Křivan": Module(1.0, 0.8, 1.0, 0.5, 0.5, 0.1, 0.1, 0.1, 0.02, 0.04),
    "Shchekinova": Module(0.4, 3.0, 0.025, 0.12, 0.025, 0.8, 0.2, 0.5, 0.02, 0.04),
    "Chang": Module(2.5, 100.0, 0.5, 0.35, 0.1, 0.3, 0.3, 1.0, 1.0, 1.5),
}


def ratios(webs: Webs) -> dict[str, Any]:
    """The numbers without units that decide which consumer of the module can invade.

    ``rho`` is the prey's R* over the predator's. ``E`` is the efficiency of the direct route from
    resource to predator over that of the route through the prey. ``G`` is the predator's gain from
    prey at the density r / a_rn, over its death rate. ``k`` is K over the prey's R*.
    """
    star_n = webs["m_n"] / (webs["e_rn"] * webs["a_rn"])
    return {
        "rho": star_n * webs["e_rp"] * webs["a_rp"] / webs["m_p"],
        "E": webs["e_rp"] / (webs["e_rn"] * webs["e_np"]),
        "G": webs["e_np"] * webs["a_np"] * webs["r"] / (webs["a_rn"] * webs["m_p"]),
        "k": webs["K"] / star_n,
    }


def random_webs(count: int, spread: float, seed: int) -> dict[str, Array]:
    """Parameters of modules whose `ratios` are drawn log-uniformly, around no one web.

    E and G lie within a factor `spread` of 1, and rho between 1 / spread and its cube root. K is
    3 to 3 `spread` times the larger R*, so either consumer could live alone. The death rates lie
    within the square root of `spread` of 0.2 r, and e_rn within it of 0.3. The rest are units.
    """
    require("spread", spread, "[1, inf)")
    draws = spread ** np.random.default_rng(seed).uniform(-1, 1, (count, 7)).T
    rho, E, G = (draws[0] ** 2 / spread) ** (1 / 3), draws[1], draws[2]
    m_n, m_p, e_rn = np.c_[[0.2, 0.2, 0.3]] * np.sqrt(draws[4:])
    a_rn, e_np = m_n / e_rn, np.full(count, 0.1)
    e_rp = E * e_rn * e_np
    return {
        "r": np.ones(count),
        "K": 3 * np.sqrt(spread * draws[3]) * np.maximum(1, 1 / rho),
        "a_rn": a_rn,
        "a_rp": rho * m_p / e_rp,
        "a_np": G * a_rn * m_p / e_np,
        "e_rn": e_rn,
        "e_rp": e_rp,
        "e_np": e_np,
        "m_n": m_n,
        "m_p": m_p,
    }


def subset(webs: Webs, chosen: Any) -> dict[str, Array]:
    """The webs that a mask, a slice or an array of positions picks out."""
    return {name: values[chosen] for name, values in webs.items()}
