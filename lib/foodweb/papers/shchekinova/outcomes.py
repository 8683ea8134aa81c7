"""What becomes of the two consumers: along a gradient, on a map, and from a given start.

These take any model whose species are a first pool, a second pool, G and F, in that order.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

from ...analysis import grids
from ...analysis.equilibria import of_community
from ...analysis.outcomes import Outcome
from ...analysis.regimes import NONE_STABLE, RegimeMap
from ...arrays import Array, Mask
from ...errors import require
from ...model import Model, attractors, support_of, system_of

Labels = NDArray[np.str_]

START = (0.5, 0.1, 0.1, 0.1)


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
    stable = {k: holds[None] for k, holds in attractors(model, **dict(zip(values, rows.T))).items()}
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
    points a side and are added wherever their outcomes differ. Rates that are not linear have their
    equilibria sampled in the same way. A small island can therefore be missed.
    """
    x, y = grids.axes(axes, 0)
    across, up = axes
    ordered = all((np.diff(axis) > 0).all() for axis in (x, y))
    halvings = max(0, ((min(len(x), len(y)) - 1) // 16).bit_length() - 1) * ordered
    step = 2**halvings

    def stable(columns: Array, rows: Array) -> Labels:
        xs, ys = (v.take(k.round().astype(int), mode="clip") for v, k in ((x, columns), (y, rows)))
        return stable_labels(model, **{across: xs, up: ys})

    def endings(cells: Mask) -> list[str]:
        rows, columns = np.nonzero(cells)
        ends = model.settle_each(START, **{across: x[columns], up: y[rows]})
        return [_ending(end) for end in ends]

    if system_of(model).linear() is not None:
        labels = stable_labels(model, **{across: x, up: y[:, None]})
    else:
        columns, rows = (np.arange(0, len(axis) + step - 1, step) for axis in (x, y))
        labels = grids.refine_map(stable, columns, rows, halvings)[2][: len(y), : len(x)]
    unsettled = np.isin(labels, [NONE_STABLE, "S2"])
    return np.where(unsettled, _sampled(endings, unsettled, step), labels)


def _sampled(label: Callable[[Mask], list[str]], region: Mask, step: int) -> Labels:
    """Label every `step`-th cell of a region, then each cell at which two labels meet."""
    found, wanted = np.full(region.shape, "", dtype=object), np.zeros_like(region)
    wanted[::step, ::step] = region[::step, ::step]
    parts, count = ndimage.label(region)
    depth = ndimage.distance_transform_cdt(region)
    for cell in ndimage.maximum_position(depth, parts, range(1, count + 1)):
        wanted[cell] = True
    filled = found.astype(str)
    while wanted.any():
        found[wanted] = label(wanted)
        nearest = ndimage.distance_transform_edt(found == "", return_indices=True)[1]
        filled = found[tuple(nearest)].astype(str)
        beside = [ndimage.binary_dilation(region & (filled == k)) for k in np.unique(filled)]
        wanted = region & (found == "") & (np.sum(beside, axis=0) > 1)
    return filled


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
    low, width = values[k], values[1] - values[0]
    for _ in range(2 if k.size else 0):
        width /= 32
        unchanged = labels_at(low[:, None] + width * np.arange(1, 32)) == labels[k, None]
        low = low + width * unchanged.sum(axis=1)
    return Transect(labels[[0, *(k + 1)]].tolist(), np.array([span[0], *low + width / 2, span[1]]))
