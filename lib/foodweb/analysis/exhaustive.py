"""Every steady state of rational rates, for one set of species and many parameter values."""

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array, Mask
from ..equations.system import System
from .determinants import ROUNDING
from .stability import uneven

LARGEST = 8  # species present together; the work grows about fivefold with each
BOXES = 400_000  # examined for one set of species, before giving up

Roots = tuple[NDArray[np.intp], Array, Mask]


def roots(system: System, support: tuple[int, ...], values: Array, singular: bool = True) -> Roots:
    """The row of `values` that each root belongs to, the roots, and the rows left undecided.

    A `singular` root, such as one on a line of equilibria, cannot be stable. If those are not
    wanted, a row at which only they are in doubt counts as decided.
    """
    n, count = len(system.species), len(values)
    none = np.zeros(0, dtype=np.intp), np.zeros((0, n))
    try:
        built = system.polynomials(support, values)
    except OverflowError:
        return *none, np.ones(count, dtype=bool)
    if built is None:
        return *none, np.zeros(count, dtype=bool)
    face, size = built[0], len(support)
    terms, sizes = np.split(built[1], 2, axis=1)
    terms = np.where(np.abs(terms) <= ROUNDING * sizes, 0.0, terms)
    gains, losses = (np.logical_or.reduceat(s * terms > 0, face.starts[:-1], 1) for s in (1, -1))
    undefined = ~np.isfinite(sizes).all(axis=1)
    possible = (gains == losses).all(axis=1) & ~undefined
    # A rate that is zero everywhere leaves no root isolated.
    flat = ~gains[:, :size].all(axis=1)
    unsure = undefined | possible & np.where(flat, singular, size > LARGEST)
    rows = np.flatnonzero(possible & ~unsure & ~flat)
    if not rows.size:
        return *none, unsure

    from .kernels import announced
    from .krawczyk import positive_roots

    distinct, which = np.unique(terms[rows, : face.starts[size]], axis=0, return_inverse=True)
    with np.errstate(divide="ignore"):
        logs, sides = np.log(np.abs(distinct)), (distinct > 0).astype(np.int64)
    with announced("the root finder"):
        found, doubts = positive_roots(face.exponents, face.starts, logs, sides, BOXES)
    found, which = found.reshape(-1, size + 1), which.ravel()
    unsure[rows] = doubts[which] > (0 if singular else 1)
    first, last = (np.searchsorted(found[:, 0], which, side) for side in ("left", "right"))
    owner, rank = np.nonzero(np.arange((last - first).max()) < (last - first)[:, None])
    x = np.zeros((len(owner), n))
    x[:, support] = np.exp(found[first[owner] + rank, 1:])
    owner = rows[owner]
    real = _vanish(system, x, values[owner])
    for k in np.flatnonzero(real & gains[owner, size:].any(axis=1)):
        real[k] = not system.at(values[owner[k]]).supplied(x[k])
    return owner[real], x[real], unsure


def _vanish(system: System, x: Array, values: Array) -> Mask:
    """Whether the rates go to zero at `x`. They need not where a cleared denominator does."""
    rates, slopes = system.local(x * (1 + 1e-7 * uneven(x.shape[1])), values)
    terms = np.abs(slopes).sum(axis=2)
    beside = (np.abs(rates) <= 1e-5 * terms).all(axis=1)
    return beside & (np.abs(system.local(x, values)[0]) <= 1e-7 * terms).all(axis=1)
