"""Random webs with n pools of resource, built by the recipe of the paper's Appendix A.4."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ...analysis.runs import densities_at
from ...analysis.simulation import as_times
from ...analysis.stability import is_stable
from ...arrays import Array, Mask
from ...errors import require, unknown
from ...lotka_volterra import LotkaVolterra
from ...model import system_of
from ...parallel.sweeps import sweep
from .models import Turnover, solve_a9

READINGS = ("A", "B")
POOLS = (2, 3, 4, 7)
RUNAWAY = 1e3  # times a web's largest density at equilibrium


@dataclass(frozen=True, eq=False)
class Webs:
    """A stack of models x' = x (r + A x) in S1..Sn, G and F, each with an equilibrium `x`."""

    r: Array
    A: Array
    x: Array

    def __getitem__(self, k: int) -> LotkaVolterra:
        pools = [f"S{i + 1}" for i in range(self.x.shape[1] - 2)]
        return LotkaVolterra(self.r[k], self.A[k], (*pools, "G", "F"))

    @classmethod
    def joined(cls, stacks: Iterable[Self]) -> Self:
        """Several stacks with the same number of pools, as one."""
        return cls(*map(np.concatenate, zip(*((w.r, w.A, w.x) for w in stacks), strict=True)))

    def clipped(self) -> Self:
        """With negative death rates set to zero. Where there were any, `x` is no longer at rest."""
        return replace(self, r=np.column_stack([self.r[:, 0], np.minimum(self.r[:, 1:], 0)]))

    @property
    def stable(self) -> Mask:
        """Whether each web's equilibrium is locally stable."""
        # The determinant rules out many webs at a tenth of the cost of their eigenvalues.
        holds = np.linalg.det(-self.A) > 0
        holds[holds] = is_stable(self.A[holds] * self.x[holds, None, :])
        return holds

    @property
    def pushed(self) -> Array:
        """The equilibria with S1 raised by a tenth."""
        return np.column_stack([1.1 * self.x[:, 0], self.x[:, 1:]])

    def disturb(self, t: ArrayLike) -> Array:
        """Raise S1 by a tenth and follow every web, giving shape (times, webs, species).

        Negative rates allow unbounded growth. A web is NaN from the time that some density is a
        thousand times the largest at its equilibrium.
        """
        # With every coefficient as a parameter, the stack is one model with arrays of values.
        times, entries = as_times(t), {f"r[{i}]": rate for i, rate in enumerate(self.r.T)}
        entries |= {f"A[{i}, {j}]": self.A[:, i, j] for i, j in np.ndindex(self.A.shape[1:])}
        system = system_of(LotkaVolterra(self.r[0], self.A[0]), entries)
        values, ceiling = np.column_stack([*entries.values()]), RUNAWAY * self.x.max(axis=1)
        return densities_at(system, self.pushed, values, times, ceiling).swapaxes(0, 1)


def base_state(model: Turnover) -> Array | None:
    """The solution of (A.9) that the recipe starts from, or None if it is not positive."""
    x = solve_a9(model, model.K, model.t_r)
    return x if (x > 0).all() else None


def draw_webs(
    model: Turnover, n: int, count: int, rng: np.random.Generator, reading: str = "A"
) -> Webs:
    """Split the second pool of `model` at random, keeping S1, G and F at their equilibrium.

    For k = 2..n, with an antisymmetric q::

        dS1/dt  = (r (1 - S1/K) - a G - f F - sum_k c_k S_k) S1
        dS_k/dt = (c_k S1 + sum_j q_kj S_j - b_k G - f_k F - m_k) S_k
        dG/dt   = (a' a S1 + sum_k b'_k S_k - g F - m_g) G
        dF/dt   = (f' f S1 + sum_k f'_k S_k + g' g G - m_f) F

    The paper does not give the attack rates b_k. Reading ``"A"`` takes b_k = b'_k / a', and
    ``"B"`` takes b_k = b. The rates f_2 and m_k are solved for, and are kept even if negative.
    """
    for name, value, least in (("n", n, 2), ("count", count, 1)):
        require(name, value, f"[{least}, inf)")
        if not isinstance(value, int | np.integer):
            raise ValueError(f"{name} must be a whole number, not {value!r}")
    if reading not in READINGS:
        raise unknown("reading", reading, READINGS)
    if (base := base_state(model)) is None:
        raise ValueError(
            f"the two-pool model has no coexistence state to start from at K = {model.K:g} and "
            f"t_r = {model.t_r:g}"
        )
    S1, S2, G, F = base
    t_r, extra, pools = model.t_r, n - 1, slice(1, n)

    def uniform(top: float, size: int) -> Array:
        return top * (1 - rng.random((count, size)))  # never zero

    def complete(drawn: Array, weights: Array, total: float) -> Array:
        """`drawn` with the last entry that makes its weighted sum `total`: (A.10) and (A.12)."""
        rest = total - (drawn * weights[:, :-1]).sum(axis=1)
        return np.column_stack([drawn, rest / weights[:, -1]])

    c = uniform(t_r / extra, extra)
    S = complete(uniform(S2, extra - 1), c, t_r * S2)
    gain_g, gain_f = (
        complete(uniform(gain / extra, extra - 1), S, gain * S2) for gain in model.arrays[1][2:, 1]
    )
    q = np.triu(rng.uniform(-0.1 * t_r, 0.1 * t_r, (count, extra, extra)), 1)

    r, A = np.zeros((count, n + 2)), np.zeros((count, n + 2, n + 2))
    x = np.column_stack([np.full(count, S1), S, np.full((count, 2), [G, F])])
    kept = np.array([0, n, n + 1])
    r[:, kept] = model.arrays[0][[0, 2, 3]]
    A[:, kept[:, None], kept] = model.arrays[1][np.ix_([0, 2, 3], [0, 2, 3])]
    A[:, 0, pools], A[:, pools, 0] = -c, c
    A[:, pools, pools] = q - q.transpose(0, 2, 1)
    A[:, n, pools], A[:, n + 1, pools] = gain_g, gain_f
    A[:, pools, n] = -gain_g / model.a_prime if reading == "A" else -model.b
    A[:, 2:n, n + 1] = -uniform(model.f / n, extra - 1)
    surplus = np.einsum("wij,wj->wi", A[:, pools], x)  # what (A.11) has to take away
    A[:, 1, n + 1], r[:, 2:n] = -surplus[:, 0] / F, -surplus[:, 1:]
    return Webs(r, A, x)


def percent_stable(
    model: Turnover,
    points: Iterable[tuple[float, float]],
    count: int,
    seed: int,
    pools: Sequence[int] = POOLS,
    readings: Sequence[str] = READINGS,
) -> Array:
    """The percentage of `count` webs that are stable, with shape (readings, pools, points).

    Each point is a pair (K, t_r). The result is NaN where there is no state to start from.
    """
    models = [model.replace(K=K, t_r=t_r) for K, t_r in points]
    exists = np.array([base_state(m) is not None for m in models], dtype=bool)
    percent = np.full((len(models), len(readings), len(pools)), np.nan)
    task = partial(_percent_at, count=count, pools=pools, readings=readings)
    found = sweep(
        task, (m for m, e in zip(models, exists, strict=True) if e), seed=seed, label="random webs"
    )
    percent[exists] = np.reshape(found, (-1, len(readings), len(pools)))
    return np.moveaxis(percent, 0, -1)


def _percent_at(
    model: Turnover,
    rng: np.random.Generator,
    count: int,
    pools: Sequence[int],
    readings: Sequence[str],
) -> list[list[float]]:
    return [
        [100 * draw_webs(model, n, count, rng, reading).stable.mean() for n in pools]
        for reading in readings
    ]
