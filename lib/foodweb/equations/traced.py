"""The system of rates that have been traced: exact slopes, polynomials and machine code."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array, Mask, moved
from .function import Linear, RateFunction
from .rates import TRACE
from .system import MachineCode, System

if TYPE_CHECKING:
    from .compiled import Compiled
    from .polynomials import Face
    from .tracing import Trace


class TracedSystem(System):
    """`code` is that of a checked trace, whose parameters are the free ones and then `fixed`."""

    def __init__(self, function: RateFunction, code: Compiled, fixed: Sequence[float]) -> None:
        super().__init__(function)
        self._code, self._fixed = code, np.array(fixed, dtype=float)
        self.timed, self.rational, self.smooth = code.timed, code.rational, not code.kinked

    def _parameters(self, values: Array | None) -> Array:
        """All of the trace's parameters, for these rows of the free ones or for our own."""
        free = np.asarray(self.values if values is None else values, dtype=float)
        fixed = np.broadcast_to(self._fixed, (*free.shape[:-1], len(self._fixed)))
        return np.concatenate([free, fixed], axis=-1)

    def trace(self) -> Trace:
        trace, free = self._code.trace, len(self.names)
        fixed = dict(zip(trace.p[free:], self._fixed.tolist(), strict=True))
        return trace._replace(p=trace.p[:free], rates=tuple(r.subs(fixed) for r in trace.rates))

    @contextmanager
    def machine_code(self, values: Array, tangent: bool) -> Iterator[MachineCode]:
        yield self._code.address(tangent), self._parameters(values)

    def linear(self, arrays: Sequence[Any] | None = None) -> Linear | None:
        if self.timed or self._code.linear is None:
            return None
        return self._code.coefficients([*(self.values if arrays is None else arrays), *self._fixed])

    def polynomials(self, support: tuple[int, ...], values: Array) -> tuple[Face, Array] | None:
        built = self._code.face(support)
        return built and (built[0], built[1](self._parameters(values)))

    def log_rates(self, present: Mask, floor: Array) -> Callable[[Array, float], Array] | None:
        if self.timed or not self.smooth:
            return None
        try:
            return self._code.log_rates(present, floor, self._parameters(None))
        except RuntimeError:  # an absent species has left an infinity, as in 1 / (1 / P + 1 / R)
            return None

    def _traced_rates(self, x: Array, values: Array | None) -> Array:
        return self._code.rates(x, self._parameters(values), np.zeros(1))

    def changes(self, x: Array, values: Array | None = None) -> Array:
        rates = self._traced_rates(x, values)
        return x * rates if self.per_capita else rates

    def _exact_local(self, x: Array, values: Array | None) -> Array:
        return self._code.local(x, self._parameters(values)).reshape(*x.shape, x.shape[1] + 1)

    def _exact_jacobians(self, x: Array, values: Array | None) -> Array:
        shape, p = (*x.shape, x.shape[1]), self._parameters(values)
        jacobians = self._code.jacobian(x, p).reshape(shape)
        if self._code.kinked:  # a kink or a cut-off may lie at zero, so look just beside it
            for j in np.flatnonzero((x == 0).any(axis=0)):
                beside = moved(x.T, j, np.maximum(x[:, j], TRACE)).T
                column = self._code.jacobian(beside, p).reshape(shape)[:, :, j]
                column[(column[:, j] == 0) & (x[:, j] == 0)] = np.nan
                jacobians[:, :, j] = np.where(np.isfinite(jacobians[:, :, j]), column, np.nan)
        return jacobians

    def _exact_invasion(self, x: Array, values: Array | None, absent: NDArray[np.intp]) -> Array:
        if not self.per_capita or self._code.kinked:
            return super()._exact_invasion(x, values, absent)
        return self._traced_rates(x, values)[:, None, absent] * np.eye(len(absent))

    def _limits(self, x: Array, values: Array | None, j: int) -> Array:
        if not self.rational:
            return super()._limits(x, values, j)
        return self.changes(moved(x.T, j, TRACE).T, values) / TRACE

    def least_density(self, x: Array, i: int) -> float:
        """Ratios of polynomials keep their digits as a density falls, and have no cut-off."""
        return TRACE if self.rational else super().least_density(x, i)
