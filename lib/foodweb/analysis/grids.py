"""Arrays and grids of parameter values: checking them, sharing them out and refining them."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Array
from ..errors import require
from ..parallel.sweeps import sweep

T = TypeVar("T")
CELLS = 25_000_000  # of a map; beyond this its labels alone take gigabytes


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
    if not isinstance(refine, int | np.integer) or not 0 <= refine <= 20:
        raise ValueError(f"refine must be a whole number of halvings up to 20, not {refine!r}")
    arrays = [np.asarray(value) for value in values.values()]
    for name, array in zip(values, arrays):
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
    """`work` on `size` rows at a time. A few parts are not worth starting other processes for."""
    parts = [rows[k : k + size] for k in range(0, len(rows), size)]
    if len(parts) <= 1:
        return [work(part) for part in parts]
    first = work(parts[0])  # here, so that whatever has to be compiled is compiled once
    return [first, *sweep(work, parts[1:], label=label, jobs=1 if len(parts) < 6 else None)]


def _finer(axis: Array) -> Array:
    """With a value between each two: their geometric mean if the axis is spaced by ratios."""
    axis = axis.astype(float)
    by_ratio = len(axis) > 2 and (axis > 0).all() and np.ptp(np.diff(np.log(axis))) < 1e-9
    between = np.sqrt(axis[1:] * axis[:-1]) if by_ratio else (axis[1:] + axis[:-1]) / 2
    return np.insert(axis, np.arange(1, len(axis)), between)


def refined(
    label: Callable[[Array, Array], Any], x: Array, y: Array, times: int
) -> tuple[Array, Array, NDArray[np.int32], list[Any], int]:
    """The axes, each cell's index into the list of labels, that list, and the cells evaluated."""
    index: dict[Any, int] = {}
    codes, known = (
        np.zeros((len(y), len(x)), dtype=np.int32),
        np.zeros((len(y), len(x)), dtype=bool),
    )
    wanted = ~known
    for level in range(times + 1):
        if level:  # a new cell copies a neighbour until it is found to lie beside a boundary
            x, y, wanted = _finer(x), _finer(y), np.zeros((0, 0), dtype=bool)
            codes = codes.repeat(2, axis=0).repeat(2, axis=1)[:-1, :-1]
            known = np.kron(known, [[True, False], [False, False]])[:-1, :-1]
        while True:
            if wanted.any():
                up, across = np.nonzero(wanted)
                labels = label(x[across], y[up])
                codes[wanted] = [index.setdefault(item, len(index)) for item in labels]
                known |= wanted
            corner = codes[1:, 1:]
            mixed = (
                (corner != codes[:-1, 1:])
                | (corner != codes[1:, :-1])
                | (corner != codes[:-1, :-1])
            )
            mixed = np.pad(mixed, 1)
            wanted = (mixed[1:, 1:] | mixed[:-1, 1:] | mixed[1:, :-1] | mixed[:-1, :-1]) & ~known
            if not wanted.any():
                break
    return x, y, codes, list(index), int(known.sum())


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
