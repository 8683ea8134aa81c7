"""What several checks share."""

from typing import Any

import numpy as np

from foodweb.arrays import Array, Mask
from foodweb.papers import chang
from foodweb.reproduce import Chapter, need

Map = dict[str, Any]  # a result of the notebook's `survey`
Maps = dict[tuple[str, str, str], Map]  # by figure, panel and effect
Web = chang.Partitioning  # the class in the notebook has the same species and parameters
Webs = dict[str, Web]  # by panel

NO_COEXISTENCE = "the four species have no stable equilibrium without predation"


def tested(effect: Map) -> Mask:
    """The cells of a map in which the effect could be measured. There must be some."""
    cells: Mask = np.isfinite(effect["benefit"])
    need(cells.any(), NO_COEXISTENCE)
    return cells


def seen(found: Any, effect: Map) -> bool:
    """Whether something was `found` on a map. A coarse map cannot show that it is absent."""
    need(found or effect["m2"].size >= 11, "the grid of predators is too coarse to tell")
    return bool(found)


def helped(effect: Map) -> int:
    return int((effect["benefit"] == 1).sum())


def against(effect: Map) -> Mask:
    """The cells in which the model contradicts the paper's rule."""
    wrong: Mask = effect["benefit"] == 1 - effect["benefit_by_rule"]
    return wrong


def chosen(effect: Map, cells: Mask, chapter: Chapter) -> dict[str, Array]:
    """The c2, m2 and benefit of the predators in `cells`, to be followed along all of alpha.

    Edited equations can be far slower to solve, so for them we take about 20 of the predators.
    """
    rows, columns = np.nonzero(cells & tested(effect))
    need(rows.size, "the map holds no predator of this kind that can coexist with the prey")
    stride = max(1, rows.size // 20) if chapter.edited else 1
    rows, columns = rows[::stride], columns[::stride]
    return {
        "c2": effect["c2"][rows, 0],
        "m2": effect["m2"][columns],
        "benefit": effect["benefit"][rows, columns],
    }


def panels(maps: Maps, effect: str, *figures: str) -> dict[str, Map]:
    """The maps of one effect in these figures, by names such as "B1a"."""
    found = {f + p: m for (f, p, e), m in maps.items() if f in figures and e == effect}
    need(all(np.isfinite(m["benefit"]).any() for m in found.values()), NO_COEXISTENCE)
    return found


def counts(maps: dict[str, Map]) -> dict[str, list[Any]]:
    """A table of how many cells of each map show a benefit, and how many contradict the rule."""
    return {
        "Panel": list(maps),
        "With a benefit": [helped(m) for m in maps.values()],
        "Against the rule": [int(against(m).sum()) for m in maps.values()],
    }


def slope(web: Web, alpha: float) -> float:
    """The slope of total consumer density against alpha, from the full model."""
    before, after = chang.total_density(web, alpha=[alpha, alpha + 1e-7])
    need(np.isfinite(before + after), "the four species do not coexist in the example")
    return float(after - before) / 1e-7


def missing(web: Web, state: Array) -> str:
    """The species that are absent from a state, for a table."""
    need(np.isfinite(state).all(), "there is no single stable state where coexistence ends")
    names = [f"{name[0]}_{name[1:]}" for name, x in zip(web.species, state, strict=True) if x == 0]
    return ", ".join(names) or "none"
