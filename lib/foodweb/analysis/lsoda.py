"""SciPy's LSODA: the one loop over its steps, with the search for the time of an event.

LSODA changes by itself between Adams methods and, where the equations are stiff, backward
differences. Each step comes with a polynomial through it, on which outputs are read and an event
is located by bisection.

LSODA cannot be entered twice, so a run that is started by the rates of another uses Radau's method,
which is written in Python. Before SciPy 1.17 threads share LSODA's state too, and take turns.
"""

import inspect
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from scipy.integrate import LSODA, ODEintWarning, OdeSolver, Radau, ode, odeint

from ..arrays import Array, bisect
from ..errors import muted

TOLERANCE = 1e-11  # for each step; a neutral cycle then drifts by under 1e-8 in 150 turns
HALVINGS = 50  # of a step, to place an event within the last digits of a float
MOST_STEPS = 500_000  # between two outputs of one call, which is about a second of work
THREAD_SAFE = np.lib.NumpyVersion(scipy.__version__) >= "1.17.0"

_turn = threading.RLock()
_runs: list[None] = []  # an entry for each run under way in the thread whose turn it is


@dataclass(slots=True)
class Step:
    """A step from time `start` to `end`, where the state is `y`. It is valid until the next."""

    start: float
    end: float
    y: Array
    finished: bool  # whether it reached the end of the run
    interrupted: bool  # whether it was cut short at an event
    solver: OdeSolver

    def at(self, t: Any) -> Array:
        """The state at a time within the step, or a row for each of several times."""
        return self.solver.dense_output()(t).T

    def outputs(self, times: Array) -> Array:
        """The states at those of the increasing `times` that the step has reached."""
        if not len(times) or times[0] > self.end:
            return np.empty((0, len(self.y)))
        return self.at(times[: np.searchsorted(times, self.end, side="right")])


@contextmanager
def stepping(
    slope: Callable[[float, Array], Array],
    y: Array,
    duration: float,
    event: Callable[[float, Array], Any] | None = None,
    **options: Any,
) -> Iterator[Iterator[Step]]:
    """The steps of y' = slope(t, y) from t = 0, with the `options` of SciPy's solvers.

    The last is `finished`, or is `interrupted` at the first time at which `event(t, y)` is true.
    If the steps end with neither, the solver has failed.
    """
    options = {"rtol": TOLERANCE, "atol": TOLERANCE, **options}
    with _access() as free, muted(module=r"scipy\.integrate"):
        method = LSODA if free else Radau
        yield _steps(method(slope, 0.0, y, duration, **options), event)


def in_one_call(
    slope: Callable[[Array, float], Array], y: Array, times: Array
) -> tuple[Array, Array] | None:
    """The states at `times` from `odeint`, and the length of the step that passed each later one.

    None if the solver failed or is in use. After a failure `odeint` fills its result with rubbish,
    so the times that it reached are checked.
    """
    with _access() as free, muted(ODEintWarning):
        if not free:
            return None
        options = {"rtol": TOLERANCE, "atol": TOLERANCE, "mxstep": MOST_STEPS}
        states, info = odeint(slope, y, times, full_output=True, **options)
    arrived = (info["tcur"] >= times[1:]).all() and np.isfinite(states).all()
    return (states, info["hu"]) if arrived else None


def _steps(solver: OdeSolver, event: Callable[[float, Array], Any] | None) -> Iterator[Step]:
    while solver.status == "running":
        solver.step()
        if solver.status == "failed":
            return
        finished = solver.status == "finished"
        step = Step(solver.t_old, solver.t, solver.y, finished, False, solver)
        if event is not None and event(step.end, step.y):
            yield _until(event, step)
            return
        yield step


def _until(event: Callable[[float, Array], Any], step: Step) -> Step:
    """The part of `step` up to the time at which the event has just happened."""
    state = step.solver.dense_output()
    _, end = when(lambda t: event(t, state(t)), step.start, step.end)
    if end == step.end:
        return Step(step.start, end, step.y, step.finished, True, step.solver)
    return Step(step.start, end, state(end), False, True, step.solver)


def when(happened: Callable[[float], Any], before: float, after: float) -> tuple[float, float]:
    """The times just before and just after something that has `happened` between two others."""
    return bisect(happened, before, after, HALVINGS)


@contextmanager
def _access() -> Iterator[bool]:
    """Wait for other threads. Gives whether LSODA is free, or is in use further up this one."""
    if THREAD_SAFE:
        yield not _called_by_lsoda()
        return
    with _turn:
        free = not _runs and not _called_by_lsoda()
        _runs.append(None)
        try:
            yield free
        finally:
            _runs.pop()


def _called_by_lsoda() -> bool:
    """Whether this call comes from the rates of another run, be it the library's or the user's."""
    drivers = (ode.__module__, odeint.__module__)
    frames = traceback.walk_stack(inspect.currentframe())
    return any(frame.f_globals.get("__name__") in drivers for frame, _ in frames)
