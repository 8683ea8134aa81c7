"""A curve of equilibria in one parameter, followed by pseudo-arclength continuation.

Each step goes a short way along the tangent, and returns to the curve by Newton's method in the
plane across that tangent, so the curve can be followed round a fold. A step that fails, or turns
too sharply, is tried again shorter. If the shortest one fails too, the rates have a kink there.

A point y holds the log densities of the present species, and then the parameter p as
asinh(p / unit), which is linear near zero and logarithmic beyond. Lengths are in these coordinates.
"""

from functools import lru_cache

import numpy as np

from ..arrays import Array, moved
from ..equations.rates import STEP
from ..equations.system import System
from ..errors import SolverError

# Steps. The stride is how far the parameter may move in one: little enough to draw a smooth line.
FIRST_STEP, LONGEST_STEP, SHORTEST_STEP = 0.01, 0.2, 10 * STEP
LONGEST_STRIDE, FEWEST_STRIDES = 0.05, 150
LENGTHEN, SHORTEN = 1.5, 3
MOST_STEPS = 20_000
STRAIGHT = 0.98  # the least cosine between successive tangents: a turn of 11 degrees

# Newton's method. It doubles its digits each time, so a few iterations succeed or none will.
ITERATIONS = 10
CONVERGED = 1e-9
REACH = 0.2  # of a step; a longer correction may have found another branch
HOPS = (2e-4, 1e-3)  # past a kink, and well clear of the differences that straddle it
ROUNDING = 1e-12  # in the parameter's coordinate

# Ends.
UNBOUNDED = 60  # a rise in log density, which is 26 decades
UPRIGHT = 1e-5  # the parameter's part of a tangent along which only the densities still move
RISING, FALLING = 0.1, -0.05  # a density's part of such a tangent, if it runs to infinity or zero
AT_REST = 1e-4  # the part of every other coordinate, where some densities run to zero
FURTHER = 7.0  # in log density: three more decades, after which the rates must still be SOLVED
SOLVED = 1e-6
SHORTEST_LOOP = 10  # steps
DETOUR = 1.02  # a step passes through the start if going by way of it is no longer than this


class Curve:
    """The branch through the equilibrium `x`, within a `span` of the system's free parameter."""

    def __init__(self, system: System, span: tuple[float, float], x: Array) -> None:
        self.system, self.span, self.present = system, span, x > 0
        (self.name,), (value,) = system.names, system.values
        self._at = lru_cache(system.at)  # each value is met several times
        self.unit = min(abs(v) for v in (*span, value, span[1] - span[0]) if v)
        ends = np.arcsinh(np.array([*span, value]) / self.unit)
        self.width = min(1.0, ends[1] - ends[0])
        self.low, self.high, here = ends / self.width
        self.start = np.append(np.log(x[self.present]), here)
        self.axis = np.eye(len(self.start))[-1]

    def unpack(self, y: Array) -> tuple[System, Array]:
        """The system and the densities at a point."""
        value = float(np.clip(self.unit * np.sinh(y[-1] * self.width), *self.span))
        x = np.zeros(len(self.present))
        x[self.present] = np.exp(y[:-1])
        return self._at((value,)), x

    def residual(self, y: Array) -> Array:
        system, x = self.unpack(y)
        return system.growth(x)[self.present]

    def jacobian(self, y: Array) -> tuple[Array, Array]:
        """The residual's Jacobian with each row scaled to unit size, and those sizes."""
        system, x = self.unpack(y)
        up, down = min(y[-1] + STEP, self.high), max(y[-1] - STEP, self.low)
        change = self.residual(moved(y, -1, up)) - self.residual(moved(y, -1, down))
        slopes = system.log_slopes(x)[np.ix_(self.present, self.present)]
        matrix = np.column_stack([slopes, change / (up - down)])
        sizes = np.abs(matrix).max(axis=1)
        return np.nan_to_num(matrix / sizes[:, None]), sizes

    def tangent(self, y: Array, along: Array) -> Array:
        """The unit tangent that points the same way as `along`."""
        if len(y) == 1:
            return along
        tangent = np.linalg.svd(self.jacobian(y)[0])[2][-1]
        return tangent if tangent @ along >= 0 else -tangent

    def handedness(self, y: Array, tangent: Array) -> float:
        """A sign that stays the same round folds, and changes where another branch crosses."""
        return np.sign(np.linalg.det(np.vstack([self.jacobian(y)[0], tangent])))

    def correct(self, guess: Array, normal: Array, reach: float) -> Array | None:
        """Newton's method back onto the curve, in the plane through `guess` across `normal`."""
        y = guess.copy()
        for _ in range(ITERATIONS):
            if not self.low - ROUNDING <= y[-1] <= self.high + ROUNDING:
                return None
            matrix, sizes = self.jacobian(y)
            try:
                step = np.linalg.solve(
                    np.vstack([matrix, normal]), np.append(self.residual(y) / sizes, 0.0)
                )
            except np.linalg.LinAlgError:
                return None
            y -= step
            if not np.linalg.norm(y - guess) <= reach:
                return None
            if np.abs(step).max() < CONVERGED:
                return y
        return None

    def between(self, a: Array, b: Array) -> Array:
        """The point of the curve halfway between two others."""
        length, middle = float(np.linalg.norm(b - a)), (a + b) / 2
        # A right-angled corner lies half the chord's length away from it.
        exact = self.correct(middle, (b - a) / length, reach=0.7 * length)
        if exact is None and (across := moved(b - a, -1, 0.0)).any():
            # At a sharper corner the curve lies far from the chord: hold the densities instead.
            exact = self.correct(middle, across / np.linalg.norm(across), reach=10 * HOPS[-1])
        return middle if exact is None else exact

    def points(self) -> list[Array]:
        """The whole curve, in order. At an end, a species that has vanished has the log -inf."""
        up = self.tangent(self.start, self.axis)
        ahead, closed = self._walk(up)
        if closed:
            return ahead
        behind, _ = self._walk(-up)
        return behind[:0:-1] + ahead

    def _walk(self, tangent: Array) -> tuple[list[Array], bool]:
        """Points from the start in one direction, and whether they close into a loop."""
        points, h = [self.start], FIRST_STEP
        stride = min(LONGEST_STRIDE, (self.high - self.low) / FEWEST_STRIDES)
        while len(points) < MOST_STEPS:
            y = points[-1]
            edge = self.high if tangent[-1] > 0 else self.low
            at_edge = abs(edge - y[-1]) < 10 * ROUNDING
            if at_edge or (y[:-1] - self.start[:-1] > UNBOUNDED).any():
                return points, False
            if (end := self._vanishing(y, tangent)) is not None:
                return [*points, end], False

            h, normal = min(LENGTHEN * h, LONGEST_STEP, stride / abs(tangent[-1])), tangent
            room = (edge - y[-1]) / tangent[-1]
            if 0 < room <= h:  # land on the edge itself
                h, normal = room, self.axis
            new = self.correct(y + h * tangent, normal, reach=REACH * h + 10 * CONVERGED)
            turned = tangent if new is None else self.tangent(new, tangent)
            if new is None or turned @ tangent < STRAIGHT:
                if h > SHORTEST_STEP:
                    h /= SHORTEN
                    continue
                if abs(tangent[-1]) < UPRIGHT and tangent.max() > RISING:
                    return points, False  # a density grows without bound
                new, turned = self._corner(y, tangent)

            if len(points) >= SHORTEST_LOOP and self._passes_start(y, new):
                return [*points, self.start], True
            points.append(new)
            tangent = turned
        raise SolverError(f"the branch in {self.name} did not end within {len(points)} steps")

    def _passes_start(self, a: Array, b: Array) -> bool:
        there, on, direct = np.linalg.norm([a - self.start, b - self.start, b - a], axis=1)
        return bool(there + on < DETOUR * direct)

    def _corner(self, y: Array, tangent: Array) -> tuple[Array, Array]:
        """Step past a kink in the rates. The curve may turn by any angle but keeps its hand."""
        hand = self.handedness(y - SHORTEST_STEP * tangent, tangent)
        for hop in HOPS:
            beyond = y + hop * tangent
            beyond[-1] = np.clip(beyond[-1], self.low, self.high)
            turned = self.tangent(beyond, tangent)
            turned = turned * hand * self.handedness(beyond, turned)
            new = self.correct(beyond + 2 * hop * turned, turned, reach=10 * hop)
            if new is not None:
                return new, self.tangent(new, turned)
        raise SolverError(
            f"the branch cannot be followed past {self.name} = "
            f"{self.unpack(y)[0].values[0]:.6g}: the rates jump or are NaN there"
        )

    def _vanishing(self, y: Array, tangent: Array) -> Array | None:
        """The end of the branch, if some densities are running straight to zero."""
        falling = np.append(tangent[:-1] < FALLING, False)
        if not falling.any() or np.abs(tangent[~falling]).max() > AT_REST:
            return None
        # The others move in proportion to the falling densities, so they have this much left.
        rest = tangent / -tangent[falling].max()
        nearly = y + np.where(falling, FURTHER, 1 - np.exp(-FURTHER)) * rest
        if np.abs(self.residual(nearly) / self.jacobian(y)[1]).max() > SOLVED:
            return None
        return np.where(falling, -np.inf, y + rest)
