"""Reading equilibria and regimes off a model with two pools, whatever its equations."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

import foodweb as fw
from foodweb.arrays import Array, Mask
from foodweb.papers.shchekinova import Transect, transect
from foodweb.reproduce import need

Models = dict[str, fw.Model]
Map = tuple[Array, Array, NDArray[np.str_]]
BOTH = "G+F"
WORDS = {"neither": "neither", "G": "prey", "F": "predator", BOTH: "both"}


def has(labels: ArrayLike, text: str) -> Mask:
    return np.char.find(np.asarray(labels, dtype=str), text) >= 0


def steady(labels: ArrayLike) -> Mask:
    """Where both consumers share a stable equilibrium."""
    return has(labels, BOTH) & ~has(labels, ":")


def consumers(label: str) -> str:
    """Who is present in the stable states that a label names, in words."""
    if label.startswith("no stable"):
        return "no stable state"
    states = ("+".join(c for c in "GF" if c in state) for state in label.split(" | "))
    return " or ".join(WORDS[state or "neither"] for state in states)


def sequence(line: Transect) -> list[str]:
    """The consumers met along a transect, without repeats."""
    met = [consumers(label) for label in line.labels]
    return [now for now, before in zip(met, ["", *met], strict=False) if now != before]


def along(model: fw.Model, name: str, low: float, high: float, **changes: Any) -> Transect:
    return transect(model.replace(**changes), name, (low, high), points=200)


def width(line: Transect) -> float:
    """How much of a transect has stable coexistence."""
    return float(np.diff(line.edges)[has(line.labels, BOTH)].sum())


def at_rest(model: fw.Model, **changes: Any) -> Array:
    """The stable equilibrium with the most species."""
    found = [e.x for e in model.replace(**changes).equilibria() if e.stability == "stable"]
    need(found, "no equilibrium is stable at a point that this claim is about")
    return found[-1]


def together(model: fw.Model, **changes: Any) -> Array:
    """The same, where the claim takes for granted that it holds both consumers."""
    x = at_rest(model, **changes)
    need(x[2:].all(), "the consumers do not coexist at a point that this claim is about")
    return x


def r_stars(model: fw.Model) -> dict[str, float]:
    """The density to which each consumer alone draws the first pool, in a rich habitat."""
    transfer = "i_m" if "i_m" in model.parameters else "t_r"
    rich, stars = model.replace(K=5.0, **{transfer: 0.0}), {}
    for who in "GF":
        alone = rich.equilibria(community=(model.species[0], who))
        need(alone, f"the {WORDS[who]} cannot live on the first pool alone")
        stars[WORDS[who]] = float(alone[0].x[0])
    return stars
