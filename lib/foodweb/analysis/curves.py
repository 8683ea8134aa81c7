"""Steady states of piecewise rates, reached from those that have one species fewer.

Under a minimum, a maximum or an `if`, the slopes in one piece say nothing of a root in another,
and are often singular. So a newcomer is added to a steady state, its density is forced upwards,
and the residents are kept at rest. That traces a curve in log densities, which passes from piece
to piece. Wherever the newcomer's own rate changes sign on it, all are at rest. Wherever that of
an absent species does, a second curve forks off with that species among the residents. Forks lead
to communities that have no steady part, like three rivals that beat each other in a circle.

Each step is one along the tangent and one of Newton's method back to the curve. The tangent's
direction is set by the sign of a determinant, which stays the same round a corner, however sharp.
Only the rates' values and slopes are used, so it does not matter how the pieces are written.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Array, moved
from ..equations.system import System
from .finders import LOG_RANGE, REACH, accept

SEGMENTS = 8  # between random states, on which a kink is sought
SAMPLES, ORDER = 33, 4  # on a segment, and the order of their differences
ZOOMS = 4  # each divides a kink's difference by 8, and a smooth rate's by 8**4
SMOOTH = 1e-6  # a relative difference that only a kink stays above through all the zooms

RARE = 1e-20  # a density far below the range that is searched
CLEAR = 10  # the factor by which it stays above a cut-off or the noise in a rate
SHORTEST, LONGEST = REACH / 2, 4.0  # steps in log density; corners and roots take the shortest
STRAIGHT = 0.9  # the least cosine between successive tangents: a turn of 25 degrees
ASTRAY = 0.2  # the farthest that a step may land from the curve, as a share of its length
LOST = np.log(1e-9)  # a resident that falls by this much has left, and the curve with it
STEPS = 300  # tried on one curve; a corner takes about 25


def is_piecewise(system: System, scales: Array, among: list[int]) -> bool:
    """Whether the rates of these species have a kink or a jump, at densities like `scales`."""
    rng, empty = np.random.default_rng(0), np.zeros(len(scales))
    for _ in range(SEGMENTS if len(among) > 1 else 0):
        ends = np.log(rng.choice(scales[among], 2, axis=1).T) + rng.normal(size=(2, len(among)))
        for _ in range(ZOOMS):
            line = np.linspace(ends[0], ends[1], SAMPLES)
            rates = np.array([system.growth(moved(empty, among, np.exp(z)))[among] for z in line])
            sizes = np.abs(rates[ORDER:]) + np.abs(rates[:-ORDER])
            roughness = np.nan_to_num(np.abs(np.diff(rates, ORDER, axis=0)) / sizes).max(axis=1)
            worst = roughness.argmax()
            if roughness[worst] < SMOOTH:
                break
            ends = line[[worst, worst + ORDER]]
        else:
            return True
    return False


class Fork(NamedTuple):
    """Where a curve begins: the residents of `x` are at rest, and `entering` is about to grow."""

    x: Array
    forced: int  # the species whose rate need not be zero; `entering` itself at a steady state
    entering: int


class _Point(NamedTuple):
    """A point of a curve, as estimated from a state beside it."""

    z: Array  # log densities of the residents and the forced species
    off: float  # the distance from that state
    tangent: Array
    rates: Array  # the per-capita rates of the watched species
    trends: Array  # and their slopes along the tangent


def rare_densities(system: System, x: Array) -> Array:
    """For each species, a density that has no effect, but at which its rate can be believed."""
    return np.array([max(RARE, CLEAR * system.least_density(x, i)) for i in range(len(x))])


class Curve:
    """The curve that begins at `fork`. Absent species are held at their `rare` densities."""

    def __init__(self, system: System, fork: Fork, rare: Array) -> None:
        self.system, self.fork, self.rare = system, fork, rare
        self.start = moved(fork.x, fork.entering, rare[fork.entering])
        self.members = np.flatnonzero(self.start)
        self.residents = self.members[self.members != fork.forced]
        self.watched = np.setdiff1d(np.arange(len(rare)), self.residents)

    def follow(self) -> tuple[list[Array | None], list[Fork]]:
        """The steady states on the curve, and the forks at which other curves leave it."""
        states, forks = [], []
        for x, species in self._crossings():
            if species == self.fork.forced:
                states.append(accept(self.system, x))
            else:
                forks.append(Fork(x, self.fork.forced, species))
        return states, forks

    def _crossings(self) -> Iterator[tuple[Array, int]]:
        """Each state at which the rate of a watched species changes sign, with that species."""
        peak = np.log(self.start[self.members])
        here = self._project(peak, 1.0) if self.residents.size else None
        if here is None:
            return
        sense = np.sign(here.tangent[self.members == self.fork.entering].item())
        here = here._replace(tangent=sense * here.tangent, trends=sense * here.trends)
        step = LONGEST
        for _ in range(STEPS):
            # Stop at the next zero that the trends foretell, as that rate may soon turn back.
            nearing = here.rates * here.trends < 0
            to_zero = (-here.rates / here.trends)[nearing].min(initial=np.inf)
            step = max(min(step, to_zero), SHORTEST)
            ahead = self._project(here.z + step * here.tangent, sense)
            if step > SHORTEST and not _follows(here, ahead, step):
                step /= 2
                continue
            if ahead is None or (ahead.z - peak).min() < LOST or ahead.z.max() > LOG_RANGE:
                return
            for species in self.watched[(here.rates > 0) != (ahead.rates > 0)].tolist():
                yield moved(self.start, self.members, np.exp(ahead.z)), species
            here, peak, step = ahead, np.maximum(peak, ahead.z), min(2 * step, LONGEST)

    def _project(self, z: Array, sense: float) -> _Point | None:
        """The point nearest to `z`, or None where the residents' slopes define no curve."""
        x = moved(self.rare, self.members, np.exp(z))
        rates, slopes = self.system.growth(x), self.system.log_slopes(x)[:, self.members]
        sizes = np.abs(slopes[self.residents]).max(axis=1)
        matrix = slopes[self.residents] / sizes[:, None]
        if not np.isfinite(matrix).all():
            return None
        left, strengths, axes = np.linalg.svd(matrix)
        back = -(rates[self.residents] / sizes @ left / strengths) @ axes[:-1]
        off = float(np.linalg.norm(back))
        if not off < LONGEST:
            return None
        tangent = axes[-1] * sense * np.sign(np.linalg.det(np.vstack([matrix, axes[-1]])))
        rates, slopes = rates[self.watched], slopes[self.watched]
        return _Point(z + back, off, tangent, rates + slopes @ back, slopes @ tangent)


def _follows(here: _Point, ahead: _Point | None, step: float) -> bool:
    """Whether a step kept to the curve, and passed neither a corner nor a change of sign."""
    if ahead is None:
        return False
    straight = ahead.off < ASTRAY * step and here.tangent @ ahead.tangent > STRAIGHT
    return bool(straight and ((here.rates > 0) == (ahead.rates > 0)).all())
