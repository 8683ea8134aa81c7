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
from .ending import Detail
from .ending import Outcome as Outcome

RUNS = 4_000_000  # in one call; that is hours of work
PART = 512  # runs of machine code in one task, which share the cost of judging them in Python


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


def _part(system: System, detail: Detail, rows: Array) -> list[Any]:
    """The outcomes, or their kinds and labels, for rows of a start and then parameter values."""
    from .settling import settle  # only now, because it loads Numba

    n = len(system.species)
    found = settle(system, rows[:, :n], rows[:, n:], detail)
    if detail == Detail.LABEL:
        return [(outcome.kind, outcome.label) for outcome in found]
    return found


def _each(system: System, x0: Array, arrays: list[Array], detail: Detail) -> tuple[list[Any], Any]:
    """As `_part`, for starts and arrays that broadcast together, with the shape that they form."""
    rows, shape = grids.points([*np.moveaxis(x0, -1, 0), *arrays])
    system = system.for_runs()
    parts = grids.in_parts(partial(_part, system, detail), rows, PART // system.cost, "outcomes")
    return [outcome for part in parts for outcome in part], shape


def settle(system: System, x0: Array) -> Outcome:
    """See `Model.settle`."""
    rates = system.rhs(x0) if not system.per_capita else system.growth(x0)
    if not np.isfinite(rates[x0 > 0]).all():
        raise system.not_finite(x0, rates, x0 > 0)
    return _part(system.for_runs(), Detail.EXPONENT, x0[None])[0]


def settle_each(system: System, x0: ArrayLike, values: Mapping[str, ArrayLike]) -> NDArray[Any]:
    """See `Model.settle_each`."""
    starts = np.apply_along_axis(partial(as_state, system), -1, np.atleast_1d(x0))
    found, shape = _each(system, starts, grids.checked(values, RUNS), Detail.MEASURES)
    return np.array(found, dtype=object).reshape(shape)


def outcome_map(
    system: System, x0: Array, axes: Mapping[str, ArrayLike], refine: int
) -> OutcomeMap:
    """See `Model.outcomes`."""
    x, y = grids.axes(axes, refine, grids.CELLS if refine else RUNS)
    across, up = axes
    grids.checked({across: x[None, :], up: y[:, None]}, RUNS)
    x, y, codes, found, evaluated = grids.refined(
        lambda xs, ys: _each(system, x0, [xs, ys], Detail.LABEL)[0], x, y, refine
    )
    kinds, labels = (np.array(names)[codes] for names in zip(*found, strict=True))
    return OutcomeMap((across, up), x, y, kinds, labels, evaluated)
