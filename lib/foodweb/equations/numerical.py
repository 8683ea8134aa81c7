"""The system of rates that cannot be traced: every answer comes from calls to the function."""

import ctypes
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array
from ..errors import Untraceable
from .function import RateFunction, probes
from .system import MachineCode, System

if TYPE_CHECKING:
    from .tracing import Trace

NUDGE = 1e-7  # the relative step of a forward difference along a tangent
_POINTER = ctypes.POINTER(ctypes.c_double)
_CALLBACK = ctypes.CFUNCTYPE(None, _POINTER, _POINTER, ctypes.c_void_p)


class NumericalSystem(System):
    """`reason` says why there is no trace, and `points` are the parameter values asked for."""

    cost = 64

    def __init__(self, function: RateFunction, points: Sequence[RateFunction], reason: str) -> None:
        super().__init__(function)
        self._points, self._reason = points, reason

    def trace(self) -> "Trace":
        raise Untraceable(f"{self.name} cannot be written as equations: {self._reason}")

    def steady(self) -> Self:
        """Without a trace, samples can show that the rates depend on time, but not the opposite."""
        if self.timed and not any(map(_changes_with_time, self._points)):
            warnings.warn(
                f"the rates of {self.name} use the time t, but did not change at the times that "
                "were tried, so they are taken at t = 0. If they are constant, remove t",
                stacklevel=4,
            )
            return self
        return super().steady()

    def _exact_invasion(self, x: Array, values: Array | None, absent: NDArray[np.intp]) -> Array:
        if not self.per_capita:
            return super()._exact_invasion(x, values, absent)
        rates = np.array([self._row(values, k).growth(state)[absent] for k, state in enumerate(x)])
        # A rate of exactly zero may be a guard for absent species, which hides their growth.
        return np.where(rates == 0, np.nan, rates)[:, None, :] * np.eye(len(absent))

    @contextmanager
    def machine_code(self, values: Array, tangent: bool) -> Iterator[MachineCode]:
        """A callback into Python. Its one parameter is the number of the row of `values`."""
        n = len(self.species)
        size = 2 * n if tangent else n
        systems, errors = [self.at(row) for row in values], list[BaseException]()

        def rates_at(given: Array) -> Array:
            x, direction, growth = given[:n], given[n:size], systems[int(given[size])].growth
            rates = growth(x)
            if not tangent:
                return rates
            return np.append(rates, (growth(x * (1 + NUDGE * direction)) - rates) / NUDGE)

        def evaluate(out: Any, given: Any, _: Any) -> None:
            try:
                rates = (
                    [np.nan] * size if errors else rates_at(np.array(given[: size + 1])).tolist()
                )
            except BaseException as error:  # it cannot pass through machine code, so it waits
                errors.append(error)
                rates = [np.nan] * size
            for i, rate in enumerate(rates):
                out[i] = rate

        callback = _CALLBACK(evaluate)
        address = ctypes.cast(callback, ctypes.c_void_p).value or 0
        yield (address, 0), np.arange(len(values), dtype=float)[:, None]
        if errors:
            raise errors[0]


def _changes_with_time(function: RateFunction) -> bool:
    at_start = function.sampled(times=np.zeros(len(probes(len(function.species)))))
    return not np.array_equal(function.sampled(), at_start, equal_nan=True)
