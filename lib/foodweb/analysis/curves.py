"""Steady states of piecewise rates, reached from those that have one species fewer.

Under a minimum, a maximum or an `if`, the slopes in one piece say nothing of a root in another,
and are often singular. So a newcomer is added to a steady state, its density is forced upwards,
and the residents are kept at rest. That traces a curve in log densities, which passes from piece
to piece. Wherever the newcomer's own rate changes sign on it, all are at rest.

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

RARE = 1e-4  # the newcomer's first density, as a share of its least scale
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


class _Point(NamedTuple):
    """A point of the curve, as estimated from a state beside it."""

    z: Array  # log densities of the residents and the newcomer
    off: float  # the distance from that state
    tangent: Array
    rate: float  # the newcomer's per-capita rate
    trend: float  # and its slope along the tangent


def with_newcomer(system: System, x: Array, newcomer: int, scale: float) -> Iterator[Array | None]:
    """The steady states on the curve that starts at `x`. `scale` is a low density of `newcomer`."""
    start = moved(x, newcomer, RARE * scale)
    index = np.append(np.flatnonzero(x), newcomer)
    first = np.log(start[index])
    if not x.any() or (here := _project(system, index, first, 1.0)) is None:
        return
    sense = np.sign(here.tangent[-1])
    here = here._replace(tangent=sense * here.tangent, trend=sense * here.trend)
    step = 1.0
    for _ in range(STEPS):
        if here.rate * here.trend < 0:  # do not step over a root, as the rate may soon turn back
            step = min(step, -here.rate / here.trend)
        step = max(step, SHORTEST)
        ahead = _project(system, index, here.z + step * here.tangent, sense)
        if step > SHORTEST and not _follows(here, ahead, step):
            step /= 2
            continue
        if ahead is None or (ahead.z - first).min() < LOST or ahead.z.max() > LOG_RANGE:
            return
        if here.rate * ahead.rate <= 0 and here.rate:
            yield accept(system, moved(x, index, np.exp(ahead.z)))
        here, step = ahead, min(2 * step, LONGEST)


def _follows(here: _Point, ahead: _Point | None, step: float) -> bool:
    """Whether a step kept to the curve, and passed neither a corner nor a root."""
    if ahead is None:
        return False
    straight = ahead.off < ASTRAY * step and here.tangent @ ahead.tangent > STRAIGHT
    return bool(straight and here.rate * ahead.rate >= 0)


def _project(system: System, index: np.ndarray, z: Array, sense: float) -> _Point | None:
    """The point of the curve nearest to `z`; None where the residents' slopes define no curve."""
    x = moved(np.zeros(len(system.species)), index, np.exp(z))
    rates, slopes = system.growth(x)[index], system.log_slopes(x)[np.ix_(index, index)]
    sizes = np.abs(slopes[:-1]).max(axis=1)
    residents = slopes[:-1] / sizes[:, None]
    if not np.isfinite(residents.sum() + rates.sum() + slopes.sum()):
        return None
    left, strengths, axes = np.linalg.svd(residents)
    back = -(rates[:-1] / sizes @ left / strengths) @ axes[:-1]
    off = float(np.linalg.norm(back))
    if not off < LONGEST:
        return None
    tangent = axes[-1] * sense * np.sign(np.linalg.det(np.vstack([residents, axes[-1]])))
    return _Point(z + back, off, tangent, rates[-1] + slopes[-1] @ back, slopes[-1] @ tangent)
