"""Choosing a system for a rate function. This is the only place where a trace is checked.

`points` are the same function at some of the parameter values that were asked for, the extremes
among them. Whatever stands in for the function must give its rates at every one.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..errors import Untraceable
from .function import SAME, RateFunction, agree, probe_times, probes
from .linear import LinearSystem, stacked
from .numerical import NumericalSystem
from .system import System
from .traced import TracedSystem

if TYPE_CHECKING:
    from .compiled import Compiled

LARGEST = 64  # species; beyond this, exact derivatives cost more to derive than they save


def choose(
    function: RateFunction,
    points: Sequence[RateFunction],
    *,
    linear: bool = False,
    traced: type[TracedSystem] = TracedSystem,
) -> System:
    """The surest system that gives these rates. A paper's shortcut passes its own subclass.

    `linear` says that the rates are those of the coefficients that the model states.
    """
    if linear:
        general = partial(choose, function, points)
        return LinearSystem(function, general, _takes_arrays(function, points))
    function.require_rates()
    try:
        if len(function.species) > LARGEST:
            raise Untraceable(f"it has more than {LARGEST} species")
        return traced(function, *checked_trace(function, points))
    except Untraceable as reason:
        return NumericalSystem(function, points, str(reason))


def checked_trace(
    function: RateFunction, points: Sequence[RateFunction]
) -> tuple[Compiled, Sequence[float]]:
    """The code of the first trace that gives the function's rates, and its fixed parameters."""
    from .compiled import compiled

    x = probes(len(function.species))
    t = probe_times(len(x))[:, None]
    reason = Untraceable()
    for attempt in function.traces():
        if isinstance(attempt, Untraceable):
            reason = attempt
            continue
        trace, fixed = attempt
        try:
            code = compiled(trace)
        except (RuntimeError, ValueError, TypeError) as error:
            reason = Untraceable(f"its rates cannot be compiled: {error}")
            continue
        if len(trace.rates) == len(function.species) and all(
            agree(code.rates(x, np.array([*point.values, *fixed], float), t), point.sampled())
            for point in points
        ):
            return code, fixed
        reason = Untraceable("the traced rates differ from those that the function returns")
    raise reason


def _takes_arrays(function: RateFunction, points: Sequence[RateFunction]) -> bool:
    """Whether the coefficients of all the points at once are those of each one alone."""
    if not function.names:
        return True
    points = [*points, points[0]]  # an array of one value can pass for a number
    try:
        columns = np.array([point.values for point in points], dtype=float).T
        function.coefficients([columns[0][:, None], *columns[1:]])  # as on a map
        together = stacked(function.coefficients(list(columns)), len(points))
    except (ValueError, TypeError, AttributeError, IndexError):
        return False
    alone = map(np.array, zip(*(point.coefficients() for point in points), strict=True))
    return all(
        (np.abs(a - b) <= SAME * np.abs(b)).all() for a, b in zip(together, alone, strict=True)
    )
