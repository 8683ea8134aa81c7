"""The array types that every layer shares, and a few operations on them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]


def moved(x: Array, i: Any, value: Any) -> Array:
    """A copy of `x` with entry `i` replaced."""
    y = x.copy()
    y[i] = value
    return y


def uneven(n: int) -> Array:
    """A direction in which no model's terms cancel by design."""
    return np.cos(np.sqrt(2.0) * np.arange(n) ** 2)


def bisect(passed: Callable[[Any], Any], before: Any, after: Any, halvings: int) -> tuple[Any, Any]:
    """The values just before and just after an edge, which has been `passed` at `after`.

    The ends may be arrays, of many edges to be narrowed at once.
    """
    for _ in range(halvings if np.size(before) else 0):
        middle = (before + after) / 2
        beyond = passed(middle)
        before, after = np.where(beyond, before, middle)[()], np.where(beyond, middle, after)[()]
    return before, after
