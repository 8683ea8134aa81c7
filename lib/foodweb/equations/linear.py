"""The system of a model that states r and A of its per-capita rates r + A x."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ..arrays import Array, Mask
from .function import Linear, RateFunction
from .rates import TRACE
from .system import MachineCode, System

if TYPE_CHECKING:
    from .tracing import Trace


def stacked(coefficients: Linear, count: int) -> tuple[Array, Array]:
    """r and A as stacks of `count`, from entries that are numbers or arrays of that length."""
    r, A = coefficients
    rates, slopes = np.empty((count, len(r))), np.empty((count, len(r), len(r)))
    for i, row in enumerate(A):
        rates[:, i] = r[i]
        for j, entry in enumerate(row):
            slopes[:, i, j] = entry
    return rates, slopes


class LinearSystem(System):
    """Nothing is traced until machine code is wanted; `general` then makes the system to ask.

    `takes_arrays` says whether the model's `coefficients` can be given arrays of parameters.
    """

    rational = smooth = True

    def __init__(
        self, function: RateFunction, general: Callable[[], System], takes_arrays: bool
    ) -> None:
        super().__init__(function)
        self._make_general, self._takes_arrays = general, takes_arrays
        self._r, self._A = function.coefficients()

    def at(self, values: Sequence[Any]) -> Self:
        other = super().at(values)
        other._r, other._A = other.function.coefficients()
        return other

    @cached_property
    def _general(self) -> System:
        return self._make_general()

    @property
    def cost(self) -> int:  # type: ignore[override]
        return self._general.cost

    def trace(self) -> Trace:
        return self._general.trace()

    def machine_code(self, values: Array, tangent: bool) -> AbstractContextManager[MachineCode]:
        return self._general.machine_code(values, tangent)

    def linear(self, arrays: Sequence[Any] | None = None) -> Linear:
        if arrays is None or not self.names:
            return self._r, self._A
        if self._takes_arrays:
            return self.function.coefficients(arrays)
        if (traced := self._general.linear(arrays)) is not None:
            return traced
        points = np.broadcast(*arrays)
        r, A = map(np.array, zip(*(self.at(point).linear() for point in points), strict=True))
        return (
            np.moveaxis(r, 0, -1).reshape(*self._r.shape, *points.shape),
            np.moveaxis(A, 0, -1).reshape(*self._A.shape, *points.shape),
        )

    def _rates_and_slopes(self, x: Array, values: Array | None) -> tuple[Array, Array]:
        """The per-capita rates at a stack of states, and A or a stack of it."""
        if values is None or not self.names:
            return self._r + x @ self._A.T, self._A
        r, A = stacked(self.linear(list(values.T)), len(x))
        return r + np.einsum("kij,kj->ki", A, x), A

    def log_rates(self, present: Mask, floor: Array) -> Callable[[Array, float], Array]:
        r, times_A, exp = self._r[present], self._A[np.ix_(present, present)].dot, np.exp
        return lambda z, _: times_A(exp(z)) + r

    def own_rates(self, x: Array, t: float = 0.0) -> Array:
        return self._r + self._A @ x

    def changes(self, x: Array, values: Array | None = None) -> Array:
        return x * self._rates_and_slopes(x, values)[0]

    def _exact_local(self, x: Array, values: Array | None) -> Array:
        rates, A = self._rates_and_slopes(x, values)
        return np.concatenate([rates[:, :, None], A * x[:, None, :]], axis=2)

    def _exact_jacobians(self, x: Array, values: Array | None) -> Array:
        rates, A = self._rates_and_slopes(x, values)
        return rates[:, :, None] * np.eye(x.shape[1]) + x[:, :, None] * A

    def least_density(self, x: Array, i: int) -> float:
        return TRACE
