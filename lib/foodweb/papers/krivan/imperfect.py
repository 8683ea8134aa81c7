"""Model (9) with a predator that misjudges small differences in profit. Not in the paper."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, lambertw

from ...analysis.invasion import ZERO
from ...analysis.linear import steady_states
from ...analysis.stability import is_stable
from ...arrays import Array, bisect
from ...equations.system import States, System
from ...equations.traced import TracedSystem
from ...model import Asked
from .choice import Smooth
from .web import ResourceWeb

SCAN = np.linspace(-1, 1, 200)
HALVINGS = 52  # of a step of that scan, down to the last digit


def vector(entries: Any) -> Array:
    """Numbers or arrays, broadcast together and stacked along a new last axis."""
    return np.stack(np.broadcast_arrays(*entries), axis=-1, dtype=float)


def matrix(rows: Any) -> Array:
    """As `vector`, for a square nested list."""
    flat = vector([entry for row in rows for entry in row])
    return flat.reshape(*flat.shape[:-1], len(rows), len(rows))


@dataclass(frozen=True)
class Imperfect(Smooth, ResourceWeb):
    """`Switching` with its step smoothed to u = 1 / (1 + exp((F1 - F2) / eps)).

    `eps` is the difference in growth rate that the predator can just detect. Equilibria with a
    species missing are exact. The others are the roots of one equation in the log odds of u,
    bracketed on 200 points, so a pair that is about to meet in a fold can be missed.

    Examples
    --------
    >>> from foodweb.papers.krivan import Imperfect
    >>> Imperfect(eps=0.001).equilibria()[-1].x.round(3)
    array([0.403, 0.386, 0.131])
    """

    eps: float = 1e-3

    limits = {**ResourceWeb.limits, "lam1 lam2 e13 e23 eps": "(0, inf)"}

    def _balance(self, odds: Any) -> tuple[list[Any], Any]:
        """The state at which the predator breaks even with these log odds, and its imbalance."""
        u, rest = expit(odds), expit(-odds)
        R = (self.m3 - u * self.eps * odds) / self.gains[0]
        x = (self.m3 + rest * self.eps * odds) / self.gains[1]
        resource, prey = self.surplus(R, x)
        y = (resource + prey) / (rest * self.lam1 + u * self.lam2)
        return [R, x, y], prey * rest * self.lam1 - resource * u * self.lam2

    def _candidates(self, size: int) -> Iterator[tuple[Array, NDArray[np.intp]]]:
        """Steady states, for parameters that are numbers or flat arrays, and whose each one is."""
        everyone, (r, A) = np.arange(size), self.terms(0.0)
        pair = steady_states(vector(r[:2]), matrix([row[:2] for row in A[:2]]))
        ratio = self.m3 / self.eps
        R = (self.m3 + self.eps * lambertw(ratio * np.exp(-ratio)).real) / self.gains[0]
        y = self.surplus(R, 0.0)[0] / (self.lam1 * expit(self.gains[0] * R / self.eps))
        boundary = {
            (): [0, 0, 0],
            (0,): [self.K, 0, 0],
            (0, 1): [pair[..., 0], pair[..., 1], 0],
            (0, 2): [R, 0, y],
        }
        for present, state in boundary.items():
            x = np.broadcast_to(vector(state), (size, 3))
            keep = (x[:, list(present)] > 0).all(axis=1)
            yield x[keep], everyone[keep]
        # Beyond these log odds R or x would be negative.
        reach = np.broadcast_to(np.arcsinh(ratio + 2), size)
        above = np.array([self._balance(np.sinh(s * reach))[1] > 0 for s in SCAN])
        step, owner = np.nonzero(above[1:] != above[:-1])
        chosen, rising = self._take(owner), above[step + 1, owner]
        low, high = (np.sinh(SCAN[k] * reach[owner]) for k in (step, step + 1))
        low, _ = bisect(lambda odds: (chosen._balance(odds)[1] > 0) == rising, low, high, HALVINGS)
        x = vector(chosen._balance(low)[0])
        keep = (x > 0).all(axis=1)
        yield x[keep], owner[keep]

    def _take(self, index: NDArray[np.intp]) -> "Imperfect":
        return self._with(**{k: v[index] for k, v in self.parameters.items() if np.ndim(v)})

    def _jacobian(self, x: Array) -> Array:
        """The Jacobian at a steady state, or at a stack of them."""
        u = self._choice(x.T)
        r, A = self.terms(u)
        r, A = vector(r), matrix(A)
        effect = ((matrix(self.terms(1.0)[1]) - matrix(self.terms(0.0)[1])) @ x[..., None])[..., 0]
        steer = vector([g * u * (1 - u) / self.eps for g in (-self.gains[0], self.gains[1], 0.0)])
        invasion = (r + (A @ x[..., None])[..., 0]) * (x == 0)
        invasion = invasion * (np.abs(invasion) > ZERO * np.abs(r))
        slopes = A + effect[..., :, None] * steer[..., None, :]
        return slopes * x[..., None, :] + invasion[..., None] * np.eye(3)

    def closed_forms(self) -> Iterator[Array]:
        if self.u is not None:
            return super().closed_forms()
        return (x for states, _ in self._candidates(1) for x in states)

    def _system(self, asked: Asked, **choices: Any) -> System:
        if type(self) is Imperfect and self.u is None and "u" not in asked:
            return super()._system(asked, traced=_Solved)
        return super()._system(asked)


class _Solved(TracedSystem):
    """The system of exactly `Imperfect`, whose maps come from one equation in the odds of u."""

    def stable_states(self, arrays: Sequence[Array]) -> States:
        full = np.broadcast_arrays(*arrays)
        values = dict(zip(self.names, map(np.ravel, full), strict=True))
        spread = self.function.apply(lambda model: model._with(**values))
        owners, states = [], []
        for x, owner in spread._candidates(full[0].size if full else 1):
            stable = is_stable(spread._take(owner)._jacobian(x))
            owners.append(owner[stable])
            states.append(x[stable])
        return np.concatenate(owners), np.concatenate(states)
