"""Many small matrices at once, by explicit determinants.

LAPACK spends microseconds on each matrix of a stack, however small. Here a matrix is a nested
list whose entries are arrays over the stack, so one array operation serves every matrix, and
entries that are constant or zero cost nothing. A determinant is compared with the sum of the
sizes of its terms, which bounds its rounding error whatever the units.
"""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Array, Mask

SMALL = 4  # the largest matrix for which this beats LAPACK, and for which `hurwitz` is complete
ROUNDING = 1e-13  # a sum this small, relative to its terms, is lost in rounding
CANCELLED = 1e-4  # a determinant this small has lost four digits, which pivoting would keep

Matrix = Sequence[Sequence[Any]]


class Minors:
    """The determinants of a matrix's square parts, each worked out once."""

    def __init__(self, matrix: Matrix, sizes: Matrix | None = None) -> None:
        self.matrix = matrix
        self.sizes = sizes or [[abs(entry) for entry in row] for row in matrix]
        self.known: dict[Any, tuple[Any, Any]] = {((), ()): (1.0, 1.0)}

    def __call__(self, rows: tuple[int, ...], columns: tuple[int, ...]) -> tuple[Any, Any]:
        """The determinant of those rows and columns, and the summed size of its terms."""
        if len(rows) == 1:
            return self.matrix[rows[0]][columns[0]], self.sizes[rows[0]][columns[0]]
        if (rows, columns) not in self.known:
            value = size = 0.0
            for k, column in enumerate(columns):
                entry, entry_size = self(rows[:1], (column,))
                if not _zero(entry_size):
                    rest, rest_size = self(rows[1:], columns[:k] + columns[k + 1 :])
                    if not _zero(rest_size):
                        value = value - entry * rest if k % 2 else value + entry * rest
                        size = size + entry_size * rest_size
            self.known[rows, columns] = value, size
        return self.known[rows, columns]


def _zero(entry: Any) -> bool:
    return not isinstance(entry, np.ndarray) and entry == 0


def beyond_rounding(value: Any, size: Any) -> Array:
    """A sum, or zero where it is lost beside the summed `size` of its terms."""
    return np.where(abs(value) <= ROUNDING * size, 0.0, value)


def cramer(r: Sequence[Any], A: Matrix) -> tuple[list[Array], Mask]:
    """Solve r + A x = 0, and say where too many digits cancel for the answer to be trusted.

    The solution is NaN where A is singular, and zero where it is lost in rounding.
    """
    n = len(r)
    minors, rows = Minors([[*row, -rate] for row, rate in zip(A, r, strict=True)]), tuple(range(n))
    determinant, size = minors(rows, rows)
    doubtful = np.asarray(abs(determinant) < CANCELLED * size)
    determinant = np.where(abs(determinant) > ROUNDING * size, determinant, np.nan)
    x = []
    for j in range(n):
        numerator = beyond_rounding(*minors(rows, (*rows[:j], *rows[j + 1 :], n)))
        x.append((-1) ** (n - 1 - j) * numerator / determinant)
    return x, doubtful


def hurwitz(stack: Array) -> Array:
    """The Routh-Hurwitz test, for matrices of shape (..., n, n) with 1 <= n <= `SMALL`.

    Gives 1 where every eigenvalue has a negative real part, -1 where one has a positive real
    part, and 0 or NaN where rounding leaves it open.
    """
    n = stack.shape[-1]
    minors = Minors(list(np.negative(np.moveaxis(stack, (-2, -1), (0, 1)), order="C")))
    polynomial = {0: (1.0, 1.0)}  # k to the coefficient of λ^(n-k), with the size of its terms
    for k in range(1, n + 1):
        values, sizes = zip(
            *(minors(part, part) for part in itertools.combinations(range(n), k)), strict=True
        )
        polynomial[k] = sum(values), sum(sizes)
    # Up to degree 4 these and the Hurwitz determinant of order n - 1 must all be positive.
    order = tuple(range(n - 1))
    entries, entry_sizes = (
        [[polynomial.get(2 * j - i + 1, (0.0, 0.0))[part] for j in order] for i in order]
        for part in (0, 1)
    )
    tests = [*polynomial.values(), Minors(entries, entry_sizes)(order, order)]
    signs = (np.sign(beyond_rounding(*test)) for test in tests)
    return np.min(np.broadcast_arrays(*signs), axis=0)
