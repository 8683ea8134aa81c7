"""Every steady state of rational rates, for one set of species and many parameter values.

With its denominators cleared, each per-capita rate is a polynomial. One whose terms all have the
same sign has no positive root, which disposes of most sets of species. The others go to `krawczyk`,
and its roots are checked against the rates themselves.

Some parameter values make the rates depend on each other, as when two consumers have the same
diet. Their slopes are then singular at every state, so no root is isolated or stable. Boxes would
be halved all along a line in vain, so those values are recognised first, at a few scattered states.
"""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array, Mask, uneven
from ..equations.function import probes
from ..equations.system import System
from .determinants import ROUNDING
from .linear import steady_states

if TYPE_CHECKING:
    from ..equations.polynomials import Face

LARGEST = 8  # species present together; the work grows about fivefold with each
BOXES = 400_000  # examined for one set of species, before giving up
# At a root the rates are below ASIDE times their slopes. That far aside they are below BESIDE.
ASIDE, BESIDE = 1e-7, 1e-5

Roots = tuple[NDArray[np.intp], Array, Mask]


def roots(system: System, support: tuple[int, ...], values: Array, singular: bool = True) -> Roots:
    """The row of `values` that each root belongs to, the roots, and the rows left undecided.

    A `singular` root, such as one on a line of equilibria, cannot be stable. If those are not
    wanted, a row at which only they are in doubt counts as decided.
    """
    n, count, size = len(system.species), len(values), len(support)
    none = np.zeros(0, dtype=np.intp), np.zeros((0, n))
    try:
        built = system.polynomials(support, values)
    except OverflowError:
        return *none, np.ones(count, dtype=bool)
    if built is None:
        return *none, np.zeros(count, dtype=bool)
    face, (terms, sizes) = built[0], np.split(built[1], 2, axis=1)
    terms = np.where(np.abs(terms) <= ROUNDING * sizes, 0.0, terms)
    gains = np.logical_or.reduceat(terms > 0, face.starts[:-1], axis=1)
    losses = np.logical_or.reduceat(terms < 0, face.starts[:-1], axis=1)
    undefined = ~np.isfinite(sizes).all(axis=1)
    possible = (gains == losses).all(axis=1) & ~undefined
    degenerate = ~np.asarray(gains[:, :size].all(axis=1))  # a rate is zero everywhere
    if not singular:
        degenerate[possible] |= _dependent(system, support, values[possible])
    unsure = undefined | possible & np.where(degenerate, singular, size > LARGEST)
    rows = np.flatnonzero(possible & ~unsure & ~degenerate)
    if not rows.size:
        return *none, unsure

    owner, densities, unsure[rows] = _solve(face, terms[rows], singular)
    owner, x = rows[owner], np.zeros((len(owner), n))
    x[:, support] = densities
    real = _vanish(system, x, values[owner])
    for k in np.flatnonzero(real & gains[owner, size:].any(axis=1)):
        real[k] = not system.at(values[owner[k]]).supplied(x[k])
    return owner[real], x[real], unsure


def _dependent(system: System, support: tuple[int, ...], values: Array) -> Mask:
    """The rows of `values` at which the slopes among these species are singular at every probe."""
    dependent, x = np.full(len(values), len(support) > 1), np.zeros(len(system.species))
    for probe in filter(np.all, probes(len(support))):
        if dependent.any():
            x[list(support)] = probe
            slopes = system.local(np.tile(x, (dependent.sum(), 1)), values[dependent])[1]
            slopes = slopes[:, support][:, :, support]
            unsolvable = np.isnan(steady_states(np.ones(slopes.shape[:2]), slopes)).any(axis=1)
            dependent[dependent] = unsolvable & np.isfinite(slopes).all(axis=(1, 2))
    return dependent


def _solve(face: "Face", terms: Array, singular: bool) -> Roots:
    """As `roots`, for rows of coefficients. Equal rows are solved once."""
    from .kernels import announced  # only now, because it loads Numba
    from .krawczyk import CERTAIN, GIVEN_UP, positive_roots

    size = face.exponents.shape[1]
    distinct, which = np.unique(terms[:, : face.starts[size]], axis=0, return_inverse=True)
    with np.errstate(divide="ignore"):
        logs, sides = np.log(np.abs(distinct)), (distinct > 0).astype(np.int64)
    with announced("the root finder"):
        rows, found, sure = positive_roots(face.exponents, face.starts, logs, sides, BOXES)
    which = which.ravel()
    unsure = sure[which] != CERTAIN if singular else sure[which] == GIVEN_UP
    first, last = (np.searchsorted(rows, which, side) for side in ("left", "right"))
    owner, rank = np.nonzero(np.arange((last - first).max()) < (last - first)[:, None])
    return owner, np.exp(found[first[owner] + rank]), unsure


def _vanish(system: System, x: Array, values: Array) -> Mask:
    """Whether the rates go to zero at `x`. They need not where a cleared denominator does."""
    rates, slopes = system.local(x * (1 + ASIDE * uneven(x.shape[1])), values)
    terms = np.abs(slopes).sum(axis=2)
    beside = (np.abs(rates) <= BESIDE * terms).all(axis=1)
    return beside & (np.abs(system.local(x, values)[0]) <= ASIDE * terms).all(axis=1)
