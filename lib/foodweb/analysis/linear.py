"""Exact equilibria of rates that are linear in the densities.

With per-capita rates r + A x, each set of species has at most one isolated steady state, which
solves a linear system. Every set is tried. A singular system has no solution or a line of them,
and ranks tell which. On a map the entries are arrays, and `determinants` solves the small sets.
"""

import itertools
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..arrays import Array, Mask
from .determinants import ROUNDING, SMALL, Matrix, cramer
from .invasion import ZERO
from .stability import is_stable

LIMIT = 20  # species; the work doubles with each one
CHUNK = 10_000  # sets of species solved at once; at the limit, their matrices take 32 MB
BALANCINGS = 4  # of rows and then columns; each halves the decades between their sizes
RANK = 1e-11  # singular values below this share of the largest are rounding, after balancing


def steady_states(r: Array, A: Array) -> Array:
    """Solve r + A x = 0 for stacks of systems, in any units.

    The solution is NaN where A is singular, and zero where it is lost in rounding.
    """
    if A.shape[-1] == 0:
        return r
    with np.errstate(all="ignore"):
        regular = np.linalg.slogdet(A).sign != 0
        inverse = np.linalg.inv(np.where(regular[..., None, None], A, np.eye(A.shape[-1])))
        x = -np.einsum("...ij,...j->...i", inverse, r)
        # Skeel's componentwise bound on the rounding error does not depend on the units.
        terms = np.einsum("...ij,...j->...i", np.abs(A), np.abs(x))
        error = ROUNDING * np.einsum("...ij,...j->...i", np.abs(inverse), terms)
        condition = np.einsum("...ij,...ji->...", np.abs(inverse), np.abs(A))
        solved = regular & (condition < 1 / ROUNDING)
        return np.where(solved[..., None], np.where(np.abs(x) <= error, 0.0, x), np.nan)


def all_states(r: Array, A: Array, supports: Iterable[tuple[int, ...]]) -> tuple[list[Array], bool]:
    """The isolated steady states of these sets of species, and whether there can be no others."""
    states, complete = [], True
    for _, same_size in itertools.groupby(supports, key=len):
        while chunk := list(itertools.islice(same_size, CHUNK)):
            index = np.array(chunk, dtype=int)
            rates, blocks = r[index], A[index[:, :, None], index[:, None, :]]
            x = steady_states(rates, blocks)
            for k in np.flatnonzero((x > 0).all(axis=1)):
                states.append(np.zeros(len(r)))
                states[-1][index[k]] = x[k]
            singular = np.isnan(x).any(axis=1)
            if complete and singular.any():
                complete = not _solvable(rates[singular], blocks[singular])
    return states, complete


def _solvable(r: Array, A: Array) -> bool:
    """Whether any of these singular systems may have a line of positive solutions."""
    both = np.concatenate([A, r[..., None]], axis=2)
    can_vanish = (both > 0).any(axis=2) == (both < 0).any(axis=2)
    both = both[can_vanish.all(axis=1)]
    for axis in (1, 2) * BALANCINGS:  # take the units out
        size = np.abs(both).max(axis=axis, keepdims=True)
        both = both / np.sqrt(np.where(size > 0, size, 1.0))
    ranks = (np.linalg.matrix_rank(m, rtol=RANK) for m in (both, both[..., :-1]))
    return bool(len(both) and np.equal(*ranks).any())


def stable_state(
    r: Sequence[Any], A: Matrix, support: tuple[int, ...], shape: tuple[int, ...]
) -> tuple[list[Array], Mask]:
    """The densities of the species in `support`, and where they are a stable equilibrium."""
    block = [[A[i][j] for j in support] for i in support]
    x = _solve([r[i] for i in support], block)
    holds = np.ones(shape, dtype=bool)
    for density in x:
        holds &= density > 0
    for i in set(range(len(r))) - set(support):
        if holds.any():
            terms = [A[i][j] * density for j, density in zip(support, x, strict=True)]
            holds &= r[i] + sum(terms) < -ZERO * sum(map(np.abs, terms))
    if support and holds.any():
        holds[holds] = is_stable(_gather(block, holds) * _gather([x], holds))
    return x, holds


def _solve(r: Sequence[Any], A: Matrix) -> list[Array]:
    """`steady_states` for entries that are arrays, by Cramer's rule wherever that is safe."""
    if len(r) <= SMALL:
        x, doubtful = cramer(r, A)
    else:
        x, doubtful = [np.zeros(())] * len(r), np.array(True)
    if not doubtful.any():
        return x
    shape = np.broadcast_shapes(*(np.shape(entry) for row in (r, *A) for entry in row))
    doubtful = np.broadcast_to(doubtful, shape)
    solved = np.stack([np.broadcast_to(density, shape) for density in x], axis=-1)
    solved[doubtful] = steady_states(_gather([r], doubtful)[:, 0], _gather(A, doubtful))
    return list(np.moveaxis(solved, -1, 0))


def _gather(matrix: Matrix, where: Mask) -> Array:
    """The stack of matrices at the chosen points, from a matrix whose entries are arrays."""
    entries = [[np.broadcast_to(entry, where.shape)[where] for entry in row] for row in matrix]
    return np.moveaxis(np.array(entries), -1, 0)
