"""What intraguild predation does to coexistence and density, measured on the stable states.

Nothing here uses the paper's criteria, so the results can test them. Keyword arguments are
arrays of parameter values, which are broadcast together. The model can be any with the species of
`Partitioning` and its parameters alpha and s.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array, Mask, bisect
from ...model import Model, attractors
from .model import Partitioning

Communities = Sequence[tuple[str, ...]]
ALL_FOUR: Communities = [Partitioning.species]
BOTH_CONSUMERS: Communities = [*ALL_FOUR, ("R1", "Z1", "Z2"), ("R2", "Z1", "Z2")]

WEAK = 1e-6  # the attack rate that stands for the first trace of intraguild predation
STEPS = 50  # of the scan that comes before a bisection
BATCH = 2_000  # points per call: enough to amortise it, and few enough to stop a scan early
HALVINGS = 28  # these narrow a step of the scan to below RESOLVED
RESOLVED = 1e-9  # a smaller change in the least partitioning counts as none
NO_PARTITIONING = 1e-4  # below this, rounding cannot tell a rare consumer from an absent one


def total_density(model: Model, communities: Communities = ALL_FOUR, **values: ArrayLike) -> Array:
    """Z1 + Z2 where one of `communities` has a stable equilibrium, and NaN elsewhere."""
    states = (model.stable_state(community, **values) for community in communities)
    return np.fmax.reduce([x[..., 2] + x[..., 3] for x in states])


def settled_state(model: Model, **values: ArrayLike) -> Array:
    """The four densities, along the last axis, at the stable equilibrium; NaN unless just one."""
    shape = np.broadcast_shapes(*map(np.shape, values.values()))
    communities = attractors(model, **(values or {"alpha": model.parameters["alpha"]}))
    states = [model.stable_state(community, **values) for community in communities]
    stack = np.reshape(states, (len(states), *shape, len(model.species)))
    return np.where(np.isfinite(stack).sum(axis=0) == 1, np.nansum(stack, axis=0), np.nan)


def least_partitioning(
    model: Model, communities: Communities = ALL_FOUR, **values: ArrayLike
) -> Array:
    """The least partitioning, 1 - 2 s, at which one of `communities` is stable; NaN if none.

    The values of s that allow coexistence need not form one interval, so they are scanned in
    steps of 0.01 before the edge of the last interval is bisected. An interval narrower than
    a step can be missed.

    Examples
    --------
    >>> from foodweb.papers.chang import Partitioning, least_partitioning
    >>> least_partitioning(Partitioning(), alpha=[0, 0.1, 0.9]).round(4).tolist()
    [0.3636, 0.1784, nan]
    """
    return 1 - 2 * _largest(model, communities, "s", 0.5, values)


def greatest_predation(model: Model, **values: ArrayLike) -> Array:
    """The largest alpha, up to 1, at which all four species are stable; NaN if none is found.

    The scan has steps of 0.02, so it can miss a narrower range of coexistence.
    """
    return _largest(model, ALL_FOUR, "alpha", 1.0, values)


def _largest(
    model: Model,
    communities: Communities,
    name: str,
    top: float,
    values: dict[str, ArrayLike],
) -> Array:
    """The largest value in [0, top] of the parameter `name` at which a community is stable."""
    if name in values:
        raise ValueError(f"{name} cannot be given, because it is what is searched for")
    shape = np.broadcast_shapes(*map(np.shape, values.values()))
    flat = {key: np.broadcast_to(value, shape).ravel() for key, value in values.items()}

    def coexist(trials: Array, where: Mask) -> Mask:
        chosen = {key: value[where] for key, value in flat.items()}
        return np.isfinite(total_density(model, communities, **{name: trials}, **chosen))

    best = np.full(math.prod(shape), np.nan)
    scan = np.linspace(top, 0, STEPS + 1)[:, None]
    while len(scan) and (pending := np.isnan(best)).any():
        trials, scan = np.split(scan, [max(1, BATCH // pending.sum())])
        best[pending] = np.fmax.reduce(np.where(coexist(trials, pending), trials, np.nan))
    inside = best < top
    last = best[inside]
    best[inside] = bisect(lambda v: ~coexist(v, inside), last, last + top / STEPS, HALVINGS)[0]
    return best.reshape(shape)


def eases_coexistence(
    model: Model, communities: Communities = ALL_FOUR, **values: ArrayLike
) -> Array:
    """1 where weak predation lowers the least partitioning, and 0 where it does not.

    NaN where no partitioning gives coexistence without predation.
    """
    least = least_partitioning(model, communities, alpha=0, **values)
    s = np.minimum(np.nan_to_num(1 - least + RESOLVED) / 2, 0.5)
    coexist = np.isfinite(total_density(model, communities, alpha=WEAK, s=s, **values))
    return np.where(np.isnan(least), np.nan, coexist & (least > NO_PARTITIONING))


def raises_density(model: Model, **values: ArrayLike) -> Array:
    """1 where weak predation raises Z1 + Z2, and 0 where it does not.

    NaN where the four species do not coexist, with or without it.
    """
    before, after = (total_density(model, ALL_FOUR, alpha=a, **values) for a in (0, WEAK))
    return np.where(np.isnan(before + after), np.nan, after > before * (1 + 1e-12))
