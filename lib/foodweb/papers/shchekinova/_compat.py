"""Methods of the two-pool models that are kept for programs written against earlier releases."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...analysis import grids
from ...analysis.equilibria import of_community
from ...analysis.runs import densities_at
from ...analysis.simulation import as_times
from ...arrays import Array
from ...equations.function import agree
from ...errors import require
from ...model import Model, system_of


def simulate_many(self: Any, x0: ArrayLike, t: ArrayLike, **values: ArrayLike) -> Array:
    """Many runs at once, with shape (times, runs, 4).

    `x0` is one start or a list of them, and each keyword lists a parameter's value in each run.
    """
    system, starts = system_of(self, values), np.atleast_2d(x0)
    require("x0", starts, "[0, inf)")
    rows, shape = grids.points([*starts.T, *grids.checked(values)])
    if starts.shape[1:] != (4,) or len(shape) > 1:
        raise ValueError("x0 must hold four densities for each run, and a parameter one value")
    return densities_at(system, rows[:, :4], rows[:, 4:], as_times(t)).swapaxes(0, 1)


def jacobian(self: Any, x: Any) -> Array:
    """The Jacobian at any state, or at a stack of states of shape (..., 4)."""
    if np.ndim(x) > 1:
        return np.apply_along_axis(self.jacobian, -1, x)
    return Model.jacobian(self, x)


def states(self: Any, **values: Any) -> dict[str, Array]:
    """The isolated equilibria, for whole arrays of parameter values.

    The keys are ``"G"`` and ``"F"`` for one consumer, and ``"both"`` and ``"saddle"`` for the two
    states of coexistence, of which only the first can be stable. Each value has shape (..., 4),
    and is NaN where that equilibrium does not exist.
    """
    from .models import Immobilization

    published = Immobilization(
        **{name: getattr(self, name) for name in Immobilization().parameters}
    )
    if not agree(system_of(self).sampled(), system_of(published).sampled()):
        raise ValueError("states() solves the published equations; use equilibria() for these")
    system = system_of(self, values)
    rows, shape = grids.points(grids.checked(values))
    found = {key: np.full((len(rows), 4), np.nan) for key in ("G", "F", "both", "saddle")}
    for key, consumers in (("G", (2,)), ("F", (3,)), ("both", (2, 3))):
        for support in ((0, *consumers), (0, 1, *consumers)):
            owner, x = of_community(system, support, rows, singular=False)
            slopes = system.local(x, rows[owner])[1][:, support][:, :, support]
            saddle = (key == "both") & (np.linalg.det(-slopes) < 0)
            found[key][owner[~saddle]] = x[~saddle]
            found["saddle"][owner[saddle]] = x[saddle]
    return {key: x.reshape(*shape, 4) for key, x in found.items()}
