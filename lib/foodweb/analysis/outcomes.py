"""Where a web ends, for one start or over arrays and grids of parameter values."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Array
from ..equations.rates import as_state
from ..equations.system import System
from . import grids

RUNS = 4_000_000  # in one call; that is hours of work


@dataclass(frozen=True, eq=False)
class Outcome:
    """Where one run ends.

    Attributes
    ----------
    kind
        ``"equilibrium"``, ``"cycle"``, ``"chaos"`` or ``"undecided"``. Chaos is a verdict on a
        finite run: small differences grew steadily over two long stretches.
    survivors
        The names of the species that persist. If undecided, of all that took part.
    low, high, mean
        Each species' least, greatest and time-averaged density there. If undecided, over the
        last stretch of the run.
    period
        That of a cycle, otherwise None.
    lyapunov
        The largest Lyapunov exponent: negative at a stable point, zero on a cycle, positive in
        chaos, and NaN if undecided.
    invasion
        The name of each absent species to its mean per-capita growth rate there, when rare.
    duration
        How long the web was followed.
    reason
        Why the kind is undecided.
    """

    kind: str
    survivors: tuple[str, ...]
    low: Array
    high: Array
    mean: Array
    period: float | None
    lyapunov: float
    invasion: dict[str, float]
    duration: float
    reason: str = ""

    @property
    def label(self) -> str:
        """Like ``"R+C"`` at rest, ``"R+C cycle"``, ``"R+C+P chaos"`` or ``"undecided"``."""
        names = "+".join(self.survivors) or "empty"
        return {"equilibrium": names, "undecided": self.kind}.get(self.kind, f"{names} {self.kind}")


@dataclass(frozen=True, eq=False)
class OutcomeMap:
    """Where one start ends, on a grid of two parameters. Arrays have shape (len(y), len(x)).

    Attributes
    ----------
    parameters
        The names of the parameters across and up the map.
    x, y
        Their values.
    kinds, labels
        Each cell's `Outcome.kind` and `Outcome.label`.
    evaluated
        How many of the cells were computed.
    """

    parameters: tuple[str, str]
    x: Array
    y: Array
    kinds: NDArray[np.str_]
    labels: NDArray[np.str_]
    evaluated: int


def _part(system: System, detail: int, rows: Array) -> list[Any]:
    from .settling import settle

    n = len(system.species)
    found = settle(system, rows[:, :n], rows[:, n:], detail)
    return found if detail else [(outcome.kind, outcome.label) for outcome in found]


def _each(system: System, x0: Array, arrays: list[Array], detail: int) -> tuple[list[Any], Any]:
    rows, shape = grids.points([*np.moveaxis(x0, -1, 0), *arrays])
    size = 512 // system.cost
    parts = grids.in_parts(partial(_part, system, detail), rows, size, "outcomes")
    return [outcome for part in parts for outcome in part], shape


def settle(system: System, x0: Array) -> Outcome:
    """See `Model.settle`."""
    rates = system.rhs(x0) if not system.per_capita else system.growth(x0)
    if not np.isfinite(rates[x0 > 0]).all():
        raise system.not_finite(x0, rates, x0 > 0)
    return _part(system, 2, x0[None])[0]


def settle_each(system: System, x0: ArrayLike, values: Mapping[str, ArrayLike]) -> NDArray[Any]:
    """See `Model.settle_each`."""
    starts = np.apply_along_axis(partial(as_state, system), -1, np.atleast_1d(x0))
    found, shape = _each(system, starts, grids.checked(values, RUNS), 1)
    return np.array(found, dtype=object).reshape(shape)


def outcome_map(
    system: System, x0: Array, axes: Mapping[str, ArrayLike], refine: int
) -> OutcomeMap:
    """See `Model.outcomes`."""
    x, y = grids.axes(axes, refine, grids.CELLS if refine else RUNS)
    across, up = axes
    grids.checked({across: x[None, :], up: y[:, None]}, RUNS)
    x, y, codes, found, evaluated = grids.refined(
        lambda xs, ys: _each(system, x0, [xs, ys], 0)[0], x, y, refine
    )
    kinds, labels = (np.array(names)[codes] for names in zip(*found))
    return OutcomeMap((across, up), x, y, kinds, labels, evaluated)
