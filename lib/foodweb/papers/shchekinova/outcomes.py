"""What becomes of the two consumers: along a gradient, on a map, and from a given start.

These take any model whose species are a first pool, a second pool, G and F, in that order.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...analysis import grids
from ...analysis.equilibria import of_community
from ...analysis.outcomes import Outcome
from ...analysis.regimes import NONE_STABLE, RegimeMap
from ...arrays import Array, Mask, bisect
from ...errors import require
from ...model import Model, attractors, support_of, system_of

Labels = NDArray[np.str_]

START = (0.5, 0.1, 0.1, 0.1)
FIRST_INTERVALS = 16  # at least, along each side of a map that is sampled
HALVINGS = 10  # of the interval of a transect in which the regime changes


def equilibrium_of(model: Model, community: Sequence[str], **values: ArrayLike) -> Array:
    """The equilibrium of `community`, stable or not, for arrays of parameter values.

    The shape is (..., 4), with NaN where there is none. Of several, the one with the most of the
    last species is given.

    Examples
    --------
    >>> from foodweb.papers.shchekinova import Immobilization, equilibrium_of
    >>> equilibrium_of(Immobilization(), ["S_m", "G"], K=[0.5, 2]).round(3).tolist()
    [[nan, nan, nan, nan], [1.0, 0.0, 8.0, 0.0]]
    """
    support, system = support_of(model, community), system_of(model, values)
    arrays = grids.checked(values)
    rows, shape = grids.points(arrays)
    owner, x = of_community(system, support, rows)
    state, order = np.full((len(rows), 4), np.nan), x[:, support[-1]].argsort()
    state[owner[order]] = x[order]
    return state.reshape(*shape, 4)


def stable_labels(model: Model, **values: ArrayLike) -> Labels:
    """Labels as in `Model.regimes`, for arrays of parameter values.

    The first pool alone counts as stable where neither consumer can invade it.
    """
    rows, shape = grids.points([np.asarray(value) for value in values.values()])
    stable = {
        k: holds[None]
        for k, holds in attractors(model, **dict(zip(values, rows.T, strict=True))).items()
    }
    return RegimeMap(("", ""), rows[:, 0], np.zeros(1), stable).labels.reshape(shape)


def _consumers(end: Outcome) -> str:
    left = "+".join(name for name in end.survivors if name in ("G", "F")) or "neither"
    return end.kind if end.kind == "undecided" else left


def survivors(model: Model, x0: ArrayLike, **values: ArrayLike) -> Labels:
    """The consumers that `Model.settle` leaves: "G+F", "G", "F", "neither" or "undecided".

    Starts of shape (..., 4) and arrays of parameter values are broadcast together.
    """
    return np.vectorize(_consumers, otypes=[str])(model.settle_each(x0, **values))


def _ending(end: Outcome) -> str:
    if (who := _consumers(end)) in ("neither", "undecided"):
        return who.replace("neither", "collapse")
    motion = {"equilibrium": "steady", "cycle": "cycles"}.get(end.kind, end.kind)
    return f"{motion}: {who}"


def outcome_map(model: Model, **axes: ArrayLike) -> Labels:
    """`stable_labels` on a grid of two parameters, with runs from `START` where none is stable.

    Such cells become ``"collapse"`` if both consumers die, ``"undecided"``, or else ``"cycles: "``,
    ``"chaos: "`` or ``"steady: "`` and the survivors. On a fine grid, runs start at 17 or more
    points a side and are added wherever their outcomes differ. Rates that are not ratios of
    polynomials have their equilibria sampled in the same way. A small island can be missed.
    """
    x, y = grids.axes(axes, 0)
    ordered = all((np.diff(axis) > 0).all() for axis in (x, y))
    spacing = max(1, (min(len(x), len(y)) - 1) // FIRST_INTERVALS) if ordered else 1
    halvings = int(np.log2(spacing))
    # The grid is refined in row and column numbers. It may overhang the map, whose edge it repeats.
    columns, rows = (np.arange(0, len(axis) + 2**halvings - 1, 2**halvings) for axis in (x, y))
    overhang = (0, rows[-1] + 1 - len(y)), (0, columns[-1] + 1 - len(x))

    def sampled(label: Callable[..., Any], where: Mask | None = None) -> Labels:
        def at_cells(*cells: Array) -> Any:
            numbers = (np.rint(k).astype(int) for k in cells)
            values = (axis.take(k, mode="clip") for axis, k in zip((x, y), numbers, strict=True))
            return label(**dict(zip(axes, values, strict=True)))

        _, _, codes, names, _ = grids.refined(at_cells, columns, rows, halvings, where)
        return np.array(names)[codes[: len(y), : len(x)]]

    def endings(**values: Array) -> list[str]:
        return [_ending(end) for end in model.settle_each(START, **values)]

    if system_of(model).rational:
        labels = stable_labels(model, **dict(zip(axes, (x, y[:, None]), strict=True)))
    else:
        labels = sampled(partial(stable_labels, model))
    unsettled = np.isin(labels, [NONE_STABLE, "S2"])
    if not unsettled.any():
        return labels
    return np.where(unsettled, sampled(endings, np.pad(unsettled, overhang)), labels)


@dataclass(frozen=True, eq=False)
class Transect:
    """The regimes met along one parameter: `labels[k]` holds from `edges[k]` to `edges[k + 1]`."""

    labels: list[str]
    edges: Array

    def extent(self, text: str) -> tuple[float, float]:
        """Where the first regime whose label contains `text` starts and the last ends, or NaN."""
        found = [k for k, label in enumerate(self.labels) if text in label]
        return (self.edges[found[0]], self.edges[found[-1] + 1]) if found else (np.nan, np.nan)


def transect(
    model: Model, parameter: str, span: tuple[float, float], points: int = 1000
) -> Transect:
    """`stable_labels` at `points` values in `span`, with each change located 1000 times finer.

    A regime that falls between two points can be missed.

    Examples
    --------
    >>> from foodweb.papers.shchekinova import Immobilization, transect
    >>> line = transect(Immobilization(i_m=0), "K", (0.1, 5))
    >>> line.labels, line.edges.round(3).tolist()
    (['S_m', 'S_m+G', 'S_m+G+F', 'S_m+F'], [0.1, 1.0, 1.087, 1.984, 5.0])
    """
    require(f"the range of {parameter}", span)
    if np.shape(span) != (2,) or span[0] >= span[1]:
        raise ValueError(f"the range of {parameter} must be (low, high), not {span}")
    require("points", points, "[2, inf)")

    def labels_at(values: Array) -> Labels:
        return stable_labels(model, **{parameter: values})

    # An irrational offset keeps the points off round values, where a boundary may lie exactly.
    values = span[0] + (span[1] - span[0]) * (np.arange(points) + 0.5**0.5) / points
    labels = labels_at(values)
    k = np.flatnonzero(labels[1:] != labels[:-1])
    before, after = bisect(
        lambda middle: labels_at(middle) != labels[k], values[k], values[k + 1], HALVINGS
    )
    edges = np.array([span[0], *(before + after) / 2, span[1]])
    return Transect(labels[[0, *(k + 1)]].tolist(), edges)
