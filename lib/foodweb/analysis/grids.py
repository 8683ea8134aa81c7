"""Arrays and grids of parameter values: checking them, sharing them out and refining them.

A map is refined by halving its spacing. Each new cell copies a neighbour. Any cell that then lies
beside another label is computed, which may move the boundary beside further cells, until none is
left. So the work follows the length of the boundaries, and not the area of the map.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

from ..arrays import Array, Mask
from ..errors import require
from ..parallel.sweeps import sweep

T = TypeVar("T")
CELLS = 25_000_000  # of a map; beyond this its labels alone take gigabytes
MOST_HALVINGS = 20
EVEN = 1e-9  # log steps that differ by less than this are equal
FEW_PARTS = 6  # fewer are not worth starting other processes for
UNLABELLED = -1


def _within(count: float, limit: int) -> None:
    if count > limit:
        raise ValueError(f"{count:,} points are too many: the limit is {limit:,}. Use fewer")


def checked(values: Mapping[str, ArrayLike], limit: int = CELLS) -> list[Array]:
    """Arrays of the free parameters, which broadcast together to no more than `limit` points."""
    arrays = [np.asarray(value) for value in values.values()]
    _within(math.prod(np.broadcast_shapes(*(array.shape for array in arrays))), limit)
    return arrays


def axes(values: Mapping[str, ArrayLike], refine: int, limit: int = CELLS) -> list[Array]:
    """The two axes of a map, whose size is within `limit` even after it is refined."""
    if len(values) != 2 or any(np.ndim(value) != 1 for value in values.values()):
        raise ValueError("a regime map needs two parameters, each with a list of values")
    if not isinstance(refine, int | np.integer) or not 0 <= refine <= MOST_HALVINGS:
        raise ValueError(
            f"refine must be a whole number of halvings up to {MOST_HALVINGS}, not {refine!r}"
        )
    arrays = [np.asarray(value) for value in values.values()]
    for name, array in zip(values, arrays, strict=True):
        if array.size == 0:
            raise ValueError(f"{name} has no values")
        require(name, array)
        if refine and not (len(array) > 1 and abs(np.sign(np.diff(array)).mean()) == 1):
            raise ValueError(f"to be refined, {name} must rise or fall through two or more values")
    _within(math.prod((len(array) - 1) * 2 ** int(refine) + 1 for array in arrays), limit)
    return arrays


def points(arrays: Sequence[Array]) -> tuple[Array, tuple[int, ...]]:
    """One row of parameter values for each point, and the shape that the points form."""
    shape = np.broadcast_shapes(*(array.shape for array in arrays))
    columns = [np.broadcast_to(array, shape).ravel() for array in arrays]
    return np.array(columns, dtype=float).reshape(len(arrays), math.prod(shape)).T, shape


def in_parts(work: Callable[[Array], T], rows: Array, size: int, label: str) -> list[T]:
    """`work` on `size` rows at a time."""
    parts = [rows[k : k + size] for k in range(0, len(rows), size)]
    if len(parts) <= 1:
        return [work(part) for part in parts]
    first = work(parts[0])  # here, so that whatever has to be compiled is compiled once
    jobs = 1 if len(parts) < FEW_PARTS else None
    return [first, *sweep(work, parts[1:], label=label, jobs=jobs)]


def by_ratio(axis: Array) -> bool:
    """Whether the values are evenly spaced on a log scale."""
    return bool(len(axis) > 2 and (axis > 0).all() and np.ptp(np.diff(np.log(axis))) < EVEN)


def _finer(axis: Array) -> Array:
    """With a value between each two: their geometric mean if the axis is spaced by ratios."""
    axis = axis.astype(float)
    between = np.sqrt(axis[1:] * axis[:-1]) if by_ratio(axis) else (axis[1:] + axis[:-1]) / 2
    return np.insert(axis, np.arange(1, len(axis)), between)


def refined(
    label: Callable[[Array, Array], Any], x: Array, y: Array, times: int, where: Mask | None = None
) -> tuple[Array, Array, NDArray[np.int32], list[Any], int]:
    """The axes, each cell's index into the list of labels, that list, and the cells evaluated.

    If only some cells of the finest grid are wanted, `where` says which. Its edge is no boundary.
    """
    index: dict[Any, int] = {}
    codes = np.full((len(y), len(x)), UNLABELLED, dtype=np.int32)
    known = np.zeros(codes.shape, dtype=bool)
    for level in range(times + 1):
        if level:
            x, y = _finer(x), _finer(y)
            codes = codes.repeat(2, axis=0).repeat(2, axis=1)[:-1, :-1]
            known = np.kron(known, [[True, False], [False, False]])[:-1, :-1]
        stride = 2 ** (times - level)
        inside = np.ones_like(known) if where is None else where[::stride, ::stride]
        codes[~inside] = UNLABELLED
        while True:
            least, most = _labels_around(codes)
            wanted = inside & ~known & (least != most)
            if not wanted.any():
                break
            up, across = np.nonzero(wanted)
            labels = label(x[across], y[up])
            codes[wanted] = [index.setdefault(item, len(index)) for item in labels]
            known |= wanted
        codes = np.where(inside & (codes == UNLABELLED), most, codes)
    return x, y, codes, list(index), int(known.sum())


def _labels_around(codes: NDArray[np.int32]) -> tuple[Any, Any]:
    """The least and greatest label of each cell and its neighbours. Without any, they differ."""
    unsigned = codes.view(np.uint32)  # in which `UNLABELLED` is the greatest number
    return ndimage.minimum_filter(unsigned, 3), ndimage.maximum_filter(codes, 3)


def refine_map(
    label: Callable[[Array, Array], ArrayLike], x: ArrayLike, y: ArrayLike, refine: int
) -> tuple[Array, Array, NDArray[Any]]:
    """A map of any labels, whose spacing is halved `refine` times along their boundaries.

    `label` takes two equally long arrays, and returns one label for each pair of values. A region
    that touches no point of the first grid and no boundary is missed.

    Examples
    --------
    >>> import foodweb as fw
    >>> x, y, above = fw.refine_map(lambda x, y: y > x, [0, 1], [0, 1], refine=1)
    >>> x.tolist(), above.sum(axis=1).tolist()
    ([0.0, 0.5, 1.0], [0, 1, 2])
    """
    across, up = axes({"x": x, "y": y}, refine)
    across, up, codes, names, _ = refined(label, across, up, refine)
    return across, up, np.array(names)[codes]
