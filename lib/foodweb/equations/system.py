"""What every analysis asks of a web's equations: rates, slopes, and the growth of rare species.

Method. A subclass gives slopes exactly where it can, and NaN elsewhere. What is left is filled in
here by central differences, with a step relative to each density. At a density of zero there is
no scale for a step, so a rare species' growth is taken as a limit from above, stopping short of
the densities at which the user's function is rounding noise or has been cut off.
"""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array, Mask, moved, uneven
from ..errors import SolverError
from . import floors
from .function import Linear, RateFunction
from .rates import STEP, TRACE, cut_off, log_slopes, noise_floor, slope_from_zero

if TYPE_CHECKING:
    from .polynomials import Face
    from .tracing import Trace

States = tuple[NDArray[np.intp], Array]  # for each state, the point that it belongs to; the states
MachineCode = tuple[tuple[int, int], Array]  # as `Compiled.address`, and each run's parameters
RESOLVED = 1e-8  # a difference smaller than this share of the rate has lost half of its digits
FLUX = 1e-30  # a rate above this, at a density of `TRACE`, does not vanish with the density
GOOD = 1e-6  # the relative error of a slope that is worth keeping
ABOVE = 1.01  # this factor is safely above a threshold that was found by bisection
RARE = 1e-2  # a cut-off is sought below this share of the largest density, or of 1
OFF_ROUND = 0.07  # moves a state off any isocline, where a rate is nothing but rounding
_SOUGHT_STEPS = 10.0 ** np.arange(12, -24, -0.5)


class Sliding(NamedTuple):
    """A steady state on a surface where the rates switch."""

    x: Array
    slopes: Array  # the Jacobian of the motion along the surface
    attracts: bool  # whether the surface draws in the orbits beside it


class Switch(Protocol):
    """A solver for rates that switch. Each method serves that of a `System` with the same name."""

    def stable_states(self, arrays: Sequence[Array]) -> States: ...

    def sliding(self, x: Array, values: Sequence[Any]) -> Sliding | None: ...

    def for_runs(self) -> System | None: ...


class System(ABC):
    """A web's equations at one point, which can be moved along the parameters in `names`.

    Where a method takes `values`, they are rows of the free parameters, one for each state.
    """

    cost = 1  # of one call of `machine_code`, against that of compiled rates
    rational = False  # whether the rates are ratios of polynomials, which `polynomials` gives
    smooth = False  # whether they are known to have no kink or jump
    closed_forms: Callable[[Any], Iterable[Any] | None] | None = None  # as the model lends them
    own_equilibria: Callable[[Any], list[Any]] | None = None
    switch: Switch | None = None

    def __init__(self, function: RateFunction) -> None:
        self.function, self.name, self.species = function, function.name, function.species
        self.names, self.values = function.names, function.values
        self.per_capita, self.timed = function.per_capita, function.reads_time
        self.floors = floors.find(function)

    def at(self, values: Sequence[Any]) -> Self:
        """The same equations with other values of the free parameters."""
        if not self.names:
            return self
        other = copy.copy(self)
        other.function = self.function.moved(values)
        other.values = other.function.values
        return other

    def steady(self) -> Self:
        """This system, unless its rates depend on time."""
        if self.timed:
            raise ValueError(
                f"the rates of {self.name} depend on the time t, and this analysis needs constant "
                "ones. Use simulate()"
            )
        return self

    # What only some systems know

    @abstractmethod
    def trace(self) -> Trace:
        """The rates as expressions in the densities, time and the free parameters."""

    @abstractmethod
    def machine_code(self, values: Array, tangent: bool) -> AbstractContextManager[MachineCode]:
        """The per-capita rates as a function that the compiled stepper can call."""

    def linear(self, arrays: Sequence[Any] | None = None) -> Linear | None:
        """r and A if the per-capita rates are r + A x: here, or for arrays of the parameters."""
        return None

    def polynomials(self, support: tuple[int, ...], values: Array) -> tuple[Face, Array] | None:
        """The polynomials of one set of species, and their coefficients for each row of `values`.

        None if their rates are undefined. Raises OverflowError if they have too many terms.
        """
        raise OverflowError

    def stated_states(self) -> Iterable[Any] | None:
        """The steady states that the model states, still to be verified."""
        return self.closed_forms and self.function.apply(self.closed_forms)

    def stable_states(self, arrays: Sequence[Array]) -> States | None:
        """Every stable state over arrays of the free parameters, from a solver of its own."""
        return None if self.switch is None else self.switch.stable_states(arrays)

    def sliding(self, x: Array, values: Any = None) -> Sliding | None:
        """The steady state beside `x`, if the rates jump there."""
        if self.switch is None:
            return None
        return self.switch.sliding(x, self.values if values is None else values)

    def for_runs(self) -> System:
        """This system, or where orbits would slide along a jump, one with a steep step for it."""
        return (self.switch and self.switch.for_runs()) or self

    def log_rates(self, present: Mask, floor: Array) -> Callable[[Array, float], Array] | None:
        """A quick function from the log densities of those `present` to their per-capita rates.

        It sees no density below the `floor`, and may return the same array each time.
        """
        return None

    # Rates

    def own_rates(self, x: Array, t: float = 0.0) -> Array:
        """What the user's function returns, in an array of our own; NaN where arithmetic fails."""
        return self.function(x, t)

    def growth(self, x: Array, t: float = 0.0) -> Array:
        """Per-capita rates."""
        return self.own_rates(x, t) if self.per_capita else self.own_rates(x, t) / x

    def rhs(self, x: Array, t: float = 0.0) -> Array:
        """Rates of change."""
        return x * self.own_rates(x, t) if self.per_capita else self.own_rates(x, t)

    def sampled(self, states: Array | None = None) -> Array:
        """`own_rates` at `states` or the `probes`, with NaN where the function refuses a state."""
        return self.function.sampled(states)

    def changes(self, x: Array, values: Array | None = None) -> Array:
        """`rhs` for a stack of states."""
        return np.array([self._row(values, k).rhs(state) for k, state in enumerate(x)])

    def _row(self, values: Array | None, k: Any) -> Self:
        return self if values is None else self.at(values[k])

    def influx(self, x: Array, values: Array | None = None) -> Array:
        """The absent species' rates of change, for a stack of states."""
        if self.per_capita or x.all():
            return np.zeros(x.shape)
        rates = np.where(x == 0, np.nan_to_num(self.changes(x, values)), 0.0)
        if self.floors.any():
            rates[floors.explain(rates, self.changes(np.maximum(x, 2 * self.floors), values))] = 0.0
        return rates

    def supplied(self, x: Array) -> bool:
        """Whether a species that is absent from `x` has an influx there, or is drained."""
        return bool(self.influx(x[None]).any())

    def not_finite(self, x: Array, rates: Array, among: Any = slice(None)) -> SolverError:
        """The error for NaN or infinity in the rate of one of the species `among`."""
        i = np.arange(len(x))[among][~np.isfinite(rates[among])][0]
        state = ", ".join(
            f"{name} = {value:.6g}" for name, value in zip(self.species, x, strict=True)
        )
        value = "NaN" if np.isnan(rates[i]) else "an infinite value"
        return SolverError(
            f"{self.name} returned {value} for the rate of {self.species[i]} at {state}"
        )

    # Slopes

    def _exact_local(self, x: Array, values: Array | None) -> Array:
        """For each state and species, its per-capita rate and then its log slopes; or NaN."""
        return np.full((*x.shape, x.shape[1] + 1), np.nan)

    def _exact_jacobians(self, x: Array, values: Array | None) -> Array:
        """A stack of Jacobians, with NaN in the columns that must be found numerically."""
        return np.full((*x.shape, x.shape[1]), np.nan)

    def log_slopes(self, x: Array) -> Array:
        """[i, j] is the slope of i's per-capita growth against the log density of j."""
        slopes = self._exact_local(x[None], None)[0, :, 1:]
        slopes[:, x == 0] = 0.0
        present = np.ix_(x > 0, x > 0)
        return slopes if np.isfinite(slopes[present]).all() else log_slopes(self.growth, x)

    def local(self, x: Array, values: Array | None = None) -> tuple[Array, Array]:
        """`growth` and `log_slopes` for a stack of states, zero for absent species."""
        both, present = self._exact_local(x, values), x > 0
        wanted = present[:, :, None] & np.insert(present, 0, True, axis=1)[:, None, :]
        for k in np.flatnonzero((wanted & ~np.isfinite(both)).any(axis=(1, 2))):
            here = self._row(values, k)
            both[k] = np.column_stack([here.growth(x[k]), here.log_slopes(x[k])])
        both = np.where(wanted, both, 0.0)
        return both[:, :, 0], both[:, :, 1:]

    def jacobian(self, x: Array) -> Array:
        """[i, j] is the slope of i's rate of change against j's density."""
        if (x < self.floors).any():
            return floors.slopes_above(self.jacobian, x, self.floors)
        matrix = self._exact_jacobians(x[None], None)[0]
        base, absent = np.nan_to_num(self.rhs(x)), x == 0
        for j in np.flatnonzero(~np.isfinite(matrix).all(axis=0)):
            matrix[:, j] = sought = self._one_sided(x, int(j))
            if step := STEP * x[j]:
                up, down = (self.rhs(moved(x, j, x[j] + h)) for h in (step, -step))
                clear = (np.abs(up - down) > RESOLVED * np.abs(base)) | (sought == 0)
                matrix[clear, j] = (up - down)[clear] / (2 * step)
            else:
                rare = self.invasion(x[None])[0][:, np.count_nonzero(absent[:j])]
                matrix[absent & (base == 0), j] = rare[base[absent] == 0]
        return matrix

    def _one_sided(self, x: Array, j: int) -> Array:
        """A column by differences whose step is sought, for a density too small to give a scale."""
        steps, base = _SOUGHT_STEPS[:, None], np.nan_to_num(self.rhs(x))
        states = np.array([moved(x, j, x[j] + h) for h in _SOUGHT_STEPS])
        slopes = (self.sampled(states) * (states if self.per_capita else 1.0) - base) / steps
        # Richardson's extrapolation removes the error that is proportional to the step.
        better = slopes[1:] + np.diff(slopes, axis=0) / (steps[0] / steps[1] - 1)
        rounding = 4 * np.finfo(float).eps * (np.abs(self.rhs(x * 1.5)) + np.abs(base)) / steps[2:]
        error = (np.abs(np.diff(better, axis=0)) + np.nan_to_num(rounding)) / np.abs(better[1:])
        # Of the steps that give six digits, the smallest are the ones that describe this point.
        good = np.nan_to_num(error, nan=np.inf) < GOOD
        last = len(good) - 1 - good[::-1].argmax(axis=0)
        return np.where(good.any(axis=0), better[1:][np.maximum(last - 2, 0), range(len(x))], 0.0)

    # Rare species

    def invasion(self, x: Array, values: Array | None = None) -> Array:
        """The Jacobians among the absent species, for a stack of states that all lack the same.

        NaN marks rates that are undefined, and infinity a supply or a drain that persists at zero.
        """
        absent = np.flatnonzero(x[0] == 0)
        if self.floors[absent].any():
            full = [self._row(values, k).jacobian(state) for k, state in enumerate(x)]
            return np.array(full)[:, absent][:, :, absent]
        matrices = self._exact_invasion(x, values, absent)
        for column, j in enumerate(absent.tolist()):
            rows = np.flatnonzero(~np.isfinite(matrices[:, :, column]).all(axis=1))
            if rows.size:
                limits = self._limits(x[rows], None if values is None else values[rows], j)
                own = limits[:, j]
                matrices[rows, :, column] = np.nan_to_num(limits[:, absent])
                matrices[rows, column, column] = np.where(
                    abs(own) > FLUX / TRACE, own * np.inf, own
                )
        return matrices

    def _exact_invasion(self, x: Array, values: Array | None, absent: NDArray[np.intp]) -> Array:
        """As `invasion`, with NaN in the columns that must be found as limits."""
        return self._exact_jacobians(x, values)[:, absent][:, :, absent]

    def _limits(self, x: Array, values: Array | None, j: int) -> Array:
        """For each state, every rate of change over j's density, as that density falls to zero."""
        limits, least = [], None
        for k, state in enumerate(x):
            here = self._row(values, k)
            if least is None or values is not None:
                least = here.least_density(state, j)
            limits.append(slope_from_zero(here.rhs, state, j, least))
        return np.array(limits)

    def least_density(self, x: Array, i: int) -> float:
        """The lowest density at which the rates of species i can be believed, beside `x`."""
        return max(self.noise_floor(x, i), ABOVE * self.cut_off(x, i), ABOVE * self.floors[i])

    def least_densities(self, x: Array) -> Array:
        """`least_density` for every species, as a run from `x` may meet it."""
        x = np.where(x > 0, x, x.max() or 1.0) * (1 + OFF_ROUND * uneven(len(x)))
        return np.array([self.least_density(x, i) for i in range(len(x))])

    def noise_floor(self, x: Array, i: int, t: float = 0.0) -> float:
        """The density of species i below which its per-capita rate is rounding noise."""
        return noise_floor(lambda density: self.growth(moved(x, i, density), t)[i], x[i] or 1.0)

    def cut_off(self, x: Array, i: int) -> float:
        """The density below which the rates count species i as absent, or 0."""
        top = x[i] or RARE * max(1.0, x.max())
        return cut_off(lambda density: self.growth(moved(x, i, density))[i], top)
