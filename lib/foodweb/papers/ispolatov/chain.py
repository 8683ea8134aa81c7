"""The food chain, with one extra link, and its response to a harvest."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any, Self

import numpy as np

from ...analysis.stability import Equilibrium
from ...arrays import Array, Mask
from ...equations.function import agree, probes
from ...errors import SolverError
from ...lotka_volterra import LotkaVolterra
from ...model import Model

UNMOVED = 1e-10  # a relative shift this small, beside the largest, is rounding


@dataclass(frozen=True)
class ChainModel(Model):
    """Levels 0 to n and the experiment of harvesting one. A subclass gives the `growth`.

    Parameters
    ----------
    n
        The top level. There are n + 1 levels in all.
    a, lam, d
        Attack rate, conversion efficiency and death rate of every consumer.
    beta, K
        Growth rate and carrying capacity of level 0.
    h
        Handling time; 0 is the type I response. Each meal of a consumer is divided by
        1 + h (sum of attack rate times density over its foods).
    s
        The level with self-interaction, which loses alpha a x_s per head; or None.
    u, w
        The ends of an omnivory shortcut, on which u eats w at the attack rate alpha a; or None.
    alpha, chi
        The strength of these extra links, and the conversion efficiency of the shortcut.
    p, eps
        A standing harvest: level p loses eps a per head.
    """

    n: int = 5
    a: float = 1.0
    lam: float = 1.0
    d: float = 0.1
    beta: float = 1.0
    K: float = 1.0
    h: float = 0.0
    alpha: float = 0.2
    chi: float = 1.0
    s: int | None = None
    u: int | None = None
    w: int | None = None
    p: int | None = None
    eps: float = 0.0

    limits = {"K": "(0, inf)", "a lam d beta h alpha chi": "[0, inf)"}
    shown_as = {
        **{f"x{k}": f"level {k}" for k in range(10)},
        "a": "attack rate",
        "lam": "conversion efficiency",
        "d": "death rate of every consumer",
        "beta": "growth rate of level 0",
        "h": "handling time",
        "eps": "harvest $ϵ$",
    }

    def __post_init__(self) -> None:
        if not _whole(self.n) or self.n < 1:
            raise ValueError(f"n must be a whole number of at least 1, not {self.n!r}")
        for name in "suwp":
            level = getattr(self, name)
            if level is not None and not (_whole(level) and 0 <= level <= self.n):
                raise ValueError(f"{name} must be a level from 0 to n = {self.n}, not {level!r}")
        if (self.u is None) != (self.w is None):
            raise ValueError("u and w are the two ends of the shortcut: give both or neither")
        if self.u is not None and self.w is not None and self.u - self.w < 2:
            raise ValueError(f"u must be at least two levels above w = {self.w}, not {self.u}")
        super().__post_init__()
        if self.p is None and self.eps != 0:
            raise ValueError("eps needs p, the level that is harvested")

    @property
    def species(self) -> tuple[str, ...]:
        return tuple(f"x{k}" for k in range(self.n + 1))

    @property
    def ascending(self) -> Mask:
        """The levels an even number of steps below the top, which the paper calls {n}."""
        return np.arange(self.n, -1, -1) % 2 == 0

    @cached_property
    def plain(self) -> Self:
        """The same chain without its extra links."""
        return self.replace(s=None, u=None, w=None)

    @cached_property
    def _secant(self) -> tuple[LotkaVolterra, bool]:
        """The Lotka-Volterra web through the rates at 0 and K, and whether it is this chain."""
        size = self.n + 1
        x = self.K * np.vstack([np.zeros(size), np.eye(size), probes(size)[:4]])
        with np.errstate(all="ignore"):
            rates = np.nan_to_num([self.growth(state) for state in x], posinf=0, neginf=0)
        r, A = rates[0], (rates[1 : size + 1] - rates[0]).T / self.K
        return LotkaVolterra(r, A, species=self.species), agree(r + x[-4:] @ A.T, rates[-4:])

    @cached_property
    def _steady(self) -> Equilibrium | None:
        # Tracing each of a survey's hundreds of chains would cost far more than solving it.
        web, exact = self._secant
        found = web.equilibria(community=self.species)
        if not exact:
            with suppress(SolverError):
                near = self.equilibrium(found[0].x if found else np.full(self.n + 1, self.K / 4))
                if near.x.all() and near.stability == "stable":
                    return near
            found = self.equilibria(community=self.species)
        return max(found, key=lambda e: (e.stability == "stable", e.x[0]), default=None)

    def steady_state(self) -> Array:
        """The steady state with every level present, or NaNs if there is none.

        Of several, it is a stable one, or else the one with most x_0.
        """
        return self._steady.x.copy() if self._steady else np.full(self.n + 1, np.nan)

    @property
    def recovery(self) -> float:
        """The slowest rate at which a nudge to the steady state decays; negative if it grows."""
        return -float(self._steady.eigenvalues[0].real) if self._steady else np.nan

    def sensitivity(self, p: int) -> Array:
        """The shift of each level per unit of a very light harvest of level `p`."""
        x, (web, exact) = self.steady_state(), self._secant
        gain = np.subtract(self.replace(p=p, eps=1.0).growth(x), self.growth(x))
        return np.asarray((web if exact else self).press(x) @ gain)

    def _harvest(self, p: int, eps: float) -> tuple[Array, bool]:
        """The shift, with exact zeros for rounding, and whether both states are stable."""
        fished, x = self.replace(p=p, eps=eps), self.steady_state()
        if not (self._steady and fished._steady):
            return np.full_like(x, np.nan), False
        shift = fished.steady_state() - x
        floor = 1e-13
        if self._secant[1]:  # where the first order is exact, it keeps a light harvest's digits
            first = eps * self.sensitivity(p)
            if np.allclose(x + first, x + shift, rtol=1e-11, atol=0):
                shift, floor = first, 0.0
        change = np.abs(shift) / x
        shift[change <= max(UNMOVED * change.max(), floor)] = 0.0
        return shift, self._steady.stability == fished._steady.stability == "stable"

    def response(self, p: int, eps: float) -> Response:
        """What a harvest of `eps` at level `p` does, with and without the extra links."""
        if self.eps != 0:
            raise ValueError(f"eps is already {self.eps}: start from a chain without a harvest")
        if p is None:
            raise ValueError("p must be the level that is harvested, not None")
        (shift, stable), (plain, plain_stable) = (c._harvest(p, eps) for c in (self, self.plain))
        return Response(self, p, eps, shift, plain, stable and plain_stable)

    def response_ratio(self, p: int, eps: float) -> Array:
        """Each level's shift under a harvest with the extra links, over its shift without them.

        This is the paper's omega. It is NaN on a level that does not move without the links,
        and everywhere if one of the four steady states lacks a level. Like the paper, it
        compares steady states whether or not they are stable; `response` tells which.
        """
        return self.response(p, eps).ratio


@dataclass(frozen=True)
class Chain(ChainModel):
    """The paper's food chain (Eqs. 1, 2, 20, 41 and 55-59). `ChainModel` lists the parameters.

    ::

        x_0' = x_0 (beta (1 - x_0 / K) - a x_1)
        x_k' = x_k (lam a x_{k-1} - a x_{k+1} - d)

    Examples
    --------
    >>> from foodweb.papers.ispolatov import Chain
    >>> Chain().steady_state().round(6).tolist()
    [0.3, 0.7, 0.2, 0.6, 0.1, 0.5]
    >>> Chain(u=3, w=1).response_ratio(5, 0.1).round(6).tolist()
    [1.0, 1.0, 1.2, 1.0, 1.0, 1.0]
    """

    @property
    def meals(self) -> list[tuple[int, int, float, float]]:
        """Each feeding link as (consumer, food, attack rate, conversion efficiency)."""
        links = [(k, k - 1, self.a, self.lam) for k in range(1, self.n + 1)]
        if self.u is not None and self.w is not None:
            links.append((self.u, self.w, self.alpha * self.a, self.chi))
        return links

    def growth(self, x: Array) -> Array:
        rate = [self.beta * (1 - x[0] / self.K)] + [-self.d] * self.n
        meals, handling = self.meals, [0.0] * (self.n + 1)
        for k, food, attack, _ in meals:
            handling[k] += self.h * attack * x[food]
        for k, food, attack, efficiency in meals:
            rate[k] += efficiency * attack * x[food] / (1 + handling[k])
            rate[food] -= attack * x[k] / (1 + handling[k])
        if self.s is not None:
            rate[self.s] -= self.alpha * self.a * x[self.s]
        if self.p is not None:
            rate[self.p] -= self.eps * self.a
        return np.array(rate)

    @property
    def linear(self) -> Self:
        """The same chain with h = 0, which has Lotka-Volterra `arrays`."""
        return self.replace(h=0.0)

    def coefficients(self) -> tuple[Array, Array]:
        """r and A of a type I chain's per-capita rates r + A x."""
        require_published(self, "the coefficients")
        return self._secant[0].arrays

    arrays = property(coefficients)


@dataclass(frozen=True, eq=False)
class Response:
    """The effect of harvesting level `p` of `chain` at the rate `eps`.

    Attributes
    ----------
    shift, plain
        Harvested minus unharvested steady state, with and without the extra links. NaN if
        either state lacks a level.
    stable
        Whether all four states hold every level and are locally stable.
    """

    chain: ChainModel
    p: int
    eps: float
    shift: Array
    plain: Array
    stable: bool

    @property
    def feasible(self) -> bool:
        """Whether all four states hold every level."""
        return bool(np.isfinite(self.shift + self.plain).all())

    @property
    def ratio(self) -> Array:
        """See `Chain.response_ratio`."""
        return self.shift / np.where(self.plain == 0, np.nan, self.plain)

    @property
    def spreads(self) -> Mask:
        """The levels that move only when the links are there, which the ratio cannot show."""
        return (self.plain == 0) & (np.abs(self.shift) > 0)

    @property
    def total(self) -> float:
        """The summed response, all absolute shifts added up, with the links over without them."""
        plain = np.abs(self.plain).sum()
        return float(np.abs(self.shift).sum() / plain) if plain else np.nan

    @property
    def effect(self) -> str:
        """``"dampens"``, ``"enhances"``, ``"mixed"``, ``"no effect"`` or ``"undefined"``."""
        change = np.abs(self.ratio) - 1
        if np.isnan(change).all():
            return "undefined"
        up, down = (bool((sign * change > 1e-8).any()) for sign in (1, -1))
        return ("no effect", "dampens", "enhances", "mixed")[2 * up + down]


def _whole(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def require_published(chain: ChainModel, what: str) -> None:
    """Refuse any chain but the paper's type I, from whose equations `what` is derived."""
    if chain.h:
        raise ValueError(f"h must be 0 for {what}, not {chain.h}")
    if type(chain).growth is not Chain.growth:
        raise ValueError(f"{what} cannot follow the equations of {type(chain).__name__}: use Chain")
