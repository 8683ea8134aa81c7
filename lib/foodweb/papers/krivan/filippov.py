"""Orbits of model (9), and of its Lotka-Volterra kin, under perfect switching: a Filippov system.

The plane M, where both foods pay equally, divides the region G0 (u = 0) from G1 (u = 1). The
motion is smooth in each of the three, so SciPy integrates one phase at a time, in log densities,
up to the event that ends it. No part of M repels on both sides, so the orbit is unique.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...analysis.lsoda import stepping
from ...analysis.simulation import Trajectory, as_times
from ...arrays import Array
from ...equations.function import probes
from ...equations.rates import as_state
from ...errors import SolverError, require
from .choice import THICKNESS, Chooser

Terms = tuple[Array, Array, Array]  # r, and A at u = 0 and at u = 1, of x' = x (r + A x)


@dataclass(frozen=True, eq=False)
class Orbit(Trajectory):
    """A `Trajectory` that also lists its `phases`: (starting time, "G0", "M" or "G1").

    Once a species is missing the diet no longer feeds back, and no further phase is listed.
    If `eps` is positive, the rates did not suit the sliding solver: a smooth step of that width
    stood in for the jump, and there are no phases. Nor are there any if the diet has no jump.
    """

    phases: tuple[tuple[float, str], ...] = ()
    _diet: Callable[[Array], Any] = field(default=np.zeros_like, repr=False)
    eps: float = 0.0

    @property
    def u(self) -> Array:
        """The diet at each time."""
        return self._diet(self.x.T)


def terms(model: Chooser) -> Terms | None:
    """The model's coefficients, if it is Lotka-Volterra and the diet enters as it does in (9)."""
    if len(model.species) != 3:
        return None
    far, states = 2.0**60, probes(3)  # so far out, r does not disturb the last digit of A
    with np.errstate(all="ignore"):
        r = model._rates(np.zeros(3), 0.0)
        A0, A1 = (
            np.array([model._rates(x, u) - r for x in far * np.eye(3)]).T / far for u in (0, 1)
        )
        shift = (A1 - A0) * [[0, 0, 1], [0, 0, 1], [1, 1, 0]]
        for u in (0.0, 0.37, 1.0):
            actual = [[*model._rates(x, u), model._gap(x, u)] for x in states]
            linear = np.column_stack([r + states @ (A0 + u * shift).T, states @ shift[2]])
            noise = 1e-12 * (np.abs(r) + states @ (np.abs(A0) + np.abs(A1)).T)[:, [0, 1, 2, 2]]
            if not (np.abs(actual - linear) <= noise).all():
                return None
    return (r, A0, A1) if (shift * [[1], [-1], [1]] * [-1, 1, 1] >= 0).all() else None


def simulate(
    model: Chooser, terms: Terms, x0: ArrayLike, t: ArrayLike, extinction: float | None
) -> Orbit:
    """See `Model.simulate`."""
    x, times = as_state(model, x0), as_times(t)
    if extinction is not None:
        require("extinction", extinction, "[0, inf)")
    now, rows, lost = float(times[0]), [x], {}
    phases: list[tuple[float, str]] = []
    threshold = extinction or 0.0
    if (terms[2] - terms[1])[2, :2].all() and x.all() and (x >= threshold).all():
        with np.errstate(all="ignore"):
            flow = _Flow(terms, np.log(threshold))
            z = np.log(x)
            region = flow.region(z)
            while len(rows) < len(times) and z.min() >= flow.floor:
                if not phases or phases[-1][1] != region:
                    phases.append((now, region))
                now, z = flow.advance(region, now, z, times, rows)
                region = flow.region(z, leaving=region)
            x = np.where(z < flow.floor, 0.0, np.exp(z))
        lost = {name: now for name, log in zip(model.species, z, strict=True) if log < flow.floor}
    if len(rows) < len(times) or not (phases or x.min() >= threshold):
        u = float(model.diet(np.where(x < threshold, 0.0, x)))
        later = times[len(rows) :]
        start = min(now, np.nextafter(later[0], -np.inf)) if len(later) else now
        rest = model.replace(u=u).simulate(x, [start, *later], extinction)
        rows, lost = [*rows, *rest.x[1:]], lost | rest.extinctions
    return Orbit(times, np.array(rows), lost, model.species, tuple(phases), model.diet)


class _Flow:
    """The three smooth vector fields, in log densities z, and the events between them."""

    def __init__(self, terms: Terms, floor: float) -> None:
        r, A0, A1 = terms
        shift = np.abs(A1 - A0)
        # On M the resource and the prey share one growth rate, from which u cancels (eq. 16).
        weights = shift[1::-1, 2] / shift[:2, 2].sum()
        average = np.array([[*weights, 0], [*weights, 0], [0, 0, 1]])
        self.fields = {"G0": (r, A0), "G1": (r, A1), "M": (average @ r, average @ A0)}
        self.drift = r[1] - r[0], np.array([A0[1] - A0[0], A1[1] - A1[0]])
        self.offset = np.log(shift[2, 1]) - np.log(shift[2, 0])
        self.floor, self.slack = floor, 1e-12 * np.abs(r[:2]).sum()

    def gap(self, z: Array) -> float:
        """The log of hunting's gain over grazing's: negative in G0 and positive in G1."""
        return z[1] - z[0] + self.offset

    def drifts(self, z: Array) -> Array:
        """How fast the gap would grow with u = 0 and with u = 1. The first is the larger."""
        return self.drift[0] + self.drift[1] @ np.exp(z)

    def region(self, z: Array, leaving: str = "") -> str:
        """Where the orbit goes from z. If z is next to M, it is moved onto it."""
        gap = self.gap(z)
        if not leaving and abs(gap) > THICKNESS:
            return "G1" if gap > 0 else "G0"
        if z.min() >= self.floor:
            z[int(gap < 0)] += abs(gap)
        grazing, hunting = self.drifts(z)
        return "G0" if grazing <= 0 else "G1" if hunting >= 0 else "M"

    def ended(self, region: str, z: Array) -> bool:
        if z.min() < self.floor:
            return True
        if region == "M":
            grazing, hunting = self.drifts(z)
            return grazing < -self.slack or hunting > self.slack
        # An orbit leaves M at a tangent. So that rounding cannot call it straight back, a return
        # counts only once the gap has overshot.
        return (self.gap(z) if region == "G0" else -self.gap(z)) > THICKNESS

    def advance(
        self, region: str, start: float, z: Array, times: Array, rows: list[Array]
    ) -> tuple[float, Array]:
        """Integrate one phase, adding to `rows`. Returns the time and the state at its end."""
        (r, A), offsets = self.fields[region], times - start
        with stepping(
            lambda _, y: r + A @ np.exp(y),
            z,
            max(offsets[-1], 0.0),
            event=lambda _, y: self.ended(region, y),
            jac=lambda _, y: A * np.exp(y),
        ) as steps:
            reached = 0.0
            for step in steps:
                stalled = step.end == step.start and not (step.finished or step.interrupted)
                if stalled or not np.isfinite(step.y).all():
                    break
                reached = step.end
                rows.extend(np.exp(step.outputs(offsets[len(rows) :])))
                if step.interrupted or len(rows) == len(times):
                    return float(start + reached), step.y.copy()
        raise SolverError(
            f"the solver failed in {region} near t = {start + reached:.6g}: "
            "the rates are too large, so rescale the densities or the time"
        )
