"""Whether the species that a steady state lacks can grow there, alone or together.

Usually their rates are linear in their own small densities. Each species then has its own rate, or
shares the leading eigenvalue with the stages that it produces and is produced by.

Rates like min(F, M) or F M / (F + M) are not linear at any scale, and two species may then grow
together though neither can alone. So wherever none can invade, the rates at a mixture are compared
with the linear ones. If they differ, the proportions of some mixtures are followed through
time until they stop changing, when all the members grow at one rate.
"""

from itertools import combinations, islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array, Mask, moved, uneven
from ..equations.rates import TRACE
from ..equations.system import System
from .lsoda import stepping

ZERO = 1e-10  # a rate this small, relative to the terms that make it up, counts as zero
NUDGE = 1e-3  # the relative change in the residents that shows the size of those terms

LINEAR = 1e-3  # rates at a mixture that are this near the linear ones, relatively, are linear
CLEAR = 1e3  # a mixture lies this far above the least density at which the rates can be believed
LONG, MOST_STEPS = 1e9, 3000  # how long a mixture is followed, in units of its fastest rate
SETTLED = 1e-7  # the share of that rate below which the proportions no longer change
DROPPED = 1e-8  # a smaller share is no part of a mixture

Complex = NDArray[np.complex128]


class Invaders(NamedTuple):
    """For each state, the absent species. A sign is 0 within rounding, and NaN if undefined."""

    eigenvalues: Complex
    rates: Array
    signs: Array


def stage_groups(matrices: Array) -> list[Mask]:
    """The sets of absent species that produce each other, from a stack of their Jacobians."""
    n = matrices.shape[-1]
    links = (np.abs(matrices) > 0).any(axis=0) | np.eye(n, dtype=bool)
    reach = links if links.sum() == n else np.linalg.matrix_power(links, n)
    return [group for i, group in enumerate(reach & reach.T) if group.argmax() == i]


def _linear_growth(matrices: Array) -> tuple[Complex, Array]:
    """The eigenvalues among the absent species, and the growth rate of each."""
    rates = np.diagonal(matrices, axis1=1, axis2=2).copy()
    eigenvalues, defined = rates.astype(complex), np.isfinite(matrices).all(axis=(1, 2))
    for group in stage_groups(matrices):
        if group.sum() > 1:
            found = np.linalg.eigvals(matrices[np.ix_(defined, group, group)])
            eigenvalues[np.ix_(defined, group)] = found
            rates[np.ix_(defined, group)] = found.real.max(axis=1, keepdims=True)
    return eigenvalues, rates


def invaders(system: System, x: Array, values: Array | None) -> Invaders:
    """For a stack of states that lack the same species."""
    if x[0].all():
        return Invaders(np.zeros((len(x), 0), dtype=complex), x[:, :0], x[:, :0])
    matrices = system.invasion(x, values)
    eigenvalues, rates = _linear_growth(matrices)
    nudged = _linear_growth(system.invasion(x * (1 + NUDGE * uneven(x.shape[1])), values))[1]
    terms = np.nan_to_num(np.abs(nudged - rates) / NUDGE)
    signs = np.where(np.abs(rates) > ZERO * terms, np.sign(rates), 0.0)
    signs[~np.isfinite(rates)] = np.nan

    closed = np.flatnonzero((signs <= 0).all(axis=1))
    if rates.shape[1] > 1 and closed.size:
        rows = None if values is None else values[closed]
        linear = _is_linear(system, x[closed], rows, matrices[closed], terms[closed], TRACE)
        for k in closed[~linear]:
            here = system if values is None else system.at(values[k])
            if (joint := _together(here, x[k], matrices[k], terms[k])) is not None:
                members, rate = joint
                eigenvalues[k, members.argmax()] = rates[k, members] = rate
                signs[k, members] = np.sign(rate)
    return Invaders(eigenvalues, rates, signs)


def _when_rare(
    system: System, x: Array, values: Array | None, scale: float, mixture: Array
) -> Array:
    """The absent species' rates of change at a mixture, over its `scale`, as that falls to zero."""
    absent = x[0] == 0
    near, far = (
        system.changes(moved(x.T, absent, size * mixture[:, None]).T, values)[:, absent] / size
        for size in (scale, 2 * scale)
    )
    return 2 * near - far


def _is_linear(
    system: System, x: Array, values: Array | None, matrices: Array, terms: Array, scale: float
) -> Mask:
    """Whether the `matrices` give the absent species' rates at a mixture of this `scale`."""
    mixture = 2 + uneven(matrices.shape[1])
    excess = np.abs(_when_rare(system, x, values, scale, mixture) - matrices @ mixture)
    sizes = np.abs(matrices) @ mixture
    rounding = ZERO * sizes.max(axis=1, keepdims=True) + CLEAR * TRACE
    allowed = LINEAR * (sizes + terms) + rounding
    return np.asarray((excess <= allowed).all(axis=1))


def _together(system: System, x: Array, matrix: Array, terms: Array) -> tuple[Mask, float] | None:
    """The absent species that grow fastest as a mixture, and their rate. None if all fall.

    The rate is zero, which leaves the state marginal, if the proportions never settle.
    """
    absent = np.flatnonzero(x == 0)
    scale = CLEAR * max(system.least_density(x, int(i)) for i in absent)
    if _is_linear(system, x[None], None, matrix[None], terms[None], scale)[0]:
        return None
    each = np.eye(len(absent))
    starts = [a + b for a, b in combinations(each, 2)] + [each.sum(axis=0)]
    pace = np.abs(matrix).max() or 1.0
    ends = (_steady_mixture(system, x, scale, pace, start) for start in starts)
    return max(filter(None, ends), key=lambda end: end[1], default=None)


def _steady_mixture(
    system: System, x: Array, scale: float, pace: float, shares: Array
) -> tuple[Mask, float] | None:
    """As `_together`, from one mixture."""

    def changes(shares: Array) -> Array:
        return _when_rare(system, x[None], None, scale, np.maximum(shares, 0.0))[0]

    def drift(_: float, shares: Array) -> Array:
        rates = np.nan_to_num(changes(shares))
        return rates - shares * rates.sum() / shares.sum()

    shares = shares / shares.sum()
    with stepping(drift, shares, LONG / pace) as steps:
        for step in islice(steps, MOST_STEPS):
            shares = step.y
    members, rate = shares > DROPPED, changes(shares).sum() / shares.sum()
    settled = np.abs(drift(0.0, shares)).max() <= SETTLED * pace
    if members.sum() < 2 or (settled and not rate > -ZERO * pace):
        return None
    return members, rate if settled and rate > ZERO * pace else 0.0
