"""Guards like ``x = np.maximum(x, 1e-12)``, which keep a function away from zero densities.

Taken literally, such a floor gives every absent species a minute influx, so that no state could
lack one. It is meant to change nothing, so states are judged by the rates just above it.

A floor shows as a corner: as a species rises from zero in an empty habitat, its rate stays exactly
constant and then changes all at once. A real threshold beside a real supply gives a corner
too. But above floors the rates grow by a steady factor as all the densities double, and a supply
does not.
"""

from collections.abc import Callable

import numpy as np

from ..arrays import Array, Mask, bisect, moved
from .function import RateFunction

HIGHEST = 1e-4  # a floor above this is taken for a part of the model, such as a refuge
LOWEST = 1e-305  # a floor below this could hardly be written
HALVINGS = 20  # these locate a corner to a thousandth of its density
SUDDEN = 1e-3  # a change by this share of the rate, just past the corner, is not one of rounding
STEADY = 0.05  # by which those two factors may differ
RESIDUE = 1e-2  # what extrapolation leaves of a slope that is proportional to the floor


def find(function: RateFunction) -> Array:
    """For each species, the density just above its floor, or 0 if it has none."""
    found = np.zeros(len(function.species))
    if not function.per_capita:
        for i in np.flatnonzero(np.abs(function.sampled(found[None])[0]) > 0):
            found[i] = _corner(function, int(i))
    if not found.any():
        return found
    once, twice, four_times = function.sampled(found * np.array([[1], [2], [4]]))
    with np.errstate(all="ignore"):
        steady = np.abs(four_times / twice * (once / twice) - 1) < STEADY
    return np.where(steady & explain(once, twice), found, 0.0)


def _corner(function: RateFunction, i: int) -> float:
    """The floor of a species whose rate is not zero in an empty habitat, or 0."""

    def rate(density: float) -> float:
        return function.sampled(moved(np.zeros(len(function.species)), i, density)[None])[0, i]

    at_zero, (lowest, highest) = rate(0.0), np.log([LOWEST, HIGHEST])
    below, above = bisect(lambda z: rate(np.exp(z)) != at_zero, lowest, highest + 1, HALVINGS)
    sudden = abs(rate(2 * np.exp(above)) / at_zero - 1) > SUDDEN
    return float(np.exp(above)) if sudden and lowest < below <= highest else 0.0


def explain(rates: Array, doubled: Array) -> Mask:
    """Which `rates` at the floors are due to them, given the rates at twice the floors."""
    return np.abs(doubled) > 1.5 * np.abs(rates)


def slopes_above(jacobian: Callable[[Array], Array], x: Array, floors: Array) -> Array:
    """The Jacobian that `x` would have without floors, extrapolated from two states above them."""
    near, far = (jacobian(np.maximum(x, height * floors)) for height in (2, 4))
    slopes = 2 * near - far
    return np.where(np.abs(slopes) > RESIDUE * np.abs(near), slopes, 0.0)
