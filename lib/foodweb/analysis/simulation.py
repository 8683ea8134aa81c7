"""Integration in time that keeps densities non-negative and accurate at every scale.

Log densities are integrated with LSODA. A run in which nothing happens but smooth change takes one
call (`uneventful.py`). Any other goes step by step, in stretches (`stretch.py`) between the moments
at which a species dies, arrives or is held in another way (`course.py`).
"""

import warnings
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..equations.rates import as_state
from ..equations.system import System
from ..errors import require
from . import uneventful
from .course import Course, SuppliedLater
from .stretch import Stretch


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Densities through time.

    Attributes
    ----------
    t
        The output times.
    x
        Densities, with shape (times, species).
    extinctions
        Species name to the time at which it died out.
    species
        The names of the columns of `x`.
    """

    t: Array
    x: Array
    extinctions: dict[str, float] = field(default_factory=dict)
    species: tuple[str, ...] = ()


def as_times(t: ArrayLike) -> Array:
    """`t` as a checked array of output times."""
    require("t", t)
    times = np.array(t, dtype=float)
    if times.ndim != 1 or times.size == 0 or (np.diff(times) <= 0).any():
        raise ValueError("t must be an increasing array of times that starts with the initial time")
    return times


def simulate(system: System, x0: ArrayLike, t: ArrayLike, extinction: float | None) -> Trajectory:
    """See `Model.simulate`."""
    x, times = as_state(system, x0), as_times(t)
    if extinction is not None:
        require("extinction", extinction, "[0, inf)")
    with np.errstate(all="ignore"):
        if not extinction and (rows := uneventful.run(system, x, times)) is not None:
            return Trajectory(times, rows, {}, system.species)
        course = _step_by_step(system, x, times, extinction or 0.0)
    for name, time in course.stopped.items():
        warnings.warn(
            f"{name} reached zero near t = {time:.6g} while still falling, and was held there. If "
            "it is no density and should go negative, add a constant to it",
            stacklevel=3,
        )
    return Trajectory(times, np.array(course.rows), course.extinctions, system.species)


def _step_by_step(system: System, x0: Array, times: Array, extinction: float) -> Course:
    """The finished course. It starts again whenever one more species proves to be exempt."""
    exempt = np.zeros(len(x0), dtype=bool)
    while True:
        with suppress(SuppliedLater):
            course = Course(system, x0, times, extinction, exempt)
            while not course.done:
                active = course.active()
                if active.any():
                    Stretch(course, active).run()
                else:
                    course.wait()
            return course
