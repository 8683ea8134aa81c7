"""What several checks share."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from foodweb.arrays import Array
from foodweb.papers.krivan.choice import Chooser
from foodweb.reproduce import need

Gradients = dict[str, dict[str, Array]]  # by panel, results of the notebook's `enrich`
NAMES = {"R": "resource", "x": "prey", "y": "predator"}
DIETS = {"grazing": "competition", "mixed": "omnivory", "hunting": "food chain"}


def in_words(stage: str) -> str:
    """An outcome of `stages`, such as "x+y (mixed)", for a table."""
    community, _, rest = stage.partition(" (")
    diet, *unstable = rest.rstrip(")").split(", ")
    consumers = [NAMES[name] for name in community.split("+") if name in ("x", "y")]
    if len(consumers) == 2:
        return ", ".join([DIETS[diet], *unstable])
    alone = f"{consumers[0]} alone" if consumers else "no consumer"
    return ", ".join([alone, *["immigrants would hunt"] * (diet == "hunting"), *unstable])


def ladder(found: list[str], edges: list[float], name: str, start: float) -> dict[str, list[Any]]:
    """The result of `stages` as a table."""
    return {"Outcome": [in_words(stage) for stage in found], f"From {name}": [start, *edges]}


def sequence(found: Iterable[str]) -> str:
    return "; then ".join(map(in_words, found))


def densities(model: Chooser, states: dict[str, Any]) -> dict[str, list[Any]]:
    """Named states as a table, with a column for each species."""
    columns = zip(model.species, np.transpose(list(states.values())), strict=True)
    return {"Where": list(states), **{NAMES[s].capitalize(): list(x) for s, x in columns}}


def direct_meal_pays(web: Chooser) -> None:
    p = web.parameters
    need(p["e13"] > p["e12"] * p["e23"], "the paper assumes that e_{13} exceeds e_{12} e_{23}")
