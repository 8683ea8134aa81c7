"""A user's rate function, and the states at which two such functions are compared."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ..arrays import Array
from ..errors import Slip, Untraceable, muted

if TYPE_CHECKING:
    from .tracing import Trace

Linear = tuple[Any, Any]  # r and A of the per-capita rates r + A x; an entry may be an array
PROBES, ORDINARY = 12, 4  # the first four have densities near 1
SAME = 1e-9  # the relative difference that reordering a rate's arithmetic can make
CANCELLED = 1e-13  # and the absolute one, beside a typical rate, where its terms cancel


class RateFunction(ABC):
    """The rates as the user wrote them, with the parameters in `names` free to move."""

    name: str
    species: tuple[str, ...]
    per_capita: bool  # whether it returns per-capita rates, so that no species can arrive
    reads_time: bool  # whether its code uses the time at all
    names: tuple[str, ...]
    values: tuple[Any, ...]

    @abstractmethod
    def call(self, x: Array, t: float) -> Any:
        """Whatever the user's function returns."""

    @abstractmethod
    def moved(self, values: Sequence[Any]) -> Self:
        """The same with other values of the free parameters, which the model must accept."""

    @abstractmethod
    def traces(self) -> Iterator[tuple[Trace, Sequence[float]] | Untraceable]:
        """Attempts at a trace, the most general first, each with its fixed parameters."""

    @abstractmethod
    def coefficients(self, values: Sequence[Any] | None = None) -> Linear:
        """r and A as a Lotka-Volterra model states them: here, or for arrays of the parameters."""

    @abstractmethod
    def apply(self, function: Callable[[Any], Any]) -> Any:
        """Call a plain function that the model has lent, at these parameter values."""

    def __call__(self, x: Array, t: float = 0.0) -> Array:
        """The rates in an array of our own, with NaN where arithmetic fails."""
        try:
            returned = self.call(x.copy(), t)
        except (ArithmeticError, ValueError) as error:
            if isinstance(error, ValueError) and not _outside_domain(error):
                raise
            return np.full(len(x), np.nan)
        try:
            rates = np.array(returned, dtype=float)
        except (TypeError, ValueError):
            raise misshapen(self.name, self.species, returned) from None
        if rates.shape != x.shape:
            raise misshapen(self.name, self.species, returned)
        return rates

    def sampled(self, states: Array | None = None, times: Array | None = None) -> Array:
        """The rates at `states` or the `probes`, with NaN where the function refuses a state."""
        states = probes(len(self.species)) if states is None else states
        times = probe_times(len(states)) if times is None else times
        rates = np.full(states.shape, np.nan)
        with np.errstate(all="ignore"), muted():
            for k, x in enumerate(states):
                try:
                    rates[k] = self(x, times[k])
                except Exception:  # the function owes us no answer at a state of our invention
                    continue
        return rates

    def require_rates(self) -> None:
        """Raise the `Slip` in a function that gives one rate for each species at no probe."""
        slip = None
        with np.errstate(all="ignore"), muted():
            for x in probes(len(self.species)):
                try:
                    self(x)
                except Slip as error:
                    slip = slip or error
                except Exception:  # as in `sampled`
                    continue
                else:
                    return
        if slip is not None:
            raise slip


def misshapen(name: str, species: Sequence[str], returned: Any) -> Slip:
    """The error for a result that is not one rate for each species."""
    wanted = f"Return a list with one number for each of {', '.join(map(str, species))}"
    if returned is None:
        return Slip(f"{name} returned nothing: is `return` missing? {wanted}")
    try:
        shape = np.array(returned, dtype=float).shape
    except (TypeError, ValueError):
        return Slip(f"{name} returned {returned!r:.80}, which is not a list of numbers. {wanted}")
    found = f"an array of shape {shape}" if shape else "a single number"
    if len(shape) == 1:
        found = f"{shape[0]} rates"
    return Slip(f"{name} returned {found} for {len(species)} species. {wanted}")


@cache
def probes(n: int) -> Array:
    """States at which to compare rates: near 1, far from it, and with species absent."""
    rng = np.random.default_rng(n)
    decades = np.array([0.5, 1, 1.5, 2, 1, 1, 1, 1, 6, 12, 1, 1])[:, None]
    level = np.array([0, 0, 0, 0, -4, 4, -10, 10, 0, 0, 0, 0])[:, None]
    states = 10 ** (level + decades * rng.uniform(-1, 1, (len(level), n)))
    states[-2, ::2] = states[-1, 1::2] = 0.0
    return states


def probe_times(count: int) -> Array:
    """A time for each probe, on no round number and in no season twice."""
    return 0.37 * 1.9 ** (np.arange(count) % PROBES)


def agree(ours: Array, theirs: Array) -> bool:
    """Whether rates at the `probes` are equal within rounding, wherever `theirs` are defined."""
    defined = np.isfinite(theirs)
    typical = np.abs(np.where(defined, theirs, 0.0)[:ORDINARY]).min(axis=0)
    with np.errstate(all="ignore"):
        close = np.abs(ours - theirs) <= SAME * np.abs(theirs) + CANCELLED * typical
    return bool(defined.any(axis=0).all() and close[defined].all())


def _outside_domain(error: ValueError) -> bool:
    """Whether `math` refused its argument. It has no class of error for that, only these words."""
    return "math domain" in str(error) or str(error).startswith("expected a ")
