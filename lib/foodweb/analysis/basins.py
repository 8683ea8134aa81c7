"""Which of many starts end in the same way.

Method. Every start is settled, and its outcome is compared with the distinct ones so far. Two are
the same if they are of one kind, have the same survivors and lie in the same place. So two stable
states of one community are told apart, and so are two cycles.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .ending import Outcome

SAME_POINT = 1e-5  # in log density; an equilibrium is polished by Newton's method to far less
SAME_CYCLE = 0.02  # of a species' swing in log density, by which its extremes may differ
SAME_CHAOS = 0.1  # of its range, by which its means over two finite runs may differ


@dataclass(frozen=True, eq=False)
class Basins:
    """Where many starts end.

    Attributes
    ----------
    outcomes
        The distinct endings, each as `Model.settle` gives it for the first start to reach it.
        Runs that are undecided for the same reason count as one, wherever they were.
    index
        For each start, the position of its ending in `outcomes`.
    """

    outcomes: list[Outcome]
    index: NDArray[np.intp]


def _same(one: Outcome, other: Outcome) -> bool:
    if (one.label, one.reason) != (other.label, other.reason):
        return False
    if one.kind == "undecided":
        return True
    alive = one.high > 0
    if one.kind == "chaos":
        allowed = SAME_CHAOS * (one.high - one.low) + SAME_POINT * one.high
        return bool((np.abs(one.mean - other.mean) <= allowed)[alive].all())
    extremes = np.array([[end.low[alive], end.high[alive]] for end in (one, other)])
    ours, theirs = np.log(np.maximum(extremes, np.finfo(float).tiny))
    swing = ours[1] - ours[0]
    return bool((np.abs(ours - theirs) <= SAME_CYCLE * swing + SAME_POINT).all())


def group(ends: NDArray[Any]) -> Basins:
    """See `Model.basins`. `ends` is an array of outcomes."""
    distinct: list[Outcome] = []
    index = np.empty(ends.shape, dtype=np.intp)
    for place, end in np.ndenumerate(ends):
        matches = (k for k, known in enumerate(distinct) if _same(known, end))
        index[place] = next(matches, len(distinct))
        if index[place] == len(distinct):
            distinct.append(end)
    return Basins(distinct, index)
