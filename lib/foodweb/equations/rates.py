"""Derivatives and limits of rates by numerical means, at any scale of density.

Slopes are central differences in log density. A rate "when rare" is the rate at a density of
`TRACE`, unless rounding or a cut-off in the user's function has ruined it by then. Both are found
by walking down a ladder of densities, and the rate is then taken just above where they begin.
Rounding is told from the rate's own shape as the scatter of nearby values about a cubic.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..arrays import Array, bisect, moved

TRACE = 1e-130  # stands for "vanishingly rare"; the product of two such densities is still a float
STEP = 6e-6  # the relative step at which truncation and rounding balance in a central difference

RUNG = 0.0931  # from one density on the ladder to the next: about a decade, but no round number
RUNGS_DOWN, RUNGS_UP = 27, 12
NOISY = 1e-9  # scatter, as a share of the rate, that would hold back the integrators
# Relative widths over which scatter is sampled. Over the first a cubic fits any smooth rate to
# better than NOISY. The second also spans the steps of a rate that is rounded to a few digits.
NARROW, WIDE = 1e-3, 0.1
LEVEL = 1e-4  # a rate that changes by a smaller share over a rung has reached its limit
SWAMPED = 30  # a change of less than this many times the scatter may be noise
WORSE = 5  # noise from cancellation grows tenfold with each rung, and other roughness not at all
HALVINGS = 40  # of the range of log densities, which place a cut-off to nine digits

_NUDGES = np.sqrt([1, 2, 3, 5, 7, 11, 13]) - 2  # uneven, to sample the rounding
_BESIDE_CUBIC = np.linalg.svd(np.vander(_NUDGES, 4))[0][:, 4:].T  # what a fitted cubic leaves

Rate = Callable[[float], float]  # a species' per-capita rate, against its own density


def as_state(web: Any, x: Any) -> Array:
    """`x`, or an equilibrium's densities, as a new array that suits the species of `web`."""
    names = web.species
    try:
        state = np.array(getattr(x, "x", x), dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"densities must be numbers, not {x!r}") from None
    if state.shape != (len(names),):
        raise ValueError(f"expected one density for each of {', '.join(names)}, not {x!r}")
    for name, value in zip(names, state, strict=True):
        if not 0 <= value < np.inf:
            raise ValueError(f"the density of {name} must be finite and not negative, not {value}")
    return state


def log_slopes(rates: Callable[[Array], Array], x: Array) -> Array:
    """Central differences of `rates` against each log density; zero columns for absent species."""
    slopes = np.zeros((len(x), len(x)))
    for j in np.flatnonzero(x):
        up, down = moved(x, j, x[j] * (1 + STEP)), moved(x, j, x[j] * (1 - STEP))
        slopes[:, j] = (rates(up) - rates(down)) / (2 * STEP)
    return slopes


def _scatter(rate: Rate, density: float, width: float) -> tuple[float, float]:
    """How far the rates around `density` lie from a cubic, and how large they are."""
    rates = np.array([rate(density * (1 + width * k)) for k in _NUDGES])
    return np.abs(_BESIDE_CUBIC @ rates).max(), np.abs(rates).max()


def _is_noisy(rate: Rate, density: float) -> bool:
    scatter, size = _scatter(rate, density, NARROW)
    return scatter > NOISY * size


def noise_floor(rate: Rate, start: float = 1.0) -> float:
    """The lowest density at which a species' per-capita `rate` is more than rounding noise.

    A term like (1 - exp(-u)) / u loses its digits as u falls. The noise shows on two successive
    rungs; a kink would show on only one. Callers hold the rate constant below the floor, so it is
    put only where the rate has levelled off. Without such a place it is `TRACE`.
    """
    was_noisy = False
    for k in range(1, RUNGS_DOWN + 1):
        is_noisy = _is_noisy(rate, start * RUNG**k)
        if was_noisy and is_noisy:
            break
        was_noisy = is_noisy
    else:
        return TRACE
    floor = start * RUNG ** (k - 2.0)
    if k == 2:  # the noise may begin above `start`, if the species is counted in large numbers
        above = start * RUNG ** -np.arange(float(RUNGS_UP))
        floor = next((density for density in above if not _is_noisy(rate, density)), floor)
    if abs(rate(floor * RUNG) - rate(floor)) <= LEVEL * abs(rate(floor)):
        return floor
    roughness = max(_scatter(rate, start * RUNG**j, NARROW)[0] for j in (k - 1, k))
    return _rough_floor(rate, start * RUNG ** (k - 2.0), roughness)


def _rough_floor(rate: Rate, top: float, roughness: float) -> float:
    """The floor below `top` of a rate that is already rough where it still depends on density.

    That comes of rounded or single-precision arithmetic. It calls for a floor only if it grows
    worse as the density falls, and then where it swamps the rate's change on two successive rungs.
    """
    was_swamped = False
    for density in top * RUNG ** np.arange(RUNGS_DOWN):
        noise = _scatter(rate, density * RUNG, WIDE)[0]
        change = abs(rate(density * RUNG) - rate(density))
        is_swamped = noise > WORSE * roughness and change < SWAMPED * noise
        if was_swamped and is_swamped:
            return density / RUNG
        was_swamped = is_swamped
    return TRACE


def cut_off(rate: Rate, top: float) -> float:
    """The density, up to `top`, below which a species' own `rate` has been set to zero; or 0."""
    if rate(TRACE) != 0 or rate(top) == 0:
        return 0.0
    _, above = bisect(lambda z: rate(np.exp(z)) != 0, np.log(TRACE), np.log(top), HALVINGS)
    return float(np.exp(above))


def slope_from_zero(rhs: Callable[[Array], Array], x: Array, j: int, least: float) -> Array:
    """The limit of `rhs` over j's density as that falls to zero, from `least` and above."""
    if least <= TRACE:
        return rhs(moved(x, j, TRACE)) / TRACE
    near, middle, far = (rhs(moved(x, j, k * least)) / (k * least) for k in (1, 2, 3))
    return 3 * (near - middle) + far  # the parabola through the three, at zero
